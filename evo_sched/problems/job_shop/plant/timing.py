"""Timing and pricing a list of operations."""

from typing import NamedTuple

from evo_sched.problems.job_shop.model import NONE, linked
from evo_sched.problems.job_shop.plant.calendars import (
    Calendars,
    interval_near,
    is_open_throughout,
    moment_of,
    worked_by,
)
from evo_sched.problems.job_shop.plant.model import SOONEST, ActivityList, PlantData, Record, favoured
from evo_sched.problems.shared.downtime import Downtime
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, closing_cost, job_cost
from evo_sched.problems.shared.setup_classes import NO_ROW
from evo_sched.runtime.jit import inline, kernel, routine, signed, unsigned
from evo_sched.runtime.primitives import NEVER, copy


class Tally(NamedTuple):
    """The cost of the list so far."""

    sums: float
    last: float
    latest: float
    longest: float
    """The greatest end, lateness and flow time."""
    flow: float
    """The summed ends, each times its operation's flow weight."""
    overrun: float
    """Summed time past the horizon, and past pins."""


@inline
def empty_tally() -> Tally:
    return Tally(0.0, 0.0, -float(NEVER), 0.0, 0.0, 0.0)


@inline
def cost_of(objective: ObjectiveWeights, tally: Tally) -> float:
    return tally.sums + closing_cost(objective, tally.last, tally.latest, tally.longest)


@inline
def reset(plant: PlantData, listing: ActivityList) -> None:
    copy(plant.available, listing.free)
    copy(plant.first_family, listing.family)
    copy(plant.first_class, listing.setup_class)


@inline
def arrival(plant: PlantData, listing: ActivityList, operation: int) -> int:
    """When the job is there, with its parts."""
    facts = plant.operations[operation]
    if not facts.is_first:
        return max(
            listing.slots[unsigned(operation - 1)].end + plant.operations[unsigned(operation - 1)].delay, facts.pin
        )
    ready = max(facts.release, facts.pin)
    for part in linked(plant.before, operation):
        ready = max(ready, listing.slots[part].end + plant.operations[part].delay)
    return ready


@inline
def ready_and_copy(plant: PlantData, listing: ActivityList, operation: int) -> tuple[int, int]:
    """When the job and the first free copy of its fixture are both there, and that copy."""
    ready = arrival(plant, listing, operation)
    fixture = plant.operations[operation].fixture
    if fixture == NONE:
        return ready, NONE
    held = plant.first_copy[fixture]
    for other in range(held + 1, plant.first_copy[fixture + 1]):
        if listing.free[other] < listing.free[held]:
            held = other
    return max(ready, listing.free[held]), held


@inline
def setup_for(plant: PlantData, listing: ActivityList, operation: Record, option: Record, setup_time: int) -> int:
    if plant.setup_times.shape[1] > 1:
        listed = plant.setup_times[option.setup_table, listing.setup_class[option.machine], operation.setup_class]
        if listed != NO_ROW:
            return listed
    return 0 if operation.family and operation.family == listing.family[option.machine] else setup_time


@inline
def pair_free(listing: ActivityList, option: Record) -> int:
    free = listing.free[option.machine]
    return free if option.operator == NONE else max(free, listing.free[unsigned(option.operator)])


@inline
def _with_pauses(
    tables: Calendars, calendar: int, free: int, ready: int, setup: int, time: int
) -> tuple[int, int, int]:
    worked, row = worked_by(tables, calendar, free)
    worked += setup
    if ready > free:
        until_ready, row = worked_by(tables, calendar, ready)
        worked = max(worked, until_ready)
    start = moment_of(tables, calendar, worked, row)
    begin = moment_of(tables, calendar, worked - setup, row) if setup else start
    # Work ends one tick after its last tick begins, which is before the pause if it meets one.
    return begin, start, moment_of(tables, calendar, worked + time - 1, row) + 1 if time else start


@inline
def _end_of_stop(downtime: Downtime, resource: int, begin: int, end: int) -> int:
    """Of the first stop that the span overlaps, or NONE."""
    for row in range(downtime.first[resource], downtime.first[resource + 1]):
        if end <= downtime.stops[row, 0]:
            break
        if begin < downtime.stops[row, 1]:
            return downtime.stops[row, 1]
    return NONE


