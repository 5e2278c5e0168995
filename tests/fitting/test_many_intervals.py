"""Fits that condense their intervals, against climbs on the intervals as given."""

import numpy as np
import pytest
from scipy import optimize, stats

import phcore as ph
from interval_cases import INTERVAL_KINDS, intervals_about

pytestmark = pytest.mark.filterwarnings("ignore::phcore.PhcoreWarning")


@pytest.mark.parametrize("kind", INTERVAL_KINDS)
def test_no_nearby_model_is_better_on_the_intervals_as_given(kind):
    random = np.random.default_rng(3)
    data = intervals_about(np.append(random.weibull(1.5, 6000) * 3, 80), kind, random)
    found = ph.fit(data, 4)
    assert found.loglik == pytest.approx(found.model.loglik(data), abs=1e-8)
    plain = ph.fit(data, start=found.model, method="em", tol=0, max_iter=40)
    assert plain.loglik < found.loglik + 1e-4


@pytest.mark.parametrize("kind", INTERVAL_KINDS)
def test_an_exponential_rate_is_that_of_the_closed_form(kind):
    random = np.random.default_rng(4)
    data = intervals_about(random.exponential(2, 20_000), kind, random)
    a, b = data.lower, data.upper
    rate = optimize.brentq(lambda r: np.sum((b - a) / np.expm1(r * (b - a)) - a), 0.1, 2)
    assert 1 / ph.fit(data, 1).model.mean() == pytest.approx(rate, rel=1e-6)


def test_the_default_fit_compares_laws_by_their_true_likelihood():
    random = np.random.default_rng(6)
    law = stats.weibull_min(3, scale=5)
    data = intervals_about(law.rvs(4000, random), "inspections", random)
    truth = np.log(law.cdf(data.upper) - law.cdf(data.lower)).sum()
    found = ph.fit(data)
    assert truth - 2 < found.loglik < truth + 6
    assert found.model.ppf(0.1) == pytest.approx(law.ppf(0.1), rel=0.04)
