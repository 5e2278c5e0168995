"""Seeded random nets and plants against an event simulation."""

import numpy as np
import pytest
from scipy import stats

import phcore as ph
from event_simulation import deviations, simulate_net, simulate_plant
from net_cases import holds, twelve_components
from phcore.faulttree import And, AtLeast, Or

RUNS, LIMIT = 5000, 4.2


def random_law(random, mean):
    shape = int(random.integers(1, 3))
    return stats.gamma(shape, scale=mean / shape)


def random_net(random):
    """Tokens go round a ring and across it. Immediate transitions lead forward, so none loop."""
    places = dict(zip("abcd", [2, 1, 0, 0], strict=True))
    ends = [(k, (k + 1) % 4) for k in range(4)] + [random.choice(4, 2, False) for _ in range(4)]
    transitions, delays = [], [random.uniform(0.4, 1)]
    for k, (i, j) in enumerate(ends):
        source, target, other = "abcd"[i], "abcd"[j], "abcd"[random.integers(4)]
        tokens, size = 1 + (k > 3 and random.random() < 0.3), random.uniform(0.5, 2)
        t = {"name": f"t{k}", "inputs": {source: tokens}, "outputs": {target: tokens}}
        if k > 3 and other != source and random.random() < 0.5:
            t["inhibitors"] = {other: int(random.integers(1, 3))}
        elif k > 3:
            t["guard"] = lambda m, other=other: m[other] != 1
        if k > 3 and i < j:
            t |= {"weight": size, "priority": int(random.integers(2))}
        elif random.random() < 0.5:
            t["time"] = delays.pop() if delays and k % 2 else random_law(random, size)
        else:
            t["rate"] = lambda m, size=size, other=other: size * (1 + m[other])
        transitions.append(t)
    return places, transitions


def built_net(places, transitions):
    net = ph.PetriNet(places)
    for t in transitions:
        (net.general if "time" in t else net.exponential if "rate" in t else net.immediate)(**t)
    return net


@pytest.mark.parametrize("seed", range(6))
def test_random_net(seed):
    places, transitions = random_net(np.random.default_rng(seed))
    chain = built_net(places, transitions).expand()
    tokens, firings = simulate_net(places, transitions, 3.1, RUNS, seed)
    firings -= simulate_net(places, transitions, 0, RUNS, seed)[1]
    is_in = (tokens[:, None] == chain.states.tokens).all(axis=2)
    assert is_in.any(axis=1).all()
    assert deviations(chain.transient(3.1), is_in).max() < LIMIT
    counts = [chain.accumulated_reward(None, 3.1, firings={t["name"]: 1}) for t in transitions]
    assert deviations(counts, firings).max() < LIMIT


def random_plant(random, seed):
    names = list("abcd")
    tree = [
        AtLeast(2, *names),
        Or(And("a", "b"), And("c", "d")),
        And(Or("a", "c"), Or("b", "d")),
        Or(AtLeast(2, "a", "b", "c"), And("a", "d")),
    ][random.integers(4)]
    laws = [(random_law(random, random.uniform(2, 4)), random_law(random, 0.8)) for _ in range(2)]
    chosen = [laws[random.integers(2)] for _ in names]
    lives, repairs = (dict(zip(names, times, strict=True)) for times in zip(*chosen, strict=True))
    options = {"crews": [None, 1, 2][seed % 3]}
    if options["crews"] and random.random() < 0.5:
        options["priority"] = {"d": 2, "b": int(random.integers(3))}
    if random.random() < 0.5:
        units = [["a"], ["a", "b"]][random.integers(2)]
        options["spares"] = dict.fromkeys(["c", "d"][random.integers(2) :], units)
        options["dormancy"] = {"d": random.choice([0, 0.4])}
    if random.random() < 0.4:
        options["common_causes"] = {tuple(random.choice(names, random.integers(2, 4), False)): 0.1}
    if seed % 4 == 1:
        options["tests"] = {"a": 1.0, "b": (1.0, [1.0, 0.5][random.integers(2)])}
        repairs["a"] = [0, repairs["a"]][random.integers(2)]
    if seed % 4 == 2:
        repairs["c"] = [None, 0.7][int(options["crews"] == 1)]
    return tree, lives, repairs, options


@pytest.mark.parametrize("seed", range(9))
def test_random_plant(seed):
    tree, lives, repairs, options = random_plant(np.random.default_rng(seed), seed)
    plant = ph.RepairableSystem(tree, lives, repairs, **options)
    down, first, failures, _ = simulate_plant(
        lambda down: holds(tree, down), lives, repairs, 4.4, RUNS, seed, since=4.05, **options
    )
    assert deviations(plant.unavailability(4.4), down) < LIMIT
    assert deviations(plant.unreliability([2.2, 4.4]), first[:, None] <= [2.2, 4.4]).max() < LIMIT
    assert deviations(plant.failure_frequency(4.225) * 0.35, failures) < LIMIT


def test_twelve_components_and_two_crews():
    """They all differ, so the line alone could be in ten million orders."""
    tree, lives, repairs = twelve_components(lambda mean: stats.expon(scale=mean))
    plant = ph.RepairableSystem(tree, lives, repairs, crews=2)
    *_, downtime = simulate_plant(
        lambda down: holds(tree, down), lives, repairs, 210, 1000, 0, since=10, crews=2
    )
    assert deviations(200 * plant.unavailability(rtol=0.01), downtime) < 3
