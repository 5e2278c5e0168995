"""Tables whose rows are not one lifetime each."""

import numpy as np
import pytest

import phcore as ph
from files.exports import file, items, names_option, quietly

SIX = items(ph.Sample([120, 340, 560, 610, 500, 700], event=[1, 1, 1, 1, 0, 0]))
STOPPED = items(ph.Sample([120, 900, 900], event=[1, 0, 0]))
WEIGHTED = items(ph.Sample([120, 700], [2, 9], event=[1, 0]))
TWO_COLUMNS = {
    "Failures,Suspensions / 120,500 / 340,700 / 560, / 610,": SIX,
    "right_censored;failure_times / 500;120,0 / 700;340,0 / ;560,0 / ;610,0": SIX,
    "id,failure time,suspension time / a,120, / b,,500 / c,340, / d,560, / e,,700 / f,610,": SIX,
    "failures,right censored / 120,900 / ,900": STOPPED,
    "failure_hours,censored_hours,quantity / 120,,2 / ,700,9": WEIGHTED,
    "hours,failures,suspensions / 120,2, / 700,,9": WEIGHTED,
    "failure_times,censored / 120,0 / 900,1 / 900,1": STOPPED,
}


@pytest.mark.parametrize("drop_missing", [False, True])
@pytest.mark.parametrize("text", TWO_COLUMNS)
def test_failures_and_suspensions_in_two_columns(text, drop_missing):
    assert items(ph.read(file(text), drop_missing=drop_missing)) == TWO_COLUMNS[text]


def test_a_row_with_neither_time_is_missing():
    text = "id,failure time,suspension time / a,120, / b,, / c,,900 / d,,900"
    with pytest.raises(ph.InputError, match=r"row 3.*drop_missing"):
        ph.read(file(text))
    assert items(ph.read(file(text), drop_missing=True)) == STOPPED


def test_the_end_of_each_items_observation_is_no_list_of_suspensions():
    text = "failure_time,censor_time / 120,900 / 340,800 / ,700"
    with pytest.raises(ph.InputError, match="missing value"):
        ph.read(file(text))
    with pytest.warns(ph.DataWarning, match="'censor_time' is not used"):
        ph.read(file(text), drop_missing=True)


def test_two_columns_with_a_covariate():
    random = np.random.default_rng(0)
    load = random.uniform(0, 1, 60)
    lives = random.exponential(np.exp(-load))
    columns = {
        "failure time": np.where(lives < 1, lives, np.nan),
        "suspension time": np.where(lives < 1, np.nan, 1.5),
        "load": load,
    }
    plain = ph.Sample(np.where(lives < 1, lives, 1.5), event=lives < 1)
    expected = ph.regress(plain, {"load": load}, 1).loglik
    assert ph.regress(columns, order=1).loglik == pytest.approx(expected, rel=1e-12)


def test_ages_at_repeated_failures_warn():
    random = np.random.default_rng(0)
    gaps = random.exponential(100, (6, 4))
    engine = np.repeat(np.arange(6), 4)
    with pytest.warns(ph.DataWarning, match=names_option("ignore", "Engine ID")):
        ph.read({"Engine ID": engine, "hours": gaps.cumsum(axis=1).ravel()})
    ph.read({"Engine ID": engine, "hours": gaps.cumsum(axis=1).ravel()}, ignore="Engine ID")
    ph.read({"Engine ID": engine, "hours": gaps.ravel()})
    ph.read({"Engine ID": engine, "hours": np.sort(gaps.ravel())})


def test_gaps_across_machines_warn():
    text = "machine,date / A,2024-01-05 / B,2024-01-20 / A,2024-01-25 / B,2024-02-01"
    with pytest.warns(ph.DataWarning, match=names_option("where", {"machine": "A"})):
        ph.read(file(text))
    assert quietly(ph.read, file(text)).times.tolist() == [15, 5, 7]
    assert ph.read(file(text), where={"machine": "A"}).times.tolist() == [20]
    assert ph.read(file(text), ignore="machine").times.tolist() == [15, 5, 7]
