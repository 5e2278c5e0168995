"""What one cell says: a number in either convention, a bound, a date, or nothing."""

import math
import re
from typing import TypeAlias

from .moments import PLAIN_SIGNS, as_duration, as_moment

#: Text without spaces at its ends, or a number that the source has already read.
Cell: TypeAlias = str | float

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "nil", "\\n"}
_MISSING |= {"missing", "unknown", "-", "--", "–", "—", "?", ".", "*"}
_LONGEST = 400
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞)")
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(?=[{decimal}]?\d)([1-9]\d{{0,2}}([{group} '])\d{{3}}(\2\d{{3}})*|\d*)"
        rf"([{decimal}]\d*)?(e[+-]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_ABOVE = re.compile(r"(?:>=?|≥) ?(.+)|(.+?) ?\+")
_BELOW = re.compile(r"(?:<=?|≤) ?(.+)")
_BETWEEN = re.compile(r"[(\[](.+?)(?:; ?|, |,(?!.*[,;]))(.+)[)\]]|(.+?)(?:[-–]| [-–] | to )<?(.+)")


def is_missing(cell: Cell) -> bool:
    return cell.lower() in _MISSING if isinstance(cell, str) else math.isnan(cell)


def as_number(cell: Cell, decimal: str) -> float | None:
    """NaN for a missing value; None for what is no number with this decimal mark."""
    if not isinstance(cell, str):
        return cell
    text = cell[:_LONGEST].lower().translate(PLAIN_SIGNS)
    if text in _MISSING:
        return math.nan
    if _INFINITE.fullmatch(text):
        return -math.inf if text[0] == "-" else math.inf
    if len(cell) > _LONGEST or not (match := _NUMBERS[decimal].fullmatch(text)):
        return None
    return float((text.replace(match[2], "") if match[2] else text).replace(decimal, "."))


def decimal_mark(cell: Cell) -> str | None:
    """The mark, if the cell is a number with only one of the two."""
    point, comma = as_number(cell, "."), as_number(cell, ",")
    return None if (point is None) == (comma is None) else "." if comma is None else ","


def is_number(cell: Cell) -> bool:
    either = as_number(cell, ".") is not None or as_number(cell, ",") is not None
    return either and not is_missing(cell)


def as_bounds(cell: Cell) -> tuple[str, str] | None:
    """The two numbers in 300+, >5000, <10, 10-20 or (10, 20]."""
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    if match := _ABOVE.fullmatch(cell):
        bounds = match[1] or match[2], "inf"
    elif match := _BELOW.fullmatch(cell):
        bounds = "0", match[1]
    elif (match := _BETWEEN.fullmatch(cell)) and as_moment(cell) is None:
        bounds = match[1] or match[3], match[2] or match[4]
    else:
        return None
    return bounds if all(map(is_number, bounds)) else None


def is_value(cell: Cell) -> bool:
    return is_number(cell) or any(read(cell) is not None for read in _OTHER_VALUES)


_OTHER_VALUES = (as_moment, as_duration, as_bounds)
