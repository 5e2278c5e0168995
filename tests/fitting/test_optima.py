"""Default fits reach the peers' optima, and recover what made the data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import phcore as ph
from brute_force import each_kind_of_data, random_cf1
from peer_cases import cases

FAMILIES = [
    "cf1",
    "general",
    "coxian",
    "hyper-erlang",
    "hyperexponential",
    "hypoexponential",
    "erlang",
]
pytestmark = pytest.mark.filterwarnings(
    "ignore::phcore.DataWarning", "ignore::phcore.IdentifiabilityWarning"
)


@pytest.mark.parametrize("case", cases("cf1", "general", "hyper-erlang"), ids=str)
def test_at_least_the_best_peer(case, public_data):
    data = public_data(case.data)
    result = ph.fit(data, case.order, case.family)
    assert result.converged
    assert result.loglik >= case.loglik - 0.001
    assert result.loglik == result.model.loglik(data)
    assert result.model.order == case.order


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("cf1", ph.CF1([0.3, 0.7], [0.5, 4])),
        ("coxian", ph.Coxian([5, 0.5], [0.4, 1])),
        ("hyperexponential", ph.HyperExponential([0.2, 0.5, 0.3], [0.1, 2, 50])),
        ("hyper-erlang", ph.HyperErlang([0.6, 0.4], [5, 2], [1, 8])),
        ("hypoexponential", ph.Hypoexponential([1, 6])),
        ("erlang", ph.Erlang(7, 3)),
    ],
)
def test_parameters_are_recovered(family, truth):
    model = ph.fit(truth.rvs(100_000, 1), truth.order, family).model
    assert type(model) is type(truth)
    assert_allclose(np.sort(np.diag(model.T)), np.sort(np.diag(truth.T)), rtol=0.05)
    assert_allclose(model.cdf(truth.ppf([0.1, 0.5, 0.9])), [0.1, 0.5, 0.9], atol=0.004)


def test_a_general_fit_finds_a_cycle_that_no_acyclic_model_has():
    T = np.array([[-3, 3, 0], [0, -3, 3], [2.4, 0, -3]])
    nodes = ph.quadrature(ph.PhaseType([1, 0, 0], T), step=0.05)
    data = ph.Sample(nodes.times, 1e5 * nodes.weights)
    best = ph.PhaseType([1, 0, 0], T).loglik(data)
    assert ph.fit(data, 3, "general").loglik > best - 0.01
    assert ph.fit(data, 3).loglik < best - 1


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_on_every_kind_of_data(family):
    random = np.random.default_rng(2)
    for kind, data in each_kind_of_data(random_cf1(random, 3), random, 80).items():
        result = ph.fit(data, 3, family)
        assert result.converged, kind
        assert (np.diff(result.trace) > -1e-9).all(), kind
        # A maximum is a fixed point of EM, and no change of scale improves it.
        for other in (ph.em_step(result.model, data), 1.001 * result.model, 0.999 * result.model):
            assert other.loglik(data) < result.loglik + 1e-4, kind


@pytest.mark.parametrize("family", FAMILIES)
def test_plain_em_never_falls_and_is_em_step_repeated(family):
    random = np.random.default_rng(3)
    for kind, data in each_kind_of_data(random_cf1(random, 3), random).items():
        model = 1.7 * ph.fit(data, 3, family, method="em", tol=0, max_iter=1).model
        result = ph.fit(data, start=model, method="em", tol=0, max_iter=6)
        logliks = [model.loglik(data)]
        for _ in range(6):
            model = ph.em_step(model, data)
            logliks.append(model.loglik(data))
        assert (np.diff(logliks) > -1e-10).all(), kind
        assert_allclose(result.trace, logliks, rtol=1e-9, err_msg=kind)


def test_the_closed_form_of_erlang_mixtures_against_the_engine():
    model = ph.HyperErlang([0.2, 0.5, 0.3], [1, 40, 6], [0.5, 30, 2])
    kinds = each_kind_of_data(model, np.random.default_rng(4))
    kinds["narrow and far"] = ph.Intervals([1, 2, 0, 3000], [1 + 1e-9, 2.001, 1e-3, 3001])
    for kind, data in kinds.items():
        e, first = ph.expectations(model, data), [0, 1, 41]
        stepped = ph.em_step(model, data)
        rates = model.shapes * e.starts[first] / np.add.reduceat(e.sojourn, first)
        assert_allclose(stepped.weights, e.starts[first] / e.starts.sum(), 1e-9, err_msg=kind)
        assert_allclose(stepped.rates, rates, 1e-9, err_msg=kind)


def test_the_search_over_shapes_against_trying_them_all():
    data = np.random.default_rng(5).lognormal(0, 0.9, 300)
    partitions = [[5], [4, 1], [3, 2], [3, 1, 1], [2, 2, 1], [2, 1, 1, 1], [1] * 5]
    random = np.random.default_rng(6)
    starts = [
        ph.HyperErlang(
            np.full(len(shapes), 1 / len(shapes)), shapes, shapes / random.choice(data, len(shapes))
        )
        for shapes in partitions * 8
    ]
    best = max(ph.fit(data, start=start).loglik for start in starts)
    assert ph.fit(data, 5, "hyper-erlang").loglik > best - 1e-4


def test_a_start_sets_the_zero_pattern():
    start = ph.PhaseType([0.5, 0, 0.5], [[-2, 1, 0], [0, -3, 3], [1, 0, -2]])
    result = ph.fit(np.random.default_rng(7).gamma(2, size=200), start=start)
    assert (result.model.T[start.T == 0] == 0).all()
    assert result.model.alpha[1] == result.model.exit_rates[1] == 0
    assert (result.family, result.df) == ("general", 6)


def test_mixed_rows_against_a_general_optimizer():
    def loglik(rate):
        survival = np.exp(-rate * np.array([1, 2, 3]))
        return np.log(
            [1 - survival[0], survival[0] - survival[2], survival[2], rate * survival[1]]
        ).sum()

    best = optimize.minimize_scalar(lambda rate: -loglik(rate), bounds=(0.01, 5))
    result = ph.fit(ph.Intervals([0, 1, 3, 2], [1, 3, np.inf, 2]), 1)
    assert result.loglik == pytest.approx(-best.fun, abs=1e-8)


def test_truncated_ages_beat_the_exponential_fit(public_columns):
    entry, time, event = public_columns("lifetimes/channing.csv")
    data = ph.Sample(time, event=event, entry=entry)
    exponential = ph.fit(data, 1)
    assert exponential.model.rates[0] == pytest.approx(event.sum() / (time - entry).sum(), rel=1e-4)
    assert ph.fit(data, 10).loglik > exponential.loglik + 5


def test_order_1000():
    data = np.random.default_rng(8).normal(10, 0.5, 50)
    result = ph.fit(data, 1000, tol=1e-4)
    assert result.model.order == 1000
    assert result.model.std() == pytest.approx(data.std(), rel=0.1)
