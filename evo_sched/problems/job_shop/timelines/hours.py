"""Laying work out over pauses and stops, and holding it against the profiles."""

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN, Calendars, interval_near, moment_of, worked_by
from evo_sched.problems.job_shop.plant.model import Record
from evo_sched.problems.job_shop.timelines.board import Board, add_use, end_of_shortage
from evo_sched.problems.job_shop.timelines.data import WHOLE, Shop
from evo_sched.problems.shared.downtime import Downtime
from evo_sched.runtime.jit import deep_inline, deep_routine
from evo_sched.runtime.primitives import NEVER


@deep_routine
def _shifted(calendars: Calendars, calendar: int, moment: int, work: int) -> int:
    worked, row = worked_by(calendars, calendar, moment)
    return moment_of(calendars, calendar, max(worked + work, 0), row)


@deep_inline
def shifted(calendars: Calendars, calendar: int, moment: int, work: int) -> int:
    """The open moment that is so much work later, or earlier. After a pause, if it meets one."""
    return moment + work if calendar == ALWAYS_OPEN else _shifted(calendars, calendar, moment, work)


@deep_inline
def done_by(calendars: Calendars, calendar: int, start: int, work: int) -> int:
    """Before a pause, if it meets one."""
    return shifted(calendars, calendar, start, work - 1) + 1 if work else start


@deep_routine
def open_interval(calendars: Calendars, calendar: int, moment: int) -> tuple[int, int]:
    return interval_near(calendars, calendar, moment)


@deep_routine
def end_of_stop(downtime: Downtime, option: Record, begin: int, end: int) -> int:
    """Of a stop of the machine or the operator that the span overlaps, or NONE."""
    for owner in (option.machine, option.person):
        for row in range(downtime.first[owner], downtime.first[owner + 1] if owner != NONE else 0):
            if end <= downtime.stops[row, 0]:
                break
            if begin < downtime.stops[row, 1]:
                return downtime.stops[row, 1]
    return NONE


@deep_routine
def laid_out(
    calendars: Calendars,
    downtime: Downtime,
    wall: int,
    option: Record,
    can_pause: int,
    bounds: tuple[int, int, int],
    setup: int,
    time: int,
) -> tuple[int, int, int]:
    """The earliest begin of the setup, start and end, none of which is before its bound."""
    free, ready, floor = bounds
    if floor > ready:
        ready = max(ready, shifted(calendars, option.calendar, floor - 1, 1 - time) if time else floor)
    while True:
        start = shifted(
            calendars, option.calendar, max(ready, done_by(calendars, option.setup_calendar, free, setup)), 0
        )
        end = done_by(calendars, option.calendar, start, time)
        begin = shifted(calendars, option.setup_calendar, start, -setup) if setup else start
        left = 0 if can_pause else left_of_shift(calendars, wall, start, time)
        stop = end_of_stop(downtime, option, begin, end)
        if not can_pause and end - start > time:
            ready = open_interval(calendars, option.calendar, start)[1]
        elif left:
            ready = start + left
        elif stop != NONE:
            free = stop
        else:
            return begin, start, end


@deep_inline
def left_of_shift(calendars: Calendars, wall: int, start: int, time: int) -> int:
    """Under the working clock. 0 if the work does not pause on the wall."""
    begun = shifted(calendars, wall, 0, start)
    is_unbroken = done_by(calendars, wall, begun, time) - begun == time
    return 0 if is_unbroken else open_interval(calendars, wall, begun)[1] - begun


@deep_routine
def _shortage_in_shifts(shop: Shop, board: Board, source: int, amount: int, calendar: int, begin: int, end: int) -> int:
    """Stretch by stretch, in which neither the work pauses nor anyone comes or goes."""
    pool = shop.sources[source]
    while True:
        opens, closes = open_interval(shop.calendars, calendar, begin)
        begin = max(begin, opens)
        if begin >= end:
            return NONE
        on_duty = pool.capacity
        for row in shop.rows[pool.first_row : pool.end_row]:
            comes, goes = open_interval(shop.calendars, row.when, begin)
            on_duty -= row.amount * (comes > begin)
            closes = min(closes, comes if comes > begin else goes)
        over = end_of_shortage(
            board.levels, pool.first_level, board.sizes[source], begin, min(closes, end), on_duty - amount
        )
        if over != NONE:
            return min(over, closes)
        begin = closes


@deep_inline
def pool_free_from(shop: Shop, board: Board, source: int, amount: int, calendar: int, begin: int, end: int) -> int:
    """NONE if the pool has so much for the whole span. Otherwise a moment before which no such span can begin."""
    pool = shop.sources[source]
    if begin >= end:
        return NONE
    if calendar != ALWAYS_OPEN or pool.first_row < pool.end_row:
        return _shortage_in_shifts(shop, board, source, amount, calendar, begin, end)
    return end_of_shortage(board.levels, pool.first_level, board.sizes[source], begin, end, pool.capacity - amount)


@deep_inline
def use_pool(shop: Shop, board: Board, source: int, amount: int, calendar: int, begin: int, end: int) -> None:
    """Work takes nothing while it pauses."""
    first = shop.sources[source].first_level
    while begin < end:
        opens, closes = (begin, NEVER) if calendar == ALWAYS_OPEN else open_interval(shop.calendars, calendar, begin)
        if opens < end:
            board.sizes[source] = add_use(
                board.levels, first, board.sizes[source], max(begin, opens), min(closes, end), amount
            )
        begin = closes


@deep_inline
def _in_half_ticks(begin: int, end: int) -> tuple[int, int, int]:
    """Operators and fixtures are kept through pauses. Between two spans that touch, there is room for an instant."""
    return (2 * begin + 1, 2 * end, WHOLE) if begin < end else (2 * begin, 2 * begin + 1, 1)


@deep_inline
def kept_free_from(shop: Shop, board: Board, source: int, begin: int, end: int) -> int:
    """Like `pool_free_from`, for an operator or a fixture."""
    kept = shop.sources[source]
    first, last, amount = _in_half_ticks(begin, end)
    over = end_of_shortage(board.levels, kept.first_level, board.sizes[source], first, last, kept.capacity - amount)
    return NONE if over == NONE else max(over >> 1, begin + 1)


@deep_inline
def keep(shop: Shop, board: Board, source: int, begin: int, end: int, sign: int) -> None:
    first, last, amount = _in_half_ticks(begin, end)
    board.sizes[source] = add_use(
        board.levels, shop.sources[source].first_level, board.sizes[source], first, last, sign * amount
    )
