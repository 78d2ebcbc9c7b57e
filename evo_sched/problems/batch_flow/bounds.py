"""Lower bounds on the makespan."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

import numpy as np

from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.problems.batch_flow.decoder import FirstFitDecoder
from evo_sched.problems.batch_flow.instance import BatchInstance
from evo_sched.problems.batch_flow.model import Model, ProblemData
from evo_sched.problems.batch_flow.packing_bounds import Certificate, arc_flow, martello_toth
from evo_sched.runtime.jit import Ints
from evo_sched.runtime.primitives import stream

_SHARE_OF_TIME = 0.35
_QUICKEST = 30
"""Last batches are listed among so many of a family's quickest jobs."""
_MOST_PROGRAMS = 60
_ONE_PROGRAM = 0.05


def paper_bounds(instance: BatchInstance) -> tuple[Fraction, Fraction]:
    """LB1 and LB2 of Koh, Koo and Kim (2008): the second machine's work, and the oven's by volume."""
    model = Model(instance)
    data = model.data
    families = _families(model.data)
    by_volume = sum(
        -(-int(data.size[jobs].sum()) // data.capacity) * int(data.batch_time[jobs].min()) for jobs in families
    )
    return _second_machine(data) * model.unit, (by_volume + int(data.time.min())) * model.unit


def strong_bound(task: Task[BatchInstance]) -> Fraction:
    """The oven's least work from bin packing bounds, plus the least that the last batch can leave to do."""
    decoder = FirstFitDecoder(task)
    data = decoder.model.data
    solver = _Solver(task, data.capacity)
    second_machine = _second_machine(data)
    # A quick search shows where the simple bounds are already met, so that no program needs solving there.
    effort = Effort(min(decoder.settling, 0.02) * 5e8, 1.0, 1.0, float(second_machine), stream(0), task.clock.stop)
    quick = decoder.improve(min(decoder.seeds(), key=decoder.cost), effort).genome
    if decoder.cost(quick) == second_machine:
        return second_machine * decoder.unit
    packed = decoder.model.first_fit(quick)
    families = [_Family(data, jobs, len(np.unique(packed[jobs])), solver) for jobs in _families(data)]
    oven_time = sum(family.oven_time for family in families)
    tail = min(int(decoder.cost(quick)) - oven_time, *(family.extra_batch for family in families))
    for family in sorted(families, key=lambda family: family.time.min()):
        tail = family.least_tail(tail)
    return max(oven_time + tail, second_machine) * decoder.unit


def _families(data: ProblemData) -> list[slice]:
    return list(map(slice, data.family_start[:-1], data.family_start[1:]))


def _second_machine(data: ProblemData) -> int:
    """Jobs with at least some batch time cannot reach the second machine before it."""
    longest_first = np.argsort(-data.batch_time, kind="stable")
    return int((data.batch_time[longest_first] + np.cumsum(data.time[longest_first])).max())


class _Solver:
    """Solves linear programs while the bound's share of the time lasts."""

    def __init__(self, task: Task[BatchInstance], capacity: int) -> None:
        self._clock = task.clock
        self._capacity = capacity
        self._left = _MOST_PROGRAMS
        self._deadline = task.clock.elapsed + _SHARE_OF_TIME * task.clock.remaining

    @property
    def seconds(self) -> float:
        return 0.0 if self._clock.reason else min(self._deadline - self._clock.elapsed, 0.7)

    def certificate(self, sizes: Ints) -> Certificate | None:
        self._left -= 1
        self._clock.load("scipy.optimize")
        return (
            arc_flow(sizes, self._capacity, self.seconds) if self._left >= 0 and self.seconds > _ONE_PROGRAM else None
        )


class _Family:
    def __init__(self, data: ProblemData, jobs: slice, known_count: int, solver: _Solver) -> None:
        self.size = data.size[jobs]
        self.batch_time = data.batch_time[jobs]
        self.time = data.time[jobs]
        self._capacity = data.capacity
        self._solver = solver
        self._certificates = [Certificate(self.size, max(data.capacity, 1))]
        self.fewest = martello_toth(self.size, data.capacity)
        if self.fewest < known_count and (certificate := solver.certificate(self.size)):
            self._certificates.append(certificate)
            self.fewest = max(self.fewest, certificate.batches())
        self.extra_batch = int(self.batch_time.min() + self.time.min())
        """What a last batch adds at least if the family spends one batch more than it must."""

    @property
    def oven_time(self) -> int:
        """At each level of batch time, the jobs that need that much or more fill so many batches."""
        longest_first = np.argsort(-self.batch_time, kind="stable")
        sizes = self.size[longest_first]
        levels = self.batch_time[longest_first]
        by_volume = -(-np.cumsum(sizes) // max(self._capacity, 1))
        batches = np.maximum(by_volume, np.cumsum(2 * sizes > self._capacity)).clip(1)
        batches[-1] = self.fewest
        return int(batches @ (levels - np.append(levels[1:], 0)))

    def least_tail(self, known: int) -> int:
        """The least work in a last batch without which the rest may fit into one batch fewer, if below `known`."""
        if self.batch_time.min() < self.batch_time.max():
            return min(known, int(self.time.min()))
        for work, jobs in self._last_batches():
            if work >= known or jobs is None or not self._solver.seconds > 0 or not self._rules_out(jobs):
                return min(known, work)
        return known

    def _last_batches(self) -> Iterator[tuple[int, list[int] | None]]:
        """Sets of up to three quick jobs by rising work. None stands for all the sets that are not listed."""
        quickest = np.argsort(self.time, kind="stable").tolist()
        time = self.time.tolist()
        size = self.size.tolist()
        unlisted = [sum(time[job] for job in quickest[:4])] if len(quickest) > 3 else []
        listed: list[tuple[int, list[int] | None]] = [(time[job], [job]) for job in quickest]
        for count, among in ((2, _QUICKEST), (3, _QUICKEST // 3)):
            sets = map(list, combinations(quickest[:among], count))
            listed += [
                (sum(time[j] for j in jobs), jobs) for jobs in sets if sum(size[j] for j in jobs) <= self._capacity
            ]
            unlisted += [sum(time[j] for j in quickest[: count - 1]) + time[job] for job in quickest[among : among + 1]]
        return iter(sorted([*listed, *((work, None) for work in unlisted)], key=lambda entry: entry[0]))

    def _rules_out(self, jobs: list[int]) -> bool:
        """Whether the other jobs provably need as many batches as all of them do."""
        if any(proof.batches(int(proof.worth[jobs].sum())) >= self.fewest for proof in self._certificates):
            return True
        rest = np.delete(self.size, jobs)
        if martello_toth(rest, self._capacity) >= self.fewest:
            return True
        proof = self._solver.certificate(rest) if len(rest) else None
        if proof is None or proof.batches() < self.fewest:
            return False
        # With no worth for the jobs left out, the proof holds for the whole family and may rule out other sets.
        worth = np.zeros_like(self.size)
        worth[np.delete(np.arange(len(worth)), jobs)] = proof.worth
        self._certificates.append(Certificate(worth, proof.most))
        return True
