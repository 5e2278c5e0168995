"""The layouts of lifetimes: traces, survival tables, spans, life tables and histograms."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._calls import recorded
from ..._messages import option
from ...data import Sample
from ..frames import from_frame
from ..roles import Roles, When, Where
from ..sources import Dialect, Key
from .intervals import Lifetimes
from .layouts import from_table
from .sample import note_groups
from .vocabulary import KNOWN, NAMES, is_duration

__all__ = ["KNOWN", "Lifetimes", "read", "read_data"]

_CLASHES = {
    "timestamp": NAMES.keys() - {"timestamp"},
    "lower": {"time"},
    "upper": {"time"},
}


@recorded("read")
def read(
    path: Any,
    *,
    sheet: Key | None = None,
    time: Key | None = None,
    timestamp: Key | None = None,
    event: Key | None = None,
    censored: Key | None = None,
    entry: Key | None = None,
    weight: Key | None = None,
    lower: Key | None = None,
    upper: Key | None = None,
    since: Key | None = None,
    until: Key | None = None,
    end: When | None = None,
    where: Where | None = None,
    ignore: Key | Iterable[Key] = (),
    drop_missing: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> Lifetimes:
    """Lifetimes from a file, an open file, a data frame or an array.

    The layout is found from the columns' names and values, and the result's `reading` says what
    was found. A sheet or a column is given by its name, or by its position counted from 1.

    Args:
        time: The column of the values.
        timestamp: A column of moments, whose gaps are the values.
        event: The column with 1 for an observed value and 0 for a censored one.
        censored: The same, the other way round. With `event`, both hold a life table's counts.
        entry: The column of the times from which each item was watched.
        weight: The column of weights or counts.
        lower, upper: The columns of the bounds of intervals; `upper` alone, of cumulative buckets.
        since, until: The columns of the moments at which each item began and ended.
        end: When observation ended; an item without an `until` is censored there.
        where: Keep the rows with these values, as in {"label": "login", "host": ["a", "b"]}.
        ignore: Columns that are not what their names suggest.
        drop_missing: Leave out the rows that lack a value, which are otherwise an error.
        delimiter, decimal, day_first, encoding: For a file that leaves them open.
    """
    named = {"time": time, "timestamp": timestamp, "event": event, "censored": censored}
    named |= {"entry": entry, "weight": weight, "lower": lower, "upper": upper}
    named |= {"since": since, "until": until}
    dialect = Dialect(sheet, delimiter, decimal, day_first, encoding)
    roles = Roles(path, dialect, KNOWN, named, ignore, where, drop_missing)
    for one, others in _CLASHES.items():
        if one in roles.given and (clash := sorted(roles.given.keys() & others)):
            roles.table.fail(f"{option(one)} and {option(clash[0])} exclude each other")
    with np.errstate(all="ignore"):  # columns are weighed up before their values are checked
        data, meaning = from_table(roles, end)
    note_groups(roles)
    return roles.finish(data, meaning)


def read_data(frame: Any) -> Lifetimes:
    """A frame that was passed as data. Counts in a series are values, unless by a time."""
    if hasattr(frame, "iloc") and frame.ndim == 1:
        levels = from_frame(frame).columns[:-1]
        timed = (c for c in levels if c.is_named(NAMES["time"] | NAMES["upper"]) or is_duration(c))
        if not any(column.holds_bounds for column in timed):
            return Sample(frame)
    return read(frame)
