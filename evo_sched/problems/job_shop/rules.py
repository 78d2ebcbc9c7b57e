"""The rules as methods, and as the schedules that a search starts from."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from evo_sched.core.clock import Clock
from evo_sched.core.params import Params, real
from evo_sched.core.problem import Method, Task
from evo_sched.core.schedule import Plan
from evo_sched.problems.job_shop import passes
from evo_sched.problems.job_shop.dispatching import Policy, dispatch
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.plant import dispatching as plant
from evo_sched.problems.job_shop.plant.tables import site_of
from evo_sched.problems.job_shop.priorities import EDD, LWKR, MDD, MOPNR, MWKR, RULES, facts_of, queue_for
from evo_sched.problems.job_shop.shop import NONE, Floor, Timetable, floor_of, timetable_for

_SLOW, _TOO_SLOW = 10**6, 5 * 10**7
"""Options times jobs. Past the second, the rules would take all the time, and the passes do far better than any."""


@dataclass(frozen=True)
class LookAhead(Params):
    k: float = real(2.0, "How far ahead a due date begins to count.", 0.01, 1000, tune=(0.3, 10))
    b: float = real(2.0, "The expected wait per unit of work.", 0, 1000, tune=(0.1, 6))


def by_rule(floor: Floor, rule: int, thrift: float = 0.0, **constants: float) -> Timetable:
    shop, table = floor.shop, timetable_for(floor.shop)
    policy = Policy(rule, np.zeros(0), np.full(len(shop.job), NONE), thrift, 0.0)
    dispatch(shop, facts_of(floor)._replace(**constants), policy, queue_for(shop), table)  # type: ignore[arg-type]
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
    return tables


def _run(rule: int, task: Task[ShopInstance]) -> Plan:
    if not task.instance.is_plain:
        site = site_of(task.instance)
        return Plan(site.schedule(plant.by_rule(site, plant.Rule(rule), **task.params.record())))
    floor = floor_of(task.instance)
    return Plan(floor.schedule(by_rule(floor, rule, **task.params.record())))


METHODS = {
    name: Method(summary, partial(_run, rule), LookAhead if name in ("covert", "atc") else Params)
    for rule, (name, summary) in enumerate(RULES.items())
}
