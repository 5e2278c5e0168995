"""A column as the state of each row: ended by the event, or still running."""

import numpy as np

from .._arguments import Flags, show
from .._messages import listing, option
from .cells import Cell, as_number, is_missing
from .names import name_key, names
from .numbers import FORMULA, present
from .table import Column

_YES = names("true t yes y wahr vrai verdadero ja oui sí")
_NO = names("false no n falsch faux falso nein non")
ENDED = names(
    "failed failure failures fail event observed exact dead died death deceased broken broke "
    "uncensored notcensored"
)
#: Words that can only mean that the value is censored.
CENSORED = names("censored censor cens rightcensored rc suspended suspension suspensions susp")
RUNNING = CENSORED | names(
    "c s + running stillrunning survived survivor surviving alive living working operating "
    "inservice unfailed notfailed nofailure runout withdrawn"
)
#: These say nothing sure by themselves, but do in a column that the user names.
PERHAPS_ENDED = names("e d removed replaced retired scrapped defective corrective nok")
PERHAPS_RUNNING = names("a r u w ok io pass passed good active right preventive planned scheduled")
_MOST_STATES = 50


def word(cell: Cell) -> str:
    """A cell in one spelling; a whole number without its decimals."""
    number = as_number(cell.replace(",", ".") if isinstance(cell, str) else cell, ".")
    return name_key(str(cell)) or str(cell) if number is None else f"{number:g}"


def states(column: Column) -> frozenset[str]:
    """The distinct words of a column that has only a few."""
    if len(set(column.sample)) > _MOST_STATES or len(column.distinct.values) > _MOST_STATES:
        return frozenset()
    return frozenset(word(cell) for cell in column.distinct.values if not is_missing(cell))


def is_truth(spelled: frozenset[str]) -> bool:
    return bool(spelled) and spelled <= _YES | _NO | {"0", "1", "f"}


def is_flag(column: Column) -> bool:
    """Two values that may be a yes and a no, in more rows than it takes to number them."""
    spelled = states(column)
    is_coded = spelled == {"1", "2"} and len(column.table) > 2
    return is_coded or (len(spelled) > 1 and is_truth(spelled))


def is_worded(spelled: frozenset[str]) -> bool:
    """Whether the words themselves say which rows ended and which did not."""
    ended = ENDED | {"f"}
    return spelled <= ended | RUNNING and bool(spelled & ended) and bool(spelled & RUNNING)


def _meanings(column: Column, spelled: frozenset[str], censored: bool) -> dict[str, bool]:
    """For each word, whether it is an event."""
    meanings = dict.fromkeys(_YES | {"1"}, not censored) | dict.fromkeys(_NO | {"0"}, censored)
    meanings |= dict.fromkeys(ENDED, True) | dict.fromkeys(RUNNING, False)
    # F is "false" beside T, and "failed" beside S or C.
    if spelled & RUNNING and "t" not in spelled:
        meanings["f"] = True
    elif "t" in spelled or censored:
        meanings["f"] = censored
    elif "state" in column.words:
        meanings["f"] = True
    if spelled == {"1", "2"}:
        meanings |= {"1": censored, "2": not censored}
    return meanings


def events(
    column: Column, *, censored: bool = False, is_given: bool = False, needed: Flags | bool = True
) -> Flags:
    """Whether each row ended in an event. With `censored`, 1 and "yes" say that it did not."""
    table, spelled = column.table, states(column)
    meanings = _meanings(column, spelled, censored)
    if spelled == {"1", "2"}:
        said = f"1 in {column} is read as the failure and 2 as censored"
        if not censored:
            said = f"2 in {column} is read as the failure and 1 as censored, as in R"
        other = option("event" if censored else "censored", column.key)
        table.note(said) if is_given else table.warn(f"{said}; for the reverse, pass {other}")
    elif is_given and spelled & CENSORED and (modes := sorted(spelled - meanings.keys())):
        table.note(f"{listing(map(show, modes))} in {column} are read as failures")
        meanings |= dict.fromkeys(modes, True)
    hinted = dict.fromkeys(PERHAPS_ENDED | {"f"}, True) | dict.fromkeys(PERHAPS_RUNNING, False)
    hinted = {word: ended for word, ended in (hinted | meanings).items() if word in spelled}
    is_hinted = hinted.keys() == spelled
    is_hinted &= len(set(hinted.values())) == 2 and not spelled <= meanings.keys()
    if is_hinted and is_given:
        running = listing(show(word) for word in sorted(spelled) if not hinted[word])
        table.note(f"{running} in {column} is read as censored")
        meanings = hinted
    read = column.distinct.map(lambda c: np.nan if is_missing(c) else meanings.get(word(c), -1))
    read = read if needed is True else np.where(needed, read, 0)
    meaning = "1 (censored) or 0 (observed)" if censored else "1 (observed) or 0 (censored)"
    advice = f"if the column means something else, pass {option('ignore', column.key)}"
    if spelled & CENSORED:
        advice = f"if all but the censored rows failed, pass {option('event', column.key)}"
    elif is_hinted:
        advice = f"if it says which rows failed, pass {option('event', column.key)}; {advice}"
    problem = FORMULA if column.holds_formulas else f"is not {meaning}"
    column.require(present(column, read) >= 0, problem, advice)
    return np.asarray(read == 1)


def truth(cell: object) -> bool | None:
    """What a cell says, if it says yes or no."""
    spelled = word(cell if isinstance(cell, float) else str(cell))
    return True if spelled in _YES | {"1"} else False if spelled in _NO | {"0", "f"} else None
