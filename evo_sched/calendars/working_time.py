"""The plant's calendar, which converts between dates and the plain numbers in which schedules count time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from evo_sched.calendars.open_hours import Hours, merged
from evo_sched.calendars.ticks import MICRO, plain

DAY = 86_400
_WEEK = 7 * DAY
UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Calendar:
    """A shift is a weekday, from 0 for Monday, and two seconds of the day. Without shifts the plant never pauses."""

    def __init__(
        self,
        start: datetime,
        unit: int,
        shifts: Iterable[tuple[int, int, int]],
        holidays: Iterable[date],
        extra_shifts: Iterable[tuple[date, int, int]] = (),
    ) -> None:
        self.start = start
        self.unit = unit
        self._open = _by_weekday(list(shifts) or [(weekday, 0, DAY) for weekday in range(7)])
        self._daily = [_length(spans) for spans in self._open]
        self._unusual: dict[int, Sequence[tuple[int, int]]] = {day.toordinal() - 1: () for day in holidays}
        for day, begin, end in _within_days((day.toordinal() - 1, begin, end) for day, begin, end in extra_shifts):
            self._unusual[day] = merged([*self._open_on(day), (begin, end)])
        self._unusual_days = sorted(self._unusual)
        losses = [self._daily[day % 7] - _length(self._unusual[day]) for day in self._unusual_days]
        self._lost = [0, *accumulate(losses)]
        self._origin = self._worked_until(start)
        self.never_pauses = sum(self._daily) == 7 * DAY and not any(losses)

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
        for begin, end in self._open_on(day):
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
        holidays = ((day * DAY - origin, (day + 1) * DAY - origin) for day in self._unusual)
        extra = (
            (day * DAY - origin + a, day * DAY - origin + b) for day, spans in self._unusual.items() for a, b in spans
        )
        kinds = (merged((since_start(a), since_start(b)) for a, b in each) for each in (pieces, holidays, extra))
        return Hours(since_start(_WEEK), *kinds)

    def _open_on(self, day: int) -> Sequence[tuple[int, int]]:
        return self._unusual.get(day, self._open[day % 7])

    def _worked_until(self, moment: datetime) -> float:
        day, second = divmod((moment - datetime.min).total_seconds(), DAY)
        before, after = _worked_before(self, int(day)), _worked_before(self, int(day) + 1)
        return min(before + sum(min(max(second, begin), end) - begin for begin, end in self._open_on(int(day))), after)


@lru_cache(maxsize=4096)
def _worked_before(calendar: Calendar, day: int) -> int:
    """Days count from 1 January of the year 1, a Monday."""
    weeks, weekday = divmod(day, 7)
    lost = calendar._lost[bisect_left(calendar._unusual_days, day)]
    return weeks * sum(calendar._daily) + sum(calendar._daily[:weekday]) - lost


def _length(spans: Iterable[tuple[int, int]]) -> int:
    return sum(end - begin for begin, end in spans)


def _within_days(shifts: Iterable[tuple[int, int, int]]) -> Iterator[tuple[int, int, int]]:
    """A shift that does not end after it begins runs into the next day."""
    for day, begin, end in shifts:
        yield from [(day, begin, end)] if begin < end else [(day, begin, DAY), (day + 1, 0, end)]


def _by_weekday(shifts: list[tuple[int, int, int]]) -> list[Sequence[tuple[int, int]]]:
    pieces = list(_within_days(shifts))
    return [merged((begin, end) for day, begin, end in pieces if day % 7 == weekday) for weekday in range(7)]


def moment_text(calendar: Calendar | None, moment: int, *, is_end: bool = False) -> str:
    """A moment in millionths, as the planner knows it."""
    if calendar is None:
        return str(plain(moment))
    return wall_text(calendar.clock_time(plain(moment), is_end=is_end))


def wall_text(moment: datetime) -> str:
    return f"{moment:%a %Y-%m-%d %H:%M:%S}".removesuffix(":00")
