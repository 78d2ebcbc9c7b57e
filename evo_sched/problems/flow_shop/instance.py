"""The flow-shop model."""

from dataclasses import dataclass
from typing import Any

from evo_sched.calendars.ticks import MICRO, micro, require_horizon
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import COMPLETION, FLOW_TIME
from evo_sched.problems.flow_shop.schema import JOB_COLUMNS, machine_columns
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.routes import job_rows, routes_in
from evo_sched.reading.tables.document import Document, Faults, Table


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


def loads(instance: FlowInstance) -> dict[str, float]:
    return {name: sum(times[place] for times in instance.times) / MICRO for place, name in enumerate(instance.machines)}


def objectives_for(instance: FlowInstance) -> tuple[str, ...]:
    return ("total-penalty", *COMPLETION, *instance.jobs.due_date_objectives, *FLOW_TIME)


def size(instance: FlowInstance) -> int:
    return len(instance.times) * len(instance.machines)


def build(document: Document) -> FlowInstance:
    operations = document.table("operations")
    settings = document.settings
    faults = Faults(document.source)
    rows = job_rows(operations, document.table("jobs"), [column.name for column in JOB_COLUMNS], faults)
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
    faults.raise_any()
    due_date = settings.get("due_date")
    if "h" in settings:
        due_date = micro(settings["h"]) * sum(row[-1] for row in times) // micro(1) ** 2
    jobs = Jobs.of(rows if due_date is None else ({"due": due_date, **row} for row in rows))
    common = None if due_date is None else micro(due_date)
    all_times = [time for row in times for time in row]
    require_horizon(document.source, sum(all_times) + (common or 0), [*all_times, *jobs.moments, common or 0])

    def weights(name: str, of: list[dict[str, Any]]) -> list[int]:
        return [micro(row.get(name, settings.get(name, 1))) for row in of]

    earliness = weights("earliness_weight", rows)
    tardiness = weights("tardiness_weight", rows)
    idle = micro(settings.get("idle_weight", 1))
    wip = micro(settings.get("wip_weight", 1))
    return FlowInstance(document, jobs, machines, steps, times, earliness, tardiness, idle, wip, common)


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
