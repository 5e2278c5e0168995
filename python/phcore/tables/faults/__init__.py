"""The layouts of fault data: times or counts since testing began, and trackers' dates."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._arguments import as_number
from ..._calls import recorded
from ..._messages import option
from ...errors import InputError
from ..names import name_key
from ..roles import Roles, When, Where
from ..sources import Dialect, Key
from .columns import KNOWN
from .covariates import Wanted, all_efforts, claim_efforts, keys_of, with_covariates
from .dated import find_dates, from_dates
from .numbered import Faults, from_numbers

__all__ = ["KNOWN", "Faults", "read_faults"]


@recorded("srm.read")
def read_faults(
    path: Any,
    *,
    sheet: Key | None = None,
    time: Key | None = None,
    gap: Key | None = None,
    date: Key | None = None,
    count: Key | None = None,
    cumulative: Key | None = None,
    event: Key | None = None,
    covariates: Wanted = None,
    start: str | datetime.date | None = None,
    end: When | None = None,
    where: Where | None = None,
    ignore: Key | Iterable[Key] = (),
    drop_missing: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> Faults:
    """The faults found in testing, from a file, an open file or a data frame.

    Parameters
    ----------
    path, sheet, where, ignore, drop_missing, delimiter, decimal, day_first, encoding
        As in `phcore.read`.
    time
        The column of times since testing began: of failures, or of the ends of intervals.
    gap
        The column of times between failures, or of the lengths of intervals.
    date
        The column of dates, one a fault or one a count. Time is then in days.
    count
        The column of the faults in each interval.
    cumulative
        The column of the faults so far.
    event
        The column with 1 where the row's time is that of a failure.
    covariates
        The columns of effort in each interval, such as ["hours", "staff"]. True takes every other
        column of numbers, as in C-SFRAT's files.
    start
        For dates, the first day of testing (default: that of the first row).
    end
        When observation ended, as a time or a date (default: with the last row).

    Returns
    -------
    FailureTimes or FaultCounts
        Its `reading` says what was found.

    Examples
    --------
    >>> ph.io.read_faults({"week": [1, 2, 3], "bugs": [12, 9, 4]}).counts
    array([12.,  9.,  4.])
    """
    named = {"time": time, "gap": gap, "date": date}
    named |= {"count": count, "cumulative": cumulative, "event": event}
    dialect = Dialect(sheet, delimiter, decimal, day_first, encoding)
    known = KNOWN | {name_key(key) for key in map(str, keys_of(covariates)) if not key.isdigit()}
    roles = Roles(path, dialect, known, named, ignore, where, drop_missing)
    efforts = claim_efforts(roles, covariates)
    if date is not None and (clash := sorted(roles.given.keys() & {"time", "gap", "event"})):
        raise InputError(f"{option('date')} and {option(clash[0])} exclude each other")
    with np.errstate(all="ignore"):  # columns are weighed up before their values are checked
        data: Faults
        if dates := find_dates(roles):
            data, meaning, rows = from_dates(roles, dates, start, end)
        elif start is not None:
            roles.table.fail(f"{option('start')} is for a file of dates, and this one has times")
        else:
            data, meaning, rows = from_numbers(
                roles, None if end is None else as_number("end", end)
            )
        if efforts := all_efforts(roles, efforts) if covariates is True else efforts:
            data = with_covariates(data, rows, efforts)
        return roles.finish(data, meaning)
