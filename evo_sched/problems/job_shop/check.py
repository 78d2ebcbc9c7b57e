"""The independent checker for job-shop."""

import heapq
from collections import defaultdict
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from evo_sched.calendars.open_hours import ALWAYS, Hours, shared_hours
from evo_sched.calendars.ticks import micro, plain
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.job_shop.check_limits import Limits, Run
from evo_sched.problems.job_shop.check_orders import order_metrics, with_the_past
from evo_sched.problems.job_shop.check_scenario import ScenarioChecker, is_scenario
from evo_sched.problems.job_shop.features import OF_THE_GRAPH, OF_THE_PAPER, Feature
from evo_sched.problems.job_shop.instance import NO_MACHINE, Operation, Option, Resource, ShopInstance, steps
from evo_sched.problems.job_shop.pools import Amounts, hours_with, most_of
from evo_sched.problems.shared.audit import Audit, Entry, in_time_order, share
from evo_sched.reading.tables.schema import Kind

_MOST_NAMES_SHOWN = 8


class _Work(NamedTuple):
    """A row of the schedule, with what the instance says of it."""

    entry: Entry
    operation: Operation
    option: Option


def check(instance: ShopInstance, schedule: Schedule) -> Verdict:
    return _of_scenario(instance, schedule) if is_scenario(instance, schedule) else _checked(instance, schedule)[0]


def _of_scenario(instance: ShopInstance, schedule: Schedule) -> Verdict:
    audit = Audit(schedule, instance.document.calendar, allows_no_machine=True)
    checker = ScenarioChecker(instance, audit)
    checker.check()
    if audit.violations:
        return audit.verdict()
    attempts = iter(checker.attempts)
    routes = [[entry for _ in route for entry in next(attempts)[-1:]] for route in instance.routes]
    return audit.verdict(lambda: order_metrics(instance, with_the_past(instance, routes), False) | checker.metrics())


def _checked(instance: ShopInstance, schedule: Schedule) -> tuple[Verdict, Limits | None]:
    audit = Audit(
        schedule, instance.document.calendar, allows_no_machine=Feature.STEPS_WITHOUT_MACHINE in instance.features
    )
    routes = audit.routes(steps(instance))
    if audit.violations:
        return audit.verdict(), None
    limits = None
    if not instance.has_only(OF_THE_GRAPH):
        routes = with_the_past(instance, routes)
        limits = Limits(instance, audit, [entry for route in routes for entry in route])
    checker = _Checker(instance, audit, limits)
    checker.check_jobs(routes)
    checker.check_resources()
    return audit.verdict(lambda: order_metrics(instance, routes, limits is None) | checker.metrics()), limits


def misfits(instance: ShopInstance, schedule: Schedule) -> list[str]:
    """The jobs that run past the horizon."""
    if instance.horizon is None:
        return []
    return list(dict.fromkeys(row["job"] for row in schedule if micro(row["end"]) > instance.horizon))


def unkept_limits(instance: ShopInstance, schedule: Schedule) -> dict[str, list[str]]:
    limits = _checked(instance, schedule)[1]
    return {limit: list(jobs) for limit, jobs in limits.unkept.items()} if limits else {}


