"""How well the default fit predicts beside the classical laws, and how often its bounds hold.

    python bench/study_default_fit.py [real] [simulated] [bounds] [time]

docs/performance.md has the method. The classical laws are fitted here, by SciPy alone.
"""

import sys
import time
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

import phcore as ph
from lifetime_sets import Items, real_sets

FOLDS = 5
LAWS = (stats.weibull_min, stats.lognorm, stats.gamma)


def classical_fit(items):
    """The likeliest of the three laws, for the values' rounding intervals."""
    rows, counts = np.unique([items.lower, items.upper, items.entry], axis=1, return_counts=True)
    distinct, ends = Items(*rows), items.upper[items.upper < np.inf]
    spread = max(np.log(ends).std(), 0.01)

    def cost(point, law):
        with np.errstate(all="ignore"):
            chances = distinct.chances(_Frozen(law, *np.exp(point)))
            return np.nan_to_num(-counts @ np.log(np.maximum(chances, 1e-300)), nan=1e300)

    found = []
    for law, shape in zip(LAWS, (1 / spread, spread, spread**-2), strict=True):
        start = np.log([shape, items.lower.mean() / law.mean(shape)])
        best = optimize.minimize(cost, start, (law,), "Nelder-Mead", options={"xatol": 1e-3})
        found.append((best.fun, _Frozen(law, *np.exp(best.x))))
    return min(found, key=lambda pair: pair[0])[1]


@dataclass(frozen=True)
class _Frozen:
    """SciPy's own freezing would take most of the study's time."""

    law: object
    shape: float
    scale: float

    def cdf(self, x):
        return self.law.cdf(x, self.shape, scale=self.scale)

    def sf(self, x):
        return self.law.sf(x, self.shape, scale=self.scale)


def lead(items, seed=0):
    """The default fit's cross-validated log-likelihood, less that of the classical law."""
    order = np.random.default_rng(seed).permutation(items.lower.size)
    fold = np.empty(order.size, int)
    fold[order[np.argsort(items.upper[order] == np.inf, kind="stable")]] = np.arange(order.size)
    fold %= FOLDS
    cells, total = items.rounded(), 0.0
    for k in range(FOLDS):
        rest, held = items[fold != k].data(), cells[fold == k]
        floor = 0.001 * held.chances(ph.fit(rest, 1).model)
        for sign, law in ((1, ph.fit(rest).model), (-1, classical_fit(cells[fold != k]))):
            total += sign * np.log(0.999 * np.maximum(held.chances(law), 0) + floor).sum()
    return total


def real():
    print("| Set | Items | Ended | Chosen | Order | Lead |\n|" + " --- |" * 6)
    for name, items in real_sets():
        result, ended = ph.fit(items.data()), (items.upper < np.inf).sum()
        kind = f"{result.choice.law}, {result.df} parameters"
        cells = [name, items.lower.size, ended, kind, result.model.order, f"{lead(items):+.1f}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def drawn(law, size, failed, random):
    """A test that stops when the law expects this share to have failed."""
    times, end = law.rvs(size, random_state=random), law.ppf(failed)
    return Items.of(np.minimum(times, end).round(6), times <= end)


def simulated():
    print("| Weibull shape | Failed | Leads, for 30, 100, 300 and 1,000 items |\n|" + " --- |" * 3)
    random = np.random.default_rng(1)
    for shape in (0.5, 0.8, 1, 1.2, 2, 3.5, 5, 10, 20):
        for failed in (1, 0.3):
            law = stats.weibull_min(shape, scale=1000)
            leads = [lead(drawn(law, size, failed, random)) for size in (30, 100, 300, 1000)]
            print(f"| {shape} | {failed:.0%} |", *(f"{x:+.1f}" for x in leads), "|", flush=True)


class _Mixture:
    """A fifth fail early, and the rest wear out."""

    parts = stats.weibull_min(0.9, scale=100), stats.weibull_min(5, scale=1000)

    def rvs(self, size, random_state):
        early, late = (part.rvs(size, random_state=random_state) for part in self.parts)
        return np.where(random_state.random(size) < 0.2, early, late)

    def ppf(self, q):
        def excess(t):
            return 0.2 * self.parts[0].cdf(t) + 0.8 * self.parts[1].cdf(t) - q

        return np.inf if q == 1 else optimize.brentq(excess, 0, 1e4)


def bounds(runs=200):
    laws = {
        "Weibull 0.7": stats.weibull_min(0.7, scale=1000),
        "Weibull 3": stats.weibull_min(3, scale=1000),
        "log-normal 1": stats.lognorm(1, scale=1000),
        "gamma 2": stats.gamma(2, scale=1000),
        "log-logistic 3": stats.fisk(3, scale=1000),
        "two modes": _Mixture(),
    }
    print("| Law | Items | Failed | B10 held (marked) | Median held (marked) |\n|" + " --- |" * 5)
    random = np.random.default_rng(2)
    for name, law in laws.items():
        truth = np.array([law.ppf(0.1), law.ppf(0.5)])
        for size, failed in ((1000, 0.02), (100, 0.3), (1000, 0.3), (30, 1), (300, 1)):
            fits = (ph.fit(drawn(law, size, failed, random).data()) for _ in range(runs))
            lives = [result.quantile([0.1, 0.5]) for result in fits]
            held = np.mean([(life.low <= truth) & (truth <= life.high) for life in lives], axis=0)
            marked = np.mean([life.extrapolated for life in lives], axis=0)
            cells = [f"{a:.0%} ({b:.0%})" for a, b in zip(held, marked, strict=True)]
            print(f"| {name} | {size} | {failed:.0%} |", " | ".join(cells), "|", flush=True)


def timing():
    print("| 1,000 values of | Failed | Order | Fit and summary |\n|" + " --- |" * 4)
    laws = {f"Weibull {k}": stats.weibull_min(k, scale=1000) for k in (0.5, 2, 5, 20)}
    for name, law in (
        laws | {"log-normal 1.5": stats.lognorm(1.5), "two modes": _Mixture()}
    ).items():
        for failed in (1, 0.3):
            data = drawn(law, 1000, failed, np.random.default_rng(3)).data()
            begin = time.perf_counter()
            (result := ph.fit(data)).summary()
            seconds = time.perf_counter() - begin
            print(f"| {name} | {failed:.0%} | {result.model.order} | {seconds:.2f} s |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    for part, study in {
        "real": real,
        "simulated": simulated,
        "bounds": bounds,
        "time": timing,
    }.items():
        if part in (sys.argv[1:] or [part]):
            study()
            print()
