"""Detecting whether the instance or the reports have changed. If not, the old plan is kept as it is."""

from collections.abc import Mapping
from typing import Any

from evo_sched import problems
from evo_sched.checking import agree
from evo_sched.model.instance import Instance
from evo_sched.model.instance_digest import digests_of
from evo_sched.model.schedule import Schedule
from evo_sched.replanning.history import History

_OF_DUE_DATES = ("total-tardiness", "weighted-tardiness", "max-lateness")
"""They change with a due date or a weight that matters, and not with the plan's start."""


def has_news(
    instance: Instance, stored: Mapping[str, Any], old: Schedule, history: History, whole: Schedule | None
) -> bool:
    """`whole` is the past with the old plan's open rows, if that is feasible."""
    if whole is None or history.cut or _times(whole) != _times(old):
        return True
    basis = stored.get("basis")
    if isinstance(basis, Mapping) and basis.get("resources") != digests_of(instance)["resources"]:
        return True
    # An expectation cannot be held against one scenario.
    saved = stored.get("saved_metrics") or (None if stored.get("interval") else stored.get("metrics"))
    metrics = problems.named(instance.problem).check(instance, whole).metrics
    if isinstance(saved, Mapping):
        return any(
            not agree(saved[name], metrics[name])
            for name in _OF_DUE_DATES
            if isinstance(saved.get(name), int | float) and name in metrics
        )
    return False


def _times(rows: Schedule) -> list[tuple[Any, ...]]:
    return sorted((row["job"], row["step"], row["start"], row["end"]) for row in rows)
