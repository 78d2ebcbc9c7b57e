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
    rule: int, data: ProblemData, priority_data: PriorityData, table: Timetable, queue: Queue, job: int, usual: float
) -> float:
    operation, now, time = table.upcoming[job], float(queue.claim[job]), float(data.time[queue.option[job]])
    due, work, overload = (
        priority_data.due[job],
        time + priority_data.later_work[operation],
        priority_data.overload[queue.machine[job]],
    )
    slack, operation_due = due - now - work, priority_data.operation_due[operation]
    shared, count = time + priority_data.shared_work[operation], float(data.first_operation[job + 1] - operation)
    if rule <= MOD:
        chain, links = work + priority_data.onward_work[job], count + priority_data.onward_count[job]
        # In the order of RULES: from spt to lwkr, then from mopnr to mod.
        return (
            *(
                time,
                -time,
                float(table.ready[job]),
                -float(table.ready[job]),
                priority_data.total_work[job],
                -chain,
                work,
            ),
            *(-links, count, slack, due, max(due, now + work), operation_due, max(operation_due, now + time)),
        )[rule]
    if rule == HYBRID:
        return max(due, now + work) if overload > 0 else max(operation_due, now + time)
    if rule == CR_SPT or rule == SRPT_SPT:
        return time * max((due - now if rule == CR_SPT else slack) / max(work, TINY), 1.0)
    worth = max(priority_data.weight[job], TINY) / max(time, TINY)
    if rule == COVERT:
        return -worth * max(1 - max(slack, 0.0) / max(priority_data.k * priority_data.b * work, TINY), 0.0)
    if rule == ATC:
        return max(slack - priority_data.b * (work - time), 0.0) / max(priority_data.k * usual, TINY) - math.log(worth)
    if rule == RMO:
        return shared + priority_data.one * (1 + priority_data.shared_count[operation])
    modified = max(due, now + shared) if overload >= 0 else max(operation_due, now + time)
    return priority_data.total_work[job] + priority_data.one * slack / max(shared, TINY) + time + modified


@inline
def _expedited(data: ProblemData, priority_data: PriorityData, table: Timetable, queue: Queue, rivals: Ints) -> int:
    """Schultz (1989): the shortest late job, else the shortest behind its operation due date, else the shortest.

    Each of the first two is passed over if its time would put another job into that state.
    """
    for level in range(3):
        best, shortest, least_slack = rivals[0], math.inf, math.inf
        for job in rivals:
            operation, time = table.upcoming[job], data.time[queue.option[job]]
            latest = (
                priority_data.due[job] - priority_data.later_work[operation],
                priority_data.operation_due[operation],
                -math.inf,
            )[level]
            slack = latest - time - queue.claim[job]
            if slack >= 0:
                least_slack = min(least_slack, slack)
            elif time < shortest:
                best, shortest = job, time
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
    best, least, usual = rivals[0], math.inf, 0.0
    for job in rivals:
        usual += data.time[queue.option[job]] / len(rivals)
    for job in rivals:
        index = _index(rule, data, priority_data, table, queue, job, usual)
        if index < least:
            best, least = job, index
    return best
