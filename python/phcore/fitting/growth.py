"""A fitted model as a start for a higher order: the same distribution, with room to improve."""

import numpy as np

from .._arguments import Floats
from ..distributions import CF1, HyperErlang, HyperExponential, PhaseType

#: Small enough to leave the likelihood as it is, and large enough not to be a fixed zero.
_TRACE = 1e-14


def _rates_near(rates: Floats, count: int) -> Floats:
    chosen = np.linspace(0, rates.size - 1, count).round().astype(int)
    return np.asarray(rates[chosen] * np.linspace(1.05, 1.25, count))


def cf1(model: PhaseType, order: int) -> CF1:
    """In front, where no path enters, any phase may be added."""
    rates = model._native.generator.rates
    added = _rates_near(rates, order - model.order)
    return CF1(np.append(np.full(added.size, _TRACE**2), model.alpha), np.append(added, rates))


def coxian(model: PhaseType, order: int) -> PhaseType:
    acyclic = cf1(model.canonical(), order)
    return CF1(acyclic.alpha + _TRACE, acyclic.rates).canonical(3)


def general(model: PhaseType, order: int) -> PhaseType:
    old = model.order
    rates = model._native.generator.rates
    rates = np.append(rates, _rates_near(rates, order - old))
    jumps = np.outer(rates, np.full(order, _TRACE))
    jumps[:old, :old] += model._native.generator.dense()
    jumps[old:] = rates[old:, None] / order
    np.fill_diagonal(jumps, 0)
    exits = np.append(model.exit_rates, rates[old:] / order) + _TRACE * rates
    alpha = np.append(model.alpha, np.zeros(order - old)) + _TRACE
    return PhaseType(alpha, jumps - np.diag(jumps.sum(axis=1) + exits))


def hyper_erlang(model: HyperErlang, order: int) -> HyperErlang:
    added = _rates_near(model.rates / model.shapes, order - model.order)
    return HyperErlang(
        np.append(model.weights, np.full(added.size, _TRACE)),
        np.append(model.shapes, np.ones(added.size)),
        np.append(model.rates, added),
    )


def hyperexponential(model: HyperExponential, order: int) -> HyperExponential:
    grown = hyper_erlang(HyperErlang(model.weights, 1, model.rates), order)
    return HyperExponential(grown.weights, grown.rates)
