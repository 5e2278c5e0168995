"""Answers for a system with fixed, shifted or uniform times, by the best means in reach.

That is the exact solution where one epoch runs at a time. Loose epochs get ever more phases, and
the answers are extrapolated. A system that is too large for that has all its delays treated so.
"""

import contextlib
import functools
import math
from collections.abc import Iterator

import numpy as np

from .._arguments import Flags, Floats
from ..errors import DataWarning, InputError, warn
from .accuracy import LEAST_ERROR, Estimate, Tolerance, extrapolate
from .blueprint import MAX_SIZE, Blueprint, Integers, Orders
from .courses import NEAR, PROBES, Course
from .epochs import Epochs, TooLargeError, UnfoldingError
from .lockstep import in_lockstep
from .questions import MeanTime, Question, Readout, Sweep, by_phases
from .regeneration import Regeneration

_ORDERS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
#: No higher order is begun after so many multiply-adds; a tolerance allows ten times as many.
_ENOUGH_WORK = 1.5e9
_MOST_SMOOTH_PHASES = 30_000
#: Over so many delays, the extrapolation still sees how Erlang times drift apart.
_DRIFT_DELAYS = 4


class DelayedSystem:
    """The system from one start, stopped in `stops`. It keeps what further questions can use."""

    def __init__(self, blueprint: Blueprint, start: Floats, stops: Flags | None) -> None:
        self._blueprint = blueprint if stops is None else blueprint.stopped(stops)
        self._start = start
        #: Up to this time the states can be unfolded.
        self._reach = math.inf
        self._epochs: Epochs | None = None
        try:
            self._epochs = Epochs(self._blueprint, start > 0)
        except TooLargeError as limit:
            self._reach = limit.reach if isinstance(limit, UnfoldingError) else 0
        self._systems: dict[tuple[Epochs, int], Regeneration] = {}

    def _unfolded(self, **how: float) -> Epochs | None:
        with contextlib.suppress(TooLargeError):
            return Epochs(self._blueprint, self._start > 0, **how)  # type: ignore[arg-type]
        return None

    @functools.cached_property
    def _lockstep(self) -> list[tuple[int, int]]:
        return in_lockstep(self._blueprint)

    @functools.cached_property
    def _idling(self) -> Epochs | None:
        return self._unfolded(idles=True)

    @functools.cached_property
    def _all_loose(self) -> Epochs | None:
        return self._unfolded(is_exact=False)

    def _system(self, epochs: Epochs | None, orders: Orders) -> Regeneration:
        if epochs is None:
            raise TooLargeError
        if epochs.is_loose or epochs not in (self._epochs, self.__dict__.get("_idling")):
            return Regeneration(epochs, orders)
        if (epochs, orders.fitted) not in self._systems:
            self._systems[epochs, orders.fitted] = Regeneration(epochs, orders)
        return self._systems[epochs, orders.fitted]

    def answer(self, question: Question, fitted: int, tolerance: Tolerance) -> Estimate:
        """With `fitted` phases for each approximated time."""
        epochs = self._epochs
        if isinstance(question, Sweep):
            # Near times, far ones and the limit may each be in reach by other means.
            times = question.times
            kinds = 1 * (times >= self._reach) + (times == np.inf)
            if kinds.min() < kinds.max():
                parts = [
                    self.answer(question._replace(times=times[kinds == kind]), fitted, tolerance)
                    for kind in np.unique(kinds)
                ]
                return _stacked(parts, np.argsort(np.argsort(kinds, kind="stable")))
            if epochs is None and times.max() < self._reach:
                epochs = self._unfolded(horizon=float(times.max()))
        run = _Run(self, question, fitted, tolerance)
        with contextlib.suppress(TooLargeError):
            if epochs is not None:
                return run.by_epochs(epochs)
        return run.by_phases_alone()

    def warn_of_ties(self) -> None:
        for tie in sorted(self._epochs.ties)[:1] if self._epochs else ():
            names = " and ".join(repr(self._blueprint.clocks[clock].name) for clock in tie)
            warn(
                f"{names} run out at the same instant, and the outcome depends on which is first; "
                "each is taken to be so equally often. Make one a little shorter to decide it",
                DataWarning,
            )


