"""The page that a manager reads: how many faults by when, on what assumptions, and how sure."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arguments import Floats
from .._messages import counted
from .._tables import Table
from ..data.faults import FaultData
from ..tables.moments import DAY, date_of
from .forecast import Forecast
from .plans import end_of_plan
from .scores import Backtest

#: The default horizons, as shares of the time tested so far.
_FURTHER = np.array([0.1, 0.25, 0.5])


def usual_horizons(data: FaultData, covariates: Any) -> Floats:
    """The end of a plan that has one, or else three shares of the time so far."""
    if (last := end_of_plan(data, covariates)) is not None:
        return np.array([last])
    further = _FURTHER * data.end
    whole = data.end % 1 == 0 and (data.end >= 4 or data._first_day is not None)
    return np.unique(data.end + (np.ceil(further) if whole else further))


def moment(data: FaultData, time: float) -> str:
    if data._first_day is None:
        return f"time {time:,.10g}"
    return f"{date_of((data._first_day + math.ceil(time) - 1) * DAY)} (day {time:,.10g})"


def _bullets(title: str, sentences: list[str]) -> str:
    lines = (
        textwrap.fill(one, 96, initial_indent="  - ", subsequent_indent="    ") for one in sentences
    )
    return "\n".join([title, *lines])


def _own_past(data: FaultData, past: Backtest | None) -> Iterator[str]:
    if past is None:
        yield "The record is too short to try the method on it."
        return
    known = "" if data.covariates is None else " and given the effort that followed"
    for at, mean, low, high, actual in zip(
        past.times, past.mean, past.low, past.high, past.actual, strict=True
    ):
        verdict = "inside" if low <= actual <= high else "OUTSIDE"
        yield (
            f"Asked at {moment(data, at)}{known}, it would have expected {mean:,.0f} more by now "
            f"({low:,.0f} to {high:,.0f}); {actual:,.0f} came, {verdict} that range."
        )


def outlook_in_words(data: FaultData, forecast: Forecast) -> list[str]:
    """Paragraphs: the answer for the furthest time, a table if there are more, the assumptions."""
    level = f"{100 * forecast.level:g}%"
    columns = np.reshape([forecast.until, forecast.mean, forecast.low, forecast.high], (4, -1))
    until, mean, low, high = columns[:, columns[0].argmax()]
    answer = (
        f"The record has {counted(data.found, 'fault')} by {moment(data, data.end)}. From then on, "
        f"expect about {mean:,.0f} more faults by {moment(data, until)}, and with {level} "
        f"confidence {low:,.0f} to {high:,.0f}."
    )
    rows = [
        [moment(data, until), f"{mean:,.1f}", f"{low:,.0f} to {high:,.0f}"]
        for until, mean, low, high in columns.T
    ]
    table = Table("New faults", rows, ["by", "expected", f"{level} interval"])
    return [
        textwrap.fill(answer, 96, break_on_hyphens=False),
        *[table.text()] * (len(rows) > 1),
        _bullets("What is assumed", list(forecast.assumptions)),
    ]


def past_in_words(data: FaultData, past: Backtest | None) -> str:
    return _bullets("How this method did on the record's own past", list(_own_past(data, past)))
