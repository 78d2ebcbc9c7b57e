"""Genetic programming of a priority formula.

Children are raced: each is evaluated on a few instances, and only the better ones on the rest. Parents and children
then compete for survival, with a small penalty on size.
"""

import random
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from deap import tools

from evo_sched.formulas.tree import Formula
from evo_sched.learning.trees import LARGEST, Breeder, prunings
from evo_sched.model.result import Callback, Progress
from evo_sched.runtime.jit import Floats
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.search.deap_operators import borrowed_random
from evo_sched.search.members import Fitness

Pricer = Callable[[Formula], float]
_POPULATION, _CHILDREN, _TOURNAMENT = 60, 120, 3
_CROSSOVER_SHARE = 0.5
_HEATS = ((0.25, 0.3), (0.5, 0.5), (1.0, 1.0))
"""The share of the instances that a heat has met by its end, and the share of its children that go on."""
_PRICE_PER_NODE = 5e-4
"""In shares of the best classic rule's value."""
_FOR_PRUNING = 0.04
"""The share of the time that is left for shortening the winner."""
_ATTEMPTS = 20
_WORST = 1e6
_SECONDS_EACH = 1e-3


class _Member(NamedTuple):
    formula: Formula
    fitness: Any


class Judge:
    """Scores are the mean excess over the best classic rule, each instance by its own scale, plus 1."""

    def __init__(self, pricers: Sequence[Pricer], references: Floats, workers: Workers, clock: Timer) -> None:
        self._pricers = pricers
        self._references = references
        self._workers = workers
        self._clock = clock
        # An instance that a rule all but solves would otherwise outweigh the others.
        self._scales = (np.abs(references) + np.abs(references).mean()).clip(1e-9) / 2
        self._scores: dict[Formula, Floats] = {}
        self.count = len(pricers)
        self.evaluations = 0

    def scores(self, formulas: Sequence[Formula], instances: Sequence[int], *, must_finish: bool = False) -> Floats:
        """Infinite for a formula that a stop has left no time for."""
        rows = [self._scores.setdefault(formula, np.full(self.count, np.inf)) for formula in formulas]
        missing = [(f, [n for n in instances if row[n] == np.inf]) for f, row in zip(formulas, rows, strict=True)]
        workers = self._workers.count
        shares = [(missing[first::workers], must_finish) for first in range(workers)]
        seconds = _SECONDS_EACH * sum(len(numbers) for _, numbers in missing)
        for first, found in enumerate(self._workers.map(self._priced, shares, seconds)):
            for row, (_, numbers), scores in zip(rows[first::workers], missing[first::workers], found, strict=False):
                row[numbers] = scores
                self.evaluations += len(numbers)
        return np.array([row[list(instances)].mean() for row in rows])

    def members(self, formulas: Sequence[Formula], *, must_finish: bool = False) -> list[_Member]:
        scores = self.scores(formulas, range(self.count), must_finish=must_finish)
        pairs = zip(formulas, scores.tolist(), strict=True)
        return [_Member(f, Fitness((score + _PRICE_PER_NODE * f.size,))) for f, score in pairs if score < np.inf]

    def _priced(self, missing: Sequence[tuple[Formula, list[int]]], must_finish: bool) -> list[Floats]:
        found = []
        for formula, numbers in missing:
            if self._clock.reason and not must_finish:
                break
            values = np.array([self._pricers[number](formula) for number in numbers])
            found.append(np.minimum(1 + (values - self._references[numbers]) / self._scales[numbers], _WORST))
        return found


class Evolution:
    def __init__(self, judge: Judge, terms: Sequence[str], clock: Timer, seed: int) -> None:
        self._judge = judge
        self._breeder = Breeder(terms)
        self._clock = clock
        self._seed = seed
        self._tried: set[Formula] = set()
        self.generation = 0

    def run(self, classics: Sequence[Formula], generations: int | None, callback: Callback | None) -> Formula:
        clock = self._clock
        population = self._judge.members(classics, must_finish=True)
        while True:
            rng = np.random.default_rng([self._seed, self.generation])
            with borrowed_random(rng):
                children = self._children(population)
            population = _fittest([*population, *self._raced(children, rng)])
            standing = self.generation, clock.elapsed, self._judge.evaluations, population[0].fitness.values[0], None
            if callback and callback(Progress(*standing)) is True:
                clock.halt("callback")
            if clock.reason or self.generation == generations or clock.elapsed > (1 - _FOR_PRUNING) * clock.limit:
                return self._shortened(population[0]).formula
            self.generation += 1

    def _children(self, population: list[_Member]) -> list[Formula]:
        children = []
        for _ in range(_CHILDREN * _ATTEMPTS):
            child = self._child(population)
            if child.size <= LARGEST and child.names and child not in self._tried:
                self._tried.add(child)
                children.append(child)
                if len(children) == _CHILDREN:
                    break
        return children

    def _child(self, population: list[_Member]) -> Formula:
        if not self.generation and random.random() < _CROSSOVER_SHARE:
            return self._breeder.drawn()
        first, second = (member.formula for member in tools.selTournament(population, 2, _TOURNAMENT))
        return (
            self._breeder.crossed(first, second) if random.random() < _CROSSOVER_SHARE else self._breeder.mutated(first)
        )

    def _raced(self, children: list[Formula], rng: np.random.Generator) -> list[_Member]:
        order = rng.permutation(self._judge.count).tolist()
        for met, kept in _HEATS:
            scores = self._judge.scores(children, order[: int(np.ceil(met * len(order)))])
            # Children with one score make the same schedules, and the shortest speaks for them.
            ranked = sorted(zip(scores.tolist(), children, strict=True), key=lambda pair: (pair[0], pair[1].size))
            distinct = list(dict(reversed(ranked)).values())[::-1]
            children = distinct[: int(np.ceil(kept * len(children)))]
        return self._judge.members(children)

    def _shortened(self, member: _Member) -> _Member:
        """Without the parts that do not earn their price."""
        while (shorter := _fittest([member, *self._judge.members(prunings(member.formula))])[0]) is not member:
            member = shorter
        return member


def _fittest(members: list[_Member]) -> list[_Member]:
    """The best first. Of those that score alike, and so differ only in dead wood, the shortest stays."""
    by_score: dict[float, _Member] = {}
    for member in tools.selBest(members, len(members)):
        by_score.setdefault(round(member.fitness.values[0] - _PRICE_PER_NODE * member.formula.size, 9), member)
    return list(by_score.values())[:_POPULATION]
