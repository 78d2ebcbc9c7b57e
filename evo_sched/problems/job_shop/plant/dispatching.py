"""The non-delay dispatcher of the whole shop. A batch takes all that is waiting and fits, in the rule's order."""

from typing import Any, NamedTuple

import numpy as np

from evo_sched.formulas.tree import Formula
from evo_sched.problems.job_shop.dispatching.priorities import first_by_rule
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, Queue, priority_data_of, queue_for
from evo_sched.problems.job_shop.dispatching.terms import program_of
from evo_sched.problems.job_shop.model import NONE, ProblemData, Timetable, linked, timetable_for
from evo_sched.problems.job_shop.plant.model import ActivityList, PlantData, PlantModel, listing_for
from evo_sched.problems.job_shop.plant.timing import (
    arrival,
    fit,
    occupy,
    option_beside,
    pair_free,
    ready_and_copy,
    reset,
    setup_for,
    time_next,
)
from evo_sched.runtime.jit import Ints, inline, ints, kernel, routine
from evo_sched.runtime.primitives import NEVER, copy


class Workspace(NamedTuple):
    """The dispatcher's work space. Only jobs that could be next are looked at, so a long order book costs little."""

    queue: Queue
    table: Timetable
    """What the rules read: each job's next operation, since when it waits, and when machines are free."""
    by_release: Ints
    missing: Ints
    """By job: the parts that are not over, and one more until it is released."""
    is_stale: Ints
    """By job: whether a resource of its offer has been taken since. The offer is then only a lower bound."""
    open_jobs: Ints
    counts: Ints


_OPEN, _RELEASED = range(2)


@inline
def _offer(plant: PlantData, listing: ActivityList, workspace: Workspace, job: int, time_weight: float) -> None:
    """Choose the pair for a job's next operation: by when it could claim it, or by its start plus `time_weight`
    lengths.
    """
    operation = workspace.table.upcoming[job]
    queue = workspace.queue
    facts = plant.operations[operation]
    ready = ready_and_copy(plant, listing, operation)[0]
    best = 4.0 * NEVER
    best_free = NEVER
    for number in range(facts.first_option, facts.end_option):
        option = plant.options[number]
        free = pair_free(listing, option)
        if max(free, ready) + time_weight * option.time > best:
            continue
        setup = setup_for(plant, listing, facts, option, option.setup_time)
        begin, start, _ = fit(plant, option, free, ready, setup, option.time)
        claim = max(ready, begin)
        score = start + time_weight * option.time if time_weight else float(claim)
        if score < best or (score == best and free < best_free):
            best = score
            best_free = free
            queue.setup[job] = setup
            queue.option[job] = number
            queue.claim[job] = claim
            queue.machine[job] = option.machine
    queue.fixture[job] = facts.fixture
    workspace.is_stale[job] = False


@inline
def _admit(data: ProblemData, plant: PlantData, listing: ActivityList, workspace: Workspace, job: int) -> None:
    """One thing less that the job waits for."""
    workspace.missing[job] -= 1
    if not workspace.missing[job] and workspace.table.upcoming[job] < data.first_operation[job + 1]:
        workspace.open_jobs[workspace.counts[_OPEN]] = job
        workspace.counts[_OPEN] += 1
        _await_next(plant, listing, workspace, job)


@inline
def _await_next(plant: PlantData, listing: ActivityList, workspace: Workspace, job: int) -> None:
    workspace.table.ready[job] = workspace.queue.claim[job] = arrival(plant, listing, workspace.table.upcoming[job])
    workspace.is_stale[job] = True


@routine
def _advance(data: ProblemData, plant: PlantData, listing: ActivityList, workspace: Workspace, operation: int) -> None:
    job = data.job[operation]
    workspace.table.upcoming[job] += 1
    if plant.operations[operation].is_last:
        for assembly in linked(data.assemblies, job):
            _admit(data, plant, listing, workspace, assembly)
    elif not workspace.missing[job]:
        _await_next(plant, listing, workspace, job)


