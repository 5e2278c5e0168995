"""Plants of components against published values, closed forms and chains that are listed whole."""

import itertools
import math
import pickle
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import phcore as ph
from net_cases import forty_components, holds, two_machine_plant
from paper_densities import DENSITIES
from phcore import Exponential, RepairableSystem
from phcore.faulttree import And, AtLeast, Not, Or, Probability, Xor
from phcore.plants import groups
from system_cases import generator, two_machines_reference

each = dict.fromkeys


def test_two_machines():
    times, exact, _ = two_machines_reference("LOG1")
    assert_allclose(two_machine_plant(DENSITIES["LOG1"]).unavailability(times), exact, atol=1e-8)


def test_independent_units_keep_their_ages():
    life, repair = stats.weibull_min(3, scale=100), stats.lognorm(0.3, scale=10)
    plant = RepairableSystem(And("a", "b"), each("ab", life), each("ab", repair))
    assert_allclose(plant.unavailability([1e4, np.inf]), 1.099484309e-2, rtol=1e-6)


@pytest.mark.parametrize(("shape", "mean"), [(0.6, 0.3), (2.5, 1e-4), (80.5, 0.2)])
def test_the_renewal_equation(shape, mean):
    """With gamma times of one scale, the n-th failure and repair have gamma times too."""
    life, repair = (stats.gamma(a, scale=1 / shape) for a in (shape, shape * mean))
    plant = RepairableSystem("a", {"a": life}, {"a": repair})
    times, n = np.array([0.7, 1.1, 3, 30]), np.arange(400)[:, None]
    failure, mended = (
        stats.gamma(shape * (n * (1 + mean) + a), 0, 1 / shape) for a in (1, 1 + mean)
    )
    down = (failure.cdf(times) - mended.cdf(times)).sum(axis=0)
    assert_allclose(plant.unavailability(times), down, rtol=1e-5)
    assert_allclose(plant.failure_frequency(times), failure.pdf(times).sum(axis=0), rtol=1e-5)


def test_forty_independent_components():
    tree, lives, repairs = forty_components()
    plant = RepairableSystem(tree, lives, repairs)
    shares = {n: Probability(1 / (1 + lives[n].mean() / repairs[n].mean())) for n in lives}
    assert_allclose(plant.unavailability([2e5, np.inf]), tree.probability(shares), rtol=1e-5)
    assert_allclose(plant.importance().birnbaum, tree.importance(shares).birnbaum)


def test_channels_that_are_tested_together():
    def channels(tests):
        lives = each("ab", Exponential(1e-6))
        return RepairableSystem(And("a", "b"), lives, each("ab", 0), tests=tests)

    found = channels({("a", "b"): 8760}).unavailability([9198, np.inf])
    assert_allclose(found, [1.917599938e-7, 2.541182952e-5], rtol=1e-8)

    def both(t, interval, first):
        return np.expm1(-1e-6 * (t % 8760)) * np.expm1(-1e-6 * ((t - first) % interval))

    for interval, first in [(8760, 4380), (2190, 100), (5840, 5840)]:
        breaks = [8760, *np.arange(first, 17520, interval)]
        exact = integrate.quad(both, 0, 17520, (interval, first), points=breaks, epsabs=0)[0]
        found = channels({"a": 8760, "b": (interval, first)}).unavailability()
        assert found == pytest.approx(exact / 17520, rel=1e-7)


def test_fixed_cycles_stay_in_step():
    plant = RepairableSystem(And("a", "b"), {"a": 9, "b": 8}, {"a": 1, "b": 2})
    assert plant.unavailability() == pytest.approx(0.1)
    with pytest.raises(ph.InputError, match="keep 'a', 'b' in step"):
        plant.failure_frequency()


@pytest.mark.parametrize("repair", [Exponential(1), 1.0])
def test_a_rare_top_keeps_its_digits(repair):
    """A cause that never strikes joins the components in one chain, where four repairs overlap."""
    lives = {name: Exponential(1e-6 * k) for k, name in enumerate("abcd", 1)}
    causes = {tuple("abcd"): 1e-60}
    plant = RepairableSystem(And(*"abcd"), lives, each("abcd", repair), common_causes=causes)
    assert_allclose(plant.unavailability([1e6, np.inf]), 24e-24 / (1 + 1e-5), rtol=1e-6)


def listed_chain(fails, mends, crews):
    """A state is those that are down, in the order of their failures."""
    count = len(fails)
    states = [s for k in range(count + 1) for s in itertools.permutations(range(count), k)]
    places, rates = {state: k for k, state in enumerate(states)}, np.zeros((len(states),) * 2)
    for state, c in itertools.product(states, range(count)):
        if c not in state:
            rates[places[state], places[(*state, c)]] = fails[c]
        elif c in state[:crews]:
            rates[places[state], places[tuple(d for d in state if d != c)]] = mends[c]
    return ph.CTMC(generator(rates), states)


