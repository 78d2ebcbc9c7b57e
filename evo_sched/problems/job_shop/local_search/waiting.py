"""Earliness on a timed list: a backward pass lets all work wait for as long as that makes no job later."""

from typing import NamedTuple

from evo_sched.problems.job_shop.model import NONE, linked
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN, Calendars, moment_of, worked_by
from evo_sched.problems.job_shop.plant.model import ActivityList, PlantData
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Ints, inline, ints, kernel, routine, unsigned
from evo_sched.runtime.primitives import NEVER, fill


class Latest(NamedTuple):
    start: Ints
    end: Ints
    """These two by operation."""
    taken: Ints
    """By resource: from when the work that follows needs it."""


def latest_for(plant: PlantData) -> Latest:
    count = len(plant.operations)
    return Latest(start=ints(count), end=ints(count), taken=ints(len(plant.available)))


@inline
def _earlier_by(calendars: Calendars, calendar: int, moment: int, work: int) -> int:
    if calendar == ALWAYS_OPEN or not work or 2 * moment > NEVER:
        return moment - work
    worked, row = worked_by(calendars, calendar, moment)
    return moment_of(calendars, calendar, max(worked - work, 0), row)


@routine
def earliness_left(plant: PlantData, objective: ObjectiveWeights, listing: ActivityList, latest: Latest) -> float:
    """Fills in the latest times. Stops are ignored, and each member of a batch waits by itself, so this only guides."""
    fill(latest.taken, NEVER)
    cost = 0.0
    for operation in listing.order[::-1]:
        facts = plant.operations[operation]
        slot = listing.slots[operation]
        option = plant.options[slot.option]
        end = min(latest.taken[option.machine], objective.due[facts.job] if facts.is_priced else NEVER)
        for resource in (option.operator, slot.copy):
            end = end if resource == NONE else min(end, latest.taken[unsigned(resource)])
        for later in linked(plant.after, operation):
            end = min(end, latest.start[unsigned(later)] - facts.delay)
        end = latest.end[operation] = max(end, slot.end)
        length = listing.slots[slot.leader].length
        start = latest.start[operation] = _earlier_by(plant.calendars, option.calendar, end, length)
        if slot.copy != NONE:
            latest.taken[unsigned(slot.copy)] = start
        if slot.leader == operation:
            latest.taken[option.machine] = _earlier_by(plant.calendars, option.calendar, start, slot.setup)
            if option.operator != NONE:
                latest.taken[unsigned(option.operator)] = latest.taken[option.machine]
        if facts.is_priced:
            cost += objective.earliness[facts.job] * max(objective.due[facts.job] - end, 0)
    return cost


@kernel
def let_wait(plant: PlantData, objective: ObjectiveWeights, listing: ActivityList, latest: Latest) -> float:
    return earliness_left(plant, objective, listing, latest)
