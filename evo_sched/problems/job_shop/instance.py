"""The job-shop model."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from evo_sched.core.errors import quoted
from evo_sched.core.numbers import micro, require_horizon
from evo_sched.core.objectives import COMPLETION
from evo_sched.core.problem import Instance
from evo_sched.core.schedule import Schedule
from evo_sched.core.schema import DUE, JOB, RELEASE, STEP, WEIGHT, Column, Kind, Schema, TableSpec
from evo_sched.core.tables import Document, Faults, Table
from evo_sched.problems.shared import machines as plant
from evo_sched.problems.shared.jobs import Jobs, numbered
from evo_sched.problems.shared.past import jobs_after, machines_after
from evo_sched.problems.shared.routes import job_rows, routes_in

_JOB_COLUMNS = (RELEASE, DUE, WEIGHT)
SCHEMA = Schema(
    tables=(
        TableSpec(
            "operations",
            (
                JOB,
                STEP,
                Column("machine", Kind.NAME, "Alternatives are M1|M2, or rows with the same step.", required=True),
                Column("time", Kind.DURATION, "The processing time on this machine.", required=True),
                Column("fixture", Kind.NAME, "A shared tool that the operation holds while it runs."),
                Column("family", Kind.NAME, "The family that decides the setups."),
                *_JOB_COLUMNS,
            ),
        ),
        TableSpec("jobs", (JOB, *_JOB_COLUMNS), key=("job",)),
        plant.MACHINES,
        TableSpec(
            "fixtures",
            (
                Column("fixture", Kind.NAME, "The fixture's name.", required=True),
                plant.AVAILABLE,
                Column("count", Kind.COUNT, "How many copies there are (1)."),
            ),
            key=("fixture",),
        ),
        TableSpec(
            "setups",
            (*plant.SETUP_COLUMNS, Column("machine", Kind.NAME, "Where this time holds. Without it, everywhere else.")),
            key=("from", "to", "machine"),
        ),
        plant.DOWNTIME,
    )
)


class Operation(NamedTuple):
    step: int
    times: dict[str, int]
    """By machine."""
    fixture: str | None
    family: str | None


@dataclass(frozen=True, eq=False, repr=False)
class ShopInstance(Instance):
    jobs: Jobs
    routes: list[list[Operation]]
    machines: dict[str, plant.Machine]
    fixtures: dict[str, list[int]]
    """From when each copy is available."""
    setups: dict[tuple[str | None, str | None, str | None], int]
    """By the two families and the machine, which is None for every other machine."""

    def setup(self, before: str | None, after: str | None, machine: str) -> int:
        return self.setups.get((before, after, machine), self.setups.get((before, after, None), 0))

    @property
    def moments(self) -> list[int]:
        copies = (moment for moments in self.fixtures.values() for moment in moments)
        return [*self.jobs.moments, *plant.moments_of(self.machines), *copies]


def objectives_for(instance: ShopInstance) -> tuple[str, ...]:
    dated = instance.jobs.due_date_objectives
    return tuple(dict.fromkeys((*("mean-tardiness",) * bool(dated), *COMPLETION, *dated, "setup-time")))


def steps(instance: ShopInstance) -> dict[str, list[int]]:
    return {name: [op.step for op in route] for name, route in zip(instance.jobs.names, instance.routes, strict=True)}


def remainder(instance: ShopInstance, started: Schedule, now: float) -> ShopInstance:
    number, routes = numbered(instance.jobs.names), list(instance.routes)
    fixtures, ready, families = {name: list(copies) for name, copies in instance.fixtures.items()}, {}, []
    for row in started:
        job = number[row["job"]]
        (operation, *routes[job]), ready[job] = routes[job], micro(row["end"])
        families.append(operation.family)
        if copies := fixtures.get(operation.fixture or ""):
            copies[copies.index(min(copies))] = max(min(copies), ready[job])
    left = [job for job, route in enumerate(routes) if route]
    jobs = jobs_after(instance.jobs, left, ready, now)
    machines = machines_after(instance.machines, started, families, now)
    return replace(instance, jobs=jobs, routes=[routes[job] for job in left], machines=machines, fixtures=fixtures)


def build(document: Document) -> ShopInstance:
    table, faults = document.table("operations"), Faults(document.source)
    jobs = Jobs.of(job_rows(table, document.table("jobs"), [column.name for column in _JOB_COLUMNS], faults))
    routes = [
        [_operation(table, step, rows, faults) for step, rows in route.items()]
        for route in routes_in(table, "job", faults).values()
    ]
    operations = [operation for route in routes for operation in route]
    machines = plant.machines_of(document, (name for operation in operations for name in operation.times), faults)
    plant.require_known(document.table("setups"), "machine", machines, faults)
    setups = {(r["from"], r["to"], r.get("machine")): micro(r["time"]) for r in document.table("setups").rows}
    families, tables = {name for key in setups for name in key[:2]}, {None, *(key[2] for key in setups)}
    if len(tables) * len(families) ** 2 > plant.MOST_SETUP_CELLS:
        faults.add("table setups", f"its families and machines span more than {plant.MOST_SETUP_CELLS:,} pairs.")
    fixtures = _fixtures(document.table("fixtures"), operations, faults)
    faults.raise_any()
    instance = ShopInstance(document, jobs, routes, machines, fixtures, setups)
    work = sum(max(operation.times.values()) for operation in operations)
    horizon = work + len(operations) * max(setups.values(), default=0) + max(map(abs, instance.moments))
    times = (time for operation in operations for time in operation.times.values())
    require_horizon(document.source, horizon, [*times, *setups.values(), *instance.moments])
    return instance


def _operation(table: Table, step: int, indices: list[int], faults: Faults) -> Operation:
    times: dict[str, int] = {}
    shared: dict[str, str] = {}
    for index in indices:
        row = table.rows[index]
        for machine in map(str.strip, row["machine"].split("|")):
            if not machine or machine in times:
                text = f"step {step} names {machine} twice." if machine else "a name beside | is empty."
                faults.cell(table, index, "machine", text)
            times[machine] = micro(row["time"])
        for column in ("fixture", "family"):
            if column in row and shared.setdefault(column, row[column]) != row[column]:
                faults.cell(table, index, column, f"another alternative of this step has {quoted(shared[column])}.")
    return Operation(step, times, shared.get("fixture"), shared.get("family"))


def _fixtures(table: Table, operations: list[Operation], faults: Faults) -> dict[str, list[int]]:
    """Copies beyond a fixture's uses are left out."""
    uses = Counter(operation.fixture for operation in operations if operation.fixture)
    copies = {name: [0] for name in uses}
    for index, row in enumerate(table.rows):
        if row["fixture"] in uses:
            copies[row["fixture"]] = [micro(row.get("available", 0))] * min(row.get("count", 1), uses[row["fixture"]])
            if not copies[row["fixture"]]:
                faults.cell(table, index, "count", "is 0, but operations need this fixture.")
    return copies
