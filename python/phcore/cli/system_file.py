"""A system's model from TOML. docs/command-line.md describes the file."""

import contextlib
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._arguments import show
from .._files import Source, decode, read_bytes
from ..errors import InputError
from ..markov import MRGP
from ..nets import PetriNet
from ..plants import RepairableSystem
from .plant_file import read_plant
from .toml_tables import entries, listed, located, time_of

_SETTINGS = "times order tol rtol"


@dataclass(frozen=True)
class SystemFile:
    name: str
    system: MRGP | PetriNet | RepairableSystem
    #: The entries at the top of the file.
    settings: dict[str, Any]


def _move(system: MRGP, table: Any) -> None:
    move = entries(table, "from to rate")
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


def _process(document: dict[str, Any], folder: Path) -> MRGP:
    entries(document, "", f"{_SETTINGS} states initial up exponential general")
    system = MRGP(document.pop("states", None))
    for where, table in listed(document, "exponential"):
        with located(where):
            _move(system, table)
    for where, table in listed(document, "general"):
        with located(where):
            entry = entries(table, "name time transitions", "keep_age")
            system.general(**entry | {"time": time_of(entry["time"], folder)})
    return system


def _net(document: dict[str, Any], folder: Path) -> PetriNet:
    entries(document, "places", f"{_SETTINGS} up max_markings exponential general immediate")
    net = PetriNet(document.pop("places"))
    for kind, needed, optional in (
        ("exponential", "rate", ""),
        ("general", "time", ""),
        ("immediate", "", "weight priority"),
    ):
        for where, table in listed(document, kind):
            with located(where):
                entry = entries(
                    table, f"name {needed}", f"inputs outputs inhibitors guard {optional}"
                )
                if "time" in entry:
                    entry["time"] = time_of(entry["time"], folder)
                getattr(net, kind)(**{"inputs": {}, "outputs": {}} | entry)
    return net


def read_system(source: Source) -> SystemFile:
    """A file with `places` is a net, and one with `components` a plant."""
    name, raw = read_bytes(source)
    folder = Path(source).expanduser().parent if isinstance(source, str) else Path()
    with located(name):
        document = _document(*decode("it", raw))
        if document.keys() & {"components", "tree"}:
            return SystemFile(name, read_plant(document, folder), document)
        read = _net if document.keys() & {"places", "immediate"} else _process
        return SystemFile(name, read(document, folder), document)
