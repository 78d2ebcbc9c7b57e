"""Results and templates as pages of a workbook."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import time, timedelta
from typing import Any

from evo_sched import problems
from evo_sched.calendars.ticks import micro, plain
from evo_sched.io.spreadsheets import Page
from evo_sched.model.instance import Instance
from evo_sched.model.result import Result
from evo_sched.model.row_timing import RowTiming, station_of
from evo_sched.model.simulation import Simulation
from evo_sched.problems.shared.jobs import numbered
from evo_sched.reading.plan_columns import DONE_QUANTITY, REPORTS, TO_FILL_IN
from evo_sched.reading.plan_sheets import EXACT
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.notes import warnings_among
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.planner_sheets import planner_sheets
from evo_sched.reports.risks import CHANCE, SAFE_DATE, Risk, risks_of
from evo_sched.reports.supplies import Curve, Supplies
from evo_sched.reports.timeline import Timeline
from evo_sched.reports.wording import PROMISE_HEADS, promise

_HELP = {
    "pinned": "An x keeps this row's machine and start when the plan is rescheduled.",
    "actual_start": "When the work really began, after its setup.",
    "actual_end": "When it really ended.",
    "lateness": "The order's planned finish less its due date. Below 0 it is early.",
    DONE_QUANTITY: "How many of the order's pieces this step has made so far. The others are planned.",
}


def pages_of(result: Result, instance: Instance | None, simulation: Simulation | None = None) -> dict[str, Page]:
    facts = JobFacts(result, instance)
    jobs = _jobs(facts, risks_of(facts, simulation))
    pages = {"schedule": _work_lists(result, facts), "jobs": jobs, "summary": _summary(result, instance)}
    if attended := [row for row in pages["schedule"].rows if (row["job"], row["step"]) in facts.attended]:
        pages = {"schedule": pages["schedule"], "operators": _by_operator(attended, facts)} | pages
    if facts.calendar:
        pages |= planner_sheets(result, facts)
    if instance:
        pages |= _supplies(facts, Timeline(facts, result.schedule)) if facts.document.format >= 3 else {}
    if result.notes:
        pages["notes"] = Page.of([{"note": note} for note in result.notes])
    if result.front:
        pages["front"] = Page.of([{"member": n, **(member.values or {})} for n, member in enumerate(result.front, 1)])
    if result.moves:
        pages["moves"] = Page.of(result.moves)
    units = dict.fromkeys(("lateness", "tardiness", "setup"), facts.unit) if facts.unit else {}
    pages = {name: page._replace(units=units) for name, page in pages.items()}
    return pages if result.promises is None else {"promises": _promises(result.promises, facts)} | pages


def _supplies(facts: JobFacts, timeline: Timeline) -> dict[str, Page]:
    """A row for each change."""
    supplies = Supplies(facts, timeline)

    def page(kind: str, column: str, curves: dict[str, Curve]) -> Page:
        shown = timeline.date if facts.calendar else plain
        return Page.of(
            [{kind: name, "from": shown(at), column: plain(n)} for name, curve in curves.items() for at, n in curve]
        )

    pages = {"pool load": page("pool", "in use", supplies.loads)} if supplies.loads else {}
    return pages | ({"stock left": page("material", "left", supplies.stocks)} if supplies.stocks else {})


def _promises(promises: list[dict[str, Any]], facts: JobFacts) -> Page:
    rows = [facts.beside(dict(zip(PROMISE_HEADS, promise(line), strict=True)), line["job"]) for line in promises]
    return Page.of(rows) if rows else Page(PROMISE_HEADS, [{"change": "No planned finish has changed."}])


def _work_lists(result: Result, facts: JobFacts) -> Page:
    """Machine by machine. Rows without length at one moment keep their order, which decides the setups."""
    by_machine = defaultdict(list)
    for row in sorted(result.schedule, key=lambda row: (row["start"], row["end"])):
        line = {name: cell for name, cell in row.items() if name not in ("start_at", "end_at")}
        line |= {"start": facts.shown_in(row, "start"), "end": facts.shown_in(row, "end")}
        if row["job"] in facts.due:
            line |= {"due": facts.shown_due(row["job"]), "lateness": facts.lateness(row["job"])} | _late_by(
                facts, row["job"]
            )
        line = facts.beside(line, row["job"], row["step"])
        by_machine[station_of(row)].append(line | {exact: row[name] for name, exact in EXACT.items() if facts.calendar})
    rows = [line for machine in facts.in_users_order("machine", by_machine) for line in by_machine[machine]]
    page = Page.of(rows, ("machine", "job", "step", "start", "end", "setup", "operator", "batch"))
    counts_pieces = any(facts.timing.quantity(row) for row in result.schedule)
    to_fill_in = (
        [*([DONE_QUANTITY] if counts_pieces else []), *TO_FILL_IN] if type(facts.timing) is not RowTiming else []
    )
    return Page(list(dict.fromkeys([*page.columns, *to_fill_in])), rows, list(EXACT.values()), _HELP)


def _late_by(facts: JobFacts, job: str) -> dict[str, str]:
    return {"late by": facts.late_text(job)} if facts.calendar and facts.lateness(job) > 0 else {}


def _by_operator(lines: list[Mapping[str, Any]], facts: JobFacts) -> Page:
    """Person by person. The copy to edit and to report in is the sheet schedule."""
    place = numbered(facts.in_users_order("operator", (str(line["operator"]) for line in lines)))
    ordered = sorted(lines, key=lambda line: (place[str(line["operator"])], line["start"]))
    rows = [{name: cell for name, cell in line.items() if name not in (*EXACT.values(), *REPORTS)} for line in ordered]
    return Page.of(rows, ("operator", "start", "end", "setup", "machine", "job", "step"))


def _jobs(facts: JobFacts, risks: dict[str, Risk]) -> Page:
    rows = []
    for job in facts.spans:
        row: dict[str, Any] = {"job": job, "start": facts.shown_start(job), "completion": facts.shown_completion(job)}
        if job in facts.due:
            late = facts.lateness(job)
            row |= {"due": facts.shown_due(job), "lateness": late, "tardiness": plain(max(micro(late), 0))} | _late_by(
                facts, job
            )
            row |= {"slack": slack} if facts.calendar and (slack := facts.slack_text(job)) else {}
        if risk := risks.get(facts.timing.order_of(job)):
            row |= ({CHANCE: round(risk.chance, 3)} if job in facts.due else {}) | {SAFE_DATE: risk.safe}
        rows.append(facts.beside(row, job))
    return Page.of(
        rows, ("job", "start", "completion", "due", "lateness", "tardiness", "late by", "slack", CHANCE, SAFE_DATE)
    )


def _summary(result: Result, instance: Instance | None) -> Page:
    names = (
        "problem",
        "instance",
        "method",
        "objective",
        "value",
        "lower_bound",
        "optimal",
        "seed",
        "seconds",
        "now",
        "now_at",
        "moved",
        "slid",
    )
    figures = {name: getattr(result, name) for name in names} | ({} if result.interval else result.metrics)
    if result.interval:
        figures |= problems.named(result.problem).check(instance, result.schedule).metrics if instance else {}
        figures |= {f"expected {name}": value for name, value in result.metrics.items()}
        figures |= {"interval from": result.interval[0], "interval to": result.interval[1]}
    figures["then"] = result.then and ", ".join(result.then)
    figures["basis"] = result.basis and f"resources {result.basis['resources']}"
    figures["time_unit"] = instance and instance.document.settings.get("time_unit")
    figures |= {f"warning {number}": note for number, note in enumerate(warnings_among(result.notes), 1)}
    return Page.of([{"figure": name, "value": value} for name, value in figures.items() if value is not None])


def template_of(document: Document, schema: Schema, settings: dict[str, Any]) -> dict[str, Page]:
    """Every table and column that the problem knows, filled or not, and a line of help for each."""
    pages = {}
    lines = []
    of_jobs = {c.name for other in schema.tables[1:2] if other.name == "jobs" for c in other.columns[1:]}
    for spec in schema.tables:
        table = document.table(spec.name)
        notes = {column.name: column.help for column in spec.columns if not column.is_folded}
        # A job's own columns are offered once, in the table jobs.
        elsewhere = of_jobs - {"status"} if spec is schema.tables[0] else ()
        columns = dict.fromkeys([*(name for name in notes if name not in elsewhere), *table.columns])
        pages[spec.name] = Page(list(columns), _with_dates(table.rows, spec, document), notes=notes)
        lines += [(spec.name, column) for column in spec.columns if column.name in columns]
    head = {"format": document.format, "problem": document.problem} | dict.fromkeys(c.name for c in schema.settings)
    listed = head | settings | document.settings
    pages["settings"] = Page.of([{"setting": name, "value": value} for name, value in listed.items()])
    lines += [("settings", column) for column in schema.settings]
    pages["help"] = Page.of(
        [{"sheet": sheet, "column": c.name, "needed": _need_for(c), "meaning": c.help} for sheet, c in lines]
    )
    return pages


def _need_for(column: Column) -> str:
    if column.required and column.unless:
        return f"or {column.unless}"
    return "yes" if column.required else "no"


def _with_dates(rows: list[dict[str, Any]], spec: TableSpec, document: Document) -> list[dict[str, Any]]:
    """Moments as a planner would type them, wherever that reads back as the same number."""
    calendar = document.calendar
    kinds = {c.name: c.kind for c in spec.columns if c.kind in (Kind.MOMENT, Kind.DUE_DATE)}
    if not calendar or not document.is_elapsed or not kinds:
        return rows

    def shown(name: str, cell: Any) -> Any:
        if name not in kinds or calendar.working_time(moment := calendar.clock_time(cell)) != cell:
            return cell
        if moment.time() != time() or name in ("release", "available"):
            return moment
        if kinds[name] is Kind.DUE_DATE and document.settings.get("due_time") == "24:00":
            return (moment - timedelta(1)).date()
        # A bare midnight would be taken for a whole day.
        return f"{moment:%Y-%m-%d} 0:00"

    return [{name: shown(name, cell) for name, cell in row.items()} for row in rows]
