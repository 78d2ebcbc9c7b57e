"""The independent checker for job-shop."""

import heapq

from evo_sched.core.numbers import plain
from evo_sched.core.schedule import Schedule, Verdict
from evo_sched.problems.job_shop.instance import ShopInstance, steps
from evo_sched.problems.shared.audit import Audit, Entry, in_time_order, job_metrics, share


def check(instance: ShopInstance, schedule: Schedule) -> Verdict:
    audit = Audit(schedule)
    routes = audit.routes(steps(instance))
    if audit.violations:
        return audit.verdict()
    on_machine: dict[str, list[Entry]] = {name: [] for name in instance.machines}
    holding: dict[str, list[Entry]] = {name: [] for name in instance.fixtures}
    family: dict[int, str | None] = {}
    for entries, operations, release in zip(routes, instance.routes, instance.jobs.release, strict=True):
        audit.in_order(entries, release)
        for entry, operation in zip(entries, operations, strict=True):
            if entry.machine not in operation.times:
                audit.fault(f"{entry} is on {entry.machine}, but belongs on {' or '.join(operation.times)}")
                continue
            audit.lasts(entry, operation.times[entry.machine])
            on_machine[entry.machine].append(entry)
            family[entry.number] = operation.family
            if operation.fixture:
                holding[operation.fixture].append(entry)
    setup_time = 0
    for name, entries in on_machine.items():
        machine, ordered = instance.machines[name], in_time_order(entries)
        setups = [0] * len(ordered)
        if instance.setups:
            families = [family[entry.number] for entry in ordered]
            setups = [instance.setup(*pair, name) for pair in zip([machine.family, *families], families, strict=False)]
        audit.on_machine(machine, ordered, setups)
        setup_time += sum(setups)
    for name, entries in holding.items():
        _check_fixture(name, instance.fixtures[name], entries, audit)

    def metrics() -> dict[str, float]:
        work = sum(entry.end - entry.start for entry in audit.entries)
        span = sum(max(entry.end for entry in entries) for entries in on_machine.values() if entries)
        others = {"setup-time": plain(setup_time), "utilisation": share(work, span)}
        return job_metrics(instance.jobs, [route[-1].end for route in routes]) | others

    return audit.verdict(metrics)


def _check_fixture(name: str, copies: list[int], entries: list[Entry], audit: Audit) -> None:
    free = [(moment, 0) for moment in sorted(copies)]
    for entry in in_time_order(entries):
        moment, holder = free[0]
        if entry.start < moment:
            event = f"{audit.entries[holder - 1]} gives up fixture {name}" if holder else f"fixture {name} is available"
            audit.not_before(entry, moment, event, may_yield=not holder)
        heapq.heapreplace(free, (max(entry.end, moment * bool(holder)), entry.number))
