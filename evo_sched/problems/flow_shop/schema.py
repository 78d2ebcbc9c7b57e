"""The tables, columns and settings of flow-shop, and how a file of it is recognised."""

from dataclasses import replace

from evo_sched.problems.shared.columns import (
    DUE,
    FAMILY,
    FROM,
    JOB,
    JOBS_SHEET,
    MACHINE,
    SETUP,
    SETUPS_SHEET,
    STEP,
    TIME,
    TO,
    WEIGHT,
)
from evo_sched.reading.cells.parsing import is_number
from evo_sched.reading.tables.document import Document, Table
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reading.tables.signs import Evidence, Signs
from evo_sched.reading.tables.words import Words

_EARLINESS = Column("earliness_weight", Kind.AMOUNT, "The penalty per unit of time before the due date (1).")
_TARDINESS = Column("tardiness_weight", Kind.AMOUNT, "The penalty per unit of time after the due date (1).")
_FAMILY = replace(FAMILY, help="The family that decides the setups. Without it, the job is its own.", since=3)
JOB_COLUMNS = (DUE, WEIGHT, _EARLINESS, _TARDINESS, _FAMILY)
_FACTORY = Column("factory", Kind.COUNT, "Where the job runs, from 1.", words=Words(is_everyday=True))
_MACHINE = replace(MACHINE, help="The machine. All jobs pass the same ones in the same order.")


def _evidence_in(signs: Signs) -> Evidence:
    """Two columns of numbers, or one in a sheet that is called operations."""
    fewest_stages = 1 if "operations" in signs.sheet_names else 2
    return Evidence.SHAPE if signs.stages >= fewest_stages else Evidence.NONE


SCHEMA = Schema(
    tables=(
        TableSpec("operations", (JOB, STEP, _MACHINE, TIME, *JOB_COLUMNS), key=("job", "machine")),
        TableSpec("jobs", (JOB, *JOB_COLUMNS), key=("job",), words=JOBS_SHEET),
        TableSpec(
            "setups",
            (
                replace(FROM, help="The family or job that ran before, or * for any other."),
                replace(TO, help="The family or job that runs next, or * for any other."),
                replace(TIME, help="The length of the setup."),
                Column("machine", Kind.NAME, "Where this time holds. Without it, everywhere else."),
            ),
            key=("from", "to", "machine"),
            since=3,
            words=SETUPS_SHEET,
        ),
    ),
    settings=(
        _EARLINESS,
        _TARDINESS,
        Column("idle_weight", Kind.AMOUNT, "The penalty per unit of time that a machine idles between jobs (1)."),
        Column("wip_weight", Kind.AMOUNT, "The penalty per unit of time that a job waits between machines (1)."),
        Column("due_date", Kind.MOMENT, "The common due date. Without it the best one is chosen."),
        Column("h", Kind.AMOUNT, "In place of due_date: its share of the last machine's work, rounded down."),
        Column("no_wait", Kind.FLAG, "Whether a job must go from machine to machine at once (false).", since=3),
        Column("blocking", Kind.FLAG, "Whether a job stays in a machine until the next takes it (false).", since=3),
        Column("factories", Kind.COUNT, "How many copies of the line there are. A job stays in one (1).", since=3),
    ),
    plan_columns=(_FACTORY, SETUP),
    evidence_in=_evidence_in,
    may_be_wide=True,
    jobs_are_families=True,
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
    schema = SCHEMA
    if machines := machine_columns(document.table("operations")):
        times = (Column(name, Kind.DURATION, "The time on this machine.", required=True) for name in machines)
        wide = TableSpec("operations", (JOB, *times, *JOB_COLUMNS), ("job",))
        schema = replace(SCHEMA, tables=(wide, *SCHEMA.tables[1:]))
    return schema if document.table("setups").rows else schema.without_using({"family"})
