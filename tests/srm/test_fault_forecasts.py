"""The ranking, its forecast and the back-test."""

import pickle

import numpy as np
import pytest
from scipy import stats

import phcore as ph
from phcore.srm import FaultCounts, FaultModel
from phcore.srm.forecast import count_quantile
from simulated_faults import COUNTED, pooled, simulate

FEW = {"families": ["goel-okumoto", "delayed-s", "cf1"], "orders": [2]}


@pytest.fixture(scope="module")
def ranking():
    return ph.srm.compare(ph.datasets.musa("sys1g"))


def test_the_34_cuts_of_the_public_records(public_data):
    records = [public_data(f"srm/{name}.csv") for name in COUNTED]
    total = pooled(map(ph.srm.backtest, records))
    assert total.mean.size == 34
    assert total.average_rate_error == pytest.approx(0.73, abs=0.005)  # computed independently
    assert total.error <= 0.55
    assert total.coverage >= 0.8
    assert total.interval_score <= 4


def test_forecasts_of_a_known_model_hold():
    random, model = np.random.default_rng(11), FaultModel(300, ph.Exponential(0.025))
    records = (simulate(model, np.arange(1.0, 101), random)[0] for _ in range(10))
    total = pooled(ph.srm.backtest(data, **FEW) for data in records)
    assert total.coverage >= 0.85
    assert total.error < total.average_rate_error / 3


def test_the_table(ranking):
    assert isinstance(ranking, ph.Selection)
    assert [fit.aic for fit in ranking.fits] == sorted(ranking.scores)
    assert ranking.best is ranking.fits[0]
    few = ph.srm.compare(ranking.best.data, criterion="bic", **FEW)
    best, (_, header, first, *_) = few.best, few.summary().splitlines()
    assert best.bic == min(fit.bic for fit in few.fits)
    assert " ".join(header.split()[1:9]) == "log-likelihood df effective AIC BIC MSE past error"
    numbers = best.loglik, best.df, best.effective_df, best.aic, best.bic, best.mse
    printed = [float(cell) for cell in first.split()[-8:-1]]
    assert printed == pytest.approx([*numbers, few.past_errors[0]], abs=0.005)


def test_past_errors_and_back_tests_see_only_the_past():
    ends, counts = np.arange(1.0, 13), np.array([9, 12, 7, 8, 5, 6, 3, 4, 1, 3, 0, 2])
    data, errors = FaultCounts(ends, counts), []
    test = ph.srm.backtest(data, **FEW)
    for row, kept in enumerate((6, 9)):
        past, actual = FaultCounts(ends[:kept], counts[:kept]), counts[kept:].sum()
        alone = ph.srm.fit(past, family="delayed-s").forecast(12).mean
        errors.append(abs(np.log((alone + 1) / (actual + 1))))
        forecast = ph.srm.compare(past, **FEW).forecast(12)
        expected = forecast.mean, forecast.low, forecast.high, actual
        assert (test.mean[row], test.low[row], test.high[row], test.actual[row]) == expected
    assert ph.srm.compare(data, "delayed-s").past_errors == pytest.approx([np.mean(errors)])


def test_the_scores_of_a_back_test():
    columns = {"mean": [3, 3], "low": [1, 1], "high": [7, 7], "actual": [3, 15]}
    arrays = {name: np.array(values, dtype=float) for name, values in columns.items()}
    test = ph.srm.Backtest(times=np.ones(2), level=0.9, at_average_rate=np.ones(2), **arrays)
    assert (test.error, test.coverage) == pytest.approx((np.log(4) / 2, 0.5))
    assert test.interval_score == pytest.approx(np.log(4) + 20 * np.log(2) / 2)


def test_a_forecast_grows_with_time_and_level(ranking):
    until = np.array([[96, 97, 110], [150, 1000, 9e7]])
    forecast, wider = ranking.forecast(until), ranking.forecast(until, 0.99)
    for part in (forecast.mean, forecast.low, forecast.high):
        assert part.shape == (2, 3)
        assert part[0, 0] == 0
        assert (np.diff(part.ravel()) >= 0).all()
    assert ((wider.low <= forecast.low) & (forecast.low <= forecast.mean)).all()
    assert ((forecast.mean <= forecast.high) & (forecast.high <= wider.high)).all()
    assert ranking.forecast(110).mean == pytest.approx(forecast.mean[0, 2])


def test_a_forecast_survives_pickling_and_a_change_of_unit(ranking):
    data, forecast = ranking.best.data, ranking.forecast(130)
    assert pickle.loads(pickle.dumps(ranking)).forecast(130).mean == forecast.mean
    scaled = ph.srm.compare(FaultCounts(data.times * 1e9, data.counts)).forecast(130e9)
    assert scaled.mean == pytest.approx(forecast.mean, rel=1e-3)
    assert (scaled.low, scaled.high) == pytest.approx((forecast.low, forecast.high), abs=1)


def test_clustered_counts_widen_the_interval():
    steady, bursts = (
        ph.srm.compare(FaultCounts(range(1, 61), counts * 20), **FEW).forecast(66)
        for counts in ([5, 5, 5], [0, 15, 0])
    )
    assert bursts.high - bursts.low > 2 * (steady.high - steady.low)


def test_one_count_does_not_make_a_curve():
    forecast = ph.srm.compare(FaultCounts([1, 2, 3, 4], [0, 0, 0, 7])).forecast(6)
    assert 0 < forecast.mean < forecast.high < 100


@pytest.mark.parametrize("probability", [0.05, 0.95])
def test_quantiles_of_counts_are_scipys(probability):
    means, one = np.array([[0.01, 3, 250, 1e7]]), np.ones(1)
    poisson = stats.poisson.ppf(probability, means[0])
    clustered = stats.nbinom.ppf(probability, means[0] / 3, 1 / 4)
    np.testing.assert_array_equal(count_quantile(probability, means, one, 1), poisson)
    np.testing.assert_array_equal(count_quantile(probability, means, one, 4), clustered)
    assert count_quantile(probability, np.array([[1e30]]), one, 4) == 1e30
