"""The keywords that every iterative fit shares, and its progress bar."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from .. import _core
from .._arguments import as_choice, as_integer, as_number, show
from ..errors import InputError

MAX_ITER = 20_000
#: A fit has converged once an iteration gains less than TOL × the total weight.
TOL = 1e-9
_QUIET_SECONDS = 1.0

#: None shows a bar if standard error is a terminal; a function gets (evaluations, best loglik).
Progress: TypeAlias = bool | Callable[[int, float], object] | None
Native = TypeVar("Native", bound=_core.AscentOptions)


class _Bar:
    """Appears only once a fit has run long."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._bar: Any = None

    def __call__(self, evaluations: int, loglik: float) -> None:
        if time.monotonic() < self._due:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(desc="fitting", unit=" steps", leave=False, initial=evaluations)
        self._bar.set_postfix_str(f"log-likelihood {loglik:.4f}", refresh=False)
        self._bar.update(evaluations - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@dataclass(frozen=True)
class Ascent:
    """How to climb; the fields are the keywords of `fit`."""

    method: str = "auto"
    max_iter: int = MAX_ITER
    tol: float = TOL
    seed: int = 0
    threads: int | None = None
    progress: Progress = None

    @contextlib.contextmanager
    def applied(self, options: Native) -> Iterator[Native]:
        """Check the keywords and set them on the core's options, for the length of one call."""
        options.method = getattr(_core.Method, as_choice("method", self.method, ("auto", "em")))
        options.max_iter = as_integer("max_iter", self.max_iter, 0)
        options.tol = as_number("tol", self.tol, allow_zero=True)
        options.seed = as_integer("seed", self.seed, 0, 2**64 - 1)
        options.threads = (
            0 if self.threads is None else as_integer("threads", self.threads, 1, 1024)
        )
        progress = self.progress
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        if not (isinstance(progress, bool) or callable(progress)):
            raise InputError(f"progress is {show(progress)}; it must be None, a bool or a function")
        with contextlib.closing(_Bar()) as bar:
            if progress:
                options.report_to(bar if progress is True else progress)
            yield options
