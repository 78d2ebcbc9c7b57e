"""Giving operators to a schedule that was made as if someone were always free."""

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import ActivityList, PlantData
from evo_sched.problems.job_shop.plant.timing import fit, occupy, pair_free, ready_and_copy, reset, setup_for, time_next
from evo_sched.runtime.jit import Ints, inline, kernel, signed
from evo_sched.runtime.primitives import NEVER, fill


@inline
def _best_option(plant: PlantData, listing: ActivityList, operation: int, last_operator: Ints) -> int:
    """On its machine, the one that ends first. Then whoever was there last, and then whoever has waited longest."""
    facts = plant.operations[operation]
    best = listing.choice[operation]
    machine = plant.options[best].machine
    ready = ready_and_copy(plant, listing, operation)[0]
    least = (NEVER, NEVER)
    for number in range(facts.first_option, facts.end_option):
        option = plant.options[number]
        if option.machine == machine:
            setup = setup_for(plant, listing, facts, option, option.setup_time)
            end = fit(plant, option, pair_free(listing, option), ready, setup, option.time)[2]
            stays = option.operator == NONE or option.operator == last_operator[machine]
            rank = (end, -1 if stays else listing.free[option.operator])
            if rank < least:
                best, least = number, rank
    return best


@kernel
def assign_operators(plant: PlantData, listing: ActivityList, last_operator: Ints) -> None:
    """Time the list, in which every operation keeps its machine and its place."""
    reset(plant, listing)
    fill(last_operator, NONE)
    timed = 0
    for place, operation in enumerate(listing.order):
        if place == timed:
            option = listing.choice[operation] = _best_option(plant, listing, signed(operation), last_operator)
            last_operator[plant.options[option].machine] = plant.options[option].operator
            timed = time_next(plant, listing, place, len(listing.order))
        occupy(plant, listing, operation)
