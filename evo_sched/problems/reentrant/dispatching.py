"""The search's dispatcher. The machine that is free first chooses a mask, weighing urgency against waits and setups.

A state's `front` and `link` hold a queue of lots per mask. Indices are in mean processing times and single precision,
so that all masks are rated in a few vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.problems.reentrant.model import (
    DONE,
    NONE,
    OPEN,
    SEEN,
    ProblemData,
    State,
    Trace,
    append,
    begin_on,
    first_free,
)
from evo_sched.runtime.jit import Floats, floats, inline, routine, zeros
from evo_sched.runtime.primitives import NEVER

Singles = NDArray[np.float32]
WEIGHTS = {
    "wait": 30.0,  # for a lot or a mask that is not there yet
    "setup": 15.0,
    "shared_setup": 40.0,  # the setup over the number of lots that share it
    "mask_move": 10.0,  # for taking a mask out of another machine
    "batch_wait": 2.0,  # for a setup made before all of the mask's lots can follow on
    "queue_length": 1.0,
    "lateness": 0.3,
    "lead_factor": 1.0,  # on the work that is left, for the latest start
    "work": 1.0,
    "look_ahead": 3.0,  # how long before its release a lot is seen
    "home_bias": 0.7,  # how many setups a lot waits for the machine that has its mask
    "importance": 10.0,
}
"""At a key of one half. The keys scale each by up to 16 either way."""
WAIT, SETUP, SHARED_SETUP, MASK_MOVE, BATCH_WAIT, QUEUE_LENGTH = range(6)
LATENESS, LEAD_FACTOR, WORK, LOOK_AHEAD, HOME_BIAS, IMPORTANCE = range(6, 12)
_KEY_RANGE = 80.0
_EMPTY = 1e30


class Genes(NamedTuple):
    """Views of one genome."""

    weights: Floats
    lot: Floats
    affinity: Floats
    """By machine and mask."""
    operation: Floats


class MaskQueues(NamedTuple):
    """What is known about each mask's queue, and about the instance."""

    latest: Singles
    base: Singles
    available: Singles
    change: Singles
    gathered: Singles
    rating: Singles
    bits: NDArray[np.int32]
    """The indices as whole numbers, whose minimum the compiler may take in any order."""
    weights: Floats
    due: Floats
    importance: Floats
    work_left: Floats
    per_tick: float


def queues_for(data: ProblemData, masks: int) -> MaskQueues:
    latest, base, available, change, gathered, index = zeros((6, masks), np.float32)
    per_tick = 1 / max(float(data.time.mean()), data.setup / 4, 1e-9)
    rates = data.objective.tardiness + data.objective.completion
    has_due = (data.objective.due < NEVER) & (
        data.objective.tardiness.any()
        or data.objective.late_job > 0
        or data.objective.lateness + data.objective.max_tardiness > 0
    )
    span = data.remaining[data.first_operation[:-1]]
    due = np.where(has_due, data.objective.due, data.release + span + has_due.any() * data.time.sum()) * per_tick
    importance = np.log((rates / rates.mean()).clip(1e-3)) if rates.any() else rates
    done = np.append(0, data.time.cumsum())
    facts = due, importance, (done[data.first_operation[1:]][data.lot] - done[:-1]) * per_tick, per_tick
    rated = latest, base, available, change, gathered, index, index.view(np.int32)
    return MaskQueues(*rated, floats(len(WEIGHTS)), *facts)


_USUAL = np.array(list(WEIGHTS.values()))


@inline
def _standing(data: ProblemData, genes: Genes, queues: MaskQueues, lot: int, operation: int) -> tuple[float, float]:
    """The operation's latest start, and the rest of its priority."""
    weights = queues.weights
    latest = queues.due[lot] - weights[LEAD_FACTOR] * data.remaining[operation] * queues.per_tick
    own = _KEY_RANGE * (genes.lot[lot] - 0.5) - weights[IMPORTANCE] * queues.importance[lot]
    return latest, own + weights[WORK] * queues.work_left[operation]


@inline
def _rate(data: ProblemData, genes: Genes, queues: MaskQueues, state: State, mask: int) -> None:
    lot = state.front[mask]
    count = 0
    work = 0
    offset = 0.0
    latest = _EMPTY
    base = _EMPTY
    first = NEVER
    last = 0
    while lot != NONE:
        operation = state.upcoming[lot]
        own_latest, own_base = _standing(data, genes, queues, lot, operation)
        latest = min(latest, own_latest)
        base = min(base, own_base)
        first, last = min(first, state.ready[lot]), max(last, state.ready[lot])
        lot = state.link[lot]
        count += 1
        work += data.time[operation]
        offset = offset + genes.operation[operation] - 0.5
    weights = queues.weights
    setup = data.setup * queues.per_tick
    queues.latest[mask] = latest
    queues.base[mask] = base + 4 * _KEY_RANGE * offset - weights[QUEUE_LENGTH] * count
    queues.available[mask] = max(first, state.mask_free[mask]) * queues.per_tick
    queues.change[mask] = setup * (weights[SETUP] + weights[SHARED_SETUP] / max(count, 1))
    queues.gathered[mask] = (last - work) * queues.per_tick


