"""Beam search for the makespan of a blocking line, by profile fitting (Fernandez-Viagas, Leisten and Framinan 2016).

A partial order is judged by the time that its machines have lost, idle or blocked.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from evo_sched.model.construction import BuildBudget, Construction, growing
from evo_sched.runtime.jit import Flags, Ints, inline, kernel, zeros
from evo_sched.runtime.primitives import StopFlag

Singles = NDArray[np.float32]
_FEWEST_JOBS, _SHARE, _COOLED = 60, 0.4, 0.5
"""With fewer jobs, ruin and recreation makes better use of the time."""
_MOST_CHILDREN = 4 * 10**6
_STEPS_PER_CHILD = 6


def construction_for(times: Ints) -> Construction:
    return Construction(partial(_widening, times), _SHARE if len(times) >= _FEWEST_JOBS else 0.0, _COOLED)


def _widening(times: Ints, budget: BuildBudget) -> Iterator[Ints]:
    count, machines = times.shape

    def build(variant: int, width: int, seed: int, stop: StopFlag) -> Ints | None:
        """A blocking line can be run backwards, as every other variant does."""
        way = -1 if variant % 2 else 1
        order = order_of(times[:, ::way], max(width - variant // 2, 1), stop)
        return None if order is None else order[::way].copy()

    return growing(build, count**2 * (machines / 8 + _STEPS_PER_CHILD), max(_MOST_CHILDREN // count, 1), budget)


def order_of(times: Ints, width: int, stop: StopFlag) -> Ints | None:
    count, machines = times.shape
    by_machine = np.ascontiguousarray(times.T / max(times.mean(), 1.0), np.float32)
    work = by_machine.sum(axis=0)
    leaves = np.zeros((1, machines), np.float32)
    placed = np.zeros(1, np.float32)
    is_used = np.zeros((1, count), bool)
    layers = []
    for done in range(count):
        if stop[0]:
            return None
        scores = np.empty((len(leaves), count), np.float32)
        _score(by_machine, leaves, placed, is_used, scores, zeros((count,), np.float32))
        kept = min(width, len(leaves) * (count - done))
        parents, jobs = np.divmod(np.argpartition(scores.ravel(), kept - 1)[:kept], count)
        leaves = leaves[parents]
        _append(by_machine, leaves, jobs)
        placed = placed[parents] + work[jobs]
        is_used = is_used[parents]
        is_used[np.arange(kept), jobs] = True
        layers.append((parents, jobs))
    node = leaves[:, -1].argmin()
    order = []
    for parents, jobs in reversed(layers):
        order.append(jobs[node])
        node = parents[node]
    return np.array(order[::-1])


@inline
def _next_free(leaves: Singles, machine: int) -> np.float32:
    return leaves[min(machine + 1, len(leaves) - 1)]


@kernel
def _score(times: Singles, leaves: Singles, worked: Singles, is_used: Flags, scores: Singles, at: Singles) -> None:
    """Of every job behind every node, the jobs side by side: the summed times of leaving, less the work."""
    for node in range(len(leaves)):
        row = scores[node]
        for job in range(len(row)):
            at[job] = leaves[node, 0]
            row[job] = np.inf if is_used[node, job] else -worked[node]
        for machine in range(len(times)):
            free = _next_free(leaves[node], machine)
            lengths = times[machine]
            for job in range(len(row)):
                end = at[job] + lengths[job]
                at[job] = end = end if end > free else free
                row[job] += end - lengths[job]


@kernel
def _append(times: Singles, leaves: Singles, jobs: Ints) -> None:
    for node, job in enumerate(jobs):
        row = leaves[node]
        at = row[0]
        for machine in range(len(row)):
            at = row[machine] = max(at + times[machine, job], _next_free(row, machine))
