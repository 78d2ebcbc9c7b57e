"""A study's report: tables of gaps and ranks, significance tests and plots."""

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from evo_sched.errors import InputError
from evo_sched.reports.documents import Report
from evo_sched.reports.html import Section
from evo_sched.reports.wording import number
from evo_sched.studies import plots, statistics
from evo_sched.studies.store import reading

_MOST_PAIRED = 8


def report_of(folder: Path) -> Report:
    with reading(folder) as store:
        made = pd.DataFrame(store.rows())
        planned = store.planned()
        versions = store.versions()
    if "value" not in made:
        cause = f" The first failed with: {made.error[0]}" if len(made) else ""
        raise InputError(f"{folder}: no run has finished yet.{cause}")
    runs = made[made.error.isna()].astype({"value": float, "best_known": float, "lower_bound": float})
    references = statistics.references(runs)
    runs["reference"] = references.value[runs.instance].to_numpy()
    runs["gap"] = statistics.gaps(runs.value.to_numpy(), runs.reference.to_numpy())
    table = statistics.by_instance(runs, "value")
    table = table[table.dropna().rank(axis=1).mean().sort_values(kind="stable").index]
    labels = list(table)
    sections = [_standing(runs, table, references), *_tests(table)]
    if len(versions) > 1:
        counts = ", ".join(f"{count:,} from {version}" for version, count in sorted(versions.items()))
        mixed = (
            f"The runs come from different versions of evo-sched: {counts}. To compare like with like, run the "
            "methods afresh."
        )
        sections[0] = sections[0]._replace(text=f"{mixed} {sections[0].text}")
    if runs.gap.notna().any():
        sections += [plots.boxes(runs, labels), plots.convergence(runs, labels)]
    sections += [plots.time_to_target(runs, labels), *plots.effects(runs), _values(table, references), *_failures(made)]
    figures = {
        "runs": f"{len(runs):,} of {planned:,}",
        "instances": f"{len(table):,}",
        "seeds": f"{runs.seed.nunique():,}",
        "objective": ", ".join(runs.objective.unique()),
        "evo-sched": ", ".join(sorted(versions)),
    }
    return Report(f"Study {folder.resolve().name}", list(figures.items()), sections)


def fixed(value: float, places: int = 2) -> str:
    return "-" if math.isnan(value) else f"{value:z.{places}f}"


def _standing(runs: pd.DataFrame, table: pd.DataFrame, references: pd.DataFrame) -> Section:
    gaps = statistics.by_instance(runs, "gap")
    shared = table.dropna()
    ranks = shared.rank(axis=1).mean()
    wins = shared.eq(shared.min(axis=1), axis=0).sum()
    rows = []
    for label in table:
        own = runs[runs.label == label]
        sample = gaps[label].dropna()
        span = " to ".join(map(fixed, statistics.interval(sample.to_numpy()))) if len(sample) > 1 else "-"
        reached = f"{(own.value <= own.reference + 1e-9).sum()} of {len(own)}"
        figures = fixed(sample.mean()), span, reached, str(wins[label]), fixed(ranks[label]), fixed(own.seconds.mean())
        rows.append((label, *figures))
    counts = references.kind.value_counts()
    note = f"Gaps are measured from {', and '.join(f'{kind} on {n} of the instances' for kind, n in counts.items())}."
    if zeros := int((references.value == 0).sum()):
        note += f" On {zeros} that reference is 0: they have no gap in per cent, and count in all else."
    if len(shared) < len(table):
        note += f" Wins and ranks are over the {len(shared)} instances on which every method has a result."
    heads = ("method", "mean gap, %", "95 % interval", "runs at reference", "wins", "mean rank", "seconds")
    return Section("Methods", f"{note} A shared first place is a win for each.", heads=heads, rows=tuple(rows))


def _tests(table: pd.DataFrame) -> Iterator[Section]:
    if len(table.columns) < 2:
        return
    control = table.columns[0] if len(table.columns) > _MOST_PAIRED else None
    note = "Wilcoxon's signed-rank test over instances, on relative differences, corrected by Holm's method."
    if control:
        note += " With so many methods, only the first is compared with each other one."
    if (p := statistics.friedman(table.dropna())) is not None:
        verdict = "the methods differ" if p < statistics.LEVEL else "no difference among the methods is shown"
        note = f"Friedman's test gives p = {p:.2g}: {verdict}. For pairs: {note}"
    pairs = statistics.pairs(table, control)
    rows = []
    note += f" {sum(pair.corrected < statistics.LEVEL for pair in pairs)} of {len(pairs)} pairs differ significantly."
    # Even a method that wins on all of n instances only reaches p = 2 / 2^n.
    if len(table) < (needed := math.floor(math.log2(2 * len(pairs) / statistics.LEVEL)) + 1):
        note += f" None can with fewer than {needed} instances."
    for pair in pairs:
        better = pair.first if pair.lead > 0 else pair.second
        verdict = better if pair.corrected < statistics.LEVEL else "not shown"
        record = f"{pair.wins} / {pair.ties} / {pair.losses}"
        rows.append((pair.first, pair.second, record, f"{pair.p:.2g}", f"{pair.corrected:.2g}", verdict))
    heads = ("method", "against", "won / tied / lost", "p", "corrected p", "better at 5 %")
    yield Section("Tests", note, heads=heads, rows=tuple(rows))


def _values(table: pd.DataFrame, references: pd.DataFrame) -> Section:
    rows = tuple(
        (name, number(references.value[name]), *("-" if math.isnan(value) else number(value) for value in values))
        for name, values in zip(table.index, table.to_numpy(), strict=True)
    )
    return Section("Mean value on each instance", heads=("instance", "reference", *table), rows=rows)


def _failures(made: pd.DataFrame) -> Iterator[Section]:
    counts = made[made.error.notna()].groupby(["label", "error"], sort=False).instance.agg(["size", "first"])
    if rows := tuple((label, str(size), first, error) for (label, error), size, first in counts.itertuples()):
        yield Section("Failed runs", heads=("method", "runs", "first on", "error"), rows=rows)
