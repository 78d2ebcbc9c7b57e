"""Instances from files and from Python objects."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.core.errors import InputError, unknown
from evo_sched.core.params import Spec
from evo_sched.core.problem import Instance
from evo_sched.core.tables import Document
from evo_sched.io.cleaning import clean
from evo_sched.io.layout import Layout, Lines
from evo_sched.io.stored import document_from, table_from
from evo_sched.io.text import parse_json, read_text


def read(
    path: str | PathLike[str],
    *,
    problem: str | None = None,
    format: str | None = None,
    index: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Instance:
    """Read and validate an instance. `index` picks from a file of several, counting from 1."""
    file, given = Path(path), dict(settings or {})
    text = read_text(file)
    if format == "json" or (format is None and (file.suffix.lower() == ".json" or text.lstrip()[0] in "{[")):
        documents = [document_from(parse_json(text, file), str(file))]
    else:
        documents = _public(Lines(text, file), format, given)
    document = _picked(documents, index, file)
    return validated(
        replace(document, path=file, settings=document.settings | given, problem=problem or document.problem)
    )


def build(
    problem: str | None = None, *, settings: Mapping[str, Any] | None = None, name: str = "instance", **tables: Any
) -> Instance:
    """An instance from tables, each a list of dicts."""
    raw = {table: table_from(table, rows, name) for table, rows in tables.items()}
    return validated(Document(raw, dict(settings or {}), problem, name))


def validated(document: Document) -> Instance:
    if document.problem is None:
        raise InputError(
            f"{document.source}: names no problem. Give one with --problem: {', '.join(problems.names())}."
        )
    problem = problems.named(document.problem)
    return problem.build(clean(document, problem.schema_for(document)))


def layouts() -> dict[str, Layout]:
    return {layout.name: layout for name in problems.names() for layout in problems.named(name).layouts}


def _public(lines: Lines, format: str | None, settings: dict[str, Any]) -> list[Document]:
    known = layouts()
    if format is not None and format not in known:
        raise unknown("format", format, ["json", *known])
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
    raise InputError(f"{lines.path}: the layout is not recognised. Name it with --format: json, {', '.join(known)}.")


def _picked(documents: list[Document], index: int | None, file: Path) -> Document:
    if index is None and len(documents) > 1:
        raise InputError(f"{file}: holds {len(documents)} instances. Pick one with --index, counting from 1.")
    number = Spec(int, 1, "", 1, len(documents)).accept(f"{file}: index", 1 if index is None else index)
    document = documents[number - 1]
    if document.name != Document.name:
        return document
    return replace(document, name=file.stem if len(documents) == 1 else f"{file.stem}-{number}")
