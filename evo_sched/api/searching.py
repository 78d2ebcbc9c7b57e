"""Starting, resuming and finishing a search, for a built-in problem or a user's own function."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched.api.options import Budget
from evo_sched.core.clock import Clock
from evo_sched.core.decoder import Decoder, Genome
from evo_sched.core.errors import InputError, unknown
from evo_sched.core.params import Params
from evo_sched.core.workers import Workers
from evo_sched.search.checkpoint import Checkpoint
from evo_sched.search.methods import DEFAULT, FOR_FRONTS, SEARCHES, Search
from evo_sched.search.run import Callback, Run


def method_for(asked: str | None, objectives: int, own: Collection[str] = ()) -> str:
    method = asked or (DEFAULT if objectives == 1 else FOR_FRONTS)
    if method not in (*SEARCHES, *own):
        raise unknown("method", method, [*SEARCHES, *own])
    if method == FOR_FRONTS and objectives == 1:
        raise InputError(f"{method} needs two or three objectives, as in --objective makespan,total-completion.")
    if method != FOR_FRONTS and objectives > 1:
        raise InputError(
            f"{method} takes one objective. Use {FOR_FRONTS}, or a weighted sum such as 2*makespan+total-completion."
        )
    return method


@dataclass
class Searcher:
    method: str
    groups: Sequence[Any]
    """The parameter sets, of which the last two are the method's and those for stopping."""
    budget: Budget
    callback: Callback | None
    checkpoint: str | PathLike[str] | None
    source: Path | None = None
    searches: Mapping[str, Search] = field(default_factory=lambda: SEARCHES)
    _saver: Checkpoint | None = None

    def prepare(self, decoder: Decoder, clock: Clock, workers: Workers, starts: Sequence[Genome]) -> Run:
        budget, stagnation = self.budget, self.budget.stagnation(self.searches[self.method], self.groups[-1])
        if not decoder.releases_gil:
            with clock.paused():
                workers.use_processes(decoder)
        return Run(
            decoder, clock, workers, budget.seed, budget.generations, stagnation, starts=starts, callback=self.callback
        )

    def resume(self, run: Run, subject: Mapping[str, Any]) -> None:
        """`subject` says what is searched. With the options, it must be what the checkpoint was made for."""
        if self.checkpoint is None:
            return
        # Without the defaults, so that a later release with another parameter still takes the checkpoint.
        records = ((Params.record(group), group.specs()) for group in self.groups)
        params = {name: v for record, specs in records for name, v in record.items() if v != specs[name].default}
        options = {"method": self.method, "seed": self.budget.seed, "limit": self.budget.limits, "parameters": params}
        starts = {"initial solution": [genome.tolist() for genome in run.starts]}
        self._saver = Checkpoint(Path(self.checkpoint), {**subject, **options, **starts}, self.source)
        self._saver.restore(run)
        run.keep = self._saver.keep

    def finish(self, run: Run) -> Run:
        try:
            run.evolve(self.searches[self.method].strategy(run, self.groups[-2]))
        finally:
            if self._saver:
                self._saver.close()
        return run
