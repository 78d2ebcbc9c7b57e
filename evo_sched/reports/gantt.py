"""What a Gantt chart shows, whichever library draws it."""

from collections import defaultdict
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
        for row in facts.document.table("downtime").rows:
            span = f"{facts.text(row['start'])} to {facts.text(row['end'], is_end=True)}"
            if row["start"] < self.end:
                self.bars.append(
                    Bar(
                        "downtime",
                        printable(row["machine"]),
                        row["start"],
                        min(row["end"], self.end),
                        "",
                        "",
                        ("downtime", span),
                    )
                )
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

    def _bars(self, rows: list[dict[str, Any]]) -> list[Bar]:
        facts, row = self._facts, rows[0]
        job, own = row["job"], facts.own_columns(row["job"], row["step"])
        group = row.get("batch") or own.get("product") or (own.get("family") if "attempt" in row else None) or job
        colour = self._colours.setdefault(str(group), PALETTE[len(self._colours) % len(PALETTE)])
        details = [
            ", ".join(r["job"] for r in rows[:12]) + ", ..." * (len(rows) > 12),
            f"step {row['step']} on {row['machine']}",
        ]
        details.append(f"{facts.text(row['start'])} to {facts.text(row['end'], is_end=True)}")
        details += [f"{name} {row[name]}" for name in ("batch", "fixture", "mask", "attempt") if name in row]
        late = facts.lateness(job)
        if job in facts.due:
            details.append(f"due {facts.text(facts.due[job], is_end=True)}" + f", late by {number(late)}" * (late > 0))
        details += [f"{name}: {str(cell)[:60]}" for name, cell in list(own.items())[:6] if len(rows) == 1]
        kind = (
            "failed attempt"
            if row.get("passed") is False
            else "late job"
            if late > 0 and row["end"] == facts.spans[job][1]
            else "work"
        )
        label = (
            f"batch {row['batch']}"
            if "batch" in row and row["step"] == 1
            else " ".join([job, row.get("mask", "")]).strip()
        )
        bar = Bar(
            kind,
            printable(row["machine"]),
            row["start"],
            row["end"],
            colour,
            printable(label),
            tuple(map(printable, details)),
        )
        bars = (
            [bar, bar._replace(kind="work", lane=printable(f"fixture {row['fixture']}"))] if "fixture" in row else [bar]
        )
        if setup := row.get("setup"):
            bars.append(
                Bar(
                    "setup",
                    bar.lane,
                    row["start"] - setup,
                    row["start"],
                    "",
                    "",
                    (f"setup of {number(setup)} for {bar.label}",),
                )
            )
        return bars
