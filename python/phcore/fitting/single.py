"""One maximum-likelihood fit to lifetimes, at a given order."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._arguments import show
from ..data import Data
from ..distributions import PhaseType
from ..distributions.piecewise import Piecewise
from ..errors import InputError
from .diagnostics import announce, notes_on
from .families import Structure
from .options import Ascent
from .pieces import fit_pieces
from .result import Fit, outcome, warn_unless_converged


@dataclass(frozen=True)
class Request:
    """The arguments of `fit`, apart from the data, the order and the start."""

    family: str = "cf1"
    cuts: Any = None
    discrete: bool = False
    ascent: Ascent = Ascent()  # noqa: RUF009 (frozen)

    def __post_init__(self) -> None:
        if not isinstance(self.discrete, int | np.bool_) or self.discrete not in (True, False):
            raise InputError(f"discrete is {show(self.discrete)}; it must be True or False")

    @property
    def has_pieces(self) -> bool:
        return self.discrete or self.cuts is not None

    def fit(self, data: Data, order: int | None, start: Any = None) -> Fit[Any]:
        if self.has_pieces or isinstance(start, Piecewise):
            return fit_pieces(
                data, order, self.family, start, self.cuts, self.discrete, self.ascent
            )
        return _fit(data, Structure.of(order, self.family, start), self.ascent)


def _fit(data: Data, structure: Structure, ascent: Ascent) -> Fit[PhaseType]:
    with ascent.applied(structure.applied(_core.FitOptions())) as options:
        as_given = ascent.method == "em"
        rows = data._observations() if as_given else data._for_fitting(structure.order)
        native = _core.fit(rows, options)
    model = structure.wrap(native.model)
    exact = functools.partial(model._piece_loglik, threads=options.threads)
    result = Fit(
        model=model,
        data=data,
        family=structure.family.name,
        df=structure.df(model),
        effective_df=structure.family.effective_df(model, data.total_weight),
        total_weight=data.total_weight,
        notes=announce(notes_on(data, rows, model, structure.order)),
        **outcome(native.summary, math.fsum(data._map(exact))),
    )
    warn_unless_converged(result, ascent.tol)
    return result
