"""A study's report: tables of gaps and ranks, significance tests and plots."""

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from evo_sched.reports.documents import Report
from evo_sched.reports.html import Section
from evo_sched.reports.wording import number
from evo_sched.studies import plots, statistics
from evo_sched.studies.figures import save_figures
from evo_sched.studies.scores import Scores
from evo_sched.studies.store import reading

_MOST_PAIRED = 8


def save_report(folder: Path) -> Report:
    """Write the page, its tables, and each figure as a PDF."""
    scores = Scores(folder)
    report = _report_of(scores, folder)
    report.save(folder / "report")
    save_figures(scores, folder)
    return report


def _report_of(scores: Scores, folder: Path) -> Report:
    with reading(folder) as store:
        versions = store.versions()
    runs = scores.runs
    table = scores.by_instance
    sections = [_standing(runs, table, scores.references), *_tests(table, scores.unequal_work())]
    if len(versions) > 1:
        counts = ", ".join(f"{count:,} from {version}" for version, count in sorted(versions.items()))
        mixed = (
            f"The runs come from different versions of evo-sched: {counts}. To compare like with like, run the "
            "methods afresh."
        )
        sections[0] = sections[0]._replace(text=f"{mixed} {sections[0].text}")
    sections += [*_plots(scores), _values(scores), *_failures(scores.made)]
    figures = {
        "runs": f"{len(runs):,} of {scores.planned:,}",
        "instances": f"{len(table):,}",
        "seeds": f"{runs.seed.nunique():,}",
        "objective": ", ".join(runs.objective.unique()),
        "evo-sched": ", ".join(sorted(versions)),
    }
    return Report(f"Study {folder.resolve().name}", list(figures.items()), sections)


def _plots(scores: Scores) -> Iterator[Section]:
    has_gaps = scores.runs.gap.notna().any()
    if has_gaps:
        yield plots.boxes(scores.runs, scores.labels)
    if scores.has_fronts:
        yield from (_indicators(scores), *plots.fronts(scores))
    else:
        yield from [plots.convergence(scores, scores.axis)] if has_gaps else []
        yield plots.time_to_target(scores, scores.axis)
    yield from plots.effects(scores.runs)


def _indicators(scores: Scores) -> Section:
    columns = (statistics.by_instance(scores.runs, name).mean() for name in ("hypervolume", "igd_plus"))
    means = pd.concat(columns, axis=1).loc[scores.labels]
    note = (
        "Means over the instances. The joint front of all runs is scaled to reach from 0 to 1, and the hypervolume's "
        "reference point is 1.1 in every objective. More hypervolume is better, and less IGD+."
    )
    rows = tuple((label, fixed(volume, 4), fixed(distance, 4)) for label, volume, distance in means.itertuples())
    return Section("Fronts", note, heads=("method", "hypervolume", "IGD+"), rows=rows)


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
        reached = f"{(own.score <= own.reference + 1e-9).sum()} of {len(own)}"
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


def _tests(table: pd.DataFrame, warning: str) -> Iterator[Section]:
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
    note += f" {statistics.wilcoxon_method(pair.wins + pair.losses for pair in pairs)}"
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
    yield Section("Tests", f"{warning} {note}".strip(), heads=heads, rows=tuple(rows))


def _values(scores: Scores) -> Section:
    marks = scores.table([]).mark
    rows = []
    for name, means in scores.by_instance.iterrows():
        cells = (
            "-" if math.isnan(mean) else number(scores.shown(name, mean)) + marks[name, label]
            for label, mean in means.items()
        )
        rows.append((name, number(scores.shown(name, scores.references.value[name])), *cells))
    title = f"Mean {'hypervolume' if scores.has_fronts else 'value'} on each instance"
    note = "A * marks a method whose runs beat those of each other one, by Mann and Whitney's test at 5 %."
    return Section(
        title, note if marks.any() else "", heads=("instance", "reference", *scores.labels), rows=tuple(rows)
    )


def _failures(made: pd.DataFrame) -> Iterator[Section]:
    counts = made[made.error.notna()].groupby(["label", "error"], sort=False).instance.agg(["size", "first"])
    if rows := tuple((label, str(size), first, error) for (label, error), size, first in counts.itertuples()):
        yield Section("Failed runs", heads=("method", "runs", "first on", "error"), rows=rows)
