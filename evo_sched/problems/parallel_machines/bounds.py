"""A lower bound where there is no rework. An estimate from scenarios could not be held against one."""

from fractions import Fraction

import numpy as np

from evo_sched.core.problem import Task
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.station import hall_of
from evo_sched.problems.shared.bounds import completion_bound, pooled_ends
from evo_sched.problems.shared.pricing import bound_from, prices_for


def lower_bound(task: Task[ParallelInstance]) -> Fraction | None:
    if task.instance.rework:
        return None
    hall = hall_of(task.instance)
    station, (prices, unit) = hall.station, prices_for(task.objective, task.instance.jobs, hall.tick)
    ready, machines = np.maximum(station.release, station.available.min()), len(station.available)
    ranked = pooled_ends(ready, station.time, machines)
    return bound_from(completion_bound(prices, ready + station.time, ranked), unit)
