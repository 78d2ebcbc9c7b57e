"""A schedule in elapsed time, with its pauses, whether its instance counts working time or elapsed time.

Times are millionths of the instance's unit since its start. Without a calendar they are the schedule's own.
"""

from collections import defaultdict
from collections.abc import Hashable
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from evo_sched.calendars.open_hours import ALWAYS, Hours, Spans, merged
from evo_sched.calendars.ticks import MICRO, micro, plain
from evo_sched.model.row_timing import Hold, Row, wall_time
from evo_sched.model.schedule import Schedule
from evo_sched.reports.job_facts import JobFacts

_CREW = ("machine", "operator")


class Stint(NamedTuple):
    """One row, or the rows of a batch."""

    rows: Schedule
    begin: int
    """Of the setup."""
    start: int
    end: int
    hours: Hours
    crew: tuple[Hold, ...]
    """The machine and the operators."""
    tools: tuple[Hold, ...]
    """Fixtures and masks."""


class Timeline:
    def __init__(self, facts: JobFacts, schedule: Schedule) -> None:
        self._facts = facts
        self._timing = facts.timing
        self._calendar = facts.calendar
        self._stretches = self._calendar is not None and not self._calendar.never_pauses
        self._plant = self._calendar.hours() if self._calendar and self._stretches else ALWAYS
        runs: dict[Hashable, Schedule] = defaultdict(list)
        for place, row in enumerate(schedule):
            runs[facts.batch_of(row) or place].append(row)
        self.stints = [self._stint(rows) for rows in runs.values()]
        self.begin = min(0, *(stint.start for stint in self.stints))
        self.end = max(stint.end for stint in self.stints)

    def moment(self, time: float, *, is_end: bool = False) -> int:
        if not self._stretches:
            return micro(time)
        return self._plant.moment(self._plant.worked(0) + micro(time), is_end=is_end and time != 0)

    def of_date(self, moment: datetime) -> int:
        assert self._calendar
        return round((moment - self._calendar.start).total_seconds() * MICRO / self._calendar.unit)

    def date(self, moment: int) -> datetime:
        """To the second."""
        assert self._calendar
        seconds = round(plain(moment) * self._calendar.unit)
        return self._calendar.start + timedelta(
            seconds=min(seconds, (datetime(9999, 1, 1) - self._calendar.start).total_seconds())
        )

    def hours_of(self, hold: Hold) -> Hours:
        """Less the downtime that work pauses over."""
        if not self._stretches:
            return self._timing.hours_of(hold)
        return self._plant.without(self._spans(self._timing.interruptions(hold)))

    @cached_property
    def downtime(self) -> dict[Hold, Spans]:
        return {hold: self._spans(merged(stops)) for hold, stops in self._timing.downtime().items()}

    @cached_property
    def by_resource(self) -> dict[Hold, list[Stint]]:
        """In time order."""
        found = defaultdict(list)
        for stint in sorted(self.stints, key=lambda stint: (stint.start, stint.end)):
            for hold in (*stint.crew, *stint.tools):
                found[hold].append(stint)
        return found

    def _spans(self, spans: Spans) -> Spans:
        return tuple((self.moment(plain(first)), self.moment(plain(last), is_end=True)) for first, last in spans)

    def _stint(self, rows: Schedule) -> Stint:
        def holds(*kinds: str) -> tuple[Hold, ...]:
            return tuple(dict.fromkeys((kind, str(row[kind])) for kind in kinds for row in rows if kind in row))

        hours = self._timing.hours(rows)
        crew = holds(*_CREW)
        if self._stretches:
            hours = self._plant.without(self._spans(hours.closed))
        start = self._of_row(rows[0], "start")
        end = max(self._of_row(rows[0], "end"), start)
        setup = max(micro(row.get("setup") or 0) for row in rows)
        return Stint(rows, hours.before(start, setup), start, end, hours, crew, holds("fixture", "mask"))

    def _of_row(self, row: Row, end: str) -> int:
        """The past may lie where today's calendar has no numbers for it."""
        is_fact = self._stretches and (row.get("actual") or row.get("past"))
        if is_fact and (wall := wall_time(row, end)):
            return self.of_date(wall)
        return self.moment(row[end], is_end=end == "end" and row["end"] > row["start"])