@inline
def fit_between_pauses(
    calendars: Calendars, downtime: Downtime, option: Record, free: int, ready: int, setup: int, time: int
) -> tuple[int, int, int]:
    """The earliest begin of the setup, start and end, on a pair that is free and for a job that is ready by then."""
    while True:
        begin = max(free, ready - setup)
        start, end = begin + setup, begin + setup + time
        if not is_open_throughout(calendars, option.calendar, begin, max(end, start + 1)):
            begin, start, end = _with_pauses(calendars, option.calendar, free, ready, setup, time)
        if not option.has_stops:
            return begin, start, end
        free = _end_of_stop(downtime, option.machine, begin, end)
        if free == NONE and option.operator != NONE:
            free = _end_of_stop(downtime, option.operator, begin, end)
        if free == NONE:
            return begin, start, end


@inline
def fit(plant: PlantData, option: Record, free: int, ready: int, setup: int, time: int) -> tuple[int, int, int]:
    return fit_between_pauses(plant.calendars, plant.downtime, option, free, ready, setup, time)


@inline
def open_interval(calendars: Calendars, downtime: Downtime, option: Record, moment: int) -> tuple[int, int]:
    """An interval in which the option neither pauses nor stops. It is the one around the moment, if that is open."""
    begin, end = interval_near(calendars, option.calendar, moment)
    for resource in (signed(option.machine), option.operator):
        for row in range(
            downtime.first[resource], downtime.first[resource + 1] if option.has_stops and resource != NONE else 0
        ):
            if downtime.stops[row, 1] > moment:
                end = min(end, downtime.stops[row, 0])
                break
            begin = max(begin, downtime.stops[row, 1])
    return begin, end


@inline
def soonest(
    plant: PlantData, listing: ActivityList, operation: Record, choice: int, ready: int
) -> tuple[int, int, int, int]:
    """An option with its setup, start and end: the chosen one, or else the one that ends first.

    Where the choice is a favourite, that is kept unless the job would wait for it and another ends sooner.
    """
    favourite = choice if choice >= 0 else operation.first_option if choice == SOONEST else favoured(choice)
    number = favourite
    following = operation.first_option
    best = favourite
    best_setup = 0
    best_start = 0
    best_end = 2 * NEVER
    while True:
        option = plant.options[unsigned(number)]
        free = pair_free(listing, option)
        setup = setup_for(plant, listing, operation, option, option.setup_time)
        if max(free + setup, ready) + option.time < best_end:
            _, start, end = fit(plant, option, free, ready, setup, option.time)
            if end < best_end:
                best = number
                best_setup = setup
                best_start = start
                best_end = end
        following += following == favourite
        if choice >= 0 or following == operation.end_option or (best_start == ready and choice != SOONEST):
            return best, best_setup, best_start, best_end
        number = following
        following += 1


@inline
def option_beside(plant: PlantData, listing: ActivityList, operation: int, lead: Record) -> int:
    """The operation's option in a batch that is led on this one: with the same operator, or with none."""
    chosen = listing.choice[operation]
    found = NONE
    for number in range(plant.operations[operation].first_option, plant.operations[operation].end_option):
        option = plant.options[number]
        is_possible = option.machine == lead.machine and (option.operator == NONE or option.operator == lead.operator)
        if is_possible and (found == NONE or number == chosen):
            found = number
    return found


@inline
def _hold(listing: ActivityList, operation: int, option: int, held: int) -> None:
    """Until its batch is timed, a member never ends. So nothing can join that waits for it or for its fixture."""
    slot = listing.slots[operation]
    slot.option = option
    slot.copy = held
    slot.end = NEVER
    slot.setup = 0
    slot.setup_cost = 0
    slot.length = 0
    if held != NONE:
        listing.free[held] = NEVER


