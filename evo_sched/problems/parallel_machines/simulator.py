"""The event simulator. An inspection's result is drawn when the attempt ends, from the scenario, job and attempt."""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.parallel_machines.dispatching import NOBODY, SimulationState, choose, next_seat, state_for
from evo_sched.problems.parallel_machines.model import JOB, MACHINE, PASSED, SETUP, START, ProblemData
from evo_sched.problems.parallel_machines.policy import Policy, Queues, queues_of
from evo_sched.problems.shared.downtime import clear_of
from evo_sched.problems.shared.scenarios import Seeds
from evo_sched.runtime.jit import Ints, inline, ints, kernel, routine
from evo_sched.runtime.primitives import NEVER, copy, fill, scramble, unit_interval


class Outcomes(NamedTuple):
    """A row per scenario."""

    completions: Ints
    setups: Ints
    reworks: Ints


class _Record(NamedTuple):
    running: Ints
    row: Ints
    """By machine: the job in it, and that attempt's row in the log."""
    attempts: Ints
    log: Ints


@inline
def _enter(queues: Queues, state: SimulationState, job: int) -> None:
    seat = queues.seat[job]
    queue = queues.queue[job]
    state.waiting[seat >> 6] |= np.uint64(1) << np.uint64(seat & 63)
    state.front[queue] = min(state.front[queue], seat) if state.size[queue] else seat
    state.size[queue] += 1


@inline
def _leave(queues: Queues, state: SimulationState, job: int) -> None:
    seat = queues.seat[job]
    queue = queues.queue[job]
    state.waiting[seat >> 6] ^= np.uint64(1) << np.uint64(seat & 63)
    state.size[queue] -= 1
    if state.size[queue] and state.front[queue] == seat:
        state.front[queue] = next_seat(state, seat)


@inline
def _arrive(data: ProblemData, queues: Queues, state: SimulationState, job: int, now: int) -> None:
    _enter(queues, state, job)
    machine = queues.queue[job] - len(data.risk)
    while machine >= 0 and state.awaited[machine] < queues.first_seat[queues.queue[job] + 1]:
        if data.release[queues.job_at[state.awaited[machine]]] > now:
            break
        state.awaited[machine] += 1


@inline
def _fails(data: ProblemData, seed: np.uint64, job: int, attempt: int, machine: int) -> bool:
    draw = unit_interval(scramble(scramble(seed ^ data.job_seed[job]) + np.uint64(attempt)))
    return draw < data.risk[data.family[job], machine]


@inline
def _wait_for_repair(data: ProblemData, state: SimulationState, machine: int, job: int, now: int) -> bool:
    """A job is not tied to a machine that would stop before it is done. The machine chooses again afterwards."""
    length = data.setups[state.family[machine], data.family[job]] + data.time[job]
    state.free[machine] = clear_of(data.downtime, machine, now, length)
    return state.free[machine] > now


@inline
def _inspect(
    data: ProblemData, queues: Queues, state: SimulationState, record: _Record, seed: np.uint64, now: int, ends: Ints
) -> int:
    """Inspect every attempt that is over. Returns how many have failed, and so wait again."""
    failed = 0
    for machine in range(len(state.free)):
        job = record.running[machine]
        if job != NOBODY and state.free[machine] <= now:
            record.running[machine] = NOBODY
            ends[job] = now
            if _fails(data, seed, job, record.attempts[job], machine):
                _enter(queues, state, job)
                failed += 1
            elif record.row[machine] < len(record.log):
                record.log[record.row[machine], PASSED] = 1
    return failed


@inline
def _start(
    data: ProblemData, state: SimulationState, record: _Record, machine: int, job: int, now: int, row: int
) -> int:
    """Begin an attempt, and write it into this row of the log if there is one. Returns its setup."""
    setup = data.setups[state.family[machine], data.family[job]]
    state.free[machine] = now + setup + data.time[job]
    state.family[machine] = data.family[job]
    record.running[machine] = job
    record.row[machine] = row
    record.attempts[job] += 1
    if row < len(record.log):
        entry = record.log[row]
        entry[JOB] = job
        entry[MACHINE] = machine
        entry[START] = now + setup
        entry[SETUP] = setup
    return setup


@routine
def _play(
    data: ProblemData, queues: Queues, state: SimulationState, record: _Record, seed: np.uint64, ends: Ints
) -> tuple[int, int]:
    """One scenario. Returns the time in setups and the number of attempts."""
    jobs = len(data.time)
    copy(data.available, state.free)
    copy(data.first_family, state.family)
    copy(queues.first_seat[len(data.risk) : -1], state.awaited)
    fill(record.running, NOBODY)
    fill(record.attempts, 0)
    now = arrived = waiting = setups = attempts = 0
    while now < NEVER:
        while arrived < jobs and data.release[data.arrivals[arrived]] <= now:
            _arrive(data, queues, state, data.arrivals[arrived], now)
            arrived += 1
            waiting += 1
        waiting += _inspect(data, queues, state, record, seed, now, ends)
        next_event = data.release[data.arrivals[arrived]] if arrived < jobs else NEVER
        for machine in range(len(data.available)):
            job = choose(data, queues, state, machine, now) if waiting and state.free[machine] <= now else NOBODY
            if job != NOBODY and not _wait_for_repair(data, state, machine, job, now):
                _leave(queues, state, job)
                setups += _start(data, state, record, machine, job, now, attempts)
                waiting -= 1
                attempts += 1
            if state.free[machine] > now or record.running[machine] != NOBODY:
                next_event = min(next_event, state.free[machine])
        now = next_event
    return setups, attempts


@kernel
def _play_all(
    data: ProblemData, queues: Queues, state: SimulationState, record: _Record, seeds: Seeds, outcomes: Outcomes
) -> None:
    for row in range(len(seeds)):
        setups, attempts = _play(data, queues, state, record, seeds[row], outcomes.completions[row])
        outcomes.setups[row] = setups
        outcomes.reworks[row] = attempts - len(data.time)


def play(data: ProblemData, queues: Queues, seeds: Seeds, log: Ints | None = None) -> Outcomes:
    outcomes = Outcomes(ints(len(seeds), len(data.time)), *ints(2, len(seeds)))
    running, row = ints(2, len(data.available))
    record = _Record(running, row, ints(len(data.time)), ints(0, 5) if log is None else log)
    _play_all(data, queues, state_for(data), record, seeds, outcomes)
    return outcomes


def log_of(data: ProblemData, policy: Policy, seed: Seeds) -> Ints:
    """The attempts of one scenario, in the order in which they were decided."""
    queues = queues_of(data, policy)
    log = ints(len(data.time) + int(play(data, queues, seed).reworks[0]), 5)
    play(data, queues, seed, log)
    return log
