"""What an Open-PSA model defines, and which definition a name refers to."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .._arguments import show
from .document import Element

EVENTS = ("gate", "basic-event", "house-event")
_DEFINED = {f"define-{kind}": kind for kind in (*EVENTS, "parameter")}
_CONTAINERS = ("define-fault-tree", "define-component")
#: These use fault trees, and leave them as they are.
_EVENT_TREES = ("define-event-tree", "define-initiating-event", "define-rule")
_LACKING = {
    "define-CCF-group": "common-cause groups; write each common cause as an event of its own",
    "define-substitution": "substitutions; write them with <not>",
    "define-alignment": "phased missions; set the house events of each phase in turn",
    "include": "includes; give all the files together",
    "xi:include": "includes; give all the files together",
    **dict.fromkeys(_EVENT_TREES, "event trees; to read a fault tree beside them, name its top"),
}
_LONGEST_PATH = 10_000
_ATTRIBUTES = {
    "event": ("type",),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    **dict.fromkeys(("constant", "bool", "int", "float"), ("value",)),
}
_ALLOWED_ANYWHERE = ("name", "role", "unit", "id", "label", "description", "comment")


class Definition(NamedTuple):
    kind: str
    #: With its containers before it, if it is private.
    name: str
    element: Element


def _joined(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def _refuse_what_would_be_lost(part: Element) -> None:
    if part.stray:
        part.refuse(f"<{part.tag}> holds the text {show(part.stray)}; only a <label> has text")
    for key in part.attributes:
        is_known = key in _ALLOWED_ANYWHERE or key in _ATTRIBUTES.get(part.tag, ())
        if not is_known and ":" not in key and key != "xmlns":
            part.refuse(f"<{part.tag}> has no attribute {key!r} in Open-PSA")


class Definitions:
    def __init__(self, roots: Iterable[Element], *, skips_event_trees: bool) -> None:
        self.gates: list[Definition] = []
        self._by_name: dict[tuple[bool, str], Definition] = {}
        self._by_path: dict[tuple[bool, str], Definition] = {}
        for root in roots:
            if root.tag not in ("opsa-mef", "open-psa"):
                root.refuse(f"the root is <{root.tag}>; that of an Open-PSA model is <opsa-mef>")
            pending = [(child, "", "public") for child in reversed(root.children)]
            while pending:
                element, scope, role = pending.pop()
                role = element.attributes.get("role", role)
                if element.tag in _DEFINED:
                    self._define(element, scope, role)
                elif element.tag in (*_CONTAINERS, "model-data"):
                    if element.tag in _CONTAINERS:
                        scope = _joined(scope, element.text("name"))
                    if len(scope) > _LONGEST_PATH:
                        element.refuse("the components are nested too deeply")
                    pending += [(child, scope, role) for child in reversed(element.children)]
                elif not (skips_event_trees and element.tag in _EVENT_TREES):
                    lacking = _LACKING.get(element.tag, "such construct")
                    element.refuse(f"<{element.tag}> cannot be read: phcore has no {lacking}")

    def _define(self, element: Element, scope: str, role: str) -> None:
        kind, name = _DEFINED[element.tag], element.text("name")
        path = _joined(scope, name)
        definition = Definition(kind, path if role == "private" else name, element)
        # Parameters have names of their own, and all the kinds of events share theirs.
        for table, key in ((self._by_name, definition.name), (self._by_path, path)):
            first = table.setdefault((kind == "parameter", key), definition).element
            if first is not element:
                element.refuse(
                    f"{name!r} is defined twice, first in {first.file}, line {first.line}"
                )
        if kind == "gate":
            self.gates.append(definition)
        inner = [element]
        while inner:
            part = inner.pop()
            _refuse_what_would_be_lost(part)
            part.scope = scope
            inner += part.children

    def find(self, name: str, kinds: Sequence[str], scope: str = "") -> Definition | None:
        """In its own container, then among the public names and whole paths, then further out."""
        places = [(self._by_path, _joined(scope, name)), (self._by_name, name)]
        while scope:
            scope = scope.rpartition(".")[0]
            places.append((self._by_path, _joined(scope, name)))
        for table, key in places:
            found = table.get(("parameter" in kinds, key))
            if found is not None and found.kind in kinds:
                return found
        return None
