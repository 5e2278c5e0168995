"""Cumulative histograms, as Prometheus and HdrHistogram give them."""

import numpy as np

from ..._arguments import Floats
from ..._messages import counted, option
from ...data import Grouped, Intervals
from ..cells import as_number
from ..names import names
from ..numbers import amounts, glance, holds_counts, numbers, present
from ..roles import Roles, where_option
from ..table import Column
from .intervals import Lifetimes, may_be_lower, steps_of
from .vocabulary import NAMES
from .weights import CUMULATIVE

_COUNTS = NAMES["weight"] | names("value totalcount")


def _pool_series(roles: Roles, bound: Column, edges: Floats) -> None:
    """Series with other labels are added up; other metrics, and later scrapes, are not."""
    varying = [column for column in roles.free if len(column.distinct.values) > 1]
    if not varying:
        bound.table.fail(f"a bound stands twice in {bound}; keep one histogram in the file")
    series = np.unique([column.distinct.codes for column in varying], axis=1, return_inverse=True)[
        1
    ]
    is_full = np.unique(edges + 1j * series.ravel()).size == edges.size
    is_full &= edges.size == np.unique(edges).size * (series.max() + 1)
    apart = names("metric name metricname time") | NAMES["timestamp"]
    for column in varying:
        if not is_full or column.holds_dates or column.is_named(apart):
            roles.table.fail(
                f"there are several histograms; choose one, as in {where_option(column)}. "
                f"{column} holds {column.choices()}"
            )
    for column in varying:
        roles.table.note(f"the histograms for {column.choices()} in {roles.use(column)} are added")


def _lone_bounds(roles: Roles, *, is_cumulative: bool) -> list[Column]:
    """Upper bounds without lower ones, by another name than Prometheus's."""
    if any(map(may_be_lower, roles.free)):
        return []
    if "upper" in roles.given:
        return [roles.given["upper"]]
    if roles.matching(NAMES["time"]) and not is_cumulative:
        return []
    named = roles.matching(NAMES["upper"] | names("bucket bin upperlimit"))
    for column in (c for c in named if c.holds_numbers):
        if is_cumulative or any(as_number(cell, ".") == np.inf for cell in column.distinct.values):
            return [column]
        if any(map(holds_counts, roles.matching(_COUNTS))) and np.all(glance(column) > 0):
            roles.table.warn(
                f"the values in {column} are read as exact; if they are the buckets' upper bounds, "
                f"pass {option('upper', column.key)}, and otherwise {option('time', column.key)}"
            )
    return []


def buckets(roles: Roles) -> tuple[Lifetimes, str] | None:
    """Upper bounds with the count up to each."""
    table, is_hdr = roles.table, all(roles.matching({n}) for n in ("percentile", "totalcount"))
    totals = [column for column in roles.free if column.words & CUMULATIVE and holds_counts(column)]
    named = roles.matching({"value"} if is_hdr else {"le"})
    if roles.given.keys() - {"weight", "upper"}:
        return None
    is_sure = bool(named or totals)
    if "upper" in roles.given or not named:
        named = _lone_bounds(roles, is_cumulative=bool(totals))
    if not named:
        return None
    bound = roles.use(named[0])
    others = totals or roles.matching(_COUNTS) or list(filter(holds_counts, roles.left_over))
    if (count := roles.given.get("weight") or roles.take("weight", others)) is None:
        roles.fail(f"the buckets in {bound} need their counts; name them with {option('weight')}")
    roles.drop_missing(bound, count)
    edges, values = present(bound, numbers(bound)), amounts(count)
    bound.require(edges >= 0, "is negative")
    breaks, places = np.unique(edges, return_inverse=True)
    if is_hdr:  # a value stands once for each percentile that it covers
        sums = np.zeros(breaks.size)
        np.maximum.at(sums, places, values)
    else:
        if breaks.size < edges.size:
            _pool_series(roles, bound, edges)
        sums = np.bincount(places, values).astype(float)
    if (np.diff(sums) < 0).any() and not (is_hdr or totals):
        advice = f"if it has a mark for thousands, name the decimal mark with {option('decimal')}"
        count.require(values % 1 == 0, "is no whole count, and the counts fall", advice)
        table.warn(f"the counts in {count} fall, so each is read as that of its own bucket")
    else:
        sums = steps_of(count, sums)
        if not is_sure:
            table.warn(
                f"the counts in {count} never fall, so they are read as cumulative; if they are "
                f"not, give each bucket's lower bound too"
            )
    if breaks[-1] < np.inf and not is_hdr:
        table.warn(f"there is no bucket for +Inf, so no value is taken to exceed {breaks[-1]:g}")
    what = f"a histogram of {counted(sums.sum(), 'value')}"
    what += f", with upper bounds in {bound} and the counts up to them in {count}"
    if breaks[0] > 0:
        return Grouped([0, *breaks], sums), what
    if sums[0] == 0 and breaks.size > 1:
        return Grouped(breaks, sums[1:]), what
    return Intervals([0, *breaks[:-1]], breaks, sums), what
