"""Whether an unused column of text looks like a rule of the shop: yes and no, a few words, or names of other tables."""

from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import is_nothing
from evo_sched.reading.cells.parsing import is_yes_or_no
from evo_sched.reading.names import spelling_of
from evo_sched.reading.tables.document import Document, Table
from evo_sched.reading.tables.record import ColumnRecord

_NAMED_ELSEWHERE = ("machine", "operator", "fixture")
_MOST_SHOWN = 4
_ENOUGH_TO_DIFFER = 8
"""Cells. Fewer may all differ, and yet come from a short list of words."""
_MOSTLY = 0.8
_SENTENCE = 3
"""Words."""


def rule_in(column: ColumnRecord, table: Table, key: str, document: Document) -> str | None:
    """A sentence on what it holds, or None if it is plainly harmless. `key` is the column that names the rows."""
    filled = [row for row in table.rows if not is_nothing(row.get(column.header))]
    firsts = {str(row[column.header]): row.get(key) for row in reversed(filled)}
    if not firsts:
        return None
    if all(map(is_yes_or_no, firsts)) and not column.is_given:
        what = "yes or no"
    elif column.is_label:
        return None
    elif kind := _kind_named(set(map(spelling_of, firsts)), document):
        what = f"names of {kind}s"
    elif not _is_free_text(list(firsts), _facts_in(filled, column.header, key)):
        what = "a few words"
    else:
        return None
    values = list(dict.fromkeys(str(row[column.header]) for row in filled))
    shown = [quoted(value) + (f" ({firsts[value]})" if firsts[value] else "") for value in values[:_MOST_SHOWN]]
    more = ", ..." if len(values) > _MOST_SHOWN else ""
    return f"It holds {what}, as a rule of the shop would: {', '.join(shown)}{more}."


def _facts_in(rows: list[dict[str, object]], header: str, key: str) -> int:
    """What all rows of a job repeat counts once."""
    pairs = {(row.get(key), row[header]) for row in rows}
    return len(pairs) if 1 < len(pairs) == len({name for name, _ in pairs}) else len(rows)


def _is_free_text(values: list[str], facts: int) -> bool:
    if len(values) < _MOSTLY * facts:
        return False
    are_ids = facts > 1 and all(any(map(str.isdigit, value)) for value in values)
    are_sentences = 2 * sum(len(value.split()) >= _SENTENCE for value in values) > len(values)
    return facts >= _ENOUGH_TO_DIFFER or are_ids or are_sentences


def _kind_named(spellings: set[str], document: Document) -> str | None:
    for kind in _NAMED_ELSEWHERE:
        tables = (table for table in document.tables.values() if kind in table.headers and kind not in table.carried)
        names = {spelling_of(name) for name in {str(row[kind]) for t in tables for row in t.rows if kind in row}}
        if 2 * len(spellings & names) >= len(spellings):
            return kind
    return None
