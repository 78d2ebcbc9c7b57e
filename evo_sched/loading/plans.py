"""Results and schedules from files, and from whatever a caller has at hand."""

from collections.abc import Mapping
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.calendars.ticks import micro, plain
from evo_sched.calendars.working_time import Calendar
from evo_sched.errors import InputError, quoted
from evo_sched.io import workbooks
from evo_sched.io.decoding import decoded
from evo_sched.io.sheets import Sheet, delimited
from evo_sched.io.text import parse_json, read_bytes
from evo_sched.model.instance import Instance
from evo_sched.model.result import RESULT_FORMAT, RESULT_FORMATS, Result
from evo_sched.model.schedule import Schedule
from evo_sched.problems.shared.audit import tidy
from evo_sched.reading.headers.vocabulary import Vocabulary
from evo_sched.reading.json_tables import is_frame, require_format, table_from
from evo_sched.reading.plan_sheets import plan_in

PlanLike = Result | Schedule | Mapping[str, Any] | str | PathLike[str]
"""A result, a bare schedule, or the path of either."""


def read_result(path: str | PathLike[str], instance: Instance | None = None) -> Result:
    """Read a result that was saved as JSON.

    Args:
        path: The file.
        instance: Its instance. With it, the result can be saved again with due dates and downtime.

    Returns:
        The `Result`. It is not verified again: `check` does that.

    Raises:
        InputError: If the file is no whole result, has a later format, or is for another problem.

    Example:
        >>> import evo_sched as es
        >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
        >>> es.solve(instance, method="edd").save("plan.json")
        >>> es.read_result("plan.json", instance).method
        'edd'
    """
    stored = plan_for(instance, path) if instance else _stored(path, None)
    try:
        return Result.from_dict(stored, instance)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def plan_for(instance: Instance, plan: PlanLike) -> Mapping[str, Any]:
    """The plan in the stored form of a result, of which only the schedule is sure to be there."""
    has_operations = problems.named(instance.problem).has_operations
    if not has_operations and not isinstance(plan, Result | Mapping | str | PathLike):
        plan = [row if isinstance(row, Mapping) else {"position": n, "gene": row} for n, row in enumerate(plan)]
    stored = _stored(plan, instance.document.calendar)
    if stored.get("problem", instance.problem) != instance.problem:
        raise InputError(
            f"{_source(plan)}: is for {quoted(stored['problem'])}, but the instance is {instance.problem}."
        )
    if not has_operations or all(
        not isinstance(row, Mapping) or row.get("end") not in (None, "") for row in stored["schedule"]
    ):
        return stored
    return {**stored, "schedule": _with_ends(instance, stored["schedule"])}


def _with_ends(instance: Instance, schedule: Schedule) -> Schedule:
    """A missing end follows from the start and the instance's time, where that knows the row."""
    timing = problems.named(instance.problem).timekeeper(instance)
    is_open = [isinstance(row, Mapping) and row.get("end") in (None, "") for row in schedule]
    rows = tidy(
        [{**row, "end": row.get("start")} if lacks else row for row, lacks in zip(schedule, is_open, strict=True)]
    )
    for row in compress(rows, is_open):
        batch = timing.batch_of(row)
        run = [other for other in rows if timing.batch_of(other) == batch] if batch else [row]
        if timing.duration(row) is None:
            raise InputError(f"Job {row['job']} step {row['step']} has no end, and none follows from the instance.")
        row["end"] = plain(timing.hours(run).after(micro(row["start"]), timing.length(run)))
        row.pop("end_at", None)
    return rows


def _source(plan: PlanLike) -> str:
    return str(plan) if isinstance(plan, str | PathLike) else "The result"


def _stored(plan: PlanLike, calendar: Calendar | None) -> Mapping[str, Any]:
    source = _source(plan)
    stored: Any = plan.to_dict() if isinstance(plan, Result) else plan
    if isinstance(stored, str | PathLike):
        stored = _from_file(Path(stored), calendar)
    elif is_frame(stored):
        stored = table_from("schedule", stored, source, nan_is_empty=True).rows
    if isinstance(stored, list | tuple):
        stored = {"schedule": list(stored)}
    if not isinstance(stored, Mapping) or not isinstance(stored.get("schedule"), list):
        raise InputError(f"{source}: has no schedule, which is a list of rows with job, step, machine, start and end.")
    require_format(stored.get("format", RESULT_FORMAT), max(RESULT_FORMATS), source)
    return stored


def _from_file(path: Path, calendar: Calendar | None) -> Any:
    content = read_bytes(path)
    vocabulary = Vocabulary(problems.lexicon())
    if workbooks.is_workbook(content):
        return plan_in(workbooks.sheets_in(content, str(path)) or [Sheet("", "")], path, calendar, vocabulary)
    text = decoded(content, str(path))
    if not text.strip():
        raise InputError(f"{path}: is empty.")
    if path.suffix.lower() == ".json" or text.lstrip()[:1] in "{[":
        return parse_json(text, path)
    return plan_in([delimited(text, path.stem, "", str(path), vocabulary.score)], path, calendar, vocabulary)
