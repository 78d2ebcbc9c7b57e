"""Each job's start, completion, due date, lateness and own columns, as all exports show them."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from datetime import date, datetime, timedelta
from functools import cache
from typing import Any

from evo_sched import problems
from evo_sched.calendars.ticks import micro, plain
from evo_sched.model.instance import Instance
from evo_sched.model.presentation import Presentation
from evo_sched.model.result import Result
from evo_sched.model.row_timing import MADE_BEFORE, OUT_OF_TURN, WORK_TIME, Row, RowTiming, wall_time
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.machines import natural_order
from evo_sched.reading.plan_columns import OWN, REPORTS
from evo_sched.reading.plan_sheets import EXACT
from evo_sched.reading.tables.document import Document
from evo_sched.reports.wording import length_text, number

_WORTH_SHOWING = {"family", "product", "quantity"}
_SHORT_UNITS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_RESERVED = {
    "step",
    "machine",
    "setup",
    "batch",
    "mask",
    "fixture",
    "attempt",
    "passed",
    "actual",
    "past",
    OUT_OF_TURN,
    MADE_BEFORE,
    WORK_TIME,
    *REPORTS,
    *EXACT,
    *EXACT.values(),
}


def _stem_of(name: str) -> str:
    return name.rstrip("0123456789").rstrip(" -_#")


def presentation_of(result: Result) -> Presentation:
    """A stored result is shown even where its problem's package is not installed."""
    return problems.named(result.problem).presentation if result.problem in problems.names() else Presentation()


