"""Forecast the faults that further testing will find."""

import argparse
import math
from typing import Any

import numpy as np

from .. import srm
from .._arguments import Floats, as_level
from .._tables import Table
from ..data.faults import FaultData
from ..errors import InputError
from ..io import read_faults
from ..srm.comparison import FAMILIES, ORDERS
from ..srm.families import NAMES
from ..tables.dates import day_number
from ..tables.moments import DAY, date_of
from . import arguments
from .output import Report, add_outputs, fit_record, paragraph

EXAMPLES = """examples:
  phcore srm bugs.csv                        compare the models, and pool their forecasts
  phcore srm bugs.csv --date Created --until 2025-06-30 --plot forecast.png
  phcore srm model_data.xlsx --sheet SYS1 --family goel-okumoto --json"""

COLUMNS = {
    "time": "times since testing began: of failures, or of the ends of intervals",
    "gap": "times between failures, or the lengths of intervals",
    "date": "dates: one a fault, or one a count",
    "count": "the faults in each interval",
    "cumulative": "the faults so far",
    "event": "1 where the row's time is that of a failure",
}
#: The forecast's default horizons, as shares of the time tested so far.
_FURTHER = np.array([0.1, 0.25, 0.5])
#: An interval for the total that reaches this many times the faults found says nothing.
_TOO_WIDE = 100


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
    add_outputs(parser, "the fit or the comparison")
    reading = arguments.add_file(parser, COLUMNS)
    reading.add_argument("--start", metavar="DATE", help="the first day of testing")
    arguments.add_search(parser)


def _horizons(data: FaultData, options: argparse.Namespace) -> Floats:
    first_day = getattr(data, "_first_day", None)
    if options.until is None:
        further = _FURTHER * data.end
        whole = data.end % 1 == 0 and (data.end >= 4 or first_day is not None)
        return np.unique(data.end + (np.ceil(further) if whole else further))
    times = []
    for when in options.until:
        time = when
        if isinstance(when, str):
            if first_day is None:
                raise InputError(f"--until is {when!r}; the file has no dates, so give a time")
            time = day_number("--until", when, options.day_first) + 1 - first_day
        if not data.end < time < math.inf:
            raise InputError(f"--until is {when}; it must be after {_moment(data, data.end)}")
        times.append(time)
    return np.unique(times)


def _moment(data: FaultData, time: float) -> str:
    first_day = getattr(data, "_first_day", None)
    if first_day is None:
        return f"time {time:,.10g}"
    return f"{date_of((first_day + math.ceil(time) - 1) * DAY)} (day {time:,.10g})"


def _fitted(data: FaultData, options: argparse.Namespace) -> srm.FaultFit | srm.Comparison:
    keywords, order = arguments.search(options), options.order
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


def _in_words(result: Any, best: srm.FaultFit, forecast: srm.Forecast) -> list[str]:
    data, pooled = best.data, 0 if result is best else len(result.fits)
    rows = [
        [_moment(data, until), f"{mean:,.1f}", f"{low:,.0f} to {high:,.0f}"]
        for until, mean, low, high in zip(
            forecast.until, forecast.mean, forecast.low, forecast.high, strict=True
        )
    ]
    level = f"{100 * forecast.level:g}%"
    basis = f"pooled over {pooled} models" if pooled else "by this model alone"
    title = f"Forecast of new faults after {_moment(data, data.end)}, {basis}"
    table = Table(title, rows, ["by", "expected", f"{level} interval"])
    sentences = [
        f"If testing goes on as before, expect about {forecast.mean[-1]:,.0f} more faults by "
        f"{rows[-1][0]}, and with {level} confidence {rows[-1][2]}.",
        "Faults are being found more slowly than at first, so reliability is growing."
        if best.trend.shows_growth
        else "The data show no reliability growth: faults are not clearly being found more slowly.",
    ]
    if pooled:  # a single fit's table gives its total
        sentences.append(_remaining(data.found, *_total(result)))
    return [table.text(), paragraph(" ".join(sentences))]


def _record(result: Any, best: srm.FaultFit, forecast: srm.Forecast) -> dict[str, Any]:
    columns = {name: getattr(forecast, name) for name in ("until", "mean", "low", "high")}
    record = fit_record(best) | {
        "order": best.order,
        "reading": best.data.reading,
        "found": best.data.found,
        "end": best.data.end,
        "shows_growth": best.trend.shows_growth,
        "total_is_bounded": best.total_is_bounded,
        "total_faults_interval": _total(result),
        "level": forecast.level,
        "forecast": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }
    if result is not best:
        names = ("family", "order", "loglik", "aic", "bic", "total_is_bounded")
        record["ranking"] = [{name: getattr(one, name) for name in names} for one in result.fits]
    return record


def run(options: argparse.Namespace) -> None:
    report = Report(options)
    level = as_level("--level", options.level)
    with report.working():
        data = read_faults(**arguments.file(options, [*COLUMNS, "start"]))
        horizons = _horizons(data, options)
        result = _fitted(data, options)
        forecast = result.forecast(horizons, level)
    best = result.best if isinstance(result, srm.Comparison) else result
    report.write(result, result, until=horizons[-1], level=level)
    if report.wants_json:
        report.print_record(_record(result, best, forecast))
    else:
        words = _in_words(result, best, forecast)
        report.print_text(paragraph(best.data.reading), result._table().text(), *words)
