"""Goodness of fit and bootstrap intervals, against SciPy and known sampling laws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from phcore.fitting.distances import kaplan_meier

KS, AD = "Kolmogorov-Smirnov", "Anderson-Darling"


def observe(kind, x, random):
    limit, entry = random.exponential(3, x.size), random.uniform(0, 0.5, x.size)
    breaks = [0, 0.3, 0.6, 1, 1.5, 2, np.inf]
    return {
        "exact": lambda: ph.Sample(x),
        "censored": lambda: ph.Sample(np.minimum(x, limit), event=x <= limit),
        "truncated": lambda: ph.Sample(x[x > entry], entry=entry[x > entry]),
        "rounded": lambda: ph.Sample(np.round(x * 4) / 4, resolution=0.25),
        "grouped": lambda: ph.Grouped(breaks, np.histogram(x, breaks)[0]),
        "intervals": lambda: ph.Intervals(breaks[:-1], breaks[1:], np.histogram(x, breaks)[0]),
    }[kind]()


def test_statistics_and_p_values_against_scipy():
    x = np.random.default_rng(3).weibull(1.15, 80)
    tests = ph.fit(x, 1).goodness_of_fit(999)
    for name, short in ((KS, "ks"), (AD, "ad")):
        peer = stats.goodness_of_fit(
            stats.expon, x, known_params={"loc": 0}, statistic=short, n_mc_samples=3999
        )
        assert tests.statistics[name] == pytest.approx(peer.statistic, rel=1e-6)
        assert tests.p_values[name] == pytest.approx(peer.pvalue, abs=0.08)
    assert KS in str(tests)


def test_chi_square_against_its_limiting_law():
    random = np.random.default_rng(1)
    data = observe("grouped", random.exponential(size=2000), random)
    result = ph.fit(data, 1)
    peer = stats.chisquare(data.counts, 2000 * np.diff(result.model.cdf(data.breaks)), ddof=1)
    tests = result.goodness_of_fit(499)
    assert tests.statistics["chi-square"] == pytest.approx(peer.statistic)
    assert tests.p_values["chi-square"] == pytest.approx(peer.pvalue, abs=0.08)


def test_kaplan_meier_against_scipy():
    random = np.random.default_rng(2)
    times, event = random.integers(1, 15, 60).astype(float), random.random(60) < 0.7
    at, survival = kaplan_meier(times, event, 0 * times)
    assert_allclose(
        survival, stats.ecdf(stats.CensoredData.right_censored(times, ~event)).sf.evaluate(at)
    )


@pytest.mark.parametrize(
    "kind", ["exact", "censored", "truncated", "rounded", "grouped", "intervals"]
)
def test_a_wrong_model_is_rejected_and_a_right_one_is_not(kind):
    random = np.random.default_rng(4)

    def p_values(shape):
        data = observe(kind, random.gamma(shape, 1 / shape, 200), random)
        return list(ph.fit(data, 1).goodness_of_fit(19).p_values.values())

    assert max(p_values(4)) == 0.05
    # Under the null hypothesis each is uniform, so the mean of 12 has a deviation of 0.083.
    assert_allclose(np.mean([p_values(1) for _ in range(12)], axis=0), 0.525, atol=0.25)


def test_bootstrap_of_a_mean_and_a_curve():
    x = np.random.default_rng(5).gamma(2, size=400)
    result = ph.fit(x, 2)
    mean = result.bootstrap(lambda model: model.mean())
    assert_allclose(
        [mean.low, mean.high], x.mean() + np.array([-1.96, 1.96]) * x.std() / 20, atol=0.03
    )
    curve = result.bootstrap(lambda model: model.sf([1, 2, 4]), 0.9, 50)
    assert curve.replicates.shape == (50, 3)
    assert ((curve.low < curve.estimate) & (curve.estimate < curve.high)).all()
    assert str(curve) == str(result.bootstrap(lambda model: model.sf([1, 2, 4]), 0.9, 50))


def test_bootstrap_keeps_unknown_counts_unknown():
    interval = ph.fit(ph.datasets.okamura_dohi_table1("a"), 5).bootstrap(
        lambda m: m.median(), samples=40
    )
    assert 40 < interval.low < interval.estimate < interval.high < 65


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ph.fit(ph.Intervals([0, 1], [2, 3]), 1).goodness_of_fit(), "overlap"),
        (lambda: ph.fit(ph.Sample([1, 2], [0.5, 1]), 1).goodness_of_fit(), "whole numbers"),
        (lambda: ph.fit(ph.Grouped([0, 1, 2], [2, 1]), 1).goodness_of_fit(), "too few"),
        (lambda: ph.approximate(stats.expon(), 1).goodness_of_fit(), "observed lifetimes"),
        (lambda: ph.fit([1, 2], 1).bootstrap(3), "quantity is 3"),
        (lambda: ph.fit([1, 2], 1).bootstrap(len, 95), "level is 95"),
    ],
)
def test_what_cannot_be_tested_says_why(action, message):
    with pytest.raises(ph.InputError, match=message):
        action()
