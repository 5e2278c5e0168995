"""Objects from the values of JSON. Only the constructors of the saved types are called."""

import dataclasses
import numbers
import typing
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import read_only, show
from .._immutable import Immutable
from .._matrices import csr
from .._tables import Summarized
from ..errors import InputError
from ..fitting import Fit, Selection
from ..markov import ExpandedChain
from ..markov.passage import PassageTime
from ..markov.queue import DetectionCorrection
from .forms import form_of, scipy_distribution
from .registry import saved_types

_DTYPES = ("bool", "float32", "float64", *(f"{u}int{8 << k}" for u in ("", "u") for k in range(4)))
_NOT_FINITE = ("inf", "-inf", "nan")
#: A few bytes can ask for a million phases, so a file has a budget of them, beside one a byte.
_PHASES = 4_000_000


def _require(holds: object, problem: str) -> None:
    if not holds:
        raise InputError(problem)


def _numbers(values: Any, dtype: str) -> NDArray[Any]:
    allowed: set[type] = {bool} if dtype == "bool" else {int, float} if dtype[0] == "f" else {int}
    _require(isinstance(values, list), f"{show(values)} is not a list")
    if not set(map(type, values)) <= allowed:
        for value in values:
            spelled = dtype[0] == "f" and value in _NOT_FINITE
            _require(spelled or type(value) in allowed, f"{show(value)} is not of type {dtype}")
        values = list(map(float, values))
    return np.array(values, dtype)


def _plain_array(values: list[Any]) -> NDArray[Any]:
    if values and isinstance(values[0], list):
        _require(all(isinstance(row, list) for row in values), "an array's rows differ in kind")
        return np.stack([_plain_array(row) for row in values])
    return _numbers(values, "float64")


def _array(dtype: Any, shape: Any, values: Any) -> NDArray[Any]:
    _require(dtype in _DTYPES, f"{show(dtype)} is not a type of array")
    sides = _numbers(shape, "int64")
    _require(bool(((sides >= 0) & (sides <= max(len(values), 1 << 16))).all()), "a shape is wrong")
    return read_only(_numbers(values, dtype).reshape(sides))


def _sparse(shape: Any, values: Any, columns: Any, row_starts: Any) -> Any:
    size = len(row_starts) - 1
    _require(shape == [size, size], f"the shape {show(shape)} does not match row_starts")
    indices, starts = _numbers(columns, "int64"), _numbers(row_starts, "int64")
    ordered = starts[0] == 0 and (np.diff(starts) >= 0).all() and starts[-1] == indices.size
    _require(ordered and ((indices >= 0) & (indices < size)).all(), "an index is out of range")
    return csr((_numbers(values, "float64"), indices, starts), size)


def _float(value: Any) -> float:
    _require(value in _NOT_FINITE, f"{show(value)} is not inf, -inf or nan")
    return float(value)


_PLAIN: dict[str, Callable[..., Any]] = {"array": _array, "sparse": _sparse, "float": _float}


def _check_fields(cls: Any, parts: dict[str, Any]) -> None:
    """A result's constructor checks nothing, so its fields are held to their annotations."""
    for field in dataclasses.fields(cls):
        expected: Any = typing.get_origin(field.type) or field.type
        expected = {float: numbers.Real, int: numbers.Real}.get(expected, expected)
        if field.name == "model" and not isinstance(expected, type):
            expected = Immutable
        checkable = isinstance(expected, type) and expected.__module__ not in ("typing", "types")
        if checkable and field.name in parts:
            value = parts[field.name]
            matches = isinstance(value, expected) and (expected, type(value)) != (
                numbers.Real,
                bool,
            )
            if not matches:
                raise InputError(f"{field.name} is {show(value)}, which is of another type")


def _cost(built: Any) -> int:
    """In phases of a distribution. The largest system that can be made fits the budget once."""
    if isinstance(built, DetectionCorrection):
        return max(built.faults**2 // 3, _cost(built.chain))
    if isinstance(built, PassageTime):  # its chain has been counted
        return 0
    if isinstance(built, ExpandedChain):
        return min(built.size // 15, _PHASES)
    return getattr(built, "order", 0) if isinstance(built, Immutable) else 0


class Decoder:
    def __init__(self, data: Any, size: int) -> None:
        self._phases_left = _PHASES + size
        self._data: list[Any] = []
        for item in data:
            self._data.append(self.part(item))

    def whole(self, value: Any) -> Any:
        name = value.get("type") if isinstance(value, dict) else None
        cls: Any = saved_types().get(name) if isinstance(name, str) else None
        _require(cls is not None, f"the type {show(name)} is not known to this version of phcore")
        parts = {key: self.part(part) for key, part in value.items() if key != "type"}
        if dataclasses.is_dataclass(cls):
            _check_fields(cls, parts)
        built = form_of(cls).build(cls, parts)
        self._phases_left -= _cost(built)
        _require(self._phases_left >= 0, "its models have too many phases in all")
        if isinstance(built, Fit):  # these fail where the parts do not belong together
            _ = built._title(), built._quality_rows()
        elif isinstance(built, Selection):
            fits = all(isinstance(result, Fit) for result in built.fits)
            scores = _numbers(list(built.scores), "float64")
            _require(fits and len(built.fits) == scores.size > 0, "fits and scores differ")
        elif isinstance(built, Summarized):
            built.summary()
        return built

    def part(self, value: Any) -> Any:
        if isinstance(value, list):
            return read_only(_plain_array(value))
        if not isinstance(value, dict):
            return value
        kind = value["type"]
        if kind in _PLAIN:
            return _PLAIN[kind](**{key: part for key, part in value.items() if key != "type"})
        if kind in ("list", "tuple"):
            items = [self.part(item) for item in value["items"]]
            return items if kind == "list" else tuple(items)
        if kind == "dict":
            return {self.part(key): self.part(item) for key, item in value["items"]}
        if kind == "scipy":
            return scipy_distribution(*(self.part(value[key]) for key in ("name", "args", "kwds")))
        if kind == "data":
            _require(value["index"] in range(len(self._data)), "it refers to data that it lacks")
            return self._data[value["index"]]
        return self.whole(value)
