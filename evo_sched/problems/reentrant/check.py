"""The independent checker for reentrant. It replays the masks from the schedule's own times."""

from evo_sched.calendars.ticks import MICRO, plain
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.reentrant.instance import MaskUse, ReentrantInstance, steps
from evo_sched.problems.shared.audit import Audit, Entry, grouped, in_time_order, job_metrics, share
from evo_sched.reading.tables.schema import Kind


def check(instance: ReentrantInstance, schedule: Schedule) -> Verdict:
    audit = Audit(schedule, instance.document.calendar)
    jobs = instance.jobs
    routes = audit.routes(steps(instance))
    for entry in audit.entries:
        if entry.machine not in instance.machines:
            audit.fault(f"{entry} is on {entry.machine}, which is not in the instance")
    if audit.violations:
        return audit.verdict()
    needs: dict[int, tuple[str, int]] = {}
    for entries, layers, ready in zip(routes, instance.routes, jobs.release, strict=True):
        audit.in_order(entries)
        for entry, layer in zip(entries, layers, strict=True):
            audit.lasts(entry, layer.time)
            if entry.row.get("mask") != layer.mask and entry.cell("mask", Kind.NAME) not in (None, layer.mask):
                audit.fault(f"{entry} names mask {entry.row['mask']}, but needs {layer.mask}")
            needs[entry.number] = (layer.mask, ready)
            ready = entry.end + layer.delay
    ordered = in_time_order(audit.entries)
    changes = _replay(instance, ordered, needs, audit)
    for name, entries in grouped(ordered, lambda entry: entry.machine).items():
        audit.on_machine(instance.machines[name], entries, [instance.setup * (e.number in changes) for e in entries])

    def metrics() -> dict[str, float]:
        ends = [route[-1].end for route in routes]
        found = job_metrics(jobs, ends)
        return found | {
            "setup-time": plain(instance.setup * len(changes)),
            "mask_changes": len(changes),
            "utilisation": share(sum(e.end - e.start for e in ordered), len(instance.machines) * max(ends)),
            "cycle_time": share(sum(ends) - sum(jobs.release), len(ends) * MICRO),
            "late_lots": found.get("tardy-jobs", 0),
        }

    return audit.verdict(metrics)


def _replay(
    instance: ReentrantInstance, entries: list[Entry], needs: dict[int, tuple[str, int]], audit: Audit
) -> set[int]:
    """The rows that need a setup. It can begin only when the lot and the mask are both there."""
    used: dict[str, list[str]] = {name: [] for name in instance.machines}
    last_use: dict[str, MaskUse] = {}
    users: dict[str, Entry] = {}
    changes = set()

    def note(use: MaskUse) -> None:
        used[use.machine] = [use.mask, *(other for other in used[use.machine] if other != use.mask)][: instance.slots]
        last_use[use.mask] = use

    for use in instance.history:
        note(use)
    for entry in entries:
        mask, ready = needs[entry.number]
        earlier = last_use.get(mask)
        if not (earlier and earlier.machine == entry.machine and mask in used[entry.machine]):
            changes.add(entry.number)
        setup = instance.setup * (entry.number in changes)
        then = " and its setup is done" if setup else ""
        if entry.start < ready + setup:
            audit.not_before(entry, ready + setup, f"the lot is there{then}")
        if earlier and entry.start < earlier.end + setup:
            event = f"{earlier.machine} gives up mask {mask}{then}"
            audit.not_before(
                entry,
                earlier.end + setup,
                event,
                may_yield=entry.start >= earlier.end or (mask in users and entry.may_overlap(users[mask])),
            )
        note(MaskUse(mask, entry.machine, entry.end))
        users[mask] = entry
    return changes
