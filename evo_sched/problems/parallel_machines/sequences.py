"""One sequence of jobs per machine, with prefix sums for evaluating a move incrementally."""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.parallel_machines.model import ProblemData
from evo_sched.problems.shared.downtime import clear_of
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, closing_cost, job_cost, job_slope
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel, own, routine
from evo_sched.runtime.primitives import NEVER


class Costing(NamedTuple):
    """Under rework a job is taken to last as long as it is expected to, which is all that lists can be priced by."""

    data: ProblemData
    objective: ObjectiveWeights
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


class Sequences(NamedTuple):
    """By machine and place. The running values at a place are those before its job."""

    size: Ints
    job: Ints
    end: Floats
    cost: Floats
    slope: Floats
    latest: Floats
    longest: Floats
    next_wait: Ints
    """The next place, from this one on, at which the machine waits for its job."""
    seat: Ints
    """By job: its machine and place."""


class State(NamedTuple):
    """A machine after some of its jobs."""

    time: float
    family: int
    cost: float
    latest: float
    longest: float
    """The greatest lateness and flow time so far."""


def sequences_of(order: Ints, machine: Ints, machines: int) -> Sequences:
    """Each machine's jobs in this order, with room for more."""
    size = np.bincount(machine, minlength=machines)
    room = min(len(order), 2 * int(size.max()) + 16) + 1
    job = ints(machines, room)
    by_machine = order[np.argsort(machine[order], kind="stable")]
    job[np.arange(room) < size[:, None]] = by_machine
    end, cost, slope, latest, longest = floats(5, machines, room)
    return Sequences(own(size), job, end, cost, slope, latest, longest, ints(machines, room), ints(len(order), 2))


def placements(sequences: Sequences) -> tuple[Floats, Ints]:
    """Each job's rank by the time at which its machine is free for it, and that machine."""
    machines, places = np.nonzero(np.arange(sequences.job.shape[1]) < sequences.size[:, None])
    rank = np.zeros(len(places))
    machine = ints(len(places))
    jobs = sequences.job[machines, places]
    rank[jobs[np.argsort(sequences.end[machines, places], kind="stable")]] = np.arange(len(jobs))
    machine[jobs] = machines
    return rank, machine


@inline
def state_at(costing: Costing, sequences: Sequences, machine: int, place: int) -> State:
    data = costing.data
    family = data.family[sequences.job[machine, place - 1]] if place else data.first_family[machine]
    return State(
        sequences.end[machine, place],
        family,
        sequences.cost[machine, place],
        sequences.latest[machine, place],
        sequences.longest[machine, place],
    )


@inline
def after_job(costing: Costing, state: State, machine: int, job: int) -> State:
    data = costing.data
    family = costing.data.family[job]
    setup = data.setups[state.family, family]
    begin = max(state.time, data.release[job])
    length = setup + data.time[job] * costing.attempts[family, machine]
    if len(data.downtime.stops):
        begin = clear_of(data.downtime, machine, begin, length)
    end = begin + length
    cost = job_cost(costing.objective, job, end) + costing.objective.setup * setup + costing.penalty[family, machine]
    if costing.is_sum:
        return State(end, family, state.cost + cost, state.latest, state.longest)
    latest = max(state.latest, end - data.due[job])
    return State(end, family, state.cost + cost, latest, max(state.longest, end - costing.objective.arrival[job]))


@routine
def refresh(costing: Costing, sequences: Sequences, machine: int, first: int) -> None:
    """Bring the running values up to date from this place on."""
    objective = costing.objective
    size = sequences.size[machine]
    jobs = sequences.job[machine]
    sequences.end[machine, 0] = costing.data.available[machine]
    sequences.latest[machine, 0] = -NEVER
    state = state_at(costing, sequences, machine, first)
    slope = sequences.slope[machine, first]
    for place in range(first, size):
        state = after_job(costing, state, machine, jobs[place])
        slope += job_slope(objective, jobs[place], state.time)
        sequences.seat[jobs[place], 0] = machine
        sequences.seat[jobs[place], 1] = place
        sequences.end[machine, place + 1] = state.time
        sequences.cost[machine, place + 1] = state.cost
        sequences.slope[machine, place + 1] = slope
        sequences.latest[machine, place + 1] = state.latest
        sequences.longest[machine, place + 1] = state.longest
    sequences.next_wait[machine, size] = size
    for place in range(-1 if costing.is_rigid else size - 1, -1, -1):
        waits = costing.data.release[jobs[place]] > sequences.end[machine, place]
        following = place if waits else sequences.next_wait[machine, place + 1]
        if place < first and sequences.next_wait[machine, place] == following < first:
            break
        sequences.next_wait[machine, place] = following


@inline
def whole_cost(costing: Costing, sequences: Sequences) -> float:
    total = 0.0
    last = longest = 0.0
    latest = -float(NEVER)
    for machine, size in enumerate(sequences.size):
        total += sequences.cost[machine, size]
        latest = max(latest, sequences.latest[machine, size])
        longest = max(longest, sequences.longest[machine, size])
        last = max(last, sequences.end[machine, size] if size else 0.0)
    return total + closing_cost(costing.objective, last, latest, longest)


@kernel
def refresh_all(costing: Costing, sequences: Sequences) -> float:
    for machine in range(len(sequences.size)):
        refresh(costing, sequences, machine, 0)
    return whole_cost(costing, sequences)


@kernel
def price_orders(genomes: Ints, costs: Floats, costing: Costing) -> None:
    """In a genome, every number beyond the jobs begins the next machine's list."""
    data = costing.data
    objective = costing.objective
    for row in range(len(genomes)):
        machine = 0
        last = 0.0
        state = State(float(data.available[0]), data.first_family[0], 0.0, -float(NEVER), 0.0)
        for item in genomes[row]:
            if item < len(data.time):
                state = after_job(costing, state, machine, item)
                last = max(last, state.time)
            else:
                machine += 1
                state = State(
                    float(data.available[machine]), data.first_family[machine], state.cost, state.latest, state.longest
                )
        costs[row] = state.cost + closing_cost(objective, last, state.latest, state.longest)
