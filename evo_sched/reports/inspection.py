"""The output of `inspect`: how each sheet and column was read, and each machine's load."""

from typing import Any

from evo_sched import problems
from evo_sched.model.instance import Instance
from evo_sched.reading.cells.units import NAMES
from evo_sched.reading.cleaning import whole_schema
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.record import ColumnRecord, SheetRecord
from evo_sched.reading.tables.schema import Kind
from evo_sched.reports.terminal import say, show_pairs, show_table
from evo_sched.reports.wording import counted, number

_MOST_MACHINES_SHOWN = 40
_TIMES = (Kind.DURATION, Kind.MOMENT, Kind.DUE_DATE)


def inspection_of(instance: Instance) -> dict[str, Any]:
    """As `inspect --json` prints it."""
    document = instance.document
    problem = problems.named(instance.problem)
    specs = whole_schema(problem.schema_for(document)).tables
    timed = {spec.name: {column.name for column in spec.columns if column.kind in _TIMES} for spec in specs}
    sheets = document.record.sheets or [_as_made(document, name) for name in document.tables]
    jobs = getattr(instance, "jobs", None) or {
        row["job"] for table in document.tables.values() for row in table.rows if "job" in row
    }
    return {
        "instance": instance.name,
        "problem": instance.problem,
        "layout": document.record.layout,
        "objective": document.settings.get("objective") or problem.objectives_for(instance)[0],
        "settings": dict(document.settings),
        "jobs": len(jobs),
        "operations": problem.size(instance),
        "sheets": [_sheet(sheet, timed.get(sheet.table or "", set()), document) for sheet in sheets],
        "loads": {name: round(load, 6) for name, load in problem.loads(instance).items()},
        "notes": instance.notes,
    }


def _as_made(document: Document, name: str) -> SheetRecord:
    """A public layout's reader makes its tables itself."""
    table = document.tables[name]
    return SheetRecord(
        f"table {name}", len(table.rows), name, [ColumnRecord(header, meaning=header) for header in table.columns]
    )


def _sheet(sheet: SheetRecord, timed: set[str], document: Document) -> dict[str, Any]:
    def column(record: ColumnRecord) -> dict[str, Any]:
        unit = NAMES.get(record.unit or 0) or (document.settings.get("time_unit") if record.meaning in timed else None)
        unused = (
            "ignored" if record.is_ignored else f"left out as {record.left_out}" if record.left_out else "carried along"
        )
        return {
            "column": record.header,
            "meaning": record.meaning or record.copied_to,
            "use": "read" if record.meaning or record.copied_to else unused,
            "unit": unit,
            "holds": record.contents.value,
        }

    shown = {"sheet": sheet.label, "table": sheet.table, "left_out": sheet.left_out, "rows": sheet.rows}
    return shown | {"rows_left_out": sheet.rows_left_out, "columns": list(map(column, sheet.columns))}


def show_inspection(found: dict[str, Any]) -> None:
    pairs = [
        (name, str(found[name]))
        for name in ("instance", "problem", "layout", "objective", "jobs", "operations")
        if found[name]
    ]
    show_pairs([*pairs, *((name, str(value)) for name, value in found["settings"].items() if name != "objective")])
    for sheet in found["sheets"]:
        label = sheet["sheet"] or "the file"
        rows = counted(sheet["rows"], "row")
        if sheet["table"] is None:
            say(f"\n{label}: {rows}, not read, since {sheet['left_out']}", "bold")
            continue
        left_out = "".join(
            f", and {len(numbers):,} left out as {what}" for what, numbers in sheet["rows_left_out"].items()
        )
        say(f"\n{label}: {rows} of the table {sheet['table']}{left_out}", "bold")
        lines = [
            (c["column"], c["meaning"] or f"({c['use']})", "" if c["holds"] == "dates" else c["unit"] or "", c["holds"])
            for c in sheet["columns"]
        ]
        show_table(("column", "read as", "unit", "holds"), lines)
    _show_loads(found["loads"], found["settings"].get("time_unit"))
    say("\nNotes" if found["notes"] else "\nNo notes: all is read as it stands.", "bold")
    for note in found["notes"]:
        say(f"  {note}")


def _show_loads(loads: dict[str, float], unit: str | None) -> None:
    if loads:
        say("\nWork, with each operation shared evenly among its alternatives", "bold")
        busiest = sorted(loads.items(), key=lambda entry: -entry[1])[:_MOST_MACHINES_SHOWN]
        show_table(
            ("machine", f"load in {unit}s" if unit else "load"),
            [(name, number(load)) for name, load in busiest],
            numeric=(1,),
        )
    if len(loads) > _MOST_MACHINES_SHOWN:
        say(f"... and {len(loads) - _MOST_MACHINES_SHOWN:,} more, which --json lists.")
