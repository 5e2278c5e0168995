"""Several rows of one item, which are then not separate lifetimes."""

import itertools
import math

from ..._arguments import Floats
from ..._messages import option
from ..cells import Cell, is_missing
from ..names import names
from ..roles import Roles, where_option
from ..table import Column

_ASSETS = names("machine asset equipment system unit engine vehicle device pump serial")
_ITEMS = _ASSETS | names("id subject patient item")
_FILLERS = names("id no nr number name")
_ROWS_JUDGED = 2000


def _repeated(roles: Roles, words: frozenset[str]) -> list[tuple[Column, list[list[int]]]]:
    """The columns that name items and repeat them, each with the first rows of every item."""
    found = []
    for column in roles.free:
        if column.words & words and column.words <= words | _FILLERS:
            rows: dict[Cell, list[int]] = {}
            for row, cell in enumerate(column.cells(slice(_ROWS_JUDGED))):
                if not is_missing(cell):
                    rows.setdefault(cell, []).append(row)
            if len(rows) > 1 and any(len(own) > 1 for own in rows.values()):
                found.append((column, list(rows.values())))
    return found


def doubt_histories(roles: Roles, time: Column, times: Floats) -> None:
    """Times that rise within each item, and not by chance, may be its ages at each event."""
    first = times[:_ROWS_JUDGED]
    if (first[1:] >= first[:-1]).all():
        return
    for column, items in _repeated(roles, _ITEMS):
        rise = all(first[a] <= first[b] for rows in items for a, b in itertools.pairwise(rows))
        orders = sum(math.lgamma(len(set(first[rows].tolist())) + 1) for rows in items)
        if rise and orders > math.log(50):
            roles.table.warn(
                f"each row is read as a lifetime of its own, though {time} rises within each value "
                f"of {column}; if those are one item's ages, give the times between its failures, "
                f"and otherwise pass {option('ignore', column.key)}"
            )


def doubt_pooled_gaps(roles: Roles) -> None:
    """The gaps of a fleet are far shorter than those of one machine."""
    for column, _ in _repeated(roles, _ASSETS):
        if column not in roles.filters:
            roles.table.warn(
                f"the gaps run from one value of {column} to another; for those of one alone, pass "
                f"an option like {where_option(column)}, and otherwise "
                f"{option('ignore', column.key)}"
            )
