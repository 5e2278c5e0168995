"""Follow a service's response times as they arrive, and replay the regimes that were found."""

import numpy as np

import phcore as ph
from phcore.online import Change, OnlineFit

# Milliseconds: a healthy service; the same mean with a slow path; then twice as slow throughout.
REGIMES = [
    (ph.Erlang(3, 3 / 20), 5000),
    (ph.HyperErlang([0.9, 0.1], [3, 1], [3 / 12, 1 / 92]), 3000),
    (ph.Erlang(3, 3 / 40), 4000),
]


def report(change: Change) -> None:
    print(f"At value {change.noticed:,}: a new regime began at value {change.began:,}")


def main() -> None:
    random = np.random.default_rng(1)
    times = np.concatenate([model.rvs(count, random) for model, count in REGIMES])

    stream = OnlineFit(order=[1, 3, 4], family="hyper-erlang", on_change=report)
    for arrived in np.array_split(times, 120):
        stream.update(arrived)

    print(stream)
    for segment, (model, _) in zip(stream.segments, REGIMES, strict=False):
        fitted, true = segment.model.ppf(0.99), model.ppf(0.99)
        print(f"99th percentile from value {segment.start:,}: {fitted:.0f} ms (true: {true:.0f})")

    arrivals = stream.segments.simulate(random_state=random)
    print(f"Replayed back to back: {arrivals.size:,} responses in {arrivals[-1] / 1000:.0f} s")


if __name__ == "__main__":
    main()
