"""Starting, resuming and finishing a search, for a built-in problem or a user's own function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched.model.decoder import Decoder, Genome
from evo_sched.model.params import Params
from evo_sched.model.problem import Task
from evo_sched.model.result import Callback, Result
from evo_sched.runtime.fingerprint import Fingerprint
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.search.checkpoint import Checkpoint
from evo_sched.search.methods import SEARCHES, Search, searches_with
from evo_sched.search.run import Run
from evo_sched.solving.fronts import front_decoder, with_front
from evo_sched.solving.options import Budget
from evo_sched.solving.own_objective import decoder_for
from evo_sched.solving.request import Request
from evo_sched.solving.results import verified
from evo_sched.solving.tidying import Tidying


def searched(request: Request, method: str, groups: Sequence[Any], task: Task[Any]) -> Result:
    task.clock.load("joblib")
    goals = request.goals
    checkpoint = request.checkpoint
    instance = task.instance
    problem = request.problem
    is_single = len(goals) == 1
    decoder = decoder_for(task) if is_single else front_decoder(task, goals)
    task.clock.reserve(decoder.concluding)
    overhead = task.clock.elapsed + decoder.concluding + request.finishing_seconds
    tidying = Tidying(request, task, method, groups[-2], overhead)
    task.clock.reserve(tidying.reserve)
    searcher = Searcher(
        method,
        groups,
        request.budget,
        request.callback,
        checkpoint,
        instance.document.path,
        searches_with(problem.constructions),
    )
    encoded = decoder.encode(request.start.plan) if request.start else None
    run = searcher.prepare(decoder, task.clock, task.workers, [] if encoded is None else [encoded])
    if checkpoint:
        names = [Fingerprint(goal.functions).digest if goal.functions else goal.name for goal in goals]
        searcher.resume(
            run,
            {"instance": instance.to_dict(), "objective": names}
            | ({"old plan": sorted(task.anchor.items())} if task.anchor is not None else {}),
        )
    run.bound = problem.bound(task) if is_single and not task.objective.functions else None
    searcher.finish(run)
    if is_single:
        plan = replace(run.decoder.conclude(run.finalists()), bound=run.bound)
        result = verified(
            problem,
            task,
            method,
            plan,
            request.start,
            asked=tidying.asked,
            must_beat_start=decoder.encodes_without_loss,
        )
    else:
        result = with_front(problem, task, goals, run)
    record: dict[str, Any] = {
        "generations": run.generation,
        "evaluations": run.evaluations,
        "history": run.improvements,
    }
    return tidying.applied(replace(result, **record, stopped_by=task.clock.reason or "done"), decoder.unit, run.bound)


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

    def prepare(self, decoder: Decoder, clock: Timer, workers: Workers, starts: Sequence[Genome]) -> Run:
        budget = self.budget
        stagnation = self.groups[-1].stagnation
        if stagnation is None and budget.seconds is not None:
            stagnation = self.searches[self.method].stagnation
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
