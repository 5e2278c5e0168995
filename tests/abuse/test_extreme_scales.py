"""Seeded models and data whose sizes lie many orders of magnitude apart."""

import mpmath
import numpy as np
import pytest

import phcore as ph

pytestmark = [pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning"), pytest.mark.timeout(120)]

FAMILIES = ["cf1", "general", "coxian", "hyper-erlang", "hyperexponential", "hypoexponential"]


def scattered(rng, size, decades):
    return 10.0 ** (rng.uniform(-decades, decades, size) + rng.choice([0, 0, -200, 200]))


@pytest.mark.parametrize("seed", range(30))
def test_a_mixture_of_far_rates_against_its_formula(seed):
    rng = np.random.default_rng(seed)
    rates = scattered(rng, rng.integers(1, 5), rng.choice([1, 6, 40]))
    weights = rng.dirichlet(np.ones(rates.size))
    mixture = ph.HyperExponential(weights, rates)
    pairs = [(mpmath.mpf(w), mpmath.mpf(r)) for w, r in zip(weights, rates, strict=True)]
    times = rng.exponential(size=(3, 1)) / rates
    mean, second = (sum(k * w / r**k for w, r in pairs) for k in (1, 2))
    for model in (mixture, mixture.canonical()):
        for x, value in zip(times.flat, model.logpdf(times).flat, strict=True):
            expected = mpmath.log(sum(w * r * mpmath.exp(-r * x) for w, r in pairs))
            assert value == pytest.approx(float(expected), abs=1e-8)
        assert model.std() == pytest.approx(float(mpmath.sqrt(second - mean**2)), rel=1e-9, abs=0)
        assert model.sf(model.isf(1e-30)) == pytest.approx(1e-30, rel=1e-7, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_a_fit_reports_the_likelihood_of_its_model_and_beats_one_phase(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([2, 5, 40])
    times = scattered(rng, size, rng.choice([1e-9, 1, 6, 20]))
    weights = 10.0 ** rng.uniform(-1, 1, size) ** rng.choice([1, 9]) * 10.0 ** rng.choice(
        [-9, 0, 9]
    )
    data = [
        ph.Sample(times, weights),
        ph.Sample(times, event=np.arange(size) % 2 == 0, entry=times * rng.uniform(0, 0.9, size)),
        ph.Intervals(times, times * (1 + 10.0 ** rng.uniform(-12, 0, size)), weights),
        ph.Grouped([0, *np.unique(times), np.inf], rng.integers(1, 9, np.unique(times).size + 1)),
    ][seed % 4]
    family = FAMILIES[rng.integers(len(FAMILIES))]
    result = ph.fit(data, 3, family, max_iter=500)
    assert result.loglik == pytest.approx(result.model.loglik(data), rel=1e-12)
    assert np.isfinite(result.loglik)
    if family != "hypoexponential":
        least = ph.fit(data, 1).loglik
        assert result.loglik >= least - 1e-6 * (abs(least) + result.total_weight)
