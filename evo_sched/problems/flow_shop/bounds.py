"""Lower bounds for the flow shop: from single machines and pairs of machines, or by enumeration for few jobs."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from evo_sched.model.problem import Task
from evo_sched.problems.flow_shop import exact, rules
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.flow_shop.local_search import place_weights
from evo_sched.problems.flow_shop.model import Model, ProblemData
from evo_sched.problems.flow_shop.variants.decoder import LineDecoder
from evo_sched.problems.shared.bounds import completion_bound
from evo_sched.problems.shared.objective_weights import bound_from
from evo_sched.runtime.jit import Ints
from evo_sched.runtime.primitives import NEVER

_FEW_JOBS = 8
_MOST_PAIRED_MACHINES = 20


def lower_bound(task: Task[FlowInstance]) -> Fraction | None:
    model = Model(task.instance, task.objective)
    if model.is_mixed:
        return None
    data = model.data
    if not (variant := task.instance.variant).is_plain:
        bound = LineDecoder(task.instance, task.objective).bound()
        return bound if variant.factories > 1 else max(bound, bound_from(forward_bound(data), model.unit))
    if len(data.times) <= _FEW_JOBS:
        best, nodes = exact.optimum(data, np.arange(len(data.times)), task.clock.stop)
        if nodes > 0:
            return bound_from(model.costs(best[None])[0], model.unit)
    return bound_from(penalty_bound(data) if data.backward else forward_bound(data), model.unit)


def forward_bound(data: ProblemData) -> float:
    """Each machine alone (Taillard 1993), and pairs of machines by Johnson's rule with lags (Lageweg et al. 1978)."""
    times = data.times
    heads = times.cumsum(axis=1) - times
    tails = times.sum(axis=1, keepdims=True) - heads - times
    ranked = (np.sort(times, axis=0).cumsum(axis=0) + heads.min(axis=0) + tails.min(axis=0)).max(axis=1)
    busiest = np.sort(np.argsort(-times.sum(axis=0))[:_MOST_PAIRED_MACHINES])
    spans = (
        heads[:, a].min()
        + _two_machines(times[:, a], heads[:, b] - heads[:, a] - times[:, a], times[:, b])
        + tails[:, b].min()
        for a, b in combinations(busiest, 2)
    )
    return completion_bound(data.objective, times.sum(axis=1), ranked, int(max(spans, default=0)))


def _two_machines(first: Ints, lag: Ints, second: Ints) -> int:
    order = rules.johnson_order(first + lag, second + lag)
    return int((first[order].cumsum() + lag[order] + second[order][::-1].cumsum()[::-1]).max())


def penalty_bound(data: ProblemData) -> float:
    """The last machine alone at the least weights, plus the idle time of machines with less work than it."""
    times = data.times.astype(float)
    penalties = data.penalties
    last = np.sort(times[:, -1])
    timeliness = last @ np.sort(place_weights(data, cheapest=True))[::-1]
    if penalties.due_date != NEVER:
        ends = last.cumsum() + times[:, :-1].sum(axis=1).min()
        timeliness = max(timeliness, penalties.tardiness.min() * (ends - penalties.due_date).clip(0).sum())
    onward = times[:, ::-1].cumsum(axis=1)[:, ::-1]
    least_lead = (onward[:, :-1] - times[:, -1:]).min(axis=0)
    longest_tail = onward[:, 1:].max(axis=0)
    idle = last.sum() + least_lead - longest_tail - times[:, :-1].sum(axis=0)
    return float(timeliness + penalties.idle * idle.clip(0).sum())
