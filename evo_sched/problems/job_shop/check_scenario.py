"""The checker for one scenario of a shop with chance, which has a row for every attempt.

Times that vary may be any. Limits that chance can break are counted by the simulator, and are no faults here.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from evo_sched.calendars.ticks import plain
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.features import Feature
from evo_sched.problems.job_shop.instance import Operation, Option, ShopInstance, repeated_steps
from evo_sched.problems.shared.audit import Audit, Entry, grouped, in_time_order
from evo_sched.reading.tables.schema import Kind


def is_scenario(instance: ShopInstance, schedule: Schedule) -> bool:
    has_attempts = all(isinstance(row, dict) and "attempt" in row and "passed" in row for row in schedule)
    return has_attempts and len(schedule) > 0 and instance.has_chance


class ScenarioChecker:
    """After `check`, `attempts` has the entries of each of the instance's operations."""

    def __init__(self, instance: ShopInstance, audit: Audit) -> None:
        self._instance = instance
        self._audit = audit
        self._jobs = [job for job, route in enumerate(instance.routes) for _ in route]
        self._work: dict[int, tuple[Operation, Option]] = {}
        self.attempts: list[list[Entry]] = []
        self._totals = dict.fromkeys(("setup-time", "busy-time", "setup-cost"), 0)

    def check(self) -> None:
        self._match_rows()
        if not self._audit.violations:
            self._check_counts()
        if not self._audit.violations:
            self._check_order()
            self._check_machines()
            self._check_fixtures()
            self._check_stock()

    def metrics(self) -> dict[str, float]:
        failures = sum(not _has_passed(entry) for entry in self._audit.entries)
        reworks = {"reworks": failures} if any(operation.rework for operation in self._instance.operations) else {}
        return {name: plain(total) for name, total in self._totals.items()} | reworks

    def _match_rows(self) -> None:
        instance = self._instance
        fault = self._audit.fault
        listed = grouped(in_time_order(self._audit.entries), lambda entry: (entry.job, entry.step))
        for job, operation in zip(self._jobs, instance.operations, strict=True):
            name = instance.jobs.names[job]
            self.attempts.append(listed.pop((name, operation.step), []) if operation.ended is None else [])
            if not self.attempts[-1] and operation.ended is None:
                fault(f"job {name} step {operation.step} is missing")
            for entry in self.attempts[-1]:
                here = {option.operator: option for option in operation.options if option.machine == entry.machine}
                if option := here.get(entry.cell("operator", Kind.NAME)) or here.get(None):
                    self._work[entry.number] = operation, option
                else:
                    fault(f"{entry} cannot be done on {entry.machine or 'no machine'}, or not by that operator")
        for name, step in listed:
            fault(f"job {name} step {step} is not in the instance")

    def _check_counts(self) -> None:
        """A step is done once, and again for each failure that sends the job back to it."""
        fault = self._audit.fault
        first = 0
        for route in self._instance.routes:
            attempts = self.attempts[first : first + len(route)]
            first += len(route)
            repeats: Counter[int] = Counter()
            for place, entries in enumerate(attempts):
                failures = [entry for entry in entries if not _has_passed(entry)]
                if failures and not (route[place].rework and _has_passed(entries[-1])):
                    fault(f"{failures[-1]} fails, but {'never passes' if route[place].rework else 'has no rework'}")
                repeats.update(repeated_steps(route, place) * len(failures) if failures else ())
            for place, entries in enumerate(attempts):
                numbers = [entry.cell("attempt", Kind.COUNT) for entry in entries]
                if entries and numbers != list(range(1, repeats[place] + 2)):
                    fault(f"{entries[0]} has the attempts {numbers}, but the failures call for {repeats[place] + 1}")

    def _check_order(self) -> None:
        instance = self._instance
        audit = self._audit
        for number, (operation, entries) in enumerate(zip(instance.operations, self.attempts, strict=True)):
            if entries:
                release = max(operation.release, instance.jobs.release[self._jobs[number]])
                audit.not_before(entries[0], release, "its release")
                audit.one_at_a_time(entries, "its own job")
            for earlier in instance.before[number] if entries else ():
                giver = instance.operations[earlier]
                passes = [entry for entry in self.attempts[earlier] if _has_passed(entry)]
                moments = [entry.start if giver.transfer else entry.end for entry in passes] or [giver.ended or 0]
                for end in (0, -1) if passes or not giver.transfer else ():
                    audit.not_before(entries[end], moments[end] + giver.delay, f"step {giver.step} lets it")

    def _check_machines(self) -> None:
        audit = self._audit
        attending = defaultdict(list)
        for name, entries in grouped(in_time_order(audit.entries), lambda entry: entry.machine).items():
            machine = self._instance.machines.get(name)
            can_batch = machine is not None and machine.capacity is not None
            batches = grouped(entries, lambda each: (can_batch and each.cell("batch", Kind.NAME)) or each.number)  # noqa: B023
            for batch in batches.values():
                self._check_batch(batch)
                for person, entry in {self._work[entry.number][1].operator: entry for entry in batch}.items():
                    attending[person].append(entry)
            if machine:
                self._check_line(name, list(batches.values()))
        for person, entries in attending.items():
            if person is not None:
                audit.one_at_a_time(entries, f"the hands of {person}")

    def _check_line(self, name: str, batches: list[list[Entry]]) -> None:
        """A step that is repeated on the spot needs no setup."""
        machine = self._instance.machines[name]
        family = machine.family
        for before, batch in pairwise([[], *batches]):
            entry = batch[0]
            setup_time = max(self._work[member.number][1].setup_time for member in batch)
            last, family = family, self._work[entry.number][0].family
            if not (before and before[0][:2] == entry[:2]):
                setup = self._instance.setups.between(last, family, name, setup_time)
                self._totals["setup-time"] += setup.time
                self._totals["setup-cost"] += setup.cost
                free = before[0].end if before else machine.available
                self._audit.not_before(entry, free + setup.time, f"{name} is free and set up")

    def _check_batch(self, batch: list[Entry]) -> None:
        instance = self._instance
        fault = self._audit.fault
        entry = batch[0]
        operations, options = zip(*(self._work[member.number] for member in batch), strict=True)
        machine = instance.machines.get(entry.machine)
        if machine and machine.capacity is not None and sum(each.size for each in operations) > machine.capacity:
            fault(f"the batch of {entry} is too full")
        if len({(member.start, member.end, each.family) for member, each in zip(batch, operations, strict=True)}) > 1:
            fault(f"the batch of {entry} mixes families, or does not start and end together")
        hours = instance.hours_of(entry.machine, options[0].operator, options[0].uses)
        if not (hours.is_open_at(entry.start) and entry.start <= entry.end):
            fault(f"{entry} starts at {self._audit.at(entry.start)}, outside its calendar or after its end")
        worked = hours.worked(entry.end) - hours.worked(entry.start)
        time = max(option.time for option in options)
        varies = any(option.spread for option in options)
        may_stretch = (machine and machine.mttr) or instance.features & (Feature.TRANSFERS | Feature.DOWNTIME)
        if not varies and (worked < time or (worked > time and not may_stretch)):
            fault(f"{entry} lasts {plain(worked)}, but needs {plain(time)}, which does not vary")
        self._totals["busy-time"] += worked

    def _check_fixtures(self) -> None:
        holding = grouped(self._audit.entries, lambda entry: self._work[entry.number][0].fixture)
        for name, copies in self._instance.fixtures.items():
            free = sorted(copies)
            for entry in in_time_order(holding[name]):
                self._audit.not_before(entry, free[0], f"fixture {name} is free")
                free = sorted([*free[1:], entry.end])

    def _check_stock(self) -> None:
        for name, deliveries in self._instance.stock.items():
            taken = 0
            for entry, amount in sorted(self._takings(name), key=lambda taking: taking[0].start):
                taken += amount
                if taken > sum(quantity for moment, quantity in deliveries if moment <= entry.start):
                    self._audit.fault(f"{entry} starts at {self._audit.at(entry.start)}, when {name} is short")
                    break

    def _takings(self, material: str) -> Iterator[tuple[Entry, int]]:
        """Only a first attempt takes any."""
        for operation, entries in zip(self._instance.operations, self.attempts, strict=True):
            yield from ((entries[0], amount) for name, amount in operation.consumes if name == material and entries)


def _has_passed(entry: Entry) -> bool:
    return entry.cell("passed", Kind.FLAG) is not False
