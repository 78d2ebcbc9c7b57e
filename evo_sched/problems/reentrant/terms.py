"""Dispatching by a priority formula, among the lots that can begin first on the machine that is free first."""

from typing import NamedTuple

import numpy as np

from evo_sched.core.jit import Floats, Ints, inline, ints, kernel
from evo_sched.core.numbers import MICRO
from evo_sched.core.primitives import NEVER
from evo_sched.formulas.program import Program, least, program_for
from evo_sched.formulas.tree import Formula
from evo_sched.problems.reentrant.fab import (
    DONE,
    NONE,
    OPEN,
    SEEN,
    Fab,
    Line,
    State,
    Trace,
    first_free,
    least_cost,
    trace_for,
)
from evo_sched.problems.reentrant.listing import latest_starts, look_further, take

TERMS = {
    "time": "The layer's time.",
    "due": "The lot's due date.",
    "weight": "The lot's weight.",
    "release": "The lot's release.",
    "work_left": "From the layer's start to the lot's end, with the delays.",
    "operations_left": "The lot's layers from this one on.",
    "progress": "This layer's number over the number of layers.",
    "delay": "The time elsewhere after this layer.",
    "mean_time": "The mean time of all layers.",
    "setup_time": "The time to load a mask.",
    "now": "The moment of the decision.",
    "ready": "Since when the lot waits.",
    "slack": "due - now - work_left.",
    "setup": "setup_time, or 0 if the mask is in this machine.",
    "mask_elsewhere": "1 if the mask is in another machine, else 0.",
    "mask_queue": "How many of the lots that can begin need this mask.",
    "queue_length": "How many lots can begin.",
}
NOW, READY, SLACK, SETUP, MASK_ELSEWHERE, MASK_QUEUE, QUEUE_LENGTH = range(10, 17)
"""The terms before these are known beforehand."""


class _Work(NamedTuple):
    known: Floats
    """By term and operation."""
    latest: Ints
    rivals: Ints
    per_mask: Ints


class FormulaDispatcher:
    def __init__(self, line: Line) -> None:
        self._line, self._unit, fab = line, line.tick / MICRO, line.fab
        self._latest = latest_starts(fab)
        weights = np.array(line.instance.jobs.weight, float) / MICRO
        operations_left = fab.first_operation[fab.lot + 1] - np.arange(len(fab.lot))
        ticks = fab.time, self._latest + fab.remaining, fab.release[fab.lot], fab.remaining, fab.delay
        time, due, release, work_left, delay = (self._unit * column for column in ticks)
        by_operation = time, due, weights[fab.lot], release, work_left, operations_left, fab.progress, delay
        self._known = np.array(np.broadcast_arrays(*by_operation, time.mean(), self._unit * fab.setup), float)

    def run(self, formula: Formula) -> tuple[Trace, float]:
        fab, state = self._line.fab, self._line.state()
        trace, work = trace_for(fab), _Work(self._known, self._latest, ints(len(fab.release)), ints(len(state.where)))
        program = program_for(formula, list(TERMS), len(fab.release), self._unit)
        return trace, _dispatch(fab, program, work, state, trace)


@inline
def _list_rivals(fab: Fab, work: _Work, state: State, machine: int) -> tuple[int, int]:
    """How many lots can begin first, and when."""
    now, count, index, counters = NEVER, 0, 0, state.counters
    while True:
        if index == counters[OPEN]:
            if counters[SEEN] == len(fab.release) or fab.release[fab.arrivals[counters[SEEN]]] > now:
                return count, now
            look_further(fab, state)
        lot, index = state.link[index], index + 1
        begin = max(state.ready[lot], state.mask_free[fab.mask[state.upcoming[lot]]], state.free[machine])
        if begin <= now:
            count = count if begin == now else 0
            work.rivals[count], now = lot, begin
            count += 1


@inline
def _term(term: int, fab: Fab, work: _Work, state: State, lot: int, machine: int, now: int, unit: float) -> float:
    operation = state.upcoming[lot]
    if term < NOW:
        return work.known[term, operation]
    if term <= SLACK:
        return unit * (now if term == NOW else state.ready[lot] if term == READY else work.latest[operation] - now)
    home = state.where[fab.mask[operation]]
    if term == SETUP:
        return 0.0 if home == machine else unit * fab.setup
    if term == MASK_ELSEWHERE:
        return 0.0 if home == machine or home == NONE else 1.0
    return float(work.per_mask[fab.mask[operation]])


@kernel
def _dispatch(fab: Fab, program: Program, work: _Work, state: State, trace: Trace) -> float:
    while state.counters[DONE] < len(fab.lot):
        machine = first_free(fab, state)
        count, now = _list_rivals(fab, work, state, machine)
        rivals = work.rivals[:count]
        for row, term in enumerate(program.terms):
            if term == MASK_QUEUE:
                for lot in rivals:
                    work.per_mask[fab.mask[state.upcoming[lot]]] = 0
                for lot in rivals:
                    work.per_mask[fab.mask[state.upcoming[lot]]] += 1
            for column, lot in enumerate(rivals):
                value = (
                    count if term == QUEUE_LENGTH else _term(term, fab, work, state, lot, machine, now, program.unit)
                )
                program.values[row, column] = value
        take(fab, state, trace, rivals[least(program, count)], machine)
    return least_cost(fab, state)
