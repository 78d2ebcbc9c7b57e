"""Ruin and recreation on the board: a few jobs that meet are taken off from some step on, and placed again.

All other work stays where it is. So a move costs the same in a shop of any size, and disturbs nothing far from it.
"""

from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import SOONEST, Records
from evo_sched.problems.job_shop.timelines.board import ENDS, EXCESS, LAST, LATEST, LONGEST, SUMS, Board
from evo_sched.problems.job_shop.timelines.booking import book
from evo_sched.problems.job_shop.timelines.data import TIGHT, Choices, Shop, end_of_unit
from evo_sched.problems.job_shop.timelines.fitting import begin_behind
from evo_sched.problems.job_shop.timelines.genomes import INFEASIBLE, Genes, Pricer
from evo_sched.problems.job_shop.timelines.moves import Mover, sort_by_unit_keys, spread
from evo_sched.problems.job_shop.timelines.placing import cost_of, excess_of, place_unit, take_off, tally
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, job_cost
from evo_sched.problems.shared.thermostat import Thermostat, cool, heat_of, observe
from evo_sched.runtime.jit import Floats, Ints, deep_inline, deep_routine, kernel, signed, unsigned
from evo_sched.runtime.primitives import NEVER, Stream, below, copy, sort_nearly_sorted, uniform

MOST_TAKEN = 100
_STEPS_PER_TAKEN = 1200.0


class Tuning(NamedTuple):
    excess: float
    pressure: float
    """These two as for the list."""
    most_jobs: int
    whole_jobs: float
    interleaved: float
    any_option: float
    tight: float
    """The chances that a job is taken from its first step, that the jobs return unit by unit, that an operation gets
    a random option, and that a job's steps hold no longer than they must."""


class Ruin(NamedTuple):
    taken: Ints
    is_taken: Ints
    slots: Records
    """Of the taken operations, as they were."""
    depth: Ints
    first_of_order: Ints
    projected: Ints
    totals: Floats
    """These two as they were."""
    delays: Floats
    """By job: how far it is put off among those that return."""
    best: Records


@deep_inline
def _meeting(shop: Shop, board: Board, operation: int, rng: Stream) -> int:
    """Another that runs near it: on its machine, or just in time."""
    count = len(shop.steps)
    other = operation
    if uniform(rng) < 0.6:
        goes_back = uniform(rng) < 0.6
        for _ in range(1 + below(rng, 2)):
            neighbour = board.slots[other].before if goes_back else board.slots[other].after
            other = (
                signed(neighbour)
                if neighbour < count and shop.options[board.slots[other].option].machine != NONE
                else other
            )
    nearest = NEVER
    for _ in range(12 if other == operation else 0):
        drawn = min(max(operation + below(rng, 241) - 120, 0), count - 1) if count > 240 else below(rng, count)
        distance = abs(board.slots[drawn].start - board.slots[operation].start)
        if distance < nearest and shop.steps[drawn].order != shop.steps[operation].order:
            other, nearest = drawn, distance
    return other


@deep_inline
def _take_from(shop: Shop, genes: Genes, ruin: Ruin, operation: int, count: int) -> int:
    """List its unit and all that follow. Returns how many are listed then; or, out of room, -1 less that."""
    seen = count
    unit = signed(shop.steps[operation].unit)
    follower = 0
    while True:
        first, end = genes.first_member[unit], genes.first_member[unit + 1]
        if not ruin.is_taken[genes.by_depth[first]] and shop.steps[genes.by_depth[first]].ended == NONE:
            if count + end - first > MOST_TAKEN:
                return -count - 1
            for member in genes.by_depth[first:end]:
                ruin.taken[count] = member
                ruin.is_taken[member] = True
                count += 1
        while (
            seen < count
            and shop.steps[ruin.taken[seen]].first_after + follower == shop.steps[ruin.taken[seen]].end_after
        ):
            seen += 1
            follower = 0
        if seen == count:
            return count
        unit = signed(shop.steps[shop.links[shop.steps[ruin.taken[seen]].first_after + follower]].unit)
        follower += 1


@deep_inline
def _choose(shop: Shop, genes: Genes, mover: Mover, tuning: Tuning, ruin: Ruin, board: Board, rng: Stream) -> int:
    """Returns how many operations are listed, each after those that come first."""
    operation = below(rng, len(shop.steps))
    count = 0
    for _ in range(1 + below(rng, tuning.most_jobs)):
        first = operation
        goes_back = MOST_TAKEN // 10 if uniform(rng) < tuning.whole_jobs else below(rng, 2)
        for _ in range(goes_back):
            first -= first > 0 and mover.job[first - 1] == mover.job[first]
        listed = _take_from(shop, genes, ruin, first, count)
        if listed < 0:
            for member in ruin.taken[count : -listed - 1]:
                ruin.is_taken[member] = False
            break
        count = listed
        ruin.delays[mover.job[operation]] = uniform(rng)
        operation = _meeting(shop, board, ruin.taken[below(rng, count)] if count else operation, rng)
    for member in ruin.taken[:count]:
        ruin.is_taken[member] = False
    sort_nearly_sorted(ruin.taken[:count], ruin.depth)
    return count


@deep_inline
def _can_go(shop: Shop, board: Board, operation: int) -> bool:
    """Not if it spares the next on its machine a setup for which there is no room."""
    slot = board.slots[operation]
    ahead = board.slots[slot.before]
    is_alike = ahead.family == slot.family and ahead.setup_class == slot.setup_class
    if is_alike or slot.after >= len(shop.steps) or shop.options[slot.option].machine == NONE:
        return True
    return begin_behind(shop, board, ahead, slot.after) >= ahead.leave


