"""The tables, columns and settings of flow-shop, and how a file of it is recognised."""

from dataclasses import replace

from evo_sched.problems.shared.columns import (
    DUE,
    JOB,
    JOBS_SHEET,
    MACHINE,
    STEP,
    TIME,
    WEIGHT,
)
from evo_sched.reading.cells.parsing import is_number
from evo_sched.reading.tables.document import Document, Table
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reading.tables.signs import Evidence, Signs

_EARLINESS = Column("earliness_weight", Kind.AMOUNT, "The penalty per unit of time before the due date (1).")
_TARDINESS = Column("tardiness_weight", Kind.AMOUNT, "The penalty per unit of time after the due date (1).")
JOB_COLUMNS = (DUE, WEIGHT, _EARLINESS, _TARDINESS)
_MACHINE = replace(MACHINE, help="The machine. All jobs pass the same ones in the same order.")


def _evidence_in(signs: Signs) -> Evidence:
    """Two columns of numbers, or one in a sheet that is called operations."""
    fewest_stages = 1 if "operations" in signs.sheet_names else 2
    return Evidence.SHAPE if signs.stages >= fewest_stages else Evidence.NONE


SCHEMA = Schema(
    tables=(
        TableSpec("operations", (JOB, STEP, _MACHINE, TIME, *JOB_COLUMNS), key=("job", "machine")),
        TableSpec("jobs", (JOB, *JOB_COLUMNS), key=("job",), words=JOBS_SHEET),
    ),
    settings=(
        _EARLINESS,
        _TARDINESS,
        Column("idle_weight", Kind.AMOUNT, "The penalty per unit of time that a machine idles between jobs (1)."),
        Column("wip_weight", Kind.AMOUNT, "The penalty per unit of time that a job waits between machines (1)."),
        Column("due_date", Kind.MOMENT, "The common due date. Without it the best one is chosen."),
        Column("h", Kind.AMOUNT, "In place of due_date: its share of the last machine's work, rounded down."),
    ),
    evidence_in=_evidence_in,
    may_be_wide=True,
)


def machine_columns(table: Table) -> list[str]:
    """In a table with a row per job, the machines are the unknown columns that hold mostly numbers."""
    if "machine" in table.columns or "time" in table.columns:
        return []
    known = {"job", "release", *(column.name for column in JOB_COLUMNS), *table.carried}
    candidates = [column for column in table.columns if column not in known]
    return [
        name
        for name in candidates
        if 2 * sum(is_number(row.get(name), loosely=True) for row in table.rows) >= len(table.rows)
    ]


def schema_for(document: Document) -> Schema:
    machines = machine_columns(document.table("operations"))
    if not machines:
        return SCHEMA
    times = (Column(name, Kind.DURATION, "The time on this machine.", required=True) for name in machines)
    return replace(SCHEMA, tables=(TableSpec("operations", (JOB, *times, *JOB_COLUMNS), ("job",)), SCHEMA.tables[1]))
