"""XML as plain elements that know their place. No entity is expanded, and no other file opened."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeVar
from xml.parsers import expat

from .._arguments import show
from .._files import Source, decode, marked_encoding, read_bytes
from ..errors import DataWarning, InputError, warn

Result = TypeVar("Result")

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"'](?!utf)([\w.-]+)", re.IGNORECASE)
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)\w[\w.:-]*;")
_REMARKS = ("label", "attributes")


@dataclass(eq=False, repr=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)
    #: The names of the fault tree and the components around it, joined by dots.
    scope: str = ""
    #: The first text that stands between its children.
    stray: str = ""

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self.file}, line {self.line}: {problem}") from None

    def doubt(self, problem: str) -> None:
        warn(f"{self.file}, line {self.line}: {problem}", DataWarning)

    def text(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            self.refuse(f"<{self.tag}> lacks its {attribute}")
        return value

    def number(self, attribute: str, kind: Callable[[str], Result]) -> Result:
        text = self.text(attribute)
        try:
            return kind(text)
        except ValueError:
            whole = "whole " * (kind is int)
            self.refuse(
                f"the {attribute} of <{self.tag}> is {show(text)}; it must be a {whole}number"
            )

    def truth(self) -> bool:
        if (text := self.text("value").lower()) not in ("true", "false", "1", "0"):
            self.refuse(f"the value of <{self.tag}> is {show(text)}; it must be true or false")
        return text in ("true", "1")

    def only_child(self) -> "Element":
        if len(self.children) != 1:
            self.refuse(f"<{self.tag}> holds {len(self.children)} elements; it must hold one")
        return self.children[0]


def _text(source: Source) -> tuple[str, str]:
    name, raw = read_bytes(source)
    declared = _DECLARED.match(raw)
    encoding = marked_encoding(raw) or (declared[1].decode() if declared else None)
    try:
        return name, decode(name, raw, encoding)[0]
    except InputError:
        raise InputError(f"{name} is not XML: it is no text in {encoding or 'UTF-8'}") from None


def parse(source: Source) -> Element:
    """The root, without labels and attributes that are only remarks."""
    name, text = _text(source)
    parser, body = expat.ParserCreate(), text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(body))
    path = [Element("", {}, name, 1)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, name, parser.CurrentLineNumber + blank_lines)
        if tag not in _REMARKS:
            path[-1].children.append(element)
        path.append(element)

    def characters(data: str) -> None:
        path[-1].stray = path[-1].stray or data.strip()

    def doctype(_name: Any, _system: Any, _public: Any, has_definitions: int) -> None:
        # Under an outside DTD, which is not read, the parser would drop an entity in silence.
        if has_definitions or _ENTITY.search(body):
            raise InputError(
                f"{name} has a DOCTYPE with entities or other definitions, which are not read as "
                "they can open other files or fill the memory; write them out, and remove it"
            )

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, doctype
    parser.buffer_text, parser.CharacterDataHandler = True, characters
    parser.EndElementHandler = lambda _: path.pop()
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line, reason = error.lineno + blank_lines, expat.ErrorString(error.code)
        raise InputError(f"{name}, line {line}: this is not well-formed XML: {reason}") from None
    return path[0].only_child()


def fold(
    root: Element,
    parts_of: Callable[[Element], Sequence[Element]],
    combine: Callable[[Element, list[Result]], Result],
    known: dict[Element, Result],
) -> Result:
    """The value of an element from those of its parts, at any depth and each once."""
    pending = [root]
    opened: dict[Element, Sequence[Element]] = {}
    while pending:
        element = pending[-1]
        if element in known:
            pending.pop()
        elif element in opened:
            known[element] = combine(element, [known[part] for part in opened.pop(element)])
        else:
            opened[element] = parts = parts_of(element)
            if looped := next((part for part in parts if part in opened), None):
                looped.refuse(f"{looped.text('name')!r} depends on itself, in a cycle")
            pending += reversed(parts)
    return known[root]
