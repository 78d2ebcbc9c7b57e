"""Which rows of an old plan have happened, and when."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

from evo_sched import problems
from evo_sched.core.errors import InputError
from evo_sched.core.numbers import micro, plain
from evo_sched.core.problem import Instance
from evo_sched.core.schedule import Schedule
from evo_sched.core.schema import Kind
from evo_sched.core.timekeeper import Hold, Row, Timekeeper
from evo_sched.io.cells import CellError
from evo_sched.io.notation import Notation
from evo_sched.problems.shared.audit import tidy

_REPORTS = ("actual_start", "actual_end")
_HELD_FOR_SETUPS = ("machine", "operator")


def moment(instance: Instance, cell: Any, place: str) -> float:
    """A number, or a date if the instance has a start."""
    calendar = instance.document.calendar
    try:
        return Notation(unit=calendar.unit if calendar else None, calendar=calendar).read(cell, Kind.MOMENT)
    except CellError as error:
        raise InputError(f"{place}: {error}") from None


def started_rows(
    instance: Instance, old: Schedule, steps: Mapping[str, list[int]], now: float
) -> tuple[Schedule, Schedule]:
    """The rows that stay, in time order, and those that a breakdown has cut.

    A row without a report is taken to have run as planned, or as soon after as the reported rows allowed.
    """
    keeper = problems.named(instance.problem).timekeeper(instance)
    batches: dict[Hashable, Schedule] = defaultdict(list)
    for number, row in enumerate(tidy(old)):
        if row["step"] in steps.get(row["job"], ()):
            batches[keeper.batch_of(row) or number].append(row)
    runs = sorted(
        (_as_reported(instance, keeper, rows, now) for rows in batches.values()), key=lambda run: _span(run[0])
    )
    replay = _Replay(keeper, steps, [run for run in runs if run[0].get("actual")], micro(now))
    for run in runs:
        replay.take(run)
    return sorted(replay.kept, key=_span), replay.cut


class _Replay:
    """Goes through the old plan in time order. A run is one row, or the rows of a batch."""

    def __init__(self, keeper: Timekeeper, steps: Mapping[str, list[int]], reported: list[Schedule], now: int) -> None:
        self._keeper, self._steps, self._now, self._stops = keeper, steps, now, keeper.stops(now)
        self._reported = [(run[0], self._holds(run)) for run in reported]
        self._free: dict[Hold, int] = {}
        self._done = dict.fromkeys(steps, 0)
        self.kept: Schedule = []
        self.cut: Schedule = []

    def take(self, run: Schedule) -> None:
        waiting = [row for row in run if not self._is_next(row)]
        if run[0].get("actual") and waiting:
            job, step = waiting[0]["job"], waiting[0]["step"]
            raise InputError(
                f"Job {job} step {step} is reported, but what comes before it has not run. Report that too."
            )
        if not run[0].get("actual"):
            run = self._as_soon_as_allowed(run)
            if waiting or self._begin(run) >= self._now:
                return
        if self._is_cut(run):
            self.cut += run
            return
        self.kept += run
        for row in run:
            self._done[row["job"]] += row.get("passed") is not False
            for hold in self._keeper.holds(row):
                over = micro(row["end"]) + (self._keeper.delay_after(row) if hold[0] == "job" else 0)
                self._free[hold] = max(self._free.get(hold, 0), over)

    def _is_next(self, row: Row) -> bool:
        has_parts = all(self._done[part] == len(self._steps[part]) for part in self._keeper.parts_of(row))
        return has_parts and self._steps[row["job"]][self._done[row["job"]] :][:1] == [row["step"]]

    def _as_soon_as_allowed(self, run: Schedule) -> Schedule:
        holds, jobs = self._holds(run), {row["job"] for row in run}
        for hold in holds | {("job", part) for row in run for part in self._keeper.parts_of(row)}:
            run = self._not_before(run, self._free.get(hold, 0), with_setup=hold[0] in _HELD_FOR_SETUPS)
        for other, its_holds in self._reported if micro(run[0]["start"]) < self._now else ():
            overlaps = other["start"] < run[0]["end"] and run[0]["start"] < other["end"]
            if overlaps and other["job"] not in jobs and holds & its_holds:
                run = self._not_before(run, micro(other["end"]), with_setup=False)
        # Under `resume`, a breakdown makes the work longer.
        start, end = map(micro, _span(run[0]))
        return _timed(self._keeper, run, start) if _end_of(self._keeper, run, start) > end else run

    def _not_before(self, run: Schedule, moment: int, *, with_setup: bool) -> Schedule:
        if (self._begin(run) if with_setup else micro(run[0]["start"])) >= moment:
            return run
        hours = self._keeper.hours(run)
        return _timed(self._keeper, run, hours.moment(hours.worked(moment) + (_setup(run) if with_setup else 0)))

    def _is_cut(self, run: Schedule) -> bool:
        begin, end = self._begin(run), micro(run[0]["end"])
        stops = (stop for hold in self._holds(run) for stop in self._stops.get(hold, ()))
        is_over = run[0].get("actual") and end <= self._now
        return not is_over and any(begin < last and first < end for first, last in stops)

    def _begin(self, run: Schedule) -> int:
        return self._keeper.hours(run).before(micro(run[0]["start"]), _setup(run))

    def _holds(self, run: Schedule) -> set[Hold]:
        return set().union(*map(self._keeper.holds, run))


def _span(row: Row) -> tuple[float, float]:
    return row["start"], row["end"]


def _setup(run: Schedule) -> int:
    return max(micro(row.get("setup") or 0) for row in run)


def _end_of(keeper: Timekeeper, run: Schedule, start: int) -> int:
    return keeper.hours(run).after(start, keeper.length(run))


def _timed(keeper: Timekeeper, run: Schedule, start: int) -> Schedule:
    return [row | {"start": plain(start), "end": plain(_end_of(keeper, run, start))} for row in run]


def _as_reported(instance: Instance, keeper: Timekeeper, run: Schedule, now: float) -> Schedule:
    """A report on one member of a batch holds for all."""
    place = f"Job {run[0]['job']} step {run[0]['step']}"
    start, end = (_report(instance, run, name) for name in _REPORTS)
    run = [{name: cell for name, cell in row.items() if name not in _REPORTS} for row in run]
    if start is None and end is None:
        return run
    if start is None and end is not None:
        latest = keeper.hours(run).before(micro(end), keeper.length(run))
        start = run[0]["start"] if run[0]["start"] < min(end, now) else plain(max(latest, 0))
    if start is None or start > now or (end is not None and end < start):
        raise InputError(
            f"{place}: the reported start {start} must be no later than its end, and than now, which is {now}."
        )
    return [row | ({} if end is None else {"end": end}) | {"actual": True} for row in _timed(keeper, run, micro(start))]


def _report(instance: Instance, run: Schedule, name: str) -> float | None:
    rows = [row for row in run if row.get(name) not in (None, "")]
    places = [f"Job {row['job']} step {row['step']}, {name}" for row in rows]
    found = {moment(instance, row[name], place): place for row, place in zip(rows, places, strict=True)}
    if len(found) > 1:
        raise InputError(f"{' and '.join(found.values())}: these differ, but are for one batch. Give one time.")
    return next(iter(found), None)
