"""Genetic programming of a priority formula, and of a routing formula with it.

Children are raced: each is evaluated on a few instances, and only the better ones on the rest. Parents and children
then compete for survival, with a small penalty on size.
"""

import random
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from deap import tools

from evo_sched.formulas.tree import Formula
from evo_sched.learning.judging import Judge, Rule, size_of
from evo_sched.learning.trees import LARGEST, Breeder, prunings
from evo_sched.model.result import Callback, Progress
from evo_sched.runtime.timer import Timer
from evo_sched.search.deap_operators import borrowed_random
from evo_sched.search.members import Fitness

_POPULATION, _CHILDREN, _TOURNAMENT = 60, 120, 3
_CROSSOVER_SHARE = 0.5
_FIRST_HEAT, _FIRST_CUT = 2, 0.3
"""The most instances that all children meet, and the share that goes on. Then they double as the children halve."""
_PRICE_PER_NODE = 5e-4
"""In shares of the best classic rule's value."""
_FOR_PRUNING = 0.04
"""The share of the time that is left for shortening the winner."""
_ATTEMPTS = 20


class _Member(NamedTuple):
    rule: Rule
    fitness: Any


class Evolution:
    def __init__(self, judge: Judge, terms: Sequence[Sequence[str]], clock: Timer, seed: int) -> None:
        """`terms` are those of each of a rule's formulas."""
        self._judge = judge
        self._breeders = list(map(Breeder, terms))
        self._clock = clock
        self._seed = seed
        self._tried: set[Rule] = set()
        self.generation = 0

    def run(self, classics: Sequence[Sequence[Formula]], generations: int | None, callback: Callback | None) -> Rule:
        clock = self._clock
        population = self._founders(classics)
        while True:
            rng = np.random.default_rng([self._seed, self.generation])
            with borrowed_random(rng):
                children = self._children(population)
            population = _fittest([*population, *self._raced(children, rng)])
            standing = self.generation, clock.elapsed, self._judge.evaluations, population[0].fitness.values[0], None
            if callback and callback(Progress(*standing)) is True:
                clock.halt("callback")
            if clock.reason or self.generation == generations or clock.elapsed > (1 - _FOR_PRUNING) * clock.limit:
                return self._shortened(population[0], rng).rule
            self.generation += 1

    def _founders(self, classics: Sequence[Sequence[Formula]]) -> list[_Member]:
        """Each classic formula, beside the best of the other kind so far."""
        best = tuple(formulas[0] for formulas in classics)
        rules: list[Rule] = []
        for place, formulas in reversed(list(enumerate(classics))):
            rules += [_with(best, place, formula) for formula in formulas]
            best = self._judge.measure_by_best_of(rules, range(min(self._judge.count, 4 * _FIRST_HEAT)))
        return _fittest(self._members([best, *rules]))

    def _members(self, rules: Sequence[Rule]) -> list[_Member]:
        pairs = zip(rules, self._judge.scores(rules, range(self._judge.count)).tolist(), strict=True)
        return [
            _Member(rule, Fitness((score + _PRICE_PER_NODE * size_of(rule),)))
            for rule, score in pairs
            if score < np.inf
        ]

    def _children(self, population: list[_Member]) -> list[Rule]:
        children = []
        for _ in range(_CHILDREN * _ATTEMPTS):
            child = self._child(population)
            if all(formula.size <= LARGEST and formula.names for formula in child) and child not in self._tried:
                self._tried.add(child)
                children.append(child)
                if len(children) == _CHILDREN:
                    break
        return children

    def _child(self, population: list[_Member]) -> Rule:
        """One of its formulas is new."""
        place = random.randrange(len(self._breeders))
        breeder = self._breeders[place]
        first, second = (member.rule for member in tools.selTournament(population, 2, _TOURNAMENT))
        if not self.generation and random.random() < _CROSSOVER_SHARE:
            return _with(first, place, breeder.drawn())
        if random.random() < _CROSSOVER_SHARE:
            return _with(first, place, breeder.crossed(first[place], second[place]))
        return _with(first, place, breeder.mutated(first[place]))

    def _raced(self, children: list[Rule], rng: np.random.Generator) -> list[_Member]:
        order = rng.permutation(self._judge.count).tolist()
        for met, kept in _heats(len(order)):
            scores = self._judge.scores(children, order[:met])
            # Children with one score make the same schedules, and the shortest speaks for them.
            ranked = sorted(zip(scores.tolist(), children, strict=True), key=lambda pair: (pair[0], size_of(pair[1])))
            distinct = list(dict(reversed(ranked)).values())[::-1]
            children = distinct[: int(np.ceil(kept * len(children)))]
        return self._members(children)

    def _shortened(self, member: _Member, rng: np.random.Generator) -> _Member:
        """Without the parts that do not earn their price."""
        while True:
            rule = member.rule
            pruned = [_with(rule, place, each) for place, formula in enumerate(rule) for each in prunings(formula)]
            if (shorter := _fittest([member, *self._raced(pruned, rng)])[0]) is member:
                return member
            member = shorter


def _with(rule: Rule, place: int, formula: Formula) -> Rule:
    return (*rule[:place], formula, *rule[place + 1 :])


def _heats(count: int) -> Iterator[tuple[int, float]]:
    """How many instances each has met by its end, and the share of its children that go on."""
    met = min(-(-count // 4), _FIRST_HEAT)
    yield met, _FIRST_CUT
    while (met := 2 * met) < count:
        yield met, 0.5


def _fittest(members: list[_Member]) -> list[_Member]:
    """The best first. Of those that score alike, and so differ only in dead wood, the shortest stays."""
    by_score: dict[float, _Member] = {}
    for member in tools.selBest(members, len(members)):
        by_score.setdefault(round(member.fitness.values[0] - _PRICE_PER_NODE * size_of(member.rule), 9), member)
    return list(by_score.values())[:_POPULATION]
