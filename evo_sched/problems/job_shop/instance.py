"""The job-shop model. Times, sizes and costs are whole millionths."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from evo_sched.calendars.open_hours import ALWAYS, Hours, Spans, shared_hours
from evo_sched.calendars.ticks import MICRO
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import COMPLETION, FLOW_TIME, SHOP_FLOOR
from evo_sched.problems.job_shop.features import Feature
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.machines import Machine
from evo_sched.problems.shared.setups import ANY_OTHER, Setups


class Option(NamedTuple):
    """One way to do an operation."""

    machine: str
    operator: str | None
    time: int
    setup_time: int = 0
    max_time: int | None = None


class Operation(NamedTuple):
    step: int
    options: tuple[Option, ...]
    fixture: str | None = None
    family: str | None = None
    delay: int = 0
    size: int = 0


@dataclass(frozen=True)
class Resource(Machine):
    """A machine, or an operator."""

    hours: Hours = ALWAYS
    capacity: int | None = None
    interruptions: Spans = ()
    """Downtime that work pauses over, under `resume`. It is closed in the hours too."""


@dataclass(frozen=True, eq=False, repr=False)
class ShopInstance(Instance):
    jobs: Jobs
    routes: list[list[Operation]]
    parts: list[list[int]]
    """By job: the jobs that it needs."""
    machines: dict[str, Resource]
    operators: dict[str, Resource]
    fixtures: dict[str, list[int]]
    """From when each copy is available."""
    setups: Setups
    horizon: int | None = None

    @cached_property
    def operations(self) -> list[Operation]:
        return [operation for route in self.routes for operation in route]

    @cached_property
    def moments(self) -> list[int]:
        copies = (moment for moments in self.fixtures.values() for moment in moments)
        return [*self.jobs.moments, *self._resources_moments(), *copies, self.horizon or 0]

    @cached_property
    def lengths(self) -> set[int]:
        """Every length of time that can pass between two moments of a schedule."""
        options = (option for operation in self.operations for option in operation.options)
        found = {length for option in options for length in (option.time, option.setup_time)}
        weeks = (resource.hours.week for resource in self.resources)
        return found.union((op.delay for op in self.operations), (s.time for s in self.setups.rows.values()), weeks)

    @cached_property
    def setup_families(self) -> list[str]:
        """Those that a row of the setups can match."""
        names = [name for key in self.setups.rows for name in key[:2]]
        if ANY_OTHER in names:
            names += [operation.family for operation in self.operations]
            names += [machine.family for machine in self.machines.values()]
        return list(dict.fromkeys(filter(None, names)))

    @property
    def resources(self) -> list[Resource]:
        return [*self.machines.values(), *self.operators.values()]

    @cached_property
    def features(self) -> Feature:
        operations = self.operations
        resources = self.resources
        present = {
            Feature.ALTERNATIVES: any(len(operation.options) > 1 for operation in operations),
            Feature.RELEASES: any(self.jobs.release) or any(resource.available for resource in resources),
            Feature.DOWNTIME: any(resource.downtime for resource in resources),
            Feature.FIXTURES: self.fixtures,
            Feature.SETUP_TABLE: self.setups.rows,
            Feature.SETUP_TIMES: any(option.setup_time for operation in operations for option in operation.options),
            Feature.DELAYS: any(operation.delay for operation in operations),
            Feature.CALENDARS: any(not resource.hours.never_pause for resource in resources),
            Feature.OPERATORS: self.operators,
            Feature.CAPACITIES: any(machine.capacity is not None for machine in self.machines.values()),
            Feature.ASSEMBLIES: any(self.parts),
            Feature.HORIZON: self.horizon is not None,
        }
        return reduce(or_, (feature for feature in Feature if present[feature]), Feature(0))

    def has_only(self, features: Feature) -> bool:
        return self.features in features

    def hours_of(self, machine: str, operator: str | None) -> Hours:
        """When the pair can work."""
        hours = self.machines[machine].hours
        return hours if operator is None else shared_hours(hours, self.operators[operator].hours)

    def _resources_moments(self) -> Iterator[int]:
        for resource in self.resources:
            spans: Spans = (*resource.downtime, *resource.hours.shifts, *resource.hours.closed)
            yield resource.available
            yield from (edge for span in spans for edge in span)


def objectives_for(instance: ShopInstance) -> tuple[str, ...]:
    dated = instance.jobs.due_date_objectives
    default = ("mean-tardiness",) if dated else ()
    return tuple(dict.fromkeys((*default, *COMPLETION, *dated, *FLOW_TIME, "setup-time", *SHOP_FLOOR)))


def steps(instance: ShopInstance) -> dict[str, list[int]]:
    return {name: [op.step for op in route] for name, route in zip(instance.jobs.names, instance.routes, strict=True)}


def loads(instance: ShopInstance) -> dict[str, float]:
    """With the operators, and with setup_time. A member of a batch counts by the share of the room that it takes."""
    found = dict.fromkeys([*instance.machines, *(f"operator {name}" for name in instance.operators)], 0.0)
    for operation in instance.operations:
        for option in operation.options:
            capacity = instance.machines[option.machine].capacity
            work = (option.time + option.setup_time) * (operation.size / capacity if capacity else 1)
            for name in (option.machine, *([f"operator {option.operator}"] if option.operator else ())):
                found[name] += work / len(operation.options) / MICRO
    return found


def size(instance: ShopInstance) -> int:
    return len(instance.operations)
