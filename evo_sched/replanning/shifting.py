"""Right-shift rescheduling: every machine keeps its order, and each operation starts as soon as it can."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from evo_sched import problems
from evo_sched.model.baseline_plan import BaselinePlan, OperationKey
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Task
from evo_sched.model.row_timing import Row
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.replanning.baseline import broken_pins
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers


def key_of(row: Row) -> OperationKey:
    return row["job"], row["step"]


class Shifter:
    """For what is left of an instance."""

    def __init__(self, rest: Instance, goal: Objective, anchor: BaselinePlan) -> None:
        problem = problems.named(rest.problem)
        self._steps = problem.steps(rest)
        self._timing = problem.timekeeper(rest)
        self._baseline = anchor
        self._decoder = problem.decoder(
            Task(rest, goal, problem.decoder_params(), 0, Timer(), Workers(1), anchor=anchor)
        )

    def shifted(self, rows: Iterable[Row]) -> Schedule:
        """New operations go before all others or after them, whichever is better.

        What would delay a pin goes behind it.
        """
        listed = sorted(rows, key=lambda row: (row["start"], row["end"]))
        known = set(map(key_of, listed))
        new = [
            {"job": job, "step": step, "machine": ""}
            for job, route in self._steps.items()
            for step in route
            if (job, step) not in known
        ]
        orders = [listed + new, new + listed] if new else [listed]
        return min((self._around_pins(order) for order in orders), key=self._cost)

    def closure(self, schedule: Schedule, keys: Iterable[OperationKey]) -> Schedule:
        """These operations' rows, with all that goes before them in their jobs and on their resources."""
        wanted = set(keys)
        held = set[Any]()
        batches = {self._timing.batch_of(row) for row in schedule if key_of(row) in wanted} - {None}
        found: Schedule = []
        for visit in reversed(self._visits(schedule)):
            holds = {hold for row in visit for hold in (*self._timing.holds(row), ("job", row["job"]))}
            holds |= {("fixture", row["fixture"]) for row in visit if row.get("fixture")}
            if (
                held & holds
                or any(key_of(row) in wanted for row in visit)
                or self._timing.batch_of(visit[0]) in batches
            ):
                held |= holds | {("job", part) for row in visit for part in self._timing.parts_of(row)}
                found += reversed(visit)
        return found[::-1]

    def frozen(self, schedule: Schedule, keys: Iterable[OperationKey]) -> Schedule:
        """The closure. A machine that frozen work follows on must be left, so the steps that free it are frozen too."""
        wanted = set(keys)
        while True:
            rows = self.closure(schedule, wanted)
            lasts = {row["machine"]: row["start"] for row in rows}
            held = [row for row in rows if self._timing.keeps_machine(row) and row["start"] < lasts[row["machine"]]]
            freeing = {key_of(row) for holder in held for row in schedule if self._follows(row, holder)}
            if freeing <= wanted:
                return rows
            wanted |= freeing

    def _follows(self, row: Row, earlier: Row) -> bool:
        if row["job"] != earlier["job"] and earlier["job"] not in self._timing.parts_of(row):
            return False
        route = self._steps[row["job"]]
        before = self._timing.steps_before(row)
        before = route[: route.index(row["step"])][-1:] if before is None else before
        return earlier["step"] in before if row["job"] == earlier["job"] else not before

    def _visits(self, schedule: Schedule) -> list[Schedule]:
        visits: dict[Hashable, Schedule] = defaultdict(list)
        for place, row in enumerate(sorted(schedule, key=lambda row: (row["start"], row["end"]))):
            visits[self._timing.batch_of(row) or place].append(row)
        return list(visits.values())

    def timed(self, order: Schedule) -> Schedule:
        rows = [row | {"start": place, "end": place} for place, row in enumerate(order)]
        return self._decoder.schedule(self._genome(rows))

    def _genome(self, rows: Schedule) -> Any:
        return self._decoder.encode(Plan(rows))

    def _cost(self, schedule: Schedule) -> float:
        return self._decoder.cost(self._genome(schedule))

    def _around_pins(self, order: Schedule) -> Schedule:
        """Pin by pin, in time order. One that no deferring can mend stays broken."""
        schedule = self.timed(order)
        pins = [key for key, place in self._baseline.items() if place.is_pinned]
        pins.sort(key=lambda key: self._baseline[key].start)
        for count, pin in enumerate(pins, 1):
            if pin in broken_pins(self._baseline, schedule):
                order = self._with_room_for(order, pins[:count])
                schedule = self.timed(order)
        return schedule

    def _with_room_for(self, order: Schedule, pins: list[OperationKey]) -> Schedule:
        """Defer as few as possible of the operations before the last pin, from the latest on."""
        needed = self._needed_for(pins, {key_of(row): row for row in order})
        end = 1 + max(place for place, row in enumerate(order) if key_of(row) in needed)
        others = [place for place, row in enumerate(order[:end]) if key_of(row) not in needed]

        def deferring(count: int) -> Schedule:
            late = set(others[len(others) - count :])
            return [
                *(row for place, row in enumerate(order[:end]) if place not in late),
                *(order[p] for p in sorted(late)),
                *order[end:],
            ]

        def holds(count: int) -> bool:
            return pins[-1] not in broken_pins(self._baseline, self.timed(deferring(count)))

        return deferring(min(bisect_left(range(len(others) + 1), True, key=holds), len(others)))

    def _needed_for(self, pins: Iterable[OperationKey], rows: Mapping[OperationKey, Row]) -> set[OperationKey]:
        """The pins with their jobs' earlier steps and parts."""
        needed = set()
        unseen = list(pins)
        while unseen:
            if (key := unseen.pop()) not in needed:
                needed.add(key)
                job = key[0]
                route = self._steps[key[0]]
                unseen += [(job, step) for step in route[: route.index(key[1])]]
                unseen += [(part, step) for part in self._timing.parts_of(rows[key]) for step in self._steps[part]]
        return needed
