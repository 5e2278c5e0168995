"""Which column says what is censored."""

import re
from typing import NamedTuple

from ..._arguments import Flags
from ..._messages import counted, option
from ..names import name_key, names
from ..roles import Roles, where_option
from ..states import (
    CENSORED,
    ENDED,
    PERHAPS_ENDED,
    PERHAPS_RUNNING,
    RUNNING,
    events,
    is_flag,
    is_truth,
    is_worded,
    states,
    truth,
)
from ..table import Column
from .vocabulary import EITHER_WAY, NAMES, is_attribute

_REQUEST_TIMES = names("latency rtt ttfb response request req")
_BRIEF = names("ms us μs ns millis msec")
_REQUESTS = names("url uri endpoint method request responsecode statuscode threadname metricname")
_OUTCOMES = names(
    "failed fail failure status success successful ok error errored result outcome message"
)
_TIMEOUTS = names("timeout timedout")
_STAYS = names("los stay")
_DEATHS = names("death died dead deceased mortality expired")
_STATES = names("state status outcome fustat fstat event")
_FAILURES = names("fail failed failure event death died dead")
_FLAG_WORDS = _FAILURES | names("is has did flag indicator ind status occurred observed")
#: Names of properties, under which states are kept too.
_VAGUE = names("code type class")
_STILL_RUNNING = re.compile(
    r"\b(still (run|work|operat|in |alive)|(not|no|n't|without) fail|censored|suspended|survived)"
)


class Censoring(NamedTuple):
    column: Column
    #: Whether its 1 means censored.
    inverted: bool
    is_given: bool = False

    def observed(self, needed: Flags | bool = True) -> Flags:
        return events(self.column, censored=self.inverted, is_given=self.is_given, needed=needed)


def _holds_http_codes(column: Column) -> bool:
    spelled = states(column) if column.words & {"status", "code"} else frozenset()
    codes = (code.isdigit() and (100 <= int(code) < 600 or code == "0") for code in spelled)
    return "200" in spelled and all(codes)


def _times_requests(roles: Roles, time: Column) -> bool:
    if time.words & _REQUEST_TIMES or name_key(time.name) == "responsetime":
        return True
    is_brief = bool(time.words & (_BRIEF | {"elapsed"}))
    if is_brief and (roles.matching(NAMES["timestamp"]) or roles.matching(_REQUESTS | {"label"})):
        return True
    return bool(roles.matching(names("url uri endpoint"))) or any(
        map(_holds_http_codes, roles.free)
    )


def _set_outcomes_aside(roles: Roles) -> None:
    """A request that failed still took its time, and one that succeeded was not cut short."""
    table, is_log = roles.table, roles.matching(NAMES["timestamp"] | _REQUESTS | {"label"})
    for column in roles.free:
        spelled = states(column) if column.words & _OUTCOMES else frozenset()
        if not spelled or spelled & (CENSORED | _TIMEOUTS):
            continue
        if column.is_named({"status"}) and spelled <= {"0", "1"} and not is_log:
            continue  # as in a survival table
        roles.use(column)
        said = f"{column} is read as the outcome of a request, which censors nothing"
        if column in roles.filters:
            continue
        if column.is_named(NAMES["event"]) and (is_truth(spelled) or is_worded(spelled)):
            table.warn(
                f"{said}; if it marks the end of a lifetime, pass {option('event', column.key)}, "
                f"and otherwise {option('ignore', column.key)}"
            )
        elif is_truth(spelled) and len(spelled) > 1:
            good = bool(column.words & names("success successful ok"))
            failed = (column.distinct.map(truth) == (not good)).sum()
            kept = where_option(column, good)
            table.note(f"{counted(failed, 'failed request')} included, which {kept} leaves out")
        elif len(spelled) > 1:
            table.note(f"{said}: the rows with {column.choices()} are pooled")


def _set_deaths_aside(roles: Roles) -> None:
    """A stay is over when the patient leaves alive too."""
    for column in roles.free:
        if column.words & _DEATHS and is_truth(states(column)):
            roles.use(column)
            if column not in roles.filters:
                roles.table.warn(
                    f"{column} is not used, so every stay is complete; if a death censors the "
                    f"stay, pass {option('censored', column.key)}; for the time until death, "
                    f"{option('event', column.key)}; and otherwise {option('ignore', column.key)}"
                )


def _is_property(column: Column) -> bool:
    is_vague = column.words <= _VAGUE or column.words & (_STATES | _FAILURES)
    return is_attribute(column) and not is_vague


def _shows_events(column: Column) -> bool:
    """Whether the values say it, with what help the name gives."""
    spelled = states(column)
    if is_worded(spelled):
        is_property = column.words & names("season term scale plan") or _is_property(column)
        return bool(spelled - {"f", "c", "s"}) or not is_property
    if spelled == {"1", "2"}:
        return bool(column.words & (_STATES | _FAILURES))
    return is_truth(spelled) and bool(column.words & _FAILURES) and column.words <= _FLAG_WORDS


