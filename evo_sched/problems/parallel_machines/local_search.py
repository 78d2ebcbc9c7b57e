"""Annealing on the machines' lists. Every move trades two blocks of jobs, of which one may be empty.

A move is first bounded from below, in constant time per unchanged stretch, by the slope of that stretch's cost. Few
moves survive this, and only those are priced job by job.
"""

import math
from typing import NamedTuple

from evo_sched.core.decoder import Effort, allowance, goes_on, temperature
from evo_sched.core.jit import Ints, inline, kernel, routine
from evo_sched.core.primitives import Stream, below, copy, uniform
from evo_sched.problems.parallel_machines.lanes import Lanes, Model, State, after_job, refresh, state_at, whole_cost


class Block(NamedTuple):
    machine: int
    first: int
    end: int


@inline
def _after_block(model: Model, lanes: Lanes, state: State, machine: int, block: Block, is_bound: bool) -> State:
    """With `is_bound`, the time is only right where the list is rigid, so elsewhere the block must come last."""
    home, last = block.machine, block.end
    for place in range(block.first, last):
        state = after_job(model, state, machine, lanes.job[home, place])
        shift = state[0] - lanes.end[home, place + 1]
        if model.is_sum and home == machine and (shift == 0 or is_bound):
            pushed = last if model.is_rigid else min(lanes.next_wait[home, place + 1], last)
            cost = lanes.cost[home, last] - lanes.cost[home, place + 1]
            cost += shift * (lanes.slope[home, pushed] - lanes.slope[home, place + 1])
            return (
                lanes.end[home, last] + shift,
                model.station.family[lanes.job[home, last - 1]],
                state[2] + cost,
                state[3],
            )
    return state


@inline
def _peak(model: Model, lanes: Lanes, machines: tuple[int, int], states: tuple[State, State]) -> float:
    """The cost of the objectives that are maxima. A root of squares rewards relief of all nearly worst machines."""
    last, squares, latest = 0.0, 0.0, -math.inf
    for machine, size in enumerate(lanes.size):
        is_changed, state = machine == machines[0] or machine == machines[1], states[0 if machine == machines[0] else 1]
        end = state[0] if is_changed else lanes.end[machine, size]
        end = end if end > model.station.available[machine] else 0.0
        last, squares = max(last, end), squares + end * end
        latest = max(latest, state[3] if is_changed else lanes.latest[machine, size])
    return model.prices.makespan * (last + math.sqrt(squares)) + model.prices.lateness * latest


@inline
def _change(model: Model, lanes: Lanes, one: Block, two: Block, is_bound: bool) -> float:
    """What trading the blocks adds to the cost. On one machine, `one` comes first."""
    here, there = one.machine, two.machine
    old = state_at(model, lanes, here, lanes.size[here]), state_at(model, lanes, there, lanes.size[there])
    state = first = state_at(model, lanes, here, one.first)
    for part in range(4):
        if part == 2:
            first, state = state, state if here == there else state_at(model, lanes, there, two.first)
        middle = Block(here, one.end, two.first if here == there else lanes.size[here])
        block = (two, middle, one, Block(there, two.end, lanes.size[there]))[part]
        may_bound = is_bound and (model.is_rigid or part == 3 or (part == 1 and here != there))
        state = _after_block(model, lanes, state, here if part < 2 else there, block, may_bound)
    change = state[2] - old[1][2] + (0.0 if here == there else first[2] - old[0][2])
    if model.is_sum:
        return change
    new = (state if here == there else first, state)
    return change + _peak(model, lanes, (here, there), new) - _peak(model, lanes, (here, there), old)


@inline
def _replace(lanes: Lanes, block: Block, jobs: Ints) -> None:
    row, size, growth = lanes.job[block.machine], lanes.size[block.machine], len(jobs) - block.end + block.first
    for place in range(size - 1, block.end - 1, -1) if growth > 0 else range(block.end, size if growth else 0, 1):
        row[place + growth] = row[place]
    copy(jobs, row[block.first :])
    lanes.size[block.machine] += growth


@routine
def _trade(model: Model, lanes: Lanes, one: Block, two: Block, spare: Ints) -> None:
    cut, count = one.end - one.first, one.end - one.first + two.end - two.first
    copy(lanes.job[one.machine, one.first : one.end], spare)
    copy(lanes.job[two.machine, two.first : two.end], spare[cut:])
    _replace(lanes, two, spare[:0])
    _replace(lanes, one, spare[cut:count])
    place = two.first + (count - 2 * cut if one.machine == two.machine else 0)
    _replace(lanes, Block(two.machine, place, place), spare[:cut])
    refresh(model, lanes, one.machine, one.first)
    if one.machine != two.machine:
        refresh(model, lanes, two.machine, two.first)


@inline
def _edge(model: Model, lanes: Lanes, machine: int, place: int, way: int) -> int:
    """The nearest place in this direction at which the family changes, if one is near."""
    family, jobs = model.station.family, lanes.job[machine]
    for _ in range(40):
        if not 0 < place < lanes.size[machine] or family[jobs[place - 1]] != family[jobs[place]]:
            break
        place += way
    return place


