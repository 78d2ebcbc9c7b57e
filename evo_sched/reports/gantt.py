"""What a Gantt chart shows, whichever library draws it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from evo_sched.core.problem import Instance
from evo_sched.core.result import Result
from evo_sched.problems.shared.machines import natural_order
from evo_sched.reports.facts import Facts
from evo_sched.reports.wording import number, printable

# No red and no grey: they are kept for late jobs, setups and downtime.
PALETTE = (
    "#8ab6e0",
    "#f6c177",
    "#97d19a",
    "#c6ade3",
    "#7fd0cc",
    "#e9de7e",
    "#d9b29c",
    "#f0b9dc",
    "#b8cd78",
    "#a3a8f0",
    "#bfe3f5",
    "#ffdfb8",
)
LATE, INK = "#c81e1e", "#1c2733"
KINDS = {
    "work": (None, ""),
    "late job": (None, ""),
    "failed attempt": (None, "x"),
    "setup": ("#8d97a1", ""),
    "downtime": ("#e3e6e9", "/"),
}
"""Each kind of bar with its own colour, if it has one, and its hatching."""


class Bar(NamedTuple):
    kind: str
    lane: str
    start: float
    end: float
    colour: str
    label: str = ""
    details: tuple[str, ...] = ()


class Gantt:
    """Lanes are the machines, then the fixtures. The axis is working time, so nights and weekends take no room."""

    def __init__(self, result: Result, instance: Instance | None) -> None:
        self._facts = facts = Facts(result, instance)
        self._colours: dict[str, str] = {}
        self.end = max(row["end"] for row in result.schedule) or 1
        self.marks = {} if result.now is None else {"now": result.now}
        if result.objective == "total-penalty":
            self.marks["due date"] = result.metrics["due_date"]
        groups = defaultdict(list)
        for place, row in enumerate(result.schedule):
            groups[f"batch {row['batch']}" if "batch" in row and row["step"] == 1 else place].append(row)
        self.bars = [bar for rows in groups.values() for bar in self._bars(rows)]
        self.bars += [self._stop(row) for row in facts.document.table("downtime").rows if row["start"] < self.end]
        in_flow = result.problem == "flow-shop"
        machines = [printable(row["machine"]) for row in sorted(result.schedule, key=lambda row: row["step"])]
        lanes = dict.fromkeys(machines if in_flow else natural_order(machines))
        self.lanes = [*lanes, *natural_order(bar.lane for bar in self.bars if bar.lane not in lanes)]
        unit = facts.document.settings.get("time_unit")
        self.axis = "" if facts.calendar else f"time in {unit}s" if unit else "time"

    def ticks(self, most: int) -> dict[float, str] | None:
        """Clock times at round hours or days, or None without a calendar."""
        calendar = self._facts.calendar
        if not calendar:
            return None
        steps = (
            hours
            for hours in (0.25, 0.5, 1, 2, 4, 6, 12, *(24 * 2**n for n in range(24)))
            if self.end * calendar.unit / 3600 / hours <= most
        )
        step, last = timedelta(hours=next(steps, 2**28)), calendar.clock_time(self.end)
        origin = datetime.combine(calendar.start, datetime.min.time())
        moments = (origin + n * step for n in range(min((last - origin) // step + 1, 2000)))
        times = sorted({max(calendar.working_time(moment), 0) for moment in moments})
        kept = [
            time
            for time, later in zip(times, [*times[1:], 2 * self.end], strict=True)
            if later - time > 0.6 * self.end / most
        ]
        return {time: f"{calendar.clock_time(time):%H:%M\n%a %d %b}" for time in kept}

    def _bars(self, rows: list[dict[str, Any]]) -> Iterator[Bar]:
        """For one operation, or for all of a batch in the oven."""
        row = rows[0]
        job, own, lane = row["job"], self._facts.own_columns(row["job"], row["step"]), printable(row["machine"])
        group = row.get("batch") or own.get("product") or (own.get("family") if "attempt" in row else None) or job
        colour = self._colours.setdefault(str(group), PALETTE[len(self._colours) % len(PALETTE)])
        label = printable(f"batch {row['batch']}" if "batch" in row and row["step"] == 1 else job)
        details = tuple(map(printable, self._details(rows, own)))
        yield (bar := Bar(self._kind(row), lane, row["start"], row["end"], colour, label, details))
        if "fixture" in row:
            yield bar._replace(kind="work", lane=printable(f"fixture {row['fixture']}"))
        if setup := row.get("setup"):
            mask = printable(row.get("mask", ""))
            note = f"setup of {number(setup)} for {mask or label}"
            yield Bar("setup", lane, row["start"] - setup, row["start"], "", mask, (note,))

    def _kind(self, row: dict[str, Any]) -> str:
        if row.get("passed") is False:
            return "failed attempt"
        is_last = row["end"] == self._facts.spans[row["job"]][1]
        return "late job" if is_last and self._facts.lateness(row["job"]) > 0 else "work"

    def _details(self, rows: list[dict[str, Any]], own: dict[str, Any]) -> Iterator[str]:
        facts, row, job = self._facts, rows[0], rows[0]["job"]
        yield ", ".join(member["job"] for member in rows[:12]) + ", ..." * (len(rows) > 12)
        yield f"step {row['step']} on {row['machine']}"
        yield self._span(row)
        yield from (f"{name} {row[name]}" for name in ("batch", "fixture", "mask", "attempt") if name in row)
        if job in facts.due:
            late = facts.lateness(job)
            yield f"due {facts.text(facts.due[job], is_end=True)}" + f", late by {number(late)}" * (late > 0)
        yield from (f"{name}: {str(cell)[:60]}" for name, cell in list(own.items())[:6] if len(rows) == 1)

    def _stop(self, row: dict[str, Any]) -> Bar:
        lane, end = printable(row["machine"]), min(row["end"], self.end)
        return Bar("downtime", lane, row["start"], end, "", "", ("downtime", self._span(row)))

    def _span(self, row: dict[str, Any]) -> str:
        return f"{self._facts.text(row['start'])} to {self._facts.text(row['end'], is_end=True)}"
