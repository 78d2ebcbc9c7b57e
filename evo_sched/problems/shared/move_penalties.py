"""When rescheduling, each operation that leaves its old place in a machine's order adds a penalty to the objective.

The operations that count as unmoved are a common subsequence of the old and the new order with the greatest summed
penalty. That is a heaviest increasing subsequence of old ranks, which a Fenwick tree of maxima finds in n log n.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from evo_sched.model.baseline_plan import BaselinePlan, OperationKey
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, typical_loss
from evo_sched.runtime.jit import Floats, Ints, floats, ints, kernel, routine, unsigned
from evo_sched.runtime.primitives import fill

NO_PIN = NOWHERE = -1
BROKEN_PIN = 1e15
"""The cost of a plan in which a pinned operation starts late: more than any plan that holds its pins."""
_OF_A_MAXIMUM = 0.05
"""A move that gains on a sum gains for many jobs, and on a maximum for one."""


class OldPlaces(NamedTuple):
    """By operation, but for the trees. It is work space too, and so for one thread."""

    old_machine: Ints
    rank: Ints
    """On that machine, from 1. Members of a batch share one."""
    penalty: Floats
    pin: Ints
    first: Ints
    """By machine: where its tree begins."""
    trees: Floats
    machine: Ints
    """For the caller to fill with the new machines."""

    def copy(self) -> "OldPlaces":
        return self._replace(trees=floats(len(self.trees)), machine=ints(len(self.machine)))


NO_OLD_PLACES = OldPlaces(ints(0), ints(0), floats(0), ints(0), ints(1), floats(0), ints(0))


def loss_for(objective: ObjectiveWeights, time: float) -> float:
    """The unit of move penalties: a typical loss."""
    by_machines = (objective.busy * time + objective.setup_cost + objective.rework) * _OF_A_MAXIMUM
    return typical_loss(objective, max(time, 1.0), _OF_A_MAXIMUM) + by_machines


def old_places_of(
    baseline: BaselinePlan, keys: Sequence[OperationKey], machines: Sequence[str], tick: int, loss: float
) -> OldPlaces:
    numbers = {name: number for number, name in enumerate(machines)}
    places = [baseline.get(key) for key in keys]
    old_machine = np.array([numbers.get(place.machine, NOWHERE) if place else NOWHERE for place in places])
    starts = np.array([place.start if place else 0 for place in places], float)
    rank = ints(len(keys))
    for machine in range(len(machines)):
        rank[old_machine == machine] = 1 + np.unique(starts[old_machine == machine], return_inverse=True)[1]
    penalty = np.array([loss * place.move_penalty if place else 0.0 for place in places])
    pin = np.array([place.start // tick if place and place.is_pinned else NO_PIN for place in places])
    first = np.append(0, (np.bincount(old_machine[old_machine != NOWHERE], minlength=len(machines)) + 1).cumsum())
    return OldPlaces(old_machine, rank, penalty, pin, first, floats(first[-1]), ints(len(keys)))


@routine
def penalty_for_moves(old_places: OldPlaces, order: Any, machine_of: Ints) -> float:
    fill(old_places.trees, 0.0)
    total = 0.0
    for operation in order:
        machine = machine_of[operation]
        penalty = old_places.penalty[operation]
        total += penalty
        if machine != old_places.old_machine[operation]:
            continue
        tree = old_places.trees[old_places.first[machine] : old_places.first[machine + 1]]
        heaviest = 0.0
        node = old_places.rank[operation]
        while node > 0:
            heaviest = max(heaviest, tree[unsigned(node)])
            node = node & (node - 1)
        heaviest += penalty
        node = old_places.rank[operation]
        # Place 0 is no node, and holds the tree's maximum.
        tree[0] = max(tree[0], heaviest)
        while node < len(tree):
            tree[unsigned(node)] = max(tree[unsigned(node)], heaviest)
            node += node & -node
    for first in old_places.first[:-1]:
        total -= old_places.trees[first]
    return total if total > 1e-6 else 0.0


@kernel
def add_penalties_for_moves(old_places: OldPlaces, orders: Ints, machines: Ints, costs: Floats) -> None:
    for row in range(len(costs)):
        costs[row] += penalty_for_moves(old_places, orders[row], machines[row])