class JobFacts:
    def __init__(self, result: Result, instance: Instance | None) -> None:
        self.document = document = instance.document if instance else Document({})
        self.calendar = document.calendar
        self.unit = _SHORT_UNITS.get(str(document.settings.get("time_unit")))
        self.timing = problems.named(result.problem).timekeeper(instance) if instance else RowTiming(document)
        self.attended = {(row["job"], row["step"]) for row in result.schedule if "operator" in row}
        self.spans: dict[str, tuple[float, float]] = {}
        self.presentation = presentation_of(result)
        self._ends: dict[str, tuple[Row, Row]] = {}
        for row in sorted(result.schedule, key=lambda row: (row["end"], row.get("end_at", ""))):
            first, _ = self._ends.get(row["job"], (row, row))
            self._ends[row["job"]] = row if row["start"] < first["start"] else first, row
        for job, (first, last) in sorted(self._ends.items(), key=lambda entry: entry[1][0]["start"]):
            self.spans[job] = first["start"], last["end"]
        # An order that the old plan did not have cannot have waited before now.
        self._releases = {
            line["job"]: result.now or 0 for line in result.promises or () if "old_completion" not in line
        }
        metric = self.presentation.common_due_dates.get(result.objective)
        self.chosen_due_date = result.metrics.get(metric) if metric else None
        """Where the objective sets one for all jobs."""
        common = self.chosen_due_date if metric else document.settings.get("due_date")
        self.due = {} if common is None else dict.fromkeys(self.spans, common)
        self._by_step: dict[tuple[str, int | None], dict[str, Any]] = defaultdict(dict)
        schema = problems.named(result.problem).schema_for(document) if instance else None
        for spec in (spec for spec in (schema.tables if schema else ()) if spec.columns[0].name == "job"):
            table = document.table(spec.name)
            read = set(table.columns) - set(table.carried) - _WORTH_SHOWING
            counts = Counter[str]()
            for row in table.rows:
                counts[row["job"]] += 1
                step = None if spec.key == ("job",) else row.get("step", counts[row["job"]])
                self._by_step[row["job"], step] |= {name: cell for name, cell in row.items() if name not in read}
                if "release" in row and "release" in read and (spec.key or document.format < 3):
                    self._releases[row["job"]] = max(row["release"], self.release(row["job"]))
                if "due" in row and not metric:
                    self.due[row["job"]] = row["due"]
        self._due_date = cache(self._find_due_date)
        self._by_job = self._shared_by_all_steps()
        self._add_lots()
        self._add_routes_own()

    def own_columns(self, job: str, step: int | None = None) -> dict[str, Any]:
        return self._by_job.get(job, {}) | self._by_step.get((job, step), {})

    def beside(self, row: dict[str, Any], job: str, step: int | None = None) -> dict[str, Any]:
        """The row with the user's columns, each of which keeps its name unless the schedule needs that."""
        own = self.own_columns(job, step).items()
        return row | {name + OWN if name in row or name.lower() in _RESERVED else name: cell for name, cell in own}

    def lateness(self, job: str) -> float:
        return plain(micro(self.spans[job][1]) - micro(self.due.get(job, self.spans[job][1])))

    def shown(self, time: float, *, is_end: bool = False) -> float | datetime:
        return self.calendar.clock_time(time, is_end=is_end) if self.calendar else time

    def shown_in(self, row: Row, end: str) -> float | datetime:
        """A row's start or end. The past may lie where today's calendar has no numbers for it."""
        wall = wall_time(row, end) if self.calendar and (row.get("actual") or row.get("past")) else None
        return wall or self.shown(row[end], is_end=end == "end")

    def shown_start(self, job: str) -> float | datetime:
        return self.shown_in(self._ends[job][0], "start")

    def shown_completion(self, job: str) -> float | datetime:
        return self.shown_in(self._ends[job][1], "end")

    def shown_due(self, job: str) -> float | date:
        return self._due_date(job)[0]

    def late_by(self, job: str) -> timedelta:
        """On the wall. For an instance with dates."""
        return self.shown_completion(job) - self._due_date(job)[1]

    def late_text(self, job: str) -> str:
        return length_text(self.late_by(job)) if self.calendar else number(self.lateness(job))

    def slack_text(self, job: str) -> str:
        """Empty for a job that is late, or has no due date."""
        if job not in self.due or self.lateness(job) > 0:
            return ""
        return length_text(self.late_by(job)) if self.calendar else number(-self.lateness(job))

    def in_users_order(self, kind: str, names: Iterable[str]) -> list[str]:
        """Machines or operators as their table lists them. Without one, like names stand where the first is met."""
        listed = self._named_in(kind, f"{kind}s")
        stems = numbered(map(_stem_of, self._named_in(kind, f"{kind}s", "routes", "operations")))
        unknown = len(listed) + len(stems)

        def place(name: str) -> int:
            stem = _stem_of(name)
            return listed.get(name, listed.get(stem, len(listed) + stems.get(stem, unknown)))

        return sorted(natural_order(names), key=place)

    def _named_in(self, kind: str, *tables: str) -> dict[str, int]:
        cells = dict.fromkeys(
            str(row[kind]) for name in tables for row in self.document.table(name).rows if kind in row
        )
        return numbered(name.strip() for cell in cells for name in cell.split("|"))

    def release(self, job: str) -> float:
        return self._releases.get(job, 0)

    def batch_of(self, row: Row) -> Hashable | None:
        return f"batch {row['batch']}" if row["step"] == self.presentation.batch_step else self.timing.batch_of(row)

    def _find_due_date(self, job: str) -> tuple[Any, Any]:
        """As it was typed, and as a moment."""
        typed = self.document.due_dates.get(self.timing.order_of(job))
        if typed and self.calendar and abs(self.calendar.working_time(typed[1]) - self.due[job]) < 1e-5:
            return typed
        return (self.shown(self.due[job], is_end=True),) * 2

    def _add_lots(self) -> None:
        """A lot has what its order has."""
        for job in self.spans:
            if (order := self.timing.order_of(job)) != job:
                self._by_job[job] = {
                    name: cell for name, cell in self._by_job.get(order, {}).items() if name != "quantity"
                }
                for by_job in (self.due, self._releases):
                    by_job |= {job: by_job[order]} if order in by_job else {}

    def _add_routes_own(self) -> None:
        """The user's columns of a route, such as a step's description, go to every job that follows it."""
        table = self.document.table("routes")
        counts = Counter[str]()
        by_product = defaultdict(list)
        for row in table.rows if table.carried else ():
            counts[row["product"]] += 1
            own = {name: row[name] for name in table.carried if name in row}
            by_product[row["product"]].append((row.get("step", counts[row["product"]]), own))
        for job, cells in self._by_job.items():
            for step, own in by_product.get(cells.get("product", ""), ()):
                self._by_step[job, step] = own | self._by_step[job, step]

    def _shared_by_all_steps(self) -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for (job, _), cells in self._by_step.items():
            for name, cell in cells.items():
                found[job][name].append(cell)
        return {
            job: {name: cells[0] for name, cells in own.items() if cells.count(cells[0]) == len(cells)}
            for job, own in found.items()
        }
