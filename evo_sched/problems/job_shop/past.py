"""For rescheduling: how a job shop's rows use time, and the instance that remains after the work that has started."""

from collections.abc import Hashable
from dataclasses import replace
from functools import reduce

from evo_sched.calendars.open_hours import ALWAYS, Hours, Spans, shared_hours
from evo_sched.calendars.ticks import micro
from evo_sched.model.row_timing import Batch, Hold, Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.instance import Operation, Option, Resource, ShopInstance
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.past import jobs_after, machines_after


class ShopRowTiming(RowTiming):
    def __init__(self, instance: ShopInstance) -> None:
        super().__init__(instance.document)
        self._instance = instance
        self._jobs = numbered(instance.jobs.names)
        routes = zip(instance.jobs.names, instance.routes, strict=True)
        self._operations = {(job, operation.step): operation for job, route in routes for operation in route}
        kinds = {"machine": instance.machines, "operator": instance.operators}
        self._resources = {(kind, name): each for kind, resources in kinds.items() for name, each in resources.items()}

    def batch_of(self, row: Row) -> Hashable | None:
        machine = self._instance.machines.get(row["machine"])
        return (
            (machine.name, str(row["batch"])) if machine and machine.capacity is not None and "batch" in row else None
        )

    def holds(self, row: Row) -> set[Hold]:
        operator = self._operator(row)
        return super().holds(row) | ({("operator", operator)} if operator else set())

    def parts_of(self, row: Row) -> list[str]:
        parts = self._instance.parts[self._jobs[row["job"]]] if row["job"] in self._jobs else ()
        return [self._instance.jobs.names[part] for part in parts]

    def delay_after(self, row: Row) -> int:
        return self._operation(row).delay

    def hours(self, batch: Batch) -> Hours:
        options = filter(None, map(self._option, batch))
        hours = reduce(shared_hours, (self._instance.hours_of(*option[:2]) for option in options), ALWAYS)
        return ALWAYS if hours.never_open else hours

    def duration(self, row: Row) -> int | None:
        here = [option for option in self._operation(row).options if option.machine == row["machine"]]
        option = self._option(row) or next(iter(here), None)
        return option.time if option else None

    def is_allowed(self, row: Row) -> bool:
        return self.duration(row) is not None

    def interruptions(self, hold: Hold) -> Spans:
        return self._resources[hold].interruptions if hold in self._resources else ()

    def hours_of(self, hold: Hold) -> Hours:
        return self._resources[hold].hours if hold in self._resources else ALWAYS

    def soonest_end(self, row: Row, ready: int, *, is_first: bool) -> int:
        """A later step's setup may be done ahead, or be spared by the step before."""
        instance = self._instance
        operation = self._operation(row)
        ends = []
        for option in operation.options:
            machine = instance.machines[option.machine]
            hours = instance.hours_of(option.machine, option.operator)
            setup = instance.setups.between(machine.family, operation.family, machine.name, option.setup_time).time
            start = max(ready, hours.after(machine.available, setup if is_first else 0))
            for first, last in machine.downtime:
                start = last if start < last and first < hours.after(start, option.time) else start
            ends.append(hours.after(start, option.time))
        return min(ends, default=ready)

    def downtime(self) -> dict[Hold, list[tuple[int, int]]]:
        return {hold: list(resource.downtime or resource.interruptions) for hold, resource in self._resources.items()}

    def stops(self, now: int) -> dict[Hold, list[tuple[int, int]]]:
        def of(resource: Resource) -> list[tuple[int, int]]:
            return [*resource.downtime, *([(now, resource.available)] if now < resource.available else [])]

        return {hold: of(resource) for hold, resource in self._resources.items()}

    def _operation(self, row: Row) -> Operation:
        """A chart may be asked for a plan that the instance has outgrown."""
        return self._operations.get((row["job"], row["step"])) or Operation(row["step"], ())

    def _operator(self, row: Row) -> str | None:
        """In a step that needs none, the cell is the user's own remark."""
        is_attended = any(option.operator for option in self._operation(row).options)
        return str(row["operator"]) if is_attended and "operator" in row else None

    def _option(self, row: Row) -> Option | None:
        pair = row["machine"], self._operator(row)
        return next((option for option in self._operation(row).options if option[:2] == pair), None)


def remainder(instance: ShopInstance, started: Schedule, now: float) -> ShopInstance:
    number = numbered(instance.jobs.names)
    routes = list(instance.routes)
    present = micro(now)
    fixtures = {name: list(copies) for name, copies in instance.fixtures.items()}
    ready = {}
    families = []
    busy_until = dict.fromkeys(instance.operators, present)
    for row in started:
        job = number[row["job"]]
        end = micro(row["end"])
        operation, *routes[job] = routes[job]
        ready[job] = end + operation.delay
        families.append(operation.family)
        if copies := fixtures.get(operation.fixture or ""):
            copies[copies.index(min(copies))] = max(min(copies), end)
        if (operator := str(row.get("operator"))) in busy_until and any(o.operator for o in operation.options):
            busy_until[operator] = max(busy_until[operator], end)
    left = numbered(job for job, route in enumerate(routes) if route)
    for job in left:
        over = [ready[part] for part in instance.parts[job] if part not in left]
        ready[job] = max([ready.get(job, instance.jobs.release[job]), *over])
    return replace(
        instance,
        jobs=jobs_after(instance.jobs, list(left), ready, now),
        routes=[routes[job] for job in left],
        parts=[[left[part] for part in instance.parts[job] if part in left] for job in left],
        machines=machines_after(instance.machines, started, families, now),
        operators={name: replace(person, available=busy_until[name]) for name, person in instance.operators.items()},
        fixtures=fixtures,
    )
