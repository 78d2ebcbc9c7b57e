"""The checked arguments of one call of `solve` or `reschedule`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

from evo_sched.model.baseline_plan import BaselinePlan
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Problem
from evo_sched.model.result import Callback
from evo_sched.model.schedule import Plan
from evo_sched.solving.methods import MethodLike
from evo_sched.solving.options import Budget, ParamsLike
from evo_sched.solving.warm_start import WarmStart

_FINISHING_SECONDS_PER_ROW = 1.5e-5
_USUAL_FRONT = 12


class Overhead(NamedTuple):
    """What the caller takes of the budget."""

    seconds_before: float = 0.0
    seconds_after: float = 0.0
    evaluations: int = 0


@dataclass(frozen=True)
class Request:
    problem: Problem[Any]
    instance: Instance
    goals: list[Objective]
    method: MethodLike
    budget: Budget
    params: ParamsLike = None
    start: WarmStart | None = None
    callback: Callback | None = None
    checkpoint: str | PathLike[str] | None = None
    baseline: BaselinePlan | None = None
    then: list[Objective] | None = None
    """The later aims, if the caller has named any, or none."""
    hints: Sequence[Plan] = ()
    """Further plans for a search to start from. A checkpoint does not depend on them."""
    overhead: Overhead = field(default_factory=Overhead)

    @property
    def answers(self) -> int:
        """About how many schedules the result has."""
        return 1 if len(self.goals) == 1 else _USUAL_FRONT

    @property
    def finishing_seconds(self) -> float:
        """What writing and checking them takes."""
        return (
            _FINISHING_SECONDS_PER_ROW * self.answers * self.problem.size(self.instance) + self.overhead.seconds_after
        )
