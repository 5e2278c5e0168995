"""Fault data whose time is a number: SFRAT's, Rsrat's, and plain tables of times or counts."""

import re
from typing import Any, TypeAlias

import numpy as np

from ..._arguments import Floats
from ..._messages import counted, option
from ...data.faults import FailureTimes, FaultCounts
from ..names import bare_key, names
from ..numbers import amounts, glance, holds_counts, numbers, numbers_rows
from ..roles import Roles, where_option
from ..states import events, is_truth, is_worded, states
from ..table import Column
from ..values import Places
from .columns import (
    NAMES,
    NUMBERED_PERIODS,
    PERIODS,
    UNCLEAR_TIMES,
    Counts,
    ask_if_counted,
    find_counts,
    may_count,
    redundant,
)

Faults: TypeAlias = FailureTimes | FaultCounts

_LONG_FIRST = 10
_STATES = names("status state failure observed censored")


def _choice(column: Column, times: str, gaps: str) -> str:
    return (
        f"pass {option('time', column.key)} if they are {times}, or "
        f"{option('gap', column.key)} if they are {gaps}"
    )


def _are_lengths(column: Column, counts: Counts) -> bool:
    """Under `time,fault` Rsrat writes the intervals' lengths, and most others their ends."""
    steps = np.diff(amounts(column))
    rising = (steps > 0).mean() if steps.size else 1.0
    rsrat = counts.column is not None and bare_key(counts.column.name) == "fault"
    if not steps.size or (rising == 1 and not rsrat):
        return False
    repeats = np.unique(amounts(column)).size <= (steps.size + 1) / 2 and (steps < 0).any()
    if not steps.any() or repeats or (rsrat and rising < (0.8 if steps.size > 6 else 1)):
        return True
    choice = _choice(column, "the intervals' ends", "their lengths")
    if rising == 1:
        column.table.fail(f"the times in {column} ascend, but its name is Rsrat's; {choice}")
    row = int(np.argmin(steps > 0)) + 1
    return column.fail(row, f"is not above the time before it; {choice}")


def _are_gaps(column: Column) -> bool:
    """For a lone column whose name does not say."""
    values = numbers(column)
    steps = np.diff(amounts(column, np.append(values[:-1], abs(values[-1]))))
    falls = steps < 0
    if values[-1] < 0 or falls.sum() > steps.size / 10:
        if not column.name and not (values % 1).any() and values[-1] >= 0:
            say = column.table.warn if (values == 0).mean() > 0.1 else column.table.note
            say(f"if the gaps in {column} are counts, pass {option('count', column.key)}")
        return True
    choice = _choice(column, "times since testing began", "times between failures")
    if falls.any():
        column.fail(int(np.argmax(falls)) + 1, f"is below the time before it; {choice}")
    if steps.size and not (column.name and steps.size >= 7 and steps.any()):
        column.table.fail(f"the values in {column} never fall, so two readings fit; {choice}")
    return False


def _elapsed(gap: Column, *, tail: bool) -> Floats:
    """With `tail`, the last gap may be negative, as Rsrat marks a stretch without a failure."""
    values = numbers(gap).copy()
    values[-1] = abs(values[-1]) if tail else values[-1]
    times = amounts(gap, values).cumsum()
    gap.require(times < np.inf, "makes the total time infinite")
    return times


def _check_agreement(time: Column, gap: Column, times: Floats) -> None:
    summed = _elapsed(gap, tail=True)
    choice = f"{option('time', time.key)} or {option('gap', gap.key)}"

    def agree(scale: float) -> Any:
        misfit = np.diff(times - summed * scale, prepend=0)
        return np.abs(misfit) <= 0.01 * times.max() / times.size

    if agree(1).all():
        return
    if times.size > 2 and summed[-1] > 0 < times[-1] and agree(times[-1] / summed[-1]).all():
        time.table.warn(
            f"{gap} sums to {summed[-1] / times[-1]:.6g} times {time}, so their units differ; "
            f"{time} is used. Choose with {choice}"
        )
    else:
        time.require(agree(1), f"is not the time before it plus {gap}", f"choose with {choice}")


