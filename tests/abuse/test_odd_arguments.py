"""Each argument of each entry, replaced by odd values: a sound answer, or an InputError."""

import dataclasses
import fractions

import numpy as np
import pytest
from scipy import sparse, stats

import phcore as ph

pytestmark = [pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning"), pytest.mark.timeout(120)]

ODD = [
    *(None, True, 0, -1, 3, 2.5, 10**9, 2**63, 10**400, 1e-300, 5e-324, 1e300, 1.7e308, 1j),
    *(np.nan, np.inf, -np.inf, np.float16(2), fractions.Fraction(1, 3), np.timedelta64(1, "s")),
    *(
        "",
        "3",
        b"x",
        object(),
        lambda *_: None,
        {},
        {1, 2},
        {"a": 1},
        range(3),
        [],
        [[]],
        [None],
        ["a", 1],
    ),
    *([0, 0], [1, np.nan], [1, np.inf], [1e-300, 1e300], [1.7e308] * 2, [2, -1], [[1, 2], [3]]),
    *(np.ones((2, 2)), np.ones((2, 1)), np.ones((2, 2, 2)), np.zeros((0, 2)), np.array(2)),
    *(np.array([2, 1], ">i2"), np.arange(1.0, 5)[::-2], np.ma.masked_equal([1, 2], 2)),
    *(sparse.eye_array(2), sparse.csr_array((2, 2)), ph.Exponential(1), ph.Sample([1, 2])),
]

T = [[-2, 1], [0.5, -1]]
GENERAL = ph.PhaseType([0.25, 0.75], T)
SERIES = ph.CF1([0.25, 0.75], [1, 3])
TIMES = [0.3, 0.5, 1.1, 2.0, 4.5]
ARRIVALS = ph.hidden.MAP.renewal(GENERAL)
QUEUE = ph.Queue(ARRIVALS, SERIES, 2)
RESULT = ph.fit(TIMES, 2)
KEYWORDS = {
    "method": "auto",
    "max_iter": 5,
    "tol": 1e-6,
    "seed": 0,
    "threads": 1,
    "progress": False,
}


def call(function, **arguments):
    return pytest.param(function, arguments, id=function.__qualname__)


def methods(model):
    at_times = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard", "cumulative_hazard")
    return [
        *(call(getattr(model, name), x=1) for name in at_times),
        call(model.ppf, q=0.5),
        call(model.isf, q=0.5),
        call(model.moment, k=2),
        call(model.laplace, s=1),
        call(model.rvs, size=3, random_state=0),
        call(model.loglik, data=TIMES),
        call(model.residual, age=1),
        call(model.canonical, form=1),
        call(lambda factor: model * factor, factor=2),
        call(lambda divisor: model / divisor, divisor=2),
    ]


CALLS = [
    call(ph.PhaseType, alpha=[0.5, 0.5], T=T),
    call(ph.CF1, alpha=[0.5, 0.5], rates=[1, 2]),
    call(ph.Exponential, rate=1),
    call(ph.Erlang, shape=2, rate=1),
    call(ph.Hypoexponential, rates=[1, 2]),
    call(ph.HyperExponential, weights=[0.5, 0.5], rates=[1, 2]),
    call(ph.HyperErlang, weights=[0.5, 0.5], shapes=[1, 2], rates=[1, 2]),
    call(ph.Coxian, rates=[1, 2], exit_probabilities=[0.5, 1]),
    *methods(GENERAL),
    *methods(SERIES),
    call(lambda atom: ph.PhaseType([0.3, 0.5], T, atom=atom), atom=0.2),
    call(GENERAL.stats, moments="mv"),
    call(GENERAL.interval, confidence=0.9),
    call(lambda lb, ub: GENERAL.expect(None, lb, ub, True), lb=1, ub=2),
    call(lambda rates: GENERAL.reward(rates).mean(), rates=[1, 0]),
    call(GENERAL.absorption_probabilities, causes=None),
    call(
        lambda **given: ph.Queue(**given).waiting_time.mean(),
        arrivals=ARRIVALS,
        service=SERIES,
        servers=2,
        capacity=5,
    ),
    call(QUEUE.length, n=1),
    call(QUEUE.replay, gaps=[1, 2], random_state=0, services=None),
    call(ARRIVALS.thin, keep=0.5),
    call(ARRIVALS.with_rate, rate=1),
    call(lambda other: ARRIVALS.superpose(other), other=SERIES),
    call(ph.mixture, models=[GENERAL, SERIES], weights=[0.5, 0.5]),
    call(lambda other: ph.minimum(GENERAL, other), other=SERIES),
    call(lambda other: ph.maximum(GENERAL, other), other=SERIES),
    call(ph.match_moments, m1=1, m2=3, m3=27),
    call(ph.Sample, times=[1, 2], weights=[1, 2], event=[1, 0], entry=[0, 1], resolution=None),
    call(ph.Intervals, lower=[0, 1], upper=[2, 3], counts=[1, 2], entry=None),
    call(ph.Grouped, breaks=[0, 1, 2], counts=[1, 2]),
    call(ph.fit, data=TIMES, order=2, family="cf1", start=None, **KEYWORDS),
    call(ph.select, data=TIMES, orders=[1, 2], family="cf1", criterion="aic", executor=None),
    call(ph.approximate, target=stats.gamma(2), order=2, family="cf1", objective="kl", grid=None),
    call(ph.quadrature, target=stats.gamma(2), step=0.1, cutoff=1e-6),
    call(ph.expectations, model=GENERAL, data=TIMES),
    call(ph.em_step, model=SERIES, data=TIMES),
    call(RESULT.goodness_of_fit, samples=19, seed=0),
    call(RESULT.bootstrap, quantity=ph.PhaseType.mean, level=0.5, samples=20, seed=0),
    call(ph.linalg.expm_action, T=T, v=[1, 0], times=[1]),
    call(ph.linalg.convolution_integral, T=T, x=1, v1=[1, 0], v2=[0, 1]),
    call(ph.datasets.musa, name="sys1"),
]


def check(result):
    """No NaN; a model must be a distribution, and data must be fitted or refused."""
    if isinstance(result, ph.PhaseType):
        assert result.cdf(result.median()) == pytest.approx(0.5, rel=1e-7)
        assert 0 < result.std() < np.inf
    elif isinstance(result, ph.Sample | ph.Intervals | ph.Grouped):
        check(ph.fit(result, 2))
    elif isinstance(result, ph.Fit):
        assert np.isfinite(result.loglik) or not result.converged
        check(result.model)
    elif dataclasses.is_dataclass(result):
        for value in vars(result).values():
            check(value)
    elif isinstance(result, tuple | dict):
        for value in result.values() if isinstance(result, dict) else result:
            check(value)
    elif isinstance(result, np.ndarray | float | complex):
        assert not np.isnan(result).any()


@pytest.mark.parametrize(("function", "arguments"), CALLS)
def test_one_odd_argument(function, arguments):
    failures = []
    for name in arguments:
        for value in ODD:
            if name == "size" and value is ODD[6]:
                continue  # a fair request for 8 GB
            try:
                check(function(**{**arguments, name: value}))
            except ph.InputError:
                pass
            except Exception as error:
                failures.append(f"{name}={value!r:.40}: {error!r:.150}")
    assert not failures, "\n".join(failures)
