"""For each term of an objective, the order of jobs that is optimal on one machine. Searches start from these."""

import heapq

import numpy as np

from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats, Ints


def textbook_orders(objective: ObjectiveWeights, work: Floats | Ints, length: Floats | Ints) -> list[Ints]:
    """A shop counts as its bottleneck, which each job keeps busy for its `work`. `length` is its time alone."""
    priorities = []
    if objective.completion.any():
        priorities += [_by_smith(work, objective.completion), _by_smith(length, objective.completion)]
    if objective.tardiness.any():
        priorities.append(_by_smith(length, objective.tardiness))
    if objective.tardiness.any() or objective.lateness or objective.max_tardiness:
        priorities.append(objective.due - (length - work))  # Jackson (1955)
    if objective.max_flow:
        priorities.append(objective.arrival - (length - work))
    orders = [np.argsort(priority, kind="stable") for priority in priorities]
    if objective.late_job:
        orders.append(moore_hodgson(objective.arrival, work, objective.due - (length - work)))
    return orders


def _by_smith(time: Floats | Ints, weight: Floats) -> Floats:
    """Smith (1956). A job of no weight goes last."""
    return np.divide(time, weight, out=np.full(len(time), np.inf), where=weight > 0)


def moore_hodgson(release: Ints, time: Floats | Ints, due: Floats | Ints) -> Ints:
    """By due date, and whenever a job would be late, the longest so far goes to the end (Moore 1968)."""
    by_due = np.argsort(due, kind="stable")
    is_late = np.zeros(len(due), bool)
    longest_first: list[tuple[float, int]] = []
    now = 0.0
    for job in by_due.tolist():
        now = max(now, release[job]) + time[job]
        heapq.heappush(longest_first, (-time[job], job))
        if now > due[job]:
            _, dropped = heapq.heappop(longest_first)
            is_late[dropped] = True
            now -= time[dropped]
    return by_due[np.argsort(is_late[by_due], kind="stable")]
