"""A column as points in time, to the nanosecond."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats, show
from .._messages import option
from ..errors import InputError
from .cells import Cell, is_missing
from .moments import DAY, as_duration, as_moment, as_time_of_day
from .numbers import FORMULA, amounts, clock_parts, glance, numbers
from .table import Column
from .values import Dates, Distinct, Text

_SERIAL_1970 = 25569
_EARLIEST, _LATEST = 19000101, 21001231
_SHORT_DATE = re.compile(r"\d\d([-/.])\d\d\1\d\d(?!\d)")
_EPOCH_UNITS = {1: "seconds", 1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}


class Instants(NamedTuple):
    """Whole seconds since 1970, NaN where missing, and nanoseconds: one float cannot hold both."""

    seconds: Floats
    nanoseconds: Any

    def at(self, rows: Any) -> "Instants":
        return Instants(self.seconds[rows], self.nanoseconds[rows])

    def since(self, earlier: "Instants") -> Floats:
        apart = (self.seconds - earlier.seconds) * 1e9 + (self.nanoseconds - earlier.nanoseconds)
        return np.asarray(apart / 1e9)

    def days(self) -> Floats:
        return np.asarray(np.floor((self.seconds + np.floor(self.nanoseconds / 1e9)) / DAY))

    def are_midnights(self) -> bool:
        days = self.seconds / DAY
        return not (self.nanoseconds.any() or (days > np.floor(days)).any())


def _from_seconds(seconds: Floats) -> Instants:
    whole = np.floor(seconds)
    return Instants(whole, np.nan_to_num(np.round((seconds - whole) * 1e3) * 1e6))


def _typical(column: Column) -> float:
    values = glance(column, most=1000)
    return float(np.median(values[~np.isnan(values)])) if not np.isnan(values).all() else 0.0


def holds_compact_dates(column: Column) -> bool:
    """Numbers like 20240131, under a name that says so."""
    return "date" in column.name.lower() and _EARLIEST <= _typical(column) <= _LATEST


def holds_epochs(column: Column) -> bool:
    """Seconds since 1970, or a smaller unit, of our own decades."""
    middle = _typical(column)
    unit = next((unit for unit in _EPOCH_UNITS if 6e8 <= middle / unit <= 2.6e9), None)
    if unit is None:
        return False
    low, high = np.nanquantile(glance(column, most=1000), [0.05, 0.95]) / unit
    return bool(low > 6e8 and high - low < low / 2)


def _from_numbers(column: Column) -> Instants:
    values = numbers(column)
    known = ~np.isnan(values)
    middle = np.median(amounts(column, np.where(known, values, 0))[known])
    if _EARLIEST <= middle <= _LATEST:
        spelled = column.distinct.map(_compact)
        column.require(~(known & np.isnan(spelled)), "is not a date")
        return _from_seconds(spelled)
    scales = [(2e4, 8e4, _SERIAL_1970, DAY, "a spreadsheet's serial days")]
    scales += [
        (1e8 * n, 5e9 * n, 0, 1 / n, f"{unit} since 1970") for n, unit in _EPOCH_UNITS.items()
    ]
    for low, high, zero, seconds, kind in scales:
        if low <= middle <= high:
            column.require(~((values < low) | (values > high)), "is not a date")
            column.table.note(f"the numbers in {column} are read as {kind}")
            return _from_seconds(np.round((values - zero) * seconds, 3))
    return column.fail(0, f"is not a date; if it is a time, pass {option('time', column.key)}")


def _compact(cell: Cell) -> float | None:
    text = str(cell)
    moment = as_moment(f"{text[:4]}-{text[4:6]}-{text[6:8]}")
    return moment.day_first if moment else None


def _both_ways(cells: list[Cell], local: bool, century: str = "") -> Floats:
    """For each cell the seconds with the day first, and with the month."""
    moments = [as_moment(f"{century}{cell}", local=local) or (None, None) for cell in cells]
    return np.array(moments, float).reshape(-1, 2).T


def _day_comes_first(column: Column, both: Floats) -> bool | None:
    """By this column's dates, or else by those of the others."""
    dated = (c for c in column.table.columns if isinstance(c.values, Text) and c.holds_dates)
    for other in (column, *(c for c in dated if c is not column)):
        if other is not column:
            assert isinstance(other.values, Text)
            both = _both_ways(other.values.without_clocks[0].values, local=True)
        unfit_day, unfit_month = np.isnan(both).sum(axis=1)
        if unfit_day != unfit_month or (unfit_day and other is column):
            return bool(unfit_day <= unfit_month)
    return None


