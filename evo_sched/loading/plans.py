"""Results and schedules from files, and from whatever a caller has at hand."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from evo_sched import problems
from evo_sched.calendars.ticks import micro, plain
from evo_sched.errors import InputError, quoted
from evo_sched.io import workbooks
from evo_sched.io.decoding import decoded
from evo_sched.io.sheets import Sheet, delimited
from evo_sched.io.text import parse_json, read_bytes
from evo_sched.loading.plan_names import with_known_names
from evo_sched.model.instance import Instance
from evo_sched.model.result import RESULT_FORMAT, RESULT_FORMATS, Result
from evo_sched.model.schedule import Schedule
from evo_sched.problems.shared.audit import tidy
from evo_sched.reading.cells.parsing import CellError, read_cell
from evo_sched.reading.headers.vocabulary import Vocabulary
from evo_sched.reading.json_tables import is_frame, require_format, table_from
from evo_sched.reading.plan_columns import note_unread, with_reports_named
from evo_sched.reading.plan_sheets import columns_of, known_columns, plan_in
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.notes import Notes, announced
from evo_sched.reading.tables.schema import Kind

PlanLike = Result | Schedule | Mapping[str, Any] | str | PathLike[str]
"""A result, a bare schedule, or the path of either."""
_FLAGS = ("actual", "past", "passed")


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
    stored = plan_for(instance, path) if instance else stored_form(path, Document({}), Notes())
    try:
        return Result.from_dict(stored, instance)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def plan_for(instance: Instance, plan: PlanLike, notes: Notes | None = None) -> Mapping[str, Any]:
    """The plan in the stored form of a result, of which only the schedule is sure to be there.

    `notes` are told what was guessed or left unread.
    """
    has_operations = problems.named(instance.problem).has_operations
    if not has_operations and not isinstance(plan, Result | Mapping | str | PathLike):
        plan = [row if isinstance(row, Mapping) else {"position": n, "gene": row} for n, row in enumerate(plan)]
    notes = Notes() if notes is None else notes
    stored = stored_form(plan, instance.document, notes)
    if stored.get("problem", instance.problem) != instance.problem:
        raise InputError(
            f"{source_of(plan)}: is for {quoted(stored['problem'])}, but the instance is {instance.problem}."
        )
    if not has_operations:
        return stored
    rows = with_known_names(instance, stored["schedule"], notes)
    if any(isinstance(row, Mapping) and row.get("end") in (None, "") for row in rows):
        rows = _with_ends(instance, rows)
    return stored if rows is stored["schedule"] else {**stored, "schedule": rows}


def announce(instance: Instance, plan: PlanLike, notes: Notes) -> list[str]:
    """As for the instance's notes: they are logged, and a warning refuses the plan if that was read strictly."""
    return announced(source_of(plan), notes.lines(), strict=instance.document.is_strict)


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


def source_of(plan: PlanLike) -> str:
    """How messages name the plan."""
    return str(plan) if isinstance(plan, str | PathLike) else "The result"


def stored_form(plan: PlanLike, document: Document, notes: Notes) -> Mapping[str, Any]:
    """The document is its instance's, and says how to read it."""
    source = source_of(plan)
    if isinstance(plan, Result):
        return plan.to_dict()
    vocabulary = Vocabulary(problems.lexicon())
    stored: Any = plan
    if isinstance(plan, str | PathLike):
        stored = _from_file(Path(plan), vocabulary)
        if isinstance(stored, _Sheets):
            return plan_in(stored.sheets, Path(plan), document, vocabulary, notes)
    elif is_frame(stored):
        stored = table_from("schedule", stored, source, nan_is_empty=True).rows
    if isinstance(stored, list | tuple):
        stored = {"schedule": list(stored)}
    if not isinstance(stored, Mapping) or not isinstance(stored.get("schedule"), list):
        raise InputError(f"{source}: has no schedule, which is a list of rows with job, step, machine, start and end.")
    require_format(stored.get("format", RESULT_FORMAT), max(RESULT_FORMATS), source)
    rows = _with_flags_read(with_reports_named(stored["schedule"], columns_of(document), notes, source))
    note_unread(rows, known_columns(document, vocabulary), notes)
    return stored if rows is stored["schedule"] else {**stored, "schedule": rows}


def _with_flags_read(rows: list[Any]) -> list[Any]:
    """To Python, "no" is true. A text that is neither yes nor no is the checker's to refuse."""

    def read(row: dict[str, Any]) -> dict[str, Any]:
        with suppress(CellError):
            return row | {flag: read_cell(row[flag], Kind.FLAG) for flag in _FLAGS if row.get(flag) not in (None, "")}
        return row

    has_texts = any(isinstance(row.get(flag), str) for row in rows if isinstance(row, dict) for flag in _FLAGS)
    return [read(row) if isinstance(row, dict) else row for row in rows] if has_texts else rows


class _Sheets(NamedTuple):
    sheets: list[Sheet]


def _from_file(path: Path, vocabulary: Vocabulary) -> Any:
    content = read_bytes(path)
    if workbooks.is_workbook(content):
        return _Sheets(workbooks.sheets_in(content, str(path)) or [Sheet("", "")])
    text = decoded(content, str(path))
    if not text.strip():
        raise InputError(f"{path}: is empty.")
    if path.suffix.lower() == ".json" or text.lstrip()[:1] in "{[":
        return parse_json(text, path)
    return _Sheets([delimited(text, path.stem, "", str(path), vocabulary.score)])
