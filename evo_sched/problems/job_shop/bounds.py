"""Lower bounds from each resource, and each group of resources, taken alone."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from evo_sched.core.jit import Ints
from evo_sched.core.problem import Task
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.shop import Shop, floor_of
from evo_sched.problems.shared.bounds import completion_bound
from evo_sched.problems.shared.pricing import bound_from, prices_for

_MOST_GROUPS = 50


def lower_bound(task: Task[ShopInstance]) -> Fraction:
    floor = floor_of(task.instance)
    shop, (prices, unit) = floor.shop, prices_for(task.objective, task.instance.jobs, floor.tick)
    time = np.minimum.reduceat(shop.time, shop.first_option[:-1])
    head, earliest = _heads(shop, time)
    done = np.append(0, time.cumsum())
    tail = done[shop.first_operation[1:]][shop.job] - done[1:]
    ranked, makespan = np.zeros_like(earliest), 0
    for operations, size in _groups(shop):
        heads, times, tails = head[operations], time[operations], tail[operations]
        makespan = max(makespan, _jackson(heads, times, tails) if size == 1 else _shared(heads, times, tails, size))
        work = np.zeros_like(earliest)
        np.add.at(work, shop.job[operations], times)
        work.sort()
        ranked = np.maximum(ranked, np.where(work > 0, heads.min() - (-work.cumsum() // size) + tails.min(), 0))
    return bound_from(completion_bound(prices, earliest, ranked, makespan), unit)


def _heads(shop: Shop, time: Ints) -> tuple[Ints, Ints]:
    """The earliest start of each operation, and the earliest end of each job."""
    opens = np.minimum.reduceat(shop.available[shop.machine], shop.first_option[:-1])
    copies = [*np.minimum.reduceat(shop.available, shop.first_copy[:-1]), 0]
    heads, ready = [], shop.release.tolist()
    for job, length, moment in zip(
        shop.job.tolist(), time.tolist(), np.maximum(opens, np.take(copies, shop.fixture)).tolist(), strict=True
    ):
        heads.append(max(ready[job], moment))
        ready[job] = heads[-1] + length
    return np.array(heads), np.array(ready)


def _groups(shop: Shop) -> Iterator[tuple[list[int], int]]:
    """Operations that can run only on some set of resources, with the size of that set."""
    by_set = defaultdict(list)
    machine, first = shop.machine.tolist(), shop.first_option.tolist()
    for operation in range(len(shop.job)):
        by_set[frozenset(machine[first[operation] : first[operation + 1]])].append(operation)
    yield from ((operations, 1) for machines, operations in by_set.items() if len(machines) == 1)
    usual = Counter({machines: len(operations) for machines, operations in by_set.items() if len(machines) > 1})
    for group in {frozenset(machine), *dict(usual.most_common(_MOST_GROUPS))}:
        yield [op for machines, operations in by_set.items() if machines <= group for op in operations], len(group)
    for fixture, copies in enumerate(np.diff(shop.first_copy).tolist()):
        if users := np.flatnonzero(shop.fixture == fixture).tolist():
            yield users, copies


def _jackson(heads: Ints, times: Ints, tails: Ints) -> int:
    """One resource, if operations could be interrupted: the longest tail always runs (Jackson 1955)."""
    arrivals = sorted(zip(heads.tolist(), times.tolist(), tails.tolist(), strict=True), reverse=True)
    waiting: list[tuple[int, int]] = []
    now = length = 0
    while arrivals or waiting:
        now = now if waiting else max(now, arrivals[-1][0])
        while arrivals and arrivals[-1][0] <= now:
            _, time, tail = arrivals.pop()
            heapq.heappush(waiting, (-tail, time))
        urgency, left = heapq.heappop(waiting)
        run = min(left, arrivals[-1][0] - now) if arrivals else left
        now += run
        if run < left:
            heapq.heappush(waiting, (urgency, left - run))
        else:
            length = max(length, now - urgency)
    return length


def _shared(heads: Ints, times: Ints, tails: Ints, size: int) -> int:
    """Every resource in use waits for one head and leaves one tail (Carlier 1987)."""
    totals = times.sum() + (np.sort(heads)[:size] + np.sort(tails)[:size]).cumsum()
    return int((-(-totals // np.arange(1, len(totals) + 1))).min())
