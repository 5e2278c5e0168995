"""Fits of fault data against the paper's Table 3, the peers, and the EM formulas."""

import numpy as np
import pytest

import phcore as ph
from brute_force import exact_paths
from peer_cases import cases
from phcore.srm import FailureTimes, FaultCounts, FaultModel, Geometric
from phcore.srm.families import NAMES, PHASE_TYPE

pytestmark = pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
ONE_STEP = {"method": "em", "tol": 0, "max_iter": 1}


@pytest.mark.parametrize("case", cases(*(f"srm {name}" for name in NAMES)), ids=str)
def test_no_peer_is_better(case, public_data):
    result = ph.srm.fit(public_data(case.data), case.order, case.family.removeprefix("srm "))
    assert result.converged
    assert result.loglik >= case.loglik - 1e-3
    assert result.loglik == pytest.approx(result.model.loglik(result.data), rel=1e-12)


@pytest.mark.parametrize(
    ("family", "loglik", "mse", "omega", "df"),
    [
        ("goel-okumoto", -359.877725, 990.149, 497.2947, 2),
        ("inflection-s", -317.927272, 295.350, 482.0214, 3),
        ("delayed-s", -320.014214, 340.620, 483.0416, 2),
    ],
)
def test_table_3(family, loglik, mse, omega, df, public_data):
    result = ph.srm.fit(public_data("srm/tohma.csv"), family=family)
    assert result.loglik == pytest.approx(loglik, abs=1e-6)
    assert result.mse == pytest.approx(mse, abs=0.02)
    assert result.model.omega == pytest.approx(omega, abs=1e-3)
    assert result.aic == pytest.approx(2 * df - 2 * loglik)
    assert result.bic == pytest.approx(df * np.log(481) - 2 * loglik)


def test_the_phase_type_rows_of_table_3(public_data):
    data = public_data("srm/tohma.csv")
    mixture, cf1 = ph.srm.fit(data, 20, "hyper-erlang"), ph.srm.fit(data, 31)
    assert mixture.loglik >= -265.11
    assert sorted(mixture.model.distribution.shapes) == [1, 1, 8, 10]
    assert cf1.loglik >= -236.64
    assert cf1.effective_df < cf1.df == 62
    assert not mixture.total_is_bounded
    assert not cf1.total_is_bounded


def test_the_likelihood_rises_with_the_order(public_data):
    ranking = ph.srm.compare(public_data("srm/tohma.csv"), "cf1", range(9, 21))
    logliks = [fit.loglik for fit in sorted(ranking.fits, key=lambda fit: fit.order)]
    assert (np.diff(logliks) > 0).all()
    assert logliks[-1] >= -256.1030  # Rphsrm's


def test_one_step_on_table_1b():
    """With ω = N / U the step is that of Algorithm 2, on which mapfit agrees."""
    data = FaultCounts(range(10, 101, 10), [1, None, 4, 10, None, 30, 10, 12, 4, 0])
    start = ph.CF1([0.5, 0.3, 0.2], [0.03, 0.05, 0.08])
    law = ph.srm.fit(data, start=start, **ONE_STEP).model.distribution
    assert law.alpha == pytest.approx([0.637296693913, 0.278079941612, 0.084623364475], abs=1e-9)
    assert law.rates == pytest.approx([0.030553117759, 0.044463266597, 0.068112601925], abs=1e-9)


