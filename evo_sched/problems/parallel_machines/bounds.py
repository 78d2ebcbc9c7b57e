"""A lower bound where there is no rework. An estimate from scenarios could not be held against one."""

from fractions import Fraction

import numpy as np

from evo_sched.model.problem import Task
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.model import model_of
from evo_sched.problems.shared.bounds import completion_bound, pooled_ends
from evo_sched.problems.shared.objective_weights import bound_from, weights_for


def lower_bound(task: Task[ParallelInstance]) -> Fraction | None:
    if task.instance.rework:
        return None
    model = model_of(task.instance)
    data = model.data
    objective, unit = weights_for(task.objective, task.instance.jobs, model.tick)
    ready = np.maximum(data.release, data.available.min())
    machines = len(data.available)
    ranked = pooled_ends(ready, data.time, machines)
    return bound_from(completion_bound(objective, ready + data.time, ranked), unit)
