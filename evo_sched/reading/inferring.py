"""Columns that are made of others: a job's name from order and line, and the family from the setups' names."""

from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import name_in, names_in
from evo_sched.reading.headers.vocabulary import Vocabulary
from evo_sched.reading.headers.words import folded
from evo_sched.reading.names import spelling_of
from evo_sched.reading.tables.document import Document, Table
from evo_sched.reading.tables.schema import TableSpec


def join_columns(table: Table, vocabulary: Vocabulary) -> None:
    """--column job=Order+Line makes one column of two, with cells such as 100/2."""
    headers = {folded(header): header for header in table.headers}
    for joint in (name for name in vocabulary.theirs if "+" in name and folded(name) not in headers):
        parts = [headers.get(folded(part)) for part in joint.split("+")]
        if None in parts or len(parts) < 2:
            continue
        for row in table.rows:
            cells = [name_in(row.pop(part)) for part in parts if part in row]
            row.update({joint: "/".join(filter(None, cells))} if cells else {})
        table.headers = [joint, *(header for header in table.headers if header not in parts)]


def infer_family(document: Document, specs: list[TableSpec]) -> None:
    """Where no column is the family, it is the one column that holds the names of the setups."""
    sheets = [document.record.sheet_for(spec.name) for spec in specs if spec.columns[0].name in ("job", "product")]
    hosts = [
        spec.name
        for spec in specs
        if spec.columns[0].name in ("job", "product") and any(c.name == "family" for c in spec.columns)
    ]
    if not hosts or any(sheet and sheet.column_for("family") for sheet in sheets):
        return
    named = _spellings(document.tables["setups"], "from") | _spellings(document.tables["setups"], "to")
    found = [
        (sheet, column)
        for sheet in filter(None, sheets)
        for column in sheet.columns
        if not (column.is_ignored or column.left_out or column.is_unlisted) and column.meaning in (None, "product")
        if column.meaning or not (column.is_given and column.is_label)
        if len(cells := _spellings(document.tables[sheet.table or ""], column.meaning or column.header))
        <= 2 * len(cells & named)
        > 0
    ]
    if len(found) != 1:
        return
    ((sheet, column),) = found
    source = document.tables[sheet.table or ""]
    cell_name = column.meaning or column.header
    by_job = {name_in(row.get("job")): row.get(cell_name) for row in source.rows}
    for table in (document.tables[name] for name in hosts):
        for row in table.rows:
            family = row.get(cell_name) if table is source or "job" not in row else by_job.get(name_in(row["job"]))
            row.update({} if family is None else {"family": family})
        table.headers = [*table.headers, "family"]
    column.copied_to = "family"
    document.notes.tell("{} is read as the family, since it holds the names of the setups.", quoted(column.header))


def _spellings(table: Table, column: str) -> set[str]:
    return set(map(spelling_of, names_in(table, column)))
