"""Without waits, a line's makespan is the length of a tour through the jobs (Piehler 1960).

An annealing exchanges neighbouring segments, which is the one move of three arcs that reverses nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.flow_shop.variants.line import Line
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own, unsigned
from evo_sched.runtime.primitives import NEVER, below, copy, uniform

MOST_JOBS = 1000
_NEIGHBOURS = 16
_STEPS_PER_TRY = 100.0


class Distances(NamedTuple):
    """The last node stands for the empty line."""

    between: Ints
    """Less a potential of either node, so that the arcs of a good tour are short ones."""
    nearest: Ints
    offset: int
    """What the potentials add to any tour, and so a lower bound."""


def delays_of(line: Line) -> Ints:
    """From the start of one job to that of the next, with no way from a node to itself."""
    count = len(line.times)
    ends = line.times.cumsum(axis=1)
    starts = ends - line.times
    delays = np.zeros((count + 1, count + 1), np.int64)
    for job in range(count):
        delays[job, :count] = (ends[job] + line.setups[line.family[job], line.family[:count]] - starts).max(axis=1)
    delays[:count, count] = ends[:, -1]
    np.fill_diagonal(delays, NEVER // 4)
    return delays


def distances_of(line: Line) -> Distances:
    """The potentials are the duals of the best assignment of successors, which is seldom 1 % short of the best tour."""
    from scipy.optimize import linear_sum_assignment

    delays = delays_of(line)
    successor = linear_sum_assignment(delays)[1]
    own_delay = delays[np.arange(len(delays)), successor]
    detours = delays[:, successor] - own_delay[:, None]
    # The mean of the two extreme duals leaves few arcs of length 0 that no best assignment has.
    potential = (_shortest_paths(detours) - _shortest_paths(detours.T)) // 2
    between = np.empty_like(delays)
    between[:, successor] = detours + potential[:, None] - potential
    nearest = np.argsort(between, axis=1, kind="stable")[:, : min(_NEIGHBOURS, len(delays) - 1)]
    return Distances(between, np.ascontiguousarray(nearest), int(own_delay.sum()))


def _shortest_paths(lengths: Ints) -> Ints:
    """From the last node, by Bellman and Ford."""
    reach = lengths[-1].copy()
    changed = np.arange(len(reach))
    while len(changed):
        shorter = (reach[changed, None] + lengths[changed]).min(axis=0)
        changed = np.flatnonzero(shorter < reach)
        reach[changed] = shorter[changed]
    return reach


class Tour(NamedTuple):
    nodes: Ints
    place: Ints
    spare: Ints
    best: Ints


def tour_for(order: Ints) -> Tour:
    nodes = np.append(order, len(order))
    return Tour(own(nodes), own(np.argsort(nodes)), ints(len(nodes)), own(nodes))


def order_in(nodes: Ints) -> Ints:
    return np.roll(nodes, -int(nodes.argmax()))[1:]


@inline
def _wrapped(tour: Tour, place: int) -> int:
    count = len(tour.nodes)
    return unsigned(place - count if place >= count else place + count if place < 0 else place)


@inline
def _at(tour: Tour, place: int) -> int:
    return unsigned(tour.nodes[_wrapped(tour, place)])


@inline
def _exchange(tour: Tour, origin: int, first: int, second: int) -> None:
    """The two segments of these lengths that follow a place change places. So could any two of the tour's three."""
    third = len(tour.nodes) - first - second
    if first > max(second, third):
        origin, first, second = _wrapped(tour, origin + first), second, third
    elif second > third:
        origin, first, second = _wrapped(tour, origin - third), third, first
    for offset in range(first):
        tour.spare[offset] = _at(tour, origin + 1 + offset)
    for offset in range(first + second):
        place = _wrapped(tour, origin + 1 + offset)
        node = _at(tour, place + first) if offset < second else unsigned(tour.spare[unsigned(offset - second)])
        tour.nodes[place] = node
        tour.place[node] = place


@inline
def _try_arc(distances: Distances, tour: Tour, a: int, b: int, allowed: float) -> int:
    """Make the best exchange that leads from a to b, unless it loses more than allowed. Returns the change."""
    between = distances.between
    origin = tour.place[a]
    after_a = _at(tour, origin + 1)
    loss = between[a, b] - between[a, after_a]
    if loss > allowed or b == after_a:
        return 0
    middle = _wrapped(tour, tour.place[b] - origin)
    before_b = _at(tour, tour.place[b] - 1)
    loss -= between[before_b, b]
    least = math.floor(allowed) + 1
    best_end = 0
    for c in distances.nearest[before_b]:
        further = loss + between[before_b, unsigned(c)]
        if further > allowed:
            break
        place = tour.place[unsigned(c)]
        end = _wrapped(tour, place - origin - 1) + 1
        before_c = _at(tour, place - 1)
        change = further + between[before_c, after_a] - between[before_c, unsigned(c)]
        if end > middle and change < least:
            least = change
            best_end = end
    if not best_end:
        return 0
    _exchange(tour, origin, middle - 1, best_end - middle)
    return least


@kernel
def anneal(distances: Distances, tour: Tour, effort: Effort, hot: float, cold: float) -> int:
    """Costs are makespans. Returns how many arcs were tried."""
    rng = effort.rng
    length = distances.offset
    for place, node in enumerate(tour.nodes):
        length += distances.between[node, _at(tour, place + 1)]
    least = length
    tried = 0
    heat = hot
    while goes_on(effort, tried * _STEPS_PER_TRY, tried, least):
        if tried % 256 == 0:
            heat = temperature(effort, tried * _STEPS_PER_TRY, hot, cold)
        tried += 1
        a = unsigned(below(rng, len(tour.nodes)))
        b = unsigned(distances.nearest[a, unsigned(uniform(rng) ** 2 * distances.nearest.shape[1])])
        length += _try_arc(distances, tour, a, b, acceptable_loss(rng, heat))
        if length < least:
            least = length
            copy(tour.nodes, tour.best)
    return tried
