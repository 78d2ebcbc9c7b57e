"""A schedule as NumPy arrays: the argument of an objective function of the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_sched.calendars.ticks import MICRO
from evo_sched.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class ScheduleArrays:
    """The argument of an objective function of your own.

    Operations stand job by job, and each job's by start. Jobs and machines are numbered from 0, as they are named.
    """

    start: NDArray[np.float64]
    end: NDArray[np.float64]
    setup: NDArray[np.float64]
    job: NDArray[np.int64]
    machine: NDArray[np.int64]
    completion: NDArray[np.float64]
    """By job, as are the next three."""
    due: NDArray[np.float64]
    """Infinite for a job that has none."""
    weight: NDArray[np.float64]
    release: NDArray[np.float64]
    job_names: Sequence[str] = field(repr=False)
    machine_names: Sequence[str] = field(repr=False)

    @property
    def tardiness(self) -> NDArray[np.float64]:
        return np.maximum(self.completion - self.due, 0.0)


def _job_facts(instance: Any) -> tuple[Sequence[str], list[list[float]]]:
    """The names, then the due dates, weights and releases. A model without such jobs has them in its tables at most."""
    jobs: Any = getattr(instance, "jobs", None)
    if hasattr(jobs, "due"):
        columns = jobs.due, jobs.weight, jobs.release
        return jobs.names, [[np.inf if cell is None else cell / MICRO for cell in column] for column in columns]
    rows = {row["job"]: row for table in instance.document.tables.values() for row in table.rows if "job" in row}
    usual = {"due": np.inf, "weight": 1.0, "release": 0.0}
    return list(rows), [[row.get(column, value) for row in rows.values()] for column, value in usual.items()]


class ArrayMaker:
    """Holds what all schedules of one instance share. That is read-only, so that a function cannot spoil it."""

    def __init__(self, instance: Any, sample: Schedule) -> None:
        names, facts = _job_facts(instance)
        self._facts = np.array(facts, np.float64)
        self._facts.flags.writeable = False
        machines = list(getattr(instance, "machines", None) or sorted({row["machine"] for row in sample}))
        machines += [""] if "" not in machines and any(not row["machine"] for row in sample) else []
        self._jobs = {name: number for number, name in enumerate(names)}
        self._machines = {name: number for number, name in enumerate(machines)}
        self._names = tuple(self._jobs), tuple(self._machines)

    def of_rows(self, schedule: Schedule) -> ScheduleArrays:
        jobs, machines = self._jobs, self._machines
        cells = [(r["start"], r["end"], r.get("setup", 0), jobs[r["job"]], machines[r["machine"]]) for r in schedule]
        table = np.array(cells, float).T
        start, end, setup, job, machine = table[:, np.lexsort((table[1], table[0], table[3]))]
        job = job.astype(np.int64)
        completion = np.zeros(len(jobs))
        np.maximum.at(completion, job, end)
        due, weight, release = self._facts
        return ScheduleArrays(
            start, end, setup, job, machine.astype(np.int64), completion, due, weight, release, *self._names
        )
