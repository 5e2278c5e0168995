"""The accuracy of the forecasts of faults, and the coverage of intervals for totals and effects.

    python bench/study_faults.py [projects] [forecasts] [other_records] [simulations]
        [peer] [coefficients] [plans] [totals] [real_totals]

These measure no time, and take some minutes, so run.py leaves them out.
"""

import collections
import importlib.util
import itertools
import sys
import warnings
from collections.abc import Iterable

import numpy as np

import phcore as ph
from fault_records import SIMULATED, Case, ahead, cases_of, corpus, musa_and_tohma, simulated
from learn_fault_priors import learn
from peer_cases import DATA, load
from phcore.srm import ClassicalDistribution, FaultModel
from phcore.srm.priors import LEARNED, Priors
from phcore.srm.replay import Cut, scored
from phcore.srm.scores import log_ratio
from simulated_faults import COUNTED, pooled, simulate, with_effort

#: The sheets of SFRAT's workbook, without those that repeat Musa's or Tohma's data, or each other.
SFRAT_COUNTS = ["J1", "J2", "J3", "J4", "J5", "SS1"]
SFRAT_COUNTS += [f"DATA{k}" for k in range(1, 15) if k not in (2, 8)]
SFRAT_TIMES = ["SYS2", "SYS3", "CSR1", "CSR2", "CSR3"]
EFFECTS = {"hours": 1.5, "staff": 0.5, "noise": 0}
#: Family, order, ω, the law, whether failures are timed, and the number of runs.
TRUTHS = [
    ("goel-okumoto", None, 200, ph.Exponential(0.04), False, 500),
    ("goel-okumoto", None, 30, ph.Exponential(0.04), True, 500),
    ("delayed-s", None, 100, ph.Erlang(2, 0.07), False, 500),
    ("weibull", None, 200, ClassicalDistribution("weibull", [1.5, 30]), False, 200),
    ("cf1", 2, 500, ph.CF1([0.5, 0.5], [0.05, 0.3]), False, 200),
]
HEADER = (
    "| Records | Cases | Regime | Error | Average rate's | Bias | Inside | High / low | Score |"
)
Scored = Iterable[tuple[Case, Priors]]


def show(label: str, cases: Scored, *, told: bool = False) -> None:
    total = pooled(
        scored([c.replay], 0.9, c.regime if told else None, priors) for c, priors in cases
    )
    bias, width = (
        np.median(log_ratio(*pair))
        for pair in ((total.mean, total.actual), (total.high, total.low))
    )
    print(
        f"| {label} | {total.mean.size} | {'told' if told else 'unaided'} | {total.error:.3f} | "
        f"{total.average_rate_error:.3f} | {bias:+.2f} | {total.coverage:.0%} | "
        f"{np.exp(width):.1f} | {total.interval_score:.3f} |",
        flush=True,
    )


def shipped(cases: Iterable[Case]) -> list[tuple[Case, Priors]]:
    return [(case, LEARNED) for case in cases]


def projects() -> None:
    """The corpus, each half scored by the constants that the other gives."""
    print(HEADER)
    first, second = (
        [(case, priors) for case in corpus(half)]
        for half, priors in enumerate((learn([1]), learn([0])))
    )
    both = first + second
    for label, cases in {
        "the corpus, each half by the other": both,
        "its campaigns": [pair for pair in both if pair[0].regime == "campaign"],
        "its living products": [pair for pair in both if pair[0].regime == "steady"],
        "the next tenth only": [(ahead([case], 0.1)[0], priors) for case, priors in both],
        "the first half": first,
        "the second half": second,
        "the corpus, by the shipped constants": shipped(corpus(0) + corpus(1)),
    }.items():
        show(label, cases)
        show(label, cases, told=True)
    print("| Probability of a living product | Cases | Stated | True |")
    stated = np.array([c.replay.outlook.steady_probability(priors) for c, priors in both])
    is_steady = np.array([case.regime == "steady" for case, _ in both])
    for low, high in itertools.pairwise((0, 0.1, 0.3, 0.5, 1)):
        band = (low <= stated) & (stated < high)
        shares = f"{stated[band].mean():.0%} | {is_steady[band].mean():.0%}"
        print(f"| {low} to {high} | {band.sum()} | {shares} |")


def forecasts() -> None:
    """Musa's and Tohma's counts, whose first two cuts take part in the learning."""
    print(HEADER)
    for cuts in ((0.5, 0.75), (0.3, 0.65, 0.9)):
        show(f"Musa and Tohma, cut at {cuts}", shipped(musa_and_tohma(cuts)))


def other_records() -> None:
    """Records that had no part in the learning, cut at a half and at three quarters."""
    print(HEADER)
    timed = [name for name in ph.datasets.musa_names() if not name.endswith("g")]
    show("Musa's failure times", shipped(cases_of(map(ph.datasets.musa, timed))))
    book = DATA / "srm" / "original" / "model_data.xlsx"
    for label, sheets in (("SFRAT's counts", SFRAT_COUNTS), ("SFRAT's times", SFRAT_TIMES)):
        show(label, shipped(cases_of(ph.srm.read(book, sheet=sheet) for sheet in sheets)))


