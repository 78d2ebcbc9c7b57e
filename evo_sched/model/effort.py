"""The budget of one call of a local search, and the cooling, acceptance and stopping that all annealings share."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evo_sched.runtime.jit import inline
from evo_sched.runtime.primitives import StopFlag, Stream, stopped, uniform


class Effort(NamedTuple):
    """What one call of a local search may spend."""

    steps: float
    """Elementary steps of about a nanosecond. Work is counted, not timed, so that a seed fixes the result."""
    cooled_from: float
    cooled_to: float
    """The part of an annealing run that this call covers, where 0 is its hot start and 1 its frozen end."""
    target: float
    """A cost that cannot be beaten."""
    rng: Stream
    stop: StopFlag
    evaluations: float = math.inf
    """The most candidates to price, in full or by an increment or an estimate."""

    def stages(self, *turns: float) -> list[tuple[int, "Effort"]]:
        """For a search that changes its method at these points of the cooling: each stage's number and own effort."""
        begin = min(self.cooled_from, 0.999)
        end = max(self.cooled_to, begin + 1e-9)
        parts = []
        for stage, (low, high) in enumerate(pairwise((0.0, *turns, 1.0))):
            first, last = max(begin, low), min(end, high)
            if first < last:
                since = first - low
                until = last - low
                part = self.share((last - first) / (end - begin))
                parts.append((stage, part._replace(cooled_from=since / (high - low), cooled_to=until / (high - low))))
        return parts

    def share(self, share: float) -> "Effort":
        """With so much of the steps and of the evaluations."""
        return self._replace(steps=self.steps * share, evaluations=float(np.floor(self.evaluations * share)))


@inline
def goes_on(effort: Effort, spent: float, priced: int, best: float) -> bool:
    """Whether to price one more candidate, after so many steps and candidates."""
    return spent < effort.steps and priced < effort.evaluations and best > effort.target and not stopped(effort.stop)


@inline
def temperature(effort: Effort, spent: float, hot: float, cold: float) -> float:
    """Geometric cooling."""
    cooled = effort.cooled_from + (effort.cooled_to - effort.cooled_from) * spent / effort.steps
    return hot * (cold / max(hot, 1e-300)) ** cooled


@inline
def acceptable_loss(rng: Stream, heat: float) -> float:
    """The Metropolis rule, drawn before a move is evaluated: how much worse the move may be."""
    return -heat * math.log(1.0 - uniform(rng))
