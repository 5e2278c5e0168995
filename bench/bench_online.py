"""Streams: seeded simulations of the fit and of the detector, and a million packets."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import phcore as ph
from harness import Row, Run, mapfit_steps, timed
from online_cases import detections, false_alarms, shortfalls, streamed
from peer_cases import columns
from traffic_cases import BURSTS, autoregressive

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


def _once(action: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    begin = time.perf_counter()
    result = action(*arguments, **keywords)
    return time.perf_counter() - begin, result


def _verdict(target: str, holds: bool) -> str:
    return f"target {target}{'' if holds else ', MISSED'}"


def _shortfalls(law: str, family: str) -> np.ndarray:
    return np.array([shortfalls(law, family, 5, 100_000, (k, len(family))) for k in range(8)])


def against_the_batch_fit() -> Iterator[Row]:
    """The held-out log-likelihood a value that the model in use lacks of the batch fit's, after
    100,000 values at order 5: the worst of eight seeds. With detection, at one false alarm in
    100,000, a late alarm leaves the last model few values."""
    for family in ("cf1", "hyper-erlang", "hyperexponential"):
        for law in ("hyperexponential of CV² 4", "two modes", "log-normal", "Weibull of shape 0.5"):
            seconds, gaps = _once(_shortfalls, law, family)
            worst, watched = gaps[:, 0].max(), gaps[:, 1]
            note = _verdict("at most 0.002", worst <= 0.002) + (
                f"; with detection: median {np.median(watched):.5f}, worst {watched.max():.5f}, "
                f"{(watched > 0.002).sum()} above the target"
            )
            yield Row(f"{family}, {law}", Run(seconds, round(worst, 5)), note=note)


def false_alarm_intervals() -> Iterator[Row]:
    """The mean count of values between alarms in a stream that does not change."""
    for interval, size in ((100, 50_000), (1000, 500_000), (100_000, 10_000_000)):
        for law in ("exponential", "log-normal", "Weibull of shape 0.5", "whole numbers"):
            seconds, alarms = _once(false_alarms, law, interval, size, len(law))
            note = f"{alarms} alarms; " + _verdict(f"{interval:,}", size >= alarms * interval)
            yield Row(f"{size:,} values, {law}", Run(seconds, size // max(alarms, 1)), note=note)


def detection_delays() -> Iterator[Row]:
    """The median count of values until a change is noticed, at one false alarm in 100,000."""
    for name, laws, factor, limit in (
        ("Exponential, mean doubled", ("exponential", "exponential"), 2, 80),
        ("Erlang-2 to CV² 4", ("Erlang-2", "hyperexponential of CV² 4"), 1, 100),
    ):
        for position in (200, 1000, 10_000):
            seconds, (delays, errors) = _once(detections, *laws, position, 300, factor=factor)
            median = float(np.median(delays))
            late = np.sort(delays)[delays.size * 9 // 10]
            note = (
                f"{delays.size} runs; nine in ten within {late:g}; "
                f"median error of the start {np.median(np.abs(errors)):g}; "
                + _verdict(f"at most {limit}", median <= limit)
            )
            yield Row(f"{name}, after {position:,}", Run(seconds, median), note=note)


def small_changes() -> Iterator[Row]:
    """The same when the mean of 10,000 exponential values is multiplied for 10,000 more."""
    for factor in (0.5, 1.5, 1.25, 1.15, 1.1, 1.05):
        seconds, (delays, _) = _once(
            detections, "exponential", "exponential", 10_000, 60, factor=factor, patience=10_000
        )
        note = f"noticed in {np.isfinite(delays).sum()} of {delays.size} runs"
        yield Row(f"Mean times {factor}", Run(seconds, float(np.median(delays))), note=note)


def _correlated_run(values: np.ndarray) -> tuple[int, float, float]:
    stream = streamed(values[:100_000], 1)
    alarms, slowdown = len(stream.changes), stream.slowdown
    changes = stream.update(2 * values[100_000:])
    return alarms, slowdown, changes[0].noticed - 99_999 if changes else np.inf


def correlated_values() -> Iterator[Row]:
    """The mean count of alarms in 100,000 stationary values, at one false alarm in 100,000. Then
    the mean doubles, with 20,000 values to notice it."""
    cases = {"The manual's bursty MAP": (100, BURSTS.rvs)}
    for correlation in (0.1, 0.3, 0.5, 0.8, 0.95):
        cases[f"Logarithms with a correlation of {correlation}"] = (
            20,
            lambda size, random, c=correlation: np.exp(autoregressive(c, size, random)),
        )
    for name, (runs, draw) in cases.items():
        streams = (draw(120_000, np.random.default_rng(seed)) for seed in range(runs))
        seconds, rows = _once(list, map(_correlated_run, streams))
        alarms, slowdowns, delays = np.transpose(rows)
        note = (
            f"{(alarms > 3).sum()} of {runs} runs above 3; median slowdown "
            f"{np.median(slowdowns):.3g}; doubling noticed in {np.isfinite(delays).sum()}, "
            f"after a median of {np.median(delays):g}"
        )
        yield Row(name, Run(seconds, alarms.mean()), note=note)


def coal_mining() -> Iterator[Row]:
    """Where the change begins in the intervals between disasters, at one false alarm in 1,000."""
    (days,) = columns("lifetimes/coal_intervals.csv")
    seconds, stream = _once(streamed, days, false_alarm_interval=1000)
    if not stream.alarms:
        yield Row("190 intervals", Run(seconds), note=_verdict("one change", False))
    for change in stream.alarms:
        verdict = _verdict("112 to 135", 112 <= change.began <= 135)
        note = f"noticed at {change.noticed}; {verdict}"
        yield Row("190 intervals", Run(seconds, change.began), note=note)


def packet_trace() -> Iterator[Row]:
    """The million Bellcore gaps at order 5 with detection, beside ten of mapfit's EM steps."""
    (gaps,) = columns("traces/bc_paug89.csv.xz")
    ten = mapfit_steps(10, ph.fit(gaps, 5).model, gaps)
    note = f"{len(streamed(gaps).changes):,} changes"
    yield Row("1,000,000 gaps", timed(lambda: streamed(gaps)), "mapfit, 10 steps", ten, 1, note)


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
    small_changes,
    correlated_values,
    coal_mining,
    packet_trace,
    memory,
]
