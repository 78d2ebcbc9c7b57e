"""Cells that are typed in words, such as OP20, urgent or n/a, rewritten as the numbers that their columns need."""

import re
from typing import Any

from evo_sched.reading.cells.contents import NOTHING
from evo_sched.reading.cells.notation import normal_text
from evo_sched.reading.cells.units import PER_PIECE
from evo_sched.reading.tables.document import Table
from evo_sched.reading.tables.notes import Notes
from evo_sched.reading.tables.schema import TableSpec

STEP_IN_WORDS = re.compile(r"([^\W\d_]{1,12})[ .#_-]{0,2}(\d{1,9})")
_PRIORITIES = {
    1: "low lo niedrig 낮음 低",
    2: "normal medium med standard mittel 보통 中 通常",
    4: "high hi hoch 높음 高",
    8: "urgent rush critical dringend eilig 긴급 緊急",
}
_WEIGHTS = {word: weight for weight, words in _PRIORITIES.items() for word in words.split()}
_NORMAL = _WEIGHTS["normal"]


def weight_for(cell: Any) -> int | None:
    return _WEIGHTS.get(normal_text(cell).rstrip(".!")) if isinstance(cell, str) else None


def texts_in(table: Table, column: str) -> list[str]:
    """The different cells that are text, in their order."""
    return list(dict.fromkeys([cell for row in table.rows if type(cell := row.get(column)) is str]))


def rewrite(table: Table, column: str, changes: dict[str, Any]) -> None:
    """None empties a cell."""
    for row in table.rows if changes else ():
        if type(cell := row.get(column)) is str and cell in changes:
            row[column] = changes[cell]
            if row[column] is None:
                del row[column]


def empty_placeholders(table: Table, spec: TableSpec, notes: Notes) -> None:
    for column in spec.columns:
        if column.name in table.headers and (column.has_stand_in(table.headers) or not column.required):
            found = [text for text in texts_in(table, column.name) if text.strip().casefold() in NOTHING]
            rewrite(table, column.name, dict.fromkeys(found))
            for text in found:
                notes.tell("Optional cells that hold {} are taken to be empty.", repr(text))


def number_steps(table: Table, notes: Notes) -> None:
    """OP20 is step 20, unless that would make one step of two, such as OP10 and QC10."""
    found = {text: match for text in texts_in(table, "step") if (match := STEP_IN_WORDS.fullmatch(text.strip()))}
    steps = {(match[1].casefold(), int(match[2])) for match in found.values()}
    if found and len({prefix for prefix, _ in steps}) == 1:
        rewrite(table, "step", {text: int(match[2]) for text, match in found.items()})
        notes.tell("Steps such as {} count by their numbers.", repr(next(iter(found))))


def strip_per_piece(table: Table, notes: Notes) -> None:
    texts = [text for text in texts_in(table, "unit_time") if PER_PIECE.search(text)]
    rewrite(table, "unit_time", {text: PER_PIECE.sub("", text).strip() or text for text in texts})
    notes.tell_each("Times such as {} are per piece.", map(repr, texts[:1]))


def weigh_priorities(table: Table, notes: Notes) -> bool:
    """Returns whether there were any. Among them, a job without one is normal."""
    found = {text: weight for text in texts_in(table, "weight") if (weight := weight_for(text))}
    if not found:
        return False
    rewrite(table, "weight", found)
    ranked = {row.get("job") for row in table.rows if "weight" in row}
    for row in (row for row in table.rows if row.get("job") not in ranked):
        row["weight"] = _NORMAL
    notes.tell("Priorities count as weights: low 1, normal or empty 2, high 4, urgent 8.")
    return True
