"""Dates, times of day and durations, as one cell spells them."""

import datetime
import functools
import math
import re
from typing import NamedTuple

PLAIN_SIGNS = str.maketrans("−．，\xa0\u202f\u2009’", "-.,   '")
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {"mrz": 3} | {
    spelling: number
    for language in _MONTH_NAMES
    for number, name in enumerate(language.split(), 1)
    for spelling in {name, name[:3], name[:4]} - {"jui"}
}
#: Hours ahead of UTC. A name with two meanings shifts every row alike, which changes no gap.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?:t|,? +(?:at )?)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    rf" ?({'|'.join(_ZONES)})?(?:([+-])(\d\d):?(\d\d)?)?$"
)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)")
_YEAR_AFTER_CLOCK = re.compile(r"^([a-z]+ +\d\d?)( \d\d:\d\d:\d\d(?: [a-z]+)?)( \d{4})")
_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_THREE_PARTS = re.compile(
    r"(\d{1,4}|[a-zäéû]+)(?:st|nd|rd|th)?([-/., 年]+)(\d{1,2}|[a-zäéû]+)(?:st|nd|rd|th)?"
    r"([-/., 月]+)(\d{1,4})[.日]?"
)
_WHOLE_MONTH = re.compile(r"(?P<year>\d{4})[-/](\d\d)|([a-zäéû]+)\.?[- ](?P<late>\d{4})")
WEEK = re.compile(r"(\d{4})-?w(\d\d)")
QUARTER = re.compile(r"(\d{4})[-/ ]?q([1-4])|q([1-4])[-/ ']+(\d{4}|\d\d)")
EPOCH = datetime.date(1970, 1, 1)
DAY = 86400.0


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


@functools.lru_cache(maxsize=1024)
def _calendar(text: str) -> tuple[float | None, float | None]:
    if parts := _THREE_PARTS.fullmatch(text):
        first, mark, second, other_mark, last = parts.groups()
        if (first + second).isdigit():  # numbers in a row, as in "1150, 1, 1", are no date
            is_joined = mark.strip() == other_mark.strip() and mark.strip() in ("-", "/", ".")
            if not (is_joined or "年" in mark or re.fullmatch(r"(19|20)\d\d \d\d \d\d", text)):
                return None, None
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
    elif quarter := QUARTER.fullmatch(text):
        year, number = quarter[1] or quarter[4], int(quarter[2] or quarter[3])
        return (_midnight(year, str(3 * number - 2), "1"),) * 2
    elif week := WEEK.fullmatch(text):
        try:
            monday = datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1)
        except ValueError:
            return None, None
        return ((monday - EPOCH).days * DAY,) * 2
    return None, None


def _since_midnight(clock: re.Match[str], local: bool) -> float | None:
    hour, minute, second, half, name, sign, zone_hours, zone_minutes = clock.groups("0")
    hours, seconds = int(hour), float(second.replace(",", "."))
    if hours > (24 if half == "0" else 12) or int(minute) > 59 or seconds >= 61:
        return None
    if half != "0":
        hours = hours % 12 + 12 * (half == "pm")
    zone = (int(zone_hours) * 60 + int(zone_minutes)) * (-1 if sign == "-" else 1)
    zone = 0 if local else zone + 60 * _ZONES.get(name, 0)
    return (hours * 60 + int(minute) - zone) * 60 + seconds


def as_moment(cell: object, *, local: bool = False) -> Moment | None:
    """A date with an optional time of day. Unless `local`, one with a zone is brought to UTC."""
    if not isinstance(cell, str) or not 6 <= len(cell) <= 60:
        return None
    text = _WEEKDAY.sub("", cell.lower().translate(PLAIN_SIGNS))
    if text[8:9] == "t":
        text = _COMPACT.sub(r"\1-\2-\3t\4:\5:\6", text)
    elif text[:1].isalpha():
        text = _YEAR_AFTER_CLOCK.sub(r"\1\3\2", text)
    clock = _CLOCK.search(text)
    seconds = _since_midnight(clock, local) if clock else 0.0
    days = _calendar(text[: clock.start()] if clock else text)
    if seconds is None or days == (None, None):
        return None
    return Moment(*(None if day is None else day + seconds for day in days))


def as_duration(cell: object) -> float | None:
    """The seconds in h:mm:ss. 1:30 is not read, since it may be hours or minutes."""
    if not isinstance(cell, str) or not (parts := _DURATION.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in parts.groups("0"))
    return days * DAY + hours * 3600 + minutes * 60 + seconds


def as_time_of_day(cell: object) -> float | None:
    """The seconds since midnight in 9:05, 9:05:30 or 9:05 pm."""
    clock = _CLOCK.fullmatch(f" {str(cell).lower().translate(PLAIN_SIGNS)}")
    return _since_midnight(clock, local=False) if clock else None


def date_of(seconds: float) -> datetime.date:
    """Held within the calendar's range."""
    day = EPOCH.toordinal() + math.floor(seconds / DAY)
    return datetime.date.fromordinal(min(max(day, 1), datetime.date.max.toordinal()))
