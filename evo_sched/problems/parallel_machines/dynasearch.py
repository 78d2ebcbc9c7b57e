"""Iterated dynasearch, for one machine without setups or waiting (Congram, Potts and van de Velde 2002).

Dynamic programming finds the best set of swaps and insertions that do not overlap (Grosso, Della Croce and Tadei 2004).
"""

from typing import NamedTuple

from evo_sched.model.effort import Effort, goes_on
from evo_sched.problems.parallel_machines.sequences import Costing
from evo_sched.problems.shared.objective_weights import job_slope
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
    flow_rate: Floats
    end: Floats
    cost: Floats
    slope: Floats
    passed: Floats
    """What the jobs that a job has passed on its way forward have gained."""
    least: Floats
    first: Ints
    move: Ints


def tables_for(count: int) -> Tables:
    return Tables._make((*floats(9, count + 1), *ints(2, count + 1)))


@inline
def _cost_at(tables: Tables, place: int, end: float) -> float:
    return tables.flow_rate[place] * end + tables.rate[place] * max(end - tables.due[place], 0.0)


@inline
def _lay_out(costing: Costing, order: Ints, tables: Tables) -> None:
    tables.end[0] = costing.data.available[0]
    for place, job in enumerate(order):
        tables.time[place] = costing.data.time[job]
        tables.due[place] = costing.objective.due[job]
        tables.rate[place] = costing.objective.tardiness[job]
        tables.flow_rate[place] = costing.objective.completion[job]
        tables.passed[place] = 0.0
        end = tables.end[place + 1] = tables.end[place] + tables.time[place]
        tables.cost[place + 1] = tables.cost[place] + _cost_at(tables, place, end)
        tables.slope[place + 1] = tables.slope[place] + job_slope(costing.objective, job, end)


@inline
def _best_last_move(tables: Tables, last: int) -> tuple[float, int, int]:
    """The recursion: the least cost of the jobs up to `last`, and the first place and kind of the move ending there."""
    time = tables.time
    end = tables.end
    cost = tables.cost
    least = tables.least
    best = least[last] + cost[last + 1] - cost[last]
    best_first = last
    best_move = _STAY
    pushed = 0.0
    for offset in range(1, min(last, _REACH) + 1):
        first = unsigned(last - offset)
        tables.passed[first] += _cost_at(tables, last, end[last + 1] - time[first])
        pushed += _cost_at(tables, first, end[first + 1] + time[last])
        early = _cost_at(tables, last, end[first] + time[last])
        late = _cost_at(tables, first, end[last + 1])
        forward, backward = least[first] + tables.passed[first] + late, least[first] + early + pushed
        if min(forward, backward) < best:
            best = min(forward, backward)
            best_first = last - offset
            best_move = _FORWARD if forward < backward else _BACKWARD
        swapped = _cost_of_swap(tables, first, last, least[first] + early + late, best)
        if swapped < best:
            best = swapped
            best_first = last - offset
            best_move = _SWAP
    return best, best_first, best_move


@inline
def _cost_of_swap(tables: Tables, first: int, last: int, cost: float, limit: float) -> float:
    """`cost` with that of the jobs in between, or the limit if their slope shows that it cannot be less."""
    moved = tables.time[last] - tables.time[first]
    slope = tables.slope[last] - tables.slope[first + 1]
    if cost + tables.cost[last] - tables.cost[first + 1] + moved * slope >= limit:
        return limit
    for place in range(first + 1, last):
        cost += _cost_at(tables, unsigned(place), tables.end[unsigned(place + 1)] + moved)
    return cost


@inline
def _make_moves(order: Ints, tables: Tables) -> None:
    last = len(order) - 1
    while last > 0:
        first = tables.first[last]
        move = tables.move[last]
        if move == _SWAP:
            order[first], order[last] = order[last], order[first]
        else:
            shift(order, first if move == _FORWARD else last, last if move == _FORWARD else first)
        last = first - 1


@routine
def _improve(costing: Costing, order: Ints, tables: Tables) -> tuple[float, float]:
    """One step. Returns the cost before and after."""
    _lay_out(costing, order, tables)
    for last in range(len(order)):
        tables.least[last + 1], tables.first[last], tables.move[last] = _best_last_move(tables, last)
    _make_moves(order, tables)
    return tables.cost[len(order)], tables.least[len(order)]


@kernel
def iterate(costing: Costing, order: Ints, best: Ints, tables: Tables, effort: Effort) -> int:
    """Descend, kick by a few swaps, and now and then go back to the best. Returns the moves priced."""
    count = len(order)
    rng = effort.rng
    moves = 0
    kicks = 0
    _lay_out(costing, order, tables)
    best_cost = tables.cost[count]
    copy(order, best)
    per_step = 3 * count * min(count, _REACH) // 2
    while goes_on(effort, 2.0 * moves, moves + per_step - 1, best_cost + costing.objective.offset):
        before, after = _improve(costing, order, tables)
        moves += per_step
        if after <= best_cost:
            kicks = 0 if after < best_cost else kicks
            best_cost = after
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
