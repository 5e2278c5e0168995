"""Objects as the values of JSON. docs/files.md describes the format."""

import dataclasses
import enum
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import show
from .._immutable import Immutable
from .._matrices import csr, is_sparse
from ..data import Data
from ..data.chunked import Chunked
from ..errors import DataWarning, InputError, warn
from ..srm.data import FaultData
from .registry import saved_names


def _numbers(values: NDArray[Any]) -> list[Any]:
    listed: list[Any] = values.ravel().tolist()
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        return [value if math.isfinite(value) else repr(value) for value in listed]
    return listed


def _array(values: NDArray[Any]) -> Any:
    if values.dtype.kind not in "biuf":
        raise InputError(f"an array of {values.dtype.name} cannot be saved")
    if values.dtype == float and values.size and values.ndim and np.isfinite(values).all():
        return values.tolist()
    shape = list(values.shape)
    return {"type": "array", "dtype": values.dtype.name, "shape": shape, "values": _numbers(values)}


def parts_of(value: Any) -> dict[str, Any]:
    """What an object of a saved type is rebuilt from."""
    if isinstance(value, enum.Enum):
        return {"value": value.value}
    if isinstance(value, Immutable):
        return value._arguments()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
    return {"state": value._state()}


class Encoder:
    """Data that several fits share are written once, into `data`."""

    def __init__(self) -> None:
        self.data: list[Any] = []
        self._places: dict[int, int] = {}

    def whole(self, value: Any) -> dict[str, Any]:
        name = saved_names().get(type(value))
        if name is None:
            raise InputError(
                f"{show(value)}, a {type(value).__name__}, cannot be saved; it must be one of "
                "phcore's models, results or data"
            )
        return {"type": name} | {key: self.part(part) for key, part in parts_of(value).items()}

    def part(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or type(value) in (bool, int, str):
            return value
        if isinstance(value, float):
            return value if math.isfinite(value) else {"type": "float", "value": repr(value)}
        if isinstance(value, np.ndarray):
            return _array(value)
        if is_sparse(value):
            matrix = csr(value)
            return {
                "type": "sparse",
                "shape": list(matrix.shape),
                "values": _numbers(matrix.data),
                "columns": matrix.indices.tolist(),
                "row_starts": matrix.indptr.tolist(),
            }
        if type(value) in (list, tuple):
            return {"type": type(value).__name__, "items": list(map(self.part, value))}
        if isinstance(value, Mapping):
            return {"type": "dict", "items": [list(map(self.part, item)) for item in value.items()]}
        if isinstance(value, Chunked):
            warn("the data are a memory-mapped or Dask array, and are not saved", DataWarning)
            return None
        if isinstance(value, Data | FaultData):
            if id(value) not in self._places:
                self.data.append(self.whole(value))
                self._places[id(value)] = len(self.data) - 1
            return {"type": "data", "index": self._places[id(value)]}
        return self.whole(value)
