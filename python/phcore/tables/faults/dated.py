"""A bug tracker's export: one row a bug, or a count for each date."""

import re

import numpy as np

from ..._arguments import Floats
from ..._messages import counted, option
from ...data.faults import FaultCounts
from ..dates import day_number, holds_epochs, instants
from ..moments import DAY, QUARTER, WEEK, date_of
from ..names import name_key, names
from ..numbers import glance, holds_counts, numbers_rows, present
from ..roles import Roles
from ..table import Column
from ..values import Places
from .columns import (
    FOUND,
    NAMES,
    UNCLEAR_TIMES,
    Counts,
    ask_if_counted,
    describes_bugs,
    find_counts,
    may_count,
)
from .trackers import TYPES, keep_faults

#: A date this far from all others is a typing error, or stands for "none".
_LONGEST_SILENCE = 20 * 365
_MOST_DAYS = 100 * 365
#: Dates that come after a fault was found.
_LATER = re.compile(
    "chang|updat|modif|edit|resol|clos|fix|due|last|complet|done|verif|merg|deadline|deltats"
)
_ATTRIBUTES = re.compile("priority|severity|points|votes|comments|version|build")
_QUANTITIES = names("qty quantity n cnt anzahl")
#: Dates of the project, not of a fault.
_PLANNED = names("release released sprint milestone target planned shipped deployed")


def _holds_dates(column: Column) -> bool:
    """Under a name that promises dates, also numbers that are large enough."""
    return column.holds_dates or bool((glance(column) >= 2e4).any())


def _unnamed_dates(roles: Roles) -> list[Column]:
    dates = [column for column in roles.free if column.holds_dates]
    found = [
        c for c in dates if c.words & (FOUND | {"open"}) and not _LATER.search(name_key(c.name))
    ]
    if found or dates:
        return found or dates
    stamps = [column for column in roles.left_over if holds_epochs(column)]
    return [column for column in stamps if column.words & FOUND] or stamps


def find_dates(roles: Roles) -> Column | None:
    """The column of dates, unless the table measures its time in numbers."""
    if roles.given.keys() & {"date", "time", "gap"}:
        return roles.given.get("date")

    def has_axis(spellings: frozenset[str]) -> bool:
        axes = [column for column in roles.matching(spellings) if column.holds_numbers]
        return any(column.is_named(NAMES["gap"]) or not holds_epochs(column) for column in axes)

    if has_axis(frozenset({"t", "ft", "if"})):
        return None
    if created := list(filter(_holds_dates, roles.matching(NAMES["date"]))):
        return roles.take("date", created)
    if has_axis(NAMES["time"] | NAMES["gap"] | UNCLEAR_TIMES):
        return None
    dates = list(filter(_holds_dates, roles.matching(NAMES["any date"]))) or _unnamed_dates(roles)
    if dates and all(_LATER.search(name_key(column.name)) for column in dates):
        roles.refuse_formulas()
        roles.table.fail(
            f"{dates[0]} is not the day on which a fault was found; export the creation date too, "
            f"or pass {option('date', dates[0].key)} to use it all the same"
        )
    return roles.take("date", dates)


def _whole_months(days: Floats, least: int) -> tuple[float, Floats] | None:
    """The periods, if the dates are all firsts or all lasts of months, quarters or years."""
    for after in (0, 1):
        dates = (days + after).astype("int64").astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        if (months == dates).all():
            step = int(np.gcd.reduce(np.diff(months.astype("int64"))))
            length = np.timedelta64(step if step in (2, 3, 4, 6, 12) and least == 1 else least, "M")
            edges = np.append(months[0], months + length) - after * length
            bounds = edges.astype("datetime64[D]").astype(float)
            return bounds[0], bounds[1:]
    return None


