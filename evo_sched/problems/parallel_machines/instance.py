"""The parallel-machines model."""

from dataclasses import dataclass

from evo_sched.calendars.ticks import MICRO, micro, require_horizon
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import COMPLETION, FLOW_TIME
from evo_sched.problems.shared import machines as plant
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.reading.tables.document import Document, Faults

HOPELESS = 0.999
"""A machine that fails a family more often than this is never given it."""


@dataclass(frozen=True, eq=False, repr=False)
class ParallelInstance(Instance):
    jobs: Jobs
    time: list[int]
    family: list[str | None]
    machines: dict[str, plant.Machine]
    setups: dict[tuple[str | None, str | None], int]
    rework: dict[tuple[str | None, str], float]
    """Only for families that have jobs, and only above 0."""

    @property
    def moments(self) -> list[int]:
        return [*self.jobs.moments, *plant.moments_of(self.machines)]


def size(instance: ParallelInstance) -> int:
    return len(instance.time)


def loads(instance: ParallelInstance) -> dict[str, float]:
    return dict.fromkeys(instance.machines, sum(instance.time) / len(instance.machines) / MICRO)


def objectives_for(instance: ParallelInstance) -> tuple[str, ...]:
    return (*instance.jobs.due_date_objectives, *COMPLETION, *FLOW_TIME, "setup-time", "reworks")


def steps(instance: ParallelInstance) -> dict[str, list[int]]:
    return {name: [1] for name in instance.jobs.names}


def build(document: Document) -> ParallelInstance:
    rows = document.table("jobs").rows
    table = document.table("rework")
    faults = Faults(document.source)
    machines = plant.identical_machines(document, [row["machine"] for row in table.rows], faults)
    plant.require_known(table, "machine", machines, faults)
    time = [micro(row["time"]) for row in rows]
    family = [row.get("family") for row in rows]
    families = set(family)
    setups = {(row["from"], row["to"]): micro(row["time"]) for row in document.table("setups").rows}
    rework = {
        (row["family"], row["machine"]): float(row["probability"])
        for row in table.rows
        if row["probability"] and row["family"] in families
    }
    if len(families) * (len(families) + len(machines)) > plant.MOST_SETUP_CELLS and (setups or rework):
        faults.add("table jobs", f"its families and machines span more than {plant.MOST_SETUP_CELLS:,} pairs.")
    for name in dict.fromkeys(name for name, _ in rework):
        if all(rework.get((name, machine), 0) > HOPELESS for machine in machines):
            faults.add(table.label, f"family {name} can never pass: its probability is above {HOPELESS} everywhere.")
    faults.raise_any()
    instance = ParallelInstance(document, Jobs.of(rows), time, family, machines, setups, rework)
    # Far more attempts than any job is likely to need.
    attempts = (
        round(30 / (1 - max(p for p in rework.values() if p <= HOPELESS)))
        if min(rework.values(), default=1) <= HOPELESS
        else 1
    )
    horizon = attempts * (sum(time) + len(time) * max(setups.values(), default=0)) + max(map(abs, instance.moments))
    require_horizon(document.source, horizon, [*time, *setups.values(), *instance.moments])
    return instance
