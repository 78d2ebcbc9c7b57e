"""Whether work can begin now, judged by its planned times, and its start, at which its true time is drawn."""

from evo_sched.problems.job_shop.chance import world as w
from evo_sched.problems.job_shop.chance.draws import Odds, repair_time, run_time
from evo_sched.problems.job_shop.chance.loans import ask, grant, lent_to
from evo_sched.problems.job_shop.chance.world import Shopfloor, View, World, expect, set_waiting
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN, Calendars, worked_by
from evo_sched.problems.job_shop.plant.model import Record, Records
from evo_sched.problems.job_shop.timelines.booking import setup_between
from evo_sched.problems.job_shop.timelines.data import WHOLE, Shop, steps_before
from evo_sched.problems.job_shop.timelines.hours import done_by, laid_out, left_of_shift
from evo_sched.problems.shared.downtime import Downtime
from evo_sched.runtime.jit import deep_inline, deep_routine, unsigned
from evo_sched.runtime.primitives import NEVER


@deep_inline
def follows_plan(floor: Shopfloor, visit: Record) -> bool:
    """A repeat is in no plan."""
    return floor.clock[0].by_plan != 0 and visit.attempts == 0


@deep_inline
def setup_on(shop: Shop, station: Record, operation: int, option: Record, setup_time: int) -> int:
    if option.machine == NONE or station.last == operation:
        return 0
    return setup_between(shop, station, shop.steps[operation], option, setup_time)


@deep_inline
def _end_of_transfers(shop: Shop, floor: Shopfloor, operation: int, is_known: bool) -> int:
    """When the last pieces can be done. Unless that `is_known`, givers that still run count by their planned ends."""
    step = shop.steps[operation]
    option = shop.options[floor.visits[operation].option]
    now = floor.clock[0].now
    last = 0
    for place, number in enumerate(steps_before(shop, step)):
        giver = floor.visits[number]
        if shop.steps[number].overlaps:
            end = giver.end if is_known or giver.end <= now else max(giver.planned_end, now)
            last = max(last, end + shop.steps[number].delay + shop.trails[option.first_trail + place])
    return last


@deep_inline
def _has_its_turn(floor: Shopfloor, turns: Records, lead: Record, only_setup: bool) -> bool:
    clock = floor.clock[0]
    for turn in turns[lead.first_turn : lead.end_turn]:
        holds = (turn.for_setup if only_setup else turn.for_run) and clock.now < turn.until
        if holds and floor.sources[turn.source].served < turn.ahead:
            clock.wake = min(clock.wake, turn.until)
            return False
    return True


@deep_inline
def _ask_for_all(shop: Shop, floor: Shopfloor, leader: int, with_setup: bool, with_run: bool) -> None:
    """A batch takes of a pool what its most demanding member does."""
    lead = floor.visits[leader]
    run = lead.start, lead.planned_end
    member = leader
    while member != NONE:
        visit = floor.visits[member]
        option = shop.options[visit.option]
        step = shop.steps[member]
        for number in range(option.first_use, option.end_use):
            use = shop.demands[number]
            is_run = number < option.first_setup_use
            if with_run if is_run else with_setup:
                kind = w.FOR_THE_RUN if is_run else w.FOR_THE_SETUP
                more = use.amount - lent_to(floor, leader, use.source, kind)
                calendar = option.calendar if is_run else option.setup_calendar
                ask(floor, leader, use.source, more, calendar, kind, run if is_run else (lead.begin, lead.start))
        if with_run and step.fixture != NONE:
            ask(floor, leader, step.fixture, WHOLE, ALWAYS_OPEN, w.FOR_THE_RUN, (run[0], max(run[1], run[0] + 1)))
        for need in shop.demands[step.first_need : step.end_need if with_run and not visit.attempts else 0]:
            ask(floor, leader, need.source, need.amount, ALWAYS_OPEN, w.FOR_GOOD, (run[0], run[0] + 1))
        member = visit.next_member


