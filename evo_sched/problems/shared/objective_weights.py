"""Any weighted sum of the built-in objectives as a set of weights, so that one kernel evaluates them all."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.errors import InputError
from evo_sched.model.objectives import DUE_DATE, EARLINESS, MAXIMA, Objective
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.runtime.jit import Floats, Ints, inline, kernel, own
from evo_sched.runtime.primitives import NEVER

_EXACT_IN_A_FLOAT = 1 << 53
_OF_A_SETUP = 0.25
"""A setup is shorter than the work, and a move changes only part of it."""
_OF_A_LATE_JOB = 0.25
"""Only some of the jobs that a move delays cross their due date."""
_FOR_TIES = 1e-6


class ObjectiveWeights(NamedTuple):
    """The cost per tick or per case of each objective. Weights are whole where they can be, so that costs are exact."""

    due: Ints
    arrival: Ints
    tardiness: Floats
    completion: Floats
    earliness: Floats
    """These five by job. Only timelines can wait, and so price earliness.

    A flow time is a completion less a constant, and those add up to `offset`.
    """
    offset: float
    late_job: float
    """Per tardy job."""
    makespan: float
    lateness: float
    max_tardiness: float
    max_flow: float
    maxima: float
    """The sum of the four above, which are on the greatest of any job."""
    setup: float
    rework: float
    busy: float
    setup_cost: float
    barrier: float = math.inf
    """Rates from here on belong to an earlier aim, which a search only keeps."""

    @property
    def last_aim(self) -> "ObjectiveWeights":
        """Without the earlier aims, whose rates are multiples of the barrier. Temperatures go by this."""
        rates = [name for name in self._fields if name not in ("due", "arrival", "offset", "barrier")]
        return self._replace(**{name: getattr(self, name) % self.barrier for name in rates})

    @property
    def by_jobs(self) -> float:
        """About what the sums over jobs lose if all work is a tick later."""
        return float(self.completion.sum() + self.tardiness.sum() + self.earliness.sum() + self.late_job)

    @property
    def by_machine(self) -> float:
        return self.setup + self.busy + self.setup_cost

    @property
    def is_makespan(self) -> bool:
        """Whether nothing else counts."""
        return self.makespan == self.maxima > 0 and not (self.by_jobs or self.by_machine or self.rework)

    @property
    def leading_maximum(self) -> tuple[float, Ints]:
        """The weight of the heaviest maximum, and the moments from which it measures the jobs' ends."""
        kinds = (
            (self.makespan, np.zeros_like(self.due)),
            (self.lateness + self.max_tardiness, self.due),
            (self.max_flow, self.arrival),
        )
        return max(kinds, key=lambda kind: kind[0])

    def of_jobs(self, jobs: Ints) -> "ObjectiveWeights":
        return self._replace(
            due=self.due[jobs],
            arrival=self.arrival[jobs],
            tardiness=self.tardiness[jobs],
            completion=self.completion[jobs],
            earliness=self.earliness[jobs],
        )


