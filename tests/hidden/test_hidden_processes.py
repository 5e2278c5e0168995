"""What a model says without data: counts, moments, forecasts, draws and architectures."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.linalg import expm, null_space

import phcore as ph
from hidden_cases import KINDS, count_matrix, random_model, step_matrices
from phcore.hidden import HMM, MAP, DiscreteMAP, ExponentialHMM

BURSTS = MAP([[-5.2, 0.2], [0.05, -0.55]], [[4.9, 0.1], [0, 0.5]])
FLOW = np.array([[0, 0.7, 0.3], [0.4, 0.1, 0.5], [1, 0, 0]])


def correlation(values, lag):
    return np.corrcoef(values[lag:], values[:-lag])[0, 1]


def test_counts_in_continuous_time():
    model = random_model(MAP, 3)
    for t in (0, 1e-3, 4):
        rows = [model.initial @ count_matrix(model.D0, model.D1, t, k) for k in range(25)]
        assert_allclose(model.count_probabilities(t, 24), np.sum(rows, axis=1), 1e-9, 1e-16)
    assert_allclose(model.count_probabilities([1, 30]).sum(axis=1), 1, 1e-12)
    found = MAP([[-2]], [[2]]).count_probabilities(1500)
    assert_allclose(found, stats.poisson.pmf(range(found.size), 3000), 1e-9, 1e-290)


def test_counts_in_discrete_time():
    model, expected = random_model(DiscreteMAP, 3), np.zeros(8)
    for events in itertools.product([0, 1], repeat=7):
        product = np.linalg.multi_dot(step_matrices(model, events))
        expected[sum(events)] += (model.initial @ product).sum()
    assert_allclose(model.count_probabilities(7), expected, 1e-12)
    assert_array_equal(model.count_probabilities(0, 2), [1, 0, 0])
    rare = DiscreteMAP([[1 - 1e-12]], [[1e-12]]).count_probabilities(2e12, 9)
    assert_allclose(rare, stats.poisson.pmf(range(10), 2), 1e-9)


def test_moments_and_autocorrelation_by_the_textbook():
    model = random_model(MAP, 4)
    law = null_space((model.D0 + model.D1).T)[:, 0]
    law /= law.sum()
    rate = (law @ model.D1).sum()
    entry, M = law @ model.D1 / rate, np.linalg.inv(-model.D0)
    assert_allclose(model.stationary, law, 1e-12)
    assert_allclose([model.rate, model.mean()], [rate, 1 / rate], 1e-12)
    assert_allclose(MAP(model.D0, model.D1).initial, entry, 1e-12)
    assert_allclose(model.moment(3), 6 * (entry @ M @ M @ M).sum(), 1e-12)
    variance = 2 * (entry @ M @ M).sum() - rate**-2
    products = [(entry @ M @ np.linalg.matrix_power(M @ model.D1, k) @ M).sum() for k in (3, 1)]
    expected = [*(np.array(products) - rate**-2) / variance, 1]
    assert_allclose(model.var(), variance, 1e-12)
    assert_allclose(model.autocorrelation([3, 1, 0]), expected, 1e-8)


def test_simulated_gaps():
    gaps, states = BURSTS.rvs(400_000, random_state=0, states=True)
    assert_allclose([gaps.mean(), gaps.std()], [BURSTS.mean(), BURSTS.std()], 0.02)
    assert_allclose([correlation(gaps, k) for k in (1, 5)], BURSTS.autocorrelation([1, 5]), 0.04)
    assert_allclose(states.mean(), BURSTS.initial[1], 0.02)


def test_simulated_steps():
    model = DiscreteMAP([[0.45, 0.02], [0.005, 0.94]], [[0.5, 0.03], [0.005, 0.05]])
    gaps = np.diff(np.flatnonzero(model.rvs(2_000_000, random_state=0)))
    assert_allclose([gaps.mean(), gaps.std()], [model.mean(), model.std()], 0.02)
    assert_allclose(correlation(gaps, 1), model.autocorrelation(), 0.04)
    assert_allclose(model.moment(4), model.next_failure().moment(4), 1e-10)


@pytest.mark.parametrize("speed", [60, 1e12])
def test_gaps_of_many_silent_moves(speed):
    # Two pairs of states that swap quickly, and seldom lead to the other pair or to an event.
    silent = speed * np.kron(np.eye(2), [[0, 1], [2, 0]]) + 0.2 * np.eye(4)[::-1]
    model = MAP.from_architecture(silent - np.diag(silent.sum(axis=1)), [3, 0, 0.1, 0.4])
    gaps, states = model.rvs(40_000, random_state=0, states=True)
    assert stats.kstest(gaps[::10], model.next_failure().cdf).pvalue > 0.01
    assert_allclose(gaps.mean(), model.mean(), 0.04)
    assert_allclose(np.bincount(states) / states.size, model.initial, atol=0.015)
    assert_allclose(correlation(gaps, 1), model.autocorrelation(), atol=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_draws_start_from_the_initial_law_and_follow_the_seed(kind):
    model = random_model(kind, 2, seed=3)
    values, states = model.rvs((3000, 2), random_state=1, states=True)
    posterior = np.mean(model.smooth(values), axis=0)[:, 1]
    assert_allclose(states.mean(axis=0), posterior, atol=0.03)
    assert_array_equal(model.rvs(9, random_state=4), model.rvs(9, random_state=4))
    assert np.ndim(model.rvs()) == 0
    assert model.rvs((2, 0)).shape == (2, 0)
    if kind is HMM:
        assert_allclose(
            np.bincount(values[:, 0]) / 3000, model.initial @ model.emissions, atol=0.03
        )


@pytest.mark.parametrize("kind", [MAP, ExponentialHMM])
@pytest.mark.parametrize("tail", [0, 1.5])
def test_the_next_failure_is_a_ratio_of_likelihoods(kind, tail):
    model, history = random_model(kind, 3), [0.2, 3, 0.7]
    law, past = model.next_failure(history, tail), model.loglik(history, tail)
    assert isinstance(law, ph.PhaseType)
    assert_allclose(law.logpdf(0.9), model.loglik([*history, tail + 0.9]) - past, 1e-11)
    assert_allclose(law.logsf(0.9), model.loglik(history, tail + 0.9) - past, 1e-11)
    assert_allclose(model.next_failure().logpdf(0.9), model.loglik([0.9]), 1e-12)
    assert_allclose(model.next_failure(tail=1).logsf(1), model.loglik([], 2) - model.loglik([], 1))


def test_the_steps_to_the_next_failure():
    model, history = random_model(DiscreteMAP, 3), [0, 1, 1, 0]
    expected = model.loglik([*history, 0, 0, 1]) - model.loglik(history)
    assert_allclose(model.next_failure(history).logpmf(3), expected, 1e-12)


def test_counts_after_a_history():
    later = BURSTS.after([0.1, 0.2], tail=0.5)
    expected = BURSTS.loglik([0.1, 0.2], 2.5) - BURSTS.loglik([0.1, 0.2], 0.5)
    assert_allclose(np.log(later.count_probabilities(2, 0)), expected, 1e-12)


def test_equation_13():
    random = np.random.default_rng(0)
    p, chance = random.uniform(size=3), random.uniform(size=(3, 3))
    restart, again = random.dirichlet(np.ones(3), 3), random.dirichlet(np.ones(3), (3, 3))
    model = DiscreteMAP.from_architecture(
        FLOW, p, transfer_failure=chance, restart=restart, transfer_restart=again
    )
    for i, j in np.ndindex(3, 3):
        transfers = sum((1 - p[i]) * chance[i, k] * FLOW[i, k] * again[i, k, j] for k in range(3))
        assert_allclose(model.D0[i, j], (1 - p[i]) * FLOW[i, j] * (1 - chance[i, j]))
        assert_allclose(model.D1[i, j], p[i] * restart[i, j] + transfers)
    plain = DiscreteMAP.from_architecture(FLOW, p, transfer_failure=0.1)
    assert_allclose(plain.D0 + plain.D1, FLOW)


def test_littlewoods_model():
    durations, failure = np.array([0.5, 2, 1]), np.array([0.01, 0, 0.2])
    Q = (FLOW - np.eye(3)) / durations[:, None]
    model = MAP.from_architecture(FLOW, failure, durations=durations, transfer_failure=0.03)
    assert_allclose(model.D0 + model.D1, Q, atol=1e-15)
    assert_allclose(model.rate, expm(1000 * Q)[0] @ (failure + 0.03 / durations), 1e-9)
    restarted = MAP.from_architecture(Q, failure, restart=[1, 0, 0])
    assert_allclose(restarted.D1, np.outer(failure, [1, 0, 0]))
    assert_allclose(restarted.D0, Q - np.diag(failure))


def test_rare_failures_tend_to_a_poisson_process():
    model = MAP.from_architecture(FLOW, [1e-15, 0, 4e-15], durations=[1e-3, 2e-3, 1e-3])
    assert_allclose(model.next_failure().mean() * model.rate, 1, 1e-9)
    assert_allclose(model.count_probabilities(2 / model.rate, 5), stats.poisson.pmf(range(6), 2))
