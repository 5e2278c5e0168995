"""The accuracy of the forecasts of faults, and the coverage of the intervals for their total.

python bench/study_faults.py forecasts | simulated | totals
"""

import sys
import warnings
from collections.abc import Iterable

import numpy as np

import harness  # noqa: F401 (puts the tests' data on the path)
import phcore as ph
from peer_cases import load
from phcore.srm import Backtest, ClassicalDistribution, FaultModel
from simulated_faults import pooled, simulate

MUSA = ph.datasets.musa_names()
COUNTED = sorted([*(name for name in MUSA if name.endswith("g")), "tohma"])
TIMED = [name for name in MUSA if not name.endswith("g")]


def show(label: str, tests: Iterable[Backtest]) -> None:
    total = pooled(tests)
    bias = np.median(np.log1p(total.mean) - np.log1p(total.actual))
    print(
        f"| {label} | {total.mean.size} | {total.error:.3f} | {total.average_rate_error:.2f} | "
        f"{bias:+.2f} | {total.coverage:.0%} | {total.interval_score:.2f} |",
        flush=True,
    )


def forecasts() -> None:
    """The priors were chosen on every other counted set, beginning with the first."""
    print("| Records | Cases | Error | Average rate's | Bias | Inside | Interval score |")
    for cuts in ((0.5, 0.75), (0.3, 0.65, 0.9)):
        tests = [ph.srm.backtest(load(f"srm/{name}.csv"), cuts) for name in COUNTED]
        show(f"all counts, cut at {cuts}", tests)
        show("those used to choose", tests[0::2])
        show("those held out", tests[1::2])
    show("failure times", (ph.srm.backtest(load(f"srm/{name}.csv")) for name in TIMED))


def simulated() -> None:
    """Poisson counts in 100 intervals, cut at a half and at three quarters."""
    random, ends = np.random.default_rng(2024), np.arange(1.0, 101)
    for label, model in {
        "Goel-Okumoto, 300 faults": FaultModel(300, ph.Exponential(0.025)),
        "delayed S, 300 faults": FaultModel(300, ph.Erlang(2, 0.05)),
        "constant rate, 100 faults": FaultModel(1e8, ph.Exponential(1e-8)),
        "constant rate, 1,000 faults": FaultModel(1e9, ph.Exponential(1e-8)),
    }.items():
        show(label, (ph.srm.backtest(simulate(model, ends, random)[0]) for _ in range(20)))


def totals() -> None:
    """How often each 95% interval holds its own truth, when the family is the true one."""
    print("| Truth | Runs | ω inside | Faults inside | No upper bound |")
    random, ends = np.random.default_rng(2025), np.arange(1.0, 51)
    weibull = ClassicalDistribution("weibull", [1.5, 30])
    for label, model, family, order, timed, runs in (
        (
            "Goel-Okumoto, ω 200",
            FaultModel(200, ph.Exponential(0.04)),
            "goel-okumoto",
            None,
            False,
            1000,
        ),
        (
            "Goel-Okumoto, ω 30, times",
            FaultModel(30, ph.Exponential(0.04)),
            "goel-okumoto",
            None,
            True,
            1000,
        ),
        ("delayed S, ω 100", FaultModel(100, ph.Erlang(2, 0.14)), "delayed-s", None, False, 1000),
        ("Weibull, ω 200", FaultModel(200, weibull), "weibull", None, False, 300),
        (
            "CF1 of order 2, ω 500",
            FaultModel(500, ph.CF1([0.5, 0.5], [0.05, 0.3])),
            "cf1",
            2,
            False,
            300,
        ),
    ):
        outcomes = []
        for _ in range(runs):
            data, drawn = simulate(model, ends, random, timed=timed)
            result = ph.srm.fit(data, order, family, threads=1)
            (low, high), (least, most) = result.omega_interval(), result.total_faults_interval()
            outcomes.append([low <= model.omega <= high, least <= drawn <= most, most == np.inf])
        shares = " | ".join(f"{share:.1%}" for share in np.mean(outcomes, axis=0))
        print(f"| {label} | {runs} | {shares} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    for study in (forecasts, simulated, totals):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
