"""First fit and Johnson's order: from a list of jobs to batches, and from batches to a schedule."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from evo_sched.calendars.ticks import MICRO, common_tick, plain
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.batch_flow.instance import BatchInstance
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.objective_weights import in_ticks
from evo_sched.runtime.jit import Floats, Ints, inline, ints, kernel, routine
from evo_sched.runtime.primitives import NEVER, argsort


class ProblemData(NamedTuple):
    """The instance in ticks. Jobs are numbered family by family, and a family's batches share its range of numbers."""

    capacity: int
    size: Ints
    batch_time: Ints
    time: Ints
    family: Ints
    family_start: Ints

    def of_jobs(self, jobs: Ints) -> "ProblemData":
        """With only these, which must rise."""
        columns = self.size[jobs], self.batch_time[jobs], self.time[jobs], self.family[jobs]
        return ProblemData(self.capacity, *columns, np.searchsorted(jobs, self.family_start))


class Batches(NamedTuple):
    of_job: Ints
    load: Ints
    length: Ints
    work: Ints
    """The batch's time on the second machine."""
    rank: Ints
    order: Ints
    spare: Ints


def batches_for(data: ProblemData) -> Batches:
    return Batches(*ints(len(Batches._fields), len(data.size)))


@inline
def johnson_rank(length: int, work: int) -> int:
    """Batches that give the second machine more work than they take come first, the shortest leading (Johnson 1954)."""
    return length - NEVER if length < work else -work


@inline
def makespan_of(batches: Batches, order: Ints) -> int:
    oven_free = end = 0
    for batch in order:
        oven_free += batches.length[batch]
        end = max(end, oven_free) + batches.work[batch]
    return end


@routine
def first_fit(data: ProblemData, keys: Floats, may_lengthen: bool, batches: Batches) -> int:
    """Batch each family by falling keys, order the batches, and return the makespan.

    Unless a job may lengthen a batch, it joins only one that lasts long enough. Then any schedule has keys that give it
    again or a better one: its batches in their order, each with its longest job first.
    """
    load = batches.load
    length = batches.length
    work = batches.work
    opened = 0
    for family in range(len(data.family_start) - 1):
        first_job = data.family_start[family]
        last_job = data.family_start[family + 1]
        first = opened
        for job in range(first_job, last_job):
            batches.rank[job] = -int(keys[job] * 2.0**62)
        argsort(batches.rank[first_job:last_job], batches.order, batches.spare)
        for place in range(last_job - first_job):
            job = first_job + batches.order[place]
            room = data.capacity - data.size[job]
            needed = 0 if may_lengthen else data.batch_time[job]
            load[opened] = length[opened] = work[opened] = 0
            batch = np.uint32(first)
            while (batch < opened) & ((load[batch] > room) | (length[batch] < needed)):
                batch = np.uint32(batch + 1)
            opened += batch == opened
            batches.of_job[job] = batch
            load[batch] += data.size[job]
            length[batch] = max(length[batch], data.batch_time[job])
            work[batch] += data.time[job]
    for number in range(opened):
        batches.rank[number] = johnson_rank(length[number], work[number])
    argsort(batches.rank[:opened], batches.order, batches.spare)
    return makespan_of(batches, batches.order[:opened])


@kernel
def makespans(genomes: Floats, costs: Floats, data: ProblemData, may_lengthen: bool, batches: Batches) -> None:
    for row in range(len(genomes)):
        costs[row] = first_fit(data, genomes[row], may_lengthen, batches)


class Model:
    """An instance as the kernels see it, with the ways there and back."""

    def __init__(self, instance: BatchInstance) -> None:
        self.tick = common_tick([*instance.batch_time, *instance.time])
        self.unit = Fraction(self.tick, MICRO)
        families = numbered(instance.family)
        family = np.array([families[name] for name in instance.family])
        jobs = np.argsort(family, kind="stable")
        grain = common_tick(instance.size)
        self.names = [instance.names[job] for job in jobs]
        self.data = ProblemData(
            instance.capacity // grain,
            in_ticks(instance.size, grain)[jobs],
            in_ticks(instance.batch_time, self.tick)[jobs],
            in_ticks(instance.time, self.tick)[jobs],
            family[jobs],
            np.searchsorted(family[jobs], np.arange(len(families) + 1)),
        )

    def first_fit(self, keys: Floats, may_lengthen: bool = False) -> Ints:
        """Each job's batch, which has the number of its first job."""
        batches = batches_for(self.data)
        makespans(np.ascontiguousarray(keys[None]), np.zeros(1), self.data, may_lengthen, batches)
        return np.unique(batches.of_job, return_index=True)[1][batches.of_job]

    def keys(self, batch_of: Ints) -> Floats:
        """Keys that decode to these batches or better ones."""
        jobs = np.lexsort((-self.data.batch_time, self._timetable(batch_of)[0]))
        return 1.0 - (np.argsort(jobs) + 0.5) / len(jobs)

    def plan(self, batch_of: Ints) -> Plan:
        turn, length = self._timetable(batch_of)
        ends = np.cumsum(length).tolist()
        schedule: Schedule = []
        free = 0
        for job in np.argsort(turn, kind="stable").tolist():
            batch = int(turn[job])
            time = int(self.data.time[job])
            free = max(free, ends[batch]) + time
            for step, start, end in ((1, ends[batch] - int(length[batch]), ends[batch]), (2, free - time, free)):
                times = {"start": plain(start * self.tick), "end": plain(end * self.tick)}
                schedule.append(
                    {"job": self.names[job], "step": step, "machine": f"M{step}", **times, "batch": batch + 1}
                )
        return Plan(schedule, plain(free * self.tick))

    def _timetable(self, batch_of: Ints) -> tuple[Ints, Ints]:
        """The turn of each job's batch in Johnson's order, and the length of each turn."""
        numbers, batch = np.unique(batch_of, return_inverse=True)
        length, work = ints(2, len(numbers))
        np.maximum.at(length, batch, self.data.batch_time)
        np.add.at(work, batch, self.data.time)
        order = np.argsort(np.where(length < work, length - NEVER, -work), kind="stable")
        return np.argsort(order)[batch], length[order]
