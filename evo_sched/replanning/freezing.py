"""The open work that is no longer free: some operations, and all that a plan has before them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.row_timing import Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.replanning.precedence import Steps, key_of, own_steps_before


def closure(timing: RowTiming, schedule: Schedule, keys: Iterable[OperationKey]) -> Schedule:
    """These operations' rows, with all that goes before them in their jobs and on their resources."""
    wanted = set(keys)
    held = set[Any]()
    found: Schedule = []
    for visit in reversed(_visits(timing, schedule)):
        holds = {hold for row in visit for hold in (*timing.holds(row), ("job", row["job"]))}
        holds |= {("fixture", row["fixture"]) for row in visit if row.get("fixture")}
        if held & holds or any(key_of(row) in wanted for row in visit):
            held |= holds | {("job", part) for row in visit for part in timing.parts_of(row)}
            found += reversed(visit)
    return found[::-1]


def frozen(timing: RowTiming, steps: Steps, schedule: Schedule, keys: Iterable[OperationKey]) -> Schedule:
    """The closure. A machine that frozen work follows on must be left, so the steps that free it are frozen too."""

    def follows(row: Row, earlier: Row) -> bool:
        if row["job"] == earlier["job"]:
            return key_of(earlier) in own_steps_before(timing, steps, row)
        return earlier["job"] in timing.parts_of(row) and not own_steps_before(timing, steps, row)

    wanted = set(keys)
    while True:
        rows = closure(timing, schedule, wanted)
        lasts = {row["machine"]: row["start"] for row in rows}
        held = [row for row in rows if timing.keeps_machine(row) and row["start"] < lasts[row["machine"]]]
        freeing = {key_of(row) for holder in held for row in schedule if follows(row, holder)}
        if freeing <= wanted:
            return rows
        wanted |= freeing


def _visits(timing: RowTiming, schedule: Schedule) -> list[Schedule]:
    visits: dict[Hashable, Schedule] = defaultdict(list)
    for place, row in enumerate(sorted(schedule, key=lambda row: (row["start"], row["end"]))):
        visits[timing.batch_of(row) or place].append(row)
    return list(visits.values())
