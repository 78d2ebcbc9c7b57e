"""The N7 neighbourhood (Zhang and others 2007): moves within the blocks of a critical path, on any resource.

Each is estimated in constant time from heads and tails.
"""

from typing import NamedTuple

from evo_sched.problems.job_shop.local_search.graph import (
    FIXTURE,
    JOB,
    MACHINE,
    Graph,
    gap,
    is_operation,
)
from evo_sched.problems.job_shop.local_search.paths import (
    head_apart_from,
    tail_apart_from,
)
from evo_sched.problems.job_shop.local_search.tabu_memory import (
    BEST,
    ITERATION,
    Candidate,
    Memory,
    may_price,
    score_of,
    slot,
)
from evo_sched.problems.job_shop.model import NONE
from evo_sched.runtime.jit import inline, signed, unsigned
from evo_sched.runtime.primitives import Stream, uniform

_UNCUT = 0.8
"""The chance that a block with setups goes on past an operation."""


class Stretch(NamedTuple):
    """Neighbours on one resource, by the longest paths through them."""

    inside: int
    """From their first start to their last end."""
    to_end: int
    """From the start of all work to their last end."""
    from_start: int
    """From their first start to the end of all work."""
    through: int
    """From the start of all work to its end."""


@inline
def _join(first: Stretch, setup: int, second: Stretch) -> Stretch:
    return Stretch(
        first.inside + setup + second.inside,
        max(first.to_end + setup + second.inside, second.to_end),
        max(first.from_start, first.inside + setup + second.from_start),
        max(first.through, second.through, first.to_end + setup + second.from_start),
    )


@inline
def _longest_through(stretch: Stretch, entry: int, leaving: int) -> int:
    """If the resource is free for the stretch at `entry`, and has a tail of `leaving` after it."""
    return max(entry + stretch.inside + leaving, entry + stretch.from_start, stretch.to_end + leaving, stretch.through)


@inline
def _alone(graph: Graph, memory: Memory, index: int) -> Stretch:
    time = graph.time[memory.path[index]]
    head = memory.head[index]
    rest = memory.rest[index]
    return Stretch(time, head + time, time + rest, head + time + rest)


@inline
def _is_free(graph: Graph, memory: Memory, index: int, goal: int) -> bool:
    """Whether no recent move forbids the operation at `index` of the path to pass all up to `goal`."""
    node = memory.path[index]
    now = memory.state[ITERATION]
    for other in range(index + 1, goal + 1):
        if memory.until[slot(node, memory.path[other])] > now:
            return False
    for other in range(goal, index):
        if memory.until[slot(memory.path[other], node)] > now:
            return False
    return True


@inline
def _is_safe(graph: Graph, lane: int, node: int, passed: int, is_forward: bool) -> bool:
    """Balas and Vazacopoulos (1998): whether heads and tails rule out a path that would close a cycle."""
    for other in range(graph.end_side if graph.first_side < graph.end_side else MACHINE):
        near = graph.after[other, node] if is_forward else graph.before[other, node]
        if not is_operation(graph, near) or (other != JOB and graph.anchor[lane, near] == graph.anchor[lane, node]):
            continue
        first, second = (near, unsigned(passed)) if is_forward else (unsigned(passed), near)
        may_lead = graph.end[first] <= graph.end[second] - graph.time[second]
        if near == passed or (may_lead and graph.tail[first] - graph.time[first] >= graph.tail[second]):
            return False
    return True


@inline
def _rate_shift(
    graph: Graph,
    memory: Memory,
    lane: int,
    source: int,
    goal: int,
    passed: Stretch,
    best: Candidate,
    rng: Stream,
) -> Candidate:
    """The operation at `source` of the path goes past all up to `goal`, which close up. Returns the better move."""
    path = memory.path
    mover = path[source]
    anchor = signed(graph.anchor[lane, mover])
    low, high = min(source, goal), max(source, goal)
    ahead, behind = signed(graph.before[lane, path[low]]), signed(graph.after[lane, path[high]])
    if source < goal:
        first, last = path[low + 1], mover
        whole = _join(passed, gap(graph, lane, path[high], mover, anchor), _alone(graph, memory, source))
    else:
        first, last = mover, path[high - 1]
        whole = _join(_alone(graph, memory, source), gap(graph, lane, mover, path[low], anchor), passed)
    entry = graph.end[ahead] + gap(graph, lane, ahead, first, anchor)
    leaving = graph.tail[behind] + gap(graph, lane, last, behind, anchor)
    length = _longest_through(whole, entry, leaving)
    if length < best.score and _is_safe(graph, lane, mover, path[goal], source < goal):
        score = score_of(length, length < memory.state[BEST] or _is_free(graph, memory, source, goal), rng)
        if score < best.score:
            return Candidate(score, lane, mover, path[high] if source < goal else ahead, graph.option[mover], NONE)
    return best


@inline
def _scan(graph: Graph, memory: Memory, fixed: int, way: int, span: int, best: Candidate, rng: Stream) -> Candidate:
    """The moves at one end of a block: its outermost operation inwards, and inner ones out past it."""
    lane = memory.lane[fixed + 1] if way > 0 else memory.lane[fixed]
    inner = between = _alone(graph, memory, fixed)
    for index in range(fixed + way, fixed + way * span, way):
        alone = _alone(graph, memory, index)
        setup = graph.setup[memory.path[index if way > 0 else index - way]] if lane != FIXTURE else 0
        is_swap = index == fixed + way
        inner = alone if is_swap else _join(inner, setup, alone) if way > 0 else _join(alone, setup, inner)
        best = _rate_shift(graph, memory, lane, fixed, index, inner, best, rng)
        if not is_swap:
            best = _rate_shift(graph, memory, lane, index, fixed, between, best, rng)
        between = _join(between, setup, alone) if way > 0 else _join(alone, setup, between)
    return best


@inline
def best_shift(graph: Graph, memory: Memory, begin: int, best: Candidate, rng: Stream) -> Candidate:
    """The better of `best` and the moves on the critical path, which stands in the memory from `begin` on."""
    first = begin
    while first < len(graph.order) - 1:
        lane = memory.lane[first + 1]
        last = first + 1
        # With setups, the inside of a block matters too. Cutting it at random brings that to the ends.
        while memory.lane[last + 1] == lane != JOB and (not graph.has_setups or uniform(rng) < _UNCUT):
            last += 1
        if lane != JOB:
            for index in range(first, last + 1):
                memory.head[index] = head_apart_from(graph, lane, memory.path[index])
                memory.rest[index] = tail_apart_from(graph, lane, memory.path[index])
            for fixed, way, is_held in ((first, 1, memory.head[first] > 0), (last, -1, memory.rest[last] > 0)):
                if (is_held or graph.has_setups or graph.has_pauses) and may_price(memory, 2 * (last - first) - 1):
                    best = _scan(graph, memory, fixed, way, last - first + 1, best, rng)
        first = last
    return best
