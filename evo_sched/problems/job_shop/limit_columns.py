"""The columns and tables of format 3: what lies between steps, hard windows, pools, stock, rates and lots."""

import re

from evo_sched.problems.job_shop import guesses
from evo_sched.reading.cells.contents import name_in
from evo_sched.reading.cells.parsing import is_yes_or_no
from evo_sched.reading.tables.schema import Column, Kind
from evo_sched.reading.tables.words import DATED, IDENTIFYING, LASTING, AsStage, Dimension, Words

NO_STEP = "start"
STEP_SEPARATOR = re.compile(r"\s*[|,;+&/]\s*|\s+(?:and\s+)?")


def _column(name: str, kind: Kind, help: str, words: Words | None = None, *, is_folded: bool = False) -> Column:
    return Column(name, kind, help, since=3, is_folded=is_folded, words=words)


def _lists_steps(cell: object) -> bool:
    return all(
        part.isdecimal() or part.lower() == NO_STEP for part in STEP_SEPARATOR.split((name_in(cell) or "")[:500])
    )


MAX_WAIT = _column(
    "max_wait",
    Kind.DURATION,
    "The longest time from the end of this step and its delay to the start of the next.",
    Words(
        own="wait waiting queue q qtime lag standzeit",
        company=f"{LASTING} max maximum longest limit allowed",
        needs_one_of="max maximum longest limit allowed qtime q standzeit",
        as_stage=AsStage.NEVER,
    ),
)
HOLD = _column(
    "hold",
    Kind.FLAG,
    "yes if the job stays in the machine until its next step has started.",
    Words(
        own="hold holding block blocking stay occupie",
        company="until till next step operation op machine start",
        never_in=Dimension.TIME,
        fits=is_yes_or_no,
        guess=guesses.HOLD,
        as_stage=AsStage.POSSIBLE,
    ),
)
_AMOUNTS = "as 2 Fitter + 0.5 Minder + Crane"
STEP_LIMITS = (
    _column(
        "after",
        Kind.NAME,
        "The steps of this job that come first, as 10|20, or start for none. Without it, the step before.",
        Words(
            own="after predecessor pred follow vorgänger",
            company="step operation op no number id must immediate",
            fits=_lists_steps,
            as_stage=AsStage.NEVER,
        ),
    ),
    MAX_WAIT,
    HOLD,
    _column(
        "transfer",
        Kind.AMOUNT,
        "How many pieces are passed on at a time, so that the next step can overlap this one.",
        Words(
            own="transfer overlap sendahead ahead weitergabemenge",
            company="send quantity qty piece pcs batch lot size",
            beside=("unit_time", "rate"),
            never_in=Dimension.TIME,
            as_stage=AsStage.POSSIBLE,
        ),
    ),
    _column(
        "can_pause",
        Kind.FLAG,
        "no if the step must run within one stretch of open hours (yes).",
        Words(own="pause pausable interruptible interrupt", company="can may be allowed", fits=is_yes_or_no),
    ),
    _column(
        "rate",
        Kind.AMOUNT,
        "In place of unit_time: pieces per unit of time.",
        Words(
            own="rate throughput output durchsatz",
            company=f"{LASTING} run production line per pc pcs piece unit kg l",
            is_per_time=True,
            guess=guesses.RATE,
        ),
    ),
    _column(
        "uses",
        Kind.NAME,
        f"What it takes from the pools while it runs, {_AMOUNTS}.",
        Words(own="use", company="pool run", as_stage=AsStage.NEVER),
    ),
    _column("setup_uses", Kind.NAME, "The same during its setup.", Words(as_stage=AsStage.NEVER)),
    _column(
        "consumes",
        Kind.NAME,
        "What each piece takes from the stock at the step's start, as 0.08 Bar + 2 Seal.",
        Words(own="consume consumption", company="material", as_stage=AsStage.NEVER),
    ),
)
MATERIAL = Column(
    "material",
    Kind.NAME,
    "The material's name.",
    required=True,
    since=3,
    words=Words(
        own="material ingredient werkstoff",
        company=f"{IDENTIFYING} raw",
        yields_to=("family", "release"),
        is_label=True,
        is_everyday=True,
        as_stage=AsStage.POSSIBLE,
        if_unused="It counts only beside a table stock.",
    ),
)
IN_TWO_COLUMNS = (
    _column("crew", Kind.NAME, "", Words(own="crew gang", beside=("crew_size",), is_everyday=True), is_folded=True),
    _column(
        "crew_size",
        Kind.AMOUNT,
        "",
        Words(
            own="headcount manning",
            phrases="crew size, no of operator, number of operator, operator needed, operator required",
            beside=("crew", "operator"),
            is_everyday=True,
        ),
        is_folded=True,
    ),
    _column(
        "attention",
        Kind.AMOUNT,
        "",
        Words(
            own="attention attendance",
            company="operator percent pct",
            beside=("operator", "crew"),
            may_be_in=Dimension.PER_CENT,
            is_everyday=True,
        ),
        is_folded=True,
    ),
    _column(
        "setter",
        Kind.NAME,
        "",
        Words(
            own="setter einrichter",
            company=IDENTIFYING,
            phrases="setup operator, setup by, setup crew",
            is_everyday=True,
        ),
        is_folded=True,
    ),
    _column("material", Kind.NAME, "", MATERIAL.words, is_folded=True),
    _column(
        "material_quantity",
        Kind.AMOUNT,
        "",
        Words(
            own="usage consumption",
            company="material time",
            phrases="material time, material qty, material quantity, material qty time",
            beside=("material",),
            is_everyday=True,
        ),
        is_folded=True,
    ),
)
"""What planners spread over columns of their own, and the format says in `uses`, `setup_uses` and `consumes`.

Among a header's words, "per piece" counts as "time".
"""
UNLIMITED = _column(
    "unlimited",
    Kind.FLAG,
    "",
    Words(own="infinite unlimited unconstrained", company="capacity", fits=is_yes_or_no, is_everyday=True),
    is_folded=True,
)
JOB_LIMITS = (
    _column(
        "latest_end",
        Kind.MOMENT,
        "The job must be complete by then. Unlike a due date, no plan misses it.",
        Words(
            own="latest hard",
            company=f"{DATED} end finish completion deadline due",
            needs_one_of="end finish completion deadline due",
            phrases="must finish by, no later than, not after",
            is_of_the_job=True,
            as_stage=AsStage.NEVER,
        ),
    ),
    _column("earliness_weight", Kind.AMOUNT, "The job's importance in weighted-earliness (1)."),
    _column(
        "lot_size",
        Kind.AMOUNT,
        "The order goes through its route in lots of at most so many pieces.",
        Words(
            phrases="max lot size, maximum lot size, split size, split qty",
            beside=("quantity",),
            as_stage=AsStage.NEVER,
        ),
    ),
)
SPEED = _column(
    "speed",
    Kind.AMOUNT,
    "Divides the machine's run times (1).",
    Words(own="speed", company="factor relative", never_in=Dimension.TIME, guess=guesses.SPEED),
)
POOL = Column(
    "pool",
    Kind.NAME,
    "People, power or tools that are counted, not named. A pool's rows add up.",
    required=True,
    since=3,
    words=Words(is_everyday=True, as_stage=AsStage.POSSIBLE),
)
