"""Giving the columns of each table their proper names."""

from evo_sched.reading.cells.contents import names_in
from evo_sched.reading.cells.totals import TOTALS, is_total_column
from evo_sched.reading.downtime import spell_out_days
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.headers.words import folded, header_in
from evo_sched.reading.recognising import time_columns
from evo_sched.reading.settled.applying import Settled
from evo_sched.reading.tables.document import Document, Faults, Table
from evo_sched.reading.tables.record import Contents, SheetRecord
from evo_sched.reading.tables.schema import Schema, TableSpec

_LINKING_COLUMNS = ("job", "machine", "operator", "fixture")


def name_columns(document: Document, schema: Schema, matcher: Matcher, settled: Settled | None, faults: Faults) -> None:
    """Table by table, so that the names in one help to tell the columns of the next."""
    known: dict[str, set[str]] = {}
    for spec in schema.tables:
        if (sheet := document.record.sheet_for(spec.name)) is None:
            continue
        table = document.tables[spec.name]
        if spec.name == "downtime" and not matcher.is_format_1:
            table = spell_out_days(table, matcher)
        is_wide = spec is schema.tables[0] and schema.may_be_wide
        if settled:
            sheet.columns = settled.columns(table, sheet, spec, is_wide)
        else:
            sheet.columns = matcher.match(table, spec.columns, known, faults)
        if not (schema.may_be_wide or matcher.is_format_1):
            _require_columns(sheet, spec, faults)
        if is_wide and not (matcher.is_format_1 or settled):
            _sort_out_stages(table, sheet, matcher)
        document.tables[spec.name] = table = _renamed(table, sheet, spec)
        if matcher.is_format_1:
            table.carried = [column.header for column in sheet.columns if column.is_ignored]
        for kind in _LINKING_COLUMNS if len(document.tables) > 1 else ():
            if kind not in known and sheet.column_for(kind):
                known[kind] = {part.strip() for name in names_in(table, kind) for part in name.split("|")}


def _require_columns(sheet: SheetRecord, spec: TableSpec, faults: Faults) -> None:
    """Where a header resembles a missing column, all that followed from its lack would be noise."""
    meanings = {column.meaning for column in sheet.columns if column.meaning}
    for column in spec.columns:
        is_missing = column.required and column.name not in meanings and not column.has_stand_in(meanings)
        senses = (column.name, *(column.words.or_perhaps if column.words else ()))
        if is_missing and any(record.resembles in senses for record in sheet.columns):
            faults.add_missing(sheet.label, f"has no column '{column.name}'. --column {column.name}=NAME maps another.")
            faults.raise_any()


def _sort_out_stages(table: Table, sheet: SheetRecord, matcher: Matcher) -> None:
    """In a table with a column per machine, some columns of numbers are none."""
    if sheet.column_for("machine") or any(
        c.meaning == "time" and not matcher.may_be_machine(c.header) for c in sheet.columns
    ):
        return
    stages = time_columns(table, matcher)
    for column in sheet.columns:
        if column.is_ignored and column.contents is Contents.NUMBERS:
            column.left_out = "ignored"
        elif column.header in stages and is_total_column(
            table, column.header, [h for h in stages if h != column.header]
        ):
            column.meaning = None
            column.left_out = TOTALS
            stages.remove(column.header)
        elif column.header in stages and not matcher.vocabulary.given(column.header):
            column.meaning = column.header
            column.unit = header_in(column.header).unit


def _renamed(table: Table, sheet: SheetRecord, spec: TableSpec) -> Table:
    """An unused column keeps its header, unless a later reading would take that for something."""
    changes: dict[str, str | None] = {}
    own = {column.name for column in spec.columns}
    for column in sheet.columns:
        if column.left_out:
            changes[column.header] = None
        elif column.meaning:
            changes[column.header] = column.meaning
        elif column.is_ignored and column.resembles in own:
            changes[column.header] = f"{column.header} (ignored)"
        elif column.header in own:
            changes[column.header] = f"{column.header} (own)"
    table = table.renamed(changes)
    table.typed_as = {c.meaning: c.header for c in sheet.columns if c.meaning and folded(c.header) != folded(c.meaning)}
    table.carried = [
        changes.get(column.header) or column.header
        for column in sheet.columns
        if not (column.meaning or column.left_out)
    ]
    return table
