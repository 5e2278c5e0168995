"""What follows from a family's zero pattern: its starts, its growth and its parameter count."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ... import _core
from ..._arguments import Flags, Floats
from ...distributions import PhaseType
from ...distributions.phase_type import to_cf1
from ...distributions.piecewise import Piecewise, with_matrices

#: For `effective_df`: a probability has vanished below this many expected observations, and
#: rates have merged within this ratio.
VANISHED_COUNT = 0.01
MERGED_RATIO = 1.01
#: Small enough to leave the likelihood as it is, and large enough to show in a row's sum.
_TRACE = 1e-13


class Pattern(NamedTuple):
    """Which entries of a model of m phases may differ from zero: arrays of truth values."""

    #: m entries: a path may start in phase i.
    starts: Flags
    #: m × m entries, false on the diagonal: it may move from phase i to phase j.
    jumps: Flags
    #: m entries: it may end from phase i.
    exits: Flags

    def moves(self) -> Flags:
        """The jumps, and the exits as a last column."""
        return np.column_stack([self.jumps, self.exits]).astype(bool)


def pieces_of(model: Any) -> list[_core.Piece]:
    """A plain model is one piece."""
    native = model._native
    return native.pieces if isinstance(model, Piecewise) else [_core.Piece(native.generator)]


def entries(piece: _core.Piece) -> Floats:
    """A row for each phase: its jumps, its chance to stay (in discrete time) and its exit."""
    T = piece.generator.dense()
    np.fill_diagonal(T, piece.stay if piece.stay.size else 0)
    return np.column_stack([T, piece.generator.exits])


def _generator(moves: Floats) -> Floats:
    return np.asarray(moves[:, :-1] - np.diag(moves.sum(axis=1)))


class Family:
    """A set of models. `name` and `pattern` are enough; the rest has defaults that follow."""

    name: ClassVar[str]
    #: The class of its models; `wrap` makes one.
    model_type: ClassVar[type[PhaseType]] = PhaseType
    #: The core's search for it. The general one keeps to the pattern, from random starts.
    native: ClassVar[_core.Family] = _core.Family.general
    #: Where the pattern of a higher order has its new phases, if it holds every lower model:
    #: "first" or "last".
    new_phases: ClassVar[str | None] = None
    #: Phases in series share one rate, so that a phase more is no parameter more.
    tied: ClassVar[bool] = False
    #: A continued fit keeps the start's own zeros, and does not count them.
    keeps_zeros: ClassVar[bool] = True
    #: Which canonical form its models have, if it holds every acyclic model and no other.
    form: ClassVar[int | None] = None

    def pattern(self, order: int) -> Pattern:
        raise NotImplementedError

    def wrap(self, native: _core.PhaseType) -> PhaseType:
        """A model of the core as one of this family."""
        return PhaseType(native.alpha, native.generator.dense())

    def from_cf1(self, native: _core.PhaseType) -> PhaseType:
        """A bidiagonal model of the core in this family's `form`."""
        return to_cf1(native) if self.form == 1 else to_cf1(native).canonical(self.form or 1)

    def template(self, order: int) -> PhaseType | None:
        """A model with every entry of the pattern, if the core's search does not know it."""
        if self.native != _core.Family.general:
            return None
        pattern = self.pattern(order)
        moves = pattern.moves().astype(float)
        return PhaseType(pattern.starts / np.sum(pattern.starts), _generator(moves))

    @property
    def searches_pieces(self) -> bool:
        """Whether the core's own search also runs in discrete time and with cut-points."""
        return self.native != _core.Family.hyper_erlang and self.template(3) is None

    def is_series(self) -> bool:
        """Whether every path passes through every phase."""
        pattern = self.pattern(3)
        return bool(np.sum(pattern.starts) == 1 and pattern.moves().sum() == 3)

    def df(self, model: Any) -> int:
        """The free parameters, at this model's order and number of pieces."""
        pattern = self.pattern(model.order)
        return int(np.sum(pattern.starts) - 1 + len(pieces_of(model)) * pattern.moves().sum())

    def effective_df(self, model: Any, count: float) -> int:
        """Those that have not vanished or merged among so many observations."""
        least, pieces = min(VANISHED_COUNT / count, 1e-3), pieces_of(model)
        entered = self._apart(model.alpha >= min(least, model.alpha.max()), pieces)
        total = int(entered.sum()) - 1
        lengths = np.diff(getattr(model, "cuts", []), prepend=0, append=np.inf)
        for piece, length in zip(pieces, lengths, strict=True):
            moving = piece.generator.rates >= max(least / float(length), 1e-300)
            total += self._rates_shown(piece, entered, moving, least)
        # No model of one piece has more that show.
        return min(total, 2 * model.order - 1) if len(pieces) == 1 else total

    def _apart(self, entered: Flags, pieces: list[_core.Piece]) -> Flags:
        """The entered phases that do not repeat another."""
        return entered

    def _rates_shown(self, piece: _core.Piece, entered: Flags, moving: Flags, least: float) -> int:
        rates = piece.generator.rates
        if piece.generator.is_bidiagonal():
            moving[: entered.argmax()] = False
            ordered = np.sort(rates[moving])
            return int(moving.any() + (ordered[1:] > MERGED_RATIO * ordered[:-1]).sum())
        present = entries(piece)[moving] >= least * rates[moving, None]
        return int(present.sum()) - len(present) * (piece.stay.size > 0)

    @property
    def grow(self) -> Callable[[Any, int], Any] | None:
        """Gives the same distribution at a higher order; None where the orders do not nest."""
        return self._grown if self.new_phases else None

    def _grown(self, model: Any, order: int) -> Any:
        """The new phases are hardly ever entered, and have rates like the old ones."""
        pattern, count = self.pattern(order), order - model.order
        is_new = (np.arange(order) < count)[:: 1 if self.new_phases == "first" else -1]
        allowed, old = pattern.moves(), np.flatnonzero(~is_new)
        opened = is_new | (not self.tied)
        alpha = _TRACE * (pattern.starts & opened)
        alpha[old] += model.alpha
        Ts, discrete = [], getattr(model, "_discrete", False)
        for piece in pieces_of(model):
            own = piece.generator.rates
            like = own[own > 0][np.linspace(0, (own > 0).sum() - 1, count).round().astype(int)]
            rates = np.empty(order)
            rates[old], rates[is_new] = _TRACE * own, like * np.linspace(0.95, 0.75, count)
            moves = allowed * (opened * rates / allowed.sum(axis=1))[:, None]
            moves[np.ix_(old, np.append(old, order))] += entries(piece) * (
                1 - np.eye(old.size, old.size + 1)
            )
            T = _generator(moves)
            Ts.append(np.maximum(T + np.eye(order), 0) if discrete else T)
        if isinstance(model, Piecewise):
            return with_matrices(alpha, Ts, getattr(model, "cuts", None), discrete=discrete)
        return self.wrap(PhaseType(alpha, Ts[0])._native)
