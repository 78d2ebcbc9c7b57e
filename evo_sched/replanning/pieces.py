"""Reports of how many pieces are made. Work that is running goes on with the others, and any other is planned again."""

from collections import defaultdict
from typing import NamedTuple

from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import InputError
from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.instance import Instance
from evo_sched.model.row_timing import MADE_BEFORE, WORK_TIME, Hold, Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.reading.cells.notation import Notation
from evo_sched.reading.cells.parsing import CellError
from evo_sched.reading.plan_columns import DONE_QUANTITY
from evo_sched.reading.tables.schema import Kind
from evo_sched.replanning.precedence import key_of, own_steps_before
from evo_sched.replanning.visits import report_on
from evo_sched.solving.objectives import problem_of


def with_pieces_made(instance: Instance, rows: Schedule) -> tuple[Schedule, set[OperationKey]]:
    """Returns the rows with what is made before their rest, and the steps of which all is made."""
    problem = problem_of(instance)
    timing = problem.timekeeper(instance)
    steps = problem.steps(instance)
    counted = []
    finished = set()
    for row in rows:
        others = {name: cell for name, cell in row.items() if name != DONE_QUANTITY}
        if DONE_QUANTITY not in row or row["step"] not in steps.get(row["job"], ()):
            counted.append(others)
        elif (made := _pieces_in(row, timing, instance)) == timing.quantity(row):
            counted.append(others)
            finished.add(key_of(row))
        else:
            others.pop(WORK_TIME, None)
            others.pop(MADE_BEFORE, None)
            counted.append(others | {DONE_QUANTITY: plain(made)} | ({MADE_BEFORE: plain(made)} if made else {}))
    return counted, finished


def _pieces_in(row: Row, timing: RowTiming, instance: Instance) -> int:
    place = f"Job {row['job']} step {row['step']}, {DONE_QUANTITY}"
    try:
        made = micro(Notation(instance.document.decimal).read(row[DONE_QUANTITY], Kind.AMOUNT))
    except CellError as error:
        raise InputError(f"{place}: {error}") from None
    if (quantity := timing.quantity(row)) is None:
        raise InputError(
            f"{place}: this needs a job-shop order with a quantity, on a machine that makes no batches. Give the "
            "order its quantity, or report when the work will be over, as its actual_end."
        )
    if made > quantity:
        raise InputError(f"{place}: {plain(made)} are more than the job's quantity of {plain(quantity)}.")
    return made


class Progress(NamedTuple):
    rows: Schedule
    """Without the stopped ones. One that is running has the end that its pieces promise."""
    stopped: Schedule
    over: set[OperationKey]
    """The steps that must have ended, since pieces are made in a step that follows them."""


def progress_of(instance: Instance, rows: Schedule, now: int) -> Progress:
    """The instance has the times for what is left."""
    counted = {key_of(row): row for row in rows if DONE_QUANTITY in row}
    if not counted:
        return Progress(rows, [], set())
    shop = _Shop(instance, rows, now)
    ends: dict[OperationKey, int] = {}
    over: set[OperationKey] = set()
    for key, row in sorted(counted.items(), key=lambda entry: shop.steps[entry[0][0]].index(entry[0][1])):
        before = own_steps_before(shop.timing, shop.steps, row)
        whole = [earlier for earlier in before if not shop.timing.overlaps_next(row | {"step": earlier[1]})]
        waits = any(earlier in counted and (earlier in whole or earlier not in ends) for earlier in before)
        if not waits and (end := shop.end_if_running(row)) is not None:
            ends[key] = end
        over.update(earlier for earlier in whole if earlier not in counted and row[DONE_QUANTITY])
    stopped = [row for key, row in counted.items() if key not in ends and (row[DONE_QUANTITY] or shop.start(row) < now)]
    left_out = set(map(key_of, stopped))
    going = [
        row | {"actual_end": plain(ends[key])} if key in ends else row
        for row in rows
        if (key := key_of(row)) not in left_out
    ]
    return Progress(going, stopped, over)


class _Shop:
    def __init__(self, instance: Instance, rows: Schedule, now: int) -> None:
        self._instance = instance
        self._now = now
        self.steps = problem_of(instance).steps(instance)
        self.timing = problem_of(instance).timekeeper(instance)
        self._stops = self.timing.stops(now)
        self._last_start: dict[Hold, int] = defaultdict(int)
        for row in rows:
            if "actual_start" in row or "actual_end" in row or (row.get(DONE_QUANTITY) and self.start(row) < now):
                for hold in (hold for hold in self.timing.holds(row) if hold[0] != "job"):
                    self._last_start[hold] = max(self._last_start[hold], self.start(row))

    def start(self, row: Row) -> int:
        report = report_on(self._instance, [row], "actual_start")
        return report.time if report else micro(row["start"])

    def end_if_running(self, row: Row) -> int | None:
        """It is not if it has been ended, other work has taken its place, or its machine is down."""
        holds = self.timing.holds(row)
        start = self.start(row)
        stops = [stop for hold in holds for stop in self._stops.get(hold, ())]
        end = report_on(self._instance, [row], "actual_end")
        has_begun = "actual_start" in row or row.get("actual") or (start < self._now and row[DONE_QUANTITY])
        is_displaced = any(self._last_start.get(hold, start) > max(start, 0) for hold in holds)
        is_down = any(first <= self._now < last for first, last in stops)
        if not has_begun or is_displaced or is_down or (end and end.time <= self._now):
            return None
        return end.time if end else self.timing.hours([row]).without(stops).after(self._now, self.timing.length([row]))
