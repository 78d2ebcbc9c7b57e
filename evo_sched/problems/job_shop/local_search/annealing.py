"""Annealing on the graph, for the objectives that are sums over jobs.

A cursor walks back along the critical paths of jobs that cost something, and offers a move at each operation. Only the
order from the move on is timed again.
"""

from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.job_shop.local_search.graph import (
    FIXTURE,
    JOB,
    MACHINE,
    Graph,
    arrival,
    binding_lane,
    is_operation,
    move,
    record,
    take_back,
    update_ends,
)
from evo_sched.problems.job_shop.model import NONE, ProblemData, Timetable
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, total_cost
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own, signed
from evo_sched.runtime.primitives import Stream, below, copy, uniform

_ANY_OPERATION, _FRESH_CURSOR, _OFF_THE_PATH = 0.1, 0.02, 0.2
"""The chances to leave the critical paths of costly jobs. Such moves rarely gain, but they make room."""
_TRANSFER, _TRANSFER_THE_BLOCKER, _AT_THE_FIXTURE, _FURTHER = 0.3, 0.3, 0.3, 0.5
"""The chances of each choice within a move."""
_LOOKS_FOR_A_COSTLY_JOB = 20
_STEPS_PER_LOOK, _STEPS_PER_MOVE = 30, 200


class Walk(NamedTuple):
    kept_ends: Ints
    completions: Ints
    hot: float
    cold: float


def walk_for(data: ProblemData, graph: Graph, hot: float, cold: float) -> Walk:
    return Walk(own(graph.end[: len(data.job)]), ints(len(data.release)), hot, cold)


@inline
def _cost(objective: ObjectiveWeights, graph: Graph, walk: Walk) -> float:
    count = len(graph.order)
    setups = 0
    for job, last in enumerate(graph.before[JOB, count : graph.first_resource]):
        walk.completions[job] = graph.end[last]
    for setup in graph.setup[: count if objective.setup else 0]:
        setups += setup
    return total_cost(objective, walk.completions) + objective.setup * setups


@inline
def _fresh_cursor(objective: ObjectiveWeights, graph: Graph, rng: Stream) -> int:
    """The last operation of a job that costs something, or now and then any operation."""
    count = len(graph.order)
    for _ in range(_LOOKS_FOR_A_COSTLY_JOB if uniform(rng) > _ANY_OPERATION else 0):
        job = below(rng, len(objective.due))
        last = signed(graph.before[JOB, count + job])
        if is_operation(graph, last) and (objective.completion or graph.end[last] > objective.due[job]):
            return last
    return below(rng, count)


@inline
def _transfer(data: ProblemData, graph: Graph, lane: int, node: int, rng: Stream) -> tuple[int, int]:
    """A place on another machine or copy, near the time at which the operation could start there, and the option."""
    ranges, row = (data.first_option, node) if lane == MACHINE else (data.first_copy, data.fixture[node])
    choice = ranges[row] + below(rng, ranges[row + 1] - ranges[row])
    anchor = graph.first_resource + (data.machine[choice] if lane == MACHINE else choice)
    if anchor == graph.anchor[lane, node]:
        return NONE, NONE
    ready = max(arrival(graph, JOB, node), arrival(graph, 1 - lane, node))
    moment = ready + uniform(rng) * (graph.end[node] - ready)
    ahead, behind = anchor, signed(graph.after[lane, anchor])
    while behind != anchor and graph.end[behind] <= moment:
        ahead, behind = behind, signed(graph.after[lane, behind])
    return ahead, choice if lane == MACHINE else graph.option[node]


@inline
def _propose(data: ProblemData, graph: Graph, lane: int, node: int, rng: Stream) -> tuple[int, int, int]:
    """An operation, its new predecessor and its option. The predecessor is NONE if there is no move here."""
    ahead = signed(graph.before[lane, node])
    if uniform(rng) < _TRANSFER or not is_operation(graph, ahead):
        mover = ahead if is_operation(graph, ahead) and uniform(rng) < _TRANSFER_THE_BLOCKER else node
        goal, option = _transfer(data, graph, lane, mover, rng)
        if goal != NONE or not is_operation(graph, ahead):
            return mover, goal, option
    if uniform(rng) < 0.5:
        # Forward, but not far into what waits for the operation anyway.
        waiting = graph.after[JOB, ahead]
        goal = node
        while uniform(rng) < _FURTHER and is_operation(graph, graph.after[lane, goal]):
            if is_operation(graph, waiting) and graph.end[goal] >= graph.end[waiting] - graph.time[waiting]:
                break
            goal = signed(graph.after[lane, goal])
        return ahead, goal, graph.option[ahead]
    goal = signed(graph.before[lane, ahead])
    ready = arrival(graph, JOB, node)
    while uniform(rng) < _FURTHER and is_operation(graph, goal) and graph.end[goal] > ready:
        goal = signed(graph.before[lane, goal])
    return node, goal, graph.option[node]


@inline
def _lane_to_move_in(data: ProblemData, node: int, binding: int, rng: Stream) -> int:
    """The lane that holds the operation back. Where that is its own job, mostly NONE."""
    if binding != JOB:
        return binding
    if uniform(rng) > _OFF_THE_PATH:
        return NONE
    return FIXTURE if data.fixture[node] != NONE and uniform(rng) < _AT_THE_FIXTURE else MACHINE


@kernel
def anneal(
    data: ProblemData, objective: ObjectiveWeights, graph: Graph, walk: Walk, best: Timetable, effort: Effort
) -> int:
    """Returns the moves priced. Each costs as many steps as there are operations behind it."""
    rng = effort.rng
    cost = best_cost = _cost(objective, graph, walk)
    cursor = count = len(graph.order)
    spent = heat = 0.0
    moves = 0
    while goes_on(effort, spent, best_cost):
        if not is_operation(graph, cursor) or uniform(rng) < _FRESH_CURSOR:
            cursor = _fresh_cursor(objective, graph, rng)
            heat = temperature(effort, spent, walk.hot, walk.cold)
        spent += _STEPS_PER_LOOK
        node = cursor
        binding = binding_lane(graph, node, below(rng, 4))
        cursor = signed(graph.before[binding, node])
        lane = _lane_to_move_in(data, node, binding, rng)
        if lane == NONE:
            continue
        node, ahead, option = _propose(data, graph, lane, node, rng)
        if ahead == NONE:
            continue
        change = move(data, graph, lane, node, ahead, option)
        if not change.is_acyclic:
            take_back(data, graph, change)
            continue
        update_ends(data, graph, change.low)
        tried = _cost(objective, graph, walk)
        moves += 1
        spent += _STEPS_PER_MOVE + count - change.low
        if tried > cost and tried > cost + acceptable_loss(rng, heat):
            take_back(data, graph, change)
            copy(walk.kept_ends, graph.end)
            continue
        cost = tried
        copy(graph.end[:count], walk.kept_ends)
        if cost < best_cost:
            best_cost = cost
            record(graph, best)
    return moves
