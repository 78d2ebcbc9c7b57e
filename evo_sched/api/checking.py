"""Verifying a schedule, whoever made it."""

import math
from collections.abc import Mapping
from os import PathLike
from typing import Any

from evo_sched import problems
from evo_sched.api.results import PlanLike, plan_for
from evo_sched.core.errors import InputError, quoted
from evo_sched.core.problem import Instance
from evo_sched.core.schedule import Verdict


def check(instance: Instance, schedule: PlanLike) -> Verdict:
    """Verify a schedule and compute its metrics. A result must also have the value that it states."""
    stored = plan_for(instance, schedule)
    source = f"{schedule}: " if isinstance(schedule, str | PathLike) else ""
    try:
        verdict = problems.named(instance.problem).check(instance, stored["schedule"])
    except InputError as error:
        raise InputError(f"{source}{error}") from None
    return Verdict(verdict.violations + _false_claims(stored, verdict.metrics), verdict.metrics)


def agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-6)


def _false_claims(stored: Mapping[str, Any], metrics: Mapping[str, float]) -> list[str]:
    objective, value = str(stored.get("objective")), stored.get("value")
    if objective not in metrics or value is None or stored.get("interval"):
        return []
    if isinstance(value, int | float) and abs(value) < 1e300 and agree(value, metrics[objective]):
        return []
    return [f"The result states a {objective} of {quoted(value)}, but its schedule gives {metrics[objective]}."]
