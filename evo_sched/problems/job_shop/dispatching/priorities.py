"""The 22 dispatching rules of Bae (2002). The least index goes first, and ties go to the lowest job."""

import math

from evo_sched.formulas.tree import TINY
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, Queue
from evo_sched.problems.job_shop.dispatching.terms import first_by_formula
from evo_sched.problems.job_shop.model import ProblemData, Timetable
from evo_sched.runtime.jit import Ints, inline

RULES = {
    "spt": "Shortest operation.",
    "lpt": "Longest operation.",
    "fcfs": "First in the queue.",
    "lcfs": "Last in the queue.",
    "twr": "Least total work.",
    "mwkr": "Most work remaining.",
    "lwkr": "Least work remaining.",
    "mopnr": "Most operations remaining.",
    "lopnr": "Fewest operations remaining.",
    "mst": "Least slack.",
    "edd": "Earliest due date.",
    "mdd": "Earliest due date, or earliest possible completion if that is later.",
    "odd": "Earliest operation due date.",
    "mod": "Earliest operation due date, or the operation's end if that is later.",
    "cexspt": "Shortest operation, late jobs first unless that makes another late.",
    "hybrid": "mdd on machines above the average load, else mod.",
    "cr+spt": "The operation's time, stretched by the critical ratio.",
    "s/rpt+spt": "The operation's time, stretched by the slack per remaining work.",
    "covert": "Expected cost of waiting over the operation's time.",
    "atc": "Apparent tardiness cost.",
    "rmo": "Least work and fewest operations remaining, each shared among its alternatives.",
    "rmsdod": "Total work, slack per shared work, time and a modified due date, added up.",
}
SPT, LPT, FCFS, LCFS, TWR, MWKR, LWKR, MOPNR, LOPNR, MST, EDD, MDD = range(12)
ODD, MOD, CEXSPT, HYBRID, CR_SPT, SRPT_SPT, COVERT, ATC, RMO, RMSDOD, KEYS, FORMULA = range(12, 24)


@inline
def _index(
    rule: int,
    data: ProblemData,
    priority_data: PriorityData,
    table: Timetable,
    queue: Queue,
    job: int,
    mean_time: float,
) -> float:
    """The priority of the job's next operation. `mean_time` is that of all that wait for this machine."""
    operation = table.upcoming[job]
    now = float(queue.claim[job])
    time = float(data.time[queue.option[job]])
    due = priority_data.due[job]
    operation_due = priority_data.operation_due[operation]
    work_left = time + priority_data.later_work[operation]
    operations_left = float(data.first_operation[job + 1] - operation)
    slack = due - now - work_left
    overload = priority_data.overload[queue.machine[job]]
    if rule == SPT:
        return time
    if rule == LPT:
        return -time
    if rule == FCFS:
        return float(table.ready[job])
    if rule == LCFS:
        return -float(table.ready[job])
    if rule == TWR:
        return priority_data.total_work[job]
    if rule == MWKR:
        return -(work_left + priority_data.onward_work[job])
    if rule == LWKR:
        return work_left
    if rule == MOPNR:
        return -(operations_left + priority_data.onward_count[job])
    if rule == LOPNR:
        return operations_left
    if rule == MST:
        return slack
    if rule == EDD:
        return due
    if rule == MDD or (rule == HYBRID and overload > 0):
        return max(due, now + work_left)
    if rule == ODD:
        return operation_due
    if rule == MOD or rule == HYBRID:
        return max(operation_due, now + time)
    if rule == CR_SPT:
        return time * max((due - now) / max(work_left, TINY), 1.0)
    if rule == SRPT_SPT:
        return time * max(slack / max(work_left, TINY), 1.0)
    weight_per_time = max(priority_data.weight[job], TINY) / max(time, TINY)
    if rule == COVERT:
        expected_wait = max(priority_data.k * priority_data.b * work_left, TINY)
        return -weight_per_time * max(1 - max(slack, 0.0) / expected_wait, 0.0)
    if rule == ATC:
        local_slack = max(slack - priority_data.b * (work_left - time), 0.0)
        return local_slack / max(priority_data.k * mean_time, TINY) - math.log(weight_per_time)
    shared_work = time + priority_data.shared_work[operation]
    if rule == RMO:
        return shared_work + priority_data.one * (1 + priority_data.shared_count[operation])
    # RMSDOD
    modified_due = max(due, now + shared_work) if overload >= 0 else max(operation_due, now + time)
    return priority_data.total_work[job] + priority_data.one * slack / max(shared_work, TINY) + time + modified_due


@inline
def _expedited(data: ProblemData, priority_data: PriorityData, table: Timetable, queue: Queue, rivals: Ints) -> int:
    """Schultz (1989): the shortest late job, else the shortest behind its operation due date, else the shortest.

    Each of the first two is passed over if its time would put another job into that state.
    """
    for level in range(3):
        best = rivals[0]
        shortest = math.inf
        least_slack = math.inf
        for job in rivals:
            operation = table.upcoming[job]
            time = data.time[queue.option[job]]
            latest = (
                priority_data.due[job] - priority_data.later_work[operation],
                priority_data.operation_due[operation],
                -math.inf,
            )[level]
            slack = latest - time - queue.claim[job]
            if slack >= 0:
                least_slack = min(least_slack, slack)
            elif time < shortest:
                best = job
                shortest = time
        if shortest <= least_slack and shortest < math.inf:
            break
    return best


@inline
def first_by_rule(
    rule: int, data: ProblemData, priority_data: PriorityData, table: Timetable, queue: Queue, rivals: Ints
) -> int:
    if len(rivals) == 1:
        return rivals[0]
    if rule == FORMULA:
        return first_by_formula(data, priority_data, table, queue, rivals)
    if rule == CEXSPT:
        return _expedited(data, priority_data, table, queue, rivals)
    best = rivals[0]
    least = math.inf
    mean_time = 0.0
    for job in rivals:
        mean_time += data.time[queue.option[job]] / len(rivals)
    for job in rivals:
        index = _index(rule, data, priority_data, table, queue, job, mean_time)
        if index < least:
            best, least = job, index
    return best
