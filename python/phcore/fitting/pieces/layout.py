"""What the arguments of a discrete or cut-point fit settle between them."""

import dataclasses
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _core
from ..._arguments import Floats, as_choice, as_floats, as_integer, as_vector, show
from ..._matrices import Matrix, from_generator, is_sparse
from ...distributions import PhaseType
from ...distributions.piecewise import (
    CutPointPhaseType,
    DiscreteCutPointPhaseType,
    DiscretePhaseType,
    Piecewise,
    step_matrix,
)
from ...errors import InputError
from ..families import FAMILIES

_MOST_PHASES = 500


def _read_cuts(cuts: Any) -> Floats | int:
    """The cut-points, or how many to search for."""
    if isinstance(cuts, numbers.Integral):
        return as_integer("cuts", cuts, 0, 10**6) or np.empty(0)
    if as_floats("cuts", cuts).ndim == 0:
        raise InputError(
            f"cuts is {show(cuts)}; it must be a list of cut-points, or an integer that says how "
            "many to search for"
        )
    return as_vector("cuts", cuts)


def matrices(model: Any) -> tuple[Matrix, ...]:
    return tuple(model.Ts) if hasattr(model, "Ts") else (model.T,)


def with_matrices(
    alpha: Floats, Ts: Sequence[Matrix], cuts: Floats | None, *, discrete: bool
) -> Piecewise:
    """A model of the class that fits; `cuts` is None only for a plain discrete one."""
    if cuts is None:
        return DiscretePhaseType(alpha, Ts[0])
    return (DiscreteCutPointPhaseType if discrete else CutPointPhaseType)(alpha, Ts, cuts)


def _with_cuts(start: Piecewise | PhaseType, cuts: Floats | int | None) -> Piecewise:
    """The start with the cut-points given. One without any is repeated in every piece."""
    Ts = matrices(start)
    count = cuts.size if isinstance(cuts, np.ndarray) else cuts
    if count is not None and len(Ts) not in (1, count + 1):
        raise InputError(
            f"cuts asks for {count} cut-points; it must ask for {len(Ts) - 1}, like start"
        )
    if not isinstance(cuts, np.ndarray):
        if isinstance(start, Piecewise):
            return start
        cuts = np.empty(0)
    repeated = Ts * ((cuts.size + 1) // len(Ts))
    return with_matrices(start.alpha, repeated, cuts, discrete=_is_discrete(start))


def _is_discrete(model: Piecewise | PhaseType) -> bool:
    return isinstance(model, Piecewise) and model._discrete


def _has_erlang_branches(start: Piecewise, jumps: Floats) -> bool:
    """Whether the phases lie in series that are entered at their heads, each with one rate."""
    ends = start._exits().sum(axis=0) > 0
    follows = np.append(False, ~ends[:-1])
    if not np.array_equal(jumps, np.diag(follows[1:], 1)) or start.alpha[follows].any():
        return False
    rates = np.array([piece.generator.rates for piece in start._native.pieces])
    slack = 1e-15 if start._discrete else 0  # 1 − p keeps only the absolute precision of p
    return bool(np.allclose(rates[:, follows], rates[:, ~ends], 1e-12, slack))


def _family_of(start: Piecewise, tied: bool) -> str:
    """The narrowest family that holds the start; one with equal rates only if `tied`."""
    jumps = np.any([piece.generator.dense() > 0 for piece in start._native.pieces], axis=0)
    if not jumps.any():
        return "hyperexponential" if start.order > 1 else "cf1"
    is_series = not start._exits()[:, :-1].any()
    if tied and _has_erlang_branches(start, jumps):
        return "erlang" if is_series else "hyper-erlang"
    if not np.array_equal(jumps, np.eye(start.order, k=1)):
        return "general"
    if start.alpha[1:].any():
        return "cf1" if is_series else "general"
    return "hypoexponential" if is_series else "coxian"


@dataclass(frozen=True)
class Layout:
    family: str
    order: int
    discrete: bool
    #: None for a model of a class without cut-points; a number if so many are searched for.
    cuts: Floats | int | None
    start: Piecewise | None

    @classmethod
    def of(cls, order: int | None, family: str, start: Any, cuts: Any, discrete: bool) -> "Layout":
        as_choice("family", family, FAMILIES)
        asked = None if cuts is None else _read_cuts(cuts)
        if start is None:
            if order is None:
                raise InputError("order is None; give the number of phases, or a start")
            return cls(
                family, as_integer("order", order, 1, _MOST_PHASES), bool(discrete), asked, None
            )
        if not isinstance(start, Piecewise | PhaseType):
            raise InputError(f"start is {show(start)}; it must be a phase-type or cut-point model")
        if discrete and not _is_discrete(start):
            raise InputError(
                f"start is a {type(start).__name__}; with discrete=True it must be a discrete model"
            )
        if order is not None and as_integer("order", order) != start.order:
            raise InputError(f"order is {order}; it must be None or that of start, {start.order}")
        if start.order > _MOST_PHASES:
            raise InputError(
                f"start has {start.order} phases; the limit for a discrete or cut-point fit is "
                f"{_MOST_PHASES}"
            )
        continued = _with_cuts(start, asked)
        own = getattr(continued, "cuts", None) if asked is None else asked
        name = _family_of(continued, tied=family not in ("general", "hypoexponential"))
        return cls(name, start.order, continued._discrete, own, continued)

    @property
    def searched(self) -> int:
        return self.cuts if isinstance(self.cuts, int) else 0

    def starting_from(self, start: Piecewise | PhaseType) -> "Layout":
        return dataclasses.replace(self, start=_with_cuts(start, self.cuts))

    def options(self) -> _core.PieceFitOptions:
        options = _core.PieceFitOptions()
        options.family = FAMILIES[self.family].native
        options.order = self.order
        options.discrete = self.discrete
        options.searched_cuts = self.searched
        if isinstance(self.cuts, np.ndarray):
            options.cuts = self.cuts
        options.start = None if self.start is None else self.start._native
        return options

    def wrap(self, native: _core.PiecewisePhaseType) -> Piecewise:
        """A model of the core as one of the classes, sparse if the start is."""
        sparse = self.start is not None and is_sparse(matrices(self.start)[0])
        Ts = [
            step_matrix(piece.generator, piece.stay, sparse=sparse)
            if self.discrete
            else from_generator(piece.generator, sparse=sparse)
            for piece in native.pieces
        ]
        cuts = None if self.cuts is None else native.cuts
        return with_matrices(native.alpha, Ts, cuts, discrete=self.discrete)
