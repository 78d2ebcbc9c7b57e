"""Schedules from the workbooks and CSV files that results are saved as, however they were edited since."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from evo_sched.errors import quoted
from evo_sched.io.sheets import Sheet
from evo_sched.reading.cells.notation import Notation
from evo_sched.reading.cells.parsing import CellError, is_number, storable
from evo_sched.reading.headers.vocabulary import Vocabulary, table_of
from evo_sched.reading.headers.words import folded
from evo_sched.reading.plan_columns import DONE_QUANTITY, REPORTS, note_unread, report_in, with_reports_named
from evo_sched.reading.sheet_tables import pairs_in
from evo_sched.reading.tables.document import Document, Faults, Table
from evo_sched.reading.tables.notes import Notes
from evo_sched.reading.tables.schema import Kind

EXACT = {"start": "start_value", "end": "end_value"}
"""Clock times are rounded to the second, so the working times stand beside them, and count while the two agree."""
_NEEDED = ("job", "machine", "start")
_REPORTED_TIMES = ("actual_start", "actual_end")
_KINDS = {
    **dict.fromkeys(("job", "machine"), Kind.NAME),
    "step": Kind.COUNT,
    **dict.fromkeys(("actual", "past", "out_of_turn"), Kind.FLAG),
    **dict.fromkeys(("start", "end", *_REPORTED_TIMES, *EXACT.values()), Kind.DUE_DATE),
    **dict.fromkeys((DONE_QUANTITY, "made_before", "work_time"), Kind.AMOUNT),
}
"""The columns of any problem's plan."""
_FOR_THE_EYE = ("pinned", "due", "lateness", "late by", "start_at", "end_at", "planned_setup", "position", "gene")


def known_columns(document: Document, vocabulary: Vocabulary) -> set[str]:
    """Those that a plan for this instance is saved with."""
    return {*_KINDS, *vocabulary.lexicon.plan_columns, *_FOR_THE_EYE, *columns_of(document)}


def columns_of(document: Document) -> set[str]:
    """A plan shows them beside its own, so they are no reports."""
    return {column for table in document.tables.values() for column in table.headers}


def plan_in(
    sheets: list[Sheet], path: Path, document: Document, vocabulary: Vocabulary, notes: Notes
) -> dict[str, Any]:
    """Setups are only `planned_setup`: an edit changes them, and the checker works them out anyway."""
    kinds = _KINDS | {name: column.kind for name, column in vocabulary.lexicon.plan_columns.items()}
    faults = Faults(str(path))
    by_name = {folded(sheet.name): sheet for sheet in sheets}
    sheet = by_name.get("schedule", sheets[0])
    table = table_of(_with_twins_apart(sheet), vocabulary, faults)
    own = columns_of(document)
    rows = with_reports_named(table.rows, own, notes, str(path))
    headers = [header for header in table.headers if header in own or header in REPORTS or not report_in(header)]
    table = vocabulary.renamed(replace(table, rows=rows, headers=headers), kinds, faults)
    for column in _NEEDED:
        if column not in table.columns:
            faults.add(table.label, f"has no column '{column}', so it is no schedule.")
    faults.raise_any()
    note_unread(table.rows, known_columns(document, vocabulary), notes)
    has_pins = any("pinned" in row for row in table.rows)
    for other in (other for other in sheets if other is not sheet):
        _note_stray_reports(other, sheet, {*own, *(["pinned"] if has_pins else [])}, notes)
    cells = (row.get(column) for row in table.rows for column, kind in kinds.items() if kind is Kind.DUE_DATE)
    calendar = document.calendar
    notation = Notation(
        document.decimal, document.date_order, sheet.delimiter != ";", calendar.unit if calendar else None, calendar
    ).informed_by(cells)
    schedule = [_row(table, index, kinds, notation, faults) for index in range(len(table.rows))]
    summary = pairs_in(by_name["summary"], faults) if "summary" in by_name and len(sheets) > 1 else {}
    faults.raise_any()
    saved = {name: float(value) for name, value in summary.items() if is_number(value)}
    # The times of a workbook are dates, so of its basis only the resources count.
    basis = {"basis": {"resources": str(summary["basis"]).removeprefix("resources ")}} if "basis" in summary else {}
    return (
        {"schedule": schedule, "saved_metrics": saved}
        | basis
        | {key: storable(summary[key]) for key in ("problem", "objective", "now", "now_at") if key in summary}
    )


def _row(table: Table, index: int, kinds: dict[str, Kind], notation: Notation, faults: Faults) -> dict[str, Any]:
    raw = table.rows[index]
    row = {}
    walls = {}
    for column, kind in kinds.items():
        try:
            if column in raw:
                row[column] = notation.read(raw[column], kind)
                walls[column] = notation.moment(raw[column]) if kind is Kind.DUE_DATE else None
            elif column in _NEEDED and column != "machine":
                raise CellError("is empty.")
        except CellError as error:
            if kind is not Kind.DURATION:
                faults.cell(table, index, column, str(error))
    for column, exact in EXACT.items():
        value = row.pop(exact, None)
        if value is not None and column in row and abs(value - row[column]) * (notation.unit or 1) < 1:
            row[column] = value
    for column in ("start", "end", *_REPORTED_TIMES):
        if wall := walls.get(column):
            row[f"{column}_at" if column in EXACT else column] = str(wall)
    if "setup" in row:
        row["planned_setup"] = row.pop("setup")
    return row | ({"pinned": storable(raw["pinned"])} if "pinned" in raw else {})


def _with_twins_apart(sheet: Sheet) -> Sheet:
    """A planner may add a column to fill in without seeing that the sheet has it. A header cannot stand twice."""
    at, header = next(iter(sheet.rows.items()), (0, []))
    cells = [
        cell + "_" * header[:place].count(cell) if isinstance(cell, str) and report_in(cell) else cell
        for place, cell in enumerate(header)
    ]
    return sheet if cells == header else replace(sheet, rows=sheet.rows | {at: cells})


def _note_stray_reports(other: Sheet, schedule: Sheet, copied: Collection[str], notes: Notes) -> None:
    header, *body = other.rows.values() or [[]]
    for place, cell in enumerate(header):
        is_report = isinstance(cell, str) and cell not in copied and report_in(cell)
        if is_report and any(place < len(row) and row[place] is not None for row in body):
            text = f"Reports are read from the sheet {quoted(schedule.name)} alone, and not from {{}}. Move them there."
            notes.warn(text, f"{quoted(cell)} on {quoted(other.name)}")
