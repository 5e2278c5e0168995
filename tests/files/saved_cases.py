"""One object of each saved type. `python tests/files/saved_cases.py` adds the missing fixtures.

A released fixture is never written again: it stands for the files that users have. For a version
of the format that is not released yet, `--afresh` replaces them all.
"""

import dataclasses
import functools
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse, stats

import phcore as ph
from phcore import hidden
from phcore.faulttree import And, AtLeast, Curve, Not, Or, Probability, Xor
from phcore.io import save
from phcore.markov import CTMC, MRGP
from phcore.markov.queue import DetectionCorrection
from phcore.online import OnlineFit
from phcore.storage.saving import VERSION

SAVED = Path(__file__).parent / "saved"
TIMES = [0.1, 1 / 3, 0.7, 1.1, 2.9, 0.4, 5.3, 0.05]
STEPS = [[0.5, 0.3], [0.1, 0.7]]
COUNTS = ph.srm.FaultCounts(range(1, 9), [9, 7, None, 4, 2, 3, 0, 1], failure_times=[0.5])
HOURS = {"hours": [10, 40, 20, 40, 10, 30]}
EFFORTS = ph.srm.FaultCounts(range(1, 7), [6, 21, 6, 9, 1, 3], covariates=HOURS)


def _system():
    system = MRGP()
    system.exponential("up", {"down": 0.9, ("worn", 1): 0.1}, 0.1)
    system.general("repair", stats.weibull_min(2, scale=3), {"down": "up"})
    system.general("service", 1.5, {("worn", 1): "up"}, keep_age=True)
    return system


def _net():
    net = ph.PetriNet({"up": 2, "fault": 0, "down": 0})
    net.exponential("fail", "up", "fault", "0.1 * up")
    net.immediate("found", "fault", "down", 2, 1)
    net.general("repair", "down", "up", ph.Erlang(2, 3), inhibitors="fault")
    return net


def _plant():
    lives, repairs = dict.fromkeys("ab", ph.Exponential(0.1)), {"a": 1.5, "b": stats.expon()}
    return ph.RepairableSystem(And("a", "b"), lives, repairs, 1, common_causes={("a", "b"): 0.01})


def _stream():
    stream = OnlineFit(2, false_alarm_interval=1000)
    stream.update(np.random.default_rng(0).exponential(np.repeat([1, 20], 60)))
    return stream


def _correlated_stream():
    stream = OnlineFit(1, false_alarm_interval=1000)
    stream.update(np.convolve(np.random.default_rng(0).exponential(size=200), np.ones(4)))
    return stream


def _rare_exit():
    Q = np.array([[-1, 1, 0], [1, -1, 1e-30], [0, 0, 0]])
    return CTMC(Q).first_passage(2)


def _fit():
    return ph.fit(ph.Sample(TIMES, event=[1] * 7 + [0]), 2)


