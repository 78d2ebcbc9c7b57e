"""The rows of one step to an operation, with every pair of machine and operator that can do it."""

from fractions import Fraction
from typing import Any

from evo_sched.calendars.open_hours import shared_hours
from evo_sched.calendars.ticks import MICRO, micro, plain
from evo_sched.errors import quoted
from evo_sched.problems.job_shop.building.chance import Chance
from evo_sched.problems.job_shop.building.orders import Order
from evo_sched.problems.job_shop.building.resources import Roster, names_in
from evo_sched.problems.job_shop.building.supplies import Supplies
from evo_sched.problems.job_shop.instance import NO_MACHINE, ROUNDING, Operation, Option, rounded_up
from evo_sched.reading.tables.document import Document, Faults, Table

MOST_OPTIONS = 2_000_000
_SHARED_COLUMNS = (
    "fixture",
    "family",
    "delay",
    "size",
    "after",
    "max_wait",
    "hold",
    "transfer",
    "can_pause",
    "consumes",
    "rework",
    "rework_to",
)
_IN_FULL = ("unit_time", "rate", "max_time", "transfer", "uses", "setup_uses")
"""Without these, speeds and pools, an option is no more than its machine and its times."""
Pair = tuple[str, str | None]


class Steps:
    def __init__(
        self,
        document: Document,
        machines: Roster,
        operators: Roster,
        supplies: Supplies,
        chance: Chance,
        faults: Faults,
    ) -> None:
        self._notes = document.notes
        self._supplies = supplies
        self._chance = chance
        self._has_limits = document.format >= 3
        self._is_bare = not (machines.speeds or supplies.pools)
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
        is_bare = self._is_bare and not any(column in table.rows[index] for index in indices for column in _IN_FULL)
        shared = self._shared(table, indices) if len(indices) > 1 else table.rows[indices[0]]
        for index in indices:
            time, setup_time, max_time = self._times(order, index, quantity)
            for pair in self._pairs_in(table, index):
                if pair in options:
                    text = f"step {step} names {' with '.join(filter(None, pair)) or 'no machine'} twice."
                    self._faults.cell(table, index, "machine", text)
                options[pair] = Option(*pair, time, setup_time, max_time)
                if self._has_limits and not (is_bare and pair[0]):
                    options[pair] = self._in_full(options[pair], order, index, quantity, shared.get("transfer"))
                if spread := self._chance.spread_of(options[pair], table, index):
                    options[pair] = options[pair]._replace(spread=spread)
        size = micro(shared["size"]) if "size" in shared else quantity
        if order.whole and "size" in shared:
            size = -(-size * quantity // micro(order.whole["quantity"]))
        usable = tuple(options.values())
        if not usable and not self._faults.found:
            self._refuse_unworkable(table, indices[0], step)
        if self._has_batches and usable:
            usable = self._with_room(order, indices[0], usable, size)
        self._count(len(usable))
        operation = Operation(
            step, usable, shared.get("fixture"), shared.get("family"), micro(shared.get("delay", 0)), size
        )
        if not (self._has_limits or order.has_step_releases):
            return operation
        rows = [table.rows[index] for index in indices]
        if shared.get("transfer") == 0:
            self._faults.cell(table, indices[0], "transfer", "must be above 0. For no overlap, leave it empty.")
        transfer = micro(shared.get("transfer", 0))
        consuming = next((index for index in indices if "consumes" in table.rows[index]), indices[0])
        return operation._replace(
            transfer=transfer if 0 < transfer < quantity else None,
            can_pause=shared.get("can_pause", True),
            release=max(micro(row.get("release", 0)) for row in rows) if order.has_step_releases else 0,
            consumes=self._supplies.consumes(table, consuming, quantity),
        )

    def _in_full(self, option: Option, order: Order, index: int, quantity: int, transfer: float | None) -> Option:
        """With its rate, its machine's speed and its pools."""
        table = order.table
        row = table.rows[index]
        speed = Fraction(self._machines.speeds.get(option.machine, MICRO), MICRO)
        per_piece = Fraction(micro(row.get("unit_time", 0)))
        if "rate" in row and ("unit_time" in row or not row["rate"]):
            self._faults.cell(table, index, "rate", "must be above 0, and stand in place of unit_time.")
        elif "rate" in row:
            per_piece = Fraction(MICRO**2, micro(row["rate"]))
        fixed = micro(row.get("time", 0))
        exact = (fixed + per_piece * quantity / MICRO) / speed
        time = rounded_up(exact) if speed != 1 or "rate" in row else option.time
        if time != exact and (speed != 1 or "rate" in row):
            self._notes.tell(f"Lengths that do not come out even are rounded up to a step of {plain(ROUNDING)}.")
        if option.max_time is not None and time > option.max_time:
            self._refuse_too_long(order, index, time)
        if not option.machine and option.setup_time:
            self._faults.cell(table, index, "setup_time", "a setup needs a machine. Name one, or add this to the time.")
        if not (option.machine or option.operator or "uses" in row) and time:
            self._notes.warn("No machine, and so planned as work that needs none: {}.", table.place(index))
        return option._replace(
            time=time,
            uses=self._supplies.uses(table, index, "uses", option.operator),
            setup_uses=self._supplies.uses(table, index, "setup_uses", option.operator),
            per_piece=per_piece / speed,
            lead=min(rounded_up((fixed + per_piece * micro(transfer) / MICRO) / speed), time) if transfer else 0,
        )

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
        if longest is not None and time > longest and not self._has_limits:
            self._refuse_too_long(order, index, time)
        return time, micro(row["setup_time"]) if "setup_time" in row else 0, longest

    def _refuse_too_long(self, order: Order, index: int, time: int) -> None:
        text = f"the time {plain(time)}{_for(order)} is above the max_time {order.table.rows[index]['max_time']}."
        self._faults.cell(order.table, index, "max_time", f"{text} Raise max_time.")

    def _pairs_in(self, table: Table, index: int) -> list[Pair]:
        """Without those whose hours never meet."""
        row = table.rows[index]
        key = row.get("machine", NO_MACHINE), row.get("operator")
        if key in self._pairs:
            return self._pairs[key]
        known = len(self._faults.found)
        machines = self._named(self._machines, table, index) if "machine" in row else [NO_MACHINE]
        operators: list[Any] = self._named(self._operators, table, index) if "operator" in row else [None]
        self._count(0, len(machines) * len(operators))
        pairs = [(m, o) for m in machines for o in operators if o is None or not m or self._ever_meet(m, o)]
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
        capacities = [
            self._machines.resources[option.machine].capacity if option.machine else None for option in options
        ]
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
