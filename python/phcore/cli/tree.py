"""Solve a fault tree in Open-PSA XML: its probability, cut sets and important events."""

import argparse
import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from .._arguments import as_number
from .._messages import printable
from .._tables import Table
from ..errors import DataWarning, InputError, warn
from ..faulttree import Gate, Importance, read
from ..faulttree.events import house_events
from ..markov.states import listing
from . import arguments
from .output import Report, add_formats

EXAMPLES = """examples:
  phcore tree plant.xml
  phcore tree plant.xml --time 8760 --top no-cooling
  phcore tree gates.xml probabilities.xml --max-order 3 --json"""

_ROWS_SHOWN = 15
_SETS_IN_JSON = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="the model's files, or - for a pipe")
    add("--time", type=float, metavar="T", help="the mission time, if any event depends on it")
    add("--top", metavar="GATE", help="the gate to solve (default: the one that no other uses)")
    add("--max-order", type=int, metavar="N", help="list every cut set of up to N events")
    add_formats(parser)
    parser.set_defaults(plot=None, save=None)


def _importance(tree: Gate, events: Mapping[str, Any], time: float | None) -> Importance | None:
    if missing := [name for name in tree.events if name not in events]:
        warn(f"the model gives no probability for {listing(missing)}", DataWarning)
        return None
    if time is None and (timed := [name for name in events if hasattr(events[name], "cdf")]):
        raise InputError(f"--time is needed: the probability of {listing(timed)} depends on it")
    return tree.importance(events, time)


def _cut_sets(
    tree: Gate, events: Mapping[str, Any], table: Importance | None, options: argparse.Namespace
) -> dict[str, Any]:
    logic = tree._logic
    # Without probabilities, equal ones put the smallest sets first.
    chances = {name: table[name].probability if table else 0.5 for name in logic.names}
    houses = house_events("events", events, logic.names)
    if options.max_order is not None:
        sets = tree.cut_sets(options.max_order, events=events)
        count = float(len(sets))
    else:
        logic.diagram(houses)  # too large a tree is an error, and too many sets are not
        most = _SETS_IN_JSON if options.json else _ROWS_SHOWN
        try:
            sets, count = logic.likeliest_cut_sets(houses, list(chances.values()), most)
        except InputError as error:
            warn(str(error).replace("max_order", "--max-order"), DataWarning)
            return {"cut_set_count": None, "cut_sets": None, "cut_set_probabilities": None}
    pairs = [(math.prod(sorted(chances[name] for name in names)), names) for names in sets]
    pairs.sort(key=lambda pair: (-pair[0], len(pair[1]), pair[1]))
    return {
        "cut_set_count": int(count) if count < 2**53 else count,
        "cut_sets": [names for _, names in pairs],
        "cut_set_probabilities": [chance for chance, _ in pairs] if table else None,
    }


def _cut_set_table(record: dict[str, Any]) -> Table:
    sets, chances, count = (record[f"cut_set{k}"] for k in ("s", "_probabilities", "_count"))
    rows = [
        [f"{chances[k]:.5g}" if chances else "", printable(", ".join(names)) or "(no event)"]
        for k, names in enumerate(sets)
    ]
    if record["max_order"] is not None:
        return Table(f"The {count:,} minimal cut sets of up to {record['max_order']} events", rows)
    first = f"{len(sets)} {'likeliest' if chances else 'smallest'} of " * (len(sets) < count)
    return Table(f"The {first}{count:,} minimal cut sets", rows)


def _parts(names: str, record: dict[str, Any], table: Importance | None) -> list[Table | str]:
    parts: list[Table | str] = [f"Read {names} as a fault tree of {record['events']:,} events."]
    if table:
        when = "" if record["time"] is None else f" at time {record['time']:,.10g}"
        parts.append(f"The probability of the top event{when} is {record['probability']:.7g}.")
    if record["cut_sets"] is not None:
        parts.append(_cut_set_table(record))
    if table:
        shown = dataclasses.replace(table, event=tuple(map(printable, table.event)))
        parts.append(shown._table(_ROWS_SHOWN))
    return parts


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    time = None if options.time is None else as_number("--time", options.time, allow_zero=True)
    sources = [arguments.standard_input() if name == "-" else name for name in options.files]
    with report.working():
        tree, events = read(sources, top=options.top)
        table = _importance(tree, events, time)
        record = {
            "events": len(tree.events),
            "time": time,
            "probability": table.top_probability if table else None,
            "max_order": options.max_order,
            **_cut_sets(tree, events, table, options),
            "importance": [row._asdict() for row in table] if table else None,
        }
    report.finish(
        lambda: record, lambda: _parts(printable(" with ".join(options.files)), record, table)
    )
