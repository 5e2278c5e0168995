"""Which rows of a tracker's export are faults."""

import numpy as np

from ..._arguments import Flags, show
from ..._messages import counted, listing, option
from ..cells import Cell, is_missing
from ..names import name_key, names, words_of
from ..roles import Roles, where_option
from ..states import is_truth, states, truth
from ..table import Column
from ..where import items_of
from .columns import DESCRIPTIONS, describes_bugs

TYPES = names("issuetype workitemtype tracker itemtype tickettype")
#: Under these names, the values may as well be kinds of faults.
_PERHAPS_TYPES = names("type kind category bugtype")
_LABELS = names("labels label tags")
_VERDICTS = names(
    "resolution statereason reason resolvedreason status state bugstatus severity bugseverity"
)
_FAULTS = names("bug bugs defect fault failure regression crash subbug bugsubtask storybug")
_OTHER_WORK = names(
    "story userstory task subtask technicaltask epic feature newfeature featurerequest improvement "
    "enhancement productbacklogitem spike chore question pullrequest pr mergerequest suggestion "
    "wish initiative changerequest testcase"
)
#: These may be kinds of faults, unless the column is that of a tracker's types.
_PERHAPS_WORK = names("documentation docs test testplan testsuite support requirement impediment")
_NO_FAULTS = names(
    "duplicate duplicated dup closedduplicate invalid notabug notadefect notaproblem asdesigned "
    "bydesign worksasdesigned workingasdesigned worksasintended rejected enhancement"
)
#: These are verdicts under any name.
_SURE_VERDICTS = _NO_FAULTS - names("dup invalid rejected enhancement")
_ORIGINALS = names("dupeof duplicateof dupof dupid")
_UNCONFIRMED = names("cannotreproduce worksforme notplanned incomplete")
_IDS = names("issuekey issueid bugid key id number")


def _rows_with(column: Column, words: frozenset[str]) -> Flags:
    return column.distinct.map(lambda cell: name_key(str(cell)) in words, bool)


def _named_in(column: Column, rows: Flags) -> str:
    cells, codes = column.distinct
    return listing(show(cells[code]) for code in np.unique(codes[rows]))


def _leave_out(roles: Roles, column: Column, rows: Flags, what: str) -> None:
    table = roles.table
    if rows.all():
        table.fail(
            f"no row is a fault: each is {what} by {column}; to count them all the same, pass "
            f"{option('ignore', column.key)}"
        )
    if rows.any():
        table.note(f"{counted(rows.sum(), 'row')} left out as {what} by {roles.use(column)}")
        table.keep(~rows)


def _keep_by_type(roles: Roles, column: Column) -> None:
    is_sure = column.is_named(TYPES)
    faults, work = _rows_with(column, _FAULTS), _rows_with(column, _OTHER_WORK)
    if not (work.any() or (is_sure and faults.any())):
        return None
    work |= _rows_with(column, _PERHAPS_WORK)
    if not faults.any() or not (faults | work).all():
        if not (is_sure or faults.any() or work.mean() > 0.5):
            return roles.table.warn(
                f"every row is counted, though {column} has {_named_in(column, work)}; choose "
                f"with {option('where')}, or pass {option('ignore', column.key)}"
            )
        example = where_option(column, column.cell(int(np.argmax(faults))))
        empty = ", and empty cells" if column.missing().any() else ""
        roles.table.fail(
            f"{column} holds {column.choices()}{empty}; say which are faults, as in {example}, "
            f"or pass {option('ignore', column.key)}"
        )
    return _leave_out(roles, column, work, _named_in(column, work))


def _labelled(column: Column, words: frozenset[str]) -> Flags:
    """Labels may have a prefix, as in "type: bug" and "kind/bug"."""

    def has(cell: Cell) -> bool:
        labels = (item.replace("/", ":").rpartition(":")[2] for item in items_of(column, cell))
        return any(name_key(label) in words for label in labels)

    return column.distinct.map(has, bool)


def _keep_by_labels(roles: Roles, column: Column) -> None:
    """Labels are optional, so a row without the label "bug" may be a fault too."""
    rejected = _labelled(column, _NO_FAULTS - _OTHER_WORK)
    if not rejected.all():
        _leave_out(roles, column, rejected, "labelled duplicate or invalid")
    faults = _labelled(column, _FAULTS)
    work = _labelled(column, _OTHER_WORK | {"documentation"}) & ~faults
    if work.any() and not any(c.is_named(TYPES | _LABELS) for c in roles.filters):
        items = items_of(column, column.cell(int(np.argmax(faults))))
        label = next((item for item in items if "bug" in item.lower()), "bug")
        roles.table.warn(
            f"every row is counted, though {column} marks {work.sum():,} as other work than bugs; "
            f"choose with {where_option(column, label)}, or pass {option('ignore', column.key)}"
        )


