"""Likelihoods, filters, smoothers and decoded paths against enumeration and mpmath."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import phcore as ph
from hidden_cases import KINDS, all_paths, random_model, step_matrices, with_diagonal
from phcore.hidden import HMM, MAP, DiscreteMAP, ExponentialHMM

COUNTS = ph.srm.FaultCounts([1, 2, 2.5, 6], [2, None, 0, 7], failure_times=[2.5])


def marginal(paths, chances, k, n):
    return np.bincount(paths[:, k], chances, n) / chances.sum()


def assert_matches_enumeration(model, data, tail=0):
    n, matrices = model.order, step_matrices(model, data, tail)
    paths, chances = all_paths(model.initial, matrices)
    steps = range(1, len(matrices) + 1)
    assert_allclose(model.loglik(data, tail), np.log(chances.sum()), 1e-12, 1e-13)
    assert_allclose(
        model.smooth(data, tail), [marginal(paths, chances, k, n) for k in steps], 1e-10
    )
    filtered = [marginal(*all_paths(model.initial, matrices[:k]), k, n) for k in steps]
    assert_allclose(model.filter(data, tail), filtered, 1e-10)
    seen = chances.reshape(n, -1).sum(axis=0)  # over the state before the first observation
    assert_array_equal(model.decode(data, tail), paths[np.argmax(seen), 1:])


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "length"), [(1, 5), (2, 8), (3, 6), (6, 3), (9, 3)])
def test_every_path_of_a_tiny_case(kind, n, length):
    model = random_model(kind, n, seed=n)
    data = model.rvs(length, random_state=1)
    assert_matches_enumeration(model, data)
    if kind in (MAP, ExponentialHMM):
        assert_matches_enumeration(model, data[:-1], tail=0.7)


@pytest.mark.parametrize("data", [COUNTS, [0, 0.4, 0, 2]], ids=["counts", "zeros"])
def test_counts_and_zero_gaps(data):
    assert_matches_enumeration(random_model(MAP, 3), data)


@pytest.mark.parametrize("kind", KINDS)
def test_sequences_are_independent(kind):
    model = random_model(kind, 3)
    runs = [model.rvs(size, random_state=size) for size in (7, 1, 30)]
    assert_allclose(model.loglik(runs), sum(map(model.loglik, runs)), 1e-13)
    for method in (model.filter, model.smooth, model.decode):
        for together, run in zip(method(runs), runs, strict=True):
            assert_allclose(together, method(run), 1e-12)


def test_failure_times_are_gaps_and_a_tail():
    record = ph.srm.FailureTimes([1, 2, 4], end=10)
    for model in (random_model(MAP, 2), random_model(ExponentialHMM, 2)):
        assert model.loglik(record) == model.loglik([1, 1, 2], tail=6)


def test_an_exponential_hmm_is_a_map():
    model, gaps = random_model(ExponentialHMM, 3), [0.3, 0, 4, 0.02]
    assert_allclose(model.to_map().loglik(gaps, 2.5), model.loglik(gaps, 2.5), 1e-13)


def exact_loglik(model, gaps):
    with mpmath.workdps(80):
        D0, D1 = mpmath.matrix(model.D0.tolist()), mpmath.matrix(model.D1.tolist())
        for i in range(model.order):
            D0[i, i] = 0
            D0[i, i] = -sum(D0[i, :]) - sum(D1[i, :])
        state = mpmath.matrix([model.initial.tolist()])
        steps = {gap: mpmath.expm(D0 * gap) * D1 for gap in set(gaps)}
        for gap in gaps:
            state = state * steps[gap]
        return float(mpmath.log(sum(state)))


def from_rates(silent, D1, initial):
    return MAP(with_diagonal(np.array(silent, float), D1), D1, initial)


HARD = {
    "an outlier": (random_model(MAP, 2), [0.1, 0.1, 2000, 0.1]),
    "rare failures": (
        from_rates([[0, 1e6], [2e6, 0]], np.diag([1e-9, 3e-8]), [1, 0]),
        [1e8, 3e6, 1e-7, 2e9],
    ),
    "a lost state returns": (
        from_rates(np.zeros((2, 2)), np.diag([1, 1000]), [0.5, 0.5]),
        [1] + [1e-6] * 200,
    ),
    "a loss times a huge rate": (
        from_rates(np.zeros((2, 2)), np.diag([1e100, 1.006e100]), [0.5, 0.5]),
        [705e-100],
    ),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_gaps(name):
    model, gaps = HARD[name]
    assert_allclose(model.loglik(gaps), exact_loglik(model, gaps), 1e-12)
    assert_allclose(model.smooth(gaps).sum(axis=1), 1, 1e-12)


def test_densities_below_the_range_of_a_double():
    erlang, gaps = from_rates(np.eye(8, k=1), np.eye(8, k=-7), np.eye(8)[0]), [1e-56, 3, 900]
    assert_allclose(erlang.loglik(gaps), stats.gamma.logpdf(gaps, 8).sum(), 1e-13)


def test_a_state_below_the_range_of_a_double_comes_back():
    model = HMM(np.eye(2), [[0.9, 0.1], [0.1, 0.9]], [0.5, 0.5])
    data = [0] * 1000 + [1] * 1001
    assert_allclose(model.loglik(data), 1000 * np.log(0.09) + np.log(0.5), 1e-13)
    assert_allclose(model.smooth(data), np.tile([0.1, 0.9], (2001, 1)), 1e-10)
    assert model.decode(data).all()


def test_counts_far_in_the_tails():
    poisson = MAP([[-3]], [[3]])
    data = ph.srm.FaultCounts([1, 2, 1002], [400, 3, 5])
    assert_allclose(
        poisson.loglik(data), stats.poisson.logpmf([400, 3, 5], [3, 3, 3000]).sum(), 1e-12
    )


def test_a_million_events_do_not_underflow():
    # Every state has the same law of observations, so the likelihood is known.
    P, initial = np.array([[0.9, 0.1], [0.3, 0.7]]), [0.2, 0.8]
    gaps = np.random.default_rng(0).exponential(0.5, 10**6)
    expected = gaps.size * np.log(2) - 2 * gaps.sum()
    assert_allclose(ExponentialHMM(P, [2, 2], initial).loglik(gaps), expected, 1e-12)
    assert_allclose(MAP([[-3, 1], [4, -6]], 2 * P).loglik(gaps), expected, 1e-12)
    events = gaps > 1
    expected = events.sum() * np.log(0.2) + (~events).sum() * np.log(0.8)
    assert_allclose(DiscreteMAP(0.8 * P, 0.2 * P).loglik(events), expected, 1e-12)
    model = HMM(P, [[0.8, 0.2]] * 2, initial)
    assert_allclose(model.loglik(events), expected, 1e-12)
    assert_allclose(model.smooth(events)[100:], np.tile([0.75, 0.25], (10**6 - 100, 1)), 1e-9)


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e9, 1e200])
def test_the_unit_of_time(unit):
    model = random_model(MAP, 3)
    gaps = model.rvs(50, random_state=0)
    scaled = MAP(model.D0 / unit, model.D1 / unit, model.initial)
    expected = model.loglik(gaps, 2) - 50 * np.log(unit)
    assert_allclose(scaled.loglik(gaps * unit, 2 * unit), expected, 1e-12)
    assert_allclose(scaled.smooth(gaps * unit), model.smooth(gaps), 1e-10)
    assert_array_equal(scaled.decode(gaps * unit), model.decode(gaps))
    assert_allclose(scaled.std(), unit * model.std(), 1e-12)
    assert_allclose(scaled.autocorrelation([1, 2]), model.autocorrelation([1, 2]), 1e-9)
    assert_allclose(scaled.count_probabilities(unit, 5), model.count_probabilities(1, 5), 1e-12)
