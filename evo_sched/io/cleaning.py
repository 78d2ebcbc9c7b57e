"""A raw document to a clean one, by a problem's schema."""

from dataclasses import replace
from typing import Any

from evo_sched.core.errors import quoted, suggestion
from evo_sched.core.schema import COMMON_SETTINGS, Column, Schema, TableSpec
from evo_sched.core.tables import Document, Faults, Table
from evo_sched.io.cells import CellError, read_cell

MOST_ROWS = 1_000_000


def clean(document: Document, schema: Schema) -> Document:
    """Type every known cell and setting, and keep unknown columns as they are. Reports all faults at once."""
    faults = Faults(document.source)
    specs = {spec.name: spec for spec in schema.tables}
    for name in document.tables.keys() - specs.keys():
        faults.add("", f"{document.problem} has no table {quoted(name)}.{suggestion(name, specs)}")
    main = schema.tables[0]
    if not document.table(main.name).rows:
        needed = ", ".join(column.name for column in main.columns if column.required)
        faults.add(f"table {main.name}", f"is missing or empty. It needs rows with the columns {needed}.")
    settings = _clean_settings(document.settings, (*schema.settings, *COMMON_SETTINGS), faults)
    tables = {
        name: _clean_table(document.tables[name], spec, faults)
        for name, spec in specs.items()
        if document.table(name).rows
    }
    faults.raise_any()
    return replace(document, tables=tables, settings=settings)


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _clean_settings(raw: dict[str, Any], declared: tuple[Column, ...], faults: Faults) -> dict[str, Any]:
    columns = {column.name: column for column in declared}
    settings = {}
    for name, cell in raw.items():
        if name not in columns:
            faults.add(f"setting {name}", f"is unknown.{suggestion(str(name), columns)} Known: {', '.join(columns)}.")
        elif not _is_empty(cell):
            try:
                settings[name] = read_cell(cell, columns[name].kind)
            except CellError as error:
                faults.add(f"setting {name}", str(error))
    for column in declared:
        if column.required and _is_empty(raw.get(column.name)):
            faults.add(f"setting {column.name}", f"is missing. {column.help} Give it with --set {column.name}=VALUE.")
    return settings


def _clean_table(raw: Table, spec: TableSpec, faults: Faults) -> Table:
    if len(raw.rows) > MOST_ROWS:
        faults.add(raw.label, f"has more rows than the limit of {MOST_ROWS:,}.")
        return raw
    table = replace(raw, rows=[dict(row) for row in raw.rows])
    present = table.columns
    strangers = set(present) - {column.name for column in spec.columns}
    for column in spec.columns:
        if column.name in present:
            _clean_column(table, column, faults)
        elif column.required:
            faults.add(table.label, f"has no column '{column.name}'.{suggestion(column.name, strangers)}")
    _refuse_twins(table, spec.key, faults)
    return table


def _clean_column(table: Table, column: Column, faults: Faults) -> None:
    for index, row in enumerate(table.rows):
        cell = row.get(column.name)
        if _is_empty(cell):
            row.pop(column.name, None)
            if column.required:
                faults.cell(table, index, column.name, "is empty.")
            continue
        try:
            row[column.name] = read_cell(cell, column.kind)
        except CellError as error:
            faults.cell(table, index, column.name, str(error))


def _refuse_twins(table: Table, key: tuple[str, ...], faults: Faults) -> None:
    first_seen: dict[tuple[str, ...], int] = {}
    for index, row in enumerate(table.rows if key else ()):
        earlier = first_seen.setdefault(tuple(str(row.get(column)) for column in key), index)
        if earlier != index and key[0] in row:
            same = " and ".join(column for column in key if column in row)
            faults.cell(table, index, key[0], f"{table.row_word} {table.number(earlier)} has the same {same}.")
