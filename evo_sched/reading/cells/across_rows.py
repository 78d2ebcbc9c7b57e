"""Cells that take part of their meaning from another: a unit in the next column, and a name in the row above."""

from itertools import pairwise
from typing import Any

from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import is_nothing, names_in
from evo_sched.reading.cells.notation import Notation, duration
from evo_sched.reading.cells.parsing import CellError
from evo_sched.reading.cells.totals import amount_in
from evo_sched.reading.cells.units import NAMES, PER_PIECE, SECONDS
from evo_sched.reading.tables.document import Faults, Table
from evo_sched.reading.tables.notes import Notes
from evo_sched.reading.tables.record import ColumnRecord, SheetRecord
from evo_sched.reading.tables.schema import Kind, TableSpec

UNITS = "the unit of each row's times"


def fill_down(table: Table, header: str) -> None:
    for above, row in pairwise(table.rows):
        if is_nothing(row.get(header)) and header in above:
            row[header] = above[header]


def fill_in_owners(table: Table, sheet: SheetRecord, spec: TableSpec, notes: Notes) -> None:
    """A job that is named only in its first row, if the step numbers begin anew wherever a name stands."""
    owner = spec.columns[0].name
    if "step" not in table.headers or not table.rows or owner not in table.rows[0]:
        return
    steps = [amount_in(row.get("step")) for row in table.rows]
    numbers = [step for step in steps if step is not None]
    if len(numbers) < len(steps) or all(owner in row for row in table.rows):
        return
    named = [row[owner] for row in table.rows if owner in row]
    go_on = [later >= earlier for earlier, later in pairwise(numbers)]
    is_borne_out = all(goes_on or owner in row for goes_on, row in zip(go_on, table.rows[1:], strict=True))
    if is_borne_out and len(set(map(str, named))) == len(named) and (record := sheet.column_for(owner)):
        record.rewriting["fill_down"] = True
        fill_down(table, owner)
        notes.tell(f"A row without a {owner} belongs to the {owner} above, since its step numbers go on.")


def apply_units_of_rows(table: Table, sheet: SheetRecord, spec: TableSpec, notes: Notes, faults: Faults) -> None:
    """A column of words such as min and h counts for the times without a unit that stand just before it."""
    lengths = {column.name for column in spec.columns if column.kind is Kind.DURATION}
    for place, column in enumerate(sheet.columns):
        if (
            column.meaning
            or column.is_ignored
            or column.is_unlisted
            or column.is_label
            or not _has_units(table, column)
        ):
            continue
        timed: list[ColumnRecord] = []
        for before in reversed(sheet.columns[:place]):
            if before.meaning not in lengths or before.unit:
                break
            timed.append(before)
        for record in timed:
            _apply(table, column.header, record.meaning or "", faults)
        if timed:
            column.copied_to = UNITS
            table.headers.remove(column.header)
            table.carried.remove(column.header)
            for row in table.rows:
                row.pop(column.header, None)
            notes.tell(f"{quoted(column.header)} gives each row's unit for {{}}.", *(quoted(c.header) for c in timed))


def _unit_in(cell: Any) -> int | None:
    return SECONDS.get(str(cell).strip().casefold().rstrip("."))


def _has_units(table: Table, column: ColumnRecord) -> bool:
    names = names_in(table, column.header)
    return 2 * sum(_unit_in(name) is not None for name in names) >= len(names) > 0 and not any(
        map(PER_PIECE.search, names)
    )


def _apply(table: Table, units: str, column: str, faults: Faults) -> None:
    notation = Notation().informed_by(row.get(column) for row in table.rows)
    for index, row in enumerate(table.rows):
        if is_nothing(row.get(column)) or duration(row[column]) is not None:
            continue
        try:
            if (unit := _unit_in(row.get(units))) is None:
                raise CellError(f"has no unit of time under {quoted(units)}. Write s, min, h or d there.")
            row[column] = f"{notation.read(row[column], Kind.DURATION):f} {NAMES[unit]}"
        except CellError as error:
            faults.cell(table, index, column, str(error))
