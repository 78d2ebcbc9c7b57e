"""Dispatching by a priority formula, among the lots that can begin first on the machine that is free first."""

from typing import NamedTuple

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.formulas.program import Program, least, program_for
from evo_sched.formulas.tree import Formula
from evo_sched.problems.reentrant.model import (
    DONE,
    NONE,
    OPEN,
    SEEN,
    Model,
    ProblemData,
    State,
    Trace,
    first_free,
    least_cost,
    trace_for,
)
from evo_sched.problems.reentrant.priority_rules import latest_starts, look_further, take
from evo_sched.runtime.jit import Floats, Ints, inline, ints, kernel
from evo_sched.runtime.primitives import NEVER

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
    def __init__(self, model: Model) -> None:
        self._model = model
        self._unit = model.tick / MICRO
        data = model.data
        self._latest = latest_starts(data)
        weights = np.array(model.instance.jobs.weight, float) / MICRO
        operations_left = data.first_operation[data.lot + 1] - np.arange(len(data.lot))
        ticks = data.time, self._latest + data.remaining, data.release[data.lot], data.remaining, data.delay
        time, due, release, work_left, delay = (self._unit * column for column in ticks)
        by_operation = time, due, weights[data.lot], release, work_left, operations_left, data.progress, delay
        self._known = np.array(np.broadcast_arrays(*by_operation, time.mean(), self._unit * data.setup), float)

    def run(self, formula: Formula) -> tuple[Trace, float]:
        data = self._model.data
        state = self._model.state()
        trace = trace_for(data)
        work = _Work(self._known, self._latest, ints(len(data.release)), ints(len(state.where)))
        program = program_for(formula, list(TERMS), len(data.release), self._unit)
        return trace, _dispatch(data, program, work, state, trace)


@inline
def _list_rivals(data: ProblemData, work: _Work, state: State, machine: int) -> tuple[int, int]:
    """How many lots can begin first, and when."""
    now = NEVER
    count = 0
    index = 0
    counters = state.counters
    while True:
        if index == counters[OPEN]:
            if counters[SEEN] == len(data.release) or data.release[data.arrivals[counters[SEEN]]] > now:
                return count, now
            look_further(data, state)
        lot = state.link[index]
        index += 1
        begin = max(state.ready[lot], state.mask_free[data.mask[state.upcoming[lot]]], state.free[machine])
        if begin <= now:
            count = count if begin == now else 0
            work.rivals[count] = lot
            now = begin
            count += 1


@inline
def _term(
    term: int, data: ProblemData, work: _Work, state: State, lot: int, machine: int, now: int, unit: float
) -> float:
    operation = state.upcoming[lot]
    if term < NOW:
        return work.known[term, operation]
    if term <= SLACK:
        return unit * (now if term == NOW else state.ready[lot] if term == READY else work.latest[operation] - now)
    home = state.where[data.mask[operation]]
    if term == SETUP:
        return 0.0 if home == machine else unit * data.setup
    if term == MASK_ELSEWHERE:
        return 0.0 if home == machine or home == NONE else 1.0
    return float(work.per_mask[data.mask[operation]])


@kernel
def _dispatch(data: ProblemData, program: Program, work: _Work, state: State, trace: Trace) -> float:
    while state.counters[DONE] < len(data.lot):
        machine = first_free(data, state)
        count, now = _list_rivals(data, work, state, machine)
        rivals = work.rivals[:count]
        for row, term in enumerate(program.terms):
            if term == MASK_QUEUE:
                for lot in rivals:
                    work.per_mask[data.mask[state.upcoming[lot]]] = 0
                for lot in rivals:
                    work.per_mask[data.mask[state.upcoming[lot]]] += 1
            for column, lot in enumerate(rivals):
                value = (
                    count if term == QUEUE_LENGTH else _term(term, data, work, state, lot, machine, now, program.unit)
                )
                program.values[row, column] = value
        take(data, state, trace, rivals[least(program, count)], machine)
    return least_cost(data, state)
