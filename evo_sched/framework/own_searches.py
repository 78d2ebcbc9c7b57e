"""Running a user's algorithm as a whole search, and a user's local search inside a built-in one."""

import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from evo_sched.errors import InputError
from evo_sched.framework.open_decoder import Subject
from evo_sched.framework.search import Search
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement, Pass
from evo_sched.model.effort import Effort
from evo_sched.problems.shared.recoding import Recoded
from evo_sched.runtime.jit import Floats
from evo_sched.runtime.tally import tallying
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.user_code import Function, name_of
from evo_sched.runtime.workers import Workers
from evo_sched.search.members import Population
from evo_sched.search.run import BudgetSpent, Run

_EVALUATIONS_PER_GENE = 50
"""What a local search of the user's is asked to keep to."""
_OFFERED = ("search", "decoder", "rng", "seed", "evaluations")


class OwnAlgorithm:
    """A strategy whose first generation is the user's whole function."""

    def __init__(self, subject: Subject, function: Function, run: Run, arguments: Mapping[str, Any]) -> None:
        self._subject = subject
        self._function = function
        self._run = run
        self._arguments = arguments

    def first(self, rng: np.random.Generator) -> Population:
        run = self._run
        search = Search(self._subject, run, rng)
        try:
            with suppress(BudgetSpent):
                self._function(search, **self._arguments)
        finally:
            search._take_ledger()
        if not run.hall:
            raise InputError(f"The algorithm {name_of(self._function)} ended before it had priced a whole genome.")
        if not run.is_finished():
            run.clock.halt("done")
        return run.front or Population(run.best[None], np.array([run.best_cost]))

    def next(self, population: Population, rng: np.random.Generator) -> Population:
        return population


class _ChildsSearch(Search):
    """For one call of a local search. It is kept for the next, since its compiled cost is dear to make."""

    allowed = 0

    def begin(self, run: Run, rng: np.random.Generator, allowed: int) -> None:
        self._run = run
        self._decoder = run.decoder
        self._rng = rng
        self._calls_unlooked = 0
        self.allowed = allowed
        self._open_ledger()

    @property
    def running(self) -> bool:
        self._calls_unlooked = 0
        return self.progress < 1 and not self._run.clock.stop[0]

    @property
    def progress(self) -> float:
        self._take_ledger()
        return min(self._run.evaluations / self.allowed, 1.0) if self.allowed else 1.0


class OwnImprover(Recoded):
    """A decoder whose local search is the user's function of a genome.

    By their names, that may also take a `search` (or `decoder`), an `rng`, a `seed` and the `evaluations` to keep to.
    It returns a genome, or a genome and how many candidates it has priced without the search.
    """

    improves_in_one_go = True

    def __init__(self, subject: Subject, base: Decoder, function: Function) -> None:
        super().__init__(base, base.encoding)
        self.keeps_to_evaluations = self.releases_gil = True
        self._subject = subject
        self._function = function
        self._search: _ChildsSearch | None = None
        self._parameters = _parameters_of(function)

    def outward(self, genome: Genome) -> Genome:
        return genome

    def inward(self, genomes: Genomes) -> Genomes:
        return genomes

    def passes(self) -> list[Pass]:
        return self.base.passes()

    def genes(self) -> list[Gene]:
        return self.base.genes()

    def insertions(self, partial: Genome, item: int) -> Floats:
        return self.base.insertions(partial, item)

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        rng = np.random.default_rng(int(effort.rng[0]))
        clock = Timer()
        clock.stop = effort.stop
        most = None if effort.evaluations == math.inf else int(effort.evaluations)
        run = Run(self.base, clock, Workers(1), most_evaluations=most)
        self._search = search = self._search or _ChildsSearch(self._subject, run, rng)
        search.begin(run, rng, int(min(effort.evaluations, _EVALUATIONS_PER_GENE * len(genome))))
        found, reported = self._answer(search, genome) if search.allowed and not effort.stop[0] else (genome, 0)
        cost = self.base.cost(found)
        if run.best_cost < cost:
            found, cost = run.best, run.best_cost
        # Chains go on from a kicked genome, which makes them an iterated local search.
        mutate = next(iter(self.encoding.mutations().values()))
        return Improvement(found, max(run.evaluations, reported), mutate(found[None], rng)[0], cost)

    def _answer(self, search: _ChildsSearch, genome: Genome) -> tuple[Genome, int]:
        offers = (search, search, search.rng, int(search.rng.integers(1 << 31)), search.allowed)
        values = dict(zip(_OFFERED, offers, strict=True))
        answer = None
        with suppress(BudgetSpent), tallying() as elsewhere:
            answer = self._function(**{name: values.get(name, genome.copy()) for name in self._parameters})
        search._take_ledger()
        is_pair = isinstance(answer, tuple) and len(answer) == 2 and not np.isscalar(answer[0])
        found, reported = answer if is_pair else (answer, 0)  # type: ignore[misc]
        try:
            checked = genome if found is None else search._gate.genome(found)
        except InputError as error:
            raise InputError(f"The local search {name_of(self._function)} returned no genome. {error}") from None
        return checked, max(int(reported), search._run.evaluations + elsewhere.evaluations)


def _parameters_of(function: Function) -> list[str]:
    """Those that it is given: one for the genome, and any that it names of the offered."""
    parameters = inspect.signature(getattr(function, "py_func", function)).parameters
    others = [name for name in parameters if name not in _OFFERED]
    unfilled = [name for name in others[1:] if parameters[name].default is inspect.Parameter.empty]
    if not others or any(parameters[name].kind is not inspect.Parameter.VAR_KEYWORD for name in unfilled):
        raise InputError(
            f"The local search {name_of(function)} must take a genome, and may take: {', '.join(_OFFERED)}."
        )
    return [others[0], *(name for name in parameters if name in _OFFERED)]
