"""The job-shop model. Times, sizes and costs are whole millionths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, reduce
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from evo_sched.calendars.open_hours import ALWAYS, Hours, Spans, shared_hours
from evo_sched.calendars.ticks import MICRO
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import COMPLETION, EARLINESS, FLOW_TIME, SHOP_FLOOR
from evo_sched.problems.job_shop.features import OF_THE_GRAPH, Feature
from evo_sched.problems.job_shop.pools import Amounts, Deliveries, Pool, hours_with
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.machines import Machine
from evo_sched.problems.shared.setups import ANY_OTHER, Setups

NO_MACHINE = ""
ROUNDING = MICRO // 1000
"""Lengths that are no whole number of millionths are rounded up to this."""


def rounded_up(millionths: Fraction) -> int:
    return int(millionths) if millionths.denominator == 1 else math.ceil(millionths / ROUNDING) * ROUNDING


class Option(NamedTuple):
    """One way to do an operation."""

    machine: str
    operator: str | None
    time: int
    setup_time: int = 0
    max_time: int | None = None
    uses: Amounts = ()
    setup_uses: Amounts = ()
    per_piece: Fraction = Fraction(0)
    """Only where a shop has transfers: the time for one piece."""
    lead: int = 0
    """With a transfer: the work until the first pieces are passed on."""
    spread: float = 0.0
    """The standard deviation of its time, as a share of that."""

    def time_for(self, pieces: int) -> int:
        return rounded_up(self.per_piece * pieces / MICRO)


class Operation(NamedTuple):
    step: int
    options: tuple[Option, ...]
    fixture: str | None = None
    family: str | None = None
    delay: int = 0
    size: int = 0
    after: tuple[int, ...] | None = None
    """The places in its route of the steps that come first, all before its own. None is the step before."""
    max_wait: int | None = None
    hold: bool = False
    transfer: int | None = None
    can_pause: bool = True
    release: int = 0
    consumes: Amounts = ()
    ended: int | None = None
    """In rescheduling: the end of a step that has started. It has no row, and takes no time."""
    rework: float = 0.0
    rework_to: int | None = None
    """The chance that an attempt fails, and the place in its route at which the job then begins again. None is here."""

    def earlier(self, place: int) -> Sequence[int]:
        """The places of the steps that come first, if it has this one."""
        return range(place)[-1:] if self.after is None else self.after


def repeated_steps(route: Sequence[Operation], place: int) -> list[int]:
    """The places of all that is done again when this step fails: those on a path from `rework_to` to it."""
    back = route[place].rework_to
    onward = {place if back is None else back}
    for later in range(min(onward) + 1, place + 1):
        onward |= {later} if onward.intersection(route[later].earlier(later)) else set()
    needed = {place} & onward
    for later in range(place, min(onward), -1):
        needed |= onward.intersection(route[later].earlier(later)) if later in needed else set()
    return sorted(needed)


@dataclass(frozen=True)
class Resource(Machine):
    """A machine, or an operator."""

    hours: Hours = ALWAYS
    capacity: int | None = None
    interruptions: Spans = ()
    """Downtime that work pauses over, under `resume`. It is closed in the hours too."""
    mtbf: int = 0
    mttr: int = 0
    """A machine fails only if it has both."""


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
    pools: dict[str, Pool] = field(default_factory=dict)
    stock: dict[str, Deliveries] = field(default_factory=dict)
    plant_hours: Hours = ALWAYS
    """Those of the steps without a machine."""
    wall_hours: Hours = ALWAYS
    """Under the working clock, for steps that cannot pause: the shifts on the wall, which its numbers hide."""
    distribution: str = "lognormal"
    quantities: dict[str, int] = field(default_factory=dict)
    """By job, for those that have one."""

    @cached_property
    def has_chance(self) -> bool:
        """That is no `Feature`: all but the simulator go by the planned times."""
        operations = self.operations
        return (
            any(machine.mttr for machine in self.machines.values())
            or any(operation.rework for operation in operations)
            or any(option.spread for operation in operations for option in operation.options)
        )

    @cached_property
    def on_the_means(self) -> "ShopInstance":
        def certain(operation: Operation) -> Operation:
            options = tuple(option._replace(spread=0.0) for option in operation.options)
            return operation._replace(options=options, rework=0.0, rework_to=None)

        if not self.has_chance:
            return self
        machines = {name: replace(machine, mtbf=0, mttr=0) for name, machine in self.machines.items()}
        return replace(self, routes=[list(map(certain, route)) for route in self.routes], machines=machines)

    @cached_property
    def before(self) -> list[list[int]]:
        """For each of `operations`, those that come first: in its job, or else the last steps of its parts."""
        firsts = [0, *accumulate(map(len, self.routes))]
        found = [
            [first + earlier for earlier in operation.earlier(place)]
            for first, route in zip(firsts, self.routes, strict=False)
            for place, operation in enumerate(route)
        ]
        followed = {earlier for listed in found for earlier in listed} if any(self.parts) else set()
        for job, parts in enumerate(self.parts):
            lasts = [last for part in parts for last in range(firsts[part], firsts[part + 1]) if last not in followed]
            for number in range(firsts[job], firsts[job + 1]) if parts else ():
                found[number] = found[number] or lasts
        return found

    @cached_property
    def operations(self) -> list[Operation]:
        return [operation for route in self.routes for operation in route]

    @cached_property
    def moments(self) -> list[int]:
        copies = (moment for moments in self.fixtures.values() for moment in moments)
        return [*self.jobs.moments, *self._resources_moments(), *copies, self.horizon or 0, *self._limits_moments()]

    @cached_property
    def lengths(self) -> set[int]:
        """Every length of time that can pass between two moments of a schedule."""
        options = (option for operation in self.operations for option in operation.options)
        found = {length for option in options for length in (option.time, option.setup_time)}
        weeks = (resource.hours.week for resource in self.resources)
        found.update((op.delay for op in self.operations), (s.time for s in self.setups.rows.values()), weeks)
        if not self.has_only(OF_THE_GRAPH):
            found.update((op.max_wait or 0 for op in self.operations), (hours.week for hours in self._further_hours))
        for operation, earlier in (
            zip(self.operations, self.before, strict=True) if Feature.TRANSFERS in self.features else ()
        ):
            pieces = [self.operations[other].transfer or 0 for other in earlier]
            found.update(length for o in operation.options for length in (o.lead, *map(o.time_for, pieces)))
        return found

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
            Feature.LATEST_ENDS: any(end is not None for end in self.jobs.latest_end),
            Feature.POOLS: self.pools,
            Feature.STOCK: self.stock,
            Feature.LOTS: self.jobs.order,
        }
        if self.document.format >= 3:
            present |= {
                Feature.BRANCHES: any(operation.after is not None for operation in operations),
                Feature.MAX_WAITS: any(operation.max_wait is not None for operation in operations),
                Feature.HOLDS: any(operation.hold for operation in operations),
                Feature.TRANSFERS: any(operation.transfer for operation in operations),
                Feature.STEP_RELEASES: any(operation.release for operation in operations),
                Feature.UNBROKEN_STEPS: not all(operation.can_pause for operation in operations),
                Feature.STEPS_WITHOUT_MACHINE: any(
                    not o.machine for operation in operations for o in operation.options
                ),
                Feature.PAST: any(operation.ended is not None for operation in operations),
            }
        return reduce(or_, (feature for feature, is_there in present.items() if is_there), Feature(0))

    def has_only(self, features: Feature) -> bool:
        return self.features in features

    def hours_of(self, machine: str, operator: str | None, uses: Amounts = ()) -> Hours:
        """When the pair can work, with so much from the pools."""
        hours = self.machines[machine].hours if machine else self.plant_hours
        for name, amount in uses:
            hours = shared_hours(hours, hours_with(self.pools[name], amount))
        return hours if operator is None else shared_hours(hours, self.operators[operator].hours)

    @property
    def _further_hours(self) -> list[Hours]:
        return [self.plant_hours, self.wall_hours, *(hours for pool in self.pools.values() for hours, _ in pool.rows)]

    def _limits_moments(self) -> Iterator[int]:
        if self.has_only(OF_THE_GRAPH):
            return
        for hours in self._further_hours:
            yield from (edge for span in (*hours.shifts, *hours.closed, *hours.opened) for edge in span)
        yield from (moment for operation in self.operations for moment in (operation.release, operation.ended or 0))
        yield from (moment for deliveries in self.stock.values() for moment, _ in deliveries)
        yield from (moment for pool in self.pools.values() for use in pool.taken for moment in use[:2])

    def _resources_moments(self) -> Iterator[int]:
        for resource in self.resources:
            spans: Spans = (*resource.downtime, *resource.hours.shifts, *resource.hours.closed, *resource.hours.opened)
            yield resource.available
            yield from (edge for span in spans for edge in span)


def objectives_for(instance: ShopInstance) -> tuple[str, ...]:
    dated = instance.jobs.due_date_objectives
    default = ("mean-tardiness",) if dated else ()
    return tuple(
        dict.fromkeys(
            (*default, *COMPLETION, *dated, *FLOW_TIME, "setup-time", *SHOP_FLOOR, *(EARLINESS if dated else ()))
        )
    )


def steps(instance: ShopInstance) -> dict[str, list[int]]:
    routes = zip(instance.jobs.names, instance.routes, strict=True)
    return {name: [operation.step for operation in route if operation.ended is None] for name, route in routes}


def loads(instance: ShopInstance) -> dict[str, float]:
    """With the operators, and with setup_time. A member of a batch counts by the share of the room that it takes.

    So does a step by its share of a pool.
    """
    names = [
        *instance.machines,
        *(f"operator {name}" for name in instance.operators),
        *(f"pool {name}" for name in instance.pools),
    ]
    found = dict.fromkeys(names, 0.0)
    for operation in instance.operations:
        for option in operation.options:
            capacity = instance.machines[option.machine].capacity if option.machine else None
            share = (operation.size / capacity if capacity else 1) / len(operation.options) / MICRO
            for name in filter(None, (option.machine, option.operator and f"operator {option.operator}")):
                found[name] += share * (option.time + option.setup_time)
            for time, amounts in ((option.time, option.uses), (option.setup_time, option.setup_uses)):
                for name, amount in amounts:
                    found[f"pool {name}"] += share * time * amount / instance.pools[name].capacity
    return found


def size(instance: ShopInstance) -> int:
    return len(instance.operations)
