"""The Markov chain of a system whose times have been given phases."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType

import numpy as np

from .. import _core
from .._arguments import Flags, Floats, as_integer, read_only
from .._matrices import Matrix, csr
from ..distributions import PhaseType
from ..errors import InputError, held_warnings
from .accuracy import FIT_DOUBT, LEAST_ERROR, SOLVER_DOUBT, Estimate, Tolerance, distance
from .blueprint import MAX_SIZE, Blueprint, Integers, Orders
from .chain import CTMC
from .delays import DelayedSystem
from .epochs import TooLargeError
from .passage import PassageTime, passage_of
from .questions import Question, Readout, Sweep, by_phases
from .states import Start, quote

#: A tolerance raises the orders no further than this, nor the size (but for one step).
_HIGHEST = Orders(fitted=400, delay=60_000)
_LARGEST_REFINEMENT = 2_000_000
#: An answer without a tolerance is checked by a higher order only up to this size.
_LARGEST_CHECK = 100_000
_SYSTEMS_KEPT = 4


def as_orders(order: object) -> Orders:
    if isinstance(order, Orders):
        return order
    phases = as_integer("order", order, 1, 1_000_000)
    return Orders(phases, phases)


def _with_error(found: Estimate, error: Floats, cause: str) -> Estimate:
    """The cause is that of the greater part."""
    stands = found.is_blind or found.error.max() > error.max()
    return found._replace(error=found.error + error, cause=found.cause if stands else cause)


class ExpandedChain(CTMC):
    """A chain over phases that answers in its model's own `states`; `MRGP.expand` makes one.

    `size`, `Q`, `D0` and `D1` are those of the phases. They are in the order of `states`, and
    within a state in that of the Kronecker product of its general transitions as they were added.
    No matrix is built until it is asked for. A start has all its clocks new.

    In those matrices, in `models`, in `first_passage` and in `to_prism`, a fixed delay is an Erlang
    time of `order` phases, and a uniform or shifted time is fitted. The other queries solve such
    times as they are.

    Examples
    --------
    >>> system = ph.MRGP()
    >>> system.exponential("up", "down", rate=0.01)
    >>> system.general("repair", 4, {"down": "up"})
    >>> system.expand(order=5).size
    6
    """

    order: int
    initial: Floats | None
    max_size: int
    _sizes: Floats

    def __init__(
        self, _blueprint: Blueprint, order: object, initial: Start = None, max_size: int = MAX_SIZE
    ) -> None:
        orders, limit = as_orders(order), as_integer("max_size", max_size, 1, 2_000_000_000)
        self._set(_blueprint=_blueprint, states=_blueprint.states, max_size=limit)
        self._set(order=orders.fitted, _orders=orders, _sizes=_blueprint.block_sizes(orders))
        start = None if initial is None else read_only(self._index.distribution("initial", initial))
        self._set(initial=start)
        # Queries give fixed delays no phases, so the default limit holds those only where used.
        if not (limit == MAX_SIZE and self.size > limit >= _blueprint.size_without_delays(orders)):
            self._set(_native=self._native)

    @functools.cached_property
    def _native(self) -> _core.MarkovChain:  # type: ignore[override]
        if (sizes := self._sizes).sum() > self.max_size:
            largest = int(sizes.argmax())
            raise InputError(
                f"the expansion would have {sizes.sum():,.15g} phases, {sizes[largest]:,.15g} of "
                f"them in state {quote(self.states[largest])}; the limit, max_size, is "
                f"{self.max_size:,}"
            )
        return self._blueprint.native(self._orders)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.states):,} states, {self.size:,} phases)"

    @property
    def size(self) -> int:
        """The number of phases, with a fixed delay as an Erlang time."""
        return int(self._sizes.sum())

    @property
    def models(self) -> Mapping[str, PhaseType]:
        """The phase-type model that stands for each general transition."""
        clocks = self._blueprint.clocks
        return MappingProxyType({clock.name: clock.time.model(self._orders) for clock in clocks})

    @functools.cached_property
    def Q(self) -> Matrix:
        """The sparse generator over the phases, D0 + D1, with a fixed delay as an Erlang time."""
        from scipy.sparse import diags_array

        jumps = csr(self._native.jumps(_core.Jumps.all), self.size)
        jumps = jumps - diags_array(jumps.diagonal())
        return csr(jumps - diags_array(jumps.sum(axis=1)))

    @functools.cached_property
    def D0(self) -> Matrix:
        """The rates at which no general transition fires, and the diagonal (eq. 5.11)."""
        from scipy.sparse import diags_array

        jumps = csr(self._native.jumps(_core.Jumps.others), self.size)
        return csr(jumps - diags_array(jumps.sum(axis=1) + self.D1.sum(axis=1)))

    @functools.cached_property
    def D1(self) -> Matrix:
        """The rates at which a general transition fires (eq. 5.12)."""
        return csr(self._native.jumps(_core.Jumps.firings), self.size)

    @functools.cached_property
    def phase_states(self) -> Integers:
        """For each row of `Q`, the position of its state in `states`."""
        self._native  # noqa: B018, it checks the size
        return read_only(np.repeat(np.arange(len(self.states)), self._sizes.astype(np.int64)))

    def initial_phases(self, initial: Start = None) -> Floats:
        """The distribution over the rows of `Q` that `initial` stands for.

        Parameters
        ----------
        initial
            The start: a state, {state: probability}, or a probability for each state.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> system = ph.MRGP()
        >>> system.exponential("up", "down", rate=0.01)
        >>> system.general("repair", 4, {"down": "up"})
        >>> system.expand(order=2).initial_phases("down")
        array([0., 1., 0.])
        """
        return self._native.start_phases(self._start(initial))

    def _owners(self) -> Integers:
        return self.phase_states

    def _default_start(self) -> Floats | None:
        return self.initial

    def _like(self, blueprint: Blueprint) -> CTMC:
        is_usual = self.max_size == MAX_SIZE
        return ExpandedChain(blueprint, self._orders, None, MAX_SIZE if is_usual else 2_000_000_000)

    def _delayed(self, question: Question) -> DelayedSystem:
        known: dict[bytes, DelayedSystem] = self.__dict__.setdefault("_systems", {})
        start, stops = question.start, question.stops
        key = start.tobytes() + (b"" if stops is None else stops.tobytes())
        if (system := known.get(key)) is None:
            if len(known) >= _SYSTEMS_KEPT:
                known.clear()
            system = known[key] = DelayedSystem(self._blueprint, start, stops)
        return system

    def _answer(self, question: Question, tolerance: Tolerance) -> tuple[Floats, Floats]:
        if isinstance(question, Sweep) and not question.times.size:
            return super()._answer(question, tolerance)
        found, bound, usual = self._estimate(question, tolerance)
        tolerance.report(found, usual)
        return found.values, bound

    def _estimate(self, question: Question, tolerance: Tolerance) -> tuple[Estimate, Floats, float]:
        """Also the solver's bound, and the relative error that is worth a warning."""
        blueprint, bounds = self._blueprint, {}
        delayed = self._delayed(question) if blueprint.has_delays else None

        def solve(orders: Orders) -> Estimate:
            if delayed is not None:
                with contextlib.suppress(TooLargeError):
                    found = delayed.answer(question, orders.fitted, tolerance)
                    bounds[orders] = found.error.sum(axis=1)
                    return found
                if orders != self._orders:
                    raise InputError("no higher order is in reach")
            native = self._native if orders == self._orders else blueprint.native(orders)
            found, bounds[orders] = by_phases(native, question)
            if delayed is None:
                return found
            cause = "the system is so large that each fixed delay is an Erlang time"
            return Estimate(found.values, np.full_like(found.values, np.inf), cause, is_blind=True)

        orders, found = self._orders, solve(self._orders)
        usual = SOLVER_DOUBT
        is_fitted = any(clock.time.needs_fit for clock in blueprint.clocks) or (
            found.is_expanded and any(clock.time.is_fitted for clock in blueprint.clocks)
        )
        if is_fitted and tolerance.is_given:
            orders, found = self._refined(solve, found, tolerance, grows_delays=False)
        elif is_fitted and (found.error <= tolerance.allowed(found.values, usual)).all():
            found, usual = self._checked(solve, found, tolerance), FIT_DOUBT
        elif is_fitted:
            error = self._checked(solve, found, tolerance).error
            found = found._replace(error=error)
        if is_fitted and isinstance(question, Sweep) and question.readout.width == 1:
            found = self._with_lost_tails(found, question.times, orders)
        if delayed is not None:
            delayed.warn_of_ties()
        return found, bounds[orders], usual

    def _with_lost_tails(self, found: Estimate, times: Floats, orders: Orders) -> Estimate:
        """Far out in a heavy tail, fits of all orders agree on zero."""
        is_zero = (np.abs(found.values[:, 0]) < LEAST_ERROR) & (times < np.inf)
        if not is_zero.any():
            return found
        error = np.zeros_like(found.values)
        for clock in self._blueprint.clocks:
            error[is_zero, 0] += clock.time.lost_tail(orders, times[is_zero], LEAST_ERROR)
        cause = "a fitted time has a lighter tail than the true one"
        return _with_error(found, error, cause) if error.max() > LEAST_ERROR else found

    def _checked(
        self, solve: Callable[[Orders], Estimate], found: Estimate, tolerance: Tolerance
    ) -> Estimate:
        """With the error of the fits, from half the order, and if that differs from twice it."""
        order, error = self.order, np.full_like(found.values, np.inf)

        def distance_at(other: int) -> Floats:
            with held_warnings():  # those of a fit that is only a yardstick
                return distance(solve(self._orders._replace(fitted=other)).values, found.values)

        try:
            if order > 1:
                error = distance_at(order // 2)
            size = self._blueprint.block_sizes(Orders(2 * order, 1)).sum()
            is_in_reach = size <= _LARGEST_CHECK and 2 * order <= _HIGHEST.fitted
            if is_in_reach and (error > tolerance.allowed(found.values, FIT_DOUBT / 2)).any():
                error = 2 * distance_at(2 * order)
        except InputError:
            pass  # beyond a limit; the estimate so far stands
        cause = f"times are fitted with {order} phases; give rtol, or expand at a higher order"
        return _with_error(found, error, cause)

    def _finer_orders(self, *, grows_delays: bool) -> Iterator[Orders]:
        """The error of an Erlang time falls only as 1 / order, so its order grows faster."""
        times = [clock.time for clock in self._blueprint.clocks]
        for step in itertools.count(1):
            orders = Orders(self.order * 2**step, self._orders.delay * 4**step)
            counted = orders if grows_delays else orders._replace(delay=1)
            size = self._blueprint.block_sizes(counted).sum()
            is_high = any(time.order(counted) > time.order(_HIGHEST) for time in times)
            if size > self.max_size or (step > 1 and (is_high or size > _LARGEST_REFINEMENT)):
                return
            yield counted

    def _refined(
        self,
        solve: Callable[[Orders], Estimate],
        found: Estimate,
        tolerance: Tolerance,
        *,
        grows_delays: bool,
    ) -> tuple[Orders, Estimate]:
        """Raise the orders until two answers in a row agree."""
        orders, change = self._orders, np.full_like(found.values, np.inf)
        reason = "no higher order is in reach"
        try:
            for finer in self._finer_orders(grows_delays=grows_delays):
                better = solve(finer)
                orders, found, change = finer, better, distance(better.values, found.values)
                if (change <= np.maximum(tolerance.allowed(found.values, 0), found.error)).all():
                    return orders, found._replace(error=np.maximum(found.error, change))
        except InputError as limit:
            reason = str(limit)
        times = [clock.time for clock in self._blueprint.clocks]
        highest = max(t.order(orders) for t in times if t.is_fitted or (t.delay and grows_delays))
        cause = f"that is at order {highest}, and {reason}"
        return orders, _with_error(found, change, cause)

    def _passage(self, start: Floats, targets: Flags, tolerance: Tolerance) -> PhaseType:
        blueprint = self._blueprint
        if not any(clock.time.is_fitted or clock.time.delay for clock in blueprint.clocks):
            return super()._passage(start, targets, tolerance)
        if not tolerance.is_given:
            return PassageTime(self, start, targets)
        mean = passage_of(self._native, start, targets).mean()
        times = mean * np.array([0.01, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4])
        survival = Sweep(start, Readout.total(~targets), times, targets)

        def solve(orders: Orders) -> Estimate:
            native = blueprint.native(orders)
            ratio = passage_of(native, start, targets).mean() / mean
            return Estimate.exact(np.append(by_phases(native, survival)[0].values, ratio))

        orders, found = self._refined(solve, solve(self._orders), tolerance, grows_delays=True)
        cause = f"{found.cause}. This is the passage time's survival; its mean is checked apart"
        tolerance.report(found._replace(cause=cause), 0)
        chain = ExpandedChain(blueprint, orders, self.initial, self.max_size)
        return PassageTime(chain, start, targets, tolerance.tol, tolerance.rtol)
