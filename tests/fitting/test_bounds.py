"""Bounds on lives and survival, against distribution-free ones and against simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from brute_force import each_kind_of_data

LAW = stats.weibull_min(1.6, scale=50)
TIMES = LAW.ppf((np.arange(400) + 0.5) / 400)


def test_within_the_data_they_are_no_wider_than_binomial_ones_nor_far_narrower():
    shares = np.array([0.1, 0.5, 0.8])
    band = ph.fit(TIMES, 4).survival(LAW.ppf(shares))
    binomial = 2 * 1.645 * np.sqrt(shares * (1 - shares) / TIMES.size)
    assert_allclose((band.high - band.low) / binomial, 0.9, atol=0.17)
    assert not band.extrapolated.any()


@pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
@pytest.mark.parametrize("failed", [0.3, 1])
def test_they_hold_the_truth_about_as_often_as_they_say(failed):
    law, random, held = stats.lognorm(0.8), np.random.default_rng(5), []
    for _ in range(120):
        times, end = law.rvs(150, random_state=random), law.ppf(failed)
        life = ph.fit(ph.Sample(np.minimum(times, end), event=times <= end), 3).quantile(0.2)
        held.append(life.low <= law.ppf(0.2) <= life.high)
    assert 0.83 <= np.mean(held) <= 0.98


def test_quantile_and_survival_agree_and_keep_the_shape():
    result, shares = ph.fit(TIMES), np.array([[0.05, 0.3], [0.6, 0.95]])
    life = result.quantile(shares)
    assert life.estimate.shape == life.extrapolated.shape == shares.shape
    assert_allclose(result.survival(life.low).low, 1 - shares, rtol=1e-6)
    assert_allclose(result.survival(life.high).high, 1 - shares, rtol=1e-6)
    assert (result.quantile(shares, 0.99).high > life.high).all()
    assert np.ndim(result.survival(3).low) == 0
    assert result.quantile([0, 1]).estimate.tolist() == [0, np.inf]


@pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
def test_every_kind_of_data_has_them():
    truth = ph.Erlang(3, 1)
    for name, data in each_kind_of_data(truth, np.random.default_rng(1)).items():
        life = ph.fit(data, 3).quantile(0.5, 0.999)
        assert life.low < life.estimate < life.high < 2 * truth.median(), name
        # These intervals were drawn about each value, which no inspection does.
        assert name == "truncated intervals" or life.low < truth.median() < life.high, name


def test_a_discrete_fit_has_whole_ones():
    steps = np.random.default_rng(0).geometric(0.1, 500)
    life = ph.fit(steps, 1, discrete=True).quantile(0.5)
    assert life.low <= 7 <= life.high < 10
    assert life.low % 1 == life.high % 1 == 0


@pytest.mark.parametrize("call", [{"q": 1.5}, {"q": 0.5, "level": 90}, {"q": 0.5, "given": -1}])
def test_bad_arguments_are_named(call):
    with pytest.raises(ph.InputError, match=f"^{list(call)[-1]} is"):
        ph.fit(TIMES, 1).quantile(**call)
