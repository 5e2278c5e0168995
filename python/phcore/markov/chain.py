"""The continuous-time Markov chain and the questions that it answers."""

import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import Flags, Floats, Shaped, as_floats, as_integer, require
from .._backends import Plottable
from .._immutable import Immutable
from .._matrices import Matrix, as_square
from ..distributions import PhaseType
from ..errors import DataWarning, InputError, warn
from . import prism, sensitivity
from .accuracy import SOLVER_DOUBT, Tolerance
from .blueprint import NO_CLOCK, Blueprint, Integers, Moves, Orders
from .firings import Rewards, as_rewards, earned, firings_in
from .markings import index_of
from .passage import passage_of
from .questions import MeanTime, Question, Readout, Sweep, by_phases
from .states import Start, State, StateIndex, StateSet, as_states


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

    - A set of states is one state, several, a mask of True and False, or a function that tells
      whether a state belongs.
    - `initial` is a state, {state: probability}, or a probability for each state. The default is
      the first state.
    - `times` may have any shape and order, and `inf` stands for the limit.
    - `tol` and `rtol` raise the order of an expanded chain until the error is below
      tol + rtol · answer. Without them a query warns if its leading digits are in doubt.
    - `threads` limits the cores; the answer does not depend on it.

    Parameters
    ----------
    Q
        The generator, dense or SciPy sparse. A row may miss zero by 1e-6 of its rates.
    states
        The names of its rows; by default 0, 1, ...

    Examples
    --------
    >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
    >>> pump.steady_state()
    array([0.9, 0.1])
    """

    states: Sequence[State]
    _blueprint: Blueprint
    _native: _core.MarkovChain
    _orders = Orders(1, 1)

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
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability of each of `states` over time.

        Parameters
        ----------
        times
            Times in any shape and order; `inf` stands for the limit.
        initial
            The start: a state, {state: probability}, or a probability for each state.
        return_error
            Whether to add, for each row, a bound on the solver's summed absolute error. It leaves
            out the error of approximating the times.
        tol, rtol
            The error to reach, as in `CTMC`.
        threads
            None uses every core that the process is allowed. The result does not depend on it.

        Returns
        -------
        ndarray or tuple of ndarray
            A row for each time.

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> pump.transient([1]).round(4)
        array([[0.9368, 0.0632]])
        """
        count = len(self.states)
        readout = Readout.grouped(np.arange(count), count)
        values, error = self._sweep(readout, times, initial, Tolerance.of(tol, rtol), threads)
        return (values, error[()]) if return_error else values

    def probability(
        self,
        states: StateSet,
        times: ArrayLike,
        initial: Start = None,
        *,
        tol: float | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability of being in `states` at each time: the point availability.

        Parameters
        ----------
        states
            One state, several, or a function that tells whether a state belongs.
        times
            Times in any shape and order; `inf` stands for the limit.
        initial
            The start: a state, {state: probability}, or a probability for each state.
        tol, rtol
            The error to reach, as in `CTMC`.
        threads
            None uses every core that the process is allowed. The result does not depend on it.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> pump.probability("up", [1, np.inf]).round(4)
        array([0.9368, 0.9   ])
        """
        readout = Readout.total(self._index.members("states", states))
        return self._total(readout, times, initial, Tolerance.of(tol, rtol), threads)

    def interval_availability(
        self,
        states: StateSet,
        times: ArrayLike,
        initial: Start = None,
        *,
        tol: float | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The expected share of (0, t) that is spent in `states`.

        Parameters
        ----------
        states
            One state, several, or a function that tells whether a state belongs.
        times
            Times in any shape and order; `inf` stands for the limit.
        initial
            The start: a state, {state: probability}, or a probability for each state.
        tol, rtol
            The error to reach, as in `CTMC`.
        threads
            None uses every core that the process is allowed. The result does not depend on it.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> pump.interval_availability("up", [1, 100]).round(4)
        array([0.9632, 0.901 ])
        """
        readout = Readout.total(self._index.members("states", states), accumulate=True)
        return self._total(readout, times, initial, Tolerance.of(tol, rtol), threads, average=True)

    def accumulated_reward(
        self,
        rewards: Any,
        times: ArrayLike,
        initial: Start = None,
        *,
        firings: Mapping[Any, float] | None = None,
        tol: float | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The expected reward earned over (0, t).

        Parameters
        ----------
        rewards
            Per unit of time: {state: reward}, a function of the state, or a number for each state.
        times
            Times in any shape and order; `inf` stands for the limit.
        initial
            The start: a state, {state: probability}, or a probability for each state.
        firings
            {transition: reward for each of its firings}.
        tol, rtol
            The error to reach, as in `CTMC`.
        threads
            None uses every core that the process is allowed. The result does not depend on it.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> pump.accumulated_reward({"down": 500}, [10, 100]).round(1)
        array([ 450., 4950.])
        """
        given = as_rewards(self._blueprint, self._index, rewards, firings)
        readout, tolerance = Readout.total(given.rates, accumulate=True), Tolerance.of(tol, rtol)
        if not given.impulses.any():
            return self._total(readout, times, initial, tolerance, threads)
        question = self._question(readout, times, initial, threads)
        return self._earned(given, question, tolerance).reshape(np.shape(times))[()]

    def steady_reward(
        self,
        rewards: Any = None,
        initial: Start = None,
        *,
        firings: Mapping[Any, float] | None = None,
        tol: float | None = None,
        rtol: float | None = None,
    ) -> float:
        """The reward per unit of time in the long run.

        Parameters
        ----------
        rewards, firings
            As in `accumulated_reward`.
        initial, tol, rtol
            As in every query; see the class.

        Returns
        -------
        float

        Examples
        --------
        >>> unit = ph.CTMC([[-1, 1], [4, -4]], ["up", "down"])
        >>> print(f"{unit.steady_reward({'up': 10}, firings={('down', 'up'): -5}):.3f}")
        4.000
        """
        given = as_rewards(self._blueprint, self._index, rewards, firings)
        return self._long_run(given, self._settled_start(initial), Tolerance.of(tol, rtol))

    def throughput(
        self,
        transition: Any,
        initial: Start = None,
        *,
        tol: float | None = None,
        rtol: float | None = None,
    ) -> float:
        """How often a transition fires per unit of time, in the long run.

        Parameters
        ----------
        transition : str, or (source, target)
            A transition's name, or the moves from one state to another.
        initial, tol, rtol
            As in every query; see the class.

        Returns
        -------
        float

        Examples
        --------
        >>> unit = ph.CTMC([[-1, 1], [4, -4]], ["up", "down"])
        >>> print(f"{unit.throughput(('up', 'down')):.3f}")
        0.800
        """
        counts = firings_in(self._blueprint, self._index, "transition", transition)
        given = Rewards(np.zeros(len(self.states)), counts)
        return self._long_run(given, self._settled_start(initial), Tolerance.of(tol, rtol))

    def sensitivity(
        self,
        states: StateSet = None,
        initial: Start = None,
        *,
        rewards: Any = None,
        firings: Mapping[Any, float] | None = None,
        transitions: Any = None,
        relative: bool = False,
    ) -> dict[Any, float]:
        """The derivative of `steady_probability` or `steady_reward` by each exponential rate.

        Parameters
        ----------
        states, or rewards and firings
            The answer to take. That of a throughput is firings={transition: 1}.
        initial
            As in every query; see the class.
        transitions : list, optional
            Only these.
        relative : bool
            Give (rate / answer) × the derivative: the answer's change in % for 1% of the rate.

        Returns
        -------
        dict
            By a net's transitions, or else by (source, target). Where a rate depends on the
            marking, the derivative is by a factor on it, at 1.

        Examples
        --------
        >>> unit = ph.CTMC([[-1, 1], [4, -4]], ["up", "down"])
        >>> print(f"{unit.sensitivity('down')['up', 'down']:.3f}")
        0.160
        """
        blueprint, start = self._blueprint, self._settled_start(initial)
        if (states is None) == (rewards is None and firings is None):
            raise InputError("give either states, or rewards and firings")
        rewards = rewards if states is None else self._index.members("states", states)
        given = as_rewards(blueprint, self._index, rewards, firings)
        rates = sensitivity.rates_of(blueprint)
        wanted = sensitivity.chosen(blueprint, self._index, rates, transitions)
        answer, sign = self._long_run(given, start, Tolerance()), 1
        if states is not None and answer > 0.5:  # the smaller of the two has the digits
            given, sign = given._replace(rates=1 - given.rates), -1
        if blueprint.clocks or (blueprint.endings() & blueprint.reached(start > 0)).sum() > 1:
            slopes = sensitivity.by_quotients(
                lambda other: self._like(other)._long_run(given, start, Tolerance()),
                blueprint,
                rates,
                wanted,
            )
        else:
            by_move = sensitivity.by_potentials(blueprint, given, self._native.steady_state(start))
            sums = np.bincount(rates.of_move + 1, by_move, len(rates.names) + 1)
            slopes = sums[1:][wanted].astype(float)
        with np.errstate(all="ignore"):
            slopes = sign * slopes / (answer if relative else rates.values[wanted]) + 0.0
        return {rates.names[k]: slope for k, slope in zip(wanted, slopes.tolist(), strict=True)}

    def reliability(
        self,
        failed: StateSet,
        times: ArrayLike,
        initial: Start = None,
        *,
        tol: float | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability of not having entered `failed` by each time, for a chain of any size.

        Parameters
        ----------
        failed
            One state, several, or a function that tells whether a state belongs.
        times
            Times in any shape and order; `inf` stands for the limit.
        initial
            The start: a state, {state: probability}, or a probability for each state.
        tol, rtol
            The error to reach, as in `CTMC`.
        threads
            None uses every core that the process is allowed. The result does not depend on it.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> pump.reliability("down", [1, 10]).round(4)
        array([0.9048, 0.3679])
        """
        stops = self._index.members("failed", failed)
        tolerance = Tolerance.of(tol, rtol)
        return self._total(Readout.total(~stops), times, initial, tolerance, threads, stops=stops)

    def unreliability(
        self,
        failed: StateSet,
        times: ArrayLike,
        initial: Start = None,
        *,
        tol: float | None = None,
        rtol: float | None = None,
        threads: int | None = None,
    ) -> Shaped:
        """The probability of having entered `failed` by each time.

        It keeps the digits of a small probability, which 1 − `reliability` loses.

        Parameters
        ----------
        failed : a state, several, a mask or a function
        times : array_like
            Of any shape; `inf` gives the probability of ever failing.
        initial, tol, rtol, threads
            As in every query; see the class.

        Returns
        -------
        float or ndarray
            In the shape of `times`.

        Examples
        --------
        >>> unit = ph.CTMC([[-1e-20, 1e-20], [1, -1]], ["up", "down"])
        >>> print(f"{unit.unreliability('down', 5):.3g}")
        5e-20
        """
        stops = self._index.members("failed", failed)
        tolerance = Tolerance.of(tol, rtol)
        return self._total(Readout.total(stops), times, initial, tolerance, threads, stops=stops)

    def steady_state(
        self, initial: Start = None, *, tol: float | None = None, rtol: float | None = None
    ) -> Floats:
        """The limiting probability of each of `states`; in a periodic system, its share of time.

        `initial` is needed only if the chain can end in more than one class of states.

        Parameters
        ----------
        initial
            The start: a state, {state: probability}, or a probability for each state.
        tol, rtol
            The error to reach, as in `CTMC`.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> pump.steady_state()
        array([0.9, 0.1])
        """
        count = len(self.states)
        return self._limit(
            Readout.grouped(np.arange(count), count), initial, Tolerance.of(tol, rtol)
        )

    def steady_probability(
        self,
        states: StateSet,
        initial: Start = None,
        *,
        tol: float | None = None,
        rtol: float | None = None,
    ) -> float:
        """The limiting probability of being in `states`.

        Parameters
        ----------
        states
            One state, several, or a function that tells whether a state belongs.
        initial
            The start: a state, {state: probability}, or a probability for each state.
        tol, rtol
            The error to reach, as in `CTMC`.

        Returns
        -------
        float

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> round(pump.steady_probability("up"), 6)
        0.9
        """
        readout = Readout.total(self._index.members("states", states))
        return float(self._limit(readout, initial, Tolerance.of(tol, rtol))[0])

    def first_passage(
        self,
        states: StateSet,
        initial: Start = None,
        *,
        tol: float | None = None,
        rtol: float | None = None,
    ) -> PhaseType:
        """The time until `states` is entered; `sf` is the reliability, `mean` the time to failure.

        In an expanded chain this is the expansion, where a fixed delay is an Erlang time. Its
        `mean` is that of the system itself, and its other functions warn where they are in doubt.
        `tol` and `rtol` apply to the survival function, and to the mean relative to itself.

        Parameters
        ----------
        states
            One state, several, or a function that tells whether a state belongs.
        initial
            The start: a state, {state: probability}, or a probability for each state.
        tol, rtol
            The error to reach, as in `CTMC`.

        Returns
        -------
        PhaseType

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> round(pump.first_passage("down").mean(), 6)
        10.0
        """
        targets, start = self._index.members("states", states), self._start(initial)
        self._check_passage(start, targets)
        return self._passage(start, targets, Tolerance.of(tol, rtol))

    def _mean_passage(self, targets: Flags, tolerance: Tolerance) -> float:
        """From the default start, without the phases of the time itself."""
        self._check_passage(start := self._start(None), targets)
        return float(self._answer(MeanTime(start, targets), tolerance.relative())[0].item())

    def _check_passage(self, start: Floats, targets: Flags) -> None:
        if (inside := targets & (start > 0)).any():
            raise InputError(
                f"the chain may start in {self._index.named(inside)}, which is among states; "
                "initial must lie outside them"
            )
        if (lost := self._blueprint.astray(start > 0, targets)).any():
            raise InputError(
                f"states cannot be reached from {self._index.named(lost)}, where the chain may go; "
                "the time must be finite (reliability() has no such rule)"
            )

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
        cannot be reached from `initial` are left out. The files hold `Q`, so a fixed delay is an
        Erlang time in them, and a warning says so.

        Parameters
        ----------
        path
            The files' name, without an ending.
        initial
            The start: a state, {state: probability}, or a probability for each state.
        labels
            {name: set of states}.

        Returns
        -------
        list of Path

        Examples
        --------
        >>> pump = ph.CTMC([[-0.1, 0.1], [0.9, -0.9]], states=["up", "down"])
        >>> [path.name for path in pump.to_prism("pump")]
        ['pump.tra', 'pump.sta', 'pump.lab', 'pump.init']
        """
        paths = prism.write(
            path,
            self.Q,
            self._native.start_phases(self._start(initial)),
            self._owners(),
            prism.label_sets(self._index, labels),
        )
        if self._blueprint.has_delays:
            warn(
                "the files hold the phase-type expansion, in which a fixed delay is an Erlang time "
                "and a uniform or shifted one is fitted; PRISM's answers will differ from this "
                "chain's",
                DataWarning,
            )
        return paths

    @functools.cached_property
    def _index(self) -> StateIndex:
        return index_of(self.states)

    def _owners(self) -> Integers:
        return np.arange(self.size)

    def _default_start(self) -> Floats | None:
        return None

    def _start(self, initial: Start) -> Floats:
        if initial is not None:
            return self._index.distribution("initial", initial)
        default = self._default_start()
        return np.eye(1, len(self.states)).ravel() if default is None else default

    def _answer(self, question: Question, tolerance: Tolerance) -> tuple[Floats, Floats]:
        """Its rows, and for each the solver's bound."""
        found, bound = by_phases(self._native, question)
        tolerance.report(found, SOLVER_DOUBT)
        return found.values, bound

    def _passage(self, start: Floats, targets: Flags, tolerance: Tolerance) -> PhaseType:
        return passage_of(self._native, start, targets)

    def _like(self, blueprint: Blueprint) -> "CTMC":
        """The chain of another blueprint, with the same orders."""
        chain = CTMC.__new__(CTMC)
        chain._set(states=blueprint.states, _blueprint=blueprint)
        chain._set(_native=blueprint.native(self._orders))
        return chain

    def _earned(self, rewards: Rewards, question: Sweep, tolerance: Tolerance) -> Floats:
        def solve(blueprint: Blueprint, part: Sweep) -> Floats:
            chain = self if blueprint is self._blueprint else self._like(blueprint)
            return chain._answer(part, tolerance)[0][:, 0]

        return earned(solve, self._blueprint, self._orders, rewards, question)

    def _long_run(self, rewards: Rewards, start: Floats, tolerance: Tolerance) -> float:
        question = Sweep(start, Readout.total(rewards.rates), np.array([np.inf]))
        return float(self._earned(rewards, question, tolerance)[0])

    def _limit(self, readout: Readout, initial: Start, tolerance: Tolerance) -> Floats:
        self._settled_start(initial)
        return self._sweep(readout, np.inf, initial, tolerance)[0]

    def _settled_start(self, initial: Start) -> Floats:
        """For a question about the long run."""
        is_open = initial is None and self._default_start() is None
        if is_open and (endings := self._blueprint.endings()).sum() > 1:
            raise InputError(
                "initial is None; it must be given, because the chain can end in separate classes "
                f"of states, those of {self._index.named(endings)}"
            )
        return self._start(initial)

    def _question(
        self,
        readout: Readout,
        times: ArrayLike,
        initial: Start,
        threads: int | None,
        *,
        average: bool = False,
    ) -> Sweep:
        at, start = as_floats("times", times).ravel(), self._start(initial)
        workers = 0 if threads is None else as_integer("threads", threads, 1, 1024)
        is_total = readout.accumulate and not average
        allowed = (at >= 0) & ((at < np.inf) | (not is_total))
        require("times", at, allowed, "finite and not negative" if is_total else "at least zero")
        return Sweep(start, readout, at, None, average, workers)

    def _total(self, *arguments: Any, **keywords: Any) -> Shaped:
        """A sweep of one column."""
        return self._sweep(*arguments, **keywords)[0][..., 0][()]

    def _sweep(
        self,
        readout: Readout,
        times: ArrayLike,
        initial: Start,
        tolerance: Tolerance,
        threads: int | None = None,
        *,
        average: bool = False,
        stops: Flags | None = None,
    ) -> tuple[Floats, Floats]:
        """The readout at each time, and the solver's bound."""
        shape = as_floats("times", times).shape
        question = self._question(readout, times, initial, threads, average=average)
        values, bound = self._answer(
            question._replace(stops=stops), tolerance.for_rows() if readout.width > 1 else tolerance
        )
        if average:
            values[question.times == 0] = readout.weight @ question.start
        if question.is_share:
            np.clip(values, 0, 1, out=values)
        return values.reshape(*shape, readout.width), bound.reshape(shape)
