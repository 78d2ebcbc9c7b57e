"""The instance as arrays for the kernels, and the way from a simulation's log to a schedule."""

import hashlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.calendars.ticks import MICRO, common_tick, plain
from evo_sched.model.schedule import Schedule
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.shared.downtime import Downtime, downtime_of
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.objective_weights import in_ticks
from evo_sched.runtime.jit import Floats, Ints, ints
from evo_sched.runtime.primitives import NEVER

JOB, MACHINE, START, SETUP, PASSED = range(5)
"""The columns of a log, which has a row per attempt."""


class ProblemData(NamedTuple):
    time: Ints
    family: Ints
    release: Ints
    due: Ints
    arrivals: Ints
    """Jobs by release."""
    job_seed: NDArray[np.uint64]
    """From the job's name, so that its inspections do not depend on the other jobs."""
    available: Ints
    first_family: Ints
    setups: Ints
    """Below the families' rows there is one per machine, for the state that it starts in."""
    risk: Floats
    """By family and machine."""
    mean_setup: Floats
    """Into each family, from all families, its own included."""
    downtime: Downtime
    weight: Floats
    unit: float
    """The user's units of time per tick."""


class Model:
    """An instance with its data, and the way from a log to a schedule."""

    def __init__(self, instance: ParallelInstance) -> None:
        self.instance = instance
        self.machines = list(instance.machines)
        self.tick = tick = common_tick([*instance.time, *instance.setups.values(), *instance.moments])
        named: list[str | None] = instance.family if instance.setups or instance.rework else [None] * len(instance.time)
        self.families = families = numbered(named)
        states = instance.machines.values()
        setups = ints(len(families) + len(states), len(families))
        risk = np.zeros((len(families), len(states)))
        for (before, after), time in instance.setups.items():
            if before in families and after in families:
                setups[families[before], families[after]] = time // tick
        for number, state in enumerate(states):
            setups[len(families) + number] = [instance.setups.get((state.family, f), 0) // tick for f in families]
            risk[:, number] = [instance.rework.get((family, state.name), 0.0) for family in families]
        release = in_ticks(instance.jobs.release, tick)
        digests = b"".join(hashlib.blake2b(name.encode(), digest_size=8).digest() for name in instance.jobs.names)
        self.data = ProblemData(
            in_ticks(instance.time, tick),
            np.array([families[name] for name in named]),
            release,
            np.array([NEVER if due is None else due // tick for due in instance.jobs.due]),
            np.argsort(release, kind="stable"),
            np.frombuffer(digests, "<u8").copy(),
            in_ticks((state.available for state in states), tick),
            len(families) + np.arange(len(states)),
            setups,
            risk,
            setups[: len(families)].mean(axis=0),
            downtime_of(states, tick),
            np.array(instance.jobs.weight, float) / MICRO,
            tick / MICRO,
        )

    def schedule(self, log: Ints) -> Schedule:
        instance = self.instance
        tick = self.tick
        rows = []
        attempts = [0] * len(instance.time)
        for job, machine, start, setup, passed in log.tolist():
            attempts[job] += 1
            row = {"job": instance.jobs.names[job], "step": 1, "machine": self.machines[machine]}
            row |= {"start": plain(start * tick), "end": plain(start * tick + instance.time[job])}
            if setup:
                row["setup"] = plain(setup * tick)
            rows.append(row | {"attempt": attempts[job], "passed": bool(passed)})
        return rows

    def placements(self, schedule: Schedule) -> tuple[Floats, Ints]:
        """The rank and the machine of each job's first attempt. Jobs that the schedule lacks come first."""
        jobs, machines = numbered(self.instance.jobs.names), numbered(self.machines)
        rank = np.zeros(len(jobs))
        machine = self.data.risk.argmin(axis=1)[self.data.family]
        for place, row in reversed(list(enumerate(sorted(schedule, key=lambda row: (row["start"], row["end"]))))):
            if row["job"] in jobs and row["machine"] in machines:
                rank[jobs[row["job"]]] = place
                machine[jobs[row["job"]]] = machines[row["machine"]]
        return rank, machine


model_of = lru_cache(maxsize=2)(Model)
