"""Solve a system that is described in a TOML file."""

import argparse
from typing import Any

import numpy as np

from .._arguments import Floats, as_vector, non_negative
from .._tables import Table
from ..errors import InputError
from ..markov import CTMC
from ..markov.accuracy import Tolerance
from . import arguments
from .output import Report, add_outputs, paragraph, printable
from .system_file import located, read_system

EXAMPLES = """a model:
  initial = "working"
  up = ["working"]                     # the states in which the system is available
  times = [1, 10, 100]

  [[exponential]]
  from = "working"
  to = "failed"                        # or { failed = 0.9, scrapped = 0.1 }
  rate = 0.01

  [[general]]
  name = "repair"
  time = { distribution = "weibull", shape = 2, scale = 4 }   # or 4, or { file = "fit.json" }
  transitions = { failed = "working" }

examples:
  phcore mrgp pump.toml
  phcore mrgp pump.toml --times 5 50 --tol 1e-6 --plot availability.png"""

_STATES_SHOWN = 50
_MEASURES = (
    "availability",
    "unavailability",
    "interval_availability",
    "reliability",
    "unreliability",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="MODEL", help="the TOML file, or - for a pipe")
    add = parser.add_argument_group("in place of the file's entries").add_argument
    add("--times", type=float, nargs="+", metavar="T", help="at which to give the probabilities")
    add("--initial", metavar="STATE", help="the start (default: the first state named)")
    add("--up", nargs="+", metavar="STATE", help="the states in which the system is available")
    add("--order", type=int, metavar="N", help="phases of each general time (default 50)")
    add("--tol", type=float, help="raise the order until the answers settle to this")
    add("--rtol", type=float, help="the same, relative to each answer")
    add_outputs(parser, "the expanded chain")


def _availability(chain: CTMC, up: Any, times: Floats, asked: dict[str, Any]) -> dict[str, Any]:
    is_up = chain._index.members("up", up)
    # Each is summed and checked on its own, so that a small one keeps its digits.
    available, down = (chain.probability(s, [*times, np.inf], **asked) for s in (is_up, ~is_up))
    measures = {
        "availability": available[:-1],
        "unavailability": down[:-1],
        "interval_availability": chain.interval_availability(is_up, times, **asked),
        "reliability": chain.reliability(~is_up, times, **asked),
        "unreliability": chain.unreliability(~is_up, times, **asked),
        "steady_availability": available[-1],
        "steady_unavailability": down[-1],
    }
    try:
        mean = chain._mean_passage(~is_up, Tolerance.of(**asked))
    except InputError as error:
        return measures | {"mean_time_to_failure": None, "note": str(error)}
    if mean == np.inf:
        return measures | {"mean_time_to_failure": None, "note": "the system may never fail"}
    return measures | {"mean_time_to_failure": mean}


def _text(name: str, record: dict[str, Any], *, has_delays: bool) -> list[str]:
    times = [f"{time:,.10g}" for time in record["times"]]
    columns = np.vstack([record["probabilities"], record["steady_state"]]).T
    rows = [
        [printable(state), *(f"{share:.6g}" for share in shares)]
        for state, shares in zip(record["states"][:_STATES_SHOWN], columns, strict=False)
    ]
    more = ["--json gives the other states"] * (len(columns) > len(rows))
    size = (
        f"{len(columns):,} states, expanded at order {record['order']} to {record['size']:,} phases"
    )
    delays = " Fixed delays, shifts and uniform times are solved as such, not by those phases."
    parts = [
        paragraph(f"Read {name} as a system of {size}.{delays * has_delays}"),
        Table("Probability of each state", rows, ["at time", *times, "long run"], more).text(),
    ]
    if "availability" not in record:
        return parts
    steady = [record["steady_availability"], record["steady_unavailability"]]
    limits = [f"{steady[0]:.7g}", f"{steady[1]:.7g}", f"{steady[0]:.7g}", "", ""]
    rows = [
        [measure.replace("_", " "), *(f"{value:.7g}" for value in record[measure]), limit]
        for measure, limit in zip(_MEASURES[: None if times else 2], limits, strict=False)
    ]
    mean = record["mean_time_to_failure"]
    ending = f"not given: {record['note']}" if mean is None else f"{mean:.7g}"
    table = Table("Availability", rows, ["at time", *times, "long run"])
    return [*parts, table.text(), paragraph(f"The mean time to the first failure is {ending}.")]


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    model = read_system(arguments.source(options))
    settings = model.settings | arguments.given(
        options, ("times", "initial", "up", "order", "tol", "rtol")
    )
    up = settings.get("up")
    asked: dict[str, Any] = {name: settings.get(name) for name in ("tol", "rtol")}
    with report.working(), located(model.name):
        times: Floats = non_negative("times", as_vector("times", settings.get("times", [])))
        if options.plot is not None and not times.any():
            raise InputError("--plot needs a time to draw up to; give times, or --times")
        initial = settings.get("initial", next(iter(model.system.states), None))
        chain = model.system.expand(settings.get("order", 50), initial=initial)
        record: dict[str, Any] = {
            "states": list(map(str, chain.states)),
            "order": chain.order,
            "size": chain.size,
            "times": times,
            "probabilities": chain.transient(times, **asked),
            "steady_state": chain.steady_state(**asked),
        }
        if up is not None:
            record |= _availability(chain, up, times, asked)
    report.write(chain, chain, states=up, times=times.max(initial=0))
    if report.wants_json:
        report.print_record(record)
    else:
        report.print_text(*_text(model.name, record, has_delays=chain._blueprint.has_delays))
