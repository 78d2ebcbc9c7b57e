"""The makespan of a hybrid flow shop: an order of the jobs, decoded stage by stage, is annealed.

The first stage takes the jobs in that order, and every later one as they arrive. Every other variant works on the
mirrored shop, which is the better way round where the late stages are the busy ones.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.job_shop.features import RETIMING, Feature
from evo_sched.problems.job_shop.model import ProblemData, Timetable, timetable_for
from evo_sched.runtime.jit import Ints, ints, kernel, own, routine, unsigned
from evo_sched.runtime.primitives import (
    StopFlag,
    below,
    copy,
    fill,
    sort_nearly_sorted,
    stream,
    swap_or_shift,
    uniform,
)

HANDLES = RETIMING | Feature.ALTERNATIVES
MOVES_PER_SIZE, STEPS_PER_OPERATION = 100, 15
_HOT, _COLD = 0.05, 0.005
"""Of a mean operation. Most moves change the makespan by far less than one."""
_SWAP = 0.5


class Stages(NamedTuple):
    times: Ints
    """By stage and job."""
    machines: Ints
    """How many each stage has."""


class _Pass(NamedTuple):
    queue: Ints
    ready: Ints
    free: Ints
    machine: Ints
    start: Ints
    """The last two by stage and job."""


def stages_of(data: ProblemData) -> Stages | None:
    """Where all jobs pass the same groups of identical machines, in one order."""
    jobs = len(data.release)
    choices = np.diff(data.first_option)
    count = len(data.job) // jobs
    if count < 2 or jobs < 4 or np.ptp(np.diff(data.first_operation)):
        return None
    if np.ptp(choices.reshape(jobs, count), axis=0).any():
        return None
    owner = np.repeat(np.arange(len(choices)), choices)
    times = data.time[data.first_option[:-1]]
    machines = data.machine[np.lexsort((data.machine, owner))].reshape(jobs, -1)
    if np.ptp(machines, axis=0).any() or len(set(machines[0])) < machines.shape[1] or (data.time != times[owner]).any():
        return None
    return Stages(np.ascontiguousarray(times.reshape(jobs, count).T), choices[:count].copy())


def timetable_of(data: ProblemData, stages: Stages, variant: int, size: int, seed: int, stop: StopFlag) -> Timetable:
    """Its order and options, untimed."""
    is_mirrored = variant % 2 == 1
    if is_mirrored:
        stages = Stages(stages.times[::-1].copy(), stages.machines[::-1].copy())
    count, jobs = stages.times.shape
    work = _Pass(ints(jobs), ints(jobs), ints(int(stages.machines.max())), ints(count, jobs), ints(count, jobs))
    order = own(_johnson_like(stages))
    scale = float(stages.times.mean())
    effort = Effort(float(size * MOVES_PER_SIZE), 0.0, 1.0, -np.inf, stream(seed), stop)
    _anneal(stages, order, own(order), work, effort, _HOT * scale, _COLD * scale)
    starts, machines = (
        (-(work.start + stages.times)[::-1], work.machine[::-1]) if is_mirrored else (work.start, work.machine)
    )
    table = timetable_for(data)
    ends = starts + (stages.times[::-1] if is_mirrored else stages.times)
    table.order[:] = np.lexsort((ends.T.ravel(), starts.T.ravel()))
    by_machine = np.lexsort((data.machine, np.repeat(np.arange(count * jobs), np.diff(data.first_option))))
    table.option[:] = by_machine[data.first_option[:-1] + machines.T.ravel()]
    return table


def _johnson_like(stages: Stages) -> Ints:
    """Jobs that reach the busiest stage soon come first, and those that leave the shop soon after it last."""
    busiest = int((stages.times.sum(axis=1) / stages.machines).argmax())
    heads, tails = stages.times[:busiest].sum(axis=0), stages.times[busiest + 1 :].sum(axis=0)
    return np.argsort(heads / max(heads.mean(), 1) - tails / max(tails.mean(), 1), kind="stable")


@routine
def _decode(stages: Stages, order: Ints, work: _Pass) -> float:
    """The makespan, blended with the last stage's mean end, which tells orders of one makespan apart."""
    queue = work.queue
    ready = work.ready
    free = work.free
    copy(order, queue)
    fill(ready, 0)
    for stage, machines in enumerate(stages.machines):
        sort_nearly_sorted(queue, ready)
        fill(free, 0)
        for item in queue:
            job = unsigned(item)
            first = 0
            soonest = free[0]
            for machine in range(1, machines):
                first, soonest = (machine, free[machine]) if free[machine] < soonest else (first, soonest)
            work.machine[stage, job] = first
            work.start[stage, job] = max(soonest, ready[job])
            free[unsigned(first)] = ready[job] = max(soonest, ready[job]) + stages.times[stage, job]
    last = total = 0
    for end in free[: stages.machines[-1]]:
        last = max(last, end)
        total += end
    return (last + total / stages.machines[-1]) / 2


@kernel
def _anneal(stages: Stages, order: Ints, best: Ints, work: _Pass, effort: Effort, hot: float, cold: float) -> None:
    """Steps are moves here. The pass is left as that of the best order."""
    rng = effort.rng
    count = len(order)
    moves = 0.0
    cost = least = _decode(stages, order, work)
    while goes_on(effort, moves, int(moves), least):
        here = below(rng, count)
        is_swap = uniform(rng) < _SWAP
        moves += 1
        distance = 1 + int((count - 1) * uniform(rng) ** 3)
        there = (here + (distance if uniform(rng) < 0.5 else -distance)) % count
        swap_or_shift(order, here, there, is_swap)
        tried = _decode(stages, order, work)
        if tried > cost + acceptable_loss(rng, temperature(effort, moves, hot, cold)):
            swap_or_shift(order, there, here, is_swap)
            continue
        cost = tried
        if cost < least:
            least = cost
            copy(order, best)
    _decode(stages, best, work)
