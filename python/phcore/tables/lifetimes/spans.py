"""A start and an end for each item, as dates, times of day or numbers."""

import re
from typing import NamedTuple

import numpy as np

from ..._arguments import Flags, Floats, as_number
from ..._messages import option
from ...errors import InputError
from ..dates import (
    Instants,
    exact_numbers,
    holds_compact_dates,
    holds_epochs,
    instants,
    option_seconds,
    times_of_day,
)
from ..moments import DAY, as_moment
from ..names import name_key, names
from ..numbers import glance, numbers, present
from ..roles import Roles
from ..states import RUNNING, is_flag, word
from ..table import Column
from ..values import Text
from .times import agree, candidates
from .vocabulary import NAMES, is_attribute, is_duration, is_tally

_BEGINS = re.compile(
    "start|begin|instal|commission|service|admi|open|creat|arriv|^from|since|entry|enter|purchas|"
    "ship|deploy|checkin|launch|submit|receiv|enrol|diagnos|hire|(date|time|^)in$|manufactur|sold|"
    "report|signup|join|fitted|birth"
)
_ENDS = re.compile(
    "(^|date|time|service)end|end(ed|date|time|at|$)|stop|finish|remov|fail|clos|resol|discharg|"
    "depart|^to$|until|retir|replac|complet|death|died|exit|decommission|uninstal|out(of|$)|last|"
    "return|left|terminat|cancel|scrap|restor|repair|fixed|churn"
)
#: Under other names, numbers are not taken for moments.
_NUMBERED = names("start begin arrival arrive arrived end stop finish departure depart departed")
_OPEN = RUNNING | names("active open present current ongoing")
_YEAR_2200 = 7.3e9


class Span(NamedTuple):
    since: Column
    until: Column


def _is_dated(column: Column) -> bool:
    return column.holds_dates or holds_compact_dates(column)


def _is_serial(column: Column) -> bool:
    """A spreadsheet's days, unless the name is one under which other numbers are kept too."""
    values = glance(column)
    is_plain = column.words & _NUMBERED and "date" not in column.words
    return column.holds_numbers and not (is_plain or ((values < 2e4) | (values > 8e4)).any())


def _holds_moments(column: Column) -> bool:
    if column.holds_numbers:
        is_dated = holds_compact_dates(column) or holds_epochs(column) or _is_serial(column)
        return is_dated or bool(column.words & _NUMBERED)
    closed = [cell for cell in column.sample if word(cell) not in _OPEN]
    is_partly_dated = bool(closed) and all(map(as_moment, closed))
    return column.holds_dates or column.holds_clocks or column.is_blank or is_partly_dated


def is_end(column: Column) -> bool:
    return bool(_ENDS.search(name_key(column.name))) and _holds_moments(column)


def find_ends(roles: Roles) -> list[Column]:
    """The columns that may say when each item ended."""
    if "until" in roles.given:
        return [roles.given["until"]]
    ends = list(filter(is_end, roles.free))
    return [column for column in ends if not column.is_blank] or ends


def _find_begins(roles: Roles, ends: list[Column]) -> list[Column]:
    if "since" in roles.given:
        return [roles.given["since"]]
    others = [column for column in roles.free if column not in ends and not column.is_blank]
    named = [c for c in others if _BEGINS.search(name_key(c.name)) and _holds_moments(c)]
    dated = [column for column in others if column.holds_dates or column.holds_clocks]
    if "until" not in roles.given:
        dated = [column for column in dated if column.is_named(NAMES["timestamp"])]
    return [column for column in named if "birth" not in name_key(column.name)] or named or dated


def _holds_the_times(roles: Roles, span: Span, others: list[Column]) -> bool:
    """Whether another column holds the times, which were then worked out already."""
    try:
        first, last = _moments(span, None)
    except InputError:
        lengths = np.full(len(roles.table), np.nan)
    else:
        lengths = last.since(first)
    choice = f"from {span.since} to {span.until}, pass {option('until', span.until.key)}"
    kept = option("time", others[0].key)
    is_same = any(agree(glance(column), lengths) for column in others)
    if is_same or is_duration(others[0]):
        if len(others) == 1 and not is_same and not others[0].holds_clocks:
            roles.table.warn(f"for the times {choice}, and otherwise {kept}")
        return True
    if len(others) == 1:
        roles.table.fail(f"for the times in {others[0]}, pass {kept}; for those {choice}")
    return False


