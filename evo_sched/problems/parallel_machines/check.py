"""The independent checker for parallel-machines. It judges one scenario, whose inspection results are in its rows."""

from itertools import pairwise

from evo_sched.calendars.ticks import plain
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.shared.audit import Audit, Entry, grouped, in_time_order, job_metrics
from evo_sched.reading.tables.schema import Kind


def check(instance: ParallelInstance, schedule: Schedule) -> Verdict:
    audit = Audit(schedule, instance.document.calendar)
    number = {name: job for job, name in enumerate(instance.jobs.names)}
    ordered = in_time_order(audit.entries)
    attempts = grouped(ordered, lambda entry: entry.job)
    for entry in audit.entries:
        if entry.job not in number:
            audit.unknown_job(entry, number)
        elif entry.step != 1:
            audit.fault(f"job {entry.job} has no step {entry.step}")
        elif entry.machine not in instance.machines:
            audit.fault(f"{entry} is on {entry.machine}, which is not in the instance")
    for name in number:
        if name not in attempts:
            audit.fault(f"job {name} is missing")
    if audit.violations:
        return audit.verdict()
    for name, job in number.items():
        _check_attempts(instance, job, attempts[name], audit)
    setup_time = 0
    for name, entries in grouped(ordered, lambda entry: entry.machine).items():
        families = [instance.machines[name].family, *(instance.family[number[entry.job]] for entry in entries)]
        setups = [instance.setups.get(pair, 0) for pair in pairwise(families)]
        audit.on_machine(instance.machines[name], entries, setups)
        setup_time += sum(setups)
        for entry, setup in zip(entries, setups, strict=True):
            earlier = attempts[entry.job][: attempts[entry.job].index(entry)]
            ready = earlier[-1].end if earlier else instance.jobs.release[number[entry.job]]
            if earlier and entry.start < ready:
                audit.not_before(entry, ready, "its last attempt ends", may_yield=False)
            elif entry.start < ready + setup:
                event = "its last attempt ends" if earlier else "its release"
                audit.not_before(entry, ready + setup, f"the end of a setup that waits for {event}" if setup else event)
    others = {"setup-time": plain(setup_time), "reworks": len(ordered) - len(number)}
    return audit.verdict(lambda: job_metrics(instance.jobs, [attempts[name][-1].end for name in number]) | others)


def _check_attempts(instance: ParallelInstance, job: int, entries: list[Entry], audit: Audit) -> None:
    for count, entry in enumerate(entries, 1):
        audit.lasts(entry, instance.time[job])
        stated = entry.cell("attempt", Kind.COUNT)
        passed = entry.cell("passed", Kind.FLAG) is not False
        chance = instance.rework.get((instance.family[job], entry.machine), 0)
        if passed and count < len(entries):
            audit.fault(f"job {entry.job} passes at {audit.at(entry.end, is_end=True)}, but is scheduled twice")
        elif stated not in (None, count) and not entry.is_reported:
            audit.fault(f"attempt {count} of job {entry.job} is numbered {stated}")
        elif not passed and count == len(entries):
            audit.fault(f"job {entry.job} fails its last attempt and is not repeated")
        elif chance == (1 if passed else 0) and not entry.is_reported:
            audit.fault(f"job {entry.job} {'passes' if passed else 'fails'} on {entry.machine}, where it never does")
