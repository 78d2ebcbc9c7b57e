"""Settling the instance's unit of time, from the units that headers and cells state."""

from datetime import timedelta
from typing import Any

from evo_sched.calendars.working_time import DAY
from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import sample_of
from evo_sched.reading.cells.notation import normal_text
from evo_sched.reading.cells.parsing import is_number
from evo_sched.reading.cells.units import NAMES, terms_in
from evo_sched.reading.tables.document import Document, Faults, Table
from evo_sched.reading.tables.record import ColumnRecord
from evo_sched.reading.tables.schema import Kind, TableSpec

_PROCESSING = ("time", "unit_time", "batch_time", "rate")
_BESIDE_THE_RUN = ("delay", "setup_time", "max_time", "max_wait", "time_sd", "mtbf", "mttr")
_NO_STEPS = ("setups", "stock")
Timed = list[tuple[Table, ColumnRecord]]


def settle_unit(document: Document, specs: dict[str, TableSpec], faults: Faults) -> None:
    """Tell each table the units of its columns. Without a time_unit, that of the processing times counts."""
    timed: Timed = []
    processing: Timed = []
    for sheet in (sheet for sheet in document.record.sheets if sheet.table in specs):
        table = document.tables[sheet.table or ""]
        kinds = {column.name: column.kind for column in specs[sheet.table or ""].columns}
        for column in (
            column
            for column in sheet.columns
            if column.unit or kinds.get(column.meaning or "") in (Kind.DURATION, Kind.MOMENT, Kind.DUE_DATE)
        ):
            timed.append((table, column))
            is_stage = (
                column.meaning == column.header
                and column.meaning not in _BESIDE_THE_RUN
                and kinds[column.header] is Kind.DURATION
            )
            if sheet.table not in _NO_STEPS and (column.meaning in _PROCESSING or is_stage):
                processing.append((table, column))
    stated = [(table, column) for table, column in timed if column.unit]
    if not document.settings.get("time_unit"):
        units = [column.unit or _unit_of_cells(table, column) for table, column in processing]
        if unit := min(filter(None, units), default=None):
            document.settings["time_unit"] = NAMES[min(unit, DAY)]
            bare = [column for table, column in timed if not column.unit and _has_numbers(table, column)]
            for column in bare:
                text = f"Numbers without a unit count {NAMES[min(unit, DAY)]}s, as the processing times do: {{}}."
                document.notes.tell(text, quoted(column.header))
        elif stated:
            _doubt_units(document, stated, faults)
            return
    for table, column in stated:
        table.units[column.meaning or ""] = column.unit or 0


def _unit_of_cells(table: Table, column: ColumnRecord) -> int | None:
    """The smallest, if every cell states one."""
    cells = sample_of(table, column.meaning or "")
    found = [terms_in(normal_text(cell)) if isinstance(cell, str) else None for cell in cells]
    return min(unit for terms in found for _, unit in terms or ()) if found and all(found) else None


def _has_numbers(table: Table, column: ColumnRecord) -> bool:
    return any(is_number(str(cell).replace(",", ".")) for cell in sample_of(table, column.meaning or "")[:20])


def _doubt_units(document: Document, stated: Timed, faults: Faults) -> None:
    """Other columns state a unit, and the processing times do not."""
    headers = [quoted(column.header) for _, column in stated]
    mend = "Give it as in --set time_unit=minute."
    if len({column.unit for _, column in stated}) > 1:
        faults.add("setting time_unit", f"is needed, since {' and '.join(headers[:4])} state different units. {mend}")
    else:
        text = f"The processing times state no unit, and are taken to have that of {{}}. If they have another: {mend}"
        document.notes.warn(text.replace(": Give", ", give"), *headers)
        if not any(
            isinstance(cell, timedelta) or ":" in str(cell)
            for table, column in stated
            for cell in _cells(table, column)
        ):
            return
        document.settings["time_unit"] = NAMES[min(stated[0][1].unit or DAY, DAY)]


def _cells(table: Table, column: ColumnRecord) -> list[Any]:
    return sample_of(table, column.meaning or "")
