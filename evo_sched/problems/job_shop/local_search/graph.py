"""The disjunctive graph of a schedule, for every feature of the shop.

Its nodes are the operations, then an anchor per job and per resource, then one that stands for no resource. An anchor
closes the ring of its operations, and ends when its job or resource becomes available. Further arcs lead from parts to
assemblies. A batch is its leader: that waits for all members' jobs, and the other members, which take no time and no
resource, wait for it. So a search on the graph moves batches, but does not change them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.problems.job_shop.local_search.network import Network
from evo_sched.problems.job_shop.model import NONE, Timetable
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN, Calendars
from evo_sched.problems.job_shop.plant.model import PlantData, Records
from evo_sched.problems.shared.downtime import Downtime
from evo_sched.problems.shared.setup_classes import NO_ROW
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own, signed, zeros
from evo_sched.runtime.primitives import NEVER

JOB, MACHINE, OPERATOR, FIXTURE = range(4)
"""The lanes: an operation has a neighbour on either side in each. The last two are the side lanes."""

Nodes = NDArray[np.uint32]
_NODE = np.dtype(
    [(name, np.int64) for name in ("first_option", "end_option", "family", "setup_class", "setup_time", "fixture")]
)
"""A node that must keep its option has an empty range of them."""
_OPTION = np.dtype(
    [(name, np.int64) for name in ("machine", "ring", "operator", "time", "setup_time", "calendar", "has_stops")]
)


class Decisions(NamedTuple):
    """A schedule without its times. All but the order are by operation."""

    order: Ints
    option: Ints
    copy: Ints
    """Of its fixture, or NONE."""
    leader: Ints
    """The first operation of its batch, or itself."""


def decisions_of(table: Timetable) -> Decisions:
    return Decisions(table.order, table.option, table.copy, np.arange(len(table.order)))


class Arcs(NamedTuple):
    """By node: those at the other ends of its further arcs."""

    first: Nodes
    rows: Ints
    """Each has the other node and the lag."""


class Graph(NamedTuple):
    before: Nodes
    after: Nodes
    anchor: Nodes
    """These three by lane and node."""
    order: Nodes
    """Topological."""
    place: Nodes
    spare: Nodes
    """Work space of the moves."""
    option: Ints
    time: Ints
    setup: Ints
    lag: Ints
    """The delay after the step before."""
    end: Ints
    tail: Ints
    """The longest path from the operation's start to the end of all work."""
    window: Ints
    """By node: the bounds of an interval in which its option neither pauses nor stops. It spares most look-ups."""
    nodes: Records
    options: Records
    earlier: Arcs
    later: Arcs
    first_copy: Ints
    setup_table: Ints
    setup_times: Ints
    calendars: Calendars
    downtime: Downtime
    first_resource: int
    first_side: int
    end_side: int
    """The range of the side lanes that are in use."""
    has_setups: bool
    has_lags: bool
    has_pauses: bool

    @property
    def steps_per_node(self) -> float:
        """About what it takes to time one operation."""
        has_sides = self.first_side < self.end_side
        return (
            1.0
            + 0.5 * (self.has_setups or self.has_lags)
            + has_sides
            + (len(self.earlier.rows) > 0)
            + 2 * self.has_pauses
        )


def graph_of(network: Network, decisions: Decisions) -> Graph:
    """Its ends and tails are not worked out yet."""
    plant = network.plant
    operations = network.plant.operations
    count = len(operations)
    firsts = np.flatnonzero(operations["is_first"])
    first_resource = count + len(firsts)
    size = first_resource + len(plant.available) + 1
    option = own(network.reduced[decisions.option])
    chosen = plant.options[option]
    is_member = decisions.leader != np.arange(count)
    is_frozen = np.isin(decisions.copy, decisions.copy[is_member]) & (decisions.copy != NONE)

    before, after, anchor = own(np.tile(np.arange(size, dtype=np.uint32), (3, 4, 1)))
    anchor[JOB, :count] = count + operations["job"]
    for lane, held in (
        (MACHINE, chosen["machine"]),
        (OPERATOR, network.ring[option]),
        (FIXTURE, np.where(is_frozen, NONE, decisions.copy)),
    ):
        anchor[lane, :count] = np.where(is_member | (held == NONE), size - 1, first_resource + held)

    time, setup, lag, end, tail = ints(5, size)
    np.maximum.at(time, decisions.leader, chosen["time"])
    lag[1:count] = operations["delay"][:-1] * (operations["is_first"][1:] == 0)
    end[count:-1] = np.append(operations["release"][firsts], plant.available)
    window = ints(size, 2)
    window[:count][is_member] = -NEVER, NEVER
    nodes = _nodes(plant, decisions, chosen, first_resource, size)
    nodes["fixture"][:count][is_frozen] = NONE
    arcs = _further_arcs(plant, decisions, is_member, is_frozen)
    graph = Graph(
        before,
        after,
        anchor,
        own(decisions.order.astype(np.uint32)),
        zeros((size,), np.uint32),
        zeros((3, size), np.uint32),
        option,
        time,
        setup,
        lag,
        end,
        tail,
        window,
        nodes,
        _options(network),
        _arcs_by(arcs[:, 1], arcs[:, [0, 2]], size),
        _arcs_by(arcs[:, 0], arcs[:, 1:], size),
        plant.first_copy,
        _setup_tables(plant),
        plant.setup_times,
        plant.calendars,
        plant.downtime,
        first_resource,
        first_side=OPERATOR if (network.ring != NONE).any() else FIXTURE,
        end_side=FIXTURE + 1 if (decisions.copy != NONE).any() else FIXTURE,
        has_setups=bool(plant.setup_times.shape[1] > 1 or plant.options["setup_time"].any()),
        has_lags=bool(lag.any()),
        has_pauses=bool((plant.options["calendar"] != ALWAYS_OPEN).any() or plant.options["has_stops"].any()),
    )
    _thread(graph)
    return graph


