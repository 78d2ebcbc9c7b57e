"""Converting an old plan's dates to today's numbers. The dates count, since the calendar may have changed."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from evo_sched.calendars.ticks import micro, plain
from evo_sched.calendars.working_time import Calendar
from evo_sched.errors import InputError
from evo_sched.model.instance import Instance
from evo_sched.model.instance_digest import digests_of
from evo_sched.model.schedule import Schedule
from evo_sched.problems.shared.audit import tidy
from evo_sched.reading.cells.notation import Notation
from evo_sched.reading.cells.parsing import CellError
from evo_sched.reading.tables.schema import Kind

_ENDS = ("start", "end")
_MOST_EDITED = 0.2
"""Of the rows. If more are at odds with their clock times, a few may agree by chance."""


class Moment(NamedTuple):
    time: int
    """In millionths."""
    wall: datetime | None = None
    """Where it was given as a date. Under the working clock, a whole night is one number."""


def moment(instance: Instance, cell: Any, place: str, kind: Kind = Kind.MOMENT) -> Moment:
    """From a number, or from a date if the instance has a start."""
    calendar = instance.document.calendar
    unit = calendar.unit if calendar else None
    notation = Notation(date_order=instance.document.date_order, unit=unit, calendar=calendar)
    try:
        return Moment(micro(notation.read(cell, kind)), None if kind is Kind.DURATION else notation.moment(cell))
    except CellError as error:
        raise InputError(f"{place}: {error}") from None


def present_of(instance: Instance, stored: Mapping[str, Any]) -> Moment | None:
    """The `now` of a plan that was itself rescheduled."""
    cell = stored.get("now_at" if instance.document.calendar else "now")
    return None if cell is None else moment(instance, cell, "The old plan's now", Kind.DUE_DATE)


def old_rows(instance: Instance, stored: Mapping[str, Any]) -> Schedule:
    """Each keeps `start_at` and `end_at` only where they agree with its numbers."""
    calendar = instance.document.calendar
    rows = tidy(stored["schedule"])
    for row in rows:
        if setup := row.pop("planned_setup", None):
            row["setup"] = setup
    dated = [(row, end) for row in rows for end in _ENDS if f"{end}_at" in row]
    if calendar is None:
        return [{name: cell for name, cell in row.items() if name not in ("start_at", "end_at")} for row in rows]
    walls = [moment(instance, row[f"{end}_at"], f"Job {row['job']}, {end}_at", Kind.DUE_DATE) for row, end in dated]
    agree = [_agree(calendar, wall.time, row[end]) for (row, end), wall in zip(dated, walls, strict=True)]
    basis = stored.get("basis")
    if isinstance(basis, Mapping):
        is_edited = basis.get("calendar") == digests_of(instance).get("calendar")
    else:
        is_edited = _looks_edited([row for row, _ in dated], walls, agree)
    for (row, end), wall, agrees in zip(dated, walls, agree, strict=True):
        if not agrees and is_edited:
            del row[f"{end}_at"]
        else:
            row.update({f"{end}_at": str(wall.wall)}, **({} if agrees else {end: plain(wall.time)}))
    return rows


def _agree(calendar: Calendar, time: int, number: float) -> bool:
    """Clock times are rounded to the second."""
    return abs(plain(time) - number) * calendar.unit < 1


def _looks_edited(rows: Schedule, walls: list[Moment], agree: list[bool]) -> bool:
    """For a plan that does not say which calendar it had.

    Another calendar shifts all from some moment on, and an edit one row.
    """
    odd = [(row, wall.time) for row, wall, agrees in zip(rows, walls, agree, strict=True) if not agrees]
    count = len({id(row) for row, _ in odd})
    if not odd or not any(agree) or count > max(_MOST_EDITED * len(rows) / len(_ENDS), 1):
        return False
    last_to_agree = max(wall.time for wall, agrees in zip(walls, agree, strict=True) if agrees)
    return (count == 1 and len(odd) == len(_ENDS)) or last_to_agree > min(time for _, time in odd)
