"""Results and schedules from files, and from whatever a caller has at hand."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched.core.errors import InputError, quoted
from evo_sched.core.problem import Instance
from evo_sched.core.result import RESULT_FORMAT, Result
from evo_sched.core.schedule import Schedule
from evo_sched.io.text import parse_json, read_text

PlanLike = Result | Schedule | Mapping[str, Any] | str | PathLike[str]
"""A result, a bare schedule, or the path of either."""


def read_result(path: str | PathLike[str]) -> Result:
    """Read a result that was saved as JSON."""
    stored = stored_plan(path)
    try:
        return Result.from_dict(stored)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def plan_for(instance: Instance, plan: PlanLike) -> Mapping[str, Any]:
    """The stored plan, unless it is for another problem."""
    stored = stored_plan(plan)
    if stored.get("problem", instance.problem) != instance.problem:
        source = f"{plan}:" if isinstance(plan, str | PathLike) else "The result"
        raise InputError(f"{source} is for {quoted(stored['problem'])}, but the instance is {instance.problem}.")
    return stored


def stored_plan(plan: PlanLike) -> Mapping[str, Any]:
    """The plan in the stored form of a result, of which only the schedule is sure to be there."""
    source, stored = "The result", plan.to_dict() if isinstance(plan, Result) else plan
    if isinstance(stored, str | PathLike):
        path = Path(stored)
        source, stored = f"{path}:", parse_json(read_text(path), path)
    if isinstance(stored, list | tuple):
        stored = {"schedule": list(stored)}
    if not isinstance(stored, Mapping) or not isinstance(stored.get("schedule"), list):
        raise InputError(f"{source} has no schedule, which is a list of rows with job, step, machine, start and end.")
    if stored.get("format", RESULT_FORMAT) != RESULT_FORMAT:
        raise InputError(f"{source} has format {stored['format']!r}; this release reads {RESULT_FORMAT}.")
    return stored
