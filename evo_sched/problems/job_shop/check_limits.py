"""The checker's part for what lies between steps, and for windows, holding, pools and stock."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from evo_sched.calendars.open_hours import Hours
from evo_sched.calendars.ticks import plain
from evo_sched.problems.job_shop.instance import Operation, Option, ShopInstance
from evo_sched.problems.job_shop.pools import Amounts
from evo_sched.problems.shared.audit import Audit, Entry, in_time_order
from evo_sched.reading.tables.schema import Kind

_MOST_NAMED = 6


class Run(NamedTuple):
    """How a row was worked."""

    option: Option
    hours: Hours
    begin: int
    """Of its setup."""


class _Use(NamedTuple):
    begin: int
    end: int
    amount: int
    entry: Entry | None


class Limits:
    """The entries are in the order of the instance's operations. `check` comes after every row is noted."""

    def __init__(self, instance: ShopInstance, audit: Audit, entries: list[Entry]) -> None:
        self._instance = instance
        self._audit = audit
        self._entries = entries
        self._runs: dict[int, Run] = {}
        self._uses: dict[str, list[_Use]] = defaultdict(list)
        self.unkept: dict[str, dict[str, None]] = defaultdict(dict)
        """The jobs that break each of the limits which a search may fail to keep."""

    def note(self, entry: Entry, run: Run) -> None:
        self._runs[entry.number] = run

    def note_use(self, entry: Entry, amounts: Amounts, hours: Hours, begin: int, end: int) -> None:
        for name, amount in amounts:
            self._uses[name] += [_Use(*stretch, amount, entry) for stretch in hours.stretches(begin, end)]

    def check(self) -> None:
        instance = self._instance
        leaves: dict[int, int] = {}
        jobs = (job for job, route in enumerate(instance.routes) for _ in route)
        for job, entry, operation, earlier in zip(
            jobs, self._entries, instance.operations, instance.before, strict=True
        ):
            if operation.ended is None:
                self._check_window(job, entry, operation)
                for number in earlier:
                    self._check_link(self._entries[number], instance.operations[number], entry)
                    if instance.operations[number].hold:
                        leaves[number] = max(leaves.get(number, 0), entry.start - instance.operations[number].delay)
        self._check_holding(leaves)
        for name, uses in self._uses.items():
            self._check_pool(name, uses)
        for name in instance.stock:
            self._check_stock(name)

    def _break(self, limit: str, entry: Entry, text: str) -> None:
        if not entry.is_reported:
            self.unkept[limit][entry.job] = None
            self._audit.fault(text)

    def _check_window(self, job: int, entry: Entry, operation: Operation) -> None:
        audit = self._audit
        jobs = self._instance.jobs
        audit.not_before(entry, max(jobs.release[job], operation.release), "its release")
        if jobs.latest_end and (latest := jobs.latest_end[job]) is not None and entry.end > latest:
            end, last = (audit.at(moment, is_end=True) for moment in (entry.end, latest))
            self._break("latest_end", entry, f"{entry} ends at {end}, past its job's latest_end of {last}")
        if not (operation.can_pause or entry.is_reported) and (run := self._runs.get(entry.number)):
            wall = self._instance.wall_hours
            on_the_wall = wall.moment(entry.end, is_end=True) - wall.moment(entry.start)
            if max(entry.end - entry.start, on_the_wall) > run.hours.worked(entry.end) - run.hours.worked(entry.start):
                audit.fault(f"{entry} pauses between {audit.at(entry.start)} and its end, but has can_pause = no")

    def _check_link(self, earlier: Entry, operation: Operation, entry: Entry) -> None:
        audit = self._audit
        name = f"step {earlier.step}" if earlier.job == entry.job else f"its part {earlier.job}"
        run = self._runs.get(entry.number)
        if operation.transfer:
            self._check_transfer(earlier, operation, entry)
        elif entry.start < earlier.end:
            audit.not_before(entry, earlier.end, f"{name} ends", may_yield=False)
        else:
            audit.not_before(entry, earlier.end + operation.delay, f"the delay after {name} is over")
        # Work that is begun as a shift ends still waits for the next.
        begun = run.hours.moment(run.hours.worked(entry.start)) if run and run.option.time else entry.start
        if operation.max_wait is not None and (wait := begun - earlier.end - operation.delay) > operation.max_wait:
            text = (
                f"{entry} waits for {plain(wait)} after {name}, longer than the max_wait of {plain(operation.max_wait)}"
            )
            self._break("max_wait", entry, text)

    def _check_transfer(self, earlier: Entry, operation: Operation, entry: Entry) -> None:
        audit = self._audit
        if giver := self._runs.get(earlier.number):
            first = min(giver.hours.after(earlier.start, giver.option.lead), earlier.end) + operation.delay
            audit.not_before(entry, first, f"step {earlier.step} passes on its first pieces")
        if (taker := self._runs.get(entry.number)) and not entry.is_reported:
            last = earlier.end + operation.delay + taker.option.time_for(operation.transfer or 0)
            if entry.end < last:
                end, due = (audit.at(moment, is_end=True) for moment in (entry.end, last))
                audit.fault(
                    f"{entry} ends at {end}, before the last pieces of step {earlier.step} can be done at {due}"
                )

    def _check_holding(self, leaves: dict[int, int]) -> None:
        by_machine = defaultdict(list)
        for entry in self._entries if leaves else ():
            by_machine[entry.machine].append(entry)
        leaving = {self._entries[number].number: moment for number, moment in leaves.items()}
        for machine, entries in by_machine.items():
            holder, until = None, 0
            for batch in _by_batch(in_time_order(entries)):
                first = batch[0]
                run = self._runs.get(first.number)
                if holder and run and run.begin < until:
                    moments = f"at {self._audit.at(run.begin)}, but {holder} holds it until {self._audit.at(until)}"
                    self._break("hold", first, f"{first} needs {machine} {moments}")
                for entry in batch:
                    if leaving.get(entry.number, 0) > max(until, entry.end):
                        holder, until = entry, leaving[entry.number]

    def _check_pool(self, name: str, uses: list[_Use]) -> None:
        """Reports the first excess that planned work has a part in."""
        pool = self._instance.pools[name]
        uses = [*uses, *(_Use(*taken, None) for taken in pool.taken)]
        span = min((use.begin for use in uses), default=0), max((use.end for use in uses), default=0)
        away = [_Use(begin, end, pool.capacity - level, None) for begin, end, level in pool.on_duty(*span)]
        events = [
            (moment, is_begin, use) for use in (*uses, *away) for is_begin, moment in enumerate((use.end, use.begin))
        ]
        level = 0
        at_work: dict[int, Entry] = {}
        for moment, is_begin, use in sorted(events, key=lambda event: event[:2]):
            level += use.amount if is_begin else -use.amount
            if use.entry and not use.entry.is_reported:
                at_work.pop(use.entry.number, None)
                at_work |= {use.entry.number: use.entry} if is_begin else {}
            if is_begin and level > pool.capacity and at_work:
                names = ", ".join(map(str, list(at_work.values())[:_MOST_NAMED]))
                excess = plain(level - pool.capacity)
                self._audit.fault(
                    f"at {self._audit.at(moment)}, work takes {excess} more of the pool {name} than is on duty: {names}"
                )
                return

    def _check_stock(self, name: str) -> None:
        deliveries = self._instance.stock[name]
        pairs = zip(self._entries, self._instance.operations, strict=True)
        takings = [(entry, amount) for entry, op in pairs for material, amount in op.consumes if material == name]
        taken = 0
        for entry, amount in sorted(takings, key=lambda taking: (taking[0].start, not taking[0].is_reported)):
            taken += amount
            short = taken - sum(quantity for moment, quantity in deliveries if moment <= entry.start)
            if short > 0 and not entry.is_reported:
                self._audit.fault(
                    f"{entry} starts at {self._audit.at(entry.start)}, when {name} is short by {plain(short)}"
                )
                return


def _by_batch(entries: list[Entry]) -> Iterator[list[Entry]]:
    batches = defaultdict(list)
    for entry in entries:
        batches[entry.cell("batch", Kind.NAME) or (entry.number,), entry.start].append(entry)
    yield from batches.values()
