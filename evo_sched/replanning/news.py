"""Detecting whether the instance or the reports have changed. If not, the old plan is kept as it is."""

from collections.abc import Mapping
from typing import Any

from evo_sched.checking import agree
from evo_sched.model.instance import Instance
from evo_sched.model.instance_digest import digests_of
from evo_sched.model.schedule import Schedule

_OF_DUE_DATES = ("total-tardiness", "weighted-tardiness", "max-lateness")
"""They change with a due date or a weight that matters, and not with the plan's start."""


def has_news(
    instance: Instance, stored: Mapping[str, Any], old: Schedule, whole: Schedule, metrics: Mapping[str, float]
) -> bool:
    """`whole` is the past with the old plan's open rows, which is feasible and has these metrics."""
    if _times(whole) != _times(old):
        return True
    basis = stored.get("basis")
    if isinstance(basis, Mapping) and basis.get("resources") != digests_of(instance)["resources"]:
        return True
    # An expectation cannot be held against one scenario.
    saved = stored.get("saved_metrics") or (None if stored.get("interval") else stored.get("metrics"))
    if isinstance(saved, Mapping):
        return any(
            not agree(saved[name], metrics[name])
            for name in _OF_DUE_DATES
            if isinstance(saved.get(name), int | float) and name in metrics
        )
    return False


def _times(rows: Schedule) -> list[tuple[Any, ...]]:
    return sorted((row["job"], row["step"], row["start"], row["end"]) for row in rows)
