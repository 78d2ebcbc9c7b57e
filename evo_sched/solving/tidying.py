"""The searches for the later aims, which have the time that the first aim leaves."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from evo_sched.errors import NoScheduleError
from evo_sched.model.decoder import Decoder, Genome
from evo_sched.model.objectives import Objective, lexicographic
from evo_sched.model.problem import Task
from evo_sched.model.result import Progress, Result
from evo_sched.model.schedule import Plan
from evo_sched.search.local import LocalParams, LocalSearch
from evo_sched.search.methods import SEARCHES
from evo_sched.search.names import DEFAULT
from evo_sched.search.run import Run
from evo_sched.solving.decoders import decoder_for
from evo_sched.solving.later_aims import aims_after, is_better
from evo_sched.solving.own_method import plan_by
from evo_sched.solving.request import Request
from evo_sched.solving.results import verified

_SHARE_BY_DEFAULT, _SHARE_IF_NAMED = 0.06, 0.2
"""Of the budget, what the first aim leaves to the others in any case."""
_MOST_SETTLINGS = 200
"""More local searches gain nothing, so a small instance is done early."""
_SMALL = 0.02
"""Seconds of settling. Above it, children seldom keep the earlier aims, and chains do better than a population."""
_STOPS_BY_THE_USER = ("interrupt", "callback")
_NOT_DECISIONS = ("planned_setup", "start_at", "end_at")


class Tidying:
    """`task` is that of the first aim. `overhead` is about how long a search takes to prepare and to check.

    The method is None for a user's algorithm.
    """

    def __init__(self, request: Request, task: Task[Any], method: str | None, params: Any, overhead: float) -> None:
        self._request = request
        self._task = task
        self._method = method
        self._params = params
        self._overhead = overhead
        self._aims = aims_after(request, method)
        self._is_default = request.then is None
        self._share = _SHARE_BY_DEFAULT if self._is_default else _SHARE_IF_NAMED

    @property
    def reserve(self) -> float:
        """The seconds to keep from the first aim."""
        seconds = self._share * (self._request.budget.seconds or 0.0)
        return seconds if self._aims and self._pays(seconds - self._overhead) else 0.0

    @property
    def evaluations_for_the_first(self) -> int | None:
        given = self._request.budget.evaluations
        return given and given - math.floor(self._share * given) * bool(self._aims)

    def applied(self, result: Result, unit: Fraction, bound: Fraction | None) -> Result:
        """`unit` is the least step of the first aim. The result names the aims that there was time for."""
        clock = self._task.clock
        ranking = self._task.objective
        ranked = [ranking]
        for left in range(len(self._aims), 0, -1):
            seconds = (clock.limit - clock.elapsed) / left - self._overhead
            evaluations = self._evaluations(result, left)
            if clock.reason in _STOPS_BY_THE_USER or not self._pays(seconds) or evaluations == 0:
                break
            ranked.append(aim := self._aims[-left])
            ranking = lexicographic(
                ranking, unit, aim, max(aim.value(result.metrics), result.metrics.get("makespan", 0))
            )
            try:
                decoder = decoder_for(replace(self._task, objective=ranking))
                unit = decoder.unit
                is_counted = self._generations(result) or evaluations
                clock.go_on_for(seconds if is_counted else min(seconds, _MOST_SETTLINGS * decoder.settling))
                result = self._improved(result, decoder, ranked, bound)
            except KeyboardInterrupt:
                clock.reason = "interrupt"
        clock.reason = clock.reason if clock.reason in _STOPS_BY_THE_USER else result.stopped_by
        return replace(result, then={aim.name: aim.value(result.metrics) for aim in ranked[1:]} or None)

    def _pays(self, seconds: float) -> bool:
        return seconds > self._overhead or not self._is_default

    def _generations(self, first: Result) -> int | None:
        given = self._request.budget.generations
        if given is None:
            return None
        return math.ceil(max(given - first.generations, self._share * given) / len(self._aims))

    def _evaluations(self, before: Result, aims_left: int) -> int | None:
        given = self._request.budget.evaluations
        return given and max(given - before.evaluations, 0) // aims_left

    def _improved(self, old: Result, decoder: Decoder, ranked: Sequence[Objective], bound: Fraction | None) -> Result:
        rows = [{name: cell for name, cell in row.items() if name not in _NOT_DECISIONS} for row in old.schedule]
        if (start := decoder.encode(Plan(rows, policy=old.policy))) is None:
            return old
        run = self._search(decoder, start, old, self._evaluations(old, len(self._aims) + 2 - len(ranked)))
        old = replace(old, evaluations=old.evaluations + run.evaluations)
        plan = run.decoder.conclude(run.finalists())
        problem = self._request.problem
        if plan.estimate:
            # Its interval is that of the whole ranking, and must be the first aim's.
            given = {"schedule": plan.schedule, "policy": plan.policy}
            plan = plan_by(problem, lambda _: given, self._task, {}, self._request.budget)
        try:
            new = verified(problem, self._task, old.method, replace(plan, claimed=None, bound=bound), asked=self.asked)
        except NoScheduleError:
            return old
        kept = {name: getattr(old, name) for name in ("evaluations", "generations", "history", "stopped_by", "params")}
        return replace(new, **kept) if is_better(ranked, new.metrics, old.metrics) else old

    @property
    def asked(self) -> str:
        """All aims' names."""
        return ",".join(aim.name for aim in (self._task.objective, *self._aims))

    def _search(self, decoder: Decoder, start: Genome, first: Result, most_evaluations: int | None) -> Run:
        """From the first aim's schedule alone, since rules and constructions would not keep its value."""
        task = self._task
        callback = self._request.callback

        def report(progress: Progress) -> Any:
            evaluations = first.evaluations + progress.evaluations
            standing = Progress(first.generations, progress.seconds, evaluations, first.value, first.lower_bound)
            return callback and callback(standing)

        decoder.constructions = {}
        run = Run(
            decoder, task.clock, task.workers, task.seed, self._generations(first), starts=[start], callback=report
        )
        run.most_evaluations = most_evaluations
        run.forgo_seeds()
        if self._method == DEFAULT and decoder.settling > _SMALL:
            run.evolve(LocalSearch(run, LocalParams(), share=True))
        else:
            run.evolve(SEARCHES[self._method or DEFAULT].strategy(run, self._params))
        return run
