"""The rules as methods."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from evo_sched.formulas.params import RULE, SUMMARY, FormulaParams
from evo_sched.formulas.tree import Formula
from evo_sched.model.params import Params, real
from evo_sched.model.problem import Method, Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.reentrant.instance import ReentrantInstance
from evo_sched.problems.reentrant.model import Model, Trace, trace_for
from evo_sched.problems.reentrant.priority_rules import RULES, finish, rule_for
from evo_sched.problems.reentrant.terms import TERMS, FormulaDispatcher
from evo_sched.problems.shared.textbook_orders import textbook_orders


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


def by_rule(model: Model, name: str, **constants: float) -> tuple[Trace, float]:
    trace = trace_for(model.data)
    return trace, finish(model.data, rule_for(model.data, name, **constants), model.state(), trace, math.inf)


def by_textbook_orders(model: Model) -> list[Trace]:
    """Least slack, with due dates so far apart that the lots' order alone decides."""
    data = model.data
    length = data.remaining[data.first_operation[:-1]]
    work = np.add.reduceat(data.time, data.first_operation[:-1]) / len(model.instance.machines)
    traces = []
    for order in textbook_orders(data.objective, work, length):
        ranked = data._replace(objective=data.objective._replace(due=np.argsort(order) * (length.max() + 1)))
        traces.append(trace_for(data))
        finish(data, rule_for(ranked, "ms"), model.state(), traces[-1], math.inf)
    return traces


def _run(name: str, task: Task[ReentrantInstance]) -> Plan:
    model = Model(task.instance, task.objective)
    trace, cost = by_rule(model, name, **task.params.record())
    return Plan(model.schedule(trace), float(cost * model.unit))


def _run_formula(task: Task[ReentrantInstance]) -> Plan:
    model = Model(task.instance, task.objective)
    trace, cost = FormulaDispatcher(model).run(task.params.formula)
    return Plan(model.schedule(trace), float(cost * model.unit))


def formula_pricer(task: Task[ReentrantInstance]) -> Callable[[Formula], float]:
    model = Model(task.instance, task.objective)
    dispatcher = FormulaDispatcher(model)
    return lambda formula: dispatcher.run(formula)[1] * float(model.unit)


METHODS = {
    name: Method(summary, partial(_run, name), AtcsParams if "atcs" in name else AtcParams if "atc" in name else Params)
    for name, summary in RULES.items()
} | {RULE: Method(SUMMARY, _run_formula, LotFormula, is_rule=False)}
