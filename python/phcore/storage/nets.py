"""How a Petri net comes apart, and what its chain holds beyond that of a system."""

import dataclasses
from typing import Any

import numpy as np

from .._arguments import as_choice, as_floats, as_integer, as_vector, non_negative
from .._matrices import Matrix
from ..errors import InputError
from ..markov.blueprint import Blueprint, Integers, Labels, Time
from ..markov.formulas import Formula
from ..markov.markings import Markings
from ..markov.states import as_states
from ..nets import PetriNet
from ..nets.functions import Tabulated
from ..nets.net import MAX_MARKINGS, VALUES

Parts = dict[str, Any]


def net_parts(net: PetriNet) -> Parts:
    """A Python function is saved as its values in the markings that the net reaches."""
    transitions = net._transitions.values()
    records: dict[tuple[str, bool], Tabulated] = {}
    given = [function for t in transitions for function in (t.value, t.guard)]
    if any(callable(function) and not isinstance(function, Formula) for function in given):
        try:
            net._graph(MAX_MARKINGS, records)
        except InputError as error:
            raise InputError(
                f"a function of the marking is saved as its values, or else give a formula; {error}"
            ) from None

    def part(value: Any, name: str, *, is_guard: bool) -> Any:
        if isinstance(value, Formula | Time):
            return value.text if isinstance(value, Formula) else value.source
        return records[name, is_guard].values if callable(value) else value

    listed = [
        t._replace(
            value=part(t.value, t.name, is_guard=False), guard=part(t.guard, t.name, is_guard=True)
        )._asdict()
        for t in transitions
    ]
    return {"places": dict(net.places), "transitions": listed}


def built_net(places: Any, transitions: Any) -> PetriNet:
    def function(given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        table = Tabulated()
        table.values = {tuple(read): dict(values) for read, values in given.items()}
        return table

    net = PetriNet(places)
    for entry in transitions:
        kind, priority = as_choice("kind", entry.pop("kind"), VALUES), entry.pop("priority")
        entry |= {VALUES[kind]: function(entry.pop("value")), "guard": function(entry["guard"])}
        getattr(net, kind)(**entry, **({"priority": priority} if kind == "immediate" else {}))
    return net


def _entries(matrix: Matrix | None) -> Any:
    if matrix is None:
        return None
    entries = matrix.tocoo()
    return entries.data, entries.row, entries.col


def _matrix(entries: Any, shape: tuple[int, int]) -> Matrix | None:
    from scipy import sparse

    if entries is None:
        return None
    values, rows, columns = entries
    return sparse.csr_array((non_negative("an entry", values), (rows, columns)), shape=shape)


def chain_parts(blueprint: Blueprint) -> Parts:
    states, labels = blueprint.states, blueprint.labels
    assert isinstance(states, Markings)
    assert labels is not None
    net = labels._asdict() | {"places": states.places, "passed": _entries(labels.passed)}
    net["interrupted"] = _entries(blueprint.interrupted)
    return {"states": states.tokens.ravel(), "net": net}


def markings(tokens: Any, places: Any) -> Markings:
    counts = as_floats("tokens", tokens)
    as_integer("the most tokens", non_negative("tokens", counts).max(), 0, 2**31 - 1)
    return Markings(map(str, as_states(places)), counts.astype(np.int32))


def labelled(blueprint: Blueprint, net: Parts, of_move: Integers) -> Blueprint:
    names = tuple(map(str, as_states(net["names"])))
    rates = as_vector("rates", net["rates"], length=len(names), like="names")
    return dataclasses.replace(
        blueprint,
        interrupted=_matrix(net["interrupted"], (of_move.size, len(blueprint.clocks))),
        labels=Labels(names, of_move, rates, _matrix(net["passed"], (of_move.size, len(names)))),
    )
