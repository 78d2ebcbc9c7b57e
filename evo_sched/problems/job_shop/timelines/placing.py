"""Placing a list unit by unit, and pricing what is placed."""

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import SOONEST, Record
from evo_sched.problems.job_shop.timelines.board import ENDS, EXCESS, LAST, LATEST, LONGEST, SUMS, Board, in_stock_from
from evo_sched.problems.job_shop.timelines.booking import book, free_until
from evo_sched.problems.job_shop.timelines.data import TIGHT, Choices, Shop, end_of_unit, steps_before
from evo_sched.problems.job_shop.timelines.fitting import Bounds, Fit, first_batch, first_gap
from evo_sched.problems.job_shop.timelines.hours import done_by
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, closing_cost, job_cost
from evo_sched.runtime.jit import Ints, deep_inline, deep_routine, signed, unsigned
from evo_sched.runtime.primitives import NEVER

BEGIN, END, LEAVE = range(3)
"""The columns of `pushed`: by operation, how far its unit's conflicts have put these off."""
_RETRIES, _RETRIES_EACH = 60, 20
_IN_GAPS, _IN_THE_CALM, _UNTIED, _AT_ANY_PRICE = range(4)
"""A unit that finds no place among the others tries one behind them all. Failing that, it breaks its limits."""


@deep_inline
def _arrival(shop: Shop, board: Board, step: Record) -> tuple[int, int]:
    """The earliest start, and the latest that the waits allow."""
    ready = max(step.release, step.pin)
    deadline = NEVER
    for number in steps_before(shop, step):
        earlier = shop.steps[unsigned(number)]
        slot = board.slots[unsigned(number)]
        passed_on = slot.end
        if earlier.overlaps:
            lead = shop.options[slot.option]
            passed_on = (
                done_by(shop.calendars, lead.calendar, slot.start, lead.lead) if earlier.ended == NONE else -NEVER
            )
        ready = max(ready, passed_on + earlier.delay)
        deadline = min(deadline, slot.end + earlier.delay + earlier.max_wait)
    for need in shop.demands[step.first_need : step.end_need]:
        ready = max(ready, in_stock_from(shop, board, need))
    return ready, deadline


@deep_inline
def _end_of_transfers(shop: Shop, board: Board, step: Record, option: Record) -> int:
    end = 0
    for place, number in enumerate(steps_before(shop, step)):
        earlier = shop.steps[unsigned(number)]
        if earlier.overlaps:
            end = max(end, board.slots[number].end + earlier.delay + shop.trails[option.first_trail + place])
    return end


@deep_inline
def _is_in_its_own_way(shop: Shop, board: Board, step: Record, fit: Fit) -> bool:
    """Whether its setup would have to begin while its job still holds the machine."""
    for number in steps_before(shop, step):
        earlier = shop.steps[unsigned(number)]
        if earlier.hold and board.slots[unsigned(number)].leader == fit.before:
            return fit.begin < fit.start - earlier.delay
    return False


@deep_inline
def _place(shop: Shop, board: Board, choices: Choices, pushed: Ints, operation: int) -> None:
    """On the chosen option, or else on the one that keeps the limits and ends first."""
    step = shop.steps[operation]
    slot = board.slots[operation]
    ready, deadline = _arrival(shop, board, step)
    chosen = choices.option[operation]
    least = 4 * NEVER
    for number in range(
        step.first_option if chosen == SOONEST else chosen, step.end_option if chosen == SOONEST else chosen + 1
    ):
        option = shop.options[unsigned(number)]
        end = max(pushed[operation, END], _end_of_transfers(shop, board, step, option))
        bounds = Bounds(pushed[operation, BEGIN], ready, end, pushed[operation, LEAVE])
        leader = NONE if option.capacity == NONE else first_batch(shop, board, step, option, bounds)
        waited = Bounds(bounds.begin, ready + max(choices.wait[operation], 0), end, bounds.leave)
        fit = first_gap(shop, board, step, option, waited, min(least, NEVER))
        if leader != NONE and board.slots[leader].start <= fit.start + (NEVER if fit.end > least else 0):
            batch = board.slots[leader]
            fit = Fit(batch.begin, batch.start, batch.end, 0, signed(batch.before))
        else:
            leader = signed(operation)
        is_astray = fit.start > deadline or (option.machine != NONE and _is_in_its_own_way(shop, board, step, fit))
        if fit.end + NEVER * is_astray < least:
            least = fit.end + NEVER * is_astray
            slot.begin, slot.start, slot.end, slot.setup, slot.before = fit
            slot.option = number
            slot.leader = leader
    slot.ready = ready
    slot.leave = slot.end
    slot.load = step.size
    slot.setup_cost = 0
    slot.next_member = NONE
    book(shop, board, operation, 1)


