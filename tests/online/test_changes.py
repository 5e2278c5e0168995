"""Change detection, and the segments that it gives."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

import phcore as ph
from online_cases import detections, draw, false_alarms, streamed
from phcore.online import Change, OnlineFit, Segment, Segments

STEPS = draw("exponential", 3000, 0) * np.repeat([1, 8, 0.5], 1000)


@pytest.mark.parametrize("law", ["log-normal", "Weibull of shape 0.5", "whole numbers"])
@pytest.mark.parametrize("interval", [50, 2000])
def test_false_alarms_are_no_more_frequent_than_promised(law, interval):
    assert 30 < false_alarms(law, interval, 100 * interval, seed=1) <= 100


def test_only_the_order_of_the_values_decides_an_alarm():
    values = draw("exponential", 20_000, 2)
    noticed = [
        [change.noticed for change in OnlineFit(1, false_alarm_interval=500).update(x)]
        for x in (values, values**3, np.log1p(values))
    ]
    assert noticed[0] == noticed[1] == noticed[2] != []


def test_the_alarm_and_the_onset_follow_their_definition():
    """By brute force: each alternative's likelihood ratio for each place of the change."""
    values = draw("exponential", 400, 6) * np.repeat([1, 1.8], [250, 150])
    edges = np.r_[0, special.expit(0.35 * np.arange(-23, 24)), 1]
    u = (edges[1:] + edges[:-1]) / 2
    powers = itertools.product([0.25, 0.5, 0.72, 0.87, 1, 1.15, 1.4, 2, 4], repeat=2)
    densities = [stats.beta.pdf(u, a, b) for a, b in powers if (a, b) != (1, 1)]
    cdfs = np.c_[np.zeros(80), np.cumsum(densities * np.diff(edges), axis=1)]
    ratios = np.empty((0, 80))
    for n, value in enumerate(values):
        cell = ((values[:n] < value).sum() + np.arange(2)) / (n + 1)
        masses = [np.diff(np.interp(cell, edges, cdf / cdf[-1]))[0] for cdf in cdfs]
        ratios = np.vstack([ratios, np.ones(80)]) * masses * (n + 1)
        if n == 199:  # saved streams hold these, in this order
            kept = streamed(values[:200], 1)._state()["detection"]["statistics"]
            np.testing.assert_allclose(kept, ratios.sum(axis=0), rtol=1e-9)
        if ratios.sum() >= 80 * 100_000:
            break
    posterior = ratios.sum(axis=1).cumsum() / ratios.sum()
    assert streamed(values, 1).alarms == [Change(np.searchsorted(posterior, 0.5), n)]


@pytest.mark.parametrize("law", ["log-normal", "whole numbers"])
def test_ranks_in_a_full_reference_are_uniform_and_independent(law):
    stream = OnlineFit(1, false_alarm_interval=1e50, memory=256)
    stream.update(draw(law, 12_000, 3))
    detection = stream._state()["detection"]
    assert detection["reference"].size == 256
    u = (detection["ranks"] + np.random.default_rng(4).random(detection["ranks"].size)) / 257
    assert stats.kstest(u, "uniform").pvalue > 0.001
    assert stats.pearsonr(u[1:], u[:-1]).pvalue > 0.001


@pytest.mark.parametrize(
    ("before", "after", "factor", "limit"),
    [("exponential", "exponential", 2, 80), ("Erlang-2", "hyperexponential of CV² 4", 1, 100)],
)
def test_changes_are_noticed_soon_and_placed_well(before, after, factor, limit):
    delays, errors = detections(before, after, 1000, runs=40, factor=factor)
    assert delays.size >= 38
    assert np.median(delays) <= limit
    assert np.median(np.abs(errors)) <= 10


@pytest.mark.parametrize("seed", range(3))
def test_the_coal_mining_disasters_show_their_change(public_columns, seed):
    (days,) = public_columns("lifetimes/coal_intervals.csv")
    stream = OnlineFit(false_alarm_interval=1000, seed=seed)
    stream.update(days)
    (began,) = stream.changes
    assert 112 <= began <= 135
    early, late = stream.segments
    assert late.model.mean() > 2.5 * early.model.mean()


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_a_vast_change_is_placed_exactly(factor):
    for seed in range(20):
        stream = OnlineFit(1, false_alarm_interval=1e7)
        stream.update(draw("exponential", 400, seed) * np.repeat([1, factor], [350, 50]))
        assert stream.changes == [350]


