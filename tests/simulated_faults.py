"""Records of testing for the tests and the studies: public ones, and drawn from a known model."""

import numpy as np

import phcore as ph

#: The public records of counts, on which forecasts are measured.
COUNTED = sorted([*(name for name in ph.datasets.musa_names() if name.endswith("g")), "tohma"])


def simulate(model, ends, random, timed=False):
    """A record that ends with the last of `ends`, and the number of faults behind it."""
    if timed:
        times = np.sort(model.distribution.rvs(random.poisson(model.omega), random))
        return ph.srm.FailureTimes(times[times <= ends[-1]], ends[-1]), times.size
    counts = random.poisson(np.diff(model.mean_value(ends), prepend=0))
    drawn = counts.sum() + random.poisson(model.remaining_faults(ends[-1]))
    return ph.srm.FaultCounts(ends, counts), drawn


def with_effort(random, effects, intervals=30, omega=300, odds=0.04, phases=1):
    """Counts under pysrat's logit model, drawn fault by fault, with a covariate for each effect.

    Each covariate lies between 0 and 1, and keeps to a level of its own in each of the `phases`.
    """
    levels = random.random((len(effects), phases)).repeat(-(-intervals // phases), axis=1)
    values = (2 * levels[:, :intervals] + random.random((len(effects), intervals))) / 3
    values = values if phases > 1 else random.random(values.shape)
    chances = 1 / (1 + np.exp(-np.log(odds) - list(effects.values()) @ (values - 0.5)))
    left, counts = random.poisson(omega), []
    for chance in chances:
        counts.append(random.binomial(left, chance))
        left -= counts[-1]
    columns = dict(zip(effects, values, strict=True))
    return ph.srm.FaultCounts(range(1, intervals + 1), counts, covariates=columns)


def pooled(backtests):
    """Several back-tests at one level as one."""
    tests = list(backtests)
    columns = ("times", "mean", "low", "high", "actual", "at_average_rate")
    joined = {name: np.concatenate([getattr(test, name) for test in tests]) for name in columns}
    return ph.srm.Backtest(level=tests[0].level, **joined)
