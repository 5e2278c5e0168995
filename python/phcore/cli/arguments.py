"""The arguments that several commands share."""

import argparse
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import InputError
from ..fitting.options import MAX_ITER

_SEARCH = ("max_iter", "tol", "seed", "threads", "progress")
_DIALECT = (
    "sheet",
    "ignore",
    "end",
    "drop_missing",
    "delimiter",
    "decimal",
    "day_first",
    "encoding",
)


def given(options: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def orders(text: str) -> int | range:
    """One order, or a range such as 2-10."""
    low, mark, high = text.replace("..", "-").replace(":", "-").partition("-")
    try:
        return range(int(low), int(high) + 1) if mark and low else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or a range like 2-10") from None


def add_search(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the search")
    group.add_argument("--seed", type=int, metavar="N", help="chooses the starts (default 0)")
    group.add_argument("--threads", type=int, metavar="N", help="default: every core")
    group.add_argument("--max-iter", type=int, metavar="N", help=f"of each start ({MAX_ITER})")
    group.add_argument("--tol", type=float, help="stop at this gain in likelihood an observation")
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="a bar on standard error for long work (default: on a terminal)",
    )


def search(options: argparse.Namespace) -> dict[str, Any]:
    return given(options, _SEARCH)


def _delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def when(text: str) -> float | str:
    """A time or a date."""
    try:
        return float(text)
    except ValueError:
        return text


def _condition(text: str) -> tuple[str, str]:
    column, mark, value = text.partition("=")
    if not (column and mark):
        raise argparse.ArgumentTypeError(f"{text!r} is not like label=login")
    return column.strip(), value


def add_file(parser: argparse.ArgumentParser, columns: Mapping[str, str]) -> Any:
    kinds = "text or JSON (also .gz, .xz), .xlsx, Parquet, or - for a pipe"
    parser.add_argument("file", metavar="FILE", help=kinds)
    group = parser.add_argument_group(
        "reading the file", "All are optional. A COLUMN is a name, or a position counted from 1."
    )
    for role, meaning in columns.items():
        group.add_argument(f"--{role}", metavar="COLUMN", help=meaning)
    group.add_argument(
        "--where",
        type=_condition,
        action="append",
        metavar="COLUMN=VALUE",
        help="keep only these rows; several values with commas; repeatable",
    )
    group.add_argument("--end", type=when, metavar="WHEN", help="when observation ended")
    group.add_argument("--ignore", metavar="COLUMN", action="append", help="leave a column out")
    group.add_argument("--sheet", help="a workbook's sheet, by name or position")
    group.add_argument("--drop-missing", action="store_true", help="leave out incomplete rows")
    group.add_argument("--delimiter", type=_delimiter, metavar="MARK", help="also tab or space")
    group.add_argument("--decimal", choices=".,", metavar="MARK", help="a point or a comma")
    group.add_argument(
        "--day-first", action=argparse.BooleanOptionalAction, help="as in 01/02/2024"
    )
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251")
    return group


def standard_input() -> Any:
    if sys.stdin is None:
        raise InputError("standard input is closed")
    return sys.stdin.buffer


def source(options: argparse.Namespace) -> Any:
    return standard_input() if options.file == "-" else options.file


def file(options: argparse.Namespace, columns: Iterable[str]) -> dict[str, Any]:
    """The arguments of a reader."""
    where: dict[str, list[str]] = {}
    for column, value in options.where or ():
        where.setdefault(column, []).append(value)
    return {"path": source(options), "where": where} | given(options, [*columns, *_DIALECT])
