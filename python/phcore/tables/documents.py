"""JSON, JSON Lines and Parquet."""

import contextlib
import json
import re
from collections.abc import Iterator
from typing import Any

from .._messages import import_extra
from ..errors import InputError
from .frames import from_frame, from_pairs
from .header import MOST_CELLS
from .table import Table

#: Objects whose members are the record's own, as in k6's, Jira's and Azure's output.
_WRAPPERS = ("data", "fields", "node", "_source", "tags")
_SPACE = re.compile(r"\s*")


def is_json(text: str) -> bool:
    return (
        re.match(
            r'\s*(\{\s*["}]|\[\s*(\{|\[|\]|"|null|[-\d.eE+]+\s*(,(?![^\n]*\].)|\]\s*$)))',
            text[:1000],
        )
        is not None
    )


def _documents(name: str, text: str) -> list[Any]:
    """One, one a line, or several pages one after the other."""
    with contextlib.suppress(ValueError, RecursionError):
        return list(json.loads("[" + re.sub(r"(?<=})\n+(?={)", ",", text) + "]"))
    found, place, decoder = [], 0, json.JSONDecoder()
    try:
        while (place := _SPACE.match(text, place).end()) < len(text):  # type: ignore[union-attr]
            document, place = decoder.raw_decode(text, place)
            found.append(document)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    return found


def _members(record: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if not isinstance(value, dict) or depth > 3 or ("name" in value and key not in _WRAPPERS):
            yield prefix + key.removeprefix("System."), value
        elif key in _WRAPPERS and not prefix:
            for inner, item in _members(value, "", depth + 1):
                yield f"{key}.{inner}" if inner in record else inner, item
        else:
            yield from _members(value, f"{prefix}{key}.", depth + 1)


def _records_in(document: Any) -> list[Any]:
    """The items of a list, or of the one list of objects in an answer like {"issues": [...]}."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    lists = [v for v in document.values() if isinstance(v, list) and v and isinstance(v[0], dict)]
    is_wrapper = len(lists) == 1 and not document.keys() & {"labels", "title", "createdAt"}
    return lists[0] if is_wrapper else [document]


def _columns_in(document: Any) -> list[tuple[object, Any]] | None:
    """The columns of one object, in any of the ways in which pandas writes them."""
    if not isinstance(document, dict) or not document:
        return None
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return list(zip(document["columns"], zip(*document["data"], strict=True), strict=True))
    if all(isinstance(value, dict) for value in document.values()):
        if all(key.isdigit() for key in document):
            return _columns_of("", list(document.values()))
        labels = list(dict.fromkeys(label for value in document.values() for label in value))
        return [(key, [value.get(label) for label in labels]) for key, value in document.items()]
    lists = [(key, value) for key, value in document.items() if isinstance(value, list) and value]
    return lists if lists and not any(isinstance(v[0], dict) for _, v in lists) else None


def _columns_of(name: str, records: list[Any]) -> list[tuple[object, Any]]:
    kinds = {type(record) if isinstance(record, dict | list) else None for record in records}
    if len(kinds) != 1:
        raise InputError(f"{name} holds {'items of several kinds' if kinds else 'no rows'}")
    if kinds == {None}:
        return [("", records)]
    if kinds == {list}:
        return [("", column) for column in zip(*records, strict=True)]
    rows = [dict(_members(record)) for record in records]
    if rows[0].get("type") == "Metric":  # k6 declares each metric before its points
        rows = [row for row in rows if row.get("type") != "Metric"]
    keys = dict.fromkeys(key for row in rows for key in row)
    if len(keys) * len(rows) > MOST_CELLS:
        raise InputError(f"{name}: {len(rows):,} rows of {len(keys):,} columns are too many")
    return [(key, [row.get(key) for row in rows]) for key in keys]


def from_json(name: str, text: str) -> Table:
    documents = _documents(name, text)
    if isinstance(documents[0], dict) and documents[0].get("format") == "phcore":
        raise InputError(f"{name} was written by phcore.save; open it with phcore.load")
    try:
        pairs = _columns_in(documents[0]) if len(documents) == 1 else None
        if pairs is None:
            are_rows = len(documents) > 1 and isinstance(documents[0], dict)
            records = documents if are_rows else [r for d in documents for r in _records_in(d)]
            pairs = _columns_of(name, records)
        table = from_pairs(name, pairs, first_row=1)
    except InputError:
        raise
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"{name} is no table: its rows must be lists of one length") from None
    table.has_header = any(column.name for column in table.columns)
    return table


def from_parquet(name: str, raw: bytes) -> Table:
    arrow, parquet = (
        import_extra(module, "parquet", "reading Parquet")
        for module in ("pyarrow", "pyarrow.parquet")
    )
    try:
        frame = parquet.ParquetFile(arrow.BufferReader(raw)).read(use_threads=False)
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is not a readable Parquet file ({str(error)[:100]})") from None
    unnamed = [key for key in frame.column_names if re.fullmatch(r"__index_level_\d+__", key)]
    numbering = [key for key in unnamed if not arrow.types.is_temporal(frame[key].type)]
    return from_frame(frame.drop_columns(numbering), f"{name} (rows from 0)")
