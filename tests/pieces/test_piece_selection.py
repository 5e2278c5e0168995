"""The choice of order, tests of fit and intervals for discrete and cut-point models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phcore as ph
from phcore.fitting.pieces import grown
from pieces.dense import erlang_pieces, three_modes

pytestmark = pytest.mark.filterwarnings("ignore::phcore.ConvergenceWarning")

TIMES = three_modes(0, 60)
DAYS = np.ceil(5 * TIMES) + 2
NESTING = ["cf1", "general", "coxian", "hyperexponential", "hyper-erlang"]
KINDS = [{"discrete": True}, {"discrete": True, "cuts": [8]}, {"cuts": [1.5]}, {"cuts": 1}]


@pytest.mark.parametrize("family", NESTING)
@pytest.mark.parametrize("keywords", KINDS, ids=str)
def test_the_likelihood_never_falls_even_when_searches_are_cut_short(family, keywords):
    data = DAYS if "discrete" in keywords else TIMES
    fits = ph.select(data, range(1, 5), family, max_iter=0, **keywords).fits
    assert np.diff([result.loglik for result in fits]).min() > -1e-8
    assert {result.family for result in fits} == {family}
    start = grown(fits[1].model, family, 5)
    assert_allclose(start.sf(data), fits[1].model.sf(data), rtol=1e-9)
    if family != "hyper-erlang":
        assert ph.fit(data, family=family, start=start, max_iter=0).family == family


def test_a_fit_without_an_order_chooses_among_those_that_can_fit():
    days = np.random.default_rng(0).negative_binomial(4, 0.4, 2000) + 4
    assert ph.fit(days, family="erlang", discrete=True).model.order == 4
    with pytest.raises(ph.InputError, match="at most the smallest value, 4"):
        ph.select(days, [5, 6], "erlang", discrete=True)


def test_cross_validation_finds_the_order():
    x = erlang_pieces(3, [3, 1], [1]).rvs(1000, 0)
    assert ph.select(x, range(1, 6), "erlang", "cv", cuts=[1]).best.model.order == 3


def test_p_values_are_even_under_a_true_censored_discrete_model():
    true, p_values = ph.DiscretePhaseType([1], [[0.6]]), []
    for seed in range(30):
        x, limit = true.rvs(100, seed), np.random.default_rng(seed + 99).integers(1, 5, 100)
        result = ph.fit(ph.Sample(np.minimum(x, limit), event=x <= limit), 1, discrete=True)
        p_values.append(list(result.goodness_of_fit(9, seed=seed).p_values.values()))
    assert_allclose(np.mean(p_values, axis=0), 0.55, atol=0.15)


@pytest.mark.parametrize(
    "data",
    [
        ph.Sample(DAYS),
        ph.Sample(DAYS, resolution=2),
        ph.Sample(DAYS, entry=np.ones(60)),
        ph.Grouped([0, 4, 8, 12, 16, 30], np.histogram(DAYS - 0.5, [0, 4, 8, 12, 16, 30])[0]),
    ],
    ids=["exact", "rounded", "truncated", "grouped"],
)
def test_a_wrong_discrete_model_is_rejected(data):
    assert max(ph.fit(data, 1, discrete=True).goodness_of_fit(39).p_values.values()) <= 0.05


def test_cut_points_pass_where_the_plain_model_fails():
    x = erlang_pieces(2, [3, 0.5], [0.8]).rvs(200, 0)
    assert min(ph.fit(x, 2, "erlang", cuts=1).goodness_of_fit(19).p_values.values()) > 0.1
    assert max(ph.fit(x, 2, "erlang").goodness_of_fit(19).p_values.values()) == 0.05


def test_the_bootstrap_moves_searched_cut_points_only():
    x = erlang_pieces(2, [3, 0.5], [0.8]).rvs(200, 0)
    searched = ph.fit(x, 2, "erlang", cuts=1).bootstrap(lambda model: model.cuts[0], samples=20)
    assert 0.5 < searched.low < searched.high < 1.1
    given = ph.fit(x, 2, "erlang", cuts=[0.8])
    held = given.bootstrap(lambda model: [model.cuts[0], -model.Ts[0][0, 0]], samples=40)
    assert held.low[0] == held.high[0] == 0.8
    assert held.low[1] < 3 < held.high[1]
