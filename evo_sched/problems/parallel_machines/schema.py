"""The tables, columns and settings of parallel-machines, and how a file of it is recognised."""

from dataclasses import replace

from evo_sched.problems.shared.columns import (
    DOWNTIME,
    DUE,
    FAMILY,
    FROM,
    JOB,
    JOBS_SHEET,
    MACHINE,
    MACHINE_COUNT,
    MACHINES,
    RELEASE,
    SETUP,
    SETUPS_SHEET,
    TIME,
    TO,
    WEIGHT,
)
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reading.tables.signs import Evidence, Signs
from evo_sched.reading.tables.words import SheetWords, Words

_PROBABILITY = Column(
    "probability",
    Kind.PROBABILITY,
    "The chance of failing inspection there.",
    required=True,
    words=Words(own="probability", company="rework failure", spellings="rework probability, rework rate"),
)


def _evidence_in(signs: Signs) -> Evidence:
    has_steps = signs.jobs_have("step") or "operations" in signs.sheet_names
    return Evidence.TIMES if signs.has_one_time_per_row and not has_steps else Evidence.NONE


SCHEMA = Schema(
    tables=(
        TableSpec(
            "jobs",
            (
                JOB,
                replace(TIME, help="The processing time of one attempt."),
                replace(FAMILY, help="The family that decides setups and rework."),
                RELEASE,
                DUE,
                WEIGHT,
            ),
            key=("job",),
            words=JOBS_SHEET,
        ),
        MACHINES,
        TableSpec(
            "setups",
            (FROM, TO, replace(TIME, help="The length of the setup. A missing pair takes no time.")),
            key=("from", "to"),
            words=SETUPS_SHEET,
        ),
        TableSpec(
            "rework",
            (replace(FAMILY, help="The family of the job.", required=True), MACHINE, _PROBABILITY),
            key=("family", "machine"),
            words=SheetWords(columns=("family machine probability",), columns_rank=2),
        ),
        DOWNTIME,
    ),
    settings=(MACHINE_COUNT,),
    plan_columns=(
        SETUP,
        Column("attempt", Kind.COUNT, "Counted from 1."),
        Column("passed", Kind.FLAG, "Whether the attempt passed inspection."),
    ),
    evidence_in=_evidence_in,
)
