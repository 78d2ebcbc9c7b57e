"""Which rows of an old plan have happened, and when.

A reported moment is a fact. All else is taken to have run as planned, or as near to that as the facts allow.
"""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from evo_sched import problems
from evo_sched.core.errors import InputError
from evo_sched.core.instance import Instance
from evo_sched.core.numbers import micro
from evo_sched.core.schedule import Schedule
from evo_sched.core.timekeeper import Hold, Timekeeper
from evo_sched.replanning.runs import Run, runs_of
from evo_sched.replanning.wall_clock import Moment

_HELD_FOR_SETUPS = ("machine", "operator")
_LEAST_CREDIBLE = 0.25
"""Of a run's length. If the next start on its machine leaves it no more, one of the two reports is a slip."""


class History(NamedTuple):
    kept: Schedule
    """The rows that have started and stay, in time order."""
    cut: Schedule
    """Those that a breakdown has cut off."""


def history_of(
    instance: Instance, old: Schedule, steps: Mapping[str, list[int]], now: Moment, then: Moment | None = None
) -> History:
    """`then` is the present of the old plan, if that was rescheduled too."""
    keeper = problems.named(instance.problem).timekeeper(instance)
    runs = runs_of(instance, keeper, old, steps, now, then)
    reported: dict[Hold, list[Run]] = defaultdict(list)
    for run in sorted(
        (run for run in runs if run.is_reported), key=lambda run: (run.first_fact, run.start_is_fact, run.end)
    ):
        for hold in run.holds:
            reported[hold] += [run] if hold[0] != "job" else []
    for hold, in_turn in reported.items():
        for earlier, later in pairwise(in_turn):
            _make_room(keeper, hold, earlier, later)
    _bound_by_later_steps(runs)
    return _Replay(keeper, reported, now).of(runs)


def _make_room(keeper: Timekeeper, hold: Hold, earlier: Run, later: Run) -> None:
    """Between two reported runs on one resource, whichever moment is no fact gives way."""
    if earlier.end > later.first_fact and not earlier.end_is_fact:
        is_slip = later.first_fact - earlier.start <= _LEAST_CREDIBLE * (earlier.end - earlier.start)
        if is_slip and later.start_is_fact and later.end > later.start and earlier not in later.earlier:
            raise InputError(
                f"{later} is reported from {keeper.at(later.start)}, and overlaps "
                f"{str(earlier).replace('J', 'j', 1)} on "
                f"{hold[1]}, which began at {keeper.at(earlier.start)}. Mend one of the two, or report when that ended."
            )
        earlier.end = later.first_fact
    earlier.latest_end = min(earlier.latest_end, later.first_fact)
    if not later.start_is_fact:
        later.start = max(later.start, min(earlier.end, later.end))


def _bound_by_later_steps(runs: list[Run]) -> None:
    """What comes before a reported step was over by then."""
    known = set(runs)
    try:
        last_first = list(TopologicalSorter({run: known.intersection(run.later) for run in runs}).static_order())
    except CycleError as error:
        raise InputError(f"{error.args[1][0]} is in a batch of the old plan that waits for itself.") from None
    for run in last_first:
        for later in (later for later in run.later if later.is_reported or later.is_implied):
            run.is_implied = True
            run.latest_end = min(run.latest_end, later.first_fact if later.is_reported else later.latest_end)
            if run.end > later.start and not run.is_reported:
                run.end = later.start
                run.start = min(run.start, max(run.hours.before(run.end, run.length), run.earliest), run.end)
        if not run.end_is_fact:
            run.end = max(min(run.end, run.latest_end), run.start)