def _periods(date: Column, days: Floats) -> tuple[float, Floats]:
    """When the first period begins, and when each ends, for ascending dates of counts."""
    label = str(date.cell(0)).lower()
    if QUARTER.fullmatch(label) and (quarters := _whole_months(days, 3)):
        return quarters
    if days.size > 1 and (months := _whole_months(days, 1)):
        return months
    step = np.diff(days).min() if days.size > 1 else 1
    if WEEK.fullmatch(label):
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
        roles.table.note("counts of one date are added")
    values = np.bincount(places, counts.values).astype(float)
    counts.check(roles, np.argsort(days, kind="stable"))
    begin, ends = _periods(date, distinct)
    return begin, ends, values


def _warn_if_counted(columns: list[Column]) -> None:
    for column in columns:
        is_label = column.is_named({"number"}) or numbers_rows(column) or holds_epochs(column)
        if holds_counts(column) and not is_label and (glance(column) != 1).any():
            column.table.warn(
                f"each row is one fault; if {column} counts them, pass "
                f"{option('count', column.key)}, and otherwise {option('ignore', column.key)}"
            )
            return


def _doubt_uncounted(roles: Roles, days: Floats) -> None:
    """Stop where a column of an unknown name may hold a count for each date."""
    others = [column for column in roles.free if not (column.is_blank or column in roles.filters)]
    numbers = [
        c for c in roles.left_over if c.holds_numbers and not _ATTRIBUTES.search(c.name.lower())
    ]
    if describes_bugs(roles) or not numbers:
        return _warn_if_counted([c for c in numbers if c.is_named(_QUANTITIES)])
    distinct = np.unique(days)
    is_regular = distinct.size > 3 and np.ptp(np.diff(distinct)) == 0
    has_ids = any(column.is_numbering and column.name for column in others)
    for column in numbers:
        if may_count(column) and holds_counts(column):
            ask_if_counted(column)
    is_tabulated = len(set(np.unique(days, return_counts=True)[1])) == 1 and is_regular
    if is_tabulated or (
        distinct.size == days.size
        and (
            numbers == others
            or (not has_ids and holds_counts(numbers[0]) and len(others) <= len(numbers) + 1)
        )
    ):
        ask_if_counted(numbers[0])
    is_list = has_ids or any(
        column.is_named(TYPES | NAMES["date"]) for column in roles.table.columns
    )
    return _warn_if_counted([c for c in numbers if not is_list or c.is_named(_QUANTITIES)])


def from_dates(
    roles: Roles, date: Column, start: object, end: object
) -> tuple[FaultCounts, str, Places]:
    """Counts by day, or by the rows' periods, with time in days; their meaning; and the rows that
    stand for periods, in order."""
    table = roles.table
    count_columns = find_counts(roles, dated=True)
    keep_faults(roles)
    roles.drop_missing(date)
    days = present(date, instants(date, local=True).days())
    ordered = np.sort(days)
    if (np.diff(ordered) > _LONGEST_SILENCE).any() or np.ptp(days) > _MOST_DAYS:
        row = int(np.argmax(np.abs(days - np.median(days))))
        date.fail(row, "is decades away from the other dates")
    if not any(count_columns):
        _doubt_uncounted(roles, days)
        if date.words & _PLANNED and "date" not in roles.given:
            table.warn(
                f"{date} is read as the day on which each fault was found; if it is that, pass "
                f"{option('date', date.key)}"
            )
    counts = Counts.of(roles, *count_columns)
    if counts is None:
        begin, ends = ordered[0], np.arange(ordered[0], ordered[-1] + 1) + 1
        values = np.bincount((days - begin).astype(int)).astype(float)
    else:
        begin, ends, values = _counts_by_date(roles, date, days, counts)

    first = begin if start is None else day_number("start", start, table.day_first)
    stop = ends[-1] if end is None else day_number("end", end, table.day_first) + 1
    date.require(days >= first, f"is before {option('start', str(start))}")
    date.require(days < stop, f"is after {option('end', str(end))}")
    if stop - first > 2 * _MOST_DAYS:
        table.fail(f"{option('start')} and {option('end')} are centuries apart")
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
    rows = np.argsort(days if counts else [])
    return data, f"{what}; time is in days: {span}", rows
