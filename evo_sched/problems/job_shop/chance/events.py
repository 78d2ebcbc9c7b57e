"""What happens without a decision: work ends and is inspected, jobs move on or go back, and limits are broken."""

from evo_sched.formulas.program import Program
from evo_sched.problems.job_shop.chance import world as w
from evo_sched.problems.job_shop.chance.draws import Odds, fails
from evo_sched.problems.job_shop.chance.loans import give_back
from evo_sched.problems.job_shop.chance.routing import route
from evo_sched.problems.job_shop.chance.starting import set_operators_busy
from evo_sched.problems.job_shop.chance.world import Shopfloor, View, World, call, expect, set_waiting, take_event
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.timelines.data import Shop, steps_after, steps_before
from evo_sched.runtime.jit import deep_inline, unsigned
from evo_sched.runtime.primitives import NEVER

NO_ROUTING = -1
"""As a program's result."""


@deep_inline
def vacate(shop: Shop, world: World, operation: int) -> None:
    """The job leaves the machine that it holds."""
    floor = world.floor
    clock = floor.clock[0]
    visit = floor.visits[operation]
    if not visit.is_holding:
        return
    station = floor.stations[shop.options[visit.option].machine]
    call(world, shop.options[visit.option].machine)
    station.held -= 1
    station.free = visit.left = clock.now
    visit.is_holding = False
    clock.holders -= 1
    for place in range(clock.holders):
        if world.holders[place] == operation:
            world.holders[place], world.holders[place + 1] = world.holders[place + 1], operation


@deep_inline
def _started(shop: Shop, world: World, operation: int) -> None:
    """Each end of a step that comes first counts for one start."""
    floor = world.floor
    visit = floor.visits[operation]
    for number in steps_before(shop, shop.steps[operation]):
        earlier = floor.visits[number]
        step = shop.steps[number]
        if earlier.serial > visit.last_serial:
            world.totals[w.MAX_WAIT] += visit.start - step.delay - earlier.end > step.max_wait
            world.totals[w.HOLD] += NONE < earlier.left < visit.start - step.delay
            earlier.awaited -= 1
            if not earlier.awaited:
                vacate(shop, world, number)


@deep_inline
def _pass_on(shop: Shop, floor: Shopfloor, operation: int) -> None:
    step = shop.steps[unsigned(operation)]
    for number in steps_after(shop, step):
        later = floor.visits[unsigned(number)]
        later.ready = max(later.ready, floor.clock[0].now + step.delay)
        later.missing -= 1
        if not later.missing:
            expect(floor, max(later.ready, later.floor), w.READY, number)


@deep_inline
def _passed(shop: Shop, world: World, operation: int) -> None:
    floor = world.floor
    clock = floor.clock[0]
    visit = floor.visits[unsigned(operation)]
    step = shop.steps[unsigned(operation)]
    world.completions[step.order] = clock.now
    world.totals[w.LATEST_END] += step.is_last and clock.now > step.latest_end and step.ended == NONE
    clock.open -= visit.closes
    if not step.overlaps:
        _pass_on(shop, floor, operation)
    if step.hold and visit.awaited:
        visit.is_holding = True
        floor.stations[shop.options[visit.option].machine].held += 1
        world.holders[clock.holders] = operation
        clock.holders += 1
        if visit.stay < NEVER:
            expect(floor, clock.now + visit.stay, w.LEFT, operation)


@deep_inline
def _send_back(shop: Shop, odds: Odds, world: World, operation: int) -> None:
    floor = world.floor
    world.totals[w.REWORKS] += 1
    repeated = odds.repeated[odds.steps[operation].first_repeated : odds.steps[operation].end_repeated]
    for number in repeated[:-1]:
        for later in steps_after(shop, shop.steps[number]):
            floor.visits[later].missing += 1
    for number in repeated:
        if not floor.visits[number].missing:
            expect(floor, floor.clock[0].now, w.READY, number)


@deep_inline
def _release(shop: Shop, world: World, leader: int) -> None:
    """All that a batch, or its setup, has taken."""
    floor = world.floor
    place = world.places[unsigned(floor.visits[unsigned(leader)].option)]
    station = floor.stations[unsigned(place.station)]
    call(world, place.station)
    station.is_busy = False
    station.free = floor.free[unsigned(place.machine)] = floor.clock[0].now
    set_operators_busy(shop, floor, leader, False)


@deep_inline
def _ended(shop: Shop, odds: Odds, world: World, leader: int) -> None:
    floor = world.floor
    clock = floor.clock[0]
    batch = floor.visits[unsigned(leader)].serial
    member = leader
    while member != NONE:
        visit = floor.visits[unsigned(member)]
        has_failed = fails(odds, world.rng, clock.scenario, member, visit.attempts)
        if clock.logged < len(world.log):
            row = world.log[clock.logged]
            row.operation = member
            row.option = visit.option
            row.start, row.end = visit.start, visit.end
            row.setup = visit.setup * (member == leader)
            row.batch = batch
            row.attempt = visit.attempts
            row.passed = not has_failed
            clock.logged += 1
        if has_failed:
            _send_back(shop, odds, world, member)
        else:
            _passed(shop, world, member)
        visit.leader = member
        member, visit.next_member = visit.next_member, NONE


@deep_inline
def _ready(shop: Shop, world: World, view: View, facts: PriorityData, routing: Program, operation: int) -> None:
    """By the plan, a repeat goes first in line, and one on the spot before all."""
    floor = world.floor
    clock = floor.clock[0]
    visit = floor.visits[unsigned(operation)]
    step = shop.steps[unsigned(operation)]
    if routing.result != NO_ROUTING and step.end_option - step.first_option > 1:
        route(shop, world, view, facts, routing, operation)
    visit.is_urgent = clock.by_plan and visit.attempts > 0
    is_on_the_spot = visit.is_urgent and visit.end == clock.now
    view.table.upcoming[unsigned(view.chain[unsigned(operation)])] = operation
    view.table.ready[unsigned(view.chain[unsigned(operation)])] = -1 if is_on_the_spot else clock.now
    set_waiting(shop.options, world, view, operation, 1)


@deep_inline
def let_happen(shop: Shop, odds: Odds, world: World, view: View, facts: PriorityData, routing: Program) -> None:
    """The first event."""
    floor = world.floor
    kind, subject = take_event(floor)
    is_planned_work = kind == w.SET_UP or (kind == w.ENDED and shop.steps[unsigned(subject)].ended == NONE)
    if is_planned_work:
        _release(shop, world, subject)
    if (is_planned_work or kind == w.STARTED) and floor.clock[0].loans:
        give_back(shop, world, subject, kind != w.ENDED)
    if kind == w.READY:
        _ready(shop, world, view, facts, routing, subject)
    elif kind == w.ENDED and is_planned_work:
        _ended(shop, odds, world, subject)
    elif kind == w.ENDED:
        _passed(shop, world, subject)
    elif kind == w.STARTED:
        _started(shop, world, subject)
    elif kind == w.PASSED_ON:
        _pass_on(shop, floor, subject)
    elif kind == w.LEFT:
        vacate(shop, world, subject)
    elif kind == w.OPENED:
        floor.stations[subject].is_busy = False
        call(world, subject)
