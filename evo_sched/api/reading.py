"""Instances from files and from Python objects."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.api.recognising import problem_in, with_table_names
from evo_sched.core.errors import InputError, quoted, unknown
from evo_sched.core.params import Spec
from evo_sched.core.problem import Instance
from evo_sched.core.tables import INSTANCE_FORMAT, Document, Faults, FaultsError
from evo_sched.io import tabular, workbooks
from evo_sched.io.cleaning import clean, whole_schema, without_faulty_cells
from evo_sched.io.decoding import decoded
from evo_sched.io.headers import Vocabulary
from evo_sched.io.layout import Layout, Lines
from evo_sched.io.notation import Notation
from evo_sched.io.sheets import Sheet, delimited
from evo_sched.io.stored import document_from, require_format, table_from
from evo_sched.io.text import parse_json, read_bytes

_DECIMAL = Spec(str, None, "", choices=("point", "comma"))
_DATE_ORDER = Spec(str, None, "", choices=("dmy", "mdy"))


def read(
    path: str | PathLike[str],
    *,
    problem: str | None = None,
    format: str | None = None,
    index: int | None = None,
    settings: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Instance:
    """Read and validate an instance from a file, or from a folder of CSV files.

    `index` picks from a file of several, counting from 1. `columns` maps our names to the file's. The last three settle
    what a file leaves open.
    """
    options = {"encoding": encoding, "decimal": decimal, "date_order": date_order}
    found = read_each(path, [index], problem=problem, format=format, settings=settings, columns=columns, **options)
    return next(iter(found.values()))


def read_each(
    path: str | PathLike[str],
    indices: Sequence[int | None] | None,
    *,
    problem: str | None,
    format: str | None,
    settings: Mapping[str, Any] | None,
    columns: Mapping[str, str] | None,
    encoding: str | None,
    decimal: str | None,
    date_order: str | None,
) -> dict[int, Instance]:
    """The file's instances by their numbers: those at the indices, or all."""
    file, given, vocabulary, faults = Path(path), dict(settings or {}), Vocabulary(columns), Faults(str(path))
    notation = Notation(_DECIMAL.accept("decimal", decimal), _DATE_ORDER.accept("date_order", date_order))
    documents, sheets = _contents(file, format, encoding, given, vocabulary)
    if sheets:
        documents = [tabular.document_of(sheets, vocabulary, faults)]
        notation = replace(notation, is_point_usual=all(sheet.delimiter != ";" for sheet in sheets))
    found = {}
    for index in range(1, len(documents) + 1) if indices is None else indices:
        number, document = _picked(documents, index, file)
        document = replace(document, path=file, settings=document.settings | given, problem=problem or document.problem)
        document = _with_stated_format(document)
        if sheets:
            document.problem = document.problem or problem_in(document, vocabulary)
            schema = whole_schema(problems.named(document.problem).schema, document.stated_format)
            document = with_table_names(document, schema, vocabulary, faults)
        found[number] = validated(document, vocabulary, notation, faults)
    return found


def build(
    problem: str | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    name: str = "instance",
    columns: Mapping[str, str] | None = None,
    **tables: Any,
) -> Instance:
    """An instance from tables, each a DataFrame or a list of dicts."""
    raw = {table: table_from(table, rows, name, nan_is_empty=True) for table, rows in tables.items()}
    return validated(_with_stated_format(Document(raw, dict(settings or {}), problem, name)), Vocabulary(columns))


def _with_stated_format(document: Document) -> Document:
    """The setting `format` overrides what the file states."""
    if "format" in document.settings:
        document.stated_format = require_format(document.settings.pop("format"), INSTANCE_FORMAT, document.source)
    return document


def validated(
    document: Document,
    vocabulary: Vocabulary | None = None,
    notation: Notation | None = None,
    faults: Faults | None = None,
) -> Instance:
    vocabulary, faults = vocabulary or Vocabulary(), faults or Faults(document.source)
    problem = problems.named(document.problem or problem_in(document, vocabulary))
    specs = whole_schema(problem.schema, document.stated_format).tables
    wanted = {spec.name: [column.name for column in spec.columns] for spec in specs}
    tables = {name: vocabulary.renamed(table, wanted.get(name, ()), faults) for name, table in document.tables.items()}
    for theirs in vocabulary.unused.values():
        faults.add("--column", f"there is no column {quoted(theirs)}.")
    document = replace(document, problem=problem.name, tables=tables)
    schema = problem.schema_for(document)
    document = clean(document, schema, notation or Notation(), faults)
    if faults.found and (mended := without_faulty_cells(document, schema)):
        with suppress(InputError):
            try:
                problem.build(mended)
            except FaultsError as error:
                faults.found += error.found
    faults.raise_any()
    return problem.build(document)


def layouts() -> dict[str, Layout]:
    return {layout.name: layout for name in problems.names() for layout in problems.named(name).layouts}


def _contents(
    file: Path, format: str | None, encoding: str | None, settings: dict[str, Any], vocabulary: Vocabulary
) -> tuple[list[Document], list[Sheet]]:
    """Either documents or sheets."""
    if file.is_dir():
        return [], tabular.sheets_in_folder(file, encoding, vocabulary)
    content, suffix = read_bytes(file), file.suffix.lower()
    if workbooks.is_workbook(content):
        return [], workbooks.sheets_in(content, str(file)) or [Sheet("", "")]
    text = decoded(content, str(file), encoding)
    if not text.strip():
        raise InputError(f"{file}: is empty.")
    is_table = format == "csv" or (format is None and suffix in tabular.TEXT_SUFFIXES)
    if format == "json" or (format is None and not is_table and (suffix == ".json" or text.lstrip()[0] in "{[")):
        return [document_from(parse_json(text, file), str(file))], []
    if not is_table and (documents := _public(Lines(text, file), format, settings)):
        return documents, []
    sheet = delimited(text, file.stem, "", str(file), vocabulary.score)
    if not is_table and not any(map(vocabulary.score, list(sheet.rows.values())[:30])):
        raise InputError(
            f"{file}: the layout is not recognised. Name it with --format: json, csv, {', '.join(layouts())}."
        )
    return [], [sheet]


def _public(lines: Lines, format: str | None, settings: dict[str, Any]) -> list[Document]:
    """Of the layouts that fail, the one that read furthest knows best what is wrong."""
    known = layouts()
    if format is not None and format not in known:
        raise unknown("format", format, ["json", "csv", *known])
    candidates = [known[format]] if format else [layout for layout in known.values() if layout.resembles(lines)]
    errors = []
    for layout in candidates:
        try:
            lines.rewind()
            documents = layout.parse(lines, settings)
            lines.finish()
            return documents
        except InputError as error:
            errors.append((lines.line, error))
    if errors:
        raise max(errors, key=lambda entry: entry[0])[1]
    return []


def _picked(documents: list[Document], index: int | None, file: Path) -> tuple[int, Document]:
    if index is None and len(documents) > 1:
        raise InputError(f"{file}: holds {len(documents)} instances. Pick one with --index, counting from 1.")
    number = Spec(int, 1, "", 1, len(documents)).accept(f"{file}: index", 1 if index is None else index)
    document = documents[number - 1]
    if document.name != Document.name:
        return number, document
    return number, replace(document, name=(file.stem or file.resolve().name) + f"-{number}" * (len(documents) > 1))
