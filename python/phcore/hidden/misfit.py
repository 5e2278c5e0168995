"""How far an Erlang-HMM is from a trace's statistics, and the derivatives of that.

The parameters are the logarithms of the entries of P and of the states' mean gaps, each up to a
factor: the rows of P are scaled to 1, and so is the mean gap.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from .._stays import first_returns, long_run
from .families import erlang_matrices
from .traces import LOADS, Trace

#: Misses that count alike, where the trace is long enough to tell. A share of gaps is compared as
#: 2 asin √share, whose error is the same everywhere; moments and waits by their logarithms.
_SHARE, _MOMENTS, _WAIT = 0.06, np.array([0.02, 0.15]), 0.05
_CORRELATION, _CORRELATION_SHARE = 0.001, 0.08


class Slopes(NamedTuple):
    """The derivatives of some statistics, a row each, by P, by its stationary law, and by the
    logarithms of the means."""

    P: Floats
    law: Floats
    means: Floats


Statistic: TypeAlias = tuple[Floats, Callable[[], Slopes]]


class Chain:
    def __init__(self, shapes: NDArray[np.int64], x: Floats) -> None:
        m = shapes.size
        logits, logs = x[:-m].reshape(m, m), x[-m:]
        odds = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -40))
        self.shapes, self.x, self.P = shapes, x, odds / odds.sum(axis=1, keepdims=True)
        self.law = long_run(self.P, 0)
        means = np.exp(np.maximum(logs - logs.max(), -40))
        self.means = means / (self.law @ means)

    def _direct(self, by_law: Floats, by_means: Floats) -> Slopes:
        return Slopes(np.zeros((len(by_law), *self.P.shape)), by_law, by_means)

    def shares(self, times: Floats) -> Statistic:
        from scipy.special import gammainc, gammaln

        scaled = times[:, None] * (self.shapes / self.means)
        below = gammainc(self.shapes, scaled)
        share = np.clip(below @ self.law, 1e-12, 1 - 1e-12)

        def slopes() -> Slopes:
            falls = np.exp(self.shapes * np.log(scaled) - scaled - gammaln(self.shapes))
            stretch = 1 / np.sqrt(share * (1 - share))[:, None]
            return self._direct(stretch * below, -stretch * falls * self.law)

        return 2 * np.arcsin(np.sqrt(share)), slopes

    @property
    def _squares(self) -> Floats:
        return np.asarray(self.means**2 * (1 + 1 / self.shapes))

    def moments(self) -> Statistic:
        """The logarithms of the variance and of E[gap³]."""
        raw = np.array([self._squares, self._squares * self.means * (1 + 2 / self.shapes)])
        values = raw @ self.law - [1, 0]
        by_law = raw / values[:, None]
        return np.log(values), lambda: self._direct(by_law, by_law * self.law * [[2], [3]])

    def correlations(self, lags: NDArray[np.int64]) -> Statistic:
        """((π ∘ means) Pᵏ means − 1) / variance, by squaring; the derivatives go the way back."""
        variance, powers = self.law @ self._squares - 1, [self.P]
        rows = [np.tile(self.law * self.means, (lags.size, 1))]
        takes = [(lags >> bit & 1)[:, None] > 0 for bit in range(int(lags[-1]).bit_length())]
        for taken in takes:
            rows.append(np.where(taken, rows[-1] @ powers[-1], rows[-1]))
            powers.append(powers[-1] @ powers[-1])
        values = (rows[-1] @ self.means - 1) / variance

        def slopes() -> Slopes:
            columns = np.tile(self.means, (lags.size, 1))
            by_power = np.zeros((lags.size, *self.P.shape))
            for bit in reversed(range(len(takes))):
                back = powers[bit].T.copy()
                by_power = by_power @ back + back @ by_power
                by_power += (takes[bit] * rows[bit])[:, :, None] * columns[:, None, :]
                columns = np.where(takes[bit], columns @ back, columns)
            diluted = values[:, None] * self._squares
            by_means = (rows[-1] + columns * self.law) * self.means - 2 * diluted * self.law
            parts = by_power, columns * self.means - diluted, by_means
            return Slopes(*(part / variance for part in parts))

        return values, slopes

    def waits(self) -> Statistic:
        """The logarithm of the mean wait for one exponential server of rate μ, at each load.

        The mean sojourn is φ (−K)⁻¹ 1, with K = Ψ D1 − μ. The derivative of Ψ's Riccati equation is
        one of Sylvester's.
        """
        rates = self.shapes / self.means
        D0, D1, after = erlang_matrices(self.shapes, self.law, self.P, rates)
        one, last = np.eye(after.size), self.shapes.cumsum() - 1
        first, solved = last + 1 - self.shapes, []
        for load in LOADS:
            moves = np.block([[0 * one, one / load], [D1, D0]])
            returns = first_returns(moves, after.size, 1e-12)[0]
            K = returns @ D1 - one / load
            spent = np.linalg.inv(-K)
            solved.append((returns, K, after @ spent, spent.sum(axis=1)))
        waits = np.maximum([row.sum() for _, _, row, _ in solved] - LOADS, 1e-12)

        def slopes() -> Slopes:
            from scipy.linalg import solve_sylvester

            found = []
            for (returns, K, row, column), wait in zip(solved, waits, strict=True):
                X = solve_sylvester(K.T, (D0 + D1 @ returns).T, np.outer(row, D1 @ column))
                by_D0 = -returns.T @ X
                by_D1 = by_D0 @ returns.T + np.outer(row @ returns, column)
                by_rates = np.add.reduceat((by_D0 * D0 + by_D1 * D1).sum(axis=1), first)
                by_P = by_D1[np.ix_(last, first)] * rates[:, None]
                found.append((by_P / wait, column[first] / wait, -by_rates / wait))
            return Slopes(*map(np.array, zip(*found, strict=True)))

        return np.log(waits), slopes

    def jacobian(self, slopes: Slopes) -> Floats:
        """By the parameters, through the scaling of the means, the law, and the rows of P."""
        total = slopes.means.sum(axis=1, keepdims=True)
        by_law = slopes.law - total * self.means
        # dπ = π dP (I − P + 1 π)⁻¹
        carried = np.linalg.solve(np.eye(self.law.size) - self.P + self.law, by_law.T).T
        by_P = slopes.P + self.law[:, None] * carried[:, None, :]
        by_logits = self.P * (by_P - (by_P * self.P).sum(axis=2, keepdims=True))
        by_means = slopes.means - total * self.law * self.means
        return np.hstack([by_logits.reshape(len(by_P), -1), by_means])


class Misfit:
    """Each statistic's miss, in units of what matters or of what the trace can tell."""

    def __init__(self, trace: Trace, *, with_waits: bool) -> None:
        self._times, shares = trace.shares
        self._lags, correlations, errors = trace.correlations
        self._with_waits = with_waits
        wanted = [2 * np.arcsin(np.sqrt(shares)), np.log(trace.moments[0]), correlations]
        allowed = [
            np.full(shares.size, np.hypot(_SHARE, trace.gaps.size**-0.5)),
            np.hypot(_MOMENTS, trace.moments[1] / 2),
            np.hypot(_CORRELATION + _CORRELATION_SHARE * abs(correlations), errors),
        ]
        if with_waits:
            wanted.append(np.log(trace.waits[0]))
            allowed.append(_WAIT + trace.waits[1])
        self._wanted, self._allowed = np.concatenate(wanted), np.concatenate(allowed)

    def __call__(self, chain: Chain) -> tuple[Floats, Callable[[], Floats]]:
        """The misses, and a function that gives their Jacobian."""
        parts = [chain.shares(self._times), chain.moments(), chain.correlations(self._lags)]
        values, slopes = zip(*parts, *([chain.waits()] if self._with_waits else []), strict=True)

        def jacobian() -> Floats:
            joined = map(np.concatenate, zip(*(find() for find in slopes), strict=True))
            return np.asarray(chain.jacobian(Slopes(*joined)) / self._allowed[:, None])

        return (np.concatenate(values) - self._wanted) / self._allowed, jacobian
