"""What the HTML pages share. They hold all that they need, and are not allowed to fetch anything."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

from evo_sched.reading.tables.notes import WARNING, warnings_among
from evo_sched.reports.wording import printable

Plot = dict[str, Any]


class Section(NamedTuple):
    title: str
    text: str = ""
    plot: Plot | None = None
    heads: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    marked: int | None = None
    """The row that stands out."""


def plot_text(text: str) -> str:
    """Plotly reads tags in its labels."""
    return escape(printable(text), quote=False)


def plot(traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], height: int = 320, **layout: Any) -> Plot:
    axis = {"automargin": True, "gridcolor": "#eceff2", "zeroline": False}
    usual = {
        "height": height,
        "margin": {"t": 36, "r": 12, "b": 40, "l": 40},
        "font": {"family": "system-ui, sans-serif"},
    }
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    return {"data": traces, "layout": usual | {"xaxis": axis | x, "yaxis": axis | y, "legend": legend} | layout}


def titled(text: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": plot_text(text)}, **more}


def listed_down(labels: list[str]) -> dict[str, Any]:
    """An axis with a row for each label, the first on top."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": list(map(plot_text, labels)), "ticklabelstandoff": 6}
    return ticks | {"range": [len(labels) - 0.4, -0.6], "showgrid": False}


def render(
    title: str,
    figures: list[tuple[str, str]],
    sections: list[Section],
    notes: Sequence[str] = (),
    template: str = "page.html",
    **more: Any,
) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from plotly.offline import get_plotlyjs

    warnings = list(map(printable, warnings_among(notes)))
    remarks = [printable(note) for note in notes if not note.startswith(WARNING)]
    environment = Environment(loader=PackageLoader("evo_sched.reports"), autoescape=True, undefined=StrictUndefined)
    return environment.get_template(template).render(
        title=title, figures=figures, sections=sections, plotly=get_plotlyjs(), warnings=warnings, notes=remarks, **more
    )
