import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from brute_force import random_cf1


def moments(model, count=3):
    return [model.moment(k) for k in range(1, count + 1)]


@pytest.mark.parametrize(
    ("cv2", "order"), [(1, 1), (1.001, 2), (1e6, 2), (0.5, 2), (0.49, 3), (0.1, 10), (0.00301, 333)]
)
def test_two_moments_need_the_phases_of_aldous_and_shepp(cv2, order):
    wanted = [7, 49 * (1 + cv2)]
    model = ph.match_moments(*wanted)
    assert model.order == order
    assert_allclose(moments(model, 2), wanted, rtol=1e-9)


def test_three_moments_never_need_more_phases_than_a_model_that_has_them():
    random = np.random.default_rng(0)
    for order in random.integers(1, 9, 150):
        rates = random_cf1(random, order, decades=random.uniform(0, 3)).rates
        source = ph.CF1(random.dirichlet(np.full(order, random.choice([0.05, 1]))), rates)
        model = ph.match_moments(*moments(source))
        assert model.order <= order
        assert_allclose(moments(model), moments(source), rtol=1e-9)


@pytest.mark.parametrize(
    "target", [stats.lognorm(0.3), stats.lognorm(1.5), stats.weibull_min(3), stats.uniform()]
)
def test_three_moments_of_other_laws(target):
    assert_allclose(moments(ph.match_moments(*moments(target))), moments(target), rtol=1e-9)


def test_bounds_that_are_met_exactly():
    for shape in (1, 2, 7, 40):
        assert ph.match_moments(*moments(ph.Erlang(shape, 3))).order == shape
    # For CV² above 1, n phases reach down to m3 m1 / m2² = (n + 1) / n, and not to it.
    assert ph.match_moments(1, 4, 16 * 1.51).order == 2
    assert ph.match_moments(1, 4, 16 * 1.49).order == 3
    assert ph.match_moments(1, 4, 16 * 1.101).order == 10


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ((-1, 2), "m1 is -1"),
        ((2, 4), "variance"),
        ((1, 2, 4), "above m2² / m1"),
        ((1, 1 + 1e-6), "phases"),
    ],
)
def test_impossible_moments_say_why(wanted, message):
    with pytest.raises(ph.InputError, match=message):
        ph.match_moments(*wanted)
