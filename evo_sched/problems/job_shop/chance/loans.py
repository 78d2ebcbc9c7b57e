"""Pools, fixtures and stock in a run: what work has borrowed of them, and whether there is enough for more."""

from evo_sched.problems.job_shop.chance.world import FOR_GOOD, FOR_THE_SETUP, POOLS, Shopfloor, World
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.calendars import Calendars
from evo_sched.problems.job_shop.plant.model import Record, Records
from evo_sched.problems.job_shop.timelines.data import Shop
from evo_sched.problems.job_shop.timelines.hours import open_interval
from evo_sched.runtime.jit import deep_inline, deep_routine
from evo_sched.runtime.primitives import NEVER


@deep_inline
def _span_of(loan: Record, now: int, is_past: bool) -> tuple[int, int]:
    """Looking ahead, a loan counts from when it is made, and for ever once it is overdue."""
    if loan.owner == NONE:
        return loan.since, loan.until
    if is_past:
        return loan.since, NEVER
    return -NEVER, loan.until if loan.until > now else NEVER


@deep_routine
def _end_of_shortage(
    calendars: Calendars, duties: Records, capacity: int, loans: Records, wanted: Record, now: int, is_past: bool
) -> int:
    """Of the first stretch of a loan in which the others leave too little, or NONE. Paused work takes nothing."""
    moment = wanted.since
    while True:
        opens, closes = open_interval(calendars, wanted.calendar, moment)
        moment = max(moment, opens)
        if moment >= wanted.until:
            return NONE
        room = capacity
        for row in duties:
            comes, goes = open_interval(calendars, row.when, moment)
            room -= row.amount * (comes > moment)
            closes = min(closes, comes if comes > moment else goes)
        for loan in loans:
            is_own_setup = loan.owner == wanted.owner and loan.kind != wanted.kind
            since, until = _span_of(loan, now, is_past)
            if loan.source == wanted.source and moment < until and not is_own_setup:
                comes, goes = open_interval(calendars, loan.calendar, moment)
                comes = max(comes, since)
                room -= loan.amount * (comes <= moment)
                closes = min(closes, comes if comes > moment else goes, until)
        if room < wanted.amount:
            return closes
        moment = closes


@deep_inline
def _shortage(shop: Shop, floor: Shopfloor, others: int, is_past: bool) -> int:
    """For the loan that stands behind so many others."""
    wanted = floor.loans[others]
    pool = shop.sources[wanted.source]
    duties = shop.rows[pool.first_row : pool.end_row]
    capacity = floor.sources[wanted.source].capacity
    return _end_of_shortage(shop.calendars, duties, capacity, floor.loans[:others], wanted, floor.clock[0].now, is_past)


@deep_inline
def lent_to(floor: Shopfloor, owner: int, source: int, kind: int) -> int:
    total = 0
    for loan in floor.loans[: floor.clock[0].loans]:
        total += loan.amount * (loan.owner == owner and loan.source == source and loan.kind == kind)
    return total


@deep_inline
def ask(
    floor: Shopfloor, owner: int, source: int, amount: int, calendar: int, kind: int, span: tuple[int, int]
) -> None:
    """Note a loan, which `grant` is still to look at."""
    clock = floor.clock[0]
    loan = floor.loans[clock.loans]
    loan.owner = owner
    loan.source = source
    loan.amount = amount
    loan.calendar = calendar
    loan.kind = kind
    loan.since, loan.until = span
    clock.loans += amount > 0


@deep_inline
def grant(shop: Shop, floor: Shopfloor, first: int, is_planned: bool) -> bool:
    """Whether there is enough for the loans from this one on. Only a plan counts on work ending when it should."""
    clock = floor.clock[0]
    for number in range(first, clock.loans):
        over = _shortage(shop, floor, number, False)
        if over != NONE:
            clock.wake = min(clock.wake, over)
            return False
        if not is_planned or floor.loans[number].kind == FOR_GOOD:
            floor.loans[number].until = NEVER
    return True


@deep_inline
def give_back(shop: Shop, world: World, owner: int, only_setups: bool) -> None:
    """Work that has run on into a shift with fewer people, or into other work's hours, has broken the pool's limit."""
    floor = world.floor
    clock = floor.clock[0]
    is_short = False
    for number in range(clock.loans - 1, -1, -1):
        loan = floor.loans[number]
        is_over = loan.owner == owner and (loan.kind == FOR_THE_SETUP or not only_setups)
        if not (is_over or (loan.owner == NONE and loan.until <= clock.now)):
            continue
        floor.loans[clock.loans] = loan
        clock.loans -= 1
        floor.loans[number] = floor.loans[clock.loans]
        floor.loans[clock.loans] = floor.loans[clock.loans + 1]
        loan = floor.loans[clock.loans]
        if loan.kind == FOR_GOOD:
            floor.sources[loan.source].capacity -= loan.amount
        elif is_over and len(shop.calendars.calendars):
            loan.until = clock.now
            is_short |= _shortage(shop, floor, clock.loans, True) != NONE
    world.totals[POOLS] += is_short
