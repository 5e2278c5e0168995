"""The states' probabilities over time where one fixed delay runs at a time, however far that is."""

import math
from collections.abc import Callable

import numpy as np

from .._arguments import Flags, Floats
from .._matrices import Matrix, csr
from .accuracy import LEAST_ERROR, Estimate, Tolerance
from .epochs import TooLargeError
from .regeneration import Regeneration

#: In multiply-adds, roughly: the limit of one pass, and what is too little to look for a short cut.
_MOST_WORK, _LITTLE_WORK = 1.5e10, 1e9
#: So many of the longest delay are simply followed.
_NEAR = 64
_MOST_TICKS = 300_000
#: Where the last two delays before a horizon are probed; no simple fraction, as delays may be.
_PROBES = 2 * (np.arange(12) * 0.6180339887 % 1)
_SAME_INSTANT = 2.0**-47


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
        return bool(times.max() > _NEAR * self._longest)

    def _follow(
        self, ticks: Floats, arrivals: tuple[Floats, ...] | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The probabilities, integrals and errors at ascending times, as far as the work goes."""
        system = self._system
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
        return Estimate(values, errors)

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
        """Follow the system until it is at its limit, or until the delays have left no ripple, so
        that `smooth`, which gives them phases, is as good. It takes times, and whether to accumulate.
        """
        limit, horizon = self._system.limit(self._start), _NEAR * self._longest
        best = None
        while True:
            probes, early = horizon - self._longest * _PROBES, times[times <= horizon]
            at, places = np.unique(np.append(early, probes), return_inverse=True)
            before = self.work
            found = self._follow(at / self._system.tick)
            if len(found[0]) < at.size:
                break
            work = self.work - before
            known = self._estimate(*(rows[places[: early.size]] for rows in found))
            seen, total = found[0][places[early.size :]], found[1][-1]
            later = times[early.size :]
            if (np.abs(seen - limit) <= 1e-7 * limit + LEAST_ERROR).all():
                rows = np.tile(limit, (later.size, 1))
                rows = total + (later - horizon)[:, None] * limit if self._accumulate else rows
                return _joined(known, Estimate(rows, self._precision / 10 * np.abs(rows)))
            whole = work * times[-1] / horizon
            if whole > _LITTLE_WORK:
                try:
                    rest = self._continued(smooth, probes, seen, total, later)
                except TooLargeError:
                    rest = None
                if rest is not None:
                    best = _joined(known, rest)
                    if not self._matters(rest.values, rest.error).any():
                        return best
            if whole <= _LITTLE_WORK or times[-1] <= 8 * horizon:
                try:
                    return self.near(times)
                except TooLargeError:
                    break
            if 4 * work > _MOST_WORK:
                break
            horizon *= 8 if 8 * work < _MOST_WORK else 4
        if best is None:
            raise TooLargeError
        return best

    def _continued(
        self,
        smooth: Callable[[Floats, bool], Estimate],
        probes: Floats,
        seen: Floats,
        total: Floats,
        later: Floats,
    ) -> Estimate:
        """What `smooth` misses of a state at the probes, it may miss later on."""
        rows, error, *_ = smooth(np.append(probes, later), False)
        miss = np.abs(rows[: probes.size] - seen).max(axis=0)
        share = miss / np.maximum(np.abs(rows[: probes.size]).min(axis=0), LEAST_ERROR)
        cause = f"fixed delays were followed to time {probes[0]:.6g}, and are smoothed from there"
        if not self._accumulate:
            rows, error = rows[probes.size :], error[probes.size :]
            return Estimate(rows, error + np.minimum(share * np.abs(rows), 1), cause)
        mean_miss = np.abs(np.mean(rows[: probes.size] - seen, axis=0))
        rows, error, *_ = smooth(np.append(probes[0], later), True)
        gained = rows[1:] - rows[0]
        # A ripple cancels over a delay. A lasting bias would show in the integral so far.
        bias = np.abs(rows[0] - total) / np.maximum(np.abs(total), LEAST_ERROR)
        drift = np.minimum(bias, share) * np.abs(gained)
        return Estimate(total + gained, error[1:] + drift + mean_miss * self._longest, cause)


def _joined(first: Estimate, second: Estimate) -> Estimate:
    return Estimate(*map(np.vstack, zip(first[:2], second[:2], strict=True)), second.cause)
