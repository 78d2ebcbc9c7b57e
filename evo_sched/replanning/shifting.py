"""Right-shift rescheduling: every machine keeps its order, and each operation starts as soon as it can."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from evo_sched import problems
from evo_sched.model.baseline_plan import BaselinePlan, OperationKey
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Task
from evo_sched.model.row_timing import Row
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.replanning.baseline import broken_pins
from evo_sched.replanning.first_fit import turns_around
from evo_sched.replanning.precedence import key_of
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers

_MOST_ROUNDS, _FEW_PINS = 6, 3
_LITTLE_WORK = 2000
"""Pins times rows. Up to this, room is made for one pin after another, which defers the fewest operations."""


def _in_time_order(rows: Iterable[Row]) -> Schedule:
    return sorted(rows, key=lambda row: (row["start"], row["end"]))


class Shifter:
    """For what is left of an instance."""

    def __init__(self, rest: Instance, goal: Objective, anchor: BaselinePlan) -> None:
        problem = problems.named(rest.problem)
        self._steps = problem.steps(rest)
        self._timing = problem.timekeeper(rest)
        self._pins = {key: place for key, place in anchor.items() if place.is_pinned}
        self._decoder = problem.decoder(
            Task(rest, goal, problem.decoder_params(), 0, Timer(), Workers(1), anchor=anchor)
        )

    def shifted(self, rows: Iterable[Row]) -> Schedule:
        """New operations go before all others or after them, whichever is better.

        What would delay a pin goes behind it.
        """
        listed = _in_time_order(rows)
        new = self._unlisted(listed)
        if not new:
            return self._around_pins(listed)
        return min((self._around_pins(order) for order in (listed + new, new + listed)), key=self.cost)

    def ahead_of_new_jobs(self, rows: Iterable[Row], new_jobs: Collection[str]) -> Schedule:
        """Only the new steps of old jobs go first, so that no machine's old order changes for them."""
        listed = _in_time_order(rows)
        new = self._unlisted(listed)
        steps = [row for row in new if row["job"] not in new_jobs]
        return self._around_pins([*steps, *listed, *(row for row in new if row["job"] in new_jobs)])

    def held_for_pins(self, schedule: Schedule) -> set[OperationKey]:
        """The operations that must have their times from a plan which keeps the pins, if another is to be shifted."""
        rows = {key_of(row): row for row in schedule}
        return self._needed_for(self._pins, rows) if self._has_many_pins(schedule) else set(self._pins)

    def timed(self, order: Schedule) -> Schedule:
        return self._decoder.schedule(self._genome(order))

    def cost(self, schedule: Schedule) -> float:
        """With the price of its moves."""
        return self._decoder.cost(self._encoded(schedule))

    def cost_in(self, order: Schedule) -> float:
        """The same for what `timed` would make of an order."""
        return self._decoder.cost(self._genome(order))

    def _genome(self, order: Schedule) -> Any:
        return self._encoded([row | {"start": place, "end": place} for place, row in enumerate(order)])

    def _encoded(self, rows: Schedule) -> Any:
        return self._decoder.encode(Plan(rows))

    def _unlisted(self, rows: Schedule) -> Schedule:
        known = set(map(key_of, rows))
        keys = ((job, step) for job, route in self._steps.items() for step in route)
        return [{"job": job, "step": step, "machine": ""} for job, step in keys if (job, step) not in known]

    def _around_pins(self, order: Schedule) -> Schedule:
        """All pins at once, and then one by one in time order. One that no deferring can mend stays broken."""
        schedule = self.timed(order)
        if not (broken := broken_pins(self._pins, schedule)):
            return schedule
        if self._has_many_pins(order):
            order, schedule = self._with_room_for_all(order, schedule)
            broken = broken_pins(self._pins, schedule)
            if len(broken) > _FEW_PINS:
                return self.timed(self._with_pins_first(order, max(self._pins[key].start for key in broken)))
        pins = sorted(self._pins, key=lambda key: self._pins[key].start)
        for count, pin in enumerate(pins, 1):
            if pin in broken:
                order = self._with_room_for(order, pins[:count])
                schedule = self.timed(order)
                broken = broken_pins(self._pins, schedule)
        return schedule

    def _has_many_pins(self, rows: Schedule) -> bool:
        return len(self._pins) * len(rows) > _LITTLE_WORK

    def _with_pins_first(self, order: Schedule, until: int) -> Schedule:
        """The last resort, which leaves machines idle."""
        pins = (key for key, place in self._pins.items() if place.start <= until)
        needed = self._needed_for(pins, {key_of(row): row for row in order})
        return sorted(order, key=lambda row: key_of(row) not in needed)

    def _with_room_for_all(self, order: Schedule, schedule: Schedule) -> tuple[Schedule, Schedule]:
        """Returns a new order and its timing. The estimate behind it can be wrong, so it is repeated."""
        given = {key_of(row): row for row in order if "start" in row}
        reserved = {
            key: given[key] for key in self._needed_for(self._pins, {key_of(row): row for row in order}) & given.keys()
        }
        for turn in range(_MOST_ROUNDS):
            turns = turns_around(self._timing, reserved, schedule, {} if turn else given)
            order = sorted(order, key=lambda row: turns[key_of(row)])
            schedule = self.timed(order)
            if not (broken := broken_pins(self._pins, schedule)):
                break
            # Behind other work a row may need a longer setup, or the news may not let it keep its old time.
            needed = self._needed_for(broken, {key_of(row): row for row in order}) & reserved.keys()
            for row in (row for row in schedule if key_of(row) in needed):
                old = reserved[key_of(row)]
                if (late := row["start"] - old["start"]) > 0:
                    margin = min(late, (2**turn - 1) * (row["end"] - row["start"]))
                    reserved[key_of(row)] = old | {"setup": max(old.get("setup", 0) + margin, row.get("setup", 0))}
        return order, schedule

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
            return pins[-1] not in broken_pins(self._pins, self.timed(deferring(count)))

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
