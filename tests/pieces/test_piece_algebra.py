"""Each operation on discrete and cut-point models against the functions of its operands."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import phcore as ph
from phcore import maximum, minimum, mixture
from pieces.dense import erlang_pieces, random_matrix, random_model

STEPS = np.arange(60)


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_mixture_minimum_and_maximum(seed, discrete):
    plain = random_model(seed, True, cuts=0) if discrete else ph.Erlang(2, 1.5)
    models = [random_model(seed + 10, discrete), plain, random_model(seed + 20, discrete)]
    x = STEPS if discrete else STEPS / 7
    lower, upper = (np.array([getattr(m, name)(x) for m in models]) for name in ("cdf", "sf"))
    assert_allclose(minimum(*models).sf(x), upper.prod(axis=0), rtol=1e-10)
    assert_allclose(maximum(*models).cdf(x), lower.prod(axis=0), rtol=1e-10, atol=1e-14)
    assert_allclose(mixture(models, [0.2, 0.3, 0.5]).sf(x), [0.2, 0.3, 0.5] @ upper, rtol=1e-10)


def test_classes_and_sizes_of_the_results():
    plain, cut = random_model(1, True, 3, cuts=0), erlang_pieces(15, [1, 2], [9])
    assert type(maximum(plain, plain)) is ph.DiscretePhaseType
    assert maximum(plain, plain).order == 15
    assert type(minimum(ph.Erlang(2, 1), ph.Erlang(2, 1))) is ph.PhaseType
    assert sparse.issparse(minimum(cut, cut).Ts[0])
    with pytest.raises(ph.InputError, match=r"models\[1\].*must be a discrete model"):
        minimum(plain, cut)
    with pytest.raises(ph.InputError, match="the result would have"):
        maximum(*[cut] * 9)


@pytest.mark.parametrize("seed", range(6))
def test_a_discrete_sum_is_a_convolution(seed):
    a, b = random_model(seed, True, cuts=0), random_model(seed + 10, True, cuts=0)
    expected = np.convolve(a.pmf(STEPS), b.pmf(STEPS))[: STEPS.size]
    assert_allclose(sum([a, b]).pmf(STEPS), expected, rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize("form", [1, 2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_discrete_canonical_forms(seed, form):
    random = np.random.default_rng(seed)
    T = np.triu(random_matrix(random, 4, True))
    model = ph.DiscretePhaseType(random.dirichlet(np.ones(4)), T)
    canonical = model.canonical(form)
    assert_allclose(canonical.pmf(STEPS), model.pmf(STEPS), rtol=1e-10)
    assert np.count_nonzero(canonical.T) <= 9


def test_a_cyclic_discrete_model_has_no_canonical_form():
    with pytest.raises(ph.InputError, match="cycl"):
        ph.DiscretePhaseType([1, 0], [[0.1, 0.5], [0.5, 0.1]]).canonical()
