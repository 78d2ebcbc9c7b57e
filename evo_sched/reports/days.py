"""A dated plan day by day: each resource's load against its hours, and its list of work."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from evo_sched.calendars.ticks import MICRO
from evo_sched.model.row_timing import Hold
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.timeline import Stint, Timeline

MOST_DAYS = 190
"""Half a year from now on. Nobody reads a longer plan by the day."""


class Load(NamedTuple):
    """In hours."""

    busy: float
    open: float

    @property
    def share(self) -> float:
        return self.busy / self.open if self.open else 0.0


class Days:
    """From the day of `now`, or of the plan's first work."""

    def __init__(self, facts: JobFacts, timeline: Timeline, now: float | None) -> None:
        assert facts.calendar
        self._facts = facts
        self._timeline = timeline
        self._unit = facts.calendar.unit
        begin = (
            min(stint.begin for stint in timeline.stints) if now is None else min(timeline.moment(now), timeline.end)
        )
        first, last = timeline.date(begin).date(), timeline.date(max(timeline.end - 1, begin)).date()
        self.are_all = (last - first).days < MOST_DAYS
        self.dates = [first + timedelta(day) for day in range(min((last - first).days + 1, MOST_DAYS))]
        self._midnights = [
            timeline.of_date(datetime.combine(day, time())) for day in (*self.dates, self.dates[-1] + timedelta(1))
        ]
        self.resources = [
            (kind, name)
            for kind in ("machine", "operator")
            for name in facts.in_users_order(kind, (hold[1] for hold in timeline.by_resource if hold[0] == kind))
        ]
        self._work = {hold: self._work_of(hold) for hold in self.resources}
        self.loads = {hold: self._loads_of(hold) for hold in self.resources}

    def total(self, hold: Hold) -> Load:
        return Load(*map(sum, zip(*self.loads[hold], strict=True)))

    @property
    def bottleneck(self) -> Hold | None:
        """The resource that is busy for the largest share of its hours."""
        return max(self.resources, key=lambda hold: self.total(hold).share, default=None)

    def lists(self, kind: str) -> list[tuple[date, str, list[dict[str, Any]]]]:
        """For each day and each machine or operator: the rows that it works on then."""
        other = "operator" if kind == "machine" else "machine"
        found = []
        for number, day in enumerate(self.dates):
            for hold in (hold for hold in self.resources if hold[0] == kind and number in self._work[hold]):
                stints = (stint for stint, _ in self._work[hold][number])
                found.append((day, hold[1], [self._line(stint, row, other) for stint in stints for row in stint.rows]))
        return found

    def _line(self, stint: Stint, row: dict[str, Any], other: str) -> dict[str, Any]:
        job = row["job"]
        date_of = self._timeline.date
        line = {"setup from": date_of(stint.begin)} if stint.begin < stint.start else {}
        line |= {"start": date_of(stint.start), "end": date_of(stint.end), "job": job, "step": row["step"]}
        line |= {name: row[name] for name in (other, "batch", "fixture", "mask") if name in row}
        due = {"due": self._facts.shown_due(job)} if job in self._facts.due else {}
        return self._facts.beside(line | due, job, row["step"])

    def _work_of(self, hold: Hold) -> dict[int, list[tuple[Stint, int]]]:
        """By day: the stints, each with the time that it works then. One that pauses all day is left out."""
        found = defaultdict(list)
        midnights = self._midnights
        for stint in self._timeline.by_resource[hold]:
            first, last = (
                (self._timeline.date(moment).date() - self.dates[0]).days for moment in (stint.begin, stint.end)
            )
            for day in range(max(first, 0), min(last + 1, len(self.dates))):
                begin, end = max(stint.begin, midnights[day]), min(stint.end, midnights[day + 1])
                start = min(max(stint.start, begin), end)
                worked = stint.setup_hours.worked(start) - stint.setup_hours.worked(begin)
                worked += stint.hours.worked(end) - stint.hours.worked(start)
                if worked > 0 or midnights[day] <= stint.start < midnights[day + 1]:
                    found[day].append((stint, worked))
        return found

    def _loads_of(self, hold: Hold) -> list[Load]:
        hours = self._timeline.hours_of(hold).without(self._timeline.downtime.get(hold, ()))
        per_tick = self._unit / 3600 / MICRO
        opened = [hours.worked(max(midnight, self._timeline.begin)) for midnight in self._midnights]
        busy = [sum(worked for _, worked in self._work[hold].get(day, ())) for day in range(len(self.dates))]
        return [
            Load(busy[day] * per_tick, (opened[day + 1] - opened[day]) * per_tick) for day in range(len(self.dates))
        ]