def _pull_requests(column: Column) -> Flags | None:
    key = name_key(column.name)
    if key == "ispullrequest":
        return column.distinct.map(lambda cell: truth(cell) is True, bool)
    if key in ("headrefname", "baserefname", "mergedat"):
        return ~column.missing()
    if key == "pullrequesturl" and "." in column.name:
        return column.distinct.map(lambda cell: not is_missing(cell), bool)
    if key in ("url", "htmlurl") and all(
        "/issues/" in str(c) or "/pull/" in str(c) for c in column.sample
    ):
        return column.distinct.map(lambda cell: "/pull/" in str(cell), bool)
    return None


def _few_words(column: Column) -> frozenset[str]:
    is_other = column.holds_numbers or column.holds_dates or column.is_named(DESCRIPTIONS | _LABELS)
    return frozenset() if is_other else states(column)


def _holds_types(column: Column) -> bool:
    spelled = _few_words(column)
    is_shown = spelled & {"bug", "defect"} and spelled & _OTHER_WORK
    return column.is_named(_PERHAPS_TYPES) or bool(is_shown and not column.is_named(_VERDICTS))


def _holds_verdicts(column: Column) -> bool:
    """By its name, or by words that only verdicts have; a doubt is warned of."""
    if column.is_named(_VERDICTS):
        return True
    spelled = _few_words(column)
    is_sure = bool(spelled & names("fixed done resolved closed wontfix"))
    if spelled & _SURE_VERDICTS and not is_sure:
        column.table.warn(
            f"every row is counted, though {column} has {_named_in(column, _rejected(column))}; "
            f"choose with {option('where')}, or pass {option('ignore', column.key)}"
        )
    return is_sure and bool(spelled & _SURE_VERDICTS)


def _rejected(column: Column) -> Flags:
    """Also with the status before it, as in "RESOLVED DUPLICATE"."""

    def is_verdict(cell: Cell) -> bool:
        words = words_of(str(cell))
        closed = words[:1] in (("resolved",), ("closed",), ("verified",), ("done",))
        return name_key(str(cell)) in _NO_FAULTS or (closed and "".join(words[1:]) in _NO_FAULTS)

    return column.distinct.map(is_verdict, bool)


def _keep_by_mark(roles: Roles, column: Column) -> None:
    """By a column like "is_duplicate", "dupe_of" or "is_bug"."""
    if column.is_named(_ORIGINALS):
        _leave_out(roles, column, ~column.missing(), "a duplicate")
    elif column.is_named(names("duplicate isduplicate isbug isdefect")) and is_truth(
        states(column)
    ):
        of_duplicates = "duplicate" in name_key(column.name)
        rows = column.distinct.map(lambda cell: truth(cell) is of_duplicates, bool)
        _leave_out(roles, column, rows, "a duplicate" if of_duplicates else "other work")


def keep_faults(roles: Roles) -> None:
    """Leave out other work and false reports, unless the user chose rows by that very column."""
    table = roles.table
    columns = [column for column in roles.free if not column.is_blank]
    has_types = any(column.is_named(TYPES) for column in table.columns if not column.is_blank)
    for column in columns:
        if column not in roles.filters and (pulls := _pull_requests(column)) is not None:
            _leave_out(roles, column, pulls, "a pull request")
    for column in columns:
        is_types = column.is_named(TYPES) if has_types else _holds_types(column)
        if is_types and column not in roles.filters:
            _keep_by_type(roles, column)
    for column in columns:
        if column not in roles.filters and _holds_verdicts(column):
            rejected = _rejected(column)
            _leave_out(roles, column, rejected, _named_in(column, rejected))
            if (open_ := _rows_with(column, _UNCONFIRMED)).any():
                table.note(f"{counted(open_.sum(), 'row')} with {_named_in(column, open_)} counted")
        elif column.is_named(_LABELS) and not has_types:
            _keep_by_labels(roles, column)
        elif column not in roles.filters:
            _keep_by_mark(roles, column)
    ids = [column for column in columns if column.is_named(_IDS) and not column.missing().any()]
    if ids and describes_bugs(roles) and all(len(c.distinct.values) < len(table) for c in ids):
        table.warn(f"values of {ids[0]} stand in several rows, and each row is counted")
