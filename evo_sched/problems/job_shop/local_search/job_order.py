"""Annealing a priority order of whole jobs, decoded by the dispatcher. It makes larger moves than the graph's."""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.job_shop.dispatching.dispatcher import Policy, fill_table
from evo_sched.problems.job_shop.dispatching.priorities import KEYS
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, Queue, queue_for
from evo_sched.problems.job_shop.model import NONE, ProblemData, Timetable, cost_of, timetable_for
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats, Ints, floats, kernel, own
from evo_sched.runtime.primitives import below, copy, shift, uniform

_DELAY = 0.35
"""Between non-delay and active: a machine may wait a little for a job that is favoured."""
_FURTHEST = 12
"""Ranks that a job moves."""
_COOLING = 4
"""From the first temperature to the last, at which the graph takes over."""


class Ranking(NamedTuple):
    jobs: Ints
    lag: Floats
    """By operation: one rank for every mean operation that is still to come in its job."""
    policy: Policy
    queue: Queue
    table: Timetable


def ranking_for(data: ProblemData, priority_data: PriorityData, start: Timetable) -> Ranking:
    """The jobs in the order in which they end."""
    policy = Policy(KEYS, floats(len(data.job)), np.full(len(data.job), NONE), 1.0, _DELAY)
    lag = priority_data.later_work / max(data.time.mean(), 1e-9)
    return Ranking(own(np.argsort(start.ready, kind="stable")), lag, policy, queue_for(data), timetable_for(data))


@kernel
def anneal(
    data: ProblemData,
    priority_data: PriorityData,
    objective: ObjectiveWeights,
    ranking: Ranking,
    best: Timetable,
    effort: Effort,
    hot: float,
) -> int:
    """Writes the best schedule that it dispatches, even if the one in `best` was better. Returns their number."""
    jobs = ranking.jobs
    rng = effort.rng
    trials = 0
    steps = len(data.job) * (150 + 2 * len(data.release))
    cost = best_cost = np.inf
    while goes_on(effort, float(trials * steps), best_cost):
        here = below(rng, len(jobs))
        there = min(max(here + int(_FURTHEST * (uniform(rng) - uniform(rng))), 0), len(jobs) - 1)
        if here == there and trials and len(jobs) > 1:
            continue
        shift(jobs, here, there)
        for rank, job in enumerate(jobs):
            for operation in range(data.first_operation[job], data.first_operation[job + 1]):
                ranking.policy.keys[operation] = rank + ranking.lag[operation]
        fill_table(data, priority_data, ranking.policy, ranking.queue, ranking.table)
        tried = cost_of(objective, ranking.table)
        trials += 1
        if tried > cost + acceptable_loss(rng, temperature(effort, float(trials * steps), hot, hot / _COOLING)):
            shift(jobs, there, here)
            continue
        cost = tried
        if cost < best_cost:
            best_cost = cost
            copy(ranking.table.order, best.order)
            copy(ranking.table.option, best.option)
    return trials
