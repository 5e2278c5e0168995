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
    """A hidden Markov chain that emits the symbols 0, 1, ...

    Parameters
    ----------
    P
        The transition matrix.
    emissions
        State i emits k with the probability `emissions[i, k]`.
    initial
        The law of the state that emits the first symbol.

    Examples
    --------
    >>> coin = ph.hidden.HMM([[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.2, 0.8]], [0.5, 0.5])
    >>> coin.decode([0, 0, 1, 1, 1])
    array([0, 0, 1, 1, 1])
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
    """Durand and Gaudoin's model of debugging: a failure rate that may change after each failure.

    The state of an observation is the one during that gap.

    Parameters
    ----------
    P
        The probabilities by which the state moves after a failure.
    rates
        The failure rate in each state.
    initial
        The law of the state in the first gap.

    Examples
    --------
    >>> debugging = ph.hidden.ExponentialHMM([[0.8, 0.2], [0, 1]], [5, 0.1], [1, 0])
    >>> debugging.decode([0.1, 0.2, 15, 8])
    array([0, 0, 1, 1])
    """

    P: Floats
    rates: Floats

    def __init__(self, P: ArrayLike, rates: ArrayLike, initial: ArrayLike) -> None:
        moves = as_matrix("P", P)
        values = positive("rates", as_vector("rates", rates, length=len(moves), like="P"))
        self._set(_parts=[normalized("P", moves), values])
        self._set(P=moves, rates=values, initial=as_initial(initial, len(moves)))

    def next_failure(self, history: Any = (), tail: ArrayLike = 0) -> HyperExponential:
        """The time from the end of a history, its tail included, to the next failure.

        Parameters
        ----------
        history
            The gaps so far.
        tail
            The time without an event after the last one.

        Returns
        -------
        HyperExponential

        Examples
        --------
        >>> debugging = ph.hidden.ExponentialHMM([[0.8, 0.2], [0, 1]], [5, 0.1], [1, 0])
        >>> round(debugging.next_failure([0.1, 0.2, 15, 8]).mean(), 2)
        10.0
        """
        if is_blank(history, tail):
            return HyperExponential(self.initial, self.rates)
        gaps = self._sequences(history, tail)
        law = self._last_state(gaps)
        return HyperExponential(law if gaps.runs[0].tail else law @ self._parts[0], self.rates)

    def to_map(self) -> MAP:
        """The same process as a MAP, which gives its counts, moments and autocorrelation.

        Returns
        -------
        MAP

        Examples
        --------
        >>> debugging = ph.hidden.ExponentialHMM([[0.8, 0.2], [0, 1]], [5, 0.1], [1, 0])
        >>> debugging.to_map().D0.diagonal()
        array([-5. , -0.1])
        """
        return MAP(np.diag(-self.rates), self.rates[:, None] * self._parts[0], self.initial)

    def _structure(self) -> _core.HiddenStructure:
        return _core.HiddenStructure(_core.HiddenFamily.erlang, self.order, 0, [1] * self.order)

    def _sequences(self, data: Any, tail: ArrayLike) -> Sequences:
        return Sequences.of_times("gaps", data, tail, takes_counts=False)
