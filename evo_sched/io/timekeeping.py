"""The settings and tables that tie a plan to the clock, which every problem takes."""

from dataclasses import replace
from datetime import date
from typing import Any

from evo_sched.core.calendar import DAY, UNITS, WEEKDAYS, Calendar
from evo_sched.core.errors import quoted
from evo_sched.core.schema import Column, Kind, TableSpec
from evo_sched.core.tables import Document, Faults, Table
from evo_sched.io.cells import CellError, read_name
from evo_sched.io.notation import Notation, duration

SETTINGS = (
    Column("start", Kind.CALENDAR, "The date and time that time 0 stands for."),
    Column("time_unit", Kind.CALENDAR, "What a plain number of time counts: second, minute, hour or day."),
)
TABLES = (
    TableSpec(
        "shifts",
        (
            Column("weekday", Kind.CALENDAR, "A day such as Mon, or a range such as Mon-Fri.", required=True),
            Column("start", Kind.CALENDAR, "When work begins, such as 6:00.", required=True),
            Column("end", Kind.CALENDAR, "When it ends. An earlier time is on the next day.", required=True),
        ),
    ),
    TableSpec(
        "holidays", (Column("date", Kind.CALENDAR, "A day without work, from midnight to midnight.", required=True),)
    ),
)
_SHORT_UNITS = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}


def with_calendar(document: Document, notation: Notation, usual_unit: str | None, faults: Faults) -> Notation:
    """Read the calendar, and leave its cells in the document in a form that can be read only one way."""
    settings, unit, start = document.settings, None, None
    if word := str(settings.get("time_unit") or usual_unit or "").strip().lower():
        name = _SHORT_UNITS.get(word) or _SHORT_UNITS.get(word.removesuffix("s"), word.removesuffix("s"))
        settings["time_unit"], unit = name, UNITS.get(name)
        if unit is None:
            faults.add("setting time_unit", f"{quoted(word)} is none of {', '.join(UNITS)}.")
    shifts = [shift for found in _each(document.table("shifts"), _shifts, faults) for shift in found]
    holidays = _each(document.table("holidays"), lambda row: _holiday(row, notation), faults)
    if "start" in settings:
        try:
            start = _moment(settings["start"], notation)
            settings["start"] = start.isoformat(" ")
        except CellError as error:
            faults.add("setting start", str(error))
        if not word:
            faults.add("setting time_unit", "is needed beside start. Give it as in --set time_unit=minute.")
    elif shifts or holidays:
        faults.add("setting start", 'is needed for shifts and holidays. Give it as in --set start="2027-01-04 06:00".')
    return replace(notation, unit=unit, calendar=Calendar(start, unit, shifts, holidays) if start and unit else None)


def _each(table: Table, read: Any, faults: Faults) -> list[Any]:
    found = []
    for index, row in enumerate(table.rows):
        try:
            found.append(read(row))
        except CellError as error:
            faults.add(table.place(index), str(error))
        except KeyError:
            continue  # Cleaning names the empty cell.
    return found


def _moment(cell: Any, notation: Notation) -> Any:
    if (moment := notation.moment(cell)) is None:
        raise CellError(f"{quoted(cell)} is not a date. Write it as 2027-01-04 06:00.")
    return moment


def _holiday(row: dict[str, Any], notation: Notation) -> date:
    day = _moment(row["date"], notation).date()
    row["date"] = day.isoformat()
    return day


def _shifts(row: dict[str, Any]) -> list[tuple[int, int, int]]:
    seconds = []
    for column in ("start", "end"):
        length = duration(row[column])
        if length is None or not 0 <= length.total_seconds() <= DAY:
            raise CellError(f"the {column} {quoted(row[column])} is no time of day. Write it as 6:00.")
        seconds.append(round(length.total_seconds()))
        row[column] = f"{seconds[-1] // 3600}:{seconds[-1] // 60 % 60:02}:{seconds[-1] % 60:02}".removesuffix(":00")
    days = []
    for span in read_name(row["weekday"]).replace("\u2013", "-").split(","):
        first, last = _weekday(span.split("-")[0]), _weekday(span.split("-")[-1])
        days += [(first + offset) % 7 for offset in range((last - first) % 7 + 1)]
    return [(day, seconds[0], seconds[1]) for day in days]


def _weekday(word: str) -> int:
    word = word.strip(" .").lower()
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and name.startswith(word):
            return number
    raise CellError(f"{quoted(word)} is no weekday. Write Mon, or Mon-Fri.")
