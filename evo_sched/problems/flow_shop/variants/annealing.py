"""Any other objective: annealing swaps and shifts, each priced from the first place that it changes."""

import math
from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on
from evo_sched.problems.flow_shop.variants.line import Line, advance, setups_between
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, closing_cost, job_cost
from evo_sched.problems.shared.thermostat import Thermostat, cool, heat_of, observe
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel, own, routine
from evo_sched.runtime.primitives import NEVER, Stream, below, copy, fill, swap_or_shift, uniform

_SUMS, _LAST, _LATEST = range(3)
_NEAR = 8


class Walk(NamedTuple):
    order: Ints
    best: Ints
    leaves: Ints
    tallies: Floats
    """Row k of both is the state after k items. The last row is to spare."""


def walk_for(line: Line, order: Ints) -> Walk:
    tallies = floats(len(order) + 2, 3)
    tallies[0, _LATEST] = -NEVER
    return Walk(own(order), own(order), ints(len(order) + 2, line.times.shape[1]), tallies)


@routine
def _price(line: Line, objective: ObjectiveWeights, walk: Walk, first: int, limit: float, keeps: bool) -> float:
    """From a place on, until the cost is above the limit."""
    count = len(line.times)
    sums, last, latest = walk.tallies[first, _SUMS], walk.tallies[first, _LAST], walk.tallies[first, _LATEST]
    previous = walk.order[first - 1] if first else count
    source = first
    for place in range(first, len(walk.order)):
        item = walk.order[place]
        target = place + 1 if keeps else len(walk.leaves) - 1
        leaves = walk.leaves[target]
        if item < count:
            advance(line.kind, line.times[item], setups_between(line, previous, item), walk.leaves[source], leaves)
            sums += job_cost(objective, item, leaves[-1])
            last = max(last, leaves[-1])
            latest = max(latest, leaves[-1] - objective.due[item])
            if sums + closing_cost(objective, last, latest, last) > limit:
                break
        else:
            fill(leaves, 0)
        if keeps:
            walk.tallies[target, _SUMS] = sums
            walk.tallies[target, _LAST] = last
            walk.tallies[target, _LATEST] = latest
        previous = item
        source = target
    return sums + closing_cost(objective, last, latest, last)


@inline
def _other_place(here: int, length: int, rng: Stream) -> int:
    reach = length - 1 if uniform(rng) < 0.5 else min(_NEAR, length - 1)
    distance = 1 + below(rng, reach)
    return (here + (distance if uniform(rng) < 0.5 else length - distance)) % length


@kernel
def anneal(line: Line, objective: ObjectiveWeights, walk: Walk, thermostat: Thermostat, effort: Effort) -> int:
    rng = effort.rng
    length = len(walk.order)
    cost = least = _price(line, objective, walk, 0, math.inf, True)
    steps_per_move = 0.6 * length * (line.times.shape[1] + 5) + 40
    moves = 0
    while length > 1 and goes_on(effort, moves * steps_per_move, moves, least):
        if moves % 64 == 0:
            cool(thermostat, effort, moves * steps_per_move)
        moves += 1
        here = below(rng, length)
        there = _other_place(here, length, rng)
        is_swap = uniform(rng) < 0.4
        swap_or_shift(walk.order, here, there, is_swap)
        limit = cost + acceptable_loss(rng, heat_of(thermostat))
        changed = _price(line, objective, walk, min(here, there), limit if heat_of(thermostat) else math.inf, False)
        if changed > cost:
            observe(thermostat, changed - cost, changed <= limit)
        if changed > limit:
            swap_or_shift(walk.order, there, here, is_swap)
            continue
        cost = _price(line, objective, walk, min(here, there), math.inf, True)
        if cost < least:
            least = cost
            copy(walk.order, walk.best)
    return moves
