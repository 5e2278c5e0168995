"""The three classes against dense products, direct sums, integration and simulation."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import phcore as ph
from pieces.dense import Dense, erlang_pieces, is_discrete, parts, random_model

CHECKED = ph.CutPointPhaseType(
    [0.6, 0.4],
    [[[-2, 1], [0.5, -1]], [[-1, 0.2], [2, -3]], [[-0.5, 0.4], [0, -4]]],
    [0.7, 1.9],
)


@pytest.fixture(params=itertools.product(range(10), [False, True]), ids=str)
def model(request):
    return random_model(*request.param)


def nodes_and_masses(model):
    """Direct sums in discrete time, and otherwise Gauss rules that end at the cut-points."""
    if is_discrete(model):
        k = np.arange(1.0, 4 * model.isf(1e-12))
        return k, model.pmf(k)
    edges = np.union1d(model.cuts, np.arange(0, 3 * model.isf(1e-12), 0.5))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + nodes)
    return x.ravel(), (model.pdf(x) * half * weights).ravel()


@pytest.mark.usefixtures("each_instruction_set")
def test_the_checked_values_for_matrices_that_do_not_commute():
    assert CHECKED.mean() == pytest.approx(1.412727076844, abs=1e-11)
    assert CHECKED.moment(2) == pytest.approx(4.717717197536, abs=1e-11)
    survival = [0.687890654858, 0.457443100189, 0.122009601823]
    assert_allclose(CHECKED.sf([0.5, 1, 3]), survival, rtol=0, atol=1e-11)


def test_functions_against_dense_products(model):
    cuts, discrete = parts(model)[1], is_discrete(model)
    x = np.concatenate([[1, 2, 3, 9, 40], cuts, cuts + (1 if discrete else 1e-9)])
    dense = Dense(model)
    density, survival = dense.masses(x, x), dense.masses(x, np.inf)
    assert_allclose((model.pmf if discrete else model.pdf)(x), density, rtol=1e-10, atol=1e-300)
    assert_allclose(model.sf(x), survival, rtol=1e-10)
    assert_allclose(model.cdf(x), dense.masses(0, x), rtol=1e-10, atol=1e-15)
    assert_allclose(model.cumulative_hazard(x), -np.log(survival), rtol=1e-10, atol=1e-14)
    assert_allclose(model.hazard(x), density / (survival + discrete * density), rtol=1e-9)


def test_moments_and_transforms_against_sums(model):
    x, masses = nodes_and_masses(model)
    assert_allclose([model.moment(k) for k in range(5)], [masses @ x**k for k in range(5)], 1e-10)
    assert model.var() == pytest.approx(masses @ (x - masses @ x) ** 2, rel=1e-10)
    if is_discrete(model):
        z = np.array([0, 1e-5, 0.4, 1, -0.9, 0.3 + 0.8j, 1j, 1.002])
        assert_allclose(model.pgf(z), z[:, None] ** x @ masses, rtol=1e-9, atol=1e-15)
        assert model.pgf(1e3) == np.inf
    else:
        s = np.array([0, 1e-9, 0.3, 7, 2j, 1 - 3j, -0.01])
        assert_allclose(model.laplace(s), np.exp(-s[:, None] * x) @ masses, rtol=1e-9)
        assert model.laplace(-1e3) == np.inf


def test_quantiles_invert_the_tails(model):
    q = np.array([1e-200, 1e-9, 0.01, 0.3, 0.5, 0.9])
    if is_discrete(model):
        k = model.ppf(q)
        assert (model.cdf(k) >= q * (1 - 1e-11)).all()
        assert (model.cdf(k - 1) < q).all()
        assert_array_equal(model.ppf(model.cdf(k)), k)
        assert_array_equal(model.isf(model.sf(k)), k)
        assert (model.sf(model.isf(q) - 1) > q).all()
    else:
        assert_allclose(model.cdf(model.ppf(q[2:])), q[2:], rtol=1e-10)
        assert_allclose(model.sf(model.isf(q)), q, rtol=1e-9)


def test_draws_follow_the_distribution(model):
    x = model.rvs(20_000, random_state=1)
    grid = model.ppf(np.linspace(0.02, 0.98, 25))
    assert np.abs((x[:, None] <= grid).mean(axis=0) - model.cdf(grid)).max() < 0.014
    assert x.dtype.kind == ("i" if is_discrete(model) else "f")
    assert_array_equal(x, model.rvs(20_000, random_state=1))


def test_long_paths_are_drawn_by_quantiles():
    busy = np.array([[-1e6, 1e6], [1e6, -1e6 - 2]])
    model = ph.CutPointPhaseType([1, 0], [busy, 3 * busy], [0.5])
    assert stats.kstest(model.rvs(3000, random_state=0), model.cdf).pvalue > 0.01


def test_residual_life(model):
    x = np.array([1, 2, 5])
    for age in (0, 1, 30, *parts(model)[1]):
        expected = model.logsf(age + x) - model.logsf(age)
        assert_allclose(model.residual(age).logsf(x), expected, rtol=1e-9, atol=1e-12)


def test_sparse_pickled_and_immutable(model):
    Ts, cuts = parts(model)
    thin = [sparse.csr_array(T) for T in Ts]
    twin = type(model)(model.alpha, *((thin, cuts) if hasattr(model, "Ts") else thin))
    assert_array_equal(twin.sf([1, 4, 9]), model.sf([1, 4, 9]))
    assert pickle.loads(pickle.dumps(twin)).mean() == model.mean()
    exits = model.exit_probabilities if is_discrete(model) else model.exit_rates
    assert_allclose(np.atleast_2d(exits), Dense(model).exits.real, atol=1e-15)
    assert not any(array.flags.writeable for array in (model.alpha, exits, *Ts))
    with pytest.raises(AttributeError, match="immutable"):
        model.alpha = 1


@pytest.mark.parametrize("factor", [1e-150, 1e-9, 3, 1e150])
def test_change_of_scale(factor):
    scaled = factor * CHECKED
    assert scaled.mean() == pytest.approx(factor * CHECKED.mean(), rel=1e-12)
    assert scaled.std() == pytest.approx(factor * CHECKED.std(), rel=1e-12)
    assert scaled.ppf(0.3) == pytest.approx(factor * CHECKED.ppf(0.3), rel=1e-11)
    assert scaled.laplace(2 / factor) == pytest.approx(CHECKED.laplace(2), rel=1e-12)
    assert (scaled / factor).pdf(1) == pytest.approx(CHECKED.pdf(1), rel=1e-12)


def test_equal_pieces_are_the_plain_model_far_into_both_tails():
    model, plain = erlang_pieces(200, [2, 2, 2], [0.01, 90]), ph.Erlang(200, 2)
    x = [1e-3, 0.02, 30, 100, 1e4]
    for name in ("logpdf", "logcdf", "logsf", "hazard"):
        assert_allclose(getattr(model, name)(x), getattr(plain, name)(x), rtol=1e-9)


def test_stiff_pieces_against_mpmath():
    Ts = [[[-1e7, 1e7], [1e-3, -2e-3]], [[-5, 1], [0, -1e-6]], [[-1e5, 0], [3, -4]]]
    model = ph.CutPointPhaseType([0.9, 0.1], Ts, [100, 2e6])
    with mp.workdps(60):
        state = mp.matrix([[0.9, 0.1]])
        for T, length in zip(Ts, [100, 2e6 - 100, 800], strict=True):
            state = state * mp.expm(mp.matrix(T) * length)
        assert model.logsf(2e6 + 800) == pytest.approx(float(mp.log(mp.fsum(state))), rel=1e-11)


def test_a_delay_keeps_the_digits_of_the_variance():
    delayed = ph.CutPointPhaseType([1], [[[0]], [[-2]], [[-2]]], [1e9, 1e9 + 1])
    assert delayed.mean() == pytest.approx(1e9 + 0.5, rel=1e-15)
    assert delayed.var() == pytest.approx(0.25, rel=1e-9)
    assert delayed.logpdf(5) == -np.inf
    assert delayed.ppf(1e-30) == pytest.approx(1e9, rel=1e-15)


@pytest.mark.parametrize("p", [0.3, 2.0**-30])
def test_a_discrete_series_is_negative_binomial(p):
    model = ph.DiscretePhaseType(np.eye(5)[0], (1 - p) * np.eye(5) + p * np.eye(5, k=1))
    known = stats.nbinom(5, p, loc=5)
    k = np.round([4, 5, 6 / p, 40 / p])
    assert_allclose(model.pmf(k), known.pmf(k), rtol=1e-9)
    assert_allclose(model.sf(k), known.sf(k), rtol=1e-9)
    assert_allclose([model.mean(), model.var()], known.stats(), rtol=1e-12)
    assert model.median() == known.median()


def test_the_least_quantile_is_taken_where_the_cdf_is_flat_or_steep():
    paused = ph.DiscreteCutPointPhaseType([1], [[[0.5]], [[1.0]], [[0.5]]], [1, 10**9])
    assert paused.ppf([0.5, 0.6, 0.75]).tolist() == [1, 10**9 + 1, 10**9 + 1]
    idle = ph.CutPointPhaseType([1], [[[-1.0]], [[0.0]], [[-1.0]]], [1, 5])
    assert_allclose(idle.isf(np.exp([-0.999, -1.001])), [0.999, 5.001], rtol=1e-12)
    sudden = ph.CutPointPhaseType([1], [[[0.0]], [[-1e20]]], [1])
    assert sudden.ppf(0.5) == np.nextafter(1, 2)


@pytest.mark.parametrize("shape", [1, 3])
def test_the_last_hazard_of_the_slowest_models(shape):
    plain = ph.Erlang(shape, 1e-300)
    for model in (plain, ph.CutPointPhaseType(plain.alpha, [plain.T] * 2, [1])):
        assert_allclose(model.hazard(np.inf), 1e-300, rtol=1e-5)


def test_off_the_discrete_support():
    model = random_model(3, True)
    assert_array_equal(model.pmf([-1, 0, 1.5, np.inf]), 0)
    assert_array_equal(model.cdf([-np.inf, 0.9, 2.7, np.inf]), [0, 0, model.cdf(2), 1])
    assert model.loglik([1, 2.5]) == model.loglik([0, 1]) == -np.inf
    three_steps = ph.DiscretePhaseType([1, 0, 0], np.eye(3, k=1))
    assert (three_steps.mean(), three_steps.var(), three_steps.isf(1e-300)) == (3, 0, 3)
    assert three_steps.pgf(10) == pytest.approx(1000)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ph.DiscretePhaseType([1], [[1]]), "phase 0"),
        (lambda: ph.DiscretePhaseType([1, 0], [[0.7, 0.6], [0, 0]]), "row 0 of T sums to 1.3"),
        (lambda: ph.DiscretePhaseType([1], [[-0.5]]), r"T\[0, 0\] is -0.5"),
        (lambda: ph.CutPointPhaseType([1], [[[-1]], [[0]]], [1]), "in the last of Ts"),
        (lambda: ph.CutPointPhaseType([1], [[[1]], [[-1]]], [1]), r"in Ts\[0\]"),
        (lambda: ph.CutPointPhaseType([1], [[[-1]]], [1]), "Ts has 1"),
        (lambda: ph.CutPointPhaseType([1], [[[-1]]] * 3, [2, 1]), r"cuts\[1\] is 1"),
        (lambda: ph.CutPointPhaseType([1], [[[-1]], -np.eye(2)], [1]), r"Ts\[1\] has 2 phases"),
        (lambda: ph.DiscreteCutPointPhaseType([1], [[[0.5]]] * 2, [1.5]), "whole number"),
        (lambda: random_model(3, True).residual(1.5), "age is 1.5"),
    ],
)
def test_bad_models_are_named(build, message):
    with pytest.raises(ph.InputError, match=message):
        build()
