"""The small real samples that most users have."""

import statistics
from collections.abc import Iterator

import numpy as np

import phcore as ph
from harness import Row, Run, mapfit, timed
from lifetime_sets import real_sets

SEEDS = 8
_CALLS = {"cf1": "cf1({}), x, cf1.verbose = FALSE", "general": "ph({}), x"}


def exact_sets() -> Iterator[tuple[str, np.ndarray]]:
    """Every set of under 3,000 exact values; without zeros, which the two programs read apart."""
    for name, items in real_sets():
        if (items.lower == items.upper).all() and not items.entry.any() and items.lower.size < 3000:
            yield name, items.lower[items.lower > 0]


def _rows(family: str, orders: tuple[int, ...], target: float) -> Iterator[Row]:
    ours, theirs, misses = [], [], []
    for name, x in exact_sets():
        for order in orders:
            run = timed(lambda x=x, m=order: ph.fit(x, m, family), lambda result: result.loglik)
            peer = mapfit(f"phfit.point({_CALLS[family].format(order)})", x=x)
            best = max(ph.fit(x, order, family, seed=seed).loglik for seed in range(SEEDS))
            ours.append(run)
            theirs += [peer] * (peer is not None)
            misses.append(best - run.quality)
            note = f"{misses[-1]:.3f} below the best of {SEEDS} seeds" * (misses[-1] > 0.01)
            yield Row(f"{name} ({x.size}), order {order}", run, "mapfit", peer, note=note)

    def mean(runs: list[Run]) -> Run | None:
        return Run(statistics.geometric_mean(run.seconds for run in runs)) if runs else None

    note = f"{np.mean(np.array(misses) <= 0.01):.0%} within 0.01 of the best of {SEEDS} seeds"
    if pairs := list(zip(ours, theirs, strict=False)):
        note += f"; least ratio {min(b.seconds / a.seconds for a, b in pairs):.0f}"
        note += f"; least lead {min(a.quality - b.quality for a, b in pairs):.2g}"
    yield Row(f"Geometric mean of {len(ours)}", mean(ours), "mapfit", mean(theirs), target, note)


def cf1() -> Iterator[Row]:
    """CF1 fits of each small set of exact values."""
    return _rows("cf1", (5, 10, 20), 150)


def general() -> Iterator[Row]:
    """General fits of the same sets."""
    return _rows("general", (4, 8), 60)


BENCHMARKS = [cf1, general]