def find_censoring(roles: Roles, time: Column | None) -> Censoring | None:
    for role in ("censored", "event"):
        if role in roles.given:
            return Censoring(roles.given[role], role == "censored", is_given=True)
    are_requests = time is not None and _times_requests(roles, time)
    if are_requests:
        _set_outcomes_aside(roles)
    elif time is not None and (time.words & _STAYS or name_key(time.name) == "lengthofstay"):
        _set_deaths_aside(roles)
    if event := roles.find("event", NAMES["event"]):
        is_brief = time is not None and time.words & _BRIEF and event.is_named({"failed"})
        if is_brief or (are_requests and event.is_named({"status"}) and is_truth(states(event))):
            roles.table.warn(
                f"only the rows marked in {event} are exact, and the others are censored; if they "
                f"are requests, pass {option('ignore', event.key)}, and otherwise "
                f"{option('event', event.key)}"
            )
        return Censoring(event, False)
    for column in roles.matching(EITHER_WAY):
        if (spelled := states(column)) and spelled <= ENDED | RUNNING | {"f"} and spelled != {"f"}:
            return Censoring(roles.use(column), False)
        roles.table.fail(
            f"1 in {column} may mean an event or a censored value; pass "
            f"{option('event', column.key)} or {option('censored', column.key)}"
        )
    if censored := roles.find("censored", NAMES["censored"]):
        return Censoring(censored, True)
    shown = roles.take("event", [c for c in roles.free if not c.is_blank and _shows_events(c)])
    return None if shown is None else Censoring(shown, False)


def _hints_at_states(column: Column, spelled: frozenset[str]) -> bool:
    """Words like Pass and Fail, letters like D and A, or remarks like "still running"."""
    if len(spelled) > 1 and spelled & (ENDED - {"event", "observed"}):
        return True
    if spelled & (PERHAPS_ENDED | {"f"}) and spelled & (PERHAPS_RUNNING | RUNNING):
        return spelled <= PERHAPS_ENDED | PERHAPS_RUNNING | RUNNING | {"f"}
    cells = column.distinct.values if spelled else column.sample
    return any(_STILL_RUNNING.search(str(cell).lower()) for cell in cells)


def _may_censor(column: Column, spelled: frozenset[str]) -> bool:
    is_named = any(word.startswith(("cens", "susp", "fail")) for word in column.words)
    if spelled & (RUNNING - {"c", "s"}):
        return True
    if _is_property(column) and not is_named:
        return is_worded(spelled)
    if _hints_at_states(column, spelled) or (is_truth(spelled) and column.is_named(RUNNING)):
        return True
    is_named |= bool(column.words & _STATES and spelled & (ENDED | {"f", "0"}))
    is_uneven = is_named and bool(spelled) and (len(spelled) > 1 or bool(column.missing().any()))
    return is_flag(column) or is_uneven or (bool(spelled) and spelled <= RUNNING)


def _doubt_second_states(column: Column, observed: Flags) -> None:
    spelled, inverted = states(column), column.is_named(NAMES["censored"])
    is_states = is_worded(spelled) or (inverted and is_truth(spelled))
    if is_states and (
        column.missing().any() or (events(column, censored=inverted) != observed).any()
    ):
        choice = option("censored" if inverted else "event", column.key)
        column.table.warn(
            f"{column} disagrees on what is censored; if it is right, pass {choice}, and otherwise "
            f"{option('ignore', column.key)}"
        )


def doubt_censoring(roles: Roles, observed: Flags | None) -> None:
    """Account for the columns left over that may say what is censored."""
    table = roles.table
    for column in roles.left_over:
        spelled, otherwise = states(column), f"and otherwise {option('ignore', column.key)}"
        if observed is not None:
            _doubt_second_states(column, observed)
        elif spelled & CENSORED and not column.missing().any():
            table.fail(
                f"{column} has censored rows; if all the others failed, pass "
                f"{option('event', column.key)}, {otherwise}"
            )
        elif spelled & _TIMEOUTS:
            table.warn(
                f"{column} has timeouts, which are read as exact values; to censor them, mark "
                f"them in a column for {option('censored')}, {otherwise}"
            )
        elif column.words & CENSORED and column.holds_numbers and not is_flag(column):
            table.warn(
                f"{column} is not used; if it holds censored times, put them below the others, "
                f"written like 300+, {otherwise}"
            )
        elif _may_censor(column, spelled):
            choice = f"{option('event', column.key)} or {option('censored', column.key)}"
            table.warn(f"{column} is not used; if it marks censoring, pass {choice}, {otherwise}")
