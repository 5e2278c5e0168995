"""Whole fits: their optima, their structure and their results."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import phcore as ph
from hidden_cases import FITTERS, KINDS, assert_same_model, random_model
from phcore.hidden import HMM, MAP, DiscreteMAP, ExponentialHMM, fit_discrete_map, fit_hmm, fit_map

BURSTS = MAP([[-5.2, 0.2], [0.05, -0.55]], np.diag([5, 0.5]))
STICKY = np.array([[0.95, 0.05], [0.1, 0.9]])
FLOW = np.array([[0, 0.7, 0.3], [0.5, 0, 0.5], [1, 0, 0]])


def in_intervals(gaps, length):
    times = gaps.cumsum()
    edges = length * np.arange(times[-1] // length + 1)
    return ph.srm.FaultCounts(edges[1:], np.histogram(times, edges)[0])


def fit_like(model, data, order, **options):
    if isinstance(model, ExponentialHMM):
        options["emission"] = "exponential"
    return FITTERS[type(model)](data, order, **options)


def test_a_categorical_model_is_recovered():
    truth = HMM(STICKY, [[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]], [1, 0])
    result = fit_hmm(truth.rvs(100_000, random_state=0), 2)
    order = np.argsort(result.model.emissions[:, 2])
    assert_allclose(result.model.P[np.ix_(order, order)], truth.P, atol=0.01)
    assert_allclose(result.model.emissions[order], truth.emissions, atol=0.01)
    assert result.df == 1 + 2 + 4


def test_failure_rates_are_recovered_and_their_number_chosen():
    truth = ExponentialHMM([[0.9, 0.1, 0], [0, 0.95, 0.05], [0.1, 0, 0.9]], [9, 1, 0.1], [1, 0, 0])
    gaps, states = truth.rvs(8000, random_state=0, states=True)
    result = fit_hmm(gaps, [1, 2, 3, 4], "exponential")
    assert result.selection.best.model is result.model
    assert_allclose(result.model.rates, truth.rates, 0.07)
    assert_allclose(result.model.P, truth.P, atol=0.02)
    assert np.mean(result.model.decode(gaps) == states) > 0.9


@pytest.mark.parametrize("counted", [False, True])
def test_a_modulated_process_is_recovered(counted):
    gaps = BURSTS.rvs(60_000, random_state=0)
    data = in_intervals(gaps, 2) if counted else gaps
    result = fit_map(data, 2, "mmpp")
    order = np.argsort(result.model.D0.diagonal())
    assert_allclose(result.model.D0[np.ix_(order, order)], BURSTS.D0, 0.08)
    assert_allclose(result.model.D1[np.ix_(order, order)], BURSTS.D1, 0.03)
    assert_allclose(result.loglik, result.model.loglik(data), 1e-12)
    assert result.df == 1 + 2 + 2


def test_a_general_map_is_recovered():
    # Its matrices are not identifiable; what it predicts is.
    truth = MAP([[-4, 4, 0], [0, -4, 0], [0, 0, -0.4]], [[0, 0, 0], [3.6, 0, 0.4], [0.1, 0, 0.3]])
    gaps = truth.rvs(16_000, random_state=0)
    result = fit_map(gaps, 3)
    assert 0 < result.loglik - truth.loglik(gaps) < 20
    assert_allclose(result.model.autocorrelation([1, 3]), truth.autocorrelation([1, 3]), 0.1)
    assert_allclose([result.model.mean(), result.model.std()], [truth.mean(), truth.std()], 0.04)
    erlang = fit_map(gaps, 3, "erlang")
    assert erlang.shapes == (2, 1)
    assert_allclose(erlang.model.D1, truth.D1, 0.08)


def test_a_discrete_map_is_recovered():
    truth = DiscreteMAP(STICKY * [[0.4], [0.95]], STICKY * [[0.6], [0.05]])
    events = truth.rvs(100_000, random_state=0)
    result = fit_discrete_map(events, 2)
    assert 0 < result.loglik - truth.loglik(events) < 12
    assert_allclose(result.model.rate, truth.rate, 0.02)
    # The standard error of a correlation of 40,000 gaps is 0.005.
    assert_allclose(result.model.autocorrelation([1, 2]), truth.autocorrelation([1, 2]), atol=0.015)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_a_search_ends_above_the_truth(kind, seed):
    truth = random_model(kind, 3, seed)
    runs = truth.rvs((2, 300), random_state=seed)
    result = fit_like(truth, runs, 3)
    assert result.converged
    assert result.loglik > truth.loglik(runs)
    assert_allclose(result.loglik, result.model.loglik(runs), 1e-12)
    assert (np.diff(result.trace) > -1e-9).all()


@pytest.mark.parametrize(("family", "least"), [("general", 5122.80), ("erlang", 5113.80)])
@pytest.mark.parametrize("seed", range(3))
def test_the_bellcore_gaps(public_columns, family, least, seed):
    (gaps,) = public_columns("traces/bc_paug89_1000.csv")
    result = fit_map(gaps, 5, family, seed=seed)
    assert result.model.loglik(gaps) >= least
    assert result.model.order == 5


def test_the_debugging_periods_of_sys1():
    record = ph.datasets.musa("sys1")
    with pytest.warns(ph.DataWarning, match="3 values are exactly zero"):
        result = fit_hmm(record, emission="exponential", family="improving")
    model = result.model
    assert (model.order, result.df) == (3, 5)
    assert (np.diff(model.rates) < 0).all()
    assert not np.tril(model.P, -1).any()
    assert np.bincount(model.decode(record)).tolist() == [16, 62, 59]


def test_improving_rates_stay_in_order_on_worsening_data():
    gaps = np.geomspace(10, 0.1, 60)
    result = fit_hmm(gaps, 3, "exponential", family="improving")
    # One rate for all is best. That of a state that is never reached is not determined.
    assert_allclose(result.loglik, -60 * (1 + np.log(gaps.mean())), atol=1e-5)
    assert_allclose(result.model.rates[result.model.decode(gaps)], 1 / gaps.mean(), 1e-3)
    assert (np.diff(result.model.rates) <= 0).all()


@pytest.mark.parametrize("kind", [MAP, DiscreteMAP])
def test_an_architecture_is_updated_and_keeps_its_structure(kind):
    options = {"durations": [1, 2, 4]} if kind is MAP else {}
    truth = kind.from_architecture(FLOW, [0.5, 0, 0.1], restart=[1, 0, 0], **options)
    start = kind.from_architecture(FLOW, [0.1, 0, 0.3], restart=[1, 0, 0], **options)
    data = truth.rvs(3000, random_state=0)
    result = FITTERS[kind](data, start=start)
    assert_array_equal(result.model.D0 == 0, start.D0 == 0)
    assert_array_equal(result.model.D1 == 0, start.D1 == 0)
    assert_allclose(result.trace[0], start.loglik(data), 1e-12)
    assert result.loglik > truth.loglik(data)
    assert result.df == (7 if kind is MAP else 4)


def test_the_tail_counts():
    for tail in (0, 96):
        assert_allclose(fit_map([1, 1, 2], 1, tail=tail).model.rate, 3 / (4 + tail), 1e-9)
        found = fit_hmm([1, 1, 2], 1, "exponential", tail=tail)
        assert_allclose(found.model.rates, 3 / (4 + tail), 1e-9)


@pytest.mark.parametrize("family", ["general", "mmpp", "erlang"])
def test_counts_at_order_one_are_poisson(family):
    data = ph.srm.FaultCounts([1, 3, 4, 8], [2, None, 0, 5], failure_times=[4])
    assert_allclose(fit_map(data, 1, family).model.rate, 8 / 6, 1e-5)


@pytest.mark.parametrize("family", ["general", "mmpp", "erlang"])
def test_the_unit_of_time_and_the_threads(family):
    gaps = BURSTS.rvs(600, random_state=0)
    result = fit_map(gaps, 2, family, tail=1, threads=1)
    assert_same_model(fit_map(gaps, 2, family, tail=1, threads=3).model, result.model, 0, 0)
    for unit in (1e-9, 1e9):
        scaled = fit_map(gaps * unit, 2, family, tail=unit)
        assert_allclose(scaled.loglik + 600 * np.log(unit), result.loglik, atol=1e-4)
        assert_allclose(scaled.model.rate * unit, result.model.rate, 1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_the_filter_reaches_the_same_optimum(kind):
    truth = random_model(kind, 2)
    data = truth.rvs(500, random_state=0)
    found = [fit_like(truth, data, 2, algorithm=a).loglik for a in ("forward-backward", "filter")]
    assert_allclose(*found, atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_is_a_fit_that_prints_and_pickles(kind):
    truth = random_model(kind, 2)
    result = fit_like(truth, truth.rvs(200, random_state=0), range(1, 3), criterion="aic")
    assert isinstance(result, ph.Fit)
    assert "best by AIC of 1, 2" in str(result)
    assert result.aic == min(result.selection.scores)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.model.loglik(copy.data) == result.model.loglik(result.data)
    with pytest.raises(AttributeError, match="immutable"):
        copy.model.initial = [1, 0]
    assert not copy.model.initial.flags.writeable


def test_warnings():
    gaps = BURSTS.rvs(100, random_state=0)
    with pytest.warns(ph.ConvergenceWarning):
        assert not fit_map(gaps, 2, max_iter=2).converged
    with pytest.warns(ph.IdentifiabilityWarning, match="7 parameters, which 4 observations"):
        assert np.isfinite(fit_map([0.1, 0.1, 2000, 0.1], 2).loglik)


def test_progress_can_stop_a_fit():
    def stop(evaluations, loglik):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit_map(BURSTS.rvs(5000, random_state=0), 30, progress=stop)


def test_the_search_for_shapes_finds_the_true_ones_on_any_number_of_threads():
    random = np.random.default_rng(0)
    is_slow = np.cumsum(random.random(1500) < 0.1) % 2 == 1
    gaps = np.where(is_slow, random.gamma(4, 5, 1500), random.exponential(1, 1500))
    alone, shared = (fit_map(gaps, 5, "erlang", threads=threads) for threads in (1, 3))
    assert alone.shapes == (4, 1)
    assert_same_model(alone.model, shared.model, 0, 0)
