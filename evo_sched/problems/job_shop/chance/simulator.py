"""The event simulator. It runs from one decision to the next, and the rules' own priorities make them.

A plan is followed by the same loop: only the work whose turn it is can begin, so there is nothing to decide.
"""

from typing import NamedTuple

from evo_sched.formulas.program import Program
from evo_sched.problems.job_shop.chance import world as w
from evo_sched.problems.job_shop.chance.draws import Odds
from evo_sched.problems.job_shop.chance.events import let_happen, vacate
from evo_sched.problems.job_shop.chance.starting import begin, could_begin, follows_plan, set_up_ahead
from evo_sched.problems.job_shop.chance.world import Shopfloor, View, World, expect, next_calling, next_moment
from evo_sched.problems.job_shop.dispatching.priorities import FORMULA, first_by_rule
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData
from evo_sched.problems.job_shop.dispatching.terms import first_by_formula
from evo_sched.problems.job_shop.model import NONE, ProblemData
from evo_sched.problems.job_shop.plant.model import Record
from evo_sched.problems.job_shop.timelines.data import Shop, steps_after
from evo_sched.problems.shared.scenarios import Seeds
from evo_sched.runtime.jit import Ints, deep_inline, kernel, signed, unsigned
from evo_sched.runtime.primitives import NEVER, copy, fill, sort_nearly_sorted

ASK = FORMULA + 1
"""In place of a rule: return at each decision, with the program's terms filled in."""
STUCK = -1


class Dispatcher(NamedTuple):
    rule: int
    data: ProblemData
    facts: PriorityData
    routing: Program
    most_waiting: int
    """A run gives up when so many wait for one machine."""


class Outcomes(NamedTuple):
    """A row per scenario."""

    completions: Ints
    totals: Ints


@deep_inline
def _offer(shop: Shop, world: World, operation: int) -> int:
    """The option on which it can begin now, or NONE. Of several, the pair that has been free for longest."""
    floor = world.floor
    visit = floor.visits[unsigned(operation)]
    best = NONE
    best_setup = 0
    longest = NEVER
    for number in range(visit.first_option, visit.end_option):
        place = world.places[unsigned(number)]
        station = floor.stations[unsigned(place.station)]
        if station.is_busy or (station.held and not station.may_vacate):
            continue
        option = shop.options[unsigned(number)]
        is_out_of_turn = option.machine != NONE and (station.upcoming != operation or station.urgent > 0)
        if (follows_plan(floor, visit) and is_out_of_turn) or visit.station not in (NONE, place.station):
            continue
        free = station.free if option.person == NONE else max(station.free, floor.stations[option.person].free)
        visit.option = number
        visit.setup = 0
        if free < longest and (place.is_simple or could_begin(shop, world, operation)):
            best = number
            best_setup = visit.setup
            longest = free
    visit.setup = best_setup
    return best


@deep_inline
def _enlist(world: World, view: View, operation: int, count: int) -> int:
    """As a rival, on the option that it was offered."""
    visit = world.floor.visits[unsigned(operation)]
    queue = view.queue
    chain = unsigned(view.chain[unsigned(operation)])
    queue.rivals[unsigned(count)] = chain
    queue.option[chain] = visit.offer
    queue.machine[chain] = world.places[unsigned(visit.offer)].machine
    queue.claim[chain] = world.floor.clock[0].now
    queue.setup[chain] = visit.setup
    return count + 1


@deep_inline
def _has_work(floor: Shopfloor, station: Record) -> bool:
    if not station.queued or station.is_busy or station.held:
        return False
    return station.upcoming == NONE or station.urgent > 0 or floor.visits[unsigned(station.upcoming)].is_waiting != 0


