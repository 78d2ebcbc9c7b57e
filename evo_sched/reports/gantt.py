"""What a Gantt chart shows, whichever library draws it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from evo_sched.core.calendar import DAY
from evo_sched.core.hours import Hours
from evo_sched.core.numbers import micro, plain
from evo_sched.core.problem import Instance
from evo_sched.core.result import Result
from evo_sched.core.timekeeper import Hold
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
LATE, INK, _SETUP = "#c81e1e", "#1c2733", "#8d97a1"
KINDS = {
    "closed": ("#eef0f2", ""),
    "pause": (None, ""),
    "work": (None, ""),
    "batch": (None, ""),
    "late job": (None, ""),
    "failed attempt": (None, "x"),
    "setup": (_SETUP, ""),
    "downtime": ("#e3e6e9", "/"),
}
"""Each kind of bar with its own colour, if it has one, and its hatching. They are drawn in this order."""
OUTLINES = {"late job": (LATE, 2.0), "batch": (INK, 1.0), "closed": ("white", 0.0), "pause": ("white", 0.0)}
"""The colour and width of those that are not thin and white."""
HEIGHTS = dict.fromkeys(KINDS, 0.76) | {"closed": 1.0, "pause": 0.12, "setup": 0.4}
_MOST_PAUSES = 6000
"""With more, they would be thinner than a line."""


class Bar(NamedTuple):
    kind: str
    lane: str
    start: float
    end: float
    colour: str
    label: str = ""
    details: tuple[str, ...] = ()


class Gantt:
    """Lanes are the machines, then fixtures and operators. Under the working clock, nights take no room."""

    def __init__(self, result: Result, instance: Instance | None) -> None:
        self._facts = facts = Facts(result, instance)
        self._colours: dict[str, str] = {}
        self.end = max(row["end"] for row in result.schedule) or 1
        self.marks = {} if result.now is None else {"now": result.now}
        if result.objective == "total-penalty":
            self.marks["due date"] = result.metrics["due_date"]
        groups: dict[object, list[dict[str, Any]]] = defaultdict(list)
        for place, row in enumerate(result.schedule):
            is_in_oven = result.problem == "batch-flow" and row["step"] == 1
            groups[f"batch {row['batch']}" if is_in_oven else facts.keeper.batch_of(row) or place].append(row)
        self._is_batch_flow = result.problem == "batch-flow"
        self._holds: dict[str, Hold] = {}
        self._shows_pauses = self._weeks() * len({row["machine"] for row in result.schedule}) * 7 < _MOST_PAUSES
        self.bars = [bar for rows in groups.values() for bar in self._bars(rows)]
        for hold, stops in facts.keeper.downtime().items():
            self.bars += [
                self._stop(hold, *map(plain, stop)) for stop in stops if stop[0] < min(micro(self.end), stop[1])
            ]
        for lane, hold in self._holds.items() if self._shows_pauses else ():
            self.bars += [
                Bar("closed", lane, plain(begin), plain(end), "")
                for begin, end in facts.keeper.closed(hold, micro(self.end))
            ]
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

    def _weeks(self) -> float:
        return self.end * self._facts.calendar.unit / (7 * DAY) if self._facts.calendar else 0

    def _lane(self, hold: Hold) -> str:
        lane = printable(hold[1] if hold[0] == "machine" else " ".join(hold))
        self._holds[lane] = hold
        return lane

    def _bars(self, rows: list[dict[str, Any]]) -> Iterator[Bar]:
        """For one operation, or for all of a batch, in the lane of each resource that it holds."""
        row, hours = rows[0], self._facts.keeper.hours(rows)
        job, own = row["job"], self._facts.own_columns(row["job"], row["step"])
        is_batch = row["step"] == 1 if self._is_batch_flow else len(rows) > 1
        colour = self._colours.setdefault(self._colour_group(rows, own), PALETTE[len(self._colours) % len(PALETTE)])
        label = printable(f"batch {row['batch']}" if is_batch else job)
        crew = dict.fromkeys(
            (kind, str(each[kind])) for kind in ("machine", "operator") for each in rows if kind in each
        )
        fixtures = dict.fromkeys(("fixture", member["fixture"]) for member in rows if "fixture" in member)
        kinds = {self._kind(member) for member in rows} - {"work"}
        kind = kinds.pop() if kinds else "batch" if is_batch and not self._is_batch_flow else "work"
        work = Bar(kind, "", row["start"], row["end"], colour, label, tuple(map(printable, self._details(rows, own))))
        for hold in (*crew, *fixtures):
            yield from self._pieces(
                hours, work._replace(lane=self._lane(hold), kind=work.kind if hold[0] == "machine" else "work")
            )
        if setup := max(member.get("setup") or 0 for member in rows):
            mask, begin = printable(row.get("mask", "")), plain(hours.before(micro(row["start"]), micro(setup)))
            note = f"setup of {number(setup)} for {mask or label}"
            for hold in crew:
                yield from self._pieces(
                    hours, Bar("setup", self._lane(hold), begin, row["start"], _SETUP, mask, (note,))
                )

    def _colour_group(self, rows: list[dict[str, Any]], own: dict[str, Any]) -> str:
        row = rows[0]
        if self._is_batch_flow or len(rows) > 1:
            return f"batch {row['batch']}"
        if "mask" in row or "attempt" in row:
            return str(own.get("product") or own.get("family") or row["job"])
        return row["job"]

    def _pieces(self, hours: Hours, bar: Bar) -> Iterator[Bar]:
        """Where the work pauses, a thin line shows that it keeps its resources."""
        pauses = hours.pauses(micro(bar.start), micro(bar.end)) if self._shows_pauses and not hours.never_pause else ()
        edges = [bar.start, *(plain(edge) for pause in pauses for edge in pause), bar.end]
        for place, (start, end) in enumerate(pairwise(edges)):
            if place % 2:
                yield bar._replace(kind="pause", start=start, end=end, label="", details=("paused", *bar.details))
            elif start < end or not pauses:
                yield bar._replace(start=start, end=end)

    def _kind(self, row: dict[str, Any]) -> str:
        if row.get("passed") is False:
            return "failed attempt"
        is_last = row["end"] == self._facts.spans[row["job"]][1]
        return "late job" if is_last and self._facts.lateness(row["job"]) > 0 else "work"

    def _details(self, rows: list[dict[str, Any]], own: dict[str, Any]) -> Iterator[str]:
        facts, row, job = self._facts, rows[0], rows[0]["job"]
        yield ", ".join(member["job"] for member in rows[:12]) + ", ..." * (len(rows) > 12)
        yield f"step {row['step']} on {row['machine']}" if len(rows) == 1 else f"on {row['machine']}"
        yield self._span(row)
        yield from (
            f"{name} {row[name]}" for name in ("operator", "batch", "fixture", "mask", "attempt") if name in row
        )
        if job in facts.due and (len(rows) == 1 or self._is_batch_flow):
            late = facts.lateness(job)
            yield f"due {facts.text(facts.due[job], is_end=True)}" + f", late by {number(late)}" * (late > 0)
        yield from (f"{name}: {str(cell)[:60]}" for name, cell in list(own.items())[:6] if len(rows) == 1)

    def _stop(self, hold: Hold, start: float, end: float) -> Bar:
        details = "downtime", self._span({"start": start, "end": end})
        return Bar("downtime", self._lane(hold), start, min(end, self.end), "", "", details)

    def _span(self, row: dict[str, Any]) -> str:
        return f"{self._facts.text(row['start'])} to {self._facts.text(row['end'], is_end=True)}"
