"""From a path or a raw document to an instance of the problem that it is for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.errors import InputError, quoted
from evo_sched.model.instance import Instance
from evo_sched.model.params import Spec
from evo_sched.problems import catalogue
from evo_sched.reading import sheet_tables
from evo_sched.reading.cells.notation import Notation
from evo_sched.reading.files import contents_of_file
from evo_sched.reading.headers.vocabulary import Vocabulary
from evo_sched.reading.interpreting import Interpreter, built
from evo_sched.reading.json_tables import require_format
from evo_sched.reading.settled.reading_file import Reading, reading_in
from evo_sched.reading.tables.document import INSTANCE_FORMAT, Document, Faults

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
    reading: str | PathLike[str] | None = None

    def settled(self) -> tuple["Options", Reading | None]:
        """With those of the reading file, where none is given."""
        if self.reading is None:
            return self, None
        if not isinstance(self.reading, str | PathLike):
            raise InputError(f"reading must be the path of a reading file, not {quoted(self.reading)}.")
        reading = reading_in(Path(self.reading))
        stated: dict[str, Any] = {
            "format" if name == "layout" else name: text for name, text in reading.options.items()
        }
        missing = {name: text for name, text in stated.items() if getattr(self, name) is None}
        return replace(self, settings={**reading.settings, **(self.settings or {})}, **missing), reading


def names_to_ignore(ignore: str | Iterable[str] | None) -> tuple[str, ...]:
    is_several = isinstance(ignore, Iterable) and not isinstance(ignore, str)
    names: list[Any] = list(ignore or ()) if is_several else [ignore] if ignore or ignore == "" else []
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"ignore must list the names of columns or sheets, not {quoted(ignore)}.")
    return tuple(names)


def read_each(
    path: str | PathLike[str],
    indices: Sequence[int | None] | None,
    options: Options,
    seen: list[Document] | None = None,
) -> dict[int, Instance]:
    """The file's instances by their numbers: those at the indices, or all.

    `seen` gets each raw document, whose record tells how far the reader got with a file that it refuses.
    """
    if str(path).startswith(catalogue.PREFIX) and not Path(path).exists():
        return _from_catalogue(str(path), indices, options)
    file = Path(path)
    options, reading = options.settled()
    given = dict(options.settings or {})
    vocabulary = Vocabulary(problems.lexicon(), options.columns, reading.meanings if reading else None)
    faults = Faults(str(path))
    notation = Notation(
        _DECIMAL.accept("decimal", options.decimal), _DATE_ORDER.accept("date_order", options.date_order)
    )
    documents, sheets = contents_of_file(file, options.format, options.encoding, given, vocabulary, problems.layouts)
    if sheets:
        documents = [sheet_tables.document_of(sheets, vocabulary, faults)]
        notation = replace(notation, is_point_usual=all(sheet.delimiter != ";" for sheet in sheets))
    if file.is_dir():
        documents[0].notes.tell_each("Not read, since only CSV files are: {}.", sheet_tables.other_files_in(file))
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
        if document.record.other_problem and not options.problem:
            document.notes.warn(document.record.other_problem)
        if seen is not None:
            seen.append(document)
        found[number] = (
            as_it_stands(document)
            if is_as_published
            else interpreted(document, vocabulary, notation, faults, options.ignore, reading)
        )
        found[number].document.decimal = notation.decimal
        found[number].document.date_order = notation.date_order
    return found


def _from_catalogue(name: str, indices: Sequence[int | None] | None, options: Options) -> dict[int, Instance]:
    """A set counts as a file of several instances. With settings, an instance is no longer the published one."""
    entries = catalogue.entries_named(name.removeprefix(catalogue.PREFIX))
    found = {}
    for index in range(1, len(entries) + 1) if indices is None else indices:
        number = _number_among(len(entries), index, name)
        entry = entries[number - 1]
        found[number] = read_each(catalogue.file_of(entry), [None], replace(options, format=entry.layout))[1]
        found[number].document.name = entry.instance
        found[number].document.published = None if options.settings or options.problem else entry.published
    return found


def with_settings(document: Document, given: Mapping[str, Any]) -> Document:
    """They override the file's own, and `format` overrides what it states."""
    document.settings = {**document.settings, **given}
    if "format" in document.settings:
        document.stated_format = require_format(document.settings.pop("format"), INSTANCE_FORMAT, document.source)
    return document


def _number_among(count: int, index: int | None, source: object) -> int:
    if index is None and count > 1:
        raise InputError(f"{source}: holds {count} instances. Pick one with --index, counting from 1.")
    return Spec(int, 1, "", 1, count).accept(f"{source}: index", 1 if index is None else index)


def _picked(documents: list[Document], index: int | None, file: Path) -> tuple[int, Document]:
    number = _number_among(len(documents), index, file)
    document = documents[number - 1]
    if document.name != Document.name:
        return number, document
    name = file.stem or file.resolve().name
    return number, replace(document, name=f"{name}-{number}" if len(documents) > 1 else name)


def interpreted(
    document: Document,
    vocabulary: Vocabulary,
    notation: Notation,
    faults: Faults,
    ignore: tuple[str, ...],
    reading: Reading | None = None,
) -> Instance:
    """For tables of anyone's making. The raw document is used up."""
    interpreter = Interpreter(document, vocabulary, faults, ignore)
    problem = problems.named(interpreter.problem_name(problems.names))
    if problem.name not in vocabulary.lexicon.schemas:
        vocabulary.lexicon = problems.lexicon(problem.name)
    instance = interpreter.instance(problem, notation, reading)
    default = instance.document.settings.get("objective") or problem.objectives_for(instance)[0]
    interpreter.take_stock(instance.document, default)
    return instance


def from_tables(document: Document, columns: Mapping[str, str] | None = None, ignore: tuple[str, ...] = ()) -> Instance:
    """For tables from Python or from a store, which have no notation of their own."""
    vocabulary = Vocabulary(problems.lexicon(), columns)
    return interpreted(document, vocabulary, Notation(), Faults(document.source), ignore)


def as_it_stands(document: Document) -> Instance:
    """For tables of our own making, in which there is nothing to decide."""
    problem = problems.named(document.problem or "")
    return built(problem, document, problem.schema_for(document), Notation(), Faults(document.source))
