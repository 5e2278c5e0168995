"""Hidden Markov chains: one move of the state for each observation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, as_floats, as_vector, positive, read_only
from ..distributions import HyperExponential
from ..errors import InputError
from .arrivals import MAP
from .base import HiddenModel, is_blank, require_no_tail
from .matrices import as_initial, as_matrix, normalized
from .sequences import Sequences


class HMM(HiddenModel):
    """A chain with the transition matrix `P`, whose state i emits k with `emissions[i, k]`.

    The symbols are 0, 1, ..., and `initial` is the law of the state that emits the first.
    """

    P: Floats
    emissions: Floats
    _observed_type = int

    def __init__(self, P: ArrayLike, emissions: ArrayLike, initial: ArrayLike) -> None:
        moves = as_matrix("P", P)
        table = read_only(as_floats("emissions", emissions).copy())
        if table.ndim != 2 or len(table) != len(moves):
            raise InputError(
                f"emissions has the shape {table.shape}; it must be a matrix with {len(moves)} "
                "rows, like P"
            )
        self._set(_parts=[normalized("P", moves), normalized("emissions", table)])
        self._set(P=moves, emissions=table, initial=as_initial(initial, len(moves)))

    def _structure(self) -> _core.HiddenStructure:
        symbols = self.emissions.shape[1]
        return _core.HiddenStructure(_core.HiddenFamily.categorical, self.order, symbols, [])

    def _sequences(self, data: Any, tail: ArrayLike) -> Sequences:
        require_no_tail(tail)
        return Sequences.of_symbols("observations", data, self.emissions.shape[1])


class ExponentialHMM(HiddenModel):
    """Durand and Gaudoin's model: in state i the time to the next failure has the rate `rates[i]`.

    After each failure the state moves by `P`. `initial` is the law of the state in the first gap,
    and the state of an observation is the one during that gap.
    """

    P: Floats
    rates: Floats

    def __init__(self, P: ArrayLike, rates: ArrayLike, initial: ArrayLike) -> None:
        moves = as_matrix("P", P)
        values = positive("rates", as_vector("rates", rates, length=len(moves), like="P"))
        self._set(_parts=[normalized("P", moves), values])
        self._set(P=moves, rates=values, initial=as_initial(initial, len(moves)))

    def next_failure(self, history: Any = (), tail: ArrayLike = 0) -> HyperExponential:
        """The time from the end of a history, its tail included, to the next failure."""
        if is_blank(history, tail):
            return HyperExponential(self.initial, self.rates)
        gaps = self._sequences(history, tail)
        law = self._last_state(gaps)
        return HyperExponential(law if gaps.runs[0].tail else law @ self._parts[0], self.rates)

    def to_map(self) -> MAP:
        """The same process as a MAP, which gives its counts, moments and autocorrelation."""
        return MAP(np.diag(-self.rates), self.rates[:, None] * self._parts[0], self.initial)

    def _structure(self) -> _core.HiddenStructure:
        return _core.HiddenStructure(_core.HiddenFamily.erlang, self.order, 0, [1] * self.order)

    def _sequences(self, data: Any, tail: ArrayLike) -> Sequences:
        return Sequences.of_times("gaps", data, tail, takes_counts=False)
