"""The density and both tails, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import phcore as ph
from brute_force import dense_density, dense_survival, exact_logs, random_cf1, random_general

STIFF_CYCLE = ph.PhaseType(
    [1, 0, 0], [[-(2.0**20), 2.0**20, 0], [2.0**20, -(2.0**20) - 2.0**-20, 2.0**-20], [0, 1, -2]]
)


def assert_digits(model, times, digits=10):
    """An error in a logarithm is a relative error of the value, up to the logarithm's own size."""
    expected = np.array([exact_logs(model, x, 150) for x in times]).T
    for name, logs in zip(("pdf", "cdf", "sf"), expected, strict=True):
        assert_allclose(getattr(model, "log" + name)(times), logs, rtol=1e-13, atol=10.0**-digits)
        assert_allclose(getattr(model, name)(times), np.exp(logs), rtol=10.0**-digits, atol=1e-320)


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("make", [random_cf1, random_general])
def test_random_models_in_both_tails(make):
    model = make(np.random.default_rng(1), 5)
    assert_digits(model, model.mean() * np.array([1e-12, 1e-3, 0.5, 1, 7, 60, 900, 1e5]))


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-12, 1e-8, 1e-4])
def test_nearly_equal_rates(gap):
    assert_digits(ph.Hypoexponential([1, 1 + gap, 1 + 2 * gap]), [1e-9, 1, 30, 700, 5000])


def test_rates_that_differ_in_the_twelfth_digit():
    assert ph.Hypoexponential([1, 1 + 1e-12]).pdf(1) == pytest.approx(0.367879441, abs=1e-9)


@pytest.mark.parametrize("x", [1e-300, 1e-3, 1, 3, 50, 200, 400, 1250, 1e4, 5e4])
def test_erlang_200(x):
    model = ph.Erlang(200, 1)
    with mp.workdps(60):
        density = 199 * mp.log(x) - x - mp.loggamma(200)
        small = mp.gammainc(200, *((0, x) if x < 200 else (x, mp.inf)), regularized=True)
        tails = [mp.log(small), mp.log1p(-small)][:: 1 if x < 200 else -1]
        for name, log in zip(("pdf", "cdf", "sf"), (density, *tails), strict=True):
            assert_allclose(getattr(model, "log" + name)(x), float(log), rtol=1e-11)
            assert_allclose(getattr(model, name)(x), float(mp.exp(log)), rtol=1e-10)


def test_survival_of_1e_minus_300_and_its_logarithm_beyond():
    model = ph.HyperExponential([0.5, 0.5], [1, 3])
    assert_allclose(model.sf(np.log(0.5e300)), 1e-300, rtol=1e-10)
    times = np.array([800, 1e5, 1e12, 1e300])
    assert_allclose(model.logsf(times), np.log(0.5) - times, rtol=1e-12)
    assert (model.sf(times) == 0).all()
    assert_allclose(model.hazard([*times, np.inf]), 1, rtol=1e-7)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [random_cf1, random_general])
def test_rates_from_1e_minus_6_to_1e6(make, seed):
    assert_digits(make(np.random.default_rng(seed), 6, decades=12), np.logspace(-9, 8, 9), 9)


@pytest.mark.parametrize(
    "model",
    [
        STIFF_CYCLE,
        ph.Hypoexponential([1e6, 1e-6, 1]),
        ph.Hypoexponential([1e-6, 1, 1e6]),
        ph.Coxian([1e6, 1, 1e-6], [0.5, 0.5]),
        ph.CF1([1e-40, 0, 0, 1], [1e-6, 1e-2, 1e2, 1e6]),
    ],
    ids=["cycle", "unsorted", "sorted", "coxian", "faint slow phase"],
)
def test_stiff_structures(model):
    assert_digits(model, np.logspace(-8, 8, 13), 9)


def test_a_crowd_of_times_keeps_the_digits_of_each():
    times = np.random.default_rng(2).permutation(np.linspace(1e-3, 690, 30_000))
    model, gamma = ph.Erlang(3, 1), stats.gamma(3)
    for name in ("pdf", "cdf", "sf"):
        assert_allclose(getattr(model, name)(times), getattr(gamma, name)(times), rtol=1e-10)
    below, above = gamma.cdf(times), gamma.sf(times)
    for ours, mass, rest in ((model.logcdf, below, above), (model.logsf, above, below)):
        assert_allclose(ours(times), np.log1p(-rest, np.log(mass), where=rest < 0.5), rtol=1e-10)


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("order", [1, 2, 7, 8, 9, 17, 33, 64, 65])
def test_every_length_of_vector(order):
    random = np.random.default_rng(order)
    for model in (random_cf1(random, order), random_general(random, order, density=3 / order)):
        times = model.mean() * np.array([0.3, 1, 3])
        assert_allclose(model.pdf(times), dense_density(model, times), rtol=1e-10)
        assert_allclose(model.sf(times), dense_survival(model, times), rtol=1e-10)


def test_a_large_sparse_model():
    order = 20_000  # a walk that is absorbed at one rate from every phase
    moves = sparse.diags_array([1.0, 2.0], offsets=[-1, 1], shape=(order, order))
    T = moves - sparse.diags_array(moves.sum(axis=1) + 0.5)
    model = ph.PhaseType(np.full(order, 1 / order), T)
    assert sparse.issparse(model.T)
    assert_allclose(model.sf([1, 9]), np.exp([-0.5, -4.5]), rtol=1e-10)
    assert_allclose([model.mean(), model.var()], [2, 4], rtol=1e-10)


def test_moments_of_a_stiff_cycle():
    # Each visit to phase 2 ends with probability 1/2, and takes 2^21 and a little more to reach.
    assert_allclose(STIFF_CYCLE.mean(), 2 * (2.0**21 + 0.5) + 2.0**-20, rtol=1e-14)
    assert stats.kstest(STIFF_CYCLE.rvs(500, 1), STIFF_CYCLE.cdf).pvalue > 0.01


def test_many_random_chains_against_their_general_form():
    """Reversing the phases hides the bidiagonal shape, so the other walk computes the same."""
    random = np.random.default_rng(3)
    for order in random.integers(2, 9, 150):
        rates = np.sort(10 ** random.uniform(0, random.choice([0.01, 1, 8]), order))
        shares = 10 ** -random.uniform(0, random.choice([1, 60]), order)
        chain = ph.CF1(shares / shares.sum(), rates)
        general = ph.PhaseType(chain.alpha[::-1], chain.T[::-1, ::-1])
        times = 10 ** random.uniform(-9, 3.7, 25)
        for name in ("logpdf", "logcdf", "logsf"):
            assert_allclose(
                getattr(chain, name)(times), getattr(general, name)(times), 1e-11, 1e-10
            )
        ends = np.sort(times)
        near = ends < 500
        data = ph.Intervals(
            [*times, *ends[near]],
            [*times, *(ends[near] * (1 + 10 ** random.uniform(-8, 0, near.sum())))],
        )
        ours, theirs = ph.expectations(chain, data), ph.expectations(general, data)
        assert_allclose(ours.starts, theirs.starts[::-1], 1e-8, 1e-9)
        assert_allclose(ours.sojourn * rates, theirs.sojourn[::-1] * rates, 1e-8, 1e-9)
