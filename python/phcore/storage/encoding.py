"""Objects as the values of JSON. docs/files.md describes the format."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import show
from .._matrices import csr, is_sparse
from ..data.chunked import Chunked
from ..errors import DataWarning, InputError, warn
from .forms import form_of, scipy_parts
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


class Encoder:
    """Data that several fits share are written once, into `data`."""

    def __init__(self) -> None:
        self.data: list[Any] = []
        self._places: dict[int, int] = {}

    def whole(self, value: Any) -> dict[str, Any]:
        name = saved_names().get(type(value))
        if name is None:
            raise InputError(
                f"{show(value)} cannot be saved; only phcore's models, results and data can, and "
                "within a system the frozen distributions of scipy.stats"
            )
        parts = form_of(type(value)).parts(value)
        written: dict[str, Any] = {"type": name}
        for key, part in parts.items():
            written[key] = self._shared(part) if key == "data" else self.part(part)
        return written

    def _shared(self, data: Any) -> Any:
        if isinstance(data, Chunked):
            warn("the data are a memory-mapped or Dask array, and are not saved", DataWarning)
        if data is None or isinstance(data, Chunked):
            return None
        if id(data) not in self._places:
            if (written := self.part(data)) not in self.data:
                self.data.append(written)
            self._places[id(data)] = self.data.index(written)
        return {"type": "data", "index": self._places[id(data)]}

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
        if (frozen := scipy_parts(value)) is not None:
            return {"type": "scipy"} | {key: self.part(part) for key, part in frozen.items()}
        return self.whole(value)
