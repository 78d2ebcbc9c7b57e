"""A result as one HTML page."""

from collections.abc import Sequence
from typing import Any

from evo_sched.core.objectives import Objective
from evo_sched.core.problem import Instance
from evo_sched.core.result import Result
from evo_sched.reports.facts import Facts
from evo_sched.reports.gantt import HEIGHTS, INK, KINDS, OUTLINES, Gantt
from evo_sched.reports.html import Plot, Section, listed_down, plot, plot_text, render, titled
from evo_sched.reports.wording import MOVE_HEADS, headline, move_rows, number, summary

_MOST_LABELS = 700
_KEY_FIGURES = ("makespan", "mean-completion", "mean-tardiness", "tardy-jobs", "setup-time", "reworks")


def page_of(result: Result, instance: Instance | None, rules: Sequence[Result]) -> str:
    note = "Drag to zoom, double-click to see all, and point at a bar for its details."
    sections = [Section("Schedule" + " in one scenario" * bool(result.interval), note, _gantt(Gantt(result, instance)))]
    if result.moves:
        sections.append(Section("What moved", heads=MOVE_HEADS, rows=move_rows(result.moves)))
    if result.front:
        sections.append(_front(result, rules))
    if rules:
        sections.append(_against(result, rules))
    if len(result.history) > 1 and not result.front:
        sections.append(Section("Convergence", plot=_convergence(result)))
    facts = Facts(result, instance)
    if late := sorted((job for job in facts.spans if facts.lateness(job) > 0), key=facts.lateness, reverse=True):
        ends = (
            (job, facts.text(facts.due[job], is_end=True), facts.text(facts.spans[job][1], is_end=True)) for job in late
        )
        rows = tuple((*row, number(facts.lateness(row[0]))) for row in ends)
        sections.append(Section("Late jobs", heads=("job", "due", "complete", "late by"), rows=rows))
    return render(headline(result), summary(result)[1:], sections, result.notes)


def _gantt(gantt: Gantt) -> Plot:
    lanes = gantt.lanes
    x = titled(gantt.axis, rangemode="tozero")
    if ticks := gantt.ticks(16):
        x |= {"tickvals": list(ticks), "ticktext": [text.replace("\n", "<br>") for text in ticks.values()]}
    upright = {"type": "line", "y0": 0, "y1": 1, "yref": "paper", "line": {"dash": "dash", "width": 1}}
    marks = [upright | {"x0": time, "x1": time, "name": name, "showlegend": True} for name, time in gantt.marks.items()]
    traces = [_bars(gantt, kind) for kind in KINDS if any(bar.kind == kind for bar in gantt.bars)]
    look = {"barmode": "overlay", "hovermode": "closest", "uniformtext": {"mode": "hide", "minsize": 9}}
    return plot(traces, x, listed_down(lanes), 100 + len(lanes) * (34 if len(lanes) < 25 else 18), shapes=marks, **look)


def _bars(gantt: Gantt, kind: str) -> dict[str, Any]:
    bars, (colour, hatch) = [bar for bar in gantt.bars if bar.kind == kind], KINDS[kind]
    row, is_dense = {lane: place for place, lane in enumerate(gantt.lanes)}, len(gantt.bars) > 1500
    outline, width = OUTLINES.get(kind, ("white", 0 if is_dense else 0.5))
    line = {"color": outline, "width": width / 2 if is_dense else width}
    pattern = {"shape": hatch, "fillmode": "overlay", "fgcolor": "#5b6670", "size": 6}
    trace: dict[str, Any] = {"type": "bar", "orientation": "h", "name": kind, "showlegend": kind != "work"}
    trace |= {"y": [row[bar.lane] for bar in bars], "width": HEIGHTS[kind]}
    trace |= {"base": [bar.start for bar in bars], "x": [round(bar.end - bar.start, 6) for bar in bars]}
    trace |= {"marker": {"color": colour or [bar.colour for bar in bars], "line": line, "pattern": pattern}}
    trace |= {"hovertext": ["<br>".join(map(plot_text, bar.details)) for bar in bars], "hoverinfo": "text"}
    if kind == "closed":
        return trace | {"hoverinfo": "skip", "hovertext": None}
    if len(gantt.bars) <= _MOST_LABELS:
        trace |= {"text": [plot_text(bar.label) for bar in bars], "textposition": "inside", "textangle": 0}
        trace |= {"insidetextanchor": "middle", "textfont": {"color": INK, "size": 11}}
    return trace


def _against(result: Result, rules: Sequence[Result]) -> Section:
    first = result.objective.split(",")[0]
    names = [
        name
        for name in _KEY_FIGURES
        if name != first and name in result.metrics and any(r.metrics[name] for r in rules)
    ]
    ranked = sorted([result, *(rule for rule in rules if rule.method != result.method)], key=lambda r: r.value)
    rows = tuple((r.method, number(r.value), *(number(r.metrics[name]) for name in names)) for r in ranked)
    return Section("Against the rules", heads=("method", first, *names), rows=rows, marked=ranked.index(result))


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
    names, front = list(result.values or {}), result.front or []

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
