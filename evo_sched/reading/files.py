"""Opening a file: which form it has, and the raw documents in it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.core.errors import InputError, quoted, unknown
from evo_sched.core.instance import Instance
from evo_sched.core.params import Spec
from evo_sched.core.tables import INSTANCE_FORMAT, Document, Faults
from evo_sched.io import tabular, workbooks
from evo_sched.io.decoding import decoded
from evo_sched.io.headers import Vocabulary
from evo_sched.io.layout import Layout, Lines
from evo_sched.io.notation import Notation
from evo_sched.io.sheets import HEADER_WITHIN, Sheet, delimited
from evo_sched.io.stored import document_from, require_format
from evo_sched.io.text import parse_json, read_bytes
from evo_sched.reading.interpreting import as_it_stands, interpreted

_DECIMAL = Spec(str, None, "", choices=("point", "comma"))
_DATE_ORDER = Spec(str, None, "", choices=("dmy", "mdy"))


@dataclass(frozen=True)
class Options:
    """Those of `read`."""

    problem: str | None = None
    format: str | None = None
    settings: Mapping[str, Any] | None = None
    columns: Mapping[str, str] | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    ignore: tuple[str, ...] = ()


def names_to_ignore(ignore: str | Iterable[str] | None) -> tuple[str, ...]:
    names = (
        [ignore]
        if isinstance(ignore, str)
        else list(ignore)
        if isinstance(ignore, Iterable)
        else [ignore]
        if ignore
        else []
    )
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"ignore must list the names of columns or sheets, not {quoted(ignore)}.")
    return tuple(names)


def read_each(path: str | PathLike[str], indices: Sequence[int | None] | None, options: Options) -> dict[int, Instance]:
    """The file's instances by their numbers: those at the indices, or all."""
    file, given, vocabulary, faults = (
        Path(path),
        dict(options.settings or {}),
        Vocabulary(options.columns),
        Faults(str(path)),
    )
    notation = Notation(
        _DECIMAL.accept("decimal", options.decimal), _DATE_ORDER.accept("date_order", options.date_order)
    )
    documents, sheets = _contents(file, options, given, vocabulary)
    if sheets:
        documents = [tabular.document_of(sheets, vocabulary, faults)]
        notation = replace(notation, is_point_usual=all(sheet.delimiter != ";" for sheet in sheets))
    if file.is_dir():
        documents[0].notes.tell_each("Not read, since only CSV files are: {}.", tabular.other_files_in(file))
    found = {}
    for index in range(1, len(documents) + 1) if indices is None else indices:
        number, document = _picked(documents, index, file)
        if number in found:
            continue
        is_as_published = (
            document.record.layout
            and options.problem in (None, document.problem)
            and not (options.columns or options.ignore)
        )
        document = with_settings(replace(document, path=file, problem=options.problem or document.problem), given)
        found[number] = (
            as_it_stands(document)
            if is_as_published
            else interpreted(document, vocabulary, notation, faults, options.ignore)
        )
    return found


def with_settings(document: Document, given: Mapping[str, Any]) -> Document:
    """They override the file's own, and `format` overrides what it states."""
    document.settings = {**document.settings, **given}
    if "format" in document.settings:
        document.stated_format = require_format(document.settings.pop("format"), INSTANCE_FORMAT, document.source)
    return document


def layouts() -> dict[str, Layout]:
    return {layout.name: layout for name in problems.names() for layout in problems.named(name).layouts}


def _contents(
    file: Path, options: Options, settings: dict[str, Any], vocabulary: Vocabulary
) -> tuple[list[Document], list[Sheet]]:
    """Either documents or sheets."""
    if file.is_dir():
        return [], tabular.sheets_in_folder(file, options.encoding, vocabulary)
    content, suffix, format = read_bytes(file), file.suffix.lower(), options.format
    if workbooks.is_workbook(content):
        return [], workbooks.sheets_in(content, str(file)) or [Sheet("", "")]
    text = decoded(content, str(file), options.encoding)
    if not text.strip():
        raise InputError(f"{file}: is empty.")
    is_table = format == "csv" or (format is None and suffix in tabular.TEXT_SUFFIXES)
    if format == "json" or (format is None and not is_table and (suffix == ".json" or text.lstrip()[0] in "{[")):
        return [document_from(parse_json(text, file), str(file))], []
    if not is_table and (documents := _public(Lines(text, file), format, settings)):
        return documents, []
    sheet = delimited(text, file.stem, "", str(file), vocabulary.score)
    if not is_table and not any(map(vocabulary.score, list(sheet.rows.values())[:HEADER_WITHIN])):
        raise InputError(
            f"{file}: the layout is not recognised. Name it with --format: json, csv, {', '.join(layouts())}."
        )
    return [], [sheet]


def _public(lines: Lines, format: str | None, settings: dict[str, Any]) -> list[Document]:
    """Every layout that the file resembles is tried.

    If all fail, the one that read furthest knows best what is wrong.
    """
    known = layouts()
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


def _picked(documents: list[Document], index: int | None, file: Path) -> tuple[int, Document]:
    if index is None and len(documents) > 1:
        raise InputError(f"{file}: holds {len(documents)} instances. Pick one with --index, counting from 1.")
    number = Spec(int, 1, "", 1, len(documents)).accept(f"{file}: index", 1 if index is None else index)
    document = documents[number - 1]
    if document.name != Document.name:
        return number, document
    name = file.stem or file.resolve().name
    return number, replace(document, name=f"{name}-{number}" if len(documents) > 1 else name)
