"""Annealing on the machines' lists. Every move trades two blocks of jobs, of which one may be empty.

A move is first bounded from below, in constant time per unchanged stretch, by the slope of that stretch's cost. Few
moves survive this, and only those are priced job by job.
"""

import math
from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.parallel_machines.sequences import (
    Costing,
    Sequences,
    State,
    after_job,
    refresh,
    state_at,
    whole_cost,
)
from evo_sched.problems.shared.objective_weights import closing_cost
from evo_sched.runtime.jit import Ints, inline, kernel, routine
from evo_sched.runtime.primitives import NEVER, Stream, below, copy, uniform

_ONE_JOB, _FEW_JOBS, _RUNS_FRONT, _WHOLE_RUN = 0.5, 0.7, 0.78, 0.92
"""Summed chances of each kind of block, and the rest for a run's back. Whole runs move without a further setup."""
_LONGEST_FEW = 14
_LONGEST_RUN = 40
"""Jobs of one family. The edge of a longer run is too far away to look for."""
_SWAP_TAILS, _SWAP_BLOCKS, _INSERT_AT_EDGE = 0.01, 0.4, 0.7
"""Summed chances of each move, and the rest for an insertion anywhere. One at a run's edge splits no run."""
_SAME_MACHINE = 0.3
"""On top of its share by chance, which is too little for sequencing where machines are many."""
_REACH_IF_RIGID, _REACH = 120, 40
"""Places. Where jobs arrive over time, a far move only makes one wait."""
_LEAST_DISTANCE_ELSEWHERE = 0.7
"""Below 1, so that on another machine the same moment can be drawn too."""
_BY_SETUPS = 0.6
"""The share of moves that short setups guide, where nearly every job is its own family."""
_LONGEST_SEGMENT = 6
_MOVES_PER_TEMPERATURE = 256
"""The power in the cooling costs more than a move."""
_STEPS_PER_MOVE, _STEPS_PER_TRADE, _STEPS_PER_PRICED_JOB, _STEPS_PER_REFRESHED_JOB = 70, 50, 2, 5


class Block(NamedTuple):
    machine: int
    first: int
    end: int


@inline
def _after_block(
    costing: Costing, sequences: Sequences, state: State, machine: int, block: Block, is_bound: bool
) -> State:
    """With `is_bound`, the time is only right where the list is rigid, so elsewhere the block must come last."""
    home = block.machine
    last = block.end
    for place in range(block.first, last):
        state = after_job(costing, state, machine, sequences.job[home, place])
        shift = state.time - sequences.end[home, place + 1]
        if costing.is_sum and home == machine and (shift == 0 or is_bound):
            pushed = last if costing.is_rigid else min(sequences.next_wait[home, place + 1], last)
            cost = sequences.cost[home, last] - sequences.cost[home, place + 1]
            cost += shift * (sequences.slope[home, pushed] - sequences.slope[home, place + 1])
            return State(
                sequences.end[home, last] + shift,
                costing.data.family[sequences.job[home, last - 1]],
                state.cost + cost,
                state.latest,
                state.longest,
            )
    return state


@inline
def _peak(costing: Costing, sequences: Sequences, machines: tuple[int, int], states: tuple[State, State]) -> float:
    """The cost of the objectives that are maxima. A root of squares rewards relief of all nearly worst machines."""
    last = 0.0
    squares = 0.0
    longest = 0.0
    latest = -float(NEVER)
    for machine, size in enumerate(sequences.size):
        is_changed = machine == machines[0] or machine == machines[1]
        state = states[0 if machine == machines[0] else 1]
        end = state.time if is_changed else sequences.end[machine, size]
        end = end if end > costing.data.available[machine] else 0.0
        last = max(last, end)
        squares += end * end
        latest = max(latest, state.latest if is_changed else sequences.latest[machine, size])
        longest = max(longest, state.longest if is_changed else sequences.longest[machine, size])
    return closing_cost(costing.objective, last + math.sqrt(squares), latest, longest)


