"""What `learn` needs of the job shop: rules to start from, stretches of long instances, and quick prices."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evo_sched.formulas.params import RULE
from evo_sched.formulas.tree import Formula
from evo_sched.model.problem import Task
from evo_sched.problems.job_shop.chance.estimates import sample_size
from evo_sched.problems.job_shop.chance.model import chance_model_of
from evo_sched.problems.job_shop.chance.policies import ByRules
from evo_sched.problems.job_shop.chance.runs import outcomes_of, sample_in, sample_on
from evo_sched.problems.job_shop.dispatching.priorities import FORMULA
from evo_sched.problems.job_shop.features import OF_THE_GRAPH, Feature
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.methods import rules_for
from evo_sched.problems.job_shop.plant.dispatching import Rule
from evo_sched.problems.job_shop.rules import rule_pricer
from evo_sched.problems.shared.scenarios import Purpose, scenarios, values_of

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
CLASSIC_ROUTINGS = (
    "queue_work",
    "queue_length",
    "time + setup",
    "queue_work + busy_for + time + setup",
    "shorter_work + busy_for + time + setup",
)
_STRETCH, _FOLLOWING = 1500, 150
"""Jobs that count in one stretch, and that arrive after them."""
_ROWS_PER_LESSON, _MOST_SCENARIOS = 4000, 32
"""All formulas meet the same scenarios, and more instances teach more than more scenarios."""
_OVERRUN = 400
"""In a steady flow of jobs, a formula is given up once so many wait for one machine."""


def wants_routing(instance: ShopInstance) -> bool:
    """Where all is known beforehand, the dispatcher's late choice of machine does better."""
    return Feature.ALTERNATIVES in instance.features and (instance.has_chance or bool(instance.jobs.counts))


def lessons(instance: ShopInstance) -> list[ShopInstance]:
    """A warm-up says that the jobs are a sample of a steady flow, and then so is any stretch of them."""
    jobs = instance.jobs
    count = (len(jobs) - _FOLLOWING) // _STRETCH
    if not jobs.counts or count < 2 or not instance.has_only(OF_THE_GRAPH & ~Feature.ASSEMBLIES):
        return [instance]
    by_release = np.argsort(jobs.release, kind="stable")
    length = (len(jobs) - _FOLLOWING) // count
    stretches = (by_release[first : first + length + _FOLLOWING].tolist() for first in range(0, count * length, length))
    return [
        replace(
            instance,
            jobs=replace(jobs.some(numbers), counts=[place < length for place in range(len(numbers))]),
            routes=[instance.routes[number] for number in numbers],
            parts=[[] for _ in numbers],
        )
        for numbers in stretches
    ]


def formula_pricer(task: Task[ShopInstance]) -> Callable[[Formula], float]:
    # On a long flow of jobs the simulator is the quicker, and on fixed routes it decides as the dispatcher does.
    if task.instance.has_chance or (task.instance.jobs.counts and task.instance.has_only(Feature.RELEASES)):
        return routing_pricer(task)
    price = rule_pricer(task)
    return lambda priority: price(Rule(FORMULA, formula=priority))


def routing_pricer(task: Task[ShopInstance]) -> Callable[..., float]:
    model = chance_model_of(task.instance)
    count = min(max(_ROWS_PER_LESSON // len(model.shop.steps), 1), _MOST_SCENARIOS) if task.instance.has_chance else 1
    seeds = scenarios(task.seed, Purpose.SEARCH, count)
    most_waiting = _OVERRUN if task.instance.jobs.counts else len(model.shop.steps)

    def price(priority: Formula, routing: Formula | None = None) -> float:
        outcomes = outcomes_of(model, ByRules(RULE, priority, routing), seeds, most_waiting=most_waiting)
        return np.inf if outcomes is None else values_of(task.objective, sample_in(model, outcomes).metrics).mean()

    return price


def quick_value(task: Task[ShopInstance], method: str) -> float | None:
    instance = task.instance
    policy = rules_for(method, task.params)
    if not (instance.has_chance or policy.routing):
        return float(rule_pricer(task)(Rule(policy.number, formula=policy.priority)))
    if not (instance.jobs.counts and instance.has_only(OF_THE_GRAPH)):
        return None
    seeds = scenarios(task.seed, Purpose.REPORT, sample_size(task) if instance.has_chance else 1)
    return float(values_of(task.objective, sample_on(chance_model_of(instance), policy, seeds).metrics).mean())
