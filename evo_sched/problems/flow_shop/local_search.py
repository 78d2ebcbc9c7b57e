"""Annealing over swaps and insertions, for total-penalty and the forward objectives other than makespan."""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.flow_shop.model import ProblemData, advance, around_due_date
from evo_sched.problems.shared.objective_weights import closing_cost, job_cost, job_slope
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel, own, routine
from evo_sched.runtime.primitives import NEVER, Stream, below, copy, fill, swap_or_shift, uniform

_PLACES_PER_LOOK = 3
"""Between two tests whether a move is hopeless, each of which costs as much as timing a job."""
_SWAP_ALIKE, _SWAP_BACKWARD, _SWAP_FORWARD = 0.45, 0.6, 0.4
"""Summed chances of a swap, and the rest for an insertion. Around a due date, swapping like jobs keeps the V."""
_MOVES_PER_TEMPERATURE, _STEPS_PER_MOVE = 64, 50


class Walk(NamedTuple):
    """An order with what is known about it, so that a move is priced from where it changes things."""

    order: Ints
    place: Ints
    grid: Ints
    """Backward: the leads at each place. Forward: the ends before each place."""
    row: Ints
    sums: Floats
    """Backward: the sum of first leads, and the earliness and tardiness. Forward: the cost before each place."""
    latest: Ints
    """Backward: the last machine's time at each place. Forward: the greatest lateness before each place."""
    alike: Ints
    """Jobs by their time on the last machine. Swapping neighbours in this list keeps the V."""
    place_weight: Floats
    """With equal weights and a free due date, what a unit of time on the last machine costs at each place."""
    last_credit: Floats
    """The idle time that a job saves by being last."""
    slopes: Floats
    """Forward: what it would cost to delay all the jobs before each place by one tick."""


def walk_for(data: ProblemData, order: Ints) -> Walk:
    count, machines = data.times.shape
    last_credit = data.times @ np.arange(machines, dtype=float)
    alike = np.argsort(data.times[:, -1], kind="stable")
    state = own(order), own(np.argsort(order)), ints(count + 1, machines), ints(machines)
    return Walk(
        *state,
        floats(count + 1),
        own(np.full(count + 1, -NEVER)),
        alike,
        place_weights(data),
        last_credit,
        floats(count + 1),
    )


def place_weights(data: ProblemData, cheapest: bool = False) -> Floats:
    """Panwalkar, Smith and Seidmann (1982). Empty where they do not apply, unless the `cheapest` weights will do."""
    early, tardy, _, _, due_date = data.penalties
    if not cheapest and (np.ptp(early) or np.ptp(tardy) or due_date < data.times.sum()):
        return np.zeros(0)
    places = np.arange(len(early))
    return np.minimum(places * early.min(), (len(early) - places) * tardy.min())


@routine
def _backward(data: ProblemData, walk: Walk, low: int, high: int, is_swap: bool, keep: bool) -> tuple[float, int]:
    """The penalty up to a constant, and the steps spent. Leads are recomputed only until they agree with the old."""
    times = data.times
    order = walk.order
    grid = walk.grid
    row = walk.row
    last = data.times.shape[1] - 1
    lead_sum = walk.sums[0]
    place = high
    steps = 0
    copy(grid[place + 1], row)
    while place >= 0:
        job = order[place]
        lead = 0
        differs = 0
        for machine in range(last - 1, -1, -1):
            lead = row[machine] = times[job, machine] + max(lead, row[machine] - times[job, last])
            differs |= lead ^ grid[place, machine]
        lead_sum += lead - grid[place, 0]
        steps += 2 + last
        if keep:
            copy(row[:last], grid[place])
        if differs or place == low + 1 or (place > low and not is_swap):
            place -= 1
        else:
            place = low if place > low else -1
            copy(grid[place + 1], row)
    idle = -walk.last_credit[order[-1]]
    for machine in range(last):
        idle += row[machine]
    if len(walk.place_weight):
        timeliness = walk.sums[1]
        for place in range(low, high + 1, max(high - low, 1) if is_swap else 1):
            timeliness += walk.place_weight[place] * (times[order[place], last] - walk.latest[place])
            if keep:
                walk.latest[place] = times[order[place], last]
    else:
        timeliness = around_due_date(data, order, data.penalties.due_date - (row[0] if last else 0))[0]
        steps += 3 * len(order)
    if keep:
        walk.sums[0] = lead_sum
        walk.sums[1] = timeliness
    return timeliness + data.penalties.idle * idle + data.penalties.wip * lead_sum, steps


