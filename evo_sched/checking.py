"""Verifying a schedule, whoever made it."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import Any, TypeVar

from evo_sched import problems
from evo_sched.calendars.working_time import wall_text
from evo_sched.errors import InputError, quoted
from evo_sched.loading.plans import PlanLike, announce, plan_for
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import AFTER_FORMAT_1, AFTER_FORMAT_2, EARLINESS, Objective
from evo_sched.model.problem import Problem
from evo_sched.model.row_timing import MADE_BEFORE, OUT_OF_TURN, RowTiming, wall_time
from evo_sched.model.schedule import Plan, Schedule, Verdict
from evo_sched.problems.shared.audit import tidy
from evo_sched.reading.tables.notes import Notes

T = TypeVar("T")
_OF_THE_PAST = {"actual", "past", OUT_OF_TURN, MADE_BEFORE}


def check(instance: Instance, schedule: PlanLike) -> Verdict:
    """Verify a schedule, whoever made it, and compute its metrics.

    Args:
        instance: The instance that the schedule is for.
        schedule: A `Result`, a list of rows, a DataFrame or a path. A result must also have the values that it states.

    Returns:
        A `Verdict`, which is true if the schedule is feasible.

    Raises:
        InputError: If the schedule cannot be read, or is for another problem.

    Example:
        >>> import evo_sched as es
        >>> instance = es.build(operations=[{"job": "A", "machine": "saw", "time": 3}])
        >>> es.check(instance, [{"job": "A", "machine": "saw", "start": 0, "end": 2}]).violations
        ['Job A step 1 lasts 2 on saw, but needs 3.']
    """
    notes = Notes()
    stored = plan_for(instance, schedule, notes)
    announce(instance, schedule, notes)
    try:
        verdict = verdict_on(problems.named(instance.problem), as_run(instance, stored["schedule"]), stored["schedule"])
    except InputError as error:
        raise InputError(f"{schedule}: {error}" if isinstance(schedule, str | PathLike) else str(error)) from None
    violations = verdict.violations + _false_claims(stored, verdict.metrics)
    for number, member in enumerate(stored["front"] if isinstance(stored.get("front"), list) else (), 1):
        found = check(instance, {**member, "front": None} if isinstance(member, Mapping) else {})
        violations += [f"Member {number} of the front: {violation}" for violation in found.violations]
    saved = stored["saved_metrics"] if isinstance(stored.get("saved_metrics"), dict) else {}
    changes = {
        name: value - saved[name]
        for name, value in verdict.metrics.items()
        if isinstance(saved.get(name), float) and not _is(saved[name], value)
    }
    asked = f"{stored.get('objective')} {stored.get('metrics')} {instance.document.settings.get('objective')}"
    if "objective" not in stored and instance.document.stated_format not in (1, 2):
        asked += f" {EARLINESS}"
    had = saved or stored.get("metrics")
    metrics = shown_metrics(instance, verdict.metrics, asked)
    if isinstance(had, dict) and had:
        # A result of an earlier release is held to the metrics that there were.
        metrics = {name: value for name, value in metrics.items() if name not in AFTER_FORMAT_2 or name in had}
    reported = sum(map(_is_fact, stored["schedule"]))

    return Verdict(violations, metrics, changes, reported)


def as_run(instance: Instance, schedule: Schedule) -> Instance:
    """The instance that a plan with a past is held against."""
    marked = (row for row in schedule if isinstance(row, Mapping))
    if not any(row.keys() & _OF_THE_PAST for row in marked):
        return instance
    return problems.named(instance.problem).as_run(instance, tidy(schedule))


def verdict_on(problem: Problem[Any], instance: Instance, schedule: Schedule) -> Verdict:
    """For rows that are read already. It has all of the checker's metrics."""
    verdict = problem.check(instance, schedule)
    return replace(verdict, violations=_off_shift(instance, schedule) + verdict.violations)


def feasible_plan(instance: Instance, given: PlanLike, what: str) -> tuple[Plan, dict[str, float]]:
    """A schedule of anyone's making as decoders take it, with its metrics. `what` names it if it is refused."""
    problem = problems.named(instance.problem)
    stored = plan_for(instance, given)
    verdict = verdict_on(problem, instance, stored["schedule"])
    if not verdict:
        raise InputError(f"{what} does not fit this instance: {' '.join(verdict.violations[:3])}")
    rows = tidy(stored["schedule"]) if problem.has_operations else stored["schedule"]
    rows = [{name: cell for name, cell in row.items() if name != "planned_setup"} for row in rows]
    return Plan(rows, policy=stored.get("policy")), verdict.metrics


def _is_fact(row: Mapping[str, Any]) -> bool:
    """An empty cell of a data frame is NaN, which to Python is true."""
    return any(row.get(mark) == 1 for mark in ("actual", "past"))


def _off_shift(instance: Instance, schedule: Schedule) -> list[str]:
    """Under the working clock a night has no numbers, so a problem's checker cannot see work that is dated in one."""
    calendar = instance.document.calendar
    if calendar is None or calendar.never_pauses:
        return []
    timing = RowTiming(instance.document)
    return [
        f"Job {row['job']} step {row.get('step', 1)} {end}s at {wall_text(wall)}, outside the shifts."
        for row in schedule
        for end in ("start", "end")
        if not _is_fact(row) and timing.is_off_shift(row, end) and (wall := wall_time(row, end))
    ]


def shown_metrics(instance: Instance, metrics: dict[str, T], asked: str) -> dict[str, T]:
    """A document of an earlier format has the metrics that it always had, and later ones only if `asked` names them."""
    document = instance.document
    later = AFTER_FORMAT_1 if document.stated_format == 1 else EARLINESS if document.format < 3 else ()
    return {name: value for name, value in metrics.items() if name not in later or name in asked}


def agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-6)


def _is(stated: Any, value: float) -> bool:
    return isinstance(stated, int | float) and abs(stated) < 1e300 and agree(stated, value)


def _false_claims(stored: Mapping[str, Any], metrics: Mapping[str, float]) -> list[str]:
    """An expectation cannot be held against one scenario."""
    claims = stored.get("values")
    if not isinstance(claims, dict):
        claims = {str(stored.get("objective")): stored.get("value")}
    found = []
    for name, stated in claims.items():
        with suppress(InputError):
            value = Objective.parse(str(name), list(metrics)).value(metrics)
            if stated is not None and not stored.get("interval") and not _is(stated, value):
                found.append(f"The result states a {name} of {quoted(stated)}, but its schedule gives {value}.")
    return found
