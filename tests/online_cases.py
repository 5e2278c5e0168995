"""Seeded simulations of streams, which the tests run small and the benchmark large."""

import numpy as np

import phcore as ph
from phcore.online import OnlineFit

_P = (1 + np.sqrt(3 / 5)) / 2
#: Draws by name. The first three have a mean of 1.
LAWS = {
    "exponential": lambda random, size: random.exponential(1, size),
    "Erlang-2": lambda random, size: random.gamma(2, 0.5, size),
    "hyperexponential of CV² 4": lambda random, size: random.exponential(
        np.where(random.random(size) < _P, 0.5 / _P, 0.5 / (1 - _P))
    ),
    "two modes": lambda random, size: np.where(
        random.random(size) < 0.6, random.gamma(2, 0.1, size), random.gamma(6, 0.5, size)
    ),
    "log-normal": lambda random, size: random.lognormal(0, 1.2, size),
    "Weibull of shape 0.5": lambda random, size: random.weibull(0.5, size),
    "Weibull of shape 3": lambda random, size: random.weibull(3, size),
    "whole numbers": lambda random, size: np.floor(random.exponential(2, size)),
}


def draw(law, size, seed):
    return LAWS[law](np.random.default_rng(seed), size)


def streamed(values, *arguments, **keywords):
    stream = OnlineFit(*arguments, **keywords)
    stream.update(values)
    return stream


def shortfalls(law, family, order, size, seed):
    """The batch fit's log-likelihood a held-out value, less that of a stream's model in use:
    without detection, and at one false alarm in 100,000."""
    values, held_out = np.split(draw(law, size + 100_000, seed), [size])
    sample = ph.Sample(held_out)
    batch = ph.fit(values, order, family).model.loglik(sample)
    streams = [streamed(values, order, family, interval) for interval in (None, 100_000)]
    return [(batch - stream.model.loglik(sample)) / held_out.size for stream in streams]


def false_alarms(law, interval, size, seed):
    """The number of alarms in a stream that does not change."""
    return len(OnlineFit(1, false_alarm_interval=interval).update(draw(law, size, seed)))


def detections(before, after, position, runs, *, factor=1, patience=1000):
    """For each run without an earlier alarm: the values until a change was noticed, which is
    infinite after `patience`, and the error of its estimated start. `factor` scales `after`."""
    delays, errors = [], []
    for seed in range(runs):
        stream = OnlineFit(1, false_alarm_interval=100_000)
        if stream.update(draw(before, position, (seed, 0))):
            continue
        changes = stream.update(factor * draw(after, patience, (seed, 1)))
        delays.append(changes[0].noticed - position + 1 if changes else np.inf)
        errors.append(changes[0].began - position if changes else np.inf)
    return np.array(delays), np.array(errors)
