"""Annealing a compiled cost of which nothing is known.

The run learns two things from its own moves. The temperature is the one at which a falling share of the recent losses
would be accepted. And each kind of move is drawn by how often it has lately changed the cost and been accepted.
"""

import math
from typing import NamedTuple

import numpy as np

from evo_sched.encodings.layout import Layout
from evo_sched.model.decoder import Genome, Genomes
from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.function.moves import WAYS, draw, make
from evo_sched.runtime.jit import Floats, floats, inline, kernel, own, routine
from evo_sched.runtime.native import BoundCall, call
from evo_sched.runtime.primitives import Stream, copy, uniform

_HOT, _COLD = 1.0, 0.3
"""Shares of the worsening moves to accept: the first over the genome's length, and the second over its square."""
_HOTTEST = 0.1
_BINS, _PER_DOUBLING = 512, 4
"""Losses are counted by their logarithm, from 2^-64 to 2^64."""
_MEMORY = 0.9
"""What the counts keep of themselves at each review."""
_FIRST_REVIEW, _LONGEST_REVIEW = 32, 4096
"""Moves from one review to the next, which double."""
_LEAST_SHARE = 0.15
"""Of the moves, these are drawn evenly."""
_HOPELESS = 20.0
"""In temperatures."""


class Pricer(NamedTuple):
    """After `call(bound)`, `values` has what the cost gave for `genome`, or NaN if it raised."""

    bound: BoundCall
    genome: Genome
    values: Floats
    weights: Floats


class Walk(NamedTuple):
    genome: Genome
    best: Genome
    losses: Floats
    tries: Floats
    successes: Floats
    chances: Floats
    """These three by segment and kind of move. The chances are summed."""
    steps_per_move: float


def walk_from(genome: Genome, layout: Layout, steps_per_move: float) -> Walk:
    tries, successes, chances = floats(3, WAYS * len(layout.kind))
    chances[:] = np.arange(1, len(chances) + 1)
    return Walk(own(genome), own(genome), floats(_BINS), tries, successes, chances, steps_per_move)


@inline
def _cost(pricer: Pricer) -> float:
    call(pricer.bound)
    cost = 0.0
    for number, weight in enumerate(pricer.weights):
        cost += weight * pricer.values[number]
    return cost


@kernel
def price_rows(genomes: Genomes, values: Floats, pricer: Pricer) -> None:
    for row in range(len(genomes)):
        copy(genomes[row], pricer.genome)
        call(pricer.bound)
        copy(pricer.values, values[row])


@routine
def _heat_for(losses: Floats, share: float) -> float:
    """The temperature at which this share of the counted losses would be accepted, by bisection."""
    total = 0.0
    for count in losses:
        total += count
    low, high = -32.0, _BINS + 32.0
    for _ in range(10):
        middle = (low + high) / 2
        accepted = 0.0
        for size, count in enumerate(losses):
            if count > 0 and size < middle + 4 * _PER_DOUBLING:
                accepted += count * math.exp(-math.exp2((size + 0.5 - middle) / _PER_DOUBLING))
        low, high = (middle, high) if accepted < share * total else (low, middle)
    return math.exp2((low - _BINS / 2) / _PER_DOUBLING) if total else 0.0


@routine
def _review(walk: Walk, share: float) -> float:
    """Renew the chances of the moves, and return the temperature."""
    heat = _heat_for(walk.losses, share)
    for size in range(_BINS):
        walk.losses[size] *= _MEMORY
    total = 0.0
    for way in range(len(walk.tries)):
        walk.chances[way] = (walk.successes[way] + 1) / (walk.tries[way] + 10)
        total += walk.chances[way]
        walk.successes[way] *= _MEMORY
        walk.tries[way] *= _MEMORY
    summed = 0.0
    for way in range(len(walk.tries)):
        summed += walk.chances[way] / total + _LEAST_SHARE / len(walk.tries)
        walk.chances[way] = summed
    return heat


@inline
def _drawn_way(walk: Walk, rng: Stream) -> int:
    mark = uniform(rng) * walk.chances[-1]
    way = 0
    for chance in walk.chances[:-1]:
        way += chance < mark
    return way


@inline
def _accepts(walk: Walk, loss: float, heat: float, rng: Stream, is_sampled: bool) -> bool:
    """Between two infeasible genomes the loss is NaN, and the walk moves on."""
    if not loss > 0:
        return True
    if is_sampled and loss < math.inf:
        walk.losses[min(max(int(_PER_DOUBLING * math.log2(loss) + _BINS / 2), 0), _BINS - 1)] += 1
    return loss < _HOPELESS * heat and loss <= acceptable_loss(rng, heat)


@kernel
def anneal(pricer: Pricer, layout: Layout, walk: Walk, effort: Effort) -> tuple[int, float]:
    """Returns the moves priced and the least cost. That is NaN if the cost failed, on `walk.best`."""
    rng = effort.rng
    length = len(walk.genome)
    hot = min(_HOT / length, _HOTTEST)
    cold = min(_COLD / length**2, hot / 10)
    copy(walk.genome, pricer.genome)
    cost = least = _cost(pricer)
    heat = 0.0
    moves = 0
    next_review = _FIRST_REVIEW
    while goes_on(effort, moves * walk.steps_per_move, moves, least):
        if moves == next_review:
            heat = _review(walk, temperature(effort, moves * walk.steps_per_move, hot, cold))
            next_review += min(moves, _LONGEST_REVIEW)
        way = _drawn_way(walk, rng)
        move = draw(layout, way // WAYS, way % WAYS, walk.genome, rng)
        make(move, walk.genome, pricer.genome)
        tried = _cost(pricer)
        moves += 1
        walk.tries[way] += 1
        if not tried > -math.inf:
            make(move, walk.genome, walk.best)
            return moves, math.nan
        if not _accepts(walk, tried - cost, heat, rng, moves < _LONGEST_REVIEW or moves % 4 == 0):
            continue
        walk.successes[way] += tried != cost
        cost = tried
        # The cost may have written into its argument.
        make(move, walk.genome, pricer.genome)
        copy(pricer.genome, walk.genome)
        if cost < least:
            least = cost
            copy(walk.genome, walk.best)
    return moves, least
