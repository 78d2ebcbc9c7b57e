"""Saving and showing instances and results, by the file's extension. This module is the `Exporter` of the model."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.errors import InputError
from evo_sched.io.spreadsheets import Page, write_csv, write_xlsx
from evo_sched.io.writing import PICTURES, RESULT_SUFFIXES, json_text, require_writable, write_text
from evo_sched.model.instance import Instance
from evo_sched.model.result import Result
from evo_sched.model.simulation import Simulation
from evo_sched.reading.calendar_tables import TEMPLATE_SETTINGS
from evo_sched.reading.cleaning import whole_schema
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.headers.vocabulary import Vocabulary
from evo_sched.reading.recognising import problem_in
from evo_sched.reading.tables.document import INSTANCE_FORMAT, Document
from evo_sched.reading.tables.notes import warnings_among, without_idle_weights
from evo_sched.reading.tables.record import Record
from evo_sched.replanning.simulating import simulate
from evo_sched.reports import notebook, scenarios, workbook
from evo_sched.solving.comparing import solve_by_rules
from evo_sched.solving.objectives import objectives_of

_SIMULATED_ROWS = 2_000_000
_ROWS_BY_RULES, _DATED_ROWS_BY_RULES = 120_000, 8000
"""Rows with dates take far longer to check, and a planner's page has the rules only in a fold at its end."""
save_simulation = scenarios.save_simulation
frame_of, instance_display, result_display = notebook.frame_of, notebook.instance_display, notebook.result_display


def save_result(result: Result, instance: Instance | None, target: str | PathLike[str]) -> None:
    """A second extension picks one part, as in plan.jobs.csv or plan.gantt.png."""
    path = Path(target)
    require_writable(path, RESULT_SUFFIXES, [instance.document.path] if instance else [])
    suffix = path.suffix.lower()
    part = Path(path.stem).suffix.lower().removeprefix(".")
    if suffix == ".json":
        write_text(path, json_text(result.to_dict()))
    elif result.genome is not None and suffix not in PICTURES:
        if suffix != ".csv":
            raise InputError(f"{path}: a cost function gives no schedule. Save its result as .json, .csv or a picture.")
        write_csv(path, Page.of(result.schedule))
    elif suffix in PICTURES:
        from evo_sched.reports.figures import save_figure

        save_figure(result, instance, path, part)
    elif suffix == ".html":
        from evo_sched.reports.page import page_of

        with _without_collecting():
            write_text(path, page_of(result, instance, _rules_beside(result, instance), _simulated(result, instance)))
    elif suffix == ".xlsx":
        write_xlsx(path, workbook.pages_of(result, instance, _simulated(result, instance)))
    else:
        pages = workbook.pages_of(result, instance, _simulated(result, instance) if part == "jobs" else None)
        write_csv(path, pages.get(part.replace("-", " "), pages["schedule"]))


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A page is millions of small objects that all live until it is written, so looking for garbage finds none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _simulated(result: Result, instance: Instance | None) -> Simulation | None:
    """For each order's risk. A result that no longer fits its instance is still saved."""
    if instance is None or not problems.named(instance.problem).has_chance(instance):
        return None
    count = min(max(_SIMULATED_ROWS // len(result.schedule), 100), 1000)
    with suppress(InputError):
        return simulate(instance, result, scenarios=count, seed=result.seed)
    return None


def _rules_beside(result: Result, instance: Instance | None) -> list[Result]:
    """The rules plan from scratch, so they are no measure for a plan with a past.

    Nor can they price a user's function. For a very large plan they would take longer than all of its page.
    """
    is_dated = instance is not None and instance.document.calendar is not None
    most = (_DATED_ROWS_BY_RULES if is_dated else _ROWS_BY_RULES) // len(result.schedule)
    if instance is None or result.now is not None or most < 2:
        return []
    try:
        objectives_of(instance, result.objective, may_name_code=False)
    except InputError:
        return []
    return solve_by_rules(instance, result.objective.split(",")[0], result.seed, result.limits.get("time_limit"), most)


def figure_of(result: Result, instance: Instance | None) -> Any:
    from evo_sched.reports import figures

    return figures.figure_of(result, instance)


def save_instance(instance: Instance, target: str | PathLike[str], *, as_template: bool = False) -> None:
    """A template is a workbook to fill in, so it has the newest format that its problem can use."""
    path = Path(target)
    document = instance.document
    if not problems.named(instance.problem).has_operations:
        raise InputError(f"{path}: a cost function is code, which is never stored.")
    require_writable(path, (".json", ".xlsx", ".csv"), [document.path])
    newest = problems.named(instance.problem).schema_for(document)
    settings = {}
    if as_template and path.suffix.lower() == ".xlsx" and any(setting.name == "clock" for setting in newest.settings):
        document = replace(document, format=INSTANCE_FORMAT)
        settings = TEMPLATE_SETTINGS
    schema = whole_schema(newest, document.format)
    if document.format == 1:
        schema = replace(schema, settings=tuple(setting for setting in schema.settings if setting.since == 1))
    if path.suffix.lower() == ".json":
        write_text(path, json_text(instance.to_dict()))
    elif path.suffix.lower() == ".xlsx":
        write_xlsx(path, workbook.template_of(document, schema, settings))
    else:
        main = schema.tables[0].name
        if (
            document.settings
            or (document.stated_format == 1 and warnings_among(without_idle_weights(instance.notes)))
            or set(document.tables) - {main, "jobs"}
            or _problem_by_columns(document) != instance.problem
        ):
            raise InputError(
                f"{path}: one CSV file cannot hold this instance's tables and settings. Use .xlsx or .json."
            )
        jobs = {row["job"]: row for row in document.table("jobs").rows}
        write_csv(path, Page.of([row | jobs.get(row["job"], {}) for row in document.table(main).rows]))


def _problem_by_columns(document: Document) -> str:
    matcher = Matcher(Vocabulary(problems.lexicon()), (), False)
    return problem_in(replace(document, record=Record()), matcher, problems.names, list(document.tables.values()))
