"""How the cost of one EM step grows."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import phcore as ph
from harness import Row, Run, timed


def _step(model: ph.PhaseType, times: np.ndarray, steps: int) -> Run:
    """The difference of two runs, which leaves out the fixed cost of a call."""

    def run(count: int) -> float:
        return timed(lambda: ph.fit(times, start=model, method="em", tol=0, max_iter=count)).seconds

    return Run((run(steps + 1) - run(1)) / steps)


def growth_with_order() -> Iterator[Row]:
    """200 values, under a CF1 model of mean 1 with rates within a factor of 2."""
    for order in (10, 30, 100, 300, 1000):
        model = ph.CF1(np.full(order, 1 / order), order / 2 * np.linspace(0.7, 1.4, order))
        yield Row(f"order {order}", _step(model, model.rvs(200, 1), max(20_000 // order, 50)))


def growth_with_stiffness() -> Iterator[Row]:
    """200 values, under models of order 10 whose rates span a given ratio."""
    for exponent in (1, 3, 6, 9, 12):
        model = ph.CF1(np.full(10, 0.1), np.logspace(0, exponent, 10))
        times = model.rvs(200, 1)
        yield Row(f"CF1, ratio 1e{exponent}", _step(model, times, 100))
        general = ph.PhaseType(
            model.alpha,
            model.T + np.diag(model.rates[1:] / 4, -1) - np.diag([0, *model.rates[1:] / 4]),
        )
        yield Row(f"general, ratio 1e{exponent}", _step(general, times, 100))


def distance_from_peak() -> Iterator[Row]:
    """The CF1 sweeps at order 32, for each term, beside bare multiply-adds on one core."""
    program = Path(__file__).parents[1] / "build" / "kernel_peak"
    for line in subprocess.check_output([program], text=True).splitlines():
        name, sweeps, peak = line.split()
        note = f"{sweeps} of {peak} GFLOP/s, {float(sweeps) / float(peak):.0%} of the peak"
        yield Row(name, Run(18 * 32 / float(sweeps) * 1e-9), note=note)


BENCHMARKS = [growth_with_order, growth_with_stiffness, distance_from_peak]
