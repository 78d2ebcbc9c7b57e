"""Which operations of an old plan have started by now, and their times.

Reported times are taken as they are. All other work is assumed to have run as planned, or as near to that as the
reports allow.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product
from typing import NamedTuple

from evo_sched import problems
from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import InputError
from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.instance import Instance
from evo_sched.model.row_timing import MADE_BEFORE, WORK_TIME, Hold, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.reading.plan_columns import DONE_QUANTITY
from evo_sched.replanning.visits import UNBOUNDED, Visit, visits_of
from evo_sched.replanning.wall_clock import Moment

_HELD_FOR_SETUPS = ("machine", "operator")
_LEAST_CREDIBLE = 0.25
"""Of a visit's length. If the next start on its machine leaves it no more, one of the two reports is a slip."""


class History(NamedTuple):
    kept: Schedule
    """The rows that have started and stay, in time order."""
    cut: Schedule
    """Those that a breakdown has cut off."""
    paused: Schedule
    """Those among the kept that now wait out a stop which is still to come."""


def history_of(
    instance: Instance, old: Schedule, now: Moment, then: Moment | None, over: Collection[OperationKey]
) -> History:
    """`then` is the present of the old plan, if that was rescheduled too. `over` is known to have ended by now."""
    problem = problems.named(instance.problem)
    timing = problem.timekeeper(instance)
    visits = visits_of(instance, timing, old, problem.steps(instance), now, then, over)
    reported: dict[Hold, list[Visit]] = defaultdict(list)
    for visit in sorted(
        (visit for visit in visits if visit.is_reported),
        key=lambda visit: (visit.first_fact, visit.start_is_fact, visit.end),
    ):
        for hold in visit.holds:
            reported[hold] += [visit] if hold[0] != "job" else []
    for hold, in_turn in reported.items():
        for earlier, later in pairwise(in_turn):
            _make_room(timing, hold, earlier, later)
    _bound_by_later_steps(visits)
    return _Replay(timing, reported, now).of(visits)


def _make_room(timing: RowTiming, hold: Hold, earlier: Visit, later: Visit) -> None:
    """Between two reported visits on one resource, whichever moment is no fact gives way."""
    if earlier.end > later.first_fact and not earlier.end_is_fact:
        is_slip = later.first_fact - earlier.start <= _LEAST_CREDIBLE * (earlier.end - earlier.start)
        if is_slip and later.start_is_fact and later.end > later.start and earlier not in later.earlier:
            raise InputError(
                f"{later} is reported from {timing.at(later.start)}, and overlaps "
                f"{str(earlier).replace('J', 'j', 1)} on "
                f"{hold[1]}, which began at {timing.at(earlier.start)}. Mend one of the two, or report when that ended."
            )
        earlier.end = later.first_fact
    earlier.latest_end = min(earlier.latest_end, later.first_fact)
    if not later.start_is_fact:
        later.start = max(later.start, min(earlier.end, later.end))


def _bound_by_later_steps(visits: list[Visit]) -> None:
    """What comes before a reported step was over by then."""
    known = set(visits)
    try:
        last_first = list(
            TopologicalSorter({visit: known.intersection(visit.later) for visit in visits}).static_order()
        )
    except CycleError as error:
        raise InputError(f"{error.args[1][0]} is in a batch of the old plan that waits for itself.") from None
    for visit in last_first:
        for later in (later for later in visit.later if later.is_reported or later.is_implied):
            visit.is_implied = True
            if visit.overlaps_next:
                continue
            visit.latest_end = min(visit.latest_end, later.first_fact if later.is_reported else later.latest_end)
            if visit.end > later.start and not visit.is_reported:
                visit.end = later.start
                visit.start = min(
                    visit.start, max(visit.hours.before(visit.end, visit.length), visit.earliest), visit.end
                )
        if not visit.end_is_fact:
            visit.end = max(min(visit.end, visit.latest_end), visit.start)


