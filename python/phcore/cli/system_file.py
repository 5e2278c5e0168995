"""A system's model from TOML. docs/command-line.md describes the file."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._arguments import show
from .._files import Source, decode, read_bytes
from ..errors import InputError
from ..io import load
from ..markov import MRGP
from .laws import make_law


@dataclass(frozen=True)
class SystemFile:
    name: str
    system: MRGP
    #: The entries at the top of the file.
    settings: dict[str, Any]


@contextlib.contextmanager
def located(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _entries(table: Any, needed: str, optional: str = "") -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{show(table)} is not a table")
    allowed = [*needed.split(), *optional.split()]
    for key in sorted(table.keys() - allowed):
        raise InputError(f"the key {show(key)} is not known; the keys are {', '.join(allowed)}")
    for key in sorted(set(needed.split()) - table.keys()):
        raise InputError(f"the key {key!r} is missing")
    return table


def _listed(document: dict[str, Any], key: str) -> Iterator[tuple[str, Any]]:
    tables = document.pop(key, [])
    if not isinstance(tables, list):
        raise InputError(f"{key} must be a list of tables, each headed [[{key}]]")
    return ((f"[[{key}]] number {number}", table) for number, table in enumerate(tables, 1))


def _time(given: Any, folder: Path) -> Any:
    if not isinstance(given, dict):
        return given
    if "file" in given:
        return load(folder / str(_entries(given, "file")["file"]))
    if not isinstance(name := given.pop("distribution", None), str):
        raise InputError('time needs a file, or a name such as distribution = "weibull"')
    return make_law(name, [], given)


def _move(system: MRGP, table: Any) -> None:
    move = _entries(table, "from to rate")
    if isinstance(move["rate"], bool | str):
        raise InputError(f"rate is {show(move['rate'])}; it must be a number")
    system.exponential(move["from"], move["to"], move["rate"])


def _document(text: str, guessed_encoding: bool) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:  # as copied from a web page
        return tomllib.loads(re.sub(r"(?m)^```\w*$", "", text).replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        advice = "; save it as UTF-8" * guessed_encoding
        raise InputError(f"this is not valid TOML: {error}{advice}") from None


def read_system(source: Source) -> SystemFile:
    name, raw = read_bytes(source)
    folder = Path(source).expanduser().parent if isinstance(source, str) else Path()
    with located(name):
        document = _document(*decode("it", raw))
        _entries(document, "", "states initial up times order tol rtol exponential general")
        system = MRGP(document.pop("states", None))
        for where, table in _listed(document, "exponential"):
            with located(where):
                _move(system, table)
        for where, table in _listed(document, "general"):
            with located(where):
                entry = _entries(table, "name time transitions", "keep_age")
                system.general(**entry | {"time": _time(entry["time"], folder)})
    return SystemFile(name, system, document)
