"""What a Gantt chart shows, whichever library draws it."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median_low
from typing import Any, NamedTuple

from evo_sched.calendars.open_hours import ALWAYS, Hours
from evo_sched.calendars.ticks import micro, plain
from evo_sched.calendars.working_time import DAY
from evo_sched.model.instance import Instance
from evo_sched.model.result import Result
from evo_sched.model.row_timing import Hold, station_of
from evo_sched.problems.shared.machines import natural_order
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.timeline import Stint, Timeline
from evo_sched.reports.wording import cell_text, number, printable

# No red and no grey: they are kept for late jobs, setups and downtime.
PALETTE = (
    "#8ab6e0",
    "#f6c177",
    "#97d19a",
    "#c6ade3",
    "#7fd0cc",
    "#e9de7e",
    "#d9b29c",
    "#f0b9dc",
    "#b8cd78",
    "#a3a8f0",
    "#bfe3f5",
    "#ffdfb8",
)
LATE, INK, _SETUP, _PAUSE = "#c81e1e", "#1c2733", "#8d97a1", "#1f62a3"
KINDS = {
    "closed": ("#eef0f2", ""),
    "pause": (_PAUSE, ""),
    "held": (None, "/"),
    "work": (None, ""),
    "batch": (None, ""),
    "late job": (None, ""),
    "failed attempt": (None, "x"),
    "setup": (_SETUP, ""),
    "downtime": ("#e3e6e9", "/"),
}
"""Each kind of bar with its own colour, if it has one, and its hatching. They are drawn in this order."""
OUTLINES = {"late job": (LATE, 2.0), "batch": (INK, 1.0), "closed": ("white", 0.0), "pause": ("white", 0.0)}
"""The colour and width of those that are not thin and white."""
HEIGHTS = dict.fromkeys(KINDS, 0.76) | {"closed": 1.0, "pause": 0.12, "setup": 0.4, "held": 0.5}
_MOST_MEMBERS = 12
_MOST_PAUSES = 6000
"""Days times machines. With more, they would be thinner than a line."""
_BARS_ACROSS, _FEWEST_DAYS, _MOST_DAYS = 20, 2, 28


class Bar(NamedTuple):
    kind: str
    lane: str
    start: float
    end: float
    colour: str
    label: str = ""
    details: tuple[str, ...] = ()
    jobs: tuple[str, ...] = ()


class Gantt:
    """Lanes are the machines, then fixtures and operators. Time is that on the wall, in the instance's unit."""

    def __init__(self, result: Result, instance: Instance | None) -> None:
        self.facts = facts = JobFacts(result, instance)
        self.timeline = timeline = Timeline(facts, result.schedule)
        self._colours: dict[str, str] = {}
        self.begin, self.end = plain(timeline.begin), plain(timeline.end) or 1
        marks = {
            "now": result.now,
            "due date": facts.chosen_due_date,
        }
        self.marks = {name: plain(timeline.moment(time)) for name, time in marks.items() if time is not None}
        self._all_in_batches = facts.presentation.batch_step is not None
        self._holds: dict[str, Hold] = {}
        self.opening = self._next_days(result.now)
        self._with_pauses = self._span_with_pauses(len({row["machine"] for row in result.schedule}))
        self._spare_lanes = _lanes_without_machine(timeline.stints)
        self.bars = [bar for stint in timeline.stints for bar in self._bars(stint)]
        for hold, stops in timeline.downtime.items():
            self.bars += [self._stop(hold, *stop) for stop in stops if stop[0] < min(timeline.end, stop[1])]
        for lane, hold in self._holds.items():
            pauses = timeline.hours_of(hold).pauses(*self._with_pauses)
            self.bars += [Bar("closed", lane, plain(begin), plain(end), "") for begin, end in pauses]
        by_step = sorted(result.schedule, key=lambda row: (str(row.get("factory", "")).zfill(4), row["step"]))
        machines = dict.fromkeys(station_of(row) for row in by_step if row["machine"])
        in_order = machines if facts.presentation.lanes_follow_route else facts.in_users_order("machine", machines)
        lanes = dict.fromkeys(map(printable, in_order))
        people = facts.in_users_order("operator", (name for kind, name in self._holds.values() if kind == "operator"))
        of_people = dict.fromkeys(printable(f"operator {name}") for name in people)
        others = natural_order({bar.lane for bar in self.bars} - lanes.keys() - of_people.keys())
        self.lanes = list(dict.fromkeys([*lanes, *others, *of_people]))
        unit = facts.document.settings.get("time_unit")
        self.axis = "" if facts.calendar else f"time in {unit}s" if unit else "time"

    def ticks(self, most: int) -> dict[float, str] | None:
        """Clock times at round hours or days, or None without a calendar."""
        if not self.facts.calendar:
            return None
        first, last = (self.timeline.date(micro(time)) for time in (self.begin, self.end))
        steps = (timedelta(hours=hours) for hours in (0.25, 0.5, 1, 2, 4, 6, 12, *(24 * 2**n for n in range(24))))
        step = next(step for step in steps if (last - first) / step <= most)
        origin = datetime.combine(first, datetime.min.time())
        moments = (origin + count * step for count in range((last - origin) // step + 1))
        return {plain(self.timeline.of_date(at)): f"{at:%H:%M\n%a %d %b}" for at in moments if at >= first}

    def lane_of(self, stint: Stint) -> str:
        """That of its machine."""
        return self._spare_lanes.get(id(stint)) or printable(stint.crew[0][1])

    def _next_days(self, now: float | None) -> tuple[float, float] | None:
        """As many as leave a usual bar room for its label. None without dates, or if that is all of the plan."""
        if not self.facts.calendar:
            return None
        day = DAY / self.facts.calendar.unit
        stints = self.timeline.stints
        usual = plain(median_low(stint.hours.worked(stint.end) - stint.hours.worked(stint.start) for stint in stints))
        length = min(max(_BARS_ACROSS * usual, _FEWEST_DAYS * day), _MOST_DAYS * day)
        present = self.timeline.begin if now is None else self.timeline.moment(now)
        first = min((max(stint.begin, present) for stint in stints if stint.end > present), default=None)
        if first is None or self.end - self.begin <= length:
            return None
        begin = min(plain(first), self.end - length) - length / 50
        return begin, begin + 1.04 * length

    def _span_with_pauses(self, lanes: int) -> tuple[int, int]:
        """All of a short plan, and of a long one the days that a reader begins with."""
        timeline = self.timeline
        calendar = self.facts.calendar
        length = micro(_MOST_PAUSES // lanes * DAY / calendar.unit) if calendar else timeline.end - timeline.begin
        if not self.opening or timeline.end - timeline.begin <= length:
            return timeline.begin, min(timeline.end, timeline.begin + length)
        begin = max(micro(self.opening[0]), timeline.begin)
        return begin, min(begin + length, timeline.end)

    def _lane(self, hold: Hold) -> str:
        lane = printable(hold[1] if hold[0] == "machine" else " ".join(hold))
        self._holds[lane] = hold
        return lane

    def _bars(self, stint: Stint) -> Iterator[Bar]:
        """For one operation, or for all of a batch, in the lane of each resource that it holds."""
        rows = stint.rows
        row = stint.rows[0]
        hours = stint.hours
        own = self.facts.own_columns(row["job"], row["step"])
        jobs = tuple(member["job"] for member in rows)
        is_batch = row["step"] == self.facts.presentation.batch_step if self._all_in_batches else len(rows) > 1
        colour = self._colours.setdefault(self._colour_group(rows, own), PALETTE[len(self._colours) % len(PALETTE)])
        label = printable(f"batch {row['batch']}" if is_batch else row["job"])
        kinds = {self._kind(member) for member in rows} - {"work"}
        kind = min(kinds) if kinds else "batch" if is_batch and not self._all_in_batches else "work"
        details = tuple(map(printable, self._details(stint, own)))
        work = Bar(kind, "", plain(stint.start), plain(stint.end), colour, label, details, jobs)
        if not (hours.is_open_at(stint.start) and hours.is_open_at(stint.end)):
            hours = ALWAYS  # It ran under other shifts than today's.
        pieces = list(self._pieces(hours, work))
        for hold in (*stint.crew, *(tool for tool in stint.tools if tool[0] == "fixture")):
            lane = self._lane(hold)
            for piece in pieces:
                yield Bar(piece.kind if hold[0] == "machine" or piece.kind == "pause" else "work", lane, *piece[2:])
        if id(stint) in self._spare_lanes:
            is_named = len(self.facts.spans) == 1
            yield from self._pieces(
                hours, work._replace(lane=self.lane_of(stint), label=str(row["step"]) if is_named else label)
            )
        if (until := self.timeline.held_until.get(id(stint))) is not None:
            why = f"{label} waits in the machine for its next step", self._span(stint.end, until)
            yield Bar("held", self.lane_of(stint), work.end, plain(until), colour, "", why, jobs)
        if stint.begin < stint.start:
            mask = printable(row.get("mask", ""))
            length = max(member.get("setup") or 0 for member in rows)
            note = f"setup of {number(length)} for {mask or label}"
            setup = Bar("setup", "", plain(stint.begin), work.start, _SETUP, mask, (note,), jobs)
            for piece in self._pieces(stint.setup_hours if hours is stint.hours else hours, setup):
                yield from (Bar(piece.kind, self._lane(hold), *piece[2:]) for hold in stint.crew)

    def _colour_group(self, rows: list[dict[str, Any]], own: dict[str, Any]) -> str:
        row = rows[0]
        if self._all_in_batches or len(rows) > 1:
            return f"batch {row['batch']}"
        return str(next(filter(None, map(own.get, self.facts.presentation.colour_by)), row["job"]))

    def _pieces(self, hours: Hours, bar: Bar) -> Iterator[Bar]:
        """Where the work pauses, a thin line shows that it keeps its resources."""
        first, last = max(micro(bar.start), self._with_pauses[0]), min(micro(bar.end), self._with_pauses[1])
        pauses = hours.pauses(first, last) if first < last and not hours.never_pause else ()
        if not pauses:
            yield bar
            return
        edges = [bar.start, *(plain(edge) for pause in pauses for edge in pause), bar.end]
        for place, (start, end) in enumerate(pairwise(edges)):
            if place % 2:
                yield bar._replace(kind="pause", start=start, end=end, label="", details=("paused", *bar.details))
            elif start < end:
                yield bar._replace(start=start, end=end)

    def _kind(self, row: dict[str, Any]) -> str:
        if row.get("passed") is False:
            return "failed attempt"
        is_last = row["end"] == self.facts.spans[row["job"]][1]
        return "late job" if is_last and self.facts.lateness(row["job"]) > 0 else "work"

    def _details(self, stint: Stint, own: dict[str, Any]) -> Iterator[str]:
        facts = self.facts
        rows = stint.rows
        row = stint.rows[0]
        job = stint.rows[0]["job"]
        yield ", ".join(member["job"] for member in rows[:_MOST_MEMBERS]) + (
            ", ..." if len(rows) > _MOST_MEMBERS else ""
        )
        place = f"on {station_of(row) or 'no machine'}"
        yield f"step {row['step']} {place}" if len(rows) == 1 else place
        yield from (
            f"takes {number(plain(amount))} {name}"
            for name, amount in (stint.takings.run | stint.takings.stock).items()
        )
        yield self._span(stint.start, stint.end)
        yield from (
            f"{name} {row[name]}" for name in ("operator", "batch", "fixture", "mask", "attempt") if name in row
        )
        if job in facts.due and (len(rows) == 1 or self._all_in_batches):
            late = f", late by {facts.late_text(job)}" if facts.lateness(job) > 0 else ""
            yield f"due {cell_text(facts.shown_due(job))}{late}"
        yield from (f"{name}: {str(cell)[:60]}" for name, cell in list(own.items())[:6] if len(rows) == 1)

    def _stop(self, hold: Hold, start: int, end: int) -> Bar:
        details = "downtime", self._span(start, end)
        return Bar("downtime", self._lane(hold), plain(start), min(plain(end), self.end), "", "", details)

    def _span(self, *moments: int) -> str:
        return " to ".join(cell_text(self.timeline.date(m) if self.facts.calendar else plain(m)) for m in moments)


def _lanes_without_machine(stints: list[Stint]) -> dict[int, str]:
    """By a stint's id: as few lanes as keep such steps apart."""
    ends: list[int] = []
    lanes = {}
    for stint in sorted((stint for stint in stints if not stint.rows[0]["machine"]), key=lambda stint: stint.start):
        place = next((place for place, end in enumerate(ends) if end <= stint.start), len(ends))
        ends[place : place + 1] = [stint.end]
        lanes[id(stint)] = f"no machine {place + 1}"
    return lanes
