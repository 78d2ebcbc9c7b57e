"""Annealing on the disjunctive graph, for any objective.

A cursor walks back along the critical paths of jobs that cost something, and offers a move at each operation. Only the
order from the move on is timed again, so a move costs about half as many steps as there are operations.
"""

from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on
from evo_sched.problems.job_shop.local_search.graph import (
    FIXTURE,
    JOB,
    MACHINE,
    OPERATOR,
    Graph,
    is_operation,
    nothing,
)
from evo_sched.problems.job_shop.local_search.graph_costs import INFEASIBLE, Goal, cost_and_overrun
from evo_sched.problems.job_shop.local_search.graph_moves import Found, move, record, take_back
from evo_sched.problems.job_shop.local_search.job_moves import (
    EARLIER,
    LATER,
    Journal,
    journal_for,
    move_job,
    start_of,
    take_job_back,
)
from evo_sched.problems.job_shop.local_search.paths import (
    arrival,
    binding_lane,
    head_apart_from,
    predecessor,
    update_ends,
)
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.shared.thermostat import Thermostat, cool, heat_of, observe
from evo_sched.runtime.jit import Ints, inline, ints, kernel, signed
from evo_sched.runtime.primitives import NEVER, Stream, below, copy, uniform

_ANY_OPERATION, _FRESH_CURSOR, _OFF_THE_PATH = 0.1, 0.02, 0.2
"""The chances to leave the critical paths of costly jobs. Such moves rarely gain, but they make room."""
_TRANSFER, _TRANSFER_THE_BLOCKER, _AT_THE_FIXTURE, _FURTHER = 0.3, 0.3, 0.3, 0.5
"""The chances of each choice within a move."""
_FAR = 0.2
"""The chance that a job which goes ahead goes nearly as early as it can."""
_LOOKS_FOR_A_COSTLY_JOB = 20
_STEPS_PER_LOOK, _STEPS_PER_SINGLE, _STEPS_PER_MOVE = 30, 40, 200
_OVERRUN = 10.0
"""What a tick past the horizon costs the walk, in ticks of every job's end."""


class Walk(NamedTuple):
    kept_ends: Ints
    journal: Journal
    whole_jobs: float
    """The chance that the rest of its job moves with an operation."""
    thermostat: Thermostat
    overrun: float
    steps_per_node: float


def walk_for(goal: Goal, graph: Graph, thermostat: Thermostat, whole_jobs: float) -> Walk:
    objective = goal.objective
    rate = objective.by_jobs + objective.maxima + objective.by_machine
    return Walk(
        ints(len(graph.order)),
        journal_for(graph),
        whole_jobs,
        thermostat,
        _OVERRUN * max(float(rate), 1.0),
        graph.steps_per_node,
    )


@inline
def _fresh_cursor(goal: Goal, graph: Graph, rng: Stream) -> int:
    """The last operation of a job that costs something, or now and then any operation."""
    objective = goal.objective
    count = len(graph.order)
    if objective.maxima and uniform(rng) < 0.5:
        return _last_of_worst_job(goal, graph)
    for _ in range(_LOOKS_FOR_A_COSTLY_JOB if uniform(rng) > _ANY_OPERATION else 0):
        job = below(rng, len(objective.due))
        last = signed(graph.before[JOB, count + job])
        if objective.completion[job] or objective.maxima or graph.end[last] > min(objective.due[job], goal.horizon):
            return last
    return below(rng, count)


@inline
def _last_of_worst_job(goal: Goal, graph: Graph) -> int:
    worst = 0
    greatest = -NEVER
    for job, last in enumerate(graph.before[JOB, len(graph.order) : graph.first_resource]):
        value = graph.end[last] - goal.reference[job]
        if value > greatest:
            worst = signed(last)
            greatest = value
    return worst


@inline
def _transfer(graph: Graph, lane: int, node: int, rng: Stream) -> tuple[int, int]:
    """A place on another machine or copy, near the time at which the operation could start there, and the option."""
    facts = graph.nodes[node]
    option = graph.option[node]
    if lane == FIXTURE:
        first = graph.first_copy[facts.fixture]
        anchor = graph.first_resource + first + below(rng, graph.first_copy[facts.fixture + 1] - first)
    elif facts.end_option - facts.first_option > 1:
        option = facts.first_option + below(rng, facts.end_option - facts.first_option)
        anchor = graph.first_resource + graph.options[option].machine
    else:
        return NONE, NONE
    if anchor == graph.anchor[lane, node]:
        return NONE if option == graph.option[node] else signed(graph.before[lane, node]), option
    ready = head_apart_from(graph, lane, node)
    moment = ready + uniform(rng) * (graph.end[node] - ready)
    ahead, behind = anchor, signed(graph.after[lane, anchor])
    while behind != anchor and graph.end[behind] <= moment:
        ahead, behind = behind, signed(graph.after[lane, behind])
    return ahead, option


