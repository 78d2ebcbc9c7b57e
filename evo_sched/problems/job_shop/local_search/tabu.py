"""Tabu search on the critical path, where the makespan or the greatest lateness leads the objective.

Moves are estimated from heads and tails, and the one that is made is timed exactly, in a few steps per operation. Under
calendars and downtime the estimates come from a linear image of the schedule.

Under a bound on the busy time, the search oscillates around it: once past it, the moves only save work.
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
    DEARNESS,
    ITERATION,
    MOST_ADDED,
    MOST_PRICED,
    PRICED,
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
from evo_sched.runtime.primitives import NEVER, Stream, below, uniform

_SHORTEST_TENURE, _TENURE_SPREAD = 7, 9
_PASSING = 0.05
"""The chance that a transfer may pass a bound on the busy time. The next moves pay for it, which makes an exchange."""
_NEW_DEARNESS, _DEAREST = 0.01, 2
"""The chance of another price for added work under such a bound, and the highest."""


def improve(goal: Goal, graph: Graph, calendar: int, best: Found, effort: Effort) -> int:
    """Returns the moves priced. `calendar` is the one that most of the work keeps."""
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
def _list_the_slow(graph: Graph, memory: Memory) -> int:
    """Write the operations that have a quicker option into the end of `path`, and return where they begin."""
    index = len(graph.order)
    for node in range(len(graph.order)):
        is_slow = False
        for number in range(graph.nodes[node].first_option, graph.nodes[node].end_option):
            is_slow |= graph.options[number].time < graph.time[node]
        index -= is_slow
        memory.path[index if is_slow else len(graph.order)] = node
    memory.state[STEPS] += 4 * len(graph.options)
    return index


@inline
def _best_move(graph: Graph, memory: Memory, last: int, has_choices: bool, rng: Stream) -> Candidate:
    """On the critical path, unless work must be saved. Where there is no move, two random neighbours change places."""
    best = Candidate(4.0 * NEVER, NONE, NONE, NONE, NONE, NONE)
    if memory.state[MOST_ADDED] < 0:
        begin = _list_the_slow(graph, memory)
    else:
        begin = _trace(graph, memory, last, rng)
        best = best_shift(graph, memory, begin, best, rng)
    memory.state[STEPS] += 200 + 25 * (len(graph.order) - begin)
    if has_choices:
        best = best_transfer(graph, memory, begin, best, rng)
    if best.lane == NONE:
        node = below(rng, len(graph.order))
        if is_operation(graph, graph.after[MACHINE, node]):
            return Candidate(0.0, MACHINE, node, signed(graph.after[MACHINE, node]), graph.option[node], NONE)
    return best


@inline
def _room_for_work(goal: Goal, graph: Graph) -> int:
    """How much busy time is left under the goal's bound. It is negative if that is passed."""
    room = goal.most_busy
    for node in range(len(graph.order) if room < NEVER else 0):
        room -= graph.time[node]
    return room


@inline
def _limit_transfers(memory: Memory, room: int, rng: Stream) -> None:
    memory.state[MOST_ADDED] = -1 if room < 0 else NEVER if uniform(rng) < _PASSING else room
    if uniform(rng) < _NEW_DEARNESS:
        memory.state[DEARNESS] = below(rng, _DEAREST + 1)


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
    state[MOST_ADDED] = NEVER
    state[DEARNESS] = 1
    record(graph, best)
    state[MOST_PRICED] = min(effort.evaluations, NEVER)
    least = np.inf
    while True:
        update_ends(graph, low)
        if graph.has_pauses:
            high = max(high, linearise(graph, linear, calendar, low))
        update_tails(linear, len(graph.order) - 1 if graph.has_setups and graph.first_side == OPERATOR else high)
        state[STEPS] += int(steps_per_node * len(graph.order))
        length, last = _longest(linear, rng)
        room = _room_for_work(goal, graph)
        if room >= 0 and (length <= state[BEST] or graph.has_pauses or goal.horizon < NEVER):
            state[BEST] = min(state[BEST], length)
            cost, overrun = cost_and_overrun(goal, graph)
            if cost + INFEASIBLE * overrun < least:
                least = cost + INFEASIBLE * overrun
                record(graph, best)
        if not goes_on(effort, float(state[STEPS]), state[PRICED], least):
            return state[PRICED]
        state[ITERATION] += 1
        if room < NEVER:
            _limit_transfers(memory, room, rng)
        priced = state[PRICED]
        chosen = _best_move(linear, memory, last, has_choices, rng)
        # A move that is made without an estimate is priced all the same.
        state[PRICED] = max(state[PRICED], priced + 1)
        low, high = len(graph.order), NONE
        if chosen.lane != NONE:
            _forbid_return(graph, memory, chosen, _SHORTEST_TENURE + below(rng, _TENURE_SPREAD))
            low, high = _make(graph, memory, chosen)
