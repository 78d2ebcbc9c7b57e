"""Assigning each sheet of a workbook to a table of the schema, or leaving it out with a reason."""

from evo_sched.reading.cells.contents import contents_of, sample_of
from evo_sched.reading.cells.totals import leave_out_total_rows
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.headers.words import folded
from evo_sched.reading.matrices import operations_from_matrices, setups_from_matrix, with_job_column
from evo_sched.reading.recognising import table_for, table_named
from evo_sched.reading.tables.document import Document, Faults, Table
from evo_sched.reading.tables.record import Contents, SheetRecord
from evo_sched.reading.tables.schema import Schema

IGNORED = "--ignore names it"
UNLISTED = "the reading file does not list it"


def reshape(document: Document, matcher: Matcher, faults: Faults) -> None:
    """Leave totals out, and turn matrices into tables with a row per fact."""
    tables = {name: table for name, table in document.tables.items() if table.rows and not matcher.is_ignored(name)}
    for table in tables.values():
        leave_out_total_rows(table)
    if len(tables) == 1:
        ((name, table),) = tables.items()
        document.tables[name] = with_job_column(table, matcher, document.notes)
        return
    if found := operations_from_matrices(tables, matcher.vocabulary, document.notes, faults):
        route, times, operations = found
        document.tables[route] = operations
        del document.tables[times], tables[times], tables[route]
    for name, table in tables.items():
        if not table.is_hidden or folded(name) == "setups":
            document.tables[name] = setups_from_matrix(name, table, matcher.vocabulary, document.notes) or table


def assign(document: Document, schema: Schema, matcher: Matcher, faults: Faults) -> dict[str, Table]:
    """The tables by their proper names. Every sheet with anything in it gets a record.

    Visible sheets choose first, and among them those that bear a table's name.
    """
    filled = {name: table for name, table in document.tables.items() if table.rows}
    main = schema.tables[0]
    records = {
        name: record_of(name, table)
        for name, table in document.tables.items()
        if table.rows or table_named(name, schema) is None
    }
    document.record.sheets += records.values()
    wanted = {name: table for name, table in filled.items() if not matcher.is_ignored(name)}
    tables: dict[str, Table] = {}
    for name in records.keys() - wanted.keys():
        records[name].left_out = IGNORED if name in filled else "it has no rows below its first"

    def is_hidden(name: str) -> bool:
        return wanted[name].is_hidden and not matcher.is_format_1

    for name in sorted(wanted, key=lambda name: (is_hidden(name), table_named(name, schema) is None)):
        table = wanted[name]
        record = records[name]
        meant = main.name if len(wanted) == 1 else table_for(name, table, schema, matcher)
        is_missed = meant in (main.name, main.unless) and not tables.keys() & {main.name, main.unless}
        if is_hidden(name) and (meant in tables or not (is_missed or table_named(name, schema))):
            record.left_out = "it is hidden"
            record.may_matter = meant is not None and meant not in tables
        elif meant in tables:
            mend = "Keep one of them, or name the other with --ignore."
            faults.add(table.label, f"looks like the table {meant}, but so does {tables[meant].label}. {mend}")
        elif meant:
            tables[meant] = table
            record.table = meant
            faults.found += table.faults
            if is_hidden(name):
                document.notes.tell("Hidden, but read, since no other gives its table: {}.", table.label)
        else:
            record.left_out = f"it is none of the tables {', '.join(spec.name for spec in schema.tables)}"
            record.may_matter = _looks_like_data(table, matcher)
    if main.name not in tables and main.unless not in tables and (record_of_jobs := document.record.sheet_for("jobs")):
        tables[main.name] = tables.pop("jobs")
        record_of_jobs.table = main.name
    return tables


def as_named(document: Document, matcher: Matcher) -> dict[str, Table]:
    """In JSON and from Python, a table is what it is called."""
    tables: dict[str, Table] = {}
    for name, table in document.tables.items():
        is_ignored = matcher.is_ignored(name)
        if table.rows:
            record = record_of(name, table)
            record.table, record.left_out = (None, IGNORED) if is_ignored else (name, None)
            document.record.sheets.append(record)
        tables |= {} if is_ignored else {name: table}
    return tables


def record_of(name: str, table: Table) -> SheetRecord:
    return SheetRecord(table.label, len(table.rows), rows_left_out=table.left_out, name=name, headers=table.columns)


def _looks_like_data(table: Table, matcher: Matcher) -> bool:
    kinds = {contents_of(sample_of(table, header)) for header in table.columns[:50]}
    return bool(kinds & {Contents.NUMBERS, Contents.DATES}) or len(matcher.likely(table)) > 1
