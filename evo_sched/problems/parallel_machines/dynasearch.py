"""Iterated dynasearch, for one machine without setups or waiting (Congram, Potts and van de Velde 2002).

Dynamic programming finds the best set of swaps and insertions that do not overlap (Grosso, Della Croce and Tadei 2004).
"""

from typing import NamedTuple

from evo_sched.model.effort import Effort, goes_on
from evo_sched.problems.parallel_machines.sequences import Costing
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel, routine, unsigned
from evo_sched.runtime.primitives import below, copy, shift

_STAY, _SWAP, _FORWARD, _BACKWARD = range(4)
_REACH = 150
_KICKS_FROM_BEST = 12


class Tables(NamedTuple):
    """By place. Sums and ends are those before it."""

    time: Floats
    due: Floats
    rate: Floats
    end: Floats
    cost: Floats
    slope: Floats
    passed: Floats
    """What the jobs that a job has passed on its way forward have gained."""
    least: Floats
    first: Ints
    move: Ints


def tables_for(count: int) -> Tables:
    return Tables._make((*floats(8, count + 1), *ints(2, count + 1)))


@inline
def _cost_at(costing: Costing, tables: Tables, place: int, end: float) -> float:
    return costing.objective.completion * end + tables.rate[place] * max(end - tables.due[place], 0.0)


@inline
def _lay_out(costing: Costing, order: Ints, tables: Tables) -> None:
    tables.end[0] = costing.data.available[0]
    for place, job in enumerate(order):
        tables.time[place], tables.due[place] = costing.data.time[job], costing.objective.due[job]
        tables.rate[place], tables.passed[place] = costing.objective.tardiness[job], 0.0
        end = tables.end[place + 1] = tables.end[place] + tables.time[place]
        tables.cost[place + 1] = tables.cost[place] + _cost_at(costing, tables, place, end)
        tables.slope[place + 1] = (
            tables.slope[place] + costing.objective.completion + tables.rate[place] * (end > tables.due[place])
        )


@routine
def _improve(costing: Costing, order: Ints, tables: Tables) -> tuple[float, float]:
    """One step. Returns the cost before and after."""
    _lay_out(costing, order, tables)
    time, end, cost, least = tables.time, tables.end, tables.cost, tables.least
    for last in range(len(order)):
        best, best_first, best_move, pushed = least[last] + cost[last + 1] - cost[last], last, _STAY, 0.0
        for offset in range(1, min(last, _REACH) + 1):
            first = unsigned(last - offset)
            tables.passed[first] += _cost_at(costing, tables, last, end[last + 1] - time[first])
            pushed += _cost_at(costing, tables, first, end[first + 1] + time[last])
            early = _cost_at(costing, tables, last, end[first] + time[last])
            late = _cost_at(costing, tables, first, end[last + 1])
            forward, backward = least[first] + tables.passed[first] + late, least[first] + early + pushed
            if min(forward, backward) < best:
                best = min(forward, backward)
                best_first = last - offset
                best_move = _FORWARD if forward < backward else _BACKWARD
            swapped, moved = least[first] + early + late, time[last] - time[first]
            if swapped + cost[last] - cost[first + 1] + moved * (tables.slope[last] - tables.slope[first + 1]) < best:
                for place in range(first + 1, last):
                    swapped += _cost_at(costing, tables, unsigned(place), end[unsigned(place + 1)] + moved)
                if swapped < best:
                    best, best_first, best_move = swapped, last - offset, _SWAP
        least[last + 1], tables.first[last], tables.move[last] = best, best_first, best_move
    last = len(order) - 1
    while last > 0:
        start, move = tables.first[last], tables.move[last]
        if move == _SWAP:
            order[start], order[last] = order[last], order[start]
        else:
            shift(order, start if move == _FORWARD else last, last if move == _FORWARD else start)
        last = start - 1
    return cost[len(order)], least[len(order)]


@kernel
def iterate(costing: Costing, order: Ints, best: Ints, tables: Tables, effort: Effort) -> int:
    """Descend, kick by a few swaps, and now and then go back to the best. Returns the moves priced."""
    count, rng, moves, kicks = len(order), effort.rng, 0, 0
    _lay_out(costing, order, tables)
    best_cost = tables.cost[count]
    copy(order, best)
    while goes_on(effort, 2.0 * moves, best_cost):
        before, after = _improve(costing, order, tables)
        moves += 3 * count * min(count, _REACH) // 2
        if after <= best_cost:
            best_cost, kicks = after, 0 if after < best_cost else kicks
            copy(order, best)
        if after >= before - 1e-12 * before:
            kicks += 1
            if kicks % _KICKS_FROM_BEST == 0:
                copy(best, order)
            for _ in range(2 + below(rng, 5)):
                here = below(rng, count)
                there = (here + below(rng, min(count, _REACH))) % count
                order[here], order[there] = order[there], order[here]
    return moves
