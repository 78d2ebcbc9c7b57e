"""The moves on a list. Each changes nothing before the unit at a given place."""

from typing import NamedTuple

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import SOONEST, Records
from evo_sched.problems.job_shop.timelines.data import TIGHT, Choices, Shop, end_of_unit, steps_after, steps_before
from evo_sched.runtime.jit import Floats, Ints, deep_inline, deep_routine, unsigned
from evo_sched.runtime.primitives import NEVER, Stream, below, sort_nearly_sorted, uniform

PASS, PASS_WITH_JOB, SWAP_JOBS, OPTION, WAIT, JUST_IN_TIME, FLOOR, WITHIN_UNIT = range(8)
_DRAWS_FOR_A_RIVAL = 6
_MOST_JOBS_PASSED = 16


class Mover(NamedTuple):
    chances: Floats
    """Of the kinds of move, summed."""
    reach: float
    """The usual distance in the list to a rival."""
    job: Ints
    last_of_job: Ints
    usual_floor: Ints
    usual_time: float
    by_jobs: bool
    """Whether the list has its jobs in one piece each, and moves them so."""
    keys: Floats
    unit_keys: Floats


@deep_inline
def spread(rng: Stream, most: float) -> int:
    """From 1, evenly in its logarithm."""
    return int(max(most, 2.0) ** uniform(rng))


@deep_inline
def _rival(shop: Shop, mover: Mover, order: Ints, slots: Records, first: int, end: int, rng: Stream) -> int:
    """The place of a later operation, if possible one that waits for what the unit takes."""
    wanted = shop.steps[order[first + below(rng, end - first)]].wants
    place = end
    for _ in range(_DRAWS_FOR_A_RIVAL):
        reach = mover.reach * (1 if uniform(rng) < 0.8 else 4)
        place = end + below(rng, min(int(reach) + 1, len(order) - end))
        other = order[place]
        if shop.steps[other].wants & wanted and slots[other].start > slots[other].ready:
            break
    return place


@deep_inline
def sort_by_unit_keys(shop: Shop, mover: Mover, window: Ints, pulls: bool) -> None:
    """A unit that has moved ahead pulls those that come first along. Otherwise it pushes those that follow."""
    keys = mover.unit_keys
    for place in range(len(window)):
        step = shop.steps[window[len(window) - 1 - place if pulls else place]]
        for other in steps_before(shop, step) if pulls else steps_after(shop, step):
            unit = shop.steps[unsigned(other)].unit
            keys[unit] = min(keys[unit], keys[step.unit]) if pulls else max(keys[unit], keys[step.unit])
    for operation in window:
        mover.keys[operation] = keys[shop.steps[operation].unit]
    sort_nearly_sorted(window, mover.keys)


@deep_inline
def _reorder(shop: Shop, mover: Mover, order: Ints, slots: Records, kind: int, first: int, rng: Stream) -> int:
    end = end_of_unit(shop, order, first)
    if end == len(order):
        return first
    there = _rival(shop, mover, order, slots, first, end, rng)
    own, rival = order[first], order[there]
    pulls = kind != SWAP_JOBS and uniform(rng) < 0.5
    last = there
    if kind != PASS:
        last = max(last, slots[mover.last_of_job[rival if pulls else own]].place + (0 if pulls else there - first))
        last = max(last, slots[mover.last_of_job[rival]].place if kind == SWAP_JOBS else 0)
    last = end_of_unit(shop, order, min(last, len(order) - 1))
    distance = there - first + 0.5
    for place in range(last - 1, first - 1, -1):
        operation = order[place]
        unit = shop.steps[operation].unit
        is_own = unit == shop.steps[own].unit or (kind != PASS and mover.job[operation] == mover.job[own])
        is_rival = unit == shop.steps[rival].unit or (kind != PASS and mover.job[operation] == mover.job[rival])
        goes_ahead = is_rival and (pulls or kind == SWAP_JOBS)
        mover.unit_keys[unit] = place + distance * ((is_own and not pulls) - goes_ahead)
    sort_by_unit_keys(shop, mover, order[first:last], pulls)
    return last


@deep_inline
def end_of_job(shop: Shop, mover: Mover, order: Ints, place: int) -> int:
    """The place after the units from here on that begin with a step of one job."""
    job = mover.job[order[place]]
    while place < len(order) and mover.job[order[place]] == job:
        place = end_of_unit(shop, order, place)
    return place


