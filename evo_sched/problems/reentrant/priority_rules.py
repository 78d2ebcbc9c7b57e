"""The seven rules of Baek and Kim, which choose a lot for the machine that is free first.

A state's `link` lists the lots that have been looked at and are not finished. Lots are looked at in the order of their
release, and only once they could be chosen.
"""

import math
from typing import NamedTuple

import numpy as np

from evo_sched.problems.reentrant.model import (
    DONE,
    NONE,
    OPEN,
    SEEN,
    ProblemData,
    State,
    Trace,
    append,
    first_free,
    least_cost,
)
from evo_sched.runtime.jit import Floats, Ints, inline, kernel, routine, unsigned
from evo_sched.runtime.primitives import NEVER

RULES = {
    "slack-fill": "The most urgent lot, unless another fits in before it.",
    "ms": "Least slack.",
    "atc": "Apparent tardiness cost.",
    "atcs": "Apparent tardiness cost with setups.",
    "wms": "Least slack over the share of layers reached.",
    "watc": "atc, weighted by the share of layers reached.",
    "watcs": "atcs, weighted by the share of layers reached.",
}
SLACK_FILL, MS, ATC, ATCS, WMS, WATC, WATCS = range(7)


class Rule(NamedTuple):
    kind: int
    latest: Ints
    """By operation: the last start that meets the due date."""
    most_urgent: Ints
    """By place in the order of release: the least `latest` of any lot from there on."""
    worth: Floats
    """By operation: the logarithm of its time over its weight."""
    per_slack: float
    per_setup: float


def latest_starts(data: ProblemData) -> Ints:
    """By operation. A lot without a due date is due after all work."""
    far = data.release.max() + (data.time + data.delay + data.setup).sum()
    return np.where(data.objective.due == NEVER, far, data.objective.due)[data.lot] - data.remaining


def rule_for(data: ProblemData, name: str, k1: float = 2.0, k2: float = 1.0) -> Rule:
    kind = list(RULES).index(name)
    latest = latest_starts(data)
    most_urgent = np.minimum.accumulate(latest[data.first_operation[data.arrivals]][::-1])[::-1].copy()
    worth = np.log(data.time.clip(1e-9) / (data.progress if kind >= WMS else 1.0))
    per_setup = 1 / k2 if data.setup and kind in (ATCS, WATCS) else 0.0
    return Rule(kind, latest, most_urgent, worth, 1 / (k1 * max(float(data.time.mean()), 1e-9)), per_setup)


@inline
def look_further(data: ProblemData, state: State) -> None:
    state.link[state.counters[OPEN]] = data.arrivals[state.counters[SEEN]]
    state.counters[OPEN] += 1
    state.counters[SEEN] += 1


@inline
def _slack_fill(data: ProblemData, rule: Rule, state: State, machine: int) -> int:
    """Section 2.3: the lot that ends first, or is ready first, goes ahead of the most urgent if that does no harm."""
    urgent = quickest = readiest = NONE
    least_latest = first_end = first_ready = NEVER
    now = state.free[machine]
    counters = state.counters
    index = 0
    while True:
        if index == counters[OPEN]:
            seen = counters[SEEN]
            if seen == len(data.release) or (
                data.release[data.arrivals[seen]] > first_end and rule.most_urgent[seen] > least_latest
            ):
                break
            look_further(data, state)
        lot = state.link[index]
        operation = unsigned(state.upcoming[unsigned(lot)])
        mask = unsigned(data.mask[operation])
        ready = max(state.ready[unsigned(lot)], state.mask_free[mask])
        end = max(ready, now) + data.time[operation] + data.setup * (state.where[mask] != machine)
        if rule.latest[operation] < least_latest:
            urgent = lot
            least_latest = rule.latest[operation]
        if end < first_end:
            quickest = lot
            first_end = end
        if ready < first_ready:
            readiest = lot
            first_ready = ready
        index += 1
    urgent_mask = data.mask[state.upcoming[urgent]]
    filler = state.upcoming[readiest]
    begin = max(state.ready[urgent], state.mask_free[urgent_mask], now)
    if first_end <= begin:
        return quickest
    end = max(first_ready, now) + data.time[filler] + data.setup * (state.where[data.mask[filler]] != machine)
    return readiest if end <= max(begin, least_latest - data.setup * (state.where[urgent_mask] != machine)) else urgent


@inline
def _by_index(data: ProblemData, rule: Rule, state: State, machine: int) -> int:
    """Among the lots that can begin first."""
    best = NONE
    now = NEVER
    least = math.inf
    counters = state.counters
    index = 0
    while True:
        if index == counters[OPEN]:
            if counters[SEEN] == len(data.release) or data.release[data.arrivals[counters[SEEN]]] > now:
                return best
            look_further(data, state)
        lot = state.link[index]
        index += 1
        operation = state.upcoming[lot]
        begin = max(state.ready[lot], state.mask_free[data.mask[operation]], state.free[machine])
        if begin <= now:
            value = float(rule.latest[operation] - begin)
            if rule.kind == WMS:
                value /= data.progress[operation]
            elif rule.kind != MS:
                is_change = state.where[data.mask[operation]] != machine
                value = rule.worth[operation] + max(value, 0.0) * rule.per_slack + is_change * rule.per_setup
            if begin < now or value < least:
                best = lot
                now = begin
                least = value


@routine
def choose(data: ProblemData, rule: Rule, state: State, machine: int) -> int:
    return _slack_fill(data, rule, state, machine) if rule.kind == SLACK_FILL else _by_index(data, rule, state, machine)


@routine
def take(data: ProblemData, state: State, trace: Trace, lot: int, machine: int) -> None:
    """Append the lot's next operation, and keep the list of open lots."""
    if state.upcoming[lot] == data.first_operation[lot] and not _is_open(state, lot):
        while not state.counters[SEEN] or data.arrivals[state.counters[SEEN] - 1] != lot:
            look_further(data, state)
    append(data, state, trace, lot, machine)
    if state.upcoming[lot] == data.first_operation[lot + 1]:
        kept = 0
        for other in state.link[: state.counters[OPEN]]:
            state.link[kept] = other
            kept += other != lot
        state.counters[OPEN] = kept


@inline
def _is_open(state: State, lot: int) -> bool:
    for other in state.link[: state.counters[OPEN]]:
        if other == lot:
            return True
    return False


@kernel
def finish(data: ProblemData, rule: Rule, state: State, trace: Trace, cutoff: float) -> float:
    """Decide the rest by the rule, and return the cost. Gives up as soon as that cannot stay below `cutoff`."""
    while state.counters[DONE] < len(data.lot) and least_cost(data, state) < cutoff:
        machine = first_free(data, state)
        take(data, state, trace, choose(data, rule, state, machine), machine)
    return least_cost(data, state)
