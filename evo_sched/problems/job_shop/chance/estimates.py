"""What a result says of a policy: its expectation over scenarios that no search has seen, and `simulate`."""

from collections.abc import Iterator
from typing import Any

from evo_sched.model.objectives import EARLINESS, Objective
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.model.simulation import Simulation
from evo_sched.problems.job_shop.chance.following import following, planned_in
from evo_sched.problems.job_shop.chance.model import ChanceModel, chance_model_of
from evo_sched.problems.job_shop.chance.policies import ByPlan, ByRules, Policy
from evo_sched.problems.job_shop.chance.runs import measure, schedule_of
from evo_sched.problems.job_shop.check import check
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.shared.scenarios import Purpose, estimate_of, fitted_count, scenarios, simulation_of
from evo_sched.runtime.workers import Workers


def counts_earliness(objective: Objective) -> bool:
    return any(objective.terms.get(name) for name in EARLINESS)


def by_plan(task: Task[ShopInstance], schedule: Schedule) -> ByPlan:
    model = chance_model_of(task.instance)
    return following(model, planned_in(model, schedule), waits=counts_earliness(task.objective))


def sample_size(task: Task[ShopInstance]) -> int:
    return fitted_count(task, chance_model_of(task.instance).seconds_each)


def report(
    task: Task[ShopInstance], policy: Policy, schedule: Schedule, count: int, rival: ByRules | None = None
) -> Plan:
    """The schedule is at the planned times."""
    task.clock.load("scipy.special")
    policies = [policy] if rival is None or rival is policy else [policy, rival]
    seeds = scenarios(task.seed, Purpose.REPORT, count)
    measured = measure(chance_model_of(task.instance), policies, seeds, task.workers)
    estimate = estimate_of(task.objective, measured[0], rival.name if rival else "", measured[-1])
    return Plan(schedule, policy=policy.stored(), estimate=estimate if policies[1:] else estimate._replace(versus=None))


def simulation(model: ChanceModel, policy: Policy, count: int, seed: int, workers: Workers) -> Simulation:
    seeds = scenarios(seed, Purpose.SIMULATION, count)
    (sample,) = measure(model, [policy], seeds, workers)

    def played() -> Iterator[dict[str, Any]]:
        for row in range(count):
            schedule = schedule_of(model, policy, seeds[row : row + 1])
            verdict = check(model.instance, schedule)
            if not verdict and model.instance.has_chance:
                raise RuntimeError(f"Scenario {row + 1} is infeasible, which is a bug: {verdict.violations[0]}")
            counted = {name: float(values[row]) for name, values in sample.metrics.items()}
            yield {"schedule": schedule, "metrics": verdict.metrics | counted}

    return simulation_of(model.orders.names, sample, seed, played)
