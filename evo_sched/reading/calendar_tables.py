"""The settings start, time_unit and due_time and the tables shifts and holidays, which every problem takes."""

import re
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import Any

from evo_sched.calendars.working_time import DAY, UNITS, WEEKDAYS, Calendar
from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import is_moment
from evo_sched.reading.cells.notation import Notation, time_of_day
from evo_sched.reading.cells.parsing import CellError, read_name
from evo_sched.reading.tables.document import Document, Faults, Table
from evo_sched.reading.tables.schema import Column, Kind, TableSpec
from evo_sched.reading.tables.words import SheetWords, Words

SETTINGS = (
    Column("start", Kind.CALENDAR, "The date and time that time 0 stands for."),
    Column("time_unit", Kind.CALENDAR, "What a plain number of time counts: second, minute, hour or day."),
    Column("due_time", Kind.CALENDAR, "The time of day at which a due date without one falls (0:00).", since=2),
)
TEMPLATE_SETTINGS = {"clock": "elapsed", "due_time": "24:00"}
"""What a new template says. Neither means anything until there is a start."""
TABLES = (
    TableSpec(
        "shifts",
        (
            Column(
                "weekday",
                Kind.CALENDAR,
                "A day such as Mon, or a range such as Mon-Fri.",
                required=True,
                unless="date",
                words=Words(
                    own="weekday day wochentag tag tage 요일 曜日",
                    company="week work working",
                    spellings="day, days, weekdays",
                ),
            ),
            Column(
                "start",
                Kind.CALENDAR,
                "When work begins, such as 6:00.",
                required=True,
                words=Words(
                    own="start begin from von beginn 시작 開始",
                    company="date time shift down",
                    spellings="begin, start time",
                    yields_to=("from", "date"),
                ),
            ),
            Column(
                "end",
                Kind.CALENDAR,
                "When it ends. An earlier time is on the next day.",
                required=True,
                words=Words(
                    own="end finish to until till bis ende 종료 終了",
                    company="date time shift down",
                    spellings="finish, end time",
                    yields_to=("to", "until"),
                ),
            ),
            Column("date", Kind.CALENDAR, "In place of weekday: the day of one extra shift.", since=3),
        ),
        words=SheetWords(columns=("weekday start end",), columns_rank=3, words="shift schichten", words_rank=7),
    ),
    TableSpec(
        "holidays",
        (
            Column(
                "date",
                Kind.CALENDAR,
                "A day without work, from midnight to midnight.",
                required=True,
                words=Words(
                    own="date holiday day datum feiertag from start first 날짜 日付",
                    spellings="holiday",
                    yields_to=("from", "weekday"),
                    fits=is_moment,
                ),
            ),
            Column(
                "until",
                Kind.CALENDAR,
                "The last day of several, itself included.",
                since=2,
                words=Words(
                    own="until till to end last through bis", company="date day", yields_to=("to",), fits=is_moment
                ),
            ),
        ),
        words=SheetWords(words="holiday closure closed shutdown feiertage 휴일 休日", words_rank=5),
    ),
)
_LONGEST_HOLIDAY = timedelta(3660)
_OWN_CALENDARS = {
    "machines": ("calendar",),
    "operators": ("calendar",),
    "pools": ("calendar",),
    "shifts": ("calendar", "machine", "operator"),
    "holidays": ("calendar", "machine", "operator"),
}
_SETS_OF_DAYS = {"weekdays": "mo-fr", "weekend": "sa-su", "weekends": "sa-su", "daily": "mo-su", "every day": "mo-su"}
_OTHER_WEEKDAYS = (("mo", "di", "mi", "do", "fr", "sa", "so"), "월화수목금토일", "月火水木金土日")
_SHORT_UNITS = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}


def with_calendar(document: Document, notation: Notation, usual_unit: str | None, faults: Faults) -> Notation:
    """Read the calendar, and leave its cells in the document in a form that can be read only one way."""
    settings = document.settings
    unit = None
    start = None
    if word := str(settings.get("time_unit") or usual_unit or "").strip().lower():
        name = _SHORT_UNITS.get(word) or _SHORT_UNITS.get(word.removesuffix("s"), word.removesuffix("s"))
        settings["time_unit"] = name
        unit = UNITS.get(name)
        if unit is None:
            faults.add("setting time_unit", f"{quoted(word)} is none of {', '.join(UNITS)}.")
    extra = [
        shift
        for found in _each(document.table("shifts"), partial(_extra, notation, document), faults)
        for shift in found
    ]
    shifts = [shift for found in _each(document.table("shifts"), shifts_in, faults) for shift in found]
    if extra and not shifts:
        document.notes.warn(
            "Shifts with a date add to the weekly ones. There are none, so work goes on round the clock."
        )
    spans = _each(document.table("holidays"), lambda row: _holiday(row, notation, document), faults)
    holidays = {first + timedelta(day) for first, last in spans for day in range((last - first).days + 1)}
    if "start" in settings:
        try:
            start = _moment(settings["start"], notation)
            settings["start"] = start.isoformat(" ")
        except CellError as error:
            faults.add("setting start", str(error))
        if not word:
            faults.add("setting time_unit", "is needed beside start. Give it as in --set time_unit=minute.")
    elif shifts or holidays or extra:
        faults.add("setting start", 'is needed for shifts and holidays. Give it as in --set start="2027-01-04 06:00".')
    else:
        for name in (name for name, value in TEMPLATE_SETTINGS.items() if settings.get(name) == value):
            del settings[name]
    if _is_elapsed(document, faults):
        document.is_elapsed = True
        shifts = []
        extra = []
        holidays = set()
    calendar = Calendar(start, unit, shifts, holidays, extra) if start and unit else None
    return replace(notation, unit=unit, calendar=calendar, due_time=_due_time(settings, faults))


