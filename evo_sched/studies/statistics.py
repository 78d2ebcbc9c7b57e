"""Comparing methods over instances, after Demšar (2006). An instance counts once, by the mean over its seeds."""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from evo_sched.runtime.jit import Floats

LEVEL = 0.05
MOST_EXACT = 200
"""Untied pairs. Up to so many, Wilcoxon's p comes from the exact distribution."""
_MOST_SPLITS = 13_000


class Pair(NamedTuple):
    first: str
    second: str
    wins: int
    ties: int
    losses: int
    p: float
    corrected: float
    lead: float
    """Positive if the signed ranks favour the first."""


def references(runs: pd.DataFrame) -> pd.DataFrame:
    """For each instance, the `value` that gaps are measured from, and its `kind`."""
    by_instance = runs.groupby("instance", sort=False)
    known = by_instance.best_known.max()
    bound = by_instance.lower_bound.max()
    best = by_instance.value.min()
    # Gaps to a bound that is far too low would say more about the bound than about the methods.
    is_useful = (bound >= best / 2) | (bound >= best)
    kind = np.select([known.notna(), is_useful], ["the best known value", "the lower bound"], "the best value found")
    return pd.DataFrame({"value": known.fillna(bound.where(is_useful, best)), "kind": kind})


def gaps(values: Floats, reference: Floats) -> Floats:
    """In per cent, and NaN where the reference is 0."""
    return 100 * (values - reference) / np.where(reference == 0, np.nan, np.abs(reference))


def by_instance(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per instance and a column per label."""
    means = runs.groupby(["instance", "label"])[column].mean().unstack()
    return means.reindex(index=runs.instance.unique(), columns=runs.label.unique()).round(9)


def relative(first: Floats, second: Floats) -> Floats:
    """The difference as a share of the larger value. It weighs all instances alike, and 0 does it no harm."""
    return (first - second) / np.maximum(np.maximum(np.abs(first), np.abs(second)), 1e-300)


def interval(sample: Floats) -> tuple[float, float]:
    """Student's 95 % interval of the mean."""
    if len(sample) < 2:
        return math.nan, math.nan
    reach = stats.t.ppf(1 - LEVEL / 2, len(sample) - 1) * stats.sem(sample)
    return float(sample.mean() - reach), float(sample.mean() + reach)


def friedman(table: pd.DataFrame) -> float | None:
    """The p-value, or None with too few methods or instances."""
    if table.shape[0] < 2 or table.shape[1] < 3:
        return None
    if (table.nunique(axis=1) == 1).all():
        return 1.0
    return float(stats.friedmanchisquare(*table.to_numpy().T).pvalue)


def wilcoxon(differences: Floats, alternative: str = "two-sided") -> float:
    """SciPy's exact test does not allow for equal ranks, so the 2^n ways to sign the ranks are counted here."""
    untied = differences[differences != 0]
    if len(untied) > MOST_EXACT:
        return float(stats.wilcoxon(untied, alternative=alternative, method="approx").pvalue)
    doubled = np.rint(2 * stats.rankdata(np.abs(untied))).astype(int)
    chances = np.zeros(doubled.sum() + 1)
    chances[0] = 1.0
    for rank in doubled:
        chances = (chances + np.roll(chances, rank)) / 2
    positive = doubled[untied > 0].sum()
    greater = float(chances[positive:].sum())
    return min(greater if alternative == "greater" else 2 * min(greater, float(chances[: positive + 1].sum())), 1.0)


def wilcoxon_method(untied: Iterable[int]) -> str:
    """A sentence on how the p-values of so many untied pairs were found."""
    is_exact = [count <= MOST_EXACT for count in untied]
    if all(is_exact):
        return "Its p-values are exact, with equal ranks allowed for."
    some = " where more than" if any(is_exact) else ", since more than"
    return f"Its p-values are from the normal approximation{some} {MOST_EXACT} instances differ."


def beats(ours: Floats, theirs: Floats) -> bool:
    """Whether one method's runs on an instance are significantly lower, by Mann and Whitney's two-sided test."""
    splits = math.comb(len(ours) + len(theirs), len(ours))
    ranks = stats.rankdata(np.concatenate([ours, theirs]))
    if 2 / splits >= LEVEL or ranks[: len(ours)].mean() >= ranks.mean():
        return False
    if splits > _MOST_SPLITS:
        return bool(stats.mannwhitneyu(ours, theirs).pvalue < LEVEL)
    sums = ranks[np.array(list(combinations(range(len(ranks)), len(ours))))].sum(axis=1)
    return bool(2 * (sums <= ranks[: len(ours)].sum()).mean() < LEVEL)


def critical_difference(methods: int, instances: int) -> float:
    """Of mean ranks, by Nemenyi's test."""
    reach = stats.studentized_range.ppf(1 - LEVEL, methods, np.inf) / math.sqrt(2)
    return float(reach * math.sqrt(methods * (methods + 1) / (6 * instances)))


def holm(values: list[float]) -> list[float]:
    order = np.argsort(values, kind="stable")
    stepped = np.maximum.accumulate(np.array(values)[order] * np.arange(len(values), 0, -1))
    return stepped.clip(max=1.0)[np.argsort(order)].tolist()


def pairs(table: pd.DataFrame, control: str | None = None) -> list[Pair]:
    """Every two columns, or only the control with each other one, on the instances that both have."""
    found = []
    for first, second in combinations(table.columns, 2):
        if control in (None, first, second):
            changes = relative(*table[[first, second]].dropna().to_numpy().T)
            counts = int((changes < 0).sum()), int((changes == 0).sum()), int((changes > 0).sum())
            untied = changes[changes != 0]
            lead = -float(np.sign(untied) @ stats.rankdata(np.abs(untied)))
            found.append(Pair(first, second, *counts, wilcoxon(changes), 1.0, lead))
    return [pair._replace(corrected=p) for pair, p in zip(found, holm([pair.p for pair in found]), strict=True)]
