"""Timing, the peers, and the table that a benchmark prints."""

import functools
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

# The benchmarks share their data and reference values with the tests.
sys.path.append(str(Path(__file__).parents[1] / "tests"))


@dataclass(frozen=True)
class Run:
    """Wall seconds, and the quality reached (a log-likelihood, unless the row says otherwise)."""

    seconds: float
    quality: float | None = None


@dataclass(frozen=True)
class Row:
    task: str
    ours: Run
    peer: str = ""
    theirs: Run | None = None
    #: The least ratio of times that the project aims for.
    target: float | None = None
    note: str = ""

    def __str__(self) -> str:
        def cells(run: Run | None) -> list[str]:
            if run is None:
                return ["absent" if self.peer else "", ""]
            return [duration(run.seconds), "" if run.quality is None else f"{run.quality:.10g}"]

        ratio = ""
        if self.theirs is not None:
            times = self.theirs.seconds / self.ours.seconds
            ratio = f"{times:,.{int(times < 30)}f}×"
            if self.target is not None:
                ratio += f" (target {self.target:g}{'' if times >= self.target else ', MISSED'})"
        parts = [self.task, *cells(self.ours), self.peer, *cells(self.theirs), ratio, self.note]
        return "| " + " | ".join(parts) + " |"


HEADER = "| Task | phcore | Reached | Peer | Its time | Reached | Ratio | Note |\n|" + " --- |" * 8
Benchmark = Callable[[], Iterator[Row]]


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def timed(action: Callable[[], Any], quality: Callable[[Any], float] | None = None) -> Run:
    """The median of up to nine runs, or as many as fit into two seconds."""
    times: list[float] = []
    while len(times) < 9 and sum(times) < 2:
        begin = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - begin)
    return Run(float(np.median(times)), None if quality is None else quality(result))


@functools.cache
def has_r_package(package: str) -> bool:
    if shutil.which("Rscript") is None:
        return False
    loading = ["Rscript", "-e", f"library({package})"]
    return subprocess.run(loading, capture_output=True).returncode == 0


def has_mapfit() -> bool:
    return has_r_package("mapfit")


def mapfit(call: str, quality: str = "result$llf", setup: str = "", **vectors: Any) -> Run | None:
    return in_r("mapfit", call, quality, setup, **vectors)


def mapfit_steps(count: int, model: Any, values: Any) -> Run | None:
    """The time of so many EM steps from a CF1 model, without mapfit's preparation of the data.

    That is a difference of two runs, so it is taken over 30 steps to stand clear of their noise.
    """
    start = "cf1(alpha = alpha, rate = rate)"
    few, many = (
        mapfit(
            f"phfit.point({start}, x, initialize = FALSE, maxiter = {steps}, reltol = 0)",
            "NULL",
            x=values,
            alpha=model.alpha,
            rate=model.rates,
        )
        for steps in (2, 32)
    )
    return Run((many.seconds - few.seconds) * count / 30) if few and many else None


def in_r(package: str, call: str, quality: str, setup: str = "", **vectors: Any) -> Run | None:
    """Time one R expression, not counting R's start or the reading of `vectors`."""
    if not has_r_package(package):
        return None
    with tempfile.TemporaryDirectory() as folder:
        lines = [f"suppressMessages(library({package}))", "set.seed(1)"]
        for name, values in vectors.items():
            np.asarray(values, dtype=float).tofile(Path(folder, name))
            lines.append(f'{name} <- readBin("{name}", "double", {np.size(values)})')
        lines += [
            setup,
            f'seconds <- system.time(result <- suppressWarnings({call}))[["elapsed"]]',
            f'cat("\\n", sprintf("%.17g", c(seconds, {quality})))',
        ]
        Path(folder, "run.R").write_text("\n".join(lines))
        done = subprocess.run(
            ["Rscript", "run.R"], cwd=folder, capture_output=True, text=True, check=True
        )
    seconds, *reached = map(float, done.stdout.splitlines()[-1].split())
    return Run(seconds, reached[0] if reached else None)
