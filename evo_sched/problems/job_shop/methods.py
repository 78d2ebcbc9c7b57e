"""The rules as methods, and the choice between the planned times and the simulator for them and for the searches."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from evo_sched.errors import InputError
from evo_sched.formulas.params import RULE, SUMMARY
from evo_sched.model.decoder import Decoder
from evo_sched.model.objectives import EARLINESS
from evo_sched.model.params import distribute
from evo_sched.model.problem import Method, Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.model.simulation import Simulation
from evo_sched.problems.job_shop import bounds, rules
from evo_sched.problems.job_shop.chance import estimates
from evo_sched.problems.job_shop.chance.decoder import ChanceDecoder, DecoderMaker
from evo_sched.problems.job_shop.chance.following import following, planned_in
from evo_sched.problems.job_shop.chance.model import chance_model_of
from evo_sched.problems.job_shop.chance.policies import ByRules, rules_in
from evo_sched.problems.job_shop.chance.runs import schedule_of
from evo_sched.problems.job_shop.check import check
from evo_sched.problems.job_shop.check_scenario import is_scenario
from evo_sched.problems.job_shop.dispatching.priorities import RULES
from evo_sched.problems.job_shop.features import OF_THE_PAPER
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.params import ChanceParams, LookAhead, ShopFormula
from evo_sched.problems.job_shop.timelines.decoder import TimelineDecoder
from evo_sched.problems.shared.audit import tidy
from evo_sched.runtime.workers import Workers


def minds_chance(task: Task[ShopInstance]) -> bool:
    return task.instance.has_chance and task.params.chance and task.anchor is None


def minding_chance(make: DecoderMaker) -> DecoderMaker:
    def decoder_for(task: Task[ShopInstance]) -> Decoder:
        return ChanceDecoder(task, make, partial(_feasible_schedule, task)) if minds_chance(task) else make(task)

    return decoder_for


def lower_bound(task: Task[ShopInstance]) -> Fraction | None:
    return None if minds_chance(task) else bounds.lower_bound(task)


def adopted(task: Task[ShopInstance], plan: Plan) -> Plan:
    """Under chance a plan counts by its expectation, and one scenario's rows only tell an order."""
    schedule = plan.schedule
    if is_scenario(task.instance, schedule):
        schedule = _laid_on_timelines(task, [row for row in schedule if row["attempt"] == 1])
    if not minds_chance(task):
        return Plan(schedule)
    policy = rules_in(plan.policy) or estimates.by_plan(task, schedule)
    return estimates.report(task, policy, schedule, estimates.sample_size(task))


def simulate(instance: ShopInstance, plan: Mapping[str, Any], count: int, seed: int, workers: Workers) -> Simulation:
    model = chance_model_of(instance)
    stored = plan.get("policy")
    if by_rules := rules_in(stored) or _rules_of_method(instance, plan):
        return estimates.simulation(model, by_rules, count, seed, workers)
    if not (verdict := check(instance, plan["schedule"])):
        raise InputError(f"The schedule does not fit this instance: {' '.join(verdict.violations[:3])}")
    rows = [row for row in tidy(plan["schedule"]) if row.get("attempt", 1) == 1]
    waits = stored.get("waits") is True if stored else any(name in str(plan.get("objective")) for name in EARLINESS)
    return estimates.simulation(model, following(model, planned_in(model, rows), waits=waits), count, seed, workers)


def within_limits(task: Task[ShopInstance], rows: Schedule) -> Schedule:
    """A run of the simulator as it stands, unless it has broken a limit."""
    is_sound = task.instance.has_only(OF_THE_PAPER) or check(task.instance, rows)
    return rows if is_sound else _laid_on_timelines(task, rows)


def _laid_on_timelines(task: Task[ShopInstance], rows: Schedule) -> Schedule:
    """In the rows' order and on their machines. Only timelines can look ahead, and so keep every limit."""
    decoder = TimelineDecoder(replace(task, anchor=None))
    return decoder.schedule(decoder.encode(Plan(rows)))


def _rules_of_method(instance: ShopInstance, plan: Mapping[str, Any]) -> ByRules | None:
    """Those of a result that a rule made before the instance was given its chance."""
    name = str(plan.get("method"))
    params = plan.get("params")
    is_whole = plan.get("now") is None and "saved_metrics" not in plan and not plan.get("policy")
    if not (instance.has_chance and is_whole and name in METHODS and isinstance(params, dict)):
        return None
    (own,) = distribute(params, METHODS[name].params)
    return rules_for(name, own) if own.chance else None


def rules_for(name: str, params: Any) -> ByRules:
    if name == RULE:
        return ByRules(name, params.formula, params.routing_formula)
    return ByRules(name, k=params.k, b=params.b) if isinstance(params, LookAhead) else ByRules(name)


def _as_planned(task: Task[ShopInstance], policy: ByRules) -> Plan:
    if policy.routing is None:
        return rules.plan_by(task, policy.number, policy.priority, k=policy.k, b=policy.b)
    return Plan(within_limits(task, schedule_of(chance_model_of(task.instance), policy, None)))


def _feasible_schedule(task: Task[ShopInstance], policy: ByRules) -> Schedule | None:
    schedule = _as_planned(task, policy).schedule
    return schedule if task.instance.has_only(OF_THE_PAPER) or check(task.instance, schedule) else None


def _run(name: str, task: Task[ShopInstance]) -> Plan:
    policy = rules_for(name, task.params)
    plan = _as_planned(task, policy)
    return estimates.report(task, policy, plan.schedule, estimates.sample_size(task)) if minds_chance(task) else plan


METHODS = {
    name: Method(summary, partial(_run, name), LookAhead if name in ("covert", "atc") else ChanceParams)
    for name, summary in RULES.items()
} | {RULE: Method(SUMMARY, partial(_run, RULE), ShopFormula, is_rule=False)}