@inline
def _block_at(model: Model, lanes: Lanes, machine: int, place: int, luck: float) -> Block:
    """A job, a few, or a whole run of a family, or its front or back."""
    size = lanes.size[machine]
    if luck < 0.5 or place == size:
        return Block(machine, place, min(place + 1, size))
    if luck < 0.7 or len(model.attempts) == len(model.station.time):
        return Block(machine, place, min(place + 2 + int(14 * ((luck * 10) % 1) ** 3), size))
    first = _edge(model, lanes, machine, place, -1) if luck < 0.92 else place
    return Block(machine, first, _edge(model, lanes, machine, place + 1, 1) if luck > 0.78 else place + 1)


@inline
def _place_at(lanes: Lanes, machine: int, moment: float) -> int:
    low, count = 0, lanes.size[machine] + 1
    while count > 1:
        half = count >> 1
        low, count = low + half * (lanes.end[machine, low + half] <= moment), count - half
    return low


@inline
def _propose(model: Model, lanes: Lanes, rng: Stream) -> tuple[Block, Block]:
    """Two blocks near each other in time, short distances being the likeliest."""
    here, there = below(rng, len(lanes.size)), below(rng, len(lanes.size))
    there = here if uniform(rng) < 0.3 else there
    place, size, luck = below(rng, lanes.size[here]), lanes.size[there], uniform(rng)
    one = _block_at(model, lanes, here, place, uniform(rng))
    reach = 2 * uniform(rng) - 1
    distance = int(
        reach**3 * min(size, 120 if model.is_rigid else 40) + math.copysign(1.0 if here == there else 0.7, reach)
    )
    if here != there:
        place = _place_at(lanes, there, lanes.end[here, one.first] + 0.5 * model.station.time[lanes.job[here, place]])
    else:
        place = one.first if reach < 0 else one.end
    place = min(max(place + distance, 0), size)
    if luck < 0.01 and here != there:
        return Block(here, one.first, lanes.size[here]), Block(there, place, size)
    if luck < 0.4:
        return one, _block_at(model, lanes, there, place, uniform(rng))
    place = _edge(model, lanes, there, place, 1 if reach > 0 else -1) if luck < 0.7 else place
    return one, Block(there, place, place)


@inline
def _propose_by_setups(model: Model, lanes: Lanes, rng: Stream) -> tuple[Block, Block]:
    """Put a block into a gap so that the setups at both of its ends are short, as or-opt does on a tour."""
    here, choices = below(rng, len(lanes.size)), model.near.shape[2]
    size = lanes.size[here]
    gap = min(1 + below(rng, size), size)
    home, first = lanes.seat[model.near[0, lanes.job[here, max(gap - 1, 0)], int(choices * uniform(rng) ** 2)]]
    other, last = lanes.seat[model.near[1, lanes.job[here, gap if gap < size else 0], int(choices * uniform(rng) ** 2)]]
    if other != home or last < first or (home == here and first < gap <= last):
        last = min(first + int(6 * uniform(rng) ** 2), lanes.size[home] - 1)
    return Block(home, first, last + 1), Block(here, gap, gap)


@inline
def _keep(lanes: Lanes, best: Lanes) -> None:
    for machine, size in enumerate(lanes.size):
        best.size[machine] = size
        copy(lanes.job[machine, :size], best.job[machine])


@kernel
def anneal(model: Model, lanes: Lanes, best: Lanes, spare: Ints, effort: Effort, heat: tuple[float, float]) -> int:
    """`lanes` must be up to date. Of `best` only the lists are written. Returns the moves priced."""
    best_cost, spent, moves, warmth, is_best = whole_cost(model, lanes), 0.0, 0, 0.0, True
    room = lanes.job.shape[1] - 1
    while goes_on(effort, spent, best_cost):
        if moves % 256 == 0:
            warmth = temperature(effort, spent, heat[0], heat[1])
        moves, spent = moves + 1, spent + 70
        is_guided = model.near.size > 0 and uniform(effort.rng) < 0.6
        one, two = _propose_by_setups(model, lanes, effort.rng) if is_guided else _propose(model, lanes, effort.rng)
        growth = two.end - two.first - one.end + one.first
        if one.machine == two.machine:
            one, two = (one, two) if (one.first, one.end) < (two.first, two.end) else (two, one)
            if one.end > two.first or (one.end == two.first and (one.first == one.end or two.first == two.end)):
                continue
        elif lanes.size[one.machine] + growth > room or lanes.size[two.machine] - growth > room:
            continue
        limit, change = allowance(effort.rng, warmth), -math.inf
        for is_bound in range(1 if model.is_convex else 0, -1, -1):
            if change <= limit:
                change = _change(model, lanes, one, two, is_bound == 1)
                spent += 0 if is_bound else 2 * (lanes.size[one.machine] - one.first)
        if change > limit:
            continue
        if is_best and (change > 0 or not model.is_sum):
            _keep(lanes, best)
            is_best = False
        _trade(model, lanes, one, two, spare)
        cost, spent = whole_cost(model, lanes), spent + 50 + 5 * (lanes.size[one.machine] - one.first)
        if cost < best_cost:
            best_cost, is_best = cost, True
    if is_best:
        _keep(lanes, best)
    return moves
