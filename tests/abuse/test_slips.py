"""Arguments that are valid, but were probably meant otherwise. Any other warning is an error."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import phcore as ph
from phcore.faulttree import Or


def system(life):
    builder = ph.MRGP()
    builder.general("wear", life, {"up": "down"})
    return builder


TAKES_A_TIME = {
    "system": system,
    "net": lambda life: ph.PetriNet({"up": 1}).general("wear", "up", {}, life),
    "tree": lambda life: Or("pump").probability({"pump": life}, 8),
    "plant": lambda life: ph.RepairableSystem("pump", {"pump": life}, {"pump": 1}),
    "approximate": lambda life: ph.approximate(life, 3),
}


@pytest.mark.filterwarnings("ignore:so little spread")
@pytest.mark.parametrize("call", TAKES_A_TIME)
@pytest.mark.parametrize(
    ("family", "shapes"), [(stats.weibull_min, (1.5,)), (stats.expon, ())], ids=["weibull", "expon"]
)
def test_a_scale_in_the_place_of_scipys_shift(call, family, shapes):
    with pytest.warns(ph.DataWarning, match="write scale=10, or loc=10"):
        TAKES_A_TIME[call](family(*shapes, 10))
    for meant in (family(*shapes, scale=10), family(*shapes, loc=0.1), family(*shapes, 0.1, 10)):
        TAKES_A_TIME[call](meant)


LIVES = np.random.default_rng(0).weibull(2, 300) * 100
EDGES = [0, 25, 50, 100, 150, 200, np.inf]


@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        (np.cumsum(LIVES), "may be time stamps"),
        (np.append(LIVES, 999_999), "999999 is over 100 times any other"),
        (pd.Series(np.ceil(LIVES / 10)).value_counts(), "counts are read as the lifetimes"),
        (ph.Grouped(EDGES, np.histogram(LIVES, EDGES)[0].cumsum()), "may be cumulative"),
    ],
    ids=["stamps", "placeholder", "tally", "running total"],
)
def test_values_that_are_no_lifetimes(data, doubt):
    with pytest.warns(ph.DataWarning, match=doubt):
        ph.fit(data)


@pytest.mark.parametrize(
    "data", [np.sort(LIVES), np.arange(1, 301), np.exp(LIVES / 25)], ids=["sorted", "even", "heavy"]
)
def test_unusual_lifetimes_stay_quiet(data):
    assert not ph.fit(data).notes


@pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
@pytest.mark.parametrize(
    "counts",
    [[1, 3, 12, 20, 28, 236], [8, 10, 10, 11, 11, 11], [2, 20, 60, 70, 72, None]],
    ids=["survivors", "level", "unknown tail"],
)
def test_histograms_that_rise_stay_quiet(counts):
    assert not any("cumulative" in note for note in ph.fit(ph.Grouped(EDGES, counts)).notes)


def test_an_approximation_that_is_far_too_wide():
    narrow = stats.gamma(100.5)
    with pytest.warns(ph.DataWarning, match="needs about 101 phases; .* wider than the target"):
        ph.approximate(narrow, 10)
    assert not ph.approximate(narrow, 101).notes


COUNTS = [40, 31, 26, 17, 12, 9, 4, 5, 2, 1]
AGES = np.sort(np.random.default_rng(0).exponential(1e5, 30))
FITS = {
    "fit": lambda data: ph.srm.fit(data, family="goel-okumoto"),
    "compare": lambda data: ph.srm.compare(data, ["goel-okumoto", "gamma"]),
}


@pytest.mark.filterwarnings("ignore::phcore.IdentifiabilityWarning")
@pytest.mark.parametrize("call", FITS)
@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        (ph.srm.FaultCounts(range(1, 11), np.cumsum(COUNTS)), "may be cumulative"),
        (ph.srm.FaultCounts(range(2015, 2025), COUNTS), "begin at 2,015 and end at 2,024"),
        (ph.srm.FailureTimes(1.7e9 + AGES), "subtract the start of testing"),
    ],
)
def test_fault_data_on_the_wrong_scale(call, data, doubt):
    with pytest.warns(ph.DataWarning, match=doubt):
        FITS[call](data)


@pytest.mark.parametrize(
    "data",
    [
        ph.srm.FaultCounts(range(1, 11), range(1, 11)),
        ph.srm.FaultCounts(range(1, 11), [5] * 10),
        ph.srm.FaultCounts(range(100, 110), [3000, *COUNTS[1:]]),
        ph.srm.FaultCounts(range(100, 110), [None, *COUNTS[1:]]),
        ph.srm.FailureTimes(1e5 + AGES),
    ],
    ids=["rising", "flat", "lumped start", "unknown start", "slow start"],
)
def test_unusual_fault_data_stay_quiet(data):
    assert FITS["compare"](data).best.data.found == data.found


def test_failure_times_in_the_place_of_gaps():
    with pytest.warns(ph.DataWarning, match="may be the times of the failures"):
        ph.srm.FailureTimes.from_gaps(AGES)
    for gaps in (np.diff(AGES, prepend=0), [3, 5, 12, 21], [1] * 20):
        assert ph.srm.FailureTimes.from_gaps(gaps).found == len(gaps)


def test_arrhenius_takes_only_celsius():
    celsius = np.repeat([60.0, 80, 100], 20)
    lives = np.random.default_rng(1).exponential(3e-7 * np.exp(8100 / (celsius + 273.15)))

    def energy(name, values, term=None):
        result = ph.regress(lives, {name: values}, 1, formula=f"arrhenius({term or name})")
        return next(iter(result.coefficients.values()))

    right = pytest.approx(energy("temp", celsius), rel=1e-6)
    with pytest.raises(ph.InputError, match=r"write arrhenius\(temp_K - 273.15\)"):
        energy("temp_K", celsius + 273.15)
    assert energy("temp_K", celsius + 273.15, "temp_K - 273.15") == right
    with pytest.raises(ph.InputError, match=r"write arrhenius\(\(fahrenheit - 32\) / 1.8\)"):
        energy("fahrenheit", celsius * 1.8 + 32)
    assert energy("fahrenheit", celsius * 1.8 + 32, "(fahrenheit - 32) / 1.8") == right
    with pytest.warns(ph.DataWarning, match="for kelvins"):
        energy("temp", celsius + 273.15)
    assert energy("temp_C", celsius + 500) > 0
