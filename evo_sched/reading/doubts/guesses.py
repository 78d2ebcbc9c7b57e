"""A guess needs a witness: a warning for each meaning or shape that rests on a header's words alone."""

import re
from collections import Counter
from string import ascii_lowercase

from evo_sched.errors import as_argument, quoted
from evo_sched.reading.cells.totals import TOTALS
from evo_sched.reading.headers.lexicon import Lexicon
from evo_sched.reading.headers.words import folded, header_in
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.record import ColumnRecord, SheetRecord
from evo_sched.reading.tables.schema import Schema
from evo_sched.reading.tables.words import Sighting

_NUMBER = re.compile(r"\d+")


def note_guesses(document: Document, declared: Schema, lexicon: Lexicon) -> None:
    """For a clean document. `declared` lacks the columns that only this file has, such as a wide table's machines."""
    own = {spec.name: {column.name for column in spec.columns} for spec in declared.tables}
    for sheet in (sheet for sheet in document.record.sheets if sheet.table in document.tables):
        guessed = [column for column in sheet.columns if column.meaning and not column.is_given]
        stages = [column for column in guessed if column.meaning not in own[sheet.table or ""]]
        for column in guessed:
            if column not in stages and (doubt := _doubt_about(column, sheet, document, lexicon)):
                _warn(document, column, doubt)
        if stages and document.record.reason:
            _note_stages(document, sheet, stages, lexicon)


def _doubt_about(column: ColumnRecord, sheet: SheetRecord, document: Document, lexicon: Lexicon) -> str | None:
    name = column.meaning or ""
    if column.sign_against:
        return f"and its numbers count as they stand, whatever {quoted(column.sign_against)} says"
    guess = lexicon.words(name).guess
    if guess is None or column.header == name or (folded(column.header) == folded(name) and not guess.is_common_word):
        return None
    header = header_in(column.header)
    cells = [row.get(name) for row in document.tables[sheet.table or ""].rows]
    has_unit = bool(header.unit or column.unit)
    sighting = Sighting(column.header, header.words, has_unit, column.contents, cells, sheet.table or "", document)
    return f"so {guess.entails}" if sighting.values and not guess.is_borne_out(sighting) else None


def _warn(document: Document, column: ColumnRecord, doubt: str) -> None:
    header = as_argument(column.header)
    column.is_warned_of = True
    document.notes.warn(
        f"{quoted(column.header)} is read as {column.meaning}, {doubt}. --column {column.meaning}={header} confirms "
        f"that. If it is something else, give --column NAME={header} or --ignore {header}."
    )


def _note_stages(document: Document, sheet: SheetRecord, stages: list[ColumnRecord], lexicon: Lexicon) -> None:
    """Any columns of numbers could be machines, so their headers or a sum must show it."""
    headers = [column.header for column in stages]
    stems = Counter(_NUMBER.sub("", folded(header)) for header in headers if _NUMBER.search(header))
    named = {row.get("machine") for table in document.tables.values() for row in table.rows}
    has_total = any(column.left_out == TOTALS for column in sheet.columns)
    are_lettered = ascii_lowercase.startswith("".join(map(folded, headers)))

    def is_borne_out(header: str) -> bool:
        is_numbered = _NUMBER.search(header) and stems[_NUMBER.sub("", folded(header))] > 1
        is_timed = header_in(header).unit and len(folded(header)) > 2
        says_machine = not header_in(header).words.isdisjoint(lexicon.words("machine").own.split())
        return bool(is_numbered or is_timed or says_machine or header in named)

    for column in stages if not (has_total or are_lettered) else ():
        if not is_borne_out(column.header):
            column.is_warned_of = True
            document.notes.warn(
                "Only because they hold numbers, these columns are read as machines that every job passes in turn: "
                f"{{}}. --problem {document.problem} confirms that. If one is a time, a due date or a weight, give "
                "--column time=COLUMN, --column due=COLUMN or --column weight=COLUMN.",
                quoted(column.header),
            )
