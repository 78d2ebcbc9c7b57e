"""Steps with the status `done` are left out of a shop. Those that a plan still has rows for are put back."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

from evo_sched.errors import InputError
from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.building import build
from evo_sched.problems.job_shop.building.statuses import DONE, status_of
from evo_sched.problems.job_shop.instance import ShopInstance, steps
from evo_sched.problems.shared.routes import routes_in
from evo_sched.reading.tables.document import Document, Faults
from evo_sched.reading.tables.notes import Notes


def with_done_steps(shop: ShopInstance, rows: Schedule) -> ShopInstance:
    """They take nothing from the stock, which is today's."""
    if not any("status" in shop.document.table(name).headers for name in ("jobs", "operations")):
        return shop
    left = _keys_of(shop)
    planned = {(row["job"], row["step"]) for row in rows}
    wanted = planned - left
    # What is done need not fit today's shop any more: its machine may be gone.
    with suppress(InputError):
        while wanted:
            fuller = build(_with_open(shop.document, wanted))
            unplanned = _keys_of(fuller) - left - planned
            if not unplanned:
                routes = [
                    [step if (job, step.step) in left else step._replace(consumes=()) for step in route]
                    for job, route in zip(fuller.jobs.names, fuller.routes, strict=True)
                ]
                return replace(fuller, document=shop.document, routes=routes)
            incomplete = {order for job, _ in unplanned for order in _orders_for(job)}
            wanted = {key for key in wanted if incomplete.isdisjoint(_orders_for(key[0]))}
    return shop


def _keys_of(shop: ShopInstance) -> set[OperationKey]:
    return {(job, step) for job, route in steps(shop).items() for step in route}


def _orders_for(job: str) -> set[str]:
    """It may be a lot."""
    return {job, job.rpartition("/")[0] or job}


def _with_open(document: Document, wanted: Collection[OperationKey]) -> Document:
    keys = {(order, step) for job, step in wanted for order in _orders_for(job)}
    orders = {order for order, _ in keys}
    operations = document.table("operations")
    routes = routes_in(operations, "job", Faults(document.source))
    indices = {index for order, step in keys for index in routes.get(order, {}).get(step, ())}
    jobs = document.table("jobs")
    rows = {
        "jobs": [_opened(row) if row["job"] in orders else row for row in jobs.rows],
        "operations": [_opened(row) if index in indices else row for index, row in enumerate(operations.rows)],
    }
    tables = {name: replace(table, rows=rows.get(name, table.rows)) for name, table in document.tables.items()}
    return replace(document, tables=tables, notes=Notes())


def _opened(row: dict[str, Any]) -> dict[str, Any]:
    return {name: cell for name, cell in row.items() if name != "status" or status_of(str(cell)) != DONE}
