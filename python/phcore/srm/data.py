"""Whatever a user passes as fault data. The first release's pickles look for the classes here."""

from typing import Any

from .._arguments import is_frame, show
from ..data.faults import FailureTimes, FaultCounts, FaultData
from ..errors import InputError
from ..tables.faults import read_faults

__all__ = ["FailureTimes", "FaultCounts", "FaultData", "as_fault_data", "read"]


def read(path: Any, **options: Any) -> FailureTimes | FaultCounts:
    """Fault data from a text file, a workbook, an open file or a data frame.

    This is `phcore.io.read_faults`, which lists the options.

    Parameters
    ----------
    path
        The source.
    options
        Those of `read_faults`.

    Returns
    -------
    FailureTimes or FaultCounts

    Examples
    --------
    >>> ph.srm.read({"week": [1, 2, 3], "bugs": [12, 9, 4]}).found
    25.0
    """
    return read_faults(path, **options)


def as_fault_data(data: object) -> FaultData:
    """A data frame or a dict of columns is read as a file would be."""
    if isinstance(data, FaultData):
        return data
    if not is_frame(data):
        raise InputError(
            f"data is {show(data)}; it must be a FaultCounts, a FailureTimes or a data frame (for "
            "a file, use phcore.srm.read)"
        )
    return read(data)
