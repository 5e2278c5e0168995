"""The continuous-time Markov chain and the questions that it answers."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import Floats, Shaped, as_floats, as_integer, as_number, require
from .._backends import Plottable
from .._immutable import Immutable
from .._matrices import Matrix, as_square
from ..distributions import PhaseType
from ..distributions.phase_type import from_parts
from ..errors import InputError
from . import prism
from .blueprint import NO_CLOCK, Blueprint, Integers, Moves, Orders
from .states import Start, State, StateIndex, StateSet, as_states

Value = TypeVar("Value")


class Answer(NamedTuple, Generic[Value]):
    """A result, with the numbers by which a tolerance compares it between orders."""

    value: Value
    figures: Floats
    #: The change of the figures across the blur of the fixed delays.
    rise: Floats | float = 0.0


class Readout(NamedTuple):
    """State s adds weight[s] times its probability to column[s]."""

    column: Integers
    weight: Floats
    width: int
    accumulate: bool = False

    @classmethod
    def total(cls, weights: ArrayLike, *, accumulate: bool = False) -> "Readout":
        weight = np.asarray(weights, dtype=float)
        return cls(np.zeros(weight.size, dtype=np.int64), weight, 1, accumulate)

    @classmethod
    def grouped(cls, column: Integers, width: int) -> "Readout":
        return cls(column, np.ones(column.size), width)


def rates_off_diagonal(name: str, matrix: Matrix) -> tuple[Integers, Integers, Floats]:
    """The rows, columns and rates of a square matrix's moves."""
    from scipy import sparse

    entries = sparse.coo_array(matrix)
    moves = entries.row != entries.col
    for k in np.flatnonzero(~np.isfinite(entries.data) | (moves & (entries.data < 0)))[:1]:
        raise InputError(
            f"{name}[{entries.row[k]}, {entries.col[k]}] is {entries.data[k]:.10g}; a rate must be "
            "finite, and not negative off the diagonal"
        )
    row, column = entries.row[moves].astype(np.int64), entries.col[moves].astype(np.int64)
    return row, column, entries.data[moves]


def require_zero_sums(
    name: str, leaving: NDArray[Any], diagonal: Floats, states: Sequence[State]
) -> None:
    sums = leaving + diagonal
    for row in np.flatnonzero(~(np.abs(sums) <= 1e-6 * leaving))[:1]:
        raise InputError(
            f"row {row} of {name} (state {states[row]!r}) sums to {sums[row]:.10g}; each row of a "
            "generator must sum to zero"
        )


