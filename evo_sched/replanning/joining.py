"""Joining the executed part of the old plan and the new schedule for the remaining work into one result."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

from evo_sched.checking import shown_metrics
from evo_sched.errors import InputError
from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.instance import Instance
from evo_sched.model.instance_digest import digests_of
from evo_sched.model.objectives import MAXIMA, Objective
from evo_sched.model.result import Result
from evo_sched.model.row_timing import MADE_BEFORE
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.shared.jobs import numbered
from evo_sched.replanning.history import History
from evo_sched.replanning.moves import changes_between, promises_between
from evo_sched.solving.objectives import problem_of
from evo_sched.solving.results import on_the_clock


def with_clock_times(instance: Instance, rows: Schedule) -> Schedule:
    """Those that a row has are kept: the past may lie where today's calendar has no numbers for it."""
    timed = [clocked | row for row, clocked in zip(rows, on_the_clock(instance, rows), strict=True)]
    # Within one pause, a start is shown after it and an end before it.
    return [row | {"start_at": min(row["start_at"], row["end_at"])} if "end_at" in row else row for row in timed]


def unnumbered(rows: Schedule) -> Schedule:
    """In what is left, attempts count from 1 again."""
    return [{name: cell for name, cell in row.items() if name != "attempt"} for row in rows]


def with_own_batches(rows: Schedule, earlier: Schedule) -> Schedule:
    """Where a batch has the name of an earlier one, all are numbered on."""
    taken = {str(row["batch"]) for row in earlier if "batch" in row}
    places = numbered(str(row["batch"]) for row in rows if "batch" in row)
    if taken.isdisjoint(places):
        return rows
    first = 1 + max((int(name) for name in taken if name.isdecimal()), default=0)
    return [row | {"batch": first + places[str(row["batch"])]} if "batch" in row else row for row in rows]


def joined(instance: Instance, kept: Schedule, *planned: Schedule) -> tuple[Schedule, Verdict]:
    """Batches and attempts are numbered on. Where the past does not fit today's instance, it is marked as past."""
    later: Schedule = []
    attempts = Counter(row["job"] for row in kept)
    for part in planned:
        for row in with_own_batches(part, [*kept, *later]):
            attempts[row["job"]] += 1
            later.append(row | ({"attempt": attempts[row["job"]]} if "attempt" in row else {}))
    check = problem_of(instance).check
    pairs = zip(kept, on_the_clock(instance, kept), strict=True)
    kept = [row if row.get("actual") or timed | row == timed else row | {"past": True} for row, timed in pairs]
    if verdict := check(instance, [*kept, *later]):
        return [*kept, *later], verdict
    schedule = [*(row if row.get("actual") else row | {"past": True} for row in kept), *later]
    return schedule, check(instance, schedule)


@dataclass
class Join:
    instance: Instance
    goals: list[Objective]
    rest_goals: list[Objective]
    history: History
    frozen: Schedule
    pins: Collection[OperationKey]
    old: Schedule
    now: float

    def whole(self, found: Result) -> Result:
        schedule, metrics = self._checked(found.schedule)
        if found.interval and found._solved:
            rest = problem_of(self.instance).check(found._solved, unnumbered(found.schedule))
            metrics = self._expected(metrics, rest.metrics, found)
        old = with_clock_times(self.instance, self.old)
        changes = changes_between(old, schedule, self.history)
        goal = self.goals[0]
        values = {goal.name: goal.value(metrics) for goal in self.goals}
        value = values[goal.name]
        # The past adds a constant to a sum, and puts a floor under a maximum.
        is_sum = not goal.terms.keys() & set(MAXIMA)
        is_same = bool(self.rest_goals) and self.rest_goals[0].terms.keys() == goal.terms.keys()
        is_known = is_same and (is_sum or len(goal.terms) == 1)

        def lifted(figure: float) -> float:
            return figure + (value - found.value) if is_sum else max(figure, value) if value > found.value else figure

        bound = lifted(found.lower_bound) if is_known and found.lower_bound is not None and not self.frozen else None
        is_optimal = bound is not None and (found.optimal or bound >= value)
        return replace(
            found,
            objective=",".join(values),
            value=value,
            values=values if len(values) > 1 else None,
            lower_bound=value if is_optimal else bound,
            optimal=is_optimal,
            metrics=shown_metrics(self.instance, metrics, ",".join([*values, *(found.then or ())])),
            interval=found.interval and list(map(lifted, found.interval)),
            history=[
                point._replace(value=lifted(point.value), lower_bound=bound) for point in found.history if is_known
            ],
            schedule=schedule,
            now=self.now,
            moves=changes.moves,
            moved=changes.moved,
            slid=changes.slid,
            promises=promises_between(old, schedule),
            basis=digests_of(self.instance),
            _solved=self.instance,
        )

    def _checked(self, planned: Schedule) -> tuple[Schedule, dict[str, float]]:
        kept = self.history.kept
        schedule, verdict = joined(
            self.instance, kept, self.frozen, sorted(planned, key=lambda row: (row["start"], row["end"]))
        )
        if not verdict:
            raise InputError(f"What has started does not fit the instance: {' '.join(verdict.violations[:3])}")
        unmarked = set(self.pins)
        made = {(row["job"], row["step"]): row[MADE_BEFORE] for row in self.old if MADE_BEFORE in row}
        for row in schedule[len(kept) :]:
            if (key := (row["job"], row["step"])) in made:
                row[MADE_BEFORE] = made[key]
            if key in unmarked:
                row["pinned"] = True
                unmarked.remove(key)
        return with_clock_times(self.instance, schedule), verdict.metrics

    def _expected(self, whole: dict[str, float], rest: dict[str, float], found: Result) -> dict[str, float]:
        """From one scenario's metrics, with the past and without, and the expectation without."""
        problem = problem_of(self.instance)
        share = len({row["job"] for row in found.schedule}) / len(problem.steps(self.instance))
        expected = dict(whole)
        for name, mean in found.metrics.items():
            if name in MAXIMA:
                expected[name] = max(mean, whole[name]) if whole[name] > rest[name] else mean
            else:
                expected[name] += (mean - rest[name]) * (share if name.startswith("mean-") else 1)
        return expected
