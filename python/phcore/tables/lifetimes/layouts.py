"""Which layout a table has."""

from ..._messages import option
from ..numbers import amounts
from ..roles import Roles, When
from ..table import Column
from .buckets import buckets
from .empht import from_empht, is_empht
from .gaps import are_arrivals, find_stamps, gaps
from .intervals import Lifetimes, find_bounds, intervals, read_bounds
from .life_tables import find_life_table, life_table
from .lists import find_two_lists
from .sample import sample, sample_of_spans, sample_of_two_columns
from .spans import find_ends, find_span
from .times import ask_for_time, candidates, named_time, one_metric
from .vocabulary import NAMES, is_duration


def _is_alone(roles: Roles) -> bool:
    """Whether nothing says that the rows are lifetimes, so that they may be arrivals."""
    others = ("event", "censored", "entry", "weight")
    return not (roles.given or any(roles.matching(NAMES[role]) for role in others))


def _follow_conventions(roles: Roles) -> None:
    conventions = dict(roles.table.conventions)
    if roles.matching({"atrisk"}) and (times := roles.matching({"eventat"})):  # lifelines
        conventions["time"] = times[0]
    if (values := one_metric(roles)) is not None:
        conventions["time"] = values
    if not roles.given.keys() - {"time", "entry", "weight"}:
        for role, column in conventions.items():
            if role not in roles.given and column in roles.free:
                roles.given[role] = roles.use(column)


def _by_rows(roles: Roles) -> tuple[Lifetimes, str]:
    """A layout with one time, time stamp or span in each row."""
    if not roles.given and (dates := find_stamps(roles)):
        return gaps(roles, dates)
    time = named_time(roles)
    if time is None and (span := find_span(roles, is_asked=False)):
        if span.since.is_named(NAMES["timestamp"]) and _is_alone(roles):
            return gaps(roles, *span)
        return sample_of_spans(roles, span, None)
    counts = find_life_table(roles)
    if time is None:
        found, stamps = candidates(roles, []), roles.matching(NAMES["timestamp"])
        if stamps and _is_alone(roles) and not any(c.holds_bounds or is_duration(c) for c in found):
            return gaps(roles, roles.take("timestamp", stamps) or stamps[0])
        if len(found) != 1:
            ask_for_time(roles)
        time = roles.use(found[0])
    if counts is not None:
        roles.drop_missing(time)
        times = amounts(time)
        return life_table(roles, counts, times, times, f"by {time}")
    if _is_alone(roles) and are_arrivals(roles, time):
        return gaps(roles, time, _departures(roles))
    return sample(roles, time)


def _departures(roles: Roles) -> Column | None:
    return next((c for c in find_ends(roles) if c.holds_dates or c.holds_clocks), None)


def _spans_as_asked(roles: Roles, end: When | None) -> tuple[Lifetimes, str] | None:
    given = roles.given
    if end is None and not given.keys() & {"since", "until"}:
        return None
    is_other = given.keys() & {"time", "timestamp", "lower", "upper"}
    if is_other or (span := find_span(roles, is_asked=True)) is None:
        roles.fail(
            f"{option('end')}, {option('since')} and {option('until')} are for a table with a "
            f"start and an end in each row; name both columns, with the last two"
        )
    return sample_of_spans(roles, span, end)


def row_by_row(roles: Roles, end: When | None) -> tuple[Lifetimes, str]:
    """By the layouts that give a lifetime for each row, in the rows' order."""
    if asked := _spans_as_asked(roles, end):
        return asked
    _follow_conventions(roles)
    if pair := find_two_lists(roles, row_by_row=True):
        return sample_of_two_columns(roles, pair)
    bounds = find_bounds(roles)
    time = None if bounds else named_time(roles)
    if not (bounds or time) and (span := find_span(roles, is_asked=False)):
        return sample_of_spans(roles, span, None)
    if find_life_table(roles):
        roles.table.fail(
            "the rows count both failed and censored items; with covariates, give each kind a row "
            "of its own, with a column of events and one of counts"
        )
    if bounds:
        return intervals(roles, *bounds)
    if time is None:
        if len(found := candidates(roles, [])) != 1:
            ask_for_time(roles)
        time = roles.use(found[0])
    return sample(roles, time)


def from_table(roles: Roles, end: When | None) -> tuple[Lifetimes, str]:
    """By the first layout that fits, from the most marked to the plainest."""
    given = roles.given
    if asked := _spans_as_asked(roles, end):
        return asked
    if "timestamp" in given:
        return gaps(roles, given["timestamp"])
    if not given and is_empht(roles.table):
        return from_empht(roles)
    if histogram := buckets(roles):
        return histogram
    _follow_conventions(roles)
    if pair := find_two_lists(roles):
        return sample_of_two_columns(roles, pair)
    if (bounds := find_bounds(roles)) is None:
        return _by_rows(roles)
    if counts := find_life_table(roles):
        return life_table(roles, counts, *read_bounds(*bounds), f"from {bounds[0]} to {bounds[1]}")
    return intervals(roles, *bounds)
