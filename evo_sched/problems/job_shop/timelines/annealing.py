"""Annealing a list in sweeps from its first place to its last.

A board holds all that lies before the sweep, so a move places only what follows. It stops as soon as its operations
lie where they lay, or cost far more than they did at that place.
"""

import math
from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.problems.job_shop.timelines.board import ENDS, EXCESS, Board, copy_board
from evo_sched.problems.job_shop.timelines.data import Choices, Shop
from evo_sched.problems.job_shop.timelines.genomes import (
    INFEASIBLE,
    Genes,
    Pricer,
    Sorter,
    order_by_ranks,
    price_of_moves,
)
from evo_sched.problems.job_shop.timelines.moves import Mover, end_of_job, make_move
from evo_sched.problems.job_shop.timelines.placing import cost_of, place_next
from evo_sched.problems.shared.thermostat import Thermostat, cool, heat_of, observe
from evo_sched.runtime.jit import Floats, deep_inline, deep_routine, kernel
from evo_sched.runtime.primitives import below, copy, fill

STEPS_PER_PLACING, _STEPS_PER_COPY = 250.0, 6.0
_DRAWS_AT_A_PLACE = 2
_STOPS_IN_A_SWEEP = 150


class Tuning(NamedTuple):
    excess: float
    """The price of a tick past a limit."""
    pressure: float
    """The price of a tick in any order's completion, which shows the way where only a maximum counts."""
    hope: float
    """The share of what the rest of the list has cost that a move may be expected to save."""


class Walk(NamedTuple):
    choices: Choices
    kept: Choices
    best: Choices
    slots: Records
    costs: Floats
    """These two are of the kept choices. The costs are by place: that of the list up to the end of its unit."""
    tried_costs: Floats
    swept: Board
    board: Board


@deep_inline
def _copy_choices(source: Choices, target: Choices, first: int, end: int) -> None:
    for place in range(first, end):
        operation = target.order[place] = source.order[place]
        target.option[operation] = source.option[operation]
        target.floor[operation] = source.floor[operation]
        target.wait[operation] = source.wait[operation]


@deep_inline
def _lies_as_before(walk: Walk, first: int, end: int) -> bool:
    for operation in walk.choices.order[first:end]:
        new, old = walk.board.slots[operation], walk.slots[operation]
        if new.start != old.start or new.option != old.option or new.leader != old.leader:
            return False
    return True


@deep_routine
def _price(
    shop: Shop, pricer: Pricer, tuning: Tuning, walk: Walk, first: int, end: int, allowed: float
) -> tuple[float, int]:
    """Of choices that differ from the kept ones between two places: the loss, and the place where pricing stopped."""
    board = walk.board
    count = len(walk.costs)
    whole = walk.costs[-1]
    copy_board(shop, walk.swept, board)
    place = first
    while place < count:
        following = place_next(shop, pricer.objective, board, walk.choices, pricer.pushed, place)
        cost = (
            cost_of(pricer.objective, board)
            + tuning.excess * board.totals[EXCESS]
            + tuning.pressure * board.totals[ENDS]
        )
        if following == count and len(pricer.old_places.penalty):
            cost += price_of_moves(shop, pricer.old_places, board, pricer.on_machines)
        fill(walk.tried_costs[place:following], cost)
        place = following
        if place == end < count and _lies_as_before(walk, first, end):
            return 0.0, place
        before = walk.costs[place - 1] if place >= end else whole
        if cost - before > allowed + tuning.hope * (whole - before):
            return math.inf, place
    return walk.tried_costs[-1] - whole, place


@deep_inline
def _keep(walk: Walk, first: int, end: int, priced: int) -> None:
    _copy_choices(walk.choices, walk.kept, first, end)
    copy(walk.tried_costs[first:priced], walk.costs[first:])
    if priced == len(walk.costs):
        copy(walk.board.slots, walk.slots)
    for place in range(first, end):
        walk.slots[walk.choices.order[place]].place = place


@deep_inline
def _true_cost(tuning: Tuning, walk: Walk) -> float:
    """Of a list that is priced to its end."""
    totals = walk.board.totals
    return (
        INFEASIBLE * (1 + totals[EXCESS]) if totals[EXCESS] else walk.tried_costs[-1] - tuning.pressure * totals[ENDS]
    )


@kernel
def anneal(
    shop: Shop,
    genes: Genes,
    pricer: Pricer,
    sorter: Sorter,
    mover: Mover,
    tuning: Tuning,
    walk: Walk,
    thermostat: Thermostat,
    effort: Effort,
) -> int:
    """Returns the moves priced."""
    rng = effort.rng
    count = len(walk.costs)
    copy_board(shop, pricer.empty, walk.swept)
    _price(shop, pricer, tuning, walk, 0, count, math.inf)
    _keep(walk, 0, count, count)
    least = _true_cost(tuning, walk)
    moves = place = 0
    draws = _DRAWS_AT_A_PLACE
    spent = count * STEPS_PER_PLACING
    while goes_on(effort, spent, moves, least):
        is_new_sweep = place == count
        if is_new_sweep:
            if not mover.by_jobs:
                # Rivals are neighbours in a list that follows the starts.
                for operation in range(count):
                    sorter.ranks[operation] = walk.slots[operation].start
                order_by_ranks(shop, genes, sorter, walk.choices.order)
            copy_board(shop, pricer.empty, walk.swept)
            place, end = 0, count
        elif draws == 0:
            until = min(place + 1 + below(rng, 2 * (count // _STOPS_IN_A_SWEEP) + 1), count)
            until = end_of_job(shop, mover, walk.choices.order, place) if mover.by_jobs else until
            spent += (until - place) * STEPS_PER_PLACING
            while place < until:
                place = place_next(shop, pricer.objective, walk.swept, walk.choices, pricer.pushed, place)
            draws = _DRAWS_AT_A_PLACE
            continue
        else:
            draws -= 1
            end = make_move(shop, mover, walk.choices, walk.slots, place, rng)
            if end == place:
                continue
        cool(thermostat, effort, spent)
        allowed = 0.0 if is_new_sweep else acceptable_loss(rng, heat_of(thermostat))
        loss, priced = _price(shop, pricer, tuning, walk, place, end, allowed if heat_of(thermostat) else math.inf)
        moves += 1
        spent += (priced - place) * STEPS_PER_PLACING + count * _STEPS_PER_COPY
        if loss > 1e-9 and not is_new_sweep:
            observe(thermostat, loss if loss < math.inf else allowed, loss <= allowed)
        if loss < math.inf and priced == count and _true_cost(tuning, walk) < least:
            least = _true_cost(tuning, walk)
            _copy_choices(walk.choices, walk.best, 0, count)
        if loss <= allowed + 1e-9:
            _keep(walk, place, end, priced)
        else:
            _copy_choices(walk.kept, walk.choices, place, end)
    return moves
