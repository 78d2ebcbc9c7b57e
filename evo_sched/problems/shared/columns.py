"""The columns and tables that several problems have, each with the words that planners use for it."""

from evo_sched.problems.shared import guesses
from evo_sched.reading.cells.contents import is_numeric
from evo_sched.reading.cells.plain_words import STEP_IN_WORDS, weight_for
from evo_sched.reading.tables.schema import Column, Kind, TableSpec
from evo_sched.reading.tables.words import DATED, IDENTIFYING, LASTING, AsStage, Dimension, SheetWords, Words

JOB = Column(
    "job",
    Kind.NAME,
    "The job's name.",
    required=True,
    words=Words(
        own="job order wo mo lot workorder auftrag auftragsnummer auftragsnr fertigungsauftrag 작업 작업번호 주문 "
        "주문번호 注文 注文番号 ジョブ",
        company=f"{IDENTIFYING} work production prod manufacturing mfg shop",
        spellings="order, work order, production order, lot, auftrag, 작업, 주문, 注文, ジョブ",
        is_numbered=True,
        perhaps="batch no, batch number, batch id, charge",
        names=("job",),
        as_stage=AsStage.NEVER,
    ),
)
STEP = Column(
    "step",
    Kind.COUNT,
    "The place in the route. Without it, rows count in their order.",
    words=Words(
        own="step operation op opn oper sequence seq layer stage vorgang vorgangsnummer arbeitsgang ag "
        "공정 공정번호 순서 工程",
        company="id no nr num number 번호 番号 routing route process task order index",
        spellings="operation, op, sequence, seq, layer, vorgang, 공정, 工程",
        is_numbered=True,
        guess=guesses.STEP,
        fits=lambda cell: is_numeric(cell) or STEP_IN_WORDS.fullmatch(str(cell)) is not None,
        as_stage=AsStage.NEVER,
    ),
)
MACHINE = Column(
    "machine",
    Kind.NAME,
    "The machine's name.",
    required=True,
    words=Words(
        own="machine center centre workcenter workcentre wc workstation station resource equipment asset maschine "
        "arbeitsplatz 설비 설비명 기계 機械 設備",
        company=f"{IDENTIFYING} work eligible allowed possible required assigned",
        spellings="work center, work centre, workstation, resource, maschine, arbeitsplatz, 설비, 기계, 機械, 設備",
        is_numbered=True,
        or_perhaps=("fixture",),
        guess=guesses.MACHINE,
        names=("machine",),
        is_list=True,
    ),
)
TIME = Column(
    "time",
    Kind.DURATION,
    "The processing time.",
    required=True,
    words=Words(
        own=f"{LASTING} runtime run running cycle processing bearbeitungszeit laufzeit 작업시간 가공시간 소요시간 "
        "作業時間 加工時間",
        company="machining process proc operation op machine work production job step task required",
        spellings="duration, processing time, process time, proc time, run time, setup time, zeit, dauer, 시간, 時間",
        as_stage=AsStage.NEVER,
    ),
)
DUE = Column(
    "due",
    Kind.DUE_DATE,
    "When the job should be complete. Without it the job is never late.",
    words=Words(
        own="due deadline delivery deliver promised promise ship shipping needed need required requested termin "
        "liefertermin fällig 납기 납기일 納期",
        company=f"{DATED} customer order job finish",
        spellings="due date, deadline, due time, delivery date, termin, liefertermin, 납기, 納期",
        phrases="finish by",
        guess=guesses.DUE,
        is_of_the_job=True,
        yields_to=("time",),
        as_stage=AsStage.NEVER,
    ),
)
RELEASE = Column(
    "release",
    Kind.MOMENT,
    "The earliest start of the job (0).",
    words=Words(
        own="release released ready arrival arrive earliest available availability freigabe 투입일",
        company=f"{DATED} material start from order job",
        spellings="release date, release time, ready, ready time, arrival, arrival time, earliest start",
        phrases="not before",
        guess=guesses.RELEASE,
        is_of_the_job=True,
        as_stage=AsStage.NEVER,
    ),
)
WEIGHT = Column(
    "weight",
    Kind.AMOUNT,
    "The job's importance in weighted-tardiness (1).",
    words=Words(
        own="weight importance",
        company="job order priority tardiness factor",
        spellings="importance",
        never_in=Dimension.MASS,
        fits=lambda cell: is_numeric(cell) or weight_for(cell) is not None,
        as_stage=AsStage.NEVER,
    ),
)
FAMILY = Column(
    "family",
    Kind.NAME,
    "The family that the machine is set up for at the start.",
    words=Words(
        own="family familie",
        company=f"{IDENTIFYING} product part setup material",
        spellings="product family, setup family, setup group, type, familie",
        perhaps="recipe",
        guess=guesses.FAMILY,
        names=("family",),
    ),
)
PRODUCT = Column(
    "product",
    Kind.NAME,
    "The product, which decides the route.",
    required=True,
    words=Words(
        own="product part item article sku artikel teil produkt 품목 품번 제품 品目 品番",
        company=IDENTIFYING,
        names=("product",),
        is_label=True,
        is_everyday=True,
        as_stage=AsStage.NEVER,
    ),
)
DELAY = Column(
    "delay",
    Kind.DURATION,
    "The time elsewhere before the next step (0).",
    words=Words(
        own="delay wait waiting transport transfer transit move cooling cool drying curing lag liegezeit wartezeit "
        "transportzeit 대기시간",
        company=f"{LASTING} after down",
        perhaps="lead time",
        guess=guesses.DELAY,
        as_stage=AsStage.POSSIBLE,
    ),
)
SIZE = Column(
    "size",
    Kind.AMOUNT,
    "The room that the job takes in the oven.",
    required=True,
    words=Words(
        own="size", never_in=Dimension.TIME, if_unused="It counts only where the table machines gives a capacity."
    ),
)
AVAILABLE = Column(
    "available",
    Kind.MOMENT,
    "From when it can be used (0).",
    words=Words(
        own="available availability free",
        company=f"{DATED} from",
        spellings="available from, availability",
        yields_to=("release",),
        guess=guesses.AVAILABLE,
    ),
)
FROM = Column(
    "from",
    Kind.NAME,
    "The family that ran before.",
    required=True,
    words=Words(
        own="from previous von", company="family product type material", spellings="from family", names=("family",)
    ),
)
TO = Column(
    "to",
    Kind.NAME,
    "The family that runs next.",
    required=True,
    words=Words(own="to next nach", company="family product type material", spellings="to family", names=("family",)),
)

