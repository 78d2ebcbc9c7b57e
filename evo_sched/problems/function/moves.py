"""Random moves on a genome of the built-in encodings. Each is drawn once, and can then be made any number of times."""

import math
from typing import NamedTuple

from evo_sched.encodings.layout import KEYS, ORDER, Layout
from evo_sched.encodings.random_keys import LAST_KEY
from evo_sched.model.decoder import Genome
from evo_sched.runtime.jit import inline
from evo_sched.runtime.primitives import Stream, below, copy, uniform

WAYS = 6
"""Kinds of move per segment."""
_SET, _SWAP, _REVERSE, _EXCHANGE = range(4)
_LONGEST_SHORT_BLOCK = 8


class Move(NamedTuple):
    kind: int
    low: int
    middle: int
    high: int
    """Positions. An exchange lets the block from `low` to before `middle` pass the one from there to `high`."""
    value: float
    """What the gene at `low` is set to."""


@inline
def make(move: Move, source: Genome, target: Genome) -> None:
    """`target` becomes `source` after the move."""
    kind, low, middle, high, value = move
    copy(source, target)
    if kind == _SET:
        target[low] = value
    elif kind == _SWAP:
        target[low], target[high] = source[high], source[low]
    elif kind == _REVERSE:
        copy(source[low : high + 1][::-1], target[low:])
    else:
        copy(source[middle : high + 1], target[low:])
        copy(source[low:middle], target[low + high + 1 - middle :])


@inline
def _skewed(rng: Stream, most: int) -> int:
    """From 1 to `most`, mostly small."""
    return 1 + int(most * uniform(rng) ** 3)


@inline
def _in_order(way: int, first: int, count: int, rng: Stream) -> Move:
    """A swap, a reversal, or a block that goes elsewhere: one item near or far, a short block, or any."""
    one = below(rng, count)
    other = (one + (_skewed(rng, count - 1) if way == 2 else 1 + below(rng, count - 1))) % count
    low, high = first + min(one, other), first + max(one, other)
    if way < 2:
        return Move(_SWAP if way == 0 else _REVERSE, low, low, high, 0.0)
    span = high - low
    block = 1 if way < 4 else 1 + below(rng, min(span, _LONGEST_SHORT_BLOCK) if way == 4 else span)
    return Move(_EXCHANGE, low, low + block if uniform(rng) < 0.5 else high + 1 - block, high, 0.0)


@inline
def _in_keys(way: int, first: int, count: int, genome: Genome, rng: Stream) -> Move:
    """A swap, a new key, or a step of about a tenth, a hundredth and so on."""
    gene = first + below(rng, count)
    if way == 0:
        return Move(_SWAP, gene, gene, first + below(rng, count), 0.0)
    step = math.pow(10.0, 2 - way - uniform(rng)) * (uniform(rng) - 0.5)
    key = uniform(rng) if way == 1 else min(max(genome[gene] + step, 0.0), LAST_KEY)
    return Move(_SET, gene, gene, gene, key)


@inline
def _in_choices(way: int, first: int, count: int, layout: Layout, genome: Genome, rng: Stream) -> Move:
    """Another alternative, or a swap of two genes that allow it."""
    gene = first + below(rng, count)
    other = first + below(rng, count)
    limit = layout.limit[gene]
    if way % 2 and genome[gene] != genome[other] and genome[other] < limit and genome[gene] < layout.limit[other]:
        return Move(_SWAP, gene, gene, other, 0.0)
    return Move(_SET, gene, gene, gene, float((genome[gene] + 1 + below(rng, limit - 1)) % limit))


@inline
def draw(layout: Layout, segment: int, way: int, genome: Genome, rng: Stream) -> Move:
    first = layout.start[segment]
    count = layout.start[segment + 1] - first
    if layout.kind[segment] == KEYS:
        return _in_keys(way, first, count, genome, rng)
    if layout.kind[segment] != ORDER:
        return _in_choices(way, first, count, layout, genome, rng)
    return _in_order(way, first, count, rng) if count > 1 else Move(_SWAP, first, first, first, 0.0)