@inline
def _propose(graph: Graph, lane: int, node: int, rng: Stream) -> tuple[int, int, int, int]:
    """A lane, an operation, its new predecessor and its option. The predecessor is NONE if there is no move here."""
    ahead = signed(graph.before[lane, node])
    if uniform(rng) < _TRANSFER or not is_operation(graph, ahead):
        mover = ahead if is_operation(graph, ahead) and uniform(rng) < _TRANSFER_THE_BLOCKER else node
        new_lane = MACHINE if lane == OPERATOR else lane
        goal, option = _transfer(graph, new_lane, mover, rng)
        if goal != NONE or not is_operation(graph, ahead):
            return new_lane, mover, goal, option
    if uniform(rng) < 0.5:
        # Forward, but not far into what waits for the operation anyway.
        waiting = graph.after[JOB, ahead]
        goal = node
        while uniform(rng) < _FURTHER and is_operation(graph, graph.after[lane, goal]):
            if is_operation(graph, waiting) and graph.end[goal] >= graph.end[waiting] - graph.time[waiting]:
                break
            goal = signed(graph.after[lane, goal])
        return lane, ahead, goal, graph.option[ahead]
    goal = signed(graph.before[lane, ahead])
    ready = arrival(graph, JOB, node)
    while uniform(rng) < _FURTHER and is_operation(graph, goal) and graph.end[goal] > ready:
        goal = signed(graph.before[lane, goal])
    return lane, node, goal, graph.option[node]


@inline
def _lane_to_move_in(graph: Graph, node: int, binding: int, rng: Stream) -> int:
    """The lane that holds the operation back. Where that is its own job, mostly NONE."""
    if graph.anchor[MACHINE, node] == nothing(graph):
        return NONE
    if binding != JOB:
        return binding
    if uniform(rng) > _OFF_THE_PATH:
        return NONE
    return FIXTURE if graph.nodes[node].fixture != NONE and uniform(rng) < _AT_THE_FIXTURE else MACHINE


@inline
def _propose_for_job(graph: Graph, lane: int, node: int, rng: Stream) -> tuple[int, int, int]:
    """An operation, its new start and its way: the waiting one goes first, or the one that it waits for gives way."""
    rival = signed(graph.before[lane, node])
    if uniform(rng) < 0.5:
        passed = node
        while uniform(rng) < _FURTHER and is_operation(graph, graph.after[lane, passed]):
            passed = signed(graph.after[lane, passed])
        return rival, graph.end[passed], LATER
    ready = arrival(graph, JOB, node)
    while uniform(rng) < _FURTHER and is_operation(graph, graph.before[lane, rival]):
        rival = signed(graph.before[lane, rival])
    moment = max(start_of(graph, rival) - 1, ready)
    if uniform(rng) < _FAR:
        moment = ready + int((moment - ready) * uniform(rng) ** 3)
    return node, min(moment, start_of(graph, signed(graph.before[lane, node])) - 1), EARLIER


@kernel
def anneal(goal: Goal, graph: Graph, walk: Walk, best: Found, effort: Effort) -> int:
    """Returns the moves priced. The graph is left where the walk stands."""
    rng = effort.rng
    cursor = count = len(graph.order)
    update_ends(graph, 0)
    copy(graph.end[:count], walk.kept_ends)
    record(graph, best)
    cost, overrun = cost_and_overrun(goal, graph)
    energy = cost + walk.overrun * overrun
    least = cost + INFEASIBLE * overrun
    spent = 0.0
    moves = 0
    while goes_on(effort, spent, moves, least):
        if not is_operation(graph, cursor) or uniform(rng) < _FRESH_CURSOR:
            cursor = _fresh_cursor(goal, graph, rng)
            cool(walk.thermostat, effort, spent)
        spent += _STEPS_PER_LOOK
        node = cursor
        binding = binding_lane(graph, node, below(rng, 4))
        cursor = predecessor(graph, binding, node)
        lane = _lane_to_move_in(graph, node, binding, rng)
        if lane == NONE:
            continue
        singles = 0
        if uniform(rng) < walk.whole_jobs and is_operation(graph, graph.before[lane, node]):
            node, moment, way = _propose_for_job(graph, lane, node, rng)
            singles, change = move_job(graph, walk.journal, node, moment, way)
            if not singles:
                continue
            spent += singles * (_STEPS_PER_SINGLE + change.high - change.low)
        else:
            lane, node, ahead, option = _propose(graph, lane, node, rng)
            if ahead == NONE:
                continue
            change = move(graph, lane, node, ahead, option)
        is_accepted = change.is_acyclic
        if is_accepted:
            update_ends(graph, change.low)
            cost, overrun = cost_and_overrun(goal, graph)
            loss = cost + walk.overrun * overrun - energy
            is_accepted = loss <= 0 or loss <= acceptable_loss(rng, heat_of(walk.thermostat))
            # Few moves of whole jobs are accepted, and they would drive the thermostat up.
            if loss > 0 and not singles:
                observe(walk.thermostat, loss, is_accepted)
        moves += 1
        spent += _STEPS_PER_MOVE + walk.steps_per_node * (count - change.low)
        if not is_accepted:
            if singles:
                take_job_back(graph, walk.journal, singles, change)
            else:
                take_back(graph, change)
            copy(walk.kept_ends, graph.end)
            continue
        energy = cost + walk.overrun * overrun
        copy(graph.end[:count], walk.kept_ends)
        if cost + INFEASIBLE * overrun < least:
            least = cost + INFEASIBLE * overrun
            record(graph, best)
    return moves
