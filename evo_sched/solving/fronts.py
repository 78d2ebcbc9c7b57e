"""Several objectives: a decoder for all of them, and a result with a front."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from evo_sched.model.decoder import Decoder
from evo_sched.model.objectives import Objective, blended
from evo_sched.model.problem import Problem, Task
from evo_sched.model.result import Result
from evo_sched.search.names import FOR_FRONTS
from evo_sched.search.nsga2 import FrontDecoder, final_front, non_dominated
from evo_sched.search.run import Run
from evo_sched.solving.own_objective import decoder_for
from evo_sched.solving.results import verified


def front_decoder(task: Task[Any], goals: list[Objective]) -> FrontDecoder:
    @cache
    def weighted(weights: tuple[float, ...]) -> Decoder:
        goal = blended(goals, [Fraction(f"{weight:.2g}") for weight in weights])
        return decoder_for(replace(task, objective=goal))

    return FrontDecoder([weighted(tuple(row)) for row in np.eye(len(goals)).tolist()], weighted)


def with_front(problem: Problem[Any], task: Task[Any], goals: list[Objective], run: Run) -> Result:
    """The members by rising first objective. The result itself is the one that is nearest to the best in all."""
    plans = list(map(run.decoder.plan, final_front(run).genomes))
    fitting = [plan for plan in plans if not problem.misfits(task.instance, plan.schedule)] or plans[:1]
    name = ",".join(goal.name for goal in goals)
    functions = {name: function for goal in goals for name, function in goal.functions.items()}
    task = replace(task, objective=replace(task.objective, functions=functions))
    found = [verified(problem, task, FOR_FRONTS, plan, asked=name) for plan in fitting]
    # Under rework the verified values come from fresh scenarios, so dominance is settled anew.
    values = np.array([[goal.value(result.metrics) for goal in goals] for result in found], float)
    rows = non_dominated(values)
    front = [
        replace(found[row], objective=name, values={goal.name: goal.value(found[row].metrics) for goal in goals})
        for row in rows
    ]
    excess = (values[rows] - values[rows].min(axis=0)) / np.ptp(values[rows], axis=0).clip(1e-300)
    return replace(front[int(np.linalg.norm(excess, axis=1).argmin())], front=front)
