"""The instance as arrays, and a partial schedule that grows by one operation at a time."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from evo_sched.calendars.ticks import common_tick, plain
from evo_sched.model.objectives import Objective
from evo_sched.model.schedule import Schedule
from evo_sched.problems.reentrant.instance import ReentrantInstance
from evo_sched.problems.shared.downtime import Downtime, clear_of, downtime_of
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, closing_cost, in_ticks, job_cost, weights_for
from evo_sched.runtime.jit import Floats, Ints, inline, ints, kernel, own
from evo_sched.runtime.primitives import NEVER

NONE = -1
DONE, LAST_END, LATEST, LONGEST, SEEN, OPEN = range(6)
"""A state's counters: operations decided, bounds on the greatest end, lateness and flow time, and the dispatcher's."""


class ProblemData(NamedTuple):
    """Operations are numbered lot by lot."""

    first_operation: Ints
    lot: Ints
    time: Ints
    delay: Ints
    mask: Ints
    remaining: Ints
    """From the operation's start to the lot's end, with the delays."""
    progress: Floats
    release: Ints
    arrivals: Ints
    """Lots by release."""
    setup: int
    downtime: Downtime
    objective: ObjectiveWeights


class State(NamedTuple):
    """All fields are views of `flat`, so that one copy saves or restores a state."""

    flat: Ints
    counters: Ints
    free: Ints
    slots: Ints
    """By machine: the last different masks that it used, the latest first."""
    where: Ints
    mask_free: Ints
    front: Ints
    """By mask: the first lot in its queue."""
    ready: Ints
    upcoming: Ints
    link: Ints
    """By lot: for the dispatcher's lists."""
    summed: Floats
    """The least that the objectives which are sums can still come to."""


class Trace(NamedTuple):
    """The decisions in their order, and by operation what came of them."""

    order: Ints
    machine: Ints
    start: Ints
    setup: Ints
    queued: Ints
    """How many operations had been decided when the dispatcher first saw this one."""


def trace_for(data: ProblemData) -> Trace:
    return Trace(*ints(5, len(data.lot)))


@inline
def load(state: State, mask: int, machine: int) -> None:
    """Use a mask. One that has moved away keeps its slot until it is the oldest."""
    slots = state.slots[machine]
    pushed = mask
    for slot in range(len(slots)):
        slots[slot], pushed = pushed, slots[slot]
        if pushed == mask:
            break
    state.where[mask] = machine
    if pushed != NONE and state.where[pushed] == machine and (pushed != mask or not len(slots)):
        state.where[pushed] = NONE


@inline
def begin_on(data: ProblemData, state: State, lot: int, machine: int) -> tuple[int, int]:
    """When the lot's next operation could claim the machine, and the setup that it would need."""
    operation = state.upcoming[lot]
    mask = data.mask[operation]
    setup = 0 if state.where[mask] == machine else data.setup
    begin = max(state.ready[lot], state.mask_free[mask], state.free[machine])
    if len(data.downtime.stops):
        begin = clear_of(data.downtime, machine, begin, setup + data.time[operation])
    return begin, setup


@inline
def append(data: ProblemData, state: State, trace: Trace, lot: int, machine: int) -> None:
    operation = state.upcoming[lot]
    counters = state.counters
    begin, setup = begin_on(data, state, lot, machine)
    trace.order[counters[DONE]] = operation
    trace.machine[operation] = machine
    trace.start[operation] = begin + setup
    trace.setup[operation] = setup
    was, will = state.ready[lot] + data.remaining[operation], begin + setup + data.remaining[operation]
    state.summed[0] += (
        job_cost(data.objective, lot, will) - job_cost(data.objective, lot, was) + data.objective.setup * setup
    )
    counters[LAST_END] = max(counters[LAST_END], will)
    counters[LATEST] = max(counters[LATEST], will - data.objective.due[lot])
    counters[LONGEST] = max(counters[LONGEST], will - data.objective.arrival[lot])
    state.free[machine] = state.mask_free[data.mask[operation]] = begin + setup + data.time[operation]
    state.ready[lot] = state.free[machine] + data.delay[operation]
    state.upcoming[lot] += 1
    counters[DONE] += 1
    load(state, data.mask[operation], machine)


@inline
def least_cost(data: ProblemData, state: State) -> float:
    """If no lot waited any more. It never falls, and is the cost once all is decided."""
    counters = state.counters
    return state.summed[0] + closing_cost(data.objective, counters[LAST_END], counters[LATEST], counters[LONGEST])


@inline
def first_free(data: ProblemData, state: State) -> int:
    """The machine that can work first. One that stops before an operation could end counts from its repair."""
    best = 0
    earliest = NEVER
    for machine, free in enumerate(state.free):
        if len(data.downtime.stops):
            free = clear_of(data.downtime, machine, free, data.setup + data.time[0])
        if free < earliest:
            best = machine
            earliest = free
    return best


@kernel
def follow(data: ProblemData, state: State, trace: Trace, last: int) -> float:
    """Decide as the trace lists it, up to this place."""
    for operation in trace.order[state.counters[DONE] : last]:
        append(data, state, trace, data.lot[operation], trace.machine[operation])
    return least_cost(data, state)