class _Run:
    """One question, and the work that it has taken."""

    def __init__(
        self, source: DelayedSystem, question: Question, fitted: int, tolerance: Tolerance
    ) -> None:
        self._source, self._question, self._start = source, question, question.start
        self._fitted, self._tolerance = fitted, tolerance
        self._smoothed: dict[tuple[bytes, bool], Estimate] = {}
        self._last_time = question.times.max() if isinstance(question, Sweep) else math.inf
        self._work = 0.0

    def _orders(self) -> Iterator[int]:
        enough = _ENOUGH_WORK * (10 if self._tolerance.is_given else 1)
        for count, order in enumerate(_ORDERS):
            if count >= 3 and self._work > enough * (5 if count < 5 else 1):
                return
            yield order

    def by_epochs(self, epochs: Epochs) -> Estimate:
        if not epochs.is_loose:
            return self._solve(epochs, 1)
        cause = "fixed delays overlap at random distances, and all but one are extrapolated"
        solve = functools.partial(self._solve, epochs)
        return self._with_drift(extrapolate(solve, self._orders(), self._tolerance, cause), epochs)

    def by_phases_alone(self) -> Estimate:
        """No delay is kept fixed, so no jump or ripple is seen."""
        question, source = self._question, self._source
        delay = max(clock.time.delay for clock in source._blueprint.clocks)
        is_pointwise = isinstance(question, Sweep) and not question.readout.accumulate
        if not (delay and is_pointwise and 0 < self._last_time < np.inf):
            return self._extrapolated()
        assert isinstance(question, Sweep)
        horizon = min(NEAR * delay, source._reach / 2)
        if 4 * delay < horizon and source._reach <= question.times.min():
            with contextlib.suppress(TooLargeError):
                return self._with_ripple(question, horizon - delay * PROBES)
        found = self._extrapolated()
        cause = f"{found.cause}, which blurs any jump or ripple"
        return found._replace(cause=cause, is_blind=True)

    def _with_ripple(self, question: Sweep, probes: Floats) -> Estimate:
        """What the phases miss at some earlier times, they may miss later on."""

        def run(times: Floats) -> _Run:
            return _Run(self._source, question._replace(times=times), self._fitted, self._tolerance)

        if (epochs := self._source._unfolded(horizon=float(probes.max()))) is None:
            raise TooLargeError
        known, count = run(probes).by_epochs(epochs), probes.size
        found = run(np.append(probes, question.times))._extrapolated()
        miss = (np.abs(found.values[:count] - known.values) + known.error).max(axis=0)
        share = miss / np.maximum(np.abs(found.values[:count]).min(axis=0), LEAST_ERROR)
        values = found.values[count:]
        cause = f"fixed delays can be followed to time {self._source._reach:.3g}, not beyond"
        return found._replace(
            values=values, error=found.error[count:] + share * np.abs(values), cause=cause
        )

    def _extrapolated(self) -> Estimate:
        """With phases for each group, which keeps its delays in step, or else for each delay."""
        cause = "the system is too large to keep its delays fixed, so they are extrapolated"
        self._work = 0
        with contextlib.suppress(TooLargeError):
            if self._source._epochs and (epochs := self._source._all_loose):
                solve = functools.partial(self._solve, epochs)
                found = extrapolate(solve, self._orders(), self._tolerance, cause)
                return self._with_drift(found, epochs)
        self._work = 0
        found = extrapolate(self._expanded, self._orders(), self._tolerance, cause)
        return self._with_drift(found._replace(is_expanded=True), None)

    def _expanded(self, order: int) -> Estimate:
        blueprint, orders = self._source._blueprint, Orders(self._fitted, order)
        size, needed = (
            blueprint.block_sizes(orders._replace(delay=n)).sum() for n in (order, _ORDERS[2])
        )
        if needed > MAX_SIZE or (size > 2e6 and order > _ORDERS[2]):
            raise TooLargeError
        # Erlang times ripple for about `order` delays, and each ripple takes steps.
        longest = max(clock.time.shift + clock.time.window for clock in blueprint.clocks)
        ripples = min(self._last_time / longest, order) if self._last_time < np.inf else 0
        self._work += 2e3 * size * math.sqrt(order) * (1 + 2 * ripples)
        try:
            return by_phases(blueprint.native(orders), self._question)[0]
        except InputError:
            if order <= _ORDERS[2]:
                raise
            raise TooLargeError from None

    def _with_drift(self, found: Estimate, epochs: Epochs | None) -> Estimate:
        """Erlang times of any order drift apart in the end, so no extrapolation shows this error.

        Two like sawteeth in step have a mean product a third above that of independent ones.
        """
        clocks, question = self._source._blueprint.clocks, self._question
        for pair in self._source._lockstep:
            a, b = (clocks[k] for k in pair)
            is_long = self._last_time > _DRIFT_DELAYS * max(a.time.delay, b.time.delay)
            if is_long and (epochs is None or epochs.separates(*pair)):
                size = np.abs(found.values)
                if isinstance(question, Sweep) and question.is_share:
                    size = np.minimum(size, np.abs(1 - size))
                cause = f"{a.name!r} and {b.name!r} keep their distance for ever, and are solved "
                cause += "as if they drifted apart"
                return found._replace(error=found.error + size / 3, cause=cause)
        return found

    def _solve(self, epochs: Epochs, order: int) -> Estimate:
        question, orders = self._question, Orders(self._fitted, order)
        system = self._source._system(epochs, orders)
        self._work += system.window.work + 2e3 * system.size + 100 * system.following.nnz
        if isinstance(question, MeanTime):
            return Estimate.exact(np.array([[system.mean_time(*question)]]))
        readout = question.readout
        times, places = np.unique(question.times, return_inverse=True)
        if times[0] == np.inf:
            return Estimate.exact(readout.read(system.limit(self._start)[None])[places])
        found = self._rows(system, orders, times, readout)
        values, error = (question.finished(rows[places]) for rows in _read(readout, *found[:2]))
        return Estimate(values, error, found.cause)

    def _rows(
        self, system: Regeneration, orders: Orders, times: Floats, readout: Readout
    ) -> Estimate:
        if not system.delays:
            return self._untimed(system, times, accumulate=readout.accumulate)
        courses: list[Course] = []

        def matters(values: Floats, errors: Floats) -> Flags:
            values, errors = _read(readout, values, errors)
            return np.asarray((errors > self._tolerance.aim(values)).any(axis=1))

        def course(of: Regeneration) -> Course:
            courses.append(
                Course(of, self._start, self._tolerance, matters, accumulate=readout.accumulate)
            )
            return courses[-1]

        try:
            # Without `_epochs`, the states are unfolded only up to the last time.
            if not course(system).is_far(times) or self._source._epochs is None:
                return courses[0].near(times)
            if not system.restarts[:, : system.first_entry[-1]].nnz:
                with contextlib.suppress(TooLargeError):
                    return course(self._source._system(self._source._idling, orders)).by_powers(
                        times
                    )
            return courses[0].far(times, self._smooth)
        finally:
            self._work += sum(taken.work for taken in courses)

    def _untimed(self, system: Regeneration, times: Floats, *, accumulate: bool) -> Estimate:
        chain, start = system.untimed(self._start)
        readout = Readout.grouped(system.owner, system.state_count)._replace(accumulate=accumulate)
        return by_phases(chain, Sweep(start, readout, times))[0]

    def _smooth(self, times: Floats, accumulate: bool) -> Estimate:
        def solve(order: int) -> Estimate:
            system = self._source._system(self._source._all_loose, Orders(self._fitted, order))
            if system.size > _MOST_SMOOTH_PHASES:
                raise TooLargeError
            return self._untimed(system, times, accumulate=accumulate)

        if (key := (times.tobytes(), accumulate)) not in self._smoothed:
            self._smoothed[key] = extrapolate(solve, _ORDERS[:13], Tolerance().for_rows(), "")
        return self._smoothed[key]


def _read(readout: Readout, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    return readout.read(values), readout._replace(weight=np.abs(readout.weight)).read(errors)


def _stacked(parts: list[Estimate], order: Integers) -> Estimate:
    """The rows of all, in that order, and the cause of the most doubtful."""
    values, error = (np.vstack([part[k] for part in parts])[order] for k in (0, 1))

    def doubt(part: Estimate) -> tuple[bool, float]:
        return part.is_blind, float((part.error / (np.abs(part.values) + LEAST_ERROR)).max())

    is_expanded = any(part.is_expanded for part in parts)
    return max(parts, key=doubt)._replace(values=values, error=error, is_expanded=is_expanded)
