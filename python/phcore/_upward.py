"""The only calls from a lower layer to a higher one, which is imported when they are made."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .tables.faults import Faults
    from .tables.lifetimes import Lifetimes


def read_lifetimes(frame: Any) -> "Lifetimes":
    from .tables.lifetimes import read_data

    return read_data(frame)


def read_faults(source: Any, **options: Any) -> "Faults":
    from .tables.faults import read_faults

    return read_faults(source, **options)
