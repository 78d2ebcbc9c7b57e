"""`quote`: when the orders that a plan lacks can be shipped, and whom that would hurt."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import InputError, NoScheduleError
from evo_sched.loading.plans import PlanLike, announce, plan_for
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.result import Result
from evo_sched.model.row_timing import Row
from evo_sched.model.schedule import Schedule
from evo_sched.reading.tables.document import Table
from evo_sched.reading.tables.notes import Notes
from evo_sched.reading.tables.schema import Kind
from evo_sched.replanning.past import past_of
from evo_sched.replanning.replanner import Replanner
from evo_sched.replanning.wall_clock import Moment, moment
from evo_sched.runtime.timer import Timer
from evo_sched.solving.objectives import objectives_of, problem_of
from evo_sched.solving.options import Budget
from evo_sched.solving.request import Request

_OVERRIDING = 10_000
"""The weight of what must come first."""


@dataclass(frozen=True)
class Quote:
    """The answer for one new order. Each `_at` is the date beside a number, where the instance has a `start`.

    `completion` makes no other order late, or later than it is already; it is None if no such plan was found.
    `earliest` is the soonest that was found, and `delayed` lists the orders that this makes late or later, each with
    its `due`, `old_completion` and `completion`. `schedule` and `earliest_schedule` are the verified plans behind
    the two, which `reschedule` takes as an old plan.
    """

    job: str
    due: float | None
    completion: float | None
    earliest: float
    delayed: list[dict[str, Any]]
    due_at: str | None
    completion_at: str | None
    earliest_at: str | None
    schedule: Schedule | None
    earliest_schedule: Schedule

    def to_dict(self) -> dict[str, Any]:
        """Give the quote as `quote --json` prints it.

        Returns:
            A dict of plain values, without the two schedules.

        Example:
            >>> import evo_sched as es
            >>> old = es.solve(es.build(operations=[{"job": "A", "machine": "saw", "time": 5}]), method="fcfs")
            >>> today = es.build(operations=[{"job": job, "machine": "saw", "time": 5} for job in "AB"])
            >>> es.quote(today, old, now=1, generations=1)[0].to_dict()["earliest"]
            10
        """
        fields = asdict(replace(self, schedule=None, earliest_schedule=[]))
        return {name: cell for name, cell in fields.items() if not name.endswith("schedule")}


def quote(
    instance: Instance,
    result: PlanLike,
    now: float | str | datetime,
    *,
    freeze: float | str | timedelta | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> list[Quote]:
    """Say when each order that a plan lacks can be done. Each is quoted as if it were the only new one.

    Args:
        instance: The instance as it is today, with the new orders.
        result: The old plan, with any reports and pins, as in `reschedule`.
        now: A number, or a date if the instance has a `start`.
        freeze: As in `reschedule`.
        time_limit: Seconds for all orders together. Without any limit, it is 10.
        generations: A budget for each search, so that a seed repeats.
        seed: The seed of all randomness.
        workers: Threads. By default one per core.

    Returns:
        A list with a `Quote` for each new order. A new part is quoted with the order that needs it.

    Raises:
        InputError: As `reschedule` does, and if the plan lacks no order.
        NoScheduleError: If no plan with a new order keeps the instance's hard limits.

    Example:
        >>> import evo_sched as es
        >>> orders = [{"job": job, "machine": "saw", "time": 5, "due": due} for job, due in (("A", 5), ("B", 10))]
        >>> old = es.solve(es.build(operations=orders), method="edd")
        >>> today = es.build(operations=[*orders, {"job": "rush", "machine": "saw", "time": 2}])
        >>> (answer,) = es.quote(today, old, now=1, generations=1)
        >>> answer.completion, answer.earliest, [order["job"] for order in answer.delayed]
        (12, 7, ['B'])
    """
    problem_of(instance).steps(instance)
    notes = Notes()
    stored = plan_for(instance, result, notes)
    announce(instance, result, notes)
    frozen_for = 0 if freeze is None else moment(instance, freeze, "freeze", Kind.DURATION).time
    budget = Budget(time_limit, generations, seed, workers)
    with Timer(budget.seconds, is_watched=False) as clock, clock.unguarded():
        return _Quoting(instance, stored, moment(instance, now, "now"), frozen_for, budget, clock).quotes()


class _Quoting:
    """Both answers are searches for the least weighted tardiness, in which the new order is due at once."""

    def __init__(
        self, instance: Any, stored: Mapping[str, Any], now: Moment, frozen_for: int, budget: Budget, clock: Timer
    ) -> None:
        self._instance = instance
        self._stored = stored
        self._now = now
        self._frozen_for = frozen_for
        self._budget = budget
        self._clock = clock
        self._timing = problem_of(instance).timekeeper(instance)
        orders = instance.jobs.orders
        self._due = {job: due for job, due in zip(orders.names, orders.due, strict=True) if due is not None}
        self._weights = dict(zip(orders.names, map(plain, orders.weight), strict=True))
        self._new = self._new_orders()
        self._searches_left = 2 * len(self._new) + 1

    def quotes(self) -> list[Quote]:
        if not self._new:
            raise InputError("The plan has every order of the instance, so there is none to quote. Add it to the file.")
        # The other news are no fault of a new order.
        without = _restated(self._instance, set().union(*self._new.values()), {})
        goals = objectives_of(without, self._stored.get("objective") if self._due else None, may_name_code=False)
        today = self._plan(without, self._stored, goals[:1], steadiness=1.0)
        return [self._quote(order, today) for order in self._new]

    def _new_orders(self) -> dict[str, set[str]]:
        """Each with the new parts that it needs. Those that an old order needs are no enquiry."""
        order_of = self._timing.order_of
        parts = {
            order_of(job): set(map(order_of, self._timing.parts_of({"job": job}))) for job in self._instance.jobs.names
        }
        planned = {order_of(str(row.get("job"))) for row in self._stored["schedule"] if isinstance(row, Mapping)}

        def with_parts(orders: Collection[str]) -> set[str]:
            found = set(orders)
            while further := set().union(*(parts.get(order, ()) for order in found)) - found:
                found |= further
            return found

        old = with_parts(planned)
        needed = set().union(*parts.values())
        return {order: with_parts([order]) - old for order in parts if order not in old | needed}

    def _quote(self, order: str, today: Result) -> Quote:
        before = self._last_rows(today.schedule)
        others = set().union(*self._new.values()) - self._new[order]
        limits = {job: max(due, micro(before[job]["end"])) for job, due in self._due.items() if job in before}

        def plan(own_weight: float, weights: Mapping[str, float], dues: Mapping[str, int]) -> Schedule:
            terms = {job: {"due": plain(due), "weight": weights[job]} for job, due in dues.items()}
            terms[order] = {"due": plain(self._now.time), "weight": own_weight}
            instance = _restated(self._instance, others, terms)
            return self._plan(instance, today.to_dict(), objectives_of(instance, "weighted-tardiness"), 0.0).schedule

        def delayed(schedule: Schedule) -> list[str]:
            lasts = self._last_rows(schedule)
            return [job for job, limit in limits.items() if micro(lasts[job]["end"]) > limit]

        def completion(schedule: Schedule) -> float:
            return self._last_rows(schedule)[order]["end"]

        try:
            plans = [plan(1, dict.fromkeys(limits, _OVERRIDING), limits), plan(_OVERRIDING, self._weights, limits)]
        except NoScheduleError as error:
            raise NoScheduleError(f"With the order {order}: {error}") from None
        safe = min((each for each in plans if not delayed(each)), key=completion, default=None)
        soonest = min(plans, key=lambda each: (completion(each), len(delayed(each))))
        lasts = self._last_rows(soonest)
        last = self._last_rows(safe)[order] if safe else {}
        lines = [
            {
                "job": job,
                **self._due_of(job),
                **_end_of(before[job], "old_completion"),
                **_end_of(lasts[job], "completion"),
            }
            for job in sorted(delayed(soonest), key=lambda job: limits[job] - micro(lasts[job]["end"]))
        ]
        due = self._due_of(order)
        return Quote(
            order,
            due.get("due"),
            last.get("end"),
            lasts[order]["end"],
            lines,
            due.get("due_at"),
            last.get("end_at"),
            lasts[order].get("end_at"),
            safe,
            soonest,
        )

    def _plan(self, instance: Instance, stored: Mapping[str, Any], goals: list[Objective], steadiness: float) -> Result:
        seconds = self._budget.seconds and max(self._clock.remaining / self._searches_left, 0.01)
        self._searches_left -= 1
        request = Request(
            problem_of(instance), instance, goals, None, replace(self._budget, time_limit=seconds), then=[]
        )
        with Timer(seconds, is_watched=False) as clock, clock.unguarded():
            past = past_of(instance, stored, self._now, Notes())
            found = Replanner(request, stored, past, self._now.time, steadiness, clock).result(self._frozen_for)
        if found.stopped_by == "interrupt":
            raise KeyboardInterrupt
        return found

    def _last_rows(self, schedule: Schedule) -> dict[str, Row]:
        return {self._timing.order_of(row["job"]): row for row in sorted(schedule, key=lambda row: row["end"])}

    def _due_of(self, order: str) -> dict[str, Any]:
        if order not in self._due:
            return {}
        document = self._instance.document
        due = plain(self._due[order])
        if document.calendar is None:
            return {"due": due}
        typed = document.due_dates.get(order)
        return {"due": due, "due_at": str(typed[1] if typed else document.calendar.clock_time(due, is_end=True))}


def _end_of(row: Row, name: str) -> dict[str, Any]:
    return {name + suffix: row[f"end{suffix}"] for suffix in ("", "_at") if f"end{suffix}" in row}


def _restated(instance: Instance, without: Collection[str], terms: Mapping[str, Mapping[str, float]]) -> Instance:
    """Without some orders, and with other due dates and weights if there are any terms."""
    document = instance.document
    replaced = ("due", "weight") if terms else ()
    tables = {}
    for name, table in document.tables.items():
        rows = [
            {column: cell for column, cell in row.items() if column not in replaced}
            for row in table.rows
            if row.get("job") not in without
        ]
        carried = [column for column in table.carried if column not in replaced]
        tables[name] = replace(table, rows=rows, numbers=[], carried=carried)
    if terms:
        jobs = tables.get("jobs") or Table("table jobs", [])
        listed = {row["job"]: row for row in jobs.rows}
        rows = [
            {"job": job} | listed.get(job, {}) | dict(terms.get(job, {})) for job in dict.fromkeys([*listed, *terms])
        ]
        tables["jobs"] = replace(jobs, rows=rows, headers=list(dict.fromkeys(["job", *jobs.headers, *replaced])))
    return problem_of(instance).build(replace(document, tables=tables, notes=Notes()))
