"""Three searches, one after the other: on the dispatcher's weights, on its priorities, and on the list that it makes.

The last two restart from a saved state just before the change.
"""

import math
from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.reentrant.dispatching import Genes, MaskQueues, dispatch, prepare
from evo_sched.problems.reentrant.model import DONE, Model, ProblemData, State, Trace, follow, least_cost, trace_for
from evo_sched.problems.shared.objective_weights import typical_loss
from evo_sched.runtime.jit import Floats, Ints, inline, ints, kernel, routine
from evo_sched.runtime.primitives import Stream, below, copy, shift, sort_nearly_sorted, uniform

_STEPS_PER_DISPATCH, _STEPS_PER_FOLLOW = 100, 12
_MOST_SAVED_NUMBERS = 2_000_000
_TWO_WEIGHTS, _WEIGHTS, _LOT = 0.4, 0.8, 0.9
"""Summed chances of what a trial changes, and the rest for an affinity. Weights move everything, and so gain most."""
_WEIGHT_HEAT = 0.003
"""Of the cost: about what any change of a weight reshuffles by chance."""
_WEIGHT_STEP, _OPERATION_STEP = 0.3, 0.5
"""The longest steps, in keys."""
_WINDOW = 200
"""Operations on either side of the sweep's front."""
_SWEEP_PACE = 0.7
"""An exponent below 1 hurries the front at the end, where a trial has little to dispatch."""
_SWAP, _TRANSFER, _SHIFT, _TRADE_TAILS, _TRADE_STRETCHES = 0.2, 0.4, 0.6, 0.65, 0.7
"""Summed chances of the moves on a list. The rest take a mask's operations to another machine, which adds no setup."""
_NEIGHBOURS_MACHINE = 0.8
"""Below this draw the target is the machine of a near operation, and above it any machine."""
_REACH_PER_MACHINE, _LEAST_REACH = 3, 8
"""Places: a move passes a few operations of each machine."""
_STEPS_PER_TRIAL = 100
_HIGHEST_KEY = 0.999999
_HOT, _COLD = 2.0, 0.05
"""In typical losses: at first a move may delay a few lots, and at last hardly one."""
_OF_A_MAXIMUM = 0.125
"""Few moves touch the lot that ends last."""


class Workspace(NamedTuple):
    state: State
    trace: Trace
    trial: Trace
    saved: Ints
    """The flat state after every `stride` operations."""
    stride: int
    scale: float
    """What it costs to delay one lot by a mean processing time."""


