"""The plots of a study's report."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from evo_sched.reports.html import Plot, Section, listed_down, plot, plot_text, titled
from evo_sched.studies.scores import TARGET, Curve, Scores
from evo_sched.studies.statistics import interval

_MOST_FRONTS = 12


def boxes(runs: pd.DataFrame, labels: list[str]) -> Section:
    samples = (runs.gap[runs.label == label].dropna().round(4).tolist() for label in labels)
    traces = [
        {"type": "box", "x": sample, "y0": place, "name": plot_text(label), "orientation": "h"}
        for place, (label, sample) in enumerate(zip(labels, samples, strict=True))
    ]
    return Section("Gaps of all runs", plot=sideways(traces, labels, "gap, %"))


def sideways(traces: list[dict[str, Any]], labels: list[str], title: str) -> Plot:
    return plot(traces, titled(title), listed_down(labels), 110 + 34 * len(labels), showlegend=False)


def convergence(scores: Scores, x: str) -> Section:
    note = "A line begins once every run of its method has a schedule."
    return Section("Convergence", note, _curves(scores.convergence(x), x, titled("mean gap, %")))


def time_to_target(scores: Scores, x: str) -> Section:
    note = f"The target is to come within {100 * TARGET:g} % of the best value that any run found on the instance."
    return Section(
        "Time to target", note, _curves(scores.targets(x), x, titled("runs at the target, %", range=[-2, 102]))
    )


def fronts(scores: Scores) -> Iterator[Section]:
    runs = scores.runs[scores.runs.hypervolume.notna()]
    for instance, objective in runs.groupby("instance", sort=False).objective.first().head(_MOST_FRONTS).items():
        first, second, *third = objective.split(",")
        traces = [
            {"x": points[:, 0].tolist(), "y": points[:, 1].tolist(), "name": plot_text(label), "mode": "markers"}
            | {"marker": {"symbol": 100 + place % 8, "size": 9}}
            for place, (label, points) in enumerate(scores.fronts(instance).items())
        ]
        note = "Each method's run of median hypervolume." + "".join(f" {name} is not shown." for name in third)
        yield Section(f"Fronts on {instance}", note, plot(traces, titled(first), titled(second), showlegend=True))


def effects(runs: pd.DataFrame) -> Iterator[Section]:
    """For each parameter or limit that a method has with several values."""
    for method, own in runs[runs.gap.notna()].groupby("method", sort=False):
        for column in (name for name in own if name.startswith(("param.", "limit.")) and own[name].nunique() > 1):
            name = column.split(".", 1)[1]
            table = own.pivot_table("gap", "instance", column, sort=False)
            table = table.sub(table.mean(axis=1), axis=0)
            samples = {f"{v:g}" if isinstance(v, float) else str(v): table[v].dropna().to_numpy() for v in table}
            means = [float(sample.mean()) for sample in samples.values()]
            reach = np.nan_to_num([interval(sample)[1] - sample.mean() for sample in samples.values()]).tolist()
            trace = {"x": means, "y": list(range(len(means))), "mode": "markers", "error_x": {"array": reach}}
            note = "Lower is better. The mean over instances and the other parameters, with its 95 % interval."
            yield Section(
                f"Effect of {name} on {method}",
                note,
                sideways([trace], list(samples), "gap minus the mean of these values, % points"),
            )


def _curves(curves: dict[str, Curve], x: str, y: dict[str, Any]) -> Plot:
    traces = [
        {"x": xs.tolist(), "y": ys.tolist(), "name": plot_text(label), "mode": "lines", "line": {"shape": "hv"}}
        for label, (xs, ys) in curves.items()
    ]
    return plot(traces, titled(x, type="log", dtick=1), y, 400, showlegend=True, legend={})
