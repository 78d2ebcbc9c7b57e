"""Warnings on values that are valid but implausible, such as outliers, a shift of 21 hours or unused weights."""

from datetime import datetime
from math import isclose
from statistics import median

from evo_sched.calendars.working_time import DAY
from evo_sched.errors import quoted
from evo_sched.reading.calendar_tables import seconds_in
from evo_sched.reading.headers.words import header_in
from evo_sched.reading.tables.document import Document, Table
from evo_sched.reading.tables.notes import IDLE_WEIGHTS
from evo_sched.reading.tables.schema import Kind, Schema

_FAR_OUTSIDE = 200
"""Times the next largest of the same column. Real shops span two orders of magnitude, though not in one leap."""
_CALLED_TOTAL = ("total", "totals", "sum", "grand total", "subtotal", "summe", "gesamt", "합계", "合計")
_YEAR = 366 * DAY
_HOUR = 3600


def note_implausible(document: Document, schema: Schema, default_objective: str) -> None:
    """For a clean document."""
    for spec in schema.tables:
        table = document.table(spec.name)
        for column in (column for column in spec.columns if column.name in table.headers and column.is_used):
            if column.kind in (Kind.DURATION, Kind.MOMENT, Kind.DUE_DATE) or column.name == "quantity":
                _note_outliers(document, table, column.name, column.kind)
    _note_long_shifts(document)
    _note_missing_quantities(document)
    _note_sums(document, document.table(schema.tables[0].name))
    _note_weights(document, default_objective)
    _note_setups(document, schema)
    for sheet in document.record.sheets:
        if (due := sheet.column_for("due")) and "deadline" in header_in(due.header).words:
            document.notes.tell("{} is read as a due date, which the plan may miss.", quoted(due.header))
        for record in sheet.columns:
            if record.unit and record.unit >= DAY and document.calendar and not document.calendar.never_pauses:
                text = (
                    "A day in {} counts as 24 hours of working time. "
                    "For days on the wall, give dates or --set clock=elapsed."
                )
                document.notes.warn(text, quoted(record.header))
            if record.meaning == "time" and header_in(record.header).is_per_piece:
                text = (
                    "{} is per piece, but is read as the whole time of its row. "
                    "Multiply it by the quantity in the file."
                )
                document.notes.warn(text, quoted(record.header))


def _note_outliers(document: Document, table: Table, column: str, kind: Kind) -> None:
    values = sorted({abs(row[column]) for row in table.rows if row.get(column)}, reverse=True)
    is_moment = kind in (Kind.MOMENT, Kind.DUE_DATE)
    if is_moment and values and all(map(_reads_as_date, values)):
        text = "A plain number counts time since the start, but these look like dates: {}. Write them as 2027-03-23."
        odd = set(values)
    else:
        text = "Far outside the other values of their column: {}. Check them, and their units."
        odd = set(values[: _count_beyond_leap(values, len(table.rows))])
        if is_moment:
            odd = _far_moments(document, values, odd)
    for index, row in enumerate(table.rows if odd else ()):
        if abs(row.get(column, 0)) in odd:
            shown = row[column]
            if is_moment and document.calendar and not _reads_as_date(shown) and shown > 0:
                shown = f"{document.calendar.clock_time(shown):%Y-%m-%d}"
            document.notes.warn(text, f"{column} {shown} in {table.place(index)}")


