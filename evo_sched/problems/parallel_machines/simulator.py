"""The event simulator. An inspection's result is drawn when the attempt ends, from the scenario, job and attempt."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.core.jit import Ints, inline, ints, kernel, routine
from evo_sched.core.primitives import NEVER, copy, fill, scramble, unit_interval
from evo_sched.problems.parallel_machines.choice import NOBODY, Scene, choose, next_seat, scene_for
from evo_sched.problems.parallel_machines.policy import Policy, Queues, queues_of
from evo_sched.problems.parallel_machines.station import JOB, MACHINE, PASSED, SETUP, START, Station
from evo_sched.problems.shared.downtime import clear_of

Seeds = NDArray[np.uint64]
"""One number per scenario."""


class Outcomes(NamedTuple):
    """A row per scenario."""

    completions: Ints
    setups: Ints
    reworks: Ints


class _Books(NamedTuple):
    running: Ints
    row: Ints
    """By machine: the job in it, and that attempt's row in the log."""
    attempts: Ints
    log: Ints


@inline
def _enter(queues: Queues, scene: Scene, job: int) -> None:
    seat, queue = queues.seat[job], queues.queue[job]
    scene.waiting[seat >> 6] |= np.uint64(1) << np.uint64(seat & 63)
    scene.front[queue] = min(scene.front[queue], seat) if scene.size[queue] else seat
    scene.size[queue] += 1


@inline
def _leave(queues: Queues, scene: Scene, job: int) -> None:
    seat, queue = queues.seat[job], queues.queue[job]
    scene.waiting[seat >> 6] ^= np.uint64(1) << np.uint64(seat & 63)
    scene.size[queue] -= 1
    if scene.size[queue] and scene.front[queue] == seat:
        scene.front[queue] = next_seat(scene, seat)


@inline
def _arrive(station: Station, queues: Queues, scene: Scene, job: int, now: int) -> None:
    _enter(queues, scene, job)
    machine = queues.queue[job] - len(station.risk)
    while machine >= 0 and scene.awaited[machine] < queues.first_seat[queues.queue[job] + 1]:
        if station.release[queues.job_at[scene.awaited[machine]]] > now:
            break
        scene.awaited[machine] += 1


@inline
def _fails(station: Station, seed: np.uint64, job: int, attempt: int, machine: int) -> bool:
    draw = unit_interval(scramble(scramble(seed ^ station.luck[job]) + np.uint64(attempt)))
    return draw < station.risk[station.family[job], machine]


@inline
def _wait_for_repair(station: Station, scene: Scene, machine: int, job: int, now: int) -> bool:
    """A job is not tied to a machine that would stop before it is done. The machine chooses again afterwards."""
    length = station.setups[scene.family[machine], station.family[job]] + station.time[job]
    scene.free[machine] = clear_of(station.downtime, machine, now, length)
    return scene.free[machine] > now


@routine
def _play(
    station: Station, queues: Queues, scene: Scene, books: _Books, seed: np.uint64, ends: Ints
) -> tuple[int, int]:
    """One scenario. Returns the time in setups and the number of attempts."""
    jobs, machines = len(station.time), len(station.available)
    copy(station.available, scene.free)
    copy(station.first_family, scene.family)
    copy(queues.first_seat[len(station.risk) : -1], scene.awaited)
    fill(books.running, NOBODY)
    fill(books.attempts, 0)
    now = arrived = waiting = setups = rows = 0
    while now < NEVER:
        while arrived < jobs and station.release[station.arrivals[arrived]] <= now:
            _arrive(station, queues, scene, station.arrivals[arrived], now)
            arrived, waiting = arrived + 1, waiting + 1
        for machine in range(machines):
            job = books.running[machine]
            if job != NOBODY and scene.free[machine] <= now:
                books.running[machine], ends[job] = NOBODY, now
                if _fails(station, seed, job, books.attempts[job], machine):
                    _enter(queues, scene, job)
                    waiting += 1
                elif books.row[machine] < len(books.log):
                    books.log[books.row[machine], PASSED] = 1
        upcoming = station.release[station.arrivals[arrived]] if arrived < jobs else NEVER
        for machine in range(machines):
            job = choose(station, queues, scene, machine, now) if waiting and scene.free[machine] <= now else NOBODY
            if job != NOBODY and not _wait_for_repair(station, scene, machine, job, now):
                _leave(queues, scene, job)
                setup = station.setups[scene.family[machine], station.family[job]]
                scene.free[machine], scene.family[machine] = now + setup + station.time[job], station.family[job]
                books.running[machine], books.row[machine], books.attempts[job] = job, rows, books.attempts[job] + 1
                if rows < len(books.log):
                    entry = books.log[rows]
                    entry[JOB], entry[MACHINE], entry[START], entry[SETUP] = job, machine, now + setup, setup
                waiting, setups, rows = waiting - 1, setups + setup, rows + 1
            if scene.free[machine] > now or books.running[machine] != NOBODY:
                upcoming = min(upcoming, scene.free[machine])
        now = upcoming
    return setups, rows


@kernel
def _play_all(station: Station, queues: Queues, scene: Scene, books: _Books, seeds: Seeds, outcomes: Outcomes) -> None:
    for row in range(len(seeds)):
        setups, attempts = _play(station, queues, scene, books, seeds[row], outcomes.completions[row])
        outcomes.setups[row], outcomes.reworks[row] = setups, attempts - len(station.time)


def play(station: Station, queues: Queues, seeds: Seeds, log: Ints | None = None) -> Outcomes:
    outcomes = Outcomes(ints(len(seeds), len(station.time)), *ints(2, len(seeds)))
    running, row = ints(2, len(station.available))
    books = _Books(running, row, ints(len(station.time)), ints(0, 5) if log is None else log)
    _play_all(station, queues, scene_for(station), books, seeds, outcomes)
    return outcomes


def log_of(station: Station, policy: Policy, seed: Seeds) -> Ints:
    """The attempts of one scenario, in the order in which they were decided."""
    queues = queues_of(station, policy)
    log = ints(len(station.time) + int(play(station, queues, seed).reworks[0]), 5)
    play(station, queues, seed, log)
    return log
