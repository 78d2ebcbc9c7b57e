"""Local search for a decoder that has none of its own: annealing over the encoding's mutations."""

import math

import numpy as np

from evo_sched.model.decoder import Decoder, Genome, Improvement
from evo_sched.model.effort import Effort

_NEIGHBOURS, _FEWEST_ROUNDS = 16, 4
STEPS_PER_NEIGHBOUR = 20_000
# Temperatures as shares of a typical worsening move.
_HOT, _COLD = 0.15, 0.002


def anneal(decoder: Decoder, genome: Genome, effort: Effort, steps_each: float = STEPS_PER_NEIGHBOUR) -> Improvement:
    """Each round prices a few neighbours in one call, and moves to the best of them if Metropolis allows."""
    rng = np.random.default_rng(int(effort.rng[0]))
    mutations = list(decoder.encoding.mutations().values())
    best = walker = genome
    best_cost = cost = decoder.cost(genome)
    total = int(min(math.ceil(effort.steps / steps_each), effort.evaluations))
    rounds = max(math.ceil(total / _NEIGHBOURS), min(total, _FEWEST_ROUNDS))
    evaluations = 0
    typical = 0.0
    for done, cooled in enumerate(np.linspace(effort.cooled_from, effort.cooled_to, rounds)):
        if effort.stop[0] or best_cost <= effort.target:
            break
        count = (total - evaluations) // (rounds - done)
        neighbours = mutations[rng.integers(len(mutations))](np.tile(walker, (count, 1)), rng)
        costs = decoder.evaluate(neighbours)
        evaluations += count
        worse = costs[(costs > cost) & np.isfinite(costs)] - cost
        if len(worse):
            typical += (worse.mean() - typical) * (0.1 if typical else 1.0)
        row = costs.argmin()
        if costs[row] <= cost + typical * _HOT * (_COLD / _HOT) ** cooled * rng.exponential():
            walker = neighbours[row]
            cost = costs[row]
            if cost < best_cost:
                best = walker
                best_cost = cost
    return Improvement(best, evaluations, walker, best_cost)
