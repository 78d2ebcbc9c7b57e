"""For rescheduling: how a job shop's rows use time, and the instance that remains after the work that has started."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import reduce

from evo_sched.calendars.open_hours import ALWAYS, Hours, Spans, shared_hours
from evo_sched.calendars.ticks import micro
from evo_sched.model.row_timing import Batch, Hold, Row, RowTiming, Takings
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.features import OF_THE_GRAPH, Feature
from evo_sched.problems.job_shop.instance import Operation, Option, Resource, ShopInstance
from evo_sched.problems.job_shop.pools import Amounts, most_of
from evo_sched.problems.job_shop.remainder import Remainder
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.past import jobs_after, machines_after

Need = tuple[str, str | None, Amounts]
"""A machine, an operator, and what is taken from the pools."""


class ShopRowTiming(RowTiming):
    def __init__(self, instance: ShopInstance) -> None:
        super().__init__(instance.document)
        self._instance = instance
        self._shared_hours: dict[tuple[Need, ...], Hours] = {}
        self._jobs = numbered(instance.jobs.names)
        routes = zip(instance.jobs.names, instance.routes, strict=True)
        self._operations = {(job, operation.step): operation for job, route in routes for operation in route}
        kinds = {"machine": instance.machines, "operator": instance.operators}
        self._has_overlaps = bool(instance.features & (Feature.BRANCHES | Feature.TRANSFERS))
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

    def steps_before(self, row: Row) -> list[int] | None:
        if Feature.BRANCHES not in self._instance.features or row["job"] not in self._jobs:
            return None
        route = self._instance.routes[self._jobs[row["job"]]]
        for place, operation in enumerate(route):
            if operation.step == row["step"]:
                earlier = (route[other] for other in operation.earlier(place))
                return [other.step for other in earlier if other.ended is None]
        return None

    def overlaps_next(self, row: Row) -> bool:
        return self._operation(row).transfer is not None

    def keeps_machine(self, row: Row) -> bool:
        return self._operation(row).hold

    def binds_next(self, row: Row) -> bool:
        operation = self._operation(row)
        return bool(operation.delay) or operation.hold or operation.max_wait is not None

    def sets_up_machine(self, row: Row) -> bool:
        return bool(self._instance.features & (Feature.SETUP_TABLE | Feature.SETUP_TIMES))

    def quantity(self, row: Row) -> int | None:
        machine = self._instance.machines.get(row["machine"])
        return None if machine and machine.capacity is not None else self._instance.quantities.get(row["job"])

    def order_of(self, job: str) -> str:
        orders = self._instance.jobs.order
        return orders[self._jobs[job]] if orders and job in self._jobs else job

    def takes(self, batch: Batch) -> Takings:
        if not (self._instance.pools or self._instance.stock):
            return super().takes(batch)
        options = list(filter(None, map(self._option, batch)))
        stock = sum((Counter(dict(self._operation(row).consumes)) for row in batch), Counter[str]())
        return Takings(dict(most_of([o.uses for o in options])), dict(most_of([o.setup_uses for o in options])), stock)

    def on_duty(self, pool: str, begin: int, end: int) -> list[tuple[int, int, int]]:
        return self._instance.pools[pool].on_duty(begin, end)

    def deliveries(self) -> Mapping[str, list[tuple[int, int]]]:
        return self._instance.stock

    def delay_after(self, row: Row) -> int:
        return self._operation(row).delay

    def hours(self, batch: Batch) -> Hours:
        return self._hours_for(*((*o[:2], o.uses) for o in map(self._option, batch) if o))

    def setup_hours(self, batch: Batch) -> Hours:
        return self._hours_for(*((*o[:2], o.setup_uses) for o in map(self._option, batch) if o))

    def _hours_for(self, *needs: Need) -> Hours:
        if needs not in self._shared_hours:
            hours = reduce(shared_hours, (self._instance.hours_of(*need) for need in needs), ALWAYS)
            self._shared_hours[needs] = ALWAYS if hours.never_open else hours
        return self._shared_hours[needs]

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
            machine = instance.machines.get(option.machine) or Resource(option.machine)
            hours = self._hours_for((option.machine, option.operator, option.uses))
            setup = (
                instance.setups.between(machine.family, operation.family, machine.name, option.setup_time).time
                if is_first
                else 0
            )
            start = max(ready, hours.after(machine.available, setup))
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
        is_attended = "operator" in row and any(option.operator for option in self._operation(row).options)
        return str(row["operator"]) if is_attended else None

    def _option(self, row: Row) -> Option | None:
        machine = row["machine"]
        for option in self._operation(row).options:
            if option.machine == machine and option.operator == self._operator(row):
                return option
        return None


def _one_place_ahead(operation: Operation) -> Operation:
    """A job that would go back to a step of the past goes back to the first that is left."""
    return operation if operation.rework_to is None else operation._replace(rework_to=max(operation.rework_to - 1, 0))


def remainder(instance: ShopInstance, started: Schedule, now: float) -> ShopInstance:
    if not instance.has_only(OF_THE_GRAPH):
        return Remainder(instance, ShopRowTiming(instance), started, micro(now)).instance()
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
        operation, *rest = routes[job]
        routes[job] = [_one_place_ahead(later) for later in rest]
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
