"""The rows of an old plan as visits to a machine, with their reports. A visit is one row, or the rows of a batch."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field

from evo_sched.calendars.open_hours import Hours
from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import InputError
from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.instance import Instance
from evo_sched.model.row_timing import Hold, Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.reading.plan_columns import DONE_QUANTITY
from evo_sched.reading.tables.schema import Kind
from evo_sched.replanning.wall_clock import Moment, moment

UNBOUNDED = 10**30
_REPORTS = ("actual_start", "actual_end")


@dataclass(eq=False)
class Visit:
    """Times are in millionths. One that is no fact is an estimate, which gives way to facts."""

    rows: Schedule
    holds: set[Hold]
    hours: Hours
    length: int
    setup: int
    setup_hours: Hours
    start: int
    end: int
    start_is_fact: bool = False
    end_is_fact: bool = False
    walls: dict[str, tuple[int, str]] = field(default_factory=dict)
    """For start and end: a time, and the clock time that it stands for."""
    earliest: int = 0
    """With dates, work can lie before the plan's start."""
    latest_end: int = UNBOUNDED
    """By what is reported of later work."""
    has_news: bool = False
    """Whether it has been reported on since the old plan was made."""
    is_settled: bool = False
    """Whether it was over by then. Only such a report can still change it."""
    is_implied: bool = False
    """Whether it must be over, as when a later step is reported."""
    overlaps_next: bool = False
    keeps_machine: bool = False
    earlier: list["Visit"] = field(default_factory=list)
    later: list["Visit"] = field(default_factory=list)
    """The visits that it waits for in its jobs, and those that wait for it."""

    def __str__(self) -> str:
        return f"Job {self.rows[0]['job']} step {self.rows[0]['step']}"

    @property
    def is_reported(self) -> bool:
        return self.start_is_fact or self.end_is_fact

    @property
    def first_fact(self) -> int:
        return self.start if self.start_is_fact else self.end

    @property
    def begin(self) -> int:
        """Of the setup."""
        return self.setup_hours.before(self.start, self.setup)

    def wall(self, end: str) -> str | None:
        time, wall = self.walls.get(end, (None, None))
        return wall if time == getattr(self, end) else None

    def as_rows(self) -> Schedule:
        cells = {"start": plain(self.start), "end": plain(self.end), "actual": self.is_reported or None}
        cells |= {f"{end}_at": self.wall(end) for end in ("start", "end")}  # type: ignore[misc]
        cells |= dict.fromkeys((*_REPORTS, DONE_QUANTITY, "past"))
        return [{name: cell for name, cell in (row | cells).items() if cell is not None} for row in self.rows]


def visits_of(
    instance: Instance,
    timing: RowTiming,
    old: Schedule,
    steps: Mapping[str, list[int]],
    now: Moment,
    then: Moment | None,
    over: Collection[OperationKey],
) -> list[Visit]:
    """Those that can have run: each has all of its job's earlier steps, and its parts, before it."""
    batches: dict[Hashable, Schedule] = defaultdict(list)
    for number, row in enumerate(old):
        if row["step"] in steps.get(row["job"], ()):
            batches[timing.batch_of(row) or number].append(row)
    visits = [_visit(instance, timing, rows, now, then) for rows in batches.values()]
    for visit in visits if over else ():
        if any((row["job"], row["step"]) in over for row in visit.rows):
            _end_by(visit, now.time)
    orphans = _link(visits, timing, steps)
    for visit in orphans:
        if visit.is_reported:
            raise InputError(f"{visit} is reported, but what comes before it has not run. Report that too.")
    return [visit for visit in visits if visit not in orphans]


def _visit(instance: Instance, timing: RowTiming, rows: Schedule, now: Moment, then: Moment | None) -> Visit:
    first = rows[0]
    setup = max(micro(row.get("setup") or 0) for row in rows)
    holds = set().union(*map(timing.holds, rows))
    hours = timing.hours(rows)
    visit = Visit(
        rows,
        holds,
        hours,
        timing.length(rows),
        setup,
        timing.setup_hours(rows),
        micro(first["start"]),
        micro(first["end"]),
    )
    visit.overlaps_next = any(map(timing.overlaps_next, rows))
    visit.keeps_machine = any(map(timing.keeps_machine, rows))
    visit.walls = {end: (micro(first[end]), first[f"{end}_at"]) for end in ("start", "end") if f"{end}_at" in first}
    visit.start_is_fact = any(row.get("actual") for row in rows)
    start, end = (report_on(instance, rows, name) for name in _REPORTS)
    visit.has_news = bool(start or end)
    visit.is_settled = not visit.has_news and then is not None and then.time <= now.time and _was_over(visit, then)
    if visit.start < 0 or (end and end.wall and end.time <= 0):
        visit.earliest = -UNBOUNDED
    for name, report in (("start", start), ("end", end)):
        if report:
            setattr(visit, name, report.time)
            setattr(visit, f"{name}_is_fact", True)
            visit.walls.pop(name, None)
            visit.walls |= {name: (report.time, str(report.wall))} if report.wall else {}
    if end is None and (start or visit.end < visit.start):
        visit.end = hours.after(visit.start, visit.length)
    elif end is None and not visit.is_settled:
        _fit_to_calendar(visit, timing, now.time)
    elif (
        end
        and start is None
        and visit.start >= min(visit.end, now.time)
        and not (visit.start_is_fact and visit.start <= visit.end)
    ):
        visit.start = max(hours.before(visit.end, visit.length), visit.earliest)
        visit.start_is_fact = False
    if visit.is_reported and not visit.start <= min(visit.end, now.time):
        times = f"the reported start {timing.at(visit.start)} must be no later than its end, and than now"
        raise InputError(f"{visit}: {times}, which is {timing.at(now.time)}.")
    return visit


