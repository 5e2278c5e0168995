"""Summaries, rewards, exits and smaller forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special, stats

import phcore as ph

CYCLIC = ph.PhaseType([0.3, 0.7, 0], [[-3, 1, 1], [0.5, -2, 0.2], [0, 4, -9]])


def assert_same_law(found, expected):
    times = expected.ppf([1e-9, 0.1, 0.5, 0.9, 1 - 1e-9])
    assert_allclose(found.pdf(times), expected.pdf(times), rtol=1e-9)


@pytest.mark.parametrize(("shape", "rate"), [(1, 1), (3, 1e-90), (7, 1e90), (400, 2)])
def test_the_summaries_of_an_erlang_time(shape, rate):
    ours, theirs = ph.Erlang(shape, rate), stats.gamma(shape, scale=1 / rate)
    assert_allclose(ours.stats("kvsm"), theirs.stats("mvsk"), rtol=1e-7)
    assert_allclose(ours.interval([0.5, 0.99]), theirs.interval([0.5, 0.99]), rtol=1e-9)
    assert_allclose(ours.entropy(), theirs.entropy(), rtol=1e-9)
    for k in (0.5, 2.25):
        assert_allclose(ours.moment(k), special.poch(shape, k) / rate**k, rtol=1e-9)


def test_the_shape_of_a_narrow_law_keeps_its_digits():
    skewness, excess = ph.Erlang(100_000, 3).stats("sk")
    assert_allclose([skewness, 3 + excess], [2 / 100_000**0.5, 3 + 6e-5], rtol=1e-9)
    assert_allclose((1e-80 * CYCLIC).stats("sk"), CYCLIC.stats("sk"), rtol=1e-12)


def test_expectations_of_functions():
    one = ph.Exponential(1)
    assert one.expect(lambda x: math.exp(0.9 * x)) == pytest.approx(10, rel=1e-9)
    assert one.expect(lambda x: x**-0.5) == pytest.approx(math.sqrt(math.pi), rel=1e-9)
    assert one.expect(math.log) == pytest.approx(-np.euler_gamma, rel=1e-9)
    assert one.expect(lambda x: max(x - 2, 0)) == pytest.approx(math.exp(-2), rel=1e-8)
    assert one.expect(lambda x: x > 80) == pytest.approx(math.exp(-80), rel=1e-8, abs=0)
    assert one.expect(lb=100, conditional=True) == pytest.approx(101, rel=1e-9)
    assert one.expect(lb=1, ub=2) == pytest.approx(2 / math.e - 3 / math.e**2, rel=1e-9)
    assert one.expect(ub=-1) == 0
    stiff = ph.HyperExponential([1 - 1e-9, 1e-9], [1e3, 1e-6])
    assert stiff.expect(lambda x: x * x) == pytest.approx(stiff.moment(2), rel=1e-9)
    pieces = ph.CutPointPhaseType([1], [[[-1]], [[-5]]], [0.7])
    assert pieces.expect() == pytest.approx(pieces.mean(), rel=1e-9)
    for endless in (math.exp, lambda x: 1 / x):
        with pytest.warns(ph.ConvergenceWarning, match="may be infinite"):
            one.expect(endless)


def test_the_summaries_of_a_geometric_count():
    ours, theirs = ph.DiscretePhaseType([1], [[0.9]]), stats.geom(0.1)
    assert_allclose(ours.stats("mvsk"), theirs.stats("mvsk"), rtol=1e-9)
    assert ours.interval(0.9) == theirs.interval(0.9)
    assert_allclose(ours.entropy(), theirs.entropy(), rtol=1e-9)
    assert_allclose(ours.expect(lb=2, ub=4), theirs.pmf([2, 3, 4]) @ [2, 3, 4], rtol=1e-12)


def test_exits_and_rewards_against_the_fundamental_matrix():
    spent = np.linalg.inv(-CYCLIC.T)
    assert_allclose(CYCLIC.occupation_times(), CYCLIC.alpha @ spent)
    causes = CYCLIC.exit_rates[:, None] * [[1, 0], [0.5, 0.5], [0, 1]]
    assert_allclose(CYCLIC.absorption_probabilities(causes), CYCLIC.alpha @ spent @ causes)
    for rates in ([1, 2, 3], [0, 2, 3], [0, 0, 3], [0, 0, 0]):
        transform = CYCLIC.alpha @ np.linalg.solve(np.diag(rates) - CYCLIC.T, CYCLIC.exit_rates)
        assert_allclose(CYCLIC.reward(rates).laplace(1), transform)
    assert_allclose(ph.Erlang(3000, 2).occupation_times(), 0.5)


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (ph.maximum(*[ph.Exponential(0.3)] * 6), 6),
        (ph.maximum(*map(ph.Exponential, (1, 2, 3))), 5),  # the two terms in exp(−3 t) cancel
        (ph.minimum(*[ph.Erlang(3, 0.7)] * 4), 9),
        (ph.maximum(CYCLIC, CYCLIC), 9),
        (ph.mixture([CYCLIC, CYCLIC], [0.3, 0.7]), 3),
        (ph.PhaseType([0.2, 0.8], [[-3, 2], [5, -6]]), 1),
        (ph.CF1([2 / 3, 1 / 3], [1, 3]), 1),
        (ph.HyperErlang([0.5, 0, 0.5], [2, 4, 5], [1, 7, 1]), 5),
    ],
)
def test_reduction(model, order):
    assert model.reduce().order == order
    assert_same_law(model.reduce(), model)


def test_what_differs_is_not_reduced():
    for model in (
        CYCLIC,
        ph.Erlang(5000, 1),
        ph.HyperExponential([0.5, 0.5], [1, 1 + 1e-6]),
        ph.HyperExponential([1, 1e-30], [1, 1e-3]),
    ):
        assert model.reduce() is model


def test_any_model_of_order_2_has_a_canonical_form():
    random = np.random.default_rng(0)
    for _ in range(50):
        a, b, first, second = 10 ** random.uniform(-3, 3, 4)
        model = ph.PhaseType(random.dirichlet([1, 1]), [[-a - first, a], [b, -b - second]])
        for form in (1, 2, 3):
            assert_same_law(model.canonical(form), model)
    steps = ph.DiscretePhaseType([1, 0], [[0.5, 0.2], [0.1, 0.6]])
    assert_allclose(steps.canonical().pmf([1, 2, 9]), steps.pmf([1, 2, 9]))
    with pytest.raises(ph.InputError, match="negative eigenvalue"):
        ph.DiscretePhaseType([1, 0], [[0, 0.9], [0.9, 0]]).canonical()


def test_an_atom_at_zero():
    model = ph.PhaseType(0.6 * CYCLIC.alpha, CYCLIC.T, atom=0.4)
    assert isinstance(model, ph.PhaseType)
    assert (model.atom, CYCLIC.atom, model.order) == (0.4, 0, 3)
    above = [1, *(model.alpha @ linalg.expm(model.T * t).sum(axis=1) for t in (0, 1.5))]
    for method, expected in (("sf", above), ("cdf", 1 - np.array(above))):
        assert_allclose(getattr(model, method)([-1, 0, 1.5]), expected)
        assert_allclose(np.exp(getattr(model, "log" + method)([-1, 0, 1.5])), expected)
    assert_allclose(model.pdf(1.5), 0.6 * CYCLIC.pdf(1.5))
    assert_allclose(model.ppf([0, 0.4, 0.46, 0.7, 1]), [0, 0, *CYCLIC.ppf([0.1, 0.5, 1])])
    assert_allclose(model.isf([0.7, 6e-21]), [0, CYCLIC.isf(1e-20)])
    mean, second = 0.6 * CYCLIC.mean(), 0.6 * CYCLIC.moment(2)
    assert_allclose(model.stats(), [mean, second - mean**2])
    assert_allclose(model.expect(lambda x: math.exp(-x)), model.laplace(1))
    assert_allclose(model.loglik([0, 1.5]), math.log(0.4 * 0.6 * CYCLIC.pdf(1.5)))
    draws = model.rvs(40_000, 0)
    assert_allclose([np.mean(draws == 0), draws.mean()], [0.4, mean], rtol=0.03)
    assert {model.rvs(random_state=seed) > 0 for seed in range(20)} == {True, False}
    assert_allclose((3 * model).cdf(3.0), model.cdf(1.0))


def test_models_from_models_with_atoms():
    a = ph.PhaseType(0.6 * CYCLIC.alpha, CYCLIC.T, atom=0.4)
    for b in (ph.PhaseType([0.9], [[-2]], atom=0.1), ph.Erlang(2, 1), CYCLIC.reward(0)):
        x = np.array([0, 0.3, 2])
        for first, second in ((a, b), (b, a)):
            assert_allclose((first + second).laplace(x), a.laplace(x) * b.laplace(x))
            assert_allclose(ph.minimum(first, second).sf(x), a.sf(x) * b.sf(x))
            assert_allclose(ph.maximum(first, second).cdf(x), a.cdf(x) * b.cdf(x))
        assert_allclose(ph.mixture([a, b], [0.2, 0.8]).cdf(x), 0.2 * a.cdf(x) + 0.8 * b.cdf(x))


def test_an_atom_is_refused_where_it_would_be_lost(tmp_path):
    model = ph.PhaseType([0.6], [[-1]], atom=0.4)

    def as_repair():
        system = ph.MRGP()
        system.exponential("up", "down", 1)
        system.general("repair", model, {"down": "up"})
        return system.expand().steady_probability(["up"])

    for call in (
        as_repair,
        lambda: ph.fit([1, 2, 3], start=model),
        lambda: ph.fit([1, 2, 3], start=model, cuts=[2]),
        lambda: ph.em_step(model, [1, 2]),
        lambda: ph.io.write_empht(model, tmp_path / "phases"),
        lambda: ph.io.to_scipy(model),
        lambda: ph.hidden.MAP.renewal(model),
        model.entropy,
    ):
        with pytest.raises(ph.InputError, match="atom"):
            call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ph.PhaseType([0.6], [[-1]]), "alpha sums to 0.6"),
        (lambda: ph.PhaseType([0.6], [[-1]], atom=0.3), "alpha and atom sum to 0.9"),
        (lambda: ph.PhaseType([1.2], [[-1]], atom=-0.2), "atom is -0.2"),
        (lambda: CYCLIC.stats("x"), "mvsk"),
        (lambda: CYCLIC.interval(95), "between 0 and 1"),
        (lambda: CYCLIC.expect(lb=2, ub=1), "at most ub"),
        (lambda: CYCLIC.reward([1, -1, 0]), "not negative"),
        (lambda: CYCLIC.absorption_probabilities(np.eye(3)), "row 1 of causes"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ph.InputError, match=message):
        call()
