"""Reading a million rows, against numpy.loadtxt and pandas.read_csv on the same file."""

import gzip
import importlib.util
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import phcore as ph
from harness import Row, timed

ROWS = 1_000_000


def _row(task: str, path: Path, **layout: Any) -> Row:
    ours = timed(lambda: ph.read(path), lambda data: data.times.sum())
    theirs = timed(lambda: np.loadtxt(path, ndmin=2, **layout), lambda table: table[:, 0].sum())
    return Row(task, ours, "numpy.loadtxt", theirs)


def reading() -> Iterator[Row]:
    """The whole of `read`, checks included; "Reached" is the sum of the values."""
    values = np.random.default_rng(0).exponential(0.003, ROWS).tolist()
    short = "".join(f"{value:.6f}\n" for value in values).encode()
    files = {
        "short.txt": short,
        "long.txt": "".join(f"{value!r}\n" for value in values).encode(),
        "table.csv": b"time,event\n" + short.replace(b"\n", b",1\r\n"),
        "hosts.csv": b"latency,host\n" + short.replace(b"\n", b",web\n"),
        "gap.txt": short.replace(b"\n", b"\n\n", 1),
        "short.txt.gz": gzip.compress(short, 1),
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in files.items():
            (folder / file).write_bytes(content)
        yield _row("Read 10⁶ values of 6 decimals", folder / "short.txt")
        yield _row("Read 10⁶ values of 17 digits", folder / "long.txt")
        yield _row("Read 10⁶ rows of time,event", folder / "table.csv", delimiter=",", skiprows=1)
        beside = {"delimiter": ",", "skiprows": 1, "usecols": 0}
        yield _row("Read 10⁶ values beside a column of text", folder / "hosts.csv", **beside)
        yield _row("Read 10⁶ values with an empty line", folder / "gap.txt")
        yield _row("Read 10⁶ values from gzip", folder / "short.txt.gz")


def _exports(pandas: Any) -> dict[str, tuple[Any, Callable[[Path], Any]]]:
    """For each task, a table and the call that reads its file."""
    chance = np.random.default_rng(0)
    values = chance.exponential(200, ROWS).round(3)
    moments = pandas.Timestamp("2021-01-01") + pandas.to_timedelta(
        (values * 500).cumsum().round(), "ms"
    )
    states = np.where(chance.random(ROWS) < 0.7, "Failed", "Suspended")
    holed = np.where(chance.random(ROWS) < 0.05, np.nan, values)
    requests = {"timeStamp": moments.as_unit("ms").asi8, "elapsed": values.astype(int)}
    requests |= {"label": chance.choice(["login", "search", "pay"], ROWS), "responseCode": 200}
    requests |= {"success": states == "Failed", "Latency": values.astype(int) // 2}
    days = moments.normalize()
    spans = {"installed": days, "removed": days + pandas.to_timedelta(holed // 1, "D")}
    bugs = {"id": range(ROWS), "Created": moments.strftime("%d/%b/%y %I:%M %p")}
    return {
        "with states as words": ({"time": values, "state": states}, ph.read),
        "with missing cells": ({"time": holed, "event": 1}, partial(ph.read, drop_missing=True)),
        "of ISO time stamps": ({"timestamp": moments}, ph.read),
        "of two dates, some open": (spans, partial(ph.read, end="2040-01-01")),
        "of JMeter's": (requests, ph.read),
        "of Jira's dates": (bugs, ph.srm.read),
    }


def exports() -> Iterator[Row]:
    """The peer only splits the file: it leaves dates and states as text."""
    if importlib.util.find_spec("pandas") is None:
        return
    import pandas

    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "export.csv")
        for task, (columns, read) in _exports(pandas).items():
            pandas.DataFrame(columns).to_csv(path, index=False)
            ours, theirs = timed(partial(read, path)), timed(partial(pandas.read_csv, path))
            yield Row(f"Read 10⁶ rows {task}", ours, "pandas.read_csv", theirs, target=0.5)
    steps = np.random.default_rng(0).integers(1, 2000, 300_000)
    frame = pandas.DataFrame({"timestamp": pandas.to_datetime(steps.cumsum(), unit="ms")})
    ours = timed(lambda: ph.read(frame), lambda data: data.times.sum())
    theirs = timed(lambda: frame["timestamp"].diff().dt.total_seconds(), lambda gaps: gaps.sum())
    yield Row("Read a frame of 300,000 time stamps", ours, "pandas' diff", theirs)


BENCHMARKS = [reading, exports]
