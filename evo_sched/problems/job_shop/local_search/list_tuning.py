"""The list annealing's mix of moves and its guiding terms, from an instance's own scales."""

import numpy as np

from evo_sched.problems.job_shop.local_search.list_annealing import Tuning
from evo_sched.problems.job_shop.local_search.list_moves import JOIN_FAMILY, PASS, REASSIGN, SHIFT_JOB, SWAP_JOBS
from evo_sched.problems.job_shop.plant.model import PlantData
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats

_OF_A_MAXIMUM = 0.05
"""Most moves leave a maximum alone, so those that count must be weighed more finely."""
_OF_A_LATE_JOB = 0.01
"""A job that is late is rarely won back, so even the hottest walk should seldom give one up."""
_OF_A_LENGTH = 0.1
"""Of a mean setup or operation, where machine time is the objective: moves trade differences between two of them."""
_FLOW_WEIGHT_FOR_DUE_DATES = 0.01
"""Of the mean weight: enough that jobs on time do not dawdle in front of late ones."""
_FLOW_WEIGHT_FOR_A_MAXIMUM = 0.5
"""What the mean completion counts beside the maximum."""
_OVERRUN = 10.0
"""Typical losses per mean operation past the horizon: the hot walk may cross it, and the cold one may not."""
_GUIDED = 0.9
"""Moves off the critical paths rarely gain, but they make room."""


def tuning_for(plant: PlantData, objective: ObjectiveWeights) -> Tuning:
    time = max(float(plant.options["time"].mean()), 1.0)
    jobs = len(objective.due)
    coarsest = float(_typical_losses(plant, objective, time).max())
    objective = objective.last_aim
    by_maximum = objective.maxima
    hurry = 0.0 if objective.earliness.any() else _FLOW_WEIGHT_FOR_DUE_DATES * objective.tardiness.mean()
    return Tuning(
        flow_weight=float(hurry + _FLOW_WEIGHT_FOR_A_MAXIMUM * by_maximum / jobs),
        overrun=_OVERRUN * coarsest / time,
        abort_margin=float(_typical_losses(plant, objective, time).max()),
        shares=_shares(plant, jobs),
        guided=_GUIDED
        if objective.completion.any() or objective.tardiness.any()
        else _GUIDED / 2
        if by_maximum
        else 0.0,
    )


def _typical_losses(plant: PlantData, objective: ObjectiveWeights, time: float) -> Floats:
    """What a small step back costs in each of the objective's terms."""
    setup = max(float(plant.options["setup_time"].mean()), float(plant.setup_times.clip(0).mean()), 1.0)
    by_machine = objective.busy * time, objective.setup * setup, objective.setup_cost * plant.setup_costs.clip(0).mean()
    losses = np.array(
        [
            (objective.completion.mean() + objective.tardiness.mean()) * time,
            _OF_A_MAXIMUM * objective.maxima * time,
            _OF_A_LATE_JOB * objective.late_job,
            *(_OF_A_LENGTH * loss for loss in by_machine),
        ]
    )
    return losses[losses > 0] if losses.any() else np.ones(1)


def _shares(plant: PlantData, jobs: int) -> Floats:
    """Moves of whole jobs gain most where there are routes, and moves between batches where there are those."""
    shares = np.zeros(5)
    in_batches = float(plant.operations["can_batch"].mean())
    shares[PASS] = 4
    shares[REASSIGN] = 1
    shares[SHIFT_JOB] = 7 if len(plant.operations) > jobs else 2
    shares[SWAP_JOBS] = 2 + 3 * in_batches
    shares[JOIN_FAMILY] = 1 + 4 * in_batches if in_batches or plant.operations["family"].any() else 0
    return shares