class _Replay:
    """Goes through the visits in time order. A visit takes its turn once all that it waits for in its jobs has run."""

    def __init__(self, timing: RowTiming, reported: Mapping[Hold, list[Visit]], now: Moment) -> None:
        self._timing = timing
        self._reported = reported
        self._now = now
        self._stops = timing.stops(now.time)
        self._free: dict[Hold, tuple[int, bool]] = {}
        """By resource: when it is free, and whether that is later than planned."""
        self._kept: dict[Visit, None] = {}
        self._paused: Schedule = []
        self._turned: set[Visit] = set()
        self._holders: dict[Hold, Visit | None] = {}

    def of(self, visits: list[Visit]) -> History:
        number = {visit: place for place, visit in enumerate(visits)}
        cut = []
        missing = {visit: len(visit.earlier) for visit in visits}

        def turn(visit: Visit) -> tuple[int, int, int]:
            return visit.start, visit.end, number[visit]

        heapq.heapify(turns := [turn(visit) for visit in visits if not visit.earlier])
        while turns:
            visit = visits[heapq.heappop(turns)[-1]]
            self._wait_for_resources(visit)
            self._turned.add(visit)
            if self._gives_way(visit):
                heapq.heappush(turns, turn(visit))
            elif self._has_begun(visit) and self._is_cut(visit):
                cut += visit.as_rows()
            elif self._has_begun(visit):
                self._wait_out_stops(visit)
                self._keep(visit)
                for later in (later for later in visit.later if later in missing):
                    missing[later] -= 1
                    if not missing[later]:
                        heapq.heappush(turns, turn(later))
        in_order = sorted(self._kept, key=lambda visit: (visit.start, visit.end))
        return History([row for visit in in_order for row in visit.as_rows()], cut, self._paused)

    def _wait_for_resources(self, visit: Visit) -> None:
        """Setups and delays count only after what was late.

        The others have had theirs, by the calendar of their day.
        """
        for earlier in visit.earlier:
            if (visit.is_settled or earlier.overlaps_next) and not _is_late(earlier):
                continue
            if earlier.overlaps_next:
                slip = earlier.end - micro(earlier.rows[0]["end"])
                self._not_before(visit, micro(visit.rows[0]["start"]) + slip, with_setup=False)
                continue
            delay = max(map(self._timing.delay_after, earlier.rows)) if _is_late(earlier) else 0
            self._not_before(visit, earlier.end + delay, with_setup=False)
        for hold in visit.holds & self._free.keys():
            free, is_late = max(self._free[hold], self._left_by_holder(hold, visit))
            is_pushed = is_late or visit.start > micro(visit.rows[0]["start"])
            if visit.is_settled and not is_pushed:
                continue
            self._not_before(visit, free, with_setup=is_pushed and hold[0] in _HELD_FOR_SETUPS)

    def _left_by_holder(self, hold: Hold, visit: Visit) -> tuple[int, bool]:
        """A job leaves a machine that it holds when its next steps start, which may be only after now."""
        timing = self._timing
        leaves = (-UNBOUNDED, False)
        if (holder := self._holders.get(hold)) is None:
            return leaves
        for row, later in product(filter(timing.keeps_machine, holder.rows), holder.later):
            if any(row["job"] in (other["job"], *timing.parts_of(other)) for other in later.rows):
                delay = timing.delay_after(row)
                is_due = later in self._kept or (later not in self._turned and later.start - delay <= visit.start)
                start = later.start if is_due else max(later.start, self._now.time + delay)
                leaves = max(leaves, (start - delay, start > micro(later.rows[0]["start"])))
        return leaves

    def _gives_way(self, visit: Visit) -> bool:
        """Whether a visit without a report goes behind a reported one that it would overlap."""
        if visit.is_reported or visit.begin >= self._now.time:
            return False
        for other in (other for hold in sorted(visit.holds) for other in self._reported.get(hold, ())):
            if visit.is_settled and not other.has_news:
                continue
            if (
                other not in self._kept
                and other.start < visit.end
                and visit.start < other.end
                and other not in visit.later
            ):
                if visit.hours.after(other.end, visit.length) <= visit.latest_end:
                    self._not_before(visit, other.end, with_setup=False)
                    return True
                visit.end = visit.latest_end = max(visit.start, other.start)
        return False

    def _not_before(self, visit: Visit, moment: int, *, with_setup: bool) -> None:
        if visit.start_is_fact or (visit.begin if with_setup else visit.start) >= moment:
            return
        hours = visit.hours
        ready = visit.setup_hours.after(moment, visit.setup if with_setup else 0)
        latest = min(visit.end, self._now.time) if visit.end_is_fact else visit.latest_end
        visit.start = max(min(hours.moment(hours.worked(ready)), latest), visit.start)
        if not visit.end_is_fact:
            visit.end = max(min(hours.after(visit.start, visit.length), visit.latest_end), visit.start)

    def _has_begun(self, visit: Visit) -> bool:
        wall = visit.wall("start")
        now = self._now
        is_before_on_the_wall = wall is not None and now.wall is not None and wall < str(now.wall)
        return (
            visit.is_reported
            or visit.is_implied
            or visit.begin < now.time
            or (is_before_on_the_wall and visit.start <= now.time)
        )

    def _is_cut(self, visit: Visit) -> bool:
        if visit.is_implied or ((visit.is_reported or visit.is_settled) and visit.end <= self._now.time):
            return False
        # The setup of work that is over is not laid out on today's shifts, which may not be those of its day.
        begin = visit.begin if visit.end > self._now.time else visit.start - visit.setup
        stops = [(first, last) for first, last in self._stops_of(visit) if begin < last and first < visit.end]
        if not (stops and visit.is_reported):
            return bool(stops)
        # A report stands against a stop that is still to come, and against one that the row's times allow for.
        begun = [(first, last) for first, last in stops if first <= self._now.time and visit.start < last]
        hours = visit.hours.without(begun)
        is_short = hours.worked(visit.end) - hours.worked(visit.start) < visit.length
        return bool(begun) and is_short and not visit.end_is_fact

    def _stops_of(self, visit: Visit) -> list[tuple[int, int]]:
        return [stop for hold in visit.holds for stop in self._stops.get(hold, ())]

    def _wait_out_stops(self, visit: Visit) -> None:
        """Reported work that is running keeps its start. Where its end is reported too, the work is what fits."""
        if not visit.is_reported or visit.end <= self._now.time:
            return
        stops = self._stops_of(visit)
        is_met = any(visit.start < last and first < visit.end for first, last in stops)
        hours = visit.hours.without(stops)
        if visit.end_is_fact and (is_met or visit.rows[0].keys() & {MADE_BEFORE, DONE_QUANTITY, WORK_TIME}):
            work = plain(hours.worked(visit.end) - hours.worked(visit.start))
            visit.rows = [row | {WORK_TIME: work} for row in visit.rows]
        elif is_met and (end := hours.after(visit.start, visit.length)) > visit.end:
            visit.end = end
            self._paused += visit.as_rows()

    def _keep(self, visit: Visit) -> None:
        self._kept[visit] = None
        for hold in visit.holds:
            self._holders[hold] = visit if visit.keeps_machine and hold[0] == "machine" else None
            self._free[hold] = max(self._free.get(hold, (visit.end, False)), (visit.end, _is_late(visit)))


def _is_late(visit: Visit) -> bool:
    return visit.end > micro(visit.rows[0]["end"])
