"""V-shaped orders: each job picks a side of the due date, and the V does the ordering.

On one machine some optimum has this shape, with at most one job, the pivot, running across the due date.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.flow_shop.model import ProblemData
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel, own, routine
from evo_sched.runtime.primitives import Stream, below, copy, uniform

EARLY, LATE, PIVOT = 0, 1, 2
_CHANGE_SIDES, _PIVOT_CROSSES, _WITH_THE_PIVOT = 0.25, 0.32, 0.4
"""Summed chances: a job changes sides alone, or becomes the pivot while that goes to its other side or to its own.
The rest swaps two jobs."""
_MOVES_PER_TEMPERATURE = 64
_STEPS_PER_MOVE = 25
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


class Totals(NamedTuple):
    pairs: float
    """What all pairs of jobs on one side cost."""
    early_time: float
    early_weight: float
    late_weight: float


class Move(NamedTuple):
    """Two jobs, and the side that each goes to."""

    one: int
    two: int
    side_of_one: int
    side_of_two: int


@routine
def _moved(split: Split, totals: Totals, job: int, old: int, new: int) -> Totals:
    early, late = (new == EARLY) - (old == EARLY), (new == LATE) - (old == LATE)
    alone = split.weight[LATE, job] * split.time[job]
    return Totals(
        totals.pairs + early * split.with_side[EARLY, job] + late * (split.with_side[LATE, job] + alone),
        totals.early_time + early * split.time[job],
        totals.early_weight + early * split.weight[EARLY, job],
        totals.late_weight + late * split.weight[LATE, job],
    )


@inline
def _cost(split: Split, totals: Totals, pivot: int) -> float:
    """The pivot lies as far before or after the due date as pays and fits."""
    pairs, early_time, early_weight, late_weight = totals
    late_weight += split.weight[LATE, pivot]
    before = min(split.time[pivot], split.due_date - early_time) if early_weight < late_weight else 0.0
    cost = pairs + early_weight * before + late_weight * (split.time[pivot] - before)
    return cost if early_time <= split.due_date else np.inf


@inline
def _tally(split: Split) -> tuple[Totals, int]:
    """The totals of the sides as they stand, and the pivot. An early job that does not fit becomes late."""
    totals = Totals(0.0, 0.0, 0.0, 0.0)
    pivot = 0
    for job in range(len(split.side)):
        if split.side[job] == EARLY and totals.early_time + split.time[job] > split.due_date:
            split.side[job] = LATE
        pivot = job if split.side[job] == PIVOT else pivot
        totals = _moved(split, totals, job, PIVOT, split.side[job])
        _enter(split, job, split.side[job], 1.0)
    return totals, pivot


@inline
def _propose(side: Ints, pivot: int, rng: Stream) -> Move:
    kind = uniform(rng)
    one = below(rng, len(side))
    two = pivot if kind < _WITH_THE_PIVOT else below(rng, len(side))
    if kind < _CHANGE_SIDES:
        return Move(one, two, 1 - side[one], PIVOT)
    return Move(one, two, side[two], 1 - side[one] if kind < _PIVOT_CROSSES else side[one])


@inline
def _after(split: Split, totals: Totals, move: Move) -> Totals:
    """Each job is priced as if the other stayed, and then their own pair is set right."""
    old_one = split.side[move.one]
    old_two = split.side[move.two]
    totals = _moved(split, totals, move.one, old_one, move.side_of_one)
    pairs, early_time, early_weight, late_weight = _moved(split, totals, move.two, old_two, move.side_of_two)
    for side in (EARLY, LATE):
        both = ((move.side_of_one == side) - (old_one == side)) * ((move.side_of_two == side) - (old_two == side))
        pairs += both * _pair(split, side, move.one, move.two)
    return Totals(pairs, early_time, early_weight, late_weight)


@inline
def _make(split: Split, move: Move) -> None:
    for job, side in ((move.one, move.side_of_one), (move.two, move.side_of_two)):
        _enter(split, job, split.side[job], -1.0)
        _enter(split, job, side, 1.0)
        split.side[job] = side


@kernel
def anneal_sides(split: Split, best: Ints, effort: Effort, temperatures: tuple[float, float]) -> int:
    """A move is priced in constant time, and made in linear time. Returns the moves drawn."""
    side = split.side
    totals, pivot = _tally(split)
    cost = best_cost = _cost(split, totals, pivot)
    copy(side, best)
    spent = heat = 0.0
    moves = 0
    while len(side) > 1 and goes_on(effort, spent, moves, best_cost):
        if moves % _MOVES_PER_TEMPERATURE == 0:
            heat = temperature(effort, spent, temperatures[0], temperatures[1])
        moves += 1
        spent += _STEPS_PER_MOVE
        move = _propose(side, pivot, effort.rng)
        if move.one == pivot or side[move.one] == side[move.two]:
            continue
        new_totals = _after(split, totals, move)
        new_pivot = move.one if move.side_of_one == PIVOT else pivot
        tried = _cost(split, new_totals, new_pivot)
        if tried > cost and tried > cost + acceptable_loss(effort.rng, heat):
            continue
        _make(split, move)
        totals = new_totals
        pivot = new_pivot
        cost = tried
        spent += 3 * len(side)
        if cost < best_cost:
            best_cost = cost
            copy(side, best)
    return moves
