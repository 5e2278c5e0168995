"""The gaps between time stamps."""

import numpy as np

from ..._arguments import Floats
from ..._messages import counted, option
from ...data import Sample
from ...data.base import unevenness
from ..dates import (
    Instants,
    exact_numbers,
    holds_compact_dates,
    holds_epochs,
    instants,
    times_of_day,
)
from ..moments import DAY, as_time_of_day
from ..numbers import amounts, present
from ..roles import Roles
from ..table import Column
from .items import doubt_pooled_gaps
from .vocabulary import is_attribute, is_duration, may_be_stamps


def _clock_beside(roles: Roles, date: Column) -> Column | None:
    """The times of day that complete a column of bare dates."""
    beside = [c for c in roles.free if c.index == date.index + 1 and c.holds_clocks]
    is_bare = date.holds_dates and ":" not in str(date.sample[0]).removesuffix(" 00:00:00")
    return beside[0] if is_bare and beside and may_be_stamps(beside[0]) else None


def find_stamps(roles: Roles) -> Column | None:
    """A column of dates with the times of day beside it, and nothing else to measure."""
    measured = roles.measured()
    return measured[0] if len(measured) == 1 and _clock_beside(roles, measured[0]) else None


def are_arrivals(roles: Roles, time: Column) -> bool:
    """Dates; or ascending times of day, beside a column that holds the durations."""
    if not (time.holds_clocks and may_be_stamps(time)):
        return time.holds_dates
    hours = [as_time_of_day(cell) or 0 for cell in time.sample]
    return hours == sorted(hours) and hours[0] >= 3600 and any(map(is_duration, roles.left_over))


def _steps(roles: Roles, column: Column) -> tuple[Floats, str]:
    """From each row to the next, and their unit."""
    clock = _clock_beside(roles, column)
    roles.drop_missing(column, clock)
    scale, unit = 1.0, " in seconds"
    if column.holds_dates or holds_compact_dates(column):
        stamps = instants(column)
        if clock is not None:
            roles.table.note(f"{roles.use(clock)} gives the time of day")
            hours = times_of_day(clock)
            stamps = Instants(stamps.seconds + present(clock, hours.seconds), hours.nanoseconds)
        if stamps.are_midnights():
            scale, unit = DAY, " in days"
    elif column.holds_clocks:
        stamps = times_of_day(column)
    else:
        values, unit = amounts(column), ", in the column's own unit,"
        if (exact := exact_numbers(column, values)) is None:
            return np.diff(values), unit
        stamps = exact
    present(column, stamps.seconds)
    return stamps.at(slice(1, None)).since(stamps.at(slice(-1))) / scale, unit


def gaps(roles: Roles, column: Column, until: Column | None = None) -> tuple[Sample, str]:
    """`until` is a column of departures, which may be what the user is after."""
    table = roles.table
    steps, unit = _steps(roles, roles.use(column))
    if not steps.size:
        table.fail(f"{column} holds one time stamp, and a gap needs two")
    if (steps <= 0).all():
        table.note("the latest comes first, so the rows are read from the bottom")
        steps = 0 - steps[::-1]
    others = [f"for the stays until {until}, pass {option('until', until.key)}"] if until else []
    if "timestamp" not in roles.given:
        others += [
            f"for the values in {other}, pass {option('time', other.key)}"
            for other in roles.left_over
            if (other.holds_numbers or other.holds_clocks)
            and not (is_attribute(other) or other is until)
        ]
    advice = "; ".join(["sort the rows", *others[:3]])
    column.require(np.append(True, steps >= 0), "is before the time stamp above it", advice)
    if others:
        table.warn(
            f"these are the gaps between the rows; {'; '.join(others[:3])}; and otherwise "
            f"{option('timestamp', column.key)}"
        )
    doubt_pooled_gaps(roles)
    return Sample(steps), f"{counted(steps.size, 'gap')}{unit} between the time stamps in {column}"


def doubt_stamps(column: Column, values: Floats) -> None:
    """A sorted sample ascends too, but time stamps also spread evenly over their range."""
    choice = (
        f"pass {option('timestamp', column.key)} to take the gaps between them, or "
        f"{option('time', column.key)} to take them as they are"
    )
    if 0 < np.ptp(values) < 0.02 * values.min() and holds_epochs(column):
        column.table.fail(f"the values in {column} may be time stamps; {choice}")
    if values.size < 10 or (values[1:] < values[:-1]).any() or values[0] == values[-1]:
        return
    steps, span = np.diff(values), values[-1] - values[0]
    uneven = unevenness(values)
    doubt = f"the values in {column} ascend, so they may be time stamps; {choice}"
    could_be = values.size >= 20 and np.ptp(steps) > 1e-6 * steps.max()
    if values[0] > max(1e8, 10 * span) or (could_be and uneven < (0.1 if column.name else 0.35)):
        column.table.fail(doubt)
    likely = could_be and uneven < 0.35 and values.size >= 100
    (column.table.warn if likely else column.table.note)(doubt)
