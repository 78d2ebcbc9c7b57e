"""A lower bound from each lot alone, and from all machines taken as one."""

from fractions import Fraction

import numpy as np

from evo_sched.model.problem import Task
from evo_sched.problems.reentrant.instance import ReentrantInstance
from evo_sched.problems.reentrant.model import NONE, Model
from evo_sched.problems.shared.bounds import completion_bound, pooled_ends
from evo_sched.problems.shared.objective_weights import bound_from


def lower_bound(task: Task[ReentrantInstance]) -> Fraction:
    model = Model(task.instance, task.objective)
    data = model.data
    state = model.state()
    uses = np.bincount(data.mask, minlength=len(state.where))
    is_missing = (uses > 0) & (state.where == NONE)
    own_setups = np.add.reduceat(data.setup * (is_missing & (uses == 1))[data.mask], data.first_operation[:-1])
    work = np.add.reduceat(data.time, data.first_operation[:-1]) + own_setups
    ranked = pooled_ends(data.release, work, len(state.free))
    setups = data.setup * int(is_missing.sum())
    makespan = int(data.release.min() - (-(data.time.sum() + setups) // len(state.free)))
    cost = completion_bound(data.objective, model.earliest_ends + own_setups, ranked, makespan)
    return bound_from(cost + data.objective.setup * setups, model.unit)
