"""The jobs: which rows hold their steps, which are left out, and which wait for which."""

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

from evo_sched.errors import quoted, suggestion
from evo_sched.problems.job_shop.building.statuses import OPEN, status_of
from evo_sched.problems.job_shop.schema import JOB_COLUMNS
from evo_sched.problems.shared.routes import Route, routes_in
from evo_sched.reading.tables.document import Document, Faults, Table

_MOST_SUGGESTIONS = 20
_LONGEST_CYCLE_SHOWN = 12


@dataclass
class Order:
    row: dict[str, Any]
    """The job's own columns, from wherever they stood."""
    table: Table
    steps: Route
    parts: list[int] = field(default_factory=list)
    origins: dict[str, tuple[Table, int]] = field(default_factory=dict)
    """By column: the row that gave it."""


def orders_in(document: Document, faults: Faults) -> list[Order]:
    """The jobs that have work left: those of the table operations in its order, then those that follow a route."""
    operations = document.table("operations")
    jobs = document.table("jobs")
    orders = {
        job: Order({"job": job}, operations, steps) for job, steps in routes_in(operations, "job", faults).items()
    }
    dropped = {row["job"] for row in jobs.rows if _is_left_out(row, "Jobs", row["job"], document)}
    _add_routed(orders, document, dropped, faults)
    for table in (jobs, operations):
        _gather_columns(orders, table, faults)
    for job, order in orders.items():
        order.steps = {} if job in dropped else _steps_left(order, document)
    left = {job: order for job, order in orders.items() if order.steps}
    if not left and not faults.found:
        faults.add("", "has no job that is left to plan.")
    _link_parts(left, {*orders, *(row["job"] for row in jobs.rows)}, faults)
    return list(left.values())


def _add_routed(orders: dict[str, Order], document: Document, dropped: set[str], faults: Faults) -> None:
    jobs = document.table("jobs")
    table = document.table("routes")
    routes = routes_in(table, "product", faults)
    for index, row in enumerate(jobs.rows):
        if row["job"] in orders or row["job"] in dropped:
            continue
        is_early = len(faults.found) < _MOST_SUGGESTIONS
        if row.get("product") in routes:
            orders[row["job"]] = Order({"job": row["job"]}, table, routes[row["product"]])
        elif "product" in row:
            hint = suggestion(row["product"], routes) if is_early else ""
            text = f"{quoted(row['product'])} has no route.{hint} Add its steps to the table routes."
            faults.cell(jobs, index, "product", text)
        else:
            hint = suggestion(row["job"], orders) if is_early else ""
            mend = " Give it a product, or rows in the table operations." if routes else ""
            faults.cell(jobs, index, "job", f"this job has no operations.{hint}{mend}")


def _gather_columns(orders: dict[str, Order], table: Table, faults: Faults) -> None:
    columns = [column.name for column in JOB_COLUMNS if column.name in table.headers]
    for index, row in enumerate(table.rows if columns else ()):
        if (order := orders.get(row["job"])) is None:
            continue
        for column in (column for column in columns if column in row):
            order.origins.setdefault(column, (table, index))
            if order.row.setdefault(column, row[column]) != row[column]:
                faults.cell(table, index, column, f"another row gives this job {quoted(order.row[column])}.")


def _is_left_out(row: dict[str, Any], things: str, name: str, document: Document) -> bool:
    if "status" not in row:
        return False
    status = status_of(row["status"])
    if status is None:
        text = "The status {} is taken to mean that work is still to do. Write done or cancelled to leave it out."
        document.notes.warn(text, row["status"])
    elif status != OPEN:
        document.notes.tell(f"{things} that are {status} are left out: {{count}} ({{}}).", name)
    return status not in (None, OPEN)


def _steps_left(order: Order, document: Document) -> Route:
    if "status" not in order.table.headers:
        return order.steps
    return {
        step: indices
        for step, indices in order.steps.items()
        if not any(
            _is_left_out(order.table.rows[index], "Steps", f"{order.row['job']} step {step}", document)
            for index in indices
        )
    }


def _link_parts(orders: dict[str, Order], known: set[str], faults: Faults) -> None:
    """A part that is left out keeps nothing waiting."""
    number = {job: place for place, job in enumerate(orders)}
    needs = {}
    for job, order in orders.items():
        if "needs" not in order.row:
            continue
        cell = order.row["needs"]
        names = [cell] if cell in known else [name.strip() for name in cell.split("|")]
        for name in (name for name in names if name not in known):
            hint = suggestion(name, known) if len(faults.found) < _MOST_SUGGESTIONS else ""
            faults.cell(*order.origins["needs"], "needs", f"there is no job {quoted(name)}.{hint} List jobs as J1|J2.")
        needs[job] = [name for name in dict.fromkeys(names) if name in orders]
        order.parts = [number[name] for name in needs[job]]
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = cycle if len(cycle) <= _LONGEST_CYCLE_SHOWN else [*cycle[: _LONGEST_CYCLE_SHOWN - 2], "...", cycle[0]]
        text = f"these jobs wait for each other in a cycle: {' needs '.join(shown)}. Take one of them out."
        faults.cell(*orders[cycle[0]].origins["needs"], "needs", text)
