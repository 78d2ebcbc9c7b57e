"""Tabu search on the critical path, for the makespan and the greatest lateness.

The moves are N7 (Zhang et al. 2007) on blocks of machines and fixtures, and moves to another machine or copy
(Mastrolilli and Gambardella 2000), or to another pair of machine and operator.
Each is priced in constant time from heads and tails.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, goes_on
from evo_sched.problems.job_shop.local_search.graph import (
    FIXTURE,
    JOB,
    MACHINE,
    Graph,
    arrival,
    binding_lane,
    departure,
    gap,
    graph_of,
    hand_over,
    is_operation,
    job_neighbour,
    move,
    record,
    take_back,
    update_ends,
    update_tails,
)
from evo_sched.problems.job_shop.model import NONE, ProblemData, Timetable
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own, routine, signed, unsigned
from evo_sched.runtime.primitives import NEVER, Stream, below, uniform

SETTLING = 8e-7
"""The seconds that a search needs, per squared operation."""
_SLOTS = 1 << 15
_SHORTEST_TENURE, _TENURE_SPREAD = 7, 9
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


class Candidate(NamedTuple):
    """A move: `node` goes behind `ahead` in a lane, on an option. The least score is made."""

    score: float
    lane: int
    node: int
    ahead: int
    option: int


class Memory(NamedTuple):
    until: Ints
    """By a hash of two nodes: until which iteration the first may not pass the second, or return to that anchor."""
    path: Ints
    lane: Ints
    """What joins each operation of the path to the one before it."""
    head: Ints
    rest: Ints
    cursor: Ints
    """By anchor: where the last look for an insertion place ended."""
    state: Ints


ITERATION, BEST, STEPS, AT_OPERATOR = range(4)
"""The last is the new predecessor at the operator, for the best move to another pair."""
_PAIR = 3
"""In place of a lane: a move that changes the machine and the operator, or the operator alone."""


def memory_for(graph: Graph) -> Memory:
    path, lane, head, rest = ints(4, len(graph.order) + 1)
    return Memory(ints(_SLOTS), path, lane, head, rest, own(np.arange(len(graph.end))), ints(4))


@inline
def _slot(first: int, second: int) -> int:
    return (first * 10_007 + second) & (_SLOTS - 1)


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
def _score(length: int, is_allowed: bool, rng: Stream) -> float:
    """Ties are broken at random. A tabu move is made only if there is no other."""
    return length + uniform(rng) if is_allowed else NEVER * (1.0 + uniform(rng))


@inline
def _alone(graph: Graph, memory: Memory, index: int) -> Stretch:
    time = graph.time[memory.path[index]]
    head = memory.head[index]
    rest = memory.rest[index]
    return Stretch(time, head + time, time + rest, head + time + rest)


@inline
def _longest(graph: Graph, first_job_anchor: int, rng: Stream) -> tuple[int, int]:
    """The length of the longest path, and the last operation of one such."""
    longest = -NEVER
    last = 0
    ties = 0
    for anchor in range(first_job_anchor, graph.first_resource):
        node = signed(graph.before[JOB, anchor])
        length = graph.end[node] + graph.tail[anchor]
        if length >= longest:
            ties = ties + 1 if length == longest else 1
            if ties == 1 or below(rng, ties) == 0:
                longest = length
                last = node
    return longest, last


@inline
def _trace(data: ProblemData, graph: Graph, memory: Memory, node: int, rng: Stream) -> int:
    """Write a critical path into the end of `path`, and return where it begins."""
    index = len(graph.order)
    random_bits = below(rng, 1 << 50)
    memory.lane[index] = JOB
    while is_operation(graph, node):
        index -= 1
        lane = binding_lane(graph, node, random_bits >> (index % 48))
        memory.path[index] = node
        memory.lane[index] = lane
        node = job_neighbour(data, graph, node) if lane == JOB else signed(graph.before[lane, node])
    return index


@inline
def _is_free(graph: Graph, memory: Memory, index: int, goal: int) -> bool:
    """Whether no recent move forbids the operation at `index` of the path to pass all up to `goal`."""
    node = memory.path[index]
    now = memory.state[ITERATION]
    for other in range(index + 1, goal + 1):
        if memory.until[_slot(node, memory.path[other])] > now:
            return False
    for other in range(goal, index):
        if memory.until[_slot(memory.path[other], node)] > now:
            return False
    return True


@inline
def _is_safe(graph: Graph, lane: int, node: int, passed: int, is_forward: bool) -> bool:
    """Balas and Vazacopoulos (1998): whether heads and tails rule out a path that would close a cycle."""
    for other in (JOB, 1 - lane):
        near = graph.after[other, node] if is_forward else graph.before[other, node]
        if near == passed:
            if other == JOB:
                return False
        elif is_operation(graph, near):
            first, second = (near, unsigned(passed)) if is_forward else (unsigned(passed), near)
            may_lead = graph.end[first] <= graph.end[second] - graph.time[second]
            if may_lead and graph.tail[first] - graph.time[first] >= graph.tail[second]:
                return False
    return True


@inline
def _rate_shift(
    data: ProblemData,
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
        whole = _join(passed, gap(data, graph, lane, path[high], mover, anchor), _alone(graph, memory, source))
    else:
        first, last = mover, path[high - 1]
        whole = _join(_alone(graph, memory, source), gap(data, graph, lane, mover, path[low], anchor), passed)
    entry = graph.end[ahead] + gap(data, graph, lane, ahead, first, anchor)
    leaving = graph.tail[behind] + gap(data, graph, lane, last, behind, anchor)
    length = _longest_through(whole, entry, leaving)
    if length < best.score and _is_safe(graph, lane, mover, path[goal], source < goal):
        score = _score(length, length < memory.state[BEST] or _is_free(graph, memory, source, goal), rng)
        if score < best.score:
            return Candidate(score, lane, mover, path[high] if source < goal else ahead, graph.option[mover])
    return best


@inline
def _scan(
    data: ProblemData, graph: Graph, memory: Memory, fixed: int, way: int, span: int, best: Candidate, rng: Stream
) -> Candidate:
    """The moves at one end of a block: its outermost operation inwards, and inner ones out past it."""
    lane = memory.lane[fixed + 1] if way > 0 else memory.lane[fixed]
    inner = between = _alone(graph, memory, fixed)
    for index in range(fixed + way, fixed + way * span, way):
        alone = _alone(graph, memory, index)
        setup = graph.setup[memory.path[index if way > 0 else index - way]] if lane == MACHINE else 0
        is_swap = index == fixed + way
        inner = alone if is_swap else _join(inner, setup, alone) if way > 0 else _join(alone, setup, inner)
        best = _rate_shift(data, graph, memory, lane, fixed, index, inner, best, rng)
        if not is_swap:
            best = _rate_shift(data, graph, memory, lane, index, fixed, between, best, rng)
        between = _join(between, setup, alone) if way > 0 else _join(alone, setup, between)
    return best


@inline
def _best_shift(data: ProblemData, graph: Graph, memory: Memory, begin: int, best: Candidate, rng: Stream) -> Candidate:
    count = len(graph.order)
    first = begin
    while first < count - 1:
        lane = memory.lane[first + 1]
        last = first + 1
        # With setups, the inside of a block matters too. Cutting it at random brings that to the ends.
        while memory.lane[last + 1] == lane != JOB and (graph.is_plain or uniform(rng) < _UNCUT):
            last += 1
        if lane != JOB:
            for index in range(first, last + 1):
                node = memory.path[index]
                memory.head[index] = max(arrival(graph, JOB, node), arrival(graph, 1 - lane, node))
                memory.rest[index] = max(departure(graph, JOB, node), departure(graph, 1 - lane, node))
            for fixed, way, is_held in ((first, 1, memory.head[first] > 0), (last, -1, memory.rest[last] > 0)):
                if is_held or not graph.is_plain:
                    best = _scan(data, graph, memory, fixed, way, last - first + 1, best, rng)
        first = last
    return best


@inline
def _insertion(
    data: ProblemData, graph: Graph, memory: Memory, lane: int, node: int, anchor: int, head: int, rest: int
) -> tuple[int, int]:
    """The shortest path through the operation on another resource, without its own time, and its predecessor there."""
    ahead = memory.cursor[anchor] if graph.anchor[lane, memory.cursor[anchor]] == anchor else anchor
    while ahead != anchor and graph.end[ahead] > head:
        ahead = signed(graph.before[lane, ahead])
    behind = signed(graph.after[lane, ahead])
    while behind != anchor and graph.end[behind] <= head:
        ahead, behind = behind, signed(graph.after[lane, behind])
    memory.cursor[anchor] = ahead
    shortest = NEVER
    best_ahead = ahead
    while True:
        entry = graph.end[ahead] + gap(data, graph, lane, ahead, node, anchor)
        leaving = graph.tail[behind] + gap(data, graph, lane, node, behind, anchor)
        if max(head, entry) + max(rest, leaving) < shortest:
            shortest = max(head, entry) + max(rest, leaving)
            best_ahead = ahead
        if behind == anchor or graph.tail[behind] <= rest:
            return shortest, best_ahead
        ahead, behind = behind, signed(graph.after[lane, behind])


@inline
def _best_transfer(
    data: ProblemData, graph: Graph, memory: Memory, begin: int, best: Candidate, rng: Stream
) -> Candidate:
    for node in memory.path[begin : len(graph.order)]:
        fixture = data.fixture[node]
        for lane in range(1 if fixture == NONE else 2):
            ranges, row = (data.first_copy, fixture) if lane == FIXTURE else (data.first_option, node)
            if ranges[row + 1] - ranges[row] == 1:
                continue
            memory.state[STEPS] += 8 * (ranges[row + 1] - ranges[row])
            head = max(arrival(graph, JOB, node), arrival(graph, 1 - lane, node))
            rest = max(departure(graph, JOB, node), departure(graph, 1 - lane, node))
            for choice in range(ranges[row], ranges[row + 1]):
                option = choice if lane == MACHINE else graph.option[node]
                anchor = graph.first_resource + (data.machine[choice] if lane == MACHINE else choice)
                time = data.time[option]
                # A slower machine also delays the other paths, which heads and tails do not show.
                added_work = time - graph.time[node]
                if anchor == graph.anchor[lane, node] or head + time + rest + added_work >= best.score:
                    continue
                length, ahead = _insertion(data, graph, memory, lane, node, anchor, head, rest)
                is_allowed = memory.until[_slot(node, anchor)] <= memory.state[ITERATION]
                score = _score(length + time + added_work, is_allowed, rng)
                if score < best.score:
                    best = Candidate(score, lane, node, ahead, option)
    return best


@inline
def _gap_on(
    data: ProblemData, graph: Graph, memory: Memory, node: int, machine: int, ready: int, onward: int
) -> tuple[int, int, int]:
    """The operation's predecessor on a machine, and its head and tail there. On its own machine it stays."""
    if machine == graph.anchor[MACHINE, node]:
        ahead, behind = signed(graph.before[MACHINE, node]), graph.after[MACHINE, node]
    else:
        ahead = _insertion(data, graph, memory, MACHINE, node, machine, ready, onward)[1]
        behind = graph.after[MACHINE, ahead]
    return ahead, max(ready, graph.end[ahead]), max(onward, graph.tail[behind])


