"""Results and templates as pages of a workbook."""

from collections import defaultdict
from typing import Any

from evo_sched import problems
from evo_sched.core.numbers import micro, plain
from evo_sched.core.problem import Instance
from evo_sched.core.result import Result
from evo_sched.core.schema import Schema
from evo_sched.core.tables import INSTANCE_FORMAT, Document
from evo_sched.io.plans import EXACT
from evo_sched.io.spreadsheets import Page
from evo_sched.problems.shared.machines import natural_order
from evo_sched.reports.facts import Facts

_RESERVED = {
    "step",
    "machine",
    "setup",
    "batch",
    "mask",
    "fixture",
    "attempt",
    "passed",
    "actual",
    *EXACT,
    *EXACT.values(),
}


def pages_of(result: Result, instance: Instance | None) -> dict[str, Page]:
    facts = Facts(result, instance)
    pages = {"schedule": _work_lists(result, facts), "jobs": _jobs(facts), "summary": _summary(result, instance)}
    if result.front:
        pages["front"] = Page.of([{"member": n, **(member.values or {})} for n, member in enumerate(result.front, 1)])
    if result.moves:
        pages["moves"] = Page.of(result.moves)
    return pages


def _beside(row: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A user's column keeps its name unless the schedule needs that."""
    return row | {
        f"{name} (own)" if name in row or name.lower() in _RESERVED else name: cell for name, cell in own.items()
    }


def _work_lists(result: Result, facts: Facts) -> Page:
    """Machine by machine. Rows without length at one moment keep their order, which decides the setups."""
    by_machine = defaultdict(list)
    for row in sorted(result.schedule, key=lambda row: (row["start"], row["end"])):
        line = {name: cell for name, cell in row.items() if name not in ("start_at", "end_at")}
        line |= {"start": facts.shown(row["start"]), "end": facts.shown(row["end"], is_end=True)}
        if row["job"] in facts.due:
            line |= {"due": facts.shown_due(row["job"]), "lateness": facts.lateness(row["job"])}
        line = _beside(line, facts.own_columns(row["job"], row["step"]))
        by_machine[row["machine"]].append(line | {exact: row[name] for name, exact in EXACT.items() if facts.calendar})
    rows = [line for machine in natural_order(by_machine) for line in by_machine[machine]]
    return Page.of(rows, ("machine", "job", "step", "start", "end", "setup"))._replace(hidden=list(EXACT.values()))


def _jobs(facts: Facts) -> Page:
    rows = []
    for job, (start, end) in facts.spans.items():
        row = {"job": job, "start": facts.shown(start), "completion": facts.shown(end, is_end=True)}
        if job in facts.due:
            late = facts.lateness(job)
            row |= {"due": facts.shown_due(job), "lateness": late, "tardiness": plain(max(micro(late), 0))}
        rows.append(_beside(row, facts.own_columns(job)))
    return Page.of(rows, ("job", "start", "completion", "due", "lateness", "tardiness"))


def _summary(result: Result, instance: Instance | None) -> Page:
    names = ("problem", "instance", "method", "objective", "value", "lower_bound", "optimal", "seed", "seconds", "now")
    figures = {name: getattr(result, name) for name in names} | ({} if result.interval else result.metrics)
    if result.interval:
        figures |= problems.named(result.problem).check(instance, result.schedule).metrics if instance else {}
        figures |= {f"expected {name}": value for name, value in result.metrics.items()}
        figures |= {"interval from": result.interval[0], "interval to": result.interval[1]}
    figures["time_unit"] = instance and instance.document.settings.get("time_unit")
    return Page.of([{"figure": name, "value": value} for name, value in figures.items() if value is not None])


def template_of(document: Document, schema: Schema) -> dict[str, Page]:
    """Every table and column that the problem knows, filled or not, and a line of help for each."""
    pages, lines = {}, []
    for spec in schema.tables:
        table, notes = document.table(spec.name), {column.name: column.help for column in spec.columns}
        # A job's own columns are offered once, in the table jobs.
        elsewhere = {
            c.name for other in schema.tables[1:2] if other.name == "jobs" != spec.name for c in other.columns[1:]
        }
        columns = dict.fromkeys([*(name for name in notes if name not in elsewhere), *table.columns])
        pages[spec.name] = Page(list(columns), table.rows, notes=notes)
        lines += [(spec.name, column) for column in spec.columns if column.name in columns]
    settings = (
        {"format": INSTANCE_FORMAT, "problem": document.problem}
        | {c.name: None for c in schema.settings}
        | document.settings
    )
    pages["settings"] = Page.of([{"setting": name, "value": value} for name, value in settings.items()])
    lines += [("settings", column) for column in schema.settings]
    pages["help"] = Page.of(
        [
            {"sheet": sheet, "column": c.name, "needed": "yes" if c.required else "no", "meaning": c.help}
            for sheet, c in lines
        ]
    )
    return pages
