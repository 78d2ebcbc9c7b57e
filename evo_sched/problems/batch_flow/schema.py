"""The tables, columns and settings of batch-flow, and how a file of it is recognised."""

from dataclasses import replace

from evo_sched.problems.shared.columns import (
    BATCH,
    FAMILY,
    JOB,
    JOBS_SHEET,
    SIZE,
    TIME,
)
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reading.tables.signs import Evidence, Signs
from evo_sched.reading.tables.words import LASTING, AsStage, Words

_BATCH_TIME = Column(
    "batch_time",
    Kind.DURATION,
    "The least time in the oven.",
    required=True,
    words=Words(
        own="oven furnace batch bake baking",
        company=LASTING,
        spellings="oven time",
        needs_one_of=LASTING,
        as_stage=AsStage.POSSIBLE,
    ),
)


def _evidence_in(signs: Signs) -> Evidence:
    has = signs.jobs_have
    if has("batch_time", "machine") and not has("size"):
        return Evidence.NONE
    has_oven = has("batch_time", "time") or has("batch_time", "size")
    has_loads = has("size", "family", "time") and not has("machine")
    return Evidence.OWN_COLUMNS if has_oven or has_loads else Evidence.NONE


SCHEMA = Schema(
    tables=(
        TableSpec(
            "jobs",
            (
                JOB,
                replace(FAMILY, help="Only jobs of one family share a batch.", required=True),
                SIZE,
                _BATCH_TIME,
                replace(TIME, help="The time on the second machine."),
            ),
            key=("job",),
            words=JOBS_SHEET,
        ),
    ),
    settings=(Column("capacity", Kind.AMOUNT, "The room in the oven (1)."),),
    plan_columns=(BATCH,),
    evidence_in=_evidence_in,
)
