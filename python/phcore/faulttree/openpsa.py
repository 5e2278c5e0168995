"""Fault trees from the Open-PSA Model Exchange Format."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from .._files import Source
from ..distributions import Exponential
from ..errors import DataWarning, InputError, warn
from ..markov.states import listing
from .definitions import EVENTS, Definition, Definitions
from .document import Element, fold, parse
from .events import Probability
from .expressions import MISSION_TIME, OPERATIONS, Curve, Expression, applied
from .gates import And, AtLeast, Gate, Input, Not, Or, Xor

Formula: TypeAlias = "Input | bool"

_REFERENCES = ("event", *EVENTS)
_INPUT_COUNTS = {"not": 1, "imply": 2, "iff": 2}
_CONNECTIVES = ("and", "or", "atleast", "cardinality", "nand", "nor", "xor", *_INPUT_COUNTS)
_TIME_UNITS = {
    "hours": "hours",
    "hours-1": "hours",
    "years": "years",
    "years-1": "years",
    "fit": "fit",
}


def _at_least(k: int, parts: Sequence[Formula]) -> Formula:
    inputs = [part for part in parts if not isinstance(part, bool)]
    k -= sum(part is True for part in parts)
    if not 0 < k <= len(inputs):
        return k <= 0
    return And(*inputs) if k == len(inputs) else Or(*inputs) if k == 1 else AtLeast(k, *inputs)


def _not(part: Formula) -> Formula:
    return not part if isinstance(part, bool) else Not(part)


def _odd(parts: Sequence[Formula]) -> Formula:
    inputs = [part for part in parts if not isinstance(part, bool)]
    rest = Xor(*inputs) if inputs else False
    return _not(rest) if sum(part is True for part in parts) % 2 else rest


def _connected(element: Element, parts: list[Formula]) -> Formula:
    tag, count = element.tag, len(parts)
    if not parts or count != _INPUT_COUNTS.get(tag, count):
        element.refuse(f"<{tag}> has {count} inputs; it must have {_INPUT_COUNTS.get(tag, 'some')}")
    if tag in ("xor", "atleast", "cardinality"):
        names = Counter(part.text("name") for part in element.children if part.tag in _REFERENCES)
        if repeated := [name for name, times in names.items() if times > 1]:
            element.doubt(f"<{tag}> has {listing(repeated)} more than once, and each time counts")
    if tag in ("xor", "iff"):
        return _odd([*parts, tag == "iff"])
    if tag == "imply":
        return _at_least(1, [_not(parts[0]), parts[1]])
    if tag == "not":
        return _not(parts[0])
    if tag in ("and", "or", "nand", "nor"):
        plain = _at_least(count if tag.endswith("and") else 1, parts)
        return _not(plain) if tag.startswith("n") else plain
    least = element.number("min", int)
    most = element.number("max", int) if tag == "cardinality" else count
    if not 0 <= least <= min(most, count):
        element.refuse(f"the min of <{tag}> is {least}; it must be from 0 to {min(most, count)}")
    enough = _at_least(least, parts)
    return enough if most >= count else _at_least(2, [enough, _not(_at_least(most + 1, parts))])


class _Formulas:
    """Builds gates, and notes the events that they use."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._known: dict[Element, Formula] = {}
        self._names: dict[Element, str] = {}
        self.inner_gates: set[Element] = set()
        #: None for a name that is not defined.
        self.events: dict[str, Element | None] = {}

    def of(self, gate: Definition) -> Formula:
        return fold(gate.element, self._parts, self._combined, self._known)

    def _parts(self, element: Element) -> Sequence[Element]:
        if element.tag == "define-gate":
            return [element.only_child()]
        if element.tag in _CONNECTIVES:
            return element.children
        if element.tag not in (*_REFERENCES, "constant"):
            element.refuse(f"<{element.tag}> cannot be read: phcore has no such gate")
        if element.children:
            element.refuse(f"<{element.tag}> must be empty")
        return [] if element.tag == "constant" else self._referred(element)

    def _referred(self, element: Element) -> Sequence[Element]:
        name = element.text("name")
        kind = element.attributes.get("type", "event") if element.tag == "event" else element.tag
        found = self._definitions.find(name, EVENTS if kind == "event" else [kind], element.scope)
        if found is None:
            if other := self._definitions.find(name, EVENTS, element.scope):
                element.refuse(f"{name!r} is used as a {kind}, and defined as a {other.kind}")
            if kind == "gate":
                element.refuse(f"the gate {name!r} is not defined; give all the model's files")
        elif found.kind == "gate":
            self.inner_gates.add(found.element)
            return [found.element]
        self._names[element] = name = found.name if found else name
        self.events[name] = found.element if found else None
        return []

    def _combined(self, element: Element, parts: list[Formula]) -> Formula:
        if element.tag in _CONNECTIVES:
            return _connected(element, parts)
        if element.tag == "constant":
            return element.truth()
        return parts[0] if parts else self._names[element]


def _is_mean_and_factor(parts: Sequence[Expression]) -> bool:
    numbers = [part for part in parts if isinstance(part, float)]
    return len(parts) == len(numbers) == 2 and 0 < numbers[0] < 1 < numbers[1]


