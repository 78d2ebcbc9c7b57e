"""One run: from an instance to a verified result."""

import platform
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from typing import Any

from evo_sched import problems
from evo_sched.api.checking import agree, check
from evo_sched.api.options import Budget, ParamsLike, given_params
from evo_sched.api.results import PlanLike, plan_for
from evo_sched.core.clock import Clock
from evo_sched.core.errors import InputError, quoted, unknown
from evo_sched.core.numbers import rounded
from evo_sched.core.objectives import Objective
from evo_sched.core.params import Params, distribute
from evo_sched.core.problem import Instance, Problem, Task
from evo_sched.core.result import Progress, Result
from evo_sched.core.schedule import Plan
from evo_sched.core.workers import Workers
from evo_sched.problems.shared.audit import tidy
from evo_sched.search.methods import DEFAULT, SEARCHES, StopParams
from evo_sched.search.run import Callback, Run

_FINISHING_SECONDS_PER_ROW = 1.2e-5


def solve(
    instance: Instance,
    *,
    method: str = DEFAULT,
    objective: str | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    params: ParamsLike = None,
    initial: PlanLike | None = None,
    callback: Callback | None = None,
) -> Result:
    """Find a schedule and verify it.

    Without `time_limit` and `generations` the limit is 10 seconds. The result is never worse than `initial`.
    `callback` gets a `Progress` after every generation, and stops the search by returning True.
    """
    problem = problem_of(instance)
    budget = Budget(time_limit, generations, seed, workers)
    goal = objective_of(instance, objective)
    groups = distribute(given_params(params), *param_groups(instance, method))
    start = None if initial is None else _warm_start(instance, initial, goal)
    with (
        Clock(budget.seconds if method in SEARCHES else budget.seconds or Budget().seconds) as clock,
        Workers(budget.workers) as pool,
    ):
        clock.reserve(_FINISHING_SECONDS_PER_ROW * sum(len(table.rows) for table in instance.document.tables.values()))
        task = Task(instance, goal, groups[0], budget.seed, clock, pool)
        run = None
        if method in SEARCHES:
            run = _search(problem, task, method, groups, budget, start, callback)
            plan = replace(run.decoder.conclude(run.finalists()), bound=run.bound, evaluations=run.evaluations)
        else:
            plan = problem.methods[method].run(task)
        result = _verified(task, method, plan, start)
        final = Progress(
            run.generation if run else 0, round(clock.elapsed, 4), plan.evaluations, result.value, result.lower_bound
        )
        return replace(
            result,
            seconds=final.seconds,
            generations=final.generation,
            stopped_by=clock.reason or "done",
            limits=budget.limits,
            params={name: value for group in groups for name, value in group.record().items()},
            history=[*(run.improvements if run else ()), final],
        )


def problem_of(instance: Instance) -> Problem[Any]:
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an instance from read, build or generate, not {quoted(instance)}.")
    return problems.named(instance.problem)


def objective_of(instance: Instance, asked: str | None) -> Objective:
    offered = problem_of(instance).objectives_for(instance)
    return Objective.parse(asked or instance.document.settings.get("objective") or offered[0], offered)


def param_groups(instance: Instance, method: str) -> list[type[Params]]:
    """The parameter sets that a method takes, the problem's own first."""
    problem = problem_of(instance)
    if method in SEARCHES:
        return [problem.decoder_params, SEARCHES[method].params, StopParams]
    if method not in problem.methods:
        raise unknown("method", method, [*SEARCHES, *problem.methods])
    return [problem.methods[method].params]


def _warm_start(instance: Instance, initial: PlanLike, goal: Objective) -> Plan:
    stored = plan_for(instance, initial)
    verdict = check(instance, stored["schedule"])
    if not verdict:
        raise InputError(f"The initial schedule does not fit this instance: {' '.join(verdict.violations[:3])}")
    return Plan(tidy(stored["schedule"]), goal.value(verdict.metrics), policy=stored.get("policy"))


def _search(
    problem: Problem[Any],
    task: Task[Any],
    method: str,
    groups: list[Any],
    budget: Budget,
    start: Plan | None,
    callback: Callback | None,
) -> Run:
    search, decoder = SEARCHES[method], problem.decoder(task)
    encoded = decoder.encode(start) if start else None
    run = Run(decoder, task.clock, task.workers, budget.seed, budget.generations, budget.stagnation(search, groups[2]))
    run.starts, run.callback, run.bound = [] if encoded is None else [encoded], callback, problem.bound(task)
    run.evolve(search.strategy(run, groups[1]))
    return run


def _verified(task: Task[Any], method: str, plan: Plan, start: Plan | None) -> Result:
    instance, goal = task.instance, task.objective
    verdict = problems.named(instance.problem).check(instance, plan.schedule)
    if not verdict:
        raise RuntimeError(f"{method} made an infeasible schedule, which is a bug: {' '.join(verdict.violations[:3])}")
    value, bound = goal.value(verdict.metrics), plan.bound
    if plan.claimed is not None and not agree(value, plan.claimed):
        raise RuntimeError(f"{method} computed {plan.claimed} and the checker {value}, which is a bug.")
    if bound is not None and value < bound and not agree(value, float(bound)):
        raise RuntimeError(f"The value {value} is below the lower bound {float(bound)}, which is a bug.")
    metrics, chance = verdict.metrics, {}
    if plan.estimate:
        metrics, value = plan.estimate.means, goal.value(plan.estimate.means)
        chance = {name: getattr(plan.estimate, name) for name in ("interval", "scenarios", "versus")}
    elif start and start.claimed is not None and start.claimed < value:
        # A schedule timed by other rules than the problem's own can be out of the bound's reach.
        holds = bound is not None and start.claimed >= float(bound)
        return _verified(
            task, method, replace(start, bound=bound if holds else None, evaluations=plan.evaluations), None
        )
    return Result(
        problem=instance.problem,
        instance=instance.name,
        method=method,
        objective=goal.name,
        value=value,
        lower_bound=None if bound is None else rounded(bound),
        optimal=bound is not None and _reaches(value, bound),
        metrics=metrics,
        seed=task.seed,
        evaluations=plan.evaluations,
        seconds=0.0,
        schedule=plan.schedule,
        versions=dict(versions()),
        policy=plan.policy,
        _solved=instance,
        **chance,
    )


def _reaches(value: float, bound: Fraction) -> bool:
    return value <= (bound if isinstance(value, int) else float(bound) + 1e-15 * abs(value))


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("evo-sched", "deap", "numba", "numpy", "scipy")}
    return {"python": platform.python_version(), **libraries}
