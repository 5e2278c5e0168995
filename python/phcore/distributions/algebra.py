"""Mixtures, minima and maxima of any models; with cut-points, the result has those of them all."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._arguments import as_list, show
from ..errors import InputError
from . import atom
from .families import as_weights
from .phase_type import PhaseType, from_piece
from .piecewise import (
    CutPointPhaseType,
    DiscreteCutPointPhaseType,
    DiscretePhaseType,
    Piecewise,
    matrices_of,
)
from .transformed import IN_PHASES, TransformedPhaseType

_MOST_MODELS = 1_000_000


def _has_atom(models: Sequence[Any]) -> bool:
    is_plain = all(isinstance(model, PhaseType) for model in models)
    return is_plain and any(model.atom for model in models)


def _joined(
    models: Iterable[Any],
    join: Callable[[list[_core.PiecewisePhaseType]], _core.PiecewisePhaseType],
) -> Any:
    """The core's result, in the narrowest class that holds all the models."""
    listed = as_list("models", models, _MOST_MODELS, "models")
    first = next((model for model in listed if isinstance(model, Piecewise)), None)
    discrete = first is not None and first._discrete
    natives = []
    for k, model in enumerate(listed):
        if isinstance(model, PhaseType) and not discrete:
            natives.append(model._in_one_piece())
        elif isinstance(model, Piecewise) and model._discrete == discrete:
            natives.append(model._native)
        else:
            alike = f"{'discrete' if discrete else 'continuous'} model, like the others"
            kind = "PhaseType" if first is None else alike
            advice = f"; {IN_PHASES}" * isinstance(model, TransformedPhaseType)
            raise InputError(f"models[{k}] is {show(model)}; it must be a {kind}{advice}")
    native = join(natives)
    if first is None:
        return from_piece(native.alpha, native.pieces[0].generator)
    Ts = matrices_of(native)
    if all(isinstance(model, DiscretePhaseType) for model in listed):
        return DiscretePhaseType(native.alpha, Ts[0])
    return (DiscreteCutPointPhaseType if discrete else CutPointPhaseType)(
        native.alpha, Ts, native.cuts
    )


def mixture(models: Iterable[PhaseType | Piecewise], weights: ArrayLike) -> Any:
    """One of several times, chosen at random.

    Parameters
    ----------
    models
        The times.
    weights
        The probability of each.

    Returns
    -------
    PhaseType
        Its order is the sum of theirs.

    Examples
    --------
    >>> round(ph.mixture([ph.Exponential(1), ph.Erlang(2, 0.2)], [0.9, 0.1]).mean(), 6)
    1.9
    """
    listed = as_list("models", models, _MOST_MODELS, "models")
    if _has_atom(listed):
        return atom.mixed(listed, as_weights(weights, len(listed), "models"))
    return _joined(
        listed, lambda parts: _core.mixture(parts, as_weights(weights, len(parts), "models"))
    )


def minimum(*models: Any) -> Any:
    """The first of independent times to end: the life of components in series.

    Parameters
    ----------
    models
        Each is a time of its own, also if one is given twice.

    Returns
    -------
    PhaseType
        Of order m n, for two models of orders m and n.

    Examples
    --------
    >>> round(ph.minimum(ph.Exponential(1), ph.Exponential(3)).mean(), 6)
    0.25
    """
    return atom.least_of(models, minimum) if _has_atom(models) else _joined(models, _core.minimum)


def maximum(*models: Any) -> Any:
    """The last of independent times to end: the life of components in parallel.

    Parameters
    ----------
    models
        Each is a time of its own, also if one is given twice.

    Returns
    -------
    PhaseType
        Of order m n + m + n, for two models of orders m and n.

    Examples
    --------
    >>> round(ph.maximum(ph.Exponential(1), ph.Exponential(1)).mean(), 6)
    1.5
    """
    if _has_atom(models):
        return atom.greatest_of(models, maximum)
    return _joined(models, _core.maximum)
