"""The rows of one step to an operation, with every pair of machine and operator that can do it."""

from typing import Any

from evo_sched.calendars.open_hours import shared_hours
from evo_sched.calendars.ticks import MICRO, micro, plain
from evo_sched.errors import quoted
from evo_sched.problems.job_shop.building.orders import Order
from evo_sched.problems.job_shop.building.resources import Roster, names_in
from evo_sched.problems.job_shop.instance import Operation, Option
from evo_sched.reading.tables.document import Faults, Table

MOST_OPTIONS = 2_000_000
_SHARED_COLUMNS = ("fixture", "family", "delay", "size")
Pair = tuple[str, str | None]


class Steps:
    def __init__(self, machines: Roster, operators: Roster, faults: Faults) -> None:
        self._machines = machines
        self._operators = operators
        self._faults = faults
        self._pairs: dict[tuple[str, str | None], list[Pair]] = {}
        self._has_batches = any(machine.capacity is not None for machine in machines.resources.values())
        self._options = 0

    def route_of(self, order: Order) -> list[Operation]:
        quantity = micro(order.row.get("quantity", 1))
        return [self._operation(order, step, indices, quantity) for step, indices in order.steps.items()]

    def _operation(self, order: Order, step: int, indices: list[int], quantity: int) -> Operation:
        table = order.table
        options = {}
        shared = self._shared(table, indices) if len(indices) > 1 else table.rows[indices[0]]
        for index in indices:
            time, setup_time, max_time = self._times(order, index, quantity)
            for pair in self._pairs_in(table, index):
                if pair in options:
                    text = f"step {step} names {' with '.join(filter(None, pair))} twice."
                    self._faults.cell(table, index, "machine", text)
                options[pair] = Option(*pair, time, setup_time, max_time)
        size = micro(shared["size"]) if "size" in shared else quantity
        usable = tuple(options.values())
        if not usable and not self._faults.found:
            self._refuse_unworkable(table, indices[0], step)
        if self._has_batches and usable:
            usable = self._with_room(order, indices[0], usable, size)
        self._count(len(usable))
        return Operation(step, usable, shared.get("fixture"), shared.get("family"), micro(shared.get("delay", 0)), size)

    def _shared(self, table: Table, indices: list[int]) -> dict[str, Any]:
        shared: dict[str, Any] = {}
        for index in indices:
            row = table.rows[index]
            for column in _SHARED_COLUMNS:
                if column in row and shared.setdefault(column, row[column]) != row[column]:
                    text = f"another alternative of this step has {quoted(shared[column])}."
                    self._faults.cell(table, index, column, text)
        return shared

    def _times(self, order: Order, index: int, quantity: int) -> tuple[int, int, int | None]:
        row = order.table.rows[index]
        time = micro(row.get("time", 0))
        if "unit_time" in row:
            time += (quantity * micro(row["unit_time"]) + MICRO // 2) // MICRO
        longest = micro(row["max_time"]) if "max_time" in row else None
        if longest is not None and time > longest:
            text = f"the time {plain(time)}{_for(order)} is above the max_time {row['max_time']}. Raise max_time."
            self._faults.cell(order.table, index, "max_time", text)
        return time, micro(row["setup_time"]) if "setup_time" in row else 0, longest

    def _pairs_in(self, table: Table, index: int) -> list[Pair]:
        """Without those whose hours never meet."""
        row = table.rows[index]
        key = row["machine"], row.get("operator")
        if key in self._pairs:
            return self._pairs[key]
        known = len(self._faults.found)
        machines = self._named(self._machines, table, index)
        operators: list[Any] = self._named(self._operators, table, index) if "operator" in row else [None]
        self._count(0, len(machines) * len(operators))
        pairs = [(m, o) for m in machines for o in operators if o is None or self._ever_meet(m, o)]
        if len(self._faults.found) == known:
            self._pairs[key] = pairs
        return pairs

    def _named(self, roster: Roster, table: Table, index: int) -> list[str]:
        """Groups in one cell may overlap."""
        names = names_in(table.rows[index][roster.kind])
        if "" in names:
            self._faults.cell(table, index, roster.kind, "a name beside | is empty.")
        elif len(set(names)) < len(names):
            twin = next(name for name in names if names.count(name) > 1)
            self._faults.cell(table, index, roster.kind, f"this step names {twin} twice.")
        return list(dict.fromkeys(member for name in names for member in roster.members(name)))

    def _ever_meet(self, machine: str, operator: str) -> bool:
        hours = self._machines.resources[machine].hours, self._operators.resources[operator].hours
        return not shared_hours(*hours).never_open

    def _refuse_unworkable(self, table: Table, index: int, step: int) -> None:
        row = table.rows[index]
        if not self._named(self._machines, table, index):
            self._faults.cell(table, index, "machine", f"the count of {row['machine']} is 0. Raise it, or use another.")
        else:
            text = (
                f"step {step} can never be worked on: {row['machine']} and {row['operator']} have no shift in common."
            )
            self._faults.cell(table, index, "operator", f"{text} Change a calendar, or name another operator.")

    def _with_room(self, order: Order, index: int, options: tuple[Option, ...], size: int) -> tuple[Option, ...]:
        capacities = [self._machines.resources[option.machine].capacity for option in options]
        fitting = tuple(o for o, room in zip(options, capacities, strict=True) if room is None or size <= room)
        if not fitting:
            most = plain(max(room or 0 for room in capacities))
            row = order.table.rows[index]
            what = "size" if "size" in row else "size, which is the quantity,"
            text = (
                f"no machine takes the {what} {plain(size)}{_for(order)}: the capacity of {row['machine']} is {most}."
            )
            self._faults.cell(order.table, index, "size", f"{text} Split the job, or give a smaller size.")
        return fitting

    def _count(self, options: int, coming: int = 0) -> None:
        self._options += options
        if self._options + coming > MOST_OPTIONS:
            self._faults.add(
                "", f"its steps have more than the limit of {MOST_OPTIONS:,} pairs of machine and operator."
            )
            self._faults.raise_any()


def _for(order: Order) -> str:
    """A row of a route does not say which job is meant."""
    return "" if "job" in order.table.headers else f" of job {order.row['job']}"
