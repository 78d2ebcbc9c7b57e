"""What a run is to minimise: objectives by name, and functions of the user's own."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from evo_sched import problems
from evo_sched.errors import InputError, quoted
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import ALL, Objective, parse_objectives, require_few_goals
from evo_sched.model.problem import Problem
from evo_sched.runtime.user_code import Function, name_of, resolved

ObjectiveLike = str | Function | Sequence[str | Function] | None


def problem_of(instance: Instance) -> Problem[Any]:
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an instance from read, build or generate, not {quoted(instance)}.")
    return problems.named(instance.problem)


def objectives_of(instance: Instance, asked: ObjectiveLike, *, may_name_code: bool = True) -> list[Objective]:
    offered = problem_of(instance).objectives_for(instance)
    if not asked:
        # A file's own setting can never name code.
        return parse_objectives(str(instance.document.settings.get("objective") or offered[0]), offered)
    goals: list[Objective] = []
    for entry in asked if isinstance(asked, list | tuple) else [asked]:
        if callable(entry) and not may_name_code:
            raise InputError("This takes a built-in objective, or a weighted sum of them.")
        for text in [entry] if callable(entry) else str(entry).split(","):
            part: Any = resolved(text) if may_name_code else text
            if callable(part):
                name = _free_name(name_of(part), [goal.name for goal in goals])
                goals.append(Objective({name: Fraction(1)}, {name: part}))
            else:
                goals.append(Objective.parse(part, offered))
    require_few_goals(goals)
    return goals


def objective_of(instance: Instance, asked: ObjectiveLike) -> Objective:
    goal, *others = objectives_of(instance, asked)
    if others:
        raise InputError("This needs one objective. A weighted sum such as 2*makespan+total-completion is one.")
    return goal


def _free_name(name: str, taken: Sequence[str]) -> str:
    """Never that of a figure which the checker works out."""
    name = "own" if name == "lambda" else f"own-{name}" if name in (*ALL, "utilisation") else name
    return next(free for free in (name, *(f"{name}-{n}" for n in range(2, len(taken) + 2))) if free not in taken)
