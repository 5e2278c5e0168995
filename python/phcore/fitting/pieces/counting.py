"""The parameters of a discrete or cut-point model."""

import numpy as np

from ... import _core
from ...distributions.piecewise import Piecewise
from ..families import VANISHED_COUNT, distinct_rates
from .layout import Layout


def _entries(piece: _core.Piece) -> np.ndarray:
    """A row for each phase: its chance to stay (in discrete time), its jumps and its exit."""
    T = piece.generator.dense()
    np.fill_diagonal(T, piece.stay if piece.stay.size else 0)
    return np.column_stack([T, piece.generator.exits])


def free_parameters(layout: Layout, pieces: int) -> int:
    """With the cut-points that were searched for."""
    m = layout.order
    if layout.start is not None and layout.family == "hyper-erlang":
        return int(layout.start._exits().any(axis=0).sum()) * (1 + pieces) - 1 + layout.searched
    if layout.start is None or layout.family == "erlang":
        starts, each = {
            "cf1": (m - 1, m),
            "general": (m - 1, m * m),
            "coxian": (0, 2 * m - 1),
            "hyperexponential": (m - 1, m),
            "hypoexponential": (0, m),
            "erlang": (0, 1),
        }[layout.family]
        return starts + pieces * each + layout.searched
    own = layout.start._native.pieces  # one stands for all, if its cut-points were searched for
    entries = sum(np.count_nonzero(_entries(piece)) for piece in own) * (pieces // len(own))
    sums = 1 + (m * pieces if layout.discrete else 0)
    return int(np.count_nonzero(layout.start.alpha) + entries - sums + layout.searched)


def effective_parameters(layout: Layout, model: Piecewise, count: float) -> int:
    """Those that have not vanished or, in a series within one piece, merged."""
    least = min(VANISHED_COUNT / count, 1e-3)
    native = model._native
    entered = model.alpha >= min(least, model.alpha.max())
    total = int(entered.sum()) - 1
    lengths = np.diff(native.cuts, prepend=0, append=np.inf)
    for piece, length in zip(native.pieces, lengths, strict=True):
        T = piece.generator
        moving = T.rates >= max(least / float(length), 1e-300)
        if layout.family == "hyper-erlang":
            total += int((moving & entered).sum())
            continue
        if T.is_bidiagonal():
            moving[: entered.argmax()] = False
            total += distinct_rates(T.rates[moving]) if moving.any() else 0
            continue
        entries = _entries(piece)[moving]
        present = entries >= least * T.rates[moving, None]
        total += int(present.sum()) - (len(entries) if layout.discrete else 0)
    if not native.cuts.size:
        total = min(total, 2 * model.order - 1)  # no model of this order has more that show
    return total + layout.searched
