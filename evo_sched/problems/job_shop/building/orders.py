"""The jobs: which rows hold their steps, which are left out, and which wait for which."""

from collections import Counter
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate
from typing import Any

from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import quoted, suggestion
from evo_sched.problems.job_shop.building.statuses import OPEN, status_of
from evo_sched.problems.job_shop.schema import JOB_COLUMNS
from evo_sched.problems.shared.routes import Route, routes_in
from evo_sched.reading.tables.document import Document, Faults, Table

_MOST_SUGGESTIONS = 20
_LONGEST_CYCLE_SHOWN = 12
_MOST_LOTS = 100_000


@dataclass
class Order:
    row: dict[str, Any]
    """The job's own columns, from wherever they stood."""
    table: Table
    steps: Route
    parts: list[int] = field(default_factory=list)
    origins: dict[str, tuple[Table, int]] = field(default_factory=dict)
    """By column: the row that gave it."""
    all_steps: Route = field(default_factory=dict)
    """With those that are left out."""
    has_step_releases: bool = False
    whole: dict[str, Any] | None = None
    """For a lot: its order's row."""

    def cell(self, step: int, column: str, usual: Any = None) -> Any:
        """From the first of a step's rows that has one."""
        rows = (self.table.rows[index] for index in self.all_steps[step])
        return next((row[column] for row in rows if column in row), usual)


def orders_in(document: Document, faults: Faults) -> list[Order]:
    """The jobs that have work left: those of the table operations in its order, then those that follow a route."""
    operations = document.table("operations")
    jobs = document.table("jobs")
    orders = {
        job: Order({"job": job}, operations, steps) for job, steps in routes_in(operations, "job", faults).items()
    }
    dropped = {row["job"] for row in jobs.rows if _is_left_out(row, "Jobs", row["job"], document)}
    _add_routed(orders, document, dropped, faults)
    _gather_columns(orders, jobs, faults)
    for order in orders.values() if document.stated_format not in (1, 2) else ():
        order.has_step_releases = "release" in order.table.headers and _has_step_releases(order, operations)
    _gather_columns(orders, operations, faults)
    for job, order in orders.items():
        order.all_steps = order.steps
        order.steps = {} if job in dropped else _steps_left(order, document)
    left = {job: order for job, order in orders.items() if order.steps}
    if not left and not faults.found:
        faults.add("", "has no job that is left to plan.")
    _link_parts(left, {*orders, *(row["job"] for row in jobs.rows)}, faults)
    return _in_lots(list(left.values()), faults)


def _has_step_releases(order: Order, operations: Table) -> bool:
    """Releases are the job's if they agree, and every step that can begin it has one."""
    rows = [[order.table.rows[index] for index in indices] for indices in order.steps.values()]
    releases = [{row["release"] for row in step if "release" in row} for step in rows]
    if order.table is not operations or not any(releases):
        return any(releases)
    has_order = any("after" in row for step in rows for row in step)
    agree = len(set().union(*releases, [order.row["release"]] if "release" in order.row else [])) == 1
    return not (agree and all(releases if has_order else releases[:1]))


def _in_lots(orders: list[Order], faults: Faults) -> list[Order]:
    """Full lots come first. An assembly needs all lots of its parts."""
    if not any("lot_size" in order.row for order in orders):
        return orders
    lots = [_lots_of(order, faults) for order in orders]
    firsts = [0, *accumulate(map(len, lots))]
    if firsts[-1] > _MOST_LOTS:
        faults.add("column lot_size", f"makes more lots than the limit of {_MOST_LOTS:,}.")
        return orders
    found = [lot for listed in lots for lot in listed]
    for lot in found:
        lot.parts = [number for part in lot.parts for number in range(firsts[part], firsts[part + 1])]
    for name, count in Counter(lot.row["job"] for lot in found).items():
        if count > 1:
            faults.add("column lot_size", f"makes a lot {quoted(name)}, and there is a job of that name. Rename it.")
    return found


def _lots_of(order: Order, faults: Faults) -> list[Order]:
    quantity = micro(order.row.get("quantity", 1))
    size = micro(order.row["lot_size"]) if "lot_size" in order.row else quantity
    if size >= quantity:
        return [order]
    if size * _MOST_LOTS < quantity:
        faults.cell(*order.origins["lot_size"], "lot_size", f"must be above 0, and make at most {_MOST_LOTS:,} lots.")
        return [order]
    quantities = (min(size, left) for left in range(quantity, 0, -size))
    rows = (
        {"job": f"{order.row['job']}/{number}", "quantity": plain(each)} for number, each in enumerate(quantities, 1)
    )
    return [replace(order, row=order.row | row, whole=order.row) for row in rows]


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
            if column == "release" and order.has_step_releases:
                continue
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
