"""The search's dispatcher. The machine that is free first chooses a mask, weighing urgency against waits and setups.

A state's `front` and `link` hold a queue of lots per mask. Indices are in mean processing times and single precision,
so that all masks are rated in a few vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.core.jit import Floats, floats, inline, routine, zeros
from evo_sched.core.primitives import NEVER
from evo_sched.problems.reentrant.fab import DONE, NONE, OPEN, SEEN, Fab, State, Trace, append, begin_on, first_free

Singles = NDArray[np.float32]
WEIGHTS = {
    "wait": 30.0,
    "setup": 15.0,
    "shared_setup": 40.0,
    "theft": 10.0,
    "gathering": 2.0,
    "crowd": 1.0,
    "lateness": 0.3,
    "stretch": 1.0,
    "work": 1.0,
    "foresight": 3.0,
    "loyalty": 0.7,
    "importance": 10.0,
}
"""At a key of one half. The keys scale each by up to 16 either way."""
WAIT, SETUP, SHARED_SETUP, THEFT, GATHERING, CROWD, LATENESS, STRETCH, WORK, FORESIGHT, LOYALTY, IMPORTANCE = range(12)
_KEY_RANGE = 80.0
_EMPTY = 1e30


class Genes(NamedTuple):
    """Views of one genome."""

    weights: Floats
    lot: Floats
    affinity: Floats
    """By machine and mask."""
    operation: Floats


class Board(NamedTuple):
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


def board_for(fab: Fab, masks: int) -> Board:
    latest, base, available, change, gathered, index = zeros((6, masks), np.float32)
    per_tick, rates = 1 / max(float(fab.time.mean()), fab.setup / 4, 1e-9), fab.prices.tardiness + fab.prices.completion
    has_due = (fab.prices.due < NEVER) & (
        fab.prices.tardiness.any() or fab.prices.late_job > 0 or fab.prices.lateness > 0
    )
    span = fab.remaining[fab.first_operation[:-1]]
    due = np.where(has_due, fab.prices.due, fab.release + span + has_due.any() * fab.time.sum()) * per_tick
    importance = np.log((rates / rates.mean()).clip(1e-3)) if rates.any() else rates
    done = np.append(0, fab.time.cumsum())
    facts = due, importance, (done[fab.first_operation[1:]][fab.lot] - done[:-1]) * per_tick, per_tick
    rated = latest, base, available, change, gathered, index, index.view(np.int32)
    return Board(*rated, floats(len(WEIGHTS)), *facts)


_USUAL = np.array(list(WEIGHTS.values()))


@inline
def _standing(fab: Fab, genes: Genes, board: Board, lot: int, operation: int) -> tuple[float, float]:
    """The operation's latest start, and the rest of its priority."""
    weights = board.weights
    latest = board.due[lot] - weights[STRETCH] * fab.remaining[operation] * board.per_tick
    own = _KEY_RANGE * (genes.lot[lot] - 0.5) - weights[IMPORTANCE] * board.importance[lot]
    return latest, own + weights[WORK] * board.work_left[operation]


@inline
def _rate(fab: Fab, genes: Genes, board: Board, state: State, mask: int) -> None:
    lot, count, work, offset = state.front[mask], 0, 0, 0.0
    latest, base, first, last = _EMPTY, _EMPTY, NEVER, 0
    while lot != NONE:
        operation = state.upcoming[lot]
        own_latest, own_base = _standing(fab, genes, board, lot, operation)
        latest, base = min(latest, own_latest), min(base, own_base)
        first, last = min(first, state.ready[lot]), max(last, state.ready[lot])
        lot = state.link[lot]
        count = count + 1
        work = work + fab.time[operation]
        offset = offset + genes.operation[operation] - 0.5
    weights, setup = board.weights, fab.setup * board.per_tick
    board.latest[mask], board.base[mask] = latest, base + 4 * _KEY_RANGE * offset - weights[CROWD] * count
    board.available[mask] = max(first, state.mask_free[mask]) * board.per_tick
    board.change[mask] = setup * (weights[SETUP] + weights[SHARED_SETUP] / max(count, 1))
    board.gathered[mask] = (last - work) * board.per_tick


