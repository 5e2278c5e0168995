"""Show how a file is understood, and fit nothing."""

import argparse
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from .._files import read_bytes
from .._messages import counted, printable
from .._tables import Table as Printed
from ..errors import InputError, held_warnings
from ..tables import faults, lifetimes
from ..tables.cells import Cell
from ..tables.faults.columns import holds_faults
from ..tables.sources import Dialect
from ..tables.table import Column, Table
from . import arguments, fit, srm
from .output import complain, paragraph, print_json

EXAMPLES = """examples:
  phcore read pumps.xlsx                     the columns, how they are read, and the first rows
  phcore read k6.csv --where metric_name=http_req_duration
  phcore read export.csv --as faults --json"""

_READERS: dict[str, tuple[Callable[..., Any], dict[str, str]]] = {
    "lifetimes": (lifetimes.read, fit._COLUMNS),
    "faults": (faults.read_faults, srm.COLUMNS | dict.fromkeys(srm.READING, "")),
}
_ROWS, _WIDTH, _MOST_COLUMNS = 5, 20, 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = "as fit or as srm reads it (default: by the columns' names)"
    parser.add_argument("--as", dest="kind", choices=list(_READERS), help=kinds)
    parser.add_argument("--json", action="store_true", help="print one JSON object, not text")
    srm.add_reading(arguments.add_file(parser, srm.COLUMNS | fit._COLUMNS))


def _kind(options: argparse.Namespace, table: Table) -> str:
    """What the user said, or what the options or else the names suggest."""
    used = {kind: arguments.given(options, names).keys() for kind, (_, names) in _READERS.items()}
    own = {kind: names - (used["faults"] & used["lifetimes"]) for kind, names in used.items()}
    is_faults = own["faults"] or (not own["lifetimes"] and holds_faults(table))
    kind: str = options.kind or ("faults" if is_faults else "lifetimes")
    for other, names in own.items():
        if names and other != kind:
            raise InputError(f"--{min(names)} is for {other}, and the file is read as {kind}")
    return kind


def _holds(column: Column) -> str:
    kinds = {
        "nothing": column.is_blank,
        "numbers": column.holds_bounds,
        "dates": column.holds_dates,
        "h:mm:ss": column.holds_clocks,
    }
    return next((kind for kind, holds in kinds.items() if holds), "text")


def _short(cell: Cell, width: int = _WIDTH) -> str:
    text = printable(cell[:200]) if isinstance(cell, str) else f"{cell:.10g}"
    return text if len(text) <= width else text[: width - 3] + "..."


def _columns(table: Table) -> str:
    """A line for each column, since an export may have a hundred."""
    rows = [
        [_short(str(column.key), 30), _holds(column), *map(_short, column.cells(slice(3)))]
        for column in table.columns[:_MOST_COLUMNS]
    ]
    size = f"{counted(len(table), 'row')} of {counted(len(table.columns), 'column')}"
    header = ["column", "holds", *(f"row {row}" for row in table.rows[:3])]
    return Printed(f"{printable(table.source)}: {size}", rows, header).text()


def _first_rows(data: Any) -> dict[str, Any]:
    arrays = {name: value for name, value in data._arguments().items() if np.ndim(value) == 1}
    if (breaks := arrays.pop("breaks", None)) is not None:
        arrays = {"lower": breaks[:-1], "upper": breaks[1:]} | arrays
    arrays.pop("failure_times", None)
    arrays = {**(getattr(data, "covariates", None) or {}), **arrays}
    return {name: values[:_ROWS] for name, values in arrays.items()}


def run(options: argparse.Namespace) -> None:
    name, raw = read_bytes(arguments.source(options))

    def opened() -> io.BytesIO:
        file = io.BytesIO(raw)
        file.name = name
        return file

    dialect = Dialect(**arguments.given(options, vars(Dialect()).keys()))
    table = dialect.open(opened(), lifetimes.KNOWN | faults.KNOWN)
    kind = _kind(options, table)
    if not options.json:  # before any question, which it helps to answer
        print(_columns(table), end="\n\n", flush=True)
    reader, names = _READERS[kind]
    with held_warnings() as notes:
        data = reader(**arguments.file(options, names) | {"path": opened()})
    first, warnings = _first_rows(data), [message for message, _ in notes]
    if options.json:
        columns = [{"name": column.name, "holds": _holds(column)} for column in table.columns]
        record = {"as": kind, "type": type(data).__name__, "reading": data.reading}
        print_json(record | {"columns": columns, "first_rows": first, "warnings": warnings})
    else:
        rows = [[f"{value:.10g}" for value in row] for row in zip(*first.values(), strict=True)]
        title = f"The first rows of the {kind}, a {type(data).__name__}"
        print(paragraph(data.reading), Printed(title, rows, list(first)).text(), sep="\n\n")
    for message in warnings:
        complain("warning", message)
