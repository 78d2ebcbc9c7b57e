"""Evaluating objective functions of the user's own on a schedule, or on scenarios."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from evo_sched import problems
from evo_sched.errors import InputError, quoted
from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Estimate, Plan, Schedule
from evo_sched.model.schedule_arrays import ArrayMaker, ScheduleArrays
from evo_sched.model.simulation import interval

_MOST_SCENARIOS, _ROWS_IN_ALL = 200, 10_000
"""Each scenario is checked and priced in Python."""


def own_values(goal: Objective, arrays: ScheduleArrays) -> dict[str, float]:
    return {name: _value(name, function, arrays) for name, function in goal.functions.items()}


def _value(name: str, function: Callable[..., Any], arrays: ScheduleArrays) -> float:
    try:
        value = function(arrays)
    except Exception as error:
        raise InputError(f"The objective {name} raised {type(error).__name__}: {error}") from error
    value = value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(
            f"The objective {name} returned {quoted(value).replace('nan', 'NaN')}, but must return one finite number."
        )
    return float(value)


def with_own_values(task: Task[Any], schedule: Schedule, metrics: dict[str, float]) -> dict[str, float]:
    if not task.objective.functions:
        return metrics
    return metrics | own_values(task.objective, ArrayMaker(task.instance, schedule).of_rows(schedule))


def own_estimate(task: Task[Any], plan: Plan, estimate: Estimate) -> Estimate:
    """The estimate with the functions' means over scenarios that the search has not seen."""
    goal = task.objective
    arrays = ArrayMaker(task.instance, plan.schedule)
    count = min(estimate.scenarios, _MOST_SCENARIOS, max(_ROWS_IN_ALL // len(plan.schedule), 10))
    stored = {"schedule": plan.schedule, "policy": plan.policy}
    simulation = problems.named(task.instance.problem).simulate(task.instance, stored, count, task.seed, task.workers)
    values = [own_values(goal, arrays.of_rows(scenario["schedule"])) for scenario in simulation.scenarios()]
    samples = {name: np.array([each[name] for each in values]) for name in goal.functions}
    means = estimate.means | {name: float(sample.mean()) for name, sample in samples.items()}
    if goal.name not in samples:
        return estimate._replace(means=means)
    return Estimate(means, interval(samples[goal.name]), count, None)