@inline
def _enqueue(fab: Fab, genes: Genes, board: Board, state: State, trace: Trace, lot: int) -> None:
    mask = fab.mask[state.upcoming[lot]]
    state.link[lot], state.front[mask], trace.queued[state.upcoming[lot]] = state.front[mask], lot, state.counters[DONE]
    _rate(fab, genes, board, state, mask)


@inline
def _best_mask(fab: Fab, genes: Genes, board: Board, state: State, machine: int) -> int:
    single, weights, affinity = np.float32, board.weights, genes.affinity[machine]
    now, zero, lateness = single(state.free[machine] * board.per_tick), single(0), single(weights[LATENESS])
    wait, gathering = single(weights[WAIT]), single(weights[GATHERING] * (fab.setup > 0))
    theft, least = single(weights[THEFT] * fab.setup * board.per_tick), np.int32(2**31 - 1)
    for mask in range(len(board.rating)):
        slack, where = board.latest[mask] - now, state.where[mask]
        change = (
            board.change[mask] + gathering * max(board.gathered[mask] - now, zero) + (zero if where == NONE else theft)
        )
        change += single(_KEY_RANGE * (0.5 - affinity[mask]))
        index = (
            board.base[mask]
            + max(slack, zero)
            + lateness * min(slack, zero)
            + wait * max(board.available[mask] - now, zero)
        )
        board.rating[mask] = index + (zero if where == machine else change)
    for mask in range(len(board.rating)):
        bits = board.bits[mask]
        board.bits[mask] = bits = np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))
        least = min(least, bits)
    mask = 0
    while board.bits[mask] != least:
        mask += 1
    return mask


@inline
def _dequeue(fab: Fab, genes: Genes, board: Board, state: State, mask: int, now: int) -> int:
    """The most urgent of the lots that are there first."""
    lot, ahead, best, best_ahead, first, least = state.front[mask], NONE, NONE, NONE, NEVER, 0.0
    while lot != NONE:
        latest, base = _standing(fab, genes, board, lot, state.upcoming[lot])
        begin, value = max(state.ready[lot], now), latest + base
        if begin < first or (begin == first and value < least):
            best, best_ahead, first, least = lot, ahead, begin, value
        lot, ahead = state.link[lot], lot
    if best_ahead == NONE:
        state.front[mask] = state.link[best]
    else:
        state.link[best_ahead] = state.link[best]
    return best


@routine
def prepare(fab: Fab, genes: Genes, board: Board, state: State) -> None:
    """Bring the board up to date with a state and the genes."""
    for weight in range(len(board.weights)):
        board.weights[weight] = _USUAL[weight] * 2.0 ** (8 * genes.weights[weight] - 4)
    for mask in range(len(board.rating)):
        _rate(fab, genes, board, state, mask)


@routine
def dispatch(fab: Fab, genes: Genes, board: Board, state: State, trace: Trace, last: int) -> None:
    """Decide operations up to this place."""
    counters, foresight = state.counters, board.weights[FORESIGHT] / board.per_tick
    while counters[DONE] < last:
        machine = first_free(fab, state)
        while counters[SEEN] < len(fab.release):
            lot = fab.arrivals[counters[SEEN]]
            if counters[OPEN] and fab.release[lot] > state.free[machine] + foresight:
                break
            _enqueue(fab, genes, board, state, trace, lot)
            counters[SEEN], counters[OPEN] = counters[SEEN] + 1, counters[OPEN] + 1
        mask = _best_mask(fab, genes, board, state, machine)
        lot = _dequeue(fab, genes, board, state, mask, max(state.free[machine], state.mask_free[mask]))
        home = state.where[mask]
        if home != NONE and home != machine:
            patience = board.weights[LOYALTY] * fab.setup
            if begin_on(fab, state, lot, home)[0] <= begin_on(fab, state, lot, machine)[0] + patience:
                machine = home
        append(fab, state, trace, lot, machine)
        _rate(fab, genes, board, state, mask)
        if state.upcoming[lot] < fab.first_operation[lot + 1]:
            _enqueue(fab, genes, board, state, trace, lot)
        else:
            counters[OPEN] -= 1
