"""The annealing. It sweeps the list from front to back, so that a move only times what lies behind the sweep.

While it is hot, each sweep meets one block of scenarios. As it cools, a move must also hold on more and more others,
so that the plan is not fitted to the luck of a few.
"""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on
from evo_sched.problems.job_shop.chance.side_by_side.moves import Space, propose
from evo_sched.problems.job_shop.chance.side_by_side.timing import (
    Network,
    Standing,
    append,
    copy_standing,
    cost_of_ends,
    reset,
)
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.problems.shared.thermostat import Thermostat, cool, heat_of, observe
from evo_sched.runtime.jit import Floats, Ints, deep_inline, kernel, unsigned
from evo_sched.runtime.lanes import WIDTH, Rows, greatest, load, total
from evo_sched.runtime.primitives import below, copy, sort_nearly_sorted

_STEPS_PER_BATCH, _STEPS_PER_MOVE = 12.0, 400.0
_TRIES = 2
"""At each place of a sweep."""


class Walk(NamedTuple):
    order: Ints
    trial: Ints
    space: Space
    free: Rows
    families: Records
    """Both by block, at the sweep. The last is work space."""
    ends: Rows
    passed: Floats
    """By block: the cost of what the sweep has passed."""
    costs: Floats
    trial_costs: Floats


@deep_inline
def _standing(walk: Walk, block: int) -> Standing:
    return Standing(walk.free[block], walk.families[block])


@deep_inline
def _price(network: Network, walk: Walk, block: int, rest: Ints) -> float:
    standing = _standing(walk, len(walk.free) - 1)
    copy_standing(_standing(walk, block), standing, network.has_setups)
    lengths = network.lengths[block]
    ends = walk.ends[block]
    cost = walk.passed[block]
    for node in rest:
        cost += append(network, lengths, standing, ends, unsigned(node))[1]
    return cost + cost_of_ends(network, ends)


@deep_inline
def _note_starts(network: Network, walk: Walk, block: int, rest: Ints) -> None:
    standing = _standing(walk, len(walk.free) - 1)
    copy_standing(_standing(walk, block), standing, network.has_setups)
    for node in rest:
        start = append(network, network.lengths[block], standing, walk.ends[block], unsigned(node))[0]
        walk.space.starts[node] = total(start) / WIDTH


@deep_inline
def _pass(network: Network, walk: Walk, block: int, node: int) -> None:
    start, cost = append(network, network.lengths[block], _standing(walk, block), walk.ends[block], node)
    walk.passed[block] += cost
    walk.space.starts[node] = walk.space.wishes[node] = total(start) / WIDTH


@deep_inline
def _try(network: Network, walk: Walk, rest: Ints, first: int, count: int, allowed: float) -> tuple[float, int]:
    """The mean loss on so many blocks, or on those up to the first that speaks against the move; and their number."""
    blocks = len(network.lengths) - 1
    loss = 0.0
    for tried in range(1, count + 1):
        block = (first + tried - 1) % blocks
        walk.trial_costs[block] = _price(network, walk, block, rest)
        loss += walk.trial_costs[block] - walk.costs[block]
        if loss > allowed * tried:
            return loss / tried, tried
    return loss / count, count


@kernel
def anneal(network: Network, walk: Walk, thermostat: Thermostat, effort: Effort) -> int:
    """Returns the moves that it priced. The list is then where the walk stands."""
    blocks = len(network.lengths) - 1
    order = walk.order
    spent = 0.0
    priced = 0
    while goes_on(effort, spent, priced, np.inf):
        cool(thermostat, effort, spent)
        cooled = effort.cooled_from + (effort.cooled_to - effort.cooled_from) * spent / effort.steps
        count = min(int(blocks ** (cooled**2) + 0.5), blocks)
        first = below(effort.rng, blocks)
        for number in range(first, first + count):
            reset(network, _standing(walk, number % blocks))
            walk.passed[number % blocks] = 0.0
        spent += 2 * _STEPS_PER_BATCH * len(order) * count
        # A sweep that cannot be paid for in full visits places all along the list.
        whole = _TRIES * len(order) * (_STEPS_PER_MOVE + _STEPS_PER_BATCH * len(order) / 2)
        tries = _TRIES * min((effort.steps - spent) / whole, (effort.evaluations - priced) / (_TRIES * len(order)), 1.0)
        due = below(effort.rng, 1000) / 1000
        for number in range(first, first + count):
            walk.costs[number % blocks] = _price(network, walk, number % blocks, order)
        _note_starts(network, walk, first, order)
        for place in range(len(order)):
            rest = order[place:]
            trial = walk.trial[place:]
            due += tries
            while due >= 1 and priced < effort.evaluations and not effort.stop[0]:
                due -= 1
                node = network.nodes[rest[0]]
                option = node.option
                spent += _STEPS_PER_MOVE
                if not propose(network, rest, trial, walk.space, effort.rng):
                    continue
                allowed = acceptable_loss(effort.rng, heat_of(thermostat))
                loss, tried = _try(network, walk, trial, first, count, allowed)
                priced += 1
                spent += _STEPS_PER_BATCH * (len(rest) + len(walk.free[0]) + len(network.lasts)) * tried
                if loss > 0:
                    observe(thermostat, loss, loss <= allowed)
                if loss <= allowed:
                    copy(trial, rest)
                    copy(walk.trial_costs, walk.costs)
                    _note_starts(network, walk, first, rest)
                    spent += _STEPS_PER_BATCH * len(rest)
                else:
                    node.option = option
            for number in range(first, first + count):
                _pass(network, walk, number % blocks, order[place])
        sort_nearly_sorted(order, walk.space.starts)
    return priced


@kernel
def time_as_planned(network: Network, walk: Walk, ends: Floats) -> None:
    block = len(network.lengths) - 1
    reset(network, _standing(walk, block))
    for node in walk.order:
        _pass(network, walk, block, node)
        ends[node] = greatest(load(walk.ends[block, node]))
