"""The pieces of a model's TOML file, with errors that say where they are."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._arguments import show
from ..errors import InputError
from ..io import load
from .laws import make_law


@contextlib.contextmanager
def located(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def entries(table: Any, needed: str, optional: str = "") -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{show(table)} is not a table")
    allowed = [*needed.split(), *optional.split()]
    for key in sorted(table.keys() - allowed):
        raise InputError(f"the key {show(key)} is not known; the keys are {', '.join(allowed)}")
    for key in sorted(set(needed.split()) - table.keys()):
        raise InputError(f"the key {key!r} is missing")
    return table


def listed(document: dict[str, Any], key: str) -> Iterator[tuple[str, Any]]:
    tables = document.pop(key, [])
    if not isinstance(tables, list):
        raise InputError(f"{key} must be a list of tables, each headed [[{key}]]")
    return ((f"[[{key}]] number {number}", table) for number, table in enumerate(tables, 1))


def time_of(given: Any, folder: Path) -> Any:
    if not isinstance(given, dict):
        return given
    if "file" in given:
        return load(folder / str(entries(given, "file")["file"]))
    if not isinstance(name := given.pop("distribution", None), str):
        raise InputError('time needs a file, or a name such as distribution = "weibull"')
    return make_law(name, [], given)