def simulations() -> None:
    """Other draws than those of the learning."""
    print(HEADER)
    for label in SIMULATED:
        cases = shipped(simulated(label, 2024, 40))
        show(label, cases)
        show(label, cases, told=True)


def peer() -> None:
    """The records of Shibata, Rinsaka and Dohi, with their three covariates."""
    print("| Record | Goel-Okumoto | The best by AIC | pysrat's logit model |")
    for name in ("ds1", "ds2"):
        data = ph.srm.read(DATA / "srm" / "original" / f"{name}.csv", covariates=True)
        theirs = "absent"
        if importlib.util.find_spec("pysrat"):
            import pandas as pd
            from pysrat.data import DMetricsData
            from pysrat.nhpp import MFLogitNHPP

            frame = pd.DataFrame({"FC": data.counts, **data.covariates})
            metrics = DMetricsData.from_dataframe(frame, metrics=list(data.covariates), fault="FC")
            theirs = f"{MFLogitNHPP().fit(metrics).llf_:.6f}"
        plain, best = ph.srm.fit(data, family="goel-okumoto"), ph.srm.compare(data).best
        print(f"| {name} | {plain.loglik:.6f} | {best.loglik:.6f}, {best.family} | {theirs} |")


def coefficients() -> None:
    """How often the 95% intervals hold, under effort that is uneven from interval to interval."""
    print("| Family | Faults | Runs | " + " | ".join(EFFECTS) + " |")
    for family, order, omega, runs in (
        ("goel-okumoto", None, 300, 400),
        ("goel-okumoto", None, 60, 400),
        ("weibull", None, 300, 200),
        ("cf1", 2, 300, 200),
    ):
        random, inside = np.random.default_rng([2026, omega]), []
        for _ in range(runs):
            data = with_effort(random, EFFECTS, omega=omega)
            ends = ph.srm.fit(data, order, family, threads=1).coefficient_intervals()
            inside.append([low <= EFFECTS[name] <= high for name, (low, high) in ends.items()])
        shares = " | ".join(f"{share:.1%}" for share in np.mean(inside, axis=0))
        print(f"| {family} | {omega} | {runs} | {shares} |", flush=True)


def in_proportion(random: np.random.Generator) -> ph.srm.FaultCounts:
    """A hazard in proportion to the hours, which neither link gives exactly."""
    hours = random.uniform(5, 80, 8).repeat(5) * random.uniform(0.7, 1.3, 40)
    counts = random.poisson(-1000 * np.diff(np.exp(-5e-4 * hours.cumsum()), prepend=1))
    return ph.srm.FaultCounts(range(1, 41), counts, covariates={"hours": hours})


def change_of_pace(random: np.random.Generator) -> ph.srm.FaultCounts:
    """Hours from 10 to 70 at random, and then either 15 or 65 in each of the last ten intervals."""
    hours = np.append(random.uniform(10, 70, 30), np.full(10, random.choice([15, 65])))
    left = np.cumprod(1 / (1 + 0.02 * np.exp(0.04 * (hours - 40))))
    counts = random.poisson(-1000 * np.diff(left, prepend=1))
    return ph.srm.FaultCounts(range(1, 41), counts, covariates={"hours": hours})


def plans() -> None:
    """The last 10 of 40 intervals are forecast. In the first two truths effort has eight phases."""
    print("| Truth | Forecast | Error | Inside |")
    effects = {"hours": 3, "staff": 1}
    for truth, draw in {
        "logit": lambda random: with_effort(random, effects, 40, 1000, 0.02, phases=8),
        "in proportion": in_proportion,
        "a change of pace": change_of_pace,
    }.items():
        random, rows = np.random.default_rng(2027), collections.defaultdict(list)
        for _ in range(30):
            past, rest, (_, plan, _) = Cut.of(draw(random), 0.75)
            ranking, actual = ph.srm.compare(past, threads=1), rest.counts.sum()
            blind = ph.srm.compare(ph.srm.FaultCounts(past.times, past.counts), threads=1)
            for label, forecast in {
                "the ranking, given the plan": ranking.forecast(40, covariates=plan),
                "its best fit, given the plan": ranking.best.forecast(40, covariates=plan),
                "the ranking, without the plan": ranking.forecast(40),
                "a ranking without covariates": blind.forecast(40),
            }.items():
                error = abs(log_ratio(forecast.mean, actual))
                rows[label].append([error, forecast.low <= actual <= forecast.high])
        for label, outcomes in rows.items():
            error, inside = np.mean(outcomes, axis=0)
            print(f"| {truth} | {label} | {error:.3f} | {inside:.0%} |", flush=True)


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
    for study in (
        projects,
        forecasts,
        other_records,
        simulations,
        peer,
        coefficients,
        plans,
        totals,
        real_totals,
    ):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