def _begin_months(seconds: Floats) -> bool:
    days = (seconds // DAY).astype("int64").astype("datetime64[D]")
    months = np.unique(days.astype("datetime64[M]"))
    steps = np.diff(months.astype("int64"))
    return bool(np.isin(days, months).all() and steps.size > 3 and np.ptp(steps) == 0)


def _in_order(column: Column, hours: Distinct, local: bool) -> Floats:
    """The seconds of each row, once the order of day, month and year is settled."""
    table, (cells, codes) = column.table, hours
    there = np.array([not is_missing(cell) for cell in cells])
    both = _both_ways(cells, local)
    is_date = ~there | ~np.isnan(both).all(axis=0)
    problem = FORMULA if column.holds_formulas else "is not a date"
    column.require(is_date[codes], problem, as_written=True)
    by_day, by_month = shown = both[:, there]
    day_first = table.day_first
    if day_first is None and all(_SHORT_DATE.match(str(c)) or is_missing(c) for c in cells):
        by_year = _both_ways(cells, local, "20")[0]  # 24-01-13, if that lies far closer together
        spread = np.fmin(np.ptp(by_day), np.ptp(by_month)) if there.any() else 0
        if spread and spread > max(4 * np.ptp(by_year[there]), 360 * DAY):
            table.warn(f"the dates in {column} are read with the year first")
            return np.asarray(by_year[codes])
    if (by_day == by_month).all():
        return np.asarray(both[0, codes])
    day_first = _day_comes_first(column, shown) if day_first is None else day_first
    if day_first is None and _begin_months(by_day) != _begin_months(by_month):
        day_first = _begin_months(by_day)
        other = option("day_first", not day_first)
        table.warn(f"the dates in {column} are read as firsts of months; if not, pass {other}")
    if day_first is None:
        column.fail(
            int(np.argmax((there & (both[0] != both[1]))[codes])),
            "may have the day or the month first, and no other date settles it; pass "
            f"{option('day_first', True)} or {option('day_first', False)}",
        )
    chosen, first = (both[0], "day") if day_first else (both[1], "month")
    column.require((~there | ~np.isnan(chosen))[codes], f"is not a date with the {first} first")
    table.note(f"dates have the {first} first")
    return np.asarray(chosen[codes])


def instants(column: Column, *, local: bool = False) -> Instants:
    """Dates; with `local`, by the clock of each one's own zone."""
    values = column.values
    if isinstance(values, Dates):
        dates = values.local if local else values.utc
        if np.datetime_data(dates.dtype)[0] in "YM":
            dates = dates.astype("datetime64[D]")
        whole, missing = dates.astype("datetime64[s]"), np.isnat(dates)
        beyond = (dates - whole).astype("timedelta64[ns]").astype("int64")
        return Instants(np.where(missing, np.nan, whole.astype("int64")), beyond * ~missing)
    if column.is_blank:
        return _from_seconds(np.full(len(values), np.nan))
    if column.holds_numbers or not isinstance(values, Text):
        return _from_numbers(column)
    hours, nanoseconds = values.without_clocks
    return Instants(_in_order(column, hours, local), nanoseconds)


def exact_numbers(column: Column, values: Floats) -> Instants | None:
    """Moments with more digits than a float has, such as nanoseconds since 1970, in two parts."""
    known = np.isfinite(values)
    if known.sum() < 2:
        return None
    top, step = values[known].max(), np.median(np.abs(np.diff(values[known])))
    if top < 2**53 and (np.spacing(top) < 1e-3 * step or not (values[known] % 1).any()):
        return None
    if isinstance(column.values, np.ndarray):
        if column.values.dtype.kind not in "iu":
            return None
        rest = column.values % 2**20
        return Instants((column.values - rest).astype(float), rest * 1e9)
    from decimal import Decimal, InvalidOperation

    try:
        digits = [Decimal(str(cell).replace(",", ".")) for cell in column.values[known].tolist()]
    except InvalidOperation:  # marks for thousands
        return None
    whole, beyond = values.copy(), np.zeros(values.size)
    whole[known] = tops = [int(number) >> 20 << 20 for number in digits]
    beyond[known] = [float((x - top) * 10**9) for x, top in zip(digits, tops, strict=True)]
    return Instants(whole, beyond)


def times_of_day(column: Column) -> Instants:
    """Clocks like 9:05, 9:05:30 and 9:05 pm, as if on the first day of 1970."""

    def read(cell: Cell) -> float | None:
        return as_time_of_day(cell) if (seconds := as_duration(cell)) is None else seconds

    if str(column.sample[0]).count(":") == 1:
        column.table.note(f"{column} is read as hours and minutes")
    return Instants(*clock_parts(column, read, "is not a time of day"))


def option_seconds(name: str, value: object, day_first: bool | None, *, local: bool) -> float:
    """Seconds since 1970 of an option's date."""
    moment = as_moment(str(value), local=local)
    if moment is not None:
        readings = set(moment if day_first is None else [moment[not day_first]]) - {None}
        if len(readings) == 1:
            return readings.pop() or 0.0
    raise InputError(f"{name} is {show(value)}; it must be a date, written like 2024-01-31")


def day_number(name: str, value: object, day_first: bool | None) -> int:
    """Days since 1970 of an option's date."""
    return int(option_seconds(name, value, day_first, local=True) // DAY)
