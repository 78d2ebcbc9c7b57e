"""Drawing scenarios, and estimating a policy's metrics over them."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.model.objectives import Objective
from evo_sched.problems.parallel_machines.model import Model
from evo_sched.problems.parallel_machines.policy import Policy, queues_of
from evo_sched.problems.parallel_machines.simulator import Outcomes, Seeds, play
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, in_ticks, total_costs
from evo_sched.runtime.jit import Floats, Ints
from evo_sched.runtime.primitives import NEVER
from evo_sched.runtime.workers import Workers

Metrics = dict[str, Floats]
"""Each objective's value in each scenario."""
_JOBS_PER_BLOCK = 200_000


class Purpose(IntEnum):
    """Each draws its own scenarios, so that none is judged on those that it was fitted to."""

    SEARCH = 0
    SELECTION = 1
    REPORT = 2
    SIMULATION = 3


def scenarios(seed: int, purpose: Purpose, count: int, generation: int = 0) -> Seeds:
    """A longer set begins with the shorter."""
    return np.random.default_rng([seed, purpose, generation]).integers(1 << 63, size=count).astype(np.uint64)


def seconds_each(model: Model) -> float:
    """About how long one scenario takes."""
    return len(model.data.time) * (6e-8 + 8e-9 * sum(model.data.risk.shape))


def lateness(model: Model, completions: Ints) -> Floats:
    """In units of time. Far below 0 for a job without a due date."""
    return (completions - model.data.due) * (model.tick / MICRO)


def metrics_of(model: Model, outcomes: Outcomes) -> Metrics:
    unit = model.tick / MICRO
    jobs = len(model.data.time)
    total = outcomes.completions.sum(axis=1, dtype=float) * unit
    metrics = {"makespan": outcomes.completions.max(axis=1) * unit, "total-completion": total}
    metrics["mean-completion"] = total / jobs
    weights = np.array(model.instance.jobs.weight, float)
    if (model.data.due < NEVER).any():
        late = lateness(model, outcomes.completions)
        tardiness = late.clip(0)
        metrics["total-tardiness"] = tardiness.sum(axis=1)
        metrics["mean-tardiness"] = metrics["total-tardiness"] / jobs
        metrics["weighted-tardiness"] = (tardiness * weights).sum(axis=1) / MICRO
        metrics["tardy-jobs"] = (late > 0).sum(axis=1, dtype=float)
        metrics["max-lateness"] = late.max(axis=1)
        metrics["max-tardiness"] = tardiness.max(axis=1)
    flows = (outcomes.completions - in_ticks(model.instance.jobs.arrival, model.tick)) * unit
    metrics["total-flow-time"] = flows.sum(axis=1)
    metrics["mean-flow-time"] = metrics["total-flow-time"] / jobs
    metrics["weighted-flow-time"] = (flows * weights).sum(axis=1) / MICRO
    metrics["max-flow-time"] = flows.max(axis=1)
    return metrics | {"setup-time": outcomes.setups * unit, "reworks": outcomes.reworks.astype(float)}


def mean_cost(objective: ObjectiveWeights, outcomes: Outcomes) -> float:
    costs = total_costs(objective, outcomes.completions)
    return float((costs + objective.setup * outcomes.setups + objective.rework * outcomes.reworks).mean())


def values_of(objective: Objective, metrics: Metrics) -> Floats:
    return np.sum([float(weight) * metrics[name] for name, weight in objective.terms.items()], axis=0)


def measure(model: Model, policies: Sequence[Policy], seeds: Seeds, workers: Workers) -> list[Metrics]:
    """Each policy on the same scenarios. A policy's metrics also hold "late", each job's count of late scenarios."""
    seconds = seconds_each(model) * len(seeds) * len(policies)
    count = max(len(seeds) * len(model.data.time) // _JOBS_PER_BLOCK, workers.count if workers.pays(seconds) else 1)
    blocks = np.array_split(seeds, min(count, len(seeds)))
    tasks = [(model, policy, block) for policy in policies for block in blocks]
    parts = workers.map(_measure_block, tasks, seconds)
    by_policy = (parts[first : first + len(blocks)] for first in range(0, len(parts), len(blocks)))
    return [{name: np.concatenate([part[name] for part in own]) for name in own[0]} for own in by_policy]


def _measure_block(model: Model, policy: Policy, seeds: Seeds) -> Metrics:
    outcomes = play(model.data, queues_of(model.data, policy), seeds)
    late = (outcomes.completions > model.data.due).sum(axis=0, keepdims=True, dtype=float)
    return metrics_of(model, outcomes) | {"late": late}