SETUP = Column("setup", Kind.DURATION, "The setup that ends at the start.", words=Words(as_stage=AsStage.POSSIBLE))
BATCH = Column("batch", Kind.NAME, "The same for rows that run together.")
"""These two stand in schedules."""

JOBS_SHEET = SheetWords(words="job order auftrag aufträge 주문 注文", words_rank=1)
SETUPS_SHEET = SheetWords(columns=("from to time", "from to setup_time"), columns_rank=1)
ROUTES_SHEET = SheetWords(columns=("product time", "product unit_time", "product rate"), columns_rank=5)

MACHINES = TableSpec(
    "machines",
    (MACHINE, AVAILABLE, FAMILY),
    key=("machine",),
    words=SheetWords(
        columns=("machine group", "machine count", "machine calendar", "machine capacity"),
        columns_rank=6,
        words="machine center centre workcenter resource equipment maschinen 설비 設備",
        words_rank=2,
    ),
)
DOWNTIME = TableSpec(
    "downtime",
    (
        MACHINE,
        Column("start", Kind.MOMENT, "When the machine stops.", required=True),
        Column("end", Kind.MOMENT, "When it runs again.", required=True),
    ),
    words=SheetWords(
        columns=("machine start end", "operator start end"),
        columns_rank=4,
        words="downtime maintenance breakdown outage absence leave wartung",
        words_rank=6,
    ),
)
MACHINE_COUNT = Column("machines", Kind.COUNT, "The number of machines, named M1, M2, ..., in place of their table.")
