"""The one table behind every layout, whether it came from text, a workbook or a data frame."""

import contextlib
import re
from dataclasses import dataclass, field
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arguments import Flags, Floats, show
from ..errors import InputError
from .cells import DAY, Cell, as_duration, as_moment, as_number, decimal_mark, is_missing, is_number
from .messages import counted, listing, option

Cells: TypeAlias = list[Cell] | Floats

#: The rows from which the kind of a column is judged.
SAMPLE_ROWS = 100
COMMA_NOTE = "the decimal mark is a comma"
_BLOCK_ROWS = 1000
_YES = {"true", "t", "yes", "y", "wahr", "vrai", "verdadero", "ja", "oui", "sí"}
_NO = {"false", "no", "n", "falsch", "faux", "falso", "nein", "non"}
_ENDED = {"failed", "failure", "fail", "event", "observed", "exact", "dead", "died", "death"}
_RUNNING = {"censored", "c", "suspended", "suspension", "s", "running", "survived", "alive"}
_SERIAL_1970 = 25569
_EARLIEST, _LATEST = 19000101, 21001231
_SHORT_DATE = re.compile(r"\d\d([-/.])\d\d\1\d\d(?!\d)")


def _as_numbers(cells: list[Cell], decimal: str) -> list[float | None]:
    with contextlib.suppress(TypeError, ValueError):  # at once, where every cell is plain
        joined = "\0".join(cells)  # type: ignore[arg-type]
        if joined.count("\0") < len(cells) and not re.search(
            "[_,]" if decimal == "." else "[_.]", joined
        ):
            return list(map(float, joined.replace(",", ".").split("\0")))
    return [as_number(cell, decimal) for cell in cells]


@dataclass
class Sheet:
    #: The file, and the sheet in it, for messages.
    source: str
    #: None where there is no header.
    names: list[str] | None
    cells: list[Cells]
    #: Each row's number in the source.
    rows: NDArray[np.int64] | range
    delimiter: str = ""
    decimal: str | None = None
    day_first: bool | None = None
    guessed_encoding: bool = False
    empty_rows: int = 0
    #: How it was read; and what of that the user must not miss.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list["Column"]:
        return [Column(self, index) for index in range(len(self.cells))]

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"{self.source}: {problem}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def name_rows(self, flags: Flags) -> str:
        rows = np.asarray(self.rows)[flags]
        return f"row{'s' if rows.size > 1 else ''} {listing(rows.tolist())}"

    def note_empty_rows(self, *, warn: bool = False) -> None:
        """In a table of one column, each may be a missing value."""
        if self.empty_rows:
            note = f"{counted(self.empty_rows, 'empty row')} left out"
            (self.warnings if warn else self.notes).append(note)
            self.empty_rows = 0

    def keep(self, kept: Flags) -> None:
        self.rows = np.asarray(self.rows)[kept]
        self.cells = [
            cells[kept] if isinstance(cells, np.ndarray) else [cells[k] for k in kept.nonzero()[0]]
            for cells in self.cells
        ]


