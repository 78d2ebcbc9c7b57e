"""The first place on the board for one operation on one option: in a gap of its machine, or in a batch."""

from typing import NamedTuple

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import Record
from evo_sched.problems.job_shop.timelines.board import Board
from evo_sched.problems.job_shop.timelines.booking import free_until, longest_setup_time, setup_between, taken_by_batch
from evo_sched.problems.job_shop.timelines.data import Shop
from evo_sched.problems.job_shop.timelines.hours import end_of_stop, kept_free_from, laid_out, pool_free_from, shifted
from evo_sched.runtime.jit import deep_inline, deep_routine, signed, unsigned
from evo_sched.runtime.primitives import NEVER


class Bounds(NamedTuple):
    """The earliest moments."""

    begin: int
    start: int
    end: int
    leave: int


class Fit(NamedTuple):
    begin: int
    start: int
    end: int
    setup: int
    before: int
    """The slot ahead of it on its machine."""


@deep_inline
def _with_resources(
    shop: Shop, board: Board, step: Record, option: Record, bounds: Bounds, setup: int, limit: int
) -> Fit:
    """The first span in which all but the machine is free. It gives up past the limit."""
    free, ready = bounds.begin, bounds.start
    while True:
        if option.is_unbroken:
            start = max(free + setup, ready, bounds.end - option.time)
            begin, end = start - setup, start + option.time
        else:
            earliest = free, ready, bounds.end
            begin, start, end = laid_out(
                shop.calendars, shop.downtime, shop.wall, option, step.can_pause, earliest, setup, option.time
            )
        if end > limit:
            break
        for number in range(option.first_use, option.end_use):
            use = shop.demands[unsigned(number)]
            is_run = number < option.first_setup_use
            calendar, first, last = (option.calendar, start, end) if is_run else (option.setup_calendar, begin, start)
            over = pool_free_from(shop, board, use.source, use.amount, calendar, first, last)
            free, ready = (free, max(ready, over)) if is_run else (max(free, over), ready)
        if option.operator != NONE:
            free = max(free, kept_free_from(shop, board, option.operator, begin, end))
        if step.fixture != NONE:
            ready = max(ready, kept_free_from(shop, board, step.fixture, start, end))
        if free <= begin and ready <= start:
            break
    return Fit(begin, start, end, setup, 0)


@deep_routine
def begin_behind(shop: Shop, board: Board, step: Record, node: int) -> int:
    """When a slot's setup would begin with this step ahead of it, or NONE if it could not be done."""
    slot = board.slots[node]
    option = shop.options[slot.option]
    setup = setup_between(shop, step, slot, option, longest_setup_time(shop, board, node))
    if setup != slot.setup and slot.next_member != NONE:
        return NONE
    begin = shifted(shop.calendars, option.setup_calendar, slot.start, -setup) if setup else slot.start
    if setup <= slot.setup or begin < 0:
        return max(begin, NONE)
    is_barred = end_of_stop(shop.downtime, option, begin, slot.end) != NONE
    for use in shop.demands[option.first_setup_use : option.end_use]:
        is_barred |= (
            pool_free_from(shop, board, use.source, use.amount, option.setup_calendar, begin, slot.begin) != NONE
        )
    if option.operator != NONE:
        is_barred |= kept_free_from(shop, board, option.operator, begin, slot.begin + (slot.begin == slot.end)) != NONE
    # A setup that would begin before time does is cut off there.
    is_cut = setup > 0 and shifted(shop.calendars, option.setup_calendar, begin, setup) > shifted(
        shop.calendars, option.setup_calendar, slot.start, 0
    )
    return NONE if is_barred or is_cut else begin


@deep_inline
def first_gap(shop: Shop, board: Board, step: Record, option: Record, bounds: Bounds, limit: int) -> Fit:
    """Or one that ends past the limit."""
    slots = board.slots
    count = len(shop.steps)
    has_machine = option.machine != NONE
    ahead = slots[unsigned(count + option.machine)].before if has_machine else unsigned(0)
    least_leave = max(bounds.start + option.time, bounds.end, bounds.leave)
    while has_machine and ahead < count and slots[ahead].start >= least_leave:
        ahead = slots[ahead].before
    while True:
        slot = slots[ahead]
        is_last = not has_machine or slot.after >= count
        setup = setup_between(shop, slot, step, option, option.setup_time) if has_machine else 0
        free = max(bounds.begin, slot.leave) if has_machine else bounds.begin
        until = NEVER if is_last else slots[slot.after].start
        least = max(free + setup + option.time, least_leave)
        if least <= until and not is_last:
            is_alike = slot.family == step.family and slot.setup_class == step.setup_class
            until = slots[slot.after].begin if is_alike else begin_behind(shop, board, step, slot.after)
        if least <= until:
            within = Bounds(free, bounds.start, bounds.end, 0)
            fit = _with_resources(shop, board, step, option, within, setup, min(until, limit))
            if fit.end <= until or is_last:
                return Fit(fit.begin, fit.start, fit.end, setup, signed(ahead))
        ahead = slot.after


@deep_inline
def _may_join(shop: Shop, board: Board, step: Record, option: Record, leader: int) -> bool:
    """It leaves the batch's length, hours, operator and setup as they are."""
    slot = board.slots[leader]
    lead = shop.options[slot.option]
    may = (
        slot.family == step.family
        and slot.load + step.size <= option.capacity
        and lead.time > 0
        and option.time <= lead.time <= option.max_time
        and (option.operator == NONE or option.operator == lead.operator)
        and (
            step.can_pause
            or not shop.steps[leader].can_pause
            or (slot.end - slot.start == lead.time and shop.wall == NONE)
        )
        and setup_between(shop, board.slots[slot.before], step, option, option.setup_time) <= slot.setup
        and (step.fixture == NONE or kept_free_from(shop, board, step.fixture, slot.start, slot.end) == NONE)
    )
    for number in range(option.first_use, option.end_use if may else 0):
        use = shop.demands[number]
        is_setup = number >= option.first_setup_use
        more = use.amount - taken_by_batch(shop, board, leader, NONE, is_setup, use.source)
        if more > 0 and is_setup:
            may &= slot.setup == 0
        elif more > 0:
            may &= pool_free_from(shop, board, use.source, more, lead.calendar, slot.start, slot.end) == NONE
            may &= option.calendar == lead.calendar
    return may


@deep_routine
def first_batch(shop: Shop, board: Board, step: Record, option: Record, bounds: Bounds) -> int:
    """The leader of the first that it can join, or NONE."""
    found = NONE
    leader = board.slots[len(shop.steps) + option.machine].before
    while leader < len(shop.steps) and board.slots[leader].start >= bounds.start:
        slot = board.slots[leader]
        is_in_time = (
            slot.begin >= bounds.begin and slot.end >= bounds.end and free_until(shop, board, leader) >= bounds.leave
        )
        if is_in_time and _may_join(shop, board, step, option, leader):
            found = signed(leader)
        leader = slot.before
    return found
