"""A new plan from an old one: what has started stays, and the rest moves only where that is worth it."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import InputError
from evo_sched.loading.plans import PlanLike, plan_for
from evo_sched.model.baseline_plan import BaselinePlan, OperationKey
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.result import Callback, Result
from evo_sched.model.row_timing import Row
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.reading.tables.schema import Kind
from evo_sched.replanning.baseline import ReplanParams, baseline_of, broken_pins, open_rows, refusal, require_possible
from evo_sched.replanning.history import history_of
from evo_sched.replanning.joining import Join, joined, unnumbered
from evo_sched.replanning.news import has_news
from evo_sched.replanning.shifting import Shifter, key_of
from evo_sched.replanning.wall_clock import Moment, moment, old_rows, present_of
from evo_sched.search.names import SEARCH_NAMES
from evo_sched.solving.later_aims import ThenLike, aims_after, later_aims_of
from evo_sched.solving.methods import MethodLike
from evo_sched.solving.objectives import objectives_of, problem_of
from evo_sched.solving.options import Budget, ParamsLike, given_params
from evo_sched.solving.request import Request
from evo_sched.solving.results import versions
from evo_sched.solving.solve import answer, require_valid, with_notes
from evo_sched.solving.warm_start import WarmStart

_GENERATIONS_FOR_PINS = 3
_NOT_CARRIED_ON = ("actual", "past", "pinned", "start_at", "end_at")


def reschedule(
    instance: Instance,
    result: PlanLike,
    now: float | str | datetime,
    *,
    freeze: float | str | timedelta | None = None,
    method: MethodLike = None,
    objective: str | list[str] | None = None,
    then: ThenLike = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    params: ParamsLike = None,
    callback: Callback | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Result:
    """Plan again from `now` on. What has started stays, and the rest moves only where that pays.

    Args:
        instance: The instance as it is today, with new orders and downtime.
        result: The old plan. In its rows, `actual_start`, `actual_end` and `passed` report what happened, and one that
            is `pinned` keeps its machine and start.
        now: A number, or a date if the instance has a `start`.
        freeze: What starts within so long from now keeps its machines and its order.
        method: As in `solve`.
        objective: Built-in objectives, as in `solve`. By default the old plan's.
        then: As in `solve`. It applies to the work that moves anyway.
        time_limit: Seconds. Without any limit, it is 10.
        generations: A budget in generations. Work is then counted, so that a seed repeats on any number of workers.
        evaluations: A budget in candidates priced, which no search passes. Work is counted here too.
        seed: The seed of all randomness.
        workers: Threads or processes. By default one per core.
        params: As in `solve`, and `steadiness`: the penalty for moving an operation, where 0 plans freely.
        callback: As in `solve`.
        checkpoint: As in `solve`.

    Returns:
        A `Result` for the whole plan, past included. Its `moves` and `promises` say what has changed.

    Raises:
        InputError: If the problem cannot be rescheduled, reports contradict each other, or a pin cannot hold.
        NoScheduleError: If no schedule was found within the instance's horizon.

    Example:
        >>> import evo_sched as es
        >>> operations = [{"job": job, "machine": "saw", "time": 5} for job in "AB"]
        >>> old = es.solve(es.build(operations=operations), method="fcfs")
        >>> today = es.build(operations=operations, downtime=[{"machine": "saw", "start": 5, "end": 8}])
        >>> [row["start"] for row in es.reschedule(today, old, now=4, generations=1).schedule]
        [0, 8]
    """
    problem_of(instance).steps(instance)
    stored = plan_for(instance, result)
    given = given_params(params)
    asked = objective or stored.get("objective")
    # A stored objective is data, and may never name code.
    goals = objectives_of(instance, asked, may_name_code=False)
    steadiness = ReplanParams(given.pop("steadiness", None)).steadiness
    if steadiness is None:
        steadiness = 1.0 if len(goals) == 1 and not _was_free(checkpoint) else 0.0
    request = Request(
        problem_of(instance),
        instance,
        goals,
        method,
        Budget(time_limit, generations, seed, workers, evaluations),
        given,
        None,
        callback,
        checkpoint,
        then=later_aims_of(instance, then),
    )
    require_valid(request)
    frozen_for = 0 if freeze is None else moment(instance, freeze, "freeze", Kind.DURATION).time
    present = moment(instance, now, "now")
    calendar = instance.document.calendar
    found = _Replanning(request, stored, present, steadiness).result(frozen_for)
    now_at = str(present.wall or calendar.clock_time(plain(present.time))) if calendar else None
    return with_notes(replace(found, params=found.params | {"steadiness": steadiness}, now_at=now_at), instance, asked)


class _Replanning:
    def __init__(self, request: Request, stored: Mapping[str, Any], now: Moment, steadiness: float) -> None:
        self._request = request
        self._stored = stored
        self._now = now.time
        self._instance = instance = request.instance
        self._problem = problem = request.problem
        self._is_search = request.method is None or request.method in SEARCH_NAMES
        self._steadiness = steadiness if self._is_search else 0.0
        self._steps = problem.steps(instance)
        self._old = old_rows(instance, stored)
        if not any(row["job"] in self._steps for row in self._old):
            raise InputError("The old plan has none of the instance's jobs. Is it for another instance?")
        self._history = history_of(instance, self._old, self._steps, now, present_of(instance, stored))
        self._frozen: Schedule = []
        self._settle()
        self._pins = {key: place for key, place in self._baseline.items() if place.is_pinned}
        require_possible(problem.timekeeper(instance), self._baseline, self._open, self._now)

    def _settle(self) -> None:
        """Work out what is left, behind the past and what is frozen."""
        problem = self._problem
        fixed = [*self._history.kept, *self._frozen]
        rest: Any = problem.on_the_means(problem.remainder(self._instance, fixed, plain(self._now)))
        left = problem.steps(rest)
        self._open: dict[OperationKey, Row] = open_rows(self._old, self._history.kept, left)
        self._baseline: BaselinePlan = baseline_of(self._open, self._now, self._steadiness)
        pins = [place.start for place in self._baseline.values() if place.is_pinned]
        self._rest = replace(rest, jobs=replace(rest.jobs, pins=pins))
        order_of = problem.timekeeper(self._instance).order_of
        share = Fraction(len(set(map(order_of, left))), len(set(map(order_of, self._steps))))
        self._goals = [_for_rest(goal, self._rest, share) for goal in self._request.goals if left]
        then = self._request.then
        self._then = then and [_for_rest(aim, self._rest, share) for aim in then if left]

    def result(self, frozen_for: int) -> Result:
        if self._goals and self._steadiness and (rows := self._as_it_was()) is not None:
            policy = self._stored.get("policy")
            return self._whole(replace(self._given("unchanged", rows, policy), schedule=rows))
        if self._goals and frozen_for:
            shifter = self._shifter()
            soon = (key for key, row in self._open.items() if micro(row["start"]) < self._now + frozen_for)
            self._frozen = shifter.frozen(shifter.shifted(self._open.values()), soon)
            self._settle()
        if not self._goals:
            return self._whole(_nothing_left(self._instance, self._request.budget.seed, self._request.method))
        return self._whole(self._steady() if self._is_search and (self._steadiness or self._pins) else self._free())

    def _as_it_was(self) -> Schedule | None:
        """The old plan's open rows, if nothing has happened that bears on them."""
        started = {(*key_of(row), row.get("attempt", 1)) for row in self._history.kept}
        rows = [_bare(row) for row in self._old if (*key_of(row), row.get("attempt", 1)) not in started]
        rows.sort(key=lambda row: (row["start"], row["end"]))
        whole, verdict = joined(self._instance, self._history.kept, rows)
        asked = ",".join(goal.name for goal in self._request.goals)
        if self._stored.get("objective", asked) != asked or len(self._goals) > 1:
            return None
        if has_news(self._instance, self._stored, self._old, self._history, whole if verdict else None):
            return None
        in_rest = self._problem.check(self._rest, unnumbered(rows))
        if not in_rest:
            return None
        # A plan of ours leaves no time unused, so what could start sooner now has had an obstacle taken away.
        if (
            "objective" in self._stored
            and not self._stored.get("policy")
            and all(row.get("passed", True) for row in rows)
        ):
            shifted = self._problem.check(self._rest, self._shifter().shifted(self._open.values()))
            if shifted and self._goals[0].value(shifted.metrics) < self._goals[0].value(in_rest.metrics):
                return None
        return rows

    def _steady(self, **changes: Any) -> Result:
        start = self._shifter().shifted(self._open.values())
        verdict = None if broken_pins(self._baseline, start) else self._problem.check(self._rest, start)
        warm_start = WarmStart(Plan(start), verdict.metrics if verdict else None)
        return answer(self._for_rest(start=warm_start, baseline=self._baseline, **changes))

    def _free(self) -> Result:
        found = answer(self._for_rest(start=WarmStart(Plan(self._old), None)))
        if not broken_pins(self._baseline, found.schedule):
            return found
        rows = open_rows(found.schedule, [], self._problem.steps(self._rest))
        rows |= {key: row for key, row in self._open.items() if key in self._pins}
        shifter = self._shifter()
        schedule = shifter.shifted(rows.values())
        if broken_pins(self._baseline, schedule):
            # A pin may rest on the work before it, as when that spares it a setup. A brief search finds such work.
            brief = replace(self._request.budget, time_limit=None, generations=_GENERATIONS_FOR_PINS, evaluations=None)
            ahead = shifter.closure(self._steady(method=None, params=None, budget=brief, then=[]).schedule, self._pins)
            taken = set(map(key_of, ahead))
            behind = [row for key, row in rows.items() if key not in taken]
            schedule = shifter.timed([*ahead, *behind])
        return replace(self._given(found.method, schedule), schedule=schedule, params=found.params)

    def _given(self, method: str, rows: Schedule, policy: Any = None) -> Result:
        """A schedule for the rest that is at hand, verified and priced."""
        plan = {"schedule": unnumbered(rows), "policy": policy}
        return replace(
            answer(self._for_rest(method=lambda _: plan, params=None, checkpoint=None, then=[])), method=method
        )

    def _for_rest(self, **changes: Any) -> Request:
        return replace(replace(self._request, instance=self._rest, goals=self._goals, then=self._then), **changes)

    def _shifter(self) -> Shifter:
        return Shifter(self._rest, self._goals[0], self._baseline)

    def _whole(self, found: Result) -> Result:
        timing = self._problem.timekeeper(self._instance)
        if broken := broken_pins(self._pins, [*self._frozen, *found.schedule]):
            reasons = {
                key: f"the earliest start found is {timing.at(micro(row['start']))}" for key, row in broken.items()
            }
            raise refusal(timing, self._pins, reasons)
        join = Join(
            self._instance,
            self._request.goals,
            self._goals,
            self._history,
            self._frozen,
            self._pins,
            self._old,
            plain(self._now),
        )
        members = [
            replace(member, schedule=list(map(_bare, member.schedule))) for member in (found, *(found.front or ()))
        ]
        whole, *front = map(join.whole, members)
        aims = aims_after(self._request, found.method)[: len(found.then)] if found.then else []
        return replace(whole, front=front or None, then={aim.name: aim.value(whole.metrics) for aim in aims} or None)


