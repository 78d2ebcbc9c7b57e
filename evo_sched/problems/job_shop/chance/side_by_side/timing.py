"""Timing a list of batches in every lane, and its mean cost."""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import Record, Records
from evo_sched.problems.job_shop.timelines.booking import setup_between
from evo_sched.problems.job_shop.timelines.data import Shop
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats, Ints, deep_inline, unsigned
from evo_sched.runtime.lanes import (
    WIDTH,
    Lanes,
    Rows,
    everywhere,
    greatest,
    if_above,
    larger,
    least,
    load,
    smaller,
    store,
    total,
)


def _record(indices: str = "", times: str = "") -> np.dtype:
    return np.dtype([(name, np.uint32) for name in indices.split()] + [(name, np.float32) for name in times.split()])


NODE = _record("option first_arc end_arc first_member end_member job", "release")
"""A batch, under the number of its leader. Its members are the options of the others."""
ARC = _record("earlier", "delay")
WAY = _record("machine person first_use end_use first_break end_break is_plain", "time mean kept")
"""An option. Its machine, and its person or else the machine again, are rows of `free`. A `kept` share of its work
comes after the first pieces are passed on."""
USE = _record("first_unit end_unit amount")
"""A pool or a fixture is a few rows of `free`, rising in every lane."""
BREAK = _record("is_stop", "begin end")
FAMILY = np.dtype([("family", np.int64), ("setup_class", np.int64)])


class Network(NamedTuple):
    """Times are in the shop's own ticks, each of which is `scale` of those in `shop`."""

    shop: Shop
    scale: float
    has_setups: bool
    objective: ObjectiveWeights
    ways: Records
    uses: Records
    breaks: Records
    lengths: Rows
    """By block of scenarios and option, with breakdowns and repeats. The last block is as planned."""
    first_free: Floats
    first_families: Records
    nodes: Records
    arcs: Records
    members: Ints
    lasts: Ints
    """Each order with a batch that ends it, by orders."""


class Standing(NamedTuple):
    """The resources after a part of the list."""

    free: Rows
    families: Records


@deep_inline
def _over_breaks(breaks: Records, way: Record, start: Lanes, length: Lanes) -> tuple[Lanes, Lanes]:
    """Work waits for the end of a stop that it would meet by its planned time. Over all else it pauses."""
    soonest = least(start)
    row, beyond = np.int64(way.first_break), np.int64(way.end_break)
    while row < beyond:
        middle = (row + beyond) >> 1
        row, beyond = (middle + 1, beyond) if breaks[middle].end <= soonest else (row, middle)
    end = start + length
    for pause in breaks[row : way.end_break]:
        if pause.begin > max(greatest(end), greatest(start) + way.time * pause.is_stop):
            break
        last_start = pause.begin - max(way.time * pause.is_stop, 0.01)
        start = if_above(start, last_start, larger(start, pause.end), start)
        paused = if_above(end, pause.begin, end + (pause.end - pause.begin), end)
        end = if_above(pause.begin, start, paused, start + length)
    return start, end


@deep_inline
def _take_units(free: Rows, use: Record, end: Lanes) -> None:
    """The first so many, which then sort themselves in among the rest."""
    for unit in range(np.int64(use.first_unit), np.int64(use.end_unit)):
        behind = unit + use.amount
        sooner = smaller(load(free[behind]), end) if behind < use.end_unit else end
        store(free[unit], larger(load(free[unit]), sooner))


@deep_inline
def _setup(network: Network, standing: Standing, node: int) -> tuple[float, float]:
    """Its time, and its cost."""
    shop = network.shop
    option = shop.options[network.nodes[node].option]
    if option.machine == NONE:
        return 0.0, 0.0
    step = shop.steps[node]
    last = standing.families[option.machine]
    time = setup_between(shop, last, step, option, option.setup_time) / network.scale
    coins = (
        shop.setup_costs[option.setup_table, last.setup_class, step.setup_class] if network.objective.setup_cost else 0
    )
    last.family = step.family
    last.setup_class = step.setup_class
    return time, network.objective.setup * time + network.objective.setup_cost * max(coins, 0)


@deep_inline
def append(network: Network, lengths: Rows, standing: Standing, ends: Rows, node: int) -> tuple[Lanes, float]:
    """Returns its start, and what it costs apart from the orders' ends."""
    own = network.nodes[node]
    way = network.ways[own.option]
    free = standing.free
    start = everywhere(own.release)
    for number in range(own.first_arc, own.end_arc):
        arc = network.arcs[number]
        start = larger(start, load(ends[arc.earlier]) + arc.delay)
    length = load(lengths[own.option])
    if way.is_plain and not network.has_setups:
        start = larger(start, load(free[way.machine]))
        store(free[way.machine], start + length)
        store(ends[node], start + length)
        return start, network.objective.busy * way.mean
    for member in network.members[own.first_member : own.end_member]:
        length = larger(length, load(lengths[member]))
    setup, cost = _setup(network, standing, node) if network.has_setups else (0.0, 0.0)
    start = larger(start, larger(load(free[way.machine]), load(free[way.person])) + setup)
    for use in network.uses[way.first_use : way.end_use]:
        start = larger(start, load(free[use.first_unit + use.amount - 1]))
    end = start + length
    if way.first_break < way.end_break:
        start, end = _over_breaks(network.breaks, way, start, length)
    for use in network.uses[way.first_use : way.end_use]:
        _take_units(free, use, end)
    store(free[way.machine], end)
    store(free[way.person], end)
    store(free[0], everywhere(0))
    store(ends[node], end - length * way.kept)
    return start, cost + network.objective.busy * way.mean


@deep_inline
def cost_of_ends(network: Network, ends: Rows) -> float:
    objective = network.objective
    lasts = network.lasts
    sums = completion = last = longest = everywhere(0)
    latest = everywhere(-np.inf)
    for row in range(len(lasts)):
        order = unsigned(lasts[row, 0])
        completion = larger(completion, load(ends[unsigned(lasts[row, 1])]))
        if row + 1 < len(lasts) and lasts[row + 1, 0] == order:
            continue
        lateness = completion - objective.due[order]
        sums = sums + larger(lateness, 0) * objective.tardiness[order] + completion * objective.completion[order]
        if objective.late_job:
            sums = sums + if_above(lateness, 0, objective.late_job, 0)
        if objective.maxima:
            last = larger(last, completion)
            latest = larger(latest, lateness)
            longest = larger(longest, completion - objective.arrival[order])
        completion = everywhere(0)
    if objective.maxima:
        by_due_dates = latest * objective.lateness + larger(latest, 0) * objective.max_tardiness
        sums = sums + last * objective.makespan + longest * objective.max_flow + by_due_dates
    return total(sums) / WIDTH


@deep_inline
def copy_standing(source: Standing, target: Standing, has_setups: bool) -> None:
    for row in range(len(source.free)):
        store(target.free[row], load(source.free[row]))
    for machine in range(len(source.families) if has_setups else 0):
        target.families[machine] = source.families[machine]


@deep_inline
def reset(network: Network, standing: Standing) -> None:
    for row in range(len(standing.free)):
        store(standing.free[row], everywhere(network.first_free[row]))
    for machine in range(len(standing.families)):
        standing.families[machine] = network.first_families[machine]
