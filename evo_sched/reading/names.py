"""Merging different spellings of one name, and warning of those that differ only in punctuation."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import name_in
from evo_sched.reading.cells.plain_words import rewrite, texts_in
from evo_sched.reading.headers.lexicon import Lexicon
from evo_sched.reading.tables.document import Document, Table


def spelling_of(name: str) -> str:
    """The same for names that differ only in case, spacing or width."""
    return "".join((name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold().split())


def places_of(document: Document, kind: str, columns: Sequence[str]) -> Iterator[tuple[Table, str]]:
    """Where these columns hold names of a kind. The table that lists it comes first, so that its spelling is kept."""
    home = {"family": "setups", "product": "routes", "calendar": "shifts"}.get(kind, f"{kind}s")
    for name, table in sorted(document.tables.items(), key=lambda entry: entry[0] != home):
        for column in columns:
            if column in table.headers and column not in table.carried and (column != "group" or name == home):
                yield table, column


def listed_in(text: str) -> list[str]:
    return [part.strip() for part in text.split("|")] if "|" in text else [text]


def merge_spellings(document: Document, lexicon: Lexicon) -> None:
    """Only in a typed file. A program means what it writes, so its names stay apart."""
    is_typed = document.is_typed
    for kind, columns in _columns_by_kind(document, lexicon).items():
        first: dict[str, str] = {}
        for table, column in places_of(document, kind, columns):
            changes = {}
            for text in texts_in(table, column):
                parts = listed_in(text) if lexicon.words(column).is_list else [text]
                usual = [first.setdefault(spelling_of(part), part) for part in parts]
                for part, kept in zip(parts, usual, strict=True) if usual != parts else ():
                    if name_in(part) != name_in(kept):
                        changes[text] = "|".join(usual)
                        _note_twins(document, part, kept, is_typed)
            rewrite(table, column, changes if is_typed else {})
        if kind != "job":
            _note_stray_marks(document, first)


def _columns_by_kind(document: Document, lexicon: Lexicon) -> dict[str, list[str]]:
    """For each kind of name that the problem has, the columns that hold such names, in the schema's order."""
    tables = lexicon.schemas[str(document.problem)].tables
    found = defaultdict(list)
    for column in dict.fromkeys(column.name for table in tables for column in table.columns):
        for kind in lexicon.words(column).names:
            found[kind].append(column)
    return found


def _note_stray_marks(document: Document, names: dict[str, str]) -> None:
    """Saw. beside Saw, or Lathe-1 beside Lathe 1. Marks between digits do tell names apart."""
    first: dict[str, str] = {}
    for spelling, name in names.items():
        bare = re.sub(r"(?<!\d)[._'-]|[._'-](?!\d)", "", spelling)
        if bare and first.setdefault(bare, name) != name:
            text = "Names that differ only in punctuation stay apart: {}. If they are one, spell them alike."
            document.notes.warn(text, f"{quoted(name)} beside {quoted(first[bare])}")


def _note_twins(document: Document, name: str, kept: str, is_typed: bool) -> None:
    if is_typed:
        text = "Names that differ only in case, spacing or width are one name: {}."
        document.notes.tell(text, f"{quoted(name)} is {quoted(kept)}")
    else:
        text = "Names that differ only in case, spacing or width stay apart: {}. If they are one, spell them alike."
        document.notes.warn(text, f"{quoted(name)} beside {quoted(kept)}")
