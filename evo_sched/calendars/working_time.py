"""The plant's calendar, which converts between dates and the plain numbers in which schedules count time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache

from evo_sched.calendars.open_hours import Hours, merged
from evo_sched.calendars.ticks import MICRO, plain

DAY = 86_400
_WEEK = 7 * DAY
UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Calendar:
    """A shift is a weekday, from 0 for Monday, and two seconds of the day. Without shifts the plant never pauses."""

    def __init__(
        self, start: datetime, unit: int, shifts: Iterable[tuple[int, int, int]], holidays: Iterable[date]
    ) -> None:
        self.start = start
        self.unit = unit
        self._open = _by_weekday(list(shifts) or [(weekday, 0, DAY) for weekday in range(7)])
        self._daily = [sum(end - begin for begin, end in spans) for spans in self._open]
        self._holidays = sorted({day.toordinal() - 1 for day in holidays})
        self._lost = [0]
        for day in self._holidays:
            self._lost.append(self._lost[-1] + self._daily[day % 7])
        self._origin = self._worked_until(start)
        self.never_pauses = not self._holidays and sum(self._daily) == 7 * DAY

    def working_time(self, moment: datetime) -> float:
        """Units of working time since the start. A moment in a pause counts as the pause's beginning."""
        return (self._worked_until(moment) - self._origin) / self.unit

    def clock_time(self, time: float, *, is_end: bool = False) -> datetime:
        """To the second. An end that meets a pause lies before it, and a start after it."""
        worked = min(max(round(self._origin + time * self.unit), 1), _worked_before(self, date.max.toordinal() - 8))
        if self.never_pauses:
            return datetime.min + timedelta(seconds=worked)
        is_end = is_end and time != 0
        search = bisect_left if is_end else bisect_right
        day = search(range(date.max.toordinal()), worked, key=lambda day: _worked_before(self, day)) - 1
        left = worked - _worked_before(self, day)
        for begin, end in self._open[day % 7]:
            if left < end - begin + is_end:
                break
            left -= end - begin
        return datetime.min + timedelta(day, begin + left)

    def hours(self) -> Hours:
        """The working hours on the wall, in millionths of the unit since the start."""
        origin = round((self.start - datetime.min).total_seconds())

        def since_start(second: int) -> int:
            return round(Fraction(second * MICRO, self.unit))

        spans = [
            ((day * DAY + begin - origin) % _WEEK, end - begin)
            for day, spans in enumerate(self._open)
            for begin, end in spans
        ]
        pieces = (
            piece
            for first, length in spans
            for piece in ((first, min(first + length, _WEEK)), (0, first + length - _WEEK))
        )
        holidays = ((day * DAY - origin, (day + 1) * DAY - origin) for day in self._holidays)
        shifts, closed = (merged((since_start(a), since_start(b)) for a, b in each) for each in (pieces, holidays))
        return Hours(since_start(_WEEK), shifts, closed)

    def _worked_until(self, moment: datetime) -> float:
        day, second = divmod((moment - datetime.min).total_seconds(), DAY)
        before, after = _worked_before(self, int(day)), _worked_before(self, int(day) + 1)
        return min(before + sum(min(max(second, begin), end) - begin for begin, end in self._open[int(day) % 7]), after)


@lru_cache(maxsize=4096)
def _worked_before(calendar: Calendar, day: int) -> int:
    """Days count from 1 January of the year 1, a Monday."""
    weeks, weekday = divmod(day, 7)
    lost = calendar._lost[bisect_left(calendar._holidays, day)]
    return weeks * sum(calendar._daily) + sum(calendar._daily[:weekday]) - lost


def _by_weekday(shifts: list[tuple[int, int, int]]) -> list[list[tuple[int, int]]]:
    """A shift that does not end after it begins runs into the next day."""
    pieces = [(day, begin, end if begin < end else DAY) for day, begin, end in shifts]
    pieces += [((day + 1) % 7, 0, end) for day, begin, end in shifts if end <= begin]
    spans: list[list[tuple[int, int]]] = [[] for _ in WEEKDAYS]
    for day, begin, end in sorted(pieces):
        if spans[day] and begin <= spans[day][-1][1]:
            spans[day][-1] = (spans[day][-1][0], max(end, spans[day][-1][1]))
        elif begin < end:
            spans[day].append((begin, end))
    return spans


def moment_text(calendar: Calendar | None, moment: int, *, is_end: bool = False) -> str:
    """A moment in millionths, as the planner knows it."""
    if calendar is None:
        return str(plain(moment))
    return wall_text(calendar.clock_time(plain(moment), is_end=is_end))


def wall_text(moment: datetime) -> str:
    return f"{moment:%a %Y-%m-%d %H:%M:%S}".removesuffix(":00")
