"""Rollout (Bertsekas, Tsitsiklis and Wu 1997): try each next step, finish by a rule, and take the best."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from evo_sched.model.params import choice
from evo_sched.model.problem import Method, Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.reentrant.instance import ReentrantInstance
from evo_sched.problems.reentrant.model import (
    DONE,
    NONE,
    Model,
    ProblemData,
    State,
    Trace,
    begin_on,
    first_free,
    trace_for,
)
from evo_sched.problems.reentrant.priority_rules import RULES, Rule, choose, finish, rule_for, take
from evo_sched.problems.reentrant.rules import AtcsParams
from evo_sched.runtime.jit import Ints, inline, ints, kernel
from evo_sched.runtime.primitives import StopFlag, copy, fill, stopped

_SMALLEST_SHARED = 200
"""With fewer operations to go, a step is over before another thread has woken."""


@dataclass(frozen=True)
class RolloutParams(AtcsParams):
    rule: str = choice("slack-fill", "The rule that finishes each trial.", tuple(RULES))


@inline
def _one_lot_per_mask(data: ProblemData, rule: Rule, state: State, machine: int, chosen: Ints) -> None:
    """Section 2.4: the lot that is ready first, unless it would make a more urgent one late."""
    fill(chosen, NONE)
    for is_second_look in range(2):
        for lot in range(len(data.release)):
            operation = state.upcoming[lot]
            if operation == data.first_operation[lot + 1]:
                continue
            mask = data.mask[operation]
            latest = rule.latest[operation]
            holder = chosen[mask]
            if holder == NONE:
                chosen[mask] = lot
            elif is_second_look:
                (begin, setup) = begin_on(data, state, holder, machine)
                (own_begin, own_setup) = begin_on(data, state, lot, machine)
                end = begin + setup + data.time[state.upcoming[holder]]
                if latest <= min(rule.latest[state.upcoming[holder]], end) and own_begin + own_setup < end:
                    chosen[mask] = lot
            elif state.ready[lot] < state.ready[holder]:
                chosen[mask] = lot


@kernel
def _list_steps(data: ProblemData, rule: Rule, state: State, is_restricted: bool, by_mask: Ints, steps: Ints) -> int:
    """Rows of lot and machine, the rule's own choice first. Returns their number."""
    first = first_free(data, state)
    count = 1
    steps[0, 0] = choose(data, rule, state, first)
    steps[0, 1] = first
    _one_lot_per_mask(data, rule, state, first, by_mask)
    for lot in range(len(data.release)):
        operation = state.upcoming[lot]
        if operation == data.first_operation[lot + 1] or (is_restricted and by_mask[data.mask[operation]] != lot):
            continue
        mask = data.mask[operation]
        for machine, free in enumerate(state.free):
            suits = (
                machine == first or state.where[mask] == machine or max(state.ready[lot], state.mask_free[mask]) <= free
            )
            if (suits or not is_restricted) and (lot != steps[0, 0] or machine != first):
                steps[count, 0] = lot
                steps[count, 1] = machine
                count += 1
    return count


@kernel
def _try_steps(
    data: ProblemData,
    rule: Rule,
    origin: Ints,
    steps: Ints,
    rows: tuple[int, int],
    state: State,
    trace: Trace,
    cost: float,
    stop: StopFlag,
) -> tuple[float, int]:
    """The least cost below the given one and its row, or row 0. `rows` are the first to try and the stride."""
    best = 0
    for row in range(rows[0], len(steps), rows[1]):
        if stopped(stop):
            break
        copy(origin, state.flat)
        take(data, state, trace, steps[row, 0], steps[row, 1])
        tried = finish(data, rule, state, trace, cost)
        if tried < cost:
            cost = tried
            best = row
    return cost, best


@kernel
def _commit(data: ProblemData, state: State, trace: Trace, step: Ints) -> None:
    take(data, state, trace, step[0], step[1])


def _solve(is_restricted: bool, task: Task[ReentrantInstance]) -> Plan:
    model = Model(task.instance, task.objective)
    params = task.params
    stop = task.clock.stop
    data = model.data
    state = model.state()
    trace = trace_for(model.data)
    rule = rule_for(data, params.rule, params.k1, params.k2)
    cost = finish(data, rule, model.state(), trace, math.inf)
    trials = 1
    by_mask = ints(len(state.where))
    steps = ints(len(data.release) * len(state.free) + 1, 2)
    desks = [(model.state(), trace_for(data)) for _ in range(task.workers.count)]
    # A step takes a few milliseconds, which is less than one call of joblib does.
    with ThreadPoolExecutor(len(desks)) as pool:
        while state.counters[DONE] < len(data.lot) and not stop[0] and (cost > 0 or data.objective.lateness):
            listed = steps[: _list_steps(data, rule, state, is_restricted, by_mask, steps)]
            shares = len(desks) if len(data.lot) - state.counters[DONE] >= _SMALLEST_SHARED else 1
            trial = partial(_try_steps, data, rule, state.flat, listed)
            others = [pool.submit(trial, (1 + n, shares), *desks[n], cost, stop) for n in range(1, shares)]
            cost, row = min([trial((1, shares), *desks[0], cost, stop), *(other.result() for other in others)])
            _commit(data, state, trace, listed[row])
            trials += len(listed) - 1
    finish(data, rule, state, trace, np.inf)
    return Plan(model.schedule(trace), float(cost * model.unit), evaluations=trials)


METHODS = {
    "rollout": Method(
        "Tries every lot on every machine at each step.", partial(_solve, False), RolloutParams, is_rule=False
    ),
    "rro": Method(
        "Rollout with one lot per mask, on the machines that suit it.",
        partial(_solve, True),
        RolloutParams,
        is_rule=False,
    ),
}
