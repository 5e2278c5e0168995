"""Which column holds the times."""

from typing import NoReturn

import numpy as np

from ..._arguments import Floats
from ..._messages import option
from ..dates import holds_epochs
from ..names import name_key, names
from ..numbers import glance
from ..roles import Roles, where_option
from ..states import is_flag, is_truth, states
from ..table import Column
from .vocabulary import (
    EITHER_WAY,
    NAMES,
    is_attribute,
    is_duration,
    is_physical,
    is_tally,
    may_be_stamps,
)

_METRIC = names("metric metricname measurement field variable")
_METRIC_VALUE = names("metricvalue value")
_OTHER_ROLES = EITHER_WAY.union(*(NAMES[role] for role in NAMES if role != "time"))


def one_metric(roles: Roles) -> Column | None:
    """The values of a table with a row for each metric and moment, as k6 writes it."""
    given = roles.given.get("time")
    values = [c for c in ([given] if given else roles.free) if c.is_named(_METRIC_VALUE)]
    metrics = [c for c in roles.matching(_METRIC) if c.sample and not c.holds_numbers]
    if not (values and metrics):
        return None
    for metric in metrics:
        found = metric.distinct.values
        if len(found) > 1 and metric not in roles.filters:
            timed = (name for name in found if "duration" in str(name) or "latenc" in str(name))
            roles.table.fail(
                f"the rows are of several metrics; choose one, as in "
                f"{where_option(metric, next(timed, found[0]))}. They are {metric.choices()}"
            )
    return values[0]


def named_time(roles: Roles) -> Column | None:
    """The column whose whole name is that of a time. It may yet hold time stamps."""
    if "time" in roles.given:
        return roles.given["time"]
    spelled = {column.name.lower(): column for column in roles.free}
    named = roles.matching(NAMES["time"])
    is_jmeter = "elapsed" in spelled and spelled.keys() & {"timestamp", "label", "connect"}
    if is_jmeter and named in ([], [spelled.get("latency")]):
        return roles.use(spelled["elapsed"])  # Latency ends with the first byte
    stamps = [c for c in named if c.holds_dates or (may_be_stamps(c) and holds_epochs(c))]
    rivals = [c for c in roles.left_over if c not in stamps and _holds_durations(c)]
    has_roles = any(column.is_named(_OTHER_ROLES - NAMES["timestamp"]) for column in roles.free)
    if stamps and (named != stamps or has_roles or (rivals and not stamps[0].holds_dates)):
        named = [column for column in named if column not in stamps]
    return roles.take("time", named)


def _holds_durations(column: Column) -> bool:
    holds = column.holds_bounds or column.holds_clocks
    return is_duration(column) and holds and not holds_epochs(column)


def candidates(roles: Roles, besides: list[Column]) -> list[Column]:
    """The columns that may hold the times, if no whole name says so; the likeliest alone."""
    roles.refuse_formulas()
    columns = [c for c in roles.measured() if not c.is_named(_OTHER_ROLES) or is_physical(c)]
    columns = [column for column in columns if column not in besides]
    numbers = [column for column in columns if column.holds_numbers]
    named = [c for c in roles.left_over if _holds_durations(c) and not c.is_named(_OTHER_ROLES)]
    named = [
        c
        for c in named
        if c not in besides and not (c.is_level and numbers and not is_tally(numbers[0]))
    ]
    if len(numbers) == 1 and not (is_attribute(numbers[0]) or is_tally(numbers[0])):
        named = [column for column in named if not column.holds_clocks]
    if named or not roles.table.has_header:
        return named or numbers or columns
    ranges = [c for c in roles.left_over if c.holds_bounds and not c.holds_numbers]
    plain = [c for c in numbers if not (is_tally(c) or is_flag(c) or is_entry(c))]
    return plain or ranges or numbers or columns


def is_entry(column: Column) -> bool:
    return bool(column.words & names("entry enter truncation truncated trunc tstart"))


def ask_for_time(roles: Roles) -> NoReturn:
    """The question, with the likely answer where the columns have no names."""
    columns = [column for column in roles.free if column.holds_bounds]
    flags = [column for column in columns[1:] if is_truth(states(column))]
    example = ""
    if not roles.table.has_header and flags and len(columns) <= 3:
        rest = [column for column in columns[1:] if column is not flags[0]]
        guess = zip(("time", "event", "weight"), [columns[0], flags[0], *rest], strict=False)
        example = f"; perhaps {', '.join(option(role, column.key) for role, column in guess)}"
    roles.fail(
        f"it is not clear which column holds the times; name it with {option('time')}, "
        f"or time stamps with {option('timestamp')}{example}"
    )


def agree(first: Floats, second: Floats) -> bool:
    """Whether two columns say the same, in whatever units and however rounded."""
    both = np.isfinite(first) & np.isfinite(second)
    x, y = first[both], second[both]
    if x.size > 3:
        x, y = x - x.min(), y - y.min()
    return bool(
        x.any() and y.any() and np.abs(x / np.abs(x).max() - y / np.abs(y).max()).max() < 0.05
    )


def doubt_rivals(roles: Roles, time: Column, times: Floats) -> None:
    """Warn of another duration beside one whose name says less."""
    is_vague = may_be_stamps(time) or not (is_duration(time) or time.is_named(NAMES["time"]))
    for column in roles.left_over:
        is_rival = is_vague and _holds_durations(column) and not column.is_level
        is_rival |= name_key(column.name) == "elapsed" or (time.is_level and column.holds_numbers)
        if is_rival and not agree(glance(column), times):
            roles.table.warn(
                f"{column} is not used; if it holds the times, pass {option('time', column.key)}, "
                f"and otherwise {option('time', time.key)}"
            )
    dates = [column for column in roles.left_over if column.holds_dates]
    if is_vague and len(dates) > 1 and not time.is_named(NAMES["time"]):
        roles.table.warn(
            f"{time} is read as the times; for those between two dates, pass "
            f"{option('since', dates[0].key)} and {option('until', dates[1].key)}, and otherwise "
            f"{option('time', time.key)}"
        )
    stamps = roles.matching(NAMES["timestamp"])
    if stamps and is_attribute(time) and not (is_duration(time) or "age" in time.words):
        roles.table.warn(
            f"{time} is read as the times; for the gaps between the rows, pass "
            f"{option('timestamp', stamps[0].key)}, and otherwise {option('time', time.key)}"
        )