@inline
def _gap_with(
    data: ProblemData, graph: Graph, memory: Memory, node: int, option: int, head: int, rest: int
) -> tuple[int, int]:
    """The path through the operation with an option's operator, without its time, and its new predecessor there."""
    operator = graph.first_resource + data.operator[option]
    if operator == graph.anchor[FIXTURE, node]:
        return max(head, arrival(graph, FIXTURE, node)) + max(rest, departure(graph, FIXTURE, node)), NONE
    if data.operator[option] == NONE:
        return head + rest, NONE
    memory.state[STEPS] += 10
    return _insertion(data, graph, memory, FIXTURE, node, operator, head, rest)


@inline
def _best_pair(data: ProblemData, graph: Graph, memory: Memory, begin: int, best: Candidate, rng: Stream) -> Candidate:
    """The place on a machine is found once, and then the best place near it with each of its operators."""
    for node in memory.path[begin : len(graph.order)]:
        head = ready = arrival(graph, JOB, node)
        rest = onward = departure(graph, JOB, node)
        machine = ahead = NONE
        memory.state[STEPS] += 4 * (data.first_option[node + 1] - data.first_option[node])
        for option in range(data.first_option[node], data.first_option[node + 1]):
            # Added work also delays the other paths, which heads and tails do not show.
            time = 2 * data.time[option] - graph.time[node]
            if option == graph.option[node] or ready + time + onward >= best.score:
                continue
            if graph.first_resource + data.machine[option] != machine:
                machine = graph.first_resource + data.machine[option]
                ahead, head, rest = _gap_on(data, graph, memory, node, machine, ready, onward)
            if head + time + rest >= best.score:
                continue
            length, at_operator = _gap_with(data, graph, memory, node, option, head, rest)
            changed = (
                graph.first_resource + data.operator[option] if machine == graph.anchor[MACHINE, node] else machine
            )
            score = _score(length + time, memory.until[_slot(node, changed)] <= memory.state[ITERATION], rng)
            if score < best.score:
                best = Candidate(score, _PAIR, node, ahead, option)
                memory.state[AT_OPERATOR] = at_operator
    return best


