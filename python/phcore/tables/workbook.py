"""A sheet of an Excel workbook."""

import datetime
import functools
import io
import itertools
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

from .._arguments import show
from .._files import most_unpacked
from .._messages import import_extra, listing, option
from ..errors import InputError, ignored_warnings
from .cells import Cell, is_value
from .header import MOST_CELLS, Grid, Record, from_grid, trimmed
from .table import SAMPLE_ROWS, Table
from .values import as_cell

_EXCEL_ROWS = 1 << 20


def is_workbook(name: str, raw: bytes) -> bool:
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an .xls or a locked workbook; save it as .xlsx or as CSV")
    return raw.startswith(b"PK\x03\x04")


def _rows(page: Any) -> Iterator[tuple[int, Any]]:
    page.reset_dimensions()  # the size that a file states is often wrong
    seen = 0
    for row, cells in enumerate(page.iter_rows(), 1):
        seen += len(cells)
        if row > _EXCEL_ROWS or seen > MOST_CELLS:
            raise ValueError(f"sheet {show(page.title)} has too many cells")
        yield row, cells


def _value(cell: Any) -> Cell:
    """A time of a day or more comes as a date in 1900, unless its format has [h]."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        shown = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", cell.number_format.lower())
        if value.year < 1910 and not re.search("[dy]", shown):
            from openpyxl.utils.datetime import to_excel

            days = to_excel(value, cell.parent.parent.epoch)
            value = datetime.timedelta(seconds=round(days * 86400, 3))
    return as_cell(value)


def _records(page: Any, formulas: Callable[[], dict[str, str]], stale: bool) -> list[Record]:
    """A formula that was never calculated is given as text, so that it cannot pass for a value.

    Its value is absent; or, in a `stale` workbook, 0 like that of every formula in its column.
    """
    calculated, zeros, records = set(), [], []
    for row, cells in _rows(page):
        values = list(map(_value, cells))
        for column, cell in enumerate(cells):
            is_absent = cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")
            if is_absent:
                values[column] = formulas().get(cell.coordinate, "")
            elif stale and cell.value is not None and cell.coordinate in formulas():
                if cell.value == 0 or cell.value == datetime.time():
                    zeros.append((values, column, formulas()[cell.coordinate]))
                else:
                    calculated.add(column)
        records.append((row, values))
    for values, column, formula in zeros:
        values[column] = values[column] if column in calculated else formula
    return [(row, values) for row, values in records if trimmed(values)]


def _formulas(page: Any) -> dict[str, str]:
    cells = (cell for _, row in _rows(page) for cell in row if cell.data_type == "f")
    return {cell.coordinate: str(getattr(cell.value, "text", cell.value)) for cell in cells}


def _is_stale(archive: Any) -> bool:
    """Whether it has formulas, and its writer left them for a spreadsheet to calculate."""
    parts = [name for name in archive.namelist() if name.endswith(".xml")]
    books = (archive.read(name) for name in parts if name.endswith("workbook.xml"))
    sheets = (archive.read(name) for name in parts if "worksheets/" in name)
    asks = any(re.search(rb'fullCalcOnLoad="(1|true)"', book) for book in books)
    return asks and any(re.search(rb"<(\w+:)?f[ >]", sheet) for sheet in sheets)


def _holds_data(page: Any) -> bool:
    filled = (cell.value for _, row in _rows(page) for cell in row if cell.value is not None)
    head = map(as_cell, itertools.islice(filled, 10 * SAMPLE_ROWS))
    return page.sheet_state == "visible" and any(map(is_value, head))


def _choose(name: str, pages: list[Any], sheet: str | int | None) -> Any:
    if sheet is None:
        pages = [page for page in pages if _holds_data(page)] or pages[:1]
        if len(pages) == 1:
            return pages[0]
        problem = f"{len(pages)} sheets hold data; choose one with {option('sheet')}"
    else:
        for page in pages:
            if page.title.strip().casefold() == str(sheet).strip().casefold():
                return page
        if str(sheet) in map(str, range(1, len(pages) + 1)):
            return pages[int(sheet) - 1]
        problem = f"there is no sheet {show(sheet)}; give a name, or a position counted from 1"
    raise InputError(f"{name}: {problem}: {listing((show(page.title) for page in pages), 40)}")


def from_workbook(name: str, raw: bytes, known: Collection[str], sheet: str | int | None) -> Table:
    """A formula gives the value that was saved with it; none is computed."""
    import zipfile

    openpyxl = import_extra("openpyxl", "excel", "reading a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(part.file_size for part in archive.infolist()) > most_unpacked(len(raw)):
                raise InputError(f"{name} unpacks to more than 100 times its size; save it as CSV")
            stale = _is_stale(archive)
        with ignored_warnings():  # of styles and extensions
            load = functools.partial(openpyxl.load_workbook, read_only=True, keep_links=False)
            page = _choose(name, load(io.BytesIO(raw), data_only=True).worksheets, sheet)
            formulas = functools.cache(lambda: _formulas(load(io.BytesIO(raw))[page.title]))
            records = _records(page, formulas, stale)
    except InputError:
        raise
    except Exception as error:  # the ZIP and XML parsers raise errors of every kind
        raise InputError(
            f"{name} is not a readable .xlsx workbook ({str(error)[:100]}); if it is an archive, "
            "unpack it, and otherwise save it as .xlsx or as CSV"
        ) from None
    return from_grid(f"{name}, sheet {show(page.title)}", Grid.of(records), known)
