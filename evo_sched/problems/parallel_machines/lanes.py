"""A fixed list of jobs per machine, with running sums from which a change is priced."""

import math
from typing import NamedTuple

import numpy as np

from evo_sched.core.jit import Floats, Ints, floats, inline, ints, kernel, own, routine
from evo_sched.problems.parallel_machines.station import Station
from evo_sched.problems.shared.downtime import clear_of
from evo_sched.problems.shared.pricing import Prices, job_cost


class Model(NamedTuple):
    """Under rework a job is taken to last as long as it is expected to, which is all that lists can be priced by."""

    station: Station
    prices: Prices
    attempts: Floats
    """By family and machine."""
    penalty: Floats
    near: Ints
    """Where families are many: for each job some that are quickly set up after it, then some before it."""
    is_sum: bool
    is_convex: bool
    """Whether delaying a list never costs less than its slope says."""
    is_rigid: bool
    """Whether a list's jobs all move by as much as the first, because nothing ever waits."""


class Lanes(NamedTuple):
    """By machine and place. The running values at a place are those before its job."""

    size: Ints
    job: Ints
    end: Floats
    cost: Floats
    slope: Floats
    latest: Floats
    next_wait: Ints
    """The next place, from this one on, at which the machine waits for its job."""
    seat: Ints
    """By job: its machine and place."""


State = tuple[float, int, float, float]
"""After some jobs: the time, the family, the cost, and the greatest lateness."""


def lanes_of(order: Ints, machine: Ints, machines: int) -> Lanes:
    """Each machine's jobs in this order, with room for more."""
    size = np.bincount(machine, minlength=machines)
    room = min(len(order), 2 * int(size.max()) + 16) + 1
    job, by_machine = ints(machines, room), order[np.argsort(machine[order], kind="stable")]
    job[np.arange(room) < size[:, None]] = by_machine
    end, cost, slope, latest = floats(4, machines, room)
    return Lanes(own(size), job, end, cost, slope, latest, ints(machines, room), ints(len(order), 2))


def placements(lanes: Lanes) -> tuple[Floats, Ints]:
    """Each job's rank by the time at which its machine is free for it, and that machine."""
    machines, places = np.nonzero(np.arange(lanes.job.shape[1]) < lanes.size[:, None])
    rank, machine = np.zeros(len(places)), ints(len(places))
    jobs = lanes.job[machines, places]
    rank[jobs[np.argsort(lanes.end[machines, places], kind="stable")]], machine[jobs] = np.arange(len(jobs)), machines
    return rank, machine


@inline
def state_at(model: Model, lanes: Lanes, machine: int, place: int) -> State:
    station = model.station
    family = station.family[lanes.job[machine, place - 1]] if place else station.first_family[machine]
    return lanes.end[machine, place], family, lanes.cost[machine, place], lanes.latest[machine, place]


@inline
def after_job(model: Model, state: State, machine: int, job: int) -> State:
    station, family = model.station, model.station.family[job]
    setup = station.setups[state[1], family]
    begin, length = max(state[0], station.release[job]), setup + station.time[job] * model.attempts[family, machine]
    if len(station.downtime.stops):
        begin = clear_of(station.downtime, machine, begin, length)
    end = begin + length
    cost = job_cost(model.prices, job, end) + model.prices.setup * setup + model.penalty[family, machine]
    return end, family, state[2] + cost, max(state[3], end - station.due[job])


@routine
def refresh(model: Model, lanes: Lanes, machine: int, first: int) -> None:
    """Bring the running values up to date from this place on."""
    prices, size, jobs = model.prices, lanes.size[machine], lanes.job[machine]
    lanes.end[machine, 0], lanes.latest[machine, 0] = model.station.available[machine], -math.inf
    state, slope = state_at(model, lanes, machine, first), lanes.slope[machine, first]
    for place in range(first, size):
        state = after_job(model, state, machine, jobs[place])
        slope += prices.completion + prices.tardiness[jobs[place]] * (state[0] > prices.due[jobs[place]])
        lanes.seat[jobs[place], 0], lanes.seat[jobs[place], 1] = machine, place
        lanes.end[machine, place + 1], lanes.cost[machine, place + 1] = state[0], state[2]
        lanes.slope[machine, place + 1], lanes.latest[machine, place + 1] = slope, state[3]
    lanes.next_wait[machine, size] = size
    for place in range(-1 if model.is_rigid else size - 1, -1, -1):
        waits = model.station.release[jobs[place]] > lanes.end[machine, place]
        following = place if waits else lanes.next_wait[machine, place + 1]
        if place < first and lanes.next_wait[machine, place] == following < first:
            break
        lanes.next_wait[machine, place] = following


@inline
def whole_cost(model: Model, lanes: Lanes) -> float:
    total, last, latest = 0.0, 0.0, -math.inf
    for machine, size in enumerate(lanes.size):
        total, latest = total + lanes.cost[machine, size], max(latest, lanes.latest[machine, size])
        last = max(last, lanes.end[machine, size] if size else 0.0)
    return total + model.prices.makespan * last + model.prices.lateness * latest


@kernel
def refresh_all(model: Model, lanes: Lanes) -> float:
    for machine in range(len(lanes.size)):
        refresh(model, lanes, machine, 0)
    return whole_cost(model, lanes)


@kernel
def price_orders(model: Model, genomes: Ints, costs: Floats) -> None:
    """In a genome, every number beyond the jobs begins the next machine's list."""
    station, prices = model.station, model.prices
    for row in range(len(genomes)):
        machine, last = 0, 0.0
        state = (float(station.available[0]), station.first_family[0], 0.0, -math.inf)
        for item in genomes[row]:
            if item < len(station.time):
                state = after_job(model, state, machine, item)
                last = max(last, state[0])
            else:
                machine += 1
                state = (float(station.available[machine]), station.first_family[machine], state[2], state[3])
        costs[row] = state[2] + prices.makespan * last + prices.lateness * state[3]
