"""A study's finished runs with their gaps, and the tables and curves that are made of them."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evo_sched.errors import InputError, unknown
from evo_sched.runtime.jit import Floats
from evo_sched.studies import statistics
from evo_sched.studies.indicators import with_indicators
from evo_sched.studies.store import reading

AXES = ("seconds", "evaluations")
TARGET = 0.01
"""How near to the best value on its instance a run must come."""
_FIRST = {"seconds": 1e-3, "evaluations": 1.0}
_FOR_FRONTS = ("hypervolume", "igd_plus")
_COLUMNS = ("best", "mean", "sd", "gap", "seconds", "evaluations")
_UNEQUAL_WORK = 1.25
Curve = tuple[Floats, Floats]


class Scores:
    """A run's `score` is its value, or the hypervolume of its front with a minus sign. The lower is the better."""

    def __init__(self, folder: Path) -> None:
        with reading(folder) as store:
            self.made = made = pd.DataFrame(with_indicators(list(store.rows(with_counts=True))))
            self.planned = store.planned()
        if "value" not in made:
            cause = f" The first failed with: {made.error[0]}" if len(made) else ""
            raise InputError(f"{folder}: no run has finished yet.{cause}")
        runs = made[made.error.isna()].astype({"value": float, "best_known": float, "lower_bound": float})
        self.has_fronts = "hypervolume" in runs
        self.references = statistics.references(runs)
        runs["score"] = runs.value
        if self.has_fronts:
            runs["score"] = (-runs.hypervolume).fillna(runs.value)
            joint = runs.groupby("instance").joint_hypervolume.max().dropna()
            self.references.loc[joint.index, "value"] = -joint
            self.references.loc[joint.index, "kind"] = "the hypervolume of the joint front"
        runs["reference"] = self.references.value[runs.instance].to_numpy()
        runs["gap"] = statistics.gaps(runs.score.to_numpy(), runs.reference.to_numpy())
        self.runs = runs

    @cached_property
    def by_instance(self) -> pd.DataFrame:
        """The mean scores, with the methods in the order of their ranks."""
        table = statistics.by_instance(self.runs, "score")
        return table[table.dropna().rank(axis=1).mean().sort_values(kind="stable").index]

    @property
    def labels(self) -> list[str]:
        return list(self.by_instance)

    @property
    def axis(self) -> str:
        """What the report's curves run over."""
        return "evaluations" if "limit.evaluations" in self.runs else "seconds"

    @property
    def ranks(self) -> pd.Series:
        """Means, over the instances on which every method has a result."""
        return self.by_instance.dropna().rank(axis=1).mean()

    def shown(self, instance: str, score: Any) -> Any:
        """A score as users know it."""
        return -score if self.references.kind[instance].endswith("front") else score

    def table(self, columns: Iterable[str] | str | None) -> pd.DataFrame:
        offered = (*_COLUMNS, *(_FOR_FRONTS if self.has_fronts else ()))
        usual = (*_FOR_FRONTS, "seconds", "evaluations") if self.has_fronts else _COLUMNS
        names = list(usual if columns is None else [columns] if isinstance(columns, str) else columns)
        for name in names:
            if name not in offered:
                raise unknown("column", name, offered)
        rows = []
        for instance, runs in self.runs.groupby("instance", sort=False):
            methods = dict(list(runs.groupby("label", sort=False)))
            winner = _winner_among({label: own.score.to_numpy() for label, own in methods.items()})
            for label, own in methods.items():
                figures = {name: own[name].mean() for name in offered[3:]}
                figures |= {"best": self.shown(instance, own.score.min()), "sd": own.score.std()}
                figures |= {"mean": self.shown(instance, own.score.mean())}
                rows.append((instance, label, *(figures[name] for name in names), "*" if label == winner else ""))
        return pd.DataFrame(rows, columns=["instance", "method", *names, "mark"]).set_index(["instance", "method"])

    def history(self) -> pd.DataFrame:
        rows = [
            (run.instance, run.method, run.label, run.seed, run.run, seconds, count, value)
            for run in self.runs.itertuples()
            for (seconds, value), count in zip(run.history, run.counts, strict=True)
        ]
        return pd.DataFrame(rows, columns=["instance", "method", "label", "seed", "run", *AXES, "value"])

    def convergence(self, x: str) -> dict[str, Curve]:
        """Each method's mean gap. It begins once all its runs have a schedule."""
        scored = self.runs[self.runs.gap.notna()]
        moments = np.geomspace(_FIRST[x], max(self.runs[x].max(), 2 * _FIRST[x]) + 1e-6, 120)
        curves = {}
        for label in self.labels:
            own = scored[scored.label == label]
            values = np.array([_best_by(run, x, moments) for run in own.itertuples()]).reshape(len(own), len(moments))
            gaps = statistics.gaps(values, own.reference.to_numpy()[:, None])
            means = gaps.mean(axis=0) if len(own) else moments * np.nan
            curves[label] = moments[np.isfinite(means)], means[np.isfinite(means)]
        return curves

    def targets(self, x: str) -> dict[str, Curve]:
        """The share of each method's runs that has reached the target, in per cent."""
        runs = self.runs
        best = runs.groupby("instance").value.transform("min")
        runs = runs.assign(target=best + TARGET * best.abs())
        end = max(runs[x].max(), 2 * _FIRST[x])
        curves = {}
        for label in self.labels:
            times = np.sort([_first_at_target(run, x) for run in runs[runs.label == label].itertuples()])
            moments = np.unique([_FIRST[x], *times[np.isfinite(times)].clip(_FIRST[x]), end])
            curves[label] = moments, 100 * np.searchsorted(times, moments, "right") / len(times)
        return curves

    def fronts(self, instance: str) -> dict[str, Floats]:
        """Of each method, that of its run with the median hypervolume."""
        runs = self.runs[self.runs.instance == instance].sort_values("score", kind="stable")
        by_label = dict(list(runs.groupby("label")))
        return {
            label: np.array(by_label[label].front.iloc[len(by_label[label]) // 2], float)
            for label in self.labels
            if label in by_label
        }

    def unequal_work(self) -> str:
        """A warning if generations have given the searches unequal evaluations, or else nothing."""
        if "limit.generations" not in self.runs:
            return ""
        searches = self.runs[self.runs.stopped_by == "generations"]
        return work_warning(searches.groupby("label", sort=False).evaluations.mean().to_dict())


def work_warning(evaluations: dict[str, float]) -> str:
    """From the mean evaluations of each setting."""
    if not evaluations or max(evaluations.values()) <= _UNEQUAL_WORK * min(evaluations.values()):
        return ""
    least, *_, most = sorted(evaluations, key=evaluations.__getitem__)
    return (
        f"Warning: the limit gave unequal work: {evaluations[most]:,.0f} evaluations a run to {most}, and "
        f"{evaluations[least]:,.0f} to {least}. For a fair comparison, limit the evaluations or the time."
    )


def _winner_among(scores: dict[str, Floats]) -> str | None:
    """The method that beats every other. All tests must agree, so they need no correction."""
    best = min(scores, key=lambda label: scores[label].mean())
    others = [own for label, own in scores.items() if label != best]
    return best if others and all(statistics.beats(scores[best], own) for own in others) else None


def _course(run: Any, x: str) -> Curve:
    seconds, values = np.array(run.history).T
    return seconds if x == "seconds" else np.array(run.counts, float), values


def _best_by(run: Any, x: str, moments: Floats) -> Floats:
    spent, values = _course(run, x)
    return np.concatenate([[np.nan], values])[np.searchsorted(spent, moments, "right")]


def _first_at_target(run: Any, x: str) -> float:
    spent, values = _course(run, x)
    return float(spent[values <= run.target].min(initial=np.inf))