@routine
def _change_pair(
    data: ProblemData, graph: Graph, memory: Memory, node: int, ahead: int, option: int, until: int
) -> tuple[int, int]:
    """Returns the span of the order to time again. What would close a cycle is left undone, and forbidden."""
    machine = graph.first_resource + data.machine[option]
    operator = data.operator[option]
    low = high = signed(graph.place[node])
    at_operator = memory.state[AT_OPERATOR]
    if machine == graph.anchor[MACHINE, node]:
        memory.until[_slot(node, graph.first_resource + data.operator[graph.option[node]])] = until
        graph.option[node] = option
        graph.time[node] = data.time[option]
    else:
        memory.until[_slot(node, graph.anchor[MACHINE, node])] = until
        hand_over(graph, node, NONE)
        change = move(data, graph, MACHINE, node, ahead, option)
        if change.is_acyclic:
            low, high = change.low, change.high
        else:
            take_back(data, graph, change)
            memory.until[_slot(node, machine)] = until
            operator = data.operator[change.option]
            at_operator = NONE
    hand_over(graph, node, operator)
    if at_operator != NONE and at_operator != graph.before[FIXTURE, node]:
        change = move(data, graph, FIXTURE, node, at_operator, option)
        if change.is_acyclic:
            return min(low, change.low), max(high, change.high)
        take_back(data, graph, change)
    return low, high


