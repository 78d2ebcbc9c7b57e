"""Feasibility checks and metrics that all checkers share. Plain Python on exact numbers, with no decoder's code."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from evo_sched.calendars.ticks import LARGEST, MICRO, micro, plain, rounded
from evo_sched.calendars.working_time import Calendar, moment_text
from evo_sched.errors import InputError, quoted, suggestion
from evo_sched.model.row_timing import MADE_BEFORE, OUT_OF_TURN, WORK_TIME
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.machines import Machine
from evo_sched.reading.cells.parsing import CellError, read_cell
from evo_sched.reading.tables.schema import Kind

Key = TypeVar("Key", bound=Hashable)
_FURTHER = {"setup": Kind.DURATION, "attempt": Kind.COUNT, "passed": Kind.FLAG, "actual": Kind.FLAG, "past": Kind.FLAG}
_FURTHER |= {OUT_OF_TURN: Kind.FLAG, MADE_BEFORE: Kind.AMOUNT, WORK_TIME: Kind.DURATION}


class Entry(NamedTuple):
    """One row of a schedule, with times in millionths."""

    job: str
    step: int
    machine: str
    start: int
    end: int
    row: Mapping[str, Any]
    number: int

    def __str__(self) -> str:
        return f"job {self.job} step {self.step}"

    @property
    def is_reported(self) -> bool:
        """Whether the row tells what really happened, which may differ from what the instance expects."""
        return ("actual" in self.row and self.cell("actual", Kind.FLAG) is True) or self.is_past

    @property
    def is_past(self) -> bool:
        """Whether it is over without a report, so that its times are only the best guess."""
        return "past" in self.row and self.cell("past", Kind.FLAG) is True

    def may_overlap(self, other: "Entry") -> bool:
        """No fact is refused for the sake of a guess."""
        return (self.is_past and other.is_reported) or (other.is_past and self.is_reported)

    def cell(self, column: str, kind: Kind) -> Any:
        """A further column of the row, or None where it is empty."""
        return None if self.row.get(column) in (None, "") else _cell(self.row, self.number, column, kind)


def _cell(row: Mapping[str, Any], number: int, column: str, kind: Kind) -> Any:
    if row.get(column) in (None, ""):
        raise InputError(f"Schedule row {number} has no {column}.")
    try:
        return read_cell(row[column], kind)
    except CellError as error:
        raise InputError(f"Schedule row {number}, column {column}: {error}") from None


class Audit:
    """A schedule's entries, and the violations found so far."""

    def __init__(
        self, schedule: Schedule, calendar: Calendar | None = None, *, allows_no_machine: bool = False
    ) -> None:
        self._allows_no_machine = allows_no_machine
        self._calendar = calendar
        self.violations: list[str] = []
        self.entries = [self._entry(row, number) for number, row in enumerate(schedule, 1)]

    def _entry(self, row: Any, number: int) -> Entry:
        if type(row) is dict:
            job = row.get("job", "")
            step = row.get("step", "")
            machine = row.get("machine", "")
            start, end = row.get("start", ""), row.get("end", "")
            # Most rows are already as they should be, and reading cell by cell would take longer than a rule does.
            is_typed = type(job) is type(machine) is str and type(step) is type(start) is type(end) is int
            if is_typed and 0 <= start <= end <= LARGEST and job == job.strip() != "" != machine == machine.strip():
                return tuple.__new__(Entry, (job, step, machine, start * MICRO, end * MICRO, row, number))
        if not isinstance(row, Mapping):
            raise InputError(f"Schedule row {number} must map column names to values, not {quoted(row)}.")
        job = _cell(row, number, "job", Kind.NAME)
        is_without = self._allows_no_machine and (row.get("machine") in (None, "") or row["machine"] != row["machine"])
        machine = "" if is_without else _cell(row, number, "machine", Kind.NAME)
        step = _cell(row, number, "step", Kind.COUNT) if "step" in row else 1
        start, end = _cell(row, number, "start", Kind.DUE_DATE), _cell(row, number, "end", Kind.DUE_DATE)
        entry = Entry(job, step, machine, micro(start), micro(end), row, number)
        if start < 0 and not entry.is_reported:
            origin = f"the plan's start at {self.at(0)}" if self._calendar else "time 0"
            self.fault(f"{entry} starts at {self.at(entry.start)}, before {origin}")
        return entry

    def at(self, moment: int, *, is_end: bool = False) -> str:
        return moment_text(self._calendar, moment, is_end=is_end)

    def fault(self, text: str) -> None:
        self.violations.append(f"{text[0].upper()}{text[1:]}.")

    def routes(self, steps: Mapping[str, Sequence[int]]) -> list[list[Entry]]:
        """Each job's entries in route order. Complete only if no violation has been found."""
        found: dict[str, dict[int, Entry | None]] = {job: dict.fromkeys(route) for job, route in steps.items()}
        for entry in self.entries:
            if (route := found.get(entry.job)) is None:
                self.unknown_job(entry, steps)
            elif entry.step not in route:
                self.fault(f"job {entry.job} has no step {entry.step}")
            elif route[entry.step]:
                self.fault(f"{entry} is scheduled twice")
            else:
                route[entry.step] = entry
        for job, route in found.items():
            for step in () if all(route.values()) else (step for step in route if not route[step]):
                self.fault(f"job {job} step {step} is missing")
        return [list(filter(None, route.values())) for route in found.values()]

    def unknown_job(self, entry: Entry, known: Iterable[str]) -> None:
        hint = suggestion(entry.job, known) if len(self.violations) < 20 else ""
        self.violations.append(f"Job {entry.job} is not in the instance.{hint}")

    def lasts(self, entry: Entry, time: int) -> None:
        if entry.end - entry.start != time and not (entry.is_reported and entry.start <= entry.end):
            self.fault(f"{entry} lasts {plain(entry.end - entry.start)} on {entry.machine}, but needs {plain(time)}")

    def not_before(self, entry: Entry, moment: int, event: str, *, may_yield: bool = True) -> None:
        """What the instance expects yields to what is reported, but nothing is ever in two places at once."""
        if entry.start < moment and not (entry.is_reported and may_yield):
            self.fault(f"{entry} starts at {self.at(entry.start)}, before {event} at {self.at(moment, is_end=True)}")

    def in_order(self, route: Sequence[Entry], release: int = 0) -> None:
        if release:
            self.not_before(route[0], release, "its release")
        for earlier, later in pairwise(route):
            if later.start < earlier.end:
                self.not_before(later, earlier.end, f"step {earlier.step} ends", may_yield=False)

    def one_at_a_time(self, entries: Iterable[Entry], resource: str) -> None:
        self._in_turn(in_time_order(entries), resource)

    def _in_turn(self, ordered: Iterable[Entry], resource: str) -> None:
        latest = None
        for entry in ordered:
            if latest and entry.start < latest.end and not entry.may_overlap(latest):
                self.fault(f"{entry} overlaps {latest} on {resource} at {self.at(entry.start)}")
            if not latest or entry.end > latest.end:
                latest = entry

    def on_machine(
        self, machine: Machine, entries: Sequence[Entry], setups: Sequence[int], begins: Sequence[int] = ()
    ) -> None:
        """Entries in time order, each with the setup that it needs, against the machine's other work and its stops.

        `begins` says when each setup begins, where it may have paused on its way.
        """
        self._in_turn(entries, machine.name)
        if entries:
            self.not_before(entries[0], machine.available, f"{machine.name} is available")
        free = machine.available
        begins = begins or [entry.start - setup for entry, setup in zip(entries, setups, strict=True)]
        for entry, setup, begin in zip(entries, setups, begins, strict=True):
            if begin < free <= entry.start:
                event = f"its setup of {plain(setup)} on {machine.name} can be done"
                if begin == entry.start - setup:
                    self.not_before(entry, free + setup, event)
                elif not entry.is_reported:
                    self.fault(f"{entry} starts at {self.at(entry.start)}, before {event} within its calendar")
            stated = entry.cell("setup", Kind.DURATION) if "setup" in entry.row else None
            if stated is not None and micro(stated) != setup and not entry.is_reported:
                self.fault(f"{entry} states a setup of {stated}, but needs {plain(setup)}")
            if machine.downtime:
                self.clear_of_downtime(machine, entry, begin)
            if entry.end > free:
                free = entry.end

    def clear_of_downtime(self, machine: Machine, entry: Entry, begin: int) -> None:
        for start, end in machine.downtime:
            if begin < end and start < entry.end and not entry.is_reported:
                what = f"{entry}, with its setup," if begin < entry.start else entry
                span = f"from {self.at(start)} to {self.at(end, is_end=True)}"
                self.fault(f"{what} overlaps the downtime of {machine.name} {span}")

    def verdict(self, metrics: Callable[[], dict[str, float]] = dict) -> Verdict:
        return Verdict(self.violations) if self.violations else Verdict([], metrics())


