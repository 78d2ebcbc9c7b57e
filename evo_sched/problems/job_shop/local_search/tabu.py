"""Tabu search on the critical path, where the makespan or the greatest lateness leads the objective.

Moves are estimated from heads and tails, and the one that is made is timed exactly, in a few steps per operation. Under
calendars and downtime the estimates come from a linear image of the schedule.
"""

import numpy as np

from evo_sched.model.effort import Effort, goes_on
from evo_sched.problems.job_shop.local_search.graph import (
    JOB,
    MACHINE,
    OPERATOR,
    Graph,
    is_operation,
)
from evo_sched.problems.job_shop.local_search.graph_costs import INFEASIBLE, Goal, cost_and_overrun
from evo_sched.problems.job_shop.local_search.graph_moves import Found, move, record, take_back
from evo_sched.problems.job_shop.local_search.paths import (
    binding_lane,
    linearise,
    predecessor,
    update_ends,
    update_tails,
    working_time,
)
from evo_sched.problems.job_shop.local_search.shifts import best_shift
from evo_sched.problems.job_shop.local_search.tabu_memory import (
    BEST,
    ITERATION,
    STEPS,
    Candidate,
    Memory,
    memory_for,
    slot,
)
from evo_sched.problems.job_shop.local_search.transfers import best_transfer
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.calendars import Calendars
from evo_sched.runtime.jit import Ints, inline, kernel, own, signed
from evo_sched.runtime.primitives import NEVER, Stream, below

_SHORTEST_TENURE, _TENURE_SPREAD = 7, 9


def improve(goal: Goal, graph: Graph, calendar: int, best: Found, effort: Effort) -> int:
    """Returns the iterations made. `calendar` is the one that most of the work keeps."""
    jobs = slice(len(graph.order), graph.first_resource)
    linear = graph
    if graph.has_pauses:
        linear = graph._replace(end=own(graph.end), time=own(graph.time))
        _to_working_time(graph.calendars, calendar, linear.end)
    if goal.reference.any():
        # Lateness is a makespan in which each job ends with a wait that is the longer the earlier it is due.
        due = goal.reference.clip(max=goal.horizon)
        origin = min(int(due.min()), 0)
        due = np.where(due < NEVER, due - origin, due)
        _to_working_time(graph.calendars, calendar, due)
        graph.tail[jobs] = due[due < NEVER].max() - due
    has_choices = bool(len(graph.options) > len(graph.order) or (np.diff(graph.first_copy) > 1).any())
    return _search(goal, graph, linear, calendar, memory_for(graph), has_choices, graph.steps_per_node, best, effort)


@kernel
def _to_working_time(calendars: Calendars, calendar: int, moments: Ints) -> None:
    for index, moment in enumerate(moments):
        moments[index] = working_time(calendars, calendar, moment)


@inline
def _longest(graph: Graph, rng: Stream) -> tuple[int, int]:
    """The length of the longest path, and the last operation of one such."""
    longest = -NEVER
    last = ties = 0
    for anchor in range(len(graph.order), graph.first_resource):
        node = signed(graph.before[JOB, anchor])
        length = graph.end[node] + graph.tail[anchor]
        if length >= longest:
            ties = ties + 1 if length == longest else 1
            if ties == 1 or below(rng, ties) == 0:
                longest = length
                last = node
    return longest, last


@inline
def _trace(graph: Graph, memory: Memory, node: int, rng: Stream) -> int:
    """Write a critical path into the end of `path`, and return where it begins."""
    index = len(graph.order)
    random_bits = below(rng, 1 << 50)
    memory.lane[index] = JOB
    while is_operation(graph, node):
        index -= 1
        lane = memory.lane[index] = binding_lane(graph, node, random_bits >> (index % 48))
        memory.path[index] = node
        node = predecessor(graph, lane, node)
    return index