def _failure_times(
    time: Column, times: Floats, failed: Any, end: float | None
) -> tuple[Faults, str]:
    time.require(
        np.diff(times, prepend=0) >= 0,
        "is below the time before it",
        f"sort the rows, or pass {option('gap', time.key)} if these are times between failures",
    )
    if not (end or times[-1]):
        time.table.fail(f"every time in {time} is zero")
    data = FailureTimes(times[failed], end or times[-1])
    return data, counted(data.times.size, "failure")


def _fault_counts(
    time: Column | None, ends: Floats, counts: Counts, failed: Any, end: float | None
) -> tuple[Faults, str]:
    values, table = counts.values, counts.source.table
    exact = None if failed is None or not failed.any() else ends[failed]
    if time is not None:
        steps = np.diff(ends, prepend=0)
        if ends[0] == 0 and values[0] == 0 and ends.size > 1 and steps[1] > 0:
            table.note(f"row {table.rows[0]} marks the start")
            steps[0] = 1
        if exact is not None:  # failures at one moment leave empty intervals of no length
            steps[(steps == 0) & (values == 0)] = 1
        elif (steps <= 0).any() and (values == 1).all() and ends.min() > 0 and counts.cumulative:
            table.warn(
                f"{time} does not ascend in {table.name_rows(steps <= 0)}; since every row is "
                "one failure, they are put in order of time"
            )
            steps[:] = 1
        advice = f"if these are the intervals' lengths, pass {option('gap', time.key)}"
        if ends[0] == 0 and steps[0] == 0:
            time.fail(0, "cannot end an interval; number the periods from 1, or give their ends")
        time.require(steps > 0, "does not end an interval later than the one before", advice)
    if exact is not None:
        counts.source.require(~(np.isnan(values) & failed), "is unknown beside a timed failure")
    times, places = np.unique(ends, return_inverse=True)
    merged = np.bincount(places, values)[times > 0]
    times = times[times > 0]
    if not times.size:
        table.fail("every time is zero")
    if end is not None and end > times[-1]:
        times, merged = np.append(times, end), np.append(merged, 0)
    data = FaultCounts(times, merged, failure_times=exact)
    found = float(np.nansum(merged)) + (0 if exact is None else exact.size)
    return data, f"{counted(found, 'fault')} in {counted(times.size, 'interval')}, {counts}"


def _ends(time: Column, counts: Counts, *, is_given: bool) -> Floats:
    """The intervals' ends, from times or from the periods' labels."""
    table, key = time.table, bare_key(time.name)
    if key in PERIODS and not time.holds_numbers:
        labels = [
            re.fullmatch(r"[^\W\d]+[ .#-]*(\d{1,9})", str(cell)) for cell in time.cells(slice(None))
        ]
        if all(labels):
            time.replace(np.array([label and label[1] for label in labels], float))
        elif not is_given:
            advice = f"if the rows are equal periods in order, pass {option('ignore', time.key)}"
            time.fail(labels.index(None), f"is not a number or a date; {advice}")
    ends = amounts(time)
    steps = np.diff(ends)
    if is_given or not steps.size or steps.min() <= 0 or counts.values[0] == 0 == ends[0]:
        return ends
    keep = f"if testing began at 0, pass {option('time', time.key)}"
    if key in NUMBERED_PERIODS and (steps == 1).all() and ends[0] != 1:
        note = f"{time} numbers the periods, and {ends[0]:.10g} is read as the first"
        table.warn(f"{note}; {keep}") if ends[0] else table.note(note)
        return np.asarray(ends - ends[0] + 1)
    if ends[0] > _LONG_FIRST * steps.max() and steps.size > 1:
        table.warn(
            f"the first interval runs from 0 to {ends[0]:.10g}, far longer than any other; {keep}, "
            "and otherwise subtract the time at which it began"
        )
    return ends


def _find_axis(roles: Roles, counts: Counts | None) -> tuple[Column | None, Column | None, bool]:
    """The columns of times and of gaps, and whether the first may yet be the second."""
    if roles.given.keys() & {"time", "gap"}:
        return roles.given.get("time"), roles.given.get("gap"), False
    time, gap = roles.find("time", NAMES["time"]), roles.find("gap", NAMES["gap"])
    if time is None and (unclear := roles.find("time", UNCLEAR_TIMES)):
        return unclear, gap, gap is None
    if counts and time is None and (period := roles.matching(PERIODS)):
        return roles.take("time", period), gap, False
    if counts and time is None and gap is not None and bare_key(gap.name) == "interval":
        return gap, None, True  # its number, or its length
    time, gap = redundant(time, gap)
    if time or gap or (counts and counts.is_named_by_sfrat):
        return time, gap, False
    roles.refuse_formulas()
    measured = roles.measured()
    if len(measured) == 1:
        return roles.take("time", measured), None, True
    if measured or not counts:
        roles.fail(
            f"it is not clear which columns to use; name them with {option('time')}, "
            f"{option('gap')} or {option('date')}, and {option('count')} or {option('cumulative')}"
        )
    return None, None, False


