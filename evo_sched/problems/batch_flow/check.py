"""The independent checker for batch-flow."""

from evo_sched.calendars.ticks import plain
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.batch_flow.instance import BatchInstance
from evo_sched.problems.shared.audit import Audit, Entry, grouped
from evo_sched.reading.tables.schema import Kind


def check(instance: BatchInstance, schedule: Schedule) -> Verdict:
    audit = Audit(schedule, instance.document.calendar)
    routes = audit.routes(dict.fromkeys(instance.names, (1, 2)))
    if audit.violations:
        return audit.verdict()
    in_oven = [route[0] for route in routes]
    after = [route[1] for route in routes]
    machines = [{entry.machine for entry in entries} for entries in (in_oven, after)]
    if len(machines[0]) > 1 or len(machines[1]) > 1 or machines[0] == machines[1]:
        audit.fault("every step 1 must be on the oven, and every step 2 on the one other machine")
    for route, time in zip(routes, instance.time, strict=True):
        audit.in_order(route)
        audit.lasts(route[1], time)
        if route[1].cell("batch", Kind.NAME) not in (None, route[0].cell("batch", Kind.NAME)):
            audit.fault(f"the steps of job {route[0].job} name different batches")
    numbers = {name: number for number, name in enumerate(instance.names)}
    batches = grouped(
        in_oven, lambda entry: entry.cell("batch", Kind.NAME) or f"from {plain(entry.start)} to {plain(entry.end)}"
    )
    for name, entries in batches.items():
        _check_batch(instance, name, entries, [numbers[entry.job] for entry in entries], audit)
    audit.one_at_a_time([entries[0] for entries in batches.values()], "the oven")
    audit.one_at_a_time(after, after[0].machine)
    return audit.verdict(lambda: {"makespan": plain(max(entry.end for entry in after)), "batches": len(batches)})


def _check_batch(instance: BatchInstance, name: str, entries: list[Entry], jobs: list[int], audit: Audit) -> None:
    families = sorted({instance.family[job] for job in jobs})
    if len(families) > 1:
        audit.fault(f"batch {name} mixes the families {' and '.join(families)}")
    load = sum(instance.size[job] for job in jobs)
    if load > instance.capacity:
        audit.fault(f"batch {name} holds {plain(load)}, above the capacity of {plain(instance.capacity)}")
    if len({(entry.start, entry.end) for entry in entries}) > 1:
        audit.fault(f"the jobs of batch {name} do not start and end together")
    audit.lasts(entries[0], max(instance.batch_time[job] for job in jobs))
