"""The 22 dispatching rules of Bae (2002). The least index goes first, and ties go to the lowest job."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evo_sched.core.jit import Floats, Ints, inline, ints
from evo_sched.core.numbers import MICRO
from evo_sched.problems.job_shop.shop import Floor, Shop, Timetable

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
ODD, MOD, CEXSPT, HYBRID, CR_SPT, SRPT_SPT, COVERT, ATC, RMO, RMSDOD, KEYS = range(12, 23)
_TINY = 1e-9


class Facts(NamedTuple):
    """What the rules know beforehand. Work still to come counts each operation's mean time over its machines.

    A part is due when its assembly must begin, if that is sooner, and weighs at least as much.
    """

    due: Floats
    weight: Floats
    total_work: Floats
    later_work: Floats
    shared_work: Floats
    shared_count: Floats
    """Like `shared_work`, this divides each later operation by its number of machines."""
    operation_due: Floats
    overload: Floats
    """By machine: its load minus the average."""
    onward_work: Floats
    onward_count: Floats
    """By job: the longest chain of assemblies that waits for it, in work and in operations."""
    one: float
    """Ticks per unit of time, where a rule adds a count to a time."""
    k: float = 2.0
    b: float = 2.0


class Queue(NamedTuple):
    """Each job's next operation on the machine that it would take."""

    option: Ints
    machine: Ints
    fixture: Ints
    claim: Ints
    end: Ints
    rivals: Ints


def queue_for(shop: Shop) -> Queue:
    return Queue(*ints(len(Queue._fields), len(shop.release)))


@lru_cache(maxsize=2)
def facts_of(floor: Floor) -> Facts:
    shop, jobs = floor.shop, floor.instance.jobs
    choices = np.diff(shop.first_option)
    mean_time = np.add.reduceat(shop.time, shop.first_option[:-1]) / choices

    def later(values: Floats) -> Floats:
        routes = np.split(values, shop.first_operation[1:-1])
        return np.concatenate([np.append(route[:0:-1].cumsum()[::-1], 0.0) for route in routes])

    delay = np.array([operation.delay // floor.tick for operation in floor.operations])
    last_delay = delay[shop.first_operation[1:] - 1]
    delay[shop.first_operation[1:] - 1] = 0
    total, to_come = np.add.reduceat(mean_time + delay, shop.first_operation[:-1]), later(mean_time + delay) + delay
    far = max(floor.instance.moments) // floor.tick + 2 * total.sum()
    due = np.array([far if due is None else due // floor.tick for due in jobs.due], float)
    weight, (onward_work, onward_count) = np.array(jobs.weight, float) / MICRO, np.zeros((2, len(due)))
    for job in reversed(floor.parts_first) if len(shop.parts.other) else ():
        for part in floor.instance.parts[job]:
            due[part], weight[part] = min(due[part], due[job] - total[job] - last_delay[part]), max(weight[[part, job]])
            onward_work[part] = max(onward_work[part], last_delay[part] + total[job] + onward_work[job])
            onward_count[part] = max(onward_count[part], len(floor.instance.routes[job]) + onward_count[job])
    release = shop.release[shop.job]
    operation_due = release + (due[shop.job] - release) * (1 - to_come / total[shop.job].clip(_TINY))
    load = np.bincount(shop.machine, shop.time / np.repeat(choices, choices), len(floor.machines))
    shared, overload = (later(mean_time / choices), later(1 / choices)), (load - load.mean()).round(9)
    onward = onward_work, onward_count
    return Facts(due, weight, total, to_come, *shared, operation_due, overload, *onward, MICRO / floor.tick)


@inline
def _index(rule: int, shop: Shop, facts: Facts, table: Timetable, queue: Queue, job: int, usual: float) -> float:
    operation, now, time = table.upcoming[job], float(queue.claim[job]), float(shop.time[queue.option[job]])
    due, work, overload = facts.due[job], time + facts.later_work[operation], facts.overload[queue.machine[job]]
    slack, operation_due = due - now - work, facts.operation_due[operation]
    shared, count = time + facts.shared_work[operation], float(shop.first_operation[job + 1] - operation)
    if rule <= MOD:
        chain, links = work + facts.onward_work[job], count + facts.onward_count[job]
        # In the order of RULES: from spt to lwkr, then from mopnr to mod.
        return (
            *(time, -time, float(table.ready[job]), -float(table.ready[job]), facts.total_work[job], -chain, work),
            *(-links, count, slack, due, max(due, now + work), operation_due, max(operation_due, now + time)),
        )[rule]
    if rule == HYBRID:
        return max(due, now + work) if overload > 0 else max(operation_due, now + time)
    if rule == CR_SPT or rule == SRPT_SPT:
        return time * max((due - now if rule == CR_SPT else slack) / max(work, _TINY), 1.0)
    worth = max(facts.weight[job], _TINY) / max(time, _TINY)
    if rule == COVERT:
        return -worth * max(1 - max(slack, 0.0) / max(facts.k * facts.b * work, _TINY), 0.0)
    if rule == ATC:
        return max(slack - facts.b * (work - time), 0.0) / max(facts.k * usual, _TINY) - math.log(worth)
    if rule == RMO:
        return shared + facts.one * (1 + facts.shared_count[operation])
    modified = max(due, now + shared) if overload >= 0 else max(operation_due, now + time)
    return facts.total_work[job] + facts.one * slack / max(shared, _TINY) + time + modified


@inline
def _expedited(shop: Shop, facts: Facts, table: Timetable, queue: Queue, rivals: Ints) -> int:
    """Schultz (1989): the shortest late job, else the shortest behind its operation due date, else the shortest.

    Each of the first two is passed over if its time would put another job into that state.
    """
    for level in range(3):
        best, shortest, least_slack = rivals[0], math.inf, math.inf
        for job in rivals:
            operation, time = table.upcoming[job], shop.time[queue.option[job]]
            latest = (facts.due[job] - facts.later_work[operation], facts.operation_due[operation], -math.inf)[level]
            slack = latest - time - queue.claim[job]
            if slack >= 0:
                least_slack = min(least_slack, slack)
            elif time < shortest:
                best, shortest = job, time
        if shortest <= least_slack and shortest < math.inf:
            break
    return best


@inline
def first_by_rule(rule: int, shop: Shop, facts: Facts, table: Timetable, queue: Queue, rivals: Ints) -> int:
    if rule == CEXSPT:
        return _expedited(shop, facts, table, queue, rivals)
    best, least, usual = rivals[0], math.inf, 0.0
    for job in rivals:
        usual += shop.time[queue.option[job]] / len(rivals)
    for job in rivals:
        index = _index(rule, shop, facts, table, queue, job, usual)
        if index < least:
            best, least = job, index
    return best
