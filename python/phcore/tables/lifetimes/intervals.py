"""Values between bounds: a pair of columns, or cumulative buckets."""

from typing import TypeAlias

import numpy as np

from ..._arguments import Floats
from ..._messages import counted, option
from ...data import Grouped, Intervals, Sample
from ..names import names
from ..numbers import amounts, counts, holds_counts, numbers
from ..roles import Roles
from ..states import events, is_flag, is_truth, is_worded, states
from ..table import Column
from .vocabulary import EITHER_WAY, NAMES, is_attribute, is_duration, is_tally
from .weights import CUMULATIVE, doubt_shares, find_weight, named_weights

Lifetimes: TypeAlias = Sample | Intervals | Grouped

_INSPECTED = names("lastinspected lastinspection lastinspectiontime lastgood")
_LOWER = names("l ltime lowerlimit lowertime binstart binlow binleft intervalstart") | _INSPECTED
_UPPER = names("r rtime upperlimit uppertime binend binhigh binright intervalend")
_START, _END = names("start starttime"), names("end endtime")


def entries(entry: Column | None, time: Column, times: Floats) -> Floats | None:
    if entry is None:
        return None
    values = amounts(entry)
    advice = "a value can be seen only after its entry"
    time.require((times > values) | (values == 0), f"is not after its entry in {entry}", advice)
    return values


def may_be_lower(column: Column) -> bool:
    return column.is_named(NAMES["lower"] | _LOWER | _START)


def find_bounds(roles: Roles) -> tuple[Column, Column] | None:
    given = roles.given.keys()
    if "time" in given:
        return None
    if (
        given & {"event", "censored"}
        and not given & {"lower", "upper"}
        and roles.matching(NAMES["time"])
    ):
        return None
    named = [roles.matching(NAMES["lower"]), roles.matching(NAMES["upper"])]
    if not (given & {"lower", "upper"} or all(named) or roles.matching(NAMES["time"])):
        named = [roles.matching(_LOWER), roles.matching(_UPPER)]
        if roles.matching(_INSPECTED):  # Weibull++
            named[1] = [c for c in roles.free if is_duration(c) and c not in named[0]]
        elif not all(named):  # Minitab, whose ends are counted or open
            named = [roles.matching(_START), roles.matching(_END)]
            is_open = any("*" in c.distinct.values for side in named for c in side)
            if not (is_open or any(c.is_named(NAMES["weight"]) or is_tally(c) for c in roles.free)):
                return None
    is_dated = any(
        c.holds_dates or (c.holds_clocks and c.is_named(_START)) for side in named for c in side
    )
    if not given & {"lower", "upper"} and (is_dated or not all(named)):
        return None
    low = roles.given.get("lower") or roles.take("lower", named[0])
    high = roles.given.get("upper") or roles.take("upper", named[1])
    if low is None or high is None:
        roles.fail(f"intervals need both {option('lower')} and {option('upper')}")
    return low, high


def read_bounds(lower: Column, upper: Column) -> tuple[Floats, Floats]:
    table = lower.table
    low, high = numbers(lower), numbers(upper)
    no_low, no_high = np.isnan(low) | (low == -np.inf), np.isnan(high)
    lower.require(~(no_low & no_high), "is a missing value, and so is the upper bound")
    if no_high.all():
        table.fail(f"{upper} holds no values")
    for absent, meaning in (
        (no_low, "the missing lower bound is 0"),
        (no_high, "the missing upper bound is infinite"),
        (high == -1, "the upper bound -1 is infinite"),
    ):
        if absent.any():
            table.note(f"{meaning} in {table.name_rows(absent)}")
    return amounts(lower, np.where(no_low, 0, low)), np.where(no_high | (high == -1), np.inf, high)


def _with_states(roles: Roles, lower: Column, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """A suspended row is censored at its last time, where that cannot be read otherwise."""
    given = [roles.given[role] for role in ("event", "censored") if role in roles.given]
    named = roles.matching(NAMES["event"] | NAMES["censored"] | EITHER_WAY)
    for column in given or named or [c for c in roles.free if is_worded(states(c))]:
        is_sure = given or is_worded(states(column))
        is_clear = is_flag(column) and is_truth(states(column)) and not column.is_named(EITHER_WAY)
        if given or ((is_sure or is_clear) and not column.missing().any()):
            inverted = column is roles.given.get("censored") or (
                not given and column.is_named(NAMES["censored"])
            )
            running = ~events(column, censored=inverted, is_given=bool(given))
            is_plain = ((low == high) | (high == np.inf))[running].all()
            if is_sure or is_plain or lower.is_named(_INSPECTED):
                roles.table.note(f"{roles.use(column)} marks {running.sum():,} rows as censored")
                last = np.where(high == np.inf, low, np.maximum(low, high))
                return np.where(running, last, low), np.where(running, np.inf, high)
        roles.table.warn(f"{column} is not used: the bounds alone say what is censored")
    return low, high


def _adjoin(low: Floats, high: Floats) -> bool:
    order = np.argsort(low)
    return bool((low < high).all() and (low[order][1:] == high[order][:-1]).all())


def steps_of(column: Column, totals: Floats) -> Floats:
    steps = np.diff(totals, prepend=0)
    if (steps < 0).any():
        column.table.fail(f"the counts in {column} fall as the bound rises, so are not cumulative")
    return steps


def _counts(roles: Roles, low: Floats, high: Floats) -> tuple[Column | None, Floats | None]:
    """Beside intervals that adjoin, the only column of whole numbers counts, by whatever name."""
    whole = [c for c in roles.left_over if holds_counts(c) and not is_attribute(c)]
    count: Column | None
    if low.size > 1 and _adjoin(low, high) and len(whole) == 1 and not named_weights(roles):
        count = roles.use(whole[0])
        if count.words & CUMULATIVE:
            order, steps = np.argsort(low), np.empty(low.size)
            steps[order] = steps_of(count, amounts(count)[order])
            roles.table.note(f"the counts in {count} are cumulative")
            return count, steps
    elif (count := find_weight(roles, low, high == np.inf)) is None:
        doubt_shares(roles, low)
    return count, None if count is None else counts(count)


def from_bounds(
    roles: Roles, low: Floats, high: Floats, upper: Column, entry: Column | None, where: str
) -> tuple[Lifetimes, str]:
    """A histogram if the intervals adjoin and are counted."""
    table, (count, values) = roles.table, _counts(roles, low, high)
    what = f"{counted(low.size, 'interval')} {where}"
    if count is not None and values is not None:
        what, unknown = f"{what}, counted in {count}", np.isnan(values)
        if entry is None and _adjoin(low, high):
            if unknown.any():
                table.note(f"the count is unknown in {table.name_rows(unknown)}")
            order = np.argsort(low)
            return Grouped([low.min(), *high[order]], values[order]), f"a histogram of {what}"
        advice = "only a histogram, whose intervals adjoin, may have an unknown count"
        count.require(~unknown, "is a missing value", advice)
    data = Intervals(low, high, values, entry=entries(entry, upper, high))
    return data, what + (f", watched from {entry}" if entry else "")


def intervals(roles: Roles, lower: Column, upper: Column) -> tuple[Lifetimes, str]:
    entry = roles.find("entry", NAMES["entry"])
    roles.drop_missing(entry)
    low, high = _with_states(roles, lower, *read_bounds(lower, upper))
    upper.require(high >= low, f"is below the bound in {lower}")
    return from_bounds(roles, low, high, upper, entry, f"from {lower} to {upper}")
