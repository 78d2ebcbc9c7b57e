"""The terms of a routing formula, by which an operation joins one machine's queue when it becomes ready."""

import math

from evo_sched.formulas.program import Program, run
from evo_sched.problems.job_shop.chance.starting import setup_on
from evo_sched.problems.job_shop.chance.world import View, World
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData
from evo_sched.problems.job_shop.dispatching.terms import TERMS
from evo_sched.problems.job_shop.plant.model import Record
from evo_sched.problems.job_shop.timelines.data import Shop
from evo_sched.runtime.jit import deep_inline, unsigned

ROUTING_TERMS = {
    "queue_length": "How many operations wait in this machine's queue.",
    "weight": TERMS["weight"],
    "shorter_count": "How many of those take no longer than this one.",
    "queue_work": "The work in the queue, without what the machine is running.",
    "shorter_work": "The part of that which takes no longer than this operation.",
    "busy_for": "What is left of the planned time of the machine's running work.",
    "time": TERMS["time"],
    "setup": "The setup that it would need after the machine's present work.",
    **{name: TERMS[name] for name in ("now", "due", "slack", "work_left", "overload")},
}
QUEUE_LENGTH, WEIGHT, SHORTER_COUNT, QUEUE_WORK, SHORTER_WORK, BUSY_FOR = range(6)
TIME, SETUP, NOW, DUE, SLACK, WORK_LEFT = range(6, 12)
"""From QUEUE_WORK on, they are times."""


@deep_inline
def _shorter(shop: Shop, world: World, station: Record, time: int) -> tuple[int, int]:
    count = work = 0
    for operation in world.queued[station.first_queued : station.first_queued + station.queued]:
        own = shop.options[unsigned(world.floor.visits[unsigned(operation)].first_option)].time
        count += own <= time
        work += own * (own <= time)
    return count, work


@deep_inline
def _term(term: int, shop: Shop, world: World, view: View, facts: PriorityData, operation: int, number: int) -> float:
    option = shop.options[unsigned(number)]
    place = world.places[unsigned(number)]
    station = world.floor.stations[unsigned(place.station)]
    now = world.floor.clock[0].now
    chain = view.chain[operation]
    if term == QUEUE_LENGTH:
        return float(station.queued)
    if term == WEIGHT:
        return facts.weight[chain]
    if term == SHORTER_COUNT or term == SHORTER_WORK:
        count, work = _shorter(shop, world, station, option.time)
        return float(count if term == SHORTER_COUNT else work)
    if term == QUEUE_WORK:
        return view.queue.queued_work[unsigned(place.machine)]
    if term == BUSY_FOR:
        return float(max(world.floor.free[unsigned(place.machine)] - now, 0))
    if term == TIME:
        return float(option.time)
    if term == SETUP:
        return float(setup_on(shop, station, operation, option, option.setup_time))
    if term == NOW:
        return float(now)
    if term == DUE:
        return facts.due[chain]
    work_left = option.time + facts.later_work[operation]
    if term == SLACK:
        return facts.due[chain] - now - work_left
    return work_left if term == WORK_LEFT else facts.overload[place.machine]


@deep_inline
def route(shop: Shop, world: World, view: View, facts: PriorityData, program: Program, operation: int) -> None:
    """To the machine with the least value. Of several, to the one that is expected to be idle first."""
    step = shop.steps[operation]
    options = range(step.first_option, step.end_option)
    for row, term in enumerate(program.terms):
        unit = program.unit if term >= QUEUE_WORK else 1.0
        for column, number in enumerate(options):
            program.values[row, column] = unit * _term(term, shop, world, view, facts, operation, number)
    run(program, len(options))
    visit = world.floor.visits[operation]
    least = math.inf, math.inf
    for column, number in enumerate(options):
        place = world.places[unsigned(number)]
        value = program.values[program.result, column]
        idle_from = (
            max(world.floor.free[place.machine], world.floor.clock[0].now) + view.queue.queued_work[place.machine]
        )
        rank = value if value == value else math.inf, idle_from
        if rank < least:
            least = rank
            visit.station = place.station
    visit.end_option = 0
    for number in options:
        if world.places[unsigned(number)].station == visit.station:
            visit.first_option = visit.first_option if visit.end_option else number
            visit.end_option = number + 1
