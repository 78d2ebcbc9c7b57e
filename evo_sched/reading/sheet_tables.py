"""From the sheets of a workbook, a CSV file or a folder of them to a raw document."""

from pathlib import Path
from typing import Any

from evo_sched.errors import InputError, quoted
from evo_sched.io.sheets import Sheet, delimited
from evo_sched.io.text import read_text
from evo_sched.reading.headers.vocabulary import Vocabulary, table_of
from evo_sched.reading.headers.words import folded
from evo_sched.reading.json_tables import require_format
from evo_sched.reading.tables.document import INSTANCE_FORMAT, Document, Faults

TEXT_SUFFIXES = (".csv", ".tsv")


def sheets_in_folder(folder: Path, encoding: str | None, vocabulary: Vocabulary) -> list[Sheet]:
    try:
        files = sorted(
            file for file in folder.iterdir() if file.suffix.lower() in TEXT_SUFFIXES and file.name[0] not in ".~"
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}.") from None
    if not files:
        raise InputError(f"{folder}: is a folder without CSV files.")
    texts = ((file, read_text(file, encoding, may_be_empty=True)) for file in files)
    return [delimited(text, file.stem, file.name, str(folder), vocabulary.score) for file, text in texts]


def other_files_in(folder: Path) -> list[str]:
    files = (file for file in folder.iterdir() if file.suffix.lower() not in TEXT_SUFFIXES and file.name[0] not in ".~")
    return sorted(file.name for file in files)


def document_of(sheets: list[Sheet], vocabulary: Vocabulary, faults: Faults) -> Document:
    """Tables still go by their sheets' names."""
    document = Document({}, is_typed=True)
    for sheet in sheets:
        if folded(sheet.name) == "settings" and len(sheets) > 1:
            document.settings = pairs_in(sheet, faults)
            if any(len(row) > 2 or row[0] is None for row in sheet.rows.values()) and len(sheet.rows) != 2:
                document.notes.tell("Only the names and values in the first two columns are read from {}.", sheet.label)
            if "format" in document.settings:
                document.stated_format = require_format(document.settings.pop("format"), INSTANCE_FORMAT, faults.source)
            problem = document.settings.pop("problem", None)
            document.problem = problem and str(problem).lower()
        elif sheet.name in document.tables:
            faults.add(sheet.label, f"another file is also named {quoted(sheet.name)}.")
        elif sheet.rows and not _is_our_help(sheet):
            own = Faults(faults.source)
            document.tables[sheet.name] = table_of(sheet, vocabulary, own)
            document.tables[sheet.name].faults = own.found
    return document


def _is_our_help(sheet: Sheet) -> bool:
    return folded(sheet.name) == "help" and next(iter(sheet.rows.values())) == ["sheet", "column", "needed", "meaning"]


def pairs_in(sheet: Sheet, faults: Faults) -> dict[str, Any]:
    """Names down the first column with values beside them, or names along a row with values below."""
    rows = [row for row in sheet.rows.values() if row[0] is not None]
    if rows and folded(rows[0][0]) in ("setting", "settings", "key", "name", "parameter", "figure"):
        rows = rows[1:]
    elif len(rows) == 2 and _is_name(rows[0][-1]) and (len(rows[0]) != 2 or not _is_name(rows[1][0])):
        rows = [list(pair) for pair in zip(*rows, strict=False)]
    pairs: dict[str, Any] = {}
    for row in (row for row in rows if len(row) > 1 and row[1] is not None):
        name = "_".join(str(row[0]).lower().split())
        if name in pairs:
            faults.add(sheet.label, f"{quoted(name)} stands twice.")
        pairs[name] = row[1]
    return pairs


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) and cell.replace(" ", "_").isidentifier()
