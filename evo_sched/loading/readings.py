"""Saving how a file is read, as a reading file."""

from pathlib import Path

from evo_sched import problems
from evo_sched.errors import InputError
from evo_sched.io.writing import write_text
from evo_sched.loading.documents import Options, read_each
from evo_sched.model.instance import Instance
from evo_sched.reading.cleaning import whole_schema
from evo_sched.reading.settled.writing import reading_text
from evo_sched.reading.tables.document import Document


def save_reading(file: Path, index: int | None, options: Options, out: Path) -> Instance:
    """A file that is refused needs a reading most, so one is written for it too, as far as the reader got."""
    seen: list[Document] = []
    try:
        (instance,) = read_each(file, [index], options, seen).values()
    except InputError as error:
        if not (seen and seen[0].tables):
            raise
        _write(seen[0], options, out)
        raise InputError(f"{error}\nSaved {out} as far as the file was understood.") from None
    _write(instance.document, options, out)
    return instance


def _write(document: Document, options: Options, out: Path) -> None:
    options, _ = options.settled()
    problem = document.problem or problems.GENERAL
    declared = whole_schema(problems.named(problem).schema)
    notation = {name: value for name in ("encoding", "decimal", "date_order") if (value := getattr(options, name))}
    # Each export has its own start.
    settings = {name: value for name, value in (options.settings or {}).items() if name != "start"}
    write_text(out, reading_text(document, problem, declared, notation, settings))