@inline
def _change(costing: Costing, sequences: Sequences, one: Block, two: Block, is_bound: bool) -> float:
    """What trading the blocks adds to the cost. On one machine, `one` comes first."""
    here, there = one.machine, two.machine
    old = (
        state_at(costing, sequences, here, sequences.size[here]),
        state_at(costing, sequences, there, sequences.size[there]),
    )
    state = first = state_at(costing, sequences, here, one.first)
    for part in range(4):
        if part == 2:
            first = state
            state = state if here == there else state_at(costing, sequences, there, two.first)
        middle = Block(here, one.end, two.first if here == there else sequences.size[here])
        block = (two, middle, one, Block(there, two.end, sequences.size[there]))[part]
        may_bound = is_bound and (costing.is_rigid or part == 3 or (part == 1 and here != there))
        state = _after_block(costing, sequences, state, here if part < 2 else there, block, may_bound)
    change = state.cost - old[1].cost + (0.0 if here == there else first.cost - old[0].cost)
    if costing.is_sum:
        return change
    new = (state if here == there else first, state)
    return change + _peak(costing, sequences, (here, there), new) - _peak(costing, sequences, (here, there), old)


@inline
def _replace(sequences: Sequences, block: Block, jobs: Ints) -> None:
    row = sequences.job[block.machine]
    size = sequences.size[block.machine]
    growth = len(jobs) - block.end + block.first
    for place in range(size - 1, block.end - 1, -1) if growth > 0 else range(block.end, size if growth else 0, 1):
        row[place + growth] = row[place]
    copy(jobs, row[block.first :])
    sequences.size[block.machine] += growth


@routine
def _trade(costing: Costing, sequences: Sequences, one: Block, two: Block, spare: Ints) -> None:
    cut = one.end - one.first
    count = one.end - one.first + two.end - two.first
    copy(sequences.job[one.machine, one.first : one.end], spare)
    copy(sequences.job[two.machine, two.first : two.end], spare[cut:])
    _replace(sequences, two, spare[:0])
    _replace(sequences, one, spare[cut:count])
    place = two.first + (count - 2 * cut if one.machine == two.machine else 0)
    _replace(sequences, Block(two.machine, place, place), spare[:cut])
    refresh(costing, sequences, one.machine, one.first)
    if one.machine != two.machine:
        refresh(costing, sequences, two.machine, two.first)


@inline
def _edge(costing: Costing, sequences: Sequences, machine: int, place: int, way: int) -> int:
    """The nearest place in this direction at which the family changes, if one is near."""
    family = costing.data.family
    jobs = sequences.job[machine]
    for _ in range(_LONGEST_RUN):
        if not 0 < place < sequences.size[machine] or family[jobs[place - 1]] != family[jobs[place]]:
            break
        place += way
    return place


@inline
def _block_at(costing: Costing, sequences: Sequences, machine: int, place: int, draw: float) -> Block:
    """A job, a few, or a whole run of a family, or its front or back."""
    size = sequences.size[machine]
    if draw < _ONE_JOB or place == size:
        return Block(machine, place, min(place + 1, size))
    if draw < _FEW_JOBS or len(costing.attempts) == len(costing.data.time):
        second_draw = (draw * 10) % 1
        return Block(machine, place, min(place + 2 + int(_LONGEST_FEW * second_draw**3), size))
    first = _edge(costing, sequences, machine, place, -1) if draw < _WHOLE_RUN else place
    end = _edge(costing, sequences, machine, place + 1, 1) if draw > _RUNS_FRONT else place + 1
    return Block(machine, first, end)


@inline
def _place_at(sequences: Sequences, machine: int, moment: float) -> int:
    low = 0
    count = sequences.size[machine] + 1
    while count > 1:
        half = count >> 1
        low += half * (sequences.end[machine, low + half] <= moment)
        count -= half
    return low


@inline
def _propose(costing: Costing, sequences: Sequences, rng: Stream) -> tuple[Block, Block]:
    """Two blocks near each other in time, short distances being the likeliest."""
    here, there = below(rng, len(sequences.size)), below(rng, len(sequences.size))
    there = here if uniform(rng) < _SAME_MACHINE else there
    place = below(rng, sequences.size[here])
    size = sequences.size[there]
    draw = uniform(rng)
    one = _block_at(costing, sequences, here, place, uniform(rng))
    reach = 2 * uniform(rng) - 1
    furthest = min(size, _REACH_IF_RIGID if costing.is_rigid else _REACH)
    distance = int(reach**3 * furthest + math.copysign(1.0 if here == there else _LEAST_DISTANCE_ELSEWHERE, reach))
    if here != there:
        place = _place_at(
            sequences, there, sequences.end[here, one.first] + 0.5 * costing.data.time[sequences.job[here, place]]
        )
    else:
        place = one.first if reach < 0 else one.end
    place = min(max(place + distance, 0), size)
    if draw < _SWAP_TAILS and here != there:
        return Block(here, one.first, sequences.size[here]), Block(there, place, size)
    if draw < _SWAP_BLOCKS:
        return one, _block_at(costing, sequences, there, place, uniform(rng))
    place = _edge(costing, sequences, there, place, 1 if reach > 0 else -1) if draw < _INSERT_AT_EDGE else place
    return one, Block(there, place, place)


