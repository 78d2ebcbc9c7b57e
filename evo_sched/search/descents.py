"""One worker's local search: calls of the decoder's, until a span's seconds, steps or evaluations are spent."""

import time
from typing import NamedTuple

import numpy as np

from evo_sched.model.construction import STEPS_PER_SECOND
from evo_sched.model.decoder import Decoder, Genome, Improvement
from evo_sched.model.effort import Effort
from evo_sched.runtime.primitives import StopFlag, stream
from evo_sched.search.generic import STEPS_PER_NEIGHBOUR, anneal

_SLICE = 0.2
_OVERHEADS_PER_SLICE = 10
_PROBE, _LEAST_PROBED = 0.03, 300
"""The share of a quota that finds out how many steps an evaluation takes, and the least quota to spare it."""
_NEGLIGIBLE = 0.04
"""Of a quota. What is left of it goes back to the budget."""
_AFTER_A_CUT = 0.8
"""Where the quota ended a call before its steps did, an evaluation is taken to be this much cheaper."""


class Pace(NamedTuple):
    steps_per_second: float
    overhead: float
    """The seconds that a call takes without any steps. If they counted as slowness, each call would get fewer."""

    def steps_in(self, seconds: float) -> float:
        return max(max(seconds - self.overhead, seconds / 2) * self.steps_per_second, 1.0)

    def after(self, steps: float, seconds: float) -> "Pace":
        measured = steps / max(seconds - self.overhead, seconds / 8)
        # A search that ends early would otherwise be credited with steps that it never made.
        return self._replace(steps_per_second=min(measured, 30 * self.steps_per_second, 30 * STEPS_PER_SECOND))


class CoolingSpan(NamedTuple):
    """A stretch of a local search's cooling."""

    seconds: float
    cooled_from: float
    cooled_to: float

    def part(self, begin: float, end: float) -> "CoolingSpan":
        span = self.cooled_to - self.cooled_from
        return CoolingSpan(self.seconds * (end - begin), self.cooled_from + span * begin, self.cooled_from + span * end)


class Descent(NamedTuple):
    """An order for a worker."""

    decoder: Decoder
    walker: Genome
    seed: int
    cooling: CoolingSpan
    target: float
    stop: StopFlag
    quota: float
    """The most evaluations."""


class Outcome(NamedTuple):
    best: Genome
    cost: float
    walker: Genome
    evaluations: int
    pace: float
    """Steps per second, or per evaluation where those are the budget."""


class _Walk:
    def __init__(self, descent: Descent) -> None:
        self._descent = descent
        self._seeds = np.random.default_rng(descent.seed)
        self.best = self.walker = descent.walker
        self.cost = np.inf
        self.evaluations = 0

    @property
    def is_over(self) -> bool:
        descent = self._descent
        return bool(descent.stop[0]) or self.cost <= descent.target or self.evaluations >= descent.quota

    def go(self, part: CoolingSpan, steps: float, *, is_generic: bool = False) -> int:
        """One call. Returns the moves that it priced; pricing its start counts besides."""
        decoder, _, _, _, target, stop, quota = self._descent
        cooled = float(part.cooled_from), float(part.cooled_to)
        effort = Effort(steps, *cooled, target, stream(self._seeds), stop, float(quota - self.evaluations - 1))
        found = anneal(decoder, self.walker, effort) if is_generic else improved(decoder, self.walker, effort)
        self.walker = found.genome if found.walker is None else found.walker
        self.evaluations += found.evaluations + 1
        cost = decoder.cost(found.genome) if found.cost is None else found.cost
        if cost <= self.cost:
            self.best = found.genome
            self.cost = cost
        return found.evaluations

    def outcome(self, pace: float) -> Outcome:
        return Outcome(self.best, self.cost, self.walker, self.evaluations, pace)


def improved(decoder: Decoder, genome: Genome, effort: Effort) -> Improvement:
    """By the decoder's own local search, if it has one that keeps to the effort."""
    if effort.evaluations < 1:
        return Improvement(genome, 0)
    is_fit = decoder.keeps_to_evaluations or effort.evaluations == np.inf
    return (decoder.improve(genome, effort) if is_fit else None) or anneal(decoder, genome, effort)


def for_steps(descent: Descent) -> Outcome:
    """One call, for which the span's seconds stand for steps."""
    walk = _Walk(descent)
    walk.go(descent.cooling, max(descent.cooling.seconds * STEPS_PER_SECOND, 1.0))
    return walk.outcome(STEPS_PER_SECOND)


def for_evaluations(descent: Descent, steps_each: float, *, probes: bool = False) -> Outcome:
    """Calls that add up to the quota. Kernels cool by their steps, so each call gets those that should just do.

    With `probes`, `steps_each` is a mere guess, which a short first call corrects.
    """
    walk = _Walk(descent)
    quota = descent.quota
    share = _PROBE if probes and quota >= _LEAST_PROBED else 1.0
    while True:
        left = quota - walk.evaluations - 1
        done = walk.evaluations / quota
        part = descent.cooling.part(done, done + share * (1.0 - done))
        steps = max(share * left * steps_each, 1.0)
        priced = walk.go(part, steps)
        if not priced and share == 1 and left > 1 and not walk.is_over:
            # Its least step prices more than is left.
            walk.go(part, left * STEPS_PER_NEIGHBOUR, is_generic=True)
        elif priced and not done:
            steps_each = _AFTER_A_CUT * steps / priced if priced >= left else steps / priced
        if walk.is_over or quota - walk.evaluations < _NEGLIGIBLE * quota:
            return walk.outcome(steps_each)
        share = 1.0


def for_seconds(descent: Descent, pace: Pace) -> Outcome:
    """Calls that add up to the span's seconds."""
    walk = _Walk(descent)
    cooling = descent.cooling
    done = 0.0
    longest = max(_SLICE, _OVERHEADS_PER_SLICE * pace.overhead)
    origin = time.perf_counter()
    while True:
        share = min(1.0 - done, longest / cooling.seconds)
        part = cooling.part(done, done + share)
        steps = pace.steps_in(part.seconds)
        began = time.perf_counter()
        walk.go(part, steps)
        now = time.perf_counter()
        if walk.cost <= descent.target:
            descent.stop[0] = 1
        if share > 0.3 or part.seconds >= _SLICE / 2:
            pace = pace.after(steps, now - began)
        done = (now - origin) / cooling.seconds
        if walk.is_over or (1.0 - done) * cooling.seconds < min(0.1 * cooling.seconds, 0.003) + pace.overhead:
            return walk.outcome(pace.steps_per_second)


def steps_per_evaluation(decoder: Decoder, genome: Genome, quota: int, stop: StopFlag) -> Outcome:
    """A short descent at growing efforts, until one prices enough to tell. It is counted work, so a seed repeats it."""
    walk = _Walk(Descent(decoder, genome, 0, CoolingSpan(0.0, 1.0, 1.0), -np.inf, stop, quota))
    steps = 1e3
    while (priced := walk.go(CoolingSpan(0.0, 1.0, 1.0), steps)) < quota / 8 and not walk.is_over:
        # A plan may have no move at all.
        if steps >= (1e9 if priced else 1e6):
            break
        steps *= 4
    return walk.outcome(steps / priced if priced else STEPS_PER_NEIGHBOUR)
