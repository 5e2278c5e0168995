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


def pooled(backtests):
    """Several back-tests at one level as one."""
    tests = list(backtests)
    columns = ("times", "mean", "low", "high", "actual", "at_average_rate")
    joined = {name: np.concatenate([getattr(test, name) for test in tests]) for name in columns}
    return ph.srm.Backtest(level=tests[0].level, **joined)
