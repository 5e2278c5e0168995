"""Samples from a thousand values to ten million."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pysrat.dists.cf1 import dcf1, rcf1
from scipy import stats

import phcore as ph
from harness import Row, Run, mapfit, mapfit_steps, timed
from interval_cases import INTERVAL_KINDS, intervals_about
from peer_cases import columns

TRACE = "traces/bc_paug89.csv.xz"

# In a process of its own, since a process's peak memory never falls.
_MEMORY = """
import sys, numpy, phcore
def peak():
    return int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
times = numpy.load(sys.argv[1])
before = peak()
phcore.fit(times, 10)
print((peak() - before) * 1024 / times.nbytes)
"""


def _fit(times: Any, order: int) -> Run:
    return timed(lambda: ph.fit(times, order), lambda result: result.loglik)


def bellcore() -> Iterator[Row]:
    """The default fit to the first gaps of the Bellcore trace."""
    for count, order, target in ((1000, 20, 100), (100_000, 10, 300)):
        (gaps,) = columns(TRACE, count)
        peer = mapfit(f"phfit.point(cf1({order}), x, cf1.verbose = FALSE)", x=gaps)
        yield Row(f"{count:,} gaps, order {order}", _fit(gaps, order), "mapfit", peer, target)


def whole_trace() -> Iterator[Row]:
    """Our whole fit to the million gaps, beside four of mapfit's EM steps from our optimum."""
    (gaps,) = columns(TRACE)
    four = mapfit_steps(4, ph.fit(gaps, 20).model, gaps)
    yield Row("1,000,000 gaps, order 20", _fit(gaps, 20), "mapfit, 4 steps", four, 1)


def growth_with_size() -> Iterator[Row]:
    """Log-normal values without ties, at order 10."""
    for count in (10**4, 10**5, 10**6, 10**7):
        times = np.random.default_rng(count).lognormal(0, 1, count)
        note = ""
        if count >= 10**6 and sys.platform == "linux":
            with tempfile.TemporaryDirectory() as folder:
                np.save(path := Path(folder, "times.npy"), times)
                extra = float(subprocess.check_output([sys.executable, "-c", _MEMORY, path]))
            note = f"peak memory {1 + extra:.2f} times the input, itself included"
        yield Row(f"{count:,} values", _fit(times, 10), note=note)


def intervals() -> Iterator[Row]:
    """Distinct intervals about log-normal values, at order 10, beside the fit to the values."""
    for count in (10**5, 10**6):
        random = np.random.default_rng(count)
        times = random.lognormal(0, 1, count)
        exact = _fit(times, 10)
        for kind in INTERVAL_KINDS:
            data = intervals_about(times, kind, random)
            yield Row(
                f"{count:,} {kind}",
                _fit(data, 10),
                "exact values",
                exact,
                0.2 if count == 10**5 else None,
            )


def single_values() -> Iterator[Row]:
    """One call for each of 20,000 values, as a simulator makes them, beside SciPy's gamma law."""
    random = np.random.default_rng(1)
    model, peer = ph.CF1(np.full(10, 0.1), np.geomspace(0.5, 20, 10)), stats.gamma(2.5)
    count = 20_000
    given = {
        "pdf": model.rvs(count, 1).tolist(),
        "ppf": random.random(count).tolist(),
        "rvs": [None] * count,
    }

    def each(method: Callable[[Any], Any], values: list[Any]) -> Run:
        return Run(timed(lambda: [method(value) for value in values]).seconds / len(values))

    for name, values in given.items():
        theirs = each(getattr(peer, name), values[:1000])
        yield Row(name, each(getattr(model, name), values), "SciPy", theirs)


def evaluation() -> Iterator[Row]:
    """A million densities at unsorted times, and a million draws, of a CF1 model of order 10."""
    count = 1_000_000
    model = ph.CF1(np.full(10, 0.1), np.geomspace(0.5, 20, 10))
    x = model.rvs(count, 1)
    alpha, rates = np.array(model.alpha), np.array(model.rates)
    in_r = {"setup": "model <- cf1(alpha = alpha, rate = rate)", "alpha": alpha, "rate": rates}
    ours = timed(lambda: model.pdf(x), np.mean)
    yield Row("Densities", ours, "pysrat", timed(lambda: dcf1(x, alpha, rates), np.mean), 10)
    yield Row(
        "Densities", ours, "mapfit", mapfit("dphase(x, model)", "mean(result)", x=x, **in_r), 10
    )
    ours = timed(lambda: model.rvs(count, 2), np.mean)
    yield Row("Draws", ours, "pysrat", timed(lambda: rcf1(count, alpha, rates), np.mean), 10)
    yield Row(
        "Draws", ours, "mapfit", mapfit(f"rphase({count}, model)", "mean(result)", **in_r), 10
    )


BENCHMARKS = [bellcore, whole_trace, growth_with_size, intervals, single_values, evaluation]
