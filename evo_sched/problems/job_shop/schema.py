"""The tables, columns and settings of job-shop, and how a file of it is recognised."""

from dataclasses import replace

from evo_sched.problems.job_shop import guesses
from evo_sched.problems.job_shop.chance_columns import CHANCE_SETTINGS, MACHINE_CHANCE, STEP_CHANCE
from evo_sched.problems.job_shop.limit_columns import (
    HOLD,
    IN_TWO_COLUMNS,
    JOB_LIMITS,
    MATERIAL,
    MAX_WAIT,
    POOL,
    SPEED,
    STEP_LIMITS,
    UNLIMITED,
)
from evo_sched.problems.job_shop.plain_words import tidy
from evo_sched.problems.shared.columns import (
    AVAILABLE,
    BATCH,
    DELAY,
    DOWNTIME,
    DUE,
    FAMILY,
    FROM,
    JOB,
    JOBS_SHEET,
    MACHINE,
    MACHINES,
    PRODUCT,
    RELEASE,
    ROUTES_SHEET,
    SETUP,
    SETUPS_SHEET,
    SIZE,
    STEP,
    TIME,
    TO,
    WEIGHT,
)
from evo_sched.reading import calendar_tables
from evo_sched.reading.cells.parsing import is_number
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reading.tables.signs import Evidence, Signs
from evo_sched.reading.tables.words import IDENTIFYING, LASTING, AsStage, Dimension, SheetWords, Words


def _added(name: str, kind: Kind, help: str, words: Words | None = None) -> Column:
    """A column or setting that a file of format 1 only carries along."""
    return Column(name, kind, help, since=2, words=words)


_QUANTITY = _added(
    "quantity",
    Kind.AMOUNT,
    "How many pieces (1). It multiplies unit_time, and never time.",
    Words(
        own="quantity qty piece pcs unit amount menge stück stückzahl anzahl losgröße 수량 数量",
        company="order ordered job lot batch total to make required number no kg l m t lb",
        phrases="lot size, batch size, order size",
        yields_to=("unit_time",),
        never_in=Dimension.TIME,
        perhaps="wafers",
        is_of_the_job=True,
        as_stage=AsStage.NEVER,
        if_unused="It counts only beside a time per piece: if the times are such, give --column unit_time={time}.",
    ),
)
_NEEDS = _added(
    "needs",
    Kind.NAME,
    "Jobs that must be over before this one begins, as J1|J2.",
    Words(
        own="need predecessor pred depend dependency dependencie require prerequisite after component wait vorgänger "
        "선행작업",
        company="job order id no part preceded by must follow",
        yields_to=("delay", "due", "after"),
        names=("job",),
        is_of_the_job=True,
        is_list=True,
        as_stage=AsStage.NEVER,
    ),
)
_STATUS = _added(
    "status",
    Kind.NAME,
    "What is done or cancelled is left out.",
    Words(own="status state 상태 状態", company="job order operation op step"),
)
_UNIT_TIME = _added(
    "unit_time",
    Kind.DURATION,
    "The processing time per piece, which is added to time.",
    Words(own="unit piece stückzeit", company=f"{LASTING} run cycle processing", needs_one_of=f"{LASTING} stückzeit"),
)
_SETUP_TIME = _added(
    "setup_time",
    Kind.DURATION,
    "The setup, unless the machine has just run the same family.",
    Words(
        own="setup changeover preparation prep rüstzeit rüsten ruestzeit 준비 준비시간 셋업 段取 段取り 段取時間",
        company=f"{LASTING} machine",
    ),
)
_OPERATOR = _added(
    "operator",
    Kind.NAME,
    "A person or group, held for the setup and the run. Alternatives are A|B.",
    Words(
        own="operator worker employee person staff technician machinist mitarbeiter bediener werker 작업자 作業者",
        company=f"{IDENTIFYING} required assigned",
        plural_is_a_count=True,
        guess=guesses.OPERATOR,
        names=("operator",),
        is_list=True,
    ),
)
_FIXTURE = Column(
    "fixture",
    Kind.NAME,
    "A shared tool that the operation holds while it runs.",
    words=Words(
        own="fixture tool tooling jig mould mold die vorrichtung werkzeug 치구 금형 治具",
        company=f"{IDENTIFYING} required",
        spellings="tool, jig",
        perhaps="reticle, mask",
        plural_is_a_count=True,
        guess=guesses.FIXTURE,
        names=("fixture",),
        as_stage=AsStage.POSSIBLE,
    ),
)
_MAX_TIME = _added(
    "max_time",
    Kind.DURATION,
    "The longest that its batch may last.",
    Words(
        own="max maximum longest",
        company=LASTING,
        needs_one_of=LASTING,
        if_unused="It counts only where the table machines gives a capacity.",
    ),
)
_CALENDAR = _added(
    "calendar",
    Kind.NAME,
    "A calendar of the table shifts, or always. Without it, the plant's.",
    Words(own="calendar shift kalender schicht", company=f"{IDENTIFYING} pattern model", names=("calendar",)),
)
_GROUP = _added(
    "group",
    Kind.NAME,
    "A name under which any one member will do. Several groups are A|B.",
    Words(
        own="group pool skill team role gruppe",
        company=f"{IDENTIFYING} machine operator resource",
        names=("machine", "operator"),
        is_list=True,
    ),
)
_COUNT = _added(
    "count",
    Kind.COUNT,
    "So many identical machines, named Drill-1, Drill-2, ... (1).",
    Words(
        own="count copie quantity qty anzahl unit",
        company="machine fixture number no identical",
        spellings="copies",
        phrases="no of machine, nr of machine, number of machine",
        yields_to=("unit_time", "quantity"),
        guess=guesses.COUNT,
        never_in=Dimension.TIME,
    ),
)
_CAPACITY = _added(
    "capacity",
    Kind.AMOUNT,
    "Makes it run batches of one family, up to this summed size.",
    Words(own="capacity", company="batch max oven furnace load", never_in=Dimension.TIME, guess=guesses.CAPACITY),
)
_COST = _added(
    "cost",
    Kind.AMOUNT,
    "What the setup adds to setup-cost (0).",
    Words(
        own="cost kosten",
        company="setup changeover",
        may_be_in=Dimension.MONEY,
        never_in=Dimension.TIME,
        if_unused="It counts only if it holds numbers.",
    ),
)