class _Values:
    """Works out the events' expressions."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._known: dict[Element, Expression] = {}
        self.time_units: set[str] = set()

    def of(self, name: str, event: Element) -> Any:
        if event.tag == "define-house-event":
            return bool(event.children) and event.only_child().truth()
        value = fold(event.only_child(), self._parts, self._combined, self._known)
        is_sound = 0 <= value <= 1 if isinstance(value, float) else not math.isnan(value.cdf(1))
        if not is_sound:
            event.refuse(f"the probability of {name!r} is {value}; it must be from 0 to 1")
        return Probability(value) if isinstance(value, float) else _as_lifetime(value)

    def _parts(self, element: Element) -> Sequence[Element]:
        if (unit := element.attributes.get("unit")) in _TIME_UNITS:
            self.time_units.add(_TIME_UNITS[unit])
        if element.tag == "parameter":
            name = element.text("name")
            if not (found := self._definitions.find(name, ["parameter"], element.scope)):
                element.refuse(f"the parameter {name!r} is not defined")
            return [found.element]
        if element.tag == "define-parameter":
            return [element.only_child()]
        if element.tag not in OPERATIONS and element.tag not in _TERMINALS:
            element.refuse(f"<{element.tag}> cannot be read: phcore has no such expression")
        pair = {"histogram": "bin", "switch": "case"}.get(element.tag)
        return [p for c in element.children for p in (c.children if c.tag == pair else [c])]

    def _combined(self, element: Element, parts: list[Expression]) -> Expression:
        if element.tag in _TERMINALS:
            return _TERMINALS[element.tag](element)
        if element.tag not in OPERATIONS:
            return parts[0]
        if element.tag == "lognormal-deviate" and _is_mean_and_factor(parts):
            element.doubt(
                "the two arguments of <lognormal-deviate> are read as the mean and the deviation "
                "of the logarithm; for a mean and an error factor, add its level, such as 0.95"
            )
        try:
            return applied(element.tag, parts)
        except InputError as error:
            element.refuse(str(error))


_TERMINALS: dict[str, Callable[[Element], Expression]] = {
    "float": lambda element: element.number("value", float),
    "int": lambda element: element.number("value", float),
    "bool": lambda element: float(element.truth()),
    "system-mission-time": lambda _: MISSION_TIME,
    "mission-time": lambda _: MISSION_TIME,
}


def _as_lifetime(curve: Curve) -> Any:
    """A distribution where the curve is the cdf of one, so that `lifetime` can take it."""
    numbers = [part for part in curve.arguments if isinstance(part, float) and part < math.inf]
    if curve.arguments == (*numbers, MISSION_TIME):
        if curve.operation == "exponential":
            return Exponential(numbers[0]) if numbers[0] > 0 else Probability(0)
        if curve.operation == "Weibull":
            from scipy import stats

            return stats.weibull_min(numbers[1], loc=numbers[2], scale=numbers[0])
    return curve


def _top(definitions: Definitions, formulas: _Formulas, files: str, top: str | None) -> Definition:
    if top is not None and (named := definitions.find(str(top), ["gate"])):
        return named
    for gate in definitions.gates:
        formulas.of(gate)
    tops = [gate for gate in definitions.gates if gate.element not in formulas.inner_gates]
    if not tops:
        raise InputError(f"{files} defines no gate; give all the model's files")
    names = listing([gate.name for gate in tops])
    if top is not None:
        raise InputError(f"top is {top!r}, which is no gate of {files}; at its top it has {names}")
    if len(tops) > 1:
        raise InputError(f"{files} has several top gates, {names}; name one with top= or --top")
    return tops[0]


def read(path: Source | Sequence[Source], *, top: str | None = None) -> tuple[Gate, dict[str, Any]]:
    """Read a fault tree from Open-PSA XML.

    Parameters
    ----------
    path : path, open file, or a list of them
        A model may be spread over several files, and they may be compressed.
    top : str, optional
        The gate to read. It is needed where several are the input of no other.

    Returns
    -------
    tree : Gate
    events : dict
        For each event that the model quantifies, what `tree.probability` takes: True or False for
        a house event, a `Probability`, or its dependence on the mission time.

    Examples
    --------
    >>> tree, events = ph.faulttree.read("examples/cooling.xml")
    >>> print(f"{tree.probability(events, 24):.3g}")
    3.86e-05
    """
    sources = [path] if isinstance(path, str | bytes) or not isinstance(path, Sequence) else path
    roots = [parse(source) for source in sources]
    files = " with ".join(root.file for root in roots) or "an empty list of files"
    definitions = Definitions(roots, skips_event_trees=top is not None)
    formulas, values = _Formulas(definitions), _Values(definitions)
    gate = _top(definitions, formulas, files, top)
    formula = formulas.of(gate)
    if isinstance(formula, bool):
        return Or(gate.name), {gate.name: formula}
    tree = Or(formula) if isinstance(formula, str) else formula
    events = {
        name: values.of(name, event)
        for name in tree.events
        if (event := formulas.events[name]) and (event.children or "house" in event.tag)
    }
    if undefined := [name for name in tree.events if formulas.events[name] is None]:
        warn(
            f"{files} does not define {listing(undefined)}; they are read as basic events without "
            "a probability. If another file defines them, give both",
            DataWarning,
        )
    if len(values.time_units) > 1 or "fit" in values.time_units:
        warn(
            f"{files} has parameters in {' and in '.join(sorted(values.time_units))}; units are "
            "not converted, so its expressions must bring them to the unit of the time you give",
            DataWarning,
        )
    tree._set(_house_names=[name for name, value in events.items() if isinstance(value, bool)])
    return tree, events
