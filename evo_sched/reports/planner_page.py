"""The page of a plan with dates. It answers a planner's questions in the order in which they are asked."""

from collections import Counter
from datetime import date, datetime, timedelta
from typing import Any

from evo_sched.model.result import Result
from evo_sched.model.simulation import Simulation
from evo_sched.reports.days import MOST_DAYS, Days, Load
from evo_sched.reports.gantt import Gantt
from evo_sched.reports.html import Section, render
from evo_sched.reports.interactive_gantt import MOST_LABELS, gantt_plot, supply_sections
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.lateness import Cause, LateOrder, cause_text, late_orders
from evo_sched.reports.risks import NOTABLE, risk_sections
from evo_sched.reports.wording import (
    MOVE_HEADS,
    PROMISE_HEADS,
    changes_text,
    counted,
    day_text,
    headline,
    is_one_scenario,
    length_text,
    move_rows,
    printable,
    promise_rows,
    summary,
)

_MOST_OWN_COLUMNS = 6


def planner_page(result: Result, gantt: Gantt, about_the_search: list[Section], simulation: Simulation | None) -> str:
    facts = gantt.facts
    timeline = gantt.timeline
    late = late_orders(facts, timeline)
    days = Days(facts, timeline, result.now)
    own = list(dict.fromkeys(name for job in facts.spans for name in facts.own_columns(job)))[:_MOST_OWN_COLUMNS]
    first, last = map(timeline.date, (min(stint.start for stint in timeline.stints), timeline.end))
    return render(
        headline(result),
        summary(result)[1:],
        about_the_search,
        result.notes,
        template="planner.html",
        name=printable(result.instance),
        verdict=_verdict(result, facts, late) + _at_risk(simulation),
        risks=risk_sections(result, facts, simulation),
        period=f"From {_text(first)} to {_text(last)}.",
        changes=_changes(result, facts, own),
        own=own,
        late=[_late_row(order, facts, own) for order in late],
        on_time=_on_time(facts, own),
        late_alone=sum(order.is_late_alone for order in late),
        longest_wait=_longest_wait(late),
        load=_load(days),
        gantt=gantt_plot(gantt),
        supplies=supply_sections(gantt),
        plan=_for_the_script(gantt, days, late),
    )


def _text(cell: Any) -> str:
    if type(cell) is str:
        return printable(cell)
    if isinstance(cell, date):
        return f"{day_text(cell.date())} {_minute_of(cell)}" if isinstance(cell, datetime) else day_text(cell)
    return printable(str(cell))


def _minute_of(moment: datetime) -> str:
    return moment.time().isoformat("minutes")


def _verdict(result: Result, facts: JobFacts, late: list[LateOrder]) -> str:
    orders = counted(len(facts.spans), "order")
    chance = " in this scenario" if is_one_scenario(result) else " as planned" if result.interval else ""
    if not facts.due:
        return f"{orders}, without due dates"
    return (
        f"{len(late):,} of {orders} {'is' if len(late) == 1 else 'are'} late{chance}"
        if late
        else f"No order is late{chance}"
    )


def _at_risk(simulation: Simulation | None) -> str:
    count = sum(chance > NOTABLE for chance in simulation.late.values()) if simulation else 0
    return f"; {count:,} may be, more than once in ten" if count else ""


def _own_cells(facts: JobFacts, job: str, own: list[str]) -> list[str]:
    cells = facts.own_columns(job)
    return [_text(cells.get(name, "")) for name in own]


def _changes(result: Result, facts: JobFacts, own: list[str]) -> dict[str, Any] | None:
    if result.moves is None:
        return None
    rows = [(row[0], *_own_cells(facts, row[0], own), *row[1:]) for row in promise_rows(result.promises or [])]
    heads = (PROMISE_HEADS[0], *own, *PROMISE_HEADS[1:])
    return {
        "text": changes_text(result),
        "heads": heads,
        "rows": rows,
        "move_heads": MOVE_HEADS,
        "moves": move_rows(result.moves),
    }


def _late_row(order: LateOrder, facts: JobFacts, own: list[str]) -> dict[str, Any]:
    parts = [
        {
            "kind": cause[0],
            "text": printable(cause_text(cause)),
            "length": length_text(length),
            "seconds": length.total_seconds(),
        }
        for cause, length in order.parts.items()
    ]
    return {
        "job": order.job,
        "own": _own_cells(facts, order.job, own),
        "due": _text(facts.shown_due(order.job)),
        "done": _text(facts.shown_completion(order.job)),
        "late_by": length_text(order.late_by),
        "total": length_text(order.total),
        "seconds": order.total.total_seconds(),
        "parts": parts,
        "is_late_alone": order.is_late_alone,
    }


