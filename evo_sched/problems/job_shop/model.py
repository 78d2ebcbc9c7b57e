"""The instance as arrays for the kernels, and the semi-active timing of a list of operations."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from evo_sched.calendars.ticks import common_tick, plain, plain_all
from evo_sched.model.decoder import Gene
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.shared.downtime import Downtime, clear_of, downtime_of
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.machines import Machine
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, in_ticks, total_cost
from evo_sched.problems.shared.setup_classes import SetupClasses
from evo_sched.runtime.jit import Ints, inline, ints, kernel, view
from evo_sched.runtime.primitives import copy

NONE = -1


class Arcs(NamedTuple):
    """A list of numbers for each item."""

    first: Ints
    other: Ints

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> "Arcs":
        return cls(
            np.cumsum([0, *map(len, lists)]), np.array([other for listed in lists for other in listed], np.int64)
        )

    def reversed(self) -> "Arcs":
        count = len(self.first) - 1
        origins = np.repeat(np.arange(count), np.diff(self.first))
        first = np.append(0, np.bincount(self.other, minlength=count).cumsum())
        return Arcs(first, origins[np.argsort(self.other, kind="stable")])


@view
def linked(arcs: Arcs, item: int) -> Ints:
    return arcs.other[arcs.first[item] : arcs.first[item + 1]]


class ProblemData(NamedTuple):
    """Operations are numbered job by job, and options operation by operation.

    Resources are the machines, then the copies of fixtures, then the operators.
    """

    first_operation: Ints
    job: Ints
    first_option: Ints
    machine: Ints
    time: Ints
    fixture: Ints
    first_copy: Ints
    family: Ints
    release: Ints
    available: Ints
    first_family: Ints
    setup_table: Ints
    setups: Ints
    """By a machine's table and two families. Family 0 stands for none."""
    downtime: Downtime
    """By resource."""
    operator: Ints
    """By option: a resource, or NONE. Empty in a shop without operators."""
    parts: Arcs
    assemblies: Arcs
    """By job: the jobs that it needs, and those that need it."""


class Timetable(NamedTuple):
    """A schedule, whole or in the making."""

    order: Ints
    option: Ints
    start: Ints
    setup: Ints
    copy: Ints
    ready: Ints
    """By job."""
    upcoming: Ints
    free: Ints
    """By resource."""
    family: Ints


def timetable_for(data: ProblemData) -> Timetable:
    return Timetable(*ints(5, len(data.job)), *ints(2, len(data.release)), *ints(2, len(data.available)))


@inline
def reset(data: ProblemData, table: Timetable) -> None:
    copy(data.release, table.ready)
    copy(data.first_operation[:-1], table.upcoming)
    copy(data.available, table.free)
    copy(data.first_family, table.family)


@inline
def setup_between(data: ProblemData, machine: int, before: int, after: int) -> int:
    return data.setups[data.setup_table[machine], before, after] if data.setups.shape[1] > 1 else 0


@inline
def first_free_copy(data: ProblemData, table: Timetable, operation: int) -> int:
    fixture = data.fixture[operation]
    best = NONE
    if fixture != NONE:
        best = data.first_copy[fixture]
        for other in range(best + 1, data.first_copy[fixture + 1]):
            if table.free[other] < table.free[best]:
                best = other
    return best


@inline
def ready_with(data: ProblemData, table: Timetable, operation: int, held: int) -> int:
    """When the job and its copy of the fixture are both there."""
    return max(table.ready[data.job[operation]], 0 if held == NONE else table.free[held])


@inline
def earliest(data: ProblemData, table: Timetable, operation: int, option: int, ready: int) -> tuple[int, int]:
    """The start and the setup if the operation were the next on this option's machine."""
    machine = data.machine[option]
    setup = setup_between(data, machine, table.family[machine], data.family[operation])
    start = max(ready, table.free[machine] + setup)
    if len(data.downtime.stops):
        start = clear_of(data.downtime, machine, start - setup, setup + data.time[option]) + setup
    return start, setup


@inline
def append(data: ProblemData, table: Timetable, operation: int, option: int) -> None:
    held = first_free_copy(data, table, operation)
    start, setup = earliest(data, table, operation, option, ready_with(data, table, operation, held))
    table.start[operation] = start
    table.setup[operation] = setup
    table.copy[operation] = held
    machine = data.machine[option]
    table.ready[data.job[operation]] = table.free[machine] = start + data.time[option]
    table.family[machine] = data.family[operation]
    if held != NONE:
        table.free[held] = table.free[machine]


@kernel
def time_in_order(data: ProblemData, table: Timetable) -> None:
    """Start each operation of `order`, on its option, as early as those before it allow."""
    reset(data, table)
    for operation in table.order:
        append(data, table, operation, table.option[operation])


