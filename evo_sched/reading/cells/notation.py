"""Numbers, dates and durations as people write them. What a file leaves open is asked for, never guessed."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from evo_sched.calendars.working_time import Calendar
from evo_sched.errors import quoted
from evo_sched.reading.cells.parsing import CellError, is_number, read_cell
from evo_sched.reading.cells.units import PIECES, length_in
from evo_sched.reading.tables.schema import Kind

TIMES = (Kind.DURATION, Kind.MOMENT, Kind.DUE_DATE)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
    "point": re.compile(r"[+-]?([1-9]\d{0,2}([, '\u2019]\d{3})+|\d*)(\.\d*)?([eE][+-]?\d+)?"),
    "comma": re.compile(r"[+-]?([1-9]\d{0,2}([. '\u2019]\d{3})+|\d*)(,\d*)?([eE][+-]?\d+)?"),
}
_CLOCK = r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*([ap]m)?"
_DATE = re.compile(rf"(\d{{1,4}})[-./년年] ?(\d{{1,2}})[-./월月] ?(\d{{1,4}})[.일日]?(?:(?:t|,? +){_CLOCK})?")
_HOUR_OF_DAY = re.compile(r"(\d\d?)(?:[.:]([0-5]\d))? ?(?:([ap]m)|uhr)?")
_ZONE = re.compile(r"(?<=\d)\s*(?:z|(?:utc|gmt)?[+-]\d\d:?(?:\d\d)?|utc|gmt|[a-z]{1,2}[sde]t)$")
_NO_ZONES = "has a time zone. Give the plant's own time, without one."
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"


def normal_text(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:100]).replace("\u2212", "-").strip().lower()
    return text if len(cell) <= 100 else f"{text}?"


@dataclass(frozen=True)
class Notation:
    decimal: str | None = None
    date_order: str | None = None
    is_point_usual: bool = True
    """Whether 1.234 is taken as it stands. It is not in a file with semicolons or decimal commas."""
    unit: int | None = None
    """Seconds per unit of time."""
    calendar: Calendar | None = None
    due_time: timedelta | None = None
    """The time of day at which a due date without one falls."""

    def informed_by(self, cells: Iterable[Any]) -> "Notation":
        """Settle what the user has not by the cells that can be read only one way, if they all agree."""
        decimals: set[str] = set()
        orders: set[str] = set()
        for text in {normal_text(cell) for cell in cells if isinstance(cell, str) and not cell.isdigit()}:
            fitting = [mark for mark, form in _WRITTEN.items() if form.fullmatch(text.removesuffix("%").strip())]
            decimals.update(fitting if len(fitting) == 1 else ())
            if (found := _DATE.fullmatch(text)) and len(found[1]) < 3:
                orders.update(["dmy"] * (int(found[1]) > 12) + ["mdy"] * (int(found[2]) > 12))
        return replace(
            self,
            is_point_usual=self.is_point_usual and "comma" not in decimals,
            decimal=self.decimal or (decimals.pop() if len(decimals) == 1 else None),
            date_order=self.date_order or (orders.pop() if len(orders) == 1 else None),
        )

    def read_in(self, unit: int, cell: Any, kind: Kind) -> Any:
        """From a column whose plain numbers count so many seconds."""
        if duration(cell) is not None or is_date(cell):
            return self.read(cell, kind)
        return read_cell(self.read(cell, kind) * unit / (self.unit or unit), kind)

    def read(self, cell: Any, kind: Kind) -> Any:
        if type(cell) in (int, float) or kind in (Kind.NAME, Kind.FLAG):
            return read_cell(cell, kind)
        if kind in TIMES and (length := duration(cell)) is not None:
            return read_cell(self._in_units(length, cell, kind), kind)
        if kind in TIMES[1:] and (moment := self.moment(cell)):
            if not self.calendar:
                mend = (
                    'Give the settings start and time_unit, as in --set start="2027-01-04 06:00" --set time_unit=hour.'
                )
                raise CellError(f"a date needs the plan's start and unit of time. {mend}")
            if kind is Kind.DUE_DATE and self.due_time and is_whole_day(cell) and moment.year < datetime.max.year:
                moment += self.due_time
            worked = self.calendar.working_time(moment)
            return read_cell(worked if kind is Kind.DUE_DATE else max(worked, 0), kind)
        return read_cell(self._number(cell, kind) if isinstance(cell, str) else cell, kind)

    def are_day_numbers(self, cells: Iterable[Any]) -> bool:
        """Whether all are numbers that a spreadsheet would show as dates near the start."""
        if not self.calendar or not (listed := list(cells)):
            return False
        start = (self.calendar.start - datetime(1899, 12, 30)).days
        return all(is_number(cell) and abs(float(cell) - start) < 400 for cell in listed)

    def moment(self, cell: Any) -> datetime | None:
        """A date alone is its midnight."""
        if isinstance(cell, date):
            if getattr(cell, "tzinfo", None):
                raise CellError(f"{quoted(cell)} {_NO_ZONES}")
            return datetime(*cell.timetuple()[:6])
        if isinstance(cell, str) and _has_zone(cell):
            raise CellError(f"{quoted(cell)} {_NO_ZONES}")
        found = _DATE.fullmatch(_numeric_month(normal_text(cell))) if isinstance(cell, str) else None
        if not found:
            return None
        year, month, day = first, second, third = tuple(map(int, found.groups()[:3]))
        if len(found[1]) < 4:
            order = self.date_order or ("dmy" if first > 12 or first == second else "mdy" if second > 12 else None)
            if order is None:
                raise CellError(f"{quoted(cell)} can be day first or month first. Give --date-order dmy or mdy.")
            year = third + 2000 if third < 100 else third
            day, month = (first, second) if order == "dmy" else (second, first)
        try:
            clock = _clock(found.groups()[3:])
            if clock > timedelta(1):
                raise ValueError
            return datetime(year, month, day) + clock
        except (ValueError, OverflowError):
            raise CellError(f"{quoted(cell)} is no date of the calendar.") from None

    def _in_units(self, length: timedelta, cell: Any, kind: Kind) -> float:
        if self.unit is None:
            raise CellError("hours and minutes need the unit of the other times. Give it as in --set time_unit=minute.")
        if self.calendar and kind is not Kind.DURATION and not (isinstance(cell, str) and ":" not in cell):
            raise CellError(f"{quoted(cell)} can be a time of day or a time since the start. Add its date.")
        return length.total_seconds() / self.unit

    def _number(self, cell: str, kind: Kind) -> Any:
        text = PIECES.sub("", normal_text(cell)) if kind is Kind.AMOUNT else normal_text(cell)
        if kind is Kind.PROBABILITY and text.endswith("%"):
            return read_cell(self._number(text[:-1], Kind.AMOUNT), Kind.AMOUNT) / 100
        marks = [mark for mark, form in _WRITTEN.items() if form.fullmatch(text) and self.decimal in (None, mark)]
        if not self.decimal and _EITHER.fullmatch(text) and ("," in text or not self.is_point_usual):
            raise CellError(f"{quoted(cell)} can have decimals or thousands. Give --decimal comma or --decimal point.")
        if not marks:
            return cell
        return (
            re.sub(r"[, '\u2019]", "", text if marks[0] == "point" else text.replace(".", "").replace(",", ".")) or cell
        )


def _has_zone(cell: str) -> bool:
    bare, zones = _ZONE.subn("", normal_text(cell)) if ":" in cell else ("", 0)
    return bool(zones and _DATE.fullmatch(bare))


def is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return _DATE.fullmatch(_numeric_month(normal_text(cell))) is not None or _has_zone(cell)
    return isinstance(cell, date) and duration(cell) is None


def time_of_day(cell: Any) -> timedelta | None:
    """Also 7am, 6.30 and a plain hour."""
    found = _HOUR_OF_DAY.fullmatch(normal_text(str(cell)).replace(".m.", "m")) if isinstance(cell, str | int) else None
    if isinstance(cell, float) and cell.is_integer():
        return time_of_day(int(cell))
    if found and not (found[3] and int(found[1]) > 12):
        return _clock((found[1], found[2], None, found[3]))
    return duration(cell)


def is_whole_day(cell: Any) -> bool:
    """Whether a date comes without a time of day. Data frames and old workbooks hold such a date as its midnight."""
    if isinstance(cell, date):
        return not isinstance(cell, datetime) or cell.time() == time()
    found = _DATE.fullmatch(_numeric_month(normal_text(cell))) if isinstance(cell, str) else None
    return found is not None and found[4] is None


def duration(cell: Any) -> timedelta | None:
    """1:30 is an hour and a half, as are 90 min and 1h 30m."""
    if isinstance(cell, time):
        return datetime.combine(date.min, cell, None) - datetime.min
    if isinstance(cell, datetime) and cell.year == 1900 and not cell.tzinfo:
        # A day or more, in a cell that Excel formats as a time of day.
        return cell - datetime(1899, 12, 31)
    if isinstance(cell, str) and ":" not in cell:
        return length_in(normal_text(cell)) if not cell.isdigit() else None
    found = re.fullmatch(_CLOCK, normal_text(cell)) if isinstance(cell, str) and ":" in cell else None
    return _clock(found.groups()) if found else cell if isinstance(cell, timedelta) else None


def _clock(parts: tuple[Any, ...]) -> timedelta:
    hours, minutes, seconds = (float(part or 0) for part in parts[:3])
    if parts[3]:
        hours = hours % 12 + (12 if parts[3] == "pm" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _numeric_month(text: str) -> str:
    """4 March 2027 and March 4, 2027 as 2027-3-4."""
    month = rf"(?P<month>{_MONTHS.replace(' ', '|')})[a-z]*\.?"
    day_first = rf"(?P<day>\d\d?)\.?[ -]{month}"
    month_first = rf"{month.replace('<month>', '<name>')} (?P<after>\d\d?)"
    found = re.match(
        rf"(?:{day_first}|{month_first}),?[ -](?P<year>\d{{4}}|\d\d)\b",
        text,
    )
    if not found:
        return text
    year = int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
    number = _MONTHS.index(found["month"] or found["name"]) // 4 + 1
    return f"{year}-{number}-{found['day'] or found['after']}{text[found.end() :]}"