@deep_inline
def _rivals(shop: Shop, world: World, view: View, only_urgent: bool) -> int:
    """List those that can begin now on the lowest machine where any can, and count them.

    Where they may want the same operator or pool, those of all machines are rivals.
    """
    floor = world.floor
    clock = floor.clock[0]
    clock.scan += 1
    count = on_the_first = 0
    all_compete = only_urgent or clock.all_compete != 0
    number = next_calling(world, NONE)
    while number != NONE:
        station = floor.stations[unsigned(number)]
        if not _has_work(floor, station):
            world.calling[unsigned(number >> 6)] &= ~(1 << (number & 63))
            number = next_calling(world, number)
            continue
        for operation in world.queued[station.first_queued : station.first_queued + station.queued]:
            visit = floor.visits[unsigned(operation)]
            if only_urgent and not visit.is_urgent:
                continue
            if visit.seen != clock.scan:
                visit.seen = clock.scan
                visit.offer = _offer(shop, world, operation)
            if visit.offer != NONE and world.places[unsigned(visit.offer)].station == number:
                count = _enlist(world, view, operation, count)
                all_compete |= shop.options[unsigned(visit.offer)].person != NONE
        on_the_first = on_the_first or count
        if count and not only_urgent and (clock.by_plan or not (all_compete or clock.has_operators)):
            break
        number = next_calling(world, number)
    return count if all_compete else on_the_first


@deep_inline
def _last_member(floor: Shopfloor, leader: int) -> int:
    while floor.visits[leader].next_member != NONE:
        leader = floor.visits[leader].next_member
    return leader


@deep_inline
def _may_share(shop: Shop, floor: Shopfloor, leader: int, operation: int, number: int) -> bool:
    """By their families, sizes and times."""
    lead = shop.options[floor.visits[leader].option]
    first = shop.steps[leader]
    option = shop.options[number]
    step = shop.steps[operation]
    size, time, longest = step.size, option.time, option.max_time
    member = leader
    while member != NONE:
        own = shop.options[floor.visits[member].option]
        size += shop.steps[member].size
        time = max(time, own.time)
        longest = min(longest, own.max_time)
        member = floor.visits[member].next_member
    has_its_hours = option.calendar == lead.calendar or (option.first_use == option.end_use and step.can_pause != 0)
    return (
        option.machine == lead.machine
        and option.person in (NONE, lead.person)
        and step.family == first.family
        and step.can_pause == first.can_pause
        and size <= lead.capacity
        and time <= longest
        and has_its_hours
    )


@deep_inline
def _joiners(shop: Shop, world: World, view: View, leader: int) -> int:
    """List those with which the batch could still begin now, and count them."""
    floor = world.floor
    last = floor.visits[_last_member(floor, leader)]
    station = floor.stations[shop.options[last.option].machine]
    count = 0
    for operation in world.queued[station.first_queued : station.first_queued + station.queued]:
        visit = floor.visits[operation]
        if operation == leader or visit.leader != operation or follows_plan(floor, visit):
            continue
        for number in range(visit.first_option, visit.end_option):
            if _may_share(shop, floor, leader, operation, number):
                visit.option = visit.offer = number
                last.next_member = operation
                fits = could_begin(shop, world, leader)
                last.next_member = NONE
                if fits:
                    count = _enlist(world, view, operation, count)
                    break
    return count


@deep_inline
def _let_jobs_change_places(shop: Shop, world: World) -> bool:
    """Free the held machines whose jobs can all go on once the others do. Returns whether there are any."""
    floor = world.floor
    clock = floor.clock[0]
    for holder in world.holders[: clock.holders]:
        floor.stations[shop.options[floor.visits[holder].option].machine].may_vacate = True
    has_changed = True
    while has_changed:
        has_changed = False
        for holder in world.holders[: clock.holders]:
            station = floor.stations[shop.options[floor.visits[holder].option].machine]
            for number in steps_after(shop, shop.steps[holder]):
                later = floor.visits[number]
                is_awaited = later.serial < floor.visits[holder].serial
                if (
                    station.may_vacate
                    and is_awaited
                    and not (later.is_waiting and _offer(shop, world, later.leader) != NONE)
                ):
                    station.may_vacate = False
                    has_changed = True
    holders = clock.holders
    for place in range(holders - 1, -1, -1):
        holder = world.holders[place]
        station = floor.stations[shop.options[floor.visits[holder].option].machine]
        if station.may_vacate:
            vacate(shop, world, holder)
            station.may_vacate = station.held > 0
            _make_urgent(shop, world, holder)
    return clock.holders < holders


@deep_inline
def _make_urgent(shop: Shop, world: World, holder: int) -> None:
    """By rules, a job that has left its machine goes before all others."""
    floor = world.floor
    for number in steps_after(shop, shop.steps[holder]):
        later = floor.visits[number]
        if later.is_waiting and not (later.is_urgent or floor.clock[0].by_plan):
            later.is_urgent = True
            floor.clock[0].urgent += 1


