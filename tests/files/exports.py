"""Short ways to write a file and to judge what was read."""

import io
import re
import warnings

import numpy as np

import phcore as ph


def file(text):
    """Rows may be set apart by " / "."""
    return io.StringIO(text.replace(" / ", "\n") + "\n")


def quietly(reader, source, **options):
    with warnings.catch_warnings(action="ignore", category=ph.DataWarning):
        return reader(source, **options)


def items(data):
    """The count of each (lower, upper), whatever the class and the order of the rows."""
    if isinstance(data, ph.Grouped):
        rows = data.breaks[:-1], data.breaks[1:], data.counts
    elif isinstance(data, ph.Intervals):
        rows = data.lower, data.upper, data._weights()
    else:
        ended = True if data.event is None else data.event
        rows = data.times, np.where(ended, data.times, np.inf), data._weights()
    counted = {}
    for lower, upper, count in zip(*(column.tolist() for column in rows), strict=True):
        counted[lower, upper] = counted.get((lower, upper), 0) + count
    return {bounds: count for bounds, count in counted.items() if count}


def names_option(option, value):
    return re.escape(f"{option}={value!r}")