def _ask_if_several(roles: Roles, time: Column) -> None:
    """Times that begin anew for each value of another column belong to several records."""
    falls = np.diff(glance(time)) <= 0
    for column in roles.free if falls.any() else ():
        changes = np.diff(column.distinct.codes) != 0
        is_record = changes.sum() + 1 == len(column.distinct.values) <= len(roles.table) / 2
        if is_record and (falls == changes).all() and column not in roles.filters:
            roles.table.fail(
                f"the times in {time} begin anew for each value of {column}; choose one, as in "
                f"{where_option(column)}"
            )


def _doubt_left_over(roles: Roles, axis: Column) -> None:
    """Account for the columns beside times that are read as one failure a row."""
    is_regular = len(roles.table) > 3 and np.ptp(np.diff(glance(axis))) == 0
    for column in roles.left_over:
        spelled = states(column)
        is_suspect = is_regular or (may_count(column) and not axis.is_named({"if", "ft"}))
        if is_suspect and holds_counts(column) and not numbers_rows(column):
            ask_if_counted(column)
        elif is_worded(spelled) or (is_truth(spelled) and column.words & _STATES):
            roles.table.warn(
                f"{column} is not used; if it marks the rows that are failures, pass "
                f"{option('event', column.key)}, and otherwise {option('ignore', column.key)}"
            )


def from_numbers(roles: Roles, end: float | None) -> tuple[Faults, str, Places]:
    """The data, their meaning, and the rows that come after the start."""
    table = roles.table
    count_columns = find_counts(roles, dated=False)
    rsrat = [c for c in roles.matching({"type"}) if count_columns[0] and c.holds_numbers]
    event = roles.find("event", NAMES["event"]) or roles.take("event", rsrat)
    counts = Counts.of(roles, *count_columns)
    time, gap, unclear = _find_axis(roles, counts)
    if roles.drop_missing(time, gap, event):
        counts = counts and Counts.of(roles, *count_columns)
    if time is not None:
        _ask_if_several(roles, time)
    if counts is None and event is None and (axis := time or gap):
        _doubt_left_over(roles, axis)
    if unclear and time is not None:
        if time.holds_clocks:
            choice = _choice(time, "times since testing began", "times between failures")
            table.fail(f"{time} may hold times of day, which need their dates; {choice}")
        if counts is None:
            is_gap = _are_gaps(time)
        else:
            is_gap = event is not None or _are_lengths(time, counts)
        time, gap = (None, time) if is_gap else (time, None)

    failed = None if event is None else events(event, is_given="event" in roles.given)
    if time is not None:
        times = _ends(time, counts, is_given="time" in roles.given) if counts else amounts(time)
        where = f"each {'ending ' if counts else ''}at the time in {time}"
        if gap is not None:
            _check_agreement(time, gap, times)
    elif gap is not None:
        times = _elapsed(gap, tail=counts is None)
        spans = "lengths" if counts and counts.values.any() else "times between them"
        where = f"with the {spans} in {gap}"
    else:
        times, where = np.arange(1.0, len(table) + 1), "each one unit of time long"
        table.note_empty_rows(warn=True)  # the rows are the clock
    if end is not None and end < times.max():
        table.fail(f"{option('end', end)} is before the last time, {times.max():.10g}")

    axis = time or gap
    if axis is not None and (counts is None or (event is not None and not counts.values.any())):
        failed = np.ones(len(table), bool) if failed is None else failed
        failed[-1] &= gap is None or numbers(gap)[-1] >= 0
        data, what = _failure_times(axis, times, failed, end)
    else:
        assert counts is not None
        counts.check(roles)
        data, what = _fault_counts(axis, times, counts, failed, end)
    where += f", and {event} marking a failure at that time" if event else ""
    return data, f"{what}, {where}, observed until {data.end:,.10g}", np.flatnonzero(times)
