"""For rescheduling: jobs' releases and machines' availability after the work that has started."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from evo_sched.calendars.ticks import micro
from evo_sched.model.schedule import Schedule
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.machines import Machine

MachineT = TypeVar("MachineT", bound=Machine)


def jobs_after(jobs: Jobs, left: Sequence[int], ready: Mapping[int, int], now: float) -> Jobs:
    """The jobs that are left, released when they are ready."""
    release = [max(ready.get(job, jobs.release[job]), micro(now)) for job in left]
    return replace(jobs.some(left), release=release, first_release=[jobs.arrival[job] for job in left], pins=())


def machines_after(
    machines: Mapping[str, MachineT], started: Schedule, families: Sequence[str | None], now: float
) -> dict[str, MachineT]:
    """The rows must be in time order, each with its family."""
    after = {name: replace(machine, available=max(machine.available, micro(now))) for name, machine in machines.items()}
    for row, family in zip(started, families, strict=True):
        if machine := after.get(row["machine"]):
            after[machine.name] = replace(machine, available=max(machine.available, micro(row["end"])), family=family)
    return after