@deep_routine
def lay_out(shop: Shop, floor: Shopfloor, turns: Records, leader: int, only_setup: bool) -> bool:
    """Whether a batch can begin now on its free machine. If so it has its planned times, and its loans are listed.

    By the plan a machine knows what comes next, and so has set up ahead. Only a setup that takes from a pool is an
    event of its own then. By rules, the setup begins with the decision.
    """
    clock = floor.clock[0]
    lead = floor.visits[leader]
    option = shop.options[lead.option]
    station = floor.stations[option.machine]
    is_planned = follows_plan(floor, lead)
    is_set_up_ahead = is_planned and not only_setup
    free = station.free if is_set_up_ahead and not station.held else clock.now
    time = setup_time = last_pieces = 0
    can_pause = 1
    needs_setter = False
    member = leader
    while member != NONE:
        visit = floor.visits[member]
        own = shop.options[visit.option]
        if not (visit.is_waiting or only_setup) or (own.person != NONE and floor.stations[own.person].is_busy):
            return False
        free = free if own.person == NONE else max(free, floor.stations[own.person].free)
        setup_time = max(setup_time, own.setup_time)
        needs_setter |= own.first_setup_use < own.end_use
        if not only_setup:
            time = max(time, own.time)
            can_pause &= shop.steps[member].can_pause
            last_pieces = max(last_pieces, _end_of_transfers(shop, floor, member, False))
        member = visit.next_member
    lead.setup = setup_on(shop, station, leader, option, setup_time)
    if is_planned and not (
        only_setup == (needs_setter and lead.setup > 0) and _has_its_turn(floor, turns, lead, only_setup)
    ):
        return False
    bounds = free, clock.now, last_pieces
    lead.begin, lead.start, lead.planned_end = laid_out(
        shop.calendars, shop.downtime, shop.wall, option, can_pause, bounds, lead.setup, time
    )
    first = lead.start if is_set_up_ahead else lead.begin
    if first > clock.now:
        clock.wake = min(clock.wake, first)
        return False
    loans = clock.loans
    _ask_for_all(shop, floor, leader, lead.setup > 0 and not is_set_up_ahead, not only_setup)
    return grant(shop, floor, loans, is_planned)


@deep_inline
def could_begin(shop: Shop, world: World, leader: int) -> bool:
    clock = world.floor.clock[0]
    loans = clock.loans
    can = lay_out(shop, world.floor, world.turns, leader, False)
    clock.loans = loans
    return can


@deep_inline
def _take_machine(shop: Shop, world: World, leader: int, only_setup: bool) -> None:
    """With the operators, and with the setup."""
    floor = world.floor
    lead = floor.visits[unsigned(leader)]
    option = shop.options[unsigned(lead.option)]
    step = shop.steps[unsigned(leader)]
    station = floor.stations[option.machine]
    if option.machine != NONE:
        if shop.setup_costs.shape[1] > 1 and station.last != leader:
            world.totals[w.COINS] += max(shop.setup_costs[option.setup_table, station.setup_class, step.setup_class], 0)
        station.is_busy = True
        station.last = leader
        station.family = step.family
        station.setup_class = step.setup_class
    world.totals[w.SETUPS] += lead.setup
    set_operators_busy(shop, floor, leader, True)
    for turn in world.turns[lead.first_turn : lead.end_turn if follows_plan(floor, lead) else 0]:
        floor.sources[turn.source].served += not only_setup if turn.for_run else not lead.early_setup


@deep_inline
def set_operators_busy(shop: Shop, floor: Shopfloor, leader: int, is_busy: bool) -> None:
    member = leader if floor.clock[0].has_operators else NONE
    while member != NONE:
        person = shop.options[floor.visits[member].option].person
        if person != NONE:
            floor.stations[person].is_busy = is_busy
            floor.stations[person].free = floor.clock[0].now
        member = floor.visits[member].next_member


@deep_inline
def set_up_ahead(shop: Shop, world: World) -> bool:
    """By the plan: begin the setups for which a setter has become free. Returns whether there were any."""
    floor = world.floor
    clock = floor.clock[0]
    has_begun = False
    for station in floor.stations:
        leader = station.upcoming
        if leader == NONE or station.is_busy or station.held or station.urgent:
            continue
        loans = clock.loans
        if not lay_out(shop, floor, world.turns, leader, True):
            clock.loans = loans
            continue
        lead = floor.visits[leader]
        _take_machine(shop, world, leader, True)
        lead.early_setup = lead.setup
        expect(
            floor,
            done_by(shop.calendars, shop.options[lead.option].setup_calendar, lead.begin, lead.setup),
            w.SET_UP,
            leader,
        )
        has_begun = True
    return has_begun


