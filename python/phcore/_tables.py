"""Results as aligned text and as HTML."""

import html
import importlib
import os
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Table:
    """A title, rows of text under an optional header, and notes that must not be missed."""

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    notes: Sequence[str] = ()

    def without(self, notes: Sequence[str]) -> "Table":
        return replace(self, notes=[note for note in self.notes if note not in notes])

    def text(self) -> str:
        rows = [self.header, *self.rows] if self.header else list(self.rows)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        align = str.rjust if self.header else str.ljust
        lines = [self.title]
        for first, *rest in rows:
            cells = [first.ljust(widths[0]), *map(align, rest, widths[1:])]
            lines.append(("  " + "  ".join(cells)).rstrip())
        for note in self.notes:
            lines.append(textwrap.fill(note, 96, initial_indent="Note: ", subsequent_indent="  "))
        return "\n".join(lines)

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        head = row(self.header, "th") if self.header else ""
        body = "".join(row(cells, "td") for cells in self.rows)
        notes = "".join(f"<p><b>Note:</b> {html.escape(note)}</p>" for note in self.notes)
        return f"<table><caption>{html.escape(self.title)}</caption>{head}{body}</table>{notes}"


class Summarized:
    """A result that prints as its table, in a terminal and in a notebook."""

    def _table(self) -> Table:
        raise NotImplementedError

    def _reading(self) -> str | None:
        """How the file behind the result was read, if there was one."""
        return None

    def summary(self) -> str:
        """The result as text."""
        reading = self._reading()
        return (f"{textwrap.fill(reading, 96)}\n\n" if reading else "") + self._table().text()

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page, to hand on.

        It holds the answer with its bounds, the warnings, the pictures (which need matplotlib), how
        the file was read, and the version and call that reproduce it.

        Parameters
        ----------
        path
            The file to write.

        Examples
        --------
        >>> ph.fit([3.1, 4.7, 5.2, 6.0, 7.4, 9.9]).report("pumps.html")
        """
        importlib.import_module("phcore.reporting").report(self, path)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        reading = self._reading()
        return (f"<p>{html.escape(reading)}</p>" if reading else "") + self._table().html()