def _is_elapsed(document: Document, faults: Faults) -> bool:
    """Working time is the same for all, so calendars that differ need the clock on the wall."""
    settings = document.settings
    if "clock" in settings:
        settings["clock"] = str(settings["clock"]).strip().lower()
    for name, columns in _OWN_CALENDARS.items():
        table = document.table(name)
        if any(column in row for column in columns if column not in table.carried for row in table.rows):
            if settings.get("clock") == "working":
                faults.add("setting clock", f"cannot be working, since {table.label} names calendars. Use elapsed.")
            return True
    return settings.get("clock") == "elapsed"


def _due_time(settings: dict[str, Any], faults: Faults) -> timedelta | None:
    if "due_time" not in settings:
        return None
    try:
        return timedelta(seconds=_time_of_day(settings, "due_time"))
    except CellError as error:
        faults.add("setting due_time", str(error))
        return None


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


def _holiday(row: dict[str, Any], notation: Notation, document: Document) -> tuple[date, date]:
    has_end = "until" in row and "until" not in document.table("holidays").carried
    for column in ("date", "until") if has_end else ("date",):
        row[column] = _moment(row[column], notation).date().isoformat()
    first, last = days_in(row if has_end else {"date": row["date"]})
    if not timedelta(0) <= last - first <= _LONGEST_HOLIDAY:
        raise CellError(f"until is {last}, but must be from {first} to ten years after it.")
    return first, last


def _extra(notation: Notation, document: Document, row: dict[str, Any]) -> list[tuple[date, int, int]]:
    if "date" not in row or "date" in document.table("shifts").carried:
        return []
    if "weekday" in row:
        raise CellError("has a weekday and a date. Keep the weekday for every week, or the date for one extra shift.")
    row["date"] = _moment(row["date"], notation).date().isoformat()
    return [extra_shift_in(row)]


def extra_shift_in(row: dict[str, Any]) -> tuple[date, int, int]:
    """The day and two seconds of the day, of a clean row without a weekday."""
    return date.fromisoformat(row["date"]), *seconds_in(row)


def seconds_in(shift: dict[str, Any]) -> tuple[int, int]:
    return _time_of_day(shift, "start"), _time_of_day(shift, "end")


def days_in(holiday: dict[str, Any]) -> tuple[date, date]:
    """The first and the last day of a clean row."""
    return date.fromisoformat(holiday["date"]), date.fromisoformat(holiday.get("until", holiday["date"]))


def _time_of_day(row: dict[str, Any], column: str) -> int:
    """In seconds. The cell is left as 6:00."""
    length = time_of_day(row[column])
    if length is None or not 0 <= length.total_seconds() <= DAY:
        raise CellError(f"the {column} {quoted(row[column])} is no time of day. Write it as 6:00.")
    seconds = round(length.total_seconds())
    row[column] = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")
    return seconds


def shifts_in(row: dict[str, Any]) -> list[tuple[int, int, int]]:
    """A weekday and two seconds of the day for each shift of the row."""
    if "weekday" not in row:
        return []
    seconds = seconds_in(row)
    days = []
    text = re.sub(r"\u2013|\u2014|~| (?:to|through|thru|until|bis) ", "-", read_name(row["weekday"]).lower())
    for span in re.split(r"[,;/&+]| and ", _SETS_OF_DAYS.get(text, text)):
        first, last = _weekday(span.split("-")[0]), _weekday(span.split("-")[-1])
        days += [(first + offset) % 7 for offset in range((last - first) % 7 + 1)]
    return [(day, seconds[0], seconds[1]) for day in days]


def _weekday(word: str) -> int:
    word = word.strip(" .").lower()
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and name.startswith(word):
            return number
    for names in _OTHER_WEEKDAYS:
        if word in list(names):
            return list(names).index(word)
    raise CellError(f"{quoted(word)} is no weekday. Write Mon, or Mon-Fri.")