class Model:
    """An instance and an objective with their data, and the ways between traces and schedules."""

    def __init__(self, instance: ReentrantInstance, goal: Objective) -> None:
        self.instance = instance
        self._layers = layers = [layer for route in instance.routes for layer in route]
        self._machines = numbered(instance.machines)
        masks = numbered([*(layer.mask for layer in layers), *(use.mask for use in instance.history)])
        self._masks = masks
        lengths = (time for layer in set(layers) for time in (layer.time, layer.delay))
        self.tick = tick = common_tick([*lengths, instance.setup, *instance.moments])
        objective, unit = weights_for(goal, instance.jobs, tick)
        self.unit: Fraction = unit
        counts = [len(route) for route in instance.routes]
        release = in_ticks(instance.jobs.release, tick)
        first = np.cumsum([0, *counts])
        lot = np.repeat(np.arange(len(counts)), counts)
        time = in_ticks((layer.time for layer in layers), tick)
        delay = in_ticks((layer.delay for layer in layers), tick)
        elapsed = np.append(0, (time + delay).cumsum())
        self.data = ProblemData(
            first,
            lot,
            time,
            delay,
            np.array([masks[layer.mask] for layer in layers]),
            elapsed[first[1:]][lot] - elapsed[:-1],
            np.array([layer.progress for layer in layers]),
            release,
            np.argsort(release, kind="stable"),
            instance.setup // tick,
            downtime_of(instance.machines.values(), tick),
            objective,
        )
        machines = len(self._machines)
        self._slots = min(instance.slots, len(masks))
        self._cuts = np.cumsum(
            [0, OPEN + 1, machines, machines * self._slots, *[len(masks)] * 3, *[len(counts)] * 3, 1]
        ).tolist()
        self.origin = self._first_state()

    def state(self, flat: Ints | None = None) -> State:
        """A copy of a flat state, by default of the first."""
        flat = own(self.origin if flat is None else flat)
        counters, free, slots, *rest, summed = map(flat.__getitem__, map(slice, self._cuts, self._cuts[1:]))
        return State._make((flat, counters, free, slots.reshape(len(free), self._slots), *rest, summed.view(float)))

    def _first_state(self) -> Ints:
        data = self.data
        state = self.state(np.full(self._cuts[-1], NONE))
        state.free[:] = in_ticks((machine.available for machine in self.instance.machines.values()), self.tick)
        state.mask_free[:] = 0
        state.ready[:] = data.release
        state.upcoming[:] = data.first_operation[:-1]
        for use in self.instance.history:
            state.mask_free[self._masks[use.mask]] = use.end // self.tick
            _load(state, self._masks[use.mask], self._machines[use.machine])
        ends = self.earliest_ends
        objective = data.objective
        late = (ends - objective.due).clip(0)
        state.summed[0] = (
            objective.completion * ends + objective.tardiness * late + objective.late_job * (late > 0)
        ).sum()
        state.counters[:] = 0, ends.max(), (ends - objective.due).max(), (ends - objective.arrival).max(), 0, 0
        return state.flat

    @property
    def earliest_ends(self) -> Ints:
        return self.data.release + self.data.remaining[self.data.first_operation[:-1]]

    def replay(self, trace: Trace) -> float:
        return follow(self.data, self.state(), trace, len(trace.order))

    def schedule(self, trace: Trace) -> Schedule:
        names = self.instance.jobs.names
        machines = list(self._machines)
        tick = self.tick
        rows = []
        columns = (column[trace.order].tolist() for column in (self.data.lot, trace.machine, trace.start, trace.setup))
        for operation, lot, machine, start, setup in zip(trace.order.tolist(), *columns, strict=True):
            layer = self._layers[operation]
            row = {"job": names[lot], "step": layer.step, "machine": machines[machine], "start": plain(start * tick)}
            row |= {"end": plain(start * tick + layer.time), "mask": layer.mask}
            rows.append(row | {"setup": plain(setup * tick)} if setup else row)
        return rows

    def trace(self, schedule: Schedule) -> Trace:
        """The schedule's order and machines. Operations that it lacks follow their lot, and take machines in turn."""
        data = self.data
        trace = trace_for(self.data)
        names = self.instance.jobs.names
        operations = {
            (names[lot], layer.step): n
            for n, (lot, layer) in enumerate(zip(data.lot.tolist(), self._layers, strict=True))
        }
        rank = (data.release[data.lot] + data.remaining[data.first_operation[data.lot]] - data.remaining) * (
            self.tick / 1e6
        )
        tie = np.arange(len(rank))
        trace.machine[:] = data.mask % len(self._machines)
        for place, row in enumerate(sorted(schedule, key=lambda row: (row["start"], row["end"]))):
            operation = operations.get((row["job"], row["step"]))
            if operation is not None and row["machine"] in self._machines:
                rank[operation] = row["start"]
                tie[operation] = place
                trace.machine[operation] = self._machines[row["machine"]]
        trace.order[:] = in_route_order(data, np.lexsort((tie, rank)))
        return trace


def in_route_order(data: ProblemData, order: Ints) -> Ints:
    """The same order of lots, with each lot's operations in their own order."""
    mended = np.empty_like(order)
    mended[np.argsort(data.lot[order], kind="stable")] = np.arange(len(order))
    return mended


@kernel
def _load(state: State, mask: int, machine: int) -> None:
    load(state, mask, machine)
