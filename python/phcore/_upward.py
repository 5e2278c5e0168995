"""The only calls from a lower layer to a higher one, which is imported when they are made."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .io.faults import Faults
    from .io.lifetimes import Lifetimes


def read_lifetimes(frame: Any) -> "Lifetimes":
    from .io import read

    return read(frame)


def read_faults(source: Any, **options: Any) -> "Faults":
    from .io import read_faults

    return read_faults(source, **options)
