"""The disjunctive graph, kept in topological order while operations move.

Its nodes are the operations, then an anchor per job and per resource, then one that stands for no fixture. An anchor
closes the ring of its operations, and ends when its job or resource becomes available. An assembly's anchor ends when
its parts do, and a part's anchor has the tail of its assemblies. Operators run in the fixtures' lane.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.problems.job_shop.model import NONE, Arcs, ProblemData, Timetable, linked, setup_between
from evo_sched.problems.shared.downtime import clear_of
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own, routine, signed, unsigned, zeros
from evo_sched.runtime.primitives import copy

MACHINE, FIXTURE, JOB = range(3)
"""The lanes: an operation has a neighbour on either side in each."""
Nodes = NDArray[np.uint32]


class Graph(NamedTuple):
    before: Nodes
    after: Nodes
    anchor: Nodes
    order: Nodes
    place: Nodes
    old_order: Nodes
    dragged: Nodes
    is_dragged: Nodes
    option: Ints
    family: Ints
    time: Ints
    setup: Ints
    end: Ints
    tail: Ints
    """The longest path from the operation's start to the end of all work."""
    own_tail: Ints
    """By job: what follows its end if no assembly does."""
    first_resource: int
    is_plain: bool
    """No setups and no downtime."""


class Change(NamedTuple):
    """A move: where the operation was, and the span of the order that is to be timed again."""

    lane: int
    node: int
    ahead: int
    other_ahead: int
    option: int
    low: int
    high: int
    is_acyclic: bool


def graph_of(data: ProblemData, table: Timetable, own_tail: Ints | int = 0) -> Graph:
    count = len(data.job)
    jobs = len(data.release)
    size = count + jobs + len(data.available) + 1
    before, after, anchor = own(np.tile(np.arange(size, dtype=np.uint32), (3, 3, 1)))
    anchor[MACHINE, :count] = count + jobs + data.machine[table.option]
    anchor[FIXTURE, :count] = np.where(table.copy == NONE, size - 1, count + jobs + table.copy)
    anchor[JOB, :count] = count + data.job
    lists = zeros((4, size), np.uint32)
    family, time, setup, end, tail = ints(5, size)
    family[:count] = data.family
    family[count + jobs :][: len(data.first_family)] = data.first_family
    time[:count] = data.time[table.option]
    setup[:count] = table.setup
    end[count:-1] = [*data.release, *data.available]
    end[:count] = table.start + time[:count]
    order = own(table.order.astype(np.uint32))
    is_plain = data.setups.shape[1] == 1 and not len(data.downtime.stops)
    tail[count : count + jobs] = own_tail
    numbers = (own(table.option), family, time, setup, end, tail, own(tail[count : count + jobs]))
    graph = Graph(before, after, anchor, order, *lists, *numbers, count + jobs, is_plain)  # type: ignore[call-arg]
    _thread(graph)
    return graph


@inline
def _link(graph: Graph, lane: int, node: int, ahead: int) -> None:
    behind = graph.after[lane, ahead]
    graph.before[lane, node] = ahead
    graph.after[lane, node] = behind
    graph.after[lane, ahead] = graph.before[lane, behind] = node
    graph.anchor[lane, node] = graph.anchor[lane, ahead]


@inline
def _unlink(graph: Graph, lane: int, node: int) -> None:
    ahead, behind = graph.before[lane, node], graph.after[lane, node]
    graph.after[lane, ahead] = behind
    graph.before[lane, behind] = ahead


@kernel
def _thread(graph: Graph) -> None:
    nothing = len(graph.end) - 1
    for place, node in enumerate(graph.order):
        graph.place[node] = place
        for lane in range(3):
            if graph.anchor[lane, node] == nothing:
                graph.before[lane, node] = graph.after[lane, node] = nothing
            else:
                _link(graph, lane, node, graph.before[lane, graph.anchor[lane, node]])


@inline
def is_operation(graph: Graph, node: int) -> bool:
    return node < len(graph.order)


@inline
def gap(data: ProblemData, graph: Graph, lane: int, first: int, second: int, anchor: int) -> int:
    """The setup between two nodes if they were neighbours in this ring."""
    if graph.is_plain or lane != MACHINE or not is_operation(graph, second):
        return 0
    return setup_between(data, anchor - graph.first_resource, graph.family[first], graph.family[second])


@inline
def arrival(graph: Graph, lane: int, node: int) -> int:
    """The earliest start that the neighbour in this lane allows."""
    return graph.end[graph.before[lane, node]] + (graph.setup[node] if lane == MACHINE else 0)


