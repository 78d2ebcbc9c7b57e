"""Lower bounds from the longest paths, from each group of machines, and from the work that each pool has to do."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from evo_sched.model.problem import Task
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.timelines.model import TimelineModel, timeline_model_of
from evo_sched.problems.job_shop.timelines.units import tails_of
from evo_sched.problems.shared.bounds import completion_bound, one_machine_bound, shared_machines_bound
from evo_sched.problems.shared.objective_weights import bound_from, in_ticks, weights_for

_MOST_GROUPS = 200


def lower_bound(task: Task[ShopInstance]) -> Fraction:
    """Calendars, setups, waits and stock are relaxed."""
    model = timeline_model_of(task.instance)
    steps = model.shop.steps
    objective, unit = weights_for(task.objective, task.instance.jobs.orders, model.tick, model.coin)
    heads, times = model.heads, model.least_times
    to_the_end = in_ticks(tails_of(task.instance, model.by_depth, [0] * len(steps)), model.tick)
    earliest = model.empty_board(objective).projected
    ranked = np.zeros_like(earliest)
    makespan = int((heads + times + to_the_end).max())
    for users, size in _groups(model):
        paths = heads[users], times[users], to_the_end[users]
        makespan = max(makespan, one_machine_bound(*paths) if size == 1 else shared_machines_bound(*paths, size))
        work = np.sort(np.bincount(steps["order"][users], times[users], len(earliest)).astype(np.int64))
        ranked = np.maximum(
            ranked, np.where(work > 0, heads[users].min() - (-work.cumsum() // size) + steps["tail"][users].min(), 0)
        )
    for name, least in _least_work_of_pools(model).items():
        users = list(least)
        length = -(-sum(least.values()) // task.instance.pools[name].capacity)
        makespan = max(makespan, int(heads[users].min() + length + to_the_end[users].min()))
    is_batched = steps["can_batch"] != 0
    busy = int(times[~is_batched].sum() + times[is_batched].max(initial=0))
    return bound_from(completion_bound(objective, earliest, ranked, makespan) + objective.busy * busy, unit)


def _groups(model: TimelineModel) -> list[tuple[list[int], int]]:
    """Operations that share a set of machines, or take more than half a pool, and how many can run at once."""
    by_machines = defaultdict(list)
    by_pool = defaultdict(list)
    for number, operation in enumerate(model.operations):
        if operation.ended is None and not model.shop.steps["can_batch"][number] and model.least_times[number]:
            by_machines[frozenset(option.machine for option in operation.options)].append(number)
            for name, amount in _least_uses(model, number).items():
                if 2 * amount > model.instance.pools[name].capacity:
                    by_pool[name].append(number)
    groups = [(users, len(machines)) for machines, users in by_machines.items() if all(machines)]
    return sorted([*groups, *((users, 1) for users in by_pool.values())], key=lambda group: -len(group[0]))[
        :_MOST_GROUPS
    ]


def _least_uses(model: TimelineModel, number: int) -> dict[str, int]:
    uses = [dict(option.uses) for option in model.operations[number].options]
    return {name: min(each.get(name, 0) for each in uses) for name in uses[0]}


def _least_work_of_pools(model: TimelineModel) -> dict[str, dict[int, int]]:
    """By pool and operation: the amount times the ticks."""
    found: dict[str, dict[int, int]] = defaultdict(dict)
    for number in np.flatnonzero(model.shop.steps["can_batch"] == 0).tolist():
        for name, amount in _least_uses(model, number).items():
            found[name][number] = amount * int(model.least_times[number])
    return found
