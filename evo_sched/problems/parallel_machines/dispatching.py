"""Which job an idle machine takes: by EDDR, a priority index or a formula. No future inspection result is visible."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.formulas.program import run
from evo_sched.problems.parallel_machines import terms
from evo_sched.problems.parallel_machines.instance import HOPELESS
from evo_sched.problems.parallel_machines.model import ProblemData
from evo_sched.problems.parallel_machines.policy import ATCS, EDDR, FORMULA, Queues
from evo_sched.problems.shared.downtime import clear_of
from evo_sched.runtime.jit import Ints, inline, ints, routine, signed, unsigned, zeros
from evo_sched.runtime.primitives import fill, trailing_zeros

NOBODY = -1
_LONGEST_LOOK = 64
"""Jobs of a queue, which bounds the cost of a decision."""
_MOST_SLACK = 10
"""In mean times. Beyond it, no job is less urgent than another."""


class SimulationState(NamedTuple):
    """What a policy can see."""

    waiting: NDArray[np.uint64]
    """A bit per seat."""
    size: Ints
    front: Ints
    """By queue: the first seat that is taken."""
    awaited: Ints
    """By machine: the first seat of its own queue whose job has not yet arrived."""
    free: Ints
    family: Ints


def state_for(data: ProblemData) -> SimulationState:
    families, machines = data.risk.shape
    count, front = ints(2, families + machines)
    return SimulationState(zeros((len(data.time) // 64 + 1,), np.uint64), count, front, *ints(3, machines))


@inline
def next_seat(state: SimulationState, seat: int) -> int:
    """The next seat that is taken. There must be one."""
    word = (seat + 1) >> 6
    bits = state.waiting[word] & (~np.uint64(0) << np.uint64((seat + 1) & 63))
    while not bits:
        word += 1
        bits = state.waiting[word]
    return 64 * word + signed(trailing_zeros(bits))


@inline
def expected_end(data: ProblemData, queues: Queues, job: int, machine: int, begin: float, setup: float) -> float:
    """The paper's ECT, with the policy's preference."""
    family = data.family[job]
    time = data.time[job]
    if len(data.downtime.stops):
        begin = clear_of(data.downtime, machine, begin, setup + time)
    rework = data.risk[family, machine] * queues.weights.nr * (data.mean_setup[family] + time)
    return begin + setup + time + rework + queues.preference[family, machine]


@inline
def candidate(data: ProblemData, queues: Queues, state: SimulationState, queue: int, machine: int, now: int) -> int:
    """What a queue offers: its first job if the two prefer each other, else the first that ends sooner here."""
    seat = state.front[queue]
    home = queues.home[queue]
    if home == machine or queues.favourite[machine] == queue:
        return queues.job_at[seat]
    begin = float(max(state.free[home], now))
    before = state.family[home]
    margin = queues.weights.margin * queues.mean_time
    for left in range(min(state.size[queue], _LONGEST_LOOK) - 1, -1, -1):
        job = queues.job_at[seat]
        family = data.family[job]
        setup = float(data.setups[before, family])
        setup_here = float(data.setups[state.family[machine], family])
        there = expected_end(data, queues, job, home, begin, setup)
        if there > expected_end(data, queues, job, machine, float(now), setup_here) + margin:
            return job
        begin = begin + setup + data.time[job]
        before = family
        seat = next_seat(state, seat) if left else seat
    return NOBODY


@inline
def _by_eddr(data: ProblemData, queues: Queues, state: SimulationState, machine: int, now: int) -> int:
    """A machine takes the next job that is meant for it. While that has not arrived, others may fill the gap."""
    weights = queues.weights
    own = len(data.risk) + machine
    latest_end = math.inf
    if state.size[own] and state.front[own] < state.awaited[machine]:
        return queues.job_at[state.front[own]]
    if state.awaited[machine] < queues.first_seat[own + 1]:
        latest_end = data.release[queues.job_at[state.awaited[machine]]] + weights.patience * queues.mean_time
    best, least = NOBODY, math.inf
    for queue in range(len(state.size) if latest_end >= now else 0):
        job = candidate(data, queues, state, queue, machine, now) if state.size[queue] else NOBODY
        if job != NOBODY and data.risk[data.family[job], machine] <= HOPELESS:
            setup = float(data.setups[state.family[machine], data.family[job]])
            time = data.time[job]
            end = expected_end(data, queues, job, machine, float(now), setup)
            slack = min(max(data.due[job] - end, 0.0), _MOST_SLACK * queues.mean_time)
            index = end + (weights.setup - 1) * setup + (weights.time - 1) * time + weights.slack * slack
            if index < least and end <= latest_end:
                best, least = job, index
    return best


@inline
def _by_index(data: ProblemData, queues: Queues, state: SimulationState, machine: int, now: int) -> int:
    """The least priority. ATCS, in logarithms, adds setup and slack, so a queue is read until no job can do better."""
    best, least = NOBODY, math.inf
    for family in range(len(data.risk)):
        if data.risk[family, machine] > HOPELESS:
            continue
        seat = state.front[family]
        is_atcs = queues.rule == ATCS
        setup = data.setups[state.family[machine], family] / queues.weights.k2 if is_atcs else 0.0
        for left in range(state.size[family] - 1, -1, -1):
            job = queues.job_at[seat]
            slack = max(data.due[job] - data.time[job] - now, 0) / queues.weights.k1 if is_atcs else 0.0
            index = queues.priority[job] + setup + slack
            if index < least or (index == least and job < best):
                best, least = job, index
            if queues.priority[job] + setup >= least or not left:
                break
            seat = next_seat(state, seat)
    return best


@inline
def _of_family(
    term: int, data: ProblemData, state: SimulationState, family: int, machine: int, now: int, waiting: int
) -> float:
    if term == terms.SETUP:
        return data.unit * data.setups[state.family[machine], family]
    if term == terms.REWORK:
        return data.risk[family, machine]
    if term == terms.FAMILY_QUEUE:
        return float(state.size[family])
    return float(waiting) if term == terms.QUEUE_LENGTH else data.unit * now


@routine
def _by_formula(data: ProblemData, queues: Queues, state: SimulationState, machine: int, now: int) -> int:
    program, known, rivals, depth = queues.rating
    count = 0
    waiting = 0
    for family in range(len(data.risk)):
        waiting += state.size[family]
    for family in range(len(data.risk)):
        if not state.size[family] or data.risk[family, machine] > HOPELESS:
            continue
        first = count
        seat = state.front[family]
        for left in range(min(state.size[family], depth) - 1, -1, -1):
            rivals[unsigned(count)] = queues.job_at[unsigned(seat)]
            count += 1
            seat = next_seat(state, seat) if left else seat
        jobs = rivals[first:count]
        for row, term in enumerate(program.terms):
            values = program.values[row, first:count]
            if term < terms.SLACK:
                for column, job in enumerate(jobs):
                    values[column] = known[term, unsigned(job)]
            elif term == terms.SLACK:
                for column, job in enumerate(jobs):
                    values[column] = (
                        known[terms.DUE, unsigned(job)] - data.unit * now - known[terms.TIME, unsigned(job)]
                    )
            else:
                fill(values, _of_family(term, data, state, family, machine, now, waiting))
    run(program, count)
    best, least = rivals[0] if count else NOBODY, math.inf
    for column, value in enumerate(program.values[program.result, :count]):
        if value <= least and (value < least or rivals[column] < best):
            best, least = rivals[column], value
    return best


@inline
def choose(data: ProblemData, queues: Queues, state: SimulationState, machine: int, now: int) -> int:
    if queues.rule == EDDR:
        return _by_eddr(data, queues, state, machine, now)
    if queues.rule == FORMULA:
        return _by_formula(data, queues, state, machine, now)
    return _by_index(data, queues, state, machine, now)
