"""The keywords that every iterative fit shares, and its progress bar."""

import contextlib
import math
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
    """Appears only once the work has run long."""

    def __init__(self, unit: str = " steps", total: int | None = None) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._layout = {"desc": "fitting", "unit": unit, "total": total, "leave": False}
        self._bar: Any = None

    def __call__(self, done: int, loglik: float | None = None) -> None:
        if time.monotonic() < self._due:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(initial=done, **self._layout)
        if loglik is not None:
            self._bar.set_postfix_str(f"log-likelihood {loglik:.4f}", refresh=False)
        self._bar.update(done - self._bar.n)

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
        with contextlib.closing(_Bar()) as bar:
            if report := self._reporter(bar):
                options.report_to(report)
            yield options

    @contextlib.contextmanager
    def counting(self, total: int | None) -> Iterator[Callable[[int], None]]:
        """Progress through many fits: tell the function, at any time, how many are done."""
        reported = 0
        with contextlib.closing(_Bar(" fits", total)) as bar:
            report = self._reporter(bar)

            def tell(done: int) -> None:
                nonlocal reported
                if report is bar:
                    bar(done)
                elif report and done > reported:
                    report(reported := done, math.nan)

            yield tell

    def _reporter(self, bar: _Bar) -> Callable[[int, float], object] | None:
        progress = self.progress
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        if isinstance(progress, bool):
            return bar if progress else None
        if not callable(progress):
            raise InputError(f"progress is {show(progress)}; it must be None, a bool or a function")
        return progress
