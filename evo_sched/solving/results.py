"""From what a method found to a result that the checker has seen."""

import platform
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from typing import Any

from evo_sched import problems
from evo_sched.checking import agree, shown_metrics
from evo_sched.core.basis import basis_of
from evo_sched.core.errors import NoScheduleError
from evo_sched.core.instance import Instance
from evo_sched.core.numbers import rounded
from evo_sched.core.problem import Task
from evo_sched.core.result import Result
from evo_sched.core.schedule import Plan, Schedule
from evo_sched.solving.pricing import own_estimate, with_own_values

_MOST_JOBS_NAMED = 100


def verified(task: Task[Any], method: str, plan: Plan, start: Plan | None = None, asked: str = "") -> Result:
    """The plan as a result, or the feasible schedule `start` if that is better."""
    instance, goal, problem = task.instance, task.objective, problems.named(task.instance.problem)
    if jobs := problem.misfits(instance, plan.schedule):
        if start:
            return verified(task, method, replace(start, bound=plan.bound, evaluations=plan.evaluations))
        raise _past_the_horizon(instance, method, jobs)
    verdict = problem.check(instance, plan.schedule)
    if not verdict:
        raise RuntimeError(f"{method} made an infeasible schedule, which is a bug: {' '.join(verdict.violations[:3])}")
    metrics = with_own_values(task, plan.schedule, verdict.metrics)
    value, bound = goal.value(metrics), plan.bound
    if plan.claimed is not None and not agree(value, plan.claimed):
        raise RuntimeError(f"{method} computed {plan.claimed} and the checker {value}, which is a bug.")
    if bound is not None and value < bound and not agree(value, float(bound)):
        raise RuntimeError(f"The value {value} is below the lower bound {float(bound)}, which is a bug.")
    chance = {}
    if plan.estimate:
        estimate = own_estimate(task, plan, plan.estimate) if goal.functions else plan.estimate
        metrics, value = estimate.means, goal.value(estimate.means)
        chance = {name: getattr(estimate, name) for name in ("interval", "scenarios", "versus")}
    elif (
        start
        and (
            given := goal.value(with_own_values(task, start.schedule, problem.check(instance, start.schedule).metrics))
        )
        < value
    ):
        # A schedule timed by other rules than the problem's own can be out of the bound's reach.
        holds = bound is not None and given >= float(bound)
        return verified(task, method, replace(start, bound=bound if holds else None, evaluations=plan.evaluations))
    return Result(
        problem=instance.problem,
        instance=instance.name,
        method=method,
        objective=goal.name,
        value=value,
        lower_bound=None if bound is None else rounded(bound),
        optimal=bound is not None and _reaches(value, bound),
        metrics=shown_metrics(instance, metrics, asked or goal.name),
        seed=task.seed,
        evaluations=plan.evaluations,
        seconds=0.0,
        schedule=on_the_clock(instance, plan.schedule),
        versions=dict(versions()),
        policy=plan.policy,
        basis=basis_of(instance),
        _solved=instance,
        **chance,
    )


def _past_the_horizon(instance: Instance, method: str, jobs: list[str]) -> NoScheduleError:
    more = f" and {len(jobs) - _MOST_JOBS_NAMED:,} more" if len(jobs) > _MOST_JOBS_NAMED else ""
    return NoScheduleError(
        f"{instance.document.source}: {method} found no schedule within the horizon. In its best, these jobs do not "
        f"fit: {', '.join(jobs[:_MOST_JOBS_NAMED])}{more}. Move the horizon, take work out, or search for longer."
    )


def on_the_clock(instance: Instance, rows: Schedule) -> Schedule:
    """Where the instance has a start, each time gets its clock time beside it."""
    calendar = instance.document.calendar
    if not calendar:
        return rows

    def clock_times(row: dict[str, Any]) -> dict[str, str]:
        names = (name for name in ("start", "end") if name in row)
        ends = row.get("end", 0) > row.get("start", 0)
        return {f"{name}_at": str(calendar.clock_time(row[name], is_end=ends and name == "end")) for name in names}

    return [row | clock_times(row) for row in rows]


def _reaches(value: float, bound: Fraction) -> bool:
    return value <= (bound if isinstance(value, int) else float(bound) + 1e-15 * abs(value))


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("evo-sched", "deap", "numba", "numpy", "scipy")}
    return {"python": platform.python_version(), **libraries}
