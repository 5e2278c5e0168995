"""What the arguments `order`, `family` and `start` settle between them, and the climb within it."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import _core
from .._arguments import as_integer
from .._matrices import from_generator, is_sparse
from ..data import Data
from ..distributions import PhaseType
from ..errors import InputError, Note
from .families import Family, family_named, family_of
from .families.base import entries, pieces_of
from .findings import note_spread
from .options import Ascent

Options = TypeVar("Options", bound=_core.FitOptions)


class Climb(NamedTuple):
    model: Any
    summary: _core.AscentSummary
    #: What the core saw of the data.
    rows: _core.Observations


def settled_order(order: Any, start: Any, most: int = 2**62) -> int:
    if start is None:
        if order is None:
            raise InputError("order is None; give the number of phases, or a start")
        return as_integer("order", order, 1, most)
    if order is not None and as_integer("order", order) != start.order:
        raise InputError(f"order is {order}; it must be None or that of start, {start.order}")
    return int(start.order)


@dataclass(frozen=True)
class Structure:
    """Of a plain model. `pieces.Layout` adds discrete time and cut-points."""

    family: Family
    order: int
    start: Any

    @classmethod
    def plain(cls, order: int | None, family: str, start: PhaseType | None) -> "Structure":
        named = family_named(family)
        return cls(named if start is None else family_of(start), settled_order(order, start), start)

    @property
    def searched(self) -> int:
        """How many cut-points are searched for."""
        return 0

    def applied(self, options: Options) -> Options:
        options.family, options.order = self.family.native, self.order
        if self.start is not None:
            options.start = self.start._native
        elif (template := self.family.template(self.order)) is not None:
            options.pattern = template._native
        return options

    def wrap(self, native: Any) -> Any:
        """A model of the core as one of the classes, sparse if the start is."""
        if type(self.start) is PhaseType and is_sparse(self.start.T):
            return PhaseType(native.alpha, from_generator(native.generator, sparse=True))
        return self.family.wrap(native)

    def climb(self, data: Data, ascent: Ascent) -> Climb:
        with ascent.applied(self.applied(_core.FitOptions())) as options:
            rows = data._observations() if ascent.method == "em" else data._for_fitting(self.order)
            native = _core.fit(rows, options)
        return Climb(self.wrap(native.model), native.summary, rows)

    def em_step(self, data: Data) -> Any:
        return self.wrap(
            _core.em_step(self.start._native, data._observations(), self.family.native)
        )

    def loglik(self, model: Any, data: Data, ascent: Ascent) -> float:
        threads = int(ascent.threads or 0)
        return math.fsum(data._map(functools.partial(model._piece_loglik, threads=threads)))

    def _counts_zeros_out(self) -> bool:
        return self.family.keeps_zeros

    def df(self, model: Any) -> int:
        """The free parameters of a fit that gave this model."""
        if self.start is None or not self._counts_zeros_out():
            return self.family.df(model) + self.searched
        own = pieces_of(self.start)  # one stands for all, if its cut-points were searched for
        # In discrete time each row sums to 1.
        rates = sum(int(np.count_nonzero(entries(piece))) - piece.stay.size for piece in own)
        rates *= len(pieces_of(model)) // len(own)
        return int(np.count_nonzero(self.start.alpha) - 1 + rates + self.searched)

    def counts(self, model: Any, observations: float) -> dict[str, Any]:
        """The fields of a result that count the model's parameters."""
        df, shown = self.df(model), self.family.effective_df(model, observations) + self.searched
        return {"family": self.family.name, "df": df, "effective_df": min(shown, df)}

    def notes(self, tidy: _core.Observations, model: Any) -> Iterator[Note]:
        """An exponential is asked for by those who know that it is wide."""
        return note_spread(tidy, model) if self.order > 1 else iter(())
