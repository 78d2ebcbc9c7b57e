"""The makespan of jobs of one step on unrelated machines with setups: annealing with moves priced by their own places.

The moves are those of Santos, Toffolo, Silva and Vanden Berghe (2019), mostly from a machine that ends too late. The
walk pays for all machines' time, and more for what exceeds the best makespan so far, so no move is without a slope.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.core.decoder import Effort, allowance, goes_on, temperature
from evo_sched.core.jit import Ints, inline, ints, kernel
from evo_sched.core.primitives import NEVER, Stream, below, shift, uniform
from evo_sched.problems.job_shop.shop import NONE, Shop, Timetable, setup_between

SETTLING = 2e-4
"""The seconds that a search needs, per squared job. One long annealing does better than a population."""
_HOT, _COLD = 1.0, 0.15
"""Of a job's typical time with its setup. Colder walks freeze before the machines are balanced."""
_EXCESS = 2.0
"""What time beyond the goal costs on top. Less leaves the last machine late, and more freezes it."""
_FROM_A_LATE_MACHINE = 0.5
_SWAP = 0.6
"""Of the moves to another machine. On a full one, a job can only come in exchange."""


class Lanes(NamedTuple):
    jobs: Ints
    """By machine, in their order."""
    length: Ints
    load: Ints
    option: Ints
    """By job and machine, or NONE."""
    quickest: Ints
    """Each job's options, the shortest first."""


def applies(shop: Shop) -> bool:
    is_bare = not (shop.release.any() or shop.available.any() or len(shop.downtime.stops) or len(shop.first_copy) > 1)
    return (
        is_bare and len(shop.job) == len(shop.release) < len(shop.time) and shop.available.size * len(shop.job) < 10**7
    )


def improve(shop: Shop, best: Timetable, effort: Effort) -> tuple[Timetable, int]:
    """Leave the best order and options in the table. Returns where the walk stands, and the moves priced."""
    jobs, machines = len(shop.job), len(shop.available)
    owner = np.repeat(np.arange(jobs), np.diff(shop.first_option))
    lanes = Lanes(
        ints(machines, jobs + 1),
        ints(machines),
        ints(machines),
        np.full((jobs, machines), NONE),
        np.lexsort((shop.time, owner)),
    )
    lanes.option[owner, shop.machine] = np.arange(len(owner))
    walker = best._replace(order=best.order.copy(), option=best.option.copy())
    # What a job takes in a good schedule: about its shortest time, and a setup among the shorter ones.
    typical = np.minimum.reduceat(shop.time, shop.first_option[:-1]).mean() + shop.setups.mean() / 4
    return walker, _anneal(shop, lanes, best, walker, effort, _HOT * typical, _COLD * typical)


@inline
def _gap(shop: Shop, lanes: Lanes, machine: int, ahead: int, job: int, behind: int) -> int:
    """What the job adds between two others, either of which may be NONE."""
    before = shop.first_family[machine] if ahead == NONE else shop.family[ahead]
    added = shop.time[lanes.option[job, machine]] + setup_between(shop, machine, before, shop.family[job])
    if behind == NONE:
        return added
    after = shop.family[behind]
    return added + setup_between(shop, machine, shop.family[job], after) - setup_between(shop, machine, before, after)


@inline
def _saving(shop: Shop, lanes: Lanes, machine: int, place: int) -> int:
    row = lanes.jobs[machine]
    behind = row[place + 1] if place + 1 < lanes.length[machine] else NONE
    return _gap(shop, lanes, machine, row[place - 1] if place else NONE, row[place], behind)


@inline
def _best_gap(shop: Shop, lanes: Lanes, machine: int, job: int, gone: int, barred: int) -> tuple[int, int]:
    """The least that the job adds, and where, once the job at the place `gone` has left. One place may be barred."""
    least, best, ahead, place = NEVER, NONE, NONE, 0
    for index in range(lanes.length[machine] + 1):
        if index == gone:
            continue
        behind = lanes.jobs[machine, index] if index < lanes.length[machine] else NONE
        added = _gap(shop, lanes, machine, ahead, job, behind)
        if added < least and place != barred:
            least, best = added, place
        ahead, place = behind, place + 1
    return least, best


