"""Fits that keep a trace's correlation, the warning where one does not, and operations on MAPs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phcore as ph
from phcore.hidden import MAP, fit_hmm, fit_map
from phcore.hidden.misfit import Chain, Misfit
from phcore.hidden.sequences import GapRun
from phcore.hidden.traces import Trace
from traffic_cases import BURSTS, autocorrelation, autoregressive, layered, wait_ratio


@pytest.fixture(scope="module")
def gaps():
    return layered(60_000, 0)


def test_a_fit_keeps_the_distribution_the_correlation_and_the_waits(gaps):
    result = fit_map(gaps, 8, objective="correlation")
    model, lags = result.model, [1, 10, 100, 1000]
    assert model.order == 8
    assert_allclose(model.mean(), gaps.mean(), rtol=1e-10)
    seen = autocorrelation(gaps, lags)
    assert (abs(model.autocorrelation(lags) - seen) < np.maximum(0.01, seen / 4)).all()
    levels = [0.1, 0.5, 0.9, 0.99]
    assert_allclose(model.next_failure().cdf(np.quantile(gaps, levels)), levels, atol=0.03)
    # None of these queues is one that the fit has seen.
    for load, service, servers in ((0.55, ph.Erlang(4, 1), 1), (0.75, ph.Exponential(1), 3)):
        assert 1 / 1.4 < wait_ratio(model, gaps, load, service, servers) < 1.4
    assert_allclose(result.loglik, model.loglik(gaps), rtol=1e-10)
    assert "distribution and correlation" in result.summary()


def test_negative_correlation_in_several_runs_and_any_unit():
    random = np.random.default_rng(1)
    runs = random.exponential(np.exp(0.8 * autoregressive(-0.9, (3, 5000), random)))
    model = fit_map(1e-9 * runs, 4, objective="correlation").model
    assert model.autocorrelation(1) == pytest.approx(autocorrelation(runs.ravel(), [1])[0], rel=0.3)
    assert model.mean() == pytest.approx(1e-9 * runs.mean(), rel=1e-10, abs=0)


def test_poisson_arrivals_need_one_state():
    gaps = np.random.default_rng(0).exponential(size=5000)
    assert fit_map(gaps, objective="correlation").model.order == 1


def test_the_derivatives_of_the_misses(gaps):
    misfit = Misfit(Trace([GapRun("gaps", gaps[:2000], 0)], gaps.mean(), 0), with_waits=True)
    shapes, x = np.array([2, 1, 3]), np.random.default_rng(0).normal(size=12)
    steps = 1e-4 * np.eye(12)
    slopes = [
        (misfit(Chain(shapes, x + h))[0] - misfit(Chain(shapes, x - h))[0]) / 2e-4 for h in steps
    ]
    assert_allclose(misfit(Chain(shapes, x))[1]().T, slopes, rtol=1e-5, atol=1e-6)


def test_lost_correlation_is_a_warning(gaps):
    with pytest.warns(ph.DataWarning, match='objective="correlation"'):
        result = fit_map(gaps[:20_000], 2, "erlang")
    assert "lost correlation" in result.summary()
    with pytest.warns(ph.DataWarning, match="misses the trace: the mean wait"):
        fit_map(gaps, 1, objective="correlation")
    assert not fit_map(BURSTS.rvs(5000, 0), 2).notes
    for seed in range(10):
        assert not fit_map(np.random.default_rng(seed).pareto(1.2, 3000), 1).notes


def test_the_dispersion_of_sums_follows_from_the_autocorrelation():
    expected = [
        1 + 2 * (1 - np.arange(1, n) / n) @ BURSTS.autocorrelation(range(1, n))
        for n in (2, 4, 8, 16)
    ]
    assert_allclose(BURSTS._dispersions(4), expected)


def test_a_replay_does_not_share_the_draws_of_a_trace_from_its_seed():
    queue = ph.Queue(ph.Exponential(1), ph.Exponential(2))
    assert queue.replay(ph.Exponential(1).rvs(50_000, 0), 0).mean() == pytest.approx(0.5, rel=0.05)


def test_superposed_counts_are_sums():
    first, second = BURSTS.after([3.0]), ph.Erlang(2, 3)
    parts = [part.count_probabilities(2, 12) for part in (first, MAP.renewal(second))]
    assert_allclose(first.superpose(second).count_probabilities(2, 12), np.convolve(*parts)[:13])
    steady = BURSTS.superpose(BURSTS, second)
    assert_allclose(steady.rate, 2 * BURSTS.rate + 1.5)
    assert_allclose(steady.next_failure().mean(), 1 / steady.rate)


def test_thinned_counts_are_binomial():
    counts = BURSTS.count_probabilities(2)
    none_kept = counts @ 0.7 ** np.arange(counts.size)
    assert_allclose(BURSTS.thin(0.3).count_probabilities(2, 0), none_kept)
    assert_allclose(BURSTS.thin(0.3).rate, 0.3 * BURSTS.rate)


def test_a_change_of_scale_keeps_the_correlation():
    for model in (np.float64(4) * BURSTS, BURSTS / 0.25, BURSTS.with_rate(BURSTS.rate / 4)):
        assert_allclose(model.mean(), 4 * BURSTS.mean())
        assert_allclose(model.autocorrelation(3), BURSTS.autocorrelation(3))


def test_hmmlearns_shape_is_a_warning():
    with pytest.warns(ph.DataWarning, match="read as 3 independent sequences"):
        fit_hmm([[0], [1], [2]], 1, symbols=3)
    assert fit_hmm(np.array([[0], [1], [2]]), 1).data.shape == (3,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: fit_map(x, 2, objective="queue"), "must be one of"),
        (lambda x: fit_map(x[:50], 2, objective="correlation"), "50 gaps"),
        (lambda x: fit_map(0 * x + 1, 2, objective="correlation"), "all equal"),
        (lambda x: fit_map(x, 65, objective="correlation"), "at most 64"),
        (lambda x: fit_map(x, start=BURSTS, objective="correlation"), "no start"),
        (lambda x: fit_map(ph.datasets.musa("sys1g"), objective="correlation"), "no counts"),
        (lambda x: BURSTS.thin(1.5), "at most 1"),
        (lambda x: BURSTS.superpose(*[BURSTS] * 8), "512 states"),
        (lambda x: BURSTS.superpose(2), "PhaseType"),
    ],
)
def test_refusals(gaps, call, message):
    with pytest.raises(ph.InputError, match=message):
        call(gaps)


def test_a_trace_is_taken_from_a_file_in_its_order(gaps, tmp_path):
    np.savetxt(tmp_path / "trace.csv", gaps[:500], header="gap", comments="")
    trace, queue = ph.read(tmp_path / "trace.csv"), ph.Queue(BURSTS, ph.Exponential(2))
    assert BURSTS.loglik(trace) == BURSTS.loglik(gaps[:500])
    assert_allclose(queue.replay(trace), queue.replay(gaps[:500]))
    with pytest.raises(ph.InputError, match="a trace has none"):
        queue.replay(ph.Sample([1, 2], event=[1, 0]))
