"""An initial schedule: read and checked once before the search, and held against what the search ends with."""

import warnings
from typing import Any, NamedTuple

from evo_sched.checking import verdict_on
from evo_sched.errors import InputError
from evo_sched.loading.plans import PlanLike, plan_for
from evo_sched.model.instance import Instance
from evo_sched.model.problem import Problem
from evo_sched.model.schedule import Plan
from evo_sched.problems.shared.audit import tidy


class WarmStart(NamedTuple):
    plan: Plan
    metrics: dict[str, float] | None
    """The checker's. None for a mere hint, which need not be feasible, and which a result need not beat."""


class LostStartWarning(RuntimeWarning):
    """A search ended with a worse schedule than it was given, which only a fault in its kernels explains."""


def warm_start_from(problem: Problem[Any], instance: Instance, initial: PlanLike) -> WarmStart:
    stored = plan_for(instance, initial)
    verdict = verdict_on(problem, instance, stored["schedule"])
    if not verdict:
        raise InputError(f"The initial schedule does not fit this instance: {' '.join(verdict.violations[:3])}")
    rows = [{name: cell for name, cell in row.items() if name != "planned_setup"} for row in tidy(stored["schedule"])]
    return WarmStart(Plan(rows, policy=stored.get("policy")), verdict.metrics)


def warn_of_lost_start(method: str, outcome: str) -> None:
    text = f"{method} {outcome}, which is a bug. The initial schedule is returned."
    warnings.warn(text, LostStartWarning, stacklevel=2)