_MAKERS = {
    "Sample": lambda: ph.Sample([1, 2], [0.1, 3], event=[1, 0], entry=[0.5, 0], resolution=0.1),
    "Intervals": lambda: ph.Intervals([0, 1], [2, np.inf], [3, 4]),
    "Grouped": lambda: ph.datasets.okamura_dohi_table1("b"),
    "PhaseType": lambda: ph.PhaseType([1 / 3, 2 / 3], [[-0.3, 0.1], [5e-324, -1e300]]),
    "PhaseType-sparse": lambda: ph.PhaseType([1, 0], sparse.csr_array([[-0.3, 0.1], [0, -2]])),
    "PhaseType-rare-exit": _rare_exit,
    "PhaseTypeWithAtom": lambda: ph.PhaseType([0.1, 0.5], [[-0.3, 0.1], [0, -2]], atom=0.4),
    "CF1": lambda: ph.CF1([0.1, 0.2, 0.7], [3, 1 / 7, 2]),
    "Exponential": lambda: ph.Exponential(0.1),
    "Erlang": lambda: ph.Erlang(3, 0.7),
    "Hypoexponential": lambda: ph.Hypoexponential([3, 0.1]),
    "HyperExponential": lambda: ph.HyperExponential([0.3, 0.7], [3, 0.1]),
    "HyperErlang": lambda: ph.HyperErlang([0.3, 0.7], [2, 3], [3, 0.1]),
    "Coxian": lambda: ph.Coxian([3, 0.1], [0.2]),
    "DiscretePhaseType": lambda: ph.DiscretePhaseType([0.1, 0.9], STEPS),
    "CutPointPhaseType": lambda: ph.CutPointPhaseType(
        [1, 0], [[[-2, 1], [0.5, -1]], sparse.csr_array([[-1, 0.2], [0, -3]])], [0.7]
    ),
    "DiscreteCutPointPhaseType": lambda: ph.DiscreteCutPointPhaseType(
        [1, 0], [np.eye(2), STEPS], [3]
    ),
    "Fit": _fit,
    "Fit-default": lambda: ph.fit(np.arange(20, 50) / 7),
    "Choice": lambda: case("Fit-default").choice,
    "BoundedEstimate": lambda: case("Fit-default").quantile([0.1, 0.999]),
    "PiecewiseFit": lambda: ph.fit(np.arange(1, 31) / 7, 2, "erlang", cuts=1),
    "PiecewiseFit-discrete": lambda: ph.fit([1, 4, 2, 2, 7, 3], 2, discrete=True),
    "TransformedPhaseType": lambda: ph.TransformedPhaseType(
        ph.Erlang(2, 3), "log-logistic", 2, 0.1
    ),
    "TransformedFit": lambda: ph.fit(TIMES, 1, transform="weibull"),
    "RegressionFit": lambda: ph.regress(TIMES, {"load": range(8), "lot": list("abbaabab")}, 1),
    "LikelihoodRatios": lambda: case("RegressionFit").likelihood_ratio_tests(),
    "Coding": lambda: case("RegressionFit").coding,
    "Uncertainty": lambda: case("RegressionFit").uncertainties[0],
    "Expectations-pieces": lambda: ph.expectations(case("CutPointPhaseType"), TIMES),
    "StopReason": lambda: ph.StopReason.ITERATION_CAP,
    "Selection": lambda: ph.select(TIMES, [1, 2]),
    "Expectations": lambda: ph.expectations(ph.CF1([0.5, 0.5], [1, 2]), TIMES),
    "GoodnessOfFit": lambda: ph.fit(TIMES, 1).goodness_of_fit(19),
    "BootstrapInterval": lambda: ph.fit(TIMES, 1).bootstrap(lambda m: m.mean(), samples=19),
    "Approximation": lambda: ph.approximate(stats.gamma(1.5), 2, grid=np.linspace(0, 9, 10)),
    "FaultCounts": lambda: COUNTS,
    "FailureTimes": lambda: ph.srm.FailureTimes([], 3),
    "FaultModel": lambda: ph.srm.FaultModel(10.1, ph.Erlang(2, 0.3)),
    "ClassicalDistribution": lambda: ph.srm.fit(COUNTS, family="weibull").model.distribution,
    "Geometric": lambda: ph.srm.Geometric(0.1),
    "FaultFit": lambda: ph.srm.fit(COUNTS, 2),
    "Comparison": lambda: ph.srm.compare(COUNTS, ["goel-okumoto", "weibull"]),
    "Forecast": lambda: ph.srm.fit(COUNTS, 1).forecast([9, 12]),
    "Backtest": lambda: ph.srm.backtest(COUNTS, families="goel-okumoto"),
    "FaultCounts-covariates": lambda: EFFORTS,
    "FaultFit-covariates": lambda: ph.srm.fit(EFFORTS, 1, link="cloglog"),
    "Comparison-covariates": lambda: ph.srm.compare(EFFORTS, ["goel-okumoto", "weibull"]),
    "CovariateDistribution": lambda: case("FaultFit-covariates").model.distribution,
    "Forecast-plan": lambda: case("Comparison-covariates").forecast(
        8, regime="steady", covariates={"hours": [20, 30]}
    ),
    "TrendTest": lambda: ph.srm.trend_test(COUNTS),
    "CTMC": lambda: CTMC([[-0.1, 0.1], [2, -2]], ["up", "<down>"]),
    "CTMC-numbered": lambda: CTMC(sparse.csr_array([[-0.1, 0.1], [2, -2]])),
    "MRGP": _system,
    "ExpandedChain": lambda: _system().expand(3, initial="down"),
    "PetriNet": _net,
    "ExpandedChain-net": lambda: _net().expand(),
    "RepairableSystem": _plant,
    "FailureTime": lambda: _plant().time_to_failure,
    "PassageTime": lambda: DetectionCorrection(2, 1.0, 0.5, order=2).completion_time,
    "DetectionCorrection": lambda: DetectionCorrection(3, ph.Erlang(2, 1), 0.5, order=2),
    "DetectionCorrection-fitted": lambda: DetectionCorrection(2, stats.gamma(1.5), 0.5, order=2),
    "And": lambda: And("a", "b"),
    "Or": lambda: Or("a", And("b", "c")),
    "AtLeast": lambda: AtLeast(2, "a", "b", Or("a", "c")),
    "Not": lambda: Not(AtLeast(2, "a", "b", "c")),
    "Xor": lambda: Xor("a", Not("b")),
    "Probability": lambda: Probability(0.01),
    "Curve": lambda: Curve("GLM", [0, 0.01, 0.1, Curve("time")]),
    "Importance": lambda: And("a", "b").importance(
        {"a": Probability(0.1), "b": ph.Erlang(2, 1)}, 1
    ),
    "MAP": lambda: hidden.MAP([[-1, 0.1], [0, -3]], [[0.7, 0.2], [1, 2]]),
    "DiscreteMAP": lambda: hidden.DiscreteMAP([[0.5, 0.1], [0, 0.3]], [[0.3, 0.1], [0.3, 0.4]]),
    "HMM": lambda: hidden.HMM([[0.9, 0.1], [0.3, 0.7]], [[0.2, 0.8], [0.6, 0.4]], [1, 0]),
    "ExponentialHMM": lambda: hidden.ExponentialHMM([[0.9, 0.1], [0, 1]], [3, 0.1], [1, 0]),
    "HiddenFit": lambda: hidden.fit_map([TIMES, TIMES[:3]], [1, 2], tail=[0.5, 0]),
    "HiddenFit-correlation": lambda: hidden.fit_map(
        case("MAP").rvs(100, 0), 2, objective="correlation"
    ),
    "Queue": lambda: ph.Queue(case("MAP"), ph.Erlang(2, 3), 2, 5),
    "OnlineFit-correlated": _correlated_stream,
    "OnlineFit": _stream,
    "Segments": lambda: _stream().segments,
    "Segment": lambda: _stream().segments[0],
    "Change": lambda: _stream().alarms[0],
}
NAMES = list(_MAKERS)


