"""From an order of jobs to times and costs: forward for the ordinary objectives, backward for total-penalty."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from evo_sched.calendars.ticks import MICRO, common_tick, plain
from evo_sched.model.objectives import Objective
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.shared.objective_weights import (
    ObjectiveWeights,
    closing_cost,
    job_cost,
    total_costs,
    weights_for,
)
from evo_sched.runtime.jit import Floats, Ints, inline, ints, kernel, routine
from evo_sched.runtime.primitives import NEVER, fill


class Penalties(NamedTuple):
    earliness: Floats
    tardiness: Floats
    idle: float
    wip: float
    due_date: int
    """NEVER where the due date is free."""


class ProblemData(NamedTuple):
    times: Ints
    backward: bool
    objective: ObjectiveWeights
    penalties: Penalties


@inline
def advance(times: Ints, before: Ints, after: Ints) -> None:
    """When each machine finishes a job, if it finished the previous one at `before`."""
    end = 0
    for machine in range(len(times)):
        end = max(end, before[machine]) + times[machine]
        after[machine] = end


@inline
def lead_in(times: Ints, following: Ints, leads: Ints) -> None:
    """A job's leads, from those of the job that follows it.

    A lead is how long before its start on the last machine a job starts on another, all being as late as it can.
    """
    last = len(times) - 1
    lead = 0
    for machine in range(last - 1, -1, -1):
        lead = times[machine] + max(lead, following[machine] - times[last])
        leads[machine] = lead
    leads[last] = 0


@routine
def forward_cost(data: ProblemData, order: Ints, ends: Ints) -> float:
    """The cost of the jobs in `order`, which may be only some."""
    fill(ends, 0)
    total = 0.0
    latest = -NEVER
    for job in order:
        advance(data.times[job], ends, ends)
        total += job_cost(data.objective, job, ends[-1])
        latest = max(latest, ends[-1] - data.objective.due[job])
    # All jobs are there at once, so the last one has the longest flow time.
    return total + closing_cost(data.objective, ends[-1], latest, ends[-1])


@routine
def around_due_date(data: ProblemData, order: Ints, latest_due: int) -> tuple[float, int]:
    """The earliness and tardiness penalty, and the best due date, counted from the last machine's start."""
    early = data.penalties.earliness
    tardy = data.penalties.tardiness
    last = data.times.shape[1] - 1
    balance = 0.0
    due = 0
    for job in order:
        balance -= tardy[job]
    for job in order:
        due += data.times[job, last]
        balance += early[job] + tardy[job]
        if balance >= 0:
            break
    due = min(due, latest_due)
    end = 0
    total = 0.0
    for job in order:
        end += data.times[job, last]
        total += early[job] * max(due - end, 0) + tardy[job] * max(end - due, 0)
    return total, due


@routine
def backward_cost(data: ProblemData, order: Ints, due_date: int, leads: Ints) -> float:
    """The total penalty of the jobs in `order`, which may be only some."""
    times = data.times
    last = data.times.shape[1] - 1
    fill(leads, -NEVER)
    waiting = idle = 0.0
    for place in range(len(order) - 1, -1, -1):
        row = times[order[place]]
        lead = 0
        for machine in range(last - 1, -1, -1):
            next_start = leads[machine] - row[last]
            waiting += max(next_start - lead, 0)
            idle += max(lead - next_start, 0) if place < len(order) - 1 else 0
            lead = leads[machine] = row[machine] + max(lead, next_start)
    timeliness = around_due_date(data, order, due_date - max(leads[0], 0))[0]
    return timeliness + data.penalties.idle * idle + data.penalties.wip * waiting


@routine
def cost_of(data: ProblemData, order: Ints, spare: Ints) -> float:
    if data.backward:
        return backward_cost(data, order, data.penalties.due_date, spare)
    return forward_cost(data, order, spare)


