"""Every rule beside the default search."""

from contextlib import suppress
from typing import Any

from evo_sched.errors import NoScheduleError
from evo_sched.model.instance import Instance
from evo_sched.model.result import Result
from evo_sched.solving.objectives import ObjectiveLike, objective_of, problem_of
from evo_sched.solving.solve import solve


def compare(instance: Instance, *, objective: ObjectiveLike = None, seed: int = 0, **options: Any) -> list[Result]:
    """The results of the default search and of every rule, the best first. `options` are those of `solve`."""
    objective_of(instance, objective)
    rules = solve_by_rules(instance, objective, seed, options.get("time_limit"))
    return sorted([solve(instance, objective=objective, seed=seed, **options), *rules], key=lambda result: result.value)


def solve_by_rules(
    instance: Instance, objective: ObjectiveLike, seed: int, time_limit: float | None = None
) -> list[Result]:
    """Under rework, one time limit gives all methods the same scenarios. Rules past the horizon are left out."""
    rules = [name for name, method in problem_of(instance).methods.items() if method.is_rule]
    results = []
    for rule in rules:
        with suppress(NoScheduleError):
            results.append(solve(instance, method=rule, objective=objective, seed=seed, time_limit=time_limit))
    return results
