"""Names: spellings of one name, and cells that list several."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import get_close_matches

from evo_sched.core.errors import quoted
from evo_sched.core.tables import Document, Table
from evo_sched.reading.contents import LIST_SEPARATOR, name_in, names_in
from evo_sched.reading.values import rewrite, texts_in

_KINDS = {
    "job": ("job", "needs"),
    "machine": ("machine", "group"),
    "operator": ("operator", "group"),
    "family": ("family", "from", "to"),
    "fixture": ("fixture",),
    "product": ("product",),
    "calendar": ("calendar",),
    "mask": ("mask",),
}
"""The columns in which each kind of name stands."""
_LISTS = ("machine", "operator", "group", "needs")
_OR = re.compile(r",? +(?:or|oder|또는|または) +", re.IGNORECASE)
_ALTERNATIVES = re.compile(rf"{_OR.pattern}| *[,;/\n] *", re.IGNORECASE)
_MOST_COMPARED = 300


def spelling_of(name: str) -> str:
    """The same for names that differ only in case, spacing or width."""
    return "".join((name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold().split())


def _places(document: Document, kind: str) -> Iterator[tuple[Table, str]]:
    """The table that lists the kind comes first, so that its spelling is kept."""
    home = {"family": "setups", "product": "routes", "calendar": "shifts"}.get(kind, f"{kind}s")
    for name, table in sorted(document.tables.items(), key=lambda entry: entry[0] != home):
        for column in _KINDS[kind]:
            if column in table.headers and column not in table.carried and (column != "group" or name == home):
                yield table, column


def _parts(text: str, column: str) -> list[str]:
    return [part.strip() for part in text.split("|")] if column in _LISTS and "|" in text else [text]


def merge_spellings(document: Document, is_typed: bool) -> None:
    """A program means what it writes, so its names stay apart."""
    for kind in _KINDS:
        first: dict[str, str] = {}
        for table, column in _places(document, kind):
            changes = {}
            for text in texts_in(table, column):
                parts = _parts(text, column)
                usual = [first.setdefault(spelling_of(part), part) for part in parts]
                for part, kept in zip(parts, usual, strict=True) if usual != parts else ():
                    if name_in(part) != name_in(kept):
                        changes[text] = "|".join(usual)
                        _note_twins(document, part, kept, is_typed)
            rewrite(table, column, changes if is_typed else {})
        if kind != "job":
            _note_stray_marks(document, first)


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


def split_alternatives(document: Document, kind: str) -> None:
    """L1, L2 is L1|L2 where those are known by themselves, and the word "or" says so in any case."""
    places, home = list(_places(document, kind)), document.tables.get(f"{kind}s")
    listed = {spelling_of(name) for table, column in places if table is home for name in names_in(table, column)}
    parts = {part for table, column in places for cell in names_in(table, column) for part in _parts(cell, kind)}
    if not any(map(_ALTERNATIVES.search, parts)):
        return
    alone = listed | {spelling_of(part) for part in parts if not _ALTERNATIVES.search(part)}
    known = alone | {spelling_of(name) for part in parts if _OR.search(part) for name in _alternatives(part)}
    for table in (document.table(name) for name in ("operations", "routes")):
        changes = {}
        for text in texts_in(table, kind) if kind not in table.carried else ():
            if "|" in text or spelling_of(text) in listed or not _ALTERNATIVES.search(text):
                continue
            names = _alternatives(text)
            if len(names) > 1 and all(spelling_of(name) in known for name in names):
                changes[text] = "|".join(names)
                document.notes.tell("Cells that list alternatives, of which any one will do: {}.", quoted(text))
            else:
                mend = f"Write alternatives as A|B, or list the {kind}s in the table {kind}s."
                document.notes.warn(f"Each of these is taken for the name of one {kind}: {{}}. {mend}", quoted(text))
        rewrite(table, kind, changes)


def _alternatives(text: str) -> list[str]:
    """Lathe 1/2 is Lathe 1 and Lathe 2."""
    names = [name.strip() for name in _ALTERNATIVES.split(text) if name.strip()]
    stem = names[0].rstrip("0123456789") if names and names[0][-1].isdigit() else ""
    return list(dict.fromkeys(stem + name if name.isdigit() else name for name in names))


def split_needs(document: Document) -> None:
    tables = [table for table, column in _places(document, "job") if column == "needs"]
    jobs = {
        spelling_of(name_in(row.get("job")) or "") for table in document.tables.values() for row in table.rows if tables
    }
    for table in tables:
        changes = {}
        for text in (text for text in texts_in(table, "needs") if spelling_of(text) not in jobs):
            for separator in (re.compile(r"\s*[|,;]\s*"), LIST_SEPARATOR, re.compile(r"\s+")):
                names = [name for name in separator.split(text) if name]
                if names and all(spelling_of(name) in jobs for name in names):
                    changes[text] = "|".join(names)
                    break
        rewrite(table, "needs", changes)


def note_near_misses(document: Document) -> None:
    """A name that no table lists is a machine of its own, which a typing error should not become."""
    for kind in ("machine", "operator", "fixture"):
        home = document.table(f"{kind}s")
        listed = {
            part for column in (kind, "group") for text in texts_in(home, column) for part in _parts(text, column)
        }
        if not listed or len(listed) > _MOST_COMPARED:
            continue
        tables = (table for table in map(document.table, ("operations", "routes")) if kind not in table.carried)
        used = dict.fromkeys(part for table in tables for text in texts_in(table, kind) for part in _parts(text, kind))
        if used and listed.isdisjoint(used) and kind not in home.carried:
            text = (
                f"No step uses a {kind} of {{}}, so it does not count. Spell them alike, or give --column {kind}=NAME."
            )
            document.notes.warn(text, home.label)
        for name in [name for name in used if name not in listed][:_MOST_COMPARED]:
            # Lathe 3 is no misspelling of Lathe 2.
            others = [
                other
                for other in sorted(listed)
                if other[:-1] != name[:-1] and re.sub(r"\d", "", other) != re.sub(r"\d", "", name)
            ]
            for close in get_close_matches(name, others, 1, 0.8):
                text = f"Not in the table {kind}s, and so each taken for one more {kind}: {{}}. Mend or list them."
                document.notes.warn(text, f"{quoted(name)} (like {quoted(close)})")