@kernel
def costs_of(orders: Ints, costs: Floats, data: ProblemData, spare: Ints) -> None:
    for row in range(len(orders)):
        costs[row] = cost_of(data, orders[row], spare)


@kernel
def _starts(data: ProblemData, order: Ints, grid: Ints) -> int:
    """Fill a row of start times per place, below which the grid has one to spare. Returns the due date."""
    times = data.times
    last = data.times.shape[1] - 1
    count = len(order)
    if not data.backward:
        for place in range(count):
            advance(times[order[place]], grid[count], grid[count])
            for machine in range(last + 1):
                grid[place, machine] = grid[count, machine] - times[order[place], machine]
        return 0
    fill(grid[count], -NEVER)
    for place in range(count - 1, -1, -1):
        lead_in(times[order[place]], grid[place + 1], grid[place])
    due_date = data.penalties.due_date
    due = around_due_date(data, order, due_date - grid[0, 0])[1]
    origin = start = grid[0, 0] if due_date == NEVER else due_date - due
    for place in range(count):
        for machine in range(last + 1):
            grid[place, machine] = start - grid[place, machine]
        start += times[order[place], last]
    return origin + due


class Model:
    """An instance and an objective as the kernels see them, with the way back to a schedule."""

    def __init__(self, instance: FlowInstance, goal: Objective) -> None:
        self.instance = instance
        penalty = goal.terms.get("total-penalty")
        self.is_mixed = penalty is not None and len(goal.terms) > 1
        """Beside total-penalty, other objectives are measured on its backward timing. Only `costs` knows of them."""
        moments = [*instance.jobs.moments, instance.due_date or 0]
        self.tick = tick = common_tick([*(time for row in instance.times for time in row), *moments])
        objective, self.unit = weights_for(goal, instance.jobs, tick)
        weights = [instance.idle_weight, instance.wip_weight, *instance.earliness_weight, *instance.tardiness_weight]
        grain = common_tick(weights)
        if penalty is not None:
            own = penalty * Fraction(grain * tick, MICRO**2)
            self._shares = float(own), float(self.unit)
            self.unit = Fraction(1) if self.is_mixed else own
        rates = np.array([weight // grain for weight in weights], float)
        due_date = NEVER if instance.due_date is None else instance.due_date // tick
        early, tardy = rates[2:].reshape(2, -1)
        penalties = Penalties(early, tardy, float(rates[0]), float(rates[1]), due_date)
        times = np.array([[time // tick for time in row] for row in instance.times], np.int64)
        self.data = ProblemData(times, penalty is not None, objective, penalties)

    def costs(self, orders: Ints) -> Floats:
        costs = np.zeros(len(orders))
        costs_of(np.ascontiguousarray(orders), costs, self.data, ints(self.data.times.shape[1]))
        if not self.is_mixed:
            return costs
        ends = np.array(
            [(self.starts(order)[0][:, -1] + self.data.times[order, -1])[np.argsort(order)] for order in orders]
        )
        return self._shares[0] * costs + self._shares[1] * total_costs(self.data.objective, ends)

    def starts(self, order: Ints) -> tuple[Ints, int]:
        """Start times by place and machine, and the due date."""
        grid = ints(len(order) + 1, self.data.times.shape[1])
        return grid[:-1], _starts(self.data, np.ascontiguousarray(order), grid)

    def schedule(self, order: Ints) -> Schedule:
        instance = self.instance
        tick = self.tick
        return [
            {"job": instance.jobs.names[job], "step": step, "machine": machine}
            | {"start": plain(start * tick), "end": plain(start * tick + time)}
            for job, starts in zip(order.tolist(), self.starts(order)[0].tolist(), strict=True)
            for step, machine, start, time in zip(
                instance.steps[job], instance.machines, starts, instance.times[job], strict=True
            )
        ]

    def plan(self, order: Ints) -> Plan:
        return Plan(self.schedule(order), float(self.costs(order[None])[0] * self.unit))
