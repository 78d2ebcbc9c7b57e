"""Tabu search that empties one batch of a family into the others, as in bin packing.

The batch's jobs wait in a pool. Each step exchanges up to two of them for up to two jobs of a batch, so that the pool
loses the most weight (after Buljubašić and Vasquez 2016). A job gains weight while it waits, so awkward jobs get
their turn.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.batch_flow.model import ProblemData
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, routine
from evo_sched.runtime.primitives import Stream, below, uniform

NOBODY = -1
_WINDOW = 6
"""Only so many jobs of the pool, and of each batch, are looked at. Newcomers go to the back, so all take turns."""
Pair = tuple[int, int]


class Pool(NamedTuple):
    """Work space. The arrays over jobs end with an entry for NOBODY, who has no size and no weight."""

    size: Ints
    kind: Ints
    weight: Floats
    """By kind. Jobs of one size share a weight, or they would only take each other's place."""
    settled_until: Ints
    behind: Ints
    """The next job in the same batch."""
    front: Ints
    load: Ints
    batch_of: Ints
    offers: Ints
    """Rows of two jobs and their size."""


def pool_for(data: ProblemData) -> Pool:
    count = len(data.size) + 1
    kind = np.append(np.unique(data.size, return_inverse=True)[1], count - 1)
    lists = (*ints(5, count), ints(_WINDOW * _WINDOW, 3))
    return Pool(np.append(data.size, 0), kind, floats(count), *lists)


@routine
def _put(pool: Pool, job: int, batch: int) -> None:
    """Take the job out of its batch, if it has one, and put it at the back of another."""
    if job == NOBODY:
        return
    old = pool.batch_of[job]
    if old != NOBODY:
        pool.load[old] -= pool.size[job]
        if pool.front[old] == job:
            pool.front[old] = pool.behind[job]
        else:
            ahead = pool.front[old]
            while pool.behind[ahead] != job:
                ahead = pool.behind[ahead]
            pool.behind[ahead] = pool.behind[job]
    pool.batch_of[job] = batch
    pool.behind[job] = NOBODY
    pool.load[batch] += pool.size[job]
    ahead = pool.front[batch]
    if ahead == NOBODY:
        pool.front[batch] = job
        return
    while pool.behind[ahead] != NOBODY:
        ahead = pool.behind[ahead]
    pool.behind[ahead] = job


@inline
def _list_offers(pool: Pool, emptied: int) -> int:
    count = 0
    one = pool.front[emptied]
    for taken in range(_WINDOW):
        if one == NOBODY:
            break
        two = one
        for _ in range(_WINDOW - taken):
            partner = NOBODY if two == one else two
            pool.offers[count, 0] = one
            pool.offers[count, 1] = partner
            pool.offers[count, 2] = pool.size[one] + pool.size[partner]
            count += 1
            two = pool.behind[two]
            if two == NOBODY:
                break
        one = pool.behind[one]
    return count


@inline
def _weight(pool: Pool, one: int, two: int) -> float:
    return pool.weight[pool.kind[one]] + pool.weight[pool.kind[two]]


@inline
def _best_offer(pool: Pool, offers: int, room: int, given: float) -> tuple[int, float]:
    """The offer that fits and gains most over the weight given for it. Like for like is no exchange."""
    best = NOBODY
    gain = -np.inf
    for offer in range(offers):
        if pool.offers[offer, 2] <= room:
            offered = _weight(pool, pool.offers[offer, 0], pool.offers[offer, 1]) - given
            if offered > gain and offered:
                best = offer
                gain = offered
    return best, gain


class _Exchange(NamedTuple):
    """An offer of the pool for up to two jobs of a batch."""

    gain: float
    batch: int
    offer: int
    one: int
    two: int


@inline
def _best_with(
    data: ProblemData, pool: Pool, batch: int, offers: int, now: int, best: _Exchange
) -> tuple[_Exchange, int]:
    """The better of `best` and what a batch allows for none, one or two of its jobs; and how many sets were tried."""
    tried = 0
    one = NOBODY
    for taken in range(_WINDOW + 1):
        two = NOBODY
        for _ in range(_WINDOW + 1 - taken if taken else 1):
            if max(pool.settled_until[one], pool.settled_until[two]) <= now:
                tried += 1
                room = data.capacity - pool.load[batch] + pool.size[one] + pool.size[two]
                offer, gain = _best_offer(pool, offers, room, _weight(pool, one, two))
                if gain > best.gain:
                    best = _Exchange(gain, batch, offer, one, two)
            two = pool.behind[one if two == NOBODY else two]
            if two == NOBODY:
                break
        one = pool.behind[one] if taken else pool.front[batch]
        if one == NOBODY:
            break
    return best, tried


@routine
def _exchange(data: ProblemData, pool: Pool, first: int, last: int, emptied: int, now: int, rng: Stream) -> int:
    """Make the best exchange that is not tabu. Returns the steps spent."""
    offers = _list_offers(pool, emptied)
    best = _Exchange(-np.inf, NOBODY, NOBODY, NOBODY, NOBODY)
    steps = 100 + (last - first)
    for batch in range(first, last):
        if batch != emptied and pool.front[batch] != NOBODY:
            best, tried = _best_with(data, pool, batch, offers, now, best)
            steps += tried * (5 + offers)
    if best.batch != NOBODY:
        for job in pool.offers[best.offer, :2]:
            _put(pool, job, best.batch)
            if job != NOBODY:
                pool.settled_until[job] = now + 2 + below(rng, 4)
        _put(pool, best.one, emptied)
        _put(pool, best.two, emptied)
    return steps


@routine
def repack(data: ProblemData, batch_of: Ints, emptied: int, spared: Pair, pool: Pool, steps: float, rng: Stream) -> int:
    """Leave as little in a batch as can be found in so many steps, and return the steps spent.

    The `spared` jobs end up in that batch, whatever else stays there. Often a second batch joins the pool, which gives
    many more exchanges. Then the task is done once the pool fits back into that one.
    """
    family = data.family[emptied]
    first, last = data.family_start[family], data.family_start[family + 1]
    second = batch_of[first + below(rng, last - first)] if uniform(rng) < 0.7 else emptied
    growth = 0.1 * 0.01 ** uniform(rng)
    for job in range(first, last):
        pool.front[job] = NOBODY
        pool.load[job] = 0
        pool.batch_of[job] = NOBODY
        pool.settled_until[job] = 0
        # Of two sets of equal size, the one with more jobs is the better to have in the pool.
        pool.weight[pool.kind[job]] = max(data.size[job] - 0.4 + 0.1 * uniform(rng), 0.01)
    for job in range(first, last):
        if job != spared[0] and job != spared[1]:
            _put(pool, job, emptied if batch_of[job] == second else batch_of[job])
    enough = 0 if second == emptied else data.capacity
    least = data.capacity - pool.size[spared[0]] - pool.size[spared[1]] + 1
    spent = 20 * (last - first)
    now = 0
    while True:
        is_done = pool.load[emptied] <= enough
        if is_done or pool.load[emptied] < least:
            least = pool.load[emptied]
            for job in range(first, last):
                batch = pool.batch_of[job]
                batch_of[job] = emptied if batch == NOBODY else second if batch == emptied else batch
        if is_done or spent > steps:
            return spent
        now += 1
        spent += _exchange(data, pool, first, last, emptied, now, rng)
        job = pool.front[emptied]
        while job != NOBODY:
            pool.weight[pool.kind[job]] += growth * (data.size[job] + 0.01) * uniform(rng)
            job = pool.behind[job]
