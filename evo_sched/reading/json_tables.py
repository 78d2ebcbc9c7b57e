"""An instance in its JSON form, or as Python objects, to a raw document."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from evo_sched.errors import InputError, quoted
from evo_sched.reading.tables.document import INSTANCE_FORMAT, Document, Table

_MATRICES = frozenset(("duration_matrix", "machines_matrix"))
_BY_STEP = {"duration_matrix": "time", "machines_matrix": "machine", "release_dates_matrix": "release"}
_BY_JOB = {"due_dates_matrix": "due", "deadlines_matrix": "latest_end"}


def require_format(found: object, newest: int, source: str) -> int:
    known = [str(format) for format in range(1, newest + 1)]
    if (text := str(found).removesuffix(".0")) not in known:
        raise InputError(f"{source}: has format {quoted(found)}; this release reads {' and '.join(known)}.")
    return int(text)


def is_frame(table: Any) -> bool:
    return hasattr(table, "notna") and hasattr(table, "columns")


def document_from(stored: Any, source: str) -> Document:
    """Every list in the object is a table. A list of rows alone is the main table."""
    if isinstance(stored, list) and stored and isinstance(stored[0], Mapping):
        return Document({"rows": replace(table_from("rows", stored, source), label="")}, is_bare=True)
    if not isinstance(stored, Mapping):
        raise InputError(f"{source}: an instance is a JSON object with a problem, settings and tables.")
    if _MATRICES.issubset(stored):
        return _from_matrices(stored, source)
    stated = require_format(stored["format"], INSTANCE_FORMAT, source) if "format" in stored else None
    if "schedule" in stored and "method" in stored:
        raise InputError(f"{source}: is a result, not an instance.")
    settings = stored.get("settings") or {}
    problem = stored.get("problem")
    if not isinstance(settings, Mapping):
        raise InputError(f"{source}: settings must be an object of names and values.")
    if not isinstance(problem, str | None):
        raise InputError(f"{source}: problem must be a name, not {quoted(problem)}.")
    rest = {key: value for key, value in stored.items() if key not in ("format", "problem", "settings")}
    # Text beside the tables is a remark, but a number is a setting that would be lost.
    tables = {name: table_from(name, rows, source) for name, rows in rest.items() if not isinstance(rows, str | None)}
    document = Document(tables, dict(settings), problem, stated_format=stated)
    document.notes.tell_each(
        "Text beside the tables is not read: {}.", (quoted(name) for name in rest if isinstance(rest[name], str))
    )
    return document


def _from_matrices(stored: Mapping[str, Any], source: str) -> Document:
    """The form of job_shop_lib: a row per job in each matrix, and machines from 0, alone or in lists."""
    matrices = {name: stored[name] for name in _BY_STEP | _BY_JOB if stored.get(name) is not None}
    shapes = {name: _shape_of(matrix) for name, matrix in matrices.items()}
    for name in _MATRICES | matrices.keys():
        if shapes.get(name) is None or shapes[name] != shapes.get("duration_matrix"):
            raise InputError(f"{source}: {name} must have a list for each job, as long as that of duration_matrix.")
    rows = []
    for job, steps in enumerate(shapes["duration_matrix"] or ()):
        for step in range(steps):
            row = {
                column: matrices[name][job][step] for name, column in (_BY_STEP | _BY_JOB).items() if name in matrices
            }
            choices = row["machine"] if isinstance(row["machine"], list) else [row["machine"]]
            if not choices or not all(type(machine) is int and machine >= 0 for machine in choices):
                raise InputError(f"{source}: machines_matrix, job {job + 1}: machines are whole numbers from 0.")
            row |= {"job": f"J{job + 1}", "step": step + 1, "machine": "|".join(f"M{each + 1}" for each in choices)}
            rows.append(row | {"release": row.get("release") or None})
    document = Document({"operations": table_from("operations", rows, source)})
    unread = (quoted(name) for name in stored if name not in (*matrices, "name") and stored[name])
    document.notes.tell_each("Not read beside the matrices: {}.", unread)
    return document


def _shape_of(matrix: Any) -> list[int] | None:
    return list(map(len, matrix)) if isinstance(matrix, list) and all(isinstance(row, list) for row in matrix) else None


def table_from(name: str, rows: Any, source: str, *, nan_is_empty: bool = False) -> Table:
    if is_frame(rows):
        if not rows.columns.is_unique:
            raise InputError(f"{source}: table {name} has a column twice.")
        frame = rows.reset_index() if any(rows.index.names) and not set(rows.index.names) & set(rows.columns) else rows
        rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    if isinstance(rows, Mapping | str) or not isinstance(rows, Iterable):
        raise InputError(f"{source}: {quoted(name)} must be a list of rows. A setting belongs under 'settings'.")
    table = Table(f"table {name}", [])
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise InputError(f"{source}: table {name}, row {number}: must map column names to values.")
        cells = {str(column): cell for column, cell in row.items() if cell is not None}
        if nan_is_empty:
            cells = {column: cell for column, cell in cells.items() if not (isinstance(cell, float) and cell != cell)}
        table.rows.append(cells)
    return table
