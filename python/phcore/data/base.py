"""What every kind of data gives to a fit."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Self, TypeAlias, TypeVar

import numpy as np

from .. import _core
from .._arguments import Floats
from .._immutable import Immutable
from ..errors import InputError
from .piles import Pile

#: Observations as arrays, by (part, field), which can travel between processes.
Columns: TypeAlias = Mapping[tuple[str, str], Floats]
Result = TypeVar("Result")

_FIELDS = [
    (part, field) for part in ("exact", "censored", "entries") for field in ("times", "weights")
]
_FIELDS += [("intervals", field) for field in ("lower", "upper", "weights")]

#: Rows handled at a time, which bounds the memory beside the data themselves.
PIECE_ROWS = 1 << 17


def to_columns(observations: _core.Observations) -> Columns:
    return {(part, field): getattr(getattr(observations, part), field) for part, field in _FIELDS}


def join(pieces: Iterable[Columns]) -> _core.Observations:
    """One set of observations from pieces whose weights are all given."""
    listed = list(pieces)
    joined = _core.Observations()
    for part, field in _FIELDS:
        values = np.concatenate([piece[part, field] for piece in listed])
        setattr(getattr(joined, part), field, values)
    return joined


def condense_piece(piece: _core.Observations, order: int, anchor: float) -> Columns:
    """A few nodes with the same likelihood under any model of this order."""
    per_octave = math.ceil(1.2 * math.sqrt(min(order, 2000)))
    return to_columns(_core.condense(piece, per_octave, 6, anchor).tidy())


class Data(Immutable):
    """Observations of a lifetime. Large kinds override the methods that work piece by piece.

    Examples
    --------
    >>> isinstance(ph.Sample([1, 2]), ph.data.Data)
    True
    """

    #: How a reader understood the file, in words. It is not saved or pickled.
    reading: str | None = None

    def _observations(self) -> _core.Observations:
        """Every row, for the core."""
        raise NotImplementedError

    def _for_fitting(self, order: int) -> _core.Observations:
        """The rows, or far fewer that stand for them at this order."""
        return self._observations()

    def _in_full(self) -> _core.Observations:
        """The rows in enough detail for a model of any order, with their ties."""
        return self._observations()

    def _map(self, function: Callable[[_core.Observations], Result]) -> list[Result]:
        """A function of each piece of the data, whose log-likelihoods add up."""
        return [function(self._observations())]

    def _weights(self) -> Floats:
        """The weight of each row; NaN where it is unknown."""
        raise InputError(
            "chunked data cannot be resampled; load them, or a part of them, as a Sample"
        )

    def _with_weights(self, weights: Floats) -> Self:
        arguments = self._arguments()
        return type(self)(
            **arguments | {"weights" if "weights" in arguments else "counts": weights}
        )

    @functools.cached_property
    def total_weight(self) -> float:
        """The number of observations, counted with their weights."""
        return math.fsum(self._map(_core.Observations.total_weight))

    @property
    def _zeros(self) -> tuple[int, float]:
        """How many rows are exact zeros, and the time that they are read as lying below."""
        return 0, 0.0

    @property
    def _pile(self) -> Pile:
        """Ties at the largest value, where the data do not say which values are censored."""
        return Pile()


def unevenness(ascending: Floats) -> float:
    """How far the values stray from even steps, as a share of their range."""
    shares = (ascending - ascending[0]) / (ascending[-1] - ascending[0])
    return float(np.abs(shares - np.linspace(0, 1, ascending.size)).max())


def half_smallest(*times: Floats) -> float:
    """Half the smallest positive entry; infinite if there is none."""
    return min(float(np.min(part, where=part > 0, initial=np.inf)) for part in times) / 2
