"""A new plan from an old one, in which all that has started stays."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from os import PathLike

from evo_sched.checking import shown_metrics
from evo_sched.core.errors import InputError
from evo_sched.core.objectives import MAXIMA, Objective
from evo_sched.core.problem import Instance
from evo_sched.core.result import Callback, Result
from evo_sched.core.schedule import Plan, Schedule
from evo_sched.problems.shared.audit import tidy
from evo_sched.reading.plans import PlanLike, plan_for
from evo_sched.replanning.history import moment, started_rows
from evo_sched.replanning.moves import moves_between
from evo_sched.solving.objectives import objectives_of, problem_of
from evo_sched.solving.options import Budget, ParamsLike
from evo_sched.solving.request import Request
from evo_sched.solving.results import on_the_clock, versions
from evo_sched.solving.solve import answer, with_notes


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
    problem, budget = problem_of(instance), Budget(time_limit, generations, seed, workers)
    steps, stored, present = problem.steps(instance), plan_for(instance, result), moment(instance, now, "now")
    old, asked = tidy(stored["schedule"]), objective or stored.get("objective")
    goals = objectives_of(instance, asked)
    if not any(row["job"] in steps for row in old):
        raise InputError("The old plan has none of the instance's jobs. Is it for another instance?")
    kept, cut = started_rows(instance, old, steps, present)
    rest = problem.remainder(instance, kept, present)
    left = len(problem.steps(rest))
    rest_goals = [_for_rest(goal, rest, Fraction(left, len(steps))) for goal in goals if left]
    join = _Join(instance, goals, rest_goals, kept, cut, old, present)
    if not left:
        return with_notes(join.whole(_nothing_left(instance, method or "none", budget.seed)), instance, asked)
    request = Request(rest, rest_goals, method, budget, params, Plan(old), callback, checkpoint, start_is_hint=True)
    found = answer(request)
    whole = replace(join.whole(found), front=found.front and list(map(join.whole, found.front)))
    return with_notes(whole, instance, asked)


def _nothing_left(instance: Instance, method: str, seed: int) -> Result:
    result = Result(instance.problem, instance.name, method, "", 0, None, False, {}, seed, 0, 0.0, [])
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


@dataclass
class _Join:
    """Puts the past and a result for the rest together."""

    instance: Instance
    goals: list[Objective]
    rest_goals: list[Objective]
    kept: Schedule
    cut: Schedule
    old: Schedule
    now: float

    def whole(self, found: Result) -> Result:
        schedule, metrics = self._checked(found.schedule)
        if found.interval and found._solved:
            metrics = self._expected(
                metrics, problem_of(self.instance).check(found._solved, found.schedule).metrics, found
            )
        goal, values = self.goals[0], {goal.name: goal.value(metrics) for goal in self.goals}
        value = values[goal.name]
        # The past adds a constant to a sum, and puts a floor under a maximum.
        is_sum = not goal.terms.keys() & set(MAXIMA)
        is_same = bool(self.rest_goals) and self.rest_goals[0].terms.keys() == goal.terms.keys()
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
            metrics=shown_metrics(self.instance, metrics, ",".join(values)),
            interval=found.interval and list(map(lifted, found.interval)),
            history=[
                point._replace(value=lifted(point.value), lower_bound=bound) for point in found.history if is_known
            ],
            schedule=on_the_clock(self.instance, schedule),
            now=self.now,
            moves=on_the_clock(self.instance, moves_between(self.old, schedule, self.kept, self.cut)),
            _solved=self.instance,
        )

    def _checked(self, planned: Schedule) -> tuple[Schedule, dict[str, float]]:
        """Where the past no longer fits the updated instance, it is marked as fact."""
        attempts = Counter(row["job"] for row in self.kept)
        later = [
            row | {"attempt": row["attempt"] + attempts[row["job"]]} if "attempt" in row else row for row in planned
        ]
        batches = max((int(row["batch"]) for row in self.kept if str(row.get("batch")).isdecimal()), default=0)
        later = [row | {"batch": row["batch"] + batches} if "batch" in row else row for row in later]
        for past in (self.kept, [row | {"actual": True} for row in self.kept]):
            if verdict := problem_of(self.instance).check(self.instance, [*past, *later]):
                return [*past, *later], verdict.metrics
        raise InputError(f"What has started does not fit the instance: {' '.join(verdict.violations[:3])}")

    def _expected(self, whole: dict[str, float], rest: dict[str, float], found: Result) -> dict[str, float]:
        """From one scenario's metrics, with the past and without, and the expectation without."""
        problem = problem_of(self.instance)
        share, expected = len({row["job"] for row in found.schedule}) / len(problem.steps(self.instance)), dict(whole)
        for name, mean in found.metrics.items():
            if name in MAXIMA:
                expected[name] = max(mean, whole[name]) if whole[name] > rest[name] else mean
            else:
                expected[name] += (mean - rest[name]) * (share if name.startswith("mean-") else 1)
        return expected
