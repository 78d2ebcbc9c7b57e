"""Cells of a job shop as planners type them: "L1 or L2", "J1, J2" and "any" become lists with | and a star."""

import re
from collections.abc import Collection

from evo_sched.errors import quoted
from evo_sched.problems.job_shop.crew_columns import fold
from evo_sched.reading.cells.contents import LIST_SEPARATOR, name_in, names_in
from evo_sched.reading.cells.plain_words import rewrite, texts_in
from evo_sched.reading.headers.words import header_in
from evo_sched.reading.names import listed_in, places_of, spelling_of
from evo_sched.reading.tables.document import Document, Faults, Table
from evo_sched.reading.tables.notes import Notes

_OR = re.compile(r",? +(?:or|oder|또는|または) +", re.IGNORECASE)


_ALTERNATIVES = re.compile(rf"{_OR.pattern}| *[,;/\n] *", re.IGNORECASE)


_ANY_FAMILY = ("any", "all", "other", "others", "any other")
_LINE_WORDS = {"line", "pos", "position", "item", "split", "sub", "suffix"}


def tidy(document: Document, faults: Faults) -> None:
    if "setups" in document.tables:
        families = {text for table in document.tables.values() for text in texts_in(table, "family")}
        _star_any_family(document.table("setups"), families, document.notes)
    for kind in ("machine", "operator"):
        _split_alternatives(document, kind)
    _split_needs(document)
    fold(document, faults)
    _refuse_order_lines(document, faults)


def _star_any_family(setups: Table, families: Collection[str], notes: Notes) -> None:
    for column in ("from", "to"):
        found = [text for text in texts_in(setups, column) if text.casefold() in _ANY_FAMILY and text not in families]
        rewrite(setups, column, dict.fromkeys(found, "*"))
        for text in found:
            notes.tell("In the setups, {} stands for any other family.", repr(text))


def _split_alternatives(document: Document, kind: str) -> None:
    """L1, L2 is L1|L2 where those are known by themselves, and the word "or" says so in any case."""
    places = list(places_of(document, kind, (kind, "group")))
    home = document.tables.get(f"{kind}s")
    listed = {spelling_of(name) for table, column in places if table is home for name in names_in(table, column)}
    parts = {part for table, column in places for cell in names_in(table, column) for part in listed_in(cell)}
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


def _split_needs(document: Document) -> None:
    tables = [table for table, _ in places_of(document, "job", ("needs",))]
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


def _refuse_order_lines(document: Document, faults: Faults) -> None:
    """Rows with one job and step are alternatives, unless they are different lines of one order."""
    sheet = document.record.sheet_for("operations")
    table = document.table("operations")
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