def _count_beyond_leap(falling: list[float], rows: int) -> int:
    """How many of the largest values stand apart from the rest, which must be the most."""
    for place in range(1, min(len(falling), max(rows // 3, 1) + 1)):
        if falling[place - 1] > _FAR_OUTSIDE * falling[place] and rows > 2:
            return place
    return 0


def _far_moments(document: Document, values: list[float], leaping: set[float]) -> set[float]:
    """Moments begin near 0, so a leap alone says little. With a calendar, a wrong year says more."""
    dated = set(filter(_reads_as_date, values))
    if not document.calendar or not values:
        work = sum(
            row.get("time", 0)
            for table in document.tables.values()
            if "time" not in table.carried
            for row in table.rows
        )
        return dated | {value for value in leaping if value > _FAR_OUTSIDE * work}
    usual = median(values)
    year = _YEAR / document.calendar.unit
    return dated | {value for value in values if value > year + 10 * usual or (len(values) < 3 and value > 5 * year)}


def _reads_as_date(value: float) -> bool:
    try:
        return 19_900_101 <= value <= 21_001_231 and bool(datetime.strptime(str(value), "%Y%m%d"))
    except ValueError:
        return False


def _note_sums(document: Document, main: Table) -> None:
    """What looks like a sum of other cells, but is counted beside them."""
    for job in {row.get("job", "") for row in main.rows} if document.is_typed else ():
        if job.casefold() in _CALLED_TOTAL:
            document.notes.warn(
                "{} does not add the other rows up, so it is planned as a job. If it is none, delete it.", quoted(job)
            )
    if not {"time", "unit_time"} <= set(main.headers) - set(main.carried):
        return
    quantities = {
        row["job"]: row["quantity"]
        for table in (document.table("jobs"), main)
        for row in table.rows
        if "quantity" in row
    }
    works = [
        (row["time"], row["unit_time"] * quantities.get(row["job"], 0))
        for row in main.rows
        if "time" in row and "unit_time" in row
    ]
    if len(works) > 1 and all(time and isclose(time, pieces, rel_tol=1e-3) for time, pieces in works):
        document.notes.warn(
            "Every time is the quantity times the time per piece, and is added to that. "
            "If it is only their product, --ignore it."
        )


def _note_missing_quantities(document: Document) -> None:
    """A planner who gives times per piece has hardly left a quantity out to mean 1."""
    jobs = document.table("jobs")
    operations = document.table("operations")
    if not document.is_typed or not any(
        "unit_time" in table.headers for table in (operations, document.table("routes"))
    ):
        return
    products = {row["product"] for row in document.table("routes").rows if "unit_time" in row}
    by_piece = [row["job"] for row in operations.rows if "unit_time" in row]
    by_piece += [row["job"] for row in jobs.rows if row.get("product") in products]
    counted = {row["job"] for table in (jobs, operations) for row in table.rows if "quantity" in row}
    for job in (job for job in by_piece if job not in counted):
        text = (
            "With times per piece but no quantity, and so planned as one piece: {}. "
            "Fill it in, or give --column quantity=NAME."
        )
        document.notes.warn(text, job)


def _note_long_shifts(document: Document) -> None:
    """8:00 to 5:00 is more likely a day shift than one of 21 hours."""
    table = document.table("shifts")
    for row in table.rows:
        begin, end = seconds_in(row)
        if _HOUR <= end < begin < 12 * _HOUR + end and begin <= 12 * _HOUR:
            text = "These shifts run through the night into the next day: {}. For the afternoon, write 17:00 or 5pm."
            document.notes.warn(text, f"{row['start']} to {row['end']}")


def _note_weights(document: Document, objective: str) -> None:
    tables = [
        table for table in document.tables.values() if "weight" in table.headers and "weight" not in table.carried
    ]
    weights = {row["weight"] for table in tables for row in table.rows if "weight" in row}
    is_partial = any(
        "weight" not in row for row in document.table("jobs").rows if tables and tables[0] is document.table("jobs")
    )
    if len(weights | ({1} if is_partial else set())) > 1 and "weighted-tardiness" not in objective:
        document.notes.warn(IDLE_WEIGHTS + f" {objective}. With due dates, --objective weighted-tardiness counts them.")


def _note_setups(document: Document, schema: Schema) -> None:
    setups = document.table("setups")
    named = dict.fromkeys(row[column] for row in setups.rows for column in ("from", "to"))
    others = (table for table in document.tables.values() if table is not setups and "family" not in table.carried)
    families = {row["family"] for table in others for row in table.rows if "family" in row} if named else set()
    if named and schema.jobs_are_families:
        families |= {row["job"] for row in document.table(schema.tables[0].name).rows if not families}
    if named and not families:
        text = (
            f"No step has a family, so no row of {setups.label} applies. Name their column with --column family=NAME."
        )
        document.notes.warn(text)
    elif named and "*" not in named and families - named.keys() and named.keys() - families:
        spare = ", ".join(map(quoted, sorted(named.keys() - families)[:4]))
        text = (
            f"No row of {setups.label} names the family {{}}, and nothing has its {spare}. "
            "If they are one, spell them alike."
        )
        document.notes.warn(text, *map(quoted, sorted(families - named.keys())))
