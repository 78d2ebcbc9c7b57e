"""Why an order is late: its flow time split into work, setups, closed hours and waits for each resource."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from functools import cache
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from evo_sched.calendars.open_hours import Spans, merged
from evo_sched.calendars.ticks import micro
from evo_sched.model.row_timing import Hold
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.supplies import Supplies
from evo_sched.reports.timeline import Stint, Timeline, Visit

WORK, SETUP, DELAY, CLOSED = ("work", ""), ("setup", ""), ("delay", ""), ("closed", "")
Cause = tuple[str, str]
"""One of the four above; or machine, operator, fixture, mask, part, pool, material, held or downtime, with a name."""

_END = itemgetter(1)


class LateOrder(NamedTuple):
    job: str
    late_by: timedelta
    parts: dict[Cause, timedelta]
    """The longest first."""
    is_late_alone: bool
    """Whether it would be late even in an empty shop."""

    @property
    def total(self) -> timedelta:
        return sum(self.parts.values(), timedelta())


def cause_text(cause: Cause) -> str:
    kind, name = cause
    if kind == "downtime":
        return f"{name} is down"
    if kind == "held":
        return f"{name} is full"
    words = {"closed": "closed hours", "delay": "delay between steps"}
    return f"waiting for {kind} {name}" if name else words.get(kind, kind)


def late_orders(facts: JobFacts, timeline: Timeline) -> list[LateOrder]:
    """The latest first. For an instance with dates."""
    splitter = _Splitter(facts, timeline)
    late = [job for job in facts.spans if facts.lateness(job) > 0]
    orders = (LateOrder(job, facts.late_by(job), splitter.parts_of(job), splitter.is_late_alone(job)) for job in late)
    return sorted(orders, key=lambda order: -order.late_by)


class _Splitter:
    def __init__(self, facts: JobFacts, timeline: Timeline) -> None:
        self._facts = facts
        self._timing = facts.timing
        self._timeline = timeline
        self._routes = timeline.routes
        supplies = Supplies(facts, timeline)
        self._taken = cache(self._when_taken)
        self._held = cache(self._when_held)
        self._without_room = cache(supplies.without_room)
        self._out_of_stock = cache(supplies.out_of_stock)
        self._alone = dict[str, int]()

    def parts_of(self, job: str) -> dict[Cause, timedelta]:
        timeline = self._timeline
        path = self._longest_path(job)
        parts = Counter[Cause]()
        began = moment = min(timeline.moment(self._facts.release(job), is_end=True), path[0][1].start)
        if needed := [part for part in self._timing.parts_of(path[0][0]) if part in self._routes]:
            there, part = max((max(map(timeline.over, self._routes[part])), part) for part in needed)
            until = max(min(there, path[0][1].start), moment)
            parts["part", part] = until - moment
            moment = until
        for place, (_, stint) in enumerate(path):
            until = max(min(timeline.over(path[place - 1]), stint.start), moment) if place else moment
            parts[DELAY] += until - moment
            self._split_wait(stint, until, parts)
            start = max(stint.start, until)
            moment = max(stint.end, start)
            self._split(stint, start, moment, [(WORK, ((start, moment),))], parts)
        return _rounded(parts, timeline.date(moment) - timeline.date(began))

    def _longest_path(self, job: str) -> list[Visit]:
        """Of steps side by side, the one that ends last."""
        route = self._routes[job]
        if self._timing.steps_before(route[0][0]) is None:
            return route
        path = [max(route, key=lambda visit: visit[1].end)]
        while steps := self._timing.steps_before(path[-1][0]):
            if not (earlier := [visit for visit in route if visit[0]["step"] in steps]):
                break
            path.append(max(earlier, key=self._timeline.over))
        return path[::-1]

    def is_late_alone(self, job: str) -> bool:
        return self._end_alone(job) > micro(self._facts.due[job])

    def _end_alone(self, job: str) -> int:
        """A bound that no schedule beats, in the instance's own time."""
        waiting = [job]
        while waiting:
            rows = list({row["step"]: row for row, _ in self._longest_path(waiting[-1])}.values())
            parts = [part for part in self._timing.parts_of(rows[0]) if part in self._routes]
            if unknown := [part for part in parts if part not in self._alone]:
                waiting += unknown
                continue
            there = (self._alone[part] + self._timing.delay_after(self._routes[part][-1][0]) for part in parts)
            ready = end = max([micro(self._facts.release(waiting[-1])), *there])
            for place, row in enumerate(rows):
                end = self._timing.soonest_end(row, ready, is_first=not (place or parts))
                # The past may have begun before the plan's start, or been quicker than the instance says.
                end = min(end, micro(row["end"]))
                ready = ready if self._timing.overlaps_next(row) else end + self._timing.delay_after(row)
            self._alone[waiting.pop()] = end
        return self._alone[job]

    def _split_wait(self, stint: Stint, since: int, parts: Counter[Cause]) -> None:
        """Time in which nothing is taken goes to the machine, which is then kept for other work or a fuller batch."""
        if since < stint.start:
            holds = (*stint.crew, *stint.tools)
            causes: list[tuple[Cause, Spans]] = [(SETUP, ((stint.begin, stint.start),))]
            takings = stint.takings
            causes += [(("material", name), self._out_of_stock(name, each)) for name, each in takings.stock.items()]
            causes += [(("held", hold[1]), self._held(hold)) for hold in stint.crew[:1]]
            causes += [(hold, self._taken(hold)) for hold in holds]
            causes += [
                (("pool", name), self._without_room(name, each)) for name, each in (takings.setup | takings.run).items()
            ]
            last = next(iter([*holds, *(("pool", name) for name in takings.run)]), DELAY)
            self._split(stint, since, stint.start, [*causes, (last, ((since, stint.start),))], parts)

    def _split(
        self, stint: Stint, begin: int, end: int, causes: list[tuple[Cause, Spans]], parts: Counter[Cause]
    ) -> None:
        """Closed hours and downtime come first. Every other moment goes to the first cause that holds in it."""
        left = [(begin, end)]
        hours = stint.hours
        for hold in (hold for hold in stint.crew if self._timeline.downtime.get(hold)):
            stopped, left = _parted(left, self._timeline.downtime[hold])
            parts["downtime", hold[1]] += sum(last - first for first, last in stopped)
        for cause, spans in causes:
            if not left:
                return
            inside, left = _parted(left, spans)
            if inside:
                worked = sum([hours.worked(last) - hours.worked(first) for first, last in inside])
                parts[cause] += worked
                parts[CLOSED] += sum([last - first for first, last in inside]) - worked

    def _when_held(self, hold: Hold) -> Spans:
        """By a job that is done there, and cannot go on."""
        until = self._timeline.held_until
        stints = self._timeline.by_resource[hold] if until and hold[0] == "machine" else ()
        return merged((stint.end, until.get(id(stint), stint.end)) for stint in stints)

    def _when_taken(self, hold: Hold) -> Spans:
        """A fixture is taken when all of its copies are."""
        stints = self._timeline.by_resource[hold]
        is_tool = hold[0] not in ("machine", "operator")
        spans = [(stint.start if is_tool else stint.begin, stint.end) for stint in stints]
        if (copies := self._timing.copies(hold)) == 1:
            return merged(spans)
        events = sorted(event for first, last in spans for event in ((first, 1), (last, -1)))
        in_use = 0
        full = []
        for (moment, change), (following, _) in pairwise(events):
            in_use += change
            full += [(moment, following)] if in_use >= copies else []
        return merged(full)


def _parted(pieces: Iterable[tuple[int, int]], spans: Spans) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """What of the pieces lies within the spans, and what does not."""
    inside = []
    outside = []
    for begin, end in pieces:
        place = bisect_right(spans, begin, key=_END)
        while begin < end and place < len(spans) and spans[place][0] < end:
            first, last = max(spans[place][0], begin), min(spans[place][1], end)
            inside.append((first, last))
            outside += [(begin, first)] if begin < first else []
            begin = last
            place += 1
        outside += [(begin, end)] if begin < end else []
    return inside, outside


def _rounded(parts: Counter[Cause], total: timedelta) -> dict[Cause, timedelta]:
    """Rounded as running sums, so that they still add up: to minutes, or to seconds within an hour."""
    whole = sum(parts.values())
    grain = timedelta(minutes=1) if total >= timedelta(hours=1) else timedelta(seconds=1)
    found = {}
    summed = 0
    shown = timedelta()
    for cause, length in (+parts).most_common():
        summed += length
        upto = round(total * (summed / whole) / grain) * grain
        if upto > shown:
            found[cause] = upto - shown
            shown = upto
    return found
