"""Reading a million rows, against numpy.loadtxt on the same file."""

import gzip
import tempfile
from collections.abc import Iterator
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


BENCHMARKS = [reading]
