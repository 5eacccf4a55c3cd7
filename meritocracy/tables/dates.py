"""Reading the year out of a date, however it is written."""

import re
from datetime import date, timedelta

_YEAR = r"(1[89]\d\d|2[01]\d\d)"
_DAY, _MONTH = r"(?:0[1-9]|[12]\d|3[01])", r"(?:0[1-9]|1[0-2])"
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d.*$")
_FULL_YEAR = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}(?:[.,]0+)?",
        rf"{_YEAR}[-/. 年]+(?:\d\d?|[^\W\d]{{3,}})(?:[-/. 月]+\d\d?)?[.日]?",
        rf"(?:(?:\d\d?(?:st|nd|rd|th)?|[^\W\d]{{2,}})[-/., ]+){{1,5}}{_YEAR}",
        rf"\d\d?[a-z]{{3}}{_YEAR}",
        rf"{_YEAR}{_MONTH}{_DAY}",
        rf"{_DAY}{_DAY}{_YEAR}",
    )
]
_SHORT_YEAR_LAST = re.compile(r"(?:\d\d?[-/. ]+[^\W\d]{3,}|[^\W\d]{3,}[-/. ]+\d\d?)[-/., ]+(\d\d)")
_THREE_PARTS = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d)|(\d\d)(\d\d)(\d\d)")
_SERIAL = re.compile(r"([1-6]\d{4})(?:[.,]\d+)?")
_SERIAL_ZERO = date(1899, 12, 30)


def full_year(key: str) -> int | None:
    """The year of a folded cell that spells it in four digits or is a spreadsheet's day count."""
    key = _TIME.sub("", key)
    for pattern in _FULL_YEAR:
        if found := pattern.fullmatch(key):
            return int(found[1])
    serial = _SERIAL.fullmatch(key)
    return (_SERIAL_ZERO + timedelta(int(serial[1]))).year if serial else None


def short_year_ends(key: str) -> tuple[int, int] | None:
    """The two numbers that could be the year in a date such as 01/02/03: the first and the last."""
    key = _TIME.sub("", key)
    if named := _SHORT_YEAR_LAST.fullmatch(key):
        return int(named[1]), int(named[1])
    if parts := _THREE_PARTS.fullmatch(key):
        first, _, last = (part for part in parts.groups() if part)
        return int(first if len(first) == 2 else last), int(last)
    return None


def latest_short_year() -> int:
    """Two-digit years are placed in the hundred years that end here; next year's intake is the latest."""
    return date.today().year + 1


def with_century(short: int) -> int:
    latest = latest_short_year()
    return latest - (latest - short) % 100
