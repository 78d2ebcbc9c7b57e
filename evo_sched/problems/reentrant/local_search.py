"""Three searches, one after the other: on the dispatcher's weights, on its priorities, and on the list that it makes.

The last two restart from a saved state just before the change.
"""

import math
from typing import NamedTuple

from evo_sched.core.decoder import Effort, allowance, goes_on, temperature
from evo_sched.core.jit import Floats, Ints, inline, ints, kernel, routine
from evo_sched.core.primitives import Stream, below, copy, shift, sort_nearly_sorted, uniform
from evo_sched.problems.reentrant.dispatching import Board, Genes, dispatch, prepare
from evo_sched.problems.reentrant.fab import DONE, Fab, Line, State, Trace, follow, least_cost, trace_for
from evo_sched.problems.shared.pricing import typical_loss

_STEPS_PER_DISPATCH, _STEPS_PER_FOLLOW = 100, 12
_MOST_SAVED_NUMBERS = 2_000_000
_WEIGHT_SHARE, _WEIGHT_HEAT = 0.8, 0.003
_WINDOW = 200
_HOT, _COLD = 2.0, 0.05
"""In typical losses: at first a move may delay a few lots, and at last hardly one."""
_OF_A_MAXIMUM = 0.125
"""Few moves touch the lot that ends last."""


class Desk(NamedTuple):
    state: State
    trace: Trace
    trial: Trace
    saved: Ints
    """The flat state after every `stride` operations."""
    stride: int
    scale: float
    """What it costs to delay one lot by a mean processing time."""


