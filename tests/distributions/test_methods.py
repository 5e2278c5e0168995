"""The SciPy-style methods of the named families."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, sparse, stats

import phcore as ph
from brute_force import random_cf1, random_general

MODELS = [
    ph.Exponential(2),
    ph.Erlang(4, 0.5),
    ph.Hypoexponential([3, 1, 2]),
    ph.HyperExponential([0.3, 0.7], [0.2, 5]),
    ph.HyperErlang([0.4, 0.6], [1, 5], [1, 2]),
    ph.Coxian([3, 1, 2], [0.2, 0.5]),
    random_cf1(np.random.default_rng(0), 12),
    random_general(np.random.default_rng(0), 4),
]
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)


def test_families_are_what_their_names_say():
    x = np.array([0, 0.3, 2, 11])
    gamma = stats.gamma.pdf
    assert_allclose(MODELS[0].pdf(x), 2 * np.exp(-2 * x))
    assert_allclose(MODELS[1].pdf(x), gamma(x, 4, scale=2))
    assert_allclose(MODELS[2].cdf(x), (1 - np.exp(-x)) ** 3)
    assert_allclose(MODELS[3].sf(x), 0.3 * np.exp(-0.2 * x) + 0.7 * np.exp(-5 * x))
    assert_allclose(MODELS[4].pdf(x), 0.4 * gamma(x, 1) + 0.6 * gamma(x, 5, scale=0.5))
    assert_allclose(MODELS[5].T, [[-3, 2.4, 0], [0, -1, 0.5], [0, 0, -2]])
    assert_allclose(MODELS[5].exit_rates, [0.6, 0.5, 2])


def test_cf1_sorts_its_rates_and_keeps_its_distribution():
    alpha, rates = [0.1, 0.4, 0.2, 0.3], np.array([5, 1, 3, 0.5])
    model = ph.CF1(alpha, rates)
    unsorted = ph.PhaseType(alpha, np.diag(-rates) + np.diag(rates[:-1], 1))
    assert_array_equal(model.rates, np.sort(rates))
    assert_allclose(model.pdf([0, 0.5, 9]), unsorted.pdf([0, 0.5, 9]), rtol=1e-12)


@each_model
def test_moments_and_transform_against_integration(model):
    def expect(function):
        return integrate.quad(lambda x: function(x) * model.pdf(x), 0, 400, points=[1, 5, 30])[0]

    assert_allclose(model.moment(3), expect(lambda x: x**3), rtol=1e-8)
    assert_allclose(model.var(), expect(lambda x: (x - model.mean()) ** 2), rtol=1e-8)
    assert_allclose(model.laplace([0, 0.7]), [1, expect(lambda x: np.exp(-0.7 * x))], rtol=1e-8)
    assert_allclose(
        model.laplace(0.25 + 1j).imag, expect(lambda x: -np.exp(-x / 4) * np.sin(x)), 1e-6
    )
    assert model.laplace(-100) == np.inf
    assert model.moment(0) == pytest.approx(1)


@each_model
def test_quantiles_invert_both_tails(model):
    q = np.array([1e-200, 1e-30, 1e-6, 0.2, 0.5, 0.9])
    assert_allclose(model.cdf(model.ppf(q)), q, rtol=1e-10)
    assert_allclose(model.sf(model.isf(q)), q, rtol=1e-10)
    assert_array_equal(model.ppf([0, 1]), model.support())
    assert_array_equal(model.isf([1, 0]), model.support())
    assert model.cdf(model.median()) == pytest.approx(0.5, abs=1e-12)


def test_quantiles_across_a_gap_between_modes():
    model = ph.HyperErlang([0.5, 0.5], [30, 30], [3000, 3])
    q = np.append(np.linspace(0.001, 0.999, 20_000), [0.5 - 1e-9, 0.5, 0.5 + 1e-9])
    assert_allclose(model.cdf(model.ppf(q)), q, rtol=1e-11)


@pytest.mark.usefixtures("each_instruction_set")
@each_model
def test_draws_follow_the_distribution(model):
    draws = model.rvs(20_001, random_state=3)
    assert stats.kstest(draws, model.cdf).pvalue > 1e-3
    assert abs(stats.spearmanr(draws[1:], draws[:-1]).statistic) < 0.03
    assert_array_equal(draws, model.rvs(20_001, random_state=3))


@each_model
def test_shapes_and_the_edges_of_the_support(model):
    grid = np.arange(12, dtype=np.int16).reshape(3, 4)[:, ::2] + 1
    assert model.pdf(grid).shape == model.laplace(grid).shape == model.rvs((3, 2)).shape
    assert np.ndim(model.cdf(1)) == np.ndim(model.ppf(0.5)) == np.ndim(model.rvs()) == 0
    assert model.sf([]).shape == model.ppf([]).shape == model.rvs(0).shape == (0,)
    assert_array_equal(model.cdf([-1, 0, np.inf]), [0, 0, 1])
    assert_array_equal(model.logsf([-1, 0, np.inf]), [0, 0, -np.inf])
    assert_array_equal(model.pdf([-1, np.inf]), [0, 0])
    assert_allclose(model.hazard(grid), model.pdf(grid) / model.sf(grid), rtol=1e-10)
    assert_allclose(model.cumulative_hazard(grid), -np.log(model.sf(grid)), rtol=1e-9, atol=1e-15)


@each_model
def test_models_are_immutable_and_picklable(model):
    copy = pickle.loads(pickle.dumps(model))
    assert type(copy) is type(model)
    assert repr(copy) == repr(model)
    assert copy.pdf(1.5) == model.pdf(1.5)
    assert not any(part.flags.writeable for part in (copy.alpha, copy.T, copy.exit_rates))
    with pytest.raises(AttributeError, match="immutable"):
        model.alpha = [1]


def test_a_model_does_not_share_its_arguments():
    T = np.array([[-2.0, 1], [0, -1]])
    model = ph.PhaseType([1, 0], T)
    T[0, 0] = -50
    assert model.T[0, 0] == -2


def test_rounding_in_a_matrix_is_no_error():
    model = ph.PhaseType([1, 0, 0], [[-0.3, 0.1, 0.2], [0, -1, 0], [0, 0, -1]])
    assert model.exit_rates[0] == 0
    printed = [[-1, 0.3333334, 0.6666667], [0, -1, 0], [0, 0, -1]]
    assert ph.PhaseType([0.3333333] * 3, printed).mean() == pytest.approx(4 / 3)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ph.PhaseType([1, 0], [[-1, np.nan], [0, -1]]), r"T\[0, 1\] is nan"),
        (lambda: ph.PhaseType([1, 0], [[-1, -1], [0, -1]]), r"T\[0, 1\] is -1.*negative"),
        (lambda: ph.PhaseType([1, 0], [[-1, 2], [0, -1]]), "row 0 of T sums to 1"),
        (lambda: ph.PhaseType([1, 0], [[-1, 0], [0, 0]]), "phase 1 of T never reaches"),
        (lambda: ph.PhaseType([1, 0], sparse.csr_array([[-1, 1], [1, -1]])), "phase 0 .* never"),
        (lambda: ph.PhaseType([0.5, 0.4], -np.eye(2)), "alpha sums to 0.9"),
        (lambda: ph.PhaseType([1], -np.eye(2)), "alpha has 1 entries"),
        (lambda: ph.PhaseType([1], [[-1, 0]]), "square"),
        (lambda: ph.PhaseType([], np.empty((0, 0))), "empty"),
        (lambda: ph.CF1([0.5, 0.5], [1, -2]), r"rates\[1\] is -2"),
        (lambda: ph.CF1([1.5, -0.5], [2, 1]), r"alpha\[1\] is -0.5"),
        (lambda: ph.Erlang(2.5, 1), "shape is 2.5"),
        (lambda: ph.Erlang(10**12, 1), "at most"),
        (lambda: ph.Exponential("fast"), "rate is 'fast'"),
        (lambda: ph.HyperErlang([1], [1.5], [1]), r"shapes\[0\] is 1.5"),
        (lambda: ph.HyperExponential([0.5, 0.6], [1, 2]), "weights sums to 1.1"),
        (lambda: ph.Coxian([1, 2], [0.5, 0.5]), "the last must be 1"),
        (lambda: MODELS[0].pdf([1, np.nan]), r"x\[1\] is nan"),
        (lambda: MODELS[0].ppf(1.5), "is 1.5; it must be between 0 and 1"),
        (lambda: MODELS[0].moment(-1), "k is -1"),
        (lambda: MODELS[0].rvs(10**12), "limit"),
        (lambda: MODELS[0].rvs(1, "seed"), "random_state"),
    ],
)
def test_bad_arguments_are_named(action, message):
    with pytest.raises(ph.InputError, match=message):
        action()


def test_import_loads_nothing_slow():
    code = "import sys, phcore; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "tqdm", "matplotlib", "dask", "pandas"} & set(loaded)
