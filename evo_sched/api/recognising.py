"""Which table a sheet is, and which problem the tables are."""

import logging
from dataclasses import replace

from evo_sched import problems
from evo_sched.core.errors import InputError, quoted
from evo_sched.core.schema import Schema
from evo_sched.core.tables import Document, Faults, Table
from evo_sched.io.cells import is_number
from evo_sched.io.headers import Vocabulary, folded, misspelt

_TELLING_COLUMNS = {
    "setups": {"from", "to", "time"},
    "rework": {"family", "machine", "probability"},
    "shifts": {"weekday", "start", "end"},
    "downtime": {"machine", "start", "end"},
    "routes": {"product", "time"},
}


def problem_in(document: Document, vocabulary: Vocabulary) -> str:
    names = {folded(name) for name, table in document.tables.items() if table.rows}
    tables = [(table, vocabulary.likely(table.columns)) for table in document.tables.values() if table.rows]
    of_jobs = [(table, found) for table, found in tables if "job" in found and not {"start", "end"} <= found]

    def has(*columns: str) -> bool:
        return any(set(columns) <= found for _, found in of_jobs)

    if has("batch_time") or (has("size", "family", "time") and not has("machine")):
        return "batch-flow"
    if has("machine") or any(
        "machine" in found and found & {"time", "unit_time"} and "from" not in found for _, found in tables
    ):
        return "job-shop"
    if "routes" in names or (
        has("product") and not has("time") and not any(_time_columns(t, vocabulary) > 1 for t, _ in of_jobs)
    ):
        return "reentrant"
    if has("time"):
        return "job-shop" if has("step") or "operations" in names else "parallel-machines"
    if any(_time_columns(table, vocabulary) > ("operations" not in names) for table, _ in of_jobs):
        return "flow-shop"
    seen = ", ".join(map(quoted, tables[0][0].columns[:12])) if tables else "no rows"
    raise InputError(
        f"{document.source}: the problem cannot be told from the columns ({seen}). Map them as in --column job=NAME "
        f"--column machine=NAME --column time=NAME, or give --problem: {', '.join(problems.names())}."
    )


def _time_columns(table: Table, vocabulary: Vocabulary) -> int:
    unknown = [column for column in table.columns if not vocabulary.meaning(column)]
    return sum(any(is_number(row.get(column), loosely=True) for row in table.rows[:5]) for column in unknown)


def with_table_names(document: Document, schema: Schema, vocabulary: Vocabulary, faults: Faults) -> Document:
    """Sheets go by their names, or else by their columns. One that is no table at all is passed over with a warning."""
    known, main = {folded(spec.name): spec.name for spec in schema.tables}, schema.tables[0].name
    filled = {name: table for name, table in document.tables.items() if table.rows}
    tables: dict[str, Table] = {}
    for name, table in sorted(filled.items(), key=lambda item: folded(item[0]) not in known):
        meant = known.get(folded(name)) or known.get(f"{folded(name)}s") or _by_columns(table, main, vocabulary)
        meant = main if len(filled) == 1 else meant or misspelt(name, known.values())
        if meant in tables:
            faults.add(
                table.label, f"looks like the table {meant}, but so does {tables[meant].label}. Keep one of them."
            )
        elif meant:
            tables[meant] = table
            for fault in table.faults:
                faults.add("", fault)
        else:
            logging.getLogger("evo_sched").warning(
                "%s: %s is not read: it is none of %s.", faults.source, table.label, ", ".join(known.values())
            )
    if main not in tables and "jobs" in tables and schema.tables[0].unless not in tables:
        tables[main] = tables.pop("jobs")
    return replace(document, tables=tables)


def _by_columns(table: Table, main: str, vocabulary: Vocabulary) -> str | None:
    found = vocabulary.likely(table.columns)
    if "job" not in found:
        return next((name for name, telling in _TELLING_COLUMNS.items() if telling <= found), None)
    if {"start", "end"} <= found or len(table.columns) < 2:
        return None
    if main == "jobs" or found & {"machine", "time"} or _time_columns(table, vocabulary) > 1:
        return main
    return "jobs" if len(found) > 1 else None
