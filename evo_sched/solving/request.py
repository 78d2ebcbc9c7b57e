"""All that one run is asked for."""

from dataclasses import dataclass
from os import PathLike

from evo_sched.core.anchor import Anchor
from evo_sched.core.instance import Instance
from evo_sched.core.objectives import Objective
from evo_sched.core.result import Callback
from evo_sched.core.schedule import Plan
from evo_sched.solving.methods import MethodLike
from evo_sched.solving.options import Budget, ParamsLike


@dataclass(frozen=True)
class Request:
    instance: Instance
    goals: list[Objective]
    method: MethodLike
    budget: Budget
    params: ParamsLike = None
    start: Plan | None = None
    callback: Callback | None = None
    checkpoint: str | PathLike[str] | None = None
    start_is_hint: bool = False
    """If so, it need not be feasible."""
    anchor: Anchor | None = None

    @property
    def to_beat(self) -> Plan | None:
        return None if self.start_is_hint else self.start
