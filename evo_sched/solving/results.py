"""Verifying a method's plan with the checker, and making a `Result` of it."""

import platform
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from typing import Any

from evo_sched.calendars.ticks import rounded
from evo_sched.checking import agree, shown_metrics
from evo_sched.errors import NoScheduleError
from evo_sched.model.instance import Instance
from evo_sched.model.instance_digest import digests_of
from evo_sched.model.problem import Problem, Task
from evo_sched.model.result import Result
from evo_sched.model.schedule import Plan, Schedule, Verdict
from evo_sched.solving.own_values import own_estimate, with_own_values
from evo_sched.solving.warm_start import WarmStart, warn_of_lost_start

_MOST_JOBS_NAMED = 100


def verified(
    problem: Problem[Any],
    task: Task[Any],
    method: str,
    plan: Plan,
    start: WarmStart | None = None,
    *,
    asked: str = "",
    must_beat_start: bool = False,
) -> Result:
    """The plan as a result, or the initial schedule if that is better.

    A rule may well be worse than it. A search that began from it may not, and `must_beat_start` then gives a warning.
    """
    given = (
        None if start is None or start.metrics is None else with_own_values(task, start.plan.schedule, start.metrics)
    )
    verdict = problem.check(task.instance, plan.schedule)
    misfits = [] if verdict else problem.misfits(task.instance, plan.schedule)
    unkept = {} if verdict else problem.unkept_limits(task.instance, plan.schedule)
    if misfits or unkept:
        if start is None or given is None:
            if unkept:
                raise _past_the_limits(
                    task.instance, method, unkept | ({"horizon": misfits} if misfits else {}), verdict
                )
            raise _past_the_horizon(task.instance, method, misfits)
        outcome = "broke a limit that the initial schedule keeps"
    else:
        metrics = _checked_metrics(verdict, task, method, plan)
        value = task.objective.value(metrics)
        if start is None or given is None or plan.estimate or value <= task.objective.value(given):
            return _result(task, method, plan, metrics, asked)
        must_beat_start &= not agree(value, task.objective.value(given))
        outcome = f"ended at {value}, above the initial schedule's {task.objective.value(given)}"
    if must_beat_start:
        warn_of_lost_start(method, outcome)
    # A schedule timed by other rules than the problem's own can be out of the bound's reach.
    holds = plan.bound is not None and task.objective.value(given) >= float(plan.bound)
    kept = replace(start.plan, bound=plan.bound if holds else None, evaluations=plan.evaluations)
    return _result(task, method, kept, given, asked)


def _checked_metrics(verdict: Verdict, task: Task[Any], method: str, plan: Plan) -> dict[str, float]:
    if not verdict:
        raise RuntimeError(f"{method} made an infeasible schedule, which is a bug: {' '.join(verdict.violations[:3])}")
    metrics = with_own_values(task, plan.schedule, verdict.metrics)
    value = task.objective.value(metrics)
    if plan.claimed is not None and not agree(value, plan.claimed):
        raise RuntimeError(f"{method} computed {plan.claimed} and the checker {value}, which is a bug.")
    if plan.bound is not None and value < plan.bound and not agree(value, float(plan.bound)):
        raise RuntimeError(f"The value {value} is below the lower bound {float(plan.bound)}, which is a bug.")
    return metrics


def _result(task: Task[Any], method: str, plan: Plan, metrics: dict[str, float], asked: str) -> Result:
    instance = task.instance
    goal = task.objective
    bound = plan.bound
    chance = {}
    if plan.estimate:
        estimate = own_estimate(task, plan, plan.estimate) if goal.functions else plan.estimate
        metrics = estimate.means
        chance = {name: getattr(estimate, name) for name in ("interval", "scenarios", "versus")}
    value = goal.value(metrics)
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
        basis=digests_of(instance),
        _solved=instance,
        **chance,
    )


def _past_the_horizon(instance: Instance, method: str, jobs: list[str]) -> NoScheduleError:
    return NoScheduleError(
        f"{instance.document.source}: {method} found no schedule within the horizon. In its best, these jobs do not "
        f"fit: {_listed(jobs)}. Move the horizon, take work out, or search for longer."
    )


def _past_the_limits(
    instance: Instance, method: str, unkept: dict[str, list[str]], verdict: Verdict
) -> NoScheduleError:
    broken = "; ".join(f"{limit} is broken by {_listed(jobs)}" for limit, jobs in unkept.items())
    return NoScheduleError(
        f"{instance.document.source}: {method} found no schedule that keeps all limits. In its best, {broken}. "
        f"{verdict.violations[0]} Loosen a limit, take work out, or search for longer."
    )


def _listed(jobs: list[str]) -> str:
    more = f" and {len(jobs) - _MOST_JOBS_NAMED:,} more" if len(jobs) > _MOST_JOBS_NAMED else ""
    return ", ".join(jobs[:_MOST_JOBS_NAMED]) + more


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
