"""A plant of components from TOML."""

from pathlib import Path
from typing import Any

from .._arguments import as_integer, show
from ..distributions import Exponential
from ..errors import InputError
from ..faulttree import And, AtLeast, Gate, Not, Or, Probability, Xor
from ..plants import RepairableSystem
from .toml_tables import entries, listed, located, time_of

_GATES = {"and": And, "or": Or, "not": Not, "xor": Xor}
#: The keys of a component that are arguments of the plant, by component.
_OPTIONS = {"priority": "priority", "spare_for": "spares", "dormancy": "dormancy", "test": "tests"}


def _tree(given: Any, gates: dict[str, Any], known: dict[str, Any]) -> Gate | str:
    """`known` holds the named gates that are built, and None for those that are being built."""
    if isinstance(given, str):
        if given not in gates:
            return given
        if given not in known:
            known[given] = None
            known[given] = _tree(gates[given], gates, known)
        if known[given] is None:
            raise InputError(f"the gate {given!r} is an input of itself")
        return known[given]  # type: ignore[no-any-return]
    keys = sorted(given) if isinstance(given, dict) else []
    if keys != ["at_least", "of"] and not (len(keys) == 1 and keys[0] in _GATES):
        raise InputError(
            f"{show(given)} is not a gate; write a name, {{ and = [...] }}, {{ or = [...] }}, "
            "{ at_least = 2, of = [...] }, or likewise not or xor"
        )
    own = given[keys[-1]]
    inputs = [_tree(entry, gates, known) for entry in (own if isinstance(own, list) else [own])]
    return AtLeast(given["at_least"], *inputs) if "of" in given else _GATES[keys[0]](*inputs)


def _one_of(table: dict[str, Any], *keys: str) -> tuple[str, Any]:
    if len(given := [key for key in keys if key in table]) != 1:
        raise InputError(f"it needs exactly one of the keys {', '.join(keys)}")
    return given[0], table[given[0]]


def _times(table: dict[str, Any], folder: Path) -> tuple[Any, Any]:
    def time(key: str, given: Any) -> Any:
        with located(key):
            return Exponential(given) if key.endswith("rate") else time_of(given, folder)

    key, life = _one_of(table, "life", "failure_rate", "probability")
    if key == "probability":
        entries(table, key)
        return Probability(life), None
    how, repair = _one_of(table, "repair", "repair_rate")
    return time(key, life), None if repair == "never" else time(how, repair)


def _by_components(document: dict[str, Any], key: str, value: str) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for where, table in listed(document, key):
        with located(where):
            names = entries(table, f"components {value}")["components"]
            if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
                raise InputError(f"components is {show(names)}; it must be a list of names")
            if tuple(names) in found:
                raise InputError("an earlier one has the same components")
            found[tuple(names)] = table[value]
    return found


def read_plant(document: dict[str, Any], folder: Path) -> RepairableSystem:
    """It takes its keys out of the document."""
    entries(document, "tree components", "gates crews team common_cause times tol rtol")
    components, gates = document.pop("components"), document.pop("gates", {})
    if not (isinstance(components, dict) and isinstance(gates, dict)):
        raise InputError("components and gates must be tables, such as [components.pump]")
    for name in sorted(gates.keys() & components.keys()):
        raise InputError(f"{name!r} is the name of a gate and of a component")
    lifetimes, repairs = {}, {}
    options: dict[str, Any] = {}
    for name, table in components.items():
        with located(f"the component {name!r}"):
            entries(
                table, "", f"life failure_rate probability repair repair_rate {' '.join(_OPTIONS)}"
            )
            lifetimes[name], repairs[name] = _times(table, folder)
            for key in table.keys() & _OPTIONS.keys():
                options.setdefault(_OPTIONS[key], {})[name] = table[key]
    crews, teams = document.pop("crews", None), _by_components(document, "team", "crews")
    if crews is not None and teams:
        raise InputError("give either crews, for all components, or [[team]] tables")
    try:
        tree = _tree(document.pop("tree"), gates, {})
    except RecursionError:
        raise InputError("the tree is nested too deeply") from None
    for name in [tree] if isinstance(tree, str) else tree.events:
        if name not in components:
            raise InputError(f"the tree names {name!r}, which is neither a component nor a gate")
    return RepairableSystem(
        tree,
        lifetimes,
        repairs,
        teams or (crews if crews is None else as_integer("crews", crews)),
        common_causes=_by_components(document, "common_cause", "rate"),
        **options,
    )
