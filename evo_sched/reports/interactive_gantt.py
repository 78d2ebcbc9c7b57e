"""The Gantt chart for Plotly."""

from typing import Any

from evo_sched.calendars.ticks import micro, plain
from evo_sched.reports.gantt import HEIGHTS, INK, KINDS, OUTLINES, Gantt
from evo_sched.reports.html import Plot, Section, listed_down, plot, plot_text, titled
from evo_sched.reports.supplies import Curve, Supplies
from evo_sched.reports.wording import printable

MOST_LABELS = 700
_DAY_IN_MILLISECONDS = 86_400_000
_TICK_FORMATS = [
    {"dtickrange": [None, _DAY_IN_MILLISECONDS - 1], "value": "%H:%M<br>%a %d %b"},
    {"dtickrange": [_DAY_IN_MILLISECONDS, None], "value": "%a %d %b<br>%Y"},
]


def _place(gantt: Gantt, time: float) -> float | str:
    return str(gantt.timeline.date(micro(time))) if gantt.facts.calendar else time


def gantt_plot(gantt: Gantt) -> Plot:
    """With dates, the last trace is the line along which an order is followed."""
    lanes = gantt.lanes
    is_dated = gantt.facts.calendar is not None
    x = _time_axis(gantt) | ({"range": [_place(gantt, time) for time in gantt.opening]} if gantt.opening else {})
    first, last = gantt.opening or (gantt.begin, gantt.end)
    labelled = [bar for bar in gantt.bars if bar.label and bar.start <= last and first <= bar.end]
    if sum(bool(bar.label) for bar in gantt.bars) <= MOST_LABELS:
        labelled = gantt.bars
    elif len(labelled) > MOST_LABELS:
        labelled = sorted(labelled, key=lambda bar: bar.start - bar.end)[:MOST_LABELS] if is_dated else []
    upright = {"type": "line", "y0": 0, "y1": 1, "yref": "paper", "line": {"dash": "dash", "width": 1}}
    places = {name: _place(gantt, time) for name, time in gantt.marks.items()}
    marks = [upright | {"x0": place, "x1": place, "name": name, "showlegend": True} for name, place in places.items()]
    traces = [
        _bars(gantt, kind, set(map(id, labelled))) for kind in KINDS if any(bar.kind == kind for bar in gantt.bars)
    ]
    if is_dated:
        route = {"x": [], "y": [], "mode": "lines+markers", "line": {"color": INK, "width": 1.5}, "marker": {"size": 5}}
        traces.append(route | {"hoverinfo": "skip", "showlegend": False})
    look: dict[str, Any] = {"barmode": "overlay", "hovermode": "closest", "uniformtext": {"mode": "hide", "minsize": 9}}
    if gantt.opening:
        # Plotly 5 redraws without end to fit a date at the edge of a fixed range.
        x["automargin"] = False
        look["margin"] = {"t": 36, "r": 36, "b": 48, "l": 40}
    return plot(traces, x, listed_down(lanes), 100 + len(lanes) * (34 if len(lanes) < 25 else 18), shapes=marks, **look)


def _bars(gantt: Gantt, kind: str, labelled: set[int]) -> dict[str, Any]:
    bars = [bar for bar in gantt.bars if bar.kind == kind]
    colour, hatch = KINDS[kind]
    row = {lane: place for place, lane in enumerate(gantt.lanes)}
    is_dense = len(gantt.bars) > 1500
    outline, width = OUTLINES.get(kind, ("white", 0 if is_dense else 0.5))
    line = {"color": outline, "width": width / 2 if is_dense else width}
    pattern = {"shape": hatch, "fillmode": "overlay", "fgcolor": "#5b6670", "size": 6}
    trace: dict[str, Any] = {"type": "bar", "orientation": "h", "name": kind, "showlegend": kind != "work"}
    trace |= {"y": [row[bar.lane] for bar in bars], "width": HEIGHTS[kind]}
    per_unit = 1000 * gantt.facts.calendar.unit if gantt.facts.calendar else 1
    trace |= {"base": [_place(gantt, bar.start) for bar in bars]}
    trace |= {"x": [round((bar.end - bar.start) * per_unit, 6) for bar in bars]}
    if gantt.facts.calendar and bars[0].jobs:
        trace["customdata"] = [bar.jobs for bar in bars]
    trace |= {"marker": {"color": colour or [bar.colour for bar in bars], "line": line, "pattern": pattern}}
    if kind == "closed":
        return trace | {"hoverinfo": "skip"}
    trace |= {
        "hovertext": [plot_text("\n".join(bar.details)).replace("\n", "<br>") for bar in bars],
        "hoverinfo": "text",
    }
    if labelled:
        labels = [plot_text(bar.label) if id(bar) in labelled else "" for bar in bars]
        trace |= {"text": labels, "textposition": "inside", "textangle": 0}
        trace |= {"insidetextanchor": "middle", "textfont": {"color": INK, "size": 11}}
    return trace


def supply_sections(gantt: Gantt) -> list[Section]:
    """A chart for each pool, and one for all materials."""
    supplies = Supplies(gantt.facts, gantt.timeline)
    x = _time_axis(gantt) | {"range": [_place(gantt, gantt.begin), _place(gantt, gantt.end)]}

    def steps(name: str, curve: Curve, **look: Any) -> dict[str, Any]:
        points = [*curve, (max(gantt.timeline.end, curve[-1][0]), curve[-1][1])]
        line = {"shape": "hv"} | look.pop("line", {})
        moments = [_place(gantt, plain(moment)) for moment, _ in points]
        return {
            "x": moments,
            "y": [plain(amount) for _, amount in points],
            "name": plot_text(name),
            "mode": "lines",
            "line": line,
        } | look

    sections = []
    for pool, load in supplies.loads.items():
        traces = [
            steps("in use", load, fill="tozeroy"),
            steps("on duty", supplies.on_duty(pool), line={"dash": "dot", "color": INK, "width": 1}),
        ]
        sections.append(Section(f"Pool {printable(pool)}", plot=plot(traces, x, titled("", rangemode="tozero"), 200)))
    if stocks := [steps(name, curve) for name, curve in supplies.stocks.items()]:
        sections.append(Section("Stock", plot=plot(stocks, x, titled("", rangemode="tozero"), 280, showlegend=True)))
    return sections


def _time_axis(gantt: Gantt) -> dict[str, Any]:
    return (
        {"type": "date", "tickformatstops": _TICK_FORMATS}
        if gantt.facts.calendar
        else titled(gantt.axis, rangemode="tozero")
    )
