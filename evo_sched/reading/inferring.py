"""What only the contents of several columns together can tell."""

from evo_sched.core.errors import quoted
from evo_sched.core.schema import TableSpec
from evo_sched.core.tables import Document, Faults, Table
from evo_sched.io.headers import Vocabulary, folded
from evo_sched.io.words import header_in
from evo_sched.reading.contents import name_in, names_in
from evo_sched.reading.names import spelling_of

_LINE_WORDS = {"line", "pos", "position", "item", "split", "sub", "suffix"}


def join_columns(table: Table, vocabulary: Vocabulary) -> None:
    """--column job=Order+Line makes one column of two, with cells such as 100/2."""
    headers = {folded(header): header for header in table.headers}
    for joint in (name for name in vocabulary.theirs if "+" in name and folded(name) not in headers):
        parts = [headers.get(folded(part)) for part in joint.split("+")]
        if None in parts:
            continue
        for row in table.rows:
            cells = [name_in(row.pop(part)) for part in parts if part in row]
            row.update({joint: "/".join(filter(None, cells))} if cells else {})
        table.headers = [joint, *(header for header in table.headers if header not in parts)]


def refuse_order_lines(document: Document, faults: Faults) -> None:
    """Rows with one job and step are alternatives, unless they are different lines of one order."""
    sheet, table = document.record.sheet_for("operations"), document.table("operations")
    if sheet is None or (job := sheet.column_for("job")) is None or sheet.column_for("step") is None:
        return
    for column in sheet.columns:
        if column.meaning or column.is_ignored or not header_in(column.header).words & _LINE_WORDS:
            continue
        lines: dict[tuple[str, str], str] = {}
        for index, row in enumerate(table.rows):
            line = str(row.get(column.header))
            if lines.setdefault((str(row.get("job")), str(row.get("step"))), line) != line:
                as_jobs = quoted(f"job={job.header}+{column.header}")
                faults.add(
                    table.place(index),
                    f"has the step of another row, but another {column.header}. "
                    f"If each {column.header} is a job of its "
                    f"own, give --column {as_jobs}. "
                    f"If the rows are alternatives, give --ignore {quoted(column.header)}.",
                )
                return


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
        if not (column.is_ignored or column.left_out) and column.meaning in (None, "product")
        if len(cells := _spellings(document.tables[sheet.table or ""], column.meaning or column.header))
        <= 2 * len(cells & named)
        > 0
    ]
    if len(found) != 1:
        return
    ((sheet, column),) = found
    source, cell_name = document.tables[sheet.table or ""], column.meaning or column.header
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