@inline
def _time_batch(plant: PlantData, listing: ActivityList, place: int, end_place: int, ready: int) -> int:
    """Let the next operations join the one at this place, which is timed alone. Returns the place after the last."""
    leader = listing.order[place]
    slot = listing.slots[leader]
    first = plant.operations[leader]
    lead = plant.options[slot.option]
    after = place + 1
    size = first.size
    time = lead.time
    longest = lead.max_time
    setup_time = lead.setup_time
    _hold(listing, leader, slot.option, slot.copy)
    while after < end_place and listing.batch[listing.order[after]] == listing.batch[leader]:
        member = listing.order[after]
        facts = plant.operations[member]
        number = option_beside(plant, listing, member, lead)
        if number == NONE or facts.family != first.family or size + facts.size > lead.capacity:
            break
        option = plant.options[number]
        there, held = ready_and_copy(plant, listing, member)
        if there >= NEVER or max(time, option.time) > min(longest, option.max_time):
            break
        size += facts.size
        time = max(time, option.time)
        longest = min(longest, option.max_time)
        ready = max(ready, there)
        setup_time = max(setup_time, option.setup_time)
        after += 1
        _hold(listing, member, number, held)
    slot.length = time
    slot.setup = setup_for(plant, listing, first, lead, setup_time)
    _, start, end = fit(plant, lead, pair_free(listing, lead), ready, slot.setup, time)
    for member in listing.order[place:after]:
        listing.slots[member].start = start
        listing.slots[member].end = end
        listing.slots[member].leader = leader
    return after


@inline
def occupy(plant: PlantData, listing: ActivityList, operation: int) -> None:
    """Leave the resources as a timed operation leaves them."""
    slot = listing.slots[unsigned(operation)]
    facts = plant.operations[unsigned(operation)]
    option = plant.options[unsigned(slot.option)]
    listing.free[option.machine] = slot.end
    listing.family[option.machine] = facts.family
    listing.setup_class[option.machine] = facts.setup_class
    if option.operator != NONE:
        listing.free[unsigned(option.operator)] = slot.end
    if slot.copy != NONE:
        listing.free[slot.copy] = slot.end


@inline
def time_next(plant: PlantData, listing: ActivityList, place: int, end_place: int) -> int:
    """Time the operation at this place, with the batch that it leads. Returns the place after them.

    Each of them must then `occupy` its resources.
    """
    operation = listing.order[unsigned(place)]
    after = place + 1
    facts = plant.operations[operation]
    slot = listing.slots[operation]
    choice = listing.choice[operation]
    ready, held = ready_and_copy(plant, listing, operation)
    slot.option, slot.setup, slot.start, slot.end = soonest(plant, listing, facts, choice, ready)
    slot.copy = held
    slot.leader = operation
    option = plant.options[slot.option]
    slot.length = option.time
    slot.setup_cost = 0
    if (
        option.capacity != NONE
        and after < end_place
        and listing.batch[listing.order[after]] == listing.batch[operation]
    ):
        after = _time_batch(plant, listing, place, end_place, ready)
    if plant.setup_costs.shape[1] > 1:
        slot.setup_cost = max(
            plant.setup_costs[option.setup_table, listing.setup_class[option.machine], facts.setup_class], 0
        )
    return after


@inline
def tallied(
    plant: PlantData, objective: ObjectiveWeights, listing: ActivityList, operation: int, tally: Tally
) -> Tally:
    """With one more timed operation."""
    sums, last, latest, longest, flow, overrun = tally
    slot = listing.slots[operation]
    facts = plant.operations[operation]
    if objective.setup or objective.busy or objective.setup_cost:
        sums += objective.setup * slot.setup + objective.busy * slot.length + objective.setup_cost * slot.setup_cost
    if facts.is_priced:
        sums += job_cost(objective, facts.job, slot.end)
        last = max(last, float(slot.end))
        latest = max(latest, float(slot.end - objective.due[facts.job]))
        longest = max(longest, float(slot.end - objective.arrival[facts.job]))
    if slot.end > plant.horizon:
        overrun += slot.end - plant.horizon
    if facts.pin != NONE:
        overrun += slot.start - facts.pin
    return Tally(sums, last, latest, longest, flow + facts.flow_weight * slot.end, overrun)


@routine
def time_all(plant: PlantData, objective: ObjectiveWeights, listing: ActivityList, end_place: int) -> Tally:
    reset(plant, listing)
    timed = 0
    tally = empty_tally()
    for place, operation in enumerate(listing.order[:end_place]):
        if place == timed:
            timed = time_next(plant, listing, place, end_place)
        occupy(plant, listing, operation)
        tally = tallied(plant, objective, listing, operation, tally)
    return tally


@kernel
def time_list(
    plant: PlantData, objective: ObjectiveWeights, listing: ActivityList, end_place: int
) -> tuple[float, float]:
    """The cost of the list up to a place, and its overrun."""
    tally = time_all(plant, objective, listing, end_place)
    return cost_of(objective, tally), tally.overrun
