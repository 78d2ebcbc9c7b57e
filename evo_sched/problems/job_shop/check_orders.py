"""The checker's metrics that come from the orders' ends."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from evo_sched.calendars.ticks import MICRO
from evo_sched.problems.job_shop.instance import Operation, ShopInstance
from evo_sched.problems.shared.audit import Entry, job_metrics, share


def with_the_past(instance: ShopInstance, routes: list[list[Entry]]) -> list[list[Entry]]:
    """Each step that has started gets an entry without length at its end."""
    numbers = count(-1, -1)

    def entry_for(job: str, operation: Operation, planned: Iterator[Entry]) -> Entry:
        if operation.ended is None:
            return next(planned)
        machine = operation.options[0].machine
        return Entry(job, operation.step, machine, operation.ended, operation.ended, {"past": True}, next(numbers))

    jobs = zip(instance.jobs.names, instance.routes, map(iter, routes), strict=True)
    return [[entry_for(job, operation, planned) for operation in route] for job, route, planned in jobs]


def order_metrics(instance: ShopInstance, routes: list[list[Entry]], are_chains: bool) -> dict[str, float]:
    orders = instance.jobs.orders
    ends = [route[-1].end for route in routes]
    if not are_chains:
        by_order: dict[int, list[int]] = defaultdict(list)
        for number, route in zip(instance.jobs.order_number, routes, strict=True):
            by_order[number] += [entry.end for entry in route]
        ends = list(map(max, by_order.values()))
    metrics = job_metrics(orders, ends)
    if "total-tardiness" in metrics:
        weights = orders.earliness_weight or [MICRO] * len(ends)
        facts = ((ends[order], orders.due[order], weights[order]) for order in orders.counted)
        earliness = sum((due - end) * weight for end, due, weight in facts if due is not None and due > end)
        metrics["weighted-earliness"] = share(earliness, MICRO**2)
    return metrics