class CTMC(Immutable, Plottable):
    """A continuous-time Markov chain with the generator `Q`, dense or SciPy sparse.

    `states` names the rows; without it they are 0, 1, ... The queries share these arguments:

    - A set of states is one state, several, or a function that tells whether a state belongs.
    - `initial` is a state, {state: probability}, or a probability for each state. The default is
      the first state.
    - `times` may have any shape and order, and `inf` stands for the limit.
    - `tol` matters only to an expanded chain, whose order it raises until the answer settles.
    - `threads` limits the cores; the answer does not depend on it.
    """

    states: Sequence[State]
    _blueprint: Blueprint
    _native: _core.MarkovChain

    def __init__(self, Q: Matrix, states: Iterable[State] | None = None) -> None:
        matrix = as_square("Q", Q)
        if (size := matrix.shape[0]) == 0:
            raise InputError("Q is empty; it must have at least one row")
        is_numbered = states is None or (isinstance(states, range) and states == range(size))
        names = range(size) if is_numbered else as_states(states, size)
        source, target, rates = rates_off_diagonal("Q", matrix)
        require_zero_sums("Q", np.bincount(source, rates, size), matrix.diagonal(), names)
        blueprint = Blueprint(
            names, (), Moves(source, target, rates, np.full_like(source, NO_CLOCK))
        )
        self._set(_Q=matrix, states=names, _blueprint=blueprint)
        self._set(_native=blueprint.native(Orders(1, 1)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.size:,} states)"

    @property
    def Q(self) -> Matrix:
        """The generator."""
        return self.__dict__["_Q"]

    @property
    def size(self) -> int:
        """The number of rows of `Q`."""
        return len(self.states)

    def transient(
        self,
        times: ArrayLike,
        initial: Start = None,
        *,
        return_error: bool = False,
        tol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability of each of `states`: a row for each time.

        With `return_error`, also a bound for each row on the solver's summed absolute error.
        """
        count = len(self.states)
        readout = Readout.grouped(np.arange(count), count)
        values, error = self._sweep(readout, times, initial, tol, threads)
        return (values, error[()]) if return_error else values

    def probability(
        self,
        states: StateSet,
        times: ArrayLike,
        initial: Start = None,
        *,
        tol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability of being in `states` at each time: the point availability."""
        readout = Readout.total(self._index.members("states", states))
        return self._sweep(readout, times, initial, tol, threads)[0][..., 0][()]

    def interval_availability(
        self,
        states: StateSet,
        times: ArrayLike,
        initial: Start = None,
        *,
        tol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The expected share of (0, t) that is spent in `states`."""
        readout = Readout.total(self._index.members("states", states), accumulate=True)
        return self._sweep(readout, times, initial, tol, threads, average=True)[0][..., 0][()]

    def accumulated_reward(
        self,
        rewards: Any,
        times: ArrayLike,
        initial: Start = None,
        *,
        tol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The expected reward over (0, t), from {state: reward per unit of time}.

        `rewards` may also be a function of the state, or a number for each state.
        """
        readout = Readout.total(self._index.values("rewards", rewards), accumulate=True)
        return self._sweep(readout, times, initial, tol, threads)[0][..., 0][()]

    def reliability(
        self,
        failed: StateSet,
        times: ArrayLike,
        initial: Start = None,
        *,
        tol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability of not having entered `failed` by each time, for a chain of any size."""
        stops = self._index.members("failed", failed)
        values, _ = self._sweep(Readout.total(~stops), times, initial, tol, threads, stops=stops)
        return values[..., 0][()]

    def steady_state(self, initial: Start = None, *, tol: float | None = None) -> Floats:
        """The limiting probability of each of `states`.

        `initial` is needed only if the chain can end in more than one class of states.
        """
        return self._limit(lambda shares: shares, initial, tol)

    def steady_probability(
        self, states: StateSet, initial: Start = None, *, tol: float | None = None
    ) -> float:
        """The limiting probability of being in `states`."""
        members = self._index.members("states", states)
        total = self._limit(lambda shares: shares[members].sum(keepdims=True), initial, tol)
        return min(float(total[0]), 1.0)

    def first_passage(
        self, states: StateSet, initial: Start = None, *, tol: float | None = None
    ) -> PhaseType:
        """The time until `states` is entered; `sf` is the reliability, `mean` the time to failure.

        `tol` applies to the survival function, and to the mean relative to itself.
        """
        targets, start = self._index.members("states", states), self._start(initial)
        if (inside := targets & (start > 0)).any():
            raise InputError(
                f"the chain may start in {self._index.named(inside)}, which is among states; "
                "initial must lie outside them"
            )
        blueprint = self._blueprint
        lost = blueprint.reached(start > 0, stops=targets) & ~blueprint.reached(targets, back=True)
        if lost.any():
            raise InputError(
                f"states cannot be reached from {self._index.named(lost)}, where the chain may go; "
                "the time must be finite (reliability() has no such rule)"
            )
        checkpoints: list[Floats] = []

        def answer(chain: CTMC) -> Answer[PhaseType]:
            native = chain._native.first_passage(start, targets)
            model = from_parts(native.alpha, native.generator.jumps, native.generator.exits)
            if tol is None:
                return Answer(model, np.empty(0))
            mean = model.mean()
            checkpoints.append(mean * np.array([0.01, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4]))
            figures = chain.reliability(targets, checkpoints[0], start)
            return Answer(model, np.append(figures, np.log(mean)))

        return self._settle(answer, tol)

    def to_prism(
        self,
        path: str | os.PathLike[str],
        initial: Start = None,
        *,
        labels: Mapping[str, StateSet] | None = None,
    ) -> list[Path]:
        """Write PRISM's explicit files `path`.tra, .sta, .lab and .init, and return their paths.

        PRISM reads the initial distribution from the last, given `-importinitdist`. `labels` names
        sets of states; by default each state that has a string for a name gets one. Rows that
        cannot be reached from `initial` are left out.
        """
        return prism.write(
            path,
            self.Q,
            self._native.start_phases(self._start(initial)),
            self._owners(),
            prism.label_sets(self._index, labels),
        )

    @functools.cached_property
    def _index(self) -> StateIndex:
        return StateIndex(self.states)

    def _owners(self) -> Integers:
        return np.arange(self.size)

    def _default_start(self) -> Floats | None:
        return None

    def _start(self, initial: Start) -> Floats:
        if initial is not None:
            return self._index.distribution("initial", initial)
        default = self._default_start()
        return np.eye(1, len(self.states)).ravel() if default is None else default

    def _blur(self, times: Floats) -> Floats | None:
        """How far the approximation of fixed delays smears a jump at each time."""
        return None

    def _settle(self, answer: Callable[["CTMC"], Answer[Value]], tol: float | None) -> Value:
        if tol is not None:
            as_number("tol", tol)
        return answer(self).value

    def _limit(self, read: Callable[[Floats], Floats], initial: Start, tol: float | None) -> Floats:
        is_open = initial is None and self._default_start() is None
        if is_open and (endings := self._blueprint.endings()).sum() > 1:
            raise InputError(
                "initial is None; it must be given, because the chain can end in separate classes "
                f"of states, those of {self._index.named(endings)}"
            )
        start = self._start(initial)

        def answer(chain: CTMC) -> Answer[Floats]:
            values = read(chain._native.steady_state(start))
            return Answer(values, values)

        return self._settle(answer, tol)

    def _sweep(
        self,
        readout: Readout,
        times: ArrayLike,
        initial: Start,
        tol: float | None = None,
        threads: int | None = None,
        *,
        average: bool = False,
        stops: Any = None,
    ) -> tuple[Floats, Floats]:
        """The readout at each time, and the solver's bound."""
        given, start = as_floats("times", times), self._start(initial)
        workers = 0 if threads is None else as_integer("threads", threads, 1, 1024)
        at, is_total = given.ravel(), readout.accumulate and not average
        allowed = (at >= 0) & ((at < np.inf) | (not is_total))
        require("times", at, allowed, "finite and not negative" if is_total else "at least zero")
        endless, finite = at == np.inf, np.where(at == np.inf, 0, at)

        def answer(chain: CTMC) -> Answer[tuple[Floats, Floats]]:
            native = chain._native if stops is None else chain._native.stopped(stops)
            blur = None if tol is None or readout.accumulate else chain._blur(finite)
            asked = finite if blur is None else np.hstack([finite, finite + blur, finite - blur])
            rows, error = native.transient(start, asked, *readout, workers)
            values, rise = (
                rows[: at.size],
                0.0 if blur is None else np.subtract(*np.split(rows, 3)[1:]),
            )
            if average:
                values[finite > 0] /= finite[finite > 0, None]
                values[finite == 0] = readout.weight @ start
            if endless.any():
                limit = readout.weight * native.steady_state(start)
                values[endless] = np.bincount(readout.column, limit, readout.width)
            if not is_total:
                np.clip(values, 0, 1, out=values)
            shaped = values.reshape(*given.shape, readout.width)
            return Answer((shaped, error[: at.size].reshape(given.shape)), values, rise)

        return self._settle(answer, tol)
