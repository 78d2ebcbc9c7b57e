"""The plots of a study's report."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from evo_sched.reports.html import Plot, Section, listed_down, plot, plot_text, titled
from evo_sched.runtime.jit import Floats
from evo_sched.studies.statistics import gaps, interval

_TARGET = 0.01
_SHORTEST = 1e-3


def boxes(runs: pd.DataFrame, labels: list[str]) -> Section:
    samples = (runs.gap[runs.label == label].dropna().round(4).tolist() for label in labels)
    traces = [
        {"type": "box", "x": sample, "y0": place, "name": plot_text(label), "orientation": "h"}
        for place, (label, sample) in enumerate(zip(labels, samples, strict=True))
    ]
    return Section("Gaps of all runs", plot=sideways(traces, labels, "gap, %"))


def sideways(traces: list[dict[str, Any]], labels: list[str], title: str) -> Plot:
    return plot(traces, titled(title), listed_down(labels), 110 + 34 * len(labels), showlegend=False)


def convergence(runs: pd.DataFrame, labels: list[str]) -> Section:
    scored = runs[runs.gap.notna()]
    traces = []
    moments = np.geomspace(_SHORTEST, max(runs.seconds.max(), 2 * _SHORTEST) + 1e-6, 120)
    for label in labels:
        own = scored[scored.label == label]
        values = np.array([_best_by(history, moments) for history in own.history]).reshape(len(own), len(moments))
        means = gaps(values, own.reference.to_numpy()[:, None]).mean(axis=0) if len(own) else moments * np.nan
        traces.append(_line(label, moments[np.isfinite(means)], means[np.isfinite(means)]))
    note = "A line begins once every run of its method has a schedule."
    return Section("Convergence", note, _over_time(traces, titled("mean gap, %")))


def time_to_target(runs: pd.DataFrame, labels: list[str]) -> Section:
    best = runs.groupby("instance").value.transform("min")
    targets = best + _TARGET * best.abs()
    traces = []
    end = max(runs.seconds.max(), 2 * _SHORTEST)
    for label in labels:
        own = zip(runs.history[runs.label == label], targets[runs.label == label], strict=True)
        times = np.array([next((at for at, value in history if value <= goal), np.inf) for history, goal in own])
        moments = np.unique([_SHORTEST, *times[np.isfinite(times)].clip(_SHORTEST), end])
        traces.append(_line(label, moments, 100 * np.searchsorted(np.sort(times), moments, "right") / len(times)))
    note = "The target is to come within 1 % of the best value that any run found on the instance."
    return Section("Time to target", note, _over_time(traces, titled("runs at the target, %", range=[-2, 102])))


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


def _best_by(history: list[list[float]], moments: Floats) -> Floats:
    seconds, values = np.array(history).T
    return np.concatenate([[np.nan], values])[np.searchsorted(seconds, moments, "right")]


def _line(label: str, x: Floats, y: Floats) -> dict[str, Any]:
    return {"x": x.tolist(), "y": y.tolist(), "name": plot_text(label), "mode": "lines", "line": {"shape": "hv"}}


def _over_time(traces: list[dict[str, Any]], y: dict[str, Any]) -> Plot:
    return plot(traces, titled("seconds", type="log", dtick=1), y, 400, showlegend=True, legend={})
