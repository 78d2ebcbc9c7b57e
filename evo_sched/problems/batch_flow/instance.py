"""The batch-flow model."""

from dataclasses import dataclass

from evo_sched.calendars.ticks import MICRO, micro, require_horizon
from evo_sched.model.instance import Instance
from evo_sched.reading.tables.document import Document, Faults


@dataclass(frozen=True, eq=False, repr=False)
class BatchInstance(Instance):
    names: list[str]
    family: list[str]
    size: list[int]
    batch_time: list[int]
    time: list[int]
    capacity: int


def loads(instance: BatchInstance) -> dict[str, float]:
    """In the oven, a job counts by the share of the room that it takes."""
    baking = sum(size * time for size, time in zip(instance.size, instance.batch_time, strict=True))
    return {"M1": baking / instance.capacity / MICRO, "M2": sum(instance.time) / MICRO}


def size(instance: BatchInstance) -> int:
    return 2 * len(instance.names)


def build(document: Document) -> BatchInstance:
    jobs = document.table("jobs")
    capacity = document.settings.get("capacity", 1)
    faults = Faults(document.source)
    if capacity == 0:
        faults.add("setting capacity", "must be above 0.")
        faults.raise_any()
    for index, row in enumerate(jobs.rows):
        if row["size"] > capacity:
            mend = "Split the job or raise the setting capacity."
            faults.cell(jobs, index, "size", f"{row['size']} is larger than the oven's capacity of {capacity}. {mend}")
    faults.raise_any()
    sizes, batch_time, time = ([micro(row[column]) for row in jobs.rows] for column in ("size", "batch_time", "time"))
    require_horizon(document.source, sum(batch_time) + sum(time), [*batch_time, *time])
    require_horizon(document.source, max(sum(sizes), micro(capacity)), sizes, "sizes")
    names = [row["job"] for row in jobs.rows]
    family = [row["family"] for row in jobs.rows]
    return BatchInstance(document, names, family, sizes, batch_time, time, micro(capacity))
