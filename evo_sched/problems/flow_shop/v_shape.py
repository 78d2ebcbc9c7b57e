"""V-shaped orders: each job picks a side of the due date, and the V does the ordering.

On one machine some optimum has this shape, with at most one job, the pivot, running across the due date.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.flow_shop.model import ProblemData
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel, own, routine
from evo_sched.runtime.primitives import below, copy, uniform

EARLY, LATE, PIVOT = 0, 1, 2
_KEYS = np.array([0.25, 0.75, 0.5])


class Shape:
    """Turns sides into orders. A key below one half is early, and the key nearest to one half is the pivot."""

    def __init__(self, data: ProblemData, time: Ints) -> None:
        count = len(time)
        outward = [np.argsort(ratio(time, weight), kind="stable") for weight in data.penalties[:2]]
        self._rank = np.array([-1 - np.argsort(outward[EARLY]), 1 + np.argsort(outward[LATE]), ints(count)])

    def orders(self, sides: Ints) -> Ints:
        return np.argsort(self._rank[sides, np.arange(sides.shape[-1])], axis=-1)


def ratio(time: Ints, weight: Floats) -> Floats:
    return np.divide(time, weight, out=np.where(time > 0, np.inf, 0.0), where=weight > 0)


def sides_of(keys: Floats) -> Ints:
    sides = (keys >= 0.5).astype(np.int64)
    np.put_along_axis(sides, np.abs(keys - 0.5).argmin(axis=-1, keepdims=True), PIVOT, axis=-1)
    return sides


def keys_of(sides: Ints) -> Floats:
    return _KEYS[sides]


class Split(NamedTuple):
    """Sides on one machine. Two jobs on one side cost the same wherever the others are, so a move is priced at once."""

    time: Floats
    weight: Floats
    """By side and job."""
    due_date: float
    side: Ints
    with_side: Floats
    """By side and job: what the job costs, or would cost, together with the others on that side."""


def split_for(data: ProblemData, sides: Ints) -> Split:
    weight = np.array(data.penalties[:2])
    return Split(
        data.times[:, -1].astype(float), weight, float(data.penalties.due_date), own(sides), floats(*weight.shape)
    )


@inline
def _pair(split: Split, side: int, one: int, two: int) -> float:
    return min(split.weight[side, one] * split.time[two], split.weight[side, two] * split.time[one])


@routine
def _enter(split: Split, job: int, side: int, sign: float) -> None:
    if side != PIVOT:
        for other in range(len(split.time)):
            split.with_side[side, other] += sign * _pair(split, side, job, other)
        split.with_side[side, job] -= sign * _pair(split, side, job, job)


Totals = tuple[float, float, float, float]
"""The cost of all pairs, the early side's time, and both sides' weights."""


@routine
def _moved(split: Split, totals: Totals, job: int, old: int, new: int) -> Totals:
    early, late = (new == EARLY) - (old == EARLY), (new == LATE) - (old == LATE)
    alone = split.weight[LATE, job] * split.time[job]
    return (
        totals[0] + early * split.with_side[EARLY, job] + late * (split.with_side[LATE, job] + alone),
        totals[1] + early * split.time[job],
        totals[2] + early * split.weight[EARLY, job],
        totals[3] + late * split.weight[LATE, job],
    )


@inline
def _cost(split: Split, totals: Totals, pivot: int) -> float:
    """The pivot lies as far before or after the due date as pays and fits."""
    pairs, early_time, early_weight, late_weight = totals
    late_weight += split.weight[LATE, pivot]
    before = min(split.time[pivot], split.due_date - early_time) if early_weight < late_weight else 0.0
    cost = pairs + early_weight * before + late_weight * (split.time[pivot] - before)
    return cost if early_time <= split.due_date else np.inf


@kernel
def anneal_sides(split: Split, best: Ints, effort: Effort, temperatures: tuple[float, float]) -> int:
    side, count, rng = split.side, len(split.side), effort.rng
    totals, pivot = (0.0, 0.0, 0.0, 0.0), 0
    for job in range(count):
        if side[job] == EARLY and totals[1] + split.time[job] > split.due_date:
            side[job] = LATE
        pivot = job if side[job] == PIVOT else pivot
        totals = _moved(split, totals, job, PIVOT, side[job])
        _enter(split, job, side[job], 1.0)
    cost = best_cost = _cost(split, totals, pivot)
    copy(side, best)
    spent, moves, heat = 0.0, 0, 0.0
    while count > 1 and goes_on(effort, spent, best_cost):
        if moves % 64 == 0:
            heat = temperature(effort, spent, temperatures[0], temperatures[1])
        moves, spent, kind = moves + 1, spent + 25, uniform(rng)
        one, two = below(rng, count), pivot if kind < 0.4 else below(rng, count)
        if one == pivot or side[one] == side[two]:
            continue
        # With the pivot as partner, the job either takes its place or changes sides alone.
        old_one, old_two = side[one], side[two]
        new_one, new_two = old_two, old_one
        if kind < 0.25:
            new_one, new_two = 1 - old_one, PIVOT
        elif kind < 0.32:
            new_two = 1 - old_one
        pairs, time, early, late = _moved(split, _moved(split, totals, one, old_one, new_one), two, old_two, new_two)
        for shared in range(2):
            both = ((new_one == shared) - (old_one == shared)) * ((new_two == shared) - (old_two == shared))
            pairs += both * _pair(split, shared, one, two)
        new_pivot = one if new_one == PIVOT else pivot
        changed = _cost(split, (pairs, time, early, late), new_pivot)
        if changed > cost and changed > cost + acceptable_loss(rng, heat):
            continue
        for job, old, new in ((one, old_one, new_one), (two, old_two, new_two)):
            _enter(split, job, old, -1.0)
            _enter(split, job, new, 1.0)
            side[job] = new
        totals, pivot, cost, spent = (pairs, time, early, late), new_pivot, changed, spent + 3 * count
        if cost < best_cost:
            best_cost = cost
            copy(side, best)
    return moves
