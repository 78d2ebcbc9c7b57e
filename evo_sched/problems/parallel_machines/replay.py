"""Running a saved policy again."""

from collections.abc import Iterator, Mapping
from typing import Any

from evo_sched.errors import InputError
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.model.simulation import Simulation
from evo_sched.problems.parallel_machines.check import check
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.model import Model, model_of
from evo_sched.problems.parallel_machines.policy import Policy, following
from evo_sched.problems.parallel_machines.rules import report, sample_size
from evo_sched.problems.parallel_machines.sampling import measure
from evo_sched.problems.parallel_machines.simulator import log_of
from evo_sched.problems.parallel_machines.stored_policy import read_policy
from evo_sched.problems.shared.audit import tidy
from evo_sched.problems.shared.scenarios import Purpose, scenarios, simulation_of
from evo_sched.runtime.workers import Workers


def policy_in(model: Model, schedule: Schedule, stored: Mapping[str, Any] | None) -> Policy:
    """A plan without a policy is followed as it stands, and a failed job is repeated at once."""
    return following(model.data, *model.placements(schedule)) if stored is None else read_policy(model, stored)


def adopted(task: Task[ParallelInstance], plan: Plan) -> Plan:
    """Under rework a plan counts by its expectation, and not by the inspection results that its author wrote in."""
    if not task.instance.rework:
        return Plan(plan.schedule)
    stored = plan.policy
    if isinstance(stored, dict) and isinstance(stored.get("jobs"), dict):
        # After rescheduling, the policy also knows the jobs that are over.
        left = set(task.instance.jobs.names)
        stored = stored | {"jobs": {job: entry for job, entry in stored["jobs"].items() if job in left}}
    policy = policy_in(model_of(task.instance), plan.schedule, stored)
    return report(task, plan.policy["rule"] if plan.policy else "evolved", policy, sample_size(task))


def simulate(
    instance: ParallelInstance, plan: Mapping[str, Any], count: int, seed: int, workers: Workers
) -> Simulation:
    model = model_of(instance)
    seeds = scenarios(seed, Purpose.SIMULATION, count)
    stored = plan.get("policy")
    if stored is None and not (verdict := check(instance, plan["schedule"])):
        raise InputError(f"The schedule does not fit this instance: {' '.join(verdict.violations[:3])}")
    policy = policy_in(model, [] if stored else tidy(plan["schedule"]), stored)
    (sample,) = measure(model, [policy], seeds, workers)

    def played() -> Iterator[dict[str, Any]]:
        for row in range(count):
            schedule = model.schedule(log_of(model.data, policy, seeds[row : row + 1]))
            if not (verdict := check(instance, schedule)):
                raise RuntimeError(f"Scenario {row + 1} is infeasible, which is a bug: {verdict.violations[0]}")
            yield {"schedule": schedule, "metrics": verdict.metrics}

    return simulation_of(instance.jobs.names, sample, seed, played)