def weights_for(objective: Objective, jobs: Jobs, tick: int, coin: int = MICRO) -> tuple[ObjectiveWeights, Fraction]:
    """The weights, and the objective's value per unit of cost. Setup costs count in coins of so many millionths."""
    per_tick = Fraction(tick, MICRO)
    job_weights = sorted(set(jobs.weight))

    def weight(name: str) -> Fraction:
        return objective.terms.get(name, Fraction(0))

    def by_job_weight(measure: str) -> list[Fraction]:
        alike = weight(f"total-{measure}") + weight(f"mean-{measure}") / len(jobs.counted)
        return [per_tick * (alike + weight(f"weighted-{measure}") * Fraction(each, MICRO)) for each in job_weights]

    scalars = {
        "late_job": weight("tardy-jobs"),
        "makespan": per_tick * weight("makespan"),
        "lateness": per_tick * weight("max-lateness"),
        "max_tardiness": per_tick * weight("max-tardiness"),
        "max_flow": per_tick * weight("max-flow-time"),
        "setup": per_tick * weight("setup-time"),
        "rework": weight("reworks"),
        "busy": per_tick * weight("busy-time"),
        "setup_cost": Fraction(coin, MICRO) * weight("setup-cost"),
    }
    sums = [rate for measure in ("tardiness", "completion", "flow-time") for rate in by_job_weight(measure)]
    early_weights = sorted(set(jobs.earliness_weight or [MICRO]))
    early = [per_tick * weight("weighted-earliness") * Fraction(each, MICRO) for each in early_weights]
    rates, unit = whole_rates([*scalars.values(), *sums, *early])
    whole = dict(zip(scalars, rates, strict=False))
    earliness = np.take(
        rates[-len(early) :], np.searchsorted(early_weights, jobs.earliness_weight or [MICRO] * len(jobs))
    )
    by_job = np.reshape(rates[len(scalars) : -len(early)], (3, -1))[:, np.searchsorted(job_weights, jobs.weight)]
    counts = np.isin(np.arange(len(jobs)), jobs.counted) if jobs.counts else True
    tardiness, completion, flow = map(own, by_job * counts)
    arrival = in_ticks(jobs.arrival, tick)
    weights = ObjectiveWeights(
        due=np.array([NEVER if due is None else due // tick for due in jobs.due], np.int64),
        arrival=arrival,
        tardiness=tardiness,
        completion=completion + flow,
        earliness=earliness * [due is not None for due in jobs.due] * counts,
        offset=-float(flow @ arrival),
        maxima=whole["makespan"] + whole["lateness"] + whole["max_tardiness"] + whole["max_flow"],
        barrier=float(objective.barrier / unit) if objective.barrier else math.inf,
        **whole,
    )
    weights = _for_some_jobs(weights, counts) if jobs.counts else weights
    return _with_allowance(weights, *objective.allowance, per_tick) if objective.allowance else weights, unit


def _for_some_jobs(weights: ObjectiveWeights, counts: Any) -> ObjectiveWeights:
    """The others are never due, and never arrive. The makespan is then the longest flow time from 0."""
    if weights.makespan and weights.max_flow:
        raise InputError("With a warmup or a cooldown, makespan and max-flow-time cannot be minimised together.")
    return weights._replace(
        due=np.where(counts, weights.due, NEVER),
        arrival=np.where(counts, 0 if weights.makespan else weights.arrival, NEVER),
        makespan=0.0,
        max_flow=weights.makespan + weights.max_flow,
    )


def _with_allowance(weights: ObjectiveWeights, name: str, allowed: float, per_tick: Fraction) -> ObjectiveWeights:
    """A bounded maximum becomes a due date for every job, since their summed tardiness shows a search more of the way.

    The busy time only breaks ties, and its decoder sees to the bound.
    """
    if name not in MAXIMA:
        return weights._replace(busy=_FOR_TIES * weights.maxima)
    rate, reference = weights.leading_maximum
    due = np.where(reference < NEVER, reference + math.floor(allowed / per_tick + 1e-9), NEVER)
    no_maxima: dict[str, Any] = dict.fromkeys(("makespan", "lateness", "max_tardiness", "max_flow", "maxima"), 0.0)
    return weights._replace(due=due, tardiness=np.full(len(due), rate), **no_maxima)


def boundable_maximum(goals: Sequence[Objective]) -> str | None:
    """The objective that is a plain maximum. Its bound takes the place of the due dates, so no other may need those."""
    for goal in goals:
        others = [other for other in goals if other is not goal]
        taken = {name for other in others for name in other.terms} & {*DUE_DATE, *MAXIMA, *EARLINESS, "total-penalty"}
        if goal.name in MAXIMA and not taken and not any(other.functions for other in others):
            return goal.name
    return None


def typical_loss(objective: ObjectiveWeights, time: float, of_a_maximum: float = 1.0) -> float:
    """What it costs to delay one job by a typical time. Annealing temperatures are multiples of it."""
    rate = (
        objective.completion.mean()
        + np.maximum(objective.tardiness, objective.earliness).mean()
        + of_a_maximum * objective.maxima
    )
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
    return objective.completion[job] * completion + objective.tardiness[job] * late + objective.late_job * (late > 0)


@inline
def job_slope(objective: ObjectiveWeights, job: int, completion: float) -> float:
    """What one more tick would add to that, at least."""
    return objective.completion[job] + objective.tardiness[job] * (completion > objective.due[job])


@inline
def closing_cost(objective: ObjectiveWeights, last: float, latest: float, longest: float) -> float:
    """What is left to add to the sums, from the greatest end, lateness and flow time."""
    by_due_dates = objective.lateness * latest + objective.max_tardiness * max(latest, 0)
    return objective.offset + objective.makespan * last + by_due_dates + objective.max_flow * longest


@inline
def total_cost(objective: ObjectiveWeights, completions: Ints) -> float:
    """The cost of a schedule, setups and reworks aside, from each job's completion time."""
    total = 0.0
    last = longest = 0
    latest = -NEVER
    for job in range(len(completions)):
        total += job_cost(objective, job, completions[job])
    for job in range(len(completions) if objective.maxima else 0):
        last = max(last, completions[job])
        latest = max(latest, completions[job] - objective.due[job])
        longest = max(longest, completions[job] - objective.arrival[job])
    return total + closing_cost(objective, last, latest, longest)


@kernel
def _price_rows(objective: ObjectiveWeights, completions: Ints, costs: Floats) -> None:
    for row in range(len(costs)):
        costs[row] = total_cost(objective, completions[row])


def total_costs(objective: ObjectiveWeights, completions: Ints) -> Floats:
    """`total_cost` of each row."""
    costs = np.zeros(len(completions))
    _price_rows(objective, completions, costs)
    return costs
