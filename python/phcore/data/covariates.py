"""Named columns of numbers, with a value for each interval of a record."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np

from .._arguments import Floats, as_vector, is_frame, require, show
from ..errors import InputError

Columns: TypeAlias = Mapping[str, Floats]


def by_name(given: Any) -> dict[str, Any]:
    if not is_frame(given):
        raise InputError(
            f"covariates is {show(given)}; it must be a data frame or a dict of columns, such as "
            "{'hours': [40, 35, 20]}"
        )
    keys = list(
        given if isinstance(given, Mapping) else getattr(given, "column_names", given.columns)
    )
    names = [str(key) for key in keys]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"covariates has two columns named {twice[0]!r}")
    return {name: given[key] for name, key in zip(names, keys, strict=True)}


def as_column(name: str, value: Any, length: int | None) -> Floats:
    label = f"covariates[{name!r}]"
    values = as_vector(label, value, length=length, like="times")
    require(label, values, ~np.isnan(values), "given, since every interval needs a value")
    require(label, values, np.abs(values) <= 1e100, "finite, and at most 1e100 in size")
    return values


def as_columns(given: Any, length: int) -> Columns | None:
    """Read-only, with a value for each interval. None stands for no column."""
    columns = {} if given is None else by_name(given)
    checked = {name: as_column(name, value, length) for name, value in columns.items()}
    return MappingProxyType(checked) if checked else None


def as_matrix(columns: Columns) -> Floats:
    """A row for each interval."""
    return np.column_stack(list(columns.values()))
