"""What lies between a job's steps: their order, and which of them hold, wait or pass pieces on."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from evo_sched.calendars.ticks import micro
from evo_sched.errors import quoted
from evo_sched.problems.job_shop.building.orders import Order
from evo_sched.problems.job_shop.instance import Operation, Resource
from evo_sched.problems.job_shop.limit_columns import NO_STEP, STEP_SEPARATOR
from evo_sched.reading.tables.document import Document, Faults

COLUMNS = ("after", "max_wait", "hold", "transfer")


class Links:
    def __init__(self, document: Document, machines: Mapping[str, Resource], faults: Faults) -> None:
        self._document = document
        self._machines = machines
        self._faults = faults

    def linked(self, order: Order, route: list[Operation], is_part: bool) -> list[Operation]:
        """Each step after those that come first."""
        settings = self._document.settings
        if not any(name in order.table.headers or name in settings for name in COLUMNS):
            return route
        earlier = self._earlier_steps(order)
        by_step = {operation.step: operation for operation in route}
        places = {step: place for place, step in enumerate(self._in_order(order, earlier))}
        linked = []
        for step, place in places.items():
            after = tuple(sorted(places[other] for other in earlier[step] if places[other] < place))
            followers = [by_step[other] for other in places if step in earlier[other]]
            operation = by_step[step]._replace(after=None if after == tuple(range(place)[-1:]) else after)
            linked.append(self._with_limits(order, operation, followers, is_part))
        return linked

    def _earlier_steps(self, order: Order) -> dict[int, set[int]]:
        """A step that is left out hands on those that come before it."""
        steps = list(order.all_steps)
        earlier = {}
        for place, step in enumerate(steps):
            cell = order.cell(step, "after")
            names = [] if cell is None else [name for name in STEP_SEPARATOR.split(cell) if name.lower() != NO_STEP]
            earlier[step] = set(steps[:place][-1:]) if cell is None else set()
            for name in names:
                if name.isdecimal() and len(name) < 14 and int(name) in order.all_steps:
                    earlier[step].add(int(name))
                else:
                    self._fault(
                        order,
                        step,
                        "after",
                        f"there is no step {quoted(name)}. List steps as 10|20, or write {NO_STEP}.",
                    )
        for step in (step for step in steps if step not in order.steps):
            handed_on = earlier.pop(step) - {step}
            earlier = {other: own - {step} | handed_on if step in own else own for other, own in earlier.items()}
        return earlier

    def _in_order(self, order: Order, earlier: dict[int, set[int]]) -> list[int]:
        if all(other < step for step, others in earlier.items() for other in others):
            return list(earlier)
        try:
            return list(TopologicalSorter(earlier).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            text = (
                f"these steps wait for each other in a cycle: {' after '.join(map(str, cycle))}. Take one of them out."
            )
            self._fault(order, cycle[0], "after", text)
            return list(earlier)

    def _with_limits(self, order: Order, operation: Operation, followers: list[Operation], is_part: bool) -> Operation:
        step = operation.step
        has_machine = all(option.machine for option in operation.options)
        usual = self._document.settings if followers else {}
        max_wait = order.cell(step, "max_wait", usual.get("max_wait"))
        hold = order.cell(step, "hold", has_machine and usual.get("hold", False))
        if hold and not has_machine:
            self._fault(order, step, "hold", f"step {step} has no machine to stay in.")
        if operation.transfer and any(map(self._can_batch, (operation, *followers))):
            text = f"step {step} cannot pass pieces on singly into or out of a batch. Give the order a lot_size."
            self._fault(order, step, "transfer", text)
        transfer = operation.transfer if followers else None
        if not (followers or is_part):
            if hold or max_wait is not None:
                self._document.notes.tell(
                    "No step follows, so hold and max_wait do not count for {}.", f"{order.row['job']} step {step}"
                )
            return operation._replace(transfer=None)
        return operation._replace(max_wait=None if max_wait is None else micro(max_wait), hold=hold, transfer=transfer)

    def _can_batch(self, operation: Operation) -> bool:
        return any(
            option.machine and self._machines[option.machine].capacity is not None for option in operation.options
        )

    def _fault(self, order: Order, step: int, column: str, text: str) -> None:
        self._faults.cell(order.table, order.all_steps[step][0], column, text)