def tidy(schedule: Schedule) -> Schedule:
    """A feasible schedule of anyone's making, with names as text, times as numbers and a step in every row."""
    return [
        {name: cell for name, cell in e.row.items() if cell not in (None, "")}
        | {"job": e.job, "step": e.step, "machine": e.machine, "start": plain(e.start), "end": plain(e.end)}
        | {name: e.cell(name, kind) for name, kind in _FURTHER.items() if e.row.get(name) not in (None, "")}
        for e in Audit(schedule, allows_no_machine=True).entries
    ]


def in_time_order(entries: Iterable[Entry]) -> list[Entry]:
    """Entries without length at one moment keep the schedule's own order."""
    return sorted(entries, key=attrgetter("start", "end", "number"))


def grouped(entries: Iterable[Entry], key: Callable[[Entry], Key]) -> dict[Key, list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return groups


def share(part: int, whole: int) -> float:
    return rounded(Fraction(part, whole)) if whole else 0


def job_metrics(jobs: Jobs, completions: Sequence[int]) -> dict[str, float]:
    """Every ordinary objective that the jobs have the data for."""
    if jobs.counts:
        completions = [completions[job] for job in jobs.counted]
        jobs = jobs.some(jobs.counted)
    count = len(jobs)
    metrics = {
        "makespan": plain(max(completions)),
        "total-completion": plain(sum(completions)),
        "mean-completion": share(sum(completions), count * MICRO),
    }
    facts = zip(completions, jobs.due, jobs.weight, strict=True)
    dated = [(end - due, weight) for end, due, weight in facts if due is not None]
    if dated:
        tardiness = sum(max(lateness, 0) for lateness, _ in dated)
        metrics["total-tardiness"] = plain(tardiness)
        metrics["mean-tardiness"] = share(tardiness, count * MICRO)
        metrics["weighted-tardiness"] = share(sum(max(late, 0) * weight for late, weight in dated), MICRO**2)
        metrics["tardy-jobs"] = sum(lateness > 0 for lateness, _ in dated)
        metrics["max-lateness"] = plain(max(lateness for lateness, _ in dated))
        metrics["max-tardiness"] = max(metrics["max-lateness"], 0)
    flows = [end - arrival for end, arrival in zip(completions, jobs.arrival, strict=True)]
    return metrics | {
        "total-flow-time": plain(sum(flows)),
        "mean-flow-time": share(sum(flows), count * MICRO),
        "weighted-flow-time": share(
            sum(flow * weight for flow, weight in zip(flows, jobs.weight, strict=True)), MICRO**2
        ),
        "max-flow-time": plain(max(flows)),
    }