def _bare(row: Row) -> Row:
    return {name: cell for name, cell in row.items() if name not in _NOT_CARRIED_ON}


def _was_free(checkpoint: str | PathLike[str] | None) -> bool:
    """A search that was begun without a price on moves goes on without one."""
    if checkpoint is None:
        return False
    from evo_sched.search.checkpoint import subject_of

    subject = subject_of(Path(checkpoint))
    if is_free := subject is not None and "old plan" not in subject:
        logging.getLogger("evo_sched").warning(
            "%s: this search was begun with steadiness=0, and goes on so.", checkpoint
        )
    return is_free


def _nothing_left(instance: Instance, seed: int, method: MethodLike) -> Result:
    name = method if isinstance(method, str) else "none"
    result = Result(instance.problem, instance.name, name, "", 0, None, False, {}, seed, 0, 0.0, [])
    return replace(result, versions=dict(versions()))


def _for_rest(goal: Objective, rest: Instance, share: Fraction) -> Objective:
    """Means are over fewer jobs there. If none of those has a due date, they just end early."""
    offered = problem_of(rest).objectives_for(rest)
    terms = {
        name: weight * (share if name.startswith("mean-") else 1)
        for name, weight in goal.terms.items()
        if name in offered
    }
    return Objective(terms or {"makespan": Fraction(1)})