@inline
def _enqueue(data: ProblemData, genes: Genes, queues: MaskQueues, state: State, trace: Trace, lot: int) -> None:
    mask = data.mask[state.upcoming[lot]]
    state.link[lot] = state.front[mask]
    state.front[mask] = lot
    trace.queued[state.upcoming[lot]] = state.counters[DONE]
    _rate(data, genes, queues, state, mask)


@inline
def _best_mask(data: ProblemData, genes: Genes, queues: MaskQueues, state: State, machine: int) -> int:
    single = np.float32
    weights = queues.weights
    affinity = genes.affinity[machine]
    now = single(state.free[machine] * queues.per_tick)
    zero = single(0)
    lateness = single(weights[LATENESS])
    wait = single(weights[WAIT])
    batch_wait = single(weights[BATCH_WAIT] * (data.setup > 0))
    mask_move = single(weights[MASK_MOVE] * data.setup * queues.per_tick)
    least = np.int32(2**31 - 1)
    for mask in range(len(queues.rating)):
        slack = queues.latest[mask] - now
        where = state.where[mask]
        change = (
            queues.change[mask]
            + batch_wait * max(queues.gathered[mask] - now, zero)
            + (zero if where == NONE else mask_move)
        )
        change += single(_KEY_RANGE * (0.5 - affinity[mask]))
        index = (
            queues.base[mask]
            + max(slack, zero)
            + lateness * min(slack, zero)
            + wait * max(queues.available[mask] - now, zero)
        )
        queues.rating[mask] = index + (zero if where == machine else change)
    for mask in range(len(queues.rating)):
        bits = queues.bits[mask]
        queues.bits[mask] = bits = np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))
        least = min(least, bits)
    mask = 0
    while queues.bits[mask] != least:
        mask += 1
    return mask


@inline
def _dequeue(data: ProblemData, genes: Genes, queues: MaskQueues, state: State, mask: int, now: int) -> int:
    """The most urgent of the lots that are there first."""
    lot = state.front[mask]
    ahead = NONE
    best = NONE
    best_ahead = NONE
    first = NEVER
    least = 0.0
    while lot != NONE:
        latest, base = _standing(data, genes, queues, lot, state.upcoming[lot])
        begin = max(state.ready[lot], now)
        value = latest + base
        if begin < first or (begin == first and value < least):
            best = lot
            best_ahead = ahead
            first = begin
            least = value
        ahead = lot
        lot = state.link[lot]
    if best_ahead == NONE:
        state.front[mask] = state.link[best]
    else:
        state.link[best_ahead] = state.link[best]
    return best


@routine
def prepare(data: ProblemData, genes: Genes, queues: MaskQueues, state: State) -> None:
    """Bring the queues up to date with a state and the genes."""
    for weight in range(len(queues.weights)):
        queues.weights[weight] = _USUAL[weight] * 2.0 ** (8 * genes.weights[weight] - 4)
    for mask in range(len(queues.rating)):
        _rate(data, genes, queues, state, mask)


@routine
def dispatch(data: ProblemData, genes: Genes, queues: MaskQueues, state: State, trace: Trace, last: int) -> None:
    """Decide operations up to this place."""
    counters = state.counters
    look_ahead = queues.weights[LOOK_AHEAD] / queues.per_tick
    while counters[DONE] < last:
        machine = first_free(data, state)
        while counters[SEEN] < len(data.release):
            lot = data.arrivals[counters[SEEN]]
            if counters[OPEN] and data.release[lot] > state.free[machine] + look_ahead:
                break
            _enqueue(data, genes, queues, state, trace, lot)
            counters[SEEN] += 1
            counters[OPEN] += 1
        mask = _best_mask(data, genes, queues, state, machine)
        lot = _dequeue(data, genes, queues, state, mask, max(state.free[machine], state.mask_free[mask]))
        home = state.where[mask]
        if home != NONE and home != machine:
            patience = queues.weights[HOME_BIAS] * data.setup
            if begin_on(data, state, lot, home)[0] <= begin_on(data, state, lot, machine)[0] + patience:
                machine = home
        append(data, state, trace, lot, machine)
        _rate(data, genes, queues, state, mask)
        if state.upcoming[lot] < data.first_operation[lot + 1]:
            _enqueue(data, genes, queues, state, trace, lot)
        else:
            counters[OPEN] -= 1
