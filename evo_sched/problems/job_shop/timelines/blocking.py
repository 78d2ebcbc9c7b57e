"""The fast path for the makespan of shops that hold: jobs are taken out of the graph and put back at their best place.

An operation waits for its job, and for the one ahead to leave its machine. Jobs that wait for each other in a ring
change places at one moment. Putting a job back may push other work aside, which serial generation cannot. Its places
only ever have to move later, to avoid a cycle or to keep a makespan, so the best ones are a least fixed point
(Gröflin and Klinkert 2007).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.job_shop.features import Feature
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.problems.job_shop.timelines.data import record
from evo_sched.problems.job_shop.timelines.model import TimelineModel
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own, routine, unsigned, zeros
from evo_sched.runtime.primitives import NEVER, Stream, below, copy, fill, shift, uniform

HANDLES = Feature.HOLDS | Feature.RELEASES | Feature.ALTERNATIVES
_MOST_OPERATIONS = 3000
_NODE = record(
    "time release hold is_first is_last head tail waits_for frees state", "job machine first_option end_option"
)
"""Its `head` is its start, and its `tail` the time from there to the end of all work. It `waits_for` the node whose
start, or without a hold whose end, `frees` its machine."""
_ASLEEP, _ARMED, _TIMED = range(3)
"""A node is armed once the one before it in its job is timed."""
_STEPS_PER_NODE = 200.0


class Graph(NamedTuple):
    nodes: Records
    options: Ints
    """Rows of machine and time."""
    first_node: Ints
    is_in: Ints
    """These two by job."""
    queues: Ints
    """By machine: the length, then the operations in their order."""
    option: Ints
    place: Ints
    timed: Ints
    stack: Ints
    reach: NDArray[Any]
    """By node and machine: how many of its queue lead to the node, at all and by a path of some length."""
    places: Ints
    """For the job that is put back: those at hand, the best ones, and its starts."""


class Kept(NamedTuple):
    queues: Ints
    option: Ints
    ends: Ints


def applies(model: TimelineModel) -> bool:
    instance = model.instance
    is_ready = not any(machine.available for machine in instance.machines.values())
    is_fit = instance.has_only(HANDLES) and is_ready and len(model.operations) <= _MOST_OPERATIONS
    return bool(
        is_fit and model.shop.options["time"].all() and 5 * model.shop.steps["hold"].sum() > len(model.operations)
    )


def graph_of(model: TimelineModel, slots: Records) -> Graph:
    steps = model.shop.steps
    count = len(steps)
    options = np.column_stack([model.shop.options["machine"], model.shop.options["time"]])
    option = own(slots["option"][:count].astype(np.int64))
    nodes = zeros((count,), _NODE)
    for name in ("release", "hold", "is_last", "first_option", "end_option"):
        nodes[name] = steps[name]
    nodes["job"] = model.job
    nodes["is_first"] = np.diff(model.job, prepend=-1)
    nodes["machine"], nodes["time"] = options[option].T
    queues = ints(len(model.machines), np.bincount(options[:, 0]).max() + 2)
    for operation in np.argsort(slots["start"][:count], kind="stable"):
        queue = queues[nodes["machine"][operation]]
        queue[0] += 1
        queue[queue[0]] = operation
    first_node = np.append(np.flatnonzero(nodes["is_first"]), count)
    is_in = own(np.ones(len(first_node) - 1, np.int64))
    reach = zeros((count + 1, 2, len(queues)), np.int16)
    return Graph(
        nodes,
        options,
        first_node,
        is_in,
        queues,
        option,
        ints(count),
        ints(count),
        ints(3 * count),
        reach,
        ints(3, np.diff(first_node).max() + 1),
    )


def kept_for(graph: Graph) -> Kept:
    return Kept(own(graph.queues), own(graph.option), ints(len(graph.nodes)))


@inline
def _link(graph: Graph) -> None:
    for queue in graph.queues:
        freer = NONE
        for place in range(1, queue[0] + 1):
            number = queue[unsigned(place)]
            node = graph.nodes[unsigned(number)]
            graph.place[unsigned(number)] = place
            node.waits_for = freer
            node.state = _ASLEEP
            freer = number + node.hold
            node.frees = NONE
    for queue in graph.queues:
        for place in range(2, queue[0] + 1):
            ahead = queue[unsigned(place - 1)]
            if graph.nodes[unsigned(ahead)].hold:
                graph.nodes[unsigned(ahead + 1)].frees = queue[unsigned(place)]


@inline
def _neighbour(graph: Graph, number: int, step: int) -> int:
    """On its machine."""
    queue = graph.queues[graph.nodes[unsigned(number)].machine]
    place = graph.place[unsigned(number)] + step
    return queue[unsigned(place)] if 1 <= place <= queue[0] else NONE


@inline
def _ready(graph: Graph, number: int) -> int:
    node = graph.nodes[unsigned(number)]
    return (
        node.release
        if node.is_first
        else graph.nodes[unsigned(number - 1)].head + graph.nodes[unsigned(number - 1)].time
    )


@inline
def _is_in_armed_ring(graph: Graph, number: int) -> bool:
    other = number
    while True:
        freer = graph.nodes[unsigned(other)].waits_for
        if freer == NONE or graph.nodes[unsigned(freer)].state != _ARMED or graph.nodes[unsigned(freer)].frees != other:
            return False
        if freer == number:
            return True
        other = freer


@inline
def _merge(source: NDArray[Any], target: NDArray[Any]) -> None:
    for machine in range(len(target)):
        target[machine] = max(target[machine], source[machine])


@inline
def _trace(graph: Graph, number: int, is_ring: bool) -> None:
    """What leads to a node, from what leads to those before it."""
    reach = graph.reach
    node = graph.nodes[unsigned(number)]
    nothing = len(graph.nodes)
    in_job = unsigned(nothing if node.is_first else number - 1)
    on_machine = unsigned(nothing if node.waits_for == NONE or is_ring else node.waits_for)
    is_instant = unsigned(on_machine != nothing and graph.nodes[on_machine].frees == number)
    for machine in range(reach.shape[2]):
        by_job = reach[in_job, 0, machine]
        reach[unsigned(number), 0, machine] = max(by_job, reach[on_machine, 0, machine])
        reach[unsigned(number), 1, machine] = max(by_job, reach[on_machine, is_instant, machine])
    reach[unsigned(number), 0, node.machine] = graph.place[unsigned(number)]


@routine
def _time(graph: Graph, traces: bool) -> int:
    """The heads and the makespan, which is NEVER for a deadlock. With `traces`, also the tails and the reach."""
    nodes = graph.nodes
    _link(graph)
    height = count = expected = span = 0
    for job, is_in in enumerate(graph.is_in):
        if is_in:
            graph.stack[height] = graph.first_node[job]
            nodes[graph.first_node[job]].state = _ARMED
            height += 1
            expected += graph.first_node[job + 1] - graph.first_node[job]
    while height:
        height -= 1
        number = graph.stack[unsigned(height)]
        node = nodes[unsigned(number)]
        freer = node.waits_for
        is_free = freer == NONE or nodes[unsigned(freer)].state == _TIMED
        if node.state != _ARMED or not (is_free or _is_in_armed_ring(graph, number)):
            continue
        first = count
        head = 0
        if is_free and freer != NONE:
            head = nodes[unsigned(freer)].head + (
                0 if nodes[unsigned(freer)].frees == number else nodes[unsigned(freer)].time
            )
        while count == first or (not is_free and number != graph.timed[unsigned(first)]):
            head = max(head, _ready(graph, number))
            graph.timed[unsigned(count)] = number
            count += 1
            if traces:
                _trace(graph, number, not is_free)
            number = nodes[unsigned(number)].waits_for
        for member in graph.timed[first + 1 : count if traces else first]:
            for kind in range(2):
                _merge(graph.reach[member, kind], graph.reach[graph.timed[first], kind])
        for member in graph.timed[first:count]:
            node = nodes[unsigned(member)]
            node.head = head
            node.state = _TIMED
            span = max(span, head + node.time)
            for kind in range(2 if traces and not is_free else 0):
                _merge(graph.reach[graph.timed[first], kind], graph.reach[member, kind])
        for member in graph.timed[first:count]:
            node = nodes[unsigned(member)]
            for waiter in (node.frees, NONE if node.hold else _neighbour(graph, member, 1)):
                if waiter != NONE and nodes[unsigned(waiter)].state == _ARMED:
                    graph.stack[unsigned(height)] = waiter
                    height += 1
            if not node.is_last:
                nodes[unsigned(member + 1)].state = _ARMED
                graph.stack[unsigned(height)] = member + 1
                height += 1
    if traces:
        _find_tails(graph, count)
    return span if count == expected else NEVER


@inline
def _find_tails(graph: Graph, count: int) -> None:
    """The members of a ring stand together in the order, and all get the longest of their tails."""
    nodes = graph.nodes
    for number in graph.timed[:count]:
        nodes[unsigned(number)].tail = 0
    for place in range(count - 1, -1, -1):
        number = graph.timed[unsigned(place)]
        node = nodes[unsigned(number)]
        tail = 0 if node.is_last else nodes[unsigned(number + 1)].tail
        behind = NONE if node.hold else _neighbour(graph, number, 1)
        if behind != NONE:
            tail = max(tail, nodes[unsigned(behind)].tail)
        tail = max(tail + node.time, node.tail, nodes[unsigned(node.frees)].tail if node.frees != NONE else 0)
        while node.tail < tail:
            node.tail = tail
            freer = node.waits_for
            if freer == NONE or nodes[unsigned(freer)].frees != number:
                break
            number = freer
            node = nodes[unsigned(number)]


@inline
def _take_out(graph: Graph, job: int) -> None:
    graph.is_in[job] = False
    for number in range(graph.first_node[job], graph.first_node[job + 1]):
        queue = graph.queues[graph.nodes[number].machine]
        place = 1
        while queue[place] != number:
            place += 1
        shift(queue, place, queue[0])
        queue[0] -= 1


@inline
def _settle(graph: Graph, first: int, length: int, limit: int) -> tuple[int, int]:
    """Move the job's places later until no cycle closes, and no path through it is above the limit.

    Returns the longest such path, or NEVER; and the places tried.
    """
    nodes = graph.nodes
    places, starts = graph.places[0], graph.places[2]
    step = 0
    tried = 0
    while step < length:
        tried += 1
        node = nodes[first + step]
        start = starts[step - 1] + nodes[first + step - 1].time if step else node.release
        back = step + 1
        if places[step]:
            ahead = graph.queues[node.machine, places[step]]
            holds = nodes[ahead].hold
            freer = ahead + holds
            start = max(start, nodes[freer].head + (0 if holds else nodes[freer].time))
            for later in range(step + 1, length):
                places[later] = max(places[later], graph.reach[freer, 0, nodes[first + later].machine])
            if step and nodes[first + step - 1].hold:
                passed = graph.reach[freer, holds, nodes[first + step - 1].machine]
                if passed > places[step - 1]:
                    places[step - 1] = passed
                    back = step - 1
        starts[step] = start
        if start + node.tail > limit:
            return NEVER, tried
        for leaver in range(max(step - 1, 0), step + 1):
            own = nodes[first + leaver]
            if back > step and own.hold == (leaver < step) and _through(graph, first, leaver) > limit:
                places[leaver] += 1
                back = leaver
        step = back
    longest = starts[length - 1] + nodes[first + length - 1].time
    for leaver in range(length):
        longest = max(longest, _through(graph, first, leaver))
    return longest, tried


@inline
def _through(graph: Graph, first: int, step: int) -> int:
    """The longest path that leaves the job for the next operation on this step's machine."""
    node = graph.nodes[first + step]
    queue = graph.queues[node.machine]
    if graph.places[0, step] == queue[0]:
        return 0
    leaves = graph.places[2, step + 1] if node.hold else graph.places[2, step] + node.time
    return leaves + graph.nodes[queue[graph.places[0, step] + 1]].tail


