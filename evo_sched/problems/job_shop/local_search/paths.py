"""Heads and tails in the disjunctive graph. Heads are exact under every feature, and take a few steps per operation."""

from evo_sched.problems.job_shop.local_search.graph import FIXTURE, JOB, MACHINE, OPERATOR, Graph, is_operation
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN, Calendars, worked_by
from evo_sched.problems.job_shop.plant.model import Record
from evo_sched.problems.job_shop.plant.timing import fit_between_pauses, open_interval
from evo_sched.problems.shared.downtime import Downtime
from evo_sched.runtime.jit import Ints, inline, signed, unsigned
from evo_sched.runtime.primitives import NEVER


@inline
def arrival(graph: Graph, lane: int, node: int) -> int:
    """The earliest start that the neighbour in this lane allows. Further arcs count with the job."""
    end = graph.end[graph.before[lane, node]]
    if lane != JOB:
        return end if lane == FIXTURE else end + graph.setup[node]
    end += graph.lag[node]
    if len(graph.earlier.rows):
        for row in range(graph.earlier.first[node], graph.earlier.first[node + 1]):
            end = max(end, graph.end[unsigned(graph.earlier.rows[row, 0])] + graph.earlier.rows[row, 1])
    return end


@inline
def departure(graph: Graph, lane: int, node: int) -> int:
    """The longest path from the node's end through the neighbour in this lane."""
    behind = graph.after[lane, node]
    if lane != JOB:
        return graph.tail[behind] if lane == FIXTURE else graph.tail[behind] + graph.setup[behind]
    tail = graph.tail[behind] + graph.lag[behind]
    if len(graph.later.rows):
        for row in range(graph.later.first[node], graph.later.first[node + 1]):
            tail = max(tail, graph.tail[unsigned(graph.later.rows[row, 0])] + graph.later.rows[row, 1])
    return tail


@inline
def head_apart_from(graph: Graph, lane: int, node: int) -> int:
    """The earliest start if the operation left its place in this lane. A neighbour in both lanes would be left too."""
    head = arrival(graph, JOB, node)
    if graph.first_side < graph.end_side:
        for other in range(MACHINE, graph.end_side):
            if graph.anchor[lane, graph.before[other, node]] != graph.anchor[lane, node]:
                head = max(head, arrival(graph, other, node))
    return head


@inline
def tail_apart_from(graph: Graph, lane: int, node: int) -> int:
    rest = departure(graph, JOB, node)
    if graph.first_side < graph.end_side:
        for other in range(MACHINE, graph.end_side):
            if graph.anchor[lane, graph.after[other, node]] != graph.anchor[lane, node]:
                rest = max(rest, departure(graph, other, node))
    return rest


@inline
def binding_lane(graph: Graph, node: int, random_bits: int) -> int:
    """The lane that holds the operation back. The lowest two bits of `random_bits` break ties."""
    lane = MACHINE
    latest = 4 * arrival(graph, MACHINE, node) + 1
    for side in range(graph.first_side, graph.end_side):
        ahead = graph.before[side, node]
        by_side = 4 * arrival(graph, side, node) + 2 * (random_bits & 1)
        if (
            by_side > latest
            and ahead != graph.before[MACHINE, node]
            and (is_operation(graph, ahead) or graph.end[ahead])
        ):
            lane = side
            latest = by_side
    return JOB if 4 * arrival(graph, JOB, node) + (3 if random_bits & 2 else 0) > latest else lane


@inline
def predecessor(graph: Graph, lane: int, node: int) -> int:
    """The neighbour in a lane. In the job's, that is whichever of it and the further arcs' origins ends last."""
    ahead = signed(graph.before[lane, node])
    if lane == JOB and len(graph.earlier.rows):
        latest = graph.end[ahead] + graph.lag[node]
        for row in range(graph.earlier.first[node], graph.earlier.first[node + 1]):
            other = graph.earlier.rows[row, 0]
            if graph.end[other] + graph.earlier.rows[row, 1] >= latest:
                ahead = other
                latest = graph.end[other] + graph.earlier.rows[row, 1]
    return ahead


