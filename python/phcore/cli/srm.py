"""Forecast the faults that further testing will find."""

import argparse
import contextlib
import math
from typing import Any

import numpy as np

from .. import srm
from .._arguments import Floats, as_level
from .._messages import printable
from ..data.faults import FaultData
from ..errors import InputError
from ..io import read_faults
from ..srm.adjusted import LINKS
from ..srm.brief import moment, outlook_in_words, past_in_words, usual_horizons
from ..srm.comparison import FAMILIES, ORDERS
from ..srm.families import NAMES
from ..srm.priors import REGIMES
from ..tables.dates import day_number
from . import arguments
from .output import Report, add_outputs, fit_record, paragraph

EXAMPLES = """examples:
  phcore srm bugs.csv                        compare the models, and pool their forecasts
  phcore srm bugs.csv --date Created --until 2025-06-30 --plot forecast.png
  phcore srm bugs.csv --regime campaign      for a frozen release; steady for a living product
  phcore srm weeks.csv --covariates hours --plan hours=40,40,20
  phcore srm model_data.xlsx --sheet SYS1 --family goel-okumoto --json"""

COLUMNS = {
    "time": "times since testing began: of failures, or of the ends of intervals",
    "gap": "times between failures, or the lengths of intervals",
    "date": "dates: one a fault, or one a count",
    "count": "the faults in each interval",
    "cumulative": "the faults so far",
    "event": "1 where the row's time is that of a failure",
}
READING = ("start", "covariates")
#: An interval for the total that reaches this many times the faults found says nothing.
_TOO_WIDE = 100


def _planned(text: str) -> tuple[str, list[float]]:
    name, _, values = text.rpartition("=")
    with contextlib.suppress(ValueError):
        if name:
            return name.strip(), [float(value) for value in values.split(",")]
    raise argparse.ArgumentTypeError(f"{text!r} is not like hours=40 or hours=40,40,20")


def _covariates(text: str) -> bool | list[str]:
    return text == "all" or [name.strip() for name in text.split(",")]


