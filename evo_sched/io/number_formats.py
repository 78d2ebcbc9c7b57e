"""Excel's number formats, which say whether a number is a date, a duration or a name padded with zeros."""

import re
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import Any, NamedTuple


class Shows(Enum):
    NUMBER = auto()
    DAY = auto()
    MOMENT = auto()
    CLOCK = auto()


class Look(NamedTuple):
    shows: Shows
    digits: int = 0
    """To how many a whole number is padded."""


# Built-in formats 27 to 36 and 50 to 58 are Korean, Japanese and Chinese, and files give no code for them. The three
# languages disagree on some, so these show a length of time or a date as their size says.
_EAST_ASIAN_CLOCKS = (32, 33)
_EAST_ASIAN = (*range(27, 37), *range(50, 59))
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\*.|\[(?![hms]+\])[^\]]*\]|general|am/pm|a/p')
_LONGEST_LENGTH = 10_000
"""Days. More than that is a date, whose format hides the day."""
FIRST_DATE = 366
"""Days. Less than that is a length of time, whose format shows a day."""


def look_of(number: int, code: str) -> Look:
    if number in _EAST_ASIAN:
        return Look(Shows.CLOCK if number in _EAST_ASIAN_CLOCKS else Shows.DAY)
    if re.fullmatch("00+", code):
        return Look(Shows.NUMBER, len(code))
    # Text, colours and conditions go first, since a semicolon or a bracket in them is none.
    first_section = _LITERALS.sub("", code.lower()).split(";")[0]
    letters = set(first_section)
    has_clock = bool(letters & {"h", "s"}) or "[m" in first_section
    if letters & {"d", "y"} or ("m" in letters and not has_clock):
        return Look(Shows.MOMENT if has_clock else Shows.DAY)
    return Look(Shows.CLOCK if has_clock else Shows.NUMBER)


def shown(number: float, look: Look, is_1904: bool) -> Any:
    """A whole day is a date, and anything with a time of day a datetime. A number past the calendar stays one."""
    if look.shows is Shows.NUMBER:
        return (
            str(int(number)).zfill(look.digits)
            if look.digits and abs(number) < 1e15 and number == int(number)
            else number
        )
    try:
        length = timedelta(milliseconds=round(number * 86_400_000))
        if number < (_LONGEST_LENGTH if look.shows is Shows.CLOCK else FIRST_DATE):
            return length
        moment = datetime(1904, 1, 1) + length if is_1904 else datetime(1899, 12, 30) + length
    except (OverflowError, ValueError):
        return number
    return moment.date() if look.shows is Shows.DAY and number == int(number) else moment
