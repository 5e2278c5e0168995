"""Which column says how many items a row stands for."""

import numpy as np

from ..._arguments import Flags, Floats
from ..._messages import option
from ..dates import holds_epochs
from ..names import names, words_of
from ..numbers import glance, holds_counts, numbers_rows
from ..roles import Roles
from ..states import is_flag, is_truth, states
from ..table import Column
from .vocabulary import (
    ACTIVITIES,
    BODY,
    NAMES,
    is_attribute,
    is_duration,
    is_physical,
    is_surely_tally,
    is_tally,
)

_FAULTS = names("faults failures bugs defects errors issues fault bug defect fc cfc found")
#: Beside a time, these may as well be counted within each item.
_PER_ITEM = ACTIVITIES | names("total number customers samples reps repeats replicates len")
CUMULATIVE = names("cum cumulative cumul cumsum cfc")
_SHARES = names("w wt wgt prob probability pmf percent pct proportion share fraction density")
_CURVES = names("percentile quantile cdf ecdf surv reliability unreliability")


def named_weights(roles: Roles) -> list[Column]:
    given = roles.given.get("weight")
    return [given] if given else [c for c in roles.matching(NAMES["weight"]) if not is_physical(c)]


def _choice(column: Column) -> str:
    return f"pass {option('weight', column.key)}, and otherwise {option('ignore', column.key)}"


def _is_body_weight(roles: Roles, column: Column) -> bool:
    values = glance(column)
    if not (
        "weight" in column.words and np.all(np.isnan(values) | ((values > 20) & (values < 400)))
    ):
        return False
    if any(other.words & BODY for other in roles.free):
        roles.table.warn(f"{column} is read as a body weight; if it counts rows, {_choice(column)}")
        return True
    if (values % 1 > 0).any():
        roles.table.warn(f"{column} weights the rows; if that is right, {_choice(column)}")
    return False


def _shape(times: Floats, states: Flags | None) -> tuple[bool, bool]:
    """Whether the times are round and distinct, as in a frequency table; and in order too."""
    head = times[:1000]
    if times.size < 3 or (np.abs(head * 1000 - np.round(head * 1000)) > 1e-6).any():
        return False, False
    if 2 * np.unique(head).size < head.size:  # no time stands more than once for each state
        return False, False
    parts = [times] if states is None else [times[states], times[~states]]
    steps = np.concatenate([np.diff(part) for part in parts])
    in_order = bool((steps > 0).all() or (steps < 0).all())
    return in_order or all(np.unique(part).size == part.size for part in parts), in_order


def _may_count(column: Column) -> bool:
    if column.name == "size" and column is column.table.columns[-1]:  # of a group, in pandas
        return holds_counts(column) and bool(np.nanmin(glance(column)) == 1)
    if is_attribute(column) or is_duration(column) or not holds_counts(column):
        return False
    if column.is_named(NAMES["timestamp"]) or holds_epochs(column) or states(column) == {"1"}:
        return False
    if "number" in column.words and len(column.words) == 1 and np.all(np.diff(glance(column)) > 0):
        return False
    if is_truth(states(column)):
        return is_tally(column) and not column.words & ACTIVITIES
    return is_tally(column) or not numbers_rows(column)


def _are_no_codes(column: Column) -> bool:
    """Counts begin at 1 too, but skip values where the codes of groups do not."""
    values = np.unique(glance(column))
    return bool(values[0] == 1 and values[-1] > values.size)


