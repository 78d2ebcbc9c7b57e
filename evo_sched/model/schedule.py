"""A schedule's rows, the `Plan` that a method returns, and the checker's `Verdict`."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

Schedule = list[dict[str, Any]]
"""One row per operation, with at least job, step, machine, start and end."""


class Estimate(NamedTuple):
    """A policy over scenarios that its search never saw."""

    means: dict[str, float]
    interval: list[float]
    scenarios: int
    versus: dict[str, Any] | None
    """The paired difference from a rule, with its interval."""


@dataclass(frozen=True)
class Plan:
    """What a method found, before the checker has seen it."""

    schedule: Schedule
    claimed: float | None = None
    """The value that the method computed. The checker's must agree."""
    bound: Fraction | None = None
    """A lower bound that the method proved on its way."""
    evaluations: int = 1
    policy: dict[str, Any] | None = None
    estimate: Estimate | None = None
    """Where chance has a part. The schedule and the claim are then those of one scenario."""


@dataclass(frozen=True)
class Verdict:
    """The checker's answer, which is true if the schedule is feasible. Only then are there metrics.

    `changes` says by how much each metric of an edited workbook has risen, and `reported` counts the rows that are
    marked as actual or past.
    """

    violations: list[str] = field(default_factory=list)
    metrics: dict[str, float] = field(default_factory=dict)
    changes: dict[str, float] = field(default_factory=dict)
    """For an edited workbook: by how much each metric has risen since it was saved."""
    reported: int = 0
    """Rows that are marked as actual or as past. They are held only to overlap nothing."""

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok
