import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import phcore as ph
from paper_densities import DENSITIES, MAPFIT_KL, SAMPLE_COUNTS, is_as_close_as_the_paper


def over_log_time(function, low, high, points=400_001):
    """A plain trapezoid rule that shares nothing with the package's panels."""
    x = np.geomspace(low, high, points)
    return integrate.trapezoid(function(x) * x, np.log(x))


def divergence(target, model, low=1e-18, high=1e4):
    def integrand(x):
        log_f = np.maximum(target.logpdf(x), -1e4)
        return np.exp(log_f) * (log_f - model.logpdf(x))

    return over_log_time(integrand, low, high, 40_001)


@pytest.mark.parametrize("name", DENSITIES)
def test_table_4(name):
    nodes = ph.quadrature(DENSITIES[name])
    assert len(nodes) == SAMPLE_COUNTS[name]
    assert_allclose([nodes.weights.sum(), nodes.weights @ nodes.times], 1, rtol=1e-7)
    assert len(ph.quadrature(lambda x: DENSITIES[name].pdf(x / 1e6) / 1e6)) == SAMPLE_COUNTS[name]


@pytest.mark.parametrize("name", DENSITIES)
def test_table_5_to_order_50(name):
    small, large = (ph.approximate(DENSITIES[name], order) for order in (10, 50))
    assert small.kl <= MAPFIT_KL[name][0]
    assert large.kl <= min(MAPFIT_KL[name][1], small.kl)
    assert is_as_close_as_the_paper(name, 50, large.model)
    high = 3e3 if name == "LOG2" else 200
    assert small.kl == pytest.approx(divergence(DENSITIES[name], small.model, high=high), rel=1e-4)


def test_no_slow_phase_hides_in_the_tail():
    result = ph.approximate(DENSITIES["LOG2"], 100)
    assert result.kl < 1e-8
    assert result.model.moment(3) == pytest.approx(27, abs=0.05)


@pytest.mark.parametrize("family", ["cf1", "general", "hyper-erlang"])
def test_a_phase_type_target_is_found(family):
    assert ph.approximate(ph.HyperErlang([0.3, 0.7], [1, 2], [0.2, 3]), 3, family).kl < 1e-8


def test_every_form_of_target_and_any_scale():
    frozen = ph.approximate(stats.lognorm(0.8), 4)
    forms = [
        stats.lognorm(0.8).pdf,
        lambda x: math.exp(-(math.log(x) ** 2) / 1.28) / (x * 0.8 * math.sqrt(2 * math.pi)),
        stats.lognorm(0.8, scale=1e6),
        stats.lognorm(0.8, scale=1e-40).pdf,
    ]
    if hasattr(stats, "Normal"):  # the newer interface, from SciPy 1.15
        forms.append(stats.exp(stats.Normal(mu=0, sigma=0.8)))
    for target in forms:
        assert ph.approximate(target, 4).kl == pytest.approx(frozen.kl, rel=1e-4)


def two_modes(x):
    return (stats.lognorm.pdf(x, 0.4) + stats.lognorm.pdf(x, 0.4, scale=300)) / 2


@pytest.mark.parametrize(
    ("target", "mean", "most_kl"),
    [
        (stats.uniform(), 0.5, 0.08),
        (lambda x: (np.abs(x - 1.5) < 0.5) * 1.0, 1.5, 0.32),
        (stats.expon(loc=1), 2, 0.25),
        (stats.gamma(0.2), 0.2, 2e-3),
        (stats.beta(0.5, 0.5), 0.5, 0.3),
        (stats.pareto(2.5), 5 / 3, 0.5),
        (stats.lomax(3), 0.5, 1e-6),
        (two_modes, 150.5 * np.exp(0.08), 0.01),
        pytest.param(
            stats.norm(1000, 1).pdf,
            1000,
            5.1,
            marks=pytest.mark.filterwarnings("ignore:so little spread"),
        ),
    ],
)
def test_awkward_densities(target, mean, most_kl):
    result = ph.approximate(target, 20)
    assert result.converged
    assert 0 < result.kl < most_kl
    assert result.model.mean() == pytest.approx(mean, rel=1e-4)  # as at any maximum of likelihood