@deep_inline
def _reorder_jobs(shop: Shop, mover: Mover, order: Ints, kind: int, first: int, rng: Stream) -> int:
    """The job at this place passes a few others, or the last of those passes it, or both."""
    end = there = last = end_of_job(shop, mover, order, first)
    for _ in range(spread(rng, _MOST_JOBS_PASSED)):
        if last < len(order):
            there = last
            last = end_of_job(shop, mover, order, there)
    pulls = kind != SWAP_JOBS and uniform(rng) < 0.5
    for place in range(last - 1, first - 1, -1):
        goes_ahead = place >= there and (pulls or kind == SWAP_JOBS)
        goes_back = place < end and not pulls
        mover.unit_keys[shop.steps[order[place]].unit] = place + (last - first) * (goes_back - goes_ahead)
    sort_by_unit_keys(shop, mover, order[first:last], pulls)
    return first if last == end else last


@deep_inline
def _swap_neighbours(shop: Shop, order: Ints, first: int, end: int, rng: Stream) -> bool:
    if end - first < 2:
        return False
    place = first + below(rng, end - first - 1)
    for earlier in steps_before(shop, shop.steps[order[place + 1]]):
        if earlier == order[place]:
            return False
    order[place], order[place + 1] = order[place + 1], order[place]
    return True


@deep_inline
def _floor_near_due_date(shop: Shop, mover: Mover, slots: Records, operation: int, rng: Stream) -> int:
    """The due date; or a little earlier or later than now; or just in time for the next on its machine."""
    slot = slots[operation]
    due = mover.usual_floor[operation]
    draw = uniform(rng)
    if draw < 0.25:
        return due
    if draw < 0.5 and slot.after < len(shop.steps) and mover.usual_floor[slot.after]:
        return max(min(slot.end, due) - abs(slots[slot.after].end - mover.usual_floor[slot.after]), 0)
    change = spread(rng, 2 * mover.usual_time)
    return min(max(min(slot.end, due) + (change if uniform(rng) < 0.4 else -change), 0), due)


@deep_routine
def make_move(shop: Shop, mover: Mover, choices: Choices, slots: Records, first: int, rng: Stream) -> int:
    """`slots` are those of the list as it stands. Returns the place after the last change, or `first` without any."""
    order = choices.order
    end = end_of_unit(shop, order, first)
    draw = uniform(rng) * mover.chances[-1]
    kind = 0
    while mover.chances[kind] <= draw:
        kind += 1
    if kind <= SWAP_JOBS and mover.by_jobs:
        return _reorder_jobs(shop, mover, order, kind, first, rng)
    if kind <= SWAP_JOBS:
        return _reorder(shop, mover, order, slots, kind, first, rng)
    if kind == WITHIN_UNIT:
        return end if _swap_neighbours(shop, order, first, end, rng) else first
    end = end_of_job(shop, mover, order, first) if mover.by_jobs else end
    operation = order[first + below(rng, end - first)]
    step = shop.steps[operation]
    slot = slots[operation]
    if step.ended != NONE:
        return first
    if kind == OPTION and step.end_option - step.first_option > 1:
        is_freed = choices.option[operation] != SOONEST and uniform(rng) < 0.7
        other = step.first_option + below(rng, step.end_option - step.first_option - 1)
        choices.option[operation] = SOONEST if is_freed else other + (other >= slot.option)
    elif kind == WAIT and (step.hold or step.can_batch):
        is_tight = step.hold and (not step.can_batch or uniform(rng) < 0.5)
        wait = TIGHT if is_tight else below(rng, shop.options[slot.option].time + 1)
        choices.wait[operation] = 0 if choices.wait[operation] and (is_tight or uniform(rng) < 0.5) else wait
    elif kind == JUST_IN_TIME and mover.usual_floor[operation]:
        choices.floor[operation] = _floor_near_due_date(shop, mover, slots, operation, rng)
    elif kind == FLOOR and choices.floor[operation] and not mover.usual_floor[operation]:
        for member in order[first:end]:
            choices.floor[member] = mover.usual_floor[member]
    elif kind == FLOOR and (
        step.hold or step.is_tied or step.can_batch or step.max_wait < NEVER or shop.setup_times.shape[1] > 1
    ):
        choices.floor[operation] = slot.end + spread(rng, 4 * mover.usual_time)
    else:
        return first
    return end