class _Checker:
    def __init__(self, instance: ShopInstance, audit: Audit, limits: Limits | None) -> None:
        self._instance = instance
        self._limits = limits
        self._audit = audit
        self._work: dict[int, tuple[Entry, Operation, Option]] = {}
        self._on_machine: dict[str, list[Entry]] = defaultdict(list)
        self._holding: dict[str, list[Entry]] = defaultdict(list)
        self._attending: dict[str, list[Entry]] = defaultdict(list)
        """By operator. Each entry begins with its setup."""
        self._setup_time = self._setup_cost = self._busy_time = self._open_time = self._busy_without_machine = 0

    def check_jobs(self, routes: list[list[Entry]]) -> None:
        instance = self._instance
        audit = self._audit
        for job, (entries, operations) in enumerate(zip(routes, instance.routes, strict=True)):
            is_chain = self._limits is None
            if is_chain:
                audit.in_order(entries, instance.jobs.release[job])
            for part in instance.parts[job] if is_chain else ():
                self._check_part(routes[part][-1], instance.routes[part][-1].delay, entries[0])
            for place, (entry, operation) in enumerate(zip(entries, operations, strict=True), 1):
                if operation.ended is not None:
                    continue
                if operation.delay and is_chain and place < len(entries) and entries[place].start >= entry.end:
                    event = f"the delay after step {entry.step} is over"
                    audit.not_before(entries[place], entry.end + operation.delay, event)
                if (option := self._option_of(entry, operation)) is not None:
                    self._work[entry.number] = entry, operation, option
                    self._on_machine[entry.machine].append(entry)
                if operation.fixture:
                    self._holding[operation.fixture].append(entry)
        if instance.horizon is not None:
            self._check_horizon(instance.horizon)

    def check_resources(self) -> None:
        for name, machine in self._instance.machines.items():
            if name in self._on_machine:
                self._check_machine(machine, in_time_order(self._on_machine[name]))
        for entry in self._on_machine.get(NO_MACHINE, ()):
            work = _Work(*self._work[entry.number])
            self._check_hours(Resource("the plant", hours=self._instance.plant_hours), [work], work.option.time, 0)
        for name, entries in self._attending.items():
            self._check_operator(self._instance.operators[name], entries)
        for name, entries in self._holding.items():
            self._check_fixture(name, entries)
        if self._limits:
            self._limits.check()

    def metrics(self) -> dict[str, float]:
        return {
            "setup-time": plain(self._setup_time),
            "utilisation": share(
                self._busy_time - self._busy_before_the_start() - self._busy_without_machine, self._open_time
            ),
            "busy-time": plain(self._busy_time),
            "setup-cost": plain(self._setup_cost),
        }

    def _busy_before_the_start(self) -> int:
        early = {(entry.machine, entry.start, min(entry.end, 0)) for entry in self._audit.entries if entry.start < 0}
        machines = self._instance.machines
        return sum(
            machines[m].hours.worked(end) - machines[m].hours.worked(start) for m, start, end in early if m in machines
        )

    def _check_horizon(self, horizon: int) -> None:
        audit = self._audit
        for entry in audit.entries:
            if entry.end > horizon and not entry.is_reported:
                end, last = (audit.at(moment, is_end=True) for moment in (entry.end, horizon))
                audit.fault(f"{entry} ends at {end}, past the horizon of {last}")

    def _check_part(self, last: Entry, delay: int, first: Entry) -> None:
        if first.start < last.end + delay and not (first.is_reported and first.start >= last.end):
            self._audit.fault(
                f"job {last.job} is late for its assembly: {first} needs it at {self._audit.at(first.start)}, "
                f"but it is ready at {self._audit.at(last.end + delay, is_end=True)}"
            )

    def _option_of(self, entry: Entry, operation: Operation) -> Option | None:
        """Where a step needs no operator, the row's is the user's own remark."""
        if not self._instance.operators:
            for option in operation.options:
                if option.machine == entry.machine:
                    return option
        here = {option.operator: option for option in operation.options if option.machine == entry.machine}
        named = entry.cell("operator", Kind.NAME)
        if named in here or None in here:
            return here.get(named) or here[None]
        if entry.is_reported:
            # It has run there, whatever the instance allows today.
            operator = named if named in self._instance.operators else None
            return Option(entry.machine, operator, entry.end - entry.start)
        if not here:
            machines = _either([option.machine or "no machine" for option in operation.options])
            self._audit.fault(f"{entry} is on {entry.machine or 'no machine'}, but belongs on {machines}")
        else:
            has = "no operator" if named is None else f"the operator {named}"
            self._audit.fault(f"{entry} has {has}, but on {entry.machine} it needs {_either(list(map(str, here)))}")
        return None

    def _check_machine(self, machine: Resource, entries: list[Entry]) -> None:
        """A batch stands in the machine's order as its first member."""
        if self._instance.has_only(OF_THE_PAPER & ~Feature.SETUP_TABLE):
            self._check_bare_machine(machine, entries)
            return
        leaders = []
        lengths = []
        begins = []
        family = machine.family
        for batch in self._batches(machine, entries):
            entry, operation, option = batch[0]
            time = self._check_batch(machine, batch) if len(batch) > 1 else option.time
            setup_time = max(work.option.setup_time for work in batch)
            setup = self._instance.setups.between(family, operation.family, machine.name, setup_time)
            family = operation.family
            leaders.append(entry)
            lengths.append(setup.time)
            begins.append(self._check_hours(machine, batch, time, setup.time))
            self._setup_cost += setup.cost
        self._audit.on_machine(machine, leaders, lengths, begins)
        self._setup_time += sum(lengths)
        self._open_time += machine.hours.worked(max(0, *(entry.end for entry in entries)))

    def _check_bare_machine(self, machine: Resource, entries: list[Entry]) -> None:
        """Without setups, pauses or batches.

        Checking takes longer than a rule, so this common case has its own loop.
        """
        for entry in entries:
            time = self._work[entry.number][2].time
            if entry.end - entry.start != time:
                self._audit.lasts(entry, time)
            self._busy_time += entry.end - entry.start
        self._audit.on_machine(machine, entries, [0] * len(entries))
        self._open_time += max(0, *(entry.end for entry in entries))

    def _batches(self, machine: Resource, entries: list[Entry]) -> list[list[_Work]]:
        if machine.capacity is None:
            return [[_Work(*self._work[entry.number])] for entry in entries]
        batches: dict[str | int, list[_Work]] = defaultdict(list)
        for entry in entries:
            batches[entry.cell("batch", Kind.NAME) or entry.number].append(_Work(*self._work[entry.number]))
        return list(batches.values())

    def _check_batch(self, machine: Resource, batch: list[_Work]) -> int:
        """Returns how long it must last."""
        fault = self._audit.fault
        first, first_operation, _ = batch[0]
        name = f"batch {first.cell('batch', Kind.NAME)} on {machine.name}"
        time = max(work.option.time for work in batch)
        size = sum(work.operation.size for work in batch)
        if size > (room := machine.capacity or 0):
            fault(f"{name} is too full: its sizes add up to {plain(size)}, and its capacity is {plain(room)}")
        for entry, operation, option in batch:
            if (entry.start, entry.end) != (first.start, first.end):
                fault(f"{entry} and {first} are both in {name}, but do not start and end together")
            if operation.family != first_operation.family:
                families = (
                    f"{first} has {first_operation.family or 'none'}, and {entry} has {operation.family or 'none'}"
                )
                fault(f"{name} mixes families: {families}")
            if option.max_time is not None and time > option.max_time:
                fault(f"{name} lasts {plain(time)}, longer than the max_time {plain(option.max_time)} of {entry}")
        return time

    def _check_hours(self, machine: Resource, batch: list[_Work], time: int, setup: int) -> int:
        """Work advances only while the machine and all its operators are there. Returns when the setup begins."""
        audit = self._audit
        entry = batch[0].entry
        if machine.hours.never_pause and not (self._instance.operators or self._limits):
            audit.lasts(entry, time)
            self._busy_time += entry.end - entry.start
            return entry.start - setup
        people = {work.option.operator: work.entry for work in reversed(batch) if work.option.operator is not None}
        crew = [machine, *(self._instance.operators[name] for name in people)]
        uses = most_of([work.option.uses for work in batch]) if self._limits else ()
        setup_uses = most_of([work.option.setup_uses for work in batch]) if self._limits and setup else ()
        setup_hours = reduce(shared_hours, (member.hours for member in (*crew, *self._pools_as_crew(setup_uses))))
        crew += self._pools_as_crew(uses)
        hours: Hours = reduce(shared_hours, (member.hours for member in crew))
        if entry.is_reported:
            hours, setup_hours = (ALWAYS if each.never_open else each for each in (hours, setup_hours))
        if hours.never_open or setup_hours.never_open:
            names = ", ".join(member.name for member in crew[1:])
            audit.fault(f"{entry} is outside its calendar: {names} have no shift in common")
            return entry.start
        worked = hours.worked(entry.end) - hours.worked(entry.start)
        if hours.never_pause or entry.end < entry.start:
            audit.lasts(entry, time)
        elif not entry.is_reported:
            self._check_pauses(entry, crew, hours, worked, time)
        begin = setup_hours.before(entry.start, setup)
        if self._limits:
            self._limits.note_use(entry, uses, hours, entry.start, entry.end)
            self._limits.note_use(entry, setup_uses, setup_hours, begin, entry.start)
            for work in batch:
                self._limits.note(work.entry, Run(work.option, hours, begin))
            self._busy_without_machine += 0 if entry.machine else worked
        for name, own in people.items():
            self._attending[name].append(own._replace(start=entry.start if entry.is_reported else begin))
        self._busy_time += worked
        return begin

    def _pools_as_crew(self, uses: Amounts) -> list[Resource]:
        return [
            Resource(f"{plain(amount)} {name}", hours=hours_with(self._instance.pools[name], amount))
            for name, amount in uses
        ]

    def _check_pauses(self, entry: Entry, crew: list[Resource], hours: Hours, worked: int, time: int) -> None:
        audit = self._audit
        for verb, moment in (("starts", entry.start), ("ends", entry.end)):
            if not hours.is_open_at(moment):
                absent = next((member for member in crew if not member.hours.is_open_at(moment)), crew[-1])
                audit.fault(f"{entry} {verb} at {audit.at(moment)}, outside the calendar of {absent.name}")
                return
        if worked != time:
            paused = entry.end - entry.start - worked
            apart = f", besides {plain(paused)} outside its calendar" if paused else ""
            audit.fault(f"{entry} lasts {plain(worked)} on {entry.machine}{apart}, but needs {plain(time)}")

    def _check_operator(self, operator: Resource, entries: list[Entry]) -> None:
        audit = self._audit
        ordered = in_time_order(entries)
        audit.not_before(ordered[0], operator.available, f"{operator.name} is available")
        latest = ordered[0]
        for earlier, entry in pairwise(ordered):
            latest = earlier if earlier.end > latest.end else latest
            if entry.start < latest.end and not entry.may_overlap(latest):
                audit.fault(
                    f"operator {operator.name} is in two places at {audit.at(entry.start)}: at {latest} on "
                    f"{latest.machine}, and at {entry} on {entry.machine}, each with its setup"
                )
        for entry in ordered:
            audit.clear_of_downtime(operator, entry, entry.start)

    def _check_fixture(self, name: str, entries: list[Entry]) -> None:
        audit = self._audit
        free = [(moment, 0) for moment in sorted(self._instance.fixtures[name])]
        for entry in in_time_order(entries):
            moment, holder = free[0]
            if entry.start < moment:
                event = (
                    f"{audit.entries[holder - 1]} gives up fixture {name}" if holder else f"fixture {name} is available"
                )
                audit.not_before(
                    entry, moment, event, may_yield=not holder or entry.may_overlap(audit.entries[holder - 1])
                )
            heapq.heapreplace(free, (max(entry.end, moment) if holder else entry.end, entry.number))


def _either(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return " or ".join(distinct if len(distinct) <= _MOST_NAMES_SHOWN else [*distinct[:_MOST_NAMES_SHOWN], "..."])
