"""The operations that a schedule's value hangs on, for any problem."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from evo_sched import problems
from evo_sched.calendars.ticks import micro
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import COMPLETION, DUE_DATE, FLOW_TIME, Objective
from evo_sched.model.row_timing import Row, station_of
from evo_sched.model.schedule import Schedule
from evo_sched.model.schedule_arrays import ArrayMaker, ScheduleArrays
from evo_sched.runtime.jit import Flags

_SHARED = ("machine", "operator", "fixture", "mask")
_NEAR = 1e-7


def critical_rows(instance: Instance, goals: Sequence[Objective], schedule: Schedule) -> dict[int, Row]:
    """By their numbers, job by job, and in the order of their starts: the paths that lead to a job which costs."""
    arrays = ArrayMaker(instance, schedule).of_rows(schedule)
    network = _Network(instance, schedule, arrays)
    terms = {name for goal in goals for name, weight in goal.terms.items() if weight}
    if terms <= {*COMPLETION, *DUE_DATE, *FLOW_TIME}:
        is_costly = np.any([_costly_jobs(name, arrays) for name in terms], axis=0)
        found = network.paths_to(network.last_of[arrays.job_names[job]] for job in np.flatnonzero(is_costly).tolist())
    else:
        # Setups, machine time, earliness and users' own objectives can hang on any operation.
        found = set(range(len(schedule)))
    return {number: network.rows[number] for number in network.by_start if number in found}


def _costly_jobs(objective: str, arrays: ScheduleArrays) -> Flags:
    lateness = arrays.completion - arrays.due
    measures = {
        "makespan": arrays.completion,
        "max-flow-time": arrays.completion - arrays.release,
        "max-lateness": lateness,
        "max-tardiness": lateness,
    }
    is_costly = np.ones(len(lateness), bool)
    if objective in measures:
        is_costly &= measures[objective] >= measures[objective].max() - _NEAR
    if "tard" in objective:
        is_costly &= lateness > _NEAR
    if objective.startswith("weighted"):
        is_costly &= arrays.weight > 0
    return is_costly


class _Network:
    """Which rows each row waits for."""

    def __init__(self, instance: Instance, schedule: Schedule, arrays: ScheduleArrays) -> None:
        jobs = {name: number for number, name in enumerate(arrays.job_names)}
        self.rows = rows = sorted(schedule, key=lambda row: (jobs[row["job"]], row.get("step", 1), row["start"]))
        self.by_start = sorted(range(len(rows)), key=lambda number: (rows[number]["start"], rows[number]["end"]))
        self._numbers = {(row["job"], row.get("step", 1)): number for number, row in enumerate(rows)}
        self.last_of = {
            rows[number]["job"]: number for number in sorted(range(len(rows)), key=lambda number: rows[number]["end"])
        }
        self._release = dict(zip(arrays.job_names, arrays.release.tolist(), strict=True))
        self._timing = problems.named(instance.problem).timekeeper(instance)
        self._users: dict[Hashable, list[int]] = defaultdict(list)
        self._ending = defaultdict(list)
        for number in self.by_start:
            self._ending[rows[number]["end"]].append(number)
            for resource in _resources_of(rows[number]):
                self._users[resource].append(number)

    def paths_to(self, ends: Iterable[int]) -> set[int]:
        found = set(ends)
        unseen = list(found)
        while unseen:
            fresh = set(self._holding_back(unseen.pop())) - found
            found |= fresh
            unseen += fresh
        return found

    def _holding_back(self, number: int) -> list[int]:
        """The rows that let it start last, and those that run in one batch with it."""
        row = self.rows[number]
        start = micro(row["start"])
        setup = micro(row.get("setup", 0))
        mates = []
        ready: list[tuple[int, int]] = []
        for earlier in self._earlier_in_job(number):
            end = micro(self.rows[earlier]["end"]) + self._timing.delay_after(self.rows[earlier])
            ready.append((self._with_setup(end, setup, start), earlier))
        for resource in _resources_of(row):
            users = self._users[resource]
            before = [other for other in users if self.rows[other]["end"] <= row["start"] and other != number]
            last_end = max((self.rows[other]["end"] for other in before), default=None)
            is_spare = self._timing.copies(resource) > 1 and last_end != row["start"]
            for other in () if is_spare else before:
                if self.rows[other]["end"] == last_end:
                    free = micro(self.rows[other]["end"])
                    ready.append(
                        (free + setup if resource[0] == "machine" else self._with_setup(free, setup, start), other)
                    )
            if resource[0] == "machine" and "batch" in row:
                mates = [other for other in users if self.rows[other]["start"] == row["start"]]
        for pool in self._timing.takes([row]).run:
            ready += [
                (start, other)
                for other in self._ending[row["start"]]
                if pool in self._timing.takes([self.rows[other]]).run
            ]
        latest = max((moment for moment, _ in ready), default=-1)
        is_released_last = latest < self._with_setup(micro(self._release[row["job"]]), setup, start)
        return [*mates, *(other for moment, other in ready if moment == latest and not is_released_last)]

    def _earlier_in_job(self, number: int) -> list[int]:
        row = self.rows[number]
        steps = self._timing.steps_before(row)
        if steps:
            return [self._numbers[row["job"], step] for step in steps]
        if steps is None and number and self.rows[number - 1]["job"] == self.rows[number]["job"]:
            return [number - 1]
        return [self.last_of[part] for part in self._timing.parts_of(self.rows[number])]

    @staticmethod
    def _with_setup(moment: int, setup: int, start: int) -> int:
        """Problems differ in what a setup must wait for. Where it fits exactly, it has waited."""
        return start if moment + setup == start else moment


def _resources_of(row: Row) -> list[tuple[str, Any]]:
    return [(kind, station_of(row) if kind == "machine" else row[kind]) for kind in _SHARED if row.get(kind)]
