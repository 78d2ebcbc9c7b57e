"""A study's figures for a paper, by Matplotlib."""

import math
from collections.abc import Callable
from itertools import combinations, cycle
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from evo_sched.errors import InputError, unknown
from evo_sched.io.writing import replacing
from evo_sched.reports.figures import NotebookFigure, styled
from evo_sched.reports.wording import printable
from evo_sched.studies import statistics
from evo_sched.studies.scores import AXES, TARGET, Curve, Scores

_WIDTH, _HEIGHT = 6.4, 3.8
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's, which the colour-blind can tell apart. Dashes and markers differ too, for print."""
_DASHES = ("-", "--", "-.", ":")
_MARKERS = ("o", "s", "^", "D", "v", "P")
MOST_FRONTS = 12


def figure_of(scores: Scores, kind: str, x: str | None) -> Figure:
    x = x or scores.axis
    if kind not in _KINDS:
        raise unknown("plot", kind, _KINDS)
    if x not in AXES:
        raise unknown("axis", x, AXES)
    if reason := _why_not(scores, kind):
        raise InputError(f"This study has no plot of {kind}: {reason}.")
    with styled():
        figure = NotebookFigure((_WIDTH, _HEIGHT), layout="constrained")
        _KINDS[kind](figure, scores, x)
    return figure


def save_figures(scores: Scores, folder: Path) -> None:
    """Each that the study has, as a PDF."""
    for kind in _KINDS:
        if _why_not(scores, kind):
            continue
        with styled(), replacing(folder / f"{kind}.pdf") as draft:
            figure_of(scores, kind, scores.axis).savefig(draft)


def _why_not(scores: Scores, kind: str) -> str:
    if kind == "fronts":
        return "" if scores.has_fronts else "it has one objective"
    if kind == "ranks":
        return "" if len(scores.labels) > 1 and len(scores.by_instance.dropna()) else "no two methods share an instance"
    if kind != "gaps" and scores.has_fronts:
        return "the history of a front has only its first objective"
    return "" if kind == "targets" or scores.runs.gap.notna().any() else "every reference value is 0"


def _curves(figure: Figure, curves: dict[str, Curve], x: str, y: str) -> Any:
    axes = figure.subplots()
    looks = zip(curves.values(), cycle(_COLOURS), cycle(_DASHES))
    lines = [axes.step(*curve, dashes, where="post", color=colour)[0] for curve, colour, dashes in looks]
    axes.set(xscale="log", xlabel=x, ylabel=y)
    axes.grid(color="#eceff2")
    # Given one by one, since a legend would leave out a label that begins with an underscore.
    figure.legend(lines, list(map(printable, curves)), loc="outside right upper", frameon=False)
    return axes


def _convergence(figure: Figure, scores: Scores, x: str) -> None:
    _curves(figure, scores.convergence(x), x, "mean gap, %")


def _targets(figure: Figure, scores: Scores, x: str) -> None:
    _curves(figure, scores.targets(x), x, f"runs within {100 * TARGET:g} % of the best, %").set_ylim(-2, 102)


def _gaps(figure: Figure, scores: Scores, x: str) -> None:
    runs = scores.runs
    figure.set_figheight(1.0 + 0.35 * len(scores.labels))
    axes = figure.subplots()
    for place, (label, colour) in enumerate(zip(scores.labels, cycle(_COLOURS))):
        sample = runs.gap[runs.label == label].dropna().to_numpy()
        looks: Any = {
            "boxprops": {"facecolor": f"{colour}55"},
            "medianprops": {"color": "black"},
            "flierprops": {"ms": 3},
        }
        axes.boxplot(sample, positions=[place], widths=0.6, orientation="horizontal", patch_artist=True, **looks)
    axes.set_yticks(range(len(scores.labels)), list(map(printable, scores.labels)))
    axes.set(xlabel="hypervolume short of the joint front's, %" if scores.has_fronts else "gap, %")
    axes.set_ylim(len(scores.labels) - 0.4, -0.6)
    axes.grid(axis="x", color="#eceff2")


