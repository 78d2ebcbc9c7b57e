"""`compare`: the default search and every rule on one instance."""

from contextlib import suppress
from typing import Any

from evo_sched.errors import NoScheduleError
from evo_sched.model.instance import Instance
from evo_sched.model.problem import Task
from evo_sched.model.result import Result
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.solving.objectives import ObjectiveLike, objective_of, problem_of
from evo_sched.solving.solve import solve


def compare(instance: Instance, *, objective: ObjectiveLike = None, seed: int = 0, **options: Any) -> list[Result]:
    """Solve an instance by the default search and by every rule.

    Args:
        instance: From `read`, `build` or `generate`.
        objective: One objective, as in `solve`.
        seed: The seed of all randomness.
        **options: The other options of `solve`, for the search.

    Returns:
        A list of `Result`, the best first. Rules that run past the horizon are left out.

    Raises:
        InputError: As `solve` does, and for several objectives.

    Example:
        >>> import evo_sched as es
        >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
        >>> results = es.compare(instance, objective="makespan", generations=1)
        >>> results[0].method, len(results)
        ('memetic', 23)
    """
    objective_of(instance, objective)
    rules = solve_by_rules(instance, objective, seed, options.get("time_limit"))
    return sorted([solve(instance, objective=objective, seed=seed, **options), *rules], key=lambda result: result.value)


def solve_by_rules(
    instance: Instance, objective: ObjectiveLike, seed: int, time_limit: float | None = None, most: int | None = None
) -> list[Result]:
    """Under rework, one time limit gives all methods the same scenarios. Rules past the horizon are left out.

    With `most`, only so many of the best are written out and verified, where the problem can tell them beforehand.
    """
    rules = [name for name, method in problem_of(instance).methods.items() if method.is_rule]
    if most is not None and most < len(rules):
        rules = _best_of(rules, instance, objective, seed)[:most] or rules
    results = []
    for rule in rules:
        with suppress(NoScheduleError):
            results.append(solve(instance, method=rule, objective=objective, seed=seed, time_limit=time_limit))
    return results


def _best_of(rules: list[str], instance: Instance, objective: ObjectiveLike, seed: int) -> list[str]:
    """The best at the planned times first. Empty if the problem cannot tell."""
    problem = problem_of(instance)
    certain = problem.on_the_means(instance)
    goal = objective_of(instance, objective)
    values = {}
    for rule in rules:
        task = Task(certain, goal, problem.methods[rule].params(), seed, Timer(), Workers(1))
        if (value := problem.quick_value(task, rule)) is None:
            return []
        values[rule] = value
    return sorted(rules, key=values.__getitem__)