def add_reading(group: Any) -> None:
    """The options that only files of faults take."""
    group.add_argument("--start", metavar="DATE", help="the first day of testing")
    group.add_argument(
        "--covariates",
        type=_covariates,
        metavar="COLUMNS",
        help="of effort in each interval, with commas; or all, for every other column of numbers",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model and the forecast").add_argument
    add("--family", help=f"one, or several with commas: {', '.join(NAMES)}")
    add("--order", type=arguments.orders, metavar="N", help="phases, or a range to compare")
    add("--criterion", choices=("aic", "bic"), default="aic", help="ranks the models")
    add(
        "--until",
        type=arguments.when,
        action="append",
        metavar="WHEN",
        help="a time or date; repeatable",
    )
    add("--level", type=float, default=0.9, help="of the forecast's interval (default 0.9)")
    add(
        "--regime",
        choices=REGIMES,
        help="a frozen release under test, or a living product (default: weigh both)",
    )
    add(
        "--plan",
        type=_planned,
        action="append",
        metavar="COLUMN=VALUES",
        help="a covariate in each further interval, with commas, or one value for all; repeatable",
    )
    add("--link", choices=LINKS, default=LINKS[0], help="how covariates act (default logit)")
    add_outputs(parser, "the fit or the comparison")
    add_reading(arguments.add_file(parser, COLUMNS))
    arguments.add_search(parser)


def _plan(options: argparse.Namespace) -> dict[str, Any] | None:
    if options.plan is None:
        return None
    if options.covariates is None:
        raise InputError("--plan needs --covariates, the file's columns of past effort")
    plan: dict[str, Any] = {}
    for name, values in options.plan:
        if name in plan:
            raise InputError(f"--plan names {name!r} twice")
        plan[name] = values[0] if len(values) == 1 else values
    return plan


def _horizons(data: FaultData, options: argparse.Namespace) -> Floats:
    first_day = data._first_day
    if options.until is None:
        return usual_horizons(data, _plan(options))
    times = []
    for when in options.until:
        time = when
        if isinstance(when, str):
            if first_day is None:
                raise InputError(f"--until is {when!r}; the file has no dates, so give a time")
            time = day_number("--until", when, options.day_first) + 1 - first_day
        if not data.end < time < math.inf:
            raise InputError(f"--until is {when}; it must be after {moment(data, data.end)}")
        times.append(time)
    return np.unique(times)


def _fitted(data: FaultData, options: argparse.Namespace) -> srm.FaultFit | srm.Comparison:
    keywords, order = arguments.search(options) | {"link": options.link}, options.order
    families = None if options.family is None else [f.strip() for f in options.family.split(",")]
    if (
        (families or order is not None)
        and len(families or "1") == 1
        and not isinstance(order, range)
    ):
        return srm.fit(data, order, families[0] if families else "cf1", **keywords)
    orders = ORDERS if order is None else [order] if isinstance(order, int) else order
    chosen = families or (FAMILIES if order is None else ["cf1"])
    return srm.compare(data, chosen, orders, options.criterion, **keywords)


def _total(result: srm.FaultFit | srm.Comparison) -> tuple[float, float]:
    if isinstance(result, srm.Comparison):
        return result.total_faults_interval()
    return result.total_faults_interval(dispersion=max(result.dispersion, 1))


def _remaining(found: float, low: float, high: float) -> str:
    fewest, most = low - found, high - found
    if most <= _TOO_WIDE * found:
        extent = f"from {fewest:,.0f} to {most:,.0f} may remain"
    elif fewest >= 1:
        extent = f"at least {fewest:,.0f} remain, and the data set no useful upper bound"
    else:
        extent = "there may be none, but the data set no useful upper bound"
    return (
        "How many faults remain in all is less sure than the forecast. Over the models that fit "
        f"about as well as the best, and with 95% confidence, {extent}."
    )


def _in_words(
    result: Any, best: srm.FaultFit, forecast: srm.Forecast, regime: str | None
) -> list[str]:
    data = best.data
    growth = (
        "Faults are being found more slowly than at first, so reliability is growing."
        if best.trend.shows_growth
        else "The data show no reliability growth: faults are not clearly being found more slowly."
    )
    if best.coefficients:
        growth = f"Allowing for the effort, {growth[0].lower()}{growth[1:]}"
    if result is best:  # whose table gives its total
        return [*outlook_in_words(data, forecast), growth]
    return [
        *outlook_in_words(data, forecast),
        past_in_words(data, result._own_past(forecast.level, regime)),
        paragraph(f"{growth} {_remaining(data.found, *_total(result))}"),
    ]


def _rows(source: object, *names: str) -> list[dict[str, Any]]:
    columns = (getattr(source, name) for name in names)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _record(
    result: Any, best: srm.FaultFit, forecast: srm.Forecast, regime: str | None
) -> dict[str, Any]:
    record = fit_record(best) | {
        "order": best.order,
        "reading": best.data.reading,
        "found": best.data.found,
        "end": best.data.end,
        "shows_growth": best.trend.shows_growth,
        "total_is_bounded": best.total_is_bounded,
        "total_faults_interval": _total(result),
        "level": forecast.level,
        "forecast": _rows(forecast, "until", "mean", "low", "high"),
        "regime": forecast.regime,
        "steady_probability": forecast.steady_probability,
        "assumptions": forecast.assumptions,
        "coefficients": best.coefficients,
        "coefficient_intervals": best.coefficient_intervals(),
    }
    if result is not best:
        names = ("family", "order", "loglik", "aic", "bic", "total_is_bounded")
        record["ranking"] = [{name: getattr(one, name) for name in names} for one in result.fits]
        past = result._own_past(forecast.level, regime)
        record["past"] = _rows(past, "times", "mean", "low", "high", "actual") if past else []
    return record


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    level = as_level("--level", options.level)
    asked = {"level": level, "regime": options.regime, "covariates": _plan(options)}
    with report.working():
        data = read_faults(**arguments.file(options, [*COLUMNS, *READING]))
        horizons = _horizons(data, options)
        result = _fitted(data, options)
        forecast = result.forecast(horizons, **asked)
        report.write(result, result, until=horizons[-1], **asked)
    best = result.best if isinstance(result, srm.Comparison) else result
    report.finish(
        lambda: _record(result, best, forecast, options.regime),
        lambda: [
            printable(best.data.reading),
            *_in_words(result, best, forecast, options.regime),
            result._table(),
        ],
    )
