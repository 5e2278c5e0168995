"""Markovian arrival processes, in continuous and in discrete time."""

import functools
import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import Floats, Shaped, as_floats, as_integer, as_number, read_only, show
from ..distributions import DiscretePhaseType, PhaseType
from ..distributions.phase_type import from_parts
from ..errors import InputError
from . import architecture, matrices
from .base import HiddenModel, is_blank, require_no_tail
from .matrices import as_matrix, require_entries, require_non_negative
from .sequences import Sequences

#: `count_probabilities` ends where less than this is left.
_NEGLIGIBLE = 1e-12
_MOST_COUNT = 10**8


class ArrivalProcess(HiddenModel):
    """A chain that moves by D0 without an event, and by D1 with one.

    The state of an observation is the one just after it. The rate, the moments and the
    autocorrelation are those of the long run, whatever `initial` is.
    """

    D0: Floats
    D1: Floats
    #: D0 and D1 as the moves that they stand for: free of rounding and of a negative diagonal.
    _silent: Floats
    _marked: Floats

    def __init__(self, D0: ArrayLike, D1: ArrayLike, initial: ArrayLike | None = None) -> None:
        most = matrices.MOST_PHASES if isinstance(self, MAP) else matrices.MOST_STATES
        first = as_matrix("D0", D0, most=most)
        second = require_non_negative("D1", as_matrix("D1", D1, len(first)))
        silent, marked = self._moves(first, second)
        ends = matrices.reachable(silent) @ (marked > 0).any(axis=1)
        if not ends.all():
            raise InputError(
                f"state {np.argmin(ends)} never leads to an event; from every state, D0 must lead "
                "to one whose row of D1 is not zero"
            )
        self._set(D0=first, D1=second, _silent=silent, _marked=marked)
        self._set(_parts=[np.hstack([silent, marked])])
        if initial is not None:
            self._set(initial=matrices.as_initial(initial, len(first)))
        elif self._long_run is None:
            raise InputError("initial is None; it must be given, as no stationary law is unique")
        else:
            self._set(initial=read_only(self._after_event))

    @staticmethod
    def _moves(D0: Floats, D1: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def _next_moment(self, lower: list[NDArray[Any]]) -> NDArray[Any]:
        """E[gapᵏ] from each state, given those for 0 to k − 1."""
        raise NotImplementedError

    @functools.cached_property
    def _long_run(self) -> Floats | None:
        return matrices.stationary_law(self._silent + self._marked)

    @functools.cached_property
    def _stays(self) -> NDArray[Any]:
        return matrices.expected_stays(self._silent, self._marked.sum(axis=1))

    @property
    def _after_event(self) -> Floats:
        return self.stationary @ self._marked / self.rate

    @property
    def stationary(self) -> Floats:
        """The share of the time that is spent in each state, in the long run."""
        if self._long_run is None:
            raise InputError(
                "the model has several closed classes of states, so its long run depends on where "
                "it starts"
            )
        return read_only(self._long_run)

    @property
    def rate(self) -> float:
        """Events for each unit of time."""
        return float(self.stationary @ self._marked.sum(axis=1))

    def moment(self, k: int) -> float:
        """The raw moment E[gapᵏ], in the long run.

        Parameters
        ----------
        k
            Its order.

        Returns
        -------
        float

        Examples
        --------
        >>> ph.hidden.MAP([[-1]], [[1]]).moment(3)
        6.0
        """
        return _rounded(self._moment(as_integer("k", k, 0, 1000)))

    def _moment(self, k: int) -> Any:
        moments: list[NDArray[Any]] = [np.ones(self.order)]
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(k):
                moments.append(self._next_moment(moments))
            entered = self._after_event > 0
            value = self._after_event[entered] @ moments[-1][entered]
        return np.inf if np.isnan(value) else value

    def mean(self) -> float:
        """The mean of a gap, in the long run.

        Returns
        -------
        float

        Examples
        --------
        >>> ph.hidden.MAP([[-4]], [[4]]).mean()
        0.25
        """
        return self.moment(1)

    def _variance(self) -> Any:
        return max(self._moment(2) - self._moment(1) ** 2, 0)

    def var(self) -> float:
        """The variance of a gap.

        Returns
        -------
        float

        Examples
        --------
        >>> ph.hidden.MAP([[-2]], [[2]]).var()
        0.25
        """
        return _rounded(self._variance())

    def std(self) -> float:
        """The standard deviation of a gap.

        Returns
        -------
        float

        Examples
        --------
        >>> ph.hidden.MAP([[-4]], [[4]]).std()
        0.25
        """
        return _rounded(np.sqrt(self._variance()))

    def autocorrelation(self, lags: ArrayLike = 1) -> Shaped:
        """The correlation of two gaps that lie `lags` apart.

        Parameters
        ----------
        lags
            Whole numbers, in any shape.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> bursty = ph.hidden.MAP([[-10.1, 0.1], [0.1, -0.6]], [[10, 0], [0, 0.5]])
        >>> bursty.autocorrelation([1, 10]).round(3)
        array([0.364, 0.066])
        """
        steps = as_floats("lags", lags)
        whole = (steps >= 0) & (steps <= 10**9) & (steps == np.floor(steps))
        require_entries("lags", steps, whole, "a whole number from 0 to 1e9")
        row, P, column = self._correlation_form()
        distinct, which = np.unique(steps, return_inverse=True)
        values = np.empty(distinct.size)
        for k, step in enumerate(np.diff(distinct, prepend=0)):
            row = row @ np.linalg.matrix_power(P, int(step))
            values[k] = row @ column if distinct[k] else 1
        return values[which].reshape(steps.shape)[()]

    def _correlation_form(self) -> tuple[NDArray[Any], Floats, NDArray[Any]]:
        """With M the stays and P = M D1, the covariance at lag k is φ M Pᵏ (M 1 − mean)."""
        variance, mean = self._variance(), self._moment(1)
        if not variance > 1e-12 * mean**2:
            raise InputError("every gap of this model has the same length, so none correlate")
        P = (self._stays @ self._marked).astype(float)
        return self._after_event @ self._stays / variance, P, self._stays.sum(axis=1) - mean

    def _dispersions(self, count: int) -> Floats:
        """The variance of a sum of 2, 4, ... gaps, over that of as many independent ones."""
        row, P, column = self._correlation_form()
        # Two neighbouring sums of n have the correlations of P (1 + P + ... + Pⁿ⁻¹)² between them.
        row, power, ratios = row @ P, P, [1.0]
        for level in range(count):
            ratios.append(ratios[-1] + float(row @ column) / 2**level)
            row, column, power = row + row @ power, column + power @ column, power @ power
        return np.array(ratios[1:])

    def count_probabilities(self, t: ArrayLike, most: int | None = None) -> Floats:
        """The probabilities of 0, 1, 2, ... events up to a time, starting from `initial`.

        Parameters
        ----------
        t
            Times, in any shape.
        most
            The last count. Without it, the counts go on until less than 1e-12 is left.

        Returns
        -------
        ndarray
            A row for each t.

        Examples
        --------
        >>> ph.hidden.MAP([[-1]], [[1]]).count_probabilities(1, most=2).round(4)
        array([0.3679, 0.3679, 0.1839])
        """
        times = self._as_times(require_non_negative("t", as_floats("t", t)))
        if most is None:
            most = self._enough(float(times.max(initial=0)))
        size = as_integer("most", most, 0, _MOST_COUNT // max(times.size, 1)) + 1
        rows = [self._native.count_probabilities(time, size - 1) for time in times.flat]
        return np.reshape(rows, (*times.shape, size))

    def _as_times(self, times: Floats) -> Floats:
        return times

    def _enough(self, time: float) -> int:
        most = 32
        while (row := self._native.count_probabilities(time, most)).sum() < 1 - _NEGLIGIBLE / 2:
            if (most := 2 * most) > _MOST_COUNT:
                raise InputError(f"t is {time:.10g}; it must hold fewer than {_MOST_COUNT} events")
        return int(np.count_nonzero(row[::-1].cumsum() >= _NEGLIGIBLE / 2)) - 1

    def after(self, history: Any, tail: ArrayLike = 0) -> Self:
        """The process from the end of a history on: `initial` is the law of the state by then.

        Parameters
        ----------
        history
            The data so far.
        tail
            The time without an event after the last one.

        Returns
        -------
        MAP or DiscreteMAP

        Examples
        --------
        >>> bursty = ph.hidden.MAP([[-10.1, 0.1], [0.1, -0.6]], [[10, 0], [0, 0.5]])
        >>> bursty.after([0.1, 0.05, 0.1]).initial.round(2)
        array([1., 0.])
        """
        if is_blank(history, tail):
            return self
        return type(self)(self.D0, self.D1, self._last_state(self._sequences(history, tail)))


def _rounded(value: Any) -> float:
    """A long double as a float, which may be infinite."""
    return float(value) if value <= np.finfo(float).max else math.inf


class MAP(ArrivalProcess):
    """A Markovian arrival process: events whose gaps may be correlated.

    The data are gaps, `FailureTimes` or `FaultCounts`.

    Parameters
    ----------
    D0, D1
        The rates of moves without an event, and with one. The rows of their sum add up to zero.
    initial
        The law of the state at time 0; None is the stationary law just after an event.

    Examples
    --------
    >>> bursty = ph.hidden.MAP([[-10.1, 0.1], [0.1, -0.6]], [[10, 0], [0, 0.5]])
    >>> round(bursty.mean(), 4)
    0.1905
    """

    @classmethod
    def from_architecture(
        cls,
        control: ArrayLike,
        failure: ArrayLike,
        *,
        durations: ArrayLike | None = None,
        transfer_failure: ArrayLike = 0,
        restart: ArrayLike | None = None,
        transfer_restart: ArrayLike | None = None,
        initial: ArrayLike | None = None,
    ) -> Self:
        """Littlewood's model of a program made of modules.

        Parameters
        ----------
        control
            The generator of the flow of control; with `durations`, its probabilities.
        failure
            The failure rate inside each module.
        durations
            The mean time of a visit to each module.
        transfer_failure
            The probability that a transfer from i to j fails; one, or a matrix.
        restart
            The law of the module after a failure inside one: a vector, or a row for each module.
            None stays in the module.
        transfer_restart
            The same after a failed transfer, where it may also be an array [from, to, next]. None
            completes the transfer.
        initial
            The law of the first module.

        Returns
        -------
        MAP

        Examples
        --------
        >>> program = ph.hidden.MAP.from_architecture([[-1, 1], [1, -1]], failure=[0.01, 0.03])
        >>> round(program.mean(), 3)
        50.0
        """
        restarts = (restart, transfer_restart)
        D0, D1 = architecture.continuous_matrices(
            control, failure, durations, transfer_failure, *restarts
        )
        return cls(D0, D1, initial)

    def next_failure(self, history: Any = (), tail: ArrayLike = 0) -> PhaseType:
        """The time from the end of a history, its tail included, to the next event.

        Parameters
        ----------
        history
            The data so far.
        tail
            The time without an event after the last one.

        Returns
        -------
        PhaseType

        Examples
        --------
        >>> bursty = ph.hidden.MAP([[-10.1, 0.1], [0.1, -0.6]], [[10, 0], [0, 0.5]])
        >>> round(bursty.next_failure([0.1, 0.05, 0.1]).mean(), 3)
        0.117
        """
        rows, columns = np.nonzero(self._silent)
        jumps = self._silent[rows, columns], columns, np.searchsorted(rows, range(self.order + 1))
        return from_parts(self.after(history, tail).initial, jumps, self._marked.sum(axis=1))

    def superpose(self, *others: "MAP | PhaseType") -> "MAP":
        """The events of this process and of independent others together.

        Parameters
        ----------
        *others : MAP or PhaseType
            A distribution stands for independent gaps.

        Returns
        -------
        MAP
            Its order is the product of theirs.

        Examples
        --------
        >>> ph.hidden.MAP([[-1]], [[1]]).superpose(ph.Exponential(2)).rate
        3.0
        """
        parts = [self, *(one if isinstance(one, MAP) else MAP.renewal(one) for one in others)]
        if (order := math.prod(part.order for part in parts)) > matrices.MOST_PHASES:
            raise InputError(f"the result has {order} states; the limit is {matrices.MOST_PHASES}")
        silent, marked, initial = np.zeros((1, 1)), np.zeros((1, 1)), np.ones(1)
        for part in parts:
            before, own = np.eye(initial.size), np.eye(part.order)
            silent = np.kron(silent, own) + np.kron(before, part._silent)
            marked = np.kron(marked, own) + np.kron(before, part._marked)
            initial = np.kron(initial, part.initial / part.initial.sum())
        joint = MAP(architecture.with_diagonal(silent, marked), marked, initial)
        # Sources in their long run do not all begin with an event at once.
        is_steady = all(part._starts_steady for part in parts) and joint._long_run is not None
        return MAP(joint.D0, joint.D1) if is_steady else joint

    def thin(self, keep: float) -> "MAP":
        """The process in which each event is kept with the probability `keep`, independently.

        Parameters
        ----------
        keep
            Above 0, and at most 1.

        Returns
        -------
        MAP

        Examples
        --------
        >>> ph.hidden.MAP([[-2]], [[2]]).thin(0.25).rate
        0.5
        """
        if (share := as_number("keep", keep)) > 1:
            raise InputError(f"keep is {share:.10g}; it must be at most 1")
        marked = share * self._marked
        D0 = architecture.with_diagonal(self._silent + (1 - share) * self._marked, marked)
        return MAP(D0, marked, self.initial)

    def with_rate(self, rate: float) -> "MAP":
        """The same process in another unit of time, so that it has this long-run rate.

        Parameters
        ----------
        rate
            Events for each unit of time.

        Returns
        -------
        MAP

        Examples
        --------
        >>> ph.hidden.MAP([[-2]], [[2]]).with_rate(10).mean()
        0.1
        """
        return self * (self.rate / as_number("rate", rate))

    # NumPy then leaves `np.float64(3) * model` to __rmul__.
    __array_ufunc__ = None

    def __mul__(self, factor: float) -> "MAP":
        """Every gap times a factor, as with a distribution."""
        scale = as_number("the factor", factor)
        with np.errstate(over="ignore"):  # an infinite rate is refused
            return MAP(self.D0 / scale, self.D1 / scale, self.initial)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "MAP":
        return self * (1 / as_number("the divisor", divisor))

    @classmethod
    def renewal(cls, gap: PhaseType) -> Self:
        """The process whose gaps are independent and have the law `gap`.

        Parameters
        ----------
        gap
            A phase-type law.

        Returns
        -------
        MAP

        Examples
        --------
        >>> ph.hidden.MAP.renewal(ph.Erlang(2, 4)).rate
        2.0
        """
        if not isinstance(gap, PhaseType):
            raise InputError(f"{show(gap)} is no model of gaps; it must be a PhaseType")
        if gap.order > matrices.MOST_PHASES:
            raise InputError(f"gap has {gap.order} phases; the limit is {matrices.MOST_PHASES}")
        native = gap._native
        D1 = np.outer(native.generator.exits, native.alpha)
        return cls(architecture.with_diagonal(native.generator.dense(), D1), D1, native.alpha)

    @property
    def _starts_steady(self) -> bool:
        is_known = self._long_run is not None
        return is_known and np.allclose(self.initial, self._after_event, rtol=0, atol=1e-9)

    @staticmethod
    def _moves(D0: Floats, D1: Floats) -> tuple[Floats, Floats]:
        return matrices.rates_of("D0", D0, D1, "D0 + D1"), D1

    def _next_moment(self, lower: list[NDArray[Any]]) -> NDArray[Any]:
        return np.asarray(len(lower) * (self._stays @ lower[-1]))

    def _structure(self) -> _core.HiddenStructure:
        return _core.HiddenStructure(_core.HiddenFamily.map, self.order, 0, [])

    def _sequences(self, data: Any, tail: ArrayLike) -> Sequences:
        return Sequences.of_times("gaps", data, tail, takes_counts=True)


class DiscreteMAP(ArrivalProcess):
    """A Markovian arrival process in steps.

    The data are a 0 or a 1 for each step, and a gap is the number of steps from one event to the
    next.

    Parameters
    ----------
    D0, D1
        The probabilities of each move without an event, and with one. The rows of their sum add up
        to 1.
    initial
        The law of the state before the first step; None is the stationary law just after an event.

    Examples
    --------
    >>> ph.hidden.DiscreteMAP([[0.75]], [[0.25]]).mean()
    4.0
    """

    _observed_type = int

    @classmethod
    def from_architecture(
        cls,
        control: ArrayLike,
        failure: ArrayLike,
        *,
        transfer_failure: ArrayLike = 0,
        restart: ArrayLike | None = None,
        transfer_restart: ArrayLike | None = None,
        initial: ArrayLike | None = None,
    ) -> Self:
        """Ledoux's model of a program that visits one module in each step.

        Parameters
        ----------
        control
            The probabilities of the transfers.
        failure
            The probability that a visit to each module fails.
        transfer_failure, restart, transfer_restart, initial
            As in `MAP.from_architecture`; with `restart=None`, control flows on as usual.

        Returns
        -------
        DiscreteMAP

        Examples
        --------
        >>> program = ph.hidden.DiscreteMAP.from_architecture([[0, 1], [1, 0]], [0.01, 0.03])
        >>> round(program.mean(), 3)
        50.0
        """
        D0, D1 = architecture.discrete_matrices(
            control, failure, transfer_failure, restart, transfer_restart
        )
        return cls(D0, D1, initial)

    def next_failure(self, history: Any = ()) -> DiscretePhaseType:
        """The steps from the end of a history to the next event.

        Parameters
        ----------
        history
            A 0 or a 1 for each step so far.

        Returns
        -------
        DiscretePhaseType

        Examples
        --------
        >>> ph.hidden.DiscreteMAP([[0.75]], [[0.25]]).next_failure([0, 1, 0]).mean()
        4.0
        """
        return DiscretePhaseType(self.after(history).initial, self._silent)

    @staticmethod
    def _moves(D0: Floats, D1: Floats) -> tuple[Floats, Floats]:
        both = matrices.normalized("D0 + D1", np.hstack([require_non_negative("D0", D0), D1]))
        return both[:, : len(D0)], both[:, len(D0) :]

    def _next_moment(self, lower: list[NDArray[Any]]) -> NDArray[Any]:
        # A gap is one step, and after a silent one a further gap.
        k = len(lower)
        further = sum((float(math.comb(k, j)) * lower[j] for j in range(1, k)), 0 * lower[0])
        return np.asarray(self._stays @ (1 + self._silent @ further))

    def _as_times(self, times: Floats) -> Floats:
        whole = (times == np.floor(times)) & (times <= 2**62)
        require_entries("t", times, whole, "a whole number of steps, at most 2^62")
        return times

    def _structure(self) -> _core.HiddenStructure:
        return _core.HiddenStructure(_core.HiddenFamily.discrete_map, self.order, 0, [])

    def _sequences(self, data: Any, tail: ArrayLike) -> Sequences:
        require_no_tail(tail)
        return event_sequences(data)


def event_sequences(events: Any) -> Sequences:
    return Sequences.of_symbols("events", events, 2, "0 or 1")
