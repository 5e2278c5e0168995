"""Small, odd and bad input."""

import contextlib
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import phcore as ph
from phcore.srm import ClassicalDistribution, FailureTimes, FaultCounts, FaultModel, Geometric
from phcore.srm.families import NAMES, PHASE_TYPE

DATA = FaultCounts([1, 2, 3, 4, 5, 6], [9, 7, 4, 3, 1, 1])
MODEL = FaultModel(30, ph.Exponential(0.4))
ODD = [np.nan, np.inf, -1, 0, 1e-300, 0.5, 1 - 1e-16, 7, 1e300, True, None, "7", [], [[7, 8]], {}]


@pytest.mark.parametrize("family", ["goel-okumoto", "cf1", "weibull", "geometric"])
def test_all_faults_in_the_first_interval(family):
    with pytest.warns(ph.PhcoreWarning):
        result = ph.srm.fit(
            FaultCounts([1, 2, 3, 4], [5, 0, 0, 0]), 2 if family == "cf1" else None, family
        )
    assert result.loglik == pytest.approx(-1.7403, abs=1e-4)
    assert np.isfinite(result.aic)
    assert "at a boundary" in result.notes[0]


def test_the_end_of_observation_counts():
    short, long = (ph.srm.fit(FailureTimes([1, 2, 4], end), 1) for end in (10, 100))
    assert long.model.distribution.mean() == pytest.approx(7 / 3)
    assert short.model.omega > long.model.omega + 0.05


def test_a_failure_at_time_zero():
    with pytest.warns(ph.DataWarning, match="half the smallest"):
        result = ph.srm.fit(FailureTimes.from_gaps([0, 0, 1, 1, 0, 3], tail=60), family="delayed-s")
    assert result.model.mean_value(65) == pytest.approx(6)


def test_failures_at_one_time_have_no_fit_by_a_law_that_narrows():
    data = FailureTimes([2, 2, 2], 9)
    with pytest.raises(ph.InputError, match="no best fit"):
        ph.srm.fit(data, family="gamma")
    ranking = ph.srm.compare(data, ["gamma", "delayed-s"])
    assert [fit.family for fit in ranking.fits] == ["delayed-s"]


def test_files_and_frames(tmp_path):
    (path := tmp_path / "faults.csv").write_text("T,CFC\n1,9\n2,16\n3,20\n4,23\n5,24\n6,25\n")
    np.testing.assert_array_equal(ph.srm.read(path).counts, DATA.counts)
    frame = {"T": DATA.times, "FC": DATA.counts}
    expected = ph.srm.fit(DATA, family="gamma").loglik
    assert ph.srm.fit(frame, family="gamma").loglik == expected
    assert ph.srm.compare(frame, "gamma").best.loglik == expected
    assert ph.srm.trend_test(frame).shows_growth
    with pytest.raises(ph.InputError, match=r"srm\.read"):
        ph.srm.fit(path)


def test_the_queue_is_here_too():
    queue = ph.srm.DetectionCorrection(1, ph.Exponential(2), ph.Exponential(4))
    assert queue.completion_time.mean() == pytest.approx(0.75)


@pytest.mark.parametrize("value", [DATA, FailureTimes([1, 2], 3), MODEL, Geometric(0.2)])
def test_values_are_immutable_and_picklable(value):
    assert repr(pickle.loads(pickle.dumps(value))) == repr(value)
    with pytest.raises(AttributeError):
        value.end = 3


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: FaultCounts([1, 1], [1, 2]), r"times\[1\] is 1; it must be above"),
        (lambda: FaultCounts([1, 2], [1, 2.5]), r"counts\[1\] is 2.5; it must be a whole"),
        (lambda: FaultCounts([1], [1e300]), "at most 1e15"),
        (lambda: FaultCounts([1], [None], failure_times=[1]), "count is known"),
        (lambda: FailureTimes([3, 1]), "use from_gaps"),
        (lambda: FailureTimes([1, 3], 2), "end is 2; it must be at least"),
        (lambda: FailureTimes.from_gaps([1e308, 1e308]), "finite sum"),
        (lambda: ph.srm.fit(FaultCounts([1, 2], [0, 0]), 1), "no fault"),
        (lambda: ph.srm.fit(FailureTimes([1e299, 1e300]), 1), "choose a unit"),
        (lambda: ph.srm.fit(DATA, 3, "weibull"), "order is 3; it must be None"),
        (lambda: ph.srm.fit(DATA, 10**6), "limit"),
        (lambda: ph.srm.fit(DATA, family="gamma", method="em"), "only 'auto'"),
        (lambda: ph.srm.fit(FaultCounts([1.5], [2]), family="geometric"), "whole number"),
        (lambda: ph.srm.fit(DATA, 1).forecast(5), "until is 5; .* not before"),
        (lambda: ph.srm.backtest(DATA, [0.01]), "after a fault"),
        (lambda: MODEL.mean_value([1, np.nan]), r"t\[1\] is nan"),
    ],
)
def test_an_error_names_argument_value_and_rule(action, message):
    with pytest.raises(ph.InputError, match=message):
        action()


