"""Data for the tests and benchmarks of regression."""

import numpy as np

import phcore as ph
from peer_cases import DATA

TWO_HUMPS = ph.HyperErlang([0.4, 0.6], [6, 12], [6.0, 2.0])
#: h of u = t / scale and the shape, by NumPy or mpmath.
CLOCKS = {
    "weibull": lambda by, u, shape: u**shape,
    "pareto": lambda by, u, shape: by.log1p(u),
    "log-normal": lambda by, u, shape: by.log1p(u) ** shape,
    "log-logistic": lambda by, u, shape: by.log1p(u**shape),
    "gompertz": lambda by, u, shape: by.expm1(u),
}


def table(name):
    """A public file by column. Raises FileNotFoundError where the data are absent."""
    path = DATA / "lifetimes" / name
    if not path.exists():
        raise FileNotFoundError(f"{path} is absent; set PHCORE_DATA to the public data")
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def veterans():
    rows = table("veteran_covariates.csv")
    covariates = {name: rows[name] for name in ("trt", "karno", "prior")}
    return ph.Sample(rows["time"], event=rows["status"]), covariates


def simulated(baseline, count, coefficients, seed=0, censored=0.2):
    """The first covariate is 0 or 1 and the others are normal. About that share is censored."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(count, len(coefficients)))
    x[:, 0] = x[:, 0] > 0
    times = baseline.rvs(count, random_state=random) * np.exp(x @ coefficients)
    if not censored:
        return ph.Sample(times), x
    ends = random.exponential(times.mean() * (1 - censored) / censored, count)
    return ph.Sample(np.minimum(times, ends), event=times <= ends), x
