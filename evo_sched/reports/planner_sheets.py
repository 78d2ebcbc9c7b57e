"""The sheets that a plan with dates has beside its schedule."""

from datetime import timedelta
from itertools import accumulate

from evo_sched.io.spreadsheets import Page
from evo_sched.model.result import Result
from evo_sched.reports.days import Days
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.lateness import LateOrder, cause_text, late_orders
from evo_sched.reports.timeline import Timeline
from evo_sched.reports.wording import length_text

_HOUR = timedelta(hours=1)
_IN_HOURS = {"work": "work", "setup": "setup", "delay": "delays", "closed": "closed", "downtime": "downtime"}


def planner_sheets(result: Result, facts: JobFacts) -> dict[str, Page]:
    timeline = Timeline(facts, result.schedule)
    days = Days(facts, timeline, result.now)
    pages = {}
    if late := late_orders(facts, timeline):
        pages["late"] = Page.of([_late_row(order, facts) for order in late])
    pages["load"] = _load(days)
    for kind in ("machine", "operator"):
        if lists := days.lists(kind):
            rows = [{"day": day, kind: name} | line for day, name, lines in lists for line in lines]
            breaks = list(accumulate(len(lines) for _, _, lines in lists))[:-1]
            pages[f"{kind} days"] = Page.of(rows, ("day", kind, "setup from"))._replace(
                breaks=breaks, is_for_print=True
            )
    return pages


def _late_row(order: LateOrder, facts: JobFacts) -> dict[str, object]:
    hours = dict.fromkeys([*_IN_HOURS.values(), "waiting"], 0.0)
    for (kind, _), length in order.parts.items():
        hours[_IN_HOURS.get(kind, "waiting")] += length / _HOUR
    row = {"job": order.job, "due": facts.shown_due(order.job), "completion": facts.shown_completion(order.job)}
    row |= {"late by": length_text(order.late_by), "late in an empty shop": "yes" if order.is_late_alone else "no"}
    why = "; ".join(f"{cause_text(cause)} {length_text(length)}" for cause, length in order.parts.items())
    figures = {"hours since release": order.total / _HOUR} | {f"{name}, h": value for name, value in hours.items()}
    return facts.beside(row, order.job) | {name: round(value, 4) for name, value in figures.items()} | {"why": why}


def _load(days: Days) -> Page:
    """The busiest resource first."""
    rows = []
    for kind, name in sorted(days.resources, key=lambda hold: -days.total(hold).share):
        for day, load in zip(days.dates, days.loads[kind, name], strict=True):
            figures = {
                "busy, h": round(load.busy, 2),
                "open, h": round(load.open, 2),
                "load, %": round(100 * load.share),
            }
            mark = {"bottleneck": "yes"} if (kind, name) == days.bottleneck else {}
            rows += [{"resource": name, "kind": kind, "day": day} | figures | mark] if load.open or load.busy else []
    return Page.of(rows)
