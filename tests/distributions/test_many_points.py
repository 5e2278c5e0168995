"""Large calls read from tables, and must agree with small ones and with closed forms."""

import numpy as np
import pytest
from scipy import stats

import phcore as ph

MODELS = {
    "exponential": ph.Exponential(3e-7),
    "erlang": ph.Erlang(40, 5),
    "two far modes": ph.HyperErlang([0.3, 0.7], [12, 8], [100, 1]),
    "stiff": ph.CF1(np.full(5, 0.2), np.geomspace(1e-6, 1e6, 5)),
    "cyclic": ph.PhaseType([0.2, 0.8], [[-5, 4.9], [3, -3]]),
}


@pytest.mark.parametrize("name", ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard"])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_large_call_agrees_with_a_small_one(model, name):
    x = model.mean() * np.random.default_rng(0).lognormal(0, 0.8, 100_000)
    x[1:7] = -1, 0, -0.0, np.inf, 1e-290, 300 * model.mean()
    function = getattr(model, name)
    values = function(x)
    np.testing.assert_allclose(values[:3000], function(x[:3000]), rtol=2e-11, atol=0)
    assert name not in ("cdf", "sf") or values.max() <= 1


def test_a_large_call_against_scipy():
    x = np.random.default_rng(0).uniform(0, 30, 200_000)
    np.testing.assert_allclose(ph.Erlang(7, 2).pdf(x), stats.gamma(7, scale=0.5).pdf(x), rtol=1e-11)
    x[77_777] = np.nan
    with pytest.raises(ph.InputError, match="77777"):
        ph.Erlang(7, 2).pdf(x)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_many_draws_follow_the_model(model):
    assert stats.kstest(model.rvs(200_000, 5), model.cdf).pvalue > 0.001


@pytest.mark.parametrize("name", ["erlang", "cyclic"])
def test_many_draws_are_the_quantiles_of_the_same_uniform_values(name):
    model = MODELS[name]
    uniform = -np.expm1(-ph.Exponential(1).rvs(200_000, 5))
    assert stats.kstest(uniform, "uniform").pvalue > 0.01
    order = np.argsort(uniform)
    some = np.concatenate([order[:50], order[::100], order[-50:]])
    np.testing.assert_allclose(model.rvs(200_000, 5)[some], model.ppf(uniform[some]), rtol=1e-10)
