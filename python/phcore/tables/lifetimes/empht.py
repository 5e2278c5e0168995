"""The data files of EMpht."""

import numpy as np

from ..._messages import counted
from ...data import Intervals, Sample
from ..cells import as_number
from ..numbers import amounts, numbers
from ..roles import Roles
from ..table import Table


def is_empht(table: Table) -> bool:
    """Its data have no header, and end with −1 on a line of its own."""
    if table.has_header or len(table) < 2:
        return False
    first, *rest = (column.cell(-1) for column in table.columns)
    return as_number(first, ".") == -1 and all(cell == "" for cell in rest)


def from_empht(roles: Roles) -> tuple[Sample | Intervals, str]:
    """Rows are `t`, or `1 t` exact, `0 t` censored and `2 lo hi`; all may end with a weight."""
    table = roles.table
    table.keep(np.arange(len(table)) < len(table) - 1)
    columns = list(map(roles.use, table.columns))
    grid = np.array([numbers(column) for column in columns])
    for column, values in zip(columns, grid, strict=True):
        amounts(column, np.where(np.isnan(values) & (column.index > 0), 0, values))
    code, widths = grid[0], np.cumprod(~np.isnan(grid), axis=0).sum(axis=0)
    columns[0].require(widths == (~np.isnan(grid)).sum(axis=0), "begins a row with an empty cell")
    extra = widths - np.where(code == 2, 3, 2)
    coded = np.isin(code, (0, 1, 2)) & (extra == extra[0]) & (extra[0] in (0, 1))
    meaning = f"{counted(len(table), 'row')} of EMpht's data, ended by -1"
    if not coded.all() and len(columns) <= 2:
        columns[0].require(widths == widths[0], "begins a row of another length than the first")
        weighted = bool(widths[0] == 2)
        weights = grid[1] if weighted else None
        return Sample(code, weights=weights), meaning + weighted * ", with weights"
    problem = "does not begin '1 t', '0 t' or '2 lo hi', weighted like row 1"
    columns[0].require(coded, problem, as_written=True)
    weights = grid[widths - 1, np.arange(len(table))] if extra[0] else None
    meaning += f", {(code != 1).sum():,} of them censored" + int(extra[0]) * ", with weights"
    if (code < 2).all():
        return Sample(grid[1], weights=weights, event=code), meaning
    upper = np.select([code == 0, code == 1], [np.inf, grid[1]], grid[2])
    columns[2].require(upper >= grid[1], "is below the lower bound")
    return Intervals(grid[1], upper, weights), meaning