@deep_inline
def _next_decision(shop: Shop, odds: Odds, dispatcher: Dispatcher, world: World, view: View, leader: int) -> int:
    """Begin what was decided, and go on. Returns how many rivals are listed then: 0 at the end, or STUCK."""
    floor = world.floor
    clock = floor.clock[0]
    count = _joiners(shop, world, view, leader) if clock.batch != NONE else 0
    if count:
        return count
    clock.batch = NONE
    if leader != NONE:
        begin(shop, odds, world, view, leader)
    while True:
        while clock.arrived < len(world.arrivals) and world.arrivals[clock.arrived, 1] <= clock.now:
            expect(floor, clock.now, w.READY, world.arrivals[clock.arrived, 0])
            clock.arrived += 1
        while next_moment(floor) <= clock.now:
            let_happen(shop, odds, world, view, dispatcher.facts, dispatcher.routing)
        if not clock.open:
            return 0
        clock.wake = world.arrivals[clock.arrived, 1] if clock.arrived < len(world.arrivals) else NEVER
        for only_urgent in range(min(clock.urgent, 1), -1, -1):
            count = _rivals(shop, world, view, only_urgent > 0)
            if count:
                return count
        if clock.by_plan and clock.has_setters and set_up_ahead(shop, world):
            continue
        if clock.holders and _let_jobs_change_places(shop, world):
            continue
        if min(clock.wake, next_moment(floor)) < NEVER:
            clock.now = min(clock.wake, next_moment(floor))
        elif clock.holders:
            # All stands still, so the job that has held its machine for longest is put aside.
            vacate(shop, world, world.holders[0])
        else:
            return STUCK


@deep_inline
def _decide(shop: Shop, world: World, view: View, chain: int) -> int:
    """Returns the leader of the batch that the chosen operation is now in."""
    floor = world.floor
    clock = floor.clock[0]
    operation = view.table.upcoming[unsigned(chain)]
    visit = floor.visits[unsigned(operation)]
    visit.option = visit.offer
    if clock.batch != NONE:
        floor.visits[_last_member(floor, clock.batch)].next_member = operation
        visit.leader = clock.batch
    elif shop.options[unsigned(visit.option)].capacity != NONE and not follows_plan(floor, visit):
        clock.batch = operation
    return visit.leader


@deep_inline
def _reset(fresh: Shopfloor, world: World, view: View, scenario: int) -> None:
    floor = world.floor
    clock = fresh.clock[0]
    copy(fresh.clock, floor.clock)
    copy(fresh.visits, floor.visits)
    copy(fresh.stations, floor.stations)
    copy(fresh.sources, floor.sources)
    copy(fresh.loans[: clock.loans], floor.loans)
    copy(fresh.free, floor.free)
    for row in range(clock.events):
        copy(fresh.events[row], floor.events[row])
    fill(view.queue.queued_work, 0)
    fill(world.completions, 0)
    fill(world.totals, 0)
    floor.clock[0].scenario = scenario


@kernel
def play(
    shop: Shop,
    odds: Odds,
    dispatcher: Dispatcher,
    fresh: Shopfloor,
    world: World,
    view: View,
    scenarios: Seeds,
    outcomes: Outcomes,
    choice: int,
) -> int:
    """Run each scenario to its end, and return 0. Under ASK, return the number of rivals at the next decision.

    With a `choice` among those, the run goes on from there.
    """
    data = dispatcher.data
    for row in range(len(scenarios)):
        if choice == NONE:
            _reset(fresh, world, view, signed(scenarios[row]))
        while True:
            leader = NONE if choice == NONE else _decide(shop, world, view, choice)
            count = _next_decision(shop, odds, dispatcher, world, view, leader)
            if count == STUCK or count > dispatcher.most_waiting:
                return STUCK
            if not count:
                break
            rivals = view.queue.rivals[:count]
            sort_nearly_sorted(rivals, data.first_operation)
            if dispatcher.rule == ASK:
                first_by_formula(data, dispatcher.facts, view.table, view.queue, rivals)
                return count
            choice = first_by_rule(dispatcher.rule, data, dispatcher.facts, view.table, view.queue, rivals)
        choice = NONE
        copy(world.completions, outcomes.completions[row])
        copy(world.totals, outcomes.totals[row])
    return 0
