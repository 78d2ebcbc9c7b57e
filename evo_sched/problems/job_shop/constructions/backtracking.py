"""A depth-first search among the schedules without delay (Giffler and Thompson 1960) for one that meets the bound.

Where there are hardly more jobs than machines, queues are short. A dispatcher then has few choices, but a wrong one
soon leaves a busy machine without work, and no priority foresees that. Taking the choice back does.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.job_shop.model import NONE, ProblemData, Timetable, timetable_for
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own
from evo_sched.runtime.primitives import NEVER, StopFlag, fill

_MOST_JOBS_PER_MACHINE = 1.5
"""With longer queues, a wrong choice shows too late to be found again."""
_PATIENCE = 3e8
"""Steps that get no deeper. The wrong choice then lies further back than the search will ever return."""
_WAIT_WEIGHTS = (1.0, 0.0, 30.0, -1.0)
"""By pair of attempts: what a job's wait counts against it, beside its slack."""
_FAR = 0.05
"""Of the operations. A bound that cannot be met shows sooner."""
_STEPS_PER_LOOK = 5
"""At one job, machine or operation."""
_SLOT_BITS = 18
_HASH_FACTOR = 6364136223846793005
"""Knuth's multiplier for 64 bits."""


class _Partial(NamedTuple):
    """A schedule up to some depth, and what it takes to shorten it again."""

    upcoming: Ints
    ready: Ints
    free: Ints
    load: Ints
    """By machine: the work that has not started."""
    work_left: Ints
    """By operation: its time and that of its job's later ones."""
    was_ready: Ints
    was_free: Ints
    """By operation: of its job and machine, before it was added."""
    bound: int
    wait_weight: float


class _Memory(NamedTuple):
    dead_ends: Ints
    """Hashes of the states from which every branch has failed. Choices that do no harm lead to the same state."""
    arrival: Ints
    looks: Ints


def pays(data: ProblemData) -> bool:
    return len(data.release) <= _MOST_JOBS_PER_MACHINE * len(data.available)


def timetable_of(data: ProblemData, steps: float, stop: StopFlag) -> Timetable | None:
    """An untimed schedule no longer than the longest job or the load of the busiest machine, if it finds one.

    Nearly every search ends at once or never. So one that stalls gives way to another, from the other end of time
    and with other priorities, unless none has got far.
    """
    count = len(data.job)
    table = timetable_for(data)
    table.option[:] = np.arange(count)
    furthest = 0
    for attempt in range(2 * len(_WAIT_WEIGHTS)):
        turn, is_mirrored = divmod(attempt, 2)
        seen = _mirrored(data) if is_mirrored else data
        memory = _Memory(ints(1 << _SLOT_BITS), ints(len(data.available)), ints(1))
        depth = _search(seen, _empty(seen, _WAIT_WEIGHTS[turn]), memory, steps, table.order, stop)
        if depth == count:
            table.order[:] = count - 1 - table.order[::-1] if is_mirrored else table.order
            return table
        steps -= _STEPS_PER_LOOK * memory.looks[0]
        furthest = max(furthest, depth)
        is_hopeless = attempt > 0 and furthest < _FAR * count
        if steps <= 0 or stop[0] or is_hopeless:
            break
    return None


def _mirrored(data: ProblemData) -> ProblemData:
    return data._replace(
        first_operation=len(data.job) - data.first_operation[::-1],
        job=len(data.release) - 1 - data.job[::-1],
        machine=own(data.machine[::-1]),
        time=own(data.time[::-1]),
    )


def _empty(data: ProblemData, wait_weight: float) -> _Partial:
    count = len(data.job)
    load = ints(len(data.available))
    np.add.at(load, data.machine, data.time)
    done = data.time.cumsum()
    work_left = done[data.first_operation[1:] - 1][data.job] - done + data.time
    return _Partial(
        upcoming=own(data.first_operation[:-1]),
        ready=ints(len(data.release)),
        free=ints(len(load)),
        load=load,
        work_left=work_left,
        was_ready=ints(count),
        was_free=ints(count),
        bound=int(max(load.max(), work_left.max())),
        wait_weight=wait_weight,
    )


@inline
def _earliest_start(data: ProblemData, partial: _Partial, job: int) -> int:
    operation = partial.upcoming[job]
    if operation == data.first_operation[job + 1]:
        return NEVER
    return max(partial.ready[job], partial.free[data.machine[operation]])


@inline
def _next_start(data: ProblemData, partial: _Partial) -> tuple[int, int]:
    """When, and on which machine. That is NONE if a job or a machine has more work left than time."""
    now = NEVER
    machine = NONE
    for job in range(len(partial.ready)):
        start = _earliest_start(data, partial, job)
        operation = partial.upcoming[job]
        if start < NEVER and start + partial.work_left[operation] > partial.bound:
            return start, NONE
        if start < now:
            now = start
            machine = data.machine[operation]
    for load in partial.load:
        if now + load > partial.bound:
            return now, NONE
    return now, machine


