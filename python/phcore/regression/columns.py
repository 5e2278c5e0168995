"""Covariates in any of the forms that users give, as named columns of numbers or of labels."""

import numbers
import sys
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._arguments import Flags, Floats, as_floats, name_rows, show
from .._messages import listing
from ..errors import InputError

Label: TypeAlias = str | float
#: Numbers, or for a column of categories the place of each row's label among its levels.
Columns: TypeAlias = dict[str, Floats]


def named_columns(name: str, given: Any) -> dict[str, Any]:
    """The columns of a plain array are called x0, x1, ..."""
    if isinstance(given, list | tuple) and given and all(isinstance(r, Mapping) for r in given):
        given = {key: [row.get(key) for row in given] for key in given[0]}
    keys = given.keys() if isinstance(given, Mapping) else None
    for attribute in ("column_names", "columns"):
        keys = getattr(given, attribute, None) if keys is None else keys
    if keys is None and isinstance(given, np.ndarray):
        keys = given.dtype.names
    if keys is not None:
        names = [str(key) for key in keys]
        if repeated := sorted({one for one in names if names.count(one) > 1}):
            raise InputError(
                f"{name} has more than one column named {listing(map(repr, repeated))}"
            )
        return {str(key): given[key] for key in keys}
    if isinstance(label := getattr(given, "name", None), str) and label:
        return {label: given}
    array = given if hasattr(given, "ndim") else np.asarray(given, dtype=object)
    if array.ndim not in (1, 2):
        raise InputError(
            f"{name} is {show(given)}; it must be a data frame, a dictionary of columns or an array"
        )
    return {"x0": array} if array.ndim == 1 else {f"x{j}": c for j, c in enumerate(array.T)}


def _is_missing(values: Any) -> Flags:
    if (pandas := sys.modules.get("pandas")) is not None:
        values = np.where(pandas.isna(values), None, values)
    return np.array([v is None or v != v or v == "" for v in values], bool)


def _require_present(name: str, missing: Flags) -> None:
    if missing.any():
        raise InputError(
            f"the covariate {name!r} is missing in {name_rows(missing)}; fill the values in, or "
            "leave those rows out"
        )


def _plain(label: Any) -> Label:
    plain = label.item() if isinstance(label, np.generic) else label
    return plain if isinstance(plain, str | int | float) else str(plain)


def _as_array(name: str, column: Any) -> Any:
    values = np.asanyarray(column, dtype=object if isinstance(column, list | tuple) else None)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(
            f"the covariate {name!r} has the shape {values.shape}; it must be a column"
        )
    return values


def as_numbers(name: str, column: Any) -> Floats:
    values = as_floats(f"the covariate {name!r}", _as_array(name, column))
    _require_present(name, np.isnan(values))
    if (endless := np.isinf(values)).any():
        raise InputError(f"the covariate {name!r} is infinite in {name_rows(endless)}")
    return values


def as_codes(name: str, column: Any, levels: Sequence[Label]) -> Floats:
    values = _as_array(name, column).astype(object)
    _require_present(name, _is_missing(values))
    places = {level: float(place) for place, level in enumerate(levels)}
    try:
        return np.array([places[v] if v in places else places[_plain(v)] for v in values])
    except (KeyError, TypeError):
        unknown = next(v for v in values if _plain(v) not in places)
        raise InputError(
            f"the covariate {name!r} is {show(unknown)}, a category that the fit has not seen; it "
            f"knows {listing(map(repr, levels))}"
        ) from None


def levels_of(name: str, column: Any) -> tuple[Label, ...] | None:
    """Those of text are sorted, and a categorical column keeps its own order. None for numbers."""
    if (ordered := getattr(getattr(column, "dtype", None), "categories", None)) is not None:
        used = set(np.asarray(column, dtype=object))
        return tuple(_plain(level) for level in ordered if level in used)
    values = _as_array(name, column)
    if values.dtype.kind not in "OUST":
        return None
    values = values.astype(object)
    is_text = np.array([isinstance(v, str | bytes) for v in values], bool)
    if not is_text.any():
        return None
    _require_present(name, _is_missing(values))
    if any(isinstance(v, numbers.Number) for v in values[~is_text]):
        raise InputError(
            f"the covariate {name!r} holds both numbers and text, such as "
            f"{show(values[is_text][0])} in row {is_text.argmax()} (counted from 0)"
        )
    return tuple(sorted({_plain(v) for v in values}))
