"""Instances from files and from Python objects."""

import logging
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from evo_sched.loading.documents import Options, from_tables, names_to_ignore, read_each, with_settings
from evo_sched.model.instance import Instance
from evo_sched.reading.json_tables import table_from
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.notes import WARNING, require_certainty, without_idle_weights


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
    strict: bool = False,
    ignore: str | Iterable[str] | None = None,
) -> Instance:
    """Read and validate an instance from a file, or from a folder of CSV files. Its `notes` say how it was understood.

    `index` picks from a file of several, counting from 1. `columns` maps our names to the file's. `encoding`, `decimal`
    and `date_order` settle what a file leaves open. `strict` refuses a file with a note that may change the plan, and
    `ignore` names columns and sheets that are not to count.
    """
    options = Options(problem, format, settings, columns, encoding, decimal, date_order, names_to_ignore(ignore))
    (instance,) = read_each(path, [index], options).values()
    return _announced(instance, strict)


def build(
    problem: str | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    name: str = "instance",
    format: int | None = None,
    columns: Mapping[str, str] | None = None,
    strict: bool = False,
    ignore: str | Iterable[str] | None = None,
    **tables: Any,
) -> Instance:
    """An instance from tables, each a DataFrame or a list of dicts.

    `format` is as in a JSON file, and the rest as in `read`.
    """
    raw = {table: table_from(table, rows, name, nan_is_empty=True) for table, rows in tables.items()}
    document = with_settings(
        Document(raw, {}, problem, name), {**({} if format is None else {"format": format}), **(settings or {})}
    )
    return _announced(from_tables(document, columns, names_to_ignore(ignore)), strict)


def _announced(instance: Instance, strict: bool) -> Instance:
    """Whether the weights count is not known until an objective is chosen, so that note is not logged."""
    source = instance.document.source
    if strict:
        require_certainty(source, instance.notes)
    for note in without_idle_weights(instance.notes):
        logging.getLogger("evo_sched").log(
            logging.WARNING if note.startswith(WARNING) else logging.INFO, "%s: %s", source, note
        )
    return instance
