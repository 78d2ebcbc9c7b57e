"""A new plan from an old one: what has started stays, and the rest moves only where that is worth it."""

import logging
from dataclasses import replace
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched.calendars.ticks import plain
from evo_sched.loading.plans import PlanLike, announce, plan_for, source_of
from evo_sched.model.instance import Instance
from evo_sched.model.result import Callback, Result
from evo_sched.reading.tables.notes import Notes, announced
from evo_sched.reading.tables.schema import Kind
from evo_sched.replanning.baseline import ReplanParams
from evo_sched.replanning.past import past_of
from evo_sched.replanning.replanner import Replanner, is_search
from evo_sched.replanning.wall_clock import moment
from evo_sched.runtime.timer import Timer
from evo_sched.solving.later_aims import ThenLike, later_aims_of
from evo_sched.solving.methods import MethodLike
from evo_sched.solving.objectives import objectives_of, problem_of
from evo_sched.solving.options import Budget, ParamsLike, given_params
from evo_sched.solving.request import Request
from evo_sched.solving.solve import require_valid, with_notes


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
        result: The old plan. In its rows, `actual_start`, `actual_end`, `done_quantity` and `passed` report what
            happened, and one that is `pinned` keeps its machine and start.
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
    of_the_plan = Notes()
    stored = plan_for(instance, result, of_the_plan)
    notes = announce(instance, result, of_the_plan)
    given = given_params(params)
    asked = objective or stored.get("objective")
    # A stored objective is data, and may never name code.
    goals = objectives_of(instance, asked, may_name_code=False)
    steadiness = ReplanParams(given.pop("steadiness", None)).steadiness
    if steadiness is None:
        steadiness = 1.0 if is_search(method) and len(goals) == 1 and not _was_free(checkpoint) else 0.0
    budget = Budget(time_limit, generations, seed, workers, evaluations)
    request = Request(problem_of(instance), instance, goals, method, budget, given, None, callback, checkpoint)
    request = replace(request, then=later_aims_of(instance, then))
    require_valid(request)
    frozen_for = 0 if freeze is None else moment(instance, freeze, "freeze", Kind.DURATION).time
    present = moment(instance, now, "now")
    of_the_past = Notes()
    with Timer(budget.seconds, is_watched=False) as clock, clock.unguarded():
        past = past_of(instance, stored, present, of_the_past)
        found = Replanner(request, stored, past, present.time, steadiness, clock).result(frozen_for)
    notes += announced(source_of(result), of_the_past.lines(), strict=False)
    calendar = instance.document.calendar
    record: dict[str, Any] = {
        "params": found.params | {"steadiness": steadiness},
        "seconds": round(max(clock.elapsed, found.seconds), 4),
        "now_at": str(present.wall or calendar.clock_time(plain(present.time))) if calendar else None,
    }
    return with_notes(replace(found, **record), instance, asked, notes)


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
