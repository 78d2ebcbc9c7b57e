"""Schedules from the workbooks and CSV files that results are saved as, however they were edited since."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from evo_sched.calendars.working_time import Calendar
from evo_sched.io.sheets import Sheet
from evo_sched.reading.cells.notation import Notation
from evo_sched.reading.cells.parsing import CellError, is_number, storable
from evo_sched.reading.headers.vocabulary import Vocabulary, table_of
from evo_sched.reading.headers.words import folded
from evo_sched.reading.sheet_tables import pairs_in
from evo_sched.reading.tables.document import Faults, Table
from evo_sched.reading.tables.schema import Kind

EXACT = {"start": "start_value", "end": "end_value"}
"""Clock times are rounded to the second, so the working times stand beside them, and count while the two agree."""
TO_FILL_IN = ("pinned", "actual_start", "actual_end")
"""Columns for the planner."""
_NEEDED = ("job", "machine", "start")
_KINDS = {
    **dict.fromkeys(("job", "machine"), Kind.NAME),
    "step": Kind.COUNT,
    **dict.fromkeys(("actual", "past"), Kind.FLAG),
    **dict.fromkeys(("start", "end", *TO_FILL_IN[1:], *EXACT.values()), Kind.DUE_DATE),
}
"""The columns of any problem's plan."""


def plan_in(sheets: list[Sheet], path: Path, calendar: Calendar | None, vocabulary: Vocabulary) -> dict[str, Any]:
    """Setups are only `planned_setup`: an edit changes them, and the checker works them out anyway."""
    kinds = _KINDS | {name: column.kind for name, column in vocabulary.lexicon.plan_columns.items()}
    faults = Faults(str(path))
    by_name = {folded(sheet.name): sheet for sheet in sheets}
    sheet = by_name.get("schedule", sheets[0])
    table = vocabulary.renamed(table_of(_without_empty_twins(sheet), vocabulary, faults), [*kinds, "pinned"], faults)
    for column in _NEEDED:
        if column not in table.columns:
            faults.add(table.label, f"has no column '{column}', so it is no schedule.")
    faults.raise_any()
    cells = (row.get(column) for row in table.rows for column, kind in kinds.items() if kind is Kind.DUE_DATE)
    notation = Notation(
        is_point_usual=sheet.delimiter != ";", unit=calendar.unit if calendar else None, calendar=calendar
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
    for column, kind in kinds.items():
        try:
            if column in raw:
                row[column] = notation.read(raw[column], kind)
            elif column in _NEEDED and column != "machine":
                raise CellError("is empty.")
        except CellError as error:
            if kind is not Kind.DURATION:
                faults.cell(table, index, column, str(error))
    for column, exact in EXACT.items():
        value = row.pop(exact, None)
        if value is not None and column in row and abs(value - row[column]) * (notation.unit or 1) < 1:
            row[column] = value
    for column in ("start", "end", *TO_FILL_IN[1:]):
        if column in row and (wall := notation.moment(raw[column])):
            row[f"{column}_at" if column in EXACT else column] = str(wall)
    if "setup" in row:
        row["planned_setup"] = row.pop("setup")
    return row | ({"pinned": storable(raw["pinned"])} if "pinned" in raw else {})


def _without_empty_twins(sheet: Sheet) -> Sheet:
    """A planner may add a column to fill in without seeing that the sheet has it, empty."""
    (at, header), *body = sheet.rows.items() or [(0, [])]
    names = [folded(str(cell)) for cell in header]
    twins = [place for place, name in enumerate(names) if name in map(folded, TO_FILL_IN) and names.count(name) > 1]
    empty = [place for place in twins if all(place >= len(row) or row[place] is None for _, row in body)]
    return (
        replace(sheet, rows=sheet.rows | {at: [None if place in empty else cell for place, cell in enumerate(header)]})
        if empty
        else sheet
    )
