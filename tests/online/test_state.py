"""Splitting, saving, interrupting and resuming a stream."""

import copy
import json
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import phcore as ph
from online_cases import draw, streamed
from phcore.online import Change, OnlineFit

VALUES = np.concatenate(
    [draw("log-normal", 700, 0), draw("whole numbers", 9000, 1), 9 * draw("Erlang-2", 800, 2)]
)
VALUES[[100, 5000]] = 1e9
SETTINGS = [
    {"order": 2},
    {"order": [1, 3], "family": ["hyper-erlang", "hyperexponential"], "memory": 700, "seed": 5},
    {"order": 1, "false_alarm_interval": None},
]


def through_json(stream):
    text = json.dumps(stream._state(), default=np.ndarray.tolist, allow_nan=False)
    return OnlineFit._from_state(json.loads(text))


def assert_same(stream, expected):
    np.testing.assert_equal(stream._state(), expected._state())
    assert stream.alarms == expected.alarms
    for ours, theirs in zip(stream.segments, expected.segments, strict=True):
        np.testing.assert_array_equal(ours.model.rates, theirs.model.rates)


@pytest.mark.parametrize("settings", SETTINGS)
def test_neither_the_split_into_calls_nor_reading_matters(settings):
    stream = OnlineFit(**settings)
    for k, value in enumerate(VALUES[:1000]):
        stream.update(value)
        if k % 50 == 0:
            assert stream.segments[-1].stop == k + 1
    for piece in np.array_split(VALUES[1000:], 37):
        stream.update(piece)
    assert_same(stream, streamed(VALUES, **settings))


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("restore", [through_json, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_resumed_stream_equals_an_unbroken_one(settings, restore):
    stream = OnlineFit(**settings)
    for piece in np.split(VALUES, [0, 1, 300, 512, 703, 750, 5001, 8192, 9500, 9702]):
        stream.update(piece)
        restored = restore(stream)
        assert_same(restored, stream)
        stream = restored
    assert_same(stream, streamed(VALUES, **settings))


def test_a_copy_is_independent_and_has_no_callback():
    stream = streamed(VALUES[:10], order=[1, 2], memory=100, on_change=lambda change: None)
    twin = copy.copy(stream)
    twin.update(1)
    assert (stream.count, twin.count, twin.on_change) == (10, 11, None)
    assert (twin.order, twin.family, twin.memory, twin.seed) == ((1, 2), "cf1", 100, 0)
    assert twin.false_alarm_interval == 100_000


def version_1():
    """The state after 9,300 of these values, as first released. Never write the file anew."""
    random = np.random.RandomState(0)  # whose draws NumPy keeps
    values = np.floor(random.gamma(2, np.repeat([3, 40, 60], [300, 9000, 1000])))
    values[9000] = 1e7
    return json.loads(Path(__file__).with_name("state_version_1.json").read_text()), values


def test_a_state_of_version_1_keeps_its_meaning():
    state, values = version_1()
    stream = OnlineFit._from_state(state)
    assert (stream.order, stream.family) == ((1, 3), ("hyper-erlang", "cf1"))
    assert (stream.false_alarm_interval, stream.memory, stream.seed) == (1e6, 1000, 7)
    assert (stream.count, stream.alarms) == (9300, [Change(300, 304)])
    first, second = stream.segments
    assert (first.duration, second.duration) == (values[:300].sum(), values[300:9300].sum())
    assert (first.outliers, second.outliers) == (0, 1)
    assert (type(first.model), type(second.model)) == (ph.HyperErlang, ph.HyperErlang)
    assert (first.model.mean(), second.model.mean()) == pytest.approx(
        (5.537482, 76.582816), rel=1e-6
    )
    assert stream.update(values[9300:]) == [Change(9309, 9382)]
    assert stream.segments[1].model.mean() == pytest.approx(80.8339, rel=1e-4)


def test_a_state_of_version_1_is_written_as_it_was_read():
    state, _ = version_1()
    np.testing.assert_equal(OnlineFit._from_state(state)._state(), state)


@pytest.mark.parametrize("part", ["learning", "detection"])
def test_a_stream_can_go_on_without_its_working_notes(part):
    state, values = version_1()
    stream = OnlineFit._from_state(state | {part: OnlineFit()._state()[part]})
    assert stream.model.mean() == pytest.approx(80, rel=0.05)
    stream.update(values[8000:8500])
    (change,) = stream.update(10 * values[8500:8600])
    assert change.began == pytest.approx(9800, abs=3)


def test_a_stream_goes_on_after_its_callback_fails():
    def fail(change):
        raise ZeroDivisionError

    stream = OnlineFit(2, on_change=fail)
    failures = 0
    while stream.count < VALUES.size:
        try:
            stream.update(VALUES[stream.count :])
        except ZeroDivisionError:
            failures += 1
            assert stream.count == stream.alarms[-1].noticed + 1
    assert failures == len(stream.changes) >= 2
    assert_same(stream, streamed(VALUES, order=2))


@pytest.mark.skipif(sys.platform == "win32", reason="needs an interval timer")
def test_a_stream_goes_on_after_ctrl_c():
    values = draw("log-normal", 400_000, 3)
    stream = OnlineFit(8)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        with pytest.raises(KeyboardInterrupt):
            stream.update(values)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert stream.count < values.size
    end = stream.count + 100
    stream = through_json(stream)
    stream.update(values[stream.count : end])
    assert_same(stream, streamed(values[:end], order=8))


def test_threads_may_share_a_stream():
    stream = OnlineFit(1, false_alarm_interval=None)

    def feed(piece):
        stream.update(piece)
        return stream.model.mean()

    with ThreadPoolExecutor(4) as pool:
        assert min(pool.map(feed, np.split(draw("exponential", 64_000, 4), 64))) > 0.8
    assert stream.count == 64_000


def test_the_state_does_not_grow():
    stream = OnlineFit(2, false_alarm_interval=1e12)
    sizes = []
    for seed in range(4):
        stream.update(draw("log-normal", 2**16, seed))
        sizes.append(len(pickle.dumps(stream)))
    assert max(sizes) < 1.01 * sizes[0] < 200_000


def places(node, path=()):
    """The path of every field of a state."""
    children = node.items() if isinstance(node, dict) else ()
    for key, child in enumerate(node) if isinstance(node, list) else children:
        yield (*path, key)
        yield from places(child, (*path, key))


def damages(value):
    yield from ("text", -1, np.nan, {}, [], 2**70, 0, 1e300, 2**40)
    if isinstance(value, np.ndarray):
        yield from (value[1:], value[::-1], -value, value * 0, value + 1e270, value * 1e-290)


def test_a_damaged_state_is_refused_or_still_works():
    sound = streamed(VALUES[:9600], order=2, family=["cf1", "hyper-erlang"])._state()
    refused = 0
    for *parents, name in list(places(sound)):
        node = sound
        for key in parents:
            node = node[key]
        value = node[name]
        for node[name] in damages(value):
            try:
                stream = OnlineFit._from_state(sound)
            except ph.InputError:
                refused += 1
                continue
            stream.update(VALUES[9400:9660])
            assert all(segment.model.mean() > 0 for segment in stream.segments), (parents, name)
        if isinstance(node, dict) and name != "dependence":
            del node[name]
            with pytest.raises(ph.InputError, match=name):
                OnlineFit._from_state(sound)
        node[name] = value
    assert refused > 600


@pytest.mark.parametrize("state", [None, [], {}, {"version": 2}])
def test_other_things_are_no_state(state):
    with pytest.raises(ph.InputError, match="damaged, or from a later release"):
        OnlineFit._from_state(state)
