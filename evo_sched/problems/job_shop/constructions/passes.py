"""Forward-backward dispatching, for the makespan of large shops without alternative machines.

Each pass gives priority to the operations that had the longest tails in the pass before, waits included. So it learns
which jobs must hurry to keep the bottlenecks busy, at a cost of a few dozen steps per operation.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.job_shop.features import RETIMING
from evo_sched.problems.job_shop.model import ProblemData, Timetable, time_in_order, timetable_for
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel
from evo_sched.runtime.primitives import StopFlag, fill

HANDLES = RETIMING
STEPS_PER_OPERATION = 150
_MEMORY = (0.5, 0.9)
"""By variant: what the earlier passes count. Without it, priorities swing from pass to pass."""
_FULL = 1.05
"""The load, over the busiest machine's, at which a queue would be endless."""
_SHARES_OF_SLACK = (0.0, 0.5, 1.0)
MOST_PASSES = 60
"""They gain nothing more after that."""
FEWEST_OPERATIONS = 2500
"""Below that, the tabu search has time enough to do better."""


class _Heaps(NamedTuple):
    """Binary heaps side by side: one per machine for its waiting operations, and a last one for the running ones."""

    first: Ints
    size: Ints
    key: Floats
    item: Ints


def timetable_of(data: ProblemData, variant: int, passes: int, seed: int, stop: StopFlag) -> Timetable:
    """The best of so many pairs of passes: its order and options, untimed."""
    count = len(data.job)
    machines = len(data.available)
    rng = np.random.default_rng(seed)
    first = np.append(0, np.bincount(data.machine, minlength=machines).cumsum())
    heaps = _Heaps(first, ints(machines + 1), floats(count + machines), ints(count + machines))
    starts = ints(count)
    order = ints(count)
    is_busy = ints(machines)
    table = timetable_for(data)
    memory = [_first_urgency(data, way, variant) for way in (1, -1)]
    least = np.inf
    table.option[:] = np.arange(count)
    keep = _MEMORY[variant % 2]
    for share in _SHARES_OF_SLACK:
        table.order[:] = _by_time_windows(data, share)
        time_in_order(data, table)
        if table.ready.max() < least:
            least, best = table.ready.max(), table.order.copy()
    table.order[:] = best
    for number in range(2 * passes):
        side = number % 2
        way = -1 if number % 2 else 1
        # Further variants would repeat the first two, but for some noise.
        keys = -memory[side] + (data.time.mean() * rng.standard_normal(count) if variant > 1 else 0)
        makespan = _dispatch(data, way, keys, heaps, is_busy, starts, order)
        if makespan < least:
            least = makespan
            table.order[:] = order[::way]
        if stop[0]:
            break
        memory[1 - side] = (starts + data.time) + (keep * (memory[1 - side] - starts - data.time) if number else 0)
    return table


def _by_time_windows(data: ProblemData, share: float) -> Ints:
    """The operations by their middles, if each job spreads its slack over its route, and has a share of it at first.

    Where jobs are nearly as long as the makespan, machines must wait for them, which no dispatcher without delay does.
    """
    before = data.time.cumsum() - data.time
    before -= before[data.first_operation[:-1]][data.job]
    length = np.add.reduceat(data.time, data.first_operation[:-1])[data.job].clip(1)
    slack = max(np.bincount(data.machine, data.time).max(), length.max()) - length
    middle = before + data.time / 2
    return np.argsort(middle + slack * (share / 2 + (1 - share) * middle / length), kind="stable")


def _first_urgency(data: ProblemData, way: int, variant: int) -> Floats:
    """The work that is left. For every other variant, each operation counts by the queue to expect at its machine."""
    load = np.bincount(data.machine, data.time)
    share = (load / max(load.max(), 1))[data.machine]
    work = data.time * (1 / (_FULL - share) if variant % 2 else 1.0)
    before = work.cumsum() - work
    before -= before[data.first_operation[:-1]][data.job]
    return np.add.reduceat(work, data.first_operation[:-1])[data.job] - before if way == 1 else before + work


@inline
def _push(heaps: _Heaps, heap: int, key: float, item: int) -> None:
    base = heaps.first[heap]
    place = heaps.size[heap]
    heaps.size[heap] += 1
    while place and heaps.key[base + (place - 1) // 2] > key:
        above = (place - 1) // 2
        heaps.key[base + place] = heaps.key[base + above]
        heaps.item[base + place] = heaps.item[base + above]
        place = above
    heaps.key[base + place] = key
    heaps.item[base + place] = item


@inline
def _pop(heaps: _Heaps, heap: int) -> int:
    heaps.size[heap] -= 1
    base = heaps.first[heap]
    size = heaps.size[heap]
    place = 0
    least = heaps.item[base]
    key = heaps.key[base + size]
    item = heaps.item[base + size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heaps.key[base + child + 1] < heaps.key[base + child]
        if key <= heaps.key[base + child]:
            break
        heaps.key[base + place] = heaps.key[base + child]
        heaps.item[base + place] = heaps.item[base + child]
        place = child
    heaps.key[base + place] = key
    heaps.item[base + place] = item
    return least


@kernel
def _dispatch(
    data: ProblemData, way: int, keys: Floats, heaps: _Heaps, is_busy: Ints, starts: Ints, order: Ints
) -> int:
    """Without delay, the least key first. Backwards, time runs from the end. Returns the makespan."""
    running = len(is_busy)
    count = 0
    now = 0
    fill(is_busy, 0)
    for job in range(len(data.release)):
        operation = data.first_operation[job] if way == 1 else data.first_operation[job + 1] - 1
        _push(heaps, data.machine[operation], keys[operation], operation)
    low = 0
    high = running
    stride = 1
    while True:
        # At first all machines may start; later the one that has come free, and the one to which its job has gone.
        for machine in range(low, high, stride):
            if not is_busy[machine] and heaps.size[machine]:
                operation = order[count] = _pop(heaps, machine)
                starts[operation] = now
                is_busy[machine] = 1
                count += 1
                _push(heaps, running, float(now + data.time[operation]), operation)
        if not heaps.size[running]:
            return now
        operation = _pop(heaps, running)
        now = starts[operation] + data.time[operation]
        following = operation + way
        freed = reached = data.machine[operation]
        is_busy[freed] = 0
        if 0 <= following < len(order) and data.job[following] == data.job[operation]:
            reached = data.machine[following]
            _push(heaps, reached, keys[following], following)
        low = min(freed, reached)
        high = max(freed, reached) + 1
        stride = max(abs(freed - reached), 1)
