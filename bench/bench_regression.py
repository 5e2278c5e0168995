"""Regression and clocks, against R's matrixdist and lifelines."""

import importlib.util
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import phcore as ph
from harness import Row, Run, in_r, timed
from regression_cases import TWO_HUMPS, simulated, table, veterans

COEFFICIENTS = np.linspace(0.5, -0.4, 10)


def loglik(result: ph.RegressionFit | ph.Fit) -> float:
    return result.loglik


def small_trials() -> Iterator[Row]:
    """137 veterans with three covariates, and fire losses; matrixdist takes 1,000 EM steps."""
    data, covariates = veterans()
    x = np.column_stack(list(covariates.values()))
    rows = {"y": data.times[data.event], "rcen": data.times[~data.event]}
    rows["x"] = np.vstack([x[data.event], x[~data.event]]).ravel("F")
    coxian = 'ph(structure = "coxian", dimension = 3)'
    for transform in (None, "weibull"):
        ours = timed(
            lambda t=transform: ph.regress(data, covariates, 3, "coxian", transform=t), loglik
        )
        start = f'iph({coxian}, gfun = "weibull", gfun_pars = 1)' if transform else coxian
        call = (
            f"reg({start}, y, rcen = rcen, X = matrix(x, ncol = 3), stepsEM = 1000, every = 1000)"
        )
        theirs = in_r("matrixdist", call, "result@fit$logLik", **rows)
        yield Row(f"Coxian, order 3, {transform or 'no'} clock", ours, "matrixdist", theirs, 50)
    yield Row("The default choice", timed(lambda: ph.regress(data, covariates), loglik))
    losses = table("danish_fire.csv")["time"]
    excesses = losses[losses > 1] - 1
    ours = timed(lambda: ph.fit(excesses, 2, transform="pareto"), loglik)
    yield Row("Danish losses, order 2, pareto clock", ours)


def weibull_aft(data: ph.Sample, x: np.ndarray) -> Run | None:
    if importlib.util.find_spec("lifelines") is None:
        return None
    import lifelines
    import pandas as pd

    frame = pd.DataFrame(x).add_prefix("x").assign(time=data.times, event=data.event)
    return timed(
        lambda: lifelines.WeibullAFTFitter().fit(frame, "time", "event"),
        lambda fitter: fitter.log_likelihood_,
    )


def added_megabytes(count: int) -> float:
    """The peak memory of a fresh process, above that with the data made. Linux only."""
    script = f"""
import re, warnings, bench_regression as b
def status(name): return int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
warnings.simplefilter("ignore")
data, x = b.simulated(b.TWO_HUMPS, {count}, b.COEFFICIENTS)
before = status("VmRSS")
b.ph.regress(data, x, 5)
print((status("VmHWM") - before) / 1024)"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parent, capture_output=True
    )
    return float(done.stdout or "nan")


def many_rows() -> Iterator[Row]:
    """Ten covariates, a two-humped baseline, and a fifth of the rows censored."""
    for count in (100_000, 1_000_000):
        data, x = simulated(TWO_HUMPS, count, COEFFICIENTS)
        ours = timed(lambda data=data, x=x: ph.regress(data, x, 5), loglik)
        note = f"{added_megabytes(count):.0f} MB beside the data"
        if count > 100_000:
            yield Row(f"{count:,} rows, order 5", ours, note=note)
            continue
        yield Row(
            f"{count:,} rows, order 5", ours, "lifelines, Weibull", weibull_aft(data, x), 1, note
        )
        for name, keywords in (
            ("Weibull", {"order": 1, "transform": "weibull"}),
            ("the default choice", {}),
        ):
            ours = timed(lambda data=data, x=x, k=keywords: ph.regress(data, x, **k), loglik)
            yield Row(f"{count:,} rows, {name}", ours)


BENCHMARKS = [small_trials, many_rows]
