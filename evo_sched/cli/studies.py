"""The commands for experiments."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import evo_sched as es
from evo_sched.cli.options import Workers, grouped


@dataclass
class Venue:
    """Where runs are made and kept."""

    out: Annotated[Path | None, Option(metavar="DIR", help="The folder of results. By default NAME-runs.")] = None
    workers: Workers = None
    cluster: Annotated[str | None, Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")] = None

    def host(self, work: Any, file: Path, unit: str, **options: Any) -> Any:
        from evo_sched.reports.terminal import tally_progress

        with tally_progress(unit) as callback:
            return work(file, self.out, workers=self.workers, cluster=self.cluster, callback=callback, **options)


@grouped
def run(
    file: Annotated[Path, Argument(metavar="STUDY.toml", help="What to run.")],
    venue: Venue,
    afresh: Annotated[
        list[str] | None, Option(metavar="METHOD", help="Make this method's or label's runs again. Repeatable.")
    ] = None,
) -> None:
    """Run every method on every instance with every seed. The same command resumes."""
    from evo_sched.reports.terminal import say

    study = venue.host(es.run_study, file, "runs", afresh=afresh or ())
    runs = study.runs
    failed = runs[runs.error.notna()]
    say(f"{len(runs) - len(failed):,} of {len(runs):,} runs are done, and listed in {study.folder / 'runs.csv'}")
    if len(failed):
        first = failed.iloc[0]
        say(f"{len(failed):,} failed, first {first.label} on {first.instance}: {first.error}")


def report(folder: Annotated[Path, Argument(metavar="DIR", help="A study's folder.")]) -> None:
    """Compare a study's methods, with statistics and plots."""
    from evo_sched.reports.terminal import say, show_table
    from evo_sched.studies.report import save_report

    found = save_report(folder)
    standing = found.sections[0]
    # The other columns would not fit a terminal.
    heads, *rows = ([row[0], row[1], *row[4:]] for row in (standing.heads, *standing.rows))
    show_table(heads, rows, numeric=range(1, len(heads)))
    for section in (section for section in found.sections if section.title in ("Methods", "Tests")):
        say(section.text)
    say(f"Saved {folder / 'report.html'}, with its tables also in report.md and report.tex, and its figures as PDF")


@grouped
def tune(file: Annotated[Path, Argument(metavar="TUNING.toml", help="What to tune.")], venue: Venue) -> None:
    """Search a method's parameters, and test the winner on held-out instances. The same command resumes."""
    tuning = venue.host(es.tune, file, "trials")
    from evo_sched.reports.terminal import say, show_table
    from evo_sched.solving.methods import recorded
    from evo_sched.studies.tuning_report import verdict

    shares = {name: f"{100 * share:.0f} %" for name, share in tuning.importances.items()}
    rows = [(name, str(value), shares.get(name, "")) for name, value in recorded(tuning.params).items()]
    show_table(("parameter", "value", "importance"), rows, numeric=(1, 2))
    say(verdict(tuning), "bold")
    say(f"Saved {tuning.folder / 'best.toml'} and {tuning.folder / 'tuning.html'}")
