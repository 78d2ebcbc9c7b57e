"""An initial schedule: read and checked once before the search, and held against what the search ends with."""

import warnings
from typing import NamedTuple

from evo_sched.checking import feasible_plan
from evo_sched.loading.plans import PlanLike
from evo_sched.model.instance import Instance
from evo_sched.model.schedule import Plan


class WarmStart(NamedTuple):
    plan: Plan
    metrics: dict[str, float] | None
    """The checker's. None for a mere hint, which need not be feasible, and which a result need not beat."""


class LostStartWarning(RuntimeWarning):
    """A search ended with a worse schedule than it was given, which only a fault in its kernels explains."""


def warm_start_from(instance: Instance, initial: PlanLike) -> WarmStart:
    return WarmStart(*feasible_plan(instance, initial, "The initial schedule"))


def warn_of_lost_start(method: str, outcome: str) -> None:
    text = f"{method} {outcome}, which is a bug. The initial schedule is returned."
    warnings.warn(text, LostStartWarning, stacklevel=2)