@inline
def _forbid_return(graph: Graph, memory: Memory, lane: int, node: int, ahead: int, tenure: int) -> None:
    """Before the move is made. The way back to a machine stays shut twice as long."""
    until = memory.state[ITERATION] + tenure
    if graph.anchor[lane, ahead] != graph.anchor[lane, node]:
        memory.until[_slot(node, graph.anchor[lane, node])] = until + tenure
    elif is_operation(graph, ahead) and graph.place[ahead] > graph.place[node]:
        while ahead != node:
            memory.until[_slot(ahead, node)] = until
            ahead = signed(graph.before[lane, ahead])
    else:
        while graph.after[lane, ahead] != node:
            ahead = signed(graph.after[lane, ahead])
            memory.until[_slot(node, ahead)] = until


@routine
def _best_move(data: ProblemData, graph: Graph, memory: Memory, last: int, rng: Stream) -> Candidate:
    begin = _trace(data, graph, memory, last, rng)
    memory.state[STEPS] += 200 + 25 * (len(graph.order) - begin)
    best = _best_shift(data, graph, memory, begin, Candidate(4.0 * NEVER, NONE, NONE, NONE, NONE), rng)
    if len(data.operator):
        best = _best_pair(data, graph, memory, begin, best, rng)
    elif len(data.time) + len(data.available) - len(data.first_family) > len(data.job) + len(data.first_copy) - 1:
        best = _best_transfer(data, graph, memory, begin, best, rng)
    if best.lane == NONE:
        node = below(rng, len(graph.order))
        if is_operation(graph, graph.after[MACHINE, node]):
            return Candidate(0.0, MACHINE, node, signed(graph.after[MACHINE, node]), graph.option[node])
    return best


