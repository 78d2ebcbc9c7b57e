"""Starting, resuming and finishing a search: a built-in one, or a user's algorithm."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from evo_sched.framework.algorithms import algorithm_in
from evo_sched.framework.open_decoder import Subject
from evo_sched.framework.own_searches import OwnAlgorithm
from evo_sched.model.decoder import Decoder
from evo_sched.model.params import Params, distribute, spelled_as
from evo_sched.model.problem import Task
from evo_sched.model.result import Result
from evo_sched.runtime.fingerprint import Fingerprint
from evo_sched.runtime.user_code import Function, name_of
from evo_sched.search.checkpoint import Checkpoint
from evo_sched.search.methods import RunParams, searches_with
from evo_sched.search.run import LARGEST_FRONT, Run, Strategy
from evo_sched.solving import own_method
from evo_sched.solving.decoders import decoder_for_all, usual_encoding
from evo_sched.solving.fronts import with_front
from evo_sched.solving.methods import params_for, recorded
from evo_sched.solving.request import Request
from evo_sched.solving.results import verified
from evo_sched.solving.tidying import Tidying

_FOR_VERIFYING_A_FRONT, _SMALLEST_FRONT = 0.1, 20
"""The share of the time limit that its members may take, and how many may stay in any case."""


class SearchMethod(NamedTuple):
    """A search with its parameters."""

    name: str
    strategy: Callable[[Run], Strategy]
    decoder_params: Params
    own_params: Params | None
    """None for a user's algorithm."""
    run_params: RunParams
    record: dict[str, Any]
    stagnation: int | None = None

    @classmethod
    def built_in(cls, request: Request, name: str, given: Mapping[str, Any]) -> "SearchMethod":
        search = searches_with(request.problem.constructions)[name]
        decoder_params, own, run_params = groups = params_for(request.problem, name, given)
        record = {key: value for group in groups for key, value in group.record().items()}
        return cls(
            name, lambda run: search.strategy(run, own), decoder_params, own, run_params, record, search.stagnation
        )

    @classmethod
    def of_algorithm(cls, request: Request, function: Function, given: Mapping[str, Any]) -> "SearchMethod":
        algorithm = algorithm_in(function)
        assert algorithm is not None
        specs = own_method.specs_of(function)
        given = spelled_as(specs, given)
        problems = {name for name in request.problem.decoder_params.specs() if name in given and name not in specs}
        (decoder_params,) = distribute({name: given.pop(name) for name in problems}, request.problem.decoder_params)
        arguments = own_method.arguments_for(function, given)
        strategy = partial(OwnAlgorithm, Subject(request.instance, request.goals), function, arguments=arguments)
        run_params = RunParams(encoding=algorithm.encoding or usual_encoding(request.instance))
        record = recorded(own_method.with_defaults(function, arguments))
        record |= {name: getattr(decoder_params, name) for name in problems}
        return cls(name_of(function), strategy, decoder_params, None, run_params, record)

    def decoder(self, request: Request, task: Task[Any]) -> Decoder:
        found = decoder_for_all(task, request.goals, getattr(self.own_params, "improve", None))
        if not self.run_params.seeds:
            found.constructions = {}
        return found


