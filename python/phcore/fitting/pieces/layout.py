"""What the arguments of a discrete or cut-point fit settle between them."""

import dataclasses
import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _core
from ..._arguments import Floats, as_floats, as_integer, as_vector, show
from ..._matrices import from_generator, is_sparse
from ...data import Data
from ...data.chunked import Chunked
from ...distributions import CutPointPhaseType, DiscretePhaseType, HyperErlang, PhaseType
from ...distributions.atom import require_no_atom
from ...distributions.piecewise import Piecewise, matrices, step_matrix, with_matrices
from ...errors import InputError, Note
from ..families import family_named
from ..findings import last_time
from ..options import MAX_ITER, TOL, Ascent
from ..structure import Climb, Structure, settled_order
from .branches import MOST_DISCRETE_PHASES, in_steps
from .notes import note_late_cuts, note_spikes
from .rows import condensed, every_row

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
class Layout(Structure):
    """The structure of a model in discrete time or with cut-points."""

    discrete: bool
    #: None for a model of a class without cut-points; a number if so many are searched for.
    cuts: Floats | int | None

    @classmethod
    def of(cls, order: int | None, family: str, start: Any, cuts: Any, discrete: bool) -> Structure:
        named, asked = family_named(family), None if cuts is None else _read_cuts(cuts)
        is_empty = isinstance(asked, np.ndarray) and not asked.size
        if is_empty and not discrete and not isinstance(start, Piecewise):
            return _OnePiece.plain(order, family, start)
        if start is None:
            return cls(named, settled_order(order, None, _MOST_PHASES), None, bool(discrete), asked)
        if not isinstance(start, Piecewise | PhaseType):
            raise InputError(f"start is {show(start)}; it must be a phase-type or cut-point model")
        require_no_atom(start)
        if discrete and not _is_discrete(start):
            raise InputError(
                f"start is a {type(start).__name__}; with discrete=True it must be a discrete model"
            )
        if settled_order(order, start) > _MOST_PHASES:
            raise InputError(
                f"start has {start.order} phases; the limit for a discrete or cut-point fit is "
                f"{_MOST_PHASES}"
            )
        continued = _with_cuts(start, asked)
        own = getattr(continued, "cuts", None) if asked is None else asked
        name = _family_of(continued, tied=family not in ("general", "hypoexponential"))
        return cls(family_named(name), start.order, continued, continued._discrete, own)

    @property
    def searched(self) -> int:
        return self.cuts if isinstance(self.cuts, int) else 0

    def _options(self) -> _core.PieceFitOptions:
        options = _core.PieceFitOptions()
        options.family, options.order = self.family.native, self.order
        options.discrete, options.searched_cuts = self.discrete, self.searched
        if isinstance(self.cuts, np.ndarray):
            options.cuts = self.cuts
        options.start = None if self.start is None else self.start._native
        return options

    def wrap(self, native: _core.PiecewisePhaseType) -> Piecewise:
        sparse = self.start is not None and is_sparse(matrices(self.start)[0])
        Ts = [
            step_matrix(piece.generator, piece.stay, sparse=sparse)
            if self.discrete
            else from_generator(piece.generator, sparse=sparse)
            for piece in native.pieces
        ]
        cuts = None if self.cuts is None else native.cuts
        return with_matrices(native.alpha, Ts, cuts, discrete=self.discrete)

    def _start_without_cuts(self, data: Data, ascent: Ascent) -> PhaseType | DiscretePhaseType:
        """For a family whose shapes or pattern the core does not search in pieces."""
        if self.discrete and self.order > MOST_DISCRETE_PHASES:
            raise InputError(
                f"order is {self.order}; the limit for a discrete {self.family.name} fit is "
                f"{MOST_DISCRETE_PHASES}"
            )
        rows = every_row(data, discrete=True) if self.discrete else None
        searching = dataclasses.replace(ascent, method="auto", max_iter=MAX_ITER, tol=TOL)
        model: PhaseType = Structure(self.family, self.order, None).climb(data, searching).model
        if rows is None:
            return model
        if isinstance(model, HyperErlang):
            return in_steps(rows, model, searching)
        fastest = model._native.generator.rates.max()
        return DiscretePhaseType._in_discrete_time(model * max(fastest / 0.9, 1))

    def climb(self, data: Data, ascent: Ascent) -> Climb:
        if self.start is None and not self.family.searches_pieces:
            start = _with_cuts(self._start_without_cuts(data, ascent), self.cuts)
            return dataclasses.replace(self, start=start).climb(data, ascent)
        chunks = data if isinstance(data, Chunked) and not self.discrete else None
        with ascent.applied(self._options()) as options:
            if chunks is None or ascent.method == "em":
                rows = every_row(data, discrete=self.discrete)
            else:
                rows = condensed(chunks, self.cuts, self.order)
            native = _core.fit_pieces(rows, options)
        model = self.wrap(native.model)
        if self.searched and chunks is not None:
            # The search saw a histogram, so the rates are settled on the values.
            return dataclasses.replace(self, cuts=native.model.cuts, start=model).climb(
                data, ascent
            )
        return Climb(model, native.summary, rows)

    def em_step(self, data: Data) -> Piecewise:
        rows = every_row(data, discrete=self.discrete)
        return self.wrap(_core.em_step_pieces(self.start._native, rows, self.family.native))

    def loglik(self, model: Any, data: Data, ascent: Ascent) -> float:
        return float(model.loglik(data))

    def _counts_zeros_out(self) -> bool:
        return not self.family.tied

    def notes(self, tidy: _core.Observations, model: Any) -> Iterator[Note]:
        """Too little spread does not limit these models."""
        if isinstance(model, CutPointPhaseType) and not self.searched:
            yield from note_spikes(tidy.exact.times, model)
        yield from note_late_cuts(model._native.cuts, last_time(tidy))


class _OnePiece(Structure):
    """With an empty list of cut-points, the plain fit gives a model of the cut-point class."""

    def climb(self, data: Data, ascent: Ascent) -> Climb:
        climbed = super().climb(data, ascent)
        return climbed._replace(model=_with_cuts(climbed.model, np.empty(0)))

    def _plain(self, model: Piecewise) -> PhaseType:
        return self.family.wrap(PhaseType(model.alpha, matrices(model)[0])._native)

    def loglik(self, model: Any, data: Data, ascent: Ascent) -> float:
        return float(model.loglik(data))

    def counts(self, model: Any, observations: float) -> dict[str, Any]:
        return super().counts(self._plain(model), observations)

    def notes(self, tidy: _core.Observations, model: Any) -> Iterator[Note]:
        return super().notes(tidy, self._plain(model))
