"""The dispatcher: Bae's (2002) non-delay procedure, which a delay parameter widens to active schedules."""

from typing import NamedTuple

from evo_sched.problems.job_shop.dispatching.priorities import KEYS, first_by_rule
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, Queue
from evo_sched.problems.job_shop.model import (
    NONE,
    ProblemData,
    Timetable,
    append,
    earliest,
    first_free_copy,
    ready_with,
    reset,
)
from evo_sched.runtime.jit import Floats, Ints, inline, kernel, routine, unsigned
from evo_sched.runtime.primitives import NEVER


class Policy(NamedTuple):
    rule: int
    keys: Floats
    """Under the rule KEYS, the operation with the least key goes first."""
    option: Ints
    """By operation: a fixed option, or NONE."""
    time_weight: float
    """Free options are chosen by their start plus so many times their length. The paper has 0."""
    delay: float
    """0 gives non-delay schedules, and 1 active ones."""


@inline
def _offer(data: ProblemData, policy: Policy, table: Timetable, job: int, queue: Queue) -> None:
    """Choose the machine for a job's next operation, and note when that could claim it and when it would end."""
    operation = table.upcoming[job]
    if operation == data.first_operation[job + 1]:
        queue.claim[job] = queue.end[job] = queue.machine[job] = queue.fixture[job] = NEVER
        return
    ready = ready_with(data, table, operation, first_free_copy(data, table, operation))
    fixed = policy.option[operation]
    first, last = (
        (data.first_option[operation], data.first_option[operation + 1]) if fixed == NONE else (fixed, fixed + 1)
    )
    best = float(NEVER)
    best_free = NEVER
    for option in range(first, last):
        start, setup = earliest(data, table, operation, option, ready)
        free = table.free[data.machine[option]]
        claim = max(ready, start - setup)
        score = start + policy.time_weight * data.time[option] if policy.time_weight else float(claim)
        if option == first or score < best or (score == best and free < best_free):
            best = score
            best_free = free
            queue.setup[job] = setup
            queue.option[job] = option
            queue.claim[job] = claim
            queue.end[job] = start + data.time[option]
    queue.machine[job] = data.machine[queue.option[job]]
    queue.fixture[job] = data.fixture[operation]


@inline
def _first_by_key(policy: Policy, table: Timetable, queue: Queue, now: int) -> int:
    """Among the operations that can begin within the delay, which at most reaches to the first possible end."""
    first_end = NEVER
    for job in range(len(queue.end)):
        first_end = min(first_end, queue.end[job])
    latest = now + int(policy.delay * max(first_end - 1 - now, 0) + 0.5)
    count = 0
    for job in range(len(queue.claim)):
        queue.rivals[unsigned(count)] = job
        count += queue.claim[job] <= latest
    best = queue.rivals[0]
    for job in queue.rivals[1:count]:
        best = job if policy.keys[table.upcoming[job]] < policy.keys[table.upcoming[best]] else best
    return best


@inline
def _on_first_machine(queue: Queue, now: int, first: int, end: int) -> int:
    """List the jobs that can begin now on the lowest machine where any can, and count them."""
    machine = NEVER
    count = 0
    for job in range(unsigned(first), unsigned(end)):
        if queue.claim[job] == now and queue.machine[job] <= machine:
            count = count if queue.machine[job] == machine else 0
            machine = queue.machine[job]
            queue.rivals[count] = job
            count += 1
    return count


@inline
def _note_arrivals(data: ProblemData, policy: Policy, queue: Queue) -> None:
    """Keys may let an operation wait for any job, so there all are looked at from the start."""
    soonest = NEVER
    for job in range(len(data.release) - 1, -1, -1):
        soonest = queue.first_release[job] = 0 if policy.rule == KEYS else min(soonest, data.release[job])


@inline
def _renew_offers(
    data: ProblemData, policy: Policy, table: Timetable, queue: Queue, machine: int, fixture: int
) -> None:
    """Machines only get busier, so an offer elsewhere stands, unless a setup has become shorter."""
    stale = 0
    is_all = data.setups.shape[1] > 1
    for job in range(unsigned(queue.span[0]), unsigned(queue.span[1])):
        queue.rivals[unsigned(stale)] = job
        is_taken = (queue.machine[job] == machine) | ((queue.fixture[job] == fixture) & (fixture != NONE))
        stale += is_all | is_taken
    for job in queue.rivals[:stale]:
        _offer(data, policy, table, job, queue)


@inline
def _advance_to_next_claim(data: ProblemData, policy: Policy, table: Timetable, queue: Queue) -> int:
    """The earliest moment at which any job can claim a machine. The span takes in the jobs that arrive by then."""
    first, end = queue.span[0], queue.span[1]
    now = NEVER
    for claim in queue.claim[first:end]:
        now = min(now, claim)
    while end < len(data.release) and queue.first_release[end] <= now:
        _offer(data, policy, table, end, queue)
        now = min(now, queue.claim[end])
        end += 1
    while queue.claim[first] == NEVER:
        first += 1
    queue.span[0] = first
    queue.span[1] = end
    return now


@routine
def fill_table(data: ProblemData, priority_data: PriorityData, policy: Policy, queue: Queue, table: Timetable) -> None:
    """Only the span of jobs from the first that is not over to the last that has arrived is looked at."""
    reset(data, table)
    _note_arrivals(data, policy, queue)
    queue.span[0] = queue.span[1] = 0
    machine = fixture = NONE
    for place in range(len(data.job)):
        _renew_offers(data, policy, table, queue, machine, fixture)
        now = _advance_to_next_claim(data, policy, table, queue)
        if policy.rule == KEYS:
            job = _first_by_key(policy, table, queue, now)
        else:
            rivals = queue.rivals[: _on_first_machine(queue, now, queue.span[0], queue.span[1])]
            job = first_by_rule(policy.rule, data, priority_data, table, queue, rivals)
        operation = table.order[place] = table.upcoming[job]
        machine = queue.machine[job]
        fixture = queue.fixture[job]
        table.option[operation] = queue.option[job]
        append(data, table, operation, queue.option[job])
        table.upcoming[job] += 1


@kernel
def dispatch(data: ProblemData, priority_data: PriorityData, policy: Policy, queue: Queue, table: Timetable) -> None:
    fill_table(data, priority_data, policy, queue, table)