def workspace_for(model: Model, per_tick: float) -> Workspace:
    data = model.data
    stride = max(16, len(data.lot) * len(model.origin) // _MOST_SAVED_NUMBERS)
    saved = ints(len(data.lot) // stride + 1, len(model.origin))
    saved[0] = model.origin
    scale = typical_loss(data.objective.last_aim, 1 / per_tick, _OF_A_MAXIMUM)
    return Workspace(model.state(), trace_for(data), trace_for(data), saved, stride, scale)


@inline
def _nudged(key: float, reach: float, rng: Stream) -> float:
    return min(max(key + reach * (uniform(rng) - uniform(rng)), 0.0), _HIGHEST_KEY)


@kernel
def dispatched(data: ProblemData, genes: Genes, queues: MaskQueues, state: State, trace: Trace, origin: Ints) -> float:
    copy(origin, state.flat)
    prepare(data, genes, queues, state)
    dispatch(data, genes, queues, state, trace, len(data.lot))
    return least_cost(data, state)


@kernel
def tune_weights(
    data: ProblemData,
    genes: Genes,
    queues: MaskQueues,
    workspace: Workspace,
    keys: Floats,
    best: Floats,
    effort: Effort,
) -> int:
    """`keys` are the weights, lots and affinities of `genes`. Most trials change weights, which move everything."""
    rng = effort.rng
    passes = 1
    weights = len(genes.weights)
    cost = best_cost = dispatched(data, genes, queues, workspace.state, workspace.trial, workspace.saved[0])
    copy(keys, best)
    while goes_on(effort, float(passes * len(data.lot) * _STEPS_PER_DISPATCH), passes - 1, best_cost):
        draw = uniform(rng)
        if draw < _WEIGHTS:
            one = below(rng, weights)
        else:
            one = weights + below(rng, len(genes.lot) if draw < _LOT else len(keys) - weights)
        two = below(rng, weights) if draw < _TWO_WEIGHTS else one
        old = keys[one], keys[two]
        keys[one] = _nudged(old[0], _WEIGHT_STEP * uniform(rng), rng)
        keys[two] = _nudged(old[1], _WEIGHT_STEP * uniform(rng), rng)
        tried = dispatched(data, genes, queues, workspace.state, workspace.trial, workspace.saved[0])
        passes += 1
        if tried <= cost + acceptable_loss(rng, _WEIGHT_HEAT * abs(cost)):
            cost = tried
        else:
            keys[one], keys[two] = old
        if cost < best_cost:
            best_cost = cost
            copy(keys, best)
    return passes - 1


@routine
def _redo(
    data: ProblemData, genes: Genes, queues: MaskQueues, workspace: Workspace, first: int, is_kept: bool, cutoff: float
) -> float:
    """Dispatch from the saved state before `first`, and give up once the cost must end above the cutoff."""
    row = first // workspace.stride
    trace = workspace.trace if is_kept else workspace.trial
    copy(workspace.saved[row], workspace.state.flat)
    prepare(data, genes, queues, workspace.state)
    for place in range((row + 1) * workspace.stride, len(data.lot) + workspace.stride, workspace.stride):
        dispatch(data, genes, queues, workspace.state, trace, min(place, len(data.lot)))
        if least_cost(data, workspace.state) > cutoff:
            return math.inf
        if is_kept and place <= len(data.lot):
            copy(workspace.state.flat, workspace.saved[place // workspace.stride])
    return least_cost(data, workspace.state)


@kernel
def sweep(data: ProblemData, genes: Genes, queues: MaskQueues, workspace: Workspace, effort: Effort) -> int:
    """Descend on the priorities of operations in a window that moves through the schedule as the effort cools.

    A change reshuffles all that follows it, so early changes are made first, before they can undo late gains.
    """
    count = len(data.lot)
    rng = effort.rng
    cost = _redo(data, genes, queues, workspace, 0, True, math.inf)
    spent = 0.0
    trials = 0
    while goes_on(effort, spent, trials, cost):
        cooled = effort.cooled_from + (effort.cooled_to - effort.cooled_from) * spent / effort.steps
        front = int(count * (1 - max(1 - cooled, 0.0) ** _SWEEP_PACE))
        low = max(front - _WINDOW, 0)
        operation = workspace.trace.order[low + below(rng, min(front + _WINDOW, count) - low)]
        old = genes.operation[operation]
        first = workspace.trace.queued[operation]
        genes.operation[operation] = _nudged(old, _OPERATION_STEP * uniform(rng), rng)
        tried = _redo(data, genes, queues, workspace, first, False, cost)
        spent += (workspace.state.counters[DONE] - first + workspace.stride) * _STEPS_PER_DISPATCH
        trials += 1
        if tried < cost:
            cost = _redo(data, genes, queues, workspace, first, True, math.inf)
        else:
            genes.operation[operation] = old
    return trials


@routine
def _follow_from(
    data: ProblemData, workspace: Workspace, trace: Trace, first: int, is_kept: bool, cutoff: float
) -> float:
    count = len(data.lot)
    row = first // workspace.stride
    copy(workspace.saved[row], workspace.state.flat)
    for place in range((row + 1) * workspace.stride, count + 1, workspace.stride):
        if follow(data, workspace.state, trace, place) > cutoff:
            return math.inf
        if is_kept:
            copy(workspace.state.flat, workspace.saved[place // workspace.stride])
    return follow(data, workspace.state, trace, count)


@inline
def _change_list(data: ProblemData, trace: Trace, here: int, there: int, machines: int, rng: Stream) -> None:
    """Move an operation, alone or with those of its mask nearby, to another place or machine."""
    order = trace.order
    draw = uniform(rng)
    one, two = order[here], order[there]
    source, target = trace.machine[one], trace.machine[two] if draw < _NEIGHBOURS_MACHINE else below(rng, machines)
    if draw < _SWAP:
        order[here] = two
        order[there] = one
        trace.machine[one] = target
        trace.machine[two] = source
    elif draw < _SHIFT:
        shift(order, here, there)
        trace.machine[one] = target if draw < _TRANSFER else source
    else:
        end = len(order) if draw < _TRADE_TAILS else max(here, there) + 1
        for operation in order[min(here, there) : end]:
            if trace.machine[operation] == source and (
                draw < _TRADE_STRETCHES or data.mask[operation] == data.mask[one]
            ):
                trace.machine[operation] = target
            elif trace.machine[operation] == target and draw < _TRADE_STRETCHES:
                trace.machine[operation] = source


@inline
def _is_in_route_order(data: ProblemData, order: Ints) -> bool:
    """Only the operations at the two ends of the stretch can be out of place."""
    for operation in order:
        if (data.lot[operation] == data.lot[order[0]] and operation < order[0]) or (
            data.lot[operation] == data.lot[order[-1]] and operation > order[-1]
        ):
            return False
    return True


@inline
def _copy_list(source: Trace, target: Trace) -> None:
    copy(source.order, target.order)
    copy(source.machine, target.machine)


@kernel
def polish(data: ProblemData, workspace: Workspace, best: Trace, effort: Effort) -> int:
    """Anneal the list in `workspace.trace`. This reaches the schedules that the dispatcher cannot make."""
    count = len(data.lot)
    rng = effort.rng
    trace = workspace.trace
    trial = workspace.trial
    cost = best_cost = _follow_from(data, workspace, trace, 0, True, math.inf)
    spent = 0.0
    trials = 0
    machines = len(workspace.state.free)
    _copy_list(trace, best)
    while goes_on(effort, spent, trials, best_cost):
        here = below(rng, count)
        there = min(
            max(here + int((_REACH_PER_MACHINE * machines + _LEAST_REACH) * (uniform(rng) - uniform(rng))), 0),
            count - 1,
        )
        low = min(here, there)
        spent += _STEPS_PER_TRIAL + count
        _copy_list(trace, trial)
        _change_list(data, trial, here, there, machines, rng)
        if not _is_in_route_order(data, trial.order[low : max(here, there) + 1]):
            continue
        limit = cost + acceptable_loss(rng, temperature(effort, spent, _HOT * workspace.scale, _COLD * workspace.scale))
        tried = _follow_from(data, workspace, trial, low, False, limit)
        trials += 1
        spent += (workspace.state.counters[DONE] - low) * _STEPS_PER_FOLLOW
        if tried <= limit:
            _copy_list(trial, trace)
            sort_nearly_sorted(trace.order[low:], trial.start)
            cost = _follow_from(data, workspace, trace, low, True, math.inf)
            spent += (count - low) * _STEPS_PER_FOLLOW
            if cost < best_cost:
                best_cost = cost
                _copy_list(trace, best)
    return trials
