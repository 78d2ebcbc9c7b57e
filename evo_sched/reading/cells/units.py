"""Units of time, as they stand in headers and in cells."""

import re
from datetime import timedelta

from evo_sched.calendars.working_time import DAY

WEEK = 7 * DAY
NAMES = {1: "second", 60: "minute", 3600: "hour", DAY: "day", WEEK: "week"}
_WORDS = {
    1: "s sec secs second seconds sek sekunden 초 秒",
    60: "m mn min mins minute minutes minuten 분 分",
    3600: "h hr hrs hour hours std stunde stunden 시간 時間",
    DAY: "d day days tag tage 일 日",
    WEEK: "wk wks week weeks woche wochen",
}
SECONDS = {word: seconds for seconds, words in _WORDS.items() for word in words.split()}
_PIECE = r"(?:pcs?|pces?|pieces?|units?|parts?|items?|ea|each|stk|stück|st|개|個)"
PER_PIECE = re.compile(
    rf"(?:/|(?<![^\W_])(?:per|je|pro)[ _]) *{_PIECE}(?![^\W_])\.?|(?<![^\W_])each$|개당", re.IGNORECASE
)
PIECES = re.compile(rf" *{_PIECE}\.?$")
_TERM = re.compile(r"(\d{1,9}(?:\.\d*|,\d{1,2})?|\.\d+) ?([^\W\d_]*)\.?(?:,? *(?:and )?)")
_LONGEST = 10**13
"""Seconds. A timedelta holds a little more."""


def terms_in(text: str) -> list[tuple[float, int]] | None:
    """The amounts and their units in a text such as 90 min, 1h 30m or 1h30. None for any other text."""
    terms: list[tuple[float, int]] = []
    place = 0
    while found := _TERM.match(text, place):
        follows_hours = not found[2] and terms and terms[-1][1] == SECONDS["h"] and len(found[1]) == 2
        unit = SECONDS["min"] if follows_hours else SECONDS.get(found[2])
        if unit is None or (terms and unit >= terms[-1][1]):
            return None
        terms.append((float(found[1].replace(",", ".")), unit))
        place = found.end()
    return terms if terms and place == len(text) else None


def length_in(text: str) -> timedelta | None:
    terms = terms_in(text)
    seconds = sum(amount * unit for amount, unit in terms or ())
    return timedelta(seconds=seconds) if terms and seconds < _LONGEST else None


def unit_divided_by(header: str) -> int | None:
    """The seconds of the h in kg/h."""
    found = re.search(r"(?:/|(?<![^\W_])per[ _]) *([^\W\d_]+)", header.casefold())
    return SECONDS.get(found[1]) if found else None
