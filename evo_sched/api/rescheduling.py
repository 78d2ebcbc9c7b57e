"""A new plan from an old one, in which all that has started stays."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from os import PathLike
from typing import Any

from evo_sched.api.history import moment, started_rows
from evo_sched.api.options import Budget, ParamsLike
from evo_sched.api.results import PlanLike, plan_for
from evo_sched.api.solving import Request, objectives_of, problem_of
from evo_sched.api.verifying import on_the_clock, versions
from evo_sched.core.errors import InputError
from evo_sched.core.objectives import MAXIMA, Objective
from evo_sched.core.problem import Instance
from evo_sched.core.result import Result
from evo_sched.core.schedule import Plan, Schedule
from evo_sched.problems.shared.audit import tidy
from evo_sched.search.run import Callback


def reschedule(
    instance: Instance,
    result: PlanLike,
    now: float | str | datetime,
    *,
    method: str | None = None,
    objective: str | list[str] | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    params: ParamsLike = None,
    callback: Callback | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Result:
    """Plan the updated instance anew from `now` on, starting from the old result and, by default, with its objective.

    In the old schedule, `actual_start`, `actual_end` and `passed` report what happened. The rest is as in `solve`.
    """
    problem, stored, present = problem_of(instance), plan_for(instance, result), moment(instance, now, "now")
    steps, old = problem.steps(instance), tidy(stored["schedule"])
    if not any(row["job"] in steps for row in old):
        raise InputError("The old plan has none of the instance's jobs. Is it for another instance?")
    goals, budget = (
        objectives_of(instance, objective or stored.get("objective")),
        Budget(time_limit, generations, seed, workers),
    )
    kept, cut = started_rows(instance, old, steps, present)
    rest = problem.remainder(instance, kept, present)
    left = len(problem.steps(rest))
    join = _Join(
        instance,
        goals,
        [_for_rest(goal, rest, Fraction(left, len(steps))) for goal in goals if left],
        kept,
        cut,
        old,
        present,
    )
    if not left:
        figures: tuple[Any, ...] = None, False, {}, budget.seed, 0, 0.0
        return join.whole(
            Result(instance.problem, instance.name, method or "none", "", 0, *figures, [], versions=dict(versions()))
        )
    found = Request(
        rest, join.rest_goals, method, budget, params, Plan(old), callback, checkpoint, is_start_feasible=False
    ).answer()
    return replace(join.whole(found), front=found.front and list(map(join.whole, found.front)))


def _for_rest(goal: Objective, rest: Instance, share: Fraction) -> Objective:
    """Means are over fewer jobs there. If none of those has a due date, they just end early."""
    offered = problem_of(rest).objectives_for(rest)
    terms = {
        name: weight * (share if name.startswith("mean-") else 1)
        for name, weight in goal.terms.items()
        if name in offered
    }
    return Objective(terms or {"makespan": Fraction(1)})


class _Join:
    """Puts the past and a result for the rest together."""

    def __init__(
        self,
        instance: Instance,
        goals: list[Objective],
        rest_goals: list[Objective],
        kept: Schedule,
        cut: Schedule,
        old: Schedule,
        now: float,
    ) -> None:
        self._instance, self._goals, self.rest_goals = instance, goals, rest_goals
        self._kept, self._cut, self._old, self._now = kept, cut, old, now

    def whole(self, found: Result) -> Result:
        schedule, metrics = self._checked(found.schedule)
        if found.interval and found._solved:
            metrics = self._expected(
                metrics, problem_of(self._instance).check(found._solved, found.schedule).metrics, found
            )
        goal, values = self._goals[0], {goal.name: goal.value(metrics) for goal in self._goals}
        value = values[goal.name]
        # The past adds a constant to a sum, and puts a floor under a maximum.
        is_sum, is_same = (
            not goal.terms.keys() & set(MAXIMA),
            bool(self.rest_goals) and self.rest_goals[0].terms.keys() == goal.terms.keys(),
        )
        is_known = is_same and (is_sum or len(goal.terms) == 1)

        def lifted(figure: float) -> float:
            return figure + (value - found.value) if is_sum else max(figure, value) if value > found.value else figure

        bound = lifted(found.lower_bound) if is_known and found.lower_bound is not None else None
        is_optimal = bound is not None and (found.optimal or bound >= value)
        return replace(
            found,
            objective=",".join(values),
            value=value,
            values=values if len(values) > 1 else None,
            lower_bound=value if is_optimal else bound,
            optimal=is_optimal,
            metrics=metrics,
            interval=found.interval and list(map(lifted, found.interval)),
            history=[
                point._replace(value=lifted(point.value), lower_bound=bound) for point in found.history if is_known
            ],
            schedule=on_the_clock(self._instance, schedule),
            now=self._now,
            moves=on_the_clock(self._instance, self._moves(schedule)),
            _solved=self._instance,
        )

    def _checked(self, planned: Schedule) -> tuple[Schedule, dict[str, float]]:
        """Where the past no longer fits the updated instance, it is marked as fact."""
        attempts = Counter(row["job"] for row in self._kept)
        later = [
            row | {"attempt": row["attempt"] + attempts[row["job"]]} if "attempt" in row else row for row in planned
        ]
        for past in (self._kept, [row | {"actual": True} for row in self._kept]):
            if verdict := problem_of(self._instance).check(self._instance, [*past, *later]):
                return [*past, *later], verdict.metrics
        raise InputError(f"What has started does not fit the instance: {' '.join(verdict.violations[:3])}")

    def _expected(self, whole: dict[str, float], rest: dict[str, float], found: Result) -> dict[str, float]:
        """From one scenario's metrics, with the past and without, and the expectation without."""
        problem = problem_of(self._instance)
        share, expected = len({row["job"] for row in found.schedule}) / len(problem.steps(self._instance)), dict(whole)
        for name, mean in found.metrics.items():
            if name in MAXIMA:
                expected[name] = max(mean, whole[name]) if whole[name] > rest[name] else mean
            else:
                expected[name] += (mean - rest[name]) * (share if name.startswith("mean-") else 1)
        return expected

    def _moves(self, schedule: Schedule) -> list[dict[str, Any]]:
        def by_key(rows: Schedule) -> dict[tuple[str, int, int], dict[str, Any]]:
            return {(row["job"], row["step"], row.get("attempt", 1)): row for row in rows}

        old, new, cut, kept, moves = by_key(self._old), by_key(schedule), by_key(self._cut), by_key(self._kept), []
        jobs = {row["job"] for row in schedule}
        for key in new | old:
            was, now = (
                {f"{prefix}{name}": row[name] for name in ("machine", "start") if row}
                for prefix, row in (("old_", old.get(key)), ("", new.get(key)))
            )
            # A further attempt that only one scenario has is no change of plan.
            is_chance = key[2] > 1 and key[0] in jobs and not (was and now)
            if (key in cut or list(was.values()) != list(now.values())) and not is_chance:
                change = (
                    "restarted"
                    if key in cut
                    else "new"
                    if not was
                    else "cancelled"
                    if not now
                    else "ran otherwise"
                    if key in kept
                    else "moved"
                )
                moves.append({"job": key[0], "step": key[1], "change": change, **was, **now})
        return moves