@routine
def _put_back(graph: Graph, job: int, noise: float, rng: Stream) -> int:
    """Where the longest path through it is least, give or take the noise. Returns the places tried."""
    first = graph.first_node[job]
    length = graph.first_node[job + 1] - first
    tail = 0
    for number in range(first + length - 1, first - 1, -1):
        tail = graph.nodes[number].tail = tail + graph.nodes[number].time
    fill(graph.places[0], 0)
    limit = NEVER - 1
    least = math.inf
    total = 0
    while True:
        longest, tried = _settle(graph, first, length, limit)
        total += tried
        if longest == NEVER:
            break
        score = longest + noise * uniform(rng)
        if score < least:
            least = score
            copy(graph.places[0], graph.places[1])
        limit = longest - 1
    for step in range(length - 1, -1, -1):
        queue = graph.queues[graph.nodes[first + step].machine]
        queue[0] += 1
        queue[queue[0]] = first + step
        shift(queue, queue[0], graph.places[1, step] + 1)
    graph.is_in[job] = True
    return total


@inline
def _use_option(graph: Graph, number: int, option: int) -> None:
    graph.option[number] = option
    graph.nodes[number].machine = graph.options[option, 0]
    graph.nodes[number].time = graph.options[option, 1]


@inline
def _keep(graph: Graph, kept: Kept) -> None:
    for machine, queue in enumerate(graph.queues):
        copy(queue[: queue[0] + 1], kept.queues[machine])
    for number, node in enumerate(graph.nodes):
        kept.option[number] = graph.option[number]
        kept.ends[number] = node.head + node.time


