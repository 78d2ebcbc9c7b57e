"""Lower bounds from each resource, and each group of resources, taken alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from evo_sched.model.problem import Task
from evo_sched.problems.job_shop.features import OF_THE_GRAPH
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.model import NONE, Model, ProblemData, model_of
from evo_sched.problems.job_shop.timelines import bounds as timeline_bounds
from evo_sched.problems.shared.bounds import completion_bound, one_machine_bound, shared_machines_bound
from evo_sched.problems.shared.objective_weights import bound_from, weights_for
from evo_sched.runtime.jit import Flags, Ints

_MOST_GROUPS = 50
_MOST_TIMED_OPTIONS = 20_000
"""Beyond that, calendars take longer than they are worth: such shops are far from their bound anyway."""


def lower_bound(task: Task[ShopInstance]) -> Fraction:
    """Setups, downtime and the horizon are relaxed, and so are calendars, except along each job's own chain."""
    if not task.instance.has_only(OF_THE_GRAPH):
        return timeline_bounds.lower_bound(task)
    model = model_of(task.instance)
    data = model.data
    objective, unit = weights_for(task.objective, task.instance.jobs, model.tick)
    time = np.minimum.reduceat(data.time, data.first_option[:-1])
    capacities = np.array([machine.capacity is not None for machine in task.instance.machines.values()])
    can_batch = np.maximum.reduceat(capacities[data.machine], data.first_option[:-1])
    head, earliest = _heads(model, time)
    tail, onward = _tails(model, time)
    ranked = np.zeros_like(earliest)
    makespan = 0
    for operations, size in _groups(data, can_batch):
        heads = head[operations]
        times = time[operations]
        tails = tail[operations]
        to_the_end = tails + onward[data.job[operations]]
        longest = (
            one_machine_bound(heads, times, to_the_end)
            if size == 1
            else shared_machines_bound(heads, times, to_the_end, size)
        )
        makespan = max(makespan, longest)
        work = np.zeros_like(earliest)
        np.add.at(work, data.job[operations], times)
        work.sort()
        ranked = np.maximum(ranked, np.where(work > 0, heads.min() - (-work.cumsum() // size) + tails.min(), 0))
    busy = int(time[~can_batch].sum() + time[can_batch].max(initial=0))
    return bound_from(completion_bound(objective, earliest, ranked, makespan) + objective.busy * busy, unit)


def _heads(model: Model, time: Ints) -> tuple[Ints, Ints]:
    """The earliest start of each operation, and the earliest end of each job."""
    data = model.data
    instance = model.instance
    tick = model.tick
    opens = np.minimum.reduceat(data.available[data.machine], data.first_option[:-1])
    copies = [*np.minimum.reduceat(data.available[: data.first_copy[-1]], data.first_copy[:-1]), 0]
    usable = np.maximum(opens, np.take(copies, data.fixture)).tolist()
    lengths = time.tolist()
    heads = [0] * len(usable)
    ends = data.release.tolist()
    first = data.first_operation.tolist()
    has_pauses = len(data.time) <= _MOST_TIMED_OPTIONS and not all(r.hours.never_pause for r in instance.resources)
    for job in model.parts_first:
        ready = max(
            [ends[job], *(ends[part] + instance.routes[part][-1].delay // tick for part in instance.parts[job])]
        )
        for number, operation in enumerate(instance.routes[job], first[job]):
            heads[number] = head = max(ready, usable[number])
            ends[job] = head + lengths[number]
            if has_pauses:
                ends[job] = min(instance.hours_of(*o[:2]).after(head * tick, o.time) for o in operation.options) // tick
            ready = ends[job] + operation.delay // tick
    return np.array(heads), np.array(ends)


def _tails(model: Model, time: Ints) -> tuple[Ints, Ints]:
    """From each operation's end to its job's, and from each job's end to that of the last assembly that needs it."""
    data = model.data
    last = model.data.first_operation[1:] - 1
    delay = np.array([operation.delay // model.tick for operation in model.operations])
    over = (time + delay).cumsum()
    tail = (over[last] - delay[last])[data.job] - over + delay
    whole = (time + tail)[data.first_operation[:-1]]
    onward = np.zeros(len(last), np.int64)
    for job in reversed(model.parts_first) if len(data.parts.other) else ():
        for part in model.instance.parts[job]:
            onward[part] = max(onward[part], delay[last[part]] + whole[job] + onward[job])
    return tail, onward


def _groups(data: ProblemData, can_batch: Flags) -> Iterator[tuple[list[int], int]]:
    """Operations that can run only on some set of resources, with the size of that set.

    Members of a batch share their machine and their operator, so they count only for fixtures.
    """
    first = data.first_option.tolist()
    alone = np.flatnonzero(~can_batch).tolist()
    for resource in (data.machine.tolist(), data.operator.tolist()):
        by_set = defaultdict(list)
        for operation in alone if resource else ():
            if NONE not in (choices := frozenset(resource[first[operation] : first[operation + 1]])):
                by_set[choices].append(operation)
        yield from ((operations, 1) for choices, operations in by_set.items() if len(choices) == 1)
        usual = Counter({choices: len(operations) for choices, operations in by_set.items() if len(choices) > 1})
        for group in filter(None, {frozenset().union(*by_set), *dict(usual.most_common(_MOST_GROUPS))}):
            yield [op for choices, operations in by_set.items() if choices <= group for op in operations], len(group)
    for fixture, copies in enumerate(np.diff(data.first_copy).tolist()):
        if users := np.flatnonzero(data.fixture == fixture).tolist():
            yield users, copies
