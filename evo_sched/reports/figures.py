"""The Gantt chart, the convergence and the front as PNG, SVG or PDF."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from evo_sched.io.writing import replacing
from evo_sched.model.instance import Instance
from evo_sched.model.result import Result
from evo_sched.reports.gantt import HEIGHTS, INK, KINDS, OUTLINES, PALETTE, Gantt
from evo_sched.reports.wording import headline, printable

_WIDTH = 12.0
_WIDE_FONTS = ("Noto Sans CJK JP", "Malgun Gothic", "Yu Gothic", "Apple SD Gothic Neo", "Hiragino Sans")
_LINE = "#2a6fb0"


class NotebookFigure(Figure):
    """A notebook shows it whether or not pyplot has been loaded."""

    def _repr_png_(self) -> bytes:
        with styled():
            self.savefig(picture := BytesIO(), format="png")
        return picture.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    installed = font_manager.get_font_names()
    style: Any = {
        "text.parse_math": False,
        "text.usetex": False,
        "font.size": 9,
        "font.family": ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed)],
        "svg.fonttype": "none",
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def figure_of(result: Result, instance: Instance | None, part: str = "") -> Figure:
    gantt = Gantt(result, instance) if result.genome is None else None
    heights = {"gantt": min(1.3 + 0.36 * len(gantt.lanes), 30.0)} if gantt else {}
    if result.front:
        heights["front"] = 3.2
    elif len(result.history) > 1 or part == "convergence" or not gantt:
        heights["convergence"] = 2.4
    heights = {part: max(heights[part], 3.0)} if part in heights else heights
    with styled():
        figure = NotebookFigure((_WIDTH, sum(heights.values())), layout="constrained")
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=list(heights.values()))[:, 0]
        for name, axes in zip(heights, panels, strict=True):
            if gantt and name == "gantt":
                _draw_gantt(axes, gantt)
            else:
                (_draw_front if name == "front" else _draw_convergence)(axes, result)
        panels[0].set_title(printable(headline(result)), loc="left", fontweight="bold", pad=12)
    return figure


def save_figure(result: Result, instance: Instance | None, path: Path, part: str) -> None:
    with styled(), replacing(path) as draft:
        figure_of(result, instance, part).savefig(draft, dpi=130)


def _draw_bars(axes: Any, gantt: Gantt, row: dict[str, int]) -> list[Any]:
    """Returns their entries in the legend."""
    is_dense = len(gantt.bars) > 1500
    legend: list[Any] = []
    for kind, (colour, hatch) in KINDS.items():
        bars = [bar for bar in gantt.bars if bar.kind == kind]
        half = HEIGHTS[kind] / 2
        boxes = [
            [(x, row[b.lane] + y) for x, y in ((b.start, -half), (b.end, -half), (b.end, half), (b.start, half))]
            for b in bars
        ]
        outline, width = OUTLINES.get(kind, ("#5b6670" if hatch else "white", 0.6))
        look: Any = {"edgecolor": outline, "hatch": 3 * hatch, "linewidth": 0.75 * width}
        thinner: Any = {"linewidth": 0.5 * (kind == "late job")} if is_dense else {}
        axes.add_collection(PolyCollection(boxes, facecolors=[colour or bar.colour for bar in bars], **look | thinner))
        if bars and kind == "pause":
            legend.append(Line2D([], [], color=colour, linewidth=3, label=kind))
        elif bars and kind != "work":
            legend.append(Patch(facecolor=colour or PALETTE[0], label=kind, **look))
    return legend


def _draw_gantt(axes: Any, gantt: Gantt) -> None:
    row = {lane: place for place, lane in enumerate(gantt.lanes)}
    legend = _draw_bars(axes, gantt, row)
    letters_per_time = 16.5 * _WIDTH / (gantt.end - gantt.begin or 1) * 0.9
    for bar in gantt.bars:
        if bar.label and len(bar.label) + 0.5 < (bar.end - bar.start) * letters_per_time:
            axes.text((bar.start + bar.end) / 2, row[bar.lane], bar.label, ha="center", va="center", size=7, color=INK)
    for name, time in gantt.marks.items():
        legend.append(axes.axvline(time, color=INK, linestyle="--", linewidth=1, label=name))
    axes.set(
        xlim=(gantt.begin, 1.005 * max([gantt.end, *gantt.marks.values()])),
        ylim=(len(row) - 0.4, -0.6),
        xlabel=gantt.axis,
        axisbelow=True,
    )
    every = len(row) // 100 + 1
    axes.set_yticks(range(0, len(row), every), [lane[:30] for lane in gantt.lanes[::every]])
    if ticks := gantt.ticks(12):
        axes.set_xticks(list(ticks), list(ticks.values()))
    axes.grid(axis="x", color="#eceff2")
    if legend:
        axes.legend(
            handles=legend,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=len(legend),
            frameon=False,
            borderaxespad=0.2,
        )


def _draw_convergence(axes: Any, result: Result) -> None:
    seconds = [point.seconds for point in result.history]
    values = [point.value for point in result.history]
    axes.step(seconds, values, where="post", color=_LINE, marker=".", label="best so far")
    if result.lower_bound:
        axes.axhline(result.lower_bound, color="#5b6670", linestyle=":", label="lower bound")
    axes.set(xlabel="seconds", ylabel=result.objective, xlim=(0, None))
    axes.legend(frameon=False)


def _draw_front(axes: Any, result: Result) -> None:
    names = list(result.values or {})
    points = [list((member.values or {}).values()) for member in result.front or ()]
    columns = list(zip(*points, strict=True))
    drawn = axes.scatter(*columns[:2], c=columns[2] if len(names) > 2 else _LINE)
    if len(names) > 2:
        axes.figure.colorbar(drawn, label=names[2])
    for member, point in list(enumerate(points, 1))[:: len(points) // 25 + 1]:
        axes.annotate(str(member), point[:2], xytext=(4, 4), textcoords="offset points", size=7)
    axes.scatter(
        *list((result.values or {}).values())[:2], s=160, facecolors="none", edgecolors=INK, label="shown above"
    )
    axes.set(xlabel=names[0], ylabel=names[1])
    axes.legend(frameon=False)