@inline
def _make(data: ProblemData, graph: Graph, memory: Memory, chosen: Candidate, tenure: int) -> tuple[int, int]:
    """Make the move and forbid the way back. Returns the span of the order to time again, or NONE after a cycle."""
    _, lane, node, ahead, option = chosen
    if lane == _PAIR:
        return _change_pair(data, graph, memory, node, ahead, option, memory.state[ITERATION] + 2 * tenure)
    _forbid_return(graph, memory, lane, node, ahead, tenure)
    change = move(data, graph, lane, node, ahead, option)
    if change.is_acyclic:
        return change.low, change.high
    take_back(data, graph, change)
    # Heads and tails miss a cycle only through operations of no length, downtime or assemblies.
    until = memory.state[ITERATION] + _SHORTEST_TENURE
    memory.until[_slot(node, ahead)] = memory.until[_slot(graph.after[lane, ahead], node)] = until
    memory.until[_slot(node, graph.anchor[lane, ahead])] = until
    return NONE, NONE


@kernel
def search(data: ProblemData, graph: Graph, memory: Memory, best: Timetable, effort: Effort) -> int:
    """Returns the iterations made, each linear in the operations. `effort.target` is a length of the longest path."""
    state = memory.state
    count = len(graph.order)
    rng = effort.rng
    update_ends(data, graph, 0)
    update_tails(data, graph, count - 1)
    state[BEST], last = _longest(graph, count, rng)
    while goes_on(effort, float(state[STEPS]), float(state[BEST])):
        state[ITERATION] += 1
        chosen = _best_move(data, graph, memory, last, rng)
        if chosen.lane == NONE:
            continue
        low, high = _make(data, graph, memory, chosen, _SHORTEST_TENURE + below(rng, _TENURE_SPREAD))
        if low == NONE:
            continue
        update_ends(data, graph, low)
        update_tails(data, graph, high)
        state[STEPS] += count
        length, last = _longest(graph, count, rng)
        if length < state[BEST]:
            state[BEST] = length
            record(graph, best)
    return state[ITERATION]


def is_longest_path(objective: ObjectiveWeights) -> bool:
    """Whether the objective is the makespan alone, or the greatest lateness alone."""
    is_sum = objective.completion or objective.late_job or objective.setup or objective.busy or objective.setup_cost
    return not (is_sum or objective.tardiness.any() or (objective.makespan and objective.lateness))


def improve(data: ProblemData, objective: ObjectiveWeights, best: Timetable, effort: Effort) -> int:
    """Leave the best order and options in a table that was timed. Returns the iterations made."""
    # Lateness is a makespan in which each job ends with a wait that is the longer the earlier it is due.
    latest = int(objective.due[objective.due < NEVER].max()) if objective.lateness else 0
    graph = graph_of(data, best, latest - objective.due if objective.lateness else 0)
    effort = effort._replace(target=effort.target / (objective.makespan + objective.lateness or 1) + latest)
    return search(data, graph, memory_for(graph), best, effort)
