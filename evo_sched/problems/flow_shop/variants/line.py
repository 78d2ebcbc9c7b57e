"""How one job passes a line, forwards and backwards, under any of the variants."""

from typing import NamedTuple

from evo_sched.problems.shared.objective_weights import ObjectiveWeights, closing_cost, job_cost
from evo_sched.runtime.jit import Floats, Ints, inline, kernel, unsigned, view
from evo_sched.runtime.primitives import NEVER, fill

BUFFERED, BLOCKING, NO_WAIT = range(3)


class Line(NamedTuple):
    """An order holds the jobs, and from their number on one item for each change to the next factory."""

    times: Ints
    setups: Ints
    """By two families, then by machine. Family 0 is that of no job."""
    family: Ints
    """By item of an order, and for one more."""
    kind: int


@view
def setups_between(line: Line, ahead: int, behind: int) -> Ints:
    return line.setups[unsigned(line.family[unsigned(ahead)]), unsigned(line.family[unsigned(behind)])]


@inline
def unbroken_start(times: Ints, setups: Ints, free: Ints) -> int:
    """The first at which no machine keeps the job waiting."""
    start = offset = 0
    for machine in range(len(times)):
        start = max(start, free[machine] + setups[machine] - offset)
        offset += times[machine]
    return start


@inline
def advance(kind: int, times: Ints, setups: Ints, before: Ints, after: Ints) -> None:
    """When the job leaves each machine, if the previous one left it at `before`."""
    last = len(times) - 1
    if kind == BLOCKING:
        start = before[0] + setups[0]
        for machine in range(last):
            start = after[machine] = max(start + times[machine], before[machine + 1] + setups[machine + 1])
        after[last] = start + times[last]
        return
    end = unbroken_start(times, setups, before) if kind == NO_WAIT else 0
    for machine in range(last + 1):
        end = after[machine] = max(end, before[machine] + setups[machine]) + times[machine]


@inline
def retreat(kind: int, times: Ints, setups: Ints, behind: Ints, tails: Ints) -> None:
    """The time from the job's start on each machine to the end of all work, from that of the next job."""
    last = len(times) - 1
    tail = 0
    if kind == BLOCKING:
        tail = behind[last] + setups[last]
        for machine in range(last, 0, -1):
            tail = tails[machine] = max(tail + times[machine], behind[machine - 1] + setups[machine - 1])
        tails[0] = tail + times[0]
        return
    if kind == NO_WAIT:
        offset = 0
        for machine in range(last, -1, -1):
            tail = max(tail, behind[machine] + setups[machine] - offset)
            offset += times[machine]
    for machine in range(last, -1, -1):
        tail = tails[machine] = max(tail, behind[machine] + setups[machine]) + times[machine]


@inline
def span_between(kind: int, times: Ints, setups: Ints, onward: Ints, ahead: Ints, behind: Ints, limit: int) -> int:
    """The makespan with the job between a row of heads and one of tails, or any number above the limit."""
    last = len(times) - 1
    span = 0
    if kind == BLOCKING:
        start = ahead[0] + setups[0]
        for machine in range(last):
            start = max(start + times[machine], ahead[machine + 1] + setups[machine + 1])
            span = max(span, start + onward[machine] + behind[machine])
            if span > limit:
                return span
        return max(span, start + times[last] + onward[last] + behind[last])
    end = unbroken_start(times, setups, ahead) if kind == NO_WAIT else 0
    for machine in range(last + 1):
        end = max(end, ahead[machine] + setups[machine]) + times[machine]
        span = max(span, end + onward[machine] + behind[machine])
        if span > limit:
            break
    return span


@kernel
def price_orders(orders: Ints, costs: Floats, line: Line, objective: ObjectiveWeights, free: Ints) -> None:
    """An order may lack some jobs."""
    count = len(line.times)
    for row in range(len(orders)):
        total = 0.0
        last = 0
        latest = -NEVER
        previous = count
        for item in orders[row]:
            if item < count:
                if previous >= count:
                    fill(free, 0)
                advance(line.kind, line.times[item], setups_between(line, previous, item), free, free)
                total += job_cost(objective, item, free[-1])
                last = max(last, free[-1])
                latest = max(latest, free[-1] - objective.due[item])
            previous = item
        costs[row] = total + closing_cost(objective, last, latest, last)


@kernel
def leaving_times(line: Line, jobs: Ints, grid: Ints) -> None:
    """Row k + 1 is for the kth job of one factory."""
    previous = len(line.times)
    for place, job in enumerate(jobs):
        advance(line.kind, line.times[job], setups_between(line, previous, job), grid[place], grid[place + 1])
        previous = job