@routine
def _first_claim(
    data: ProblemData, plant: PlantData, listing: ActivityList, workspace: Workspace, time_weight: float
) -> int:
    """The earliest moment at which any job can claim a pair. Every offer for that moment is fresh afterwards."""
    claim = workspace.queue.claim
    counts = workspace.counts
    now = 2 * NEVER
    seen = 0
    for job in workspace.open_jobs[: counts[_OPEN]]:
        now = now if workspace.is_stale[job] else min(now, claim[job])
    while True:
        for job in workspace.open_jobs[seen : counts[_OPEN]]:
            if workspace.is_stale[job] and claim[job] <= now:
                _offer(plant, listing, workspace, job, time_weight)
                now = min(now, claim[job])
        seen = counts[_OPEN]
        if (
            counts[_RELEASED] == len(workspace.by_release)
            or data.release[workspace.by_release[counts[_RELEASED]]] > now
        ):
            return now
        counts[_RELEASED] += 1
        _admit(data, plant, listing, workspace, workspace.by_release[counts[_RELEASED] - 1])


@inline
def _rivals(plant: PlantData, workspace: Workspace, now: int) -> int:
    """List the jobs that can begin now on the lowest machine where any can, in their own order, and count them.

    Where any job needs an operator now, all that can begin now are rivals, so that no machine's name decides.
    """
    queue = workspace.queue
    open_jobs = workspace.open_jobs[: workspace.counts[_OPEN]]
    machine = NEVER
    is_attended = False
    for job in open_jobs:
        if queue.claim[job] == now:
            machine = min(machine, queue.machine[job])
            is_attended |= plant.options[queue.option[job]].operator != NONE
    count = 0
    for job in open_jobs:
        if queue.claim[job] == now and (is_attended or queue.machine[job] == machine):
            place = count
            while place and queue.rivals[place - 1] > job:
                queue.rivals[place] = queue.rivals[place - 1]
                place -= 1
            queue.rivals[place] = job
            count += 1
    return count


@routine
def _fill_batch(
    data: ProblemData,
    plant: PlantData,
    facts: PriorityData,
    rule: int,
    workspace: Workspace,
    listing: ActivityList,
    place: int,
) -> int:
    """List the waiting jobs that fit behind the leader at this place. Returns the place after them."""
    queue = workspace.queue
    leader = listing.order[place]
    after = place + 1
    lead = plant.options[listing.choice[leader]]
    now = queue.claim[data.job[leader]]
    room = lead.capacity - plant.operations[leader].size
    time = lead.time
    longest = lead.max_time
    count = 0
    for job in workspace.open_jobs[: workspace.counts[_OPEN]]:
        operation = workspace.table.upcoming[job]
        is_kin = operation != leader and plant.operations[operation].family == plant.operations[leader].family
        if is_kin and ready_and_copy(plant, listing, operation)[0] <= now:
            option = option_beside(plant, listing, operation, lead)
            if option != NONE:
                queue.option[job] = option
                queue.claim[job] = now
                queue.machine[job] = lead.machine
                workspace.is_stale[job] = True
                queue.rivals[count] = job
                count += 1
    while True:
        waiting = count
        count = 0
        for job in queue.rivals[:waiting]:
            operation = workspace.table.upcoming[job]
            option = plant.options[queue.option[job]]
            fits = plant.operations[operation].size <= room and max(time, option.time) <= min(longest, option.max_time)
            if fits and operation != listing.order[after - 1]:
                queue.rivals[count] = job
                count += 1
        if not count:
            return after
        job = first_by_rule(rule, data, facts, workspace.table, queue, queue.rivals[:count])
        member = workspace.table.upcoming[job]
        option = plant.options[queue.option[job]]
        listing.order[after] = member
        listing.choice[member] = queue.option[job]
        listing.batch[member] = leader
        room -= plant.operations[member].size
        time = max(time, option.time)
        longest = min(longest, option.max_time)
        after += 1


