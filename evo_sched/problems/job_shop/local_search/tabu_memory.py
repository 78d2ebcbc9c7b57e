"""What a tabu search remembers, and the moves that it weighs."""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.job_shop.local_search.graph import (
    Graph,
)
from evo_sched.runtime.jit import Ints, inline, ints, own
from evo_sched.runtime.primitives import NEVER, Stream, uniform

_SLOTS = 1 << 15
ITERATION, BEST, STEPS, PRICED, MOST_PRICED, MOST_ADDED, DEARNESS = range(7)
"""The counters of a search. BEST is the least length of the longest path so far, and PRICED counts the estimates.

A transfer may add MOST_ADDED ticks of work, each of which counts DEARNESS ticks beside its path.
"""


class Candidate(NamedTuple):
    """A move: `node` goes behind `ahead` in a lane, on an option. The least score is made."""

    score: float
    lane: int
    node: int
    ahead: int
    option: int
    at_operator: int
    """On an option with another operator: the new predecessor there."""


class Memory(NamedTuple):
    until: Ints
    """By a hash of two nodes: until which iteration the first may not pass the second, or return to that anchor."""
    path: Ints
    lane: Ints
    """What joins each operation of the critical path to the one before it."""
    head: Ints
    rest: Ints
    cursor: Ints
    """By anchor: where the last look for an insertion place ended."""
    state: Ints


def memory_for(graph: Graph) -> Memory:
    path, lane, head, rest = ints(4, len(graph.order) + 1)
    return Memory(ints(_SLOTS), path, lane, head, rest, own(np.arange(len(graph.end))), ints(7))


@inline
def slot(first: int, second: int) -> int:
    return (first * 10_007 + second) & (_SLOTS - 1)


@inline
def score_of(length: int, is_allowed: bool, rng: Stream) -> float:
    """Ties are broken at random. A tabu move is made only if there is no other."""
    return length + uniform(rng) if is_allowed else NEVER * (1.0 + uniform(rng))


@inline
def may_price(memory: Memory, count: int) -> bool:
    """Whether the budget has room for so many more estimates. If so, they are counted."""
    has_room = memory.state[PRICED] + count <= memory.state[MOST_PRICED]
    memory.state[PRICED] += count * has_room
    return has_room
