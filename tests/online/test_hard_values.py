"""Bad arguments, bad values, zeros, ties and outliers."""

import numpy as np
import pytest

import phcore as ph
from online_cases import draw
from phcore.online import OnlineFit

FAMILIES = ["cf1", "hyper-erlang", "hyperexponential"]
VALUES = draw("exponential", 3000, 0)
HELD_OUT = draw("exponential", 10_000, 1)


def loss(model):
    """A held-out value's log-likelihood under the true model, less that under this one."""
    return -HELD_OUT.mean() - model.logpdf(HELD_OUT).mean()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": 0}, "order is 0"),
        ({"order": 2.5}, "order is 2.5"),
        ({"order": None}, "order is None"),
        ({"order": 201}, "order is 201; it must be at most 200"),
        ({"order": []}, r"order is \[\]"),
        ({"order": range(1, 10**12)}, "1 to 100 entries"),
        ({"order": range(1, 41), "family": FAMILIES}, "structures is 120"),
        ({"family": "general"}, "family is 'general'"),
        ({"family": ["cf1", 3]}, "family is 3"),
        ({"false_alarm_interval": 0.01}, "false_alarm_interval is 0.01; it must be at least 10"),
        ({"false_alarm_interval": np.nan}, "false_alarm_interval is nan"),
        ({"memory": 0.99}, "memory is 0.99; it must be at least 32"),
        ({"memory": 0}, "memory is 0"),
        ({"on_change": 3}, "on_change is 3"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ph.InputError, match=message):
        OnlineFit(**arguments)


@pytest.mark.parametrize(
    "bad", [-1.0, np.nan, np.inf, None, "3", [1, 2, -3], [1, None], np.ones((2, 2)), 1j]
)
def test_a_bad_value_is_refused_and_changes_nothing(bad):
    stream = OnlineFit(2)
    stream.update(VALUES[:600])
    before = stream._state()
    with pytest.raises(ph.InputError, match="values"):
        stream.update(bad)
    np.testing.assert_equal(stream._state(), before)


def test_any_array_like_is_taken():
    stream = OnlineFit(np.int64(1))
    for values in (3, np.float32(1), [2, 2], (1.0,), np.array([[1], [2]]), np.arange(9)[::4]):
        stream.update(values)
    assert stream.count == 10
    assert stream.model.mean() == pytest.approx(2.4, rel=0.05)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("position", "outlier"), [(0, 1e12), (300, 1e4), (2500, 1.7e308)])
def test_a_huge_outlier_is_left_out_and_reported(family, position, outlier):
    stream = OnlineFit(3, family)
    assert stream.update(np.insert(VALUES, position, outlier)) == []
    assert stream.model.mean() == pytest.approx(1, rel=0.15)
    assert loss(stream.model) < 0.02
    assert stream.segments[0].outliers == 1
    assert "left out of the models" in str(stream)
    assert stream.segments.simulate(random_state=0).size == pytest.approx(3000, rel=0.1)
    (change,) = stream.update(5 * VALUES[:100])
    assert change.began == pytest.approx(3001, abs=15)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_rare_far_mode_is_no_outlier(family):
    values = VALUES.copy()
    values[250::500] = 1e6
    stream = OnlineFit(3, family)
    stream.update(values)
    assert stream.segments[0].outliers == 0
    assert stream.model.sf(1000) == pytest.approx(1 / 500, rel=0.3)


@pytest.mark.parametrize("tiny", [5e-324, 1e-200, 1e-20])
def test_a_tiny_value_does_no_harm(tiny):
    stream = OnlineFit(3)
    assert stream.update(np.insert(VALUES, 0, tiny)) == []
    assert loss(stream.model) < 0.02


@pytest.mark.parametrize("family", FAMILIES)
def test_zeros_and_ties_are_read_as_in_a_batch_fit(family):
    values = draw("whole numbers", 10_000, 2)
    stream = OnlineFit(3, family, 1e7)
    assert stream.update(values) == []
    with pytest.warns(ph.DataWarning):
        batch = ph.fit(values, 3, family)
    assert stream.candidate.loglik(values) == pytest.approx(batch.loglik, abs=2)


def test_equal_values_give_the_narrowest_model():
    stream = OnlineFit(4, false_alarm_interval=1e7)
    assert stream.update(np.full(10_000, 7.0)) == []
    assert (stream.model.mean(), stream.model.var()) == pytest.approx((7, 49 / 4), rel=1e-4)


def test_zeros_alone_give_no_model_until_a_positive_value_comes():
    stream = OnlineFit(2)
    stream.update(np.zeros(10_000))
    assert (stream.count, stream.model, stream.segments) == (10_000, None, ())
    stream.update(1 + VALUES)
    stream.update(np.zeros(1000))
    assert stream.changes == pytest.approx([10_000, 13_000], abs=3)
    first, middle, last = (segment.model.mean() for segment in stream.segments)
    assert max(first, last) < 0.5
    assert middle == pytest.approx(1 + VALUES[: stream.changes[1] - 10_000].mean())


@pytest.mark.parametrize("family", FAMILIES)
def test_values_of_every_size_give_a_valid_state(family):
    stream = OnlineFit(2, family, 1000)
    stream.update(10 ** np.random.default_rng(3).uniform(-320, 308, 900))
    assert all(0 < segment.model.mean() < np.inf for segment in stream.segments)
    np.testing.assert_equal(OnlineFit._from_state(stream._state())._state(), stream._state())
