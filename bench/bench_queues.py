"""From a trace to a waiting time: fits that keep correlation, and the queues that they feed."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import phcore as ph
from harness import Row, Run, timed
from peer_cases import columns
from phcore.hidden import MAP, fit_map
from traffic_cases import autocorrelation, layered, on_and_off, wait_ratio

LAGS = [1, 10, 100, 1000]
#: The load, the service and the servers. The fit has seen only the first two.
QUEUES = {
    "load 0.5": (0.5, ph.Exponential(1), 1),
    "load 0.8": (0.8, ph.Exponential(1), 1),
    "Erlang-4 at 0.65": (0.65, ph.Erlang(4, 1), 1),
    "CV² 4 at 0.85": (0.85, ph.match_moments(1, 5), 1),
    "4 servers at 0.75": (0.75, ph.Exponential(1), 4),
}


def _fitted(gaps: np.ndarray, order: int, objective: str) -> tuple[Run, str]:
    fits = []
    run = timed(partial(fit_map, gaps, order, objective=objective), fits.append)
    model = fits[0].model
    waits = ", ".join(f"{name} {wait_ratio(model, gaps, *of):.3g}" for name, of in QUEUES.items())
    note = (
        f"autocorrelation {model.autocorrelation(LAGS).round(3).tolist()}, trace "
        f"{autocorrelation(gaps, LAGS).round(3).tolist()}; wait over the replay's: {waits}"
    )
    return Run(run.seconds, fits[0].loglik), note


def whole_trace() -> Iterator[Row]:
    """The million Bellcore gaps by each objective. The likelihoods are not meant to be equal."""
    (gaps,) = columns("traces/bc_paug89.csv.xz")
    likelihood, note = _fitted(gaps, 5, "likelihood")
    yield Row("Likelihood, order 5", likelihood, note=note)
    run, note = _fitted(gaps, 32, "correlation")
    yield Row("Correlation, order 32", run, "the likelihood fit", likelihood, 1, note)


def simulated_traces() -> Iterator[Row]:
    """Fits of order 32 by correlation, to traces that are not Markovian."""
    for name, gaps in (("Three time scales", layered(10**6, 1)), ("On and off", on_and_off(1))):
        run, note = _fitted(gaps, 32, "correlation")
        yield Row(f"{name}, {gaps.size:,} gaps", run, note=note)


def queue_solutions() -> Iterator[Row]:
    """A dense MAP of 32 states and a service of 10 phases: the mean wait and its 99% quantile."""
    random = np.random.default_rng(0)
    silent, D1 = random.random((2, 32, 32)) ** 4
    D1 *= np.geomspace(0.1, 30, 32)[:, None]
    arrivals = MAP(silent - np.diag((silent + D1).sum(axis=1)), D1)

    def solve(load: float, capacity: int | None) -> float:
        wait = ph.Queue(arrivals.with_rate(load), ph.Erlang(10, 10), 1, capacity).waiting_time
        wait.ppf(0.99)
        return wait.mean()

    for load, capacity in ((0.8, None), (0.999, None), (0.999, 1000)):
        run = timed(partial(solve, load, capacity), float)
        yield Row(f"Load {load}, capacity {capacity}", run)


BENCHMARKS = [whole_trace, simulated_traces, queue_solutions]