@inline
def _propose_by_setups(costing: Costing, sequences: Sequences, rng: Stream) -> tuple[Block, Block]:
    """Put a block into a gap so that the setups at both of its ends are short, as or-opt does on a tour."""
    here = below(rng, len(sequences.size))
    choices = costing.near.shape[2]
    size = sequences.size[here]
    gap = min(1 + below(rng, size), size)
    home, first = sequences.seat[
        costing.near[0, sequences.job[here, max(gap - 1, 0)], int(choices * uniform(rng) ** 2)]
    ]
    other, last = sequences.seat[
        costing.near[1, sequences.job[here, gap if gap < size else 0], int(choices * uniform(rng) ** 2)]
    ]
    if other != home or last < first or (home == here and first < gap <= last):
        last = min(first + int(_LONGEST_SEGMENT * uniform(rng) ** 2), sequences.size[home] - 1)
    return Block(home, first, last + 1), Block(here, gap, gap)


@inline
def _keep(sequences: Sequences, best: Sequences) -> None:
    for machine, size in enumerate(sequences.size):
        best.size[machine] = size
        copy(sequences.job[machine, :size], best.job[machine])


@inline
def _draw(costing: Costing, sequences: Sequences, rng: Stream) -> tuple[Block, Block]:
    """Two blocks to trade. On one machine, the earlier comes first."""
    is_guided = costing.near.size > 0 and uniform(rng) < _BY_SETUPS
    one, two = _propose_by_setups(costing, sequences, rng) if is_guided else _propose(costing, sequences, rng)
    is_in_order = one.machine != two.machine or (one.first, one.end) < (two.first, two.end)
    return (one, two) if is_in_order else (two, one)


@inline
def _can_trade(sequences: Sequences, one: Block, two: Block) -> bool:
    """On one machine they must be apart and change something. On two, both lists must have room."""
    if one.machine == two.machine:
        return one.end < two.first or (one.end == two.first and one.first != one.end and two.first != two.end)
    growth = two.end - two.first - one.end + one.first
    return max(sequences.size[one.machine] + growth, sequences.size[two.machine] - growth) < sequences.job.shape[1]


@inline
def _bounded_change(costing: Costing, sequences: Sequences, one: Block, two: Block, limit: float) -> tuple[float, int]:
    """What the trade adds to the cost, or a bound on that which is above the limit; and the steps spent."""
    change = -math.inf
    steps = 0
    # A loop, so that `_change` is compiled in once.
    for is_bound in range(1 if costing.is_convex else 0, -1, -1):
        if change <= limit:
            change = _change(costing, sequences, one, two, is_bound == 1)
            steps += 0 if is_bound else _STEPS_PER_PRICED_JOB * (sequences.size[one.machine] - one.first)
    return change, steps


@kernel
def anneal(
    costing: Costing,
    sequences: Sequences,
    best: Sequences,
    spare: Ints,
    effort: Effort,
    temperatures: tuple[float, float],
) -> int:
    """`sequences` must be up to date. Of `best` only the lists are written. Returns the moves priced."""
    best_cost = whole_cost(costing, sequences)
    is_best = True
    spent = 0.0
    moves = 0
    heat = 0.0
    while goes_on(effort, spent, moves, best_cost):
        if moves % _MOVES_PER_TEMPERATURE == 0:
            heat = temperature(effort, spent, temperatures[0], temperatures[1])
        moves += 1
        spent += _STEPS_PER_MOVE
        one, two = _draw(costing, sequences, effort.rng)
        if not _can_trade(sequences, one, two):
            continue
        limit = acceptable_loss(effort.rng, heat)
        change, steps = _bounded_change(costing, sequences, one, two, limit)
        spent += steps
        if change > limit:
            continue
        if is_best and (change > 0 or not costing.is_sum):
            _keep(sequences, best)
            is_best = False
        _trade(costing, sequences, one, two, spare)
        cost = whole_cost(costing, sequences)
        spent += _STEPS_PER_TRADE + _STEPS_PER_REFRESHED_JOB * (sequences.size[one.machine] - one.first)
        if cost < best_cost:
            best_cost = cost
            is_best = True
    if is_best:
        _keep(sequences, best)
    return moves
