"""The rules as methods."""

import math
from dataclasses import dataclass
from functools import partial

from evo_sched.core.params import Params, real
from evo_sched.core.problem import Method, Task
from evo_sched.core.schedule import Plan
from evo_sched.problems.reentrant.fab import Line, Trace, trace_for
from evo_sched.problems.reentrant.instance import FabInstance
from evo_sched.problems.reentrant.listing import RULES, finish, rule_for


@dataclass(frozen=True)
class AtcParams(Params):
    k1: float = real(2.0, "The scale of slack, in mean processing times.", 1e-3, 1e6, tune=(0.5, 200))


@dataclass(frozen=True)
class AtcsParams(AtcParams):
    k2: float = real(1.0, "The scale of setups, in setup times.", 1e-3, 1e6, tune=(0.01, 5))


def by_rule(line: Line, name: str, **constants: float) -> tuple[Trace, float]:
    trace = trace_for(line.fab)
    return trace, finish(line.fab, rule_for(line.fab, name, **constants), line.state(), trace, math.inf)


def _run(name: str, task: Task[FabInstance]) -> Plan:
    line = Line(task.instance, task.objective)
    trace, cost = by_rule(line, name, **task.params.record())
    return Plan(line.schedule(trace), float(cost * line.unit))


METHODS = {
    name: Method(summary, partial(_run, name), AtcsParams if "atcs" in name else AtcParams if "atc" in name else Params)
    for name, summary in RULES.items()
}
