"""Lower bounds on the number of batches that one family needs."""

from dataclasses import dataclass

import numpy as np

from evo_sched.runtime.jit import Ints, ints

_FINEST_GRID = 200
_DUAL_SCALE = 10**7


def martello_toth(sizes: Ints, capacity: int) -> int:
    """The bound L2 of Martello and Toth (1990)."""
    rising = np.sort(sizes)
    totals = np.concatenate([[0], np.cumsum(rising)])
    small = int(np.searchsorted(rising, capacity // 2, side="right"))
    thresholds = np.append(rising[:small], 0)
    # Large jobs up to here leave room for a job of the threshold's size.
    sharing = np.searchsorted(rising, capacity - thresholds, side="right")
    volume = totals[sharing] - totals[np.searchsorted(rising, thresholds)]
    needed = len(rising) - sharing + np.maximum(sharing - small, -(-volume // capacity))
    return max(int(needed.max()), min(len(rising), 1))


@dataclass(frozen=True)
class Certificate:
    """A worth per job, such that no batch can be worth more than `most`. All whole numbers, so the proof is exact."""

    worth: Ints
    most: int

    def batches(self, without: int = 0) -> int:
        """The batches needed, if jobs of this total worth are left out."""
        return -(-(int(self.worth.sum()) - without) // self.most)


def arc_flow(sizes: Ints, capacity: int, seconds: float) -> Certificate | None:
    """The duals of the arc-flow LP (Valério de Carvalho 1999). A knapsack proves them, whatever the solver's errors."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    if capacity > _FINEST_GRID:
        # Rounding sizes down keeps every batch feasible.
        sizes = np.array([size * _FINEST_GRID // capacity for size in sizes.tolist()])
        capacity = _FINEST_GRID
    kinds, kind_of, demand = np.unique(sizes, return_inverse=True, return_counts=True)
    demand[kinds == 0] = 0
    tails, kind = _arcs(kinds, demand, capacity)
    arcs = np.arange(len(tails))
    if not len(arcs):
        return None
    # Rows: no load but 0 sends out more than it takes in, and each kind's demand is met.
    rows = np.concatenate([tails, tails + kinds[kind], capacity + 1 + kind])
    entries = np.concatenate([tails > 0, np.full(2 * len(arcs), -1.0)])
    matrix = coo_array((entries, (rows, np.tile(arcs, 3))), shape=(capacity + 1 + len(kinds), len(arcs)))
    limits = np.concatenate([np.zeros(capacity + 1), -demand])
    solved = linprog(tails == 0, A_ub=matrix, b_ub=limits, method="highs-ds", options={"time_limit": seconds})
    if solved.status:
        return None
    duals = -solved.ineqlin.marginals[capacity + 1 :] * (kinds > 0)
    worth = (duals.clip(0, 1) * _DUAL_SCALE).astype(np.int64)[kind_of]
    return Certificate(worth, max(_knapsack(sizes, worth, capacity), 1))


def _arcs(kinds: Ints, demand: Ints, capacity: int) -> tuple[Ints, Ints]:
    """The load at which each arc starts, and its kind. Larger jobs go in first, which removes most symmetry."""
    reached = np.zeros(capacity + 1, bool)
    reached[0] = True
    tails = []
    for size, count in zip(kinds[::-1].tolist(), demand[::-1].tolist(), strict=True):
        starts = np.zeros(capacity + 1 - size, bool)
        for _ in range(min(count, capacity // max(size, 1))):
            starts |= reached[: len(starts)]
            reached[size:] |= starts
        tails.append(np.flatnonzero(starts))
    return np.concatenate(tails), np.repeat(np.arange(len(kinds))[::-1], [len(loads) for loads in tails])


def _knapsack(sizes: Ints, worth: Ints, capacity: int) -> int:
    best = ints(capacity + 1)
    for size, gain in zip(sizes[worth > 0].tolist(), worth[worth > 0].tolist(), strict=True):
        best[size:] = np.maximum(best[size:], best[:-size] + gain)
    return int(best[-1])
