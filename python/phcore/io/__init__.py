"""Users' files, saved models, and exchange with other programs."""

from typing import Any

from .._arguments import show
from ..errors import InputError
from .empht import read_empht, write_empht
from .faults import Faults, read_faults
from .frames import is_frame
from .lifetimes import Lifetimes, read
from .saving import load, save
from .scipy_objects import to_scipy

__all__ = [
    "faults_from_frame",
    "from_frame",
    "load",
    "read",
    "read_empht",
    "read_faults",
    "save",
    "to_scipy",
    "write_empht",
]


def _as_frame(frame: Any) -> Any:
    if not is_frame(frame):
        raise InputError(f"frame is {show(frame)}; it must be a data frame or a dict of columns")
    return frame


def from_frame(frame: Any, **options: Any) -> Lifetimes:
    """Lifetimes from a data frame, with the layouts and options of `read`."""
    return read(_as_frame(frame), **options)


def faults_from_frame(frame: Any, **options: Any) -> Faults:
    """Fault data from a data frame, with the layouts and options of `read_faults`."""
    return read_faults(_as_frame(frame), **options)
