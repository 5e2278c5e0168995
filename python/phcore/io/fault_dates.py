"""A bug tracker's export: one row a bug, or a count for each date."""

import re

import numpy as np

from .._arguments import Floats, show
from ..errors import InputError
from ..srm.data import FaultCounts
from .cells import DAY, WEEK, as_moment, date_of
from .fault_columns import NAMES, UNCLEAR_TIMES, Counts, find_counts
from .messages import counted, option
from .roles import Roles, is_numbering
from .sheet import Column

#: A date this far from all others is a typing error, or stands for "none".
_LONGEST_SILENCE = 20 * 365
_MOST_DAYS = 100 * 365


def find_dates(roles: Roles) -> Column | None:
    """The column of dates, unless the table measures its time in numbers."""
    if roles.given.keys() & {"date", "time", "gap"}:
        return roles.given.get("date")
    if any(c.holds_numbers() for c in roles.matching({"t", "ft", "if"})):
        return None
    created = [c for c in roles.matching(NAMES["date"]) if c.holds_dates() or _holds_serials(c)]
    if created:
        return roles.take("date", created)
    axes = roles.matching(NAMES["time"] | NAMES["gap"] | UNCLEAR_TIMES)
    if any(column.holds_numbers() for column in axes):
        return None
    named = [c for c in roles.matching(NAMES["any date"]) if c.holds_dates() or _holds_serials(c)]
    return roles.take("date", named or [column for column in roles.free if column.holds_dates()])


def _holds_serials(column: Column) -> bool:
    return column.holds_numbers() and bool(np.nanmax(column.numbers()) >= 2e4)


def day_number(name: str, value: object, day_first: bool | None) -> int:
    """Days since 1970 of an option's date."""
    moment = as_moment(str(value), local=True)
    if moment is not None:
        readings = set(moment if day_first is None else [moment[not day_first]]) - {None}
        if len(readings) == 1:
            return int((readings.pop() or 0) // DAY)
    raise InputError(f"{name} is {show(value)}; it must be a date, written like 2024-01-31")


def _periods(date: Column, days: Floats) -> tuple[float, Floats]:
    """When the first period begins, and when each ends, for ascending dates of counts."""
    dates = days.astype("int64").astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    month_ends = (months + np.timedelta64(1, "M")).astype("datetime64[D]").astype(float)
    if days.size > 1 and (months == dates).all():
        return days[0], month_ends
    if days.size > 1 and (month_ends == dates.astype(float) + 1).all():
        return float(months[0].astype("datetime64[D]").astype(float)), days + 1
    step = np.diff(days).min() if days.size > 1 else 1
    if WEEK.fullmatch(str(date.cells[0]).lower()):
        return days[0], days + 7
    if re.search("start|begin|commenc|from|week.?of", date.name.lower()):
        return days[0], days + step
    return days[0] + 1 - step, days + 1


def _counts_by_date(
    roles: Roles, date: Column, days: Floats, counts: Counts
) -> tuple[float, Floats, Floats]:
    if counts.cumulative:
        date.require(np.diff(days, prepend=-np.inf) >= 0, "is before the date above it")
    distinct, places = np.unique(days, return_inverse=True)
    if distinct.size < days.size:
        roles.sheet.notes.append("counts of one date are added")
    values = np.bincount(places, counts.values).astype(float)
    counts.check(roles, np.argsort(days, kind="stable"))
    begin, ends = _periods(date, distinct)
    return begin, ends, values


def _doubt_uncounted(roles: Roles, days: Floats) -> None:
    """Stop where a column of an unknown name may hold a count for each date."""
    others = [column for column in roles.free if not column.is_blank()]
    numbers = [column for column in others if column.holds_numbers() and not is_numbering(column)]
    regular = days.size > 3 and np.ptp(np.diff(days)) == 0
    if numbers and np.unique(days).size == days.size and (regular or numbers == others):
        key = numbers[0].key
        roles.sheet.fail(
            f"each row may be one fault, or {numbers[0]} may count them; pass "
            f"{option('count', key)} or {option('ignore', key)}"
        )


def from_dates(
    roles: Roles, date: Column, drop_missing: bool, start: object, end: object
) -> tuple[FaultCounts, str]:
    """Counts by day, or by the rows' periods; time is in days."""
    sheet = roles.sheet
    count_columns = find_counts(roles, dated=True)
    if drop_missing:
        roles.drop_missing(date)
    days = date.dates(local=True) // DAY
    ordered = np.sort(days)
    if (np.diff(ordered) > _LONGEST_SILENCE).any() or np.ptp(days) > _MOST_DAYS:
        row = int(np.argmax(np.abs(days - np.median(days))))
        date.fail(row, "is decades away from the other dates")
    if not any(count_columns):
        _doubt_uncounted(roles, days)
    counts = Counts.of(roles, *count_columns)
    if counts is None:
        begin, ends = ordered[0], np.arange(ordered[0], ordered[-1] + 1) + 1
        values = np.bincount((days - begin).astype(int)).astype(float)
    else:
        begin, ends, values = _counts_by_date(roles, date, days, counts)

    first = begin if start is None else day_number("start", start, sheet.day_first)
    stop = ends[-1] if end is None else day_number("end", end, sheet.day_first) + 1
    date.require(days >= first, f"is before {option('start', str(start))}")
    date.require(days < stop, f"is after {option('end', str(end))}")
    if stop - first > 2 * _MOST_DAYS:
        sheet.fail(f"{option('start')} and {option('end')} are centuries apart")
    if counts is None:  # each day without a row is a day without a fault
        values = np.pad(values, (int(begin - first), int(stop - ends[-1])))
        ends = np.arange(first, stop) + 1
    elif stop > ends[-1]:
        ends, values = np.append(ends, stop), np.append(values, 0)
    else:
        ends[-1] = stop

    data = FaultCounts(ends - first, values)
    data._set(_first_day=int(first))
    found = counted(np.nansum(values), "fault")
    what = f"{found}, one a row, counted by the day in {date}"
    if counts is not None:
        what = f"{found} in {counted(values.size, 'period')}, {counts} and dated in {date}"
    span = f"day 1 is {date_of(first * DAY)} and day {data.end:,.0f} is {date_of((stop - 1) * DAY)}"
    return data, f"{what}; time is in days: {span}"
