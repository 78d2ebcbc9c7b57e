"""A lower bound from each lot alone, and from all machines taken as one."""

from fractions import Fraction

import numpy as np

from evo_sched.core.problem import Task
from evo_sched.problems.reentrant.fab import NONE, Line
from evo_sched.problems.reentrant.instance import FabInstance
from evo_sched.problems.shared.bounds import completion_bound, pooled_ends
from evo_sched.problems.shared.pricing import bound_from


def lower_bound(task: Task[FabInstance]) -> Fraction:
    line = Line(task.instance, task.objective)
    fab, state = line.fab, line.state()
    uses = np.bincount(fab.mask, minlength=len(state.where))
    is_missing = (uses > 0) & (state.where == NONE)
    own_setups = np.add.reduceat(fab.setup * (is_missing & (uses == 1))[fab.mask], fab.first_operation[:-1])
    work = np.add.reduceat(fab.time, fab.first_operation[:-1]) + own_setups
    ranked = pooled_ends(fab.release, work, len(state.free))
    setups = fab.setup * int(is_missing.sum())
    makespan = int(fab.release.min() - (-(fab.time.sum() + setups) // len(state.free)))
    cost = completion_bound(fab.prices, line.earliest_ends + own_setups, ranked, makespan)
    return bound_from(cost + fab.prices.setup * setups, line.unit)
