"""Moving one operation in the disjunctive graph, which stays in topological order, and taking the move back."""

from typing import NamedTuple

from evo_sched.problems.job_shop.local_search.graph import (
    FIXTURE,
    JOB,
    MACHINE,
    OPERATOR,
    Arcs,
    Graph,
    Nodes,
    is_operation,
    link,
    nothing,
    renew_setup,
    unlink,
)
from evo_sched.problems.job_shop.model import NONE
from evo_sched.runtime.jit import Ints, inline, signed, unsigned

_OLD_ORDER, _DRAGGED, _IS_DRAGGED = range(3)
"""The rows of a graph's spare array."""


class Change(NamedTuple):
    """A move: where the operation was, and the span of the order that is to be timed again."""

    node: int
    option: int
    at_machine: int
    at_operator: int
    at_fixture: int
    low: int
    high: int
    is_acyclic: bool


class Found(NamedTuple):
    """The best schedule that a search has seen."""

    order: Ints
    option: Ints
    start: Ints
    """By operation: its end less its time. It never falls along an arc."""


@inline
def record(graph: Graph, found: Found) -> None:
    for node in range(len(graph.order)):
        found.order[node] = graph.order[node]
        found.option[node] = graph.option[node]
        found.start[node] = graph.end[node] - graph.time[node]


@inline
def _depends_on_dragged(graph: Graph, neighbours: Nodes, arcs: Arcs, item: int) -> int:
    is_dragged = graph.spare[_IS_DRAGGED]
    hit = is_dragged[neighbours[JOB, item]] | is_dragged[neighbours[MACHINE, item]]
    if graph.first_side < graph.end_side:
        hit |= is_dragged[neighbours[OPERATOR, item]] | is_dragged[neighbours[FIXTURE, item]]
    if len(arcs.rows):
        for row in range(arcs.first[item], arcs.first[item + 1]):
            hit |= is_dragged[arcs.rows[row, 0]]
    return signed(hit)


@inline
def _reorder(graph: Graph, node: int, other: int, neighbours: Nodes, arcs: Arcs, way: int) -> bool:
    """Carry the node past `other` in the order, with all in between that depend on it. False if `other` is one."""
    order = graph.order
    dragged = graph.spare[_DRAGGED]
    is_dragged = graph.spare[_IS_DRAGGED]
    free = signed(graph.place[node])
    dragged[0] = node
    is_dragged[node] = count = 1
    for place in range(free + way, signed(graph.place[other]) + way, way):
        item = graph.spare[_OLD_ORDER, unsigned(place)] = order[unsigned(place)]
        hit = is_dragged[item] = _depends_on_dragged(graph, neighbours, arcs, item)
        # Both lists get the item, and only the right one moves on, which needs no branch.
        dragged[unsigned(count)] = order[unsigned(free)] = item
        graph.place[item] = free
        count += hit
        free += way * (1 - hit)
    is_acyclic = not is_dragged[other]
    for item in dragged[:count]:
        order[free] = item
        graph.place[item] = free
        is_dragged[item] = 0
        free += way
    return is_acyclic


@inline
def relink(graph: Graph, lane: int, node: int, ahead: int) -> None:
    left_behind = signed(graph.after[lane, node])
    unlink(graph, lane, node)
    link(graph, lane, node, ahead)
    if graph.has_setups and lane == MACHINE:
        for item in (left_behind, signed(node), signed(graph.after[lane, node])):
            renew_setup(graph, item)


@inline
def _set_option(graph: Graph, node: int, option: int) -> None:
    graph.option[node] = option
    graph.time[node] = graph.options[option].time
    graph.nodes[node].setup_time = graph.options[option].setup_time
    graph.window[node, 0] = graph.window[node, 1] = 0


@inline
def _pass_in_other_lanes(graph: Graph, lane: int, node: int, passed: int, way: int) -> None:
    """Once it is past some operations on one resource, the node must also be past them on any other that they share."""
    for other in range(MACHINE, graph.end_side):
        if other == lane or graph.anchor[other, node] == nothing(graph):
            continue
        item = passed
        while is_operation(graph, item) and (signed(graph.place[item]) - signed(graph.place[node])) * way > 0:
            if graph.anchor[other, item] == graph.anchor[other, node]:
                relink(graph, other, node, item if way > 0 else signed(graph.before[other, item]))
                break
            item = signed(graph.before[lane, item] if way > 0 else graph.after[lane, item])


@inline
def _seat_with_operator(graph: Graph, node: int, operator: int) -> None:
    """At the place in that ring which the order already has."""
    ahead = nothing(graph) if operator == NONE else signed(graph.before[OPERATOR, graph.first_resource + operator])
    while is_operation(graph, ahead) and graph.place[ahead] > graph.place[node]:
        ahead = signed(graph.before[OPERATOR, ahead])
    link(graph, OPERATOR, node, ahead)


@inline
def move(graph: Graph, lane: int, node: int, ahead: int, option: int) -> Change:
    """Put an operation behind `ahead`, on an option. After a cycle, the change must be taken back."""
    was = (
        graph.option[node],
        signed(graph.before[MACHINE, node]),
        signed(graph.before[OPERATOR, node]),
        signed(graph.before[FIXTURE, node]),
    )
    low = high = signed(graph.place[node])
    graph.spare[_OLD_ORDER, low] = node
    changes_operator = False
    if option != graph.option[node]:
        changes_operator = graph.options[option].ring != graph.options[graph.option[node]].ring
        _set_option(graph, node, option)
    if changes_operator:
        relink(graph, OPERATOR, node, nothing(graph))
    relink(graph, lane, node, ahead)
    behind = signed(graph.after[lane, node])
    is_acyclic = True
    if is_operation(graph, ahead) and graph.place[ahead] > high:
        high = signed(graph.place[ahead])
        if graph.first_side < graph.end_side:
            _pass_in_other_lanes(graph, lane, node, ahead, 1)
        is_acyclic = _reorder(graph, node, ahead, graph.before, graph.earlier, 1)
    elif is_operation(graph, behind) and graph.place[behind] < low:
        low = signed(graph.place[behind])
        if graph.first_side < graph.end_side:
            _pass_in_other_lanes(graph, lane, node, behind, -1)
        is_acyclic = _reorder(graph, node, behind, graph.after, graph.later, -1)
    if changes_operator and is_acyclic:
        _seat_with_operator(graph, node, graph.options[option].ring)
    return Change(signed(node), was[0], was[1], was[2], was[3], low, high, is_acyclic)


@inline
def take_back(graph: Graph, change: Change) -> None:
    """Undo the last move, except for ends and tails."""
    node = change.node
    if change.option != graph.option[node]:
        _set_option(graph, node, change.option)
    relink(graph, MACHINE, node, change.at_machine)
    for side in range(graph.first_side, graph.end_side):
        relink(graph, side, node, change.at_operator if side == OPERATOR else change.at_fixture)
    for place in range(change.low, change.high + 1):
        item = graph.order[unsigned(place)] = graph.spare[_OLD_ORDER, unsigned(place)]
        graph.place[item] = place
