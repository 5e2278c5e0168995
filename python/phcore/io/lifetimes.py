"""The layouts of lifetimes: traces, survival tables and histograms."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from .._arguments import Floats
from ..data import Grouped, Intervals, Sample
from .cells import DAY, is_missing
from .empht import from_empht, is_empht
from .fault_columns import NAMES as FAULT_NAMES
from .header import bare_key
from .messages import counted, option
from .roles import Dialect, Key, Roles, names
from .sheet import SAMPLE_ROWS, Column

Lifetimes: TypeAlias = Sample | Intervals | Grouped

_NAMES = {
    "time": names(
        "time times t duration durations lifetime lifetimes life ttf tbf ttr timetofailure "
        "failuretime survivaltime repairtime servicetime gap gaps if interval interarrival "
        "interarrivaltime exit futime latency responsetime waitingtime"
    ),
    "timestamp": names("timestamp timestamps ts arrival arrivals arrivaltime epoch datetime date"),
    "event": names("event events status failed observed delta dead died death eventobserved"),
    "censored": names("censored iscensored rightcensored suspended"),
    "entry": names("entry entrytime enter truncation lefttruncation"),
    "weight": names("weight weights count counts frequency freq quantity qty"),
    "lower": names("lower left lo low lowerbound from"),
    "upper": names("upper right hi high upperbound to"),
}
#: Some programs write 1 for an event under these names, and others 1 for a censored value.
_EITHER_WAY = names("cens censor censoring")
_MAY_BE_STAMPS = names("time times t") | {""}
#: Names that may have a role, or none.
_PERHAPS = {
    "weight": names("n w wt number prob probability pmf"),
    "entry": names("start starttime tstart entryage"),
}


def _entries(entry: Column | None, time: Column, times: Floats) -> Floats | None:
    if entry is None:
        return None
    entries = entry.amounts()
    advice = "a value can be seen only after its entry"
    time.require((times > entries) | (entries == 0), f"is not after its entry in {entry}", advice)
    return entries


def _intervals(roles: Roles, lower: Column, upper: Column, drop_missing: bool) -> Lifetimes:
    sheet = roles.sheet
    count, entry = roles.find("weight", _NAMES["weight"]), roles.find("entry", _NAMES["entry"])
    if events := roles.matching(_NAMES["event"] | _NAMES["censored"]):
        sheet.warnings.append(f"{events[0]} is not used: the bounds alone say what is censored")
    if drop_missing:
        roles.drop_missing(entry)
    low, high = lower.numbers(), upper.numbers()
    no_low, no_high = np.isnan(low) | (low == -np.inf), np.isnan(high)
    lower.require(~(no_low & no_high), "is a missing value, and so is the upper bound")
    if no_high.all():
        sheet.fail(f"{upper} holds no values")
    for absent, meaning in ((no_low, "lower bound is 0"), (no_high, "upper bound is infinite")):
        if absent.any():
            sheet.notes.append(f"the missing {meaning} in {sheet.name_rows(absent)}")
    low, high = lower.amounts(np.where(no_low, 0, low)), np.where(no_high, np.inf, high)
    upper.require(high >= low, f"is below the bound in {lower}")
    counts = None if count is None else count.counts()
    where = f"from {lower} to {upper}" + (f", counted in {count}" if count else "")
    order = np.argsort(low)
    adjoin = (low < high).all() and (low[order][1:] == high[order][:-1]).all()
    if counts is not None and entry is None and adjoin:
        if np.isnan(counts).any():
            sheet.notes.append(f"the count is unknown in {sheet.name_rows(np.isnan(counts))}")
        histogram = Grouped([low.min(), *high[order]], counts[order])
        return roles.finish(histogram, f"a histogram of {counted(low.size, 'interval')} {where}")
    if count is not None and counts is not None:
        advice = "only a histogram, whose intervals adjoin, may have an unknown count"
        count.require(~np.isnan(counts), "is a missing value", advice)
    data = Intervals(low, high, counts, entry=_entries(entry, upper, high))
    where += f", watched from {entry}" if entry else ""
    return roles.finish(data, f"{counted(low.size, 'interval')} {where}")


def _clock_beside(roles: Roles, date: Column) -> Column | None:
    """The times of day that complete a column of bare dates."""
    is_bare = date.holds_dates() and ":" not in str(date.cells[0])
    clocks = [c for c in roles.free if c.index == date.index + 1 and c.holds_clocks()]
    return clocks[0] if is_bare and clocks and bare_key(clocks[0].name) in _MAY_BE_STAMPS else None


def _gaps(roles: Roles, column: Column, drop_missing: bool) -> Sample:
    clock = _clock_beside(roles, column)
    if drop_missing:
        roles.drop_missing(column, clock)
    if clock is not None:
        roles.take("time", [clock])
        roles.sheet.note(f"{clock} gives the time of day")
        joined = zip(column.cells, clock.cells, strict=True)
        roles.sheet.cells[column.index] = [f"{day} {time}" for day, time in joined]
    unit = "" if column.holds_clocks() else ", in the column's own unit,"
    if column.holds_dates() or column.holds_compact_dates():
        stamps = column.dates()
        stamps, unit = (
            (stamps, " in seconds") if (stamps % DAY).any() else (stamps / DAY, " in days")
        )
    else:
        stamps = column.amounts()
    if stamps.size < 2:
        roles.sheet.fail(f"{column} holds one time stamp, and a gap needs two")
    if (np.diff(stamps) <= 0).all():
        roles.sheet.notes.append("the latest comes first, so the rows are read from the bottom")
        stamps = stamps[::-1]
    rising = np.diff(stamps, prepend=stamps[0]) >= 0
    column.require(rising, "is before the time stamp above it", "sort the rows")
    meaning = f"{counted(stamps.size - 1, 'gap')}{unit} between the time stamps in {column}"
    return roles.finish(Sample(np.diff(stamps)), meaning)


def _doubt_stamps(column: Column, values: Floats) -> None:
    """A sorted sample ascends too, but time stamps also spread evenly over their range."""
    if values.size < 10 or (values[1:] < values[:-1]).any() or values[0] == values[-1]:
        return
    steps, span = np.diff(values), values[-1] - values[0]
    unevenness = np.abs((values - values[0]) / span - np.linspace(0, 1, values.size)).max()
    choice = (
        f"pass {option('timestamp', column.key)} to take the gaps between them, or "
        f"{option('time', column.key)} to take them as they are"
    )
    doubt = f"the values in {column} ascend, so they may be time stamps; {choice}"
    could_be = values.size >= 20 and np.ptp(steps) > 1e-6 * steps.max()
    if values[0] > max(1e8, 10 * span) or (
        could_be and unevenness < (0.1 if column.name else 0.35)
    ):
        column.sheet.fail(doubt)
    likely = could_be and unevenness < 0.35 and values.size >= 100
    (column.sheet.warnings if likely else column.sheet.notes).append(doubt)


def _censoring(roles: Roles) -> tuple[Column | None, bool]:
    """The column that says what is censored, and whether its 1 means censored."""
    if "censored" in roles.given:
        return roles.given["censored"], True
    if event := roles.find("event", _NAMES["event"]):
        return event, False
    for column in roles.matching(_EITHER_WAY):
        roles.sheet.fail(
            f"1 in {column} may mean an event or a censored value; pass "
            f"{option('event', column.key)} or {option('censored', column.key)}"
        )
    return roles.find("censored", _NAMES["censored"]), True


def _doubt_unused_flags(roles: Roles) -> None:
    for column in roles.free:
        spelled = {str(cell).lower() for cell in column.cells[:SAMPLE_ROWS] if not is_missing(cell)}
        if spelled in ({"0", "1"}, {"0.0", "1.0"}, {"true", "false"}, {"yes", "no"}, {"f", "s"}):
            roles.sheet.warnings.append(
                f"{column} is not used; if it marks censoring, pass {option('event', column.key)} "
                f"or {option('censored', column.key)}, and otherwise {option('ignore', column.key)}"
            )


def _doubt_unused_names(roles: Roles) -> None:
    warnings = roles.sheet.warnings
    for role, spellings in _PERHAPS.items():
        warnings += [
            f"{column} is not used; if it holds each row's {role}, pass "
            f"{option(role, column.key)}, and otherwise {option('ignore', column.key)}"
            for column in roles.matching(spellings)
            if role not in roles.given and column.holds_numbers()
        ]
    warnings += [
        f"{column} is not used; for the faults found in testing, use phcore's srm; otherwise "
        f"pass {option('weight', column.key)} or {option('ignore', column.key)}"
        for column in roles.matching(FAULT_NAMES["count"] | FAULT_NAMES["cumulative"])
        if column.holds_numbers() and not column.numbers_rows()
    ]


def _sample(roles: Roles, drop_missing: bool) -> Sample:
    if not roles.given and len(roles.measured()) == 1:
        (date,) = roles.measured()
        if _clock_beside(roles, date):
            return _gaps(roles, roles.take("timestamp", [date]) or date, drop_missing)
    time = roles.find("time", _NAMES["time"])
    event, inverted = _censoring(roles)
    entry, weight = roles.find("entry", _NAMES["entry"]), roles.find("weight", _NAMES["weight"])
    alone = not (event or entry or weight)
    if time is None:
        bounds, stamps = (
            roles.matching(_NAMES["lower"] | _NAMES["upper"]),
            roles.matching(_NAMES["timestamp"]),
        )
        measured = [column for column in roles.measured() if column not in bounds]
        numbers = [column for column in measured if column not in stamps and column.holds_numbers()]
        if stamps and alone and not numbers:
            return _gaps(roles, roles.take("timestamp", stamps) or stamps[0], drop_missing)
        if len(numbers or measured) != 1:
            roles.fail(
                f"it is not clear which column holds the times; name it with {option('time')}, "
                f"or time stamps with {option('timestamp')}"
            )
        time = (numbers or measured)[0]
        roles.take("time", [time])
    if alone and "time" not in roles.given and time.holds_dates():
        return _gaps(roles, time, drop_missing)
    if "time" not in roles.given and bare_key(time.name) in _MAY_BE_STAMPS and time.holds_clocks():
        roles.fail(
            f"{time} may hold durations or times of day; pass {option('time', time.key)} or "
            f"{option('timestamp', time.key)}"
        )
    if drop_missing:
        roles.drop_missing(time, event, entry, weight)
    times = time.amounts()
    if alone and "time" not in roles.given and bare_key(time.name) in _MAY_BE_STAMPS:
        _doubt_stamps(time, times)
    if event is None:
        _doubt_unused_flags(roles)
    _doubt_unused_names(roles)
    observed = None if event is None else event.flags(censored=inverted)
    weights = None if weight is None else weight.amounts()
    data = Sample(times, weights, event=observed, entry=_entries(entry, time, times))
    parts = [f"{counted(times.size, 'value')} in {time}"]
    parts += [] if observed is None else [f"{(~observed).sum():,} of them censored by {event}"]
    parts += [f"watched from {entry}"] if entry else []
    parts += [f"weighted by {weight}"] if weight else []
    return roles.finish(data, ", ".join(parts))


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
    ignore: Key | Iterable[Key] = (),
    drop_missing: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> Lifetimes:
    """Lifetimes from a text file, a workbook, an open file or a data frame.

    The layout is found from the columns' names, and the result's `reading` says what was found.
    A sheet or a column is given by its name, or by its position counted from 1.

    Args:
        time: The column of the values.
        timestamp: A column of moments, whose gaps are the values.
        event: The column with 1 for an observed value and 0 for a censored one.
        censored: The same, the other way round.
        entry: The column of the times from which each item was watched.
        weight: The column of weights or counts.
        lower, upper: The columns of the bounds of intervals.
        ignore: Columns that are not what their names suggest.
        drop_missing: Leave out the rows that lack a value, which are otherwise an error.
        delimiter, decimal, day_first, encoding: For a file that leaves them open.
    """
    named = {"time": time, "timestamp": timestamp, "event": event, "censored": censored}
    named |= {"entry": entry, "weight": weight, "lower": lower, "upper": upper}
    dialect = Dialect(sheet, delimiter, decimal, day_first, encoding)
    roles = Roles(path, dialect, _EITHER_WAY.union(*_NAMES.values()), named, ignore)
    given = roles.given.keys()
    for one, others in (
        ("timestamp", named.keys() - {"timestamp"}),
        ("event", {"censored"}),
        *((bound, {"time", "event", "censored"}) for bound in ("lower", "upper")),
    ):
        if one in given and (clash := sorted(others & given)):
            roles.sheet.fail(f"{option(one)} and {option(clash[0])} exclude each other")
    if "timestamp" in given:
        return _gaps(roles, roles.given["timestamp"], drop_missing)
    if not given and is_empht(roles.sheet):
        return roles.finish(*from_empht(roles))
    bounds = [bound in given or roles.matching(_NAMES[bound]) for bound in ("lower", "upper")]
    if given & {"lower", "upper"} or (all(bounds) and not given & {"time", "event", "censored"}):
        low, high = roles.find("lower", _NAMES["lower"]), roles.find("upper", _NAMES["upper"])
        if low is None or high is None:
            roles.fail(f"intervals need both {option('lower')} and {option('upper')}")
        return _intervals(roles, low, high, drop_missing)
    return _sample(roles, drop_missing)
