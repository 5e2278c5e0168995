"""Fit lifetimes that depend on the other columns of a file."""

import argparse
import dataclasses
from typing import Any

from .._messages import printable
from .._tables import Table
from ..errors import DataWarning, InputError, warn
from ..fitting.bounds import LIVES, bounded_rows
from ..fitting.families import FAMILIES
from ..regression import RegressionFit, regress
from ..regression.formulas import Formula
from ..tables.lifetimes.covariates import read_with_covariates
from . import arguments, fit
from .output import Report, add_outputs, fit_record

EXAMPLES = """examples:
  phcore regress stays.csv --covariates age,ward --tests
  phcore regress life_test.csv --formula "arrhenius(celsius)" --at celsius=10 --plot test.png
  phcore regress life_test.csv --formula "power(volts) + C(lot)" --order 1 --transform weibull"""

_COLUMNS = {role: meaning for role, meaning in fit._COLUMNS.items() if role != "timestamp"}


def _setting(text: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(name.strip() and mark for name, mark, _ in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not like celsius=10,supplier=B")
    return {name.strip(): value.strip() for name, _, value in pairs}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the model")
    terms = group.add_mutually_exclusive_group().add_argument
    terms("--covariates", metavar="A,B", help="columns (default: all that have no other use)")
    terms("--formula", metavar="TERMS", help='such as "arrhenius(celsius) + C(supplier)"')
    add = group.add_argument
    add("--order", type=int, metavar="N", help="phases (default: chosen)")
    add("--family", default="cf1", help=f"{', '.join(FAMILIES)} (default cf1)")
    fit.add_clock(group)
    add("--at", type=_setting, action="append", metavar="A=1,B=x", help="give lives; repeatable")
    add("--tests", action="store_true", help="a likelihood-ratio test of each term")
    add_outputs(parser, "the fit")
    arguments.add_file(parser, _COLUMNS)
    arguments.add_search(parser)


def _row(result: RegressionFit, setting: dict[str, str]) -> dict[str, Any]:
    coding, row = result.coding, {}
    for name, text in setting.items():
        if name not in coding.variables:
            warn(f"--at names {name!r}, which is no covariate of the fit", DataWarning)
            continue
        try:
            row[name] = text if name in coding.levels else float(text)
        except ValueError:
            raise InputError(f"--at gives {name} as {text!r}; it must be a number") from None
    return row


def _printable(table: Table) -> Table:
    """Names and labels come from the file."""
    rows = [list(map(printable, row)) for row in table.rows]
    notes = list(map(printable, table.notes))
    return Table(printable(table.title), rows, table.header, notes)


def _record(result: RegressionFit) -> dict[str, Any]:
    names = ("coefficients", "standard_errors", "p_values", "centre")
    record = fit_record(result) | {name: getattr(result, name) for name in names}
    record |= {"intervals": result.intervals(), "order": result.model.order}
    if result.choice is not None:
        record["choice"] = dataclasses.asdict(result.choice)
    return record | {"reading": str(result.data.reading)}


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    names = (
        None if options.covariates is None else [n.strip() for n in options.covariates.split(",")]
    )
    if options.formula is not None:
        names = list(Formula(options.formula).variables)
    with report.working():
        reading = arguments.file(options, _COLUMNS)
        data, covariates = read_with_covariates(reading.pop("path"), names, **reading)
        if options.resolution is not None:
            data = fit.rounded(data, options.resolution)
        keywords = arguments.given(options, ("order", "family", "formula", "transform"))
        result = regress(data, covariates, **keywords, **arguments.search(options))
        rows = [_row(result, setting) for setting in options.at or ()]
        lives = [result.quantile(list(LIVES.values()), row) for row in rows]
        tests = [result.likelihood_ratio_tests(threads=options.threads)] if options.tests else []
    report.write(result, result)
    record = _record(result) | {"tests": dataclasses.asdict(tests[0]) if tests else None}
    record["quantiles"] = [
        {"at": row, "shares": list(LIVES.values())} | dataclasses.asdict(life)
        for row, life in zip(rows, lives, strict=True)
    ]
    tables = [result._table(), *result._details(), *(test._table() for test in tests)]
    for setting, life in zip(options.at or (), lives, strict=True):
        where = ", ".join(f"{name} = {value}" for name, value in setting.items())
        tables.append(Table(f"At {where}", bounded_rows(LIVES, life)))
    report.finish(lambda: record, lambda: [printable(data.reading), *map(_printable, tables)])
