"""The non-dominated genomes that a search has seen."""

import moocore
import numpy as np

from evo_sched.runtime.jit import Floats, Ints
from evo_sched.search.members import Population


def non_dominated(costs: Floats) -> Ints:
    """The rows that no other equals or beats in every column, by rising costs. Of equal rows the first stays."""
    distinct, rows = np.unique(costs, axis=0, return_index=True)
    return rows[moocore.is_nondominated(distinct)]


def merged(front: Population | None, found: Population, most: int) -> Population:
    """The front of both. Beyond `most` members, the most crowded go one by one, and each objective's best stays."""
    if front is not None:
        is_covered = (front.costs[:, None] <= found.costs).all(axis=2).any(axis=0)
        if is_covered.all():
            return front
        found = front.joined(found.take(np.flatnonzero(~is_covered)))
    front = found.take(non_dominated(found.costs))
    while len(front.costs) > most:
        front = front.take(np.delete(np.arange(len(front.costs)), _crowding(front.costs).argmin()))
    return front


def _crowding(costs: Floats) -> Floats:
    """The distance of Deb and others (2002)."""
    distance = np.zeros(len(costs))
    for column in costs.T:
        order = np.argsort(column, kind="stable")
        distance[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / max(np.ptp(column), 1e-300)
        distance[order[[0, -1]]] = np.inf
    return distance
