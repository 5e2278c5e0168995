"""The accuracy of the forecasts of faults, and the coverage of the intervals for their total.

    python bench/study_faults.py [forecasts] [other_records] [simulated] [totals] [real_totals]

These measure no time, and take some minutes, so run.py leaves them out.
"""

import itertools
import sys
import warnings
from collections.abc import Iterable

import numpy as np

import harness  # noqa: F401 (puts the tests' data on the path)
import phcore as ph
from peer_cases import DATA, load
from phcore.srm import Backtest, ClassicalDistribution, FaultModel
from simulated_faults import COUNTED, pooled, simulate

#: The sheets of SFRAT's workbook, without those that repeat Musa's or Tohma's data, or each other.
SFRAT_COUNTS = ["J1", "J2", "J3", "J4", "J5", "SS1"]
SFRAT_COUNTS += [f"DATA{k}" for k in range(1, 15) if k not in (2, 8)]
SFRAT_TIMES = ["SYS2", "SYS3", "CSR1", "CSR2", "CSR3"]
#: Family, order, ω, the law, whether failures are timed, and the number of runs.
TRUTHS = [
    ("goel-okumoto", None, 200, ph.Exponential(0.04), False, 500),
    ("goel-okumoto", None, 30, ph.Exponential(0.04), True, 500),
    ("delayed-s", None, 100, ph.Erlang(2, 0.07), False, 500),
    ("weibull", None, 200, ClassicalDistribution("weibull", [1.5, 30]), False, 200),
    ("cf1", 2, 500, ph.CF1([0.5, 0.5], [0.05, 0.3]), False, 200),
]
HEADER = "| Records | Cases | Error | Average rate's | Bias | Inside | Interval score |"


def show(label: str, tests: Iterable[Backtest]) -> None:
    total = pooled(tests)
    bias = np.median(np.log1p(total.mean) - np.log1p(total.actual))
    print(
        f"| {label} | {total.mean.size} | {total.error:.3f} | {total.average_rate_error:.3f} | "
        f"{bias:+.2f} | {total.coverage:.0%} | {total.interval_score:.2f} |",
        flush=True,
    )


def forecasts() -> None:
    """The priors were chosen on every other counted set, beginning with the first."""
    print(HEADER)
    for cuts in ((0.5, 0.75), (0.3, 0.65, 0.9)):
        tests = [ph.srm.backtest(load(f"srm/{name}.csv"), cuts) for name in COUNTED]
        show(f"all counts, cut at {cuts}", tests)
        show("those used to choose", tests[0::2])
        show("those held out", tests[1::2])


def other_records() -> None:
    """Records that had no part in the choice, cut at a half and at three quarters."""
    print(HEADER)
    timed = [name for name in ph.datasets.musa_names() if not name.endswith("g")]
    show("Musa's failure times", (ph.srm.backtest(ph.datasets.musa(name)) for name in timed))
    book = DATA / "srm" / "original" / "model_data.xlsx"
    for label, sheets in (("SFRAT's counts", SFRAT_COUNTS), ("SFRAT's times", SFRAT_TIMES)):
        show(label, (ph.srm.backtest(ph.srm.read(book, sheet=sheet)) for sheet in sheets))


def simulated() -> None:
    """Poisson counts in 100 intervals, cut at a half and at three quarters."""
    print(HEADER)
    random, ends = np.random.default_rng(2024), np.arange(1.0, 101)
    for label, model in {
        "Goel-Okumoto, 300 faults": FaultModel(300, ph.Exponential(0.025)),
        "Goel-Okumoto, 150 faults, nearly all found": FaultModel(150, ph.Exponential(0.05)),
        "delayed S, 300 faults": FaultModel(300, ph.Erlang(2, 0.05)),
        "constant rate, 100 faults": FaultModel(1e8, ph.Exponential(1e-8)),
    }.items():
        show(label, (ph.srm.backtest(simulate(model, ends, random)[0]) for _ in range(15)))


def totals() -> None:
    """How often each 95% interval holds its own truth, when the family is the true one."""
    print("| Truth | Runs | ω inside | Faults inside | No upper bound |")
    ends = np.arange(1.0, 51)
    for family, order, omega, law, timed, runs in TRUTHS:
        random, outcomes = np.random.default_rng([2025, omega, runs]), []
        for _ in range(runs):
            data, drawn = simulate(FaultModel(omega, law), ends, random, timed=timed)
            result = ph.srm.fit(data, order, family, threads=1)
            (low, high), (least, most) = result.omega_interval(), result.total_faults_interval()
            outcomes.append([low <= omega <= high, least <= drawn <= most, most == np.inf])
        shares = " | ".join(f"{share:.1%}" for share in np.mean(outcomes, axis=0))
        print(
            f"| {family}, ω {omega}, {'times' if timed else 'counts'} | {runs} | {shares} |",
            flush=True,
        )


def real_totals() -> None:
    """A real total is unknown, but is at least what the whole record found. 34 cuts."""
    print("| 95% interval | No upper bound | Upper bound passed by the end of the record |")
    highs = []
    for name, cut in itertools.product(COUNTED, (0.5, 0.75)):
        data = load(f"srm/{name}.csv")
        ranking = ph.srm.compare(data._split(cut)[0], threads=1)
        intervals = ranking.best.total_faults_interval(), ranking.total_faults_interval()
        highs.append([high - data.found for _, high in intervals])
    for label, room in zip(("the best model's", "the ranking's"), np.transpose(highs), strict=True):
        print(f"| {label} | {np.sum(room == np.inf)} | {np.sum(room < 0)} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    for study in (forecasts, other_records, simulated, totals, real_totals):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
