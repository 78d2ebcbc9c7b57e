"""Entering an operation on the board, and taking it off again."""

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import Record
from evo_sched.problems.job_shop.timelines.board import Board, take_from_stock
from evo_sched.problems.job_shop.timelines.data import Shop, steps_after, steps_before
from evo_sched.problems.job_shop.timelines.hours import keep, shifted, use_pool
from evo_sched.problems.shared.setup_classes import NO_ROW
from evo_sched.runtime.jit import deep_inline, deep_routine, signed, unsigned
from evo_sched.runtime.primitives import NEVER


@deep_inline
def setup_between(shop: Shop, ahead: Record, behind: Record, option: Record, setup_time: int) -> int:
    """Both are steps or slots."""
    if shop.setup_times.shape[1] > 1:
        listed = shop.setup_times[option.setup_table, ahead.setup_class, behind.setup_class]
        if listed != NO_ROW:
            return listed
    return 0 if behind.family and behind.family == ahead.family else setup_time


@deep_inline
def free_until(shop: Shop, board: Board, node: int) -> int:
    """When the machine is next taken after a slot of its ring."""
    following = board.slots[node].after
    return board.slots[following].begin if following < len(shop.steps) else NEVER


@deep_inline
def taken_by_batch(shop: Shop, board: Board, leader: int, until: int, of_setups: bool, source: int) -> int:
    """The most that the members ahead of one take from a pool, for their runs or for their setups."""
    most = 0
    member = signed(leader)
    while member != until and member != NONE:
        option = shop.options[board.slots[member].option]
        first, end = (
            (option.first_setup_use, option.end_use) if of_setups else (option.first_use, option.first_setup_use)
        )
        for use in range(first, end):
            if shop.demands[use].source == source:
                most = max(most, shop.demands[use].amount)
        member = board.slots[member].next_member
    return most


@deep_inline
def _use_for_setup(shop: Shop, board: Board, slot: Record, sign: int) -> None:
    """Of a leader. Its operator is kept from the setup to the end."""
    option = shop.options[slot.option]
    for use in shop.demands[option.first_setup_use : option.end_use]:
        use_pool(shop, board, use.source, sign * use.amount, option.setup_calendar, slot.begin, slot.start)
    if option.operator != NONE:
        keep(shop, board, option.operator, slot.begin, slot.end, sign)
    board.machine_time[0] += sign * slot.setup
    board.machine_time[2] += sign * slot.setup_cost


@deep_inline
def _setup_cost(shop: Shop, board: Board, slot: Record) -> int:
    if shop.setup_costs.shape[1] == 1:
        return 0
    table = shop.options[slot.option].setup_table
    return max(shop.setup_costs[table, board.slots[slot.before].setup_class, slot.setup_class], 0)


@deep_inline
def longest_setup_time(shop: Shop, board: Board, leader: int) -> int:
    longest = 0
    member = signed(leader)
    while member != NONE:
        longest = max(longest, shop.options[board.slots[member].option].setup_time)
        member = board.slots[member].next_member
    return longest


@deep_routine
def _renew_setup(shop: Shop, board: Board, node: int) -> None:
    """For one whose neighbour ahead has changed."""
    slot = board.slots[node]
    option = shop.options[slot.option]
    _use_for_setup(shop, board, slot, -1)
    slot.setup = setup_between(shop, board.slots[slot.before], slot, option, longest_setup_time(shop, board, node))
    slot.setup_cost = _setup_cost(shop, board, slot)
    slot.begin = shifted(shop.calendars, option.setup_calendar, slot.start, -slot.setup) if slot.setup else slot.start
    _use_for_setup(shop, board, slot, 1)


@deep_inline
def _renew_leave(shop: Shop, board: Board, leader: int) -> None:
    """A machine is held until the placed followers of all members have started, as far as it is free."""
    leave = board.slots[leader].end
    member = signed(leader) if leader < len(shop.steps) else board.slots[leader].next_member
    while member != NONE:
        step = shop.steps[member]
        for follower in steps_after(shop, step):
            if step.hold and board.slots[follower].is_placed:
                leave = max(leave, board.slots[follower].start - step.delay)
        member = board.slots[member].next_member
    board.slots[leader].leave = min(leave, free_until(shop, board, leader))


@deep_inline
def _link(shop: Shop, board: Board, operation: int, sign: int) -> None:
    """Into its machine's ring, behind its `before`, or out of it."""
    slot = board.slots[operation]
    ahead = board.slots[slot.before]
    if sign > 0:
        slot.after = ahead.after
        slot.setup_cost = _setup_cost(shop, board, slot)
    ahead.after = operation if sign > 0 else slot.after
    board.slots[slot.after].before = operation if sign > 0 else slot.before
    if slot.after < len(shop.steps) and (ahead.family != slot.family or ahead.setup_class != slot.setup_class):
        _renew_setup(shop, board, slot.after)


@deep_inline
def _join(shop: Shop, board: Board, operation: int, sign: int) -> None:
    """As the last member of its batch, or no longer."""
    leader = board.slots[operation].leader
    board.slots[leader].load += sign * shop.steps[operation].size
    last = board.slots[leader]
    while last.next_member != NONE and last.next_member != operation:
        last = board.slots[last.next_member]
    last.next_member = operation if sign > 0 else NONE


@deep_routine
def book(shop: Shop, board: Board, operation: int, sign: int) -> None:
    """With a sign of 1, one whose slot is filled in. With -1, the one that was booked last."""
    step = shop.steps[unsigned(operation)]
    slot = board.slots[unsigned(operation)]
    option = shop.options[slot.option]
    slot.is_placed = sign > 0
    if slot.leader == operation:
        if option.machine != NONE:
            _link(shop, board, operation, sign)
        _use_for_setup(shop, board, slot, sign)
        board.machine_time[1] += sign * option.time
    else:
        _join(shop, board, operation, sign)
    calendar = shop.options[board.slots[slot.leader].option].calendar
    for use in shop.demands[option.first_use : option.first_setup_use]:
        more = use.amount - taken_by_batch(shop, board, slot.leader, operation, False, use.source)
        if more > 0:
            use_pool(shop, board, use.source, sign * more, calendar, slot.start, slot.end)
    if step.fixture != NONE:
        keep(shop, board, step.fixture, slot.start, slot.end, sign)
    for need in shop.demands[step.first_need : step.end_need]:
        take_from_stock(shop, board, need, slot.start, sign)
    for earlier in steps_before(shop, step):
        if shop.steps[unsigned(earlier)].hold:
            _renew_leave(shop, board, board.slots[unsigned(earlier)].leader)
