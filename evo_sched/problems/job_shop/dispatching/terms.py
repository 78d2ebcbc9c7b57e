"""The terms of a priority formula for an operation that waits, and dispatching by such a formula."""

import math

from evo_sched.calendars.ticks import MICRO
from evo_sched.formulas.parsing import parse
from evo_sched.formulas.program import Program, least, program_for
from evo_sched.formulas.tree import Formula
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, Queue
from evo_sched.problems.job_shop.model import NONE, Model, ProblemData, Timetable
from evo_sched.runtime.jit import Ints, inline, routine, unsigned
from evo_sched.runtime.primitives import fill

TERMS = {
    "time": "The operation's time on this machine.",
    "setup": "The setup that it would need here.",
    "now": "The moment of the decision.",
    "due": "The job's due date. A part is due when its assembly must begin.",
    "weight": "The job's weight.",
    "release": "The job's release.",
    "ready": "Since when the operation waits.",
    "slack": "due - now - work_left.",
    "work_left": "time, and the job's later work with its delays.",
    "total_work": "All of the job's work.",
    "operations_left": "The job's operations from this one on.",
    "operation_due": "The due date, brought forward by the share of the work that comes later.",
    "next_time": "The time of the job's next operation, or 0.",
    "next_queue": "The work in and before the least busy machine of that operation, or 0.",
    "queue_length": "How many operations wait for this machine.",
    "mean_time": "Their mean time.",
    "shared_work": "work_left, with each later operation divided by its number of machines.",
    "shared_operations": "operations_left, divided likewise.",
    "overload": "The machine's whole load, less the mean of all machines.",
    "later_queues": "next_queue, summed over all of the job's later operations.",
    "choices": "How many machines, or pairs of machine and operator, can do the operation.",
    "other_queue": "The work in and before the least busy of its other machines, or this one's if it has none.",
    "onward_work": "The longest chain of work in the assemblies that wait for the job.",
}
TIME, SETUP, NOW, DUE, WEIGHT, RELEASE, READY, SLACK, WORK_LEFT, TOTAL_WORK, OPERATIONS_LEFT = range(11)
OPERATION_DUE, NEXT_TIME, NEXT_QUEUE, QUEUE_LENGTH, MEAN_TIME, SHARED_WORK, SHARED_OPERATIONS, OVERLOAD = range(11, 19)
LATER_QUEUES, CHOICES, OTHER_QUEUE = range(19, 22)


FOR_DUE_DATES = [
    parse(f"-weight / time / choices * (other_queue + mean_time / 10) * {urgency}", TERMS)
    for urgency in (
        "(0.5 - max(slack, -2 * mean_time) / (4 * work_left))",
        "max(0.4 - max(slack, 0) / (8 * work_left), 0.01) * max(0.8 - slack / (6 * work_left), 0.01)",
    )
]
"""What learning finds on generated order books, for the searches to start from. It holds in any unit of time: COVERT,
with way given to operations that no other machine can take soon."""


def program_of(model: Model, formula: Formula) -> Program:
    return program_for(formula, list(TERMS), len(model.data.release), model.tick / MICRO)


@inline
def _note_backlogs(data: ProblemData, table: Timetable, queue: Queue, now: int) -> None:
    """An operation that waits is shared evenly among its alternatives."""
    for machine in range(len(queue.backlog)):
        queue.backlog[machine] = max(table.free[machine] - now, 0) + queue.queued_work[machine]
    for job in range(unsigned(queue.span[0]), unsigned(queue.span[1])):
        operation = table.upcoming[job]
        if table.ready[job] <= now and operation < data.first_operation[job + 1]:
            first, end = data.first_option[operation], data.first_option[operation + 1]
            for option in range(first, end):
                queue.backlog[data.machine[option]] += data.time[option] / (end - first)


@inline
def _shortest_queue(data: ProblemData, queue: Queue, operation: int, apart_from: int) -> float:
    shortest = math.inf
    for machine in data.machine[data.first_option[operation] : data.first_option[operation + 1]]:
        shortest = shortest if machine == apart_from else min(shortest, queue.backlog[machine])
    return queue.backlog[apart_from] if shortest == math.inf else shortest


@inline
def _of_later_operations(term: int, data: ProblemData, queue: Queue, first: int, end: int) -> float:
    total = 0.0
    for operation in range(first, end if term == LATER_QUEUES else min(first + 1, end)):
        if term == NEXT_TIME:
            times = data.time[data.first_option[operation] : data.first_option[operation + 1]]
            total += times.sum() / len(times)
        else:
            total += _shortest_queue(data, queue, operation, NONE)
    return total


@inline
def _in_ticks(
    term: int, data: ProblemData, priority_data: PriorityData, table: Timetable, queue: Queue, job: int
) -> float:
    operation = table.upcoming[job]
    time = float(data.time[queue.option[job]])
    if term == TIME:
        return time
    if term == SETUP:
        return float(queue.setup[job])
    if term == NOW:
        return float(queue.claim[job])
    if term == DUE:
        return priority_data.due[job]
    if term == RELEASE:
        return float(data.release[job])
    if term == READY:
        return float(table.ready[job])
    if term == SLACK:
        return priority_data.due[job] - queue.claim[job] - (time + priority_data.later_work[operation])
    if term == WORK_LEFT:
        return time + priority_data.later_work[operation]
    if term == TOTAL_WORK:
        return priority_data.total_work[job]
    if term == OPERATION_DUE:
        return priority_data.operation_due[operation]
    if term == NEXT_TIME or term == NEXT_QUEUE or term == LATER_QUEUES:
        return _of_later_operations(term, data, queue, operation + 1, data.first_operation[job + 1])
    if term == OTHER_QUEUE:
        return _shortest_queue(data, queue, operation, queue.machine[job])
    if term == SHARED_WORK:
        return time + priority_data.shared_work[operation]
    return priority_data.overload[queue.machine[job]] if term == OVERLOAD else priority_data.onward_work[job]


@routine
def first_by_formula(
    data: ProblemData, priority_data: PriorityData, table: Timetable, queue: Queue, rivals: Ints
) -> int:
    program = priority_data.program
    knows_backlogs = False
    for row, term in enumerate(program.terms):
        values = program.values[row, : len(rivals)]
        if (term == NEXT_QUEUE or term == LATER_QUEUES or term == OTHER_QUEUE) and not knows_backlogs:
            _note_backlogs(data, table, queue, queue.claim[rivals[0]])
            knows_backlogs = True
        if term == QUEUE_LENGTH:
            fill(values, len(rivals))
        elif term == MEAN_TIME:
            total = 0
            for job in rivals:
                total += data.time[queue.option[job]]
            fill(values, program.unit * total / len(rivals))
        else:
            for column, job in enumerate(rivals):
                if term == WEIGHT:
                    values[column] = priority_data.weight[job]
                elif term == OPERATIONS_LEFT:
                    values[column] = data.first_operation[job + 1] - table.upcoming[job]
                elif term == CHOICES:
                    values[column] = data.first_option[table.upcoming[job] + 1] - data.first_option[table.upcoming[job]]
                elif term == SHARED_OPERATIONS:
                    values[column] = 1 + priority_data.shared_count[table.upcoming[job]]
                else:
                    values[column] = program.unit * _in_ticks(term, data, priority_data, table, queue, job)
    return rivals[least(program, len(rivals))]
