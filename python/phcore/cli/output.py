"""What the commands print and write."""

import argparse
import contextlib
import functools
import json
import math
import os
import shlex
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._files import located, replacing
from .._immutable import Immutable
from .._matrices import is_sparse
from .._messages import import_extra, printable
from .._tables import Table
from ..errors import InputError, held_warnings
from ..fitting.base import Result
from ..io import save
from ..plotting import plot
from ..plotting.canvas import picture_bytes
from ..reporting import Page

_PICTURES = ("png", "svg", "pdf")


def complain(kind: str, message: object) -> None:
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(f"phcore: {kind}: {printable(message)}", file=sys.stderr, flush=True)


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), 96, break_long_words=False, break_on_hyphens=False)


def _as_text(part: Table | str) -> str:
    """Text of several lines has been laid out already."""
    if isinstance(part, Table):
        return part.text()
    return part if "\n" in part else paragraph(part)


def _plain(value: Any) -> Any:
    if is_sparse(value):
        value = value.toarray()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(record: dict[str, Any]) -> None:
    """One line of strict JSON: what is infinite or unknown is null."""
    print(json.dumps(_plain(record), allow_nan=False), flush=True)


def model_record(model: Any) -> dict[str, Any]:
    """The class's name and its arguments, with arrays as lists."""
    arguments = {
        name: model_record(value) if isinstance(value, Immutable) else value
        for name, value in model._arguments().items()
    }
    return {"type": type(model).__name__} | arguments


def fit_record(result: Result[Any]) -> dict[str, Any]:
    names = ("family", "loglik", "aic", "bic", "df", "effective_df", "converged", "iterations")
    return {name: getattr(result, name) for name in names} | {"model": model_record(result.model)}


def add_files(parser: argparse.ArgumentParser, saved: str) -> Any:
    group = parser.add_argument_group("output")
    group.add_argument("--plot", metavar="FILE", help="draw a picture: .png, .svg or .pdf")
    group.add_argument("--save", metavar="FILE", help=f"keep {saved} as JSON, for phcore.load")
    return group


def add_outputs(parser: argparse.ArgumentParser, saved: str) -> Any:
    add_formats(group := add_files(parser, saved))
    return group


def add_formats(group: Any) -> None:
    group.add_argument("--report", metavar="FILE", help="write one HTML page, to hand on")
    group.add_argument("--json", action="store_true", help="print one JSON object, not text")


class Report:
    """The outputs of a command. Their paths are checked before the work begins."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._warnings: list[str] = []
        self._draw: Callable[[], Any] | None = None
        self._inputs = [options.file] if "file" in options else getattr(options, "files", [])
        taken = {os.path.realpath(located(name)): "the input" for name in self._inputs}
        for flag in ("--plot", "--draw", "--save", "--report"):
            if (given := getattr(options, flag[2:], None)) is None:
                continue
            path = os.path.realpath(located(given))
            if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path)):
                raise InputError(f"{flag} is {given!r}; it must be a file in a folder that exists")
            if path in taken:
                raise InputError(f"{flag} is {given!r}, which would replace {taken[path]}")
            taken[path] = "the picture" if flag == "--plot" else f"the file of {flag}"
        if options.plot is not None:
            self._format = Path(options.plot).suffix[1:].lower()
            if self._format not in _PICTURES:
                raise InputError(f"--plot is {options.plot!r}; it must end in .png, .svg or .pdf")
            import_extra("matplotlib", "plot", "--plot").use("agg")
        elif getattr(options, "report", None) is not None:
            with contextlib.suppress(ImportError):
                import_extra("matplotlib", "plot", "--report").use("agg")

    @contextlib.contextmanager
    def working(self) -> Iterator[None]:
        """Hold the warnings, so that bad input gives one line and a note is not said twice."""
        with held_warnings() as notes:
            yield
        self._warnings += dict.fromkeys(message for message, _ in notes)

    def write(self, saved: Any, drawn: Any, **plot_options: Any) -> None:
        """Save and draw as asked. With nothing to draw, `drawn` is None."""
        if drawn is not None:
            self._draw = functools.partial(plot, drawn, **plot_options)
        if self._options.save is not None:
            save(saved, self._options.save)
        if self._options.plot is not None:
            picture = picture_bytes(plot(drawn, **plot_options), self._format)
            with replacing(self._options.plot) as file:
                file.write(picture)

    def finish(
        self, record: Callable[[], dict[str, Any]], parts: Callable[[], Sequence[Table | str]]
    ) -> None:
        """Print the JSON or the text, and write the page. The first part says what was read."""
        page = getattr(self._options, "report", None)
        shown = parts() if page is not None or not self._options.json else []
        if page is not None:
            self._page(*shown).write(page)
        said = ""
        if self._options.json:
            print_json(record() | {"warnings": self._warnings})
        else:
            print(said := "\n\n".join(map(_as_text, shown)), flush=True)
        for message in self._warnings:
            if "".join(message.split()) not in "".join(said.split()):
                complain("warning", message)

    def _page(self, reading: Table | str, *answer: Table | str) -> Page:
        options, names = self._options, self._inputs
        title = ": ".join([f"phcore {options.words[0]}", *map(os.path.basename, names[:1])])
        call = shlex.join(["phcore", *options.words])
        return Page(title, answer, self._warnings, self._draw, str(reading), call)
