"""Mixtures, minima and maxima of any models; with cut-points, the result has those of them all."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, as_list, show
from .._matrices import Matrix, csr
from ..errors import InputError
from . import algebra
from .families import as_weights
from .phase_type import PhaseType
from .piecewise import CutPointPhaseType, DiscreteCutPointPhaseType, DiscretePhaseType, Piecewise

AnyModel = PhaseType | Piecewise


class _Chain(NamedTuple):
    """One piece with absorption as its last state. In continuous time it has no diagonal."""

    alpha: Floats
    moves: Matrix

    @classmethod
    def of(cls, model: _core.PiecewisePhaseType, until: float) -> "_Chain":
        from scipy import sparse

        piece = model.pieces[np.searchsorted(model.cuts, until)]
        exits = piece.generator.exits
        jumps = csr(piece.generator.jumps, exits.size)
        moves = sparse.block_array([[jumps, csr(exits[:, None])], [None, csr((1, 1))]])
        if piece.stay.size:
            moves += sparse.diags_array(np.append(piece.stay, 1))
        return cls(np.append(model.alpha, 0), csr(moves))

    def ending_in(self, ended: Any) -> "_Chain":
        """With the states flagged in `ended` merged into one last state."""
        place = np.where(ended, (~ended).sum(), np.cumsum(~ended) - 1)
        merge = csr((np.ones(place.size), (np.arange(place.size), place)))
        rows = np.append(np.flatnonzero(~ended), place.size - 1)
        return _Chain(self.alpha @ merge, csr(self.moves[rows] @ merge))

    def matrix(self, *, discrete: bool) -> Matrix:
        from scipy import sparse

        T = self.moves
        if not discrete:
            T = csr(T - sparse.diags_array(T.astype(np.longdouble).sum(axis=1).astype(float)))
        return T[:-1, :-1] if self.alpha.size > algebra.SPARSE_FROM + 1 else T[:-1, :-1].toarray()


def _natives(models: list[Any]) -> tuple[list[_core.PiecewisePhaseType], bool]:
    """The models of the core, and whether they are discrete."""
    discrete = next(model._discrete for model in models if isinstance(model, Piecewise))
    natives = []
    for k, model in enumerate(models):
        if not isinstance(model, AnyModel) or getattr(model, "_discrete", False) != discrete:
            raise InputError(
                f"models[{k}] is {show(model)}; it must be a "
                f"{'discrete' if discrete else 'continuous'} model, like the others"
            )
        if isinstance(model, PhaseType):
            piece = _core.Piece(model._native.generator)
            natives.append(_core.PiecewisePhaseType(model.alpha, [piece], np.empty(0)))
        else:
            natives.append(model._native)
    return natives, discrete


def _piece_by_piece(
    models: list[Any], phases: Callable[[list[int]], float], join: Callable[[list[_Chain]], _Chain]
) -> Piecewise:
    natives, discrete = _natives(models)
    cuts = np.unique(np.concatenate([native.cuts for native in natives]))
    algebra._require_room(phases([model.order for model in models]) * (cuts.size + 1), 0)
    chains = [join([_Chain.of(native, until) for native in natives]) for until in [*cuts, np.inf]]
    alpha, Ts = chains[0].alpha[:-1], [chain.matrix(discrete=discrete) for chain in chains]
    if all(isinstance(model, DiscretePhaseType) for model in models):
        return DiscretePhaseType(alpha, Ts[0])
    return (DiscreteCutPointPhaseType if discrete else CutPointPhaseType)(alpha, Ts, cuts)


def _side_by_side(models: list[Any], ended: np.ufunc) -> Piecewise:
    from scipy import sparse

    def pair(a: _Chain, b: _Chain) -> _Chain:
        if a.moves[-1, -1]:  # in discrete time both move at once
            algebra._require_room(0, float(a.moves.nnz) * b.moves.nnz)
            moves = sparse.kron(a.moves, b.moves, format="csr")
        else:
            algebra._require_room(0, float(a.moves.nnz * b.alpha.size + b.moves.nnz * a.alpha.size))
            moves = sparse.kronsum(b.moves, a.moves, format="csr")
        last = (np.arange(chain.alpha.size) == chain.alpha.size - 1 for chain in (a, b))
        both = _Chain(np.outer(a.alpha, b.alpha).ravel(), csr(moves))
        return both.ending_in(ended.outer(*last).ravel())

    spare = int(ended is np.logical_and)
    return _piece_by_piece(
        models,
        lambda orders: math.prod(float(order + spare) for order in orders),
        lambda chains: functools.reduce(pair, chains),
    )


def _has_pieces(models: Any) -> bool:
    return any(isinstance(model, Piecewise) for model in models)


def mixture(models: Iterable[AnyModel], weights: ArrayLike) -> Any:
    """One of the models, chosen with the probabilities `weights`."""
    from scipy import sparse

    listed: list[Any] = as_list("models", models, algebra.MOST_MODELS, "models")
    if not _has_pieces(listed):
        return algebra.mixture(listed, weights)
    shares = as_weights(weights, len(listed), "models")

    def join(chains: list[_Chain]) -> _Chain:
        alpha = np.concatenate([p * chain.alpha for p, chain in zip(shares, chains, strict=True)])
        ends = np.cumsum([chain.alpha.size for chain in chains]) - 1
        moves = csr(sparse.block_diag([chain.moves for chain in chains]))
        return _Chain(alpha, moves).ending_in(np.isin(np.arange(alpha.size), ends))

    return _piece_by_piece(listed, sum, join)


def minimum(*models: Any) -> Any:
    """The first of independent times to end: the life of components in series."""
    if not _has_pieces(models):
        return algebra.minimum(*models)
    return _side_by_side(list(models), np.logical_or)


def maximum(*models: Any) -> Any:
    """The last of independent times to end: the life of components in parallel."""
    if not _has_pieces(models):
        return algebra.maximum(*models)
    return _side_by_side(list(models), np.logical_and)
