"""The rules as methods, and as the schedules that a search starts from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evo_sched.core.clock import Clock
from evo_sched.core.params import Params, real
from evo_sched.core.problem import Method, Task
from evo_sched.core.schedule import Plan
from evo_sched.formulas.params import RULE, SUMMARY, FormulaParams
from evo_sched.formulas.tree import Formula
from evo_sched.problems.job_shop import passes
from evo_sched.problems.job_shop.dispatching import Policy, dispatch
from evo_sched.problems.job_shop.facts import facts_of, queue_for
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.plant import dispatching as plant
from evo_sched.problems.job_shop.plant.tables import site_of
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.job_shop.priorities import EDD, FORMULA, LWKR, MDD, MOPNR, MWKR, RULES
from evo_sched.problems.job_shop.shop import NONE, Floor, Timetable, floor_of, timetable_for
from evo_sched.problems.job_shop.terms import FOR_DUE_DATES, TERMS, program_of
from evo_sched.problems.shared.pricing import prices_for, total_costs

_SLOW, _TOO_SLOW = 10**6, 5 * 10**7
"""Options times jobs. Past the second, the rules would take all the time, and the passes do far better than any."""


@dataclass(frozen=True)
class LookAhead(Params):
    k: float = real(2.0, "How far ahead a due date begins to count.", 0.01, 1000, tune=(0.3, 10))
    b: float = real(2.0, "The expected wait per unit of work.", 0, 1000, tune=(0.1, 6))


@dataclass(frozen=True)
class ShopFormula(FormulaParams):
    terms = TERMS


CLASSIC_FORMULAS = (
    "time / weight",
    "slack",
    "due",
    "work_left",
    "-work_left",
    "max(operation_due, now + time) - now",
    "2 * time + next_queue + next_time",
    "time / weight * max(slack / work_left, 1)",
    "(time + setup + next_queue) / weight + max(slack, 0)",
    "-weight / time * max(1 - max(slack, 0) / (4 * work_left), 0)",
    "-weight / time / choices * max(1 - max(slack, 0) / (4 * work_left), 0)",
)


def by_rule(floor: Floor, rule: int, thrift: float = 0.0, **constants: Any) -> Timetable:
    shop, table = floor.shop, timetable_for(floor.shop)
    policy = Policy(rule, np.zeros(0), np.full(len(shop.job), NONE), thrift, 0.0)
    dispatch(shop, facts_of(floor)._replace(**constants), policy, queue_for(shop), table)
    return table


def starting_points(floor: Floor, clock: Clock, has_passes: bool) -> list[Timetable]:
    """Every rule's schedule, and some that also mind what the paper's choice of machine ignores: times and setups."""
    shop = floor.shop
    effort = len(shop.time) * len(shop.release)
    if has_passes and effort > _TOO_SLOW:
        return [passes.timetable_of(shop, 0, 1, 0, clock.stop)]
    tables = [by_rule(floor, MDD)]
    wanted = [(rule, 0.0) for rule in range(len(RULES)) if rule != MDD]
    if len(shop.time) > len(shop.job):
        wanted += [(rule, thrift) for thrift in (1.0, 4.0, 30.0) for rule in (MWKR, MOPNR, EDD, LWKR)]
    for rule, thrift in wanted:
        # The rules of a huge shop take longer than a stop may be kept waiting.
        if not (clock.reason and effort > _SLOW):
            tables.append(by_rule(floor, rule, thrift))
    if floor.instance.jobs.due_date_objectives and not (clock.reason and effort > _SLOW):
        tables += [by_rule(floor, FORMULA, program=program_of(floor, formula)) for formula in FOR_DUE_DATES]
    return tables


def _plan(instance: ShopInstance, rule: int, **constants: Any) -> Plan:
    if not instance.is_plain:
        site = site_of(instance)
        return Plan(site.schedule(plant.by_rule(site, plant.Rule(rule), **constants)))
    floor = floor_of(instance)
    return Plan(floor.schedule(by_rule(floor, rule, **constants)))


def _run(rule: int, task: Task[ShopInstance]) -> Plan:
    return _plan(task.instance, rule, **task.params.record())


def _run_formula(task: Task[ShopInstance]) -> Plan:
    return _plan(task.instance, FORMULA, program=program_of(floor_of(task.instance), task.params.formula))


def formula_pricer(task: Task[ShopInstance]) -> Callable[[Formula], float]:
    site = site_of(task.instance)
    floor = site.floor
    prices, unit = prices_for(task.objective, task.instance.jobs, floor.tick, site.coin)
    is_plain = task.instance.is_plain and not (prices.busy or prices.setup_cost)

    def price(formula: Formula) -> float:
        if is_plain:
            table = by_rule(floor, FORMULA, program=program_of(floor, formula))
            return (total_costs(prices, table.ready[None])[0] + prices.setup * table.setup.sum()) * float(unit)
        listing = plant.by_rule(site, plant.Rule(FORMULA, formula=formula))
        cost, overrun = time_list(site.plant, prices, listing, len(listing.order))
        return np.inf if overrun else cost * float(unit)

    return price


METHODS = {
    name: Method(summary, partial(_run, rule), LookAhead if name in ("covert", "atc") else Params)
    for rule, (name, summary) in enumerate(RULES.items())
} | {RULE: Method(SUMMARY, _run_formula, ShopFormula, is_rule=False)}
