"""A variant of the flow shop as arrays, and the ways between orders and schedules."""

from functools import lru_cache

import numpy as np

from evo_sched.calendars.ticks import common_tick, plain_all
from evo_sched.model.schedule import Schedule
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.flow_shop.variants.line import BLOCKING, BUFFERED, NO_WAIT, Line, leaving_times
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.setup_classes import SetupClasses
from evo_sched.runtime.jit import Ints, ints


class LineModel:
    def __init__(self, instance: FlowInstance) -> None:
        self.instance = instance
        variant = instance.variant
        self.count = count = len(instance.times)
        self.factories = min(variant.factories, count)
        lengths = [
            *(time for row in instance.times for time in row),
            *(row.time for row in variant.setups.rows.values()),
        ]
        self.tick = tick = common_tick([*lengths, *instance.jobs.moments])
        times = np.array([[time // tick for time in row] for row in instance.times], np.int64)
        family = np.zeros(count + self.factories, np.int64)
        setups = np.zeros((1, 1, len(instance.machines)), np.int64)
        if variant.families:
            named = dict.fromkeys(
                [*variant.families, *(name for key in variant.setups.rows for name in key[:2] if name)]
            )
            classes = SetupClasses(variant.setups, named, instance.machines)
            setups = (
                classes.matrix(lambda setup: setup.time // tick).clip(0)[classes.table_of_machine].transpose(1, 2, 0)
            )
            family[:count] = [classes.number[name] for name in variant.families]
        kind = NO_WAIT if variant.no_wait else BLOCKING if variant.blocking else BUFFERED
        self.line = Line(times, np.ascontiguousarray(setups), family, kind)

    @property
    def length(self) -> int:
        """Of an order."""
        return self.count + self.factories - 1

    def sequences(self, order: Ints) -> list[Ints]:
        """By factory."""
        return [part[part < self.count] for part in np.split(order, np.flatnonzero(order >= self.count))]

    def joined(self, sequences: list[Ints]) -> Ints:
        parts = (np.append(jobs, self.count + number) for number, jobs in enumerate(sequences))
        return np.concatenate(list(parts))[:-1].astype(np.int64)

    def schedule(self, order: Ints) -> Schedule:
        instance = self.instance
        rows = []
        for factory, jobs in enumerate(self.sequences(order), 1):
            where = {"factory": factory} if instance.variant.factories > 1 else {}
            for job, starts, setups in zip(jobs.tolist(), *self._timed(jobs), strict=True):
                times = (plain_all(ticks, self.tick) for ticks in (starts, starts + self.line.times[job], setups))
                for step, machine, start, end, setup in zip(
                    instance.steps[job], instance.machines, *times, strict=True
                ):
                    row = {
                        "job": instance.jobs.names[job],
                        "step": step,
                        "machine": machine,
                        "start": start,
                        "end": end,
                    }
                    rows.append(row | where | ({"setup": setup} if setup else {}))
        return rows

    def order_in(self, schedule: Schedule) -> Ints:
        """Of a feasible schedule."""
        number = numbered(self.instance.jobs.names)
        moments: dict[int, list[tuple[float, float]]] = {}
        factory = {}
        for row in sorted(schedule, key=lambda row: row["step"]):
            moments.setdefault(number[row["job"]], []).append((row["start"], row["end"]))
            factory[number[row["job"]]] = float(row["factory"]) if self.factories > 1 else 1.0
        in_use = numbered(sorted(factory.values()))
        jobs = sorted(numbered(number[row["job"]] for row in schedule), key=moments.__getitem__)
        return self.joined(
            [np.array([job for job in jobs if in_use[factory[job]] == each]) for each in range(self.factories)]
        )

    def _timed(self, jobs: Ints) -> tuple[Ints, Ints]:
        """The starts and the setups, by place and machine."""
        line = self.line
        leaves = ints(len(jobs) + 1, line.times.shape[1])
        leaving_times(line, np.ascontiguousarray(jobs), leaves)
        families = np.append(0, line.family[jobs])
        setups = line.setups[families[:-1], families[1:]]
        if line.kind == BLOCKING:
            return np.column_stack([leaves[:-1, 0] + setups[:, 0], leaves[1:, :-1]]), setups
        return leaves[1:] - line.times[jobs], setups


line_model_of = lru_cache(maxsize=2)(LineModel)
