"""Fault trees for the tests and the benchmarks."""

import csv
from pathlib import Path

from peer_cases import DATA
from phcore.faulttree import And, AtLeast, Not, Or, Xor


def aralia():
    """The top probabilities by SCRAM 0.16.2, to its six digits."""
    with (Path(__file__).parent / "systems" / "aralia.csv").open() as file:
        return {row["tree"]: float(row["probability"]) for row in csv.DictReader(file)}


def aralia_path(name):
    if not (path := DATA / "trees" / f"{name}.xml").exists():
        raise FileNotFoundError(f"{path} is absent; set PHCORE_DATA to the public data")
    return path


def shuffled(tree, random, known=None):
    """The same tree, with the inputs of every gate in a new order."""
    known = {} if known is None else known
    if not isinstance(tree, str) and tree not in known:
        inputs = [shuffled(entry, random, known) for entry in tree.inputs]
        random.shuffle(inputs)
        known[tree] = AtLeast(tree.k, *inputs) if type(tree) is AtLeast else type(tree)(*inputs)
    return known.get(tree, tree)


def random_tree(random, events, *, coherent):
    """Gates over events and earlier gates. Most are used once, so that there are modules."""
    unused, used = [f"e{k}" for k in random.permutation(events)], []
    sharing = random.choice([0.1, 0.4, 0.6])
    while not used or len(unused) > 1:
        inputs = []
        for _ in range(random.integers(2, 5)):
            if not unused or (used and random.random() < sharing):
                inputs.append(used[random.integers(len(used))])
            else:
                used.append(unused.pop(random.integers(len(unused))))
                inputs.append(used[-1])
        if not coherent:
            inputs = [Not(entry) if random.random() < 0.15 else entry for entry in inputs]
        gates = [And(*inputs), Or(*inputs)] * 2
        gates += [AtLeast(random.integers(1, len(inputs) + 1), *inputs), Xor(*inputs)]
        unused.append(gates[random.integers(5 if coherent else 6)])
    return unused[0]


def occurs(tree, failed):
    """From {event: truth values}."""
    if isinstance(tree, str):
        return failed[tree]
    if tree not in failed:
        count = sum(1 * occurs(entry, failed) for entry in tree.inputs)
        rule = {Not: lambda: count == 0, Xor: lambda: count % 2 == 1}
        failed[tree] = rule.get(type(tree), lambda: count >= tree.k)()
    return failed[tree]
