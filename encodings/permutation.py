"""A permutation decoder in Numba: a flow shop in which no job may wait between machines."""

import numpy as np
from numba import njit

import evo_sched as es
from evo_sched.encodings import Permutation

TIMES = np.random.default_rng(1).integers(1, 100, (40, 5))
ENDS = TIMES.cumsum(axis=1)
# How long after job i job j can start, if it is to pass all machines without waiting.
LAG = (ENDS[:, None] - (ENDS - TIMES)[None]).max(axis=2)


@njit
def makespan(order: np.ndarray) -> int:
    start = 0
    for place in range(1, len(order)):
        start += LAG[order[place - 1], order[place]]
    return start + ENDS[order[-1], -1]


if __name__ == "__main__":
    given = np.arange(len(TIMES))
    found = es.evolve(makespan, Permutation(len(TIMES)), time_limit=1, initial=[given])
    print(f"makespan {found.value:g} after {found.evaluations:,} evaluations, in the given order {makespan(given)}")
