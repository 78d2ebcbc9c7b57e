"""Scoring rules on the instances to learn from, each rule on each at most once."""

from collections.abc import Callable, Sequence

import numpy as np

from evo_sched.formulas.tree import Formula
from evo_sched.runtime.jit import Floats
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers

Rule = tuple[Formula, ...]
"""A priority, and maybe a routing formula."""
Pricer = Callable[..., float]
_WORST_SCORE, _WORST_VALUE = 1e6, 1e30
_SECONDS_EACH = 1e-3


def size_of(rule: Rule) -> int:
    return sum(formula.size for formula in rule)


class Judge:
    """Scores are the mean excess over the best classic rule, each instance by its own scale, plus 1."""

    def __init__(self, pricers: Sequence[Pricer], workers: Workers, clock: Timer) -> None:
        self._pricers = pricers
        self._workers = workers
        self._clock = clock
        self._values: dict[Rule, Floats] = {}
        self.count = len(pricers)
        self.evaluations = 0
        self._references = np.zeros(self.count)
        self._scales = np.ones(self.count)

    def measure_by_best_of(self, classics: Sequence[Rule], instances: Sequence[int]) -> Rule:
        """The one that does best on these instances, which is returned."""
        best = classics[int(self._priced(classics, instances, must_finish=True).sum(axis=1).argmin())]
        self._references = self._priced([best], range(self.count), must_finish=True)[0]
        # An instance that a rule all but solves would otherwise outweigh the others.
        self._scales = (np.abs(self._references) + np.abs(self._references).mean()).clip(1e-9) / 2
        return best

    def scores(self, rules: Sequence[Rule], instances: Sequence[int]) -> Floats:
        """Infinite for a rule that a stop has left no time for."""
        chosen = list(instances)
        excess = (self._priced(rules, chosen) - self._references[chosen]) / self._scales[chosen]
        return np.nan_to_num(np.minimum(1 + excess, _WORST_SCORE).mean(axis=1), nan=np.inf)

    def _priced(self, rules: Sequence[Rule], instances: Sequence[int], *, must_finish: bool = False) -> Floats:
        rows = [self._values.setdefault(rule, np.full(self.count, np.nan)) for rule in rules]
        # Instance by instance, so that each stays in the cache.
        missing = [(rule, n) for n in instances for rule in dict.fromkeys(rules) if np.isnan(self._values[rule][n])]
        workers = self._workers.count
        shares = [(missing[first::workers], must_finish) for first in range(workers)]
        for (share, _), found in zip(
            shares, self._workers.map(self._run, shares, _SECONDS_EACH * len(missing)), strict=True
        ):
            for (rule, number), value in zip(share, found, strict=False):
                self._values[rule][number] = min(value, _WORST_VALUE)
            self.evaluations += len(found)
        return np.array([row[list(instances)] for row in rows]).reshape(len(rules), len(instances))

    def _run(self, missing: Sequence[tuple[Rule, int]], must_finish: bool) -> list[float]:
        return [self._pricers[number](*rule) for rule, number in missing if must_finish or not self._clock.reason]
