"""Which method a run uses, and with which parameters."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from evo_sched.errors import InputError, quoted, unknown
from evo_sched.framework.algorithms import algorithm_in
from evo_sched.model.params import Params, distribute
from evo_sched.model.problem import Problem
from evo_sched.runtime.user_code import Function, name_of, resolved
from evo_sched.search.names import DEFAULT, FOR_FRONTS, SEARCH_NAMES

MethodLike = str | Function | None


def method_for(asked: MethodLike, objectives: int, problem: Problem[Any] | None = None) -> str:
    """The name of the method, once it is known to take so many objectives."""
    known = [*SEARCH_NAMES, *((*problem.constructions, *problem.methods) if problem else ())]
    is_own = callable(asked) and (problem is not None or algorithm_in(asked) is not None)
    method = name_of(asked) if is_own else asked or (DEFAULT if objectives == 1 else FOR_FRONTS)
    if not isinstance(method, str):
        raise InputError(
            f"method must be a name{' or a function' if problem else ' or an algorithm'}, not {quoted(method)}."
        )
    if not is_own and method not in known:
        raise unknown("method", method, known)
    is_for_fronts = method == FOR_FRONTS and not is_own
    if is_for_fronts and objectives == 1:
        raise InputError(f"{method} needs two or three objectives, as in --objective makespan,total-completion.")
    if not is_for_fronts and objectives > 1 and not algorithm_in(asked):
        raise InputError(
            f"{method} takes one objective. Use {FOR_FRONTS}, or a weighted sum such as 2*makespan+total-completion."
        )
    return method


def param_groups(problem: Problem[Any], method: str) -> list[type[Params]]:
    """The parameter sets that a built-in method takes, the problem's own first."""
    if method in problem.methods:
        return [problem.methods[method].params]
    from evo_sched.search.methods import RunParams, searches_with

    return [problem.decoder_params, searches_with(problem.constructions)[method].params, RunParams]


def params_for(problem: Problem[Any], method: str, given: Mapping[str, Any], home: Path = Path()) -> list[Any]:
    """A built-in method's sets with these values. Where one takes a function, `module:function` may name it."""
    groups = distribute(given, *param_groups(problem, method))
    return [replace(group, **functions) if (functions := _named_functions(group, home)) else group for group in groups]


def _named_functions(group: Params, home: Path) -> dict[str, Any]:
    named = {name: getattr(group, name) for name, spec in group.specs().items() if spec.kind is object}
    found = {name: resolved(value, home) for name, value in named.items() if isinstance(value, str) and ":" in value}
    if isinstance((named | found).get("improve"), str):
        raise InputError(f"improve must be a function, or module:function, not {quoted(named['improve'])}.")
    return found


def recorded(values: Mapping[str, Any]) -> dict[str, Any]:
    """As a result can hold them: a function by its name, and anything else that JSON lacks as text."""

    def stored(value: Any) -> Any:
        if callable(value):
            return name_of(value)
        return value if isinstance(value, str | int | float | None) else str(value)

    return {name: stored(value) for name, value in values.items()}
