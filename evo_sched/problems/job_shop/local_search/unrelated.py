"""Annealing for the makespan on unrelated parallel machines with setups, with moves evaluated incrementally.

The moves are those of Santos, Toffolo, Silva and Vanden Berghe (2019), mostly from a machine that ends too late. The
energy is the sum of all loads, plus a surcharge on load above the best makespan so far, so that few moves are ties.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.job_shop.features import Feature
from evo_sched.problems.job_shop.model import NONE, ProblemData, Timetable, setup_between
from evo_sched.runtime.jit import Ints, inline, ints, kernel
from evo_sched.runtime.primitives import NEVER, Stream, below, shift, uniform

HANDLES = Feature.ALTERNATIVES | Feature.SETUP_TABLE
SETTLING = 2e-4
"""The seconds that a search needs, per squared job. One long annealing does better than a population."""
_HOT, _COLD = 1.0, 0.15
"""Of a job's typical time with its setup. Colder walks freeze before the machines are balanced."""
_EXCESS = 2.0
"""What time beyond the goal costs on top. Less leaves the last machine late, and more freezes it."""
_FROM_A_LATE_MACHINE = 0.5
_MOVES_PER_TEMPERATURE = 256
_STEPS_PER_MOVE = 40
_STEPS_PER_GAP = 8
_SWAP = 0.6
"""Of the moves to another machine. On a full one, a job can only come in exchange."""


class Sequences(NamedTuple):
    jobs: Ints
    """By machine, in their order."""
    length: Ints
    load: Ints
    option: Ints
    """By job and machine, or NONE."""
    quickest: Ints
    """Each job's options, the shortest first."""


def applies(data: ProblemData) -> bool:
    """For jobs of one step, in tables that fit in memory."""
    return len(data.job) == len(data.release) < len(data.time) and data.available.size * len(data.job) < 10**7


def improve(data: ProblemData, best: Timetable, effort: Effort) -> tuple[Timetable, int]:
    """Leave the best order and options in the table. Returns where the walk stands, and the moves priced."""
    jobs, machines = len(data.job), len(data.available)
    owner = np.repeat(np.arange(jobs), np.diff(data.first_option))
    sequences = Sequences(
        ints(machines, jobs + 1),
        ints(machines),
        ints(machines),
        np.full((jobs, machines), NONE),
        np.lexsort((data.time, owner)),
    )
    sequences.option[owner, data.machine] = np.arange(len(owner))
    walker = best._replace(order=best.order.copy(), option=best.option.copy())
    # What a job takes in a good schedule: about its shortest time, and a setup among the shorter ones.
    typical = np.minimum.reduceat(data.time, data.first_option[:-1]).mean() + data.setups.mean() / 4
    return walker, _anneal(data, sequences, best, walker, effort, _HOT * typical, _COLD * typical)


@inline
def _gap(data: ProblemData, sequences: Sequences, machine: int, ahead: int, job: int, behind: int) -> int:
    """What the job adds between two others, either of which may be NONE."""
    before = data.first_family[machine] if ahead == NONE else data.family[ahead]
    added = data.time[sequences.option[job, machine]] + setup_between(data, machine, before, data.family[job])
    if behind == NONE:
        return added
    after = data.family[behind]
    return added + setup_between(data, machine, data.family[job], after) - setup_between(data, machine, before, after)


@inline
def _saving(data: ProblemData, sequences: Sequences, machine: int, place: int) -> int:
    row = sequences.jobs[machine]
    behind = row[place + 1] if place + 1 < sequences.length[machine] else NONE
    return _gap(data, sequences, machine, row[place - 1] if place else NONE, row[place], behind)


@inline
def _best_gap(
    data: ProblemData, sequences: Sequences, machine: int, job: int, gone: int, barred: int
) -> tuple[int, int]:
    """The least that the job adds, and where, once the job at the place `gone` has left. One place may be barred."""
    least = NEVER
    best = NONE
    ahead = NONE
    place = 0
    for index in range(sequences.length[machine] + 1):
        if index == gone:
            continue
        behind = sequences.jobs[machine, index] if index < sequences.length[machine] else NONE
        added = _gap(data, sequences, machine, ahead, job, behind)
        if added < least and place != barred:
            least, best = added, place
        ahead = behind
        place += 1
    return least, best


@inline
def _take(sequences: Sequences, machine: int, place: int) -> None:
    sequences.length[machine] -= 1
    shift(sequences.jobs[machine], place, sequences.length[machine])


@inline
def _put(sequences: Sequences, machine: int, job: int, place: int) -> None:
    sequences.jobs[machine, sequences.length[machine]] = job
    shift(sequences.jobs[machine], sequences.length[machine], place)
    sequences.length[machine] += 1