@deep_routine
def _end_over_stops(
    calendars: Calendars, downtime: Downtime, option: Record, start: int, length: int
) -> tuple[int, bool]:
    """Work that runs into a stop which it should have missed goes on after it. Also returns whether it does."""
    moment = start
    while True:
        end = done_by(calendars, option.calendar, moment, length)
        stopped = resumed = NEVER
        for owner in (option.machine, option.person):
            for row in range(downtime.first[owner], downtime.first[owner + 1] if owner != NONE else 0):
                if moment < downtime.stops[row, 1] and downtime.stops[row, 0] < min(end, stopped):
                    stopped, resumed = max(downtime.stops[row, 0], moment), downtime.stops[row, 1]
        if stopped == NEVER or not length:
            return end, moment > start
        if option.calendar == ALWAYS_OPEN:
            length -= stopped - moment
        else:
            length -= (
                worked_by(calendars, option.calendar, stopped)[0] - worked_by(calendars, option.calendar, moment)[0]
            )
        moment = resumed


@deep_inline
def _drawn_length(shop: Shop, odds: Odds, world: World, view: View, leader: int) -> int:
    """Takes the members out of their queues, and counts their attempts."""
    floor = world.floor
    clock = floor.clock[0]
    length = 0
    longest = NEVER
    member = leader
    while member != NONE:
        visit = floor.visits[unsigned(member)]
        option = shop.options[unsigned(visit.option)]
        set_waiting(shop.options, world, view, member, -1)
        visit.attempts += 1
        length = max(
            length, run_time(odds, world.rng, clock.scenario, member, visit.attempts, visit.option, option.time)
        )
        longest = min(longest, option.max_time)
        member = visit.next_member
    lead = floor.visits[unsigned(leader)]
    length += repair_time(odds, world.rng, clock.scenario, leader, lead.attempts, lead.option, length)
    world.totals[w.MAX_TIME] += length > longest
    world.totals[w.BUSY] += length
    return length


@deep_inline
def _true_end(shop: Shop, world: World, leader: int, length: int) -> int:
    lead = world.floor.visits[leader]
    option = shop.options[lead.option]
    end, is_stopped = _end_over_stops(shop.calendars, shop.downtime, option, lead.start, length)
    world.totals[w.DOWNTIME] += is_stopped
    if not shop.steps[leader].can_pause:
        world.totals[w.CAN_PAUSE] += (
            end - lead.start > length or left_of_shift(shop.calendars, shop.wall, lead.start, length) > 0
        )
    return max(end, _end_of_transfers(shop, world.floor, leader, True))


@deep_inline
def begin(shop: Shop, odds: Odds, world: World, view: View, leader: int) -> None:
    """A batch that can."""
    floor = world.floor
    clock = floor.clock[0]
    lead = floor.visits[unsigned(leader)]
    option = shop.options[unsigned(lead.option)]
    place = world.places[unsigned(lead.option)]
    if place.is_simple:
        lead.setup = 0
        lead.start = clock.now
        lead.planned_end = clock.now + option.time
    else:
        lay_out(shop, floor, world.turns, leader, False)
    _take_machine(shop, world, leader, False)
    if follows_plan(floor, lead):
        floor.stations[unsigned(place.station)].upcoming = lead.next_on_machine
        lead.setup += lead.early_setup
    floor.free[unsigned(place.machine)] = lead.planned_end
    length = _drawn_length(shop, odds, world, view, leader)
    lead.end = clock.now + length if place.is_simple else _true_end(shop, world, leader, length)
    expect(floor, lead.end, w.ENDED, leader)
    if shop.steps[unsigned(leader)].overlaps:
        first_pieces = int(option.lead * (length / max(option.time, 1)) + 0.5)
        expect(
            floor,
            min(done_by(shop.calendars, option.calendar, lead.start, first_pieces), lead.end),
            w.PASSED_ON,
            leader,
        )
    member = leader
    while member != NONE:
        visit = floor.visits[unsigned(member)]
        step = shop.steps[unsigned(member)]
        clock.serial += 1
        visit.last_serial, visit.serial = visit.serial, clock.serial
        visit.start, visit.planned_end, visit.end = lead.start, lead.planned_end, lead.end
        visit.awaited = step.end_after - step.first_after
        visit.left = NONE
        if step.is_tied or (member == leader and clock.has_setters):
            expect(floor, lead.start, w.STARTED, member)
        member = visit.next_member
