"""Holding the steps that were made against the rows that they came from."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from evo_sched.errors import as_argument, quoted
from evo_sched.reading.headers.lexicon import Lexicon
from evo_sched.reading.headers.words import folded
from evo_sched.reading.names import spelling_of
from evo_sched.reading.tables.document import Document, Table
from evo_sched.reading.tables.record import ColumnRecord, Contents, SheetRecord

Row = dict[str, Any]
_OWNERS = {"operations": "job", "routes": "product"}


def note_outcome(document: Document, lexicon: Lexicon) -> None:
    """For a clean document."""
    for name, owner in _OWNERS.items():
        sheet = document.record.sheet_for(name)
        if sheet is None or name not in document.tables or not sheet.column_for("machine"):
            continue
        routes = _routes(document.tables[name], owner)
        if step := sheet.column_for("step"):
            _note_alternatives(document, sheet, step, routes)
        else:
            _note_repeats(document, sheet, routes)
        if owner == "job":
            _note_mixed_products(document, sheet, routes)
            _note_cells_of_jobs(document, sheet, routes, lexicon)


def _routes(table: Table, owner: str) -> dict[str, list[Row]]:
    routes = defaultdict(list)
    for row in table.rows:
        routes[row[owner]].append(row)
    return {name: sorted(rows, key=lambda row: row.get("step", 0)) for name, rows in routes.items()}


def _descriptions(sheet: SheetRecord) -> list[ColumnRecord]:
    """The unused columns of text that could say what the work is."""
    unused = (c for c in sheet.columns if not (c.meaning or c.is_ignored or c.left_out) and c.contents is Contents.TEXT)
    return [column for column in unused if column.resembles not in ("machine", "operator")]


def _or_ignore(header: str) -> str:
    return f"If not, give --ignore {as_argument(header)}."


def _twins(routes: dict[str, list[Row]]) -> Iterator[tuple[str, Row, Row]]:
    for name, rows in routes.items():
        for first, second in pairwise(rows):
            if "step" in first and first["step"] == second.get("step"):
                yield f"{name} step {first['step']}", first, second


def _note_alternatives(
    document: Document, sheet: SheetRecord, step: ColumnRecord, routes: dict[str, list[Row]]
) -> None:
    """Rows with one step number become one step, and so work is lost if they were meant as two."""
    headers = [column.header for column in _descriptions(sheet)]
    is_certain = step.is_given or folded(step.header) == "step"
    groups = {row["machine"]: row.get("group") for row in document.table("machines").rows}
    for place, first, second in _twins(routes):
        filled = [header for header in headers if header in first and header in second]
        odd = [header for header in filled if spelling_of(str(first[header])) != spelling_of(str(second[header]))]
        if odd:
            document.notes.warn(
                "Rows with one step number are alternatives, of which only one is planned, but their "
                f"{quoted(odd[0])} differs: {{}}. If all are to be done, number them apart. {_or_ignore(odd[0])}",
                place,
            )
        elif not (is_certain or filled or _are_akin(first.get("machine", ""), second.get("machine", ""), groups)):
            step.is_warned_of = True
            document.notes.warn(
                f"Rows with the same {quoted(step.header)} are taken for alternatives, of which only one is planned: "
                f"{{}}. --column step={as_argument(step.header)} confirms that. "
                "If all are to be done, number them apart.",
                place,
            )


def _are_akin(first: str, second: str, groups: dict[str, str | None]) -> bool:
    """As Lathe 1 and Lathe 2 are. M1 and M2 could be anything."""
    stems = {re.sub(r"[\W\d_]+$|[ _-]\w$", "", name).casefold() for name in (first, second)}
    has_one_stem = len(stems) == 1 and (first == second or stems.isdisjoint(("", "m", "machine", "wc")))
    return has_one_stem or (groups.get(first) is not None and groups.get(first) == groups.get(second))


def _note_repeats(document: Document, sheet: SheetRecord, routes: dict[str, list[Row]]) -> None:
    """Without step numbers every row is a step, also one that was meant as another way to do the last."""
    for column in (column for column in _descriptions(sheet) if "step" in column.candidates):
        for name, rows in routes.items():
            for first, second in pairwise(rows):
                work = first.get(column.header)
                if work and work == second.get(column.header) and first.get("machine") != second.get("machine"):
                    document.notes.warn(
                        f"Rows with the same {quoted(column.header)} are planned one after the other: {{}}. If "
                        f"they are alternatives, give them one number in a column step. {_or_ignore(column.header)}",
                        f"{quoted(work)} of {name}",
                    )


def _note_mixed_products(document: Document, sheet: SheetRecord, routes: dict[str, list[Row]]) -> None:
    job = sheet.column_for("job")
    for column in (column for column in _descriptions(sheet) if job and column.resembles == "product"):
        joined = as_argument(f"{job.header if job else ''}+{column.header}")
        for name, rows in routes.items():
            if len({row[column.header] for row in rows if column.header in row}) > 1:
                document.notes.warn(
                    f"The rows of a job are one route, but their {quoted(column.header)} differs: {{}}. If each is "
                    f"a job of its own, give --column job={joined}. {_or_ignore(column.header)}",
                    name,
                )


def _note_cells_of_jobs(document: Document, sheet: SheetRecord, routes: dict[str, list[Row]], lexicon: Lexicon) -> None:
    """A job's facts usually stand in each of its rows or in the first, and its due date perhaps in the last."""
    for column in (column for column in sheet.columns if lexicon.words(column.meaning).is_of_the_job):
        if column.meaning == "release" and document.stated_format not in (1, 2):
            continue
        for name, rows in routes.items():
            filled = [row for row in rows if column.meaning in row]
            if not filled or len(filled) == len(rows):
                continue
            is_at_the_end = column.meaning in ("due", "latest_end") and filled[-1] is rows[-1]
            text = f"{quoted(column.header)} stands beside only some steps, and holds for the whole job: {{}}."
            if not (filled[0] is rows[0] or is_at_the_end):
                document.notes.warn(f"{text} To confirm that, fill it into the job's first row.", name)
            elif document.is_typed:
                document.notes.tell(text, name)