def _on_time(facts: JobFacts, own: list[str]) -> list[dict[str, Any]]:
    """The least slack first, and orders without a due date last."""
    dated = sorted((job for job in facts.spans if job in facts.due and facts.lateness(job) <= 0), key=facts.late_by)
    undated = sorted((job for job in facts.spans if job not in facts.due), key=lambda job: facts.spans[job][1])
    return [
        {
            "job": job,
            "own": _own_cells(facts, job, own),
            "due": _text(facts.shown_due(job)) if job in facts.due else "",
            "done": _text(facts.shown_completion(job)),
            "slack": facts.slack_text(job),
        }
        for job in [*reversed(dated), *undated]
    ]


def _longest_wait(late: list[LateOrder]) -> str:
    seconds = Counter[Cause]()
    for order in late:
        seconds.update({cause: int(length.total_seconds()) for cause, length in order.parts.items()})
    waits = [(cause, total) for cause, total in seconds.most_common() if cause[1] and cause[0] != "part"]
    if not waits:
        return ""
    return printable(
        f"The longest wait of the late orders together: {cause_text(waits[0][0])}, "
        f"{length_text(timedelta(seconds=waits[0][1]))}."
    )


def _load(days: Days) -> dict[str, Any]:
    def cell(load: Load) -> dict[str, Any]:
        text = f"{round(load.busy, 1):g}/{round(load.open, 1):g}" if load.open or load.busy else ""
        return {"text": text, "share": round(min(load.share, 1), 2), "is_closed": not load.open}

    rows = [
        {
            "name": printable(" ".join(hold) if hold[0] == "operator" else hold[1]),
            "share": f"{100 * days.total(hold).share:.0f} %",
        }
        | {"cells": list(map(cell, days.loads[hold])), "is_bottleneck": hold == days.bottleneck}
        for hold in days.resources
    ]
    if days.bottleneck is None:
        return {"text": "No step needs a machine.", "days": [], "rows": []}
    kind, name = days.bottleneck
    total = days.total(days.bottleneck)
    text = (
        f"The bottleneck is {kind} {name}: it is busy for {total.busy:,.0f} of its {total.open:,.0f} hours, "
        f"{100 * total.share:.0f} %."
    )
    limit = "" if days.are_all else f" The plan goes on after these {MOST_DAYS} days."
    return {
        "text": printable(text + limit),
        "days": [(f"{day:%a}", f"{day:%d %b}") for day in days.dates],
        "rows": rows,
    }


def _for_the_script(gantt: Gantt, days: Days, late: list[LateOrder]) -> dict[str, Any]:
    """Orders are a list, since a name such as __proto__ is no key in JavaScript."""
    facts = gantt.facts
    timeline = gantt.timeline
    late_by = {order.job: length_text(order.late_by) for order in late}
    lanes = {lane: place for place, lane in enumerate(gantt.lanes)}
    steps = {job: list[Any]() for job in facts.spans}
    for stint in sorted(timeline.stints, key=lambda stint: (stint.start, stint.end)):
        start, end = timeline.date(stint.start), timeline.date(stint.end)
        for row in stint.rows:
            cells = [row["step"], row["machine"], row.get("operator", ""), start, end]
            where = {"lane": lanes[gantt.lane_of(stint)], "start": str(start), "end": str(end)}
            steps[row["job"]].append(where | {"cells": list(map(_text, cells))})
    orders = [
        {
            "job": job,
            "about": [f"{name}: {_text(cell)}" for name, cell in facts.own_columns(job).items()],
            "steps": route,
        }
        | {"due": _text(facts.shown_due(job)) if job in facts.due else "", "late": late_by.get(job, "")}
        for job, route in steps.items()
    ]
    lists = [_day_list(kind, *entry) for kind in ("machine", "operator") for entry in days.lists(kind)]
    resources = [[kind, printable(name)] for kind, name in days.resources]
    return {"orders": orders, "lists": lists, "resources": resources, "mostLabels": MOST_LABELS}


def _day_list(kind: str, day: date, name: str, lines: list[dict[str, Any]]) -> dict[str, Any]:
    def shown(column: str, cell: Any) -> str:
        if column in ("setup from", "start", "end") and isinstance(cell, datetime):
            return _minute_of(cell) if cell.date() == day else f"{cell:%a %d %b %H:%M}"
        return _text(cell)

    columns = sorted(
        dict.fromkeys(column for line in lines for column in line), key=lambda column: column != "setup from"
    )
    rows = [[shown(column, line.get(column, "")) for column in columns] for line in lines]
    return {"kind": kind, "day": _text(day), "name": printable(name), "heads": columns, "rows": rows}
