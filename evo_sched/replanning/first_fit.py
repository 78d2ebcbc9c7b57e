"""An order of work around many pins, in one pass: each row in turn takes the first room that fits it.

It is an estimate. The problem's decoder times the order.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping

from evo_sched.calendars.open_hours import merged
from evo_sched.calendars.ticks import micro
from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.row_timing import Hold, Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.replanning.precedence import key_of

Rows = Mapping[OperationKey, Row]


def turns_around(timing: RowTiming, reserved: Rows, schedule: Schedule, old: Rows) -> dict[OperationKey, int]:
    """A moment for each operation to sort by. The reserved rows keep their times, and `schedule` disregards them.

    A row may go back to its start in `old`, and so fill a gap that the one before it is too long for.
    """
    taken: dict[Hold, list[tuple[int, int]]] = defaultdict(list)
    for hold, stops in timing.stops(0).items():
        taken[hold] += stops
    for row in reserved.values():
        begin = timing.setup_hours([row]).before(micro(row["start"]), micro(row.get("setup", 0)))
        for hold in timing.holds(row):
            taken[hold].append((begin, micro(row["end"])))
    diaries = defaultdict(_Diary, {hold: _Diary(spans) for hold, spans in taken.items()})
    ready: dict[str, int] = {}
    opens: dict[Hold, int] = {}
    turns = {}
    for row in sorted(schedule, key=lambda row: (row["start"], row["end"])):
        key = key_of(row)
        if key in reserved:
            turns[key] = micro(reserved[key]["start"])
            ready[row["job"]] = micro(reserved[key]["end"]) + timing.delay_after(row)
            continue
        holds = [hold for hold in timing.holds(row) if hold[0] != "job"]
        start = micro(row["start"])
        hours = timing.hours([row])
        work = hours.worked(micro(row["end"])) - hours.worked(start)
        setup = micro(row.get("setup", 0))
        floors = [opens.setdefault(hold, start) for hold in holds]
        floors += [ready.get(job, start) for job in (row["job"], *timing.parts_of(row))]
        start = max(min(start, micro(old[key]["start"])) if key in old else start, *floors)
        while True:
            begin, end = hours.before(start, setup), hours.after(start, work)
            clear = max([diaries[hold].clear_for(begin, end) for hold in holds], default=begin)
            if clear == begin:
                break
            start = hours.moment(hours.worked(clear) + setup)
        for hold in holds:
            diaries[hold].book(begin, end)
        turns[key] = start
        ready[row["job"]] = end + timing.delay_after(row)
    return turns


class _Diary:
    """When one resource is taken."""

    def __init__(self, spans: list[tuple[int, int]] | None = None) -> None:
        taken = merged(spans or ())
        self._begins = [begin for begin, _ in taken]
        self._ends = [end for _, end in taken]

    def clear_for(self, begin: int, end: int) -> int:
        """The begin itself if the span is free, and else the end of the first booking that it meets."""
        place = bisect_right(self._ends, begin)
        return self._ends[place] if place < len(self._ends) and self._begins[place] < end else begin

    def book(self, begin: int, end: int) -> None:
        place = bisect_right(self._ends, begin)
        if place and self._ends[place - 1] == begin:
            self._ends[place - 1] = end
        else:
            self._begins.insert(place, begin)
            self._ends.insert(place, end)
