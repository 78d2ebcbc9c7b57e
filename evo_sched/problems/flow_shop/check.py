"""The independent checker for flow-shop. Penalties come from the schedule's own times, however it was timed."""

from fractions import Fraction
from itertools import accumulate, pairwise

from evo_sched.calendars.ticks import MICRO, plain, rounded
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.shared.audit import Audit, Entry, job_metrics


def check(instance: FlowInstance, schedule: Schedule) -> Verdict:
    audit = Audit(schedule, instance.document.calendar)
    routes = audit.routes(dict(zip(instance.jobs.names, instance.steps, strict=True)))
    if audit.violations:
        return audit.verdict()
    for route, times in zip(routes, instance.times, strict=True):
        audit.in_order(route)
        for entry, machine, time in zip(route, instance.machines, times, strict=True):
            if entry.machine != machine:
                audit.fault(f"{entry} is on {entry.machine}, but belongs on {machine}")
            audit.lasts(entry, time)
    for machine, entries in zip(instance.machines, zip(*routes, strict=True), strict=True):
        audit.one_at_a_time(entries, machine)
    order = sorted(range(len(routes)), key=lambda job: [(entry.start, entry.end) for entry in routes[job]])
    for ahead, behind in pairwise(order) if not audit.violations else ():
        for first, second in zip(routes[ahead], routes[behind], strict=True):
            if second.start < first.end:
                audit.fault(f"job {second.job} overtakes job {first.job} on {first.machine}")
    ends = [route[-1].end for route in routes]
    return audit.verdict(lambda: job_metrics(instance.jobs, ends) | _penalties(instance, routes, order))


def _penalties(instance: FlowInstance, routes: list[list[Entry]], order: list[int]) -> dict[str, float]:
    ends = [route[-1].end for route in routes]
    early = instance.earliness_weight
    tardy = instance.tardiness_weight
    due = instance.due_date
    if due is None:
        passed = accumulate(early[job] + tardy[job] for job in order)
        needed = sum(tardy)
        due = next(ends[job] for job, weight in zip(order, passed, strict=True) if weight >= needed)
    timeliness = sum(
        e * max(due - end, 0) + t * max(end - due, 0) for e, t, end in zip(early, tardy, ends, strict=True)
    )
    idle = sum(b.start - a.end for one, two in pairwise(order) for a, b in zip(routes[one], routes[two], strict=True))
    wip = sum(later.start - earlier.end for route in routes for earlier, later in pairwise(route))
    total = timeliness + instance.idle_weight * idle + instance.wip_weight * wip
    return {
        "total-penalty": rounded(Fraction(total, MICRO**2)),
        "due_date": plain(due),
        "earliness_tardiness": rounded(Fraction(timeliness, MICRO**2)),
        "idle": plain(idle),
        "wip": plain(wip),
    }
