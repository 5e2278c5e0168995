"""Intervals for the total, and what is said where the data do not bound it."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import phcore as ph
from phcore.srm import FailureTimes, FaultCounts, FaultModel
from simulated_faults import simulate

DROP = stats.chi2.ppf(0.95, 1) / 2
ENDS, COUNTS = np.arange(1.0, 11), np.array([21, 25, 14, 16, 9, 7, 8, 2, 4, 2])
#: For each family: its order, its survival by SciPy from free coordinates, and a start.
BY_HAND = {
    "goel-okumoto": (None, lambda t, x: np.exp(-np.exp(x[0]) * t), [-1]),
    "weibull": (None, lambda t, x: np.exp(-((t / np.exp(x[1])) ** np.exp(x[0]))), [0, 1]),
    "erlang": (3, lambda t, x: special.gammaincc(3, np.exp(x[0]) * t), [0]),
}


def profile(family, loglik):
    """The highest `loglik(masses, survival at the end)` that Nelder and Mead's method finds."""
    _, survival, start = BY_HAND[family]

    def loss(x):
        left = survival(np.append(0, ENDS), x)
        return -loglik(-np.diff(left), left[-1])

    return -optimize.minimize(loss, start, method="Nelder-Mead", tol=1e-6).fun


@pytest.mark.parametrize("family", BY_HAND)
def test_the_interval_for_omega_is_the_profiles(family):
    result = ph.srm.fit(FaultCounts(ENDS, COUNTS), BY_HAND[family][0], family)
    for omega in result.omega_interval():
        top = profile(family, lambda p, _, w=omega: stats.poisson.logpmf(COUNTS, w * p).sum())
        assert result.loglik - top == pytest.approx(DROP, abs=2e-3)


@pytest.mark.parametrize("family", BY_HAND)
def test_the_interval_for_the_faults_is_the_profiles(family):
    """The faults left are one more Poisson count, whose term is taken relative to its best."""
    result = ph.srm.fit(FaultCounts(ENDS, COUNTS), BY_HAND[family][0], family)

    def is_inside(total):
        def loglik(masses, rest):
            left, mean = total - 108, total * rest
            relative = left * np.log(mean / left) + left - mean
            return stats.poisson.logpmf(COUNTS, total * masses).sum() + relative

        return profile(family, loglik) >= result.loglik - DROP

    low, high = result.total_faults_interval()
    assert is_inside(low + 0.5)
    assert is_inside(high - 0.5)
    assert low == 108 or not is_inside(low - 0.5)
    assert not is_inside(high + 0.5)


def test_intervals_widen_with_level_and_dispersion():
    result = ph.srm.fit(FaultCounts(ENDS, COUNTS), family="goel-okumoto")
    for interval in (result.omega_interval, result.total_faults_interval):
        lows, highs = np.transpose([interval(0.5), interval(), interval(dispersion=4)])
        assert (np.diff(lows) < 0).all()
        assert (np.diff(highs) > 0).all()
    assert result.total_faults_interval(0.999999)[0] >= 108


def test_each_interval_covers_its_own_truth():
    random, model, inside = np.random.default_rng(7), FaultModel(200, ph.Exponential(0.2)), []
    for _ in range(60):
        data, drawn = simulate(model, ENDS, random)
        result = ph.srm.fit(data, family="goel-okumoto", threads=1)
        (low, high), (least, most) = result.omega_interval(), result.total_faults_interval()
        inside.append([low <= 200 <= high, least <= drawn <= most])
    assert (np.sum(inside, axis=0) >= stats.binom.ppf(0.005, 60, 0.95)).all()


def test_unknown_counts_belong_to_the_total():
    result = ph.srm.fit(FaultCounts(ENDS, [21, None, *COUNTS[2:]]), family="goel-okumoto")
    low, high = result.total_faults_interval()
    assert 83 + 10 < low < result.model.omega < high
    assert "remaining or not counted" in result.summary()


@pytest.mark.parametrize("family", ["goel-okumoto", "weibull", "frechet", "geometric"])
def test_no_growth_gives_no_total(family):
    with pytest.warns(ph.IdentifiabilityWarning, match="no reliability growth: the total is not"):
        result = ph.srm.fit(FailureTimes.from_gaps([9, 7, 5, 3, 1]), family=family)
    assert not result.total_is_bounded
    low, high = result.total_faults_interval()
    assert 5 <= low < 10
    assert high == result.omega_interval()[1] == result.time_to_intensity(0.01) == np.inf
    assert f"at least {low:.0f} (95%); the data set no upper bound" in result.summary()
    assert f"{result.model.omega:,.1f}" not in result.summary()
    if family == "goel-okumoto":  # the supremum is a constant rate
        assert result.loglik == pytest.approx(5 * np.log(5 / 25) - 5, abs=1e-6)
        assert result.forecast(50).mean == pytest.approx(5, rel=1e-4)


def test_an_arbitrary_supply_does_not_end_a_wait(public_data):
    with pytest.warns(ph.IdentifiabilityWarning):
        result = ph.srm.fit(public_data("srm/tohma.csv"), 31)
    assert result.model.time_to_intensity(0.1, at=111) < np.inf
    assert result.time_to_intensity(0.1) == np.inf
    assert result.time_to_intensity(1) == 0


def test_an_endless_supply_may_still_dry_up():
    """Pareto's limit on Musa's system 1 is logarithmic, with an intensity that falls as 1 / t."""
    with pytest.warns(ph.IdentifiabilityWarning):
        result = ph.srm.fit(ph.datasets.musa("sys1"), family="pareto")
    wait = result.time_to_intensity(2e-4)
    assert result.model.intensity(result.data.end + wait) == pytest.approx(2e-4)


def test_a_summary_allows_for_clustered_counts(public_data):
    result = ph.srm.fit(public_data("srm/tohma.csv"), family="goel-okumoto")
    low, high = result.total_faults_interval(dispersion=result.dispersion)
    assert result.dispersion > 4
    assert f"gives {low:.0f} to {high:.0f} faults in all" in " ".join(result.summary().split())
    assert "vary" not in ph.srm.fit(FaultCounts(ENDS, COUNTS), family="goel-okumoto").summary()


def test_a_rankings_total_spans_the_models_in_question():
    ranking = ph.srm.compare(FaultCounts(ENDS, COUNTS), ["gompertz", "gamma", "erlang"], [9])
    first, second, hopeless = ranking.fits
    assert second.aic < first.aic + 4 < hopeless.aic
    ends = [fit.total_faults_interval() for fit in (first, second)]
    assert ends[0] != ends[1]
    foreseen = 108 + ranking.forecast(20, 0.95).high
    assert ranking.total_faults_interval() == (np.min(ends), max(np.max(ends), foreseen))
