"""Probabilities, cut sets and importance, against truth tables, fractions and SCRAM."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import phcore as ph
from phcore.faulttree import And, AtLeast, Not, Or, Probability, Xor, read
from phcore.io import load, save
from tree_cases import aralia, aralia_path, occurs, random_tree, shuffled


def constant(chances):
    return {name: Probability(chance) for name, chance in chances.items()}


def truth_table(tree, houses):
    """Row r has the k-th free event if r has bit k."""
    names = sorted(set(tree.events) - set(houses))
    rows = np.arange(2 ** len(names))
    bits = {name: rows >> k & 1 == 1 for k, name in enumerate(names)}
    fixed = {name: np.full(rows.size, value) for name, value in houses.items()}
    return bits, occurs(tree, bits | fixed)


def total(bits, top, chances):
    factors = [np.where(bits[name], chances[name], 1 - chances[name]) for name in bits]
    return np.prod(factors, axis=0)[top].sum()


def minimal_sets(bits, top):
    found = []
    for row in np.flatnonzero(top):
        if not any(row & other == other for other in found):
            found.append(row)
    sets = [tuple(name for name in bits if bits[name][row]) for row in found]
    return sorted(sets, key=lambda names: (len(names), names))


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_against_their_truth_tables(seed):
    random = np.random.default_rng(seed)
    tree = random_tree(random, random.integers(4, 12), coherent=seed % 2 == 0)
    chances = {name: 10 ** random.uniform(-4, 0) for name in tree.events}
    houses = {name: bool(random.integers(2)) for name in tree.events[: seed % 3]}
    events = constant(chances) | houses
    bits, top = truth_table(tree, houses)
    expected = total(bits, top, chances)
    assert tree.probability(events) == pytest.approx(expected, rel=1e-12, abs=0)
    assert shuffled(tree, random).probability(events) == tree.probability(events)

    sets = minimal_sets(bits, top)
    assert tree.cut_sets(events=events) == sets
    assert tree.cut_sets(2, events=events) == [names for names in sets if len(names) <= 2]

    bits, top = truth_table(tree, {})
    for row in tree.importance(events):
        one, zero = (total(bits, top, chances | houses | {row.event: p}) for p in (1.0, 0.0))
        assert row.birnbaum == pytest.approx(one - zero, rel=1e-9, abs=1e-13 * (one + zero))
        if expected and zero:
            found = row.risk_achievement_worth, row.risk_reduction_worth, 1 - row.fussell_vesely
            assert_allclose(found[:2], [one / expected, expected / zero], rtol=1e-11)
            assert found[2] == pytest.approx(zero / expected, rel=1e-11, abs=1e-11)


def test_a_minor_event_keeps_its_digits():
    chances = {"big": 0.3, "a": 1e-11, "b": 1e-12, "c": 1e-13}
    tree = Or("big", AtLeast(2, "a", "b", "c"), And("big", "a"))
    big, _, b, c = map(Fraction, chances.values())
    exact = float((1 - big) * (b + c - 2 * b * c))
    assert tree.importance(constant(chances))["a"].birnbaum == pytest.approx(exact, 1e-9, 0)


def test_a_negation_keeps_the_digits_of_a_survival():
    found = Not(Or("a", "b")).probability(dict.fromkeys("ab", ph.Exponential(1)), [[0, 50]])
    assert_allclose(found, [[1, math.exp(-100)]], rtol=1e-12)


def test_probabilities_beside_times():
    events = {"a": Probability(0.01), "b": True, "c": stats.weibull_min(2)}
    found = And("a", "b", "c").probability(events, [0, 1, np.inf])
    assert_allclose(found, [0, -0.01 * math.expm1(-1), 0.01])
    assert And("a", "b").probability(events, np.zeros((2, 3))).shape == (2, 3)
    with pytest.raises(ph.InputError, match=r"times is needed.*'c'"):
        And("a", "c").probability(events)


def test_a_bare_number_is_a_delay_and_may_warn():
    tree, bare = And("a", "b"), {"a": 0.01, "b": 0.02}
    assert tree.probability(constant(bare)) == pytest.approx(0.0002)
    with pytest.warns(ph.DataWarning, match=r"fixed delay.*Probability\(0.01\)"):
        assert tree.probability(bare, 1) == 1
    with pytest.warns(ph.DataWarning, match="fixed delay"):
        tree.importance(bare, 1)
    with pytest.raises(ph.InputError, match=r"Probability\(0.01\)"):
        tree.probability(bare)
    assert tree.probability({"a": 10, "b": 20}, [15, 20]).tolist() == [0, 1]


def test_a_lifetime_with_house_events():
    tree, lives = And("a", Or("b", "off")), dict.fromkeys("ab", ph.Exponential(1))
    assert tree.lifetime(lives | {"off": True}).mean() == pytest.approx(1)
    assert tree.lifetime(lives | {"off": False}).mean() == pytest.approx(1.5)


def test_importance_is_a_table():
    pandas = pytest.importorskip("pandas")
    table = Or("b", "a").importance(constant({"a": 0.1, "b": 0.2}))
    frame = pandas.DataFrame(table)
    assert frame.event.tolist() == ["b", "a"]
    assert_allclose(frame.birnbaum, [0.9, 0.8])
    assert table[1] == table["a"]
    assert "Fussell-Vesely" in str(table)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Probability(1.5), "1.5"),
        (lambda: Probability(math.nan), "nan"),
        (lambda: Not("a", "b"), "Not must have one"),
        (lambda: Or("a").probability({"a": 0}), r"False or Probability\(0\)"),
        (lambda: Or("a").cut_sets(-1), "max_order"),
        (lambda: Or("a").importance({"a": stats.expon()}, [1, 2]), "one number"),
        (lambda: Xor("a", "b").lifetime({"a": 1, "b": 2}), "no lifetime"),
        (lambda: Or("a").lifetime({"a": Probability(0.1)}), "needs a time"),
        (lambda: And("a", "b").lifetime({"a": 2, "b": False}), "never occurs"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ph.InputError, match=message):
        call()


def test_too_many_cut_sets_are_counted_and_refused():
    tree = Or("x", And(*(Or(*(f"{k}.{j}" for j in range(10))) for k in range(9))))
    with pytest.raises(ph.InputError, match=r"1000000001 minimal cut sets.*at most 8"):
        tree.cut_sets()
    assert tree.cut_sets(8) == [("x",)]


def test_pairs_are_found_however_they_are_written():
    left, right = ([f"{side}{k}" for k in range(60)] for side in "ab")
    tree = Or(And(*left), And(*right), *map(And, left, right))
    found = tree.probability(dict.fromkeys(tree.events, Probability(0.01)))
    assert found == pytest.approx(1 - (1 - 1e-4) ** 60, rel=1e-10)


def test_a_tree_too_large_but_for_its_house_events():
    names = [str(k) for k in range(14_000)]
    tree = Or("a", And("mode", AtLeast(7000, *names)))
    events = dict.fromkeys([*names, "a"], Probability(0.25))
    with pytest.warns(ph.DataWarning, match="too large unless its house events are fixed"):
        table = tree.importance(events | {"mode": False})
    assert (table.top_probability, table["a"].birnbaum) == (0.25, 1)
    assert math.isnan(table["mode"].birnbaum)


def test_shared_and_deep_gates_are_saved_once(tmp_path):
    tree = Xor("a", "b")
    for _ in range(1500):
        tree = AtLeast(2, tree, Not(Not(tree)), "c")
    save(tree, tmp_path / "tree.json")
    for again in (load(tmp_path / "tree.json"), pickle.loads(pickle.dumps(tree))):
        assert again.probability(dict.fromkeys("abc", Probability(0.1))) == pytest.approx(0.18)
        assert len(repr(again)) < 10_000


@pytest.mark.parametrize("name", aralia())
def test_aralia(name):
    try:
        tree, events = read(aralia_path(name))
    except FileNotFoundError as absent:
        pytest.skip(str(absent))
    assert float(f"{tree.probability(events):.6g}") == aralia()[name]