@inline
def departure(graph: Graph, lane: int, node: int) -> int:
    """The longest path from the node's end through the neighbour in this lane."""
    behind = graph.after[lane, node]
    return graph.tail[behind] + (graph.setup[behind] if lane == MACHINE else 0)


@inline
def binding_lane(graph: Graph, node: int, random_bits: int) -> int:
    """The lane that holds the operation back. The lowest two bits of `random_bits` break ties."""
    by_machine = 4 * arrival(graph, MACHINE, node) + 1
    by_fixture = 4 * arrival(graph, FIXTURE, node) + 2 * (random_bits & 1)
    if not is_operation(graph, graph.before[FIXTURE, node]):
        by_fixture -= 3
    if 4 * arrival(graph, JOB, node) + (3 if random_bits & 2 else 0) > max(by_machine, by_fixture):
        return JOB
    return MACHINE if by_machine > by_fixture else FIXTURE


@inline
def _has_one_lane(data: ProblemData) -> bool:
    return len(data.available) == len(data.first_family)


@inline
def _await_parts(data: ProblemData, graph: Graph, node: int) -> None:
    """Before a job's first operation is timed."""
    count = len(graph.order)
    anchor = signed(graph.before[JOB, node])
    if anchor >= count:
        graph.end[anchor] = data.release[anchor - count]
        for part in linked(data.parts, anchor - count):
            graph.end[anchor] = max(graph.end[anchor], graph.end[graph.before[JOB, count + part]])


@inline
def _lead_to_assemblies(data: ProblemData, graph: Graph, node: int) -> None:
    """Before the tail of a job's last operation is worked out."""
    count = len(graph.order)
    anchor = signed(graph.after[JOB, node])
    if anchor >= count:
        graph.tail[anchor] = graph.own_tail[anchor - count]
        for assembly in linked(data.assemblies, anchor - count):
            graph.tail[anchor] = max(graph.tail[anchor], graph.tail[graph.after[JOB, count + assembly]])


@inline
def job_neighbour(data: ProblemData, graph: Graph, node: int) -> int:
    """What holds the operation back in the job's lane: the step before it, the part that ends last, or the anchor."""
    count = len(graph.order)
    ahead = signed(graph.before[JOB, node])
    if ahead >= count and len(data.parts.other):
        for part in linked(data.parts, ahead - count):
            if graph.end[graph.before[JOB, count + part]] == graph.end[ahead]:
                return signed(graph.before[JOB, count + part])
    return ahead


@inline
def update_ends(data: ProblemData, graph: Graph, first: int) -> None:
    """From this place of the order on."""
    end = graph.end
    time = graph.time
    by_job = graph.before[JOB]
    by_machine = graph.before[MACHINE]
    by_fixture = graph.before[FIXTURE]
    has_parts = len(data.parts.other) > 0
    if graph.is_plain and _has_one_lane(data) and not has_parts:
        for node in graph.order[first:]:
            end[node] = max(end[by_job[node]], end[by_machine[node]]) + time[node]
    elif graph.is_plain and not has_parts:
        for node in graph.order[first:]:
            end[node] = max(end[by_job[node]], end[by_machine[node]], end[by_fixture[node]]) + time[node]
    else:
        for node in graph.order[first:]:
            if has_parts:
                _await_parts(data, graph, node)
            setup = graph.setup[node]
            machine = graph.anchor[MACHINE, node] - graph.first_resource
            begin = max(max(end[by_job[node]], end[by_fixture[node]]) - setup, end[by_machine[node]])
            end[node] = clear_of(data.downtime, machine, begin, setup + time[node]) + setup + time[node]


@inline
def update_tails(data: ProblemData, graph: Graph, last: int) -> None:
    """From this place of the order back. Tails ignore downtime, so there they only estimate."""
    tail = graph.tail
    time = graph.time
    by_job = graph.after[JOB]
    by_machine = graph.after[MACHINE]
    has_parts = len(data.parts.other) > 0
    if graph.is_plain and _has_one_lane(data) and not has_parts:
        for place in range(last, -1, -1):
            node = graph.order[unsigned(place)]
            tail[node] = max(tail[by_job[node]], tail[by_machine[node]]) + time[node]
    else:
        for place in range(last, -1, -1):
            node = graph.order[unsigned(place)]
            if has_parts:
                _lead_to_assemblies(data, graph, node)
            onward = max(tail[by_job[node]], departure(graph, MACHINE, node), departure(graph, FIXTURE, node))
            tail[node] = onward + time[node]