@inline
def cost_of(objective: ObjectiveWeights, table: Timetable) -> float:
    setups = 0
    for setup in table.setup:
        setups += setup
    return total_cost(objective, table.ready) + objective.setup * setups


class Model:
    """An instance with its data, and the ways between timetables and schedules."""

    def __init__(self, instance: ShopInstance) -> None:
        self.instance = instance
        self.operations = instance.operations
        self.machines = machines = numbered(instance.machines)
        self.options = options = [option for operation in self.operations for option in operation.options]
        self.tick = tick = common_tick([*instance.lengths, *instance.moments])
        fixtures = numbered(instance.fixtures)
        copies = list(instance.fixtures.values())
        first_copy = np.cumsum([len(machines), *map(len, copies)])
        operators = {name: number for number, name in enumerate(instance.operators, first_copy[-1])}
        states = list(instance.machines.values())
        people = list(instance.operators.values())
        resources = [*states, *(Machine("copy", moment) for listed in copies for moment in listed), *people]
        self.setup_classes = classes = SetupClasses(instance.setups, instance.setup_families, instance.machines)
        lengths = [len(route) for route in instance.routes]
        parts = Arcs.of(instance.parts)
        self.data = ProblemData(
            first_operation=np.cumsum([0, *lengths]),
            job=np.repeat(np.arange(len(lengths)), lengths),
            first_option=np.cumsum([0, *(len(operation.options) for operation in self.operations)]),
            machine=np.array([machines[option.machine] for option in options]),
            time=in_ticks((option.time for option in options), tick),
            fixture=np.array([fixtures[op.fixture] if op.fixture else NONE for op in self.operations]),
            first_copy=first_copy,
            family=np.array([classes.number.get(operation.family, 0) for operation in self.operations]),
            release=in_ticks(instance.jobs.release, tick),
            available=in_ticks((resource.available for resource in resources), tick),
            first_family=np.array([classes.number.get(state.family, 0) for state in states]),
            setup_table=classes.table_of_machine,
            setups=classes.matrix(lambda setup: setup.time // tick).clip(0),
            downtime=downtime_of(resources, tick),
            operator=np.array([operators.get(o.operator or "", NONE) for o in options if operators], np.int64),
            parts=parts,
            assemblies=parts.reversed(),
        )

    @cached_property
    def parts_first(self) -> list[int]:
        """The jobs, each after those that it needs."""
        return list(TopologicalSorter(dict(enumerate(self.instance.parts))).static_order())

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        """What a schedule's row holds for each option before it is timed."""
        names = self.instance.jobs.names
        return [
            {"job": names[job], "step": op.step, "machine": option.machine}
            for job, op in zip(self.data.job.tolist(), self.operations, strict=True)
            for option in op.options
        ]

    def gene(self, kind: str, operation: int, choices: tuple[str, ...] | None = None) -> Gene:
        job = self.instance.jobs.names[self.data.job[operation]]
        return Gene(kind, job, self.operations[operation].step, choices)

    def choices(self, operation: int) -> tuple[str, ...]:
        """The names of its options."""
        options = self.operations[operation].options
        return tuple(f"{each.machine} with {each.operator}" if each.operator else each.machine for each in options)

    def schedule(self, table: Timetable) -> Schedule:
        order = table.order
        tick = self.tick
        blanks = self._rows
        options = table.option[order]
        starts = table.start[order]
        times = zip(
            options.tolist(), plain_all(starts, tick), plain_all(starts + self.data.time[options], tick), strict=True
        )
        rows = [dict(blanks[option], start=start, end=end) for option, start, end in times]
        for place in np.flatnonzero(table.setup[order]).tolist():
            rows[place]["setup"] = plain(int(table.setup[order[place]]) * tick)
        for place in np.flatnonzero(self.data.fixture[order] != NONE).tolist():
            rows[place]["fixture"] = self.operations[order[place]].fixture
        return rows

    def timetable(self, schedule: Schedule) -> Timetable:
        """The schedule's order and machines. Operations that it lacks, or that cannot run there, take option one."""
        data = self.data
        table = timetable_for(self.data)
        options = {tuple(row.values()): option for option, row in enumerate(self._rows)}
        table.option[:] = data.first_option[:-1]
        rank = np.zeros(len(data.job))
        for place, row in enumerate(sorted(schedule, key=lambda row: (row["start"], row["end"]))):
            if (option := options.get((row["job"], row["step"], row["machine"]))) is not None:
                operation = np.searchsorted(data.first_option, option, "right") - 1
                table.option[operation] = option
                rank[operation] = place
        for route in np.split(rank, data.first_operation[1:-1]):
            np.maximum.accumulate(route, out=route)
        table.order[:] = np.argsort(rank, kind="stable")
        time_in_order(data, table)
        return table


model_of = lru_cache(maxsize=2)(Model)
