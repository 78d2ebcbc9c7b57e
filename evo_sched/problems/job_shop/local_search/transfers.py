"""Moves of a critical operation to another machine, operator or fixture (Mastrolilli and Gambardella 2000)."""

from evo_sched.problems.job_shop.local_search.graph import FIXTURE, JOB, MACHINE, OPERATOR, Graph, gap, setup_between
from evo_sched.problems.job_shop.local_search.paths import arrival, departure
from evo_sched.problems.job_shop.local_search.tabu_memory import (
    DEARNESS,
    ITERATION,
    MOST_ADDED,
    STEPS,
    Candidate,
    Memory,
    may_price,
    score_of,
    slot,
)
from evo_sched.problems.job_shop.model import NONE
from evo_sched.runtime.jit import inline, signed, unsigned
from evo_sched.runtime.primitives import NEVER, Stream


@inline
def _insertion(
    graph: Graph, memory: Memory, lane: int, node: int, anchor: int, head: int, rest: int, setup_time: int
) -> tuple[int, int]:
    """The shortest path through the operation on another resource, without its own time, and its predecessor there."""
    ahead = memory.cursor[anchor] if graph.anchor[lane, memory.cursor[anchor]] == anchor else anchor
    while ahead != anchor and graph.end[ahead] > head:
        ahead = signed(graph.before[lane, ahead])
    behind = signed(graph.after[lane, ahead])
    while behind != anchor and graph.end[behind] <= head:
        ahead, behind = behind, signed(graph.after[lane, behind])
    memory.cursor[anchor] = best_ahead = ahead
    shortest = NEVER
    while True:
        is_set_up = graph.has_setups and lane == MACHINE
        entry = graph.end[ahead] + (
            setup_between(graph, ahead, node, anchor, setup_time)
            if is_set_up
            else gap(graph, lane, ahead, node, anchor)
        )
        leaving = graph.tail[behind] + gap(graph, lane, node, behind, anchor)
        if max(head, entry) + max(rest, leaving) < shortest:
            shortest = max(head, entry) + max(rest, leaving)
            best_ahead = ahead
        if behind == anchor or graph.tail[behind] <= rest:
            return shortest, best_ahead
        ahead, behind = behind, signed(graph.after[lane, behind])


@inline
def _best_copy(graph: Graph, memory: Memory, node: int, best: Candidate, rng: Stream) -> Candidate:
    first, end = graph.first_copy[graph.nodes[node].fixture], graph.first_copy[graph.nodes[node].fixture + 1]
    if end - first == 1 or not may_price(memory, end - first - 1):
        return best
    memory.state[STEPS] += 8 * (end - first)
    head = max(arrival(graph, JOB, node), arrival(graph, MACHINE, node), arrival(graph, OPERATOR, node))
    rest = max(departure(graph, JOB, node), departure(graph, MACHINE, node), departure(graph, OPERATOR, node))
    for anchor in range(graph.first_resource + first, graph.first_resource + end):
        if anchor != graph.anchor[FIXTURE, node] and head + graph.time[node] + rest < best.score:
            length, ahead = _insertion(graph, memory, FIXTURE, node, anchor, head, rest, 0)
            score = score_of(
                length + graph.time[node], memory.until[slot(node, anchor)] <= memory.state[ITERATION], rng
            )
            if score < best.score:
                best = Candidate(score, FIXTURE, node, ahead, graph.option[node], NONE)
    return best


@inline
def _gap_on(
    graph: Graph, memory: Memory, node: int, machine: int, setup_time: int, ready: int, onward: int
) -> tuple[int, int, int]:
    """The operation's predecessor on a machine, and its head and tail there. On its own machine it stays."""
    if machine == graph.anchor[MACHINE, node]:
        head, rest = arrival(graph, MACHINE, node), departure(graph, MACHINE, node)
        return signed(graph.before[MACHINE, node]), max(ready, head), max(onward, rest)
    length, ahead = _insertion(graph, memory, MACHINE, node, machine, ready, onward, setup_time)
    behind = signed(graph.after[MACHINE, ahead])
    rest = max(onward, graph.tail[behind] + gap(graph, MACHINE, node, behind, machine))
    return ahead, length - rest, rest


@inline
def _gap_with(graph: Graph, memory: Memory, node: int, ring: int, head: int, rest: int) -> tuple[int, int]:
    """The path through the operation with an operator, without its time, and its new predecessor there."""
    if ring == NONE:
        return head + rest, NONE
    if graph.first_resource + ring == graph.anchor[OPERATOR, node]:
        return max(head, arrival(graph, OPERATOR, node)) + max(rest, departure(graph, OPERATOR, node)), NONE
    memory.state[STEPS] += 10
    return _insertion(graph, memory, OPERATOR, node, graph.first_resource + ring, head, rest, 0)


@inline
def _best_option(graph: Graph, memory: Memory, node: int, best: Candidate, rng: Stream) -> Candidate:
    """The place on a machine is found once, and then the best place near it with each of its operators."""
    head = ready = max(arrival(graph, JOB, node), arrival(graph, FIXTURE, node))
    rest = onward = max(departure(graph, JOB, node), departure(graph, FIXTURE, node))
    machine = ahead = NONE
    old_time = graph.options[graph.option[node]].time
    memory.state[STEPS] += 6 * (graph.nodes[node].end_option - graph.nodes[node].first_option)
    for number in range(graph.nodes[node].first_option, graph.nodes[node].end_option):
        option = graph.options[unsigned(number)]
        # Added work also delays the other paths, which heads and tails do not show.
        added = option.time - old_time
        time = option.time + memory.state[DEARNESS] * added
        if number == graph.option[node] or added > memory.state[MOST_ADDED] or ready + time + onward >= best.score:
            continue
        if graph.first_resource + option.machine != machine:
            machine = graph.first_resource + option.machine
            ahead, head, rest = _gap_on(graph, memory, node, machine, option.setup_time, ready, onward)
        if head + time + rest >= best.score:
            continue
        length, at_operator = _gap_with(graph, memory, node, option.ring, head, rest)
        changed = graph.first_resource + option.operator if machine == graph.anchor[MACHINE, node] else machine
        score = score_of(length + time, memory.until[slot(node, changed)] <= memory.state[ITERATION], rng)
        if score < best.score:
            best = Candidate(score, MACHINE, node, ahead, number, at_operator)
    return best


@inline
def best_transfer(graph: Graph, memory: Memory, begin: int, best: Candidate, rng: Stream) -> Candidate:
    """The better of `best` and the moves of the critical path's operations."""
    for node in memory.path[begin : len(graph.order)]:
        others = graph.nodes[node].end_option - graph.nodes[node].first_option - 1
        if others and may_price(memory, others):
            best = _best_option(graph, memory, node, best, rng)
        if graph.nodes[node].fixture != NONE:
            best = _best_copy(graph, memory, node, best, rng)
    return best
