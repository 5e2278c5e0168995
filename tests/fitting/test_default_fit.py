"""The fit without an order, against SciPy's own fits of the classical laws and against truths."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph

MIDDLES = (np.arange(100) + 0.5) / 100
LIVES = [0.01, 0.1, 0.99]


def stopped_at(times, end):
    return ph.Sample(np.minimum(times, end), event=times <= end)


def wear_out():
    times = stats.weibull_min(20, scale=1000).ppf(MIDDLES)
    return stopped_at(times, times[69])


@pytest.mark.parametrize("family", ["cf1", "coxian"])
def test_wear_out_lives_are_the_true_ones(family):
    result = ph.fit(wear_out(), family=family)
    assert type(result.model) is {"cf1": ph.CF1, "coxian": ph.Coxian}[family]
    assert_allclose(result.model.ppf(LIVES), [795, 894, 1079], rtol=0.03)
    assert (result.df, result.choice.law) == (2, "weibull")
    assert result.loglik == pytest.approx(result.model.loglik(result.data), abs=1e-9)
    assert "a Weibull law of shape 20" in result.summary()


@pytest.mark.parametrize(
    "law",
    [stats.weibull_min(0.6), stats.weibull_min(5), stats.lognorm(0.2), stats.gamma(40)],
    ids=lambda law: f"{law.dist.name}{law.args}",
)
def test_a_classical_law_is_matched_and_the_rivals_are_scipys(law):
    times = law.rvs(150, random_state=1)
    result = ph.fit(times)
    rivals = {"weibull": stats.weibull_min, "log-normal": stats.lognorm, "gamma": stats.gamma}
    for name, rival in rivals.items():
        theirs = rival.logpdf(times, *rival.fit(times, floc=0)).sum()
        assert result.choice.rivals[name] == pytest.approx(theirs, abs=1e-3)
        assert result.loglik > theirs - 1.5
    assert result.df == 2


def test_an_exponential_takes_one_phase_and_two_modes_a_mixture():
    assert ph.fit(stats.expon.ppf(MIDDLES)).model.order == 1
    times = np.append(stats.gamma(30).ppf(MIDDLES), stats.gamma(50, scale=2).ppf(MIDDLES))
    result = ph.fit(times)
    assert_allclose(result.choice.scales, [30, 100], rtol=0.01)
    assert result.choice.loglik > max(result.choice.rivals.values()) + 50


def test_late_entry_and_grouping_do_not_hide_a_narrow_law():
    law, random = stats.weibull_min(9, scale=1040), np.random.default_rng(2)
    entry = random.uniform(750, 950, 500)
    times = law.isf(random.random(500) * law.sf(entry))
    late = ph.fit(ph.Sample(times, entry=entry)).quantile(0.5, given=816)
    assert late.estimate == pytest.approx(law.isf(law.sf(816) / 2), rel=0.015)
    assert not late.extrapolated
    breaks = np.arange(0, 1500, 100)
    grouped = ph.fit(ph.Grouped(breaks, np.round(500 * np.diff(law.cdf(breaks)))))
    assert_allclose(grouped.model.ppf([0.1, 0.9]), law.ppf([0.1, 0.9]), rtol=0.015)


def test_ties_are_read_as_rounding_and_get_no_spike():
    law = stats.gamma(3, scale=1.5)
    days = np.maximum(law.rvs(3000, random_state=3).round(), 1)
    result = ph.fit(days)
    assert result.choice.resolution == 1
    assert "read as rounding to 1" in result.summary()
    assert result.loglik == pytest.approx(result.model.logpdf(days).sum())
    between = np.arange(2, 12, 0.25)
    assert_allclose(result.model.pdf(between), law.pdf(between), atol=0.015)


def test_the_unit_and_the_threads_do_not_matter():
    times = stats.weibull_min(2.5).rvs(80, random_state=4)
    result, scaled = ph.fit(times, threads=1), ph.fit(times * 3.7e9, threads=2)
    assert_allclose(scaled.model.rates * 3.7e9, result.model.rates, rtol=1e-3)
    assert_allclose(scaled.quantile(LIVES).low, 3.7e9 * result.quantile(LIVES).low, rtol=1e-5)
    assert ph.fit(times, threads=2).loglik == result.loglik


def test_resampling_keeps_the_kind_of_law():
    result = ph.fit(stats.weibull_min(4).ppf(MIDDLES))
    interval = result.bootstrap(lambda model: model.mean(), samples=40)
    width = 2 * 1.96 * stats.weibull_min(4).std() / 10
    assert interval.high - interval.low == pytest.approx(width, rel=0.35)
    assert min(result.goodness_of_fit(19).p_values.values()) > 0.5


def test_few_failures_give_no_mean_and_mark_the_lives():
    times = stats.weibull_min(2, scale=1e4).ppf((np.arange(1700) + 0.5) / 1700)
    with pytest.warns(ph.IdentifiabilityWarning, match="beyond the data"):
        result = ph.fit(stopped_at(times, 700))
    b10 = result.quantile(0.1)
    assert b10.extrapolated
    assert b10.low < 3246 < b10.high
    for text in (result.summary(), pickle.loads(pickle.dumps(result)).summary()):
        assert "not determined" in text
        assert text.count("extrapolated") == 4


@pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
@pytest.mark.parametrize(
    "data",
    [wear_out(), ph.Grouped([0, 90, 95, 100, 105, 110, 200], [1, 10, 30, 30, 10, 1])],
    ids=["censored", "grouped"],
)
def test_too_low_an_order_warns_for_any_kind_of_data(data):
    with pytest.warns(ph.DataWarning, match="so little spread"):
        ph.fit(data, 10)


def test_an_erlang_gets_the_order_that_the_spread_needs():
    assert ph.fit(stats.gamma(150).ppf(MIDDLES), family="erlang").model.order == pytest.approx(
        150, 0.06
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (stats.norm(1000, 1).ppf(MIDDLES), "so little spread"),
        ([5.0] * 9, "all values are equal"),
        (ph.Sample(stats.gamma(5).ppf(MIDDLES), np.full(100, 0.01)), "look like shares"),
    ],
    ids=["narrow", "equal", "shares"],
)
def test_what_the_default_cannot_do_warns(data, message):
    with pytest.warns(ph.DataWarning, match=message):
        ph.fit(data)


def test_the_end_of_the_default_orders_warns_and_that_of_given_ones_does_not():
    times = stats.gamma(35).ppf((np.arange(400) + 0.5) / 400)
    with pytest.warns(ph.DataWarning, match="highest tried"):
        ph.fit(times, family="hypoexponential")
    assert "highest tried" in ph.select(times, [19, 20], "erlang").summary()


def test_events_in_the_place_of_weights_warn():
    with pytest.warns(ph.DataWarning, match="event="):
        ph.Sample([1, 2, 3], [1, 0, 1])
    named = ph.Sample([1, 2, 3], weights=[1, 0, 1])
    assert pickle.loads(pickle.dumps(named)).total_weight == 2
    assert ph.Sample([1, 2, 3], [1, 0, 2]).total_weight == 3


@pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
def test_free_phases_do_not_read_a_quiet_end_as_immortality():
    early = np.random.default_rng(2).exponential(5, 60)
    data = ph.Sample([*early, 1000], [1] * 60 + [3000], event=[1] * 60 + [0])
    result = ph.fit(data)
    assert result.choice.law == "free"
    assert 3000 * 970 * result.model.hazard(500.0) == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("size", [10, 30])
def test_small_exponential_samples_stay_quiet(size):
    samples = np.random.default_rng(0).exponential(1, (20, size))
    assert not any(ph.fit(times).notes for times in samples)
