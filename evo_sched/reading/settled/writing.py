"""The text of a reading file, from the record of how a file was read."""

import json
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from evo_sched.reading.cells.across_rows import UNITS
from evo_sched.reading.cells.units import NAMES
from evo_sched.reading.settled.reading_file import LABEL, NOTHING, READING_FORMAT, STAGE, UNIT
from evo_sched.reading.sheet_roles import record_of
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.notes import WARNING, warnings_among
from evo_sched.reading.tables.record import ColumnRecord, Contents, SheetRecord
from evo_sched.reading.tables.schema import Schema

_GUIDE = f"""\
# How every sheet and column is taken. Correct it, then read this file and later exports with --reading.
# Beside the columns of its table, a column can mean "{LABEL}" (it describes its rows), "{NOTHING}",
# "{UNIT}" (of the times before it), or "{STAGE}" (the times on one machine of a flow shop). It may also have:
#   unit = "hour"                  what its plain numbers count
#   factor = 0.01                  multiplies them
#   values = {{ A = 4, B = "" }}     what cells stand for; "" is an empty cell
#   fill_down = true               an empty cell repeats the one above
"""


def reading_text(
    document: Document, problem: str, declared: Schema, options: Mapping[str, str], settings: Mapping[str, Any]
) -> str:
    """The user's options and settings go into it too."""
    own = {spec.name: {column.name for column in spec.columns} for spec in declared.tables}
    lines = [_GUIDE]
    for warning in warnings_among(document.notes.lines()):
        text = f"Check: {warning.removeprefix(WARNING)}"
        lines += textwrap.wrap(_printable(text), 118, initial_indent="# ", subsequent_indent="#   ")
    stated = {
        "format": READING_FORMAT,
        "problem": problem,
        "layout": document.record.layout,
        **options,
    }
    lines += [f"{name} = {_value(value)}" for name, value in stated.items() if value is not None]
    if settings:
        lines += ["", "[settings]", *(f"{_value(name)} = {_value(value)}" for name, value in settings.items())]
    for sheet in _sheets(document, declared) if not document.record.layout else ():
        lines += ["", f"[sheets.{_value(sheet.name)}]", f"table = {_value(sheet.table or NOTHING)}"]
        if sheet.table or sheet.may_matter or not document.record.sheets:
            lines += [_line(column, own.get(sheet.table or "", set())) for column in sheet.columns]
    return "\n".join(lines) + "\n"


def _sheets(document: Document, declared: Schema) -> list[SheetRecord]:
    """Those of a refused file have their columns listed too, as open questions."""
    main = declared.tables[0].name
    sheets = document.record.sheets or [
        replace(record_of(name, table), table=main if place == 0 else None)
        for place, (name, table) in enumerate(document.tables.items())
    ]
    return [
        replace(sheet, columns=sheet.columns or [ColumnRecord(header, is_unlisted=True) for header in sheet.headers])
        for sheet in sheets
    ]


def _line(column: ColumnRecord, own: set[str]) -> str:
    means = _meaning(column, own)
    parts = {"means": means, "unit": NAMES.get(column.unit or 0), **column.rewriting}
    line = f"columns.{_value(column.header)} = {_value({key: part for key, part in parts.items() if part})}"
    others = [name for name in (*column.candidates, column.resembles) if name in own and name != means]
    remarks = [f"or {', '.join(dict.fromkeys(map(str, others)))}"] if others else []
    if column.is_warned_of:
        remarks.append(f"check this one: it holds {column.contents.value}")
    # What an empty or a new column means is still open, so it stays unlisted, and is warned of when it has cells.
    is_open = column.is_unlisted or (column.contents is Contents.EMPTY and means in (LABEL, NOTHING))
    return ("# " if is_open and not column.is_ignored else "") + line + (f"  # {'; '.join(remarks)}" if remarks else "")


def _meaning(column: ColumnRecord, own: set[str]) -> str:
    if column.meaning:
        return column.meaning if column.meaning in own else STAGE
    if column.copied_to:
        return UNIT if column.copied_to == UNITS else column.copied_to
    return NOTHING if column.is_ignored or column.left_out or column.is_warned_of else LABEL


def _value(value: Any) -> str:
    """TOML on one line, which tomli-w does not write for tables, and beside which a comment can stand."""
    if isinstance(value, Mapping):
        pairs = (
            f"{key if key.isascii() and key.isidentifier() else _value(key)} = {_value(v)}" for key, v in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
