"""Running a user's function from an instance to a schedule as a method, and checking what it returns."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from evo_sched.checking import verdict_on
from evo_sched.errors import InputError, quoted, unknown
from evo_sched.framework.algorithms import algorithm_in
from evo_sched.loading.plans import plan_for
from evo_sched.model.params import Spec, spelled_as
from evo_sched.model.problem import Problem, Task
from evo_sched.model.result import Result
from evo_sched.model.schedule import Plan
from evo_sched.problems.shared.audit import tidy
from evo_sched.runtime.tally import tallying
from evo_sched.runtime.user_code import Function, name_of, resolved
from evo_sched.solving.options import Budget

_OF_THE_RUN = ("seed", "time_limit", "objective", "generations", "workers")
_EVALUATIONS = "evaluations"
"""A function gets the run's limit under this name, unless it is given as a parameter."""
_MOST_VIOLATIONS_SHOWN = 10


def _keywords(function: Function) -> tuple[dict[str, inspect.Parameter], bool]:
    """What it takes by name after the instance, and whether it takes any other name."""
    try:
        signature = inspect.signature(function)
        bound = signature.bind_partial(None)
    except (TypeError, ValueError):
        raise InputError(
            f"The method {name_of(function)} must take the instance or the search as its first argument."
        ) from None
    rest = {name: each for name, each in signature.parameters.items() if name not in bound.arguments}
    named = {name: each for name, each in rest.items() if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)}
    return named, any(each.kind is each.VAR_KEYWORD for each in rest.values())


def _reserved(function: Function) -> tuple[str, ...]:
    """An algorithm learns of the run from its search, and may name its parameters as it likes."""
    return () if algorithm_in(function) else _OF_THE_RUN


def specs_of(function: Function) -> dict[str, Spec]:
    """Its own parameters. A default that is a number, a flag or text gives one its type."""
    named = {name: each.default for name, each in _keywords(function)[0].items() if name not in _reserved(function)}
    return {
        name: Spec(type(usual) if type(usual) in (bool, int, float, str) else object, usual, "", -1e300, 1e300)
        for name, usual in named.items()
    }


def arguments_for(function: Function, given: Mapping[str, Any], home: Path = Path()) -> dict[str, Any]:
    """Text from a command line is read as the parameter's default suggests, a function's as `module:function`."""
    specs = specs_of(function)
    takes_any = _keywords(function)[1]
    # A function that takes any name gets it as it was given.
    arguments = dict(given) if takes_any else spelled_as(specs, given)
    for name, value in arguments.items():
        if name not in specs and (name in _reserved(function) or not takes_any):
            raise unknown("parameter", name, specs)
        if name in specs and isinstance(value, str) and specs[name].kind is not object:
            arguments[name] = specs[name].accept(name, value)
        elif name in specs and takes_functions(specs[name]):
            arguments[name] = resolved(value, home)
    for name, spec in specs.items():
        if spec.default is inspect.Parameter.empty and name not in arguments and name != _EVALUATIONS:
            raise InputError(f"The method {name_of(function)} needs the parameter {name}.")
    return arguments


def takes_functions(spec: Spec) -> bool:
    return callable(spec.default) and spec.default is not inspect.Parameter.empty


def with_defaults(function: Function, arguments: Mapping[str, Any]) -> dict[str, Any]:
    defaults = {name: spec.default for name, spec in specs_of(function).items()}
    return {name: value for name, value in (defaults | dict(arguments)).items() if value is not inspect.Parameter.empty}


def plan_by(
    problem: Problem[Any], function: Function, task: Task[Any], arguments: Mapping[str, Any], budget: Budget
) -> Plan:
    instance = task.instance
    goal = task.objective
    name = name_of(function)
    offers = (
        task.seed,
        task.clock.limit,
        goal.functions.get(goal.name, goal.name),
        budget.generations,
        task.workers.count,
    )
    named, takes_any = _keywords(function)
    bound = function.keywords if isinstance(function, partial) else {}
    asked = {
        key: value
        for key, value in zip(_OF_THE_RUN, offers, strict=True)
        if (key in named or (takes_any and key in _OF_THE_RUN[:3])) and key not in bound and value is not None
    }
    if budget.evaluations and _EVALUATIONS in named and _EVALUATIONS not in {**bound, **arguments}:
        asked[_EVALUATIONS] = budget.evaluations
    with task.clock.unguarded(), tallying() as made:
        answer = function(instance, **asked, **arguments)
    if isinstance(answer, Result) and answer.stopped_by == "interrupt":
        task.clock.halt("interrupt")
    try:
        stored = plan_for(instance, answer)
        # A row that calls itself a fact is excused from most checks.
        rows = [
            {key: cell for key, cell in row.items() if key not in ("actual", "past")}
            for row in (tidy(stored["schedule"]) if problem.has_operations else stored["schedule"])
        ]
        violations = verdict_on(problem, instance, rows).violations
    except InputError as error:
        raise InputError(f"The method {name} returned {quoted(answer)}, which is no schedule. {error}") from None
    if violations:
        more = len(violations) - _MOST_VIOLATIONS_SHOWN
        shown = [*violations[:_MOST_VIOLATIONS_SHOWN], *([f"... and {more:,} more."] if more > 0 else [])]
        raise InputError(f"The method {name} made an infeasible schedule: {' '.join(shown)}")
    stated = stored.get("evaluations")
    evaluations = max(made.evaluations, stated if isinstance(stated, int) else 1, 1)
    return replace(problem.adopted(task, Plan(rows, policy=stored.get("policy"))), evaluations=evaluations)
