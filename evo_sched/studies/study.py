"""Running a study, and opening one."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evo_sched.errors import InputError, quoted, unknown
from evo_sched.io.spreadsheets import Page, write_csv
from evo_sched.io.writing import require_writable
from evo_sched.model.instance import Instance
from evo_sched.model.result import Result
from evo_sched.problems import FUNCTION
from evo_sched.reports.notebook import display
from evo_sched.reports.wording import number
from evo_sched.studies.best_known import with_best_known
from evo_sched.studies.cases import cases_of, thawed
from evo_sched.studies.description import Block, DescriptionLike, within
from evo_sched.studies.indicators import with_indicators
from evo_sched.studies.plan import SHARED_KEYS, PlannedRun, budget_of, runs_of, variants_of
from evo_sched.studies.runner import Tally, runner_for
from evo_sched.studies.store import Store, reading, writing

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from evo_sched.studies.scores import Scores

_FIRST_COLUMNS = (
    *("instance", "method", "label", "seed", "value", "best_known", "lower_bound", "optimal", "seconds"),
    *("evaluations", "generations", "stopped_by", "error", "problem", "objective", "run"),
)


@dataclass(frozen=True)
class Study:
    """The runs in a folder, as `run_study` and `read_study` return them."""

    folder: Path

    @property
    def runs(self) -> "pd.DataFrame":
        """A row per run that has been made, as in runs.csv."""
        import pandas as pd

        with reading(self.folder) as store:
            page = _page(store)
        return pd.DataFrame(page.rows, columns=page.columns)

    @property
    def history(self) -> "pd.DataFrame":
        """A row per improvement of each run, and one for its end."""
        return self._scores().history()

    def table(self, columns: Iterable[str] | str | None = None) -> "pd.DataFrame":
        """Sum up the runs by instance and method, as a paper does.

        Args:
            columns: Any of `best`, `mean`, `sd`, `gap`, `seconds` and `evaluations`; by default all. With fronts there
                are `hypervolume` and `igd_plus` too, and the first four speak of the hypervolume.

        Returns:
            A DataFrame with a last column `mark`, in which `*` says that the method beats each other one there.

        Raises:
            InputError: For an unknown column, or if no run has finished.

        Example:
            >>> import evo_sched as es
            >>> design = {"generate": {"problem": "flow-shop", "jobs": 6}, "methods": ["neh", "cds"], "seeds": 1}
            >>> study = es.run_study(design | {"generations": 1}, "runs", workers=1)
            >>> list(study.table(["best", "gap"]).columns)
            ['best', 'gap', 'mark']
        """
        return self._scores().table(columns)

    def plot(self, kind: str = "convergence", x: str | None = None) -> "Figure":
        """Draw a figure for a paper.

        Args:
            kind: `convergence`, `gaps`, `ranks`, `targets` or `fronts`.
            x: `seconds` or `evaluations`, for the curves. By default evaluations if they are the limit.

        Returns:
            A figure of Matplotlib.

        Raises:
            InputError: For an unknown name, or a figure that the study has no data for.

        Example:
            >>> import evo_sched as es
            >>> design = {"generate": {"problem": "flow-shop", "jobs": 6}, "methods": ["neh", "cds"], "seeds": 1}
            >>> study = es.run_study(design | {"generations": 1}, "runs", workers=1)
            >>> study.plot("ranks").savefig("ranks.pdf")
        """
        from evo_sched.studies.figures import figure_of

        return figure_of(self._scores(), kind, x)

    def result(self, run: str) -> Result:
        """Load the whole result of a run.

        Args:
            run: Its entry in the column `run` of `runs`.

        Returns:
            The `Result`.

        Raises:
            InputError: If the study has no such finished run.

        Example:
            >>> import evo_sched as es
            >>> design = {"generate": {"problem": "flow-shop", "jobs": 6}, "methods": ["neh", "cds"], "seeds": 1}
            >>> study = es.run_study(design | {"generations": 1}, "runs", workers=1)
            >>> study.result(study.runs.run[0]).method
            'neh'
        """
        stored, content = self._whole(run)
        return Result.from_dict(stored, None if stored["problem"] == FUNCTION else thawed(content, stored["instance"]))

    def instance(self, run: str) -> Instance:
        """Load the instance of a run.

        Args:
            run: Its entry in the column `run` of `runs`.

        Returns:
            The `Instance`.

        Raises:
            InputError: If the study has no such finished run.

        Example:
            >>> import evo_sched as es
            >>> design = {"generate": {"problem": "flow-shop", "jobs": 6}, "methods": ["neh", "cds"], "seeds": 1}
            >>> study = es.run_study(design | {"generations": 1}, "runs", workers=1)
            >>> study.instance(study.runs.run[0]).problem
            'flow-shop'
        """
        stored, content = self._whole(run)
        if stored["problem"] == FUNCTION:
            raise InputError(f"{stored['instance']} is a cost function, and a study stores no code.")
        return thawed(content, stored["instance"])

    def report(self) -> Path:
        """Write report.html, report.md and report.tex into the folder, and each figure of `plot` as a PDF.

        Returns:
            The path of the first.

        Raises:
            InputError: If they cannot be written.

        Example:
            >>> import evo_sched as es
            >>> design = {"generate": {"problem": "flow-shop", "jobs": 6}, "methods": ["neh", "cds"], "seeds": 1}
            >>> study = es.run_study(design | {"generations": 1}, "runs", workers=1)
            >>> study.report().name
            'report.html'
        """
        from evo_sched.studies.report import save_report

        save_report(self.folder)
        return self.folder / "report.html"

    def _repr_html_(self) -> str:
        runs = self.runs
        done = runs[runs.error.isna()].groupby("label", sort=False)
        rows = [(label, len(own), number(own.value.mean()), f"{own.seconds.mean():.2f}") for label, own in done]
        title = f"Study {self.folder.name}: {len(runs):,} runs on {runs.instance.nunique():,} instances"
        failures = [f"{count:,} failed: {error[:300]}" for error, count in runs.error.value_counts().head(3).items()]
        return display(title, rows, ("method", "runs", "mean value", "mean seconds"), failures)

    def _scores(self) -> "Scores":
        from evo_sched.studies.scores import Scores

        return Scores(self.folder)

    def _whole(self, run: str) -> tuple[dict[str, Any], bytes]:
        with reading(self.folder) as store:
            if found := store.whole(str(run)):
                return found
        raise InputError(f"{self.folder}: has no finished run {quoted(run)}.")


def run_study(
    study: DescriptionLike,
    out: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    callback: Tally | None = None,
    afresh: str | Iterable[str] = (),
) -> Study:
    """Make the runs of a study, as far as its folder does not hold them yet.

    Args:
        study: A TOML file or a dict that lists instances, methods, seeds and limits.
        out: The folder. By default it is named after the file.
        workers: How many cores to use. By default all.
        cluster: The address of a Dask scheduler to run on instead.
        callback: Gets the number of runs that are done and the number of all, at the start and after each run.
        afresh: Methods or labels whose stored runs are made again.

    Returns:
        The `Study`. A run that fails is recorded with its error, and raises nothing.

    Raises:
        InputError: If the description is faulty, or the folder cannot be written.

    Example:
        >>> import evo_sched as es
        >>> design = {"generate": {"problem": "flow-shop", "jobs": 6}, "methods": ["neh", "cds"], "seeds": 1}
        >>> study = es.run_study(design | {"generations": 1}, "runs", workers=1)
        >>> list(study.runs.method)
        ['neh', 'cds']
    """
    block = Block.of(study)
    with within(block.file):
        block.allow((*SHARED_KEYS, "methods", "best_known"))
        cores = budget_of(block).workers or 1
        seeds = block.seeds()
        cases = cases_of(block)
        known = block.home / name if (name := block.text("best_known")) else None
        cases = with_best_known(cases, known) if known else cases
        runs = runs_of(cases, variants_of(block, cases), seeds)
    folder = block.folder(out)
    renewed = _labels_among(runs, afresh)
    with (
        working_in(folder, ["runs.csv"], [known, *(case.file for case in cases)]) as store,
        runner_for(store, workers, cores, cluster) as runner,
    ):
        runs = store.inherited(runs)
        store.forget(run for run in runs if run.variant.label in renewed)
        store.adopt(runs)
        runner.complete(runs, callback)
    return Study(folder)


def _labels_among(runs: list[PlannedRun], names: str | Iterable[str]) -> set[str]:
    """A name stands for a method, for a label, or for all that a sweep makes of the label."""
    methods = {run.variant.label: run.variant.method for run in runs}
    labels = set()
    for name in [names] if isinstance(names, str) else names:
        found = {label for label, method in methods.items() if name in (label, method) or label.startswith(f"{name} ")}
        if not found:
            raise unknown("method or label", name, methods)
        labels |= found
    return labels


def read_study(folder: str | PathLike[str]) -> Study:
    """Open a study, which may still be running.

    Args:
        folder: Where `run_study` has put it.

    Returns:
        The `Study`.

    Raises:
        InputError: If the folder holds no study, or one of a later format.

    Example:
        >>> import evo_sched as es
        >>> design = {"generate": {"problem": "flow-shop", "jobs": 6}, "methods": ["neh", "cds"], "seeds": 1}
        >>> study = es.run_study(design | {"generations": 1}, "runs", workers=1)
        >>> len(es.read_study("runs").runs)
        2
    """
    with reading(Path(folder)):
        return Study(Path(folder))


@contextmanager
def working_in(folder: Path, outputs: Iterable[str], inputs: Iterable[Path | None]) -> Iterator[Store]:
    """The folder's store. However the work ends, runs.csv is brought up to date."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}.") from None
    sources = set(inputs)
    for path in (folder / name for name in outputs):
        require_writable(path, [path.suffix], sources)
    with writing(folder) as store:
        try:
            yield store
        finally:
            write_csv(folder / "runs.csv", _page(store))


def _page(store: Store) -> Page:
    rows = with_indicators(list(store.rows()))
    indicators = ["hypervolume", "igd_plus"] if any("hypervolume" in row for row in rows) else []
    further = dict.fromkeys(name for row in rows for name in row if "." in name)
    return Page([*_FIRST_COLUMNS, *indicators, *sorted(further, key=lambda name: name.startswith("metric."))], rows)