JOB_COLUMNS = (
    RELEASE,
    DUE,
    WEIGHT,
    replace(
        PRODUCT,
        help="Gives the job that product's route, unless it has operations of its own.",
        required=False,
        since=2,
    ),
    _QUANTITY,
    _NEEDS,
    *JOB_LIMITS,
)
_STEP_COLUMNS = (
    STEP,
    replace(
        MACHINE,
        help="A machine or group. Alternatives are M1|M2, or rows with one step.",
        or_else=("uses",),
        may_be_empty=3,
    ),
    replace(TIME, help="The processing time, whatever the quantity.", unless="unit_time", or_else=("rate",)),
    _UNIT_TIME,
    _SETUP_TIME,
    _OPERATOR,
    _FIXTURE,
    replace(FAMILY, help="The family that decides the setups, and what may share a batch."),
    replace(DELAY, help="Time that passes after the step and holds nothing: transport, cooling.", since=2),
    replace(SIZE, help="The room that it takes in a batch (the quantity).", required=False, since=2),
    _MAX_TIME,
    _STATUS,
    *STEP_LIMITS,
    *STEP_CHANCE,
    *IN_TWO_COLUMNS,
)
_OWNERS = (
    _added("calendar", Kind.NAME, "The calendar that this row belongs to. Without it, the plant's."),
    _added("machine", Kind.NAME, "In place of calendar: a machine or group with a calendar of its own."),
    _added("operator", Kind.NAME, "In place of calendar: a person or group with a calendar of its own."),
)


def _evidence_in(signs: Signs) -> Evidence:
    has_timed_machines = any(
        found & {"machine", "uses", "max_wait"} and found & {"time", "unit_time", "rate"} and "from" not in found
        for found in signs.columns
    )
    if signs.jobs_have("machine") or has_timed_machines:
        return Evidence.MACHINES
    has_steps = signs.jobs_have("step") or "operations" in signs.sheet_names
    return Evidence.TIMES if signs.has_one_time_per_row and has_steps else Evidence.NONE


