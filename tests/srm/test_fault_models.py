"""The laws, the likelihood and the measures, against textbook formulas in mpmath."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import phcore as ph
from phcore.srm import ClassicalDistribution, FailureTimes, FaultCounts, FaultModel, Geometric


def truncated(cdf):
    return lambda t, a, b: (cdf(t, a, b) - cdf(0, a, b)) / (1 - cdf(0, a, b))


LAWS = {
    "inflection-s": ((0.5, 4), lambda t, b, psi: -mp.expm1(-b * t) / (1 + psi * mp.exp(-b * t))),
    "gamma": ((2.5, 0.7), lambda t, k, rate: mp.gammainc(k, 0, rate * t, regularized=True)),
    "weibull": ((0.8, 3), lambda t, k, scale: 1 - mp.exp(-((t / scale) ** k))),
    "pareto": ((3.5, 6), lambda t, k, scale: 1 - (1 + t / scale) ** -k),
    "log-normal": ((1, 0.6), lambda t, mu, sigma: mp.ncdf(mp.log(t), mu, sigma)),
    "log-logistic": ((3.5, 3), lambda t, k, scale: 1 / (1 + (scale / t) ** k)),
    "truncated-normal": ((2, 3), truncated(mp.ncdf)),
    "gompertz": ((0.1, 0.08), lambda t, a, b: 1 - mp.exp(-a / b * mp.expm1(b * t))),
    "gompertz-curve": ((0.4, 3), truncated(lambda t, b, c: mp.exp(-c * mp.exp(-b * t)))),
    "frechet": ((3.5, 0.002), lambda t, k, scale: mp.exp(-((scale / t) ** k))),
}


@pytest.mark.parametrize("family", LAWS)
def test_a_law_keeps_its_digits_in_both_tails(family):
    parameters, cdf = LAWS[family]
    law, times = ClassicalDistribution(family, parameters), [1e-3, 0.5, 4, 50]
    with mp.workdps(100):
        exact = [mp.mpf(value) for value in parameters]
        below = [cdf(mp.mpf(t), *exact) for t in times]
        density = [mp.diff(lambda t: cdf(t, *exact), t) for t in times]
        expected = np.array([below, [1 - p for p in below], density], dtype=float)
    np.testing.assert_allclose([law.cdf(times), law.sf(times), law.pdf(times)], expected, 1e-10)
    np.testing.assert_allclose(law.sf(law.isf([1e-30, 0.3])), [1e-30, 0.3], 1e-10)
    edges = np.append(0, law.isf([0.9, 0.1, 1e-3, 1e-6, 1e-12]))
    second = mp.quad(lambda t: 2 * t * (1 - cdf(t, *exact)), edges)
    assert law.moment(2) == pytest.approx(float(second), rel=1e-4)
    assert stats.kstest(law.rvs(2000, 1), law.cdf).pvalue > 0.01


def test_the_geometric_law_is_scipys():
    law, peer, x = Geometric(0.3), stats.geom(0.3), np.array([0, 1, 2, 2.5, 40])
    np.testing.assert_allclose([law.pmf(x), law.cdf(x)], [peer.pmf(x), peer.cdf(x)], 1e-12)
    np.testing.assert_array_equal(law.ppf([0.1, 0.6, 0.999]), peer.ppf([0.1, 0.6, 0.999]))
    assert (law.mean(), law.var()) == pytest.approx(peer.stats())


@pytest.mark.parametrize("law", [ph.Erlang(2, 0.7), ClassicalDistribution("gamma", [2, 0.7])])
def test_the_likelihood_is_the_full_poisson_one(law):
    model, peer = FaultModel(20, law), stats.gamma(2, scale=1 / 0.7)
    means = 20 * np.diff(peer.cdf([0, 1, 2.5, 3, 7]))
    counted = stats.poisson.logpmf([3, 0, 5], means[[0, 2, 3]]).sum()
    timed = np.log(20 * peer.pdf([0.5, 4, 4])).sum()
    layout = [1, 2.5, 3, 7], [3, None, 0, 5]
    assert model.loglik(FaultCounts(*layout)) == pytest.approx(counted, rel=1e-11)
    mixed = FaultCounts(*layout, failure_times=[4, 0.5, 4])
    assert model.loglik(mixed) == pytest.approx(counted + timed, rel=1e-11)
    gaps = FailureTimes.from_gaps([0.5, 3.5, 0], tail=3)
    assert model.loglik(gaps) == pytest.approx(timed - means.sum(), rel=1e-11)


def test_the_measures_of_goel_okumoto():
    model, t = FaultModel(100, ph.Exponential(0.1)), np.array([[0.0, 10], [30, 500]])
    left = 100 * np.exp(-0.1 * t)
    np.testing.assert_allclose(model.mean_value(t), 100 - left, 1e-12)
    np.testing.assert_allclose(model.remaining_faults(t), left, 1e-10)
    np.testing.assert_allclose(model.intensity(t), 0.1 * left, 1e-10)
    np.testing.assert_allclose(model.time_between_failures(t), 10 / left, 1e-10)
    np.testing.assert_allclose(model.reliability(2, at=t), np.exp(left * np.expm1(-0.2)), 1e-10)
    assert model.time_to_intensity(0.01, at=20) == pytest.approx(10 * np.log(1000) - 20)
    assert model.time_to_intensity(5, at=20) == 0
    needed = 10 * np.log(100 * np.expm1(-0.2) / np.log(0.99)) - 20
    assert model.time_to_reliability(0.99, 2, at=20) == pytest.approx(needed)


def test_a_lull_before_a_second_wave_is_not_the_end():
    model = FaultModel(100, ph.HyperErlang([0.9, 0.1], [1, 100], [1, 2]))
    assert model.intensity(20) < 0.01
    wait = model.time_to_intensity(0.01, at=20)
    assert wait > 30
    assert model.intensity(20 + wait) == pytest.approx(0.01)


def test_a_wait_in_discrete_time_is_a_number_of_tests():
    model = FaultModel(64, Geometric(0.5))
    assert model.intensity([1, 2, 3]) == pytest.approx([32, 16, 8])
    assert model.time_to_intensity(1.5, at=2) == 3  # the sixth test expects 1


def test_laplaces_statistic():
    times, counts = np.array([1, 2, 4, 7, 15]), np.array([9, 7, 3, 4, 1])
    timed = ph.srm.trend_test(FailureTimes(times, 40))
    assert timed.statistic == pytest.approx((times.mean() - 20) / (40 / np.sqrt(12 * 5)))
    counted = ph.srm.trend_test(FaultCounts(range(1, 6), counts))
    assert counted.statistic == pytest.approx((np.arange(5) @ counts - 2 * 24) / np.sqrt(2 * 24))
    assert counted.p_value == pytest.approx(stats.norm.cdf(counted.statistic))
    assert counted.shows_growth
    assert "no reliability growth" in str(ph.srm.trend_test(FaultCounts(range(1, 6), counts[::-1])))


def test_goodness_of_fit_tells_the_right_shape_from_a_wrong_one():
    ends = np.arange(1.0, 31)
    means = np.diff(FaultModel(400, ph.Erlang(2, 0.2)).mean_value(ends), prepend=0)
    counts = np.random.default_rng(3).poisson(means).astype(float)
    counts[4] = np.nan
    right, wrong = (
        ph.srm.fit(FaultCounts(ends, counts), family=family).goodness_of_fit(39)
        for family in ("delayed-s", "goel-okumoto")
    )
    assert min(right.p_values.values()) > 0.05
    assert max(wrong.p_values.values()) == 1 / 40
