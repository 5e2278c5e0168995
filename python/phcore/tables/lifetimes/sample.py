"""A time for each row, with whatever says how it was observed."""

import numpy as np

from ..._arguments import Flags, Floats
from ..._messages import counted, option
from ...data import Sample
from ..names import name_key, names
from ..numbers import amounts, bounds, glance, present
from ..roles import Roles, where_option
from ..table import Column
from .censoring import Censoring, doubt_censoring, find_censoring
from .gaps import doubt_stamps
from .intervals import Lifetimes, entries, from_bounds
from .items import doubt_histories
from .lists import TwoLists, in_words, sample_of_lists
from .spans import Span, is_end, spans
from .times import agree, doubt_rivals, is_entry
from .vocabulary import NAMES, may_be_stamps
from .weights import doubt_shares, find_weight, named_weights

_GROUPS = names(
    "label name group set subset strata endpoint url operation transaction scenario mode"
)


def _find_entry(roles: Roles, time: Column) -> Column | None:
    if entry := roles.find("entry", NAMES["entry"]):
        return entry
    is_exit = time.words & names("exit tstop age")
    return roles.take(
        "entry", [c for c in roles.free if is_exit and is_entry(c) and c.holds_numbers]
    )


def _doubt_entry(roles: Roles, times: Floats) -> None:
    for column in roles.left_over:
        if column.holds_numbers and (
            is_entry(column) or name_key(column.name) in ("start", "starttime")
        ):
            ends = roles.matching(names("end endtime stop stoptime"))
            if not any(agree(glance(end) - glance(column), times) for end in ends):
                roles.table.warn(
                    f"{column} is not used; if it holds each row's entry, pass "
                    f"{option('entry', column.key)}, and otherwise {option('ignore', column.key)}"
                )


def _doubt_open_ends(roles: Roles) -> None:
    for column in roles.table.columns:
        if (
            column not in roles.ignored
            and column.holds_dates
            and is_end(column)
            and column.missing().any()
        ):
            roles.table.warn(
                f"no row is censored, though {column} is empty in some; if those were still "
                f"running, pass {option('until', column.key)}, and otherwise "
                f"{option('ignore', column.key)}"
            )


def note_groups(roles: Roles) -> None:
    for column in roles.left_over:
        repeats = len(set(column.sample)) < len(column.sample) or "label" in column.words
        if column.words & _GROUPS and repeats and len(column.distinct.values) > 1:
            roles.table.note(
                f"the rows with {column.choices()} in {column} are pooled, and an option like "
                f"{where_option(column)} chooses among them"
            )


def _weighted(
    roles: Roles, times: Floats, observed: Flags | None, entry: Floats | None, parts: list[str]
) -> tuple[Sample, str]:
    weight = find_weight(roles, times, observed)
    doubt_censoring(roles, observed)
    if weight is None:
        doubt_shares(roles, times)
        return Sample(times, event=observed, entry=entry), ", ".join(parts)
    data = Sample(times, weights=amounts(weight), event=observed, entry=entry)
    total = f"weighted by {weight} to a total of {data.total_weight:,.10g}"
    return data, ", ".join([*parts, total])


def _observed(censoring: Censoring | None, ended: Flags | None, time: Column) -> Flags | None:
    """By a column of states, and by the times' own marks."""
    if censoring is None:
        return ended
    observed = censoring.observed()
    if ended is not None:
        time.require(ended | ~observed, f"has no end, but {censoring.column} marks an event")
    return observed


def sample(roles: Roles, time: Column) -> tuple[Lifetimes, str]:
    censoring, entry = find_censoring(roles, time), _find_entry(roles, time)
    weights = named_weights(roles)
    roles.drop_missing(time, censoring and censoring.column, entry, *weights[:1])
    low, high = bounds(time)
    times, ended = amounts(time, low), None if low is high else high < np.inf
    if "time" not in roles.given and may_be_stamps(time):
        if time.holds_clocks and times.max() < 24 * 3600:
            roles.fail(
                f"{time} may hold durations or times of day; pass {option('time', time.key)} or "
                f"{option('timestamp', time.key)}"
            )
        if not (censoring or entry or weights or ended is not None):
            doubt_stamps(time, times)
    observed = _observed(censoring, ended, time)
    if "time" not in roles.given and censoring is None:
        doubt_rivals(roles, time, times)
    if observed is None:
        _doubt_open_ends(roles)
    if entry is None:
        _doubt_entry(roles, times)
        doubt_histories(roles, time, times)
    if observed is not None and ended is not None and (low != high)[ended].any():
        time.require(present(time, high) >= low, "ends before it begins")
        doubt_censoring(roles, None if censoring is None else observed)
        return from_bounds(roles, low, np.where(observed, high, np.inf), time, entry, f"in {time}")
    parts = [f"{counted(times.size, 'value')} in {time}"]
    if observed is not None:
        by = censoring.column if censoring else "a mark like + or >"
        parts.append(f"{(~observed).sum():,} of them censored by {by}")
    parts += [f"watched from {entry}"] if entry else []
    return _weighted(roles, times, observed, entries(entry, time, times), parts)


def sample_of_two_columns(roles: Roles, pair: TwoLists) -> tuple[Sample, str]:
    if not pair.is_row_by_row:
        return sample_of_lists(pair)
    roles.drop(~np.logical_or(*pair.filled()))
    times = present(
        pair.failed, np.where(np.logical_or(*pair.filled()), np.add(*pair.times()), np.nan)
    )
    _doubt_entry(roles, times)
    return _weighted(roles, times, pair.filled()[0], None, [in_words(pair)])


def sample_of_spans(roles: Roles, span: Span, end: object) -> tuple[Sample, str]:
    censoring, entry = find_censoring(roles, None), roles.given.get("entry")
    roles.drop_missing(span.since, entry, *named_weights(roles)[:1])
    times, ended, where = spans(span, end)
    observed = None if ended.all() else ended
    if censoring is not None:  # which may be left empty, or out of date, where there is no end
        observed = ended & censoring.observed(ended)
    parts = [f"{counted(times.size, 'value')}{where}"]
    if observed is not None:
        by = [f"at {option('end', str(end))}"] * (not ended.all())
        by += [f"by {censoring.column}"] if censoring else []
        parts.append(f"{(~observed).sum():,} of them censored {' or '.join(by)}")
    return _weighted(roles, times, observed, entries(entry, span.until, times), parts)
