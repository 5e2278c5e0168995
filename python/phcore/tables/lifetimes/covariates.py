"""Lifetimes with the covariates of their rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._messages import listing, option
from ...data import Grouped, Intervals, Sample
from ..names import name_key
from ..numbers import numbers, present
from ..roles import Roles, When, Where
from ..sources import Dialect, Key
from ..table import Column
from .layouts import row_by_row
from .vocabulary import KNOWN

_ROLES = ("time", "event", "censored", "entry", "weight", "lower", "upper", "since", "until")


def _values(column: Column) -> Any:
    if column.holds_numbers:
        return present(column, numbers(column))
    advice = f"fill it in, or pass {option('drop_missing', True)}"
    column.require(~column.missing(), "is a missing value", advice)
    if column.holds_dates:
        column.table.fail(f"{column} holds dates; a covariate must hold numbers or categories")
    return column.distinct.map(str, object)


def read_with_covariates(
    source: Any,
    covariates: Sequence[Key] | None,
    *,
    end: When | None = None,
    where: Where | None = None,
    ignore: Key | Sequence[Key] = (),
    drop_missing: bool = False,
    **options: Any,
) -> tuple[Sample | Intervals, dict[str, Any]]:
    """The keywords are those of `read`. Without `covariates`, each column left over is one."""
    named = {role: options.pop(role, None) for role in _ROLES}
    known = KNOWN | {name_key(str(key)) for key in covariates or ()}
    roles = Roles(source, Dialect(**options), known, named, ignore, where, drop_missing)
    columns = {}
    for key in covariates or ():
        column = roles.look_up("covariates", key)
        if column in roles.given.values():
            roles.table.fail(f"{column} describes the lifetimes, so it cannot be a covariate too")
        columns[column.name if str(key).isdigit() and column.name else str(key)] = roles.use(column)
    with np.errstate(all="ignore"):  # columns are weighed up before their values are checked
        roles.drop_missing(*columns.values())
        data, meaning = row_by_row(roles, end)
    if isinstance(data, Grouped):
        roles.table.fail("the rows are a histogram; regression needs a row for each item or group")
    if covariates is None:
        plain = [column for column in roles.left_over if not column.holds_dates]
        columns = {str(column.key): roles.use(column) for column in plain}
        if not columns:
            roles.fail("no column is left over to be a covariate")
        if drop_missing and any(column.missing().any() for column in plain):
            roles.table.fail(
                f"a covariate has missing values; name them with {option('covariates')}"
            )
    values = {name: _values(column) for name, column in columns.items()}
    meaning += f", with the covariates {listing(map(repr, columns), 20)}" * bool(columns)
    return roles.finish(data, meaning), values