@inline
def _end_with_pauses(
    calendars: Calendars, downtime: Downtime, option: Record, window: Ints, free: int, ready: int, setup: int, time: int
) -> int:
    """The window becomes the open interval in which the operation ends."""
    end = fit_between_pauses(calendars, downtime, option, free, ready, setup, time)[2]
    window[0], window[1] = open_interval(calendars, downtime, option, max(end - 1, 0))
    return end


@inline
def _update_ends(graph: Graph, first: int, has_sides: bool, has_pauses: bool) -> None:
    """The two flags are constants where this is inlined, so that each loop has only what it needs."""
    end = graph.end
    for node in graph.order[first:]:
        ready = arrival(graph, JOB, node)
        free = end[graph.before[MACHINE, node]]
        if has_sides:
            ready = max(ready, end[graph.before[FIXTURE, node]])
            free = max(free, end[graph.before[OPERATOR, node]])
        setup = graph.setup[node]
        start = max(ready, free + setup)
        end[node] = start + graph.time[node]
        if has_pauses and ((start - setup < graph.window[node, 0]) | (end[node] >= graph.window[node, 1])):
            option = graph.options[graph.option[node]]
            end[node] = _end_with_pauses(
                graph.calendars, graph.downtime, option, graph.window[node], free, ready, setup, graph.time[node]
            )


@inline
def _is_textbook(graph: Graph) -> bool:
    """Whether the arcs along jobs and machines are all that there is."""
    has_arcs = graph.first_side < graph.end_side or len(graph.earlier.rows) > 0
    return not (has_arcs or graph.has_setups or graph.has_lags)


@inline
def update_ends(graph: Graph, first: int) -> None:
    """From this place of the order on."""
    if graph.has_pauses:
        _update_ends(graph, first, graph.first_side < graph.end_side, True)
    elif _is_textbook(graph):
        end = graph.end
        by_job = graph.before[JOB]
        by_machine = graph.before[MACHINE]
        for node in graph.order[first:]:
            end[node] = max(end[by_job[node]], end[by_machine[node]]) + graph.time[node]
    else:
        _update_ends(graph, first, graph.first_side < graph.end_side, False)


@inline
def update_tails(graph: Graph, last: int) -> None:
    """From this place of the order back. Tails know no pauses: see `linearise`."""
    tail = graph.tail
    if _is_textbook(graph):
        by_job = graph.after[JOB]
        by_machine = graph.after[MACHINE]
        for place in range(last, -1, -1):
            node = graph.order[unsigned(place)]
            tail[node] = max(tail[by_job[node]], tail[by_machine[node]]) + graph.time[node]
        return
    for place in range(last, -1, -1):
        node = graph.order[unsigned(place)]
        onward = max(departure(graph, JOB, node), departure(graph, MACHINE, node))
        if graph.first_side < graph.end_side:
            onward = max(onward, departure(graph, OPERATOR, node), departure(graph, FIXTURE, node))
        tail[node] = onward + graph.time[node]


@inline
def working_time(calendars: Calendars, calendar: int, moment: int) -> int:
    return moment if calendar == ALWAYS_OPEN or not 0 <= moment < NEVER else worked_by(calendars, calendar, moment)[0]


@inline
def linearise(graph: Graph, linear: Graph, calendar: int, first: int) -> int:
    """Make `linear` a graph without pauses that has the same schedule, in the working time of a calendar.

    An operation's time there is all that passes from its arrival to its end. So nights that all share vanish, and a
    stop lengthens the operation that meets it. Returns the last place whose time has changed.
    """
    last = 0
    for place in range(first, len(graph.order)):
        node = graph.order[unsigned(place)]
        start = max(arrival(linear, JOB, node), arrival(linear, MACHINE, node))
        if graph.first_side < graph.end_side:
            start = max(start, arrival(linear, OPERATOR, node), arrival(linear, FIXTURE, node))
        linear.end[node] = working_time(graph.calendars, calendar, graph.end[node])
        last = last if linear.time[node] == linear.end[node] - start else place
        linear.time[node] = linear.end[node] - start
    return last
