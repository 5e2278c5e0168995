"""What every hidden model can say about its data."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import Floats, as_shape, draw_seed, show
from .._backends import Plottable
from .._immutable import Immutable
from ..errors import InputError
from .sequences import Sequences


class HiddenModel(Immutable, Plottable):
    """A Markov chain that is seen only through its observations.

    Data are one sequence, or a list of independent ones, for which `filter`, `smooth` and `decode`
    return a list. Times between events may be followed by `tail`, a last time without an event,
    which counts as one more observation if it is positive.
    """

    initial: Floats
    #: The core's vector of parameters, part by part.
    _parts: list[Floats]
    _observed_type: type = float

    @property
    def order(self) -> int:
        """The number of hidden states."""
        return self.initial.size

    def loglik(self, data: Any, tail: ArrayLike = 0) -> float:
        """The log-likelihood. Impossible data raise an InputError that says where.

        Parameters
        ----------
        data
            One sequence of observations, or a list of them.
        tail
            The time without an event after the last one.

        Returns
        -------
        float

        Examples
        --------
        >>> coin = ph.hidden.HMM([[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.2, 0.8]], [0.5, 0.5])
        >>> round(coin.loglik([0, 1, 1]), 3)
        -2.455
        """
        return self._native.loglik(self._sequences(data, tail).reader())

    def filter(self, data: Any, tail: ArrayLike = 0) -> Any:
        """For each observation, a row of the states' probabilities given the data up to it.

        Parameters
        ----------
        data
            One sequence of observations, or a list of them.
        tail
            The time without an event after the last one.

        Returns
        -------
        ndarray or list of ndarray

        Examples
        --------
        >>> coin = ph.hidden.HMM([[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.2, 0.8]], [0.5, 0.5])
        >>> coin.filter([0, 1, 1])[-1].round(3)
        array([0.056, 0.944])
        """
        sequences = self._sequences(data, tail)
        return sequences.split(self._native.filter(sequences.reader()))

    def smooth(self, data: Any, tail: ArrayLike = 0) -> Any:
        """For each observation, a row of the states' probabilities given all the data.

        Parameters
        ----------
        data
            One sequence of observations, or a list of them.
        tail
            The time without an event after the last one.

        Returns
        -------
        ndarray or list of ndarray

        Examples
        --------
        >>> coin = ph.hidden.HMM([[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.2, 0.8]], [0.5, 0.5])
        >>> coin.smooth([0, 1, 1])[0].round(3)
        array([0.386, 0.614])
        """
        sequences = self._sequences(data, tail)
        return sequences.split(self._native.smooth(sequences.reader()))

    def decode(self, data: Any, tail: ArrayLike = 0) -> Any:
        """The most probable sequence of states, one for each observation.

        Parameters
        ----------
        data
            One sequence of observations, or a list of them.
        tail
            The time without an event after the last one.

        Returns
        -------
        ndarray or list of ndarray

        Examples
        --------
        >>> coin = ph.hidden.HMM([[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.2, 0.8]], [0.5, 0.5])
        >>> coin.decode([0, 0, 1, 1, 1])
        array([0, 0, 1, 1, 1])
        """
        sequences = self._sequences(data, tail)
        return sequences.split(self._native.decode(sequences.reader()).astype(int))

    def rvs(self, size: Any = None, random_state: Any = None, *, states: bool = False) -> Any:
        """A simulated sequence.

        Parameters
        ----------
        size
            The number of observations; (k, n) gives k sequences of n.
        random_state
            A seed, or a NumPy Generator or RandomState.
        states
            Whether to return a pair: the observations, and the states that `decode` tries to find.

        Returns
        -------
        ndarray or tuple of ndarray

        Examples
        --------
        >>> coin = ph.hidden.HMM([[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.2, 0.8]], [0.5, 0.5])
        >>> coin.rvs(50, random_state=0).shape
        (50,)
        """
        shape = as_shape(size)
        random = np.random.default_rng(draw_seed(random_state))
        length = shape[-1] if shape else 1
        values: NDArray[Any] = np.empty(shape, self._observed_type)
        path = np.empty(shape if states else 0, int)
        for run in np.ndindex(shape[:-1] if length else 0):
            drawn = self._native.sample(length, draw_seed(random)).reshape(2, *shape[-1:])
            values[run] = drawn[0]
            if states:
                path[run] = drawn[1]
        return (values[()], path[()]) if states else values[()]

    def _structure(self) -> _core.HiddenStructure:
        raise NotImplementedError

    def _sequences(self, data: Any, tail: ArrayLike) -> Sequences:
        raise NotImplementedError

    @functools.cached_property
    def _native(self) -> _core.HiddenModel:
        parts = [self.initial / self.initial.sum(), *self._parts]
        return _core.HiddenModel(self._structure(), np.concatenate(parts, axis=None))

    def _last_state(self, sequences: Sequences) -> Floats:
        if len(sequences.runs) > 1:
            raise InputError(f"the history has {len(sequences.runs)} sequences; it must be one")
        return self._native.last_state(sequences.reader())


def require_no_tail(tail: ArrayLike) -> None:
    if not (np.isscalar(tail) and tail == 0):
        raise InputError(f"tail is {show(tail)}; it must be 0, as only gaps can have a tail")


def is_blank(history: Any, tail: ArrayLike) -> bool:
    """Whether nothing has been observed yet."""
    is_empty = isinstance(history, list | tuple) and not history
    is_empty = is_empty or (isinstance(history, np.ndarray) and history.size == 0)
    return is_empty and np.isscalar(tail) and tail == 0