@inline
def _source(sequences: Sequences, goal: int, rng: Stream) -> int:
    machine = below(rng, len(sequences.load))
    for _ in range(len(sequences.load) if uniform(rng) < _FROM_A_LATE_MACHINE else 0):
        if sequences.load[machine] > goal:
            break
        machine = machine + 1 if machine + 1 < len(sequences.load) else 0
    return machine


@inline
def _loss(load: int, change: int, goal: int) -> float:
    return change + _EXCESS * (max(load + change - goal, 0) - max(load - goal, 0))


@inline
def _record(sequences: Sequences, table: Timetable) -> None:
    count = 0
    for machine in range(len(sequences.load)):
        for job in sequences.jobs[machine, : sequences.length[machine]]:
            table.order[count] = job
            table.option[job] = sequences.option[job, machine]
            count += 1


@inline
def _makespan(sequences: Sequences) -> int:
    longest = 0
    for load in sequences.load:
        longest = max(longest, load)
    return longest


@inline
def _shift_within(
    data: ProblemData, sequences: Sequences, machine: int, place: int, goal: int, heat: float, rng: Stream
) -> bool:
    """Move a job to the best other place on its machine, if Metropolis allows."""
    saving = _saving(data, sequences, machine, place)
    added, best_place = _best_gap(data, sequences, machine, sequences.jobs[machine, place], place, place)
    change = added - saving
    if best_place == NONE or _loss(sequences.load[machine], change, goal) > acceptable_loss(rng, heat):
        return False
    shift(sequences.jobs[machine], place, best_place)
    sequences.load[machine] += change
    return True


@inline
def _transfer(
    data: ProblemData,
    sequences: Sequences,
    source: int,
    place: int,
    target: int,
    gone: int,
    goal: int,
    heat: float,
    rng: Stream,
) -> bool:
    """Move a job to its best place on another machine, if Metropolis allows. The job at `gone`, if any, comes back."""
    job = sequences.jobs[source, place]
    source_change = -_saving(data, sequences, source, place)
    target_change = 0
    other = return_place = NONE
    if gone != NONE:
        other = sequences.jobs[target, gone]
        added, return_place = _best_gap(data, sequences, source, other, place, NONE)
        source_change += added
        target_change -= _saving(data, sequences, target, gone)
    added, best_place = _best_gap(data, sequences, target, job, gone, NONE)
    target_change += added
    loss = _loss(sequences.load[source], source_change, goal) + _loss(sequences.load[target], target_change, goal)
    if loss > acceptable_loss(rng, heat):
        return False
    _take(sequences, source, place)
    if gone != NONE:
        _take(sequences, target, gone)
        _put(sequences, source, other, return_place)
    _put(sequences, target, job, best_place)
    sequences.load[source] += source_change
    sequences.load[target] += target_change
    return True


@inline
def _try_move(
    data: ProblemData, sequences: Sequences, source: int, goal: int, heat: float, rng: Stream
) -> tuple[bool, int]:
    """For a random job of a machine, mostly to one of its quickest. Returns whether it was made, and its steps."""
    place = below(rng, sequences.length[source])
    job = sequences.jobs[source, place]
    choices = data.first_option[job + 1] - data.first_option[job]
    target = data.machine[sequences.quickest[data.first_option[job] + int(choices * uniform(rng) ** 3)]]
    steps = _STEPS_PER_GAP * sequences.length[target]
    if target == source:
        return _shift_within(data, sequences, source, place, goal, heat, rng), steps
    gone = below(rng, sequences.length[target]) if sequences.length[target] and uniform(rng) < _SWAP else NONE
    if gone != NONE:
        if sequences.option[sequences.jobs[target, gone], source] == NONE:
            return False, steps
        steps += _STEPS_PER_GAP * sequences.length[source]
    return _transfer(data, sequences, source, place, target, gone, goal, heat, rng), steps


@kernel
def _anneal(
    data: ProblemData, sequences: Sequences, best: Timetable, walker: Timetable, effort: Effort, hot: float, cold: float
) -> int:
    """`goal` is the makespan to reach next: one tick below the best so far."""
    for job in best.order:
        machine = data.machine[best.option[job]]
        _put(sequences, machine, job, sequences.length[machine])
        sequences.load[machine] += _saving(data, sequences, machine, sequences.length[machine] - 1)
    goal = _makespan(sequences) - 1
    spent = 0.0
    moves = 0
    heat = hot
    while goes_on(effort, spent, moves, float(goal + 1)):
        source = _source(sequences, goal, effort.rng)
        spent += _STEPS_PER_MOVE
        if not sequences.length[source]:
            continue
        if moves % _MOVES_PER_TEMPERATURE == 0:
            heat = temperature(effort, spent, hot, cold)
        is_made, steps = _try_move(data, sequences, source, goal, heat, effort.rng)
        moves += 1
        spent += steps
        if is_made and sequences.load[source] <= goal and _makespan(sequences) <= goal:
            goal = _makespan(sequences) - 1
            _record(sequences, best)
    _record(sequences, walker)
    return moves
