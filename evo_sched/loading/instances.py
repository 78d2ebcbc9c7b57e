"""Instances from files and from Python objects."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from evo_sched.loading.documents import Options, from_tables, names_to_ignore, read_each, with_settings
from evo_sched.model.instance import Instance
from evo_sched.problems import catalogue
from evo_sched.reading.json_tables import table_from
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.notes import announced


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
    reading: str | PathLike[str] | None = None,
) -> Instance:
    """Read and validate an instance. Its `notes` say how the file was understood, and are logged to `evo_sched` too.

    Args:
        path: A JSON, CSV, xlsx, xls or ods file, a public benchmark file, a folder of CSV files, or `benchmark:ta41`.
        problem: The problem, where the file does not say and its columns would mislead.
        format: `json`, `csv` or the name of a public layout, where the content fits several.
        index: Picks from a file of several instances, counting from 1.
        settings: Settings that are added to the file's, or override them.
        columns: Maps our names of columns to the file's.
        encoding: The encoding of a text file.
        decimal: `point` or `comma`, where a number such as 1,234 could be either.
        date_order: `dmy` or `mdy`, where a date could be either.
        strict: Refuses a file with a note that may change the plan.
        ignore: Columns and sheets that are not to count.
        reading: A reading file, as `inspect --out` writes one. It says how every sheet and column is to be taken.

    Returns:
        The `Instance`.

    Raises:
        InputError: For any fault in the file. The message names the table, row and column, and the mend.

    Example:
        >>> import pathlib, evo_sched as es
        >>> _ = pathlib.Path("orders.csv").write_text("Order,Work center,Duration\\nA,saw,3\\nA,mill,2\\n")
        >>> es.read("orders.csv")
        <job-shop instance 'orders'>
    """
    options = Options(
        problem, format, settings, columns, encoding, decimal, date_order, names_to_ignore(ignore), reading
    )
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
    """Make an instance from tables in memory. `build(**instance.to_dict())` gives an instance back.

    Args:
        problem: The problem. By default it is told from the tables' columns.
        settings: The settings, such as `start` and `time_unit`.
        name: The instance's name in results and messages.
        format: The format whose meaning the tables have, as in a JSON file. By default the newest.
        columns: As in `read`.
        strict: As in `read`.
        ignore: As in `read`.
        **tables: Each table under its name, as a DataFrame or a list of dicts.

    Returns:
        The `Instance`.

    Raises:
        InputError: For any fault in the tables.

    Example:
        >>> import evo_sched as es
        >>> es.build(jobs=[{"job": "A", "time": 3, "due": 2}], settings={"machines": 2})
        <parallel-machines instance 'instance'>
    """
    raw = {table: table_from(table, rows, name, nan_is_empty=True) for table, rows in tables.items()}
    document = with_settings(
        Document(raw, {}, problem, name), {**({} if format is None else {"format": format}), **(settings or {})}
    )
    return _announced(from_tables(document, columns, names_to_ignore(ignore)), strict)


def benchmark(name: str) -> Any:
    """Get public instances by name. Their files are downloaded once, or taken from where `EVO_SCHED_DATA` says.

    Args:
        name: A set such as `brandimarte`, or an instance such as `ta41`.

    Returns:
        A list for a set, or one `Instance`. Each has its `best_known` makespan, a `lower_bound` and a `citation`.

    Raises:
        InputError: For an unknown name, or if a file cannot be had or differs from the published one.

    Example:
        >>> import evo_sched as es
        >>> es.benchmark("brandimart")  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        evo_sched.errors.InputError: Unknown benchmark 'brandimart'. Did you mean 'brandimarte'? ...
    """
    found = list(read_each(f"{catalogue.PREFIX}{name}", None, Options()).values())
    return found if catalogue.is_set(str(name)) else found[0]


def _announced(instance: Instance, strict: bool) -> Instance:
    announced(instance.document.source, instance.notes, strict=strict)
    instance.document.is_strict = strict
    return instance
