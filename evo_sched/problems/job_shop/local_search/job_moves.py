"""Moving the rest of a job at once in the disjunctive graph.

One operation that goes ahead gains nothing if its job waits at the next machine, and one that gives way still blocks
the next. So sums over jobs have valleys that single moves are slow to leave.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.job_shop.local_search.graph import (
    FIXTURE,
    JOB,
    MACHINE,
    OPERATOR,
    Graph,
    Nodes,
    is_operation,
    nothing,
)
from evo_sched.problems.job_shop.local_search.graph_moves import Change, move, relink, take_back
from evo_sched.problems.job_shop.model import NONE
from evo_sched.runtime.jit import Ints, inline, ints, signed, unsigned, zeros
from evo_sched.runtime.primitives import copy

EARLIER, LATER = -1, 1


class Journal(NamedTuple):
    """What it takes to undo a job's move."""

    order: Nodes
    seats: Ints
    """By single move: the operation, and its former predecessors in the three lanes of resources."""
    moments: Ints
    """By step: when the job would be there."""


def journal_for(graph: Graph) -> Journal:
    longest = int(np.bincount(graph.anchor[JOB, : len(graph.order)]).max())
    return Journal(zeros((len(graph.order),), np.uint32), ints(3 * longest, 4), ints(longest))


@inline
def start_of(graph: Graph, node: int) -> int:
    return graph.end[node] - graph.time[node]


@inline
def _seat_at(graph: Graph, lane: int, node: int, moment: int, way: int) -> int:
    """The operation's predecessor if it passed, in this lane, all of other jobs that start this side of the moment."""
    if way == EARLIER:
        ahead = signed(graph.before[lane, node])
        while is_operation(graph, ahead) and start_of(graph, ahead) > moment:
            if graph.anchor[JOB, ahead] == graph.anchor[JOB, node]:
                break
            ahead = signed(graph.before[lane, ahead])
        return ahead
    ahead, behind = signed(graph.before[lane, node]), signed(graph.after[lane, node])
    while is_operation(graph, behind) and start_of(graph, behind) < moment:
        if graph.anchor[JOB, behind] == graph.anchor[JOB, node]:
            break
        ahead, behind = behind, signed(graph.after[lane, behind])
    return ahead


@inline
def _steps_off_their_moments(graph: Graph, journal: Journal, first: int, moment: int, way: int) -> int:
    """How many steps from this one on would be elsewhere in time. Notes their moments."""
    count = 0
    node = first
    while is_operation(graph, node) and (not count or (moment - start_of(graph, node)) * way > 0):
        journal.moments[count] = moment
        count += 1
        moment += graph.time[node]
        node = signed(graph.after[JOB, node])
        moment += graph.lag[node]
    return count


@inline
def move_job(graph: Graph, journal: Journal, first: int, moment: int, way: int) -> tuple[int, Change]:
    """Take an operation to a moment, and its later steps to where they would follow without waiting.

    Returns how many single moves that took, and a change that has only the span of the order.
    """
    steps = _steps_off_their_moments(graph, journal, first, moment, way)
    copy(graph.order, journal.order)
    count = high = 0
    low = len(graph.order)
    for turn in range(steps):
        step = turn if way == EARLIER else steps - 1 - turn
        node = first + step
        for lane in range(MACHINE, graph.end_side if graph.first_side < graph.end_side else OPERATOR):
            if graph.anchor[lane, node] == nothing(graph):
                continue
            ahead = _seat_at(graph, lane, node, journal.moments[step], way)
            if ahead == graph.before[lane, node]:
                continue
            change = move(graph, lane, node, ahead, graph.option[node])
            if not change.is_acyclic:
                take_back(graph, change)
                continue
            seat = journal.seats[count]
            seat[0] = node
            seat[MACHINE] = change.at_machine
            seat[OPERATOR] = change.at_operator
            seat[FIXTURE] = change.at_fixture
            count += 1
            low = min(low, change.low)
            high = max(high, change.high)
    return count, Change(NONE, NONE, NONE, NONE, NONE, low, high, True)


@inline
def take_job_back(graph: Graph, journal: Journal, count: int, change: Change) -> None:
    """Undo that, except for the ends."""
    for seat in journal.seats[:count][::-1]:
        relink(graph, MACHINE, seat[0], seat[MACHINE])
        for side in range(graph.first_side, graph.end_side):
            relink(graph, side, seat[0], seat[side])
    for place in range(change.low, change.high + 1):
        node = graph.order[unsigned(place)] = journal.order[unsigned(place)]
        graph.place[node] = place
