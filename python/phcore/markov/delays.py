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
from .accuracy import Estimate, Tolerance, extrapolate
from .blueprint import Blueprint, Orders
from .courses import Course
from .epochs import Epochs, TooLargeError
from .questions import MeanTime, Question, Readout, Sweep, by_phases
from .regeneration import Regeneration

_ORDERS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
#: No higher order is begun after so many multiply-adds; a tolerance allows ten times as many.
_ENOUGH_WORK = 1.5e9
_MOST_SMOOTH_PHASES = 30_000


class DelayedSystem:
    """The system from one start, stopped in `stops`. It keeps what further questions can use."""

    def __init__(self, blueprint: Blueprint, start: Floats, stops: Flags | None) -> None:
        self._blueprint = blueprint if stops is None else blueprint.stopped(stops)
        self._start = start
        self._systems: dict[tuple[Epochs, int], Regeneration] = {}

    def _unfolded(self, **how: float) -> Epochs | None:
        with contextlib.suppress(TooLargeError):
            return Epochs(self._blueprint, self._start > 0, **how)  # type: ignore[arg-type]
        return None

    @functools.cached_property
    def _epochs(self) -> Epochs | None:
        return self._unfolded()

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
        if isinstance(question, Sweep):
            endless = question.times == np.inf
            if endless.any() and not endless.all():  # each may be in reach by other means
                first, second = (
                    self.answer(question._replace(times=question.times[part]), fitted, tolerance)
                    for part in (~endless, endless)
                )
                back = np.argsort(np.argsort(endless, kind="stable"))
                values, error = (
                    np.vstack(pair)[back] for pair in zip(first[:2], second[:2], strict=True)
                )
                is_expanded = first.is_expanded or second.is_expanded
                return Estimate(
                    values, error, first.cause or second.cause, first.is_blind, is_expanded
                )
        epochs = self._epochs
        if epochs is None and isinstance(question, Sweep) and question.times.max() < np.inf:
            epochs = self._unfolded(horizon=float(question.times.max()))
        run = _Run(self, question, fitted, tolerance)
        with contextlib.suppress(TooLargeError):
            if epochs is not None:
                return run.by_epochs(epochs)
        return run.by_expansions()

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
        self._work = 0.0

    def _orders(self) -> Iterator[int]:
        enough = _ENOUGH_WORK * (10 if self._tolerance.is_given else 1)
        for count, order in enumerate(_ORDERS):
            if self._work > enough * (5 if count < 5 else 1):
                return
            yield order

    def by_epochs(self, epochs: Epochs) -> Estimate:
        if not epochs.is_loose:
            return self._solve(epochs, 1)
        cause = "fixed delays overlap at random distances, and all but one are extrapolated"
        solve = functools.partial(self._solve, epochs)
        return extrapolate(solve, self._orders(), self._tolerance, cause)

    def by_expansions(self) -> Estimate:
        blueprint, question = self._source._blueprint, self._question

        def solve(order: int) -> Estimate:
            orders = Orders(self._fitted, order)
            size = blueprint.block_sizes(orders).sum()
            if size > 2e6 and order > _ORDERS[2]:
                raise TooLargeError
            self._work += 2e3 * size * math.sqrt(order)
            try:
                return Estimate.exact(by_phases(blueprint.native(orders), question)[0])
            except InputError:
                if order <= _ORDERS[2]:
                    raise
                raise TooLargeError from None

        self._work = 0
        cause = "the system is too large to keep its delays fixed, so they are extrapolated"
        found = extrapolate(solve, self._orders(), self._tolerance, cause)
        found = found._replace(is_expanded=True)
        has_jumps = any(clock.time.delay for clock in blueprint.clocks)
        is_pointwise = isinstance(question, Sweep) and not question.readout.accumulate
        if has_jumps and is_pointwise and 0 < question.times.max() < np.inf:  # type: ignore[union-attr]
            cause += "; where the answer jumps or ripples with a delay, it is further off"
            return found._replace(cause=cause, is_blind=True)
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
            if not course(system).is_far(times):
                return courses[0].near(times)
            if not system.restarts[:, : system.first_entry[-1]].nnz:
                with contextlib.suppress(TooLargeError):
                    return course(self._source._system(self._source._idling, orders)).by_powers(
                        times
                    )
            if self._source._epochs is None:  # unfolded only up to the last time
                return courses[0].near(times)
            return courses[0].far(times, self._smooth)
        finally:
            self._work += sum(taken.work for taken in courses)

    def _untimed(self, system: Regeneration, times: Floats, *, accumulate: bool) -> Estimate:
        chain, start = system.untimed(self._start)
        readout = Readout.grouped(system.owner, system.state_count)._replace(accumulate=accumulate)
        return Estimate.exact(by_phases(chain, Sweep(start, readout, times))[0])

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
