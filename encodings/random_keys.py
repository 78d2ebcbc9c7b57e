"""A new problem from random keys: jobs that share machines and a crew of limited size."""

import numpy as np

import evo_sched as es
from evo_sched.encodings import RandomKeys

MACHINES, CREW = 4, 6
rng = np.random.default_rng(1)
TIME, HANDS = rng.integers(1, 20, 25).tolist(), rng.integers(1, 5, 25).tolist()


def makespan(keys: np.ndarray) -> int:
    """Start the jobs by rising key, each as soon as a machine and enough hands are free."""
    running: list[tuple[int, int]] = []
    now = last = 0
    for job in np.argsort(keys).tolist():
        while len(running) == MACHINES or sum(hands for _, hands in running) + HANDS[job] > CREW:
            now = min(running)[0]
            running.remove(min(running))
        running.append((now + TIME[job], HANDS[job]))
        last = max(last, now + TIME[job])
    return last


if __name__ == "__main__":
    bound = -(-np.dot(TIME, HANDS) // CREW)
    found = es.evolve(makespan, RandomKeys(len(TIME)), time_limit=1, lower_bound=bound)
    print(f"makespan {found.value:g}, bound {bound}, in the given order {makespan(np.arange(len(TIME)))}")
