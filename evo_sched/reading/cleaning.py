"""Typing and validating every cell and setting of a raw document against a problem's schema."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import quoted, suggestion
from evo_sched.reading import calendar_tables, whole_days
from evo_sched.reading.cells.notation import TIMES, Notation
from evo_sched.reading.cells.parsing import CellError, is_number, storable
from evo_sched.reading.headers.vocabulary import misspelt
from evo_sched.reading.tables.document import INSTANCE_FORMAT, Document, Faults, Table
from evo_sched.reading.tables.schema import OBJECTIVE, Column, Kind, Schema, TableSpec

MOST_ROWS = 1_000_000
_TO_FILL_DOWN = " If it is that of the row above, repeat it, or give fill_down in a reading file."
_PLAIN_TYPES = (str, int, float)


def whole_schema(schema: Schema, format: int | None = None) -> Schema:
    """With what every problem takes, and without what came after a stated format."""
    own = {table.name for table in schema.tables}
    tables = (*schema.tables, *(table for table in calendar_tables.TABLES if table.name not in own))
    whole = replace(schema, tables=tables, settings=(*schema.settings, OBJECTIVE, *calendar_tables.SETTINGS))
    return whole.of_format(format or INSTANCE_FORMAT)


def clean(document: Document, newest: Schema, notation: Notation, faults: Faults) -> Document:
    """Type every known cell and setting, and keep unknown columns. A cell with a fault is noted and left as it is."""
    schema = whole_schema(newest, document.stated_format)
    specs = {spec.name: spec for spec in schema.tables}
    main = schema.tables[0]
    later = {spec.name: spec.since for spec in whole_schema(newest).tables}
    for name, table in document.tables.items():
        if name not in specs and table.rows:
            hint = f" It needs format {later[name]}." if name in later else suggestion(name, specs)
            faults.add("", f"{document.problem} has no table {quoted(name)}.{hint}")
        if len(table.rows) > MOST_ROWS:
            faults.add(table.label, f"has more rows than the limit of {MOST_ROWS:,}.")
            faults.raise_any()
    if not document.table(main.name).rows and not (main.unless in specs and document.table(main.unless or "").rows):
        needed = ", ".join(column.name for column in main.columns if column.required)
        faults.add_missing(f"table {main.name}", f"is missing or empty. It needs rows with the columns {needed}.")
    tables = {name: _copy(document.tables[name]) for name in specs if document.table(name).rows}
    document = replace(document, tables=tables, settings=_filled(document.settings))
    for name, table in tables.items():
        read = {column.name for column in specs[name].columns if column.is_used}
        table.carried = [header for header in table.headers if header not in read]
    cells = list(_cells(document, schema))
    times = [cell for cell, kind in cells if kind in TIMES]
    notation = notation.informed_by(cell for cell, kind in cells if kind is not Kind.NAME)
    # Where every time is written in hours and minutes, or as a date, any unit will do.
    is_plain = not times or any(is_number(str(cell).replace(",", "")) for cell in times)
    notation = calendar_tables.with_calendar(document, notation, None if is_plain else "minute", faults)
    _clean_settings(document.settings, schema.settings, notation, faults)
    if notation.calendar and document.stated_format != 1:
        whole_days.include_last_days(document, notation)
    for name, table in tables.items():
        whole_days.note_doubtful_dates(table, specs[name], notation, document.notes)
        whole_days.empty_endless_dates(table, specs[name], notation, document.notes)
        typed = [row.get("due") for row in table.rows] if notation.calendar and "due" not in table.carried else []
        _clean_table(table, specs[name], notation, faults)
        document.due_dates = document.due_dates | whole_days.due_dates(table, typed, notation)
    return replace(
        document, calendar=notation.calendar, format=1 if document.stated_format == 1 else _format(document, schema)
    )


def _format(document: Document, schema: Schema) -> int:
    """The oldest that gives all that is used its meaning."""
    formats = [document.format] + [column.since for column in schema.settings if column.name in document.settings]
    for spec in (spec for spec in schema.tables if spec.name in document.tables):
        rows = document.tables[spec.name].rows
        added = (c for c in spec.columns if c.since > 1 and c.is_used)
        formats += [spec.since, *(column.since for column in added if any(column.name in row for row in rows))]
        lacking = (c for c in spec.columns if c.may_be_empty and any(c.name not in row for row in rows))
        formats += [column.may_be_empty or 1 for column in lacking]
    return max(formats)


def _filled(row: dict[str, Any]) -> dict[str, Any]:
    for cell in row.values():
        if cell is None or (isinstance(cell, str) and not cell.strip()):
            return {name: cell for name, cell in row.items() if cell is not None and str(cell).strip()}
    return dict(row)


def _copy(table: Table) -> Table:
    return replace(table, rows=[_filled(row) for row in table.rows], headers=table.columns)


def _cells(document: Document, schema: Schema) -> Iterator[tuple[Any, Kind]]:
    """Enough cells to learn the notation from: all that are not plain numbers, and one that is."""
    tables = [(document.table(spec.name).rows, spec.columns) for spec in schema.tables]
    for rows, columns in (*tables, ([document.settings], schema.settings)):
        for column in (column for column in columns if column.kind is not Kind.NAME and column.is_used):
            cells = [row[column.name] for row in rows if column.name in row]
            texts = {cell for cell in cells if type(cell) is str}
            others = [cell for cell in cells if type(cell) not in (int, str)]
            yield from ((cell, column.kind) for cell in (*cells[:1], *texts, *others))


def _clean_settings(settings: dict[str, Any], declared: tuple[Column, ...], notation: Notation, faults: Faults) -> None:
    columns = {column.name: column for column in declared}
    for name, cell in settings.items():
        if name not in columns:
            faults.add(f"setting {name}", f"is unknown.{suggestion(str(name), columns)} Known: {', '.join(columns)}.")
        elif columns[name].kind is not Kind.CALENDAR:
            try:
                settings[name] = notation.read(cell, columns[name].kind)
            except CellError as error:
                faults.add(f"setting {name}", str(error))
    for column in declared:
        if column.required and column.name not in settings:
            faults.add(f"setting {column.name}", f"is missing. {column.help} Give it with --set {column.name}=VALUE.")


def _clean_table(table: Table, spec: TableSpec, notation: Notation, faults: Faults) -> None:
    columns = [column for column in spec.columns if column.is_used]
    known = [column.name for column in columns]
    strangers = [name for name in table.headers if name not in known]
    meant = {misspelt(name, set(known) - set(table.headers)): name for name in strangers[:200]}
    for column in columns:
        hint = f" Is {quoted(meant[column.name])} meant to be '{column.name}'?" if column.name in meant else ""
        if column.name in table.headers or column.has_stand_in(table.headers):
            _clean_column(table, column, notation, faults)
        elif column.required:
            faults.add_missing(
                table.label, f"has no column '{column.name}'.{hint} --column {column.name}=NAME maps another name."
            )
    for row in table.rows if strangers else ():
        for name in table.carried if len(table.carried) < len(row) else [name for name in row if name not in known]:
            if type(row.get(name, "")) is not str:
                row[name] = storable(row[name])
    _refuse_twins(table, spec.key, faults)


def _clean_column(table: Table, column: Column, notation: Notation, faults: Faults) -> None:
    """Most cells of a long column have been seen before."""
    name = column.name
    unit = table.units.get(column.name)
    seen: dict[tuple[type, Any], Any] = {}
    for index, row in enumerate(table.rows):
        if name not in row:
            if column.required and not (column.may_be_empty or column.has_stand_in(row)):
                hint = _TO_FILL_DOWN if index and name in ("job", "product") else ""
                faults.cell(table, index, name if name in table.headers else str(column.unless), f"is empty.{hint}")
        elif column.kind is not Kind.CALENDAR:
            cell = row[name]
            key = (type(cell), cell) if type(cell) in _PLAIN_TYPES else (Table, index)
            try:
                if key not in seen:
                    seen[key] = _read(cell, column, unit, notation)
                row[name] = seen[key]
            except CellError as error:
                faults.cell(table, index, name, str(error))


def _read(cell: Any, column: Column, unit: int | None, notation: Notation) -> Any:
    if unit and column.kind not in TIMES:
        # A rate. It is rounded up, so that a length which comes out even is not a hair above that.
        return plain(-(-micro(notation.read(cell, column.kind)) * (notation.unit or unit) // unit))
    return notation.read_in(unit, cell, column.kind) if unit else notation.read(cell, column.kind)


def _refuse_twins(table: Table, key: tuple[str, ...], faults: Faults) -> None:
    first_seen: dict[tuple[str, ...], int] = {}
    for index, row in enumerate(table.rows if key else ()):
        earlier = first_seen.setdefault(tuple(str(row.get(column)) for column in key), index)
        if earlier != index and key[0] in row:
            same = " and ".join(column for column in key if column in row)
            faults.cell(table, index, key[0], f"{table.row_word} {table.number(earlier)} has the same {same}.")


def without_faulty_cells(document: Document, schema: Schema) -> Document | None:
    """With stand-ins for the faulty cells, so that faults between rows can be found in the same pass.

    None where a name, a column or a setting is at fault, because all that followed from it would be noise.
    """
    tables = dict(document.tables)
    schema = schema.of_format(document.stated_format or INSTANCE_FORMAT)
    if document.is_elapsed:
        return None
    for spec in (spec for spec in schema.tables if spec.name in tables):
        table = tables[spec.name] = _copy(tables[spec.name])
        for column in (column for column in spec.columns if column.name not in table.carried):
            for row in table.rows:
                if _is_clean(row.get(column.name), column) or (column.has_stand_in(row) and column.name not in row):
                    continue
                if (column.kind in (Kind.NAME, Kind.COUNT, Kind.MOMENT) and column.required) or column.name == "step":
                    return None
                row.pop(column.name, None)
                row.update({column.name: 0} if column.required else {})
    is_whole = schema.tables[0].name in tables and all(
        _is_clean(document.settings.get(c.name), c) for c in schema.settings
    )
    return replace(document, tables=tables) if is_whole else None


def _is_clean(cell: Any, column: Column) -> bool:
    try:
        return not column.required if cell is None else Notation().read(cell, column.kind) == cell
    except CellError:
        return False
