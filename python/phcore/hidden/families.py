"""The families that can be fitted: between their models and the core's vector of parameters."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arguments import Floats
from ..errors import InputError
from .architecture import with_diagonal
from .arrivals import MAP, DiscreteMAP
from .base import HiddenModel
from .chains import HMM, ExponentialHMM
from .matrices import off_diagonal, require_entries

Native = _core.HiddenFamily


class Family:
    """Rates in the core are for a `unit` of time, the mean gap."""

    name: str
    native: Native
    model_type: ClassVar[type[HiddenModel]]
    #: The highest order that is searched; a start may have more states.
    most_order: ClassVar[int] = 200
    #: How many of the parts after the initial law are rows of probabilities; the rest are rates.
    stochastic_parts: ClassVar[int] = 1

    def structure(self, order: int) -> _core.HiddenStructure:
        return _core.HiddenStructure(self.native, order, 0, [])

    def parts(self, theta: Floats, n: int) -> list[Floats]:
        """The initial law as a row, and the matrices that follow it."""
        return [
            theta[None, :n],
            theta[n : n + n * n].reshape(n, n),
            theta[n + n * n :].reshape(n, -1),
        ]

    def model(self, found: _core.HiddenModel, unit: float) -> Any:
        raise NotImplementedError

    def start(self, model: Any, unit: float) -> _core.HiddenModel:
        raise NotImplementedError

    def labelled(self, model: Any) -> Any:
        """A model that a search has found, with its states in the order that reads best."""
        return model

    def free(self, present: Any, n: int) -> int:
        """The parameters among the entries that are present, less one for each law."""
        laws = self.parts(present, n)[: 1 + self.stochastic_parts]
        return int(present.sum()) - sum(int(rows.any(axis=1).sum()) for rows in laws)


def _join(structure: _core.HiddenStructure, initial: Floats, *parts: Floats) -> _core.HiddenModel:
    return _core.HiddenModel(
        structure, np.concatenate([initial / initial.sum(), *parts], axis=None)
    )


class Categorical(Family):
    name, native, model_type, stochastic_parts = "categorical", Native.categorical, HMM, 2

    def __init__(self, symbols: int) -> None:
        self.symbols = symbols

    def structure(self, order: int) -> _core.HiddenStructure:
        return _core.HiddenStructure(self.native, order, self.symbols, [])

    def model(self, found: _core.HiddenModel, unit: float) -> HMM:
        initial, P, emissions = self.parts(found.theta, found.structure.order)
        return HMM(P, emissions, initial)

    def start(self, model: HMM, unit: float) -> _core.HiddenModel:
        return model._native


class Exponential(Family):
    name, native, model_type = "exponential", Native.erlang, ExponentialHMM

    def structure(self, order: int) -> _core.HiddenStructure:
        return _core.HiddenStructure(self.native, order, 0, [1] * order)

    def model(self, found: _core.HiddenModel, unit: float) -> ExponentialHMM:
        initial, P, rates = self.parts(found.theta, found.structure.order)
        return ExponentialHMM(P, rates / unit, initial)

    def start(self, model: ExponentialHMM, unit: float) -> _core.HiddenModel:
        return _join(model._structure(), model.initial, model._parts[0], model.rates * unit)

    def labelled(self, model: ExponentialHMM) -> ExponentialHMM:
        by_rate = np.argsort(-model.rates, kind="stable")
        P = model.P[np.ix_(by_rate, by_rate)]
        return ExponentialHMM(P, model.rates[by_rate], model.initial[by_rate])


class Improving(Family):
    """The core holds each rate as its excess over the next, which keeps them in order."""

    name, native, model_type = "improving", Native.improving, ExponentialHMM

    def model(self, found: _core.HiddenModel, unit: float) -> ExponentialHMM:
        initial, P, excess = self.parts(found.theta, found.structure.order)
        return ExponentialHMM(P, excess[::-1].cumsum()[::-1] / unit, initial)

    def start(self, model: ExponentialHMM, unit: float) -> _core.HiddenModel:
        where = "in the improving family"
        require_entries("start.P", model.P, np.tril(model.P, -1) == 0, f"0 {where}")
        falls = np.append(True, np.diff(model.rates) <= 0)
        require_entries("start.rates", model.rates, falls, f"at most the rate before it {where}")
        # Rates that are equal now may still part.
        excess = np.maximum(-np.diff(model.rates, append=0), 1e-30 * model.rates)
        return _join(self.structure(model.order), model.initial, model._parts[0], excess * unit)


class _Arrivals(Family):
    def parts(self, theta: Floats, n: int) -> list[Floats]:
        return [theta[None, :n], theta[n:].reshape(n, 2 * n)]

    def start(self, model: MAP | DiscreteMAP, unit: float) -> _core.HiddenModel:
        return _join(self.structure(model.order), model.initial, model._parts[0] * unit)


class Discrete(_Arrivals):
    name, native, model_type = "general", Native.discrete_map, DiscreteMAP

    def model(self, found: _core.HiddenModel, unit: float) -> DiscreteMAP:
        initial, rows = self.parts(found.theta, found.structure.order)
        D0, D1 = np.hsplit(rows, 2)
        return DiscreteMAP(D0, D1, initial)


class General(_Arrivals):
    name, native, model_type = "general", Native.map, MAP
    most_order, stochastic_parts = 64, 0

    def model(self, found: _core.HiddenModel, unit: float) -> MAP:
        initial, rows = self.parts(found.theta, found.structure.order)
        silent, D1 = np.hsplit(rows / unit, 2)
        return MAP(with_diagonal(silent, D1), D1, initial)


class Modulated(General):
    name, native = "mmpp", Native.mmpp

    def start(self, model: MAP | DiscreteMAP, unit: float) -> _core.HiddenModel:
        require_entries("start.D1", model.D1, off_diagonal(model.D1) == 0, "0 in an MMPP")
        return super().start(model, unit)


def erlang_matrices(
    shapes: NDArray[np.int64], law: Floats, P: Floats, rates: Floats
) -> tuple[Floats, Floats, Floats]:
    """D0, D1 and the initial law of an Erlang-HMM."""
    ends = np.cumsum(shapes)
    phase_rates = np.repeat(rates, shapes)
    onward = phase_rates.copy()
    onward[ends - 1] = 0
    initial, D1 = np.zeros(ends[-1]), np.zeros((ends[-1], ends[-1]))
    initial[ends - shapes] = law
    D1[np.ix_(ends - 1, ends - shapes)] = rates[:, None] * P
    return np.diag(onward[:-1], 1) - np.diag(phase_rates), D1, initial


class Erlang(Family):
    """The order counts phases. The core's states are rows of phases, each row with one rate."""

    name, model_type, most_order = "erlang", MAP, 64

    def __init__(self, *, takes_counts: bool) -> None:
        self.native = Native.erlang_map if takes_counts else Native.erlang

    def model(self, found: _core.HiddenModel, unit: float) -> MAP:
        shapes = found.structure.shapes
        law, P, rates = self.parts(found.theta, len(shapes))
        return MAP(*erlang_matrices(np.array(shapes), law[0], P, rates.ravel() / unit))

    def start(self, model: MAP, unit: float) -> _core.HiddenModel:
        last = np.flatnonzero(np.append(model.D0.diagonal(1), 0) == 0)
        shapes = np.diff(last, prepend=-1)
        first, rates = last - shapes + 1, model.D1[last].sum(axis=1)
        moves = model.D1[np.ix_(last, first)]
        if moves.any(axis=1).all() and model.initial[first].any():
            structure = _core.HiddenStructure(self.native, last.size, 0, shapes.tolist())
            P = moves / moves.sum(axis=1, keepdims=True)
            found = _join(structure, model.initial[first], P, rates * unit)
            again = self.model(found, unit)._native.theta
            if np.allclose(again, model._native.theta, rtol=1e-6, atol=0):
                return found
        raise InputError(
            "start is not an Erlang-HMM; it must be made of rows of phases in series, each with "
            "one rate, entered at its first phase and left by an event from its last"
        )
