"""Fit a phase-type distribution to the times in a file."""

import argparse
from typing import Any

from ..fitting import Fit, fit, select
from ..fitting.families import FAMILIES
from ..fitting.selection import ORDERS
from ..io import read
from . import arguments
from .output import Report, add_outputs, fit_record, paragraph
from .parameters import describe_model

EXAMPLES = """examples:
  phcore fit times.csv                       choose the order, from 1 to 20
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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add("--order", type=arguments.orders, metavar="N", help="phases, or a range (default 1-20)")
    add("--family", default="cf1", help=f"{', '.join(FAMILIES)} (default cf1)")
    add("--criterion", choices=("aic", "bic", "cv"), default="aic", help="chooses in a range")
    add("--discrete", action="store_true", help="a distribution on 1, 2, 3, ...")
    add("--cuts", type=_cuts, help="how many cut-points to find (2), or where (2.0 or 3,7)")
    add_outputs(parser, "the fit")
    arguments.add_file(parser, _COLUMNS)
    arguments.add_search(parser)


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    keywords = {"family": options.family, "discrete": options.discrete, "cuts": options.cuts}
    keywords |= arguments.search(options)
    selection = None
    with report.working():
        data = read(**arguments.file(options, _COLUMNS))
        if isinstance(options.order, int):
            result: Fit[Any] = fit(data, options.order, **keywords)
        else:
            orders = ORDERS if options.order is None else options.order
            selection = select(data, orders, criterion=options.criterion, **keywords)
            result = selection.best
    report.write(result, result)
    reading = str(data.reading)
    if report.wants_json:
        record = fit_record(result) | {"order": result.model.order, "reading": reading}
        record |= {"mean": result.model.mean(), "std": result.model.std()}
        if hasattr(result.model, "cuts"):
            record["cuts"] = result.model.cuts
        if selection is not None:
            tried = zip(selection.fits, selection.scores, strict=True)
            record["orders"] = [
                {"order": one.model.order, "loglik": one.loglik, "score": score}
                for one, score in tried
            ]
        report.print_record(record)
    else:
        tables = [table._table().text() for table in (selection, result) if table is not None]
        report.print_text(paragraph(reading), *tables, describe_model(result.model))
