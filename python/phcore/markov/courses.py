"""The states' probabilities over time where one fixed delay runs at a time, however far that is."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arguments import Flags, Floats
from .._matrices import Matrix, csr
from .accuracy import LEAST_ERROR, LEAST_ERROR_IN_ROWS, Estimate, Tolerance
from .blueprint import Integers
from .epochs import TooLargeError
from .regeneration import Regeneration

#: In multiply-adds, roughly: the limit of one pass, and what is too little to look for a short cut.
_MOST_WORK, _LITTLE_WORK = 3e10, 1e9
#: What giving the delays phases costs, for each phase that there is without them.
_SMOOTHING_WORK = 1e8
#: So many of the longest delay are simply followed.
NEAR = 64
_MOST_TICKS = 300_000
#: Where the last two delays before a horizon are probed; no simple fraction, as delays may be.
PROBES = 2 * (np.arange(12) * 0.6180339887 % 1)
_SAME_INSTANT = 2.0**-47


class _Probed(NamedTuple):
    """The probabilities at some times up to a horizon, which is the first, and their integrals."""

    times: Floats
    rows: Floats
    total: Floats

    @property
    def cause(self) -> str:
        return (
            f"fixed delays were followed to time {self.times[0]:.6g}, and are smoothed from there"
        )


class Course:
    """Rows over the model's states: of probabilities, or with `accumulate` of their integrals."""

    def __init__(
        self,
        system: Regeneration,
        start: Floats,
        tolerance: Tolerance,
        matters: Callable[[Floats, Floats], Flags],
        *,
        accumulate: bool,
    ) -> None:
        """`matters` tells from rows and their errors which are worth more effort."""
        self._system, self._start, self._tolerance = system, start, tolerance
        self._matters = matters
        self._accumulate, self._longest = accumulate, system.delays[-1] * system.tick
        asked = min(tolerance.tol or 1, tolerance.rtol or 1)
        self._precision = min(max(asked / 10, 1e-10), 1e-8)
        self._arrivals = np.zeros(system.entry_count), np.arange(system.entry_count)
        self.work = 0.0

    def is_far(self, times: Floats) -> bool:
        return bool(times.max() > NEAR * self._longest)

    def _follow(
        self, ticks: Floats, arrivals: tuple[Floats, Integers, Floats] | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The probabilities, integrals and errors at ascending times, as far as the work goes."""
        system, ticks = self._system, np.where(ticks < 1e-200, 0, ticks)
        atoms = arrivals or (*self._arrivals, system.arrivals(self._start))

        def run(at: Floats, floor: float, *, is_careful: bool) -> tuple[Floats, Floats, Floats]:
            values, integrals, errors, reached, work = system.native.follow(
                atoms[0], atoms[1], atoms[2], at, self._precision, floor, is_careful, _MOST_WORK
            )
            self.work += work
            return values[:reached], system.tick * integrals[:reached], errors[:reached]

        values, integrals, errors = run(ticks, 1e-14, is_careful=False)
        if self._accumulate:
            return values, integrals, errors
        again = np.flatnonzero(self._matters(values, errors))
        if again.size:
            floor = self._tolerance.least / self._precision / 10
            better, _, smaller = run(ticks[again], floor, is_careful=True)
            values[again[: len(better)]], errors[again[: len(better)]] = better, smaller
        return values, integrals, errors

    def _estimate(self, values: Floats, integrals: Floats, errors: Floats) -> Estimate:
        if self._accumulate:
            return Estimate(integrals, self._precision / 10 * np.abs(integrals))
        return Estimate(np.where(np.abs(values) < errors, 0, values), errors)  # mere residue

    def near(self, times: Floats) -> Estimate:
        found = self._follow(times / self._system.tick)
        if len(found[0]) < times.size:
            raise TooLargeError
        return self._estimate(*found)

    def by_powers(self, times: Floats) -> Estimate:
        """Where all epochs begin on a lattice, one step of it is a matrix, and is squared.

        It moves the mass of each entry and age. The epochs in progress are then followed anew.
        """
        from scipy import sparse

        system, unit = self._system, math.gcd(*self._system.delays)
        counts, spans = np.diff(system.first_entry), [ticks // unit for ticks in system.delays]
        if sum(span * int(count) for span, count in zip(spans, counts, strict=True)) > _MOST_TICKS:
            raise TooLargeError
        lengths = np.repeat(spans, counts)
        first, size = np.cumsum(lengths) - lengths, int(lengths.sum())
        entry = np.repeat(np.arange(lengths.size), lengths)
        age, rows = np.arange(size) - first[entry], sparse.eye_array(size, format="csr")
        begins, ends = rows[first], rows[first + lengths - 1].T
        older = sparse.diags_array(1.0 * (age[1:] > 0), offsets=1, shape=(size, size))
        power = csr(older + ends @ system.following @ begins)
        earned = ends @ system.window.sojourn @ system.by_state if self._accumulate else None

        steps = times / (unit * system.tick)
        whole = np.floor(steps * (1 + _SAME_INSTANT * (steps < 1e13)))
        distinct, which = np.unique(whole, return_inverse=True)
        if distinct.size * size > 5e7:
            raise TooLargeError
        masses = np.tile(system.arrivals(self._start) @ begins, (distinct.size, 1))
        totals = np.zeros((distinct.size, system.state_count))
        while distinct.any():
            odd, distinct = distinct % 2 == 1, distinct // 2
            if earned is not None:
                totals[odd] += masses[odd] @ earned
                earned = earned + power @ earned
            masses[odd] = masses[odd] @ power
            power = self._squared(power)
        found = []
        for k, row in enumerate(masses):
            held = np.flatnonzero(row)
            arrivals = 1.0 * (spans[-1] - age[held]) * unit, entry[held], row[held]
            ticks = (spans[-1] + np.maximum(steps - whole, 0)[which == k]) * unit
            values, integrals, errors = self._follow(ticks, arrivals)
            if len(values) < ticks.size or self.work > 4 * _MOST_WORK:
                raise TooLargeError
            found.append((values, integrals + totals[k], errors))
        return self._estimate(*map(np.vstack, zip(*found, strict=True)))

    def _squared(self, power: Matrix) -> Matrix:
        from scipy import sparse

        size = power.shape[0]
        if sparse.issparse(power) and size <= 3000 and power.nnz > size**2 / 20:
            power = power.toarray()
        self.work += 10 * power.nnz**2 / size if sparse.issparse(power) else size**3 / 20
        if self.work > 2 * _MOST_WORK:
            raise TooLargeError
        power = power @ power
        return sparse.diags_array(1 / power.sum(axis=1)) @ power

    def far(self, times: Floats, smooth: Callable[[Floats, bool], Estimate]) -> Estimate:
        """Follow the system until it is at its limit, or until the delays have left no ripple.

        From there `smooth`, which gives them phases, is as good. It takes the times, and whether to
        accumulate.
        """
        limit, horizon = self._system.limit(self._start), NEAR * self._longest
        best, is_last = None, False
        while True:
            probes, early = horizon - self._longest * PROBES, times[times <= horizon]
            at, places = np.unique(np.append(early, probes), return_inverse=True)
            before, later = self.work, times[early.size :]
            found = self._follow(at / self._system.tick)
            if len(found[0]) < at.size:
                break
            known = self._estimate(*(rows[places[: early.size]] for rows in found))
            if not later.size:
                return known
            probed = _Probed(probes, found[0][places[early.size :]], found[1][-1])
            rest = self._at_rest(limit, probed, later)
            reach = 0.8 * horizon * _MOST_WORK / (self.work - before)
            is_last = is_last or reach < 1.5 * horizon
            whole = (self.work - before) * (float(times[-1]) / horizon)
            is_costly = whole > max(_LITTLE_WORK, _SMOOTHING_WORK * self._system.size)
            if self._matters(*rest[:2]).any() and (is_costly or times[-1] > reach):
                with contextlib.suppress(TooLargeError):
                    rest = _better(rest, self._smoothed(smooth, probed, later))
            best = _joined(known, rest)
            if is_last or not self._matters(*rest[:2]).any():
                break
            wanted = times[-1] if whole < _LITTLE_WORK else min(8 * horizon, times[-1])
            horizon, is_last = float(min(wanted, reach)), reach < wanted
        if best is None:
            raise TooLargeError
        return best

    def _at_rest(self, limit: Floats, probed: _Probed, later: Floats) -> Estimate:
        """Neither the summed distance from the limit nor the largest relative one can grow."""
        miss = np.abs(probed.rows - limit).max(axis=0)
        share = (np.maximum(miss - LEAST_ERROR, 0) / np.maximum(limit, 1e-250)).max()
        error = (
            np.minimum(miss.sum(), share * limit) if share < 1 else np.full_like(miss, miss.sum())
        )
        if not self._accumulate:
            rows, error = (np.tile(row, (later.size, 1)) for row in (limit, error))
            return Estimate(rows, error, probed.cause)
        spans = (later - probed.times[0])[:, None]
        return Estimate(probed.total + spans * limit, spans * error, probed.cause)

    def _smoothed(
        self, smooth: Callable[[Floats, bool], Estimate], probed: _Probed, later: Floats
    ) -> Estimate:
        """What `smooth` misses of a state at the probes, it may miss later on."""
        count = probed.times.size
        rows, error, *_ = smooth(np.append(probed.times, later), False)
        miss = np.abs(rows[:count] - probed.rows).max(axis=0)
        share = miss / np.maximum(np.abs(rows[:count]).min(axis=0), LEAST_ERROR)
        if not self._accumulate:
            rows, error = rows[count:], error[count:] + share * np.abs(rows[count:])
            # So strong a ripple may have peaks between the probes.
            is_rough = (share > 0.5) & (error > LEAST_ERROR_IN_ROWS)
            return Estimate(rows, np.where(is_rough, 1, error), probed.cause)
        rows, error, *_ = smooth(np.append(probed.times[0], later), True)
        gained = rows[1:] - rows[0]
        # A ripple cancels over a delay. A lasting bias would show in the integral so far.
        bias = np.abs(rows[0] - probed.total) / np.maximum(np.abs(probed.total), LEAST_ERROR)
        drift = np.minimum(bias, share) * np.abs(gained)
        error = error[1:] + drift + miss * self._longest
        return Estimate(probed.total + gained, error, probed.cause)


def _better(a: Estimate, b: Estimate) -> Estimate:
    """Value by value; but where `b` suspects peaks, `a` does not rule them out."""
    takes_b = (b.error < a.error) | (b.error == 1)
    return Estimate(
        np.where(takes_b, b.values, a.values), np.where(takes_b, b.error, a.error), a.cause
    )


def _joined(first: Estimate, second: Estimate) -> Estimate:
    values, error = np.vstack([first.values, second.values]), np.vstack([first.error, second.error])
    return Estimate(values, error, second.cause)