@dataclass(frozen=True)
class Column:
    sheet: Sheet = field(compare=False)
    index: int

    @property
    def name(self) -> str:
        return self.sheet.names[self.index] if self.sheet.names else ""

    @property
    def key(self) -> str | int:
        """What names this column in an option."""
        unique = self.name and (self.sheet.names or []).count(self.name) == 1
        return self.name if unique else self.index + 1

    @property
    def cells(self) -> Cells:
        return self.sheet.cells[self.index]

    def __str__(self) -> str:
        return f"column {show(self.key)}"

    def fail(self, row: int, problem: str) -> NoReturn:
        cell = self.cells[row]
        value = show(cell) if isinstance(cell, str) else f"{cell:.10g}"
        where = f"{self.sheet.source}, row {self.sheet.rows[row]}, {self}"
        raise InputError(f"{where}: {'the empty cell' if cell == '' else value} {problem}")

    def require(self, holds: Flags, problem: str, advice: str = "") -> None:
        if not holds.all():
            others = f" ({self.sheet.name_rows(~holds)})" if (~holds).sum() > 1 else ""
            self.fail(int(np.argmin(holds)), problem + others + (advice and f"; {advice}"))

    def missing(self) -> Flags:
        if isinstance(self.cells, np.ndarray):
            return np.isnan(self.cells)
        return np.fromiter(map(is_missing, self.cells), bool, len(self.cells))

    def is_blank(self) -> bool:
        return all(map(is_missing, self.cells))

    def _sample(self) -> list[Cell]:
        return [cell for cell in self.cells[:SAMPLE_ROWS] if not is_missing(cell)]

    def holds_numbers(self) -> bool:
        sample = self._sample()
        return 2 * sum(map(is_number, sample)) >= len(sample) > 0

    def holds_dates(self) -> bool:
        sample = self._sample()
        return 2 * sum(as_moment(cell) is not None for cell in sample) >= len(sample) > 0

    def holds_compact_dates(self) -> bool:
        """Numbers like 20240131, under a name that says so."""
        is_named = "date" in self.name.lower() and self.holds_numbers()
        return is_named and bool(_EARLIEST <= np.nanmedian(self.numbers()) <= _LATEST)

    def numbers_rows(self) -> bool:
        """Whether it holds 1, 2, 3, ..."""
        rows = len(self.sheet)
        return rows > 2 and bool((self.numbers() == np.arange(rows) + 1).all())

    def holds_clocks(self) -> bool:
        """Durations or times of day."""
        sample = self._sample()
        clocks = sum(bool(re.match(r"(\d+ days?,? )?\d+:\d\d", str(cell))) for cell in sample)
        return 2 * clocks >= len(sample) > 0

    def _seconds(self) -> Floats:
        values = [np.nan if is_missing(cell) else as_duration(cell) for cell in self.cells]
        if None in values:
            self.fail(values.index(None), "is not a number, nor written as h:mm:ss")
        self.sheet.note(f"{self} is read in seconds")
        return np.array(values, float)

    def _decimal(self) -> str:
        """The mark that the column shows. Only cells like 1.234 and 1,234 leave it open."""
        doubtful: list[int] = []
        for row, cell in enumerate(self.cells):
            if isinstance(cell, str) and ("." in cell or "," in cell) and is_number(cell):
                if mark := decimal_mark(cell):
                    return mark
                doubtful.append(row)
        if not doubtful:
            return "."
        elsewhere = {decimal_mark(cell) for other in self.sheet.columns for cell in other._sample()}
        semicolons = self.sheet.delimiter == ";"
        marks = {mark for row in doubtful for mark in ".," if mark in str(self.cells[row])}
        if marks == {"."}:
            grouped = semicolons and len(doubtful) < (~self.missing()).sum()
            if "," not in elsewhere and ("." in elsewhere or not grouped):
                return "."
        elif marks == {","} and ("." in elsewhere) != ("," in elsewhere or semicolons):
            return "." if "." in elsewhere else ","
        return self.fail(
            doubtful[0],
            "may have a decimal mark or a mark for thousands; name the decimal mark with "
            f"{option('decimal', '.')} or {option('decimal', ',')}",
        )

    def numbers(self) -> Floats:
        """NaN where a value is missing."""
        cells = self.cells
        if isinstance(cells, np.ndarray):
            return cells
        if self.holds_clocks():
            return self._seconds()
        decimal = self.sheet.decimal or self._decimal()
        if decimal == ",":
            self.sheet.note(COMMA_NOTE)
        blocks = (cells[k : k + _BLOCK_ROWS] for k in range(0, len(cells), _BLOCK_ROWS))
        values = [value for block in blocks for value in _as_numbers(block, decimal)]
        if None in values:
            row = values.index(None)
            if is_number(cells[row]):
                self.fail(row, f"is not a number with this column's decimal mark, {decimal!r}")
            if str(cells[row]).startswith("="):
                self.fail(row, "is a formula with no value; open and save it in a spreadsheet")
            self.fail(row, "is not a number")
        return np.array(values, float)

    def present(self, values: Floats) -> Floats:
        advice = f"fill it in, or leave such rows out with {option('drop_missing', True)}"
        self.require(~np.isnan(values), "is a missing value", advice)
        return values

    def amounts(self, values: Floats | None = None) -> Floats:
        """Numbers that are all there, finite and not negative."""
        values = self.numbers() if values is None else values
        if not (values.min(initial=0) >= 0 and values.max(initial=0) < np.inf):
            self.require(self.present(values) >= 0, "is negative")
            self.require(values < np.inf, "is not finite")
        return values

    def counts(self) -> Floats:
        """Like `amounts`, but NaN is an unknown count."""
        values = self.numbers()
        unknown = np.isnan(values)
        self.amounts(np.where(unknown, 0, values))
        if unknown.all():
            self.sheet.fail(f"{self} holds no values")
        return values

    def flags(self, *, censored: bool = False) -> Flags:
        """Whether each row ended in an event. With `censored`, 1 and "yes" say that it did not."""
        cells = self.cells
        if not isinstance(cells, np.ndarray):
            words = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
            words |= dict.fromkeys(_ENDED, 1.0 - censored) | dict.fromkeys(_RUNNING, 0.0 + censored)
            spelled = [str(cell).lower() for cell in cells]
            # F is "false" beside T, and "failed" beside S or C.
            if "t" in spelled or censored or not _RUNNING.isdisjoint(spelled):
                words["f"] = (
                    0.0 if "t" in spelled or _RUNNING.isdisjoint(spelled) else words["fail"]
                )
            known = [words.get(text, as_number(text.replace(",", "."), ".")) for text in spelled]
            cells = np.array([-1 if value is None else value for value in known], float)
        meaning = "1 (censored) or 0 (observed)" if censored else "1 (observed) or 0 (censored)"
        advice = f"if the column means something else, pass {option('ignore', self.key)}"
        self.require(np.isin(self.present(cells), (0, 1)), f"is not {meaning}", advice)
        return np.asarray(cells == (0 if censored else 1))

    def _numeric_dates(self) -> Floats:
        values = self.amounts()
        middle = np.median(values)
        if _EARLIEST <= middle <= _LATEST:
            spelled = (f"{value:08.0f}" for value in values)
            moments = [as_moment(f"{text[:4]}-{text[4:6]}-{text[6:]}") for text in spelled]
            self.require(np.array([moment is not None for moment in moments]), "is not a date")
            return np.array([moment and moment.day_first for moment in moments], float)
        for low, high, zero, unit, kind in (
            (2e4, 8e4, _SERIAL_1970, DAY, "a spreadsheet's serial days"),
            (1e8, 5e9, 0, 1.0, "seconds since 1970"),
            (1e11, 5e12, 0, 1e-3, "milliseconds since 1970"),
        ):
            if low <= middle <= high:
                self.require((values >= low) & (values <= high), "is not a date")
                self.sheet.notes.append(f"the numbers in {self} are read as {kind}")
                return np.round((values - zero) * unit, 3)
        return self.fail(0, f"is not a date; if it is a time, pass {option('time', self.key)}")

    def _year_first(self, spread: float, local: bool) -> Floats | None:
        """Dates like 24-01-13, if they lie far closer together with the year first."""
        if not all(_SHORT_DATE.match(str(cell)) for cell in self.cells):
            return None
        moments = [as_moment(f"20{cell}", local=local) for cell in self.cells]
        seconds = np.array([moment and moment.day_first for moment in moments], float)
        if not spread > max(4 * np.ptp(seconds), 360 * DAY):
            return None
        self.sheet.warnings.append(f"the dates in {self} are read with the year first")
        return seconds

    def dates(self, *, local: bool = False) -> Floats:
        """Seconds since 1970; with `local`, by the clock of each date's own zone."""
        if self.holds_numbers():
            return self._numeric_dates()
        self.present(np.where(self.missing(), np.nan, 0))
        moments = [as_moment(cell, local=local) for cell in self.cells]
        self.require(np.array([moment is not None for moment in moments]), "is not a date")
        by_day, by_month = np.array(moments, float).T
        day_first = self.sheet.day_first
        spread = np.fmin(np.ptp(by_day), np.ptp(by_month))
        if day_first is None and (by_year := self._year_first(spread, local)) is not None:
            return by_year
        if (by_day == by_month).all():
            return np.asarray(by_day)
        if day_first is None:
            if not np.isnan(by_day + by_month).any():
                self.fail(
                    int(np.argmax(by_day != by_month)),
                    "may have the day or the month first, and no other date settles it; pass "
                    f"{option('day_first', True)} or {option('day_first', False)}",
                )
            day_first = bool(np.isnan(by_day).sum() <= np.isnan(by_month).sum())
        chosen, first = (by_day, "day") if day_first else (by_month, "month")
        self.require(~np.isnan(chosen), f"is not a date with the {first} first")
        self.sheet.notes.append(f"dates have the {first} first")
        return np.asarray(chosen)
