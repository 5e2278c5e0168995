"""The tables inside what monitors and load generators print."""

import re

import numpy as np

from ..errors import InputError
from .table import Table
from .values import Text

_BUCKET = re.compile(
    r'[ \t]*([\w:.]+)_bucket ?\{(.*\ble=".*)\}[ \t]+(\S+)([ \t]+[\d.]+)?([ \t]+#.*)?\s*'
)
_QUANTILE = re.compile(r'^[\w:.]+\{.*\bquantile="', re.MULTILINE)
_LABEL = re.compile(r'(\w+)="((?:[^"\\]|\\.)*)"')
_PERCENTILES = re.compile(
    r"Value +Percentile +TotalCount\b.*\n([ \t]*(\d[\d., \tinfIty]*)?(\n|$))*"
)


def from_prometheus(name: str, text: str) -> Table | None:
    """The buckets in Prometheus's text format, with a column for the metric and for each label."""
    if "{" not in text or 'le="' not in text:
        return None
    rows = {}
    for number, line in enumerate(text.split("\n"), 1):
        if "_bucket" in line and (match := _BUCKET.fullmatch(line)):
            labels = dict(_LABEL.findall(match[2]))
            rows[number] = labels | {"metric": match[1], "count": match[3]}
    if not rows and _QUANTILE.search(text):
        raise InputError(f"{name} holds a summary's quantiles, which are no sample; export buckets")
    if not rows:
        return None
    keys = dict.fromkeys(["metric", *(key for row in rows.values() for key in row)])
    columns = ((key, Text.of([row.get(key, "") for row in rows.values()])) for key in keys)
    return Table(name, np.array(list(rows))).add(columns)


def percentile_table(name: str, text: str) -> str:
    """HdrHistogram's table, if there is one, without the report that wrk2 prints around it."""
    found = list(_PERCENTILES.finditer(text)) if "(" in text and "TotalCount" in text else []
    if len(found) > 1:
        raise InputError(f"{name} holds {len(found)} tables of percentiles; keep one in the file")
    return "\n" * text.count("\n", 0, found[0].start()) + found[0][0] if found else text
