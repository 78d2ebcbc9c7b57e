"""One run, from top to bottom: the request is checked, a method finds a plan, and the checker makes a result of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

from evo_sched.errors import InputError
from evo_sched.formulas.params import RULE
from evo_sched.framework.algorithms import algorithm_in
from evo_sched.loading.plans import PlanLike
from evo_sched.model.instance import Instance
from evo_sched.model.params import Params
from evo_sched.model.problem import Task
from evo_sched.model.result import Callback, Progress, Result
from evo_sched.reading.tables.notes import without_idle_weights
from evo_sched.runtime import tally
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.user_code import Function, name_of, resolved
from evo_sched.runtime.workers import Workers
from evo_sched.search.names import SEARCH_NAMES
from evo_sched.solving import own_method
from evo_sched.solving.later_aims import ThenLike, aims_after, later_aims_of
from evo_sched.solving.methods import MethodLike, method_for, params_for, recorded
from evo_sched.solving.objectives import ObjectiveLike, objectives_of, problem_of
from evo_sched.solving.options import DEFAULT_SECONDS, Budget, ParamsLike, given_params
from evo_sched.solving.request import Request
from evo_sched.solving.results import verified
from evo_sched.solving.warm_start import warm_start_from


def solve(
    instance: Instance,
    *,
    method: MethodLike = None,
    objective: ObjectiveLike = None,
    then: ThenLike = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    params: ParamsLike = None,
    initial: PlanLike | None = None,
    callback: Callback | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Result:
    """Find a schedule and verify it.

    Args:
        instance: From `read`, `build`, `generate`, `benchmark` or `problem`.
        method: A search, a rule, or an `algorithm` or function of your own.
            By default `memetic`, or `nsga2` for several objectives.
        objective: A name, a weighted sum such as `2*makespan+total-tardiness`, a function of `ScheduleArrays`, or a
            list of two or three for a front. By default the instance's own.
        then: Objectives to improve afterwards, in this order, each without worsening those before it, or `none`. For
            an instance with a `start` it is `total-flow-time+10*setup-time` by default.
        time_limit: Seconds. Without any limit, it is 10.
        generations: A budget in generations. Work is then counted, so that a seed repeats on any number of workers.
        evaluations: A budget in candidates priced, which no search passes. Work is counted here too.
        seed: The seed of all randomness.
        workers: Threads or processes. By default one per core.
        params: The method's parameters, as a dict or the path of a TOML file.
        initial: A feasible schedule to start from. The result is never worse.
        callback: Gets a `Progress` at least after every generation, and stops the search by returning True.
        checkpoint: A file that holds the search's state. The same call then goes on where an earlier one was cut off.

    Returns:
        A `Result` whose schedule has passed the checker.

    Raises:
        InputError: If an option is unknown or out of range, or `initial` is infeasible.
        NoScheduleError: If no schedule was found within the instance's horizon.

    Example:
        >>> import evo_sched as es
        >>> steps = [("A", "saw", 3), ("A", "mill", 2), ("B", "mill", 4), ("B", "saw", 1)]
        >>> instance = es.build(operations=[dict(job=job, machine=name, time=time) for job, name, time in steps])
        >>> result = es.solve(instance, objective="makespan", time_limit=1)
        >>> result.value, result.optimal
        (6, True)
    """
    goals = objectives_of(instance, objective)
    problem = problem_of(instance)
    start = None if initial is None else warm_start_from(instance, initial)
    budget = Budget(time_limit, generations, seed, workers, evaluations)
    request = Request(problem, instance, goals, method, budget, params, start, callback, checkpoint)
    result = answer(replace(request, then=later_aims_of(instance, then)))
    return with_notes(result, instance, objective)


def answer(request: Request) -> Result:
    method = _method_of(request)
    budget = request.budget
    # Python functions hold the interpreter's lock, so threads would only get in each other's way.
    workers = 1 if any(goal.functions for goal in request.goals) else budget.workers
    with method.clock() as clock, Workers(workers) as pool:
        clock.advance_to(request.overhead.seconds_before)
        clock.reserve(request.finishing_seconds)
        result = method.run(
            Task(
                request.instance,
                request.goals[0],
                method.own_params,
                budget.seed,
                clock,
                pool,
                request.answers,
                request.baseline,
            )
        )
        seconds = round(clock.elapsed, 4)
    final = Progress(result.generations, seconds, result.evaluations, result.value, result.lower_bound)
    record: dict[str, Any] = {
        "evaluations": result.evaluations,
        "seconds": seconds,
        "generations": result.generations,
        "stopped_by": clock.reason or "done",
        "limits": budget.limits,
        "params": result.params or method.all_params,
        "best_known": request.instance.best_known if result.objective == "makespan" else None,
    }
    tally.count(result.evaluations)
    front = result.front and [replace(member, **record) for member in result.front]
    return replace(result, **record, front=front, history=[*result.history, final])


def require_valid(request: Request) -> None:
    """Refuse a method or parameter that `answer` would refuse."""
    _method_of(request)


class _Method(NamedTuple):
    run: Callable[[Task[Any]], Result]
    clock: Callable[[], Timer]
    own_params: Params
    """Those that the problem's code gets."""
    all_params: dict[str, Any]