def test_em_is_the_papers_step_for_step():
    """Eqs. 4.6 and 4.7 by dense exponentials, on counts, exact times and an unknown count."""
    data = FaultCounts([1, 2.5, 3, 6], [4, None, 2, 3], failure_times=[0.5, 4])
    model = start = FaultModel(30, ph.CF1([0.5, 0.3, 0.2], [0.2, 0.9, 3]))
    trace = [model.loglik(data)]
    for _ in range(3):
        hole, tail = np.diff(model.mean_value([1, 2.5]))[0], model.remaining_faults(6)
        rows = [(0, 1, 4), (2.5, 3, 2), (3, 6, 3), (1, 2.5, hole), (6, np.inf, tail)]
        starts, exits, sojourn, jumps = exact_paths(
            model.distribution, [(0.5, 1), (4, 1)], rows, 30
        )
        law = ph.CF1(starts / starts.sum(), (jumps.sum(axis=1) + exits) / sojourn)
        model = FaultModel(11 + hole + tail, law)
        trace.append(model.loglik(data))
    result = ph.srm.fit(data, start=start, **ONE_STEP | {"max_iter": 3})
    assert result.model.omega == pytest.approx(model.omega, rel=1e-9)
    assert result.model.distribution.alpha == pytest.approx(law.alpha, rel=1e-9)
    assert result.model.distribution.rates == pytest.approx(law.rates, rel=1e-9)
    assert result.trace == pytest.approx(trace, rel=1e-9)
    assert not result.converged


def test_geometric_em_is_ledouxs_example_1():
    counts, tests = np.array([9, 7, 8, 3, 4, 0, 2, 1]), np.arange(1, 9)
    data, omega, b = FaultCounts(tests, counts), 50, 0.1
    start = FaultModel(omega, Geometric(b))
    for _ in range(5):
        left = omega * (1 - b) ** 8
        omega, b = 34 + left, (34 + left) / (tests @ counts + left * (8 + 1 / b))
    model = ph.srm.fit(data, start=start, **ONE_STEP | {"max_iter": 5}).model
    assert (model.omega, model.distribution.probability) == pytest.approx((omega, b), rel=1e-12)
    plain, fast = (ph.srm.fit(data, family="geometric", method=how) for how in ("em", "auto"))
    assert plain.loglik == pytest.approx(fast.loglik, abs=1e-6)
    assert fast.loglik == pytest.approx(ph.srm.fit(data, family="goel-okumoto").loglik)


@pytest.mark.parametrize("family", [name for name in NAMES if name != "geometric"])
def test_the_unit_of_time_does_not_matter(family):
    counts, timed = [4, 9, None, 14, 6, 5, 1, 1], np.array([0.5, 1.5, 7])
    ends, order = np.array([1, 2, 3, 5, 6, 8, 9, 12]), 2 if family in PHASE_TYPE else None
    plain, scaled = (
        ph.srm.fit(FaultCounts(ends * unit, counts, failure_times=timed * unit), order, family)
        for unit in (1, 1e-9)
    )
    assert scaled.loglik + 3 * np.log(1e-9) == pytest.approx(plain.loglik, abs=1e-6)
    assert scaled.model.mean_value(15e-9) == pytest.approx(plain.model.mean_value(15), rel=1e-4)
    assert scaled.total_is_bounded == plain.total_is_bounded


def test_threads_do_not_matter():
    data = ph.datasets.musa("sys1g")
    one, three = (ph.srm.fit(data, 6, threads=threads) for threads in (1, 3))
    assert (one.loglik, one.model.omega) == (three.loglik, three.model.omega)


def test_many_failure_times_recover_their_law():
    times = np.sort(10 * np.random.default_rng(0).weibull(1.5, 50_000))
    result = ph.srm.fit(FailureTimes(times[times < 15], 15), family="weibull")
    assert result.model.distribution.parameters == pytest.approx([1.5, 10], rel=0.02)
    assert result.model.omega == pytest.approx(50_000, rel=0.02)


def test_without_an_order_aic_chooses():
    ends = np.arange(1.0, 41)
    counts = np.diff(FaultModel(2000, ph.Erlang(4, 0.3)).mean_value(ends), prepend=0).round()
    assert ph.srm.fit(FaultCounts(ends, counts), family="erlang").order == 4


@pytest.mark.parametrize("family", ["cf1", "weibull"])
def test_the_iteration_cap_is_not_convergence(family):
    with pytest.warns(ph.ConvergenceWarning):
        result = ph.srm.fit(
            ph.datasets.musa("sys1g"), 5 if family == "cf1" else None, family, max_iter=1
        )
    assert not result.converged
    assert ph.srm.fit(result.data, start=result.model).loglik > result.loglik
