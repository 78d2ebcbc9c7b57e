"""Any weighted sum of the built-in objectives as a set of weights, so that one kernel evaluates them all."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.model.objectives import Objective
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.runtime.jit import Floats, Ints, inline, kernel
from evo_sched.runtime.primitives import NEVER

_EXACT_IN_A_FLOAT = 1 << 53
_OF_A_SETUP = 0.25
"""A setup is shorter than the work, and a move changes only part of it."""
_OF_A_LATE_JOB = 0.25
"""Only some of the jobs that a move delays cross their due date."""


class ObjectiveWeights(NamedTuple):
    """The cost per tick or per case of each objective. Weights are whole where they can be, so that costs are exact."""

    due: Ints
    tardiness: Floats
    """Both by job."""
    completion: float
    late_job: float
    """Per tardy job."""
    makespan: float
    lateness: float
    """On the greatest lateness."""
    setup: float
    rework: float
    busy: float
    setup_cost: float


def weights_for(objective: Objective, jobs: Jobs, tick: int, coin: int = MICRO) -> tuple[ObjectiveWeights, Fraction]:
    """The weights, and the objective's value per unit of cost. Setup costs count in coins of so many millionths."""
    per_tick = Fraction(tick, MICRO)

    def weight(name: str) -> Fraction:
        return objective.terms.get(name, Fraction(0))

    plain_tardiness = weight("total-tardiness") + weight("mean-tardiness") / len(jobs)
    weights = sorted(set(jobs.weight))
    rates, unit = whole_rates(
        [
            per_tick * (weight("total-completion") + weight("mean-completion") / len(jobs)),
            weight("tardy-jobs"),
            per_tick * weight("makespan"),
            per_tick * weight("max-lateness"),
            per_tick * weight("setup-time"),
            weight("reworks"),
            per_tick * weight("busy-time"),
            Fraction(coin, MICRO) * weight("setup-cost"),
            *(per_tick * (plain_tardiness + weight("weighted-tardiness") * Fraction(w, MICRO)) for w in weights),
        ]
    )
    common = len(rates) - len(weights)
    by_weight = dict(zip(weights, rates[common:], strict=True))
    due = np.array([NEVER if due is None else due // tick for due in jobs.due], np.int64)
    return ObjectiveWeights(due, np.array([by_weight[w] for w in jobs.weight]), *rates[:common]), unit


def typical_loss(objective: ObjectiveWeights, time: float, of_a_maximum: float = 1.0) -> float:
    """What it costs to delay one job by a typical time. Annealing temperatures are multiples of it."""
    rate = objective.completion + objective.tardiness.mean() + of_a_maximum * (objective.makespan + objective.lateness)
    return float((rate + _OF_A_SETUP * objective.setup) * time + _OF_A_LATE_JOB * objective.late_job)


def whole_rates(rates: Sequence[Fraction]) -> tuple[list[float], Fraction]:
    """The rates as multiples of their greatest common unit."""
    denominator = math.lcm(*(rate.denominator for rate in rates))
    unit = Fraction(math.gcd(*(int(rate * denominator) for rate in rates)) or denominator, denominator)
    return [float(rate / unit) for rate in rates], unit


def in_ticks(millionths: Iterable[int], tick: int) -> Ints:
    return np.array([value // tick for value in millionths], np.int64)


def bound_from(cost: float, unit: Fraction) -> Fraction:
    """A bound on the cost as one on the objective, lowered where floats no longer hold every whole number."""
    return Fraction(cost if abs(cost) < _EXACT_IN_A_FLOAT else cost - abs(cost) * 1e-9) * unit


@inline
def job_cost(objective: ObjectiveWeights, job: int, completion: float) -> float:
    """What one job adds to the objectives that are sums."""
    late = max(completion - objective.due[job], 0)
    return objective.completion * completion + objective.tardiness[job] * late + objective.late_job * (late > 0)


@inline
def total_cost(objective: ObjectiveWeights, completions: Ints) -> float:
    """The cost of a schedule, setups and reworks aside, from each job's completion time."""
    total = 0.0
    last = 0
    latest = -NEVER
    for job in range(len(completions)):
        total += job_cost(objective, job, completions[job])
        last = max(last, completions[job])
        latest = max(latest, completions[job] - objective.due[job])
    return total + objective.makespan * last + objective.lateness * latest


@kernel
def _price_rows(objective: ObjectiveWeights, completions: Ints, costs: Floats) -> None:
    for row in range(len(costs)):
        costs[row] = total_cost(objective, completions[row])


def total_costs(objective: ObjectiveWeights, completions: Ints) -> Floats:
    """`total_cost` of each row."""
    costs = np.zeros(len(completions))
    _price_rows(objective, completions, costs)
    return costs
