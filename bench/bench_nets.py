"""Petri nets and plants of components, beside their own solution and an event simulation."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

import phcore as ph
from event_simulation import simulate_plant
from harness import Row, Run, timed
from net_cases import (
    forty_components,
    holds,
    kanban_net,
    twelve_components,
    two_machine_net,
    two_machine_plant,
)
from paper_densities import DENSITIES
from system_cases import KANBAN, two_machines_reference


def kanban() -> Iterator[Row]:
    """Generating the chain beside solving it. Reached are the markings and the throughput."""
    for cards in (3, 4):
        net = kanban_net(cards)
        generated, chain = timed(net.expand, lambda chain: chain.size), net.expand()
        solved = timed(lambda chain=chain: chain.throughput("enter"), float)
        note = "the references are {:,} and {}".format(*KANBAN[cards])
        yield Row(f"{cards} cards", generated, "its steady state", solved, 1, note)


def two_machines() -> Iterator[Row]:
    """Section 5.3, fits included. Reached is the largest error of the unavailability."""
    for name, repair in DENSITIES.items():
        times, exact, _ = two_machines_reference(name)

        def as_plant(repair=repair, times=times) -> np.ndarray:
            return two_machine_plant(repair).unavailability(times)

        def as_net(repair=repair, times=times) -> np.ndarray:
            return two_machine_net(repair).expand().probability("up == 0", times, tol=1e-6)

        for form, solve in (("components", as_plant), ("a net", as_net)):
            run = timed(solve, lambda found, exact=exact: np.abs(found - exact).max())
            yield Row(f"{name} as {form}", run)


def _simulated(tree, lives, repairs, since: float, until: float, **options) -> tuple[Run, str]:
    """The share of time down in 2,000 runs, and its standard error."""
    shares = []

    def simulate() -> float:
        down = simulate_plant(
            lambda flags: holds(tree, flags), lives, repairs, until, 2000, 0, since, **options
        )[3]
        shares[:] = down / (until - since)
        return float(np.mean(shares))

    return timed(simulate, float), f"standard error {np.std(shares) / np.sqrt(len(shares)):.1e}"


def plants() -> Iterator[Row]:
    """Built and solved. Reached is the share of time down."""
    tree, lives, repairs = forty_components()
    times = np.linspace(0, 5000, 101)
    ours = timed(
        lambda: ph.RepairableSystem(tree, lives, repairs).unavailability(times),
        lambda found: (found[1:] + found[:-1])[20:].mean() / 2,
    )
    peer, note = _simulated(tree, lives, repairs, 1000, 5000)
    yield Row(
        "40 independent, Weibull and log-normal, 101 times", ours, "simulation", peer, None, note
    )
    for name, repair_of, load in (
        ("exponential", lambda mean: stats.expon(scale=mean), 0.04),
        ("log-normal", lambda median: stats.lognorm(0.5, scale=median), 0.02),
    ):
        model = twelve_components(repair_of, load)
        ours = timed(lambda model=model: ph.RepairableSystem(*model, 2).unavailability(), float)
        peer, note = _simulated(*model, 20, 1020, crews=2)
        yield Row(
            f"12 that differ, two crews, {name} repairs", ours, "simulation", peer, None, note
        )


BENCHMARKS = [kanban, two_machines, plants]
