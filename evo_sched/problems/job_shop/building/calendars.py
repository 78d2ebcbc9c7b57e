"""Shifts and holidays to the hours of each machine and operator."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date, datetime, time

from evo_sched.calendars.open_hours import ALWAYS, Hours, Spans, merged
from evo_sched.calendars.ticks import MICRO
from evo_sched.calendars.working_time import DAY
from evo_sched.errors import quoted, suggestion
from evo_sched.reading import calendar_tables
from evo_sched.reading.tables.document import Document, Faults, Table

NEVER_PAUSES = "always"
_WEEK = 7 * DAY
Owner = tuple[str, str | None]
"""A calendar, a machine or an operator, by kind and name. The calendar without a name is the plant's."""
_PLANT: Owner = ("calendar", None)
Members = Callable[[Table, int, Faults], list[str]]


class Calendars:
    """Under the working clock, time itself stands still between shifts, and nobody has hours of their own."""

    def __init__(self, document: Document, members: Mapping[str, Members], faults: Faults) -> None:
        self._members = members
        self._faults = faults
        self._start, self._unit = (
            (document.calendar.start, document.calendar.unit) if document.calendar else (datetime.min, 1)
        )
        self._shifts: dict[Owner, list[tuple[int, int]]] = defaultdict(list)
        self._holidays: dict[Owner, list[tuple[int, int]]] = defaultdict(list)
        self._extra: dict[Owner, list[tuple[int, int]]] = defaultdict(list)
        self._names = {NEVER_PAUSES}
        if not document.calendar or not document.is_elapsed:
            return
        shifts = document.table("shifts")
        holidays = document.table("holidays")
        for index, row in enumerate(shifts.rows):
            spans = [span for shift in calendar_tables.shifts_in(row) for span in self._in_first_week(*shift)]
            for owner in self._owners(shifts, index):
                if spans:
                    self._shifts[owner] += spans
                else:
                    self._extra[owner].append(self._on_its_day(*calendar_tables.extra_shift_in(row)))
        for index, row in enumerate(holidays.rows):
            first, last = (datetime.combine(day, time()) - self._start for day in calendar_tables.days_in(row))
            span = self._in_units(round(first.total_seconds())), self._in_units(round(last.total_seconds()) + DAY)
            for owner in self._owners(holidays, index):
                self._holidays[owner].append(span)
        self._names |= {
            name for kind, name in (*self._shifts, *self._holidays, *self._extra) if kind == "calendar" and name
        }
        named = {
            row.get("calendar") for name in ("machines", "operators", "pools") for row in document.table(name).rows
        }
        for name in sorted(self._names - named - {NEVER_PAUSES}):
            document.notes.warn("No machine or operator has the calendar {}, so it does not count.", name)

    def named_in(self, table: Table, index: int) -> str | None:
        name = table.rows[index].get("calendar")
        if name is not None and name not in self._names:
            mend = f"Give it rows in the table shifts, or choose from: {', '.join(sorted(self._names))}."
            text = f"there is no calendar {quoted(name)}.{suggestion(name, self._names)} {mend}"
            self._faults.cell(table, index, "calendar", text)
        return name

    def hours_of(self, kind: str, name: str, calendar: str | None) -> Hours:
        """The nearest shifts count: its own, its calendar's or the plant's. The holidays of all three add up.

        Extra shifts count as far as those nearest shifts, also on a holiday.
        """
        owners: list[Owner] = [(kind, name)]
        if calendar != NEVER_PAUSES:
            owners += [("calendar", calendar), _PLANT]
        shifts = next((merged(self._shifts[owner]) for owner in owners if owner in self._shifts), None)
        week = self._in_units(_WEEK) if shifts is not None else 0
        hours = ALWAYS if shifts is None or shifts == ((0, week),) else Hours(week, shifts)
        hours = hours.without(span for owner in owners for span in self._holidays.get(owner, ()))
        for owner in owners if self._extra else ():
            hours = hours.with_shifts(self._extra.get(owner, ()))
            if owner in self._shifts:
                break
        return hours

    def _on_its_day(self, day: date, begin: int, end: int) -> tuple[int, int]:
        midnight = round((datetime.combine(day, time()) - self._start).total_seconds())
        return self._in_units(midnight + begin), self._in_units(midnight + end + DAY * (end <= begin))

    def _owners(self, table: Table, index: int) -> list[Owner]:
        row = table.rows[index]
        owners: list[Owner] = [("calendar", row["calendar"])] if "calendar" in row else []
        if row.get("calendar") == NEVER_PAUSES:
            self._faults.cell(table, index, "calendar", f"'{NEVER_PAUSES}' is built in and never pauses. Rename it.")
        for kind, members in self._members.items():
            owners += [(kind, name) for name in members(table, index, self._faults)] if kind in row else []
        return owners or [_PLANT]

    def _in_first_week(self, weekday: int, begin: int, end: int) -> Spans:
        """A shift that does not end after it begins runs into the next day."""
        start = self._start
        into_week = start.weekday() * DAY + start.hour * 3600 + start.minute * 60 + start.second
        first = (weekday * DAY + begin - into_week) % _WEEK
        last = first + (end - begin if begin < end else end - begin + DAY)
        pieces = ((first, min(last, _WEEK)), (0, max(last - _WEEK, 0)))
        return tuple((self._in_units(piece[0]), self._in_units(piece[1])) for piece in pieces)

    def _in_units(self, seconds: int) -> int:
        """Rounded the same way in every week, so that a holiday ends exactly where a shift begins."""
        return (2 * seconds * MICRO + self._unit) // (2 * self._unit)