def _ranks(figure: Figure, scores: Scores, x: str) -> None:
    """Demšar's (2006) diagram. A bar joins the methods whose mean ranks are within the critical difference."""
    ranks = scores.ranks
    count = len(ranks)
    instances = len(scores.by_instance.dropna())
    reach = statistics.critical_difference(count, instances)
    groups = _alike(ranks.tolist(), reach)
    top = 0.6 + 0.35 * len(groups)
    left = math.ceil(count / 2)
    figure.set_figheight(1.2 + 0.25 * (top + left))
    axes = figure.subplots()
    for place, (label, rank) in enumerate(ranks.items()):
        is_left = place < left
        depth = top + (place if is_left else count - 1 - place)
        edge = 1 - 0.05 * count if is_left else 1.05 * count
        axes.plot([rank, rank, edge], [0, depth, depth], color="black", linewidth=0.8, clip_on=False)
        text = f" {printable(str(label))} ({rank:.2f}) "
        axes.text(edge, depth, text, ha="right" if is_left else "left", va="center")
    for number, (low, high) in enumerate(groups):
        margin = 0.008 * count
        axes.plot(
            [low - margin, high + margin], [0.4 + 0.35 * number] * 2, color=_COLOURS[0], linewidth=3, clip_on=False
        )
    axes.set(xlim=(1, count), ylim=(top + left - 0.5, 0), yticks=[], xticks=range(1, count + 1, count // 16 + 1))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.set_title(f"mean rank on {instances} instances; critical difference {reach:.2f} (Nemenyi, 5 %)", size=9)


def _alike(ranks: list[float], reach: float) -> list[tuple[float, float]]:
    """The longest runs of rising ranks that lie within the reach."""
    groups = []
    covered = 0
    for first, low in enumerate(ranks):
        last = max(place for place, rank in enumerate(ranks) if rank - low <= reach)
        if last > max(first, covered):
            groups.append((low, ranks[last]))
            covered = last
    return groups


def _fronts(figure: Figure, scores: Scores, x: str) -> None:
    """A panel per instance, and with three objectives per pair of them."""
    runs = scores.runs[scores.runs.hypervolume.notna()]
    objectives = runs.groupby("instance", sort=False).objective.first().str.split(",")
    panels = [(name, pair) for name, own in objectives.items() for pair in combinations(enumerate(own), 2)]
    columns = min(len(panels), 3)
    rows = math.ceil(min(len(panels), MOST_FRONTS) / columns)
    figure.set_size_inches(max(3.0 * columns, 4.5), 2.6 * rows + 0.6)
    handles = {}
    looks = dict(zip(scores.labels, zip(cycle(_COLOURS), cycle(_MARKERS)), strict=False))
    for number, (instance, ((first, x_name), (second, y_name))) in enumerate(panels[:MOST_FRONTS], 1):
        axes = figure.add_subplot(rows, columns, number)
        for label, points in scores.fronts(instance).items():
            colour, marker = looks[label]
            look: Any = {"marker": marker, "facecolors": "none", "edgecolors": colour, "s": 22}
            handles[label] = axes.scatter(points[:, first], points[:, second], **look)
        axes.set(title=printable(instance), xlabel=printable(x_name), ylabel=printable(y_name))
    more = f", on the first {MOST_FRONTS} of {len(panels)} panels" if len(panels) > MOST_FRONTS else ""
    title = f"the run of median hypervolume{more}"
    names = list(map(printable, handles))
    figure.legend(handles.values(), names, loc="outside lower center", ncols=4, frameon=False, title=title)


_KINDS: dict[str, Callable[[Figure, Scores, str], None]] = {
    "convergence": _convergence,
    "gaps": _gaps,
    "ranks": _ranks,
    "targets": _targets,
    "fronts": _fronts,
}
