"""Branches side by side, each a series of phases with one rate."""

from typing import Any

import numpy as np

from ... import _core
from ..._arguments import Flags
from ...distributions import Erlang, Exponential, HyperErlang, HyperExponential, PhaseType
from .base import MERGED_RATIO, Family, Pattern, pieces_of
from .series import series


def _shapes_and_heads(pieces: list[_core.Piece]) -> tuple[Any, Any]:
    """The length and the first phase of each branch."""
    ends = np.flatnonzero(np.sum([piece.generator.exits for piece in pieces], axis=0)) + 1
    shapes = np.diff(ends, prepend=0)
    return shapes, ends - shapes


class _Branches(Family):
    keeps_zeros = False

    def pattern(self, order: int) -> Pattern:
        """With one phase a branch, which is how new ones begin."""
        every = np.ones(order, bool)
        return Pattern(every, np.zeros((order, order), bool), every)

    def df(self, model: Any) -> int:
        pieces = pieces_of(model)
        return int(_shapes_and_heads(pieces)[0].size * (1 + len(pieces)) - 1)

    def _apart(self, entered: Flags, pieces: list[_core.Piece]) -> Flags:
        shapes, heads = _shapes_and_heads(pieces)
        shapes, heads = shapes[entered[heads]], heads[entered[heads]]
        rates = np.array([piece.generator.rates[heads] for piece in pieces])
        ranks = np.lexsort((*rates, shapes))
        lower, upper = rates[:, ranks[:-1]], rates[:, ranks[1:]]
        merged = (np.maximum(lower, upper) <= MERGED_RATIO * np.minimum(lower, upper)).all(axis=0)
        apart = entered.copy()
        apart[heads[ranks[1:]][merged & (np.diff(shapes[ranks]) == 0)]] = False
        return apart

    def _rates_shown(self, piece: _core.Piece, entered: Flags, moving: Flags, least: float) -> int:
        return int((entered & moving).sum())


class HyperExponentials(_Branches):
    name, model_type = "hyperexponential", HyperExponential
    native, new_phases = _core.Family.hyperexponential, "last"

    def wrap(self, native: _core.PhaseType) -> PhaseType:
        return HyperExponential(native.alpha, native.generator.rates)


class HyperErlangs(_Branches):
    name, model_type = "hyper-erlang", HyperErlang
    native, new_phases, tied = _core.Family.hyper_erlang, "last", True

    def wrap(self, native: _core.PhaseType) -> PhaseType:
        shapes, heads = _shapes_and_heads([_core.Piece(native.generator)])
        return HyperErlang(native.alpha[heads], shapes, native.generator.rates[heads])


class Erlangs(_Branches):
    name, model_type, native, tied = "erlang", Erlang, _core.Family.erlang, True

    def pattern(self, order: int) -> Pattern:
        return series(order)

    def wrap(self, native: _core.PhaseType) -> PhaseType:
        return Erlang(native.alpha.size, native.generator.rates[0])


class Exponentials(Erlangs):
    """The Erlang family at order 1, for a start that is an `Exponential`."""

    def wrap(self, native: _core.PhaseType) -> PhaseType:
        return Exponential(native.generator.rates[0])
