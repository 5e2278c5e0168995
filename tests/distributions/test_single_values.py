"""Calls with one number, which read a table, against the calls with arrays, which do not."""

import pickle

import numpy as np
import pytest
from scipy import stats

import phcore as ph

MODELS = [
    ph.CF1(np.full(10, 0.1), np.geomspace(0.5, 20, 10)),
    ph.Erlang(80, 3.0),
    ph.HyperExponential([0.999, 0.001], [1e6, 1e-3]),
    ph.PhaseType([1, 0, 0], [[-3, 3, 0], [0, -3, 3], [2.5, 0, -3]]),
    ph.PhaseType([0.75], [[-1]], atom=0.25),
]
LEVELS = np.append(np.random.default_rng(1).random(30), [0, 1e-200, 1e-9, 0.5, 1 - 1e-9, 1])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", ["pdf", "cdf", "sf", "logpdf", "logcdf", "logsf", "hazard"])
def test_one_time_gives_what_an_array_gives(model, name):
    function = getattr(model, name)
    for x in [*model.ppf(LEVELS).tolist(), -1.0, 1e4 * model.mean()]:
        assert function(x) == pytest.approx(function([x])[0], rel=1e-12, abs=0)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", ["ppf", "isf"])
def test_one_probability_gives_what_an_array_gives(model, name):
    function = getattr(model, name)
    assert [function(q) for q in LEVELS] == pytest.approx(function(LEVELS), rel=1e-12, abs=0)


def test_single_values_of_an_erlang_law_are_scipys():
    model, law = ph.Erlang(7, 2.0), stats.gamma(7, scale=0.5)
    for q in LEVELS[:30]:
        assert model.ppf(q) == pytest.approx(law.ppf(q), rel=1e-13)
        assert model.pdf(9 * q) == pytest.approx(law.pdf(9 * q), rel=1e-13)


def test_a_value_does_not_depend_on_earlier_calls():
    used = MODELS[0]
    before = [used.pdf(x) for x in np.linspace(0.1, 3, 50)]
    fresh = pickle.loads(pickle.dumps(used))
    assert [fresh.pdf(x) for x in np.linspace(0.1, 3, 50)[::-1]] == before[::-1]
    assert type(before[0]) is np.float64


@pytest.mark.parametrize("name", ["pdf", "ppf"])
def test_one_nan_is_refused(name):
    with pytest.raises(ph.InputError, match="nan"):
        getattr(MODELS[0], name)(float("nan"))


@pytest.mark.parametrize("model", MODELS)
def test_one_draw_is_that_of_its_seed(model):
    assert model.rvs(random_state=np.random.default_rng(8)) == model.rvs(1, 8)[0]
    assert len({model.rvs() for _ in range(30)}) > 1
