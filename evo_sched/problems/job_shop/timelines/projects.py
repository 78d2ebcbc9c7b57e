"""The fast path for the makespan of projects: annealing over double justification (Valls and others 2005).

All pools are packed into one word, each with a guard bit that a demand too great for it borrows.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.job_shop.features import Feature
from evo_sched.problems.job_shop.timelines.data import Shop
from evo_sched.problems.job_shop.timelines.model import TimelineModel
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own, routine, unsigned
from evo_sched.runtime.primitives import NEVER, Stream, below, copy, shift, sort_nearly_sorted

HANDLES = (
    Feature.BRANCHES
    | Feature.POOLS
    | Feature.STEPS_WITHOUT_MACHINE
    | Feature.DELAYS
    | Feature.ASSEMBLIES
    | Feature.RELEASES
    | Feature.STEP_RELEASES
    | Feature.LOTS
)
_WORD = 63
_FORWARDS, _BACKWARDS = range(2)
_MOST_SHIFTS = 4
_STEPS_PER_ACTIVITY = 160.0


class Project(NamedTuple):
    time: Ints
    need: Ints
    first_link: Ints
    """By direction and activity, as are the releases."""
    links: Ints
    """Rows of an activity that comes first in that direction, and the delay."""
    release: Ints
    guards: int
    capacity: int


def project_of(model: TimelineModel) -> Project | None:
    """None if the shop is no such project."""
    shop = model.shop
    instance = model.instance
    is_plain = (
        instance.has_only(HANDLES) and not len(shop.rows) and not any(pool.taken for pool in instance.pools.values())
    )
    if not is_plain or (shop.options["machine"] >= 0).any() or not shop.options["is_unbroken"].all():
        return None
    need = np.zeros(len(shop.steps), np.int64)
    owner = np.repeat(np.arange(len(need)), shop.options["end_use"] - shop.options["first_use"])
    guards = capacity = bits = 0
    for source, pool in enumerate(shop.sources):
        is_here = shop.demands["source"] == source
        unit = max(int(np.gcd.reduce(shop.demands["amount"][is_here], initial=0)), 1)
        room = int(pool["capacity"]) // unit
        if bits + room.bit_length() >= _WORD or (shop.options["first_setup_use"] < shop.options["end_use"]).any():
            return None
        need[owner[is_here]] += shop.demands["amount"][is_here] // unit << bits
        capacity |= room << bits
        bits += room.bit_length() + 1
        guards |= 1 << bits - 1
    time = shop.options["time"].copy()
    release = np.array([shop.steps["release"], np.zeros_like(time)])
    return Project(time, need * (time > 0), *_links_of(shop), release, guards, capacity | guards)


def _links_of(shop: Shop) -> tuple[Ints, Ints]:
    steps = shop.steps
    forwards = [
        [(other, steps["delay"][other]) for other in shop.links[s["first_before"] : s["first_after"]]] for s in steps
    ]
    backwards = [[(other, s["delay"]) for other in shop.links[s["first_after"] : s["end_after"]]] for s in steps]
    edges = np.cumsum([0, *map(len, forwards + backwards)])
    links = np.array([link for listed in forwards + backwards for link in listed], np.int64).reshape(-1, 2)
    return np.array([edges[: len(steps) + 1], edges[len(steps) :]]), links


class Walk(NamedTuple):
    order: Ints
    lists: Ints
    """Of where the walk stands, by direction."""
    tried: Ints
    best: Ints
    ends: Ints
    moments: Ints
    free: Ints
    place: Ints


def walk_for(order: Ints) -> Walk:
    count = len(order)
    moments, free = ints(2, 2 * count + 3)
    return Walk(own(order), ints(2, count), ints(count), own(order), ints(count), moments, free, ints(count))


@inline
def _split(walk: Walk, size: int, level: int, moment: int) -> None:
    """A level begins at the moment, after this one."""
    for other in range(size, level, -1):
        walk.moments[unsigned(other)] = walk.moments[unsigned(other - 1)]
        walk.free[unsigned(other)] = walk.free[unsigned(other - 1)]
    walk.moments[unsigned(level + 1)] = moment


@routine
def _generate(project: Project, walk: Walk, direction: int) -> int:
    """Place the order serially, and leave it as the list for the other direction. Returns the makespan."""
    moments, free, ends = walk.moments, walk.free, walk.ends
    moments[0], moments[1] = 0, NEVER
    free[0] = project.capacity
    size = 2
    for number in walk.order:
        activity = unsigned(number)
        start = project.release[direction, activity]
        for link in range(project.first_link[direction, activity], project.first_link[direction, activity + 1]):
            start = max(start, ends[unsigned(project.links[unsigned(link), 0])] + project.links[unsigned(link), 1])
        time = project.time[activity]
        need = project.need[activity]
        if need:
            first = size - 2
            while moments[unsigned(first)] > start:
                first -= 1
            level = first
            while moments[unsigned(level)] < start + time:
                is_short = (free[unsigned(level)] - need) & project.guards != project.guards
                level += 1
                first = level if is_short else first
                start = moments[unsigned(level)] if is_short else start
            if moments[unsigned(level)] > start + time:
                _split(walk, size, level - 1, start + time)
                size += 1
            if moments[unsigned(first)] < start:
                _split(walk, size, first, start)
                size, first, level = size + 1, first + 1, level + 1
            for each in range(first, level):
                free[unsigned(each)] -= need
        ends[activity] = start + time
    sort_nearly_sorted(walk.order, ends)
    count = len(ends)
    for place in range(count // 2):
        walk.order[place], walk.order[count - 1 - place] = walk.order[count - 1 - place], walk.order[place]
    return ends[walk.order[0]]


@inline
def _shift_any(project: Project, walk: Walk, direction: int, rng: Stream) -> None:
    """To any place between those that come first and those that follow."""
    order = walk.order
    for place, activity in enumerate(order):
        walk.place[unsigned(activity)] = place
    here = below(rng, len(order))
    activity = order[here]
    low, high = 0, len(order) - 1
    for link in range(project.first_link[direction, activity], project.first_link[direction, activity + 1]):
        low = max(low, walk.place[project.links[link, 0]] + 1)
    for link in range(project.first_link[1 - direction, activity], project.first_link[1 - direction, activity + 1]):
        high = min(high, walk.place[project.links[link, 0]] - 1)
    shift(order, here, low + below(rng, high - low + 1))


@kernel
def anneal(project: Project, walk: Walk, effort: Effort, hot: float, cold: float) -> int:
    """Costs are makespans. Returns the schedules generated."""
    rng = effort.rng
    span = least = _generate(project, walk, _FORWARDS)
    copy(walk.order, walk.lists[_BACKWARDS])
    copy(walk.best, walk.lists[_FORWARDS])
    made = 0
    steps = _STEPS_PER_ACTIVITY * len(walk.order) / 2
    while goes_on(effort, made * steps, made + 2, least):
        direction = below(rng, 2)
        copy(walk.lists[direction], walk.order)
        for _ in range(1 + below(rng, _MOST_SHIFTS) if made else 0):
            _shift_any(project, walk, direction, rng)
        if direction == _FORWARDS:
            made += 1
            if _generate(project, walk, _FORWARDS) > 1.1 * span:
                continue
        _generate(project, walk, _BACKWARDS)
        copy(walk.order, walk.tried)
        tried = _generate(project, walk, _FORWARDS)
        made += 2
        if tried <= span + acceptable_loss(rng, temperature(effort, made * steps, hot, cold)):
            span = tried
            copy(walk.tried, walk.lists[_FORWARDS])
            copy(walk.order, walk.lists[_BACKWARDS])
            if span <= least:
                least = span
                copy(walk.tried, walk.best)
    return made
