"""Operations against their definitions, and canonical forms against their sources."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, sparse, stats

import phcore as ph
from brute_force import random_cf1, random_general

X = np.array([0.01, 0.4, 1, 3, 20])
each_seed = pytest.mark.parametrize("seed", range(5))


def three_models(seed):
    random = np.random.default_rng(seed)
    return random_general(random, 3), random_cf1(random, 4), random_general(random, 1 + seed % 2)


@each_seed
def test_sum_against_integration_and_simulation(seed):
    a, b, c = three_models(seed)
    convolved = integrate.fixed_quad(lambda u: a.pdf(u) * b.pdf(1.3 - u), 0, 1.3, n=60)[0]
    assert_allclose((a + b).pdf(1.3), convolved, rtol=1e-10)
    draws = a.rvs(4000, 1) + b.rvs(4000, 2) + c.rvs(4000, 3)
    assert stats.kstest(draws, sum([a, b, c]).cdf).pvalue > 1e-3


@each_seed
def test_mixture_minimum_maximum_and_residual(seed):
    models = three_models(seed)
    below, above = np.array([[m.cdf(X), m.sf(X)] for m in models]).transpose(1, 0, 2)
    assert_allclose(ph.mixture(models, [0.2, 0.3, 0.5]).sf(X), [0.2, 0.3, 0.5] @ above, rtol=1e-10)
    assert_allclose(ph.minimum(*models).sf(X), above.prod(axis=0), rtol=1e-10)
    assert_allclose(ph.maximum(*models).cdf(X), below.prod(axis=0), rtol=1e-10)
    for model in models:
        for age in (0, 2, 1000 * model.mean()):
            expected = model.logsf(age + X) - model.logsf(age)
            assert_allclose(model.residual(age).logsf(X), expected, atol=1e-9)


@pytest.mark.parametrize(
    "model", [ph.Erlang(3, 2), ph.HyperErlang([1], [2], [1]), *three_models(0)]
)
def test_scaling_keeps_the_family(model):
    for scaled in (3 * model, model * 3, np.float64(3) * model, model / (1 / 3)):
        assert type(scaled) is type(model)
        assert_allclose(scaled.cdf(3 * X), model.cdf(X), rtol=1e-11)


def test_a_large_result_is_sparse():
    part = ph.Erlang(30, 30)
    parallel = ph.maximum(part, part, part)
    assert sparse.issparse(parallel.T)
    assert parallel.order == 31**3 - 1
    assert_allclose(parallel.cdf(1.1), part.cdf(1.1) ** 3, rtol=1e-10)


@each_seed
@pytest.mark.parametrize("form", [1, 2, 3])
def test_canonical_forms(form, seed):
    source = random_general(np.random.default_rng(seed), [1, 2, 3, 7, 20][seed], acyclic=True)
    model = source.canonical(form)
    assert type(model) is {1: ph.CF1, 2: ph.PhaseType, 3: ph.Coxian}[form]
    assert model.order == source.order
    assert form == 1 or model.alpha[0] == 1
    assert_allclose(model.pdf(X), source.pdf(X), rtol=1e-9)


def test_canonical_form_with_tied_rates():
    source = ph.maximum(ph.Erlang(2, 1), ph.HyperErlang([0.5, 0.5], [1, 2], [1, 2]))
    for form in (1, 2, 3):
        assert_allclose(source.canonical(form).pdf(X), source.pdf(X), rtol=1e-10)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ph.PhaseType([1, 0, 0], 1 - 4 * np.eye(3)).canonical(), "cyclic"),
        (lambda: ph.Exponential(1).canonical(4), "form is 4"),
        (lambda: -2 * ph.Exponential(1), "factor is -2"),
        (lambda: ph.minimum(), "empty"),
        (lambda: ph.maximum(ph.Exponential(1), 3), r"models\[1\] is 3"),
        (lambda: ph.mixture([ph.Exponential(1)], [0.5]), "sums to 0.5"),
        (lambda: ph.minimum(*[ph.Erlang(100, 1)] * 6), "limit"),
        (lambda: ph.Exponential(1).residual(-1), "age is -1"),
    ],
)
def test_bad_arguments_are_named(action, message):
    with pytest.raises(ph.InputError, match=message):
        action()


def test_an_exit_too_rare_for_the_diagonal_is_kept():
    life = ph.CTMC([[-1, 1, 0], [1, -1, 1e-18], [0, 0, 0]]).first_passage([2], initial=0)
    copies = [pickle.loads(pickle.dumps(life)), (2 * life) / 2, ph.mixture([life], [1])]
    for model in [*copies, life.residual(1), life + ph.Exponential(1)]:
        assert model.mean() == pytest.approx(2e18, rel=1e-12)
