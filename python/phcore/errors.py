"""The package's exception and warnings."""

import contextlib
import sys
import threading
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeAlias


class InputError(ValueError):
    """An argument breaks a rule. The message names the argument, the value and the rule."""


class PhcoreWarning(UserWarning):
    """The base of every warning of the package."""


class DataWarning(PhcoreWarning):
    """The data were read in a particular way, or suit the model badly."""


class ConvergenceWarning(PhcoreWarning):
    """An iteration stopped before it had settled."""


class IdentifiabilityWarning(PhcoreWarning):
    """The data do not determine something that the result reports."""


Note: TypeAlias = tuple[str, type[PhcoreWarning]]
_held: ContextVar[list[Note] | None] = ContextVar("held warnings", default=None)


@contextlib.contextmanager
def held_warnings() -> Iterator[list[Note]]:
    """Collect this thread's warnings instead of issuing them: the fit may be discarded."""
    notes: list[Note] = []
    token = _held.set(notes)
    try:
        yield notes
    finally:
        _held.reset(token)


class _ThisThread:
    """Stands for a filter's pattern, and matches every message of one thread."""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, _message: str) -> bool:
        return self.thread == threading.get_ident()


@contextlib.contextmanager
def ignored_warnings() -> Iterator[None]:
    """Silence any library in this thread; `catch_warnings` would swap every thread's filters."""
    filters: Any = warnings.filters
    filters.insert(0, entry := ("ignore", pattern := _ThisThread(), Warning, None, 0))
    try:
        yield
    finally:
        pattern.thread = None  # another thread may have copied the list
        with contextlib.suppress(ValueError):
            filters.remove(entry)


def warn(message: str, category: type[PhcoreWarning]) -> None:
    """Warn at the first line of the caller's own code."""
    if (notes := _held.get()) is not None:
        notes.append((message, category))
        return
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
