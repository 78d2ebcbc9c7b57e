"""How a plan's rows use time: the resources that they occupy, their working hours, batches and delays.

Rescheduling and the charts ask this, since they know no problem. Times are whole millionths.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from evo_sched.calendars.open_hours import ALWAYS, Hours, Spans, merged
from evo_sched.calendars.ticks import micro, plain
from evo_sched.calendars.working_time import moment_text
from evo_sched.reading.tables.document import Document

Row = dict[str, Any]
Batch = list[Row]
"""The rows that run together: mostly one."""
Hold = tuple[str, str]
"""A kind of resource, and its name."""
OUT_OF_TURN = "out_of_turn"
"""Marks a row that ran before its route got a further step or part ahead of it."""
MADE_BEFORE = "made_before"
"""The pieces that were reported as made. The row's step has only the others left."""
WORK_TIME = "work_time"
"""Of a running row: all the work between its start and its end, where that is not the instance's time."""


class Takings(NamedTuple):
    """By name: the amounts from the pools for a run and for its setup, and from the stock."""

    run: dict[str, int]
    setup: dict[str, int]
    stock: dict[str, int]


def station_of(row: Row) -> str:
    """The row's machine, with its factory if it has one. Empty for work that needs none."""
    return f"factory {row['factory']}: {row['machine']}" if row.get("factory") else row["machine"]


def wall_time(row: Row, end: str) -> datetime | None:
    """A row's `start_at` or `end_at`."""
    with suppress(ValueError):
        return datetime.fromisoformat(str(row[f"{end}_at"])).replace(tzinfo=None) if f"{end}_at" in row else None
    return None


class RowTiming:
    """For work that never pauses and runs alone. A problem with more to it overrides what differs."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._has_overlaps = False
        """Whether a job may be in several steps at once."""
        self._copies = {row["fixture"]: row.get("count", 1) for row in document.table("fixtures").rows}

    def batch_of(self, row: Row) -> Hashable | None:
        """The same for rows that start and end together, and None for a row that runs alone."""
        return None

    def holds(self, row: Row) -> set[Hold]:
        """What the row has to itself. A fixture with several copies is left aside."""
        kinds = ("machine", "fixture", "mask") if self._has_overlaps else ("job", "machine", "fixture", "mask")
        holds = {(kind, str(row[kind])) for kind in kinds if row.get(kind)}
        return {hold for hold in holds if self.copies(hold) == 1}

    def parts_of(self, row: Row) -> list[str]:
        """The jobs that must be over before the row starts."""
        return []

    def steps_before(self, row: Row) -> list[int] | None:
        """Those of its job that come first. None where that is simply the step before."""
        return None

    def overlaps_next(self, row: Row) -> bool:
        """Whether the steps that follow may start before it ends."""
        return False

    def keeps_machine(self, row: Row) -> bool:
        """Whether its job stays in the machine until the steps that follow have started."""
        return False

    def binds_next(self, row: Row) -> bool:
        """Whether the time of its end limits the steps that follow, beyond their coming after it."""
        return False

    def sets_up_machine(self, row: Row) -> bool:
        """Whether the setup of the next work on its machine depends on it."""
        return False

    def quantity(self, row: Row) -> int | None:
        """The pieces of its job, if the work on them can be told apart, so that a part of it can be done."""
        return None

    def order_of(self, job: str) -> str:
        """A lot's order, and any other job itself."""
        return job

    def setup_hours(self, batch: Batch) -> Hours:
        return self.hours(batch)

    def takes(self, batch: Batch) -> Takings:
        return Takings({}, {}, {})

    def on_duty(self, pool: str, begin: int, end: int) -> list[tuple[int, int, int]]:
        """From when until when how much of a pool is."""
        return []

    def deliveries(self) -> Mapping[str, list[tuple[int, int]]]:
        """By material: the times and the quantities."""
        return {}

    def delay_after(self, row: Row) -> int:
        return 0

    def hours(self, batch: Batch) -> Hours:
        """When all work that these rows hold, which run together."""
        return ALWAYS

    def duration(self, row: Row) -> int | None:
        """What the instance says that the work takes, if it knows the row."""
        return None

    def is_allowed(self, row: Row) -> bool:
        """Whether the row's machine can do its work."""
        return True

    def length(self, batch: Batch) -> int:
        """Of the work, without its pauses. A plan's own times tell it only while the calendar is the same."""
        if WORK_TIME in batch[0]:
            return micro(batch[0][WORK_TIME])
        known = [duration for duration in map(self.duration, batch) if duration is not None]
        return max(known) if known else max(micro(batch[0]["end"]) - micro(batch[0]["start"]), 0)

    def interruptions(self, hold: Hold) -> Spans:
        """The downtime that work pauses over."""
        return ()

    def interrupted(self, batch: Batch, begin: int, end: int) -> int:
        stops = merged(stop for row in batch for hold in self.holds(row) for stop in self.interruptions(hold))
        return sum(max(min(last, end) - max(first, begin), 0) for first, last in stops)

    def pauses_between(self, batch: Batch, begin: int, end: int) -> bool:
        """Whether more time passes on the wall than is worked."""
        hours = self.hours(batch)
        calendar = self._document.calendar
        if hours.worked(end) - hours.worked(begin) < end - begin:
            return True
        if calendar is None:
            return False
        passed = calendar.clock_time(plain(end), is_end=True) - calendar.clock_time(plain(begin))
        return passed.total_seconds() > plain(end - begin) * calendar.unit + 1

    def is_off_shift(self, row: Row, end: str) -> bool:
        """Whether a row's start or end is dated in a pause of the working clock, which its number cannot show."""
        calendar = self._document.calendar
        wall = wall_time(row, end)
        if calendar is None or wall is None or calendar.never_pauses:
            return False
        time = calendar.working_time(wall)
        is_open = wall in (calendar.clock_time(time), calendar.clock_time(time, is_end=True))
        return (
            not is_open
            and isinstance(row.get(end), int | float)
            and abs(time - row[end]) * calendar.unit < 1
            and wall != calendar.start
        )

    def at(self, moment: int) -> str:
        return moment_text(self._document.calendar, moment)

    def hours_of(self, hold: Hold) -> Hours:
        return ALWAYS

    def copies(self, hold: Hold) -> int:
        return self._copies.get(hold[1], 1) if hold[0] == "fixture" else 1

    def soonest_end(self, row: Row, ready: int, *, is_first: bool) -> int:
        """Of the row's work in an empty shop, or sooner."""
        return ready + self.length([row])

    def downtime(self) -> dict[Hold, list[tuple[int, int]]]:
        """As the instance lists it, whether work avoids it or pauses over it."""
        stops = defaultdict(list)
        for row in self._document.table("downtime").rows:
            stops["machine", row["machine"]].append((micro(row["start"]), micro(row["end"])))
        return stops

    def stops(self, now: int) -> dict[Hold, list[tuple[int, int]]]:
        """What cuts work off. A machine that is available only after now has broken down now."""
        stops = self.downtime()
        for row in self._document.table("machines").rows:
            stops.setdefault(("machine", row["machine"]), []).append((now, micro(row.get("available", 0))))
        return {hold: [(start, end) for start, end in spans if start < end] for hold, spans in stops.items()}
