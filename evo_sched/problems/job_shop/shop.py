"""The instance as the kernels see it, and the timing of a list of operations."""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from evo_sched.core.jit import Ints, inline, ints, kernel
from evo_sched.core.numbers import common_tick, plain, plain_all
from evo_sched.core.primitives import copy
from evo_sched.core.schedule import Schedule
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.shared.downtime import Downtime, clear_of, downtime_of
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.pricing import Prices, in_ticks, total_cost

NONE = -1


class Shop(NamedTuple):
    """Operations are numbered job by job, options operation by operation, and resources are machines, then copies."""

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
    """By a machine's table and two families. Family 0 stands for all that have no setups."""
    downtime: Downtime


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


def timetable_for(shop: Shop) -> Timetable:
    return Timetable(*ints(5, len(shop.job)), *ints(2, len(shop.release)), *ints(2, len(shop.available)))


@inline
def reset(shop: Shop, table: Timetable) -> None:
    copy(shop.release, table.ready)
    copy(shop.first_operation[:-1], table.upcoming)
    copy(shop.available, table.free)
    copy(shop.first_family, table.family)


@inline
def setup_between(shop: Shop, machine: int, before: int, after: int) -> int:
    return shop.setups[shop.setup_table[machine], before, after] if shop.setups.shape[1] > 1 else 0


@inline
def first_free_copy(shop: Shop, table: Timetable, operation: int) -> int:
    fixture, best = shop.fixture[operation], NONE
    if fixture != NONE:
        best = shop.first_copy[fixture]
        for other in range(best + 1, shop.first_copy[fixture + 1]):
            if table.free[other] < table.free[best]:
                best = other
    return best


@inline
def ready_with(shop: Shop, table: Timetable, operation: int, held: int) -> int:
    """When the job and its copy of the fixture are both there."""
    return max(table.ready[shop.job[operation]], 0 if held == NONE else table.free[held])


@inline
def earliest(shop: Shop, table: Timetable, operation: int, option: int, ready: int) -> tuple[int, int]:
    """The start and the setup if the operation were the next on this option's machine."""
    machine = shop.machine[option]
    setup = setup_between(shop, machine, table.family[machine], shop.family[operation])
    start = max(ready, table.free[machine] + setup)
    if len(shop.downtime.stops):
        start = clear_of(shop.downtime, machine, start - setup, setup + shop.time[option]) + setup
    return start, setup


@inline
def append(shop: Shop, table: Timetable, operation: int, option: int) -> None:
    held = first_free_copy(shop, table, operation)
    start, setup = earliest(shop, table, operation, option, ready_with(shop, table, operation, held))
    table.start[operation], table.setup[operation], table.copy[operation] = start, setup, held
    machine = shop.machine[option]
    table.ready[shop.job[operation]] = table.free[machine] = start + shop.time[option]
    table.family[machine] = shop.family[operation]
    if held != NONE:
        table.free[held] = table.free[machine]


@kernel
def time_in_order(shop: Shop, table: Timetable) -> None:
    """Start each operation of `order`, on its option, as early as those before it allow."""
    reset(shop, table)
    for operation in table.order:
        append(shop, table, operation, table.option[operation])


@inline
def cost_of(prices: Prices, table: Timetable) -> float:
    setups = 0
    for setup in table.setup:
        setups += setup
    return total_cost(prices, table.ready) + prices.setup * setups


class Floor:
    """An instance with its shop, and the ways between timetables and schedules."""

    def __init__(self, instance: ShopInstance) -> None:
        self.instance = instance
        self.operations = operations = [operation for route in instance.routes for operation in route]
        self.machines = machines = numbered(instance.machines)
        options = [[(machines[name], time) for name, time in op.times.items()] for op in operations]
        times = [time for listed in options for _, time in listed]
        self.tick = tick = common_tick([*times, *instance.setups.values(), *instance.moments])
        fixtures, copies = numbered(instance.fixtures), list(instance.fixtures.values())
        families = {name: n for n, name in enumerate(dict.fromkeys(f for key in instance.setups for f in key[:2]), 1)}
        lengths = [len(route) for route in instance.routes]
        states = instance.machines.values()
        self.shop = Shop(
            np.cumsum([0, *lengths]),
            np.repeat(np.arange(len(lengths)), lengths),
            np.cumsum([0, *map(len, options)]),
            np.array([machine for listed in options for machine, _ in listed]),
            in_ticks(times, tick),
            np.array([fixtures[op.fixture] if op.fixture else NONE for op in operations]),
            np.cumsum([len(machines), *map(len, copies)]),
            np.array([families.get(op.family, 0) for op in operations]),
            in_ticks(instance.jobs.release, tick),
            in_ticks([*(state.available for state in states), *(t for listed in copies for t in listed)], tick),
            np.array([families.get(state.family, 0) for state in states]),
            *self._setups(families),
            downtime_of(states, tick),
        )

    def _setups(self, families: dict[str | None, int]) -> tuple[Ints, Ints]:
        given = self.instance.setups
        tables = {name: n for n, name in enumerate(dict.fromkeys([None, *(key[2] for key in given)]))}
        setups = ints(len(tables), len(families) + 1, len(families) + 1)
        for (before, after, machine), time in sorted(given.items(), key=lambda item: item[0][2] is not None):
            setups[slice(None) if machine is None else tables[machine], families[before], families[after]] = (
                time // self.tick
            )
        return np.array([tables.get(name, 0) for name in self.machines]), setups

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        """What a schedule's row holds for each option before it is timed."""
        names = self.instance.jobs.names
        return [
            {"job": names[job], "step": op.step, "machine": machine}
            for job, op in zip(self.shop.job.tolist(), self.operations, strict=True)
            for machine in op.times
        ]

    def schedule(self, table: Timetable) -> Schedule:
        order, tick, blanks = table.order, self.tick, self._rows
        options, starts = table.option[order], table.start[order]
        times = zip(
            options.tolist(), plain_all(starts, tick), plain_all(starts + self.shop.time[options], tick), strict=True
        )
        rows = [dict(blanks[option], start=start, end=end) for option, start, end in times]
        for place in np.flatnonzero(table.setup[order]).tolist():
            rows[place]["setup"] = plain(int(table.setup[order[place]]) * tick)
        for place in np.flatnonzero(self.shop.fixture[order] != NONE).tolist():
            rows[place]["fixture"] = self.operations[order[place]].fixture
        return rows

    def timetable(self, schedule: Schedule) -> Timetable:
        """The schedule's order and machines. Operations that it lacks, or that cannot run there, take option one."""
        shop, table = self.shop, timetable_for(self.shop)
        options = {tuple(row.values()): option for option, row in enumerate(self._rows)}
        table.option[:] = shop.first_option[:-1]
        rank = np.zeros(len(shop.job))
        for place, row in enumerate(sorted(schedule, key=lambda row: (row["start"], row["end"]))):
            if (option := options.get((row["job"], row["step"], row["machine"]))) is not None:
                operation = np.searchsorted(shop.first_option, option, "right") - 1
                table.option[operation], rank[operation] = option, place
        for route in np.split(rank, shop.first_operation[1:-1]):
            np.maximum.accumulate(route, out=route)
        table.order[:] = np.argsort(rank, kind="stable")
        time_in_order(shop, table)
        return table


floor_of = lru_cache(maxsize=2)(Floor)