def test_segments_cover_the_stream_and_each_model_fits_only_its_own_values():
    stream = OnlineFit(2)
    stream.update(STEPS)
    segments = stream.segments
    assert [segment.start for segment in segments] == [0, *stream.changes]
    assert [segment.stop for segment in segments] == [*stream.changes, 3000]
    np.testing.assert_allclose(stream.changes, [1000, 2000], atol=5)
    assert segments[-1].model is stream.model
    for segment in segments:
        assert segment.start_time == pytest.approx(STEPS[: segment.start].sum())
        assert segment.duration == pytest.approx(STEPS[segment.start : segment.stop].sum())
    for segment in segments[:-1]:
        own = STEPS[segment.start : segment.stop]
        assert segment.model.mean() == pytest.approx(own.mean(), rel=1e-6)
        assert segment.model.loglik(own) > ph.fit(own, 2).loglik - 0.002 * own.size


def test_a_small_change_is_placed_far_back_in_a_long_regime():
    values = draw("exponential", 24_000, 5) * np.repeat([1, 1.25], [20_000, 4000])
    stream = OnlineFit(1, false_alarm_interval=1e7)
    (change,) = stream.update(values)
    assert change.noticed - change.began > 200
    assert change.began == pytest.approx(20_000, abs=150)
    assert stream.segments[0].model.mean() == pytest.approx(values[: change.began].mean(), 1e-6)


def test_the_callback_sees_the_stream_as_it_was_at_the_alarm():
    seen = []
    stream = OnlineFit(1, on_change=lambda c: seen.append((c, stream.count, stream.changes[-1])))
    changes = stream.update(STEPS)
    assert len(changes) == 2
    assert changes == stream.alarms
    assert seen == [(change, change.noticed + 1, change.began) for change in changes]
    assert all(isinstance(change, Change) and change.began <= change.noticed for change in changes)


def test_a_callback_may_not_update():
    stream = OnlineFit(1, on_change=lambda _: stream.update(1.0))
    with pytest.raises(ph.InputError, match="on_change may only read"):
        stream.update(STEPS)


def test_detection_can_be_turned_off():
    for off in (None, np.inf):
        assert OnlineFit(1, false_alarm_interval=off).update(STEPS) == []


def test_the_summary_lists_the_segments():
    stream = OnlineFit(1)
    stream.update([2.0] * 1500 + [50.0] * 100)
    assert str(stream).splitlines() == [
        "Stream of 1,600 values, with 1 change",
        "  start  values   model  mean  CV²",
        "  0       1,500  CF1(1)     2    1",
        "  1,500     100  CF1(1)    50    1",
    ]
    assert "<td>CF1(1)</td>" in stream.segments._repr_html_()


PROCESS = Segments(
    [
        Segment(0, 10_000, 0.0, 1000.0, ph.Exponential(10)),
        Segment(10_000, 14_000, 1000.0, 2000.0, ph.Erlang(4, 8)),
    ]
)


def test_simulated_gaps_follow_each_segment():
    times = PROCESS.simulate(random_state=0)
    assert (np.diff(times) > 0).all()
    assert 0 < times[0] < 1 < 2995 < times[-1] <= 3000
    early, late = np.diff(times[times <= 1000]), np.diff(times[times > 1000])
    assert stats.kstest(early, stats.expon(scale=0.1).cdf).pvalue > 0.001
    assert stats.kstest(late, stats.gamma(4, scale=1 / 8).cdf).pvalue > 0.001
    np.testing.assert_array_equal(times, PROCESS.simulate(random_state=0))


@pytest.mark.parametrize(("until", "expected"), [(0, 0), (500, 5000), (8000, 24_000)])
def test_a_simulation_ends_when_asked(until, expected):
    times = PROCESS.simulate(until, random_state=1)
    assert (times <= until).all()
    assert times.size == pytest.approx(expected, abs=4 * np.sqrt(expected))


def test_a_simulation_shows_the_same_changes_again():
    stream, again = OnlineFit(2), OnlineFit(2)
    stream.update(STEPS)
    gaps = np.diff(stream.segments.simulate(random_state=2), prepend=0)
    again.update(gaps)
    times = [[segment.start_time for segment in each.segments] for each in (again, stream)]
    np.testing.assert_allclose(*times, atol=30)


def test_a_rare_vast_gap_does_not_hide_too_many_arrivals(monkeypatch):
    monkeypatch.setattr("phcore.online.segments._MOST_ARRIVALS", 10_000)
    model = ph.HyperExponential([1 - 1e-12, 1e-12], [1e6, 1e-20])
    with pytest.raises(ph.InputError, match="arrivals or more"):
        Segments([Segment(0, 10, 0, 1e6, model)]).simulate(random_state=0)


def test_segments_must_be_in_order():
    with pytest.raises(ph.InputError, match=r"segments\[1\].start_time is 0"):
        Segments(PROCESS[::-1])


def test_simulations_that_cannot_run_are_refused():
    with pytest.raises(ph.InputError, match=r"until is 1e\+30.*limit"):
        PROCESS.simulate(1e30)
    with pytest.raises(ph.InputError, match="until is -1"):
        PROCESS.simulate(-1)
    with pytest.raises(ph.InputError, match="no segment"):
        OnlineFit().segments.simulate()
