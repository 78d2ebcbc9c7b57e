"""The rules as methods."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from evo_sched.core.params import Params, real
from evo_sched.core.problem import Method, Task
from evo_sched.core.schedule import Plan
from evo_sched.formulas.params import RULE, SUMMARY, FormulaParams
from evo_sched.formulas.tree import Formula
from evo_sched.problems.reentrant.fab import Line, Trace, trace_for
from evo_sched.problems.reentrant.instance import FabInstance
from evo_sched.problems.reentrant.listing import RULES, finish, rule_for
from evo_sched.problems.reentrant.terms import TERMS, FormulaDispatcher


@dataclass(frozen=True)
class AtcParams(Params):
    k1: float = real(2.0, "The scale of slack, in mean processing times.", 1e-3, 1e6, tune=(0.5, 200))


@dataclass(frozen=True)
class AtcsParams(AtcParams):
    k2: float = real(1.0, "The scale of setups, in setup times.", 1e-3, 1e6, tune=(0.01, 5))


@dataclass(frozen=True)
class LotFormula(FormulaParams):
    terms = TERMS


CLASSIC_FORMULAS = (
    "slack",
    "slack / progress",
    "(time + setup) / weight",
    "slack + 10 * setup",
    "log(time / weight) + max(slack, 0) / (2 * mean_time) + setup / setup_time",
    "max(slack, 0) + 10 * setup / mask_queue + work_left",
)


def by_rule(line: Line, name: str, **constants: float) -> tuple[Trace, float]:
    trace = trace_for(line.fab)
    return trace, finish(line.fab, rule_for(line.fab, name, **constants), line.state(), trace, math.inf)


def _run(name: str, task: Task[FabInstance]) -> Plan:
    line = Line(task.instance, task.objective)
    trace, cost = by_rule(line, name, **task.params.record())
    return Plan(line.schedule(trace), float(cost * line.unit))


def _run_formula(task: Task[FabInstance]) -> Plan:
    line = Line(task.instance, task.objective)
    trace, cost = FormulaDispatcher(line).run(task.params.formula)
    return Plan(line.schedule(trace), float(cost * line.unit))


def formula_pricer(task: Task[FabInstance]) -> Callable[[Formula], float]:
    line = Line(task.instance, task.objective)
    dispatcher = FormulaDispatcher(line)
    return lambda formula: dispatcher.run(formula)[1] * float(line.unit)


METHODS = {
    name: Method(summary, partial(_run, name), AtcsParams if "atcs" in name else AtcParams if "atc" in name else Params)
    for name, summary in RULES.items()
} | {RULE: Method(SUMMARY, _run_formula, LotFormula, is_rule=False)}