@inline
def _is_dragged_across(graph: Graph, arcs: Arcs, neighbours: Nodes, item: int) -> bool:
    """By a part or an assembly, at the end of the item's job."""
    count = len(graph.order)
    anchor = signed(neighbours[JOB, item])
    if anchor >= count:
        for job in linked(arcs, anchor - count):
            if graph.is_dragged[neighbours[JOB, count + job]]:
                return True
    return False


@inline
def _reorder(graph: Graph, node: int, other: int, neighbours: Nodes, arcs: Arcs, way: int) -> bool:
    """Carry the node past `other` in the order, with all in between that depend on it. False if `other` is one."""
    order = graph.order
    dragged = graph.dragged
    is_dragged = graph.is_dragged
    origin = signed(graph.place[node])
    goal = signed(graph.place[other])
    dragged[0] = node
    is_dragged[node] = 1
    count = 1
    free = origin
    for place in range(origin + way, goal + way, way):
        item = graph.old_order[unsigned(place)] = order[unsigned(place)]
        hit = is_dragged[neighbours[0, item]] | is_dragged[neighbours[1, item]] | is_dragged[neighbours[2, item]]
        if len(arcs.other) and _is_dragged_across(graph, arcs, neighbours, item):
            hit = unsigned(1)
        is_dragged[item] = hit
        dragged[unsigned(count)] = item
        order[unsigned(free)] = item
        graph.place[item] = free
        count += hit
        free += way * (1 - signed(hit))
    is_acyclic = not is_dragged[other]
    for item in dragged[:count]:
        order[free] = item
        graph.place[item] = free
        is_dragged[item] = 0
        free += way
    return is_acyclic


@inline
def _relink(data: ProblemData, graph: Graph, lane: int, node: int, ahead: int) -> None:
    left_behind = graph.after[lane, node]
    _unlink(graph, lane, node)
    _link(graph, lane, node, ahead)
    if not graph.is_plain and lane == MACHINE:
        for item in (signed(left_behind), signed(node), signed(graph.after[lane, node])):
            graph.setup[item] = gap(data, graph, lane, graph.before[lane, item], item, graph.anchor[lane, item])


@routine
def move(data: ProblemData, graph: Graph, lane: int, node: int, ahead: int, option: int) -> Change:
    """Put an operation behind `ahead`. One that passes its neighbour in the other lane does so there too."""
    other = 1 - lane
    behind = signed(graph.after[lane, ahead])
    was = signed(graph.before[lane, node]), signed(graph.before[other, node]), graph.option[node]
    low = high = signed(graph.place[node])
    graph.option[node] = option
    graph.time[node] = data.time[option]
    graph.old_order[low] = node
    _relink(data, graph, lane, node, ahead)
    is_acyclic = True
    if is_operation(graph, ahead) and graph.place[ahead] > high:
        high = signed(graph.place[ahead])
        if graph.after[other, node] == ahead:
            _relink(data, graph, other, node, ahead)
        is_acyclic = _reorder(graph, node, ahead, graph.before, data.parts, 1)
    elif is_operation(graph, behind) and graph.place[behind] < low:
        low = signed(graph.place[behind])
        if graph.before[other, node] == behind:
            _relink(data, graph, other, node, signed(graph.before[other, behind]))
        is_acyclic = _reorder(graph, node, behind, graph.after, data.assemblies, -1)
    return Change(lane, node, was[0], was[1], was[2], low, high, is_acyclic)


@routine
def take_back(data: ProblemData, graph: Graph, change: Change) -> None:
    """Undo the last move, except for ends and tails."""
    node = change.node
    graph.option[node] = change.option
    graph.time[node] = data.time[change.option]
    _relink(data, graph, change.lane, node, change.ahead)
    if graph.before[1 - change.lane, node] != change.other_ahead:
        _relink(data, graph, 1 - change.lane, node, change.other_ahead)
    for place in range(change.low, change.high + 1):
        item = graph.order[place] = graph.old_order[place]
        graph.place[item] = place


@routine
def hand_over(graph: Graph, node: int, operator: int) -> None:
    """Give the operation to another operator, or to NONE, at the place in that ring which the order already has."""
    _unlink(graph, FIXTURE, node)
    if operator == NONE:
        nothing = len(graph.end) - 1
        graph.before[FIXTURE, node] = graph.after[FIXTURE, node] = graph.anchor[FIXTURE, node] = nothing
        return
    ahead = signed(graph.before[FIXTURE, graph.first_resource + operator])
    while is_operation(graph, ahead) and graph.place[ahead] > graph.place[node]:
        ahead = signed(graph.before[FIXTURE, ahead])
    _link(graph, FIXTURE, node, ahead)


@inline
def record(graph: Graph, table: Timetable) -> None:
    copy(graph.order, table.order)
    copy(graph.option, table.option)
