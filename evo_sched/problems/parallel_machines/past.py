"""For rescheduling: the times of a plan's rows, and the instance that remains after the work that has started."""

from dataclasses import replace

from evo_sched.calendars.ticks import micro
from evo_sched.model.row_timing import Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.past import jobs_after, machines_after


class ParallelRowTiming(RowTiming):
    def __init__(self, instance: ParallelInstance) -> None:
        super().__init__(instance.document)
        self._times = dict(zip(instance.jobs.names, instance.time, strict=True))
        self._machines = instance.machines

    def duration(self, row: Row) -> int | None:
        return self._times.get(row["job"])

    def is_allowed(self, row: Row) -> bool:
        return row["machine"] in self._machines


def remainder(instance: ParallelInstance, started: Schedule, now: float) -> ParallelInstance:
    number = numbered(instance.jobs.names)
    passed = {row["job"] for row in started if row.get("passed") is not False}
    left = [job for name, job in number.items() if name not in passed]
    jobs = jobs_after(instance.jobs, left, {number[row["job"]]: micro(row["end"]) for row in started}, now)
    machines = machines_after(instance.machines, started, [instance.family[number[row["job"]]] for row in started], now)
    time = [instance.time[job] for job in left]
    family = [instance.family[job] for job in left]
    rework = {key: chance for key, chance in instance.rework.items() if key[0] in family}
    return replace(instance, jobs=jobs, time=time, family=family, machines=machines, rework=rework)
