"""The tables and settings of job-shop. What format 2 added is marked `since=2`."""

from dataclasses import replace

from evo_sched.core.schema import DUE, JOB, RELEASE, STEP, WEIGHT, Column, Kind, Schema, TableSpec
from evo_sched.core.tables import Document
from evo_sched.io import timekeeping
from evo_sched.io.cells import is_number
from evo_sched.problems.shared import machines as shared


def _added(name: str, kind: Kind, help: str) -> Column:
    return Column(name, kind, help, since=2)


JOB_COLUMNS = (
    RELEASE,
    DUE,
    WEIGHT,
    _added("product", Kind.NAME, "Gives the job that product's route, unless it has operations of its own."),
    _added("quantity", Kind.AMOUNT, "How many pieces (1). It multiplies unit_time, and never time."),
    _added("needs", Kind.NAME, "Jobs that must be over before this one begins, as J1|J2."),
)
_STATUS = _added("status", Kind.NAME, "What is done or cancelled is left out.")
_STEP_COLUMNS = (
    STEP,
    Column("machine", Kind.NAME, "A machine or group. Alternatives are M1|M2, or rows with one step.", required=True),
    Column("time", Kind.DURATION, "The processing time, whatever the quantity.", required=True, unless="unit_time"),
    _added("unit_time", Kind.DURATION, "The processing time per piece, which is added to time."),
    _added("setup_time", Kind.DURATION, "The setup, unless the machine has just run the same family."),
    _added("operator", Kind.NAME, "A person or group, held for the setup and the run. Alternatives are A|B."),
    Column("fixture", Kind.NAME, "A shared tool that the operation holds while it runs."),
    Column("family", Kind.NAME, "The family that decides the setups, and what may share a batch."),
    _added("delay", Kind.DURATION, "Time that passes after the step and holds nothing: transport, cooling."),
    _added("size", Kind.AMOUNT, "The room that it takes in a batch (the quantity)."),
    _added("max_time", Kind.DURATION, "The longest that its batch may last."),
    _STATUS,
)
_CALENDAR = _added("calendar", Kind.NAME, "A calendar of the table shifts, or always. Without it, the plant's.")
_GROUP = _added("group", Kind.NAME, "A name under which any one member will do. Several groups are A|B.")
_OWNERS = (
    _added("calendar", Kind.NAME, "The calendar that this row belongs to. Without it, the plant's."),
    _added("machine", Kind.NAME, "In place of calendar: a machine or group with a calendar of its own."),
    _added("operator", Kind.NAME, "In place of calendar: a person or group with a calendar of its own."),
)

SCHEMA = Schema(
    tables=(
        TableSpec("operations", (JOB, *_STEP_COLUMNS, *JOB_COLUMNS), unless="routes"),
        TableSpec("jobs", (JOB, *JOB_COLUMNS, _STATUS), key=("job",)),
        TableSpec(
            "routes",
            (Column("product", Kind.NAME, "Every job of this product has these steps.", required=True), *_STEP_COLUMNS),
            since=2,
        ),
        replace(
            shared.MACHINES,
            columns=(
                *shared.MACHINES.columns,
                _GROUP,
                _added("count", Kind.COUNT, "So many identical machines, named Drill-1, Drill-2, ... (1)."),
                _CALENDAR,
                _added("capacity", Kind.AMOUNT, "Makes it run batches of one family, up to this summed size."),
            ),
        ),
        TableSpec(
            "operators",
            (Column("operator", Kind.NAME, "The person's name.", required=True), _GROUP, _CALENDAR),
            key=("operator",),
            since=2,
        ),
        TableSpec(
            "fixtures",
            (
                Column("fixture", Kind.NAME, "The fixture's name.", required=True),
                shared.AVAILABLE,
                Column("count", Kind.COUNT, "How many copies there are (1)."),
            ),
            key=("fixture",),
        ),
        TableSpec(
            "setups",
            (
                Column("from", Kind.NAME, "The family that ran before, or * for any other.", required=True),
                Column("to", Kind.NAME, "The family that runs next, or * for any other.", required=True),
                Column("time", Kind.DURATION, "The length of the setup. It wins over setup_time.", required=True),
                Column("machine", Kind.NAME, "Where this time holds. Without it, everywhere else."),
                _added("cost", Kind.AMOUNT, "What the setup adds to setup-cost (0)."),
            ),
            key=("from", "to", "machine"),
        ),
        replace(
            shared.DOWNTIME,
            columns=(
                replace(shared.MACHINE, unless="operator"),
                _added("operator", Kind.NAME, "In place of machine: a person who is away."),
                *shared.DOWNTIME.columns[1:],
            ),
        ),
        *(replace(table, columns=(*table.columns, *_OWNERS)) for table in timekeeping.TABLES),
    ),
    settings=(
        _added("clock", Kind.NAME, "What plain numbers count: working time, or elapsed time on the wall."),
        _added("resume", Kind.FLAG, "Whether work pauses over downtime, instead of avoiding it (false)."),
        _added("horizon", Kind.MOMENT, "Nothing may run after it."),
    ),
)


def schema_for(document: Document) -> Schema:
    """Without the columns that nothing in this document uses, so that they are carried along whatever they hold."""

    def is_filled(column: str, *tables: str) -> bool:
        return any(row.get(column) not in (None, "") for name in tables for row in document.table(name).rows)

    unused = set()
    if not is_filled("capacity", "machines"):
        unused |= {"size", "max_time"}
        if not is_filled("unit_time", "operations", "routes"):
            unused.add("quantity")
    if not document.table("routes").rows:
        unused.add("product")
    if not any(is_number(row.get("cost"), loosely=True) for row in document.table("setups").rows):
        unused.add("cost")
    return SCHEMA.without_using(unused)
