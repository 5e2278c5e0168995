"""A sheet of an Excel workbook."""

import functools
import io
import itertools
import warnings
from collections.abc import Callable, Collection, Iterator
from typing import Any

from .._arguments import show
from ..errors import InputError
from .cells import Cell, as_cell, is_value
from .header import MOST_CELLS, Record, from_records, trimmed
from .messages import import_extra, listing, option
from .sheet import SAMPLE_ROWS, Sheet
from .storage import most_unpacked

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


def _records(page: Any, formulas: Callable[[], dict[str, str]]) -> list[Record]:
    """A formula that was never computed is given as text, so that it cannot pass for a blank."""

    def value(cell: Any) -> Cell:
        if cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate"):
            return formulas().get(cell.coordinate, "")
        return as_cell(cell.value)

    records = ((row, trimmed(list(map(value, cells)))) for row, cells in _rows(page))
    return [record for record in records if record[1]]


def _formulas(page: Any) -> dict[str, str]:
    cells = (cell for _, row in _rows(page) for cell in row if cell.data_type == "f")
    return {cell.coordinate: str(getattr(cell.value, "text", cell.value)) for cell in cells}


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


def from_workbook(name: str, raw: bytes, known: Collection[str], sheet: str | int | None) -> Sheet:
    """A formula gives the value that was saved with it; none is computed."""
    import zipfile

    openpyxl = import_extra("openpyxl", "excel", "reading a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(part.file_size for part in archive.infolist()) > most_unpacked(len(raw)):
                raise InputError(f"{name} unpacks to more than 100 times its size; save it as CSV")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            load = functools.partial(openpyxl.load_workbook, read_only=True, keep_links=False)
            page = _choose(name, load(io.BytesIO(raw), data_only=True).worksheets, sheet)
            formulas = functools.cache(lambda: _formulas(load(io.BytesIO(raw))[page.title]))
            records = _records(page, formulas)
    except InputError:
        raise
    except Exception as error:  # the ZIP and XML parsers raise errors of every kind
        raise InputError(
            f"{name} is not a readable .xlsx workbook ({str(error)[:100]}); if it is an archive, "
            "unpack it, and otherwise save it as .xlsx or as CSV"
        ) from None
    return from_records(f"{name}, sheet {show(page.title)}", records, known)