def _nodes(plant: PlantData, decisions: Decisions, chosen: Records, first_resource: int, size: int) -> Records:
    count = len(plant.operations)
    nodes = zeros((size,), _NODE)
    for name in ("first_option", "end_option", "family", "setup_class", "fixture"):
        nodes[name][:count] = plant.operations[name]
    is_batched = np.bincount(decisions.leader, minlength=count)[decisions.leader] > 1
    nodes["end_option"][:count][is_batched] = nodes["first_option"][:count][is_batched]
    np.maximum.at(nodes["setup_time"], decisions.leader, chosen["setup_time"])
    machines = slice(first_resource, first_resource + len(plant.first_family))
    nodes["family"][machines] = plant.first_family
    nodes["setup_class"][machines] = plant.first_class
    return nodes


def _options(network: Network) -> Records:
    options = np.empty(len(network.ring), _OPTION)
    for name in _OPTION.names or ():
        options[name] = network.ring if name == "ring" else network.plant.options[name]
    return options


def _setup_tables(plant: PlantData) -> Ints:
    tables = np.zeros(len(plant.first_family), np.int64)
    tables[plant.options["machine"]] = plant.options["setup_table"]
    return tables


def _further_arcs(
    plant: PlantData, decisions: Decisions, is_member: NDArray[np.bool_], is_frozen: NDArray[np.bool_]
) -> Ints:
    """Rows of two nodes and a lag. A fixture that a member of a batch holds keeps its order, as arcs too."""
    operations = plant.operations
    leader = decisions.leader
    count = len(operations)
    waiting = np.repeat(np.arange(count), np.diff(plant.before.first))
    is_further = is_member[waiting] | (operations["is_first"][waiting] > 0)
    awaited = plant.before.other[is_further]
    members = np.flatnonzero(is_member)
    released = members[operations["is_first"][members] > 0]
    holders = decisions.order[is_frozen[decisions.order]].astype(np.int64)
    holders = holders[np.argsort(decisions.copy[holders], kind="stable")]
    copies = decisions.copy[holders]
    copy_anchors = count + operations["job"][-1] + 1 + copies
    ahead = np.where(np.diff(copies, prepend=NONE) != 0, copy_anchors, np.roll(holders, 1))
    kinds = (
        (awaited, leader[waiting[is_further]], operations["delay"][awaited]),
        (leader[members], members, 0),
        (count + operations["job"][released], leader[released], 0),
        (ahead, leader[holders], 0),
    )
    return np.concatenate([np.column_stack(np.broadcast_arrays(*kind)) for kind in kinds]).astype(np.int64)


def _arcs_by(owner: Ints, rows: Ints, size: int) -> Arcs:
    first = np.append(0, np.bincount(owner, minlength=size).cumsum()).astype(np.uint32)
    return Arcs(first, np.ascontiguousarray(rows[np.argsort(owner, kind="stable")]))


@inline
def is_operation(graph: Graph, node: int) -> bool:
    return node < len(graph.order)


@inline
def nothing(graph: Graph) -> int:
    """The anchor and both neighbours of an operation in a lane that it does not use."""
    return len(graph.end) - 1


@inline
def link(graph: Graph, lane: int, node: int, ahead: int) -> None:
    """Put a node that is in no ring of this lane behind another."""
    graph.anchor[lane, node] = graph.anchor[lane, ahead]
    behind = graph.after[lane, ahead]
    graph.before[lane, node] = ahead
    graph.after[lane, node] = behind
    if ahead != nothing(graph):
        graph.after[lane, ahead] = graph.before[lane, behind] = node


@inline
def unlink(graph: Graph, lane: int, node: int) -> None:
    ahead, behind = graph.before[lane, node], graph.after[lane, node]
    graph.after[lane, ahead] = behind
    graph.before[lane, behind] = ahead


@inline
def setup_between(graph: Graph, first: int, second: int, anchor: int, setup_time: int) -> int:
    """If the two were neighbours on this machine, and the second had this `setup_time` of its own."""
    before, after = graph.nodes[first], graph.nodes[second]
    if graph.setup_times.shape[1] > 1:
        listed = graph.setup_times[
            graph.setup_table[anchor - graph.first_resource], before.setup_class, after.setup_class
        ]
        if listed != NO_ROW:
            return listed
    return 0 if after.family and after.family == before.family else setup_time


@inline
def gap(graph: Graph, lane: int, first: int, second: int, anchor: int) -> int:
    """The setup between two nodes if they were neighbours in this ring. An operator attends the setup as it is."""
    if not graph.has_setups or lane == FIXTURE or not is_operation(graph, second):
        return 0
    if lane == OPERATOR:
        return graph.setup[second]
    return setup_between(graph, first, second, anchor, graph.nodes[second].setup_time)


@inline
def renew_setup(graph: Graph, node: int) -> None:
    if graph.anchor[MACHINE, node] != nothing(graph):
        graph.setup[node] = gap(
            graph, MACHINE, signed(graph.before[MACHINE, node]), node, signed(graph.anchor[MACHINE, node])
        )


@kernel
def _thread(graph: Graph) -> None:
    for place, node in enumerate(graph.order):
        graph.place[node] = place
        for lane in range(4):
            link(graph, lane, node, graph.before[lane, graph.anchor[lane, node]])
        renew_setup(graph, signed(node))
