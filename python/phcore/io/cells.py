"""What one cell says: a number in either convention, a date, or nothing."""

import datetime
import math
import re
from typing import NamedTuple, TypeAlias

#: Text without spaces at its ends, or a number that the source has already read.
Cell: TypeAlias = str | float

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "nil", "\\n"}
_MISSING |= {"missing", "unknown", "-", "--", "–", "—", "?", "."}
_LONGEST = 400
_PLAIN_SIGNS = str.maketrans("−．，\xa0\u202f\u2009’", "-.,   '")
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞)")
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(?=[{decimal}]?\d)([1-9]\d{{0,2}}([{group} '])\d{{3}}(\2\d{{3}})*|\d*)"
        rf"([{decimal}]\d*)?(e[+-]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_CLOCK = re.compile(
    r"(?:t|,? +(?:at )?)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_THREE_PARTS = re.compile(
    r"(\d{1,4}|[a-z]+)(?:st|nd|rd|th)?([-/., 年]+)(\d{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/., 月]+"
    r"(\d{1,4})[.日]?"
)
_WHOLE_MONTH = re.compile(r"(?P<year>\d{4})[-/](\d\d)|([a-z]+)[- ](?P<late>\d{4})")
_WEEK = re.compile(r"(\d{4})-?w(\d\d)")
EPOCH = datetime.date(1970, 1, 1)
DAY = 86400.0


def is_missing(cell: Cell) -> bool:
    return cell.lower() in _MISSING if isinstance(cell, str) else math.isnan(cell)


def as_number(cell: Cell, decimal: str) -> float | None:
    """NaN for a missing value; None for what is no number with this decimal mark."""
    if not isinstance(cell, str):
        return cell
    text = cell[:_LONGEST].lower().translate(_PLAIN_SIGNS)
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


class Moment(NamedTuple):
    """Seconds since 1970 with the day read first, and with the month; None if there is no such
    date. They are equal where the spelling leaves no doubt."""

    day_first: float | None
    month_first: float | None


def _midnight(year: str, month: str, day: str) -> float | None:
    if not (year.isdigit() and len(year) in (2, 4) and day.isdigit()):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        date = datetime.date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return (date - EPOCH).days * DAY


def _calendar(text: str) -> tuple[float | None, float | None]:
    if parts := _THREE_PARTS.fullmatch(text):
        first, mark, second, last = parts.groups()
        if len(first) == 4 and first.isdigit():
            return (_midnight(first, second, last),) * 2
        if not first.isdigit():
            return (_midnight(last, first, second),) * 2
        if not second.isdigit() or "." in mark:
            return (_midnight(last, second, first),) * 2
        if mark in "-/":
            return _midnight(last, second, first), _midnight(last, first, second)
    elif month := _WHOLE_MONTH.fullmatch(text):
        return (_midnight(month["year"] or month["late"], month[2] or month[3], "1"),) * 2
    elif week := _WEEK.fullmatch(text):
        try:
            monday = datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1)
        except ValueError:
            return None, None
        return ((monday - EPOCH).days * DAY,) * 2
    return None, None


def _since_midnight(clock: re.Match[str]) -> float | None:
    hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups("0")
    hours, seconds = int(hour), float(second.replace(",", "."))
    if hours > (24 if half == "0" else 12) or int(minute) > 59 or seconds >= 61:
        return None
    if half != "0":
        hours = hours % 12 + 12 * (half == "pm")
    zone = (int(zone_hours) * 60 + int(zone_minutes)) * (-1 if sign == "-" else 1)
    return (hours * 60 + int(minute) - zone) * 60 + seconds


def as_moment(cell: Cell) -> Moment | None:
    """A date with an optional time of day. One with a zone is brought to UTC."""
    if not isinstance(cell, str) or not 6 <= len(cell) <= 60:
        return None
    text = _WEEKDAY.sub("", cell.lower().translate(_PLAIN_SIGNS))
    clock = _CLOCK.search(text)
    seconds = _since_midnight(clock) if clock else 0.0
    days = _calendar(text[: clock.start()] if clock else text)
    if seconds is None or days == (None, None):
        return None
    return Moment(*(None if day is None else day + seconds for day in days))


def is_number(cell: Cell) -> bool:
    either = as_number(cell, ".") is not None or as_number(cell, ",") is not None
    return either and not is_missing(cell)


def is_value(cell: Cell) -> bool:
    return is_number(cell) or as_moment(cell) is not None


def as_cell(value: object) -> Cell:
    """A value of a workbook or a data frame."""
    if isinstance(value, int | float):
        return float(value) if abs(value) < 1e308 else str(value)
    return "" if value is None else str(value).strip()


def date_of(seconds: float) -> datetime.date:
    """Held within the calendar's range."""
    day = EPOCH.toordinal() + math.floor(seconds / DAY)
    return datetime.date.fromordinal(min(max(day, 1), datetime.date.max.toordinal()))