@inline
def _best_move(graph: Graph, memory: Memory, last: int, has_choices: bool, rng: Stream) -> Candidate:
    """Where the critical path offers none, two random neighbours change places."""
    begin = _trace(graph, memory, last, rng)
    memory.state[STEPS] += 200 + 25 * (len(graph.order) - begin)
    best = best_shift(graph, memory, begin, Candidate(4.0 * NEVER, NONE, NONE, NONE, NONE, NONE), rng)
    if has_choices:
        best = best_transfer(graph, memory, begin, best, rng)
    if best.lane == NONE:
        node = below(rng, len(graph.order))
        if is_operation(graph, graph.after[MACHINE, node]):
            return Candidate(0.0, MACHINE, node, signed(graph.after[MACHINE, node]), graph.option[node], NONE)
    return best


@inline
def _forbid_return(graph: Graph, memory: Memory, chosen: Candidate, tenure: int) -> None:
    """Before the move is made. The way back to a resource stays shut twice as long."""
    _, lane, node, ahead, option, _ = chosen
    until = memory.state[ITERATION] + tenure
    if graph.anchor[lane, ahead] != graph.anchor[lane, node]:
        memory.until[slot(node, graph.anchor[lane, node])] = until + tenure
    elif option != graph.option[node]:
        memory.until[slot(node, graph.first_resource + graph.options[graph.option[node]].operator)] = until + tenure
    elif is_operation(graph, ahead) and graph.place[ahead] > graph.place[node]:
        while ahead != node:
            memory.until[slot(ahead, node)] = until
            ahead = signed(graph.before[lane, ahead])
    else:
        while graph.after[lane, ahead] != node:
            ahead = signed(graph.after[lane, ahead])
            memory.until[slot(node, ahead)] = until


@inline
def _forbid(graph: Graph, memory: Memory, lane: int, node: int, ahead: int) -> None:
    """A move that has closed a cycle, which heads and tails miss through further arcs and operations of no length."""
    until = memory.state[ITERATION] + _SHORTEST_TENURE
    memory.until[slot(node, ahead)] = memory.until[slot(graph.after[lane, ahead], node)] = until
    memory.until[slot(node, graph.anchor[lane, ahead])] = until


@inline
def _make(graph: Graph, memory: Memory, chosen: Candidate) -> tuple[int, int]:
    """The move, and then its place with a new operator. Returns the span of the order to time again, if any."""
    _, lane, node, ahead, option, at_operator = chosen
    low, high = len(graph.order), NONE
    while True:
        change = move(graph, lane, node, ahead, option)
        if not change.is_acyclic:
            take_back(graph, change)
            _forbid(graph, memory, lane, node, ahead)
            return low, high
        low, high = min(low, change.low), max(high, change.high)
        if at_operator == NONE or at_operator == graph.before[OPERATOR, node]:
            return low, high
        lane = OPERATOR
        ahead = at_operator
        at_operator = NONE


@kernel
def _search(
    goal: Goal,
    graph: Graph,
    linear: Graph,
    calendar: int,
    memory: Memory,
    has_choices: bool,
    steps_per_node: float,
    best: Found,
    effort: Effort,
) -> int:
    state = memory.state
    rng = effort.rng
    low, high = 0, len(graph.order) - 1
    state[BEST] = NEVER
    least = np.inf
    while True:
        update_ends(graph, low)
        if graph.has_pauses:
            high = max(high, linearise(graph, linear, calendar, low))
        update_tails(linear, len(graph.order) - 1 if graph.has_setups and graph.first_side == OPERATOR else high)
        state[STEPS] += int(steps_per_node * len(graph.order))
        length, last = _longest(linear, rng)
        if length <= state[BEST] or graph.has_pauses or goal.horizon < NEVER:
            state[BEST] = min(state[BEST], length)
            cost, overrun = cost_and_overrun(goal, graph)
            if cost + INFEASIBLE * overrun < least:
                least = cost + INFEASIBLE * overrun
                record(graph, best)
        if not goes_on(effort, float(state[STEPS]), least):
            return state[ITERATION]
        state[ITERATION] += 1
        chosen = _best_move(linear, memory, last, has_choices, rng)
        low, high = len(graph.order), NONE
        if chosen.lane != NONE:
            _forbid_return(graph, memory, chosen, _SHORTEST_TENURE + below(rng, _TENURE_SPREAD))
            low, high = _make(graph, memory, chosen)