@deep_inline
def _first_to_retry(shop: Shop, board: Board, choices: Choices, pushed: Ints, operation: int, stage: int) -> int:
    """Put off what keeps a placed operation from its ties. Returns the first place that this changes, or NEVER."""
    step = shop.steps[operation]
    slot = board.slots[operation]
    first = NEVER
    for number in steps_before(shop, step):
        earlier = shop.steps[unsigned(number)]
        tied = board.slots[unsigned(number)]
        may_move = earlier.ended == NONE and stage != _AT_ANY_PRICE
        is_tight = choices.wait[unsigned(number)] == TIGHT and may_move and stage < _UNTIED
        needed = slot.start - earlier.delay
        overdue = needed - tied.end - (0 if is_tight else earlier.max_wait)
        if overdue > 0:
            pushed[number, END] = tied.end + overdue
            first = min(first, tied.place) if may_move else first
            slot.excess += overdue
        overlap = needed - free_until(shop, board, tied.leader) if earlier.hold else 0
        if overlap > 0:
            blocker = board.slots[tied.leader].after
            slot.excess += overlap
            if shop.steps[blocker].unit != step.unit:
                pushed[number, LEAVE] = needed
                first = min(first, tied.place) if may_move else first
            elif blocker != operation and stage != _AT_ANY_PRICE:
                pushed[blocker, BEGIN] = needed
                first = min(first, board.slots[blocker].place)
    return first


@deep_inline
def _calm_from(shop: Shop, board: Board) -> int:
    calm = shop.calm
    for slot in board.slots:
        calm = max(calm, slot.leave * slot.is_placed)
    return calm


@deep_routine
def place_unit(shop: Shop, board: Board, choices: Choices, pushed: Ints, first: int, end: int, not_before: int) -> None:
    """That which has these places of the order."""
    order = choices.order
    retries = _RETRIES + _RETRIES_EACH * (end - first) + 2 * first
    for stage in range(_AT_ANY_PRICE + 1):
        since = _calm_from(shop, board) if stage in (_IN_THE_CALM, _UNTIED) else not_before
        for place in range(first, end):
            operation = unsigned(order[unsigned(place)])
            pushed[operation, BEGIN] = since
            pushed[operation, END] = choices.floor[operation]
            pushed[operation, LEAVE] = 0
            board.slots[operation].place = place
        place = first
        while place < end and retries:
            operation = unsigned(order[unsigned(place)])
            step = shop.steps[operation]
            back = NEVER
            if step.ended == NONE:
                _place(shop, board, choices, pushed, operation)
                board.slots[operation].excess = 0
                back = _first_to_retry(shop, board, choices, pushed, operation, stage) if step.is_tied else NEVER
            place += 1
            if back < NEVER:
                retries -= 1
                take_off(shop, board, order, back if retries else first, place)
                place = back
        if retries:
            return
        retries = _RETRIES + _RETRIES_EACH * (end - first)


@deep_inline
def take_off(shop: Shop, board: Board, order: Ints, first: int, end: int) -> None:
    for place in range(end - 1, first - 1, -1):
        if shop.steps[order[place]].ended == NONE:
            book(shop, board, unsigned(order[place]), -1)


@deep_inline
def excess_of(step: Record, slot: Record) -> int:
    past_its_pin = slot.start - step.pin if step.pin != NONE else 0
    return slot.excess + past_its_pin + step.is_last * max(slot.end - step.latest_end, 0)


@deep_inline
def tally(shop: Shop, objective: ObjectiveWeights, board: Board, operation: int) -> None:
    """An order counts by its projected completion, so the cost so far is a bound on the whole."""
    step = shop.steps[unsigned(operation)]
    slot = board.slots[unsigned(operation)]
    totals = board.totals
    order = step.order
    if step.ended == NONE:
        totals[EXCESS] += excess_of(step, slot)
    before = board.projected[order]
    end = slot.end + step.tail
    if end > before:
        board.projected[order] = end
        totals[SUMS] += job_cost(objective, order, end) - job_cost(objective, order, before)
        totals[ENDS] += end - before
        totals[LAST] = max(totals[LAST], end)
        totals[LATEST] = max(totals[LATEST], end - objective.due[order])
        totals[LONGEST] = max(totals[LONGEST], end - objective.arrival[order])
    board.left[order] -= 1
    if not board.left[order]:
        totals[SUMS] += objective.earliness[order] * max(objective.due[order] - board.projected[order], 0)


@deep_inline
def cost_of(objective: ObjectiveWeights, board: Board) -> float:
    totals = board.totals
    setups, work, coins = board.machine_time[0], board.machine_time[1], board.machine_time[2]
    by_machines = objective.setup * setups + objective.busy * work + objective.setup_cost * coins
    return totals[SUMS] + by_machines + closing_cost(objective, totals[LAST], totals[LATEST], totals[LONGEST])


@deep_inline
def place_next(
    shop: Shop, objective: ObjectiveWeights, board: Board, choices: Choices, pushed: Ints, place: int
) -> int:
    """Place and tally the unit that begins here. Returns the place after it."""
    end = end_of_unit(shop, choices.order, place)
    place_unit(shop, board, choices, pushed, place, end, 0)
    for operation in choices.order[place:end]:
        tally(shop, objective, board, operation)
    return end
