"""Distinct finite intervals about given values, as the tests and benchmarks use them."""

import numpy as np

import phcore as ph

INTERVAL_KINDS = ("jittered roundings", "inspections", "irregular visits")


def intervals_about(times, kind, random):
    if kind == "jittered roundings":
        width = 0.1 * random.uniform(0.8, 1.2, times.size)
        lower = np.floor(times / width) * width
    elif kind == "inspections":  # every unit of time, from a start of each item's own
        width, first = 1.0, random.random(times.size)
        lower = np.floor(times - first) + first
    else:  # a Poisson process of visits
        lower = times - random.exponential(0.5, times.size)
        width = times - lower + random.exponential(0.5, times.size)
    return ph.Intervals(np.maximum(lower, 0), lower + width)