def _doubt_count(roles: Roles, column: Column, distinct: bool, in_order: bool) -> None:
    """Ask where the table looks counted, and warn where it may be."""
    is_alone = all(other is column or not other.holds_numbers for other in roles.left_over)
    is_plural = column.name.isascii() and "".join(words_of(column.name)).endswith("s")
    doubt = f"if it counts the items of each row, {_choice(column)}"
    if column.words & _FAULTS:
        doubt = f"for the faults found in testing, use phcore's srm; {doubt}"
    is_counted = is_tally(column) and (is_alone or not column.words & ACTIVITIES)
    has_time = any(other.is_named(NAMES["time"]) for other in roles.table.columns)
    is_per_item = has_time and (column.words <= _PER_ITEM or numbers_rows(column))
    if (is_counted and (in_order if is_per_item else distinct)) or (
        is_alone and is_plural and in_order
    ):
        roles.table.fail(f"{column} may change the result; {doubt}")
    is_last = not roles.table.has_header and column is roles.table.columns[-1]
    is_last |= column.name == "size" and distinct
    is_suspect = is_tally(column) or column.words & _FAULTS or is_last
    looks_counted = in_order or (distinct and (is_plural or _are_no_codes(column)))
    if is_suspect or (is_alone and not is_flag(column) and looks_counted):
        roles.table.warn(f"{column} is not used; {doubt}")


def _doubt_numbering(roles: Roles) -> None:
    """A column like "No." or "#" may hold counts, unless its values number the rows."""
    for column in roles.free:
        if (column.name == "#" or column.is_named(names("no nr"))) and holds_counts(column):
            values = glance(column)
            is_run = (np.diff(np.sort(values)) == 1).all()
            if not (is_run or (np.diff(values) > 0).all() or np.nanmin(values) > 20):
                roles.table.warn(
                    f"{column} is not used; if it counts the items of each row, {_choice(column)}"
                )


def _doubt_life_table(roles: Roles, columns: list[Column]) -> None:
    """Just two columns of counts, the first of them small, beside distinct times."""
    if len(columns) != 2 or any(is_duration(c) or not holds_counts(c) for c in columns):
        return
    first, second = columns
    if (first.words | second.words) & names("start end stop entry"):
        return
    if np.nanmin(glance(first)) > 2 or not any(map(_may_count, columns)) or holds_epochs(second):
        return
    roles.table.warn(
        f"{first} and {second} are not used; if they count those failed and those censored, pass "
        f"{option('event', first.key)} and {option('censored', second.key)}, and otherwise "
        f"{option('ignore', first.key)}"
    )


def find_weight(roles: Roles, times: Floats, observed: Flags | None) -> Column | None:
    """By its name; or, where the rows look like those of a frequency table, by its values too."""
    if "weight" in roles.given:
        return roles.given["weight"]
    if (weight := roles.take("weight", named_weights(roles))) and not _is_body_weight(
        roles, weight
    ):
        return weight
    _doubt_numbering(roles)
    if not (whole := list(filter(_may_count, roles.left_over))):
        return None
    distinct, in_order = _shape(times, observed)
    numbers = [column for column in roles.left_over if column.holds_numbers]
    is_tabulated = in_order and len(numbers) == 1
    short = names("n cnt nobs anzahl") if is_tabulated else ()
    if tallies := [c for c in whole if is_surely_tally(c) or c.is_named(short)]:
        return roles.take("weight", tallies)
    if observed is None and distinct:
        _doubt_life_table(roles, [column for column in numbers if not is_attribute(column)])
    for column in whole:
        _doubt_count(roles, column, distinct, in_order)
    return None


def doubt_shares(roles: Roles, times: Floats) -> None:
    """Account for shares, and for the points of a curve, which are no sample."""
    for column in roles.left_over:
        if not column.holds_numbers or is_attribute(column):
            continue
        if column.words & (_CURVES | CUMULATIVE) and not column.words & _FAULTS:
            steps = np.diff(glance(column)[np.argsort(times)])
            is_monotone = (steps >= 0).all() or (steps <= 0).all()
            if is_monotone and steps.size > 1 and np.ptp(steps) > 0.2 * np.abs(steps).max():
                roles.table.fail(
                    f"by {column}, the rows are points of a distribution and not a sample; give "
                    f"the count of each interval, name the bounds of cumulative counts with "
                    f"{option('upper')}, or pass {option('ignore', column.key)}"
                )
        elif (column.words and column.words <= _SHARES) or (
            is_tally(column) and not holds_counts(column)
        ):
            roles.table.warn(
                f"{column} is not used; if it holds each row's weight, {_choice(column)}"
            )