def find_span(roles: Roles, *, is_asked: bool) -> Span | None:
    """A start and an end, unless another column holds the time between them."""
    ends = find_ends(roles)
    begins = _find_begins(roles, ends)
    if not (begins and ends):
        return None
    if not is_asked:
        found = [c for c in candidates(roles, [*begins, *ends]) if not c.holds_dates]
        plain = [c for c in found if not (is_attribute(c) or is_tally(c) or is_flag(c))]
        others = list(filter(is_duration, found)) or plain
        if others and _holds_the_times(roles, Span(begins[0], ends[0]), others):
            roles.set_aside(*begins, *ends)
            return None
    span = Span(roles.take("since", begins) or begins[0], roles.take("until", ends) or ends[0])
    since, until = span
    is_number = since.holds_numbers and not (
        _is_dated(since) or holds_epochs(since) or _is_serial(since)
    )
    if not is_asked and is_number and since.words & {"start", "begin"}:
        roles.table.fail(
            f"{since} and {until} may be read in three ways; pass {option('until', until.key)} for "
            f"the time between them, {option('lower', since.key)} and {option('upper', until.key)} "
            f"for bounds on a value, or {option('entry', since.key)} and "
            f"{option('time', until.key)} for ages"
        )
    return span


def _open_as_missing(until: Column) -> None:
    """Words like "in service" stand for no end."""
    if isinstance(text := until.values, Text):
        is_open = text.without_clocks[0].map(
            lambda c: str(c)[:1].isalpha() and word(c) in _OPEN, bool
        )
        if is_open.any():
            until.replace(text.emptied(is_open))


def _are_dates(since: Column, end: object) -> bool:
    if end is not None and since.holds_numbers and not holds_compact_dates(since):
        return not isinstance(end, int | float | np.number) and (
            _is_serial(since) or holds_epochs(since)
        )
    return _is_dated(since) or _is_serial(since)


def _moments(span: Span, end: object) -> tuple[Instants, Instants]:
    """Both columns, in seconds or in their own unit."""
    since, until = span
    if _are_dates(since, end):
        first, last = instants(since, local=True), instants(until, local=True)
        if not (first.are_midnights() and last.are_midnights()):
            first, last = instants(since), instants(until)
        never = np.where(last.seconds > _YEAR_2200, np.nan, last.seconds)  # as in 9999-12-31
        return first, Instants(never, last.nanoseconds)
    if since.holds_clocks:
        return times_of_day(since), times_of_day(until)

    def plain(column: Column) -> Instants:
        values = numbers(column)
        return exact_numbers(column, values) or Instants(values, np.zeros(values.size))

    return plain(since), plain(until)


def _watched(since: Column, first: Instants, times: Floats, end: object, in_days: bool) -> Floats:
    """From each start to the end of observation. A day counts whole if anything falls in it."""
    if not _are_dates(since, end):
        return Instants(np.array(as_number("end", end)), 0).since(first)
    local = in_days or not re.search(r":\d\d.*(z|utc|[+-]\d\d:?\d\d)$", str(end).lower())
    stop = option_seconds("end", end, since.table.day_first, local=local)
    watched = Instants(np.array(stop), 0).since(instants(since, local=local))
    is_within = any(((past > 0) & (past < DAY)).any() for past in (-watched, times - watched))
    return watched + DAY if stop % DAY == 0 and is_within else watched


def spans(span: Span, end: object) -> tuple[Floats, Flags, str]:
    """The time of each row, whether it has an end, and how that was read."""
    (since, until), table, dated = span, span.since.table, _are_dates(span.since, end)
    _open_as_missing(until)
    first, last = _moments(span, end)
    present(since, first.seconds)
    times, ended = last.since(first), ~np.isnan(last.seconds)
    until.require(~(times < 0), f"is before the time in {since}")
    in_days = dated and first.are_midnights() and last.are_midnights()
    if end is not None:
        watched = _watched(since, first, times, end, in_days)
        since.require(watched >= 0, f"is after {option('end', str(end))}")
        if (late := times > watched).any():
            table.note(f"{table.name_rows(late)} ended after {option('end', str(end))}")
        ended &= ~late
        times = np.where(ended, times, watched)
    elif not ended.all():
        table.fail(
            f"{until} has no end in {table.name_rows(~ended)}; if those were still running, pass "
            f"the {'date' if dated else 'time'} at which observation ended as {option('end')}"
        )
    unit = " in days" if in_days else " in seconds" * (dated or since.holds_clocks)
    return times / (DAY if in_days else 1), ended, f"{unit} from {since} to {until}"
