"""From any source to a table."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeAlias

from .._arguments import as_choice, is_frame, show
from .._files import decode, read_bytes
from ..errors import InputError
from .documents import from_json, from_parquet, is_json
from .frames import from_frame
from .reports import from_prometheus, percentile_table
from .table import Table
from .text import from_text
from .workbook import from_workbook, is_workbook

#: A column's or a sheet's name, or its position counted from 1.
Key: TypeAlias = str | int


@dataclass(frozen=True)
class Dialect:
    """The options that say how a file is written; None is found from the file."""

    sheet: Key | None = None
    delimiter: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None

    def open(self, source: Any, known: Collection[str]) -> Table:
        """The header is told from a title by the `known` names."""
        if self.decimal is not None:
            as_choice("decimal", self.decimal, (".", ","))
        if self.day_first not in (None, True, False):
            raise InputError(f"day_first is {show(self.day_first)}; it must be True or False")
        if is_frame(source) or (hasattr(source, "__array__") and hasattr(source, "__len__")):
            table = from_frame(source)
        else:
            table = self._from_file(source, known)
        table.decimal, table.day_first = self.decimal, self.day_first
        return table

    def _from_file(self, source: Any, known: Collection[str]) -> Table:
        name, raw = read_bytes(source)
        if is_workbook(name, raw):
            return from_workbook(name, raw, known, self.sheet)
        if self.sheet is not None:
            raise InputError(f"{name} is not a workbook, so it has no {show(self.sheet)} sheet")
        if raw.startswith(b"PAR1\x15"):
            return from_parquet(name, raw)
        text, guessed = decode(name, raw, self.encoding)
        del raw
        table = from_json(name, text) if is_json(text) else from_prometheus(name, text)
        if table is None:
            text = percentile_table(name, text)
            table = from_text(name, text, known, self.delimiter, self.decimal)
        table.guessed_encoding = guessed
        return table