@inline
def _outdate_offers(
    data: ProblemData, plant: PlantData, listing: ActivityList, workspace: Workspace, leader: int, is_batch: bool
) -> None:
    """Those that wanted what the leader has taken. Jobs that are over leave the list."""
    queue = workspace.queue
    taken = plant.options[listing.slots[leader].option]
    count = 0
    for job in workspace.open_jobs[: workspace.counts[_OPEN]]:
        if workspace.table.upcoming[job] < data.first_operation[job + 1]:
            workspace.open_jobs[count] = job
            count += 1
            wants_operator = taken.operator != NONE and plant.options[queue.option[job]].operator == taken.operator
            wants_fixture = queue.fixture[job] != NONE and (is_batch or queue.fixture[job] == data.fixture[leader])
            workspace.is_stale[job] |= queue.machine[job] == taken.machine or wants_operator or wants_fixture
    workspace.counts[_OPEN] = count


@kernel
def _dispatch(
    data: ProblemData,
    plant: PlantData,
    facts: PriorityData,
    rule: int,
    time_weight: float,
    workspace: Workspace,
    listing: ActivityList,
    place: int,
    until: int,
) -> int:
    reset(plant, listing)
    copy(data.first_operation[:-1], workspace.table.upcoming)
    for operation in listing.order[:place]:
        occupy(plant, listing, operation)
        _advance(data, plant, listing, workspace, operation)
    while place < until:
        rivals = workspace.queue.rivals[
            : _rivals(plant, workspace, _first_claim(data, plant, listing, workspace, time_weight))
        ]
        job = first_by_rule(rule, data, facts, workspace.table, workspace.queue, rivals)
        leader = workspace.table.upcoming[job]
        option = workspace.queue.option[job]
        after = place + 1
        listing.order[place] = leader
        listing.choice[leader] = option
        listing.batch[leader] = leader
        if plant.options[option].capacity != NONE:
            after = _fill_batch(data, plant, facts, rule, workspace, listing, place)
        # A member may find its fixture taken by another, and then waits for a later batch.
        after = time_next(plant, listing, place, after)
        for member in listing.order[place:after]:
            occupy(plant, listing, member)
            _advance(data, plant, listing, workspace, member)
        _outdate_offers(data, plant, listing, workspace, leader, after > place + 1)
        place = after
    return place


class Rule(NamedTuple):
    number: int
    time_weight: float = 0.0
    """As in the plain shop's dispatcher."""
    formula: Formula | None = None


def dispatch(
    model: PlantModel,
    rule: Rule,
    listing: ActivityList,
    kept: int,
    until: int,
    jobs: Ints | None = None,
    **constants: Any,
) -> int:
    """Go on after the first `kept` places, which are timed, until so many are filled. Returns how many are.

    With `jobs`, no others are taken.
    """
    data = model.base.data
    missing, is_stale, open_jobs = ints(3, len(data.release))
    missing[:] = np.diff(data.parts.first) + 1
    jobs = np.arange(len(missing)) if jobs is None else jobs
    by_release = jobs[np.argsort(data.release[jobs], kind="stable")]
    table = timetable_for(data)._replace(free=listing.free)
    table.ready[:] = NEVER
    workspace = Workspace(queue_for(data), table, by_release, missing, is_stale, open_jobs, ints(2))
    if rule.formula:
        constants["program"] = program_of(model.base, rule.formula)
    facts = priority_data_of(model.base)._replace(**constants)
    return _dispatch(data, model.plant, facts, rule.number, rule.time_weight, workspace, listing, kept, until)


def by_rule(model: PlantModel, rule: Rule, **constants: Any) -> ActivityList:
    listing = listing_for(model.plant)
    dispatch(model, rule, listing, 0, len(listing.order), **constants)
    return listing
