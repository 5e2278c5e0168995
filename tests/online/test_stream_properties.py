"""Odd arguments and streams: each gives a sound answer, or an InputError that names it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import phcore as ph
from online_cases import LAWS, draw
from phcore.online import Change, OnlineFit, Segment, Segments

ODD = [
    *(None, True, "", "3", b"3", 1j, object(), {}, {1: 2}, {2}, len),
    *(0, -1, 3, 2.5, 64, 10**400, 2**63, 5e-324, 1e-300, 1e300, np.nan, np.inf, -np.inf, -0.0),
    *([], [[]], [1, 2], [[1], [2, 3]], ["a"], [None], np.ones((2, 2)), np.array(40)),
    *(np.float32(50), np.uint8(3), np.datetime64("2020"), pd.Series([1, None]), pd.NA),
    *(np.ma.masked_equal([1, 2], 2), range(3), ph.Sample([1, 2]), ph.Exponential(1)),
]
SEGMENT = {"start": 2, "stop": 90, "start_time": 1, "duration": 50, "model": ph.Erlang(2, 4)}


def assert_sound(stream):
    segments = stream.segments
    if not segments:
        assert stream.model is stream.candidate is None
        return
    assert [0, *stream.changes, stream.count] == [0, *(segment.stop for segment in segments)]
    assert Segments(segments) == segments
    for model in (stream.candidate, *(segment.model for segment in segments)):
        assert 0 < model.mean() < np.inf
    assert "nan" not in str(stream)


def assert_ascending(times):
    assert np.isfinite(times).all()
    assert (np.diff(times, prepend=0) >= 0).all()


def use_stream(**arguments):
    values = arguments.pop("values", [1, 2, 0, 4])
    stream = OnlineFit(**arguments)
    stream.update(values)
    assert_sound(stream)


def use_segment(**arguments):
    assert_ascending(Segments([Segment(**SEGMENT | arguments)]).simulate(random_state=0))


def use_segments(segments=None, **arguments):
    process = Segments([Segment(**SEGMENT)] if arguments else segments)
    assert_ascending(process.simulate(**arguments))


def use_change(**arguments):
    change = Change(**{"began": 1, "noticed": 2**62} | arguments)
    assert type(change.began) is type(change.noticed) is int


@pytest.mark.parametrize(
    ("use", "name"),
    [
        (use, name)
        for use, names in {
            use_stream: "order family false_alarm_interval memory on_change seed values",
            use_segment: "start stop start_time duration model outliers",
            use_segments: "segments until random_state",
            use_change: "began noticed",
        }.items()
        for name in names.split()
    ],
)
def test_an_odd_argument_is_used_or_named(use, name):
    # These rules join two arguments.
    other = {"start": "stop", "duration": "until", "segments": "no segment"}.get(name, name)
    for value in ODD:
        try:
            use(**{name: value})
        except ph.InputError as error:
            message = str(error)
        else:
            continue
        assert name in message or other in message, value


@st.composite
def pieces(choose):
    size = choose(st.sampled_from([1, 2, 3, 30, 600, 4500]))
    values = draw(choose(st.sampled_from(list(LAWS))), size, choose(st.integers(0, 9)))
    power = choose(st.sampled_from([1, 1, 0, 1e-9, 8]))
    return values**power * choose(st.sampled_from([1, 1, 0, 1e-320, 1e-270, 1e-20, 1e9, 1e280]))


@settings(max_examples=60)
@given(
    st.lists(pieces(), min_size=1, max_size=6),
    st.sampled_from([1, 2, 6, [1, 3]]),
    st.sampled_from(["cf1", "hyper-erlang", "hyperexponential"]),
    st.sampled_from([None, 300, 1e5, 1e100]),
    st.sampled_from([None, 32, 2000, 1e300]),
)
def test_any_stream_is_sound_and_resumes_exactly(parts, order, family, interval, memory):
    whole, broken = (OnlineFit(order, family, interval, memory=memory) for _ in range(2))
    whole.update(np.concatenate(parts))
    for part in parts:
        broken.update(part)
        broken = pickle.loads(pickle.dumps(broken))
    np.testing.assert_equal(broken._state(), whole._state())
    assert_sound(broken)
