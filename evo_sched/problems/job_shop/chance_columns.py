"""The columns and settings of chance: times that vary, breakdowns, rework, and jobs that only warm the shop up."""

from dataclasses import replace

from evo_sched.reading.tables.schema import Column, Kind
from evo_sched.reading.tables.words import LASTING, AsStage, Dimension, Words

DISTRIBUTIONS = ("lognormal", "gamma", "uniform")


def _column(name: str, kind: Kind, help: str, words: Words | None = None) -> Column:
    return Column(name, kind, help, since=3, words=words)


_TIME_CV = _column(
    "time_cv",
    Kind.AMOUNT,
    "The run time's standard deviation, as a share of its mean.",
    Words(
        own="cv variation variationskoeffizient",
        company=f"{LASTING} run processing coefficient coeff",
        needs_one_of="cv coefficient coeff variationskoeffizient",
        never_in=Dimension.TIME,
        as_stage=AsStage.NEVER,
    ),
)
STEP_CHANCE = (
    _TIME_CV,
    _column(
        "time_sd",
        Kind.DURATION,
        "In place of time_cv: the standard deviation of the whole run time.",
        Words(
            own="sd dev deviation stdev stddev sigma standardabweichung",
            company=f"{LASTING} run processing",
            as_stage=AsStage.NEVER,
        ),
    ),
    _column(
        "rework",
        Kind.PROBABILITY,
        "The chance that the job must repeat this step.",
        Words(own="rework nacharbeit", company="probability prob chance rate risk share", as_stage=AsStage.POSSIBLE),
    ),
    _column(
        "rework_to",
        Kind.COUNT,
        "The earlier step that the job then goes back to.",
        Words(phrases="rework to step, rework to op, rework step, back to step, return to step"),
    ),
)
MACHINE_CHANCE = (
    _column(
        "mtbf",
        Kind.DURATION,
        "The mean running time between two breakdowns.",
        Words(own="mtbf mttf", company=LASTING, phrases="mean time between failure, mean time to failure"),
    ),
    _column(
        "mttr",
        Kind.DURATION,
        "The mean time of a repair.",
        Words(own="mttr", company=LASTING, phrases="mean time to repair, mean repair time"),
    ),
)
CHANCE_SETTINGS = (
    replace(_TIME_CV, help="The time_cv of every step that has none."),
    _column("distribution", Kind.NAME, "Of the times that vary: lognormal, gamma or uniform (lognormal)."),
    _column("warmup", Kind.COUNT, "The first so many jobs, by release, are worked on but count in no objective."),
    _column("cooldown", Kind.COUNT, "The same for the last so many."),
)
