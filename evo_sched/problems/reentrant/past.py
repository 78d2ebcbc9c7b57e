"""For rescheduling: the times of a plan's rows, and the instance that remains after the work that has started."""

from dataclasses import replace

from evo_sched.calendars.ticks import micro
from evo_sched.model.row_timing import Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.problems.reentrant.instance import MaskUse, ReentrantInstance
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.past import jobs_after, machines_after


class ReentrantRowTiming(RowTiming):
    def __init__(self, instance: ReentrantInstance) -> None:
        super().__init__(instance.document)
        routes = zip(instance.jobs.names, instance.routes, strict=True)
        self._machines = instance.machines
        self._layers = {(lot, layer.step): layer for lot, route in routes for layer in route}

    def duration(self, row: Row) -> int | None:
        layer = self._layers.get((row["job"], row["step"]))
        return layer.time if layer else None

    def delay_after(self, row: Row) -> int:
        layer = self._layers.get((row["job"], row["step"]))
        return layer.delay if layer else 0

    def is_allowed(self, row: Row) -> bool:
        return row["machine"] in self._machines


def remainder(instance: ReentrantInstance, started: Schedule, now: float) -> ReentrantInstance:
    number = numbered(instance.jobs.names)
    routes = list(instance.routes)
    ready = {}
    history = []
    for row in started:
        lot = number[row["job"]]
        layer, *routes[lot] = routes[lot]
        ready[lot] = micro(row["end"]) + layer.delay
        if row["machine"] in instance.machines:
            history.append(MaskUse(layer.mask, row["machine"], micro(row["end"])))
    left = [lot for lot, route in enumerate(routes) if route]
    jobs = jobs_after(instance.jobs, left, ready, now)
    machines = machines_after(instance.machines, started, [None] * len(started), now)
    return replace(instance, jobs=jobs, routes=[routes[lot] for lot in left], machines=machines, history=tuple(history))
