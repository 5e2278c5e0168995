"""The files of EMpht: its data, and the model in `phases`."""

import numpy as np

from .._arguments import show
from .._matrices import is_sparse
from ..data import Intervals, Sample
from ..distributions import PhaseType
from ..errors import InputError
from .cells import as_number
from .messages import counted
from .roles import Dialect, Roles
from .sheet import Sheet
from .storage import FilePath, Source, replacing

_MOST_PHASES = 1999


def is_empht(sheet: Sheet) -> bool:
    """Its data have no header, and end with −1 on a line of its own."""
    if sheet.names is not None or len(sheet) < 2:
        return False
    first, *rest = (cells[-1] for cells in sheet.cells)
    return as_number(first, ".") == -1 and all(cell == "" for cell in rest)


def from_empht(roles: Roles) -> tuple[Sample | Intervals, str]:
    """Rows are `t`, or `1 t` exact, `0 t` censored and `2 lo hi`; all may end with a weight."""
    sheet = roles.sheet
    sheet.keep(np.arange(len(sheet)) < len(sheet) - 1)
    columns = sheet.columns
    for column in columns:
        roles.take("time", [column])
    table = np.array([column.numbers() for column in columns])
    for column, values in zip(columns, table, strict=True):
        column.amounts(np.where(np.isnan(values) & (column.index > 0), 0, values))
    code, widths = table[0], np.cumprod(~np.isnan(table), axis=0).sum(axis=0)
    columns[0].require(widths == (~np.isnan(table)).sum(axis=0), "begins a row with an empty cell")
    extra = widths - np.where(code == 2, 3, 2)
    coded = np.isin(code, (0, 1, 2)) & (extra == extra[0]) & (extra[0] in (0, 1))
    meaning = f"{counted(len(sheet), 'row')} of EMpht's data, ended by -1"
    if not coded.all() and len(columns) <= 2:
        columns[0].require(widths == widths[0], "begins a row of another length than the first")
        weighted = bool(widths[0] == 2)
        return Sample(code, table[1] if weighted else None), meaning + weighted * ", with weights"
    columns[0].require(coded, "does not begin '1 t', '0 t' or '2 lo hi', weighted like row 1")
    weights = table[widths - 1, np.arange(len(sheet))] if extra[0] else None
    meaning += f", {(code != 1).sum():,} of them censored" + int(extra[0]) * ", with weights"
    if (code < 2).all():
        return Sample(table[1], weights, event=code), meaning
    upper = np.select([code == 0, code == 1], [np.inf, table[1]], table[2])
    columns[2].require(upper >= table[1], "is below the lower bound")
    return Intervals(table[1], upper, weights), meaning


def read_empht(path: Source) -> PhaseType:
    """The model in EMpht's file `phases`, whose rows are αᵢ Tᵢ₁ … Tᵢₚ."""
    sheet = Dialect().open(path, ())
    if len(sheet.cells) != len(sheet) + 1:
        sheet.fail(
            f"there are {counted(len(sheet), 'row')} of {counted(len(sheet.cells), 'column')}; "
            "each of p rows must hold a probability and p rates"
        )
    table = np.array([column.numbers() for column in sheet.columns]).T
    for column, values in zip(sheet.columns, table.T, strict=True):
        column.require(np.isfinite(values), "is not a finite number")
    alpha, T = table[:, 0], table[:, 1:]
    # EMpht rounds what it prints, so sums may be off by a unit in the sixth decimal an entry.
    slack = 1e-6 * len(sheet)
    with np.errstate(over="ignore", invalid="ignore"):
        total, excess = alpha.sum(), T.sum(axis=1)
    if 1e-12 < abs(total - 1) <= slack:
        alpha = alpha / total
    rounded = (excess > 1e-12 * -T.diagonal()) & (excess <= np.minimum(slack, -T.diagonal() / 100))
    try:
        return PhaseType(alpha, T - np.diag(np.where(rounded, excess, 0)))
    except InputError as error:
        sheet.fail(str(error))


def write_empht(model: PhaseType, path: FilePath) -> None:
    """Write a model as EMpht's file `phases`, with every digit."""
    if not isinstance(model, PhaseType):
        raise InputError(f"model is {show(model)}; it must be a PhaseType")
    if model.order > _MOST_PHASES:
        raise InputError(f"model has {model.order} phases; the limit here is {_MOST_PHASES}")
    table = np.column_stack([model.alpha, model.T.toarray() if is_sparse(model.T) else model.T])
    with replacing(path) as file:
        file.writelines(("\t".join(map(repr, row)) + "\n").encode() for row in table.tolist())
