"""What each kind of data means, against dense exponentials; and what it refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import phcore as ph
from brute_force import dense_density, dense_survival, each_kind_of_data, random_general

MODEL = random_general(np.random.default_rng(0), 3)


def mass(lower, upper):
    return dense_survival(MODEL, lower) - dense_survival(MODEL, upper)


def test_a_weighted_censored_and_truncated_sample():
    data = ph.Sample([1, 2, 3], [2, 0.5, 1], event=[1, 0, 1], entry=[0, 0.5, 2.5])
    terms = dense_density(MODEL, [1, 2, 3])
    terms[1] = dense_survival(MODEL, 2)[0]
    expected = data.weights @ np.log(terms / dense_survival(MODEL, data.entry))
    assert MODEL.loglik(data) == pytest.approx(expected, abs=1e-11)


def test_a_rounded_sample():
    expected = np.log(mass([0, 0.5, 0.5], [0.5, 1.5, 1.5])).sum()
    assert MODEL.loglik(ph.Sample([0, 1, 1], resolution=1)) == pytest.approx(expected, abs=1e-11)


def test_a_histogram_is_multinomial_given_its_known_cells():
    shares = mass([0, 1, 3, 5], [1, 2, 5, np.inf])  # outside the breaks the count is zero
    expected = stats.multinomial.logpmf([0, 4, 7, 0], 11, shares / shares.sum())
    assert MODEL.loglik(ph.Grouped([1, 2, 3, 5], [4, None, 7])) == pytest.approx(
        expected, abs=1e-10
    )


def test_an_interval_after_an_entry():
    for lower in (0, 1):
        likelihood = np.exp(ph.Exponential(1).loglik(ph.Intervals([lower], [2], entry=[1])))
        assert likelihood == pytest.approx(0.632120559, abs=1e-9)


def test_scipy_censored_data():
    data = stats.CensoredData([1.5], left=[0.4], right=[2], interval=[[1, 3]])
    expected = np.log([*dense_density(MODEL, 1.5), *mass([0, 2, 1], [0.4, np.inf, 3])]).sum()
    assert MODEL.loglik(data) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    "values",
    [
        (1, 2, 3),
        range(1, 4),
        np.array([1, 9, 2, 9, 3], dtype=np.uint8)[::2],
        np.array([1, 2, 3], dtype=">f4"),
        np.array([[1], [2], [3]]),
        pd.Series([3, 2, 1], index=[7, 8, 9], dtype="Int64"),
    ],
)
def test_any_array_like(values):
    assert MODEL.loglik(values) == pytest.approx(np.log(dense_density(MODEL, [1, 2, 3])).sum())


def test_data_are_immutable_and_picklable():
    for data in each_kind_of_data(MODEL, np.random.default_rng(1)).values():
        copy = pickle.loads(pickle.dumps(data))
        assert MODEL.loglik(copy) == MODEL.loglik(data)
        arrays = [value for value in vars(copy).values() if isinstance(value, np.ndarray)]
        assert arrays
        assert not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ph.Sample([]), "times is empty"),
        (lambda: ph.Sample([1, np.nan]), r"times\[1\] is nan"),
        (lambda: ph.Sample(pd.Series([1, None], dtype="Float64")), r"times\[1\] is nan"),
        (lambda: ph.Sample(np.ma.array([1, 2], mask=[0, 1])), r"times\[1\] is nan"),
        (lambda: ph.Sample([1, -2, -3]), r"times\[1\] is -2.*rows 1, 2"),
        (lambda: ph.Sample(["1", "2"]), "real numbers"),
        (lambda: ph.Sample([1j]), "real numbers"),
        (lambda: ph.Sample(np.array([1], "m8[s]")), "unit of time"),
        (lambda: ph.Sample(np.ones((2, 2))), "one dimension"),
        (lambda: ph.Sample([1, 2], [1]), "weights has 1 entries"),
        (lambda: ph.Sample([1, 2], event=[1, 2]), r"event\[1\] is 2"),
        (lambda: ph.Sample([1, 2], resolution=0), "resolution"),
        (lambda: ph.Intervals([2], [1]), r"upper\[0\] is 1"),
        (lambda: ph.Intervals([0], [1], entry=[1]), "not after entry in row 0"),
        (lambda: ph.Grouped([0, 2, 1], [1, 1]), r"breaks\[2\] is 1"),
        (lambda: ph.Grouped([0, 1, 2], [1, 1, 1]), "counts has 3 entries"),
        (lambda: ph.Grouped([0, 1], [-1]), r"counts\[0\] is -1"),
    ],
)
def test_bad_data_are_named(action, message):
    with pytest.raises(ph.InputError, match=message):
        action()


def test_the_raw_channing_rows_are_named(public_columns):
    entry, time, event = public_columns("lifetimes/channing_raw.csv")
    with pytest.raises(ph.InputError, match=r"rows 56, 351, 372, 373, 433 \(counted from 0\)"):
        ph.Sample(time, event=event, entry=entry)
