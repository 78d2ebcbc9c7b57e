"""The rules' schedules at the planned times, which are also those that a search starts from."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from evo_sched.formulas.tree import Formula
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.job_shop.constructions import passes
from evo_sched.problems.job_shop.dispatching.dispatcher import Policy, dispatch
from evo_sched.problems.job_shop.dispatching.priorities import EDD, FORMULA, LWKR, MDD, MOPNR, MWKR, RULES
from evo_sched.problems.job_shop.dispatching.priority_data import priority_data_of, queue_for
from evo_sched.problems.job_shop.dispatching.terms import FOR_DUE_DATES, program_of
from evo_sched.problems.job_shop.features import OF_THE_GRAPH, OF_THE_PAPER
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.model import NONE, Model, Timetable, model_of, timetable_for
from evo_sched.problems.job_shop.plant import dispatching as plant
from evo_sched.problems.job_shop.plant.model import plant_model_of
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.job_shop.timelines.decoder import TimelineDecoder, needs_timelines
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, total_costs, weights_for
from evo_sched.problems.shared.textbook_orders import textbook_orders
from evo_sched.runtime.jit import Floats
from evo_sched.runtime.timer import Timer

_SLOW, _TOO_SLOW = 10**6, 5 * 10**7
"""Options times jobs. Past the second, the rules would take all the time, and the passes do far better than any."""


def by_rule(model: Model, rule: int, time_weight: float = 0.0, **constants: Any) -> Timetable:
    data = model.data
    table = timetable_for(model.data)
    policy = Policy(rule, np.zeros(0), np.full(len(data.job), NONE), time_weight, 0.0)
    dispatch(data, priority_data_of(model)._replace(**constants), policy, queue_for(data), table)
    return table


def textbook_ranks(model: Model, objective: ObjectiveWeights) -> list[Floats]:
    """Each job's place in the textbook's orders for the objective. As due dates, they make `edd` follow them."""
    data = model.data
    choices = np.diff(data.first_option)
    job = np.repeat(data.job, choices)
    time = data.time / np.repeat(choices, choices)
    at_bottleneck = data.machine == np.bincount(data.machine, time).argmax()
    orders = textbook_orders(objective, np.bincount(job, time * at_bottleneck), np.bincount(job, time))
    return [np.argsort(order).astype(float) for order in orders]


def starting_points(model: Model, objective: ObjectiveWeights, clock: Timer, has_passes: bool) -> list[Timetable]:
    """Every rule's schedule, and some that also mind what the paper's choice of machine ignores: times and setups."""
    data = model.data
    effort = len(data.time) * len(data.release)
    if has_passes and effort > _TOO_SLOW:
        return [passes.timetable_of(data, 0, 1, 0, clock.stop)]
    tables = [by_rule(model, MDD)]
    wanted = [(rule, 0.0) for rule in range(len(RULES)) if rule != MDD]
    if len(data.time) > len(data.job):
        wanted += [(rule, time_weight) for time_weight in (1.0, 4.0, 30.0) for rule in (MWKR, MOPNR, EDD, LWKR)]
    for rule, time_weight in wanted:
        # The rules of a huge shop take longer than a stop may be kept waiting.
        if not (clock.reason and effort > _SLOW):
            tables.append(by_rule(model, rule, time_weight))
    if model.instance.jobs.due_date_objectives and not (clock.reason and effort > _SLOW):
        tables += [by_rule(model, FORMULA, program=program_of(model, formula)) for formula in FOR_DUE_DATES]
    if not (clock.reason and effort > _SLOW):
        tables += [by_rule(model, EDD, due=ranks) for ranks in textbook_ranks(model, objective)]
    return tables


def _plan(instance: ShopInstance, rule: int, **constants: Any) -> Plan:
    if not instance.has_only(OF_THE_PAPER):
        plant_model = plant_model_of(instance)
        return Plan(plant_model.schedule(plant.by_rule(plant_model, plant.Rule(rule), **constants)))
    model = model_of(instance)
    return Plan(model.schedule(by_rule(model, rule, **constants)))


def plan_by(task: Task[ShopInstance], rule: int, formula: Formula | None = None, **constants: Any) -> Plan:
    """At the planned times."""
    if task.instance.has_only(OF_THE_GRAPH):
        program = {"program": program_of(model_of(task.instance), formula)} if formula else {}
        return _plan(task.instance, rule, **program, **constants)
    decoder = TimelineDecoder(replace(task, anchor=None))
    genome = decoder.by_rule(plant.Rule(rule, formula=formula), **constants)
    assert genome is not None
    return decoder.plan(genome)


def _price_on_timelines(decoder: TimelineDecoder, rule: plant.Rule) -> float:
    genome = decoder.by_rule(rule)
    return np.inf if genome is None or decoder.excess(genome) else decoder.value(decoder.cost(genome))


def rule_pricer(task: Task[ShopInstance]) -> Callable[[plant.Rule], float]:
    if needs_timelines(task):
        return partial(_price_on_timelines, TimelineDecoder(task))
    plant_model = plant_model_of(task.instance)
    model = plant_model.base
    objective, unit = weights_for(task.objective, task.instance.jobs, model.tick, plant_model.coin)
    is_plain = task.instance.has_only(OF_THE_PAPER) and not (objective.busy or objective.setup_cost)

    def price(rule: plant.Rule) -> float:
        if is_plain:
            program: dict[str, Any] = {"program": program_of(model, rule.formula)} if rule.formula else {}
            table = by_rule(model, rule.number, **program)
            return (total_costs(objective, table.ready[None])[0] + objective.setup * table.setup.sum()) * float(unit)
        listing = plant.by_rule(plant_model, rule)
        cost, overrun = time_list(plant_model.plant, objective, listing, len(listing.order))
        return np.inf if overrun else cost * float(unit)

    return price