@contextlib.contextmanager
def refusal_allowed():
    with warnings.catch_warnings(), contextlib.suppress(ph.InputError):
        warnings.simplefilter("ignore", ph.PhcoreWarning)
        yield


@pytest.fixture(scope="module")
def entries():
    result, ranking = ph.srm.fit(DATA, family="goel-okumoto"), ph.srm.compare(DATA, "delayed-s")
    law = ClassicalDistribution("gompertz", [1, 1])
    keywords = ("order", "family", "start", "method", "max_iter", "tol", "seed", "threads")
    return [
        lambda x: MODEL.loglik(FaultCounts(x, x)),
        lambda x: MODEL.loglik(FailureTimes([1], x)),
        lambda x: FailureTimes.from_gaps(x, x).end,
        lambda x: FaultModel(x, law).time_to_intensity(1, 0),
        lambda x: FaultModel(5, Geometric(x)).time_to_reliability(0.9, 1, 0),
        lambda x: FaultModel(5, ClassicalDistribution("weibull", [x, x])).reliability(1, 1),
        lambda x: FaultModel(5, x).omega,
        MODEL.mean_value,
        MODEL.intensity,
        MODEL.time_between_failures,
        lambda x: MODEL.reliability(x, x),
        lambda x: MODEL.time_to_intensity(x, x),
        lambda x: MODEL.time_to_reliability(0.9, x, 0),
        lambda x: result.time_to_reliability(x, 1),
        result.omega_interval,
        result.total_faults_interval,
        lambda x: result.omega_interval(dispersion=x),
        lambda x: result.total_faults_interval(dispersion=x),
        lambda x: result.forecast(x).high,
        lambda x: ranking.forecast(9, x).high,
        lambda x: list(result.goodness_of_fit(x).p_values.values()),
        lambda x: ph.srm.trend_test(x).p_value,
        lambda x: ph.srm.compare(DATA, x).scores,
        lambda x: ph.srm.compare(DATA, "erlang", x).scores,
        lambda x: ph.srm.backtest(DATA, x, families="delayed-s").error,
        *(
            lambda x, name=name: ph.srm.fit(DATA, **{"family": "gamma", name: x}).loglik
            for name in keywords
        ),
    ]


@pytest.mark.parametrize("value", ODD, ids=repr)
def test_an_odd_argument_gives_a_number_or_an_input_error(value, entries):
    for entry in entries:
        with refusal_allowed():
            assert not np.isnan(entry(value)).any()


@st.composite
def records(draw):
    lengths = draw(st.lists(st.sampled_from([0.01, 1, 1, 2, 50]), min_size=1, max_size=6))
    ends = np.cumsum(lengths) * draw(st.sampled_from([1, 100, 1e-200, 1e200]))
    if draw(st.booleans()):
        return FailureTimes(ends - ends[0] * draw(st.booleans()), ends[-1])
    count = st.sampled_from([0, 1, 3, 20, 10**6, None])
    return FaultCounts(ends, [draw(count) for _ in ends])


@settings(max_examples=30)
@given(records(), st.sampled_from(NAMES))
def test_any_record_gives_consistent_answers_or_an_input_error(data, family):
    with refusal_allowed():
        result = ph.srm.fit(data, 2 if family in PHASE_TYPE else None, family, threads=1)
        assert np.isfinite(result.loglik)
        assert "nan" not in result.summary()
        low, high = result._total_interval
        assert data.found <= low <= high
        assert result.total_is_bounded or high == np.inf
        forecast = result.forecast(2 * data.end)
        assert 0 <= forecast.low <= forecast.high < np.inf
        assert result.time_to_intensity(1 / data.end) >= 0
