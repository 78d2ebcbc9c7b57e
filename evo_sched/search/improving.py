"""Running local searches on several genomes in parallel, for a budget in counted steps or in seconds."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evo_sched.model.construction import STEPS_PER_SECOND
from evo_sched.model.decoder import Decoder, Genome, Genomes, Improvement
from evo_sched.model.effort import Effort
from evo_sched.runtime.primitives import StopFlag, stream
from evo_sched.search.generic import anneal
from evo_sched.search.members import Population
from evo_sched.search.run import Run

LONGEST_SPAN = 0.8
"""Seconds after which the workers report back, for progress and checkpoints."""
_SLICE = 0.2
_OVERHEADS_PER_SLICE = 10
_FIRST_STEPS = 1e5


class _Pace(NamedTuple):
    steps_per_second: float
    overhead: float
    """The seconds that a call takes without any steps. If they counted as slowness, each call would get fewer."""

    def steps_in(self, seconds: float) -> float:
        return max(max(seconds - self.overhead, seconds / 2) * self.steps_per_second, 1.0)

    def after(self, steps: float, seconds: float) -> "_Pace":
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


class _Outcome(NamedTuple):
    best: Genome
    cost: float
    walker: Genome
    evaluations: int
    steps_per_second: float


class Improver:
    """Spreads local searches over the workers, and learns how many steps they make per second."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._pace: _Pace | None = None

    def advance(
        self, walkers: Genomes, cooling: CoolingSpan, rng: np.random.Generator, guides: Sequence[Decoder] | None = None
    ) -> tuple[Population, Genomes]:
        """The best that each walker saw, and where it stands. `guides` replace the run's decoder, one per walker."""
        run = self._run
        decoders = guides or [run.decoder] * len(walkers)
        if self._pace is None:
            self._pace = self._first_pace(decoders[0], walkers[0])
        pace = None if run.counted else self._pace
        target = -np.inf if guides else run.target
        seeds = rng.integers(1 << 62, size=len(walkers)).tolist()
        tasks = [(*task, cooling, target, pace, run.clock.stop) for task in zip(decoders, walkers, seeds, strict=True)]
        outcomes = run.workers.map(_advance, tasks, cooling.seconds * len(tasks))
        self._pace = self._pace._replace(
            steps_per_second=float(np.median([each.steps_per_second for each in outcomes]))
        )
        run.evaluations += sum(advance.evaluations for advance in outcomes)
        bests = Population(
            np.array([advance.best for advance in outcomes]), np.array([advance.cost for advance in outcomes])
        )
        if not guides:
            run.offer(bests)
        return bests, np.array([advance.walker for advance in outcomes])

    def settle(
        self, genomes: Genomes, cooling: CoolingSpan, rng: np.random.Generator, guides: Sequence[Decoder] | None = None
    ) -> Population:
        """One whole local search per genome, in as many spans as it takes to report in time."""
        run = self._run
        wall = cooling.seconds * -(-len(genomes) // run.workers.count)
        spans = 1 if run.counted else max(int(np.ceil(wall / LONGEST_SPAN)), 1)
        bests, walkers = self.advance(genomes, cooling.part(0, 1 / spans), rng, guides)
        for number in range(1, spans):
            run.pulse()
            if run.clock.reason:
                break
            found, walkers = self.advance(walkers, cooling.part(number / spans, (number + 1) / spans), rng, guides)
            better = found.costs <= bests.costs
            bests.genomes[better] = found.genomes[better]
            bests.costs[better] = found.costs[better]
        return bests

    def _first_pace(self, decoder: Decoder, genome: Genome) -> _Pace:
        """Tiny searches in this thread, so that compilation is over before any worker looks at its watch."""
        clock = self._run.clock

        def seconds_for(steps: float) -> float:
            began = clock.elapsed
            _improve(decoder, genome, Effort(steps, 0.0, 1.0, -np.inf, stream(0), clock.stop))
            return max(clock.elapsed - began, 1e-9)

        seconds = seconds_for(_FIRST_STEPS)
        overhead = min(seconds_for(1.0), seconds)
        return _Pace(min(_FIRST_STEPS / max(seconds - overhead, seconds / 100), STEPS_PER_SECOND / 4), overhead)


def _improve(decoder: Decoder, genome: Genome, effort: Effort) -> Improvement:
    return decoder.improve(genome, effort) or anneal(decoder, genome, effort)


def _advance(
    decoder: Decoder, walker: Genome, seed: int, cooling: CoolingSpan, target: float, pace: _Pace | None, stop: StopFlag
) -> _Outcome:
    """Without a pace, one call with a fixed number of steps. With one, calls that add up to the span's seconds."""
    seeds = np.random.default_rng(seed)
    best = walker
    best_cost = np.inf
    evaluations = 0
    done = 0.0
    longest = max(_SLICE, _OVERHEADS_PER_SLICE * pace.overhead) if pace else np.inf
    origin = time.perf_counter()
    while True:
        share = min(1.0 - done, longest / cooling.seconds)
        part = cooling.part(done, done + share)
        steps = pace.steps_in(part.seconds) if pace else max(part.seconds * STEPS_PER_SECOND, 1.0)
        began = time.perf_counter()
        effort = Effort(steps, float(part.cooled_from), float(part.cooled_to), target, stream(seeds), stop)
        found = _improve(decoder, walker, effort)
        walker = found.genome if found.walker is None else found.walker
        cost = decoder.cost(found.genome)
        now = time.perf_counter()
        evaluations += found.evaluations
        if cost <= best_cost:
            best = found.genome
            best_cost = cost
        if pace is None:
            return _Outcome(best, best_cost, walker, evaluations, STEPS_PER_SECOND)
        if best_cost <= target:
            stop[0] = 1
        if share > 0.3 or part.seconds >= _SLICE / 2:
            pace = pace.after(steps, now - began)
        done = (now - origin) / cooling.seconds
        if stop[0] or (1.0 - done) * cooling.seconds < min(0.1 * cooling.seconds, 0.003) + pace.overhead:
            return _Outcome(best, best_cost, walker, evaluations, pace.steps_per_second)
