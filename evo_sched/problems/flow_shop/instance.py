"""The flow-shop model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from evo_sched.calendars.ticks import MICRO, micro, require_horizon
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import COMPLETION, FLOW_TIME
from evo_sched.problems.flow_shop.schema import JOB_COLUMNS, machine_columns
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.machines import MOST_SETUP_CELLS, require_known
from evo_sched.problems.shared.routes import job_rows, routes_in
from evo_sched.problems.shared.setups import ANY_OTHER, NO_SETUPS, Setup, Setups
from evo_sched.reading.tables.document import Document, Faults, Table

MOST_FACTORIES = 100


@dataclass(frozen=True, eq=False)
class Variant:
    """How a line differs from the textbook's."""

    no_wait: bool = False
    blocking: bool = False
    factories: int = 1
    setups: Setups = NO_SETUPS
    families: Sequence[str] = ()
    """By job, where there are setups."""

    @property
    def is_plain(self) -> bool:
        return not (self.no_wait or self.blocking or self.factories > 1 or self.setups.rows)

    def setup_between(self, ahead: int, behind: int, machine: str) -> int:
        return self.setups.between(self.families[ahead], self.families[behind], machine).time if self.families else 0


PLAIN = Variant()


@dataclass(frozen=True, eq=False, repr=False)
class FlowInstance(Instance):
    jobs: Jobs
    machines: list[str]
    steps: list[list[int]]
    times: list[list[int]]
    """By job, then by machine."""
    earliness_weight: list[int]
    tardiness_weight: list[int]
    idle_weight: int
    wip_weight: int
    due_date: int | None
    variant: Variant = PLAIN


def loads(instance: FlowInstance) -> dict[str, float]:
    return {name: sum(times[place] for times in instance.times) / MICRO for place, name in enumerate(instance.machines)}


def objectives_for(instance: FlowInstance) -> tuple[str, ...]:
    penalty = ("total-penalty",) if instance.variant.is_plain else ()
    return (*penalty, *COMPLETION, *instance.jobs.due_date_objectives, *FLOW_TIME)


def size(instance: FlowInstance) -> int:
    return len(instance.times) * len(instance.machines)


def build(document: Document) -> FlowInstance:
    operations = document.table("operations")
    columns = [column.name for column in JOB_COLUMNS if column.name != "family" or document.table("setups").rows]
    settings = document.settings
    faults = Faults(document.source)
    rows = job_rows(operations, document.table("jobs"), columns, faults)
    for table in document.tables.values():
        if any(row.get("release") not in (None, "", "0", 0) for row in table.rows):
            faults.add(f"{table.label}, column release", "a flow-shop has no release times. Use the problem job-shop.")
    if machines := machine_columns(operations):
        steps = [list(range(1, len(machines) + 1))] * len(rows)
        times = [[micro(row[machine]) for machine in machines] for row in operations.rows]
    else:
        machines, steps, times = _common_route(operations, faults)
    if "h" in settings and "due_date" in settings:
        faults.add("setting h", "give either h or due_date.")
    variant = _variant(document, rows, machines, faults)
    faults.raise_any()
    due_date = settings.get("due_date")
    if "h" in settings:
        due_date = micro(settings["h"]) * sum(row[-1] for row in times) // micro(1) ** 2
    jobs = Jobs.of(rows if due_date is None else ({"due": due_date, **row} for row in rows))
    common = None if due_date is None else micro(due_date)
    all_times = [time for row in times for time in row]
    setups = {setup.time for setup in variant.setups.rows.values()}
    longest = sum(all_times) + len(rows) * max(setups, default=0) + (common or 0)
    require_horizon(document.source, longest, [*all_times, *setups, *jobs.moments, common or 0])

    def weights(name: str, of: list[dict[str, Any]]) -> list[int]:
        return [micro(row.get(name, settings.get(name, 1))) for row in of]

    earliness = weights("earliness_weight", rows)
    tardiness = weights("tardiness_weight", rows)
    idle = micro(settings.get("idle_weight", 1))
    wip = micro(settings.get("wip_weight", 1))
    return FlowInstance(document, jobs, machines, steps, times, earliness, tardiness, idle, wip, common, variant)


def _variant(document: Document, jobs: list[dict[str, Any]], machines: list[str], faults: Faults) -> Variant:
    settings = document.settings
    factories = settings.get("factories", 1)
    if not 1 <= factories <= MOST_FACTORIES:
        faults.add("setting factories", f"must be from 1 to {MOST_FACTORIES}, not {factories}.")
    table = document.table("setups")
    families = [job.get("family", job["job"]) for job in jobs] if table.rows else []
    require_known(table, "machine", set(machines), faults)
    if not any("family" in job for job in jobs):
        for column in ("from", "to"):
            require_known(table, column, {*families, "*"}, faults, "job")
    if len(set(families)) ** 2 * len(machines) > MOST_SETUP_CELLS:
        faults.add("table setups", f"its families and machines span more than {MOST_SETUP_CELLS:,} pairs.")
    names = {"*": ANY_OTHER}
    rows = {
        (names.get(row["from"], row["from"]), names.get(row["to"], row["to"]), row.get("machine")): Setup(
            micro(row["time"])
        )
        for row in table.rows
    }
    return Variant(settings.get("no_wait", False), settings.get("blocking", False), factories, Setups(rows), families)


def _common_route(table: Table, faults: Faults) -> tuple[list[str], list[list[int]], list[list[int]]]:
    routes = list(routes_in(table, "job", faults).values())
    indices = [[index for step in route.values() for index in step] for route in routes]
    visits = [[table.rows[index]["machine"] for index in route] for route in indices]
    machines = max(visits, key=len)
    for route, rows, visited in zip(routes, indices, visits, strict=True):
        if len(route) < len(rows):
            faults.cell(table, rows[0], "step", "a step stands twice. A flow-shop has no alternatives; use job-shop.")
        elif visited != machines:
            mend = "Give a skipped machine the time 0, or use the problem job-shop."
            faults.cell(
                table, rows[0], "machine", f"the route is {', '.join(visited)}, not {', '.join(machines)}. {mend}"
            )
    return (
        machines,
        [list(route) for route in routes],
        [[micro(table.rows[i]["time"]) for i in rows] for rows in indices],
    )
