"""Data frames of pandas, Polars and Arrow, arrays, and dictionaries of columns, by their types."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._arguments import show
from ..errors import InputError
from .names import name_key
from .table import Table
from .values import Dates, Values, from_array, from_objects

_FRAME = "the data frame (rows from 0)"


def _from_series(series: Any) -> Values:
    """A series of Narwhals, which gives every library's types one set of names."""
    import narwhals as nw

    kind = series.dtype
    if kind == nw.Date:
        series = series.cast(kind := nw.Datetime("ms"))
    if kind == nw.Datetime and kind.time_zone is not None:
        utc, local = (
            s.dt.replace_time_zone(None) for s in (series.dt.convert_time_zone("UTC"), series)
        )
        return Dates(utc.to_numpy(), local.to_numpy())
    is_whole = kind.is_integer() or kind == nw.Boolean
    if is_whole and series.null_count():
        absent = series.is_null().to_numpy()
        filled = series.fill_null(False if kind == nw.Boolean else 0).to_numpy()
        return from_array(np.ma.masked_array(filled, absent))
    if is_whole or kind.is_float() or kind in (nw.Datetime, nw.Duration):
        return from_array(series.to_numpy())
    return from_objects(series.to_list())


def _typed(name: object, values: Any) -> Values:
    if isinstance(values, list | tuple | range):
        return from_objects(values)
    if type(values).__module__.startswith("pandas"):
        import pandas as pd

        values = pd.Series(values)
        if isinstance(values.dtype, pd.CategoricalDtype):
            codes = values.cat.codes.to_numpy()
            values = pd.Series(values.cat.categories.array.take(codes, allow_fill=True))
        if isinstance(values.dtype, pd.PeriodDtype) and values.dtype.name[7] not in "QW":
            values = values.dt.start_time
    if not isinstance(values, np.ndarray) and not isinstance(getattr(values, "dtype", 0), np.dtype):
        import narwhals as nw

        if type(values).__module__.startswith("pyarrow") and not hasattr(values, "chunks"):
            import pyarrow

            values = pyarrow.chunked_array([values])
        series = nw.from_native(values, series_only=True, pass_through=True)
        if series is not values:
            return _from_series(series)
    array = np.asanyarray(values)
    if array.ndim == 0:
        raise InputError(f"the data frame's column {show(name)} must have one dimension")
    return from_array(array)


def _index(frame: Any) -> Iterator[tuple[object, Any]]:
    """The levels of pandas' index that have a name or hold dates."""
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        is_dated = values.dtype.kind == "M" or hasattr(values, "to_timestamp")
        if (name is not None or is_dated) and name not in frame.columns:
            yield "date" if name is None else name, values


def _pairs(frame: Any) -> list[tuple[object, Any]]:
    if isinstance(frame, Mapping):
        return list(frame.items())
    if isinstance(frame, np.ndarray):
        return [(name, frame[name].ravel()) for name in frame.dtype.names or ()]
    if hasattr(frame, "iloc"):
        return [*_index(frame), *frame.items()]
    if hasattr(frame, "column_names"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    return [(name, frame[name]) for name in frame.columns]


def from_pairs(source: str, pairs: list[tuple[object, Any]], first_row: int = 0) -> Table:
    columns = [(str(name).strip(), _typed(name, values)) for name, values in pairs]
    lengths = {len(values) for _, values in columns}
    if len(lengths) != 1 or lengths == {0}:
        raise InputError(
            f"{source}: the columns have the lengths {sorted(lengths)}; they must have one "
            "length, of at least 1"
        )
    return Table(source, np.arange(lengths.pop()) + first_row).add(columns)


def _from_array(array: Any) -> Table:
    """An array or a series without names is a table without a header."""
    name = getattr(array, "name", None)
    if isinstance(array, np.ndarray) and array.ndim == 2:
        table = from_pairs("the array (rows from 0)", [("", column) for column in array.T])
    else:
        table = from_pairs("the array (rows from 0)", [(name or "", array)])
    table.has_header = bool(name)
    return table


def _note_survival_fields(table: Table, array: Any) -> None:
    """scikit-survival's arrays have a truth field for the event and then the time, by any names."""
    kinds = "".join(array.dtype[name].kind for name in array.dtype.names)
    if kinds in ("bf", "bi", "bu", "fb", "ib", "ub"):
        flag, time = table.columns if kinds[0] == "b" else table.columns[::-1]
        table.conventions["time"] = time
        key = name_key(flag.name)
        if "censored" not in key and "susp" not in key and (kinds[0] == "b" or "cens" not in key):
            table.conventions["event"] = flag


def from_frame(frame: Any, source: str = _FRAME) -> Table:
    try:
        if hasattr(frame, "collect_schema") and hasattr(frame, "collect"):  # a lazy one of Polars
            frame = frame.collect()
        elif type(frame).__module__.startswith("xarray"):
            frame = frame.to_series() if hasattr(frame, "to_series") else frame.to_dataframe()
        if hasattr(frame, "iloc") and frame.ndim == 1:
            frame = frame.to_frame()
        is_structured = isinstance(frame, np.ndarray) and frame.dtype.names is not None
        if not (is_structured or isinstance(frame, Mapping) or hasattr(frame, "columns")):
            return _from_array(frame)
        table = from_pairs(source, _pairs(frame))
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, NotImplementedError) as error:
        raise InputError(f"the {type(frame).__name__} cannot be read as a table: {error}") from None
    if is_structured:
        _note_survival_fields(table, frame)
    elif hasattr(frame, "iloc") and frame.index.nlevels > 1:
        for column in table.columns[: len(table.columns) - frame.shape[1]]:
            column.is_level = True
    return table
