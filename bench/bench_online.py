"""Streams: seeded simulations of the fit and of the detector, and a million packets."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import phcore as ph
from harness import Row, Run, mapfit, timed
from online_cases import detections, false_alarms, shortfall
from peer_cases import columns
from phcore.online import OnlineFit

# In a process of its own, since a process's peak memory never falls.
_MEMORY = """
import numpy
from phcore.online import OnlineFit
stream, random = OnlineFit(5, false_alarm_interval=1e12), numpy.random.default_rng(0)
for piece in range(1, 1001):
    stream.update(random.lognormal(0, 1, 10_000))
    if piece in (10, 1000):
        print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def _once(action: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    begin = time.perf_counter()
    result = action(*arguments)
    return time.perf_counter() - begin, result


def _verdict(target: str, holds: bool) -> str:
    return f"target {target}{'' if holds else ', MISSED'}"


def _streamed(values: np.ndarray, **settings: Any) -> OnlineFit:
    stream = OnlineFit(**settings)
    stream.update(values)
    return stream


def _worst_shortfall(law: str, family: str) -> float:
    return max(shortfall(law, family, 5, 100_000, seed) for seed in range(3))


def against_the_batch_fit() -> Iterator[Row]:
    """The held-out log-likelihood a value that the model in use lacks of the batch fit's, after
    100,000 values at order 5: the worst of three seeds."""
    for family in ("cf1", "hyper-erlang", "hyperexponential"):
        for law in ("hyperexponential of CV² 4", "two modes", "log-normal", "Weibull of shape 0.5"):
            seconds, worst = _once(_worst_shortfall, law, family)
            note = _verdict("at most 0.002", worst <= 0.002)
            yield Row(f"{family}, {law}", Run(seconds, round(worst, 6)), note=note)


def false_alarm_intervals() -> Iterator[Row]:
    """The mean count of values between alarms in a stream that does not change."""
    for interval, size in ((100, 50_000), (1000, 500_000), (100_000, 10_000_000)):
        for law in ("exponential", "log-normal", "Weibull of shape 0.5", "whole numbers"):
            seconds, alarms = _once(false_alarms, law, interval, size, len(law))
            note = f"{alarms} alarms; " + _verdict(f"{interval:,}", size >= alarms * interval)
            yield Row(f"{size:,} values, {law}", Run(seconds, size // max(alarms, 1)), note=note)


def detection_delays() -> Iterator[Row]:
    """The median count of values until a change is noticed, at one false alarm in 100,000."""
    for before, after, limit in (
        ("exponential", "exponential of mean 2", 80),
        ("Erlang-2", "hyperexponential of CV² 4", 100),
    ):
        for position in (200, 1000, 10_000):
            seconds, (delays, errors) = _once(detections, before, after, position, 300)
            median = float(np.median(delays))
            note = (
                f"{delays.size} runs; median error of the start {np.median(np.abs(errors)):g}; "
                + _verdict(f"at most {limit}", median <= limit)
            )
            yield Row(f"{before} to {after}, after {position:,}", Run(seconds, median), note=note)


def coal_mining() -> Iterator[Row]:
    """Where the change begins in the intervals between disasters, at one false alarm in 1,000."""
    (days,) = columns("lifetimes/coal_intervals.csv")
    seconds, stream = _once(lambda: _streamed(days, false_alarm_interval=1000))
    for change in stream.alarms:
        verdict = _verdict("112 to 135", 112 <= change.began <= 135)
        note = f"noticed at {change.noticed}; {verdict}"
        yield Row("190 intervals", Run(seconds, change.began), note=note)


def packet_trace() -> Iterator[Row]:
    """The million Bellcore gaps at order 5 with detection, beside ten of mapfit's EM steps."""
    (gaps,) = columns("traces/bc_paug89.csv.xz")
    model = ph.fit(gaps, 5).model

    def steps(count: int) -> Run | None:
        start = "cf1(alpha = alpha, rate = rate)"
        call = f"phfit.point({start}, x, initialize = FALSE, maxiter = {count}, reltol = 0)"
        return mapfit(call, "NULL", x=gaps, alpha=model.alpha, rate=model.rates)

    # The difference leaves out mapfit's preparation of the data.
    one, eleven = steps(1), steps(11)
    ten = Run(eleven.seconds - one.seconds) if one and eleven else None
    note = f"{len(_streamed(gaps).changes):,} changes"
    yield Row("1,000,000 gaps", timed(lambda: _streamed(gaps)), "mapfit, 10 steps", ten, 1, note)


def memory() -> Iterator[Row]:
    """The rise of the process's peak memory, in KiB, from 100,000 values to ten million."""
    if sys.platform == "linux":
        seconds, output = _once(subprocess.check_output, [sys.executable, "-c", _MEMORY])
        early, late = map(int, output.split())
        yield Row("Log-normal values, order 5", Run(seconds, late - early))


BENCHMARKS = [
    against_the_batch_fit,
    false_alarm_intervals,
    detection_delays,
    coal_mining,
    packet_trace,
    memory,
]
