"""Helpers that several test files use."""

from pathlib import Path

import numpy as np

import evo_sched as es
from evo_sched import problems
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.runtime.primitives import stream
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.solving.objectives import objective_of

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples"
QUICK = {"generations": 2, "params": {"effort": 0.002}}

_UNSOLVED = {
    "batch-flow": {"jobs": 150, "families": 2, "min_size": 0.25, "max_size": 0.5, "time_share": 0.33},
    "flow-shop": {"jobs": 30, "machines": 5},
    "job-shop": {"jobs": 15, "operations": 8, "machines": 6, "min_allowance": 1, "max_allowance": 3},
    "parallel-machines": {"jobs": 40},
    "reentrant": {"jobs": 30, "allowance": 1.0},
}


def hard(problem):
    """An instance on which no rule and no short search meets the bound."""
    return es.generate(problem, seed=1, **_UNSOLVED[problem])


def without_chance(instance):
    """Under rework a search goes by samples, and its values cannot be held against a result's."""
    return es.build(**{name: part for name, part in instance.to_dict().items() if name != "rework"})


def searched_value(result):
    """The best that the search itself found. The last point of a history is the result's, which may be a fallback."""
    return result.history[-2].value


def task_for(instance, objective=None, **params):
    problem = problems.named(instance.problem)
    return Task(instance, objective_of(instance, objective), problem.decoder_params(**params), 0, Timer(), Workers(1))


def decoder_for(instance, objective=None, **params):
    return problems.named(instance.problem).decoder(task_for(instance, objective, **params))


def bound_for(instance, objective=None):
    return float(problems.named(instance.problem).bound(task_for(instance, objective)))


def effort(steps=1e6, seed=0):
    return Effort(steps, 0.0, 1.0, -np.inf, stream(seed), np.zeros(1, np.uint8))


def violations(instance, schedule):
    return " ".join(es.check(instance, schedule).violations)


def edited(schedule, job, at_step, **changes):
    return [row | changes if (row["job"], row["step"]) == (job, at_step) else row for row in schedule]


def written(folder, text, name="instance.txt"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name
