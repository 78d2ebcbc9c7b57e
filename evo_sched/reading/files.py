"""Opening a file: which form it has, and the raw documents in it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from evo_sched.errors import InputError, unknown
from evo_sched.io import workbooks
from evo_sched.io.decoding import decoded
from evo_sched.io.sheets import HEADER_WITHIN, Sheet, delimited
from evo_sched.io.text import parse_json, read_bytes
from evo_sched.reading import sheet_tables
from evo_sched.reading.headers.vocabulary import Vocabulary
from evo_sched.reading.json_tables import document_from
from evo_sched.reading.layouts import Layout, Lines
from evo_sched.reading.tables.document import Document


def contents_of_file(
    file: Path,
    format: str | None,
    encoding: str | None,
    settings: dict[str, Any],
    vocabulary: Vocabulary,
    layouts: Callable[[], Mapping[str, Layout]],
) -> tuple[list[Document], list[Sheet]]:
    """Either documents or sheets. `layouts` is called only for a plain text, since it loads every problem."""
    if file.is_dir():
        return [], sheet_tables.sheets_in_folder(file, encoding, vocabulary)
    content = read_bytes(file)
    suffix = file.suffix.lower()
    if workbooks.is_workbook(content):
        return [], workbooks.sheets_in(content, str(file)) or [Sheet("", "")]
    text = decoded(content, str(file), encoding)
    if not text.strip():
        raise InputError(f"{file}: is empty.")
    is_table = format == "csv" or (format is None and suffix in sheet_tables.TEXT_SUFFIXES)
    if format == "json" or (format is None and not is_table and (suffix == ".json" or text.lstrip()[0] in "{[")):
        return [document_from(parse_json(text, file), str(file))], []
    if not is_table and (documents := _public(Lines(text, file), format, settings, layouts())):
        return documents, []
    sheet = delimited(text, file.stem, "", str(file), vocabulary.score)
    if not is_table and not any(map(vocabulary.score, list(sheet.rows.values())[:HEADER_WITHIN])):
        raise InputError(
            f"{file}: the layout is not recognised. Name it with --format: json, csv, {', '.join(layouts())}."
        )
    return [], [sheet]


def _public(lines: Lines, format: str | None, settings: dict[str, Any], known: Mapping[str, Layout]) -> list[Document]:
    """Every layout that the file resembles is tried.

    If all fail, the one that read furthest knows best what is wrong.
    """
    if format is not None and format not in known:
        raise unknown("format", format, ["json", "csv", *known])
    candidates = [known[format]] if format else [layout for layout in known.values() if layout.resembles(lines)]
    fitting: dict[str, tuple[list[Document], dict[str, Any]]] = {}
    errors = []
    for layout in candidates:
        if layout.yields_to in fitting:
            continue
        try:
            lines.rewind()
            documents = layout.parse(lines, left := dict(settings))
            lines.finish()
            fitting[layout.name] = documents, left
        except InputError as error:
            errors.append((lines.line, error))
    typical = {name: found for name, found in fitting.items() if all(map(known[name].is_typical, found[0]))}
    for document in (document for documents, _ in typical.values() for document in documents):
        for name in fitting.keys() - typical.keys():
            document.notes.tell("The numbers fit --format {} too, but would make a very unusual shop in it.", name)
    fitting = typical or fitting
    if len(fitting) > 1:
        choices = "".join(f"\n  --format {name}: {known[name].summary}" for name in fitting)
        raise InputError(
            f"{lines.path}: fits {len(fitting)} layouts, which give different instances. Name the right one:{choices}"
        )
    if errors and not fitting:
        raise max(errors, key=lambda entry: entry[0])[1]
    for name, (documents, left) in fitting.items():
        for key in settings.keys() - left.keys():
            del settings[key]
        for document in documents:
            document.record.layout = name
        return documents
    return []
