"""What is left to plan behind the past and the frozen work, with the old plan's places for it."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from evo_sched.calendars.ticks import micro, plain
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.row_timing import Hold, Row
from evo_sched.model.schedule import Schedule
from evo_sched.reading.plan_columns import REPORTS
from evo_sched.replanning import freezing
from evo_sched.replanning.baseline import baseline_of, broken_pins, open_rows
from evo_sched.replanning.joining import joined, with_own_batches
from evo_sched.replanning.past import Past
from evo_sched.replanning.precedence import behind_unplanned, key_of
from evo_sched.replanning.shifting import Shifter
from evo_sched.solving.objectives import problem_of

_NOT_CARRIED_ON = {"actual", "past", "start_at", "end_at", *REPORTS}
_MOST_SETUPS_TRIED_ALONE = 6


class OpenWork:
    def __init__(
        self, past: Past, now: int, goals: list[Objective], steadiness: float, frozen: Sequence[Row] = ()
    ) -> None:
        self._past = past
        self._now = now
        self._whole_goals = goals
        self._steadiness = steadiness
        self._problem = problem = problem_of(past.instance)
        self._timing = problem.timekeeper(past.instance)
        self._all_steps = problem.steps(past.instance)
        self.frozen = list(frozen)
        fixed = sorted([*past.history.kept, *frozen], key=lambda row: (row["start"], row["end"]))
        rest: Any = problem.on_the_means(problem.remainder(past.instance, fixed, plain(now)))
        self.steps = problem.steps(rest)
        self.rows = open_rows(past.old, past.history.kept, self.steps)
        self.baseline = baseline_of(self.rows, now, steadiness)
        self.pins = {key: place for key, place in self.baseline.items() if place.is_pinned}
        self.instance = replace(rest, jobs=replace(rest.jobs, pins=[place.start for place in self.pins.values()]))
        self.goals = self.restated(goals)

    def restated(self, goals: list[Objective]) -> list[Objective]:
        """For the jobs that are left. None if there are none."""
        share = Fraction(*(len(set(map(self._timing.order_of, steps))) for steps in (self.steps, self._all_steps)))
        return [_for_rest(goal, self.instance, share) for goal in goals if any(self.steps.values())]

    @cached_property
    def shifter(self) -> Shifter:
        return Shifter(self.instance, self.goals[0], self.baseline)

    @cached_property
    def shifted(self) -> Schedule:
        """The old plan, repaired."""
        return self.shifter.shifted(self.rows.values())

    def behind_frozen(self, span: int) -> "OpenWork":
        """What was to start within the span is frozen. New jobs wait, even where there is a gap for them."""
        soon = [key for key, row in self.rows.items() if micro(row["start"]) < self._now + span]
        new_jobs = self._new_jobs()
        schedule = self.shifter.ahead_of_new_jobs(self.rows.values(), new_jobs)
        if new_jobs:
            jobs = self.instance.jobs
            end = micro(max(row["end"] for row in schedule))
            releases = [
                max(at, end) if job in new_jobs else at for job, at in zip(jobs.names, jobs.release, strict=True)
            ]
            waiting = Shifter(
                replace(self.instance, jobs=replace(jobs, release=releases)), self.goals[0], self.baseline
            )
            schedule = waiting.ahead_of_new_jobs(self.rows.values(), new_jobs)
        return self._behind(freezing.frozen(self._problem.timekeeper(self.instance), self.steps, schedule, soon))

    def behind_begun_setups(self) -> "OpenWork":
        """Work whose setup has begun keeps its start, if what it waits for can keep its own.

        That is an earlier step of its job, or other work with its fixture.
        """
        are_kept = [row for row in self._past.history.kept if micro(row["start"]) >= self._now and row.get("setup")]
        are_open = [
            row for key, row in self.rows.items() if (self._steadiness or key in self.pins) and self._is_setting_up(row)
        ]
        kept = set(map(key_of, are_kept))

        def needed_by(rows: Schedule) -> Schedule:
            pool = [*are_kept, *self.rows.values()]
            ahead = freezing.frozen(self._timing, self._all_steps, pool, map(key_of, rows))
            return [bare(row) for row in ahead if key_of(row) not in kept]

        waiting = [*(row for row in are_kept if row.get("fixture")), *are_open]
        if not waiting or not (needed := needed_by(waiting)):
            return self
        if found := self._if_feasible(needed):
            return found
        holding: Schedule = []
        for row in waiting[:_MOST_SETUPS_TRIED_ALONE] if len(waiting) > 1 else ():
            if further := self._if_feasible(needed_by([*holding, row])):
                holding.append(row)
                found = further
        return found or self

    def _is_setting_up(self, row: Row) -> bool:
        return "setup" in row and self._begin_of(row) < self._now <= micro(row["start"])

    def _begin_of(self, row: Row) -> int:
        return self._timing.setup_hours([row]).before(micro(row["start"]), micro(row.get("setup", 0)))

    def _if_feasible(self, rows: Schedule) -> "OpenWork | None":
        """The rows must have no step missing before them, since the remainder trusts that."""
        frozen = set(map(key_of, rows))
        lacking = behind_unplanned(self._timing, self._all_steps, self._past.old)
        if frozen & lacking or any(micro(row["start"]) < self._now or self._is_stopped(row) for row in rows):
            return None
        behind = self._behind(rows)
        planned = behind.shifted if behind.goals else []
        _, verdict = joined(self._past.instance, self._past.history.kept, behind.frozen, planned)
        return behind if verdict and not broken_pins(behind.pins, planned) else None

    def _is_stopped(self, row: Row) -> bool:
        stops = (stop for hold in self._timing.holds(row) for stop in self._stops.get(hold, ()))
        return any(first < micro(row["end"]) and self._begin_of(row) < last for first, last in stops)

    @cached_property
    def _stops(self) -> dict[Hold, list[tuple[int, int]]]:
        return self._timing.stops(self._now)

    def _behind(self, rows: Schedule) -> "OpenWork":
        frozen = with_own_batches(rows, [*self._past.history.kept, *self.frozen])
        return OpenWork(self._past, self._now, self._whole_goals, self._steadiness, [*self.frozen, *frozen])

    def _new_jobs(self) -> set[str]:
        """Without those that an old job needs."""
        old = {row["job"] for row in self._past.old}
        needed = [job for job in self.steps if job in old]
        while needed:
            parts = set(self._timing.parts_of({"job": needed.pop()})) - old
            old |= parts
            needed += parts
        return set(self.steps) - old


def bare(row: Row) -> Row:
    """Without what holds only for the plan that it was in."""
    return {name: cell for name, cell in row.items() if name not in _NOT_CARRIED_ON}


def _for_rest(goal: Objective, rest: Instance, share: Fraction) -> Objective:
    """Means are over fewer jobs there. If none of those has a due date, they just end early."""
    offered = problem_of(rest).objectives_for(rest)
    terms = {
        name: weight * (share if name.startswith("mean-") else 1)
        for name, weight in goal.terms.items()
        if name in offered
    }
    return Objective(terms or {"makespan": Fraction(1)})
