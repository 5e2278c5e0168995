"""The columns of effort beside fault counts."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from ..._arguments import Floats, is_frame
from ..._messages import listing, option
from ...data.faults import FailureTimes, FaultCounts
from ...errors import InputError
from ..numbers import glance, numbers
from ..roles import Roles
from ..sources import Key
from ..table import Column
from ..values import Places
from .columns import NAMES, NUMBERED_PERIODS, PERIODS

Wanted: TypeAlias = bool | Key | Iterable[Key] | None
#: A second column of time or of faults is no effort.
_ACCOUNTED = NAMES["count"] | NAMES["cumulative"] | NAMES["time"]


def keys_of(wanted: Wanted) -> list[Key]:
    if wanted is None or isinstance(wanted, bool):
        return []
    if is_frame(wanted):
        raise InputError(
            "covariates holds values; a reader takes the names of columns, and FaultCounts values"
        )
    return (
        list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    )


def claim_efforts(roles: Roles, wanted: Wanted) -> list[Column]:
    """Before the other roles are given: the columns named, or with True those of hours or days
    that do not ascend, which would otherwise be taken for the time."""
    if wanted is not True:
        return [roles.claim("covariates", key) for key in keys_of(wanted)]
    spans = [c for c in roles.free if c.is_named(PERIODS - NUMBERED_PERIODS) and c.holds_numbers]
    return [roles.use(column) for column in spans if not (np.diff(glance(column)) > 0).all()]


def all_efforts(roles: Roles, claimed: list[Column]) -> list[Column]:
    """With every column of numbers that has no other role, in the table's order."""
    others = [c for c in roles.left_over if c.holds_numbers and not c.is_named(_ACCOUNTED)]
    if not (columns := [*claimed, *map(roles.use, others)]):
        roles.fail(f"no column of numbers is left for {option('covariates')}")
    return sorted(columns, key=lambda column: column.index)


def _values(column: Column, rows: Places) -> Floats:
    values = numbers(column)
    is_used = np.isin(np.arange(values.size), rows)
    column.require(~(np.isnan(values) & is_used), "is missing", "every interval needs a value")
    column.require(~np.isinf(values), "is not finite")
    return values[rows]


def with_covariates(
    data: FailureTimes | FaultCounts, rows: Places, columns: list[Column]
) -> FaultCounts:
    """`rows` are those that gave the intervals, in the order of time."""
    table = columns[0].table
    if not isinstance(data, FaultCounts) or data.failure_times is not None or not rows.size:
        table.fail(
            f"{option('covariates')} needs a row for each interval, with its count and no timed "
            "failure; add up the faults by day or week first"
        )
    if rows.size < data.times.size:
        table.fail(
            f"{option('end')} adds an interval, which has no value in {columns[0]}; give it a row"
        )
    if rows.size > data.times.size:
        table.fail(f"several rows have one date, so {columns[0]} has no single value for it")
    given = {str(column.key): _values(column, rows) for column in columns}
    joined = FaultCounts(data.times, data.counts, covariates=given)
    joined._set(_first_day=data._first_day)
    table.note(f"the covariates are {listing(map(repr, given))}")
    return joined