def test_a_target_without_a_mean():
    with pytest.warns(ph.DataWarning, match="no finite mean"):
        result = ph.approximate(stats.lomax(0.8), 10)
    assert result.kl == np.inf
    assert_allclose(result.model.cdf([1, 100]), stats.lomax(0.8).cdf([1, 100]), atol=0.01)


@pytest.mark.parametrize(
    "family",
    ["cf1", "general", "coxian", "hyper-erlang", "hyperexponential", "hypoexponential", "erlang"],
)
def test_l1_lowers_the_true_area(family):
    target = stats.lognorm(0.9)
    by_area = ph.approximate(target, 3, family, objective="l1")
    area = over_log_time(lambda x: np.abs(target.pdf(x) - by_area.model.pdf(x)), 1e-9, 3e3)
    assert by_area.l1 == pytest.approx(area, rel=1e-3)
    assert by_area.l1 < ph.approximate(target, 3, family).l1


def test_l1_on_the_grid_of_brazenas_and_valakevicius():
    target, edges = stats.weibull_min(0.8, scale=0.6), np.arange(0, 8.01, 0.0625)
    result = ph.approximate(target, 3, objective="l1", grid=edges)
    middles = edges[1:] - 0.03125
    assert result.l1 == pytest.approx(
        np.abs(target.pdf(middles) - result.model.pdf(middles)).sum() / 16
    )
    assert result.l1 < 0.0127
    assert ph.approximate(target, 3, objective="l1").l1 < 0.0224


@pytest.mark.parametrize(
    ("target", "keywords", "message"),
    [
        (lambda x: 2 * np.exp(-x), {}, "integrates to 2"),
        (lambda x: 0 * x, {}, "integrates to 0"),
        (lambda x: np.exp(-x) * np.cos(x) * 2, {}, "must not be negative"),
        (stats.norm(), {}, "0.5 of its mass below zero"),
        (stats.gamma, {}, "call it with its parameters"),
        (stats.gamma(-1), {}, "valid parameters"),
        (stats.poisson(3), {}, "continuous distribution"),
        (stats.expon(), {"objective": "l2"}, "objective"),
        (stats.expon(), {"objective": "l1", "method": "em"}, "EM cannot"),
        (stats.expon(), {"grid": [0, 2, 1]}, r"grid\[2\] is 1"),
    ],
)
def test_bad_targets_are_named(target, keywords, message):
    with pytest.raises(ph.InputError, match=message):
        ph.approximate(target, 2, **keywords)


@pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")
@pytest.mark.parametrize(("shape", "order"), [(0.5, 20), (0.2, 8)])
def test_the_divergence_is_right_at_a_pole(shape, order):
    found = ph.approximate(stats.gamma(shape), order)
    with mpmath.workdps(60):
        alpha, rates = (
            [mpmath.mpf(float(value)) for value in part]
            for part in (found.model.alpha, found.model.rates)
        )
        # The density is Σ c exp(−rate · x), by partial fractions of the transform.
        parts = [0] * order
        for j, rate in enumerate(rates):
            factor = rate * mpmath.fprod(later / (later - rate) for later in rates[j + 1 :])
            for i in range(j, -1, -1):
                factor *= rates[i] / (rates[i] - rate) if i < j else 1
                parts[j] += alpha[i] * factor

        def term(u):
            x = mpmath.exp(u)
            f = x ** (shape - 1) * mpmath.exp(-x) / mpmath.gamma(shape)
            g = mpmath.fsum(c * mpmath.exp(-rate * x) for c, rate in zip(parts, rates, strict=True))
            return x * f * mpmath.log(f / g)

        true = sum(term(mpmath.mpf(k) / 4) for k in range(-int(140 / shape), 20)) / 4
    assert found.kl == pytest.approx(float(true), abs=2e-8)
