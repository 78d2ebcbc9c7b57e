"""Estimating a policy's metrics over scenarios."""

from collections.abc import Sequence
from functools import partial

from evo_sched.calendars.ticks import MICRO
from evo_sched.problems.parallel_machines.model import Model
from evo_sched.problems.parallel_machines.policy import Policy, queues_of
from evo_sched.problems.parallel_machines.simulator import Outcomes, play
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, total_costs
from evo_sched.problems.shared.scenarios import Sample, Seeds, in_blocks, sample_of
from evo_sched.runtime.workers import Workers


def seconds_each(model: Model) -> float:
    """About how long one scenario takes."""
    return len(model.data.time) * (6e-8 + 8e-9 * sum(model.data.risk.shape))


def mean_cost(objective: ObjectiveWeights, outcomes: Outcomes) -> float:
    costs = total_costs(objective, outcomes.completions)
    return float((costs + objective.setup * outcomes.setups + objective.rework * outcomes.reworks).mean())


def measure(model: Model, policies: Sequence[Policy], seeds: Seeds, workers: Workers) -> list[Sample]:
    return in_blocks(partial(_sample, model), policies, seeds, len(model.data.time), seconds_each(model), workers)


def _sample(model: Model, policy: Policy, seeds: Seeds) -> Sample:
    outcomes = play(model.data, queues_of(model.data, policy), seeds)
    others = {"setup-time": outcomes.setups * (model.tick / MICRO), "reworks": outcomes.reworks.astype(float)}
    return sample_of(model.instance.jobs, model.tick, outcomes.completions, others)