@functools.cache
def case(name):
    with warnings.catch_warnings(action="ignore", category=ph.PhcoreWarning):
        return _MAKERS[name]()


def _numeric_fields(value):
    parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
    return [np.nansum(part) for part in parts if isinstance(part, int | float | np.ndarray)]


def _by_phases(chain, time):
    """A file holds the expansion, in which a fixed delay is an Erlang time."""
    return np.bincount(chain.phase_states, CTMC(chain.Q).transient(time, chain.initial_phases()))


def figures(value):
    """What an object says, by its own methods, to show that its file keeps its meaning."""
    is_event = isinstance(value, Curve | Probability)
    is_regression = isinstance(value, ph.RegressionFit)
    for ask in (
        lambda: [value.best.loglik, *figures(value.best.model)],
        lambda: (
            value.quantile([0.1, 0.9], {"load": 2, "lot": "b"}, 0.8).low if is_regression else None
        ),
        lambda: [value.aic, *figures(value.model)],
        lambda: [value.count, *value.changes, value.model.mean()],
        lambda: [value.mean_value(3)],
        lambda: [value.loss, value.waiting_time.mean()],
        lambda: [value.chain.size, value.mean()],
        lambda: [value.mean(), value.moment(2)],
        lambda: [*value.coefficients.values(), *value.cdf([2.5, 9])],
        lambda: [value.loglik([0, 1, 1])],
        lambda: _by_phases(value, 2),
        lambda: value.transient(2).tolist(),
        lambda: [value.size(4)],
        lambda: [value.expand().throughput("found")],
        lambda: [value.unavailability()],
        lambda: [ph.PhaseType(value.completion_time.alpha, value.completion_time.T).mean()],
        lambda: [value.lifetime(dict.fromkeys(value.events, ph.Exponential(1))).mean()],
        lambda: [value.probability(dict.fromkeys(value.events, Probability(0.1)))],
        lambda: [Or("a").probability({"a": value}, 5)] if is_event else None,
        lambda: [ph.Exponential(0.1).loglik(value)],
        lambda: [value.found, value.end],
        lambda: [segment.model.mean() for segment in value],
        lambda: _numeric_fields(value),
    ):
        try:
            return [float(number) for number in ask()]
        except (AttributeError, TypeError, ph.InputError):
            continue
    return []


if __name__ == "__main__":
    folder = SAVED / f"version-{VERSION}"
    folder.mkdir(parents=True, exist_ok=True)
    index = folder.with_suffix(".json")
    known = json.loads(index.read_text()) if index.exists() else {}
    if sys.argv[1:] == ["--afresh"]:
        known = {}
        for path in folder.iterdir():
            path.unlink()
    for name in NAMES:
        if name not in known:
            save(case(name), folder / f"{name}.json")
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(case(name), 4))
            known[name] = figures(case(name))
    index.write_text(json.dumps(known, indent=1) + "\n")
