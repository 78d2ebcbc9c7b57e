"""Annealing a priority order of whole jobs, which the dispatcher decodes.

Where many jobs wait at once, the sum of their completions is mostly decided by which of them go first. One move here
changes that for a whole job, and the dispatcher repairs the rest of the schedule around it.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on
from evo_sched.problems.job_shop.dispatching.dispatcher import Policy, fill_table
from evo_sched.problems.job_shop.dispatching.priorities import KEYS
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, Queue, priority_data_of, queue_for
from evo_sched.problems.job_shop.features import OF_THE_PAPER, RETIMING, Feature
from evo_sched.problems.job_shop.model import NONE, Model, ProblemData, Timetable, cost_of, timetable_for
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.problems.shared.thermostat import Thermostat, cool, heat_of, observe, thermostat_for
from evo_sched.runtime.jit import Floats, Ints, floats, kernel, own
from evo_sched.runtime.primitives import StopFlag, below, copy, shift, stream, uniform

HANDLES = OF_THE_PAPER | RETIMING | Feature.SETUP_TIMES
SHARE = 0.4
"""Of the default search's time."""
_DELAY = 0.35
"""Between non-delay and active: a machine may wait a little for a job that is favoured."""
_FURTHEST = 12
"""Ranks that a job moves."""
_HOT, _COLD = 0.1, 0.005
"""The shares of the worsening moves to accept."""
LARGEST = 2e5
"""Beyond so many operations times jobs, too few orders are tried."""


class Ranking(NamedTuple):
    jobs: Ints
    lag: Floats
    """By operation: one rank for every mean operation that is still to come in its job."""
    policy: Policy
    queue: Queue
    table: Timetable


def applies(objective: ObjectiveWeights) -> bool:
    return bool(objective.completion.any()) and not objective.maxima and objective.barrier == np.inf


def steps_per_order(data: ProblemData) -> int:
    return len(data.job) * (150 + 2 * len(data.release))


def timetable_of(
    model: Model, objective: ObjectiveWeights, jobs: Ints, variant: int, orders: int, seed: int, stop: StopFlag
) -> Timetable:
    """The order and the options of the best of so many orders, starting from this one."""
    data = model.data
    priority_data = priority_data_of(model)
    policy = Policy(KEYS, floats(len(data.job)), np.full(len(data.job), NONE), 1.0, _DELAY)
    lag = priority_data.later_work / max(data.time.mean(), 1e-9)
    ranking = Ranking(own(jobs), lag, policy, queue_for(data), timetable_for(data))
    best = timetable_for(data)
    effort = Effort(float(orders), 0.0, 1.0, -np.inf, stream(seed), stop)
    _anneal(data, priority_data, objective, ranking, best, effort, thermostat_for(_HOT, _COLD, np.inf))
    return best


@kernel
def _anneal(
    data: ProblemData,
    priority_data: PriorityData,
    objective: ObjectiveWeights,
    ranking: Ranking,
    best: Timetable,
    effort: Effort,
    thermostat: Thermostat,
) -> None:
    """A step is one order. The first is dispatched whatever the effort says."""
    jobs = ranking.jobs
    rng = effort.rng
    orders = 0
    here = there = 0
    cost = least = np.inf
    while not orders or goes_on(effort, float(orders), orders, least):
        for rank, job in enumerate(jobs):
            for operation in range(data.first_operation[job], data.first_operation[job + 1]):
                ranking.policy.keys[operation] = rank + ranking.lag[operation]
        fill_table(data, priority_data, ranking.policy, ranking.queue, ranking.table)
        tried = cost_of(objective, ranking.table)
        cool(thermostat, effort, float(orders))
        orders += 1
        is_accepted = tried <= cost + acceptable_loss(rng, heat_of(thermostat))
        if tried > cost:
            observe(thermostat, tried - cost, is_accepted)
        if is_accepted:
            cost = tried
        else:
            shift(jobs, there, here)
        if cost < least:
            least = cost
            copy(ranking.table.order, best.order)
            copy(ranking.table.option, best.option)
        here = there = below(rng, len(jobs))
        while there == here and len(jobs) > 1:
            there = min(max(here + int(_FURTHEST * (uniform(rng) - uniform(rng))), 0), len(jobs) - 1)
        shift(jobs, here, there)