class _Replay:
    """Goes through the runs in time order. A run takes its turn once all that it waits for in its jobs has run."""

    def __init__(self, keeper: Timekeeper, reported: Mapping[Hold, list[Run]], now: Moment) -> None:
        self._keeper, self._reported, self._now, self._stops = keeper, reported, now, keeper.stops(now.time)
        self._free: dict[Hold, tuple[int, bool]] = {}
        """By resource: when it is free, and whether that is later than planned."""
        self._kept: dict[Run, None] = {}

    def of(self, runs: list[Run]) -> History:
        number, cut = {run: place for place, run in enumerate(runs)}, []
        missing = {run: len(run.earlier) for run in runs}

        def turn(run: Run) -> tuple[int, int, int]:
            return run.start, run.end, number[run]

        heapq.heapify(turns := [turn(run) for run in runs if not run.earlier])
        while turns:
            run = runs[heapq.heappop(turns)[-1]]
            self._wait_for_resources(run)
            if self._gives_way(run):
                heapq.heappush(turns, turn(run))
            elif self._has_begun(run) and self._is_cut(run):
                cut += run.as_rows()
            elif self._has_begun(run):
                self._keep(run)
                for later in (later for later in run.later if later in missing):
                    missing[later] -= 1
                    if not missing[later]:
                        heapq.heappush(turns, turn(later))
        in_order = sorted(self._kept, key=lambda run: (run.start, run.end))
        return History([row for run in in_order for row in run.as_rows()], cut)

    def _wait_for_resources(self, run: Run) -> None:
        """Setups and delays count only after what was late.

        The others have had theirs, by the calendar of their day.
        """
        for earlier in run.earlier:
            if run.is_settled and not _is_late(earlier):
                continue
            delay = max(map(self._keeper.delay_after, earlier.rows)) if _is_late(earlier) else 0
            self._not_before(run, earlier.end + delay, with_setup=False)
        for hold in run.holds & self._free.keys():
            free, is_late = self._free[hold]
            is_pushed = is_late or run.start > micro(run.rows[0]["start"])
            if run.is_settled and not is_pushed:
                continue
            self._not_before(run, free, with_setup=is_pushed and hold[0] in _HELD_FOR_SETUPS)

    def _gives_way(self, run: Run) -> bool:
        """Whether a run without a report goes behind a reported one that it would overlap."""
        if run.is_reported or run.begin >= self._now.time:
            return False
        for other in (other for hold in sorted(run.holds) for other in self._reported.get(hold, ())):
            if run.is_settled and not other.has_news:
                continue
            if other not in self._kept and other.start < run.end and run.start < other.end and other not in run.later:
                if run.hours.after(other.end, run.length) <= run.latest_end:
                    self._not_before(run, other.end, with_setup=False)
                    return True
                run.end = run.latest_end = max(run.start, other.start)
        return False

    def _not_before(self, run: Run, moment: int, *, with_setup: bool) -> None:
        if run.start_is_fact or (run.begin if with_setup else run.start) >= moment:
            return
        hours, latest = run.hours, min(run.end, self._now.time) if run.end_is_fact else run.latest_end
        run.start = max(min(hours.moment(hours.worked(moment) + (run.setup if with_setup else 0)), latest), run.start)
        if not run.end_is_fact:
            run.end = max(min(hours.after(run.start, run.length), run.latest_end), run.start)

    def _has_begun(self, run: Run) -> bool:
        wall, now = run.wall("start"), self._now
        is_before_on_the_wall = wall is not None and now.wall is not None and wall < str(now.wall)
        return (
            run.is_reported
            or run.is_implied
            or run.begin < now.time
            or (is_before_on_the_wall and run.start <= now.time)
        )

    def _is_cut(self, run: Run) -> bool:
        if run.is_implied or ((run.is_reported or run.is_settled) and run.end <= self._now.time):
            return False
        # The setup of work that is over is not laid out on today's shifts, which may not be those of its day.
        begin = run.begin if run.end > self._now.time else run.start - run.setup
        stops = (stop for hold in run.holds for stop in self._stops.get(hold, ()))
        return any(begin < last and first < run.end for first, last in stops)

    def _keep(self, run: Run) -> None:
        self._kept[run] = None
        for hold in run.holds:
            self._free[hold] = max(self._free.get(hold, (run.end, False)), (run.end, _is_late(run)))


def _is_late(run: Run) -> bool:
    return run.end > micro(run.rows[0]["end"])