@inline
def _draw_job(graph: Graph, kept: Kept, moment: int, rng: Stream) -> int:
    """Of a few, the one that ends nearest to the moment."""
    chosen = NONE
    nearest = NEVER
    for _ in range(1 + below(rng, 6)):
        job = below(rng, len(graph.is_in))
        while not graph.is_in[job]:
            job = (job + 1) % len(graph.is_in)
        distance = abs(kept.ends[graph.first_node[job + 1] - 1] - moment)
        if distance < nearest:
            chosen, nearest = job, distance
    return chosen


class Tuning(NamedTuple):
    hot: float
    cold: float
    noise: float


@kernel
def rebuild(graph: Graph, walker: Kept, best: Kept, taken: Ints, tuning: Tuning, effort: Effort) -> int:
    """Costs are makespans. Returns how many jobs were put back."""
    rng = effort.rng
    span = least = _time(graph, False)
    _keep(graph, walker)
    _keep(graph, best)
    made = 0
    steps = _STEPS_PER_NODE * len(graph.nodes)
    while goes_on(effort, made * steps, made + len(taken) - 1, least):
        count = 1 + below(rng, len(taken))
        moment = below(rng, span + 1)
        for turn in range(count):
            job = taken[turn] = _draw_job(graph, walker, moment, rng)
            _take_out(graph, job)
            for number in range(graph.first_node[job], graph.first_node[job + 1]):
                node = graph.nodes[number]
                if node.end_option - node.first_option > 1 and uniform(rng) < 0.15:
                    _use_option(graph, number, node.first_option + below(rng, node.end_option - node.first_option))
        limit = span + acceptable_loss(rng, temperature(effort, made * steps, tuning.hot, tuning.cold))
        changed = 0
        for turn in range(count + 1):
            changed = _time(graph, turn < count)
            if changed > limit or turn == count:
                break
            _put_back(graph, taken[turn], tuning.noise, rng)
            made += 1
        made += changed == NEVER
        if changed <= limit:
            span = changed
            _keep(graph, walker)
            if span < least:
                least = span
                _keep(graph, best)
            continue
        fill(graph.is_in, True)
        for machine, queue in enumerate(walker.queues):
            copy(queue[: queue[0] + 1], graph.queues[machine])
        for job in taken[:count]:
            for number in range(graph.first_node[job], graph.first_node[job + 1]):
                _use_option(graph, number, walker.option[number])
    return made
