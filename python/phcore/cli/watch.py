"""Follow the values on standard input, and print each change as a line of JSON."""

import argparse
import codecs
import contextlib
import csv
import math
import re
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arguments import Floats, as_integer, show
from .._files import marked_encoding
from ..errors import InputError
from ..io import load
from ..online import Change, OnlineFit
from ..tables.cells import as_number
from ..tables.header import is_remark
from . import arguments
from .output import Report, add_files, complain, model_record, print_json

EXAMPLES = """Each line holds one value. A change is printed as soon as it is noticed, with
the positions (from 0) at which it began and was noticed. The regimes go to
standard error at the end.

examples:
  tail -f latencies.txt | phcore watch --order 3
  phcore watch --false-alarm-interval 1000 --plot changes.png < gaps.csv
  phcore watch --column 3 --skip-bad < requests.csv
  phcore watch --resume state.json --save state.json < today.txt"""

_SETTINGS = ("order", "family", "false_alarm_interval", "memory", "seed")
_BLOCK_BYTES = 1 << 16
_LONGEST_LINE = 1000
_MOST_HEADER_LINES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add("--order", type=arguments.orders, metavar="N", help="phases, or a range (default 5)")
    add("--family", help="cf1 (the default), hyper-erlang or hyperexponential")
    add("--false-alarm-interval", type=float, metavar="N", help="in values (default 100000)")
    add("--memory", type=float, metavar="N", help="forget over about N values, to follow drift")
    add("--seed", type=int, metavar="N", help="breaks ties (default 0)")
    add("--resume", metavar="FILE", help="go on from a saved stream, with its settings")
    add = parser.add_argument_group("reading the values").add_argument
    add("--column", type=int, metavar="N", help="which cell of each line, counted from 1")
    add("--decimal", choices=".,", default=".", metavar="MARK", help="a point or a comma")
    add("--skip-bad", action="store_true", help="warn of a line that is no value, and go on")
    add_files(parser, "the stream's state")


def _lines(source: Any) -> Iterator[list[str]]:
    """The whole lines that have arrived; none waits for a later one."""
    raw, held, after_return = source.read1(_BLOCK_BYTES), "", False
    decoder = codecs.getincrementaldecoder(marked_encoding(raw) or "utf-8-sig")("replace")
    while raw:
        text = decoder.decode(raw)
        text, after_return = text.removeprefix("\n" * after_return), text.endswith("\r")
        *whole, held = (held + text).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        held = held[: _LONGEST_LINE + 1]
        yield whole
        raw = source.read1(_BLOCK_BYTES)
    yield [held + decoder.decode(b"", final=True)]


def _cell(line: str, options: argparse.Namespace) -> str:
    """The text of a line's value; no number if it has no such cell."""
    marks = "\t;|" + "," * (options.decimal == ".")
    if options.column is None:
        return line.strip(marks + ' "')
    delimiter = next((mark for mark in marks if mark in line), " ")
    with contextlib.suppress(csv.Error, IndexError):
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return str(cells[options.column - 1]).strip()
    return "too few cells: " + line


def _values(source: Any, options: argparse.Namespace) -> Iterator[Floats]:
    """Batches of values. Those before a bad line are given before its error."""
    row, headers_left = 0, _MOST_HEADER_LINES
    for lines in _lines(source):
        values = None
        if options.decimal == "." and (options.column or 1) == 1:
            with contextlib.suppress(ValueError):
                values = np.array(lines, float)
        if values is not None and values.size and ((values >= 0) & (values < np.inf)).all():
            row, headers_left = row + len(lines), 0
            yield values
            continue
        good: list[float] = []
        for line in lines:
            row, text = row + 1, line.strip(" \xa0")
            if not text.strip() or is_remark([text]):
                continue
            cell = _cell(text, options)
            # 1,234 could be either number, so a mark for thousands is refused.
            is_plain = len(line) <= _LONGEST_LINE and ".,".replace(options.decimal, "") not in cell
            value = as_number(cell, options.decimal) if is_plain else None
            if value is not None and 0 <= value < math.inf:
                good.append(value)
                headers_left = 0
            elif headers_left and (not cell or (value is None and _is_header(cell))):
                headers_left -= 1
            else:
                problem = f"standard input, line {row}: {show(cell)} is not a number of 0 or more"
                if not options.skip_bad:
                    yield np.array(good)
                    raise InputError(f"{problem}; see --column, --decimal and --skip-bad")
                complain("warning", f"{problem}, and is left out")
        yield np.array(good)


def _is_header(text: str) -> bool:
    return not re.search(r"(?<!\w)\d|^#", text)


def _stream(options: argparse.Namespace) -> OnlineFit:
    settings = arguments.given(options, _SETTINGS)
    if options.resume is None:
        return OnlineFit(**settings)
    if settings:
        flag = next(iter(settings)).replace("_", "-")
        raise InputError(f"--{flag} cannot be changed by --resume, which keeps the saved settings")
    stream = load(options.resume)
    if not isinstance(stream, OnlineFit):
        raise InputError(f"{options.resume} holds a {type(stream).__name__}, and not a stream")
    return stream


def run(options: argparse.Namespace) -> None:
    report, stream = Report(options), _stream(options)
    if options.column is not None:
        as_integer("--column", options.column, 1, _LONGEST_LINE)
    before, kept = stream.count, [np.empty(0)]

    def announce(change: Change) -> None:
        ended, begun = stream.segments[-2:]
        record: dict[str, Any] = {"began": change.began, "noticed": change.noticed}
        record |= {"mean_before": ended.model.mean(), "mean_after": begun.model.mean()}
        print_json(record | {"model_before": model_record(ended.model)})

    stream.on_change = announce
    try:
        for values in _values(arguments.standard_input(), options):
            if options.plot is not None:
                kept.append(values)
            stream.update(values)
    finally:  # a stream that has no end is stopped by Ctrl-C
        if stream.model is not None:
            report.write(stream, stream, values=np.concatenate(kept)[: stream.count - before])
    if stream.count == 0:
        raise InputError("standard input holds no values")
    print(stream.summary(), file=sys.stderr)