def _method_of(request: Request) -> _Method:
    """A function of the user's, one of the problem's own methods, or a search."""
    problem = request.problem
    asked = resolved(request.method)
    given = given_params(request.params)
    name = method_for(asked, len(request.goals), problem)
    aims_after(request, asked if callable(asked) else name)
    limit = request.budget.seconds or DEFAULT_SECONDS
    if request.checkpoint and (callable(asked) or name in problem.methods):
        raise InputError(f"Only the built-in searches keep a checkpoint: {', '.join(SEARCH_NAMES)}.")
    if callable(asked) and not algorithm_in(asked):
        arguments = own_method.arguments_for(asked, given)
        run = partial(_by_function, request, asked, arguments)
        record = recorded(own_method.with_defaults(asked, arguments))
        return _Method(run, partial(Timer, limit, is_watched=False), problem.decoder_params(), record)
    if not callable(asked) and name in problem.methods:
        (params,) = params_for(problem, name, given)
        is_rule = problem.methods[name].is_rule or name == RULE
        if request.goals[0].functions and not is_rule:
            raise InputError(f"{name} cannot work for an objective of your own. Use a search or a rule.")
        clock = partial(Timer, limit, is_watched=not is_rule)
        return _Method(partial(_by_problem, request, name), clock, params, params.record())
    # Imported only now, since a rule needs neither the searches nor DEAP.
    from evo_sched.solving.searching import SearchMethod, searched

    search = (
        SearchMethod.of_algorithm(request, asked, given)
        if callable(asked)
        else SearchMethod.built_in(request, name, given)
    )
    clock = partial(Timer, request.budget.seconds)
    return _Method(partial(searched, request, search), clock, search.decoder_params, search.record)


def _by_function(request: Request, function: Function, arguments: dict[str, Any], task: Task[Any]) -> Result:
    plan = own_method.plan_by(request.problem, function, task, arguments, request.budget)
    return verified(request.problem, task, name_of(function), plan, request.start)


def _by_problem(request: Request, name: str, task: Task[Any]) -> Result:
    method = request.problem.methods[name]
    if task.objective.functions:
        # A rule does the same for any objective, and prices its schedule by a built-in one.
        plan = replace(method.run(replace(task, objective=objectives_of(task.instance, None)[0])), claimed=None)
    else:
        plan = method.run(task)
    return verified(request.problem, task, name, plan, request.start)


def with_notes(result: Result, instance: Instance, objective: object, further: Sequence[str] = ()) -> Result:
    """The instance's, less the one on the default objective if another was asked for."""
    notes = [*(without_idle_weights(instance.notes) if objective else instance.notes), *further]
    if not notes:
        return result
    return replace(
        result, notes=notes, front=result.front and [replace(member, notes=notes) for member in result.front]
    )