def searched(request: Request, method: SearchMethod, task: Task[Any]) -> Result:
    task.clock.load("joblib")
    task = replace(task, encoding=method.run_params.encoding)
    goals = request.goals
    problem = request.problem
    is_single = len(goals) == 1
    decoder = method.decoder(request, task)
    task.clock.reserve(decoder.concluding)
    overhead = task.clock.elapsed + decoder.concluding + request.finishing_seconds
    tidying = Tidying(request, task, method.name if method.own_params else None, method.own_params, overhead)
    task.clock.reserve(tidying.reserve)
    searcher = Searcher(request, method, decoder, task)
    run = searcher.run
    run.most_evaluations = tidying.evaluations_for_the_first
    encoded = decoder.encode(request.start.plan) if request.start else None
    run.starts = [] if encoded is None else [encoded]
    run.evaluations = request.overhead.evaluations
    if request.checkpoint:
        names = [Fingerprint(goal.functions).digest if goal.functions else goal.name for goal in goals]
        old_plan = {"old plan": sorted(task.anchor.items())} if task.anchor is not None else {}
        searcher.resume({"instance": task.instance.to_dict(), "objective": names} | old_plan)
    run.starts = [*run.starts, *(genome for genome in map(decoder.encode, request.hints) if genome is not None)]
    run.bound = problem.bound(task) if is_single and not task.objective.functions else None
    searcher.finish()
    if is_single:
        plan = replace(run.decoder.conclude(run.finalists()), bound=run.bound)
        is_held = decoder.encodes_without_loss and method.own_params is not None
        result = verified(problem, task, method.name, plan, request.start, asked=tidying.asked, must_beat_start=is_held)
    else:
        result = with_front(problem, task, goals, run, method.name)
    record: dict[str, Any] = {
        "generations": run.generation,
        "evaluations": run.evaluations,
        "history": run.improvements,
        "params": searcher.used_params,
    }
    return tidying.applied(replace(result, **record, stopped_by=task.clock.reason or "done"), decoder.unit, run.bound)


class Searcher:
    def __init__(self, request: Request, method: SearchMethod, decoder: Decoder, task: Task[Any]) -> None:
        self._request = request
        self._method = method
        self._saver: Checkpoint | None = None
        budget = request.budget
        stagnation = method.run_params.stagnation
        if stagnation is None and budget.seconds is not None and budget.evaluations is None:
            stagnation = method.stagnation
        if not decoder.releases_gil:
            with task.clock.paused():
                task.workers.use_processes(decoder)
        self.run = run = Run(decoder, task.clock, task.workers, budget.seed, budget.generations, stagnation)
        run.callback = request.callback
        run.most_evaluations = budget.evaluations
        run.chosen_params.update(decoder.chosen_params, stagnation=stagnation or 0)
        if not method.run_params.seeds:
            run.forgo_seeds()
        if len(request.goals) > 1:
            run.seconds_per_member = (request.finishing_seconds + decoder.concluding) / request.answers
            affordable = _FOR_VERIFYING_A_FRONT * task.clock.limit / max(run.seconds_per_member, 1e-9)
            run.largest_front = (
                LARGEST_FRONT if run.counted else int(min(max(affordable, _SMALLEST_FRONT), LARGEST_FRONT))
            )
            run.members_reserved = request.answers

    @property
    def used_params(self) -> dict[str, Any]:
        """With what the search has chosen for those that were left to it."""
        chosen = self.run.chosen_params if self._method.own_params else {}
        return {name: chosen.get(name) if value is None else value for name, value in self._method.record.items()}

    def resume(self, subject: Mapping[str, Any]) -> None:
        """`subject` says what is searched. With the options, it must be what the checkpoint was made for."""
        request = self._request
        method = self._method
        if request.checkpoint is None or method.own_params is None:
            return
        # Without the defaults, so that a later release with another parameter still takes the checkpoint.
        groups = (method.decoder_params, method.own_params, method.run_params)
        records = ((Params.record(group), group.specs()) for group in groups)
        params = {name: v for record, specs in records for name, v in record.items() if v != specs[name].default}
        budget = request.budget
        options = {"method": method.name, "seed": budget.seed, "limit": budget.limits, "parameters": params}
        # A start that follows from the old plan is no choice of the user's.
        starts = (
            {"initial solution": [genome.tolist() for genome in self.run.starts]} if request.baseline is None else {}
        )
        self._saver = Checkpoint(
            Path(request.checkpoint), {**subject, **options, **starts}, request.instance.document.path
        )
        self._saver.restore(self.run)
        self.run.keep = self._saver.keep

    def finish(self) -> None:
        try:
            self.run.evolve(self._method.strategy(self.run))
        finally:
            if self._saver:
                self._saver.close()