SCHEMA = Schema(
    tables=(
        TableSpec("operations", (JOB, *_STEP_COLUMNS, *JOB_COLUMNS), unless="routes"),
        TableSpec("jobs", (JOB, *JOB_COLUMNS, _STATUS), key=("job",), words=JOBS_SHEET),
        TableSpec(
            "routes",
            (
                replace(PRODUCT, help="Every job of this product has these steps."),
                *_STEP_COLUMNS,
                replace(RELEASE, help="The earliest start of this step alone.", since=3),
            ),
            since=2,
            words=ROUTES_SHEET,
        ),
        replace(
            MACHINES,
            columns=(*MACHINES.columns, _GROUP, _COUNT, _CALENDAR, _CAPACITY, SPEED, *MACHINE_CHANCE, UNLIMITED),
        ),
        TableSpec(
            "operators",
            (Column("operator", Kind.NAME, "The person's name.", required=True), _GROUP, _CALENDAR),
            key=("operator",),
            since=2,
            words=SheetWords(
                columns=("operator group", "operator calendar"),
                columns_rank=7,
                words="operator staff worker people employee personnel crew team mitarbeiter 작업자 作業者",
                words_rank=3,
            ),
        ),
        TableSpec(
            "fixtures",
            (
                Column("fixture", Kind.NAME, "The fixture's name.", required=True),
                AVAILABLE,
                Column("count", Kind.COUNT, "How many copies there are (1)."),
            ),
            key=("fixture",),
            words=SheetWords(words="fixture tool tooling jig", words_rank=4),
        ),
        TableSpec(
            "pools",
            (POOL, replace(_CAPACITY, help="How much of it is there.", required=True), _CALENDAR),
            since=3,
            words=SheetWords(columns=("pool capacity",), columns_rank=8, words="pool", words_rank=8),
        ),
        TableSpec(
            "stock",
            (
                MATERIAL,
                replace(_QUANTITY, help="How much of it arrives.", required=True),
                Column("time", Kind.MOMENT, "When. Without it, it is there from the beginning.", since=3),
            ),
            since=3,
            words=SheetWords(
                columns=("material quantity",),
                columns_rank=9,
                words="stock inventory deliverie delivery receipt material supplie supply bestand lager",
                words_rank=9,
            ),
        ),
        TableSpec(
            "setups",
            (
                replace(FROM, help="The family that ran before, or * for any other."),
                replace(TO, help="The family that runs next, or * for any other."),
                replace(TIME, help="The length of the setup. It wins over setup_time."),
                Column("machine", Kind.NAME, "Where this time holds. Without it, everywhere else."),
                _COST,
            ),
            key=("from", "to", "machine"),
            words=SETUPS_SHEET,
        ),
        replace(
            DOWNTIME,
            columns=(
                replace(MACHINE, unless="operator"),
                _added("operator", Kind.NAME, "In place of machine: a person who is away."),
                *DOWNTIME.columns[1:],
            ),
        ),
        *(replace(table, columns=(*table.columns, *_OWNERS)) for table in calendar_tables.TABLES),
    ),
    settings=(
        _added("clock", Kind.NAME, "What plain numbers count: working time, or elapsed time on the wall."),
        _added("resume", Kind.FLAG, "Whether work pauses over downtime, instead of avoiding it (false)."),
        _added("horizon", Kind.MOMENT, "Nothing may run after it."),
        replace(MAX_WAIT, help="The max_wait of every step but the last that has none."),
        replace(HOLD, help="The hold of every step but the last that has none."),
        *CHANCE_SETTINGS,
    ),
    plan_columns=(_OPERATOR, BATCH, _FIXTURE, SETUP),
    evidence_in=_evidence_in,
    tidy=tidy,
)


def schema_for(document: Document) -> Schema:
    """Without the columns that nothing in this document uses, so that they are carried along whatever they hold."""

    def is_filled(column: str, *tables: str) -> bool:
        return any(row.get(column) not in (None, "") for name in tables for row in document.table(name).rows)

    unused = set()
    if not is_filled("capacity", "machines"):
        unused |= {"size", "max_time"}
        is_by_piece = any(is_filled(name, "operations", "routes", "jobs") for name in ("unit_time", "rate", "lot_size"))
        if not (is_by_piece or document.table("stock").rows):
            unused.add("quantity")
    if not document.table("routes").rows:
        unused.add("product")
    if not any(is_number(row.get("cost"), loosely=True) for row in document.table("setups").rows):
        unused.add("cost")
    schema = SCHEMA.without_using(unused)
    return schema if document.table("stock").rows else schema.without_using({*unused, "material", "material_quantity"})
