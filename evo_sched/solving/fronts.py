"""Several objectives: a result with a front."""

from dataclasses import replace
from typing import Any

import numpy as np

from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Problem, Task
from evo_sched.model.result import Result
from evo_sched.search.archive import non_dominated
from evo_sched.search.front_decoder import final_front
from evo_sched.search.run import Run
from evo_sched.solving.results import verified


def with_front(problem: Problem[Any], task: Task[Any], goals: list[Objective], run: Run, method: str) -> Result:
    """The members by rising first objective. The result itself is the one that is nearest to the best in all."""
    plans = list(map(run.decoder.plan, final_front(run).genomes))
    fitting = [plan for plan in plans if not problem.misfits(task.instance, plan.schedule)] or plans[:1]
    name = ",".join(goal.name for goal in goals)
    functions = {name: function for goal in goals for name, function in goal.functions.items()}
    task = replace(task, objective=replace(task.objective, functions=functions))
    found = [verified(problem, task, method, plan, asked=name) for plan in fitting]
    # Under rework the verified values come from fresh scenarios, so dominance is settled anew.
    values = np.array([[goal.value(result.metrics) for goal in goals] for result in found], float)
    rows = non_dominated(values)
    front = [
        replace(found[row], objective=name, values={goal.name: goal.value(found[row].metrics) for goal in goals})
        for row in rows
    ]
    excess = (values[rows] - values[rows].min(axis=0)) / np.ptp(values[rows], axis=0).clip(1e-300)
    return replace(front[int(np.linalg.norm(excess, axis=1).argmin())], front=front)
