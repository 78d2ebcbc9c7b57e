"""The ways to a plan for the open work: leaving it as it was, a search at a price for moves, or any method freely."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Any

from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import NoScheduleError
from evo_sched.model.result import Result
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.replanning.baseline import broken_pins, open_rows, refusal, require_possible
from evo_sched.replanning.freezing import closure
from evo_sched.replanning.joining import Join, joined, unnumbered
from evo_sched.replanning.news import has_news
from evo_sched.replanning.open_work import OpenWork, bare
from evo_sched.replanning.past import Past
from evo_sched.replanning.precedence import key_of
from evo_sched.replanning.taking_back import TakingBack
from evo_sched.runtime.timer import Timer
from evo_sched.search.names import SEARCH_NAMES
from evo_sched.solving.later_aims import aims_after
from evo_sched.solving.methods import MethodLike
from evo_sched.solving.request import Overhead, Request
from evo_sched.solving.results import versions
from evo_sched.solving.solve import answer
from evo_sched.solving.warm_start import WarmStart

_GENERATIONS_FOR_PINS = 3
_FOR_THE_FREE_PLAN, _FOR_TAKING_BACK = 0.25, 0.1
"""Shares of the budget."""
_MOST_MIXTURES, _MOST_MIXED_ROWS = 300, 300_000
_FEW_ROWS = 2000
_JOINING_SECONDS_PER_ROW = 2e-5
_LEAST_SECONDS_PER_ROW = 3e-4
"""With less left, finding the free plan would be all that the time allows."""


def is_search(method: MethodLike) -> bool:
    return method is None or method in SEARCH_NAMES


class Replanner:
    """`clock` has run since the call began, and all of that counts in the time limit."""

    def __init__(
        self, request: Request, stored: Mapping[str, Any], past: Past, now: int, steadiness: float, clock: Timer
    ) -> None:
        self._request = request
        self._problem = request.problem
        self._stored = stored
        self._past = past
        self._now = now
        self._steadiness = steadiness
        self._clock = clock
        self._timing = self._problem.timekeeper(past.instance)
        self._evaluations = 0
        self._open = OpenWork(past, now, request.goals, steadiness)
        self._pins = self._open.pins
        require_possible(self._timing, self._open.baseline, self._open.rows, now)

    def result(self, frozen_for: int) -> Result:
        if self._open.goals and self._steadiness and (unchanged := self._as_it_was()):
            return self._whole(unchanged)
        if self._open.goals:
            self._open = self._open.behind_begun_setups()
        if self._open.goals and frozen_for:
            self._open = self._open.behind_frozen(frozen_for)
        method = self._request.method
        if not self._open.goals:
            return self._whole(self._unpriced(method if isinstance(method, str) else "none", []))
        if is_search(method) and (self._steadiness or self._open.pins):
            return self._whole(self._steady_from_both_ends())
        return self._whole(self._by_the_method())

    def _as_it_was(self) -> Result | None:
        """The old plan's open rows, if nothing has happened that bears on them."""
        instance, old, history = self._past
        started = {(*key_of(row), row.get("attempt", 1)) for row in history.kept}
        rows = [bare(row) for row in old if (*key_of(row), row.get("attempt", 1)) not in started]
        rows.sort(key=lambda row: (row["start"], row["end"]))
        asked = ",".join(goal.name for goal in self._request.goals)
        if self._stored.get("objective", asked) != asked or len(self._request.goals) > 1 or history.cut:
            return None
        whole, verdict = joined(instance, history.kept, rows)
        if not verdict or has_news(instance, self._stored, old, whole, verdict.metrics):
            return None
        rest = self._open.instance
        if not (in_rest := self._problem.check(rest, unnumbered(rows))):
            # What is left cannot tell a setup that has begun from one that is still to do.
            return self._unpriced("unchanged", rows) if min(micro(row["start"]) for row in rows) >= self._now else None
        # A plan of ours leaves no time unused, so what could start sooner now has had an obstacle taken away.
        policy = self._stored.get("policy")
        if "objective" in self._stored and not policy and all(row.get("passed", True) for row in rows):
            goal = self._open.goals[0]
            shifted = self._problem.check(rest, self._open.shifted)
            if shifted and goal.value(shifted.metrics) < goal.value(in_rest.metrics):
                return None
        return replace(self._given("unchanged", rows, policy), schedule=rows)

    def _steady_from_both_ends(self) -> Result:
        """From the old plan, and from the free one with its needless moves taken back."""
        start = self._repaired()
        budget = self._request.budget
        is_large = len(start.plan.schedule) > _FEW_ROWS
        if start.metrics and is_large and self._clock.remaining <= 0 and len(self._request.goals) == 1:
            # Setting a search up would only overrun the limit further.
            repaired = self._unpriced("shifted", start.plan.schedule)
            return replace(repaired, stopped_by="time", limits=budget.limits, evaluations=1)
        if not self._can_afford_free_plan():
            return self._steady(start)
        share = replace(
            budget,
            time_limit=budget.seconds and _FOR_THE_FREE_PLAN * self._clock.remaining,
            generations=budget.generations and ceil(_FOR_THE_FREE_PLAN * budget.generations),
            evaluations=budget.evaluations and ceil(_FOR_THE_FREE_PLAN * budget.evaluations),
        )
        try:
            free = self._free(budget=share, overhead=Overhead(), then=[], callback=None, checkpoint=None)
        except NoScheduleError:
            return self._steady(start)
        self._evaluations += free.evaluations
        hints = [Plan(self._taken_back(self._with_pins_mended(free.schedule)))]
        if free.stopped_by != "interrupt":
            return self._steady(start, hints=hints)
        at_once = replace(budget, time_limit=None, generations=None, evaluations=self._evaluations + 2)
        found = self._steady(start, hints=hints, budget=at_once, then=[], checkpoint=None)
        return replace(found, stopped_by="interrupt", limits=budget.limits)

    def _can_afford_free_plan(self) -> bool:
        request = self._request
        is_resumed = request.checkpoint is not None and Path(request.checkpoint).is_file()
        has_time = self._clock.remaining > _LEAST_SECONDS_PER_ROW * len(self._open.shifted)
        has_evaluations = (request.budget.evaluations or _MOST_MIXTURES) * _FOR_TAKING_BACK >= 2
        is_sure = request.budget.generations is not None or request.budget.evaluations is not None
        return len(request.goals) == 1 and not is_resumed and has_evaluations and (has_time or is_sure)

    def _repaired(self) -> WarmStart:
        rows = self._open.shifted
        verdict = None if broken_pins(self._open.pins, rows) else self._problem.check(self._open.instance, rows)
        return WarmStart(Plan(rows), verdict.metrics if verdict else None)

    def _steady(self, start: WarmStart, **changes: Any) -> Result:
        return answer(self._for_rest(start=start, baseline=self._open.baseline, **changes))

    def _free(self, **changes: Any) -> Result:
        hints = [Plan(self._open.shifted)] if is_search(self._request.method) else []
        return answer(self._for_rest(start=WarmStart(Plan(self._past.old), None), hints=hints, **changes))

    def _by_the_method(self) -> Result:
        """Only the built-in searches know pins and prices. Any other method's plan is mended for them."""
        found = self._free()
        if not self._steadiness and not broken_pins(self._open.pins, found.schedule):
            return found
        schedule = self._with_pins_mended(found.schedule)
        if broken_pins(self._open.pins, schedule):
            # A pin may rest on the work before it, as when that spares it a setup. A brief search finds such work.
            brief = replace(self._request.budget, time_limit=None, generations=_GENERATIONS_FOR_PINS, evaluations=None)
            searched = self._steady(self._repaired(), method=None, params=None, budget=brief, then=[])
            ahead = closure(self._timing, searched.schedule, self._open.pins)
            taken = set(map(key_of, ahead))
            schedule = self._open.shifter.timed([*ahead, *(row for row in schedule if key_of(row) not in taken)])
        if self._steadiness:
            schedule = min(self._open.shifted, self._taken_back(schedule), key=self._open.shifter.cost)
        return replace(self._given(found.method, schedule), schedule=schedule, params=found.params)

    def _with_pins_mended(self, schedule: Schedule) -> Schedule:
        rows = open_rows(schedule, [], self._open.steps)
        if not broken_pins(self._open.pins, schedule):
            return list(rows.values())
        held = self._open.shifter.held_for_pins(self._open.shifted)
        pinned = {key: row for key, row in open_rows(self._open.shifted, [], self._open.steps).items() if key in held}
        pinned |= {key: bare(self._open.rows[key]) for key in self._open.pins}
        apart = {key: row | {"batch": f"pinned {row['batch']}"} for key, row in pinned.items() if "batch" in row}
        return self._open.shifter.shifted((rows | pinned | apart).values())

    def _taken_back(self, free: Schedule) -> Schedule:
        budget = self._request.budget
        most = min(_MOST_MIXTURES, _MOST_MIXED_ROWS // len(free), _FOR_TAKING_BACK * (budget.evaluations or 1e9))
        until = self._clock.elapsed + _FOR_TAKING_BACK * self._clock.limit
        old = list(open_rows(self._open.shifted, [], self._open.steps).values())
        taking_back = TakingBack(
            self._open.shifter, old, free, lambda tried: tried < most and self._clock.elapsed < until
        )
        best = taking_back.best(self._open.instance.jobs)
        self._evaluations += taking_back.evaluations
        return best

    def _given(self, method: str, rows: Schedule, policy: Any = None) -> Result:
        """A schedule for the rest that is at hand, verified and priced."""
        plan = {"schedule": unnumbered(rows), "policy": policy}
        found = answer(self._for_rest(method=lambda _: plan, params=None, checkpoint=None, then=[]))
        return replace(found, method=method)

    def _unpriced(self, method: str, rows: Schedule) -> Result:
        """The whole plan is verified and priced in any case."""
        instance = self._past.instance
        seed = self._request.budget.seed
        result = Result(instance.problem, instance.name, method, "", 0, None, False, {}, seed, 0, 0.0, rows)
        return replace(result, versions=dict(versions()))

    def _for_rest(self, **changes: Any) -> Request:
        request = self._request
        joining = _JOINING_SECONDS_PER_ROW * len(self._past.old) * request.answers
        for_rest = replace(
            request,
            instance=self._open.instance,
            goals=self._open.goals,
            then=request.then and self._open.restated(request.then),
            overhead=Overhead(self._clock.elapsed, joining, self._evaluations),
        )
        return replace(for_rest, **changes)

    def _whole(self, found: Result) -> Result:
        timing = self._timing
        if broken := broken_pins(self._pins, [*self._open.frozen, *found.schedule]):
            reasons = {
                key: f"the earliest start found is {timing.at(micro(row['start']))}" for key, row in broken.items()
            }
            raise refusal(timing, self._pins, reasons)
        instance, old, history = self._past
        goals = self._request.goals
        join = Join(instance, goals, self._open.goals, history, self._open.frozen, self._pins, old, plain(self._now))
        members = [
            replace(member, schedule=list(map(bare, member.schedule))) for member in (found, *(found.front or ()))
        ]
        whole, *front = map(join.whole, members)
        aims = aims_after(self._request, found.method)[: len(found.then)] if found.then else []
        return replace(whole, front=front or None, then={aim.name: aim.value(whole.metrics) for aim in aims} or None)
