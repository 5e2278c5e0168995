import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import phcore as ph
from brute_force import each_kind_of_data
from phcore.fitting.families import FAMILIES
from phcore.fitting.resampling import folds

TRUTH = ph.HyperErlang([0.6, 0.4], [2, 1], [8, 0.2])
TIMES = TRUTH.rvs(1500, 1)
NESTED = [name for name, family in FAMILIES.items() if family.grow]


@pytest.mark.parametrize("criterion", ["aic", "bic", "cv"])
def test_the_true_order_is_found(criterion):
    selection = ph.select(TIMES, range(1, 5), criterion=criterion)
    assert selection.best.model.order == 3
    assert [line.split()[:2] for line in str(selection).splitlines() if line.startswith("  *")] == [
        ["*", "3"]
    ]


def test_fit_without_an_order_selects():
    assert (
        ph.fit(TIMES[:200], family="erlang").loglik
        == ph.select(TIMES[:200], family="erlang").best.loglik
    )
    assert ph.fit(ph.Erlang(6, 1).rvs(2000, 1), family="erlang").model.shape == 6


@pytest.mark.parametrize("family", NESTED)
def test_a_grown_model_is_the_same_distribution(family):
    result = ph.fit(TIMES, 3, family)
    grown = FAMILIES[family].grow(result.model, 6)
    assert (type(grown), grown.order) == (type(result.model), 6)
    assert grown.loglik(TIMES) == pytest.approx(result.loglik, abs=1e-7)


@pytest.mark.filterwarnings("ignore::phcore.ConvergenceWarning")
@pytest.mark.parametrize("family", NESTED)
def test_the_likelihood_never_falls_even_when_searches_are_cut_short(family):
    fits = ph.select(TIMES, [1, 2, 3, 4, 6, 9], family, max_iter=5).fits
    assert (np.diff([result.loglik for result in fits]) > -1e-7).all()
    assert [result.df for result in fits] == [FAMILIES[family].df(result.model) for result in fits]


def test_any_executor_gives_the_same_fits():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote = ph.select(TIMES, [1, 3], criterion="cv", executor=pool)
    assert remote.scores == ph.select(TIMES, [3, 1], criterion="cv", threads=1).scores
    assert remote.best.data.times.size == TIMES.size


def test_folds_hold_each_observation_out_once():
    for data in each_kind_of_data(TRUTH, np.random.default_rng(1)).values():
        pairs = folds(data, 5, 0)
        weights = data._weights()
        np.testing.assert_allclose(sum(part._weights() for _, part in pairs), weights)
        for rest, part in pairs:
            np.testing.assert_allclose(rest._weights() + part._weights(), weights)


def test_only_the_chosen_fit_warns():
    with pytest.warns(ph.DataWarning, match="exactly zero") as caught:
        ph.select(np.append(TIMES, 0), [1, 2, 3])
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"orders": []}, "empty"),
        ({"orders": 5}, "orders is 5"),
        ({"orders": [0]}, "an order is 0"),
        ({"criterion": "r2"}, "criterion"),
        ({"executor": 4}, "executor is 4"),
        ({"tol": -1}, "tol"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(ph.InputError, match=message):
        ph.select(TIMES, **keywords)
