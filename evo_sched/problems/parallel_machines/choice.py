"""The decision of an idle machine. It sees who waits and when the machines are free, and no inspection result."""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from evo_sched.core.jit import Ints, inline, ints, routine, signed, unsigned, zeros
from evo_sched.core.primitives import fill
from evo_sched.formulas.program import run
from evo_sched.problems.parallel_machines import terms
from evo_sched.problems.parallel_machines.instance import HOPELESS
from evo_sched.problems.parallel_machines.policy import ATCS, EDDR, FORMULA, Queues
from evo_sched.problems.parallel_machines.station import Station
from evo_sched.problems.shared.downtime import clear_of

NOBODY = -1


class Scene(NamedTuple):
    """What can be seen on the floor."""

    waiting: NDArray[np.uint64]
    """A bit per seat."""
    size: Ints
    front: Ints
    """By queue: the first seat that is taken."""
    awaited: Ints
    """By machine: the first seat of its own queue whose job has not yet arrived."""
    free: Ints
    family: Ints


def scene_for(station: Station) -> Scene:
    families, machines = station.risk.shape
    count, front = ints(2, families + machines)
    return Scene(zeros((len(station.time) // 64 + 1,), np.uint64), count, front, *ints(3, machines))


@inline
def next_seat(scene: Scene, seat: int) -> int:
    """The next seat that is taken. There must be one."""
    word = (seat + 1) >> 6
    bits = scene.waiting[word] & (~np.uint64(0) << np.uint64((seat + 1) & 63))
    while not bits:
        word += 1
        bits = scene.waiting[word]
    return 64 * word + signed(trailing_zeros(bits))


@inline
def expected_end(station: Station, queues: Queues, job: int, machine: int, begin: float, setup: float) -> float:
    """The paper's ECT, with the policy's preference."""
    family, time = station.family[job], station.time[job]
    if len(station.downtime.stops):
        begin = clear_of(station.downtime, machine, begin, setup + time)
    rework = station.risk[family, machine] * queues.weights.nr * (station.mean_setup[family] + time)
    return begin + setup + time + rework + queues.preference[family, machine]


@inline
def candidate(station: Station, queues: Queues, scene: Scene, queue: int, machine: int, now: int) -> int:
    """What a queue offers: its first job if the two prefer each other, else the first that ends sooner here."""
    seat, home = scene.front[queue], queues.home[queue]
    if home == machine or queues.favourite[machine] == queue:
        return queues.job_at[seat]
    begin = float(max(scene.free[home], now))
    before = scene.family[home]
    margin = queues.weights.margin * queues.mean_time
    for left in range(min(scene.size[queue], 64) - 1, -1, -1):
        job = queues.job_at[seat]
        family = station.family[job]
        setup, setup_here = float(station.setups[before, family]), float(station.setups[scene.family[machine], family])
        there = expected_end(station, queues, job, home, begin, setup)
        if there > expected_end(station, queues, job, machine, float(now), setup_here) + margin:
            return job
        begin, before = begin + setup + station.time[job], family
        seat = next_seat(scene, seat) if left else seat
    return NOBODY


@inline
def _by_eddr(station: Station, queues: Queues, scene: Scene, machine: int, now: int) -> int:
    """A machine takes the next job that is meant for it. While that has not arrived, others may fill the gap."""
    weights, own, latest_end = queues.weights, len(station.risk) + machine, math.inf
    if scene.size[own] and scene.front[own] < scene.awaited[machine]:
        return queues.job_at[scene.front[own]]
    if scene.awaited[machine] < queues.first_seat[own + 1]:
        latest_end = station.release[queues.job_at[scene.awaited[machine]]] + weights.patience * queues.mean_time
    best, least = NOBODY, math.inf
    for queue in range(len(scene.size) if latest_end >= now else 0):
        job = candidate(station, queues, scene, queue, machine, now) if scene.size[queue] else NOBODY
        if job != NOBODY and station.risk[station.family[job], machine] <= HOPELESS:
            setup, time = float(station.setups[scene.family[machine], station.family[job]]), station.time[job]
            end = expected_end(station, queues, job, machine, float(now), setup)
            slack = min(max(station.due[job] - end, 0.0), 10 * queues.mean_time)
            index = end + (weights.setup - 1) * setup + (weights.time - 1) * time + weights.slack * slack
            if index < least and end <= latest_end:
                best, least = job, index
    return best


@inline
def _by_index(station: Station, queues: Queues, scene: Scene, machine: int, now: int) -> int:
    """The least priority. ATCS, in logarithms, adds setup and slack, so a queue is read until no job can do better."""
    best, least = NOBODY, math.inf
    for family in range(len(station.risk)):
        if station.risk[family, machine] > HOPELESS:
            continue
        seat, is_atcs = scene.front[family], queues.rule == ATCS
        setup = station.setups[scene.family[machine], family] / queues.weights.k2 if is_atcs else 0.0
        for left in range(scene.size[family] - 1, -1, -1):
            job = queues.job_at[seat]
            slack = max(station.due[job] - station.time[job] - now, 0) / queues.weights.k1 if is_atcs else 0.0
            index = queues.priority[job] + setup + slack
            if index < least or (index == least and job < best):
                best, least = job, index
            if queues.priority[job] + setup >= least or not left:
                break
            seat = next_seat(scene, seat)
    return best


@inline
def _of_family(term: int, station: Station, scene: Scene, family: int, machine: int, now: int, waiting: int) -> float:
    if term == terms.SETUP:
        return station.unit * station.setups[scene.family[machine], family]
    if term == terms.REWORK:
        return station.risk[family, machine]
    if term == terms.FAMILY_QUEUE:
        return float(scene.size[family])
    return float(waiting) if term == terms.QUEUE_LENGTH else station.unit * now


@routine
def _by_formula(station: Station, queues: Queues, scene: Scene, machine: int, now: int) -> int:
    program, known, rivals, depth = queues.rating
    count, waiting = 0, 0
    for family in range(len(station.risk)):
        waiting += scene.size[family]
    for family in range(len(station.risk)):
        if not scene.size[family] or station.risk[family, machine] > HOPELESS:
            continue
        first, seat = count, scene.front[family]
        for left in range(min(scene.size[family], depth) - 1, -1, -1):
            rivals[unsigned(count)], count = queues.job_at[unsigned(seat)], count + 1
            seat = next_seat(scene, seat) if left else seat
        jobs = rivals[first:count]
        for row, term in enumerate(program.terms):
            values = program.values[row, first:count]
            if term < terms.SLACK:
                for column, job in enumerate(jobs):
                    values[column] = known[term, unsigned(job)]
            elif term == terms.SLACK:
                for column, job in enumerate(jobs):
                    values[column] = (
                        known[terms.DUE, unsigned(job)] - station.unit * now - known[terms.TIME, unsigned(job)]
                    )
            else:
                fill(values, _of_family(term, station, scene, family, machine, now, waiting))
    run(program, count)
    best, least = rivals[0] if count else NOBODY, math.inf
    for column, value in enumerate(program.values[program.result, :count]):
        if value <= least and (value < least or rivals[column] < best):
            best, least = rivals[column], value
    return best


@inline
def choose(station: Station, queues: Queues, scene: Scene, machine: int, now: int) -> int:
    if queues.rule == EDDR:
        return _by_eddr(station, queues, scene, machine, now)
    if queues.rule == FORMULA:
        return _by_formula(station, queues, scene, machine, now)
    return _by_index(station, queues, scene, machine, now)
