"""The nets and plants that the tests and benchmarks share."""

import numpy as np
from scipy import stats

import phcore as ph
from phcore.faulttree import And, AtLeast, Or
from system_cases import KANBAN_DONE, KANBAN_REWORK


def two_machine_net(repair, down=0):
    net = ph.PetriNet({"up": 2 - down, "down": down})
    net.exponential("fail", {"up": 1}, {"down": 1}, rate=lambda marking: 0.1 * marking["up"])
    net.general("repair", {"down": 1}, {"up": 1}, time=repair)
    return net


def two_machine_plant(repair):
    lives, repairs = dict.fromkeys("AB", ph.Exponential(0.1)), dict.fromkeys("AB", repair)
    return ph.RepairableSystem(And("A", "B"), lives, repairs, crews=1)


def kanban_net(cards):
    """Of Ciardo and Tilgner."""
    kinds = {"cards": cards, "machine": 0, "rework": 0, "done": 0}
    net = ph.PetriNet({f"{kind}{k}": tokens for k in range(4) for kind, tokens in kinds.items()})
    for k, (rework, done) in enumerate(zip(KANBAN_REWORK, KANBAN_DONE, strict=True)):
        net.exponential(f"redo{k}", f"machine{k}", f"rework{k}", rework)
        net.exponential(f"finish{k}", f"machine{k}", f"done{k}", done)
        net.exponential(f"back{k}", f"rework{k}", f"machine{k}", 0.3)
    for name, left, entered, rate in [
        ("enter", [], [0], 1.0),
        ("fork", [0], [1, 2], 0.4),
        ("join", [1, 2], [3], 0.5),
        ("leave", [3], [], 0.9),
    ]:
        inputs = [f"done{k}" for k in left] + [f"cards{k}" for k in entered]
        outputs = [f"cards{k}" for k in left] + [f"machine{k}" for k in entered]
        net.exponential(name, inputs, outputs, rate)
    return net


def holds(gate, down):
    """A tree without negations, on {name: flags}."""
    if isinstance(gate, str):
        return down[gate]
    return sum(1 * holds(entry, down) for entry in gate.inputs) >= gate.k


def forty_components():
    """A tree, and for each component its own Weibull life and log-normal repair."""
    random, names = np.random.default_rng(40), [f"c{k}" for k in range(40)]
    pairs = [And(*names[k : k + 2]) for k in range(0, 16, 2)]
    votes = [AtLeast(2, *names[k : k + 3]) for k in range(16, 40, 3)]
    lives = {
        n: stats.weibull_min(random.uniform(0.8, 3), 0, random.uniform(500, 2000)) for n in names
    }
    repairs = {n: stats.lognorm(random.uniform(0.3, 1), 0, random.uniform(5, 30)) for n in names}
    return Or(*pairs, *votes), lives, repairs


def twelve_components(repair_of, load=0.04):
    """A tree, and exponential lives that all differ; repair_of(mean) gives a repair."""
    names = [f"c{k}" for k in range(12)]
    trains = [Or(*names[k : k + 2]) for k in range(0, 6, 2)]
    tree = Or(AtLeast(2, *trains), AtLeast(3, *names[6:]), And(names[0], names[11]))
    lives = {name: stats.expon(scale=(0.6 + 0.08 * k) / load) for k, name in enumerate(names)}
    return tree, lives, {name: repair_of(0.5 + k % 4 / 3) for k, name in enumerate(names)}
