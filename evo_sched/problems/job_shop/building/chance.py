"""Spreads, breakdowns and rework from their cells, and the refusal of all under which a run would not end."""

import math
from collections.abc import Mapping
from dataclasses import replace

from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import unknown
from evo_sched.problems.job_shop.building.orders import Order
from evo_sched.problems.job_shop.chance_columns import DISTRIBUTIONS
from evo_sched.problems.job_shop.instance import Operation, Option, Resource, repeated_steps
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.reading.tables.document import Document, Faults, Table

_WIDEST = 5
_WIDEST_UNIFORM = 1 / math.sqrt(3)
"""Beyond that, its lower end would be negative."""
_MOST_EXPECTED = 1000
"""Attempts at one step, breakdowns within one, and repair time per running time."""


class Chance:
    def __init__(self, document: Document, faults: Faults) -> None:
        self._settings = settings = document.settings
        self._faults = faults
        self.distribution = settings.get("distribution", DISTRIBUTIONS[0])
        self._machines = document.table("machines")
        if self.distribution not in DISTRIBUTIONS:
            faults.add("setting distribution", str(unknown("distribution", self.distribution, DISTRIBUTIONS)))
        self._usual = settings.get("time_cv", 0)
        if refusal := self._too_wide(self._usual):
            faults.add("setting time_cv", refusal)
        for index in range(len(self._machines.rows)):
            self._check_breakdowns(index)

    def spread_of(self, option: Option, table: Table, index: int) -> float:
        row = table.rows[index]
        if "time_sd" in row and "time_cv" in row:
            self._faults.cell(table, index, "time_sd", "stands in place of time_cv. Give one of them.")
        if "time_sd" in row:
            spread = micro(row["time_sd"]) / option.time if option.time else 0.0
        elif "time_cv" in row:
            spread = row["time_cv"]
        else:
            return self._usual
        if refusal := self._too_wide(spread):
            self._faults.cell(table, index, "time_sd" if "time_sd" in row else "time_cv", refusal)
        return spread

    def with_rework(self, order: Order, route: list[Operation]) -> list[Operation]:
        """Of a route in its final order."""
        if not {"rework", "rework_to"} & set(order.table.headers):
            return route
        route = [self._reworked(order, route, place) for place in range(len(route))]
        attempts = [1.0] * len(route)
        for place, operation in enumerate(route):
            for repeated in repeated_steps(route, place) if operation.rework else ():
                attempts[repeated] /= 1 - operation.rework
        if max(attempts) > _MOST_EXPECTED:
            riskiest = max(route, key=lambda operation: operation.rework)
            text = f"a step would take {max(attempts):,.0f} attempts on average, and the limit is {_MOST_EXPECTED:,}."
            self._fault(order, riskiest.step, "rework", text)
        return route

    def check_steps(self, machines: Mapping[str, Resource], operations: list[Operation]) -> None:
        fragile = {name: machine.mtbf for name, machine in machines.items() if machine.mttr and machine.mtbf}
        for option in (option for operation in (operations if fragile else ()) for option in operation.options):
            if option.time > _MOST_EXPECTED * fragile.get(option.machine, math.inf):
                text = f"{option.machine} would fail over {_MOST_EXPECTED:,} times in a step of {plain(option.time)}."
                self._faults.add(f"{self._machines.label}, column mtbf", f"{text} Is it in the unit of the times?")

    def with_counts(self, jobs: Jobs) -> Jobs:
        first, last = (self._settings.get(name, 0) for name in ("warmup", "cooldown"))
        if not (first or last):
            return jobs
        orders = jobs.orders
        if first + last >= len(orders):
            text = f"leaves none of the {len(orders):,} jobs to count."
            self._faults.add(f"setting {'warmup' if first else 'cooldown'}", text)
        counted = set(sorted(range(len(orders)), key=orders.release.__getitem__)[first : len(orders) - last])
        return replace(jobs, counts=[number in counted for number in jobs.order_number])

    def _too_wide(self, spread: float) -> str | None:
        if spread > _WIDEST:
            return f"the deviation is {spread:.3g} times the mean, and the limit is {_WIDEST}. Write 10 % as 0.1."
        if spread > _WIDEST_UNIFORM and self.distribution == "uniform":
            return f"a uniform time whose deviation is {spread:.3g} of its mean could be negative. Use 0.577 or less."
        return None

    def _check_breakdowns(self, index: int) -> None:
        row = self._machines.rows[index]
        if "mtbf" in row and "mttr" not in row:
            self._faults.cell(self._machines, index, "mttr", "is needed beside mtbf.")
        elif row.get("mttr") and not row.get("mtbf"):
            self._faults.cell(self._machines, index, "mtbf", "must be above 0 beside an mttr.")
        elif row.get("mttr", 0) > _MOST_EXPECTED * row.get("mtbf", 0):
            self._faults.cell(self._machines, index, "mttr", f"is over {_MOST_EXPECTED:,} times the mtbf.")

    def _reworked(self, order: Order, route: list[Operation], place: int) -> Operation:
        operation = route[place]
        step = operation.step
        chance = order.cell(step, "rework", 0)
        back = order.cell(step, "rework_to", step)
        places = {other.step: number for number, other in enumerate(route)}
        if chance == 1:
            self._fault(order, step, "rework", f"with a chance of 1, step {step} would never pass. Use less than 1.")
        elif back != step and order.cell(step, "rework") is None:
            self._fault(order, step, "rework_to", "needs a chance in the column rework.")
        elif chance and operation.transfer:
            text = f"step {step} passes pieces on before it is known to fail. Give the order a lot_size instead."
            self._fault(order, step, "rework", text)
        elif chance and back not in places:
            what = "is left out by its status" if back in order.all_steps else "does not exist"
            self._fault(order, step, "rework_to", f"step {back} {what}, so the job cannot go back to it.")
        elif chance:
            operation = operation._replace(rework=chance, rework_to=None if back == step else places[back])
            if refusal := _unclear_loop([*route[:place], operation, *route[place + 1 :]], place):
                self._fault(order, step, "rework_to", refusal)
        return operation

    def _fault(self, order: Order, step: int, column: str, text: str) -> None:
        self._faults.cell(order.table, order.all_steps[step][0], column, text)


def _unclear_loop(route: list[Operation], place: int) -> str | None:
    repeated = repeated_steps(route, place)
    step = route[place].step
    if not repeated:
        return f"a job can only go back to a step that comes before step {step}."
    for later, operation in enumerate(route):
        if later not in repeated and (forks := set(operation.earlier(later)) & set(repeated[:-1])):
            fork = route[min(forks)].step
            return f"step {operation.step} also follows step {fork}, and may be done when step {step} sends that back."
    return None
