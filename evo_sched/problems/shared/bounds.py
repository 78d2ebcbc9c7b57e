"""A lower bound on any ordinary objective, from bounds on completion times."""

import heapq

import numpy as np

from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Ints


def completion_bound(objective: ObjectiveWeights, earliest: Ints, ranked: Ints, makespan: int = 0) -> float:
    """Job j ends no sooner than `earliest[j]`, and the k-th job to end no sooner than `ranked[k]`.

    Pairing the ranks with the due dates in rising order gives the least tardiness and lateness that they allow.
    So it is with arrivals and the longest flow time, and with the weights of completions in falling order.
    """
    ranked = np.maximum(ranked, np.sort(earliest))
    late_alone = np.maximum(earliest - objective.due, 0).astype(float)
    late_by_rank = np.maximum(ranked - np.sort(objective.due), 0).astype(float)
    least_rate = objective.tardiness.min()
    tardiness = (objective.tardiness - least_rate) @ late_alone + least_rate * max(late_alone.sum(), late_by_rank.sum())
    lateness = int(np.max([earliest - objective.due, ranked - np.sort(objective.due)]))
    longest = int(np.max([earliest - objective.arrival, ranked - np.sort(objective.arrival)]))
    least_rate = objective.completion.min()
    completion = max(
        (objective.completion - least_rate) @ earliest + least_rate * ranked.astype(float).sum(),
        np.sort(objective.completion)[::-1] @ ranked,
    )
    return float(
        tardiness
        + (completion + objective.offset)
        + objective.late_job * max(int(np.count_nonzero(late_alone)), int(late_by_rank.any()))
        + objective.makespan * max(int(ranked[-1]), makespan)
        + objective.lateness * lateness
        + objective.max_tardiness * max(lateness, 0)
        + objective.max_flow * longest
    )


def pooled_ends(release: Ints, work: Ints, machines: int) -> Ints:
    """No k-th job ends sooner than on one machine with the speed of all, that always runs the least work left."""
    arrivals = sorted(((r * machines, w) for r, w in zip(release.tolist(), work.tolist(), strict=True)), reverse=True)
    waiting: list[int] = []
    ends = []
    now = 0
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


def one_machine_bound(heads: Ints, times: Ints, tails: Ints) -> int:
    """One resource, if operations could be interrupted: the longest tail always runs (Jackson 1955)."""
    arrivals = sorted(zip(heads.tolist(), times.tolist(), tails.tolist(), strict=True), reverse=True)
    waiting: list[tuple[int, int]] = []
    now = length = 0
    while arrivals or waiting:
        now = now if waiting else max(now, arrivals[-1][0])
        while arrivals and arrivals[-1][0] <= now:
            _, time, tail = arrivals.pop()
            heapq.heappush(waiting, (-tail, time))
        urgency, left = heapq.heappop(waiting)
        run = min(left, arrivals[-1][0] - now) if arrivals else left
        now += run
        if run < left:
            heapq.heappush(waiting, (urgency, left - run))
        else:
            length = max(length, now - urgency)
    return length


def shared_machines_bound(heads: Ints, times: Ints, tails: Ints, size: int) -> int:
    """Every resource in use waits for one head and leaves one tail (Carlier 1987)."""
    totals = times.sum() + (np.sort(heads)[:size] + np.sort(tails)[:size]).cumsum()
    return int((-(-totals // np.arange(1, len(totals) + 1))).min())