@inline
def _will_starve(data: ProblemData, partial: _Partial, memory: _Memory, now: int) -> bool:
    """Whether work reaches some machine too late, even if jobs wait only for the operations that are running."""
    horizon = now
    for free in partial.free:
        horizon = max(horizon, free)
    fill(memory.arrival, horizon + 1)
    for job in range(len(partial.ready)):
        head = max(partial.ready[job], now)
        operation = partial.upcoming[job]
        while head <= horizon and operation < data.first_operation[job + 1]:
            machine = data.machine[operation]
            memory.arrival[machine] = min(memory.arrival[machine], head)
            head = max(head, partial.free[machine]) + data.time[operation]
            operation += 1
        memory.looks[0] += 1 + operation - partial.upcoming[job]
    for machine, load in enumerate(partial.load):
        if load and memory.arrival[machine] + load > partial.bound:
            return True
    return False


@inline
def _hash(partial: _Partial, now: int) -> int:
    value = 1
    for job in range(len(partial.ready)):
        value = (value * _HASH_FACTOR + partial.upcoming[job]) * _HASH_FACTOR + max(partial.ready[job], now)
    return value * _HASH_FACTOR


@inline
def _rank(data: ProblemData, partial: _Partial, operation: int, now: int) -> tuple[float, int]:
    """The least goes first: slack per operation left, plus the wait so far, so that a job on the move keeps moving."""
    job = data.job[operation]
    slack = partial.bound - now - partial.work_left[operation]
    return slack / (data.first_operation[job + 1] - operation) + partial.wait_weight * (
        now - partial.ready[job]
    ), operation


@inline
def _next_branch(data: ProblemData, partial: _Partial, memory: _Memory, tried: int) -> int:
    """The operation to add, in place of the one that was tried last. NONE if the bound cannot be met from here."""
    memory.looks[0] += 2 * len(partial.ready) + len(partial.free)
    now, machine = _next_start(data, partial)
    if machine == NONE:
        return NONE
    chosen = NONE
    waiting = 0
    for job, operation in enumerate(partial.upcoming):
        if _earliest_start(data, partial, job) == now and data.machine[operation] == machine:
            waiting += 1
            rank = _rank(data, partial, operation, now)
            is_untried = tried == NONE or rank > _rank(data, partial, tried, now)
            if is_untried and (chosen == NONE or rank < _rank(data, partial, chosen, now)):
                chosen = operation
    if waiting > 1:
        state = _hash(partial, now)
        slot = (state >> (64 - _SLOT_BITS)) & (len(memory.dead_ends) - 1)
        if chosen == NONE:
            memory.dead_ends[slot] = state
        elif tried == NONE and (memory.dead_ends[slot] == state or _will_starve(data, partial, memory, now)):
            return NONE
    return chosen


@inline
def _add(data: ProblemData, partial: _Partial, operation: int) -> None:
    job = data.job[operation]
    machine = data.machine[operation]
    time = data.time[operation]
    partial.was_ready[operation] = partial.ready[job]
    partial.was_free[operation] = partial.free[machine]
    partial.ready[job] = partial.free[machine] = _earliest_start(data, partial, job) + time
    partial.upcoming[job] += 1
    partial.load[machine] -= time


@inline
def _take_back(data: ProblemData, partial: _Partial, operation: int) -> None:
    job = data.job[operation]
    machine = data.machine[operation]
    partial.ready[job] = partial.was_ready[operation]
    partial.free[machine] = partial.was_free[operation]
    partial.upcoming[job] -= 1
    partial.load[machine] += data.time[operation]


@kernel
def _search(data: ProblemData, partial: _Partial, memory: _Memory, steps: float, order: Ints, stop: StopFlag) -> int:
    """Returns the greatest depth reached."""
    depth = 0
    deepest = 0
    tried = NONE
    limit = min(_PATIENCE, steps)
    while depth < len(order) and _STEPS_PER_LOOK * memory.looks[0] < limit and not stop[0]:
        operation = _next_branch(data, partial, memory, tried)
        if operation != NONE:
            _add(data, partial, operation)
            order[depth] = operation
            depth += 1
            tried = NONE
        elif depth:
            depth -= 1
            tried = order[depth]
            _take_back(data, partial, tried)
        else:
            break
        if depth > deepest:
            deepest = depth
            limit = min(_STEPS_PER_LOOK * memory.looks[0] + _PATIENCE, steps)
    return deepest
