"""Follow the values on standard input, and print each change as a line of JSON."""

import argparse
import codecs
import contextlib
import math
import re
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arguments import Floats, show
from ..errors import InputError
from ..io import load
from ..io.cells import as_number
from ..io.storage import marked_encoding
from ..online import Change, OnlineFit
from . import arguments
from .output import Report, add_files, complain, model_record, print_json

EXAMPLES = """Each line holds one value. A change is printed as soon as it is noticed, with the positions
(from 0) at which it began and was noticed; the regimes go to standard error at the end.

examples:
  tail -f latencies.txt | phcore watch --order 3
  phcore watch --false-alarm-interval 1000 --plot changes.png < gaps.csv
  phcore watch --resume state.json --save state.json < today.txt"""

_SETTINGS = ("order", "family", "false_alarm_interval", "memory", "seed")
_BLOCK_BYTES = 1 << 16
_LONGEST_LINE = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add("--order", type=arguments.orders, metavar="N", help="phases, or a range (default 5)")
    add("--family", help="cf1 (the default), hyper-erlang or hyperexponential")
    add("--false-alarm-interval", type=float, metavar="N", help="in values (default 100000)")
    add("--memory", type=float, metavar="N", help="forget over about N values, to follow drift")
    add("--seed", type=int, metavar="N", help="breaks ties (default 0)")
    add("--resume", metavar="FILE", help="go on from a saved stream, with its settings")
    add = parser.add_argument_group("reading the values").add_argument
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


def _values(source: Any, decimal: str, skip_bad: bool) -> Iterator[Floats]:
    """Batches of values. Those before a bad line are given before its error."""
    row, started = 0, False
    for lines in _lines(source):
        values = None
        if decimal == "." and max(map(len, lines), default=0) <= _LONGEST_LINE:
            with contextlib.suppress(ValueError):
                values = np.array(lines, float)
        if values is not None and ((values >= 0) & (values < np.inf)).all():
            row, started = row + len(lines), started or bool(lines)
            yield values
            continue
        good: list[float] = []
        for line in lines:
            row, text = row + 1, line.strip()
            if not text or re.match(r"#+(\s|$)", text):
                continue
            # 1,234 could be either number, so a mark for thousands is refused.
            is_plain = len(line) <= _LONGEST_LINE and ".,".replace(decimal, "") not in text
            value = as_number(text, decimal) if is_plain else None
            is_header = (
                not started and not re.search(r"\d|^#", text) and as_number(text, ".") is None
            )
            started = True
            if value is not None and 0 <= value < math.inf:
                good.append(value)
            elif not is_header:
                problem = f"standard input, line {row}: {show(text)} is not one finite number of 0 or more"
                if not skip_bad:
                    yield np.array(good)
                    raise InputError(f"{problem}; see --decimal and --skip-bad")
                complain("warning", f"{problem}, and is left out")
        yield np.array(good)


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
    before, kept = stream.count, [np.empty(0)]

    def announce(change: Change) -> None:
        ended, begun = stream.segments[-2:]
        record = {"began": change.began, "noticed": change.noticed}
        record |= {"mean_before": ended.model.mean(), "mean_after": begun.model.mean()}
        print_json(record | {"model_before": model_record(ended.model)})

    stream.on_change = announce
    try:
        for values in _values(arguments.standard_input(), options.decimal, options.skip_bad):
            if options.plot is not None:
                kept.append(values)
            stream.update(values)
    finally:  # a stream that has no end is stopped by Ctrl-C
        if stream.model is not None:
            report.write(stream, stream, values=np.concatenate(kept)[: stream.count - before])
    if stream.count == 0:
        raise InputError("standard input holds no values")
    print(stream.summary(), file=sys.stderr)
