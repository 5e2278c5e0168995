"""EMpht's file `phases`."""

import numpy as np

from .._arguments import show
from .._files import FilePath, Source, replacing
from .._matrices import is_sparse
from .._messages import counted
from ..distributions import PhaseType
from ..distributions.atom import require_no_atom
from ..errors import InputError
from ..tables.numbers import numbers
from ..tables.sources import Dialect

_MOST_PHASES = 1999


def read_empht(path: Source) -> PhaseType:
    """The model in EMpht's file `phases`, whose rows are αᵢ Tᵢ₁ … Tᵢₚ.

    Parameters
    ----------
    path
        The file, of up to 1,999 phases. The rounding of its printed digits is absorbed.

    Returns
    -------
    PhaseType

    Examples
    --------
    >>> ph.io.write_empht(ph.Erlang(3, 2), "phases")
    >>> ph.io.read_empht("phases").mean()
    1.5
    """
    sheet = Dialect().open(path, ())
    if len(sheet.columns) != len(sheet) + 1:
        sheet.fail(
            f"there are {counted(len(sheet), 'row')} of {counted(len(sheet.columns), 'column')}; "
            "each of p rows must hold a probability and p rates"
        )
    table = np.array([numbers(column) for column in sheet.columns]).T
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
    """Write a model as EMpht's file `phases`, with every digit.

    Parameters
    ----------
    model
        A continuous phase-type model.
    path
        The file to write.

    Examples
    --------
    >>> ph.io.write_empht(ph.Erlang(3, 2), "phases")
    """
    if not isinstance(model, PhaseType):
        raise InputError(f"model is {show(model)}; it must be a PhaseType")
    require_no_atom(model)
    if model.order > _MOST_PHASES:
        raise InputError(f"model has {model.order} phases; the limit here is {_MOST_PHASES}")
    table = np.column_stack([model.alpha, model.T.toarray() if is_sparse(model.T) else model.T])
    with replacing(path) as file:
        file.writelines(("\t".join(map(repr, row)) + "\n").encode() for row in table.tolist())