@pytest.mark.parametrize("fails", [(1, 1, 1, 1, 1), (1, 2, 1, 2, 1), (1, 2, 3, 4, 5)])
def test_counting_against_a_chain_that_tells_all_apart(fails):
    fails, names = 0.1 * np.array(fails), "abcde"
    tree, mends = Or(And("a", "b"), AtLeast(2, "a", "c", And("d", "e"))), 1 + 3 * fails
    times = [dict(zip(names, map(Exponential, rates), strict=True)) for rates in (fails, mends)]
    plant, chain = RepairableSystem(tree, *times, crews=2), listed_chain(fails, mends, 2)
    flags = {name: np.array([c in s for s in chain.states]) for c, name in enumerate(names)}
    down, at = holds(tree, flags), [0.5, 4, np.inf]
    assert_allclose(plant.unavailability(at), chain.probability(down, at))
    assert_allclose(plant.unreliability(at), chain.unreliability(down, at))
    assert_allclose(plant.failure_frequency(at), chain.transient(at) @ (~down * (chain.Q @ down)))
    table = plant.importance(4)
    for name in names:
        without, within = (chain.probability(holds(tree, flags | {name: x}), 4) for x in (0, 1))
        assert_allclose(table[name][1:3], [chain.probability(flags[name], 4), within - without])
    life, exact = plant.time_to_failure, chain.first_passage(down)
    for method, arguments in [("mean", ()), ("std", ()), ("pdf", [at]), ("ppf", [[1e-6, 0.99]])]:
        found, expected = (getattr(time, method)(*arguments) for time in (life, exact))
        assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("load", [0.01, 0.1])
def test_what_is_left_out_is_within_the_tolerance(monkeypatch, load):
    names = "abcdef"
    lives = {name: Exponential(load * (1 + k / 3)) for k, name in enumerate(names)}
    repairs = {name: Exponential(0.5 + k % 3) for k, name in enumerate(names)}

    def answers(**tolerance):
        plant = RepairableSystem(Or(And("a", "b"), AtLeast(4, *names)), lives, repairs, 2)
        return plant.unavailability(**tolerance), plant.unreliability(3, **tolerance)

    exact = answers()
    monkeypatch.setattr(groups, "_MODERATE", 10)
    assert_allclose(found := answers(rtol=0.02), exact, rtol=0.02)
    assert found[0] != exact[0]


def test_many_alike_under_any_tree():
    """The machine repair problem; the tree tells them apart, and the chain need not."""
    names, k = [f"u{k}" for k in range(60)], np.arange(61)
    tree = Or(*(And(*names[j : j + 2]) for j in range(0, 60, 2)))
    plant = RepairableSystem(tree, each(names, Exponential(0.02)), each(names, Exponential(1)), 2)
    shares = np.cumprod(np.append(1, 0.02 * (60 - k[:-1]) / np.minimum(k[1:], 2)))
    lasts = [2**j * math.comb(30, j) / math.comb(60, j) for j in range(61)]
    assert plant.unavailability() == pytest.approx(1 - shares @ lasts / shares.sum())


def test_spares():
    def mean_life(life, **options):
        spares = {"b": "a", "c": "a"}
        plant = RepairableSystem(
            And(*"abc"), each("abc", life), each("abc"), spares=spares, **options
        )
        return plant.time_to_failure.mean()

    assert mean_life(ph.Erlang(3, 1)) == pytest.approx(9)
    assert mean_life(Exponential(1), dormancy=0.25) == pytest.approx(1 / 1.5 + 1 / 1.25 + 1)
    assert mean_life(ph.Erlang(2, 1), dormancy=1) == pytest.approx(
        ph.maximum(*[ph.Erlang(2, 1)] * 3).mean()
    )


def test_the_time_to_failure_of_independent_branches():
    lives = {"a": stats.weibull_min(2, scale=100), "b": 50}
    life = RepairableSystem(Or("a", "b"), lives, each("ab", 5), crews=1).time_to_failure
    assert life.mean() == pytest.approx(50 * math.sqrt(math.pi) * math.erf(0.5))
    assert_allclose(life.ppf([0, 0.1, 0.5]), [0, lives["a"].ppf(0.1), 50], rtol=1e-6)
    assert_allclose(life.sf([-1, 30, 50]), [1, lives["a"].sf(30), 0])
    assert life.rvs(2000, 0).mean() == pytest.approx(life.mean(), rel=0.02)


def test_probabilities_and_negations():
    lives = {"a": Exponential(1), "b": Exponential(1), "p": Probability(0.25), "off": False}
    repairs = each("ab", Exponential(3))
    plant = RepairableSystem(Or(And("a", "p"), "off"), lives, repairs)
    assert_allclose(plant.unreliability([1, np.inf]), [0.25 * -math.expm1(-1), 0.25])
    assert plant.time_to_failure.mean() == plant.time_to_failure.median() == np.inf
    plant = RepairableSystem(And(Xor("a", "b"), Not("p")), lives, repairs, crews=1)
    assert plant.unavailability() == pytest.approx(0.75 * 6 / 17)