@deep_routine
def _put_back(shop: Shop, ruin: Ruin, board: Board, first: int, count: int) -> None:
    for place in range(first, count):
        board.slots[ruin.taken[place]] = ruin.slots[place]
        book(shop, board, unsigned(ruin.taken[place]), 1)


@deep_inline
def _take_off(shop: Shop, ruin: Ruin, board: Board, count: int) -> bool:
    """All that are listed, or none."""
    for place in range(count - 1, -1, -1):
        operation = ruin.taken[place]
        if not _can_go(shop, board, operation):
            _put_back(shop, ruin, board, place + 1, count)
            return False
        ruin.slots[place] = board.slots[operation]
        book(shop, board, unsigned(operation), -1)
    return True


@deep_inline
def _untally(shop: Shop, pricer: Pricer, ruin: Ruin, board: Board, count: int) -> None:
    objective = pricer.objective
    totals = board.totals
    for place in range(count):
        step = shop.steps[ruin.taken[place]]
        order = step.order
        totals[EXCESS] -= excess_of(step, ruin.slots[place])
        board.left[order] += 1
        if board.left[order] > 1:
            continue
        before = ruin.projected[order] = board.projected[order]
        end = pricer.empty.projected[order]
        for other in range(ruin.first_of_order[order], ruin.first_of_order[order + 1]):
            if board.slots[other].is_placed or shop.steps[other].ended != NONE:
                end = max(end, board.slots[other].end + shop.steps[other].tail)
        board.projected[order] = end
        totals[ENDS] += end - before
        totals[SUMS] += job_cost(objective, order, end) - job_cost(objective, order, before)
        totals[SUMS] -= objective.earliness[order] * max(objective.due[order] - before, 0)
    if objective.maxima:
        totals[LAST] = totals[LONGEST] = 0.0
        totals[LATEST] = -float(NEVER)
        for number, completion in enumerate(board.projected):
            totals[LAST] = max(totals[LAST], completion)
            totals[LATEST] = max(totals[LATEST], completion - objective.due[number])
            totals[LONGEST] = max(totals[LONGEST], completion - objective.arrival[number])


@deep_inline
def _draw_choices(
    shop: Shop, mover: Mover, tuning: Tuning, ruin: Ruin, choices: Choices, count: int, rng: Stream
) -> None:
    """The jobs return one after the other, or in their old order in time, each put off by a little."""
    reach = mover.usual_time * (4 if uniform(rng) < tuning.interleaved else 1e6)
    is_tight = uniform(rng) < tuning.tight
    for place in range(count - 1, -1, -1):
        operation = choices.order[place] = ruin.taken[place]
        step = shop.steps[operation]
        mover.unit_keys[step.unit] = ruin.slots[place].start + reach * ruin.delays[mover.job[operation]]
        options = signed(step.end_option) - step.first_option
        choices.option[operation] = (
            step.first_option + below(rng, options) if uniform(rng) < tuning.any_option else SOONEST
        )
        choices.wait[operation] = TIGHT if step.hold and is_tight else 0
        floor = mover.usual_floor[operation]
        if floor and uniform(rng) < 0.5:
            floor = (
                min(floor, ruin.slots[place].end) if uniform(rng) < 0.5 else floor - spread(rng, 2 * mover.usual_time)
            )
        choices.floor[operation] = floor
    sort_by_unit_keys(shop, mover, choices.order[:count], False)


@deep_inline
def _cost(objective: ObjectiveWeights, tuning: Tuning, board: Board) -> float:
    return cost_of(objective, board) + tuning.excess * board.totals[EXCESS] + tuning.pressure * board.totals[ENDS]


@deep_inline
def _true_cost(objective: ObjectiveWeights, board: Board) -> float:
    return INFEASIBLE * (1 + board.totals[EXCESS]) if board.totals[EXCESS] else cost_of(objective, board)


@kernel
def rebuild(
    shop: Shop,
    genes: Genes,
    pricer: Pricer,
    mover: Mover,
    tuning: Tuning,
    ruin: Ruin,
    choices: Choices,
    board: Board,
    thermostat: Thermostat,
    effort: Effort,
) -> int:
    """On a board that is full. Returns the moves priced."""
    rng = effort.rng
    objective = pricer.objective
    cost = _cost(objective, tuning, board)
    least = _true_cost(objective, board)
    moves = 0
    spent = 0.0
    while goes_on(effort, spent, moves, least):
        moves += 1
        count = _choose(shop, genes, mover, tuning, ruin, board, rng)
        spent += (count + 1) * _STEPS_PER_TAKEN
        if not _take_off(shop, ruin, board, count):
            continue
        copy(board.totals, ruin.totals)
        _untally(shop, pricer, ruin, board, count)
        _draw_choices(shop, mover, tuning, ruin, choices, count, rng)
        cool(thermostat, effort, spent)
        limit = cost + acceptable_loss(rng, heat_of(thermostat)) + 1e-9
        changed = -1e300
        place = 0
        while place < count and (changed <= limit or not heat_of(thermostat)):
            end = end_of_unit(shop, choices.order[:count], place)
            place_unit(shop, board, choices, pricer.pushed, place, end, 0)
            for operation in choices.order[place:end]:
                tally(shop, objective, board, operation)
            changed = _cost(objective, tuning, board)
            place = end
        if changed > cost + 1e-9:
            observe(thermostat, changed - cost, changed <= limit)
        if count and changed <= limit:
            cost = changed
            if _true_cost(objective, board) < least:
                least = _true_cost(objective, board)
                copy(board.slots, ruin.best)
            continue
        take_off(shop, board, choices.order, 0, place)
        _put_back(shop, ruin, board, 0, count)
        copy(ruin.totals, board.totals)
        for operation in ruin.taken[:count]:
            order = shop.steps[operation].order
            board.projected[order] = ruin.projected[order]
            board.left[order] = 0
    return moves
