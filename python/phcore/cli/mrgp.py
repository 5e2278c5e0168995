"""Solve a system, a Petri net or a plant that is described in a TOML file."""

import argparse
from typing import Any

import numpy as np

from .._arguments import Floats, as_vector, non_negative
from .._messages import printable
from .._tables import Table
from ..errors import InputError
from ..markov import CTMC, MRGP, ExpandedChain
from ..markov.accuracy import Tolerance
from ..markov.firings import firings_in
from ..markov.markings import Markings
from ..nets.net import MAX_MARKINGS, PetriNet
from ..plants import RepairableSystem
from ..plants.answers import plant_record, plant_text
from . import arguments
from .output import Report, add_outputs
from .system_file import read_system
from .toml_tables import located

EXAMPLES = """a net has places = { up = 2, down = 0 }, and transitions with inputs and outputs;
a plant has tree = { and = ["a", "b"] }, and [components.a] with a life and a repair

a model:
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
    add_outputs(parser, "the expanded chain, or the plant").add_argument(
        "--draw", metavar="FILE", help="draw the net or the plant: .svg, or .dot for Graphviz"
    )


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


def _text(name: str, record: dict[str, Any], *, has_delays: bool) -> list[Table | str]:
    times = [f"{time:,.10g}" for time in record["times"]]
    is_net = "places" in record
    title, names, *values = (
        ("Mean tokens in each place", "places", "mean_tokens", "steady_mean_tokens")
        if is_net
        else ("Probability of each state", "states", "probabilities", "steady_state")
    )
    columns = np.vstack([record[key] for key in values]).T
    rows = [
        [printable(state), *(f"{share:.6g}" for share in shares)]
        for state, shares in zip(record[names][:_STATES_SHOWN], columns, strict=False)
    ]
    more = [f"--json gives the other {names}"] * (len(columns) > len(rows))
    kind = (
        f"net of {record['markings']:,} markings"
        if is_net
        else f"system of {len(columns):,} states"
    )
    size = f"expanded at order {record['order']} to {record['size']:,} phases"
    delays = " Fixed delays, shifts and uniform times are solved as such, not by those phases."
    parts: list[Table | str] = [
        printable(f"Read {name} as a {kind}, {size}.{delays * has_delays}"),
        Table(title, rows, ["at time", *times, "long run"], more),
    ]
    if is_net:
        rows = [[printable(key), f"{rate:.7g}"] for key, rate in record["throughput"].items()]
        parts.append(Table("Firings per unit of time in the long run", rows))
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
    return [*parts, table, printable(f"The mean time to the first failure is {ending}.")]


def _chain_record(
    chain: ExpandedChain, up: Any, times: Floats, asked: dict[str, Any]
) -> dict[str, Any]:
    record: dict[str, Any] = {"order": chain.order, "size": chain.size, "times": times}
    rows, steady = chain.transient(times, **asked), chain.steady_state(**asked)
    if isinstance(chain.states, Markings):
        record |= _net_record(chain, chain.states, rows, steady, asked)
    else:
        names = list(map(str, chain.states))
        record |= {"states": names, "probabilities": rows, "steady_state": steady}
    return record if up is None else record | _availability(chain, up, times, asked)


def _net_record(
    chain: CTMC, markings: Markings, rows: Floats, steady: Floats, asked: dict[str, Any]
) -> dict[str, Any]:
    labels = chain._blueprint.labels
    assert labels is not None
    # Without clocks, the long run gives every throughput and need not be solved again.
    flows = chain._blueprint.moves.weight * steady[chain._blueprint.moves.source]

    def throughput(name: str) -> float:
        if chain._blueprint.clocks:
            return chain.throughput(name, **asked)
        return float(flows @ firings_in(chain._blueprint, chain._index, "transition", name))

    return {
        "markings": len(markings),
        "places": markings.places,
        "mean_tokens": rows @ markings.tokens,
        "steady_mean_tokens": steady @ markings.tokens,
        "throughput": {name: throughput(name) for name in labels.names},
    }


def _refuse(settings: dict[str, Any], kind: str, *names: str) -> None:
    for name in (name for name in names if name in settings):
        raise InputError(f"--{name} has no meaning for {kind}")


def _expanded(system: MRGP | PetriNet, settings: dict[str, Any]) -> ExpandedChain:
    order = settings.get("order", 50)
    if isinstance(system, MRGP):
        return system.expand(
            order, initial=settings.get("initial", next(iter(system.states), None))
        )
    _refuse(settings, "a net, whose places hold its start", "initial")
    if isinstance(up := settings.get("up"), list) and all(isinstance(part, str) for part in up):
        settings["up"] = " or ".join(f"({part})" for part in up)
    return system.expand(order, max_markings=settings.get("max_markings", MAX_MARKINGS))


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    with report.working():
        model = read_system(arguments.source(options))
    system = model.system
    settings = model.settings | arguments.given(
        options, ("times", "initial", "up", "order", "tol", "rtol")
    )
    asked: dict[str, Any] = {name: settings.get(name) for name in ("tol", "rtol")}
    with report.working(), located(model.name):
        times: Floats = non_negative("times", as_vector("times", settings.get("times", [])))
        last = times.max(initial=0)
        if options.plot is not None and not last:
            raise InputError("--plot needs a time to draw up to; give times, or --times")
        if options.draw is not None:  # first, as the picture may show why a model is refused
            if isinstance(system, MRGP):
                raise InputError("--draw needs a net or a plant")
            system.draw(options.draw)
        if isinstance(system, RepairableSystem):
            _refuse(settings, "a plant", "initial", "up", "order")
            record = plant_record(system, times, asked)
            report.write(system, system if last else None, times=last)
            reading = f"Read {model.name} as a plant of {len(system.lifetimes)} components."
            text = [printable(reading), *plant_text(record)]
        else:
            chain = _expanded(system, settings)
            record = _chain_record(chain, settings.get("up"), times, asked)
            report.write(chain, chain if last else None, states=settings.get("up"), times=last)
            text = _text(model.name, record, has_delays=chain._blueprint.has_delays)
    report.finish(lambda: record, lambda: text)