def test_a_top_beyond_the_depth_warns(monkeypatch):
    monkeypatch.setattr(groups, "_MODERATE", 10)
    monkeypatch.setattr(groups.Group, "finer", lambda *_: None)
    lives = {name: Exponential(0.01 * k) for k, name in enumerate("abcde", 1)}
    plant = RepairableSystem(And(*lives), lives, each(lives, Exponential(1)), 1)
    with pytest.warns(ph.ConvergenceWarning, match="only states with up to 3 down"):
        assert plant.unavailability() == 0


def test_a_plant_that_is_too_large():
    lives = {f"u{k}": ph.Erlang(3, 1 + k) for k in range(30)}
    plant = RepairableSystem(AtLeast(3, *lives), lives, each(lives, Exponential(9)), 1)
    with pytest.raises(ph.InputError, match=r"too large: 'u0', 'u1'.*depend on each other"):
        plant.unavailability()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lifetimes": {"a": 5, "B": 5}}, "lifetimes lacks 'b'.*it has 'B'"),
        ({"repairs": {"a": 1}}, "repairs lacks 'b'; give None"),
        ({"repairs": {"a": 1, "b": 0}}, "only with a test"),
        ({"repairs": {"a": 1, "b": "slow"}}, r"repairs\['b'\] is 'slow'"),
        ({"crews": 0}, "crews is 0"),
        ({"crews": {("a", "b"): 1, "a": 1}}, "crews repeats 'a'"),
        ({"priority": ["a"]}, "priority needs crews"),
        ({"crews": 1, "priority": ["c"]}, "priority names 'c'"),
        ({"spares": {"a": "b", "b": "a"}}, "is a spare or has other spares"),
        ({"spares": {"b": "a"}, "dormancy": 2}, "at most 1"),
        ({"dormancy": {"a": 0.1}}, "not one of the spares"),
        ({"tests": {"a": -1}}, r"tests\['a'\] is -1"),
        ({"common_causes": {("a", "b"): ph.Erlang(2, 1)}}, "must be a rate"),
        ({"common_causes": [("a", "b")]}, "common_causes is"),
    ],
)
def test_errors(change, message):
    with pytest.raises(ph.InputError, match=message):
        RepairableSystem(
            And("a", "b"), **{"lifetimes": each("ab", 5), "repairs": each("ab", 1)} | change
        )


def test_a_rate_for_a_life_warns():
    with pytest.warns(ph.DataWarning, match=r"Exponential\(0.001\)"):
        RepairableSystem("a", {"a": 0.001}, {"a": 5})


def test_saving_and_drawing(tmp_path):
    names = ["<a>", "b", "c"]
    plant = RepairableSystem(
        AtLeast(2, *names),
        each(names, stats.expon(scale=30)),
        each(names, ph.Erlang(2, 1)),
        {tuple(names): 1},
        priority=["c"],
        spares={"c": {"<a>", "b"}},
        dormancy=0.2,
        tests={"b": [5, 2]},
        common_causes={frozenset("bc"): 0.01},
    )
    ph.save(plant, tmp_path / "plant.json")
    for copy in (ph.load(tmp_path / "plant.json"), pickle.loads(pickle.dumps(plant))):
        assert copy.unavailability(7) == plant.unavailability(7)
    texts = {node.text for node in ElementTree.fromstring(plant._repr_svg_()).iter()}
    assert texts >= {"<a>", "AT LEAST 2", "1 crew", "tested every 5 from 2"}
    with pytest.raises(TypeError):
        plant.lifetimes["b"] = 1


def test_the_mean_time_of_ageing_pumps_with_a_spare_beside_a_controller():
    life, repair, pumps = stats.weibull_min(2, scale=1000), stats.lognorm(0.5, scale=60), "abs"
    plant = ph.RepairableSystem(
        Or("controller", AtLeast(2, *pumps)),
        dict.fromkeys(pumps, life) | {"controller": ph.Exponential(5e-5)},
        dict.fromkeys(pumps, repair) | {"controller": 8},
        crews={tuple(pumps): 1},
        spares={"s": ["a", "b"]},
    )
    runs, random = 200_000, np.random.default_rng(0)
    first, second, spare = life.rvs((3, runs), random)
    ends, total = random.exponential(20_000, runs), 0.0
    while ends.size:
        failed, other = np.minimum(first, second), np.maximum(first, second)
        back = failed + repair.rvs(ends.size, random)
        next_failure = np.minimum(other, failed + spare)
        goes_on = (back < next_failure) & (back < ends)
        total += np.minimum(ends, next_failure)[~goes_on].sum()
        first, second, spare = back + life.rvs(ends.size, random), other, spare - (back - failed)
        first, second, spare, ends = (part[goes_on] for part in (first, second, spare, ends))
    assert plant.time_to_failure.mean() == pytest.approx(total / runs, rel=0.01)
