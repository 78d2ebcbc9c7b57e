"""One run: from an instance to a verified result."""

from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from evo_sched import problems
from evo_sched.api.checking import check
from evo_sched.api.fronts import front_decoder, with_front
from evo_sched.api.options import Budget, ParamsLike, given_params
from evo_sched.api.results import PlanLike, plan_for
from evo_sched.api.searching import Searcher, method_for
from evo_sched.api.verifying import verified
from evo_sched.core.clock import Clock
from evo_sched.core.errors import InputError, quoted, unknown
from evo_sched.core.notes import without_idle_weights
from evo_sched.core.objectives import Objective, parse_objectives
from evo_sched.core.params import Params, distribute
from evo_sched.core.problem import Instance, Problem, Task
from evo_sched.core.result import Progress, Result
from evo_sched.core.schedule import Plan
from evo_sched.core.workers import Workers
from evo_sched.problems.shared.audit import tidy
from evo_sched.search.methods import SEARCHES, StopParams, searches_with
from evo_sched.search.run import Callback, Run

_FINISHING_SECONDS_PER_ROW = 1.5e-5
_USUAL_FRONT = 12


def solve(
    instance: Instance,
    *,
    method: str | None = None,
    objective: str | list[str] | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    params: ParamsLike = None,
    initial: PlanLike | None = None,
    callback: Callback | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Result:
    """Find a schedule and verify it.

    The method is memetic, or nsga2 for several objectives. Without `time_limit` and `generations` the limit is 10
    seconds. The result is never worse than `initial`. `callback` gets a `Progress` after every generation, and stops
    the search by returning True. With a `checkpoint` file, the same call goes on where an earlier one was cut off.
    """
    goals = objectives_of(instance, objective)
    start = None if initial is None else _warm_start(instance, initial)
    budget = Budget(time_limit, generations, seed, workers)
    result = Request(instance, goals, method, budget, params, start, callback, checkpoint).answer()
    return with_notes(result, instance, objective)


def with_notes(result: Result, instance: Instance, objective: object) -> Result:
    """The instance's, less the one on the default objective if another was asked for."""
    notes = without_idle_weights(instance.notes) if objective else instance.notes
    if not notes:
        return result
    return replace(
        result, notes=notes, front=result.front and [replace(member, notes=notes) for member in result.front]
    )


@dataclass
class Request:
    instance: Instance
    goals: list[Objective]
    method: str | None
    budget: Budget
    params: ParamsLike = None
    start: Plan | None = None
    callback: Callback | None = None
    checkpoint: str | PathLike[str] | None = None
    start_is_hint: bool = False
    """If so, it need not be feasible."""

    def answer(self) -> Result:
        problem, budget = problem_of(self.instance), self.budget
        method = method_for(self.method, len(self.goals), [*problem.constructions, *problem.methods])
        is_search = method in SEARCHES or method in problem.constructions
        groups = distribute(given_params(self.params), *param_groups(problem, method))
        if self.checkpoint and not is_search:
            raise InputError(f"Only the searches keep a checkpoint: {', '.join(SEARCHES)}.")
        answers = 1 if len(self.goals) == 1 else _USUAL_FRONT
        limit = budget.seconds if is_search else budget.seconds or Budget().seconds
        is_rule = not is_search and problem.methods[method].is_rule
        with Clock(limit, is_watched=not is_rule) as clock, Workers(budget.workers) as pool:
            clock.reserve(_FINISHING_SECONDS_PER_ROW * answers * problem.size(self.instance))
            task = Task(self.instance, self.goals[0], groups[0], budget.seed, clock, pool, answers)
            run = self._search(task, method, groups) if is_search else None
            if run and len(self.goals) > 1:
                result = with_front(task, self.goals, run)
            else:
                plan = (
                    replace(run.decoder.conclude(run.finalists()), bound=run.bound)
                    if run
                    else problem.methods[method].run(task)
                )
                result = verified(task, method, plan, None if self.start_is_hint else self.start)
            generation, evaluations = (run.generation, run.evaluations) if run else (0, result.evaluations)
            final = Progress(generation, round(clock.elapsed, 4), evaluations, result.value, result.lower_bound)
        record: dict[str, Any] = {
            "evaluations": evaluations,
            "seconds": final.seconds,
            "generations": generation,
            "stopped_by": clock.reason or "done",
            "limits": budget.limits,
            "params": {name: value for group in groups for name, value in group.record().items()},
        }
        front = result.front and [replace(member, **record) for member in result.front]
        return replace(result, **record, front=front, history=[*(run.improvements if run else ()), final])

    def _search(self, task: Task[Any], method: str, groups: list[Any]) -> Run:
        problem, is_single = problem_of(self.instance), len(self.goals) == 1
        decoder = problem.decoder(task) if is_single else front_decoder(task, self.goals)
        task.clock.reserve(decoder.concluding)
        source, searches = self.instance.document.path, searches_with(problem.constructions)
        searcher = Searcher(method, groups, self.budget, self.callback, self.checkpoint, source, searches)
        encoded = decoder.encode(self.start) if self.start else None
        run = searcher.prepare(decoder, task.clock, task.workers, [] if encoded is None else [encoded])
        subject = (
            {"instance": self.instance.to_dict(), "objective": [goal.name for goal in self.goals]}
            if self.checkpoint
            else {}
        )
        searcher.resume(run, subject)
        run.bound = problem.bound(task) if is_single else None
        return searcher.finish(run)


def problem_of(instance: Instance) -> Problem[Any]:
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an instance from read, build or generate, not {quoted(instance)}.")
    return problems.named(instance.problem)


def objectives_of(instance: Instance, asked: str | list[str] | None) -> list[Objective]:
    offered = problem_of(instance).objectives_for(instance)
    text = ",".join(map(str, asked)) if isinstance(asked, list | tuple) else asked
    return parse_objectives(str(text or instance.document.settings.get("objective") or offered[0]), offered)


def objective_of(instance: Instance, asked: str | None) -> Objective:
    goal, *others = objectives_of(instance, asked)
    if others:
        raise InputError("This needs one objective. A weighted sum such as 2*makespan+total-completion is one.")
    return goal


def param_groups(problem: Problem[Any], method: str) -> list[type[Params]]:
    """The parameter sets that a method takes, the problem's own first."""
    if method in (searches := searches_with(problem.constructions)):
        return [problem.decoder_params, searches[method].params, StopParams]
    if method not in problem.methods:
        raise unknown("method", method, [*searches, *problem.methods])
    return [problem.methods[method].params]


def _warm_start(instance: Instance, initial: PlanLike) -> Plan:
    stored = plan_for(instance, initial)
    if not (verdict := check(instance, stored["schedule"])):
        raise InputError(f"The initial schedule does not fit this instance: {' '.join(verdict.violations[:3])}")
    return Plan(tidy(stored["schedule"]), policy=stored.get("policy"))