@routine
def _forward(data: ProblemData, walk: Walk, low: int, high: int, limit: float, keep: bool) -> tuple[float, int]:
    """Infinity as soon as the cost is sure to exceed the limit.

    Past the move, every later job is delayed by at least the least delay of any machine.
    """
    objective = data.objective
    row = walk.row
    count = len(walk.order)
    copy(walk.grid[low], row)
    total = walk.sums[low]
    latest = walk.latest[low]
    is_linear = not (keep or objective.late_job or objective.maxima)
    for place in range(low, count):
        job = walk.order[place]
        advance(data.times[job], row, row)
        total += job_cost(objective, job, row[-1])
        latest = max(latest, row[-1] - objective.due[job])
        if keep:
            copy(row, walk.grid[place + 1])
            walk.sums[place + 1] = total
            walk.latest[place + 1] = latest
            walk.slopes[place + 1] = walk.slopes[place] + job_slope(objective, job, row[-1])
        elif is_linear and place >= high and (place - high) % _PLACES_PER_LOOK == 0:
            delay = NEVER
            for machine in range(len(row)):
                delay = min(delay, row[machine] - walk.grid[place + 1, machine])
            onward = walk.sums[count] - walk.sums[place + 1] + delay * (walk.slopes[count] - walk.slopes[place + 1])
            if total + onward > limit:
                return np.inf, (place + 1 - low) * (len(row) + 3)
    return total + closing_cost(objective, row[-1], latest, row[-1]), (count - low) * (len(row) + 3)


@routine
def _price(
    data: ProblemData, walk: Walk, low: int, high: int, is_swap: bool, limit: float, keep: bool
) -> tuple[float, int]:
    return (
        _backward(data, walk, low, high, is_swap, keep)
        if data.backward
        else _forward(data, walk, low, high, limit, keep)
    )


@inline
def _reach(rng: Stream, count: int) -> int:
    """A signed distance, short ones being as likely as all long ones together."""
    distance = 1 + int(count * uniform(rng) ** 4)
    return distance if uniform(rng) < 0.5 else -distance


@inline
def _pick(data: ProblemData, walk: Walk, rng: Stream) -> tuple[int, int, bool]:
    count = len(walk.order)
    kind = uniform(rng)
    here = below(rng, count)
    there = (here + _reach(rng, count - 1)) % count
    if data.backward and kind < _SWAP_ALIKE:
        return walk.place[walk.alike[here]], walk.place[walk.alike[there]], True
    return here, there, kind < (_SWAP_BACKWARD if data.backward else _SWAP_FORWARD)


@kernel
def anneal(
    data: ProblemData, walk: Walk, cost: float, best: Ints, effort: Effort, temperatures: tuple[float, float]
) -> int:
    order = walk.order
    count = len(walk.order)
    if data.backward:
        fill(walk.grid[count], -NEVER)
        fill(walk.latest, 0)
    offset = cost - _price(data, walk, 0, count - 1, False, np.inf, True)[0]
    best_cost = cost
    spent = 0.0
    moves = 0
    heat = 0.0
    copy(order, best)
    while count > 1 and goes_on(effort, spent, moves, best_cost):
        if moves % _MOVES_PER_TEMPERATURE == 0:
            heat = temperature(effort, spent, temperatures[0], temperatures[1])
        here, there, is_swap = _pick(data, walk, effort.rng)
        low, high = min(here, there), max(here, there)
        swap_or_shift(order, here, there, is_swap)
        limit = cost - offset + acceptable_loss(effort.rng, heat)
        priced, steps = _price(data, walk, low, high, is_swap, limit, False)
        moves += 1
        spent += _STEPS_PER_MOVE + steps
        if priced > limit:
            swap_or_shift(order, there, here, is_swap)
            continue
        cost = offset + _price(data, walk, low, high, is_swap, np.inf, True)[0]
        spent += steps
        for place in range(low, high + 1, max(high - low, 1) if is_swap else 1):
            walk.place[order[place]] = place
        if cost < best_cost:
            best_cost = cost
            copy(order, best)
    return moves
