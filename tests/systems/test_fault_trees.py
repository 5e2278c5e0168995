"""Fault trees against a sum over all combinations of events."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from phcore.faulttree import And, AtLeast, Or
from system_cases import random_time


def test_figure_2():
    rates = {"x1": 0.1, "x2": 0.2, "x3": 0.3, "x4": 0.4}
    tree = Or("x1", And("x2", "x3"), And("x2", "x4"))
    life = tree.lifetime({name: ph.Exponential(rate) for name, rate in rates.items()})
    assert life.mean() == pytest.approx(43 / 12, rel=1e-14)  # 3.583333
    life = tree.lifetime({name: stats.expon(scale=1 / rate) for name, rate in rates.items()})
    assert (life.order, life.mean()) == (3, pytest.approx(43 / 12, rel=1e-14))


def random_tree(random, depth):
    if depth == 0:
        return str(random.choice(list("abcde")))
    inputs = [random_tree(random, random.integers(depth)) for _ in range(random.integers(2, 5))]
    k = random.integers(1, len(inputs) + 1)
    return [And(*inputs), Or(*inputs), AtLeast(k, *inputs)][random.integers(3)]


def occurs(tree, failed):
    if isinstance(tree, str):
        return failed[tree]
    return sum(occurs(entry, failed) for entry in tree.inputs) >= tree.k


@pytest.mark.parametrize("seed", range(25))
def test_random_trees_with_repeated_events(seed):
    random = np.random.default_rng(seed)
    tree, times = random_tree(random, 3), np.array([1e-3, 0.5, 3])
    lives = {event: random_time(random, random.integers(1, 4)) for event in "abcde"}
    tails = [(life.sf(times), life.cdf(times)) for life in lives.values()]
    expected = sum(
        np.prod([tail[bit] for tail, bit in zip(tails, bits, strict=True)], axis=0)
        for bits in itertools.product((0, 1), repeat=5)
        if occurs(tree, dict(zip(lives, bits, strict=True)))
    )
    assert_allclose(tree.lifetime(lives).cdf(times), expected, rtol=1e-9)
    assert_allclose(pickle.loads(pickle.dumps(tree)).probability(lives, times), expected, rtol=1e-9)


def test_weibull_components():
    life, times = stats.weibull_min(1.5), np.array([0.3, 1, 2])
    found = AtLeast(2, "a", "b", "c").lifetime(dict.fromkeys("abc", life), order=12)
    assert_allclose(found.cdf(times), stats.binom(3, life.cdf(times)).sf(1), atol=1e-4)


def test_fixed_lifetime():
    found = And("a", "b").probability({"a": 2, "b": stats.expon()}, [1.9, 2])
    assert_allclose(found, [0, -np.expm1(-2)])


def test_tree_too_large_for_a_lifetime():
    lives = dict.fromkeys(map(str, range(100)), stats.weibull_min(2))
    tree, times = AtLeast(30, *lives), np.array([0.1, 0.6])
    expected = stats.binom(100, stats.weibull_min(2).cdf(times)).sf(29)
    assert_allclose(tree.probability(lives, times), expected, rtol=1e-11)
    with pytest.raises(ph.InputError, match=r"5,000,000 phases.*probability\(\)"):
        tree.lifetime(lives)


def test_deep_tree():
    tree = Or("a")
    for _ in range(3000):
        tree = Or(And(tree, "b"), "a")
    assert tree.lifetime({"a": ph.Exponential(2), "b": 1.0}).mean() == pytest.approx(0.5)


def test_fault_tree_messages():
    with pytest.raises(ph.InputError, match=r"lacks 'pump'.*'pmup'"):
        Or("pump", "valve").lifetime({"pmup": 1, "valve": 1})
    with pytest.raises(ph.InputError, match="k is 3; it must be at most 2"):
        AtLeast(3, "a", "b")
