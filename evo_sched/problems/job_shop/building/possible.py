"""Leaving out the options that could never run, for want of a pool or of a shift that is long enough."""

from dataclasses import replace
from functools import lru_cache

from evo_sched.calendars.open_hours import Hours
from evo_sched.calendars.ticks import plain
from evo_sched.problems.job_shop.building.orders import Order
from evo_sched.problems.job_shop.instance import Operation, Option, ShopInstance
from evo_sched.problems.job_shop.pools import hours_with
from evo_sched.reading.tables.document import Faults


def with_possible_options(instance: ShopInstance, orders: list[Order], faults: Faults) -> ShopInstance:
    def narrowed(order: Order, operation: Operation) -> Operation:
        obstacles = [_obstacle(instance, operation, option) for option in operation.options]
        if all(obstacles) and (first := obstacles[0]):
            faults.cell(order.table, order.steps[operation.step][0], first[0], f"step {operation.step} {first[1]}")
        options = zip(operation.options, obstacles, strict=True)
        return operation._replace(options=tuple(option for option, obstacle in options if not obstacle))

    routes = zip(orders, instance.routes, strict=True)
    return replace(instance, routes=[[narrowed(order, operation) for operation in route] for order, route in routes])


def _obstacle(instance: ShopInstance, operation: Operation, option: Option) -> tuple[str, str] | None:
    """The column at fault, and why."""
    for column, amounts in (("uses", option.uses), ("setup_uses", option.setup_uses)):
        for name, amount in amounts:
            if hours_with(instance.pools[name], amount).never_open:
                return column, f"takes {plain(amount)} of {name}, and never is so much on duty. Raise its capacity."
        if instance.hours_of(option.machine, option.operator, amounts).never_open:
            return column, "can never be worked on: what it needs has no shift in common. Change a calendar."
    if not operation.can_pause:
        hours = instance.hours_of(option.machine, option.operator, option.uses)
        longest = min(_longest_stretch(hours), _longest_stretch(instance.wall_hours))
        if option.time > longest:
            return (
                "can_pause",
                f"takes {plain(option.time)} and cannot pause, but its longest shift is {plain(int(longest))}.",
            )
    return None


@lru_cache(maxsize=1024)
def _longest_stretch(hours: Hours) -> float:
    """In a usual week."""
    weekly = Hours(hours.week, hours.shifts).stretches(0, 2 * hours.week)
    return float("inf") if weekly in ((), ((0, 2 * hours.week),)) else max(end - begin for begin, end in weekly)
