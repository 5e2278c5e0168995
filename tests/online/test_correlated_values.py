"""Streams whose neighbouring values depend on each other."""

import pickle

import numpy as np
import pytest

import phcore as ph
from online_cases import streamed
from traffic_cases import BURSTS, autoregressive

pytestmark = pytest.mark.filterwarnings("ignore:neighbouring values are correlated")


@pytest.mark.parametrize("seed", range(4))
def test_bursts_raise_few_alarms_and_a_doubling_is_found(seed):
    gaps = BURSTS.rvs(110_000, seed)
    stream = streamed(gaps[:100_000], 1)
    assert len(stream.changes) <= 3
    change = stream.update(2 * gaps[100_000:])[0]
    assert abs(change.began - 100_000) < 1500
    assert 100_000 < change.noticed < 104_000


@pytest.mark.parametrize("correlation", [0.3, 0.9])
def test_the_promise_holds_for_autoregressive_values(correlation):
    values = np.exp(autoregressive(correlation, 100_000, np.random.default_rng(0)))
    assert len(streamed(values, 1, false_alarm_interval=5000).changes) <= 20


def test_a_spread_that_wanders_is_correlation_too():
    random = np.random.default_rng(0)
    values = np.exp(random.normal(size=50_000) * np.exp(autoregressive(0.95, 50_000, random) / 2))
    assert len(streamed(values, 1).changes) <= 3


def test_the_price_is_told_once_and_ends_with_the_correlation():
    stream, gaps = ph.OnlineFit(1), BURSTS.rvs(6000, 0)
    with pytest.warns(ph.DataWarning, match="times as many values") as caught:
        list(map(stream.update, np.split(gaps, 6)))
    assert len(caught) == 1
    assert 5 < stream.slowdown < 60
    assert "correlated" in stream.summary()
    stream.update(np.random.default_rng(0).permutation(np.tile(gaps, 3)))
    assert stream.slowdown == 1
    assert "correlated" not in stream.summary()


def test_frequent_changes_of_independent_values_are_not_taken_for_correlation():
    values = np.random.default_rng(0).exponential(np.repeat([1, 4] * 15, 300))
    stream = streamed(values, 1)
    assert len(stream.changes) == 29
    assert stream.slowdown == 1


def test_a_resumed_stream_keeps_what_it_knows_of_the_correlation():
    gaps = BURSTS.rvs(12_000, 1) * np.repeat([1, 4], 6000)
    whole, resumed = streamed(gaps, 1), ph.OnlineFit(1)
    for piece in np.array_split(gaps, 37):
        resumed = pickle.loads(pickle.dumps(resumed))
        resumed.update(piece)
    assert resumed.alarms == whole.alarms != []
    assert resumed.slowdown == whole.slowdown > 1


def test_a_damaged_record_of_the_correlation_is_refused():
    state = streamed(BURSTS.rvs(2000, 0), 1)._state()
    for name, value in (("slowdown", 0.5), ("products", [1.0]), ("squares", [-1.0] * 6)):
        with pytest.raises(ph.InputError, match=f"dependence.{name}"):
            ph.OnlineFit._from_state(state | {"dependence": state["dependence"] | {name: value}})
