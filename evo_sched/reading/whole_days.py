"""Dates without a time of day: when such a due date falls, and how long such a stop lasts."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from evo_sched.reading.cells.notation import Notation, is_date, is_whole_day
from evo_sched.reading.cells.parsing import CellError
from evo_sched.reading.tables.document import Document, Table
from evo_sched.reading.tables.notes import Notes
from evo_sched.reading.tables.schema import Kind, TableSpec

_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])[.,](0?[1-9]|1[0-2])")


def include_last_days(document: Document, notation: Notation) -> None:
    """A stop that ends on a date lasts through that day.

    A midnight that is shown as one is a moment, unless the stop would then have no length.
    """
    for row in document.table("downtime").rows:
        start, end = row.get("start"), row.get("end")
        if is_whole_day(end) and (not isinstance(end, datetime) or start == end):
            with suppress(CellError, OverflowError):
                row["end"] = (notation.moment(end) or datetime.min) + timedelta(1)
                document.notes.tell("A stop that ends on a date without a time lasts through that day.")


def note_doubtful_dates(table: Table, spec: TableSpec, notation: Notation, notes: Notes) -> None:
    """Before the table is cleaned."""
    for column in spec.columns if notation.calendar else ():
        if column.kind not in (Kind.MOMENT, Kind.DUE_DATE) or column.name not in table.headers:
            continue
        cells = [row[column.name] for row in table.rows if column.name in row]
        if notation.are_day_numbers(cells):
            text = (
                "Read as time since the start, but looks like a spreadsheet's dates: {}. "
                "If so, format its cells as dates."
            )
            notes.warn(text, f"the column {table.heading(column.name)}")
        plain = [str(cell).strip() for cell in cells if not is_date(cell)]
        yearless = list(filter(_DAY_AND_MONTH.fullmatch, plain))
        is_mostly_dates = 2 * (len(yearless) + len(cells) - len(plain)) > len(cells)
        if yearless and is_mostly_dates and column.name not in table.units:
            notes.warn(
                "Read as time since the start, but looks like a day and a month: {}. For a date, add the year. "
                "For a number, state its unit in the header.",
                f"{yearless[0]} in the column {table.heading(column.name)}",
            )
        if column.kind is Kind.DUE_DATE and notation.due_time is None and any(map(is_whole_day, cells)):
            notes.warn(
                "A due date without a time falls at the midnight that begins its day. "
                "For the end of the day, give --set due_time=24:00; --set due_time=0:00 confirms the beginning."
            )


def empty_endless_dates(table: Table, spec: TableSpec, notation: Notation, notes: Notes) -> None:
    """A system that cannot leave a due date empty writes the last day that it knows."""
    for column in (c.name for c in spec.columns if c.kind is Kind.DUE_DATE and c.is_used and not c.required):
        for row in (row for row in table.rows if "9999" in str(row.get(column)) and "job" in row):
            with suppress(CellError):
                if (moment := notation.moment(row[column])) and moment.year == date.max.year:
                    del row[column]
                    notes.tell(f"A date in the year 9999 is taken for none, as the {column} of {{}}.", row["job"])


def due_dates(table: Table, typed: list[Any], notation: Notation) -> dict[str, tuple[date, datetime]]:
    """From the cells of a clean table's column due, as they were before."""
    found: dict[str, tuple[date, datetime]] = {}
    for row, cell in zip(table.rows, typed, strict=False):
        if isinstance(row.get("job"), str) and row["job"] not in found and is_date(cell):
            with suppress(CellError, OverflowError):
                moment = notation.moment(cell) or datetime.min
                falls_later = notation.due_time if is_whole_day(cell) else None
                found[row["job"]] = (moment.date(), moment + falls_later) if falls_later else (moment, moment)
    return found