@inline
def _take(lanes: Lanes, machine: int, place: int) -> None:
    lanes.length[machine] -= 1
    shift(lanes.jobs[machine], place, lanes.length[machine])


@inline
def _put(lanes: Lanes, machine: int, job: int, place: int) -> None:
    lanes.jobs[machine, lanes.length[machine]] = job
    shift(lanes.jobs[machine], lanes.length[machine], place)
    lanes.length[machine] += 1


@inline
def _source(lanes: Lanes, goal: int, rng: Stream) -> int:
    machine = below(rng, len(lanes.load))
    for _ in range(len(lanes.load) if uniform(rng) < _FROM_A_LATE_MACHINE else 0):
        if lanes.load[machine] > goal:
            break
        machine = machine + 1 if machine + 1 < len(lanes.load) else 0
    return machine


@inline
def _loss(load: int, change: int, goal: int) -> float:
    return change + _EXCESS * (max(load + change - goal, 0) - max(load - goal, 0))


@inline
def _record(lanes: Lanes, table: Timetable) -> None:
    count = 0
    for machine in range(len(lanes.load)):
        for job in lanes.jobs[machine, : lanes.length[machine]]:
            table.order[count], table.option[job], count = job, lanes.option[job, machine], count + 1


@inline
def _makespan(lanes: Lanes) -> int:
    longest = 0
    for load in lanes.load:
        longest = max(longest, load)
    return longest


@kernel
def _anneal(
    shop: Shop, lanes: Lanes, best: Timetable, walker: Timetable, effort: Effort, hot: float, cold: float
) -> int:
    for job in best.order:
        machine = shop.machine[best.option[job]]
        _put(lanes, machine, job, lanes.length[machine])
        lanes.load[machine] += _saving(shop, lanes, machine, lanes.length[machine] - 1)
    rng, goal, spent, moves, heat = effort.rng, _makespan(lanes) - 1, 0.0, 0, hot
    while goes_on(effort, spent, float(goal + 1)):
        source, spent = _source(lanes, goal, rng), spent + 40
        if not lanes.length[source]:
            continue
        if moves % 256 == 0:
            heat = temperature(effort, spent, hot, cold)
        place = below(rng, lanes.length[source])
        job, moves = lanes.jobs[source, place], moves + 1
        first, choices = shop.first_option[job], shop.first_option[job + 1] - shop.first_option[job]
        target = shop.machine[lanes.quickest[first + int(choices * uniform(rng) ** 3)]]
        here, spent = -_saving(shop, lanes, source, place), spent + 8 * lanes.length[target]
        if target == source:
            added, goal_place = _best_gap(shop, lanes, source, job, place, place)
            if goal_place == NONE or _loss(lanes.load[source], here + added, goal) > allowance(rng, heat):
                continue
            shift(lanes.jobs[source], place, goal_place)
            lanes.load[source] += here + added
        else:
            gone = below(rng, lanes.length[target]) if lanes.length[target] and uniform(rng) < _SWAP else NONE
            other, back, there = NONE if gone == NONE else lanes.jobs[target, gone], NONE, 0
            if other != NONE:
                if lanes.option[other, source] == NONE:
                    continue
                added, back = _best_gap(shop, lanes, source, other, place, NONE)
                here, there, spent = here + added, -_saving(shop, lanes, target, gone), spent + 8 * lanes.length[source]
            added, goal_place = _best_gap(shop, lanes, target, job, gone, NONE)
            there += added
            if _loss(lanes.load[source], here, goal) + _loss(lanes.load[target], there, goal) > allowance(rng, heat):
                continue
            _take(lanes, source, place)
            if other != NONE:
                _take(lanes, target, gone)
                _put(lanes, source, other, back)
            _put(lanes, target, job, goal_place)
            lanes.load[source] += here
            lanes.load[target] += there
        if lanes.load[source] <= goal and _makespan(lanes) <= goal:
            goal = _makespan(lanes) - 1
            _record(lanes, best)
    _record(lanes, walker)
    return moves
