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
from evo_sched.model.row_timing import Hold, Row, Takings, station_of, wall_time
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
    setup_hours: Hours
    takings: Takings


Visit = tuple[Row, Stint]


class Timeline:
    def __init__(self, facts: JobFacts, schedule: Schedule) -> None:
        self._facts = facts
        self._timing = facts.timing
        self._calendar = facts.calendar
        self._stretches = self._calendar is not None and not self._calendar.never_pauses
        self._plant = self._calendar.hours() if self._calendar and self._stretches else ALWAYS
        self._dates: dict[int, datetime] = {}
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
        if moment not in self._dates:
            assert self._calendar
            last = (datetime(9999, 1, 1) - self._calendar.start).total_seconds()
            seconds = min(round(plain(moment) * self._calendar.unit), last)
            self._dates[moment] = self._calendar.start + timedelta(seconds=seconds)
        return self._dates[moment]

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

    @cached_property
    def routes(self) -> dict[str, list[Visit]]:
        """By job, in time order."""
        found = defaultdict(list)
        for stint in sorted(self.stints, key=lambda stint: (stint.start, stint.end)):
            for row in stint.rows:
                found[row["job"]].append((row, stint))
        return found

    def before(self, job: str, place: int) -> list[Visit]:
        """What comes first for a visit of the job's route: steps of its own, or else the last of its parts."""
        route = self.routes[job]
        steps = self._timing.steps_before(route[place][0])
        own = route[:place][-1:] if steps is None else [visit for visit in route if visit[0]["step"] in steps]
        parts = (self.routes[part] for part in self._timing.parts_of(route[place][0]) if part in self.routes)
        return own or [max(visits, key=lambda visit: visit[1].end) for visits in parts]

    def over(self, visit: Visit) -> int:
        """With its delay."""
        row, stint = visit
        delay = self._timing.delay_after(row)
        return self.moment(plain(micro(stint.rows[0]["end"]) + delay), is_end=True) if delay else stint.end

    @cached_property
    def held_until(self) -> dict[int, int]:
        """By the id of a stint that keeps its machine past its end."""
        found: dict[int, int] = {}
        holds_any = any(self._timing.keeps_machine(row) for stint in self.stints for row in stint.rows)
        for job, route in self.routes.items() if holds_any else ():
            for place, (_, stint) in enumerate(route):
                for row, earlier in self.before(job, place):
                    leaves = self.moment(plain(micro(stint.rows[0]["start"]) - self._timing.delay_after(row)))
                    if self._timing.keeps_machine(row) and leaves > found.get(id(earlier), earlier.end):
                        found[id(earlier)] = leaves
        return found

    def _spans(self, spans: Spans) -> Spans:
        return tuple((self.moment(plain(first)), self.moment(plain(last), is_end=True)) for first, last in spans)

    def _stint(self, rows: Schedule) -> Stint:
        def holds(*kinds: str) -> tuple[Hold, ...]:
            named = {
                (kind, station_of(row) if kind == "machine" else str(row[kind])): None
                for kind in kinds
                for row in rows
                if row.get(kind) not in (None, "")
            }
            return tuple(named)

        hours, setup_hours = self._timing.hours(rows), self._timing.setup_hours(rows)
        if self._stretches:
            hours = setup_hours = self._plant.without(self._spans(hours.closed)) if hours.closed else self._plant
        start = self._of_row(rows[0], "start")
        end = max(self._of_row(rows[0], "end"), start)
        setup = max(micro(row.get("setup") or 0) for row in rows)
        begin = setup_hours.before(start, setup)
        return Stint(
            rows,
            begin,
            start,
            end,
            hours,
            holds(*_CREW),
            holds("fixture", "mask"),
            setup_hours,
            self._timing.takes(rows),
        )

    def _of_row(self, row: Row, end: str) -> int:
        """The past may lie where today's calendar has no numbers for it."""
        is_fact = self._stretches and (row.get("actual") or row.get("past"))
        if is_fact and (wall := wall_time(row, end)):
            return self.of_date(wall)
        return self.moment(row[end], is_end=end == "end" and row["end"] > row["start"])
