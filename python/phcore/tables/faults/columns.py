"""The names of the columns of fault data, and the counts in them."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..._messages import option
from ..names import bare_key, names
from ..numbers import counts, holds_counts, numbers_rows, present
from ..roles import Roles
from ..table import Column, Table

_THINGS = ("faults", "failures", "bugs", "defects", "errors", "issues")
#: In a list of bugs, a column with one of these names holds each bug's number.
_SINGULAR = names("fault failure bug defect")
NAMES = {
    "time": names("ft t end endtime failuretime failuretimes cumulativetime elapsed elapsedtime"),
    "gap": names(
        "if gap gaps interval tbf timebetweenfailures interfailuretime interfailuretimes length"
    ),
    "date": names(
        "created createdat createdon createddate creationdate creationtime datecreated opened "
        "openedat opendate dateopened reported reportedat reporteddate datereported submitted "
        "filed datefound detected"
    ),
    "any date": names("date datetime timestamp weekending weekof datum"),
    "count": names("fc count counts found faultcount failurecount bugcount defectcount")
    | {form.format(thing) for thing in _THINGS for form in ("{}", "new{}", "{}found", "numberof{}")}
    | _SINGULAR,
    "cumulative": names("cfc cumulative cum cumulativecount")
    | {prefix + thing for thing in _THINGS for prefix in ("cumulative", "cum", "total")},
    "event": names("failed indicator event"),
}
#: Times since the start under some hands, and gaps or lengths under others.
UNCLEAR_TIMES = names("time times")
#: Under these names, whole numbers in a row are labels: sprint 41 is one sprint long.
NUMBERED_PERIODS = names("day week month quarter year period test sprint iteration")
PERIODS = NUMBERED_PERIODS | names("days weeks months hour hours")
KNOWN = UNCLEAR_TIMES.union(PERIODS, *NAMES.values())

# The rest are words, of which a name may have several.
FOUND = names(
    "raised opened new reported created creation detected detection discovered discovery logged "
    "submitted filed found incoming"
)
_COUNTED = names("n no num number of count tickets crashes incidents") | {*_THINGS} | _SINGULAR
_TALLIES = (
    _COUNTED - _SINGULAR
    | FOUND
    | names("open closed fixed resolved total qty critical major minor")
)
DESCRIPTIONS = names("summary title description subject shortdesc issuekey")


def describes_bugs(roles: Roles) -> bool:
    """Whether each row is one item of a tracker."""
    return any(column.is_named(DESCRIPTIONS) for column in roles.table.columns)


def may_count(column: Column) -> bool:
    return bool(column.words - {"number", "no", "of"}) and column.words <= _TALLIES


def ask_if_counted(column: Column) -> NoReturn:
    column.table.fail(
        f"each row may be one fault, or {column} may count them; pass "
        f"{option('count', column.key)} or {option('ignore', column.key)}"
    )


def _counts_found(column: Column) -> bool:
    """A name like "Raised" or "Defects logged"; or "0", as pandas names a group's size."""
    is_named = column.words & FOUND and column.words <= FOUND | _COUNTED
    return bool(is_named or (column.name == "0" and column.index > 0)) and holds_counts(column)


def find_counts(roles: Roles, *, dated: bool) -> tuple[Column | None, Column | None]:
    """The columns of counts and of cumulative counts."""
    if roles.given.keys() & {"count", "cumulative"}:
        return roles.given.get("count"), roles.given.get("cumulative")
    named = roles.matching(NAMES["count"] - _SINGULAR)
    if dated and describes_bugs(roles):  # where "Found" is a version, and "Errors" a text
        named = list(filter(holds_counts, named))
    elif not named:
        named = list(filter(_counts_found, roles.free))
    count = roles.take("count", named)
    if count is None and not dated:
        singular = [c for c in roles.matching(_SINGULAR) if c.holds_numbers and not numbers_rows(c)]
        count = roles.take("count", singular)
    return count, roles.find("cumulative", NAMES["cumulative"])


def redundant(first: Column | None, second: Column | None) -> tuple[Column | None, Column | None]:
    """Of two columns that say the same, one of blanks or unsaved formulas yields to the other."""
    if first is None or second is None or first.holds_numbers == second.holds_numbers:
        return first, second
    first.table.note(f"{second if first.holds_numbers else first} holds no numbers")
    return (first, None) if first.holds_numbers else (None, second)


def _whole(column: Column) -> Floats:
    values = counts(column)
    column.require(~(values % 1 > 0) & ~(values > 1e15), "is not a whole number of faults")
    return values


def _doubt_cumulative(column: Column, values: Floats) -> None:
    steps = np.diff(values[~np.isnan(values)])
    rises = int((steps > 0).sum())
    if (steps < 0).any() or rises < 2:
        return
    doubt = (
        f"the counts in {column} never fall, so they may be cumulative; pass "
        f"{option('cumulative', column.key)} if they are, and {option('count', column.key)} if not"
    )
    if steps.size >= 4:
        column.table.fail(doubt)
    column.table.warn(doubt)


@dataclass(frozen=True)
class Counts:
    """The faults of each row; NaN where they are unknown."""

    values: Floats
    column: Column | None
    cumulative: Column | None

    @classmethod
    def of(cls, roles: Roles, count: Column | None, cumulative: Column | None) -> "Counts | None":
        count, cumulative = redundant(count, cumulative)
        if cumulative is not None:
            totals = present(cumulative, _whole(cumulative))
            values = np.diff(totals, prepend=0)
            cumulative.require(values >= 0, "is below the cumulative count before it")
            if count is not None:
                choice = f"{option('count', count.key)} or {option('cumulative', cumulative.key)}"
                agree = ~(np.abs(_whole(count) - values) > 0)
                count.require(agree, f"is not the rise in {cumulative}", f"choose with {choice}")
            return cls(values, count, cumulative)
        return None if count is None else cls(_whole(count), count, None)

    @property
    def source(self) -> Column:
        column = self.column or self.cumulative
        assert column is not None
        return column

    @property
    def is_named_by_sfrat(self) -> bool:
        return bare_key(self.source.name) in ("fc", "cfc")

    def check(self, roles: Roles, in_time: NDArray[np.intp] | slice = slice(None)) -> None:
        """Note unknown counts, and doubt those that never fall in the order of time."""
        table, unknown = roles.table, np.isnan(self.values)
        if unknown.any():
            table.note(f"the count is unknown in {table.name_rows(unknown)}")
        if not (self.cumulative or self.is_named_by_sfrat or "count" in roles.given):
            _doubt_cumulative(self.source, self.values[in_time])

    def __str__(self) -> str:
        return f"counted {'' if self.column else 'cumulatively '}in {self.source}"


def holds_faults(table: Table) -> bool:
    """Whether the names are rather those of fault data than of lifetimes."""

    def has(spellings: frozenset[str]) -> bool:
        return any(column.is_named(spellings) for column in table.columns)

    marks = NAMES["count"] | NAMES["cumulative"] | names("ft fn if issuetype workitemtype")
    marks -= names("count counts cumulative cum cumulativecount errors failure failures")
    if has(marks) or (has(names("interval")) and has(NAMES["event"])):
        return True
    numbers = [c for c in table.columns if c.holds_numbers and not c.is_numbering]
    is_counted = bool(numbers) and all(
        may_count(c) or c.is_named(PERIODS | NAMES["cumulative"]) for c in numbers
    )
    if not any(column.holds_dates for column in table.columns):
        return is_counted and has(NUMBERED_PERIODS)
    return (
        is_counted
        or has(DESCRIPTIONS)
        or (has(NAMES["date"]) and len(numbers) <= has(names("number")))
    )