def _end_by(visit: Visit, now: int) -> None:
    """For one that is known to be over. If the plan has it later, there is no telling when it ran."""
    visit.is_implied = True
    if not visit.end_is_fact:
        visit.latest_end = now
        visit.start = min(visit.start, now)
        visit.end = min(visit.end, now)


def _was_over(visit: Visit, then: Moment) -> bool:
    wall = visit.wall("end")
    if wall and then.wall:
        return wall <= str(then.wall) and visit.wall("start") != str(then.wall)
    return visit.end <= then.time and visit.start < then.time


def report_on(instance: Instance, rows: Schedule, name: str) -> Moment | None:
    """A report on one member of a batch holds for all."""
    places = {f"Job {row['job']} step {row['step']}, {name}": row[name] for row in rows if name in row}
    found = {moment(instance, cell, place, Kind.DUE_DATE): place for place, cell in places.items()}
    if len(found) > 1:
        raise InputError(f"{' and '.join(found.values())}: these differ, but are for one batch. Give one time.")
    report = next(iter(found), None)
    if report and report.time < 0 and not report.wall:
        raise InputError(f"{found[report]}: must not be negative.")
    return report


def _fit_to_calendar(visit: Visit, timing: RowTiming, now: int) -> None:
    """For a visit whose planned times no longer hold its work.

    One that is over keeps them, unless a breakdown held it up.
    """
    hours = visit.hours

    def worked(begin: int, end: int) -> int:
        return hours.worked(end) - hours.worked(begin)

    missing = visit.length - worked(visit.start, visit.end)
    if 0 < missing <= timing.interrupted(visit.rows, visit.start, visit.end) and not (
        visit.is_reported and visit.end <= now
    ):
        visit.start = visit.start if visit.is_reported else hours.moment(hours.worked(visit.start))
        visit.end = hours.after(visit.start, visit.length)
    elif missing and visit.start < now < visit.end and not visit.is_reported:
        # The old calendar is not known. What is left follows from whichever side of now has no pause in it.
        by_the_end = worked(now, visit.end)
        by_the_start = visit.length - worked(visit.start, now)
        if not timing.pauses_between(visit.rows, now, visit.end):
            return
        is_sure = by_the_start > 0 and not timing.pauses_between(visit.rows, visit.start, now)
        visit.end = hours.after(now, by_the_start if is_sure else max(by_the_end, by_the_start))


def _link(visits: list[Visit], timing: RowTiming, steps: Mapping[str, list[int]]) -> set[Visit]:
    """Returns the visits whose earlier work is not in the plan, or that repeat a job which has passed after all."""
    by_job = defaultdict(list)
    for visit in visits:
        for row in visit.rows:
            by_job[row["job"]].append(
                (steps[row["job"]].index(row["step"]), row.get("attempt", 0), row["start"], visit, row)
            )
    orphans = set()
    links: list[tuple[Visit, Visit]] = []
    firsts: list[tuple[Visit, Row]] = []
    lasts: dict[str, list[Visit]] = {}
    for job, entries in by_job.items():
        tried: dict[int, Visit] = {}
        passed: dict[int, Visit] = {}
        followed = set()
        for place, _, _, visit, row in sorted(entries, key=lambda entry: entry[:3]):
            step = row["step"]
            before = timing.steps_before(row)
            before = steps[job][:place][-1:] if before is None else before
            if step in passed or not passed.keys() >= set(before):
                orphans.add(visit)
                continue
            links += [(tried[step], visit)] if step in tried else [(passed[other], visit) for other in before]
            firsts += [] if before or step in tried else [(visit, row)]
            followed.update(before)
            tried[step] = visit
            passed |= {} if row.get("passed") is False else {step: visit}
        if len(passed) == len(steps[job]):
            lasts[job] = [visit for step, visit in passed.items() if step not in followed]
    for first, row in firsts:
        parts = timing.parts_of(row)
        orphans |= set() if lasts.keys() >= set(parts) else {first}
        links += [(last, first) for part in parts for last in lasts.get(part, ())]
    for earlier, later in links:
        earlier.later.append(later)
        later.earlier.append(earlier)
    unreached = list(orphans)
    while unreached:
        fresh = set(unreached.pop().later) - orphans
        orphans |= fresh
        unreached += fresh
    return orphans
