"""Life tables: for each time, how many failed and how many were censored."""

from typing import NamedTuple

import numpy as np

from ..._arguments import Floats
from ..._messages import counted, option
from ...data import Intervals, Sample
from ..names import name_key, names
from ..numbers import amounts, glance, holds_counts, numbers
from ..roles import Roles
from ..table import Column
from .intervals import Lifetimes
from .vocabulary import NAMES
from .weights import named_weights

_FILLERS = names("n no nr num number of count qty quantity units items right to follow up still")
_FAILED = names(
    "failed fail fails failures failure event events deaths died dead observed broken d f"
)
_CENSORED = names(
    "censored censor cens censorings suspended suspensions suspension susp withdrawn withdrawals "
    "lost rc c s"
)
#: Those withdrawn at each time under some hands, and all who remain under others.
_LEFT = names("running working operating unfailed surviving survivors survived surv alive")


class LifeTable(NamedTuple):
    failed: Column
    censored: list[Column]
    at_risk: Column | None


def _counting(roles: Roles, words: frozenset[str]) -> list[Column]:
    def is_named(column: Column) -> bool:
        core = column.words - _FILLERS - ({"at"} if "risk" in words else set())
        return (len(core) == 1 and core <= words) or name_key(column.name) in {
            f"n{w}" for w in words
        }

    return [column for column in roles.free if is_named(column) and holds_counts(column)]


def _are_flags(failed: Floats, censored: Floats) -> bool:
    """Two columns that only say the state of one item a row, each in its own code."""
    if not np.isin(censored, (0, 1)).all():
        return False
    if np.isin(failed, (0, 1)).all():
        return bool(not (failed + censored == 2).any() or (failed == censored).all())
    return bool((failed + censored == 2).all())


def _ask_if_withdrawn(roles: Roles, failed: Column) -> None:
    for column in _counting(roles, _LEFT):
        if np.nanmax(glance(column)) > 1:
            roles.table.fail(
                f"if {column} counts those withdrawn at each time, pass "
                f"{option('event', failed.key)} and {option('censored', column.key)}; if all who "
                f"remain, give those at risk before each time under the name 'at risk'; and "
                f"otherwise pass {option('ignore', column.key)}"
            )


def _ask_if_crossed(roles: Roles) -> None:
    """A cross table of times and flags has a column of counts for each flag."""
    named = {column.name.lower(): column for column in roles.free if column.index > 0}
    for yes, no in (("1", "0"), ("true", "false")):
        if yes in named and no in named and holds_counts(named[yes]) and holds_counts(named[no]):
            roles.table.fail(
                f"if {named[yes]} counts the failures and {named[no]} those censored, pass "
                f"{option('event', named[yes].key)} and {option('censored', named[no].key)}; "
                f"swap them for the reverse, or pass {option('ignore', named[no].key)}"
            )


def find_life_table(roles: Roles) -> LifeTable | None:
    given = roles.given
    if "event" in given and "censored" in given:
        return LifeTable(given["event"], [given["censored"]], None)
    if given.keys() & {"censored", "weight"}:
        return None
    if "event" not in given:
        _ask_if_crossed(roles)
    failed = [given["event"]] if "event" in given else _counting(roles, _FAILED)
    censored = _counting(roles, _CENSORED) or _counting(roles, names("removed removals"))
    at_risk = _counting(roles, names("risk atrisk entering"))
    if failed and not (censored or at_risk):
        _ask_if_withdrawn(roles, failed[0])
    if not failed or not (censored or at_risk):
        return None
    values = glance(failed[0])
    if np.isnan(values).all():
        return None
    is_named = failed[0].is_named(NAMES["event"]) or any(
        c.is_named(NAMES["censored"]) for c in censored
    )
    if is_named and not at_risk and _are_flags(values, glance(censored[0])):
        return None
    if not censored and failed[0].is_named(NAMES["event"]) and not (values > 1).any():
        return None
    weights = [] if at_risk else named_weights(roles)  # unless they are the rows' sums
    if weights and not np.array_equal(glance(weights[0]), values + glance(censored[0])):
        return None
    event = given.get("event") or roles.take("event", failed) or failed[0]
    return LifeTable(event, list(map(roles.use, censored)), roles.take("ignore", at_risk))


def _counts(column: Column) -> Floats:
    """In a table of counts, a cell is left empty for none."""
    values = numbers(column)
    blank = column.distinct.map(lambda cell: cell in ("", "-") or cell != cell, bool)
    if blank.any():
        column.table.note(f"an empty cell in {column} is 0")
    return amounts(column, np.where(blank, 0, values))


def _unaccounted(at_risk: Column, times: Floats, leaving: Floats) -> Floats:
    """Those at risk who are in no count. Where a time repeats, each run of rows is a stratum."""
    order = np.argsort(times) if np.unique(times).size == times.size else np.arange(times.size)
    risk, rest = amounts(at_risk)[order], np.empty(times.size)
    goes_on = np.append(np.diff(times[order]) > 0, False)
    rest[order] = risk - leaving[order] - np.roll(risk, -1) * goes_on
    return rest


def life_table(
    roles: Roles, columns: LifeTable, low: Floats, high: Floats, where: str
) -> tuple[Lifetimes, str]:
    """Failures lie in (low, high], or at that time; the censored were last seen at `high`."""
    table = roles.table
    failed = _counts(columns.failed)
    censored = sum(map(_counts, columns.censored), np.zeros(failed.size))
    if (at_risk := columns.at_risk) is not None:
        rest = _unaccounted(at_risk, high, failed + censored)
        if (rest < 0).any() and np.unique(high).size == high.size and columns.censored:
            rest = np.zeros(rest.size) if _are_strata(roles) else rest
        advice = f"for late entries give a row an item; or pass {option('ignore', at_risk.key)}"
        at_risk.require(rest >= 0, "is less than those who leave, and those who stay", advice)
        if rest.any():
            said = f"{rest.sum():,.10g} at risk in {at_risk} are in no count, and are censored"
            is_last = rest[high < high.max()].sum() == 0
            (table.note if is_last else table.warn)(f"{said} when they were last at risk")
        censored += rest
    last = np.where(high < np.inf, high, low)
    weights = np.concatenate([failed, censored])
    if not (kept := weights > 0).any():
        table.fail("every count is zero")
    sources = " and ".join(map(str, columns.censored)) or at_risk
    what = (
        f"a life table {where}: {counted(failed.sum(), 'failure')} in {columns.failed}, and "
        f"{censored.sum():,.10g} censored by {sources}"
    )
    times = np.concatenate([low, last])[kept]
    if low is high:
        return Sample(times, weights=weights[kept], event=np.flatnonzero(kept) < low.size), what
    if censored[high < np.inf].any():
        table.warn("those censored in an interval are taken to have lasted to its end")
    return Intervals(times, np.append(high, high + np.inf)[kept], weights[kept]), what


def _are_strata(roles: Roles) -> bool:
    return any(not c.holds_numbers and len(c.distinct.values) > 1 for c in roles.left_over)