def desk_for(line: Line, per_tick: float) -> Desk:
    fab = line.fab
    stride = max(16, len(fab.lot) * len(line.origin) // _MOST_SAVED_NUMBERS)
    saved = ints(len(fab.lot) // stride + 1, len(line.origin))
    saved[0] = line.origin
    scale = typical_loss(fab.prices, 1 / per_tick, _OF_A_MAXIMUM)
    return Desk(line.state(), trace_for(fab), trace_for(fab), saved, stride, scale)


@inline
def _nudged(key: float, reach: float, rng: Stream) -> float:
    return min(max(key + reach * (uniform(rng) - uniform(rng)), 0.0), 0.999999)


@kernel
def dispatched(fab: Fab, genes: Genes, board: Board, state: State, trace: Trace, origin: Ints) -> float:
    copy(origin, state.flat)
    prepare(fab, genes, board, state)
    dispatch(fab, genes, board, state, trace, len(fab.lot))
    return least_cost(fab, state)


@kernel
def tune_weights(fab: Fab, genes: Genes, board: Board, desk: Desk, keys: Floats, best: Floats, effort: Effort) -> int:
    """`keys` are the weights, lots and affinities of `genes`. Most trials change weights, which move everything."""
    rng, passes, weights = effort.rng, 1, len(genes.weights)
    cost = best_cost = dispatched(fab, genes, board, desk.state, desk.trial, desk.saved[0])
    copy(keys, best)
    while goes_on(effort, float(passes * len(fab.lot) * _STEPS_PER_DISPATCH), best_cost):
        luck = uniform(rng)
        one = (
            below(rng, weights)
            if luck < _WEIGHT_SHARE
            else weights + below(rng, len(genes.lot) if luck < 0.9 else len(keys) - weights)
        )
        two = below(rng, weights) if luck < _WEIGHT_SHARE / 2 else one
        old = keys[one], keys[two]
        keys[one] = _nudged(old[0], 0.3 * uniform(rng), rng)
        keys[two] = _nudged(old[1], 0.3 * uniform(rng), rng)
        tried, passes = dispatched(fab, genes, board, desk.state, desk.trial, desk.saved[0]), passes + 1
        if tried <= cost + allowance(rng, _WEIGHT_HEAT * abs(cost)):
            cost = tried
        else:
            keys[one], keys[two] = old
        if cost < best_cost:
            best_cost = cost
            copy(keys, best)
    return passes


@routine
def _redo(fab: Fab, genes: Genes, board: Board, desk: Desk, first: int, is_kept: bool, cutoff: float) -> float:
    """Dispatch from the saved state before `first`, and give up once the cost must end above the cutoff."""
    row, trace = first // desk.stride, desk.trace if is_kept else desk.trial
    copy(desk.saved[row], desk.state.flat)
    prepare(fab, genes, board, desk.state)
    for place in range((row + 1) * desk.stride, len(fab.lot) + desk.stride, desk.stride):
        dispatch(fab, genes, board, desk.state, trace, min(place, len(fab.lot)))
        if least_cost(fab, desk.state) > cutoff:
            return math.inf
        if is_kept and place <= len(fab.lot):
            copy(desk.state.flat, desk.saved[place // desk.stride])
    return least_cost(fab, desk.state)


@kernel
def sweep(fab: Fab, genes: Genes, board: Board, desk: Desk, effort: Effort) -> int:
    """Descend on the priorities of operations in a window that moves through the schedule as the effort cools.

    A change reshuffles all that follows it, so early changes are made first, before they can undo late gains.
    """
    count, rng = len(fab.lot), effort.rng
    cost, spent, trials = _redo(fab, genes, board, desk, 0, True, math.inf), 0.0, 0
    while goes_on(effort, spent, cost):
        cooled = effort.cooled_from + (effort.cooled_to - effort.cooled_from) * spent / effort.steps
        front = int(count * (1 - max(1 - cooled, 0.0) ** 0.7))
        low = max(front - _WINDOW, 0)
        operation = desk.trace.order[low + below(rng, min(front + _WINDOW, count) - low)]
        old, first = genes.operation[operation], desk.trace.queued[operation]
        genes.operation[operation] = _nudged(old, 0.5 * uniform(rng), rng)
        tried = _redo(fab, genes, board, desk, first, False, cost)
        spent, trials = spent + (desk.state.counters[DONE] - first + desk.stride) * _STEPS_PER_DISPATCH, trials + 1
        if tried < cost:
            cost = _redo(fab, genes, board, desk, first, True, math.inf)
        else:
            genes.operation[operation] = old
    return trials


@routine
def _follow_from(fab: Fab, desk: Desk, trace: Trace, first: int, is_kept: bool, cutoff: float) -> float:
    count, row = len(fab.lot), first // desk.stride
    copy(desk.saved[row], desk.state.flat)
    for place in range((row + 1) * desk.stride, count + 1, desk.stride):
        if follow(fab, desk.state, trace, place) > cutoff:
            return math.inf
        if is_kept:
            copy(desk.state.flat, desk.saved[place // desk.stride])
    return follow(fab, desk.state, trace, count)


@inline
def _change_list(fab: Fab, trace: Trace, here: int, there: int, machines: int, rng: Stream) -> None:
    """Move an operation, alone or with those of its mask nearby, to another place or machine."""
    order, luck = trace.order, uniform(rng)
    one, two = order[here], order[there]
    source, target = trace.machine[one], trace.machine[two] if luck < 0.8 else below(rng, machines)
    if luck < 0.2:
        order[here], order[there], trace.machine[one], trace.machine[two] = two, one, target, source
    elif luck < 0.6:
        shift(order, here, there)
        trace.machine[one] = target if luck < 0.4 else source
    else:
        for operation in order[min(here, there) : len(order) if luck < 0.65 else max(here, there) + 1]:
            if trace.machine[operation] == source and (luck < 0.7 or fab.mask[operation] == fab.mask[one]):
                trace.machine[operation] = target
            elif trace.machine[operation] == target and luck < 0.7:
                trace.machine[operation] = source


@inline
def _is_in_route_order(fab: Fab, order: Ints) -> bool:
    """Only the operations at the two ends of the stretch can be out of place."""
    for operation in order:
        if (fab.lot[operation] == fab.lot[order[0]] and operation < order[0]) or (
            fab.lot[operation] == fab.lot[order[-1]] and operation > order[-1]
        ):
            return False
    return True


@inline
def _copy_list(source: Trace, target: Trace) -> None:
    copy(source.order, target.order)
    copy(source.machine, target.machine)


@kernel
def polish(fab: Fab, desk: Desk, best: Trace, effort: Effort) -> int:
    """Anneal the list in `desk.trace`. This reaches the schedules that the dispatcher cannot make."""
    count, rng, trace, trial = len(fab.lot), effort.rng, desk.trace, desk.trial
    cost = best_cost = _follow_from(fab, desk, trace, 0, True, math.inf)
    spent, trials, machines = 0.0, 0, len(desk.state.free)
    _copy_list(trace, best)
    while goes_on(effort, spent, best_cost):
        here = below(rng, count)
        there = min(max(here + int((3 * machines + 8) * (uniform(rng) - uniform(rng))), 0), count - 1)
        low, spent = min(here, there), spent + 100 + count
        _copy_list(trace, trial)
        _change_list(fab, trial, here, there, machines, rng)
        if not _is_in_route_order(fab, trial.order[low : max(here, there) + 1]):
            continue
        limit = cost + allowance(rng, temperature(effort, spent, _HOT * desk.scale, _COLD * desk.scale))
        tried, trials = _follow_from(fab, desk, trial, low, False, limit), trials + 1
        spent += (desk.state.counters[DONE] - low) * _STEPS_PER_FOLLOW
        if tried <= limit:
            _copy_list(trial, trace)
            sort_nearly_sorted(trace.order[low:], trial.start)
            cost, spent = _follow_from(fab, desk, trace, low, True, math.inf), spent + (count - low) * _STEPS_PER_FOLLOW
            if cost < best_cost:
                best_cost = cost
                _copy_list(trace, best)
    return trials
