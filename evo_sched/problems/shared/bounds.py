"""A lower bound on any ordinary objective, from bounds on completion times."""

import heapq

import numpy as np

from evo_sched.core.jit import Ints
from evo_sched.problems.shared.pricing import Prices


def completion_bound(prices: Prices, earliest: Ints, ranked: Ints, makespan: int = 0) -> float:
    """Job j ends no sooner than `earliest[j]`, and the k-th job to end no sooner than `ranked[k]`.

    Pairing the ranks with the due dates in rising order gives the least tardiness and lateness that they allow.
    """
    ranked = np.maximum(ranked, np.sort(earliest))
    late_alone = np.maximum(earliest - prices.due, 0).astype(float)
    late_by_rank = np.maximum(ranked - np.sort(prices.due), 0).astype(float)
    least_rate = prices.tardiness.min()
    tardiness = (prices.tardiness - least_rate) @ late_alone + least_rate * max(late_alone.sum(), late_by_rank.sum())
    lateness = int(np.max([earliest - prices.due, ranked - np.sort(prices.due)]))
    return float(
        tardiness
        + prices.completion * ranked.astype(float).sum()
        + prices.late_job * max(int(np.count_nonzero(late_alone)), int(late_by_rank.any()))
        + prices.makespan * max(int(ranked[-1]), makespan)
        + prices.lateness * lateness
    )


def pooled_ends(release: Ints, work: Ints, machines: int) -> Ints:
    """No k-th job ends sooner than on one machine with the speed of all, that always runs the least work left."""
    arrivals = sorted(((r * machines, w) for r, w in zip(release.tolist(), work.tolist(), strict=True)), reverse=True)
    waiting: list[int] = []
    ends, now = [], 0
    while arrivals or waiting:
        if arrivals and not (waiting and now + waiting[0] <= arrivals[-1][0]):
            moment, added = arrivals.pop()
            if waiting:
                waiting[0] -= moment - now
            now = moment
            heapq.heappush(waiting, added)
        else:
            now += heapq.heappop(waiting)
            ends.append(-(-now // machines))
    return np.array(ends)
