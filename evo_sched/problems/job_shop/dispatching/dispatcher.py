"""The dispatcher: Bae's (2002) non-delay procedure, which a delay allowance widens to active schedules."""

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
    ready, fixed = ready_with(data, table, operation, first_free_copy(data, table, operation)), policy.option[operation]
    first, last = (
        (data.first_option[operation], data.first_option[operation + 1]) if fixed == NONE else (fixed, fixed + 1)
    )
    best, best_free = float(NEVER), NEVER
    for option in range(first, last):
        start, setup = earliest(data, table, operation, option, ready)
        free = table.free[data.machine[option]]
        claim = max(ready, start - setup)
        score = start + policy.time_weight * data.time[option] if policy.time_weight else float(claim)
        if option == first or score < best or (score == best and free < best_free):
            best, best_free, queue.setup[job] = score, free, setup
            queue.option[job], queue.claim[job], queue.end[job] = option, claim, start + data.time[option]
    queue.machine[job], queue.fixture[job] = data.machine[queue.option[job]], data.fixture[operation]


@inline
def _first_by_key(policy: Policy, table: Timetable, queue: Queue, now: int) -> int:
    """Among the operations that can begin within the allowance, which at most reaches to the first possible end."""
    first_end = NEVER
    for job in range(len(queue.end)):
        first_end = min(first_end, queue.end[job])
    latest, count = now + int(policy.delay * max(first_end - 1 - now, 0) + 0.5), 0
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
    machine, count = NEVER, 0
    for job in range(unsigned(first), unsigned(end)):
        if queue.claim[job] == now and queue.machine[job] <= machine:
            count = count if queue.machine[job] == machine else 0
            machine, queue.rivals[count] = queue.machine[job], job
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
    stale, is_all = 0, data.setups.shape[1] > 1
    for job in range(unsigned(queue.span[0]), unsigned(queue.span[1])):
        queue.rivals[unsigned(stale)] = job
        is_taken = (queue.machine[job] == machine) | ((queue.fixture[job] == fixture) & (fixture != NONE))
        stale += is_all | is_taken
    for job in queue.rivals[:stale]:
        _offer(data, policy, table, job, queue)


@routine
def fill_table(data: ProblemData, priority_data: PriorityData, policy: Policy, queue: Queue, table: Timetable) -> None:
    """Only the span of jobs from the first that is not over to the last that has arrived is looked at."""
    reset(data, table)
    _note_arrivals(data, policy, queue)
    machine = fixture = NONE
    jobs, first, end = len(data.release), 0, 0
    for place in range(len(data.job)):
        queue.span[0], queue.span[1], now = first, end, NEVER
        _renew_offers(data, policy, table, queue, machine, fixture)
        for claim in queue.claim[first:end]:
            now = min(now, claim)
        while end < jobs and queue.first_release[end] <= now:
            _offer(data, policy, table, end, queue)
            now, end = min(now, queue.claim[end]), end + 1
        while queue.claim[first] == NEVER:
            first += 1
        if policy.rule == KEYS:
            chosen = _first_by_key(policy, table, queue, now)
        else:
            queue.span[1] = end
            rivals = queue.rivals[: _on_first_machine(queue, now, first, end)]
            chosen = first_by_rule(policy.rule, data, priority_data, table, queue, rivals)
        operation, machine, fixture = table.upcoming[chosen], queue.machine[chosen], queue.fixture[chosen]
        table.order[place], table.option[operation] = operation, queue.option[chosen]
        append(data, table, operation, queue.option[chosen])
        table.upcoming[chosen] += 1


@kernel
def dispatch(data: ProblemData, priority_data: PriorityData, policy: Policy, queue: Queue, table: Timetable) -> None:
    fill_table(data, priority_data, policy, queue, table)
