"""The tables, columns and settings of reentrant, and how a file of it is recognised."""

from dataclasses import replace

from evo_sched.problems.shared.columns import (
    AVAILABLE,
    DELAY,
    DOWNTIME,
    DUE,
    JOB,
    JOBS_SHEET,
    MACHINE,
    MACHINE_COUNT,
    MACHINES,
    PRODUCT,
    RELEASE,
    ROUTES_SHEET,
    SETUP,
    STEP,
    TIME,
    WEIGHT,
)
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reading.tables.signs import Evidence, Signs
from evo_sched.reading.tables.words import IDENTIFYING, AsStage, Words

_MASK = Column(
    "mask",
    Kind.NAME,
    "Steps that name one mask share it. Otherwise each has its own.",
    words=Words(
        own="mask reticle", company=IDENTIFYING, spellings="reticle", names=("mask",), as_stage=AsStage.POSSIBLE
    ),
)


def _evidence_in(signs: Signs) -> Evidence:
    """Routes by product, where no table names machines."""
    has_routes = "routes" in signs.sheet_names or any(
        "product" in found and found & {"time", "unit_time"} and "job" not in found for found in signs.columns
    )
    has_only_lots = signs.jobs_have("product") and not signs.is_timed and signs.stages < 2
    return Evidence.ROUTES if has_routes or has_only_lots else Evidence.NONE


SCHEMA = Schema(
    tables=(
        TableSpec("jobs", (JOB, PRODUCT, RELEASE, DUE, WEIGHT), key=("job",), words=JOBS_SHEET),
        TableSpec("routes", (PRODUCT, STEP, TIME, DELAY, _MASK), words=ROUTES_SHEET),
        replace(MACHINES, columns=(MACHINE, AVAILABLE)),
        DOWNTIME,
    ),
    settings=(
        MACHINE_COUNT,
        Column("mask_slots", Kind.COUNT, "How many masks a machine holds (5)."),
        Column("setup_time", Kind.DURATION, "The time to load a mask.", required=True),
    ),
    plan_columns=(SETUP, _MASK),
    evidence_in=_evidence_in,
)
