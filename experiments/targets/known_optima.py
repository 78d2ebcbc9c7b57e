"""Large job shops of known optimum, by the design of Da Col and Teppan (2022).

Every machine's time up to the optimum is cut into operations at random, and these are then chained into jobs.
"""

import numpy as np

import evo_sched as es
from evo_sched.runtime.jit import Ints

OPTIMUM = 600_000


def shop_of_known_optimum(machines: int, operations: int, has_long_jobs: bool, gap: int, seed: int) -> es.Instance:
    """In long jobs, an operation's successor is the next one that is free on another machine. In short ones it is any.

    It starts at least `gap` later. The published instances have more slack than 0 gives, and slack makes them harder.
    """
    rng = np.random.default_rng(seed)
    cuts = rng.choice(machines * OPTIMUM, operations, replace=False)
    edges = np.union1d(cuts, np.arange(machines + 1) * OPTIMUM)
    by_start = np.argsort(edges[:-1] % OPTIMUM, kind="stable")
    machine, start = np.divmod(edges[:-1][by_start], OPTIMUM)
    time = np.diff(edges)[by_start]
    successor = _successors(machine, np.searchsorted(start, start + time + gap), has_long_jobs, rng)
    rows = []
    for job, operation in enumerate(rng.permutation(np.setdiff1d(np.arange(len(time)), successor)).tolist(), 1):
        while operation < len(time):
            rows.append({"job": f"J{job}", "machine": f"M{machine[operation] + 1}", "time": int(time[operation])})
            operation = successor[operation]
    return es.build("job-shop", operations=rows)


def _successors(machine: Ints, first_later: Ints, is_nearest: bool, rng: np.random.Generator) -> list[int]:
    """By operation, in the order of starts. The number of operations stands for none."""
    count = len(machine)
    onward = list(range(count + 1))

    def free_from(place: int) -> int:
        while onward[place] != place:
            onward[place] = onward[onward[place]]
            place = onward[place]
        return place

    successor = [count] * count
    for operation in rng.permutation(count).tolist():
        first = int(first_later[operation])
        found = free_from(first if is_nearest else int(rng.integers(first, count + 1)))
        while found < count and machine[found] == machine[operation]:
            found = free_from(found + 1)
        successor[operation] = found
        onward[found] = min(found + 1, count)
    return successor
