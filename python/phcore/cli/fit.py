"""Fit a phase-type distribution to the times in a file."""

import argparse
import dataclasses
from typing import Any

from .._arguments import as_number
from .._messages import printable
from ..data import Data, Sample
from ..distributions.transformed import TRANSFORMS
from ..errors import InputError
from ..fitting import Fit, Selection, fit, select
from ..fitting.bounds import LIVES
from ..fitting.families import FAMILIES, family_named
from ..fitting.orders import ORDERS
from ..io import read
from . import arguments
from .output import Report, add_outputs, fit_record
from .parameters import describe_parameters

EXAMPLES = """examples:
  phcore fit times.csv                       choose the model, and give lives with bounds
  phcore fit trace.txt.gz --order 10 --plot fit.png --save fit.json
  phcore fit stays.csv --discrete --cuts 1 --order 3
  phcore fit tests.xlsx --sheet pumps --time hours --event failed --order 1-6 --json"""

_COLUMNS = {
    "time": "the values",
    "timestamp": "moments, whose gaps are the values",
    "event": "1 if observed, 0 if censored",
    "censored": "1 if censored, 0 if observed",
    "entry": "when watching began",
    "weight": "weights or counts",
    "lower": "the lower bounds of intervals",
    "upper": "their upper bounds",
    "since": "when each item began",
    "until": "when it ended; empty if it had not by --end",
}


def _cuts(text: str) -> int | list[float]:
    try:
        return int(text) if text.isdigit() else [float(cut) for cut in text.split(",") if cut]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a count or a list like 2,4.5") from None


def add_clock(group: Any) -> None:
    """How time runs, and how it was recorded."""
    add = group.add_argument
    add("--transform", choices=TRANSFORMS, metavar="CLOCK", help=", ".join(TRANSFORMS))
    add("--resolution", type=float, metavar="STEP", help="the values were rounded to this step")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the model")
    add = group.add_argument
    add("--order", type=arguments.orders, metavar="N", help="phases, or a range (default: chosen)")
    add("--family", default="cf1", help=f"{', '.join(FAMILIES)} (default cf1)")
    add("--criterion", choices=("aic", "bic", "cv"), help="chooses in a range (default aic)")
    add_clock(group)
    add("--discrete", action="store_true", help="a distribution on 1, 2, 3, ...")
    add("--cuts", type=_cuts, help="how many cut-points to find (2), or where (2.0 or 3,7)")
    add_outputs(parser, "the fit")
    arguments.add_file(parser, _COLUMNS)
    arguments.add_search(parser)


def rounded(data: Data, resolution: float) -> Sample:
    if not isinstance(data, Sample):
        raise InputError("--resolution is for single values, and the file holds intervals")
    sample = Sample(**data._arguments() | {"resolution": as_number("--resolution", resolution)})
    sample._set(reading=f"{data.reading} Each value is rounded to {resolution:g}.")
    return sample


def _record(result: Fit[Any], selection: Selection | None) -> dict[str, Any]:
    model, lives = result.model, result.quantile(list(LIVES.values()))
    known = not result._reach.doubts
    record = fit_record(result) | {"order": model.order, "reading": str(result.data.reading)}
    record |= {"mean": model.mean() if known else None, "std": model.std() if known else None}
    record["quantiles"] = {"shares": list(LIVES.values())} | dataclasses.asdict(lives)
    if hasattr(model, "cuts"):
        record["cuts"] = model.cuts
    if result.choice is not None:
        record["choice"] = dataclasses.asdict(result.choice)
        selection = Selection(fits=(result,), criterion="aic", scores=(result.aic,))
    if selection is not None:
        record["orders"] = [
            {"order": one.model.order, "loglik": one.loglik, "score": score}
            for one, score in zip(selection.fits, selection.scores, strict=True)
        ]
    return record


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    keywords = {"family": options.family, "discrete": options.discrete, "cuts": options.cuts}
    keywords |= arguments.search(options)
    selection = None
    with report.working():
        data = read(**arguments.file(options, _COLUMNS))
        if options.resolution is not None:
            data = rounded(data, options.resolution)
        is_plain = options.cuts is None and not options.discrete
        by_default = options.criterion is None and is_plain and family_named(options.family).form
        if options.transform is not None:
            if isinstance(options.order, range) or options.criterion is not None:
                raise InputError("--transform takes one --order or none, and no --criterion")
            by_default, keywords["transform"] = True, options.transform
        if isinstance(options.order, int) or (options.order is None and by_default):
            result: Fit[Any] = fit(data, options.order, **keywords)
        else:
            orders = ORDERS if options.order is None else options.order
            selection = select(data, orders, criterion=options.criterion or "aic", **keywords)
            result = selection.best
    report.write(result, result)
    tables = [shown._table() for shown in (selection, result) if shown is not None]
    report.finish(
        lambda: _record(result, selection),
        lambda: [printable(data.reading), *tables, describe_parameters(result.model)],
    )
