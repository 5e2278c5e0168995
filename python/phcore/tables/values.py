"""The kinds of values that a column may have: numbers, dates, or text that is yet to be read."""

import functools
import numbers
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arguments import Flags, Floats
from .cells import Cell, is_missing

Places: TypeAlias = NDArray[np.int64]
#: Between the items of a list in one cell.
LIST_MARK = "; "


class Distinct(NamedTuple):
    """Each row's cell is values[codes[row]], so that work on a cell is done once."""

    values: list[Cell]
    codes: Places

    def map(self, function: Callable[[Cell], Any], dtype: type = float) -> NDArray[Any]:
        return np.array([function(value) for value in self.values], dtype)[self.codes]


@dataclass(frozen=True)
class Text:
    """Chosen cells of a store."""

    store: _core.Cells
    places: Places
    #: By place in the store, the numbers that the source gave as numbers; otherwise NaN.
    given: Floats | None = None
    #: Added to each place, so that the columns of a table share their `places`.
    shift: int = 0
    _numbers: dict[str, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Text":
        given, texts = None, cells
        if not set(map(type, cells)) <= {str}:
            given = np.array([np.nan, *(np.nan if isinstance(c, str) else c for c in cells)])
            texts = [c if isinstance(c, str) else f"{c!r}".removesuffix(".0") for c in cells]
        joined = "\0".join([*texts, ""])  # type: ignore[list-item]
        if joined.count("\0") > len(cells):
            joined = "".join(str(text).replace("\0", "") + "\0" for text in texts)
        store = _core.Cells(joined.encode(errors="replace"))
        return cls(store, np.arange(1, len(cells) + 1), given)

    def __len__(self) -> int:
        return self.places.size

    def __getitem__(self, rows: Any) -> "Text":
        return Text(self.store, self.places[rows], self.given, self.shift)

    def emptied(self, rows: Flags) -> "Text":
        return Text(self.store, (self.places + self.shift) * ~rows, self.given)

    def tolist(self) -> list[Cell]:
        places = self.places + self.shift
        cells: list[Cell] = [self.store.cell(place).strip() for place in places.tolist()]
        if self.given is None:
            return cells
        given = self.given[places].tolist()
        return [cell if np.isnan(x) else x for cell, x in zip(cells, given, strict=True)]

    @functools.cached_property
    def distinct(self) -> Distinct:
        values, codes, _ = self.store.distinct(self.places, self.shift, False)
        return Distinct([value.strip() for value in values], codes)

    @functools.cached_property
    def without_clocks(self) -> tuple[Distinct, Places]:
        """The cells with their clocks set back to 0 or 12 h, and the nanoseconds that this took."""
        values, codes, nanoseconds = self.store.distinct(self.places, self.shift, True)
        return Distinct([value.strip() for value in values], codes), nanoseconds

    def given_numbers(self) -> Floats:
        if self.given is None:
            return np.full(len(self), np.nan)
        return self.given[self.places + self.shift]

    def plain_numbers(self, decimal: str) -> Floats:
        """NaN for a cell that needs a closer look. The array is shared, and must not be changed."""
        if decimal not in self._numbers:
            values = self.store.numbers(self.places, self.shift, decimal)
            if self.given is not None:
                values = np.where(np.isnan(given := self.given_numbers()), values, given)
            values.flags.writeable = False
            self._numbers[decimal] = values
        return self._numbers[decimal]


@dataclass(frozen=True)
class Dates:
    """NumPy's dates in any unit: in UTC, and by the clock of their own zone."""

    utc: NDArray[np.datetime64]
    local: NDArray[np.datetime64]

    def __len__(self) -> int:
        return self.utc.size

    def __getitem__(self, rows: Any) -> "Dates":
        return Dates(self.utc[rows], self.local[rows])

    def tolist(self) -> list[Cell]:
        return list(np.datetime_as_string(self.local, "auto").tolist())


#: An array holds floats with NaN for what is missing, or integers, or time differences.
Values: TypeAlias = NDArray[Any] | Text | Dates


def as_cell(value: object) -> Cell:
    """A value of a workbook, a JSON document or a column of Python objects."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | tuple | set | np.ndarray) and getattr(value, "shape", None) != ():
        return LIST_MARK.join(str(as_cell(item)) for item in value)
    if isinstance(value, dict) and "name" in value:  # a tracker's label or type
        return as_cell(value["name"])
    if isinstance(value, numbers.Real | np.bool_) and not isinstance(value, np.timedelta64):
        size: Any = value
        return float(size) if -(2**53) < size < 2**53 or isinstance(size, float) else str(value)
    decimal = sys.modules.get("decimal")
    if decimal is not None and isinstance(value, decimal.Decimal) and value.is_finite():
        return float(value)
    return "" if value is None else str(value).strip()


def from_objects(items: Sequence[object]) -> Values:
    """Numbers if all that are there are numbers, and otherwise text."""
    kinds = set(map(type, items))
    if kinds == {str}:
        return Text.of(items)  # type: ignore[arg-type]
    if kinds <= {float, type(None)}:
        return np.array(items, float)
    if len(kinds) == 1 and kinds <= {np.datetime64, np.timedelta64}:
        return from_array(np.array(items))
    cells = [as_cell(item) for item in items]
    if all(is_missing(cell) for cell in cells if isinstance(cell, str)):
        return np.array([np.nan if isinstance(cell, str) else cell for cell in cells])
    return Text.of(["" if cell != cell else cell for cell in cells])


def from_array(array: NDArray[Any]) -> Values:
    """Of one dimension, or of lists. What is masked is missing."""
    kind = array.dtype.kind
    if array.ndim > 1 or kind not in "biufmM":
        return from_objects((array.astype(str) if kind == "S" else array).tolist())
    if kind in "mM":
        times = np.ma.filled(array, array.dtype.type("NaT", "s"))
        return times if kind == "m" else Dates(times, times)
    if kind in "iu" and not np.ma.is_masked(array):
        return np.asarray(array)
    if kind in "iu" and array.max() > 2**53:
        return from_objects(array.tolist())
    return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))
