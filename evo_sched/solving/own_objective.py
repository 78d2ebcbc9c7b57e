"""Searching for an objective that is a Python function.

The problem's decoder times a genome, and the function prices it.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from evo_sched import problems
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement
from evo_sched.model.effort import Effort
from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.model.schedule_arrays import ArrayMaker
from evo_sched.problems.shared.recoding import decoder_of
from evo_sched.runtime.jit import Floats
from evo_sched.search.generic import anneal
from evo_sched.solving.own_values import own_values

_GUIDES = ("makespan", "total-completion", "weighted-tardiness", "setup-time")
"""Objectives with a compiled local search, of which one may run much as the function does."""
_GUIDED_SHARE = 0.3
"""Of a local search. The function is a thousand times dearer per move, so a guide gets far with little."""
_LIKE_ENOUGH = 0.3
"""The rank correlation from which a guide is followed."""
_PROBES = 24
_STEPS_PER_ROW, _STEPS_PER_CALL = 1500, 50_000


class OwnObjectiveDecoder(Decoder):
    """For a sum of functions and built-in objectives. Where chance has a part, a function counts by its mean."""

    def __init__(self, task: Task[Any]) -> None:
        self._task = task
        self._goal = task.objective
        offered = problems.named(task.instance.problem).objectives_for(task.instance)
        self._built_in = {name: weight for name, weight in self._goal.terms.items() if name not in self._goal.functions}
        self._guide_names = [name for name in _GUIDES if name in offered] or [offered[0]]
        self._is_mixed = any(self._built_in.values())
        self._is_own = any(self._goal.terms[name] for name in self._goal.functions)
        self._base = self._decoder(self._built_in if self._is_mixed else {self._guide_names[0]: Fraction(1)})
        self.encoding = self._base.encoding
        self.keeps_to_evaluations = self._base.keeps_to_evaluations
        self.concluding = 2 * self._base.concluding
        sample = self._base.outcomes(self.encoding.sample(1, np.random.default_rng(0))[0])
        self._arrays = ArrayMaker(task.instance, sample[0])
        self._steps = len(sample) * (_STEPS_PER_CALL + _STEPS_PER_ROW * len(sample[0]))
        self.settling = self._base.settling + 1e-9 * self._steps * len(sample[0]) ** 2

    def evaluate(self, genomes: Genomes) -> Floats:
        costs = self._base.evaluate(genomes) * self._base.value(1.0) if self._is_mixed else np.zeros(len(genomes))
        return costs + [self._own_cost(genome) for genome in genomes] if self._is_own else costs

    def schedule(self, genome: Genome) -> Schedule:
        return self._base.schedule(genome)

    def genes(self) -> list[Gene]:
        return self._base.genes()

    def outcomes(self, genome: Genome) -> list[Schedule]:
        return self._base.outcomes(genome)

    def plan(self, genome: Genome) -> Plan:
        return replace(self._base.plan(genome), claimed=None)

    def seeds(self) -> list[Genome]:
        return self._seeds

    def encode(self, plan: Plan) -> Genome | None:
        return self._base.encode(plan)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome | None:
        return self._base.recombine(first, second, rng)

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        """While it is hot the guide leads, and then the function alone."""
        found = [genome]
        walker = genome
        evaluations = 0
        for stage, part in effort._replace(target=-np.inf).stages(_GUIDED_SHARE if self._guide else 0.0):
            guided = self._guide.improve(walker, part) if self._guide and stage == 0 else None
            made = guided or anneal(self, walker, part, self._steps)
            found.append(made.genome)
            evaluations += made.evaluations
            walker = made.genome if made.walker is None else made.walker
            if guided and part.cooled_to >= 1:
                walker = min(*found, *self._best_seed, key=self.cost)
        return Improvement(min(reversed(found), key=self.cost), evaluations, walker)

    def _own_cost(self, genome: Genome) -> float:
        outcomes = self._base.outcomes(genome)
        values = [own_values(self._goal, self._arrays.of_rows(schedule)) for schedule in outcomes]
        total = sum(float(self._goal.terms[name]) * value for each in values for name, value in each.items())
        return total / len(outcomes) + self._base.excess(genome)

    def _decoder(self, weights: dict[str, Fraction]) -> Decoder:
        """All get the same terms, if only with a weight of 0, and so the same encoding."""
        terms = {name: weights.get(name, Fraction(0)) for name in (*self._built_in, *self._guide_names)}
        return decoder_of(problems.named(self._task.instance.problem), replace(self._task, objective=Objective(terms)))

    @cached_property
    def _seeds(self) -> list[Genome]:
        return self._base.seeds()

    @cached_property
    def _best_seed(self) -> list[Genome]:
        return sorted(self._seeds, key=self.cost)[:1]

    @cached_property
    def _guide(self) -> Decoder | None:
        """The built-in objective that ranks the rules' schedules, and some random ones, most like this one."""
        if not self._is_own:
            return self._base
        random = self.encoding.sample(max(_PROBES - len(self._seeds), 4), np.random.default_rng(0))
        probes = np.array([*self._seeds[:_PROBES], *random])
        costs = self.evaluate(probes)
        guides = [self._decoder({name: Fraction(1)}) for name in self._guide_names]
        likeness = [_concordance(costs, guide.evaluate(probes)) for guide in guides]
        return guides[int(np.argmax(likeness))] if max(likeness) >= _LIKE_ENOUGH else None


def _concordance(first: Floats, second: Floats) -> float:
    """Kendall's tau."""
    return float((np.sign(first[:, None] - first) * np.sign(second[:, None] - second)).mean())
