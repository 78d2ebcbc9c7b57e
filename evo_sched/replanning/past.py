"""An old plan against today's instance: what of it has run, and the instance as that amends it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from evo_sched.calendars.ticks import micro
from evo_sched.errors import InputError
from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.instance import Instance
from evo_sched.model.row_timing import MADE_BEFORE, OUT_OF_TURN, WORK_TIME, Row
from evo_sched.model.schedule import Schedule
from evo_sched.reading.plan_columns import DONE_QUANTITY
from evo_sched.reading.tables.notes import Notes
from evo_sched.replanning.history import History, history_of
from evo_sched.replanning.pieces import progress_of, with_pieces_made
from evo_sched.replanning.precedence import behind_unplanned, key_of, keys_of
from evo_sched.replanning.wall_clock import Moment, old_rows, present_of
from evo_sched.solving.objectives import problem_of


class Past(NamedTuple):
    instance: Instance
    old: Schedule
    """The old plan's rows, without those of work that is done and bears on nothing."""
    history: History


def past_of(today: Instance, stored: Mapping[str, Any], now: Moment, notes: Notes) -> Past:
    problem = problem_of(today)
    old = old_rows(today, stored)
    marked = {key_of(row) for row in old if row.pop(OUT_OF_TURN, False)}
    instance = problem.as_run(today, old)
    steps = problem.steps(instance)
    if not any(row["job"] in steps for row in old):
        raise InputError("The old plan has none of the instance's jobs. Is it for another instance?")
    done = keys_of(steps) - keys_of(problem.steps(today))
    old, finished = with_pieces_made(instance, old)
    overtaking = behind_unplanned(problem.timekeeper(instance), steps, old)
    marked |= overtaking
    # Only work that has started can have run out of turn, and that shows only once it is let run.
    while True:
        rows = [row | {OUT_OF_TURN: True} if key_of(row) in marked else row for row in old]
        instance = problem.as_run(today, rows)
        history = _history(instance, rows, now, present_of(today, stored), done | finished)
        if marked <= (kept := set(map(key_of, history.kept))):
            break
        marked &= kept
    if done:
        spent = _bearing_on_nothing(instance, history.kept, done, now.time)
        rows = [row for row in rows if key_of(row) not in spent]
        lasting = (row for row in history.kept if key_of(row) not in spent)
        history = history._replace(kept=[_as_past(row) if key_of(row) in done else row for row in lasting])
        instance = problem.as_run(today, rows)
    _note_surprises(history, overtaking & marked, notes)
    running = {key_of(row) for row in history.kept}
    return Past(instance, [row if key_of(row) in running else _without(row, WORK_TIME) for row in rows], history)


def _history(instance: Instance, rows: Schedule, now: Moment, then: Moment | None, over: set[OperationKey]) -> History:
    progress = progress_of(instance, rows, now.time)
    history = history_of(instance, progress.rows, now, then, over | progress.over)
    return history._replace(cut=[*history.cut, *progress.stopped])


def _bearing_on_nothing(instance: Instance, kept: Schedule, done: set[OperationKey], now: int) -> set[OperationKey]:
    """A job's done steps stay in the plan while one limits work to come, or is the last that its machine ran."""
    problem = problem_of(instance)
    timing = problem.timekeeper(instance)
    open_jobs = {job for job, _ in keys_of(problem.steps(instance)) - done}
    awaited = open_jobs.union(*(timing.parts_of({"job": job}) for job in open_jobs))
    lasts = {row["machine"]: key_of(row) for row in kept if row["end"] > row["start"]}

    def bears(row: Row) -> bool:
        is_last = lasts.get(row["machine"]) == key_of(row) and timing.sets_up_machine(row)
        return is_last or (row["job"] in awaited and timing.binds_next(row)) or micro(row["end"]) > now

    bearing = {timing.order_of(row["job"]) for row in kept if key_of(row) in done and bears(row)}
    started = set(map(key_of, kept))
    unfinished = {timing.order_of(job) for job, _ in done - started}
    return {key for key in done if timing.order_of(key[0]) not in bearing - unfinished}


def _as_past(row: Row) -> Row:
    return row if row.get("actual") else row | {"past": True}


def _without(row: Row, name: str) -> Row:
    return {other: cell for other, cell in row.items() if other != name} if name in row else row


def _note_surprises(history: History, overtaking: set[OperationKey], notes: Notes) -> None:
    def name(row: Row) -> str:
        return f"job {row['job']} step {row['step']}"

    for job in sorted({job for job, _ in overtaking}):
        notes.warn(
            "A new step or part comes before work that has started, and so is planned after that work, for {}. "
            "Give it the status done or cancelled where it is not to be made up.",
            job,
        )
    for row in history.paused:
        notes.warn(
            "Reported work runs into a stop, and is taken to go on after it: {}. If it must start again, clear its "
            "report.",
            name(row),
        )
    for row in history.cut:
        if row.get("actual") and not row.keys() & {DONE_QUANTITY, MADE_BEFORE}:
            notes.warn(
                "Reported work was cut off by a stop, and starts again: {}. If it goes on instead, report its "
                f"actual_end or {DONE_QUANTITY}, or give the setting resume.",
                name(row),
            )
