"""Which operations of an instance come straight before a row of a plan."""

from collections.abc import Mapping
from graphlib import TopologicalSorter

from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.row_timing import Row, RowTiming
from evo_sched.model.schedule import Schedule

Steps = Mapping[str, list[int]]


def key_of(row: Row) -> OperationKey:
    return row["job"], row["step"]


def keys_of(steps: Steps) -> set[OperationKey]:
    return {(job, step) for job, route in steps.items() for step in route}


def own_steps_before(timing: RowTiming, steps: Steps, row: Row) -> list[OperationKey]:
    route = steps[row["job"]]
    before = timing.steps_before(row)
    return [(row["job"], step) for step in (route[: route.index(row["step"])][-1:] if before is None else before)]


def behind_unplanned(timing: RowTiming, steps: Steps, rows: Schedule) -> set[OperationKey]:
    """The rows that wait, however indirectly, for a step that has no row."""
    unplanned = keys_of(steps) - set(map(key_of, rows))
    if not unplanned:
        return set()
    before = {
        key_of(row): own_steps_before(timing, steps, row)
        or [(part, step) for part in timing.parts_of(row) for step in steps[part]]
        for row in rows
        if row["step"] in steps.get(row["job"], ())
    }
    reached = set(unplanned)
    for key in TopologicalSorter(before).static_order():
        if not reached.isdisjoint(before.get(key, ())):
            reached.add(key)
    return reached - unplanned
