"""One self-contained HTML page of an answer, to hand on."""

import base64
import datetime
import functools
import html
import importlib.util
import platform
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import __version__
from ._arguments import Floats
from ._backends import Plottable
from ._calls import call_of
from ._files import FilePath, replacing
from ._tables import Summarized, Table, as_html
from .errors import InputError, held_warnings, warn
from .plants import RepairableSystem
from .plants.answers import plant_record, plant_text
from .plotting import plot
from .plotting.canvas import picture_bytes

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem; line-height: 1.25 }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #ccc }
div { overflow-x: auto }
table { border-collapse: collapse; margin: 1.2rem 0; min-width: 60%;
        font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem }
th, td { text-align: left; padding: .2rem 1.5rem .2rem 0; border-top: 1px solid #e4e4e4 }
ul { background: #fff4e0; border-left: 4px solid #d55e00; padding: .6rem 1rem .6rem 2rem }
pre { background: #f4f4f4; padding: .6rem 1rem; white-space: pre-wrap }
img { max-width: 100% }
"""
# The page can load and run nothing, whatever names it holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Page:
    title: str
    #: Tables and paragraphs.
    answer: Sequence[Table | str]
    warnings: Sequence[str]
    #: Draws, and returns the axes.
    draw: Callable[[], Any] | None
    reading: str | None
    call: str | None

    def _picture(self) -> str:
        if self.draw is None:
            return ""
        if importlib.util.find_spec("matplotlib") is None:
            return "<p>The pictures need matplotlib: <code>pip install 'phcore[plot]'</code></p>"
        try:
            axes = self.draw()
        except InputError as error:
            return _tag("p", f"There is no picture: {error}.")
        content = base64.b64encode(picture_bytes(axes, "png")).decode()
        return f'<img alt="The answer, drawn" src="data:image/png;base64,{content}">'

    def _origin(self) -> str:
        call = _tag("pre", self.call) if self.call else "<p>The call was not recorded.</p>"
        return call + _tag(
            "p",
            f"Written on {datetime.date.today()} by phcore {__version__}, with Python "
            f"{platform.python_version()} and NumPy {np.__version__}.",
        )

    def write(self, path: FilePath) -> None:
        warnings = "".join(_tag("li", text) for text in dict.fromkeys(self.warnings))
        sections = {
            "Warnings": warnings and f"<ul>{warnings}</ul>",
            "Answer": "\n".join(
                as_html(part)
                if isinstance(part, str)
                else f"<div>{part.without(self.warnings).html()}</div>"
                for part in self.answer
            ),
            "Pictures": self._picture(),
            "How the data were read": self.reading and _tag("p", self.reading),
            "To reproduce it": self._origin(),
        }
        lines = [
            '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            _tag("title", self.title),
            f"<style>{_STYLE}</style>",
            _tag("h1", self.title),
            *(f"<h2>{name}</h2>\n{body}" for name, body in sections.items() if body),
            "</html>\n",
        ]
        with replacing(path) as file:
            file.write("\n".join(lines).encode(errors="backslashreplace"))


def _tag(name: str, text: str) -> str:
    return f"<{name}>{html.escape(text)}</{name}>"


def report(result: Summarized, path: FilePath) -> None:
    table = result._table()
    draw = functools.partial(plot, result) if isinstance(result, Plottable) else None
    answer: list[Table | str] = [*result._lead(), table, *result._details()]
    Page(table.title, answer, table.notes, draw, result._reading(), call_of(result)).write(path)


def report_plant(plant: RepairableSystem, path: FilePath, times: Floats) -> None:
    with held_warnings() as notes:
        measures = plant_text(plant_record(plant, times, {}))
        table = plant._table()
    for note in dict.fromkeys(notes):
        warn(*note)
    draw = functools.partial(plot, plant, times=times.max()) if times.any() else None
    Page(table.title, [*measures, table], [text for text, _ in notes], draw, None, None).write(path)
