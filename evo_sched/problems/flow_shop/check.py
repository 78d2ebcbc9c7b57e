"""The independent checker for flow-shop. Penalties come from the schedule's own times, however it was timed."""

from collections import defaultdict
from fractions import Fraction
from itertools import accumulate, pairwise

from evo_sched.calendars.ticks import MICRO, plain, rounded
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.shared.audit import Audit, Entry, job_metrics
from evo_sched.reading.tables.schema import Kind


def check(instance: FlowInstance, schedule: Schedule) -> Verdict:
    audit = Audit(schedule, instance.document.calendar)
    routes = audit.routes(dict(zip(instance.jobs.names, instance.steps, strict=True)))
    if audit.violations:
        return audit.verdict()
    by_factory = defaultdict(list)
    for job, (route, times) in enumerate(zip(routes, instance.times, strict=True)):
        _check_route(instance, audit, route, times)
        by_factory[_factory_of(instance, audit, route)].append(job)
    for order in by_factory.values():
        order.sort(key=lambda job: ([(entry.start, entry.end) for entry in routes[job]], routes[job][0].number))
        _check_line(instance, audit, routes, order)

    def metrics() -> dict[str, float]:
        usual = job_metrics(instance.jobs, [route[-1].end for route in routes])
        return usual | _penalties(instance, routes, by_factory[1]) if instance.variant.is_plain else usual

    return audit.verdict(metrics)


def _check_route(instance: FlowInstance, audit: Audit, route: list[Entry], times: list[int]) -> None:
    audit.in_order(route)
    for entry, machine, time in zip(route, instance.machines, times, strict=True):
        if entry.machine != machine:
            audit.fault(f"{entry} is on {entry.machine}, but belongs on {machine}")
        audit.lasts(entry, time)
    for earlier, later in pairwise(route) if instance.variant.no_wait else ():
        if later.start > earlier.end:
            audit.fault(f"{later} waits for {plain(later.start - earlier.end)}, which no_wait forbids")


def _factory_of(instance: FlowInstance, audit: Audit, route: list[Entry]) -> int:
    """With one factory, the column is the user's own remark."""
    count = instance.variant.factories
    if count == 1:
        return 1
    first, *others = dict.fromkeys(entry.cell("factory", Kind.COUNT) for entry in route)
    if others:
        audit.fault(f"job {route[0].job} does not stay in one factory")
    elif first is None or not 1 <= first <= count:
        audit.fault(
            f"job {route[0].job} needs a factory from 1 to {count}, and has {'none' if first is None else first}"
        )
    return first


def _check_line(instance: FlowInstance, audit: Audit, routes: list[list[Entry]], order: list[int]) -> None:
    for machine, entries in zip(instance.machines, zip(*(routes[job] for job in order), strict=True), strict=True):
        audit.one_at_a_time(entries, machine)
    variant = instance.variant
    for ahead, behind in pairwise(order) if not audit.violations else ():
        for place, (first, second) in enumerate(zip(routes[ahead], routes[behind], strict=True), 1):
            if second.start < first.end:
                audit.fault(f"job {second.job} overtakes job {first.job} on {first.machine}")
            elif variant.blocking or variant.families:
                is_blocked = variant.blocking and place < len(instance.machines)
                leaves = routes[ahead][place].start if is_blocked else first.end
                setup = variant.setup_between(ahead, behind, first.machine)
                event = (
                    f"its setup of {plain(setup)} can be done" if setup else f"job {first.job} leaves {first.machine}"
                )
                audit.not_before(second, leaves + setup, event)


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
