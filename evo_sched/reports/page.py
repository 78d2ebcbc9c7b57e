"""A result as one HTML page."""

from collections.abc import Sequence
from typing import Any

from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.result import Result
from evo_sched.model.simulation import Simulation
from evo_sched.reports.gantt import Gantt
from evo_sched.reports.html import Plot, Section, plot, render, titled
from evo_sched.reports.interactive_gantt import gantt_plot, supply_sections
from evo_sched.reports.job_facts import JobFacts, presentation_of
from evo_sched.reports.planner_page import planner_page
from evo_sched.reports.risks import risk_sections
from evo_sched.reports.wording import (
    MOVE_HEADS,
    PROMISE_HEADS,
    changes_text,
    headline,
    is_one_scenario,
    move_rows,
    number,
    promise_rows,
    summary,
)


def page_of(result: Result, instance: Instance | None, rules: Sequence[Result], simulation: Simulation | None) -> str:
    gantt = Gantt(result, instance)
    about_the_search = []
    if result.front:
        about_the_search.append(_front(result, rules))
    if rules:
        about_the_search.append(_against(result, rules))
    if len(result.history) > 1 and not result.front:
        about_the_search.append(Section("Convergence", plot=_convergence(result)))
    if gantt.facts.calendar:
        return planner_page(result, gantt, about_the_search, simulation)
    note = "Drag to zoom, double-click to see all, and point at a bar for its details."
    sections = [Section("Schedule in one scenario" if is_one_scenario(result) else "Schedule", note, gantt_plot(gantt))]
    sections += [*supply_sections(gantt), *risk_sections(result, gantt.facts, simulation)]
    if result.moves is not None:
        rows = promise_rows(result.promises or [])
        sections.insert(
            0, Section("Planned finishes that changed", changes_text(result), heads=PROMISE_HEADS, rows=rows)
        )
    if result.moves:
        sections.append(Section("What moved", heads=MOVE_HEADS, rows=move_rows(result.moves)))
    return render(
        headline(result), summary(result)[1:], [*sections, *_late(gantt.facts), *about_the_search], result.notes
    )


def _late(facts: JobFacts) -> list[Section]:
    late = sorted((job for job in facts.spans if facts.lateness(job) > 0), key=facts.lateness, reverse=True)
    rows = tuple((job, *map(number, (facts.due[job], facts.spans[job][1], facts.lateness(job)))) for job in late)
    early = sorted((job for job in facts.due if job in facts.spans and facts.lateness(job) <= 0), key=facts.lateness)
    spare = tuple(
        (job, number(facts.due[job]), number(facts.spans[job][1]), facts.slack_text(job)) for job in early[::-1]
    )
    unit = f" ({facts.unit})" if facts.unit else ""
    sections = (
        Section("Late jobs", heads=("job", "due", "complete", f"late by{unit}"), rows=rows),
        Section("Jobs on time", heads=("job", "due", "complete", f"slack{unit}"), rows=spare),
    )
    return [section for section in sections if section.rows]


def _against(result: Result, rules: Sequence[Result]) -> Section:
    first = result.objective.split(",")[0]
    names = [
        name
        for name in presentation_of(result).key_figures
        if name != first and name in result.metrics and any(r.metrics[name] for r in rules)
    ]
    ranked = sorted([result, *(rule for rule in rules if rule.method != result.method)], key=lambda r: r.value)
    rows = tuple((r.method, number(r.value), *(number(r.metrics[name]) for name in names)) for r in ranked)
    return Section(
        "Against the rules",
        "A large plan stands beside the best of them alone.",
        heads=("method", first, *names),
        rows=rows,
        marked=ranked.index(result),
    )


def _convergence(result: Result) -> Plot:
    seconds = [point.seconds for point in result.history]
    traces = [
        {"x": seconds, "y": [point.value for point in result.history], "name": "best so far", "line": {"shape": "hv"}}
    ]
    if result.lower_bound:
        bound = {"x": [0, seconds[-1]], "y": [result.lower_bound] * 2, "name": "lower bound", "mode": "lines"}
        traces.append(bound | {"line": {"dash": "dot", "color": "#5b6670"}})
    return plot(traces, titled("seconds", rangemode="tozero"), titled(result.objective))


def _front(result: Result, rules: Sequence[Result]) -> Section:
    names = list(result.values or {})
    front = result.front or []

    def points(name: str, results: Sequence[Result], labels: list[str]) -> dict[str, Any]:
        x, y = ([Objective.parse(goal, list(r.metrics)).value(r.metrics) for r in results] for goal in names[:2])
        return {"x": x, "y": y, "name": name, "mode": "markers", "hovertext": labels, "marker": {"size": 9}}

    traces = [
        points("front", front, [f"member {n + 1}" for n in range(len(front))]),
        points("rules", rules, [r.method for r in rules]),
    ]
    rows = tuple((str(n), *map(number, (member.values or {}).values())) for n, member in enumerate(front, 1))
    shown = next((n for n, member in enumerate(front) if member.values == result.values), None)
    note = "No member is beaten in every objective. The marked one is drawn above."
    return Section(
        "Front", note, plot(traces, titled(names[0]), titled(names[1]), 380), ("member", *names), rows, shown
    )
