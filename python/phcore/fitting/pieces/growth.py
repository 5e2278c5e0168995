"""What `select` needs of models in pieces: the orders that can fit, and a warm start."""

import numpy as np

from ..._arguments import Floats
from ...data import Data
from ...distributions.piecewise import Piecewise
from .layout import matrices, with_matrices

#: Small enough to leave the likelihood as it is, and large enough to show in a row's sum.
_TRACE = 1e-13


def possible_orders(data: Data, family: str, discrete: bool, orders: list[int]) -> list[int]:
    """A discrete series takes a step for each phase, so its order is at most the least value."""
    if not discrete or family not in ("erlang", "hypoexponential"):
        return orders
    tidy = data._observations().tidy()
    least = min(tidy.exact.times.min(initial=np.inf), tidy.intervals.upper.min(initial=np.inf))
    return [order for order in orders if order <= least] or orders[:1]


def _grown_piece(T: Floats, rates: Floats, family: str, order: int) -> Floats:
    """A generator with more phases, which are hardly ever entered."""
    old = len(T)
    new = np.linspace(0.5, 0.9, order - old) * (np.median(rates) or rates.max())
    grown = np.zeros((order, order))
    if family == "cf1":  # in front
        grown[-old:, -old:] = T
        grown[: order - old] = (np.eye(order, k=1) - np.eye(order))[: order - old] * new[:, None]
        return grown
    grown[:old, :old] = T
    if not family.startswith("hyper"):
        reach = np.eye(order, k=1) if family == "coxian" else 1 - np.eye(order)
        grown[:old, old:] = reach[:old, old:] * _TRACE * rates[:, None]
        grown[:old, :old] -= np.diag(grown[:old, old:].sum(axis=1))
        grown[old:] = reach[old:] * new[:, None] / order
    grown[old:, old:] -= np.diag(new)
    return grown


def grown(model: Piecewise, family: str, order: int) -> Piecewise:
    """The same distribution at a higher order of a family that nests, with room to improve."""
    Ts = []
    for T, piece in zip(matrices(model), model._native.pieces, strict=True):
        generator = _grown_piece(
            T - model._discrete * np.eye(model.order), piece.generator.rates, family, order
        )
        Ts.append(np.maximum(generator + np.eye(order), 0) if model._discrete else generator)
    added = np.full(order - model.order, 0 if family == "coxian" else _TRACE)
    alpha = np.concatenate([added, model.alpha] if family == "cf1" else [model.alpha, added])
    return with_matrices(alpha, Ts, getattr(model, "cuts", None), discrete=model._discrete)
