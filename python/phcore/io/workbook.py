"""A sheet of an Excel workbook."""

import io
import itertools
import warnings
from collections.abc import Collection, Iterator
from typing import Any

from .._arguments import show
from ..errors import InputError
from .cells import as_cell, is_value
from .header import MOST_CELLS, Record, from_records, trimmed
from .messages import import_extra, listing, option
from .sheet import SAMPLE_ROWS, Sheet
from .storage import most_unpacked

_EXCEL_ROWS = 1 << 20


def is_workbook(name: str, raw: bytes) -> bool:
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an .xls or a locked workbook; save it as .xlsx or as CSV")
    return raw.startswith(b"PK\x03\x04")


def _records(page: Any) -> Iterator[Record]:
    page.reset_dimensions()  # the size that a file states is often wrong
    seen = 0
    for row, values in enumerate(page.iter_rows(values_only=True), 1):
        seen += len(values)
        if row > _EXCEL_ROWS or seen > MOST_CELLS:
            raise ValueError(f"sheet {show(page.title)} has too many cells")
        if cells := trimmed([as_cell(value) for value in values]):
            yield row, cells


def _holds_data(page: Any) -> bool:
    head = itertools.islice(_records(page), SAMPLE_ROWS)
    return page.sheet_state == "visible" and any(any(map(is_value, cells)) for _, cells in head)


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
                raise ValueError("it unpacks to more than 100 times its size")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            page = _choose(name, book.worksheets, sheet)
            records = list(_records(page))
    except InputError:
        raise
    except Exception as error:  # the ZIP and XML parsers raise errors of every kind
        raise InputError(
            f"{name} is not a readable .xlsx workbook ({show(str(error))}); if it is an archive, "
            "unpack it, and otherwise save it as .xlsx or as CSV"
        ) from None
    return from_records(f"{name}, sheet {show(page.title)}", records, known)
