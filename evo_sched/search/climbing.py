"""Local search on several genomes at once, measured out in steps or in seconds."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evo_sched.core.construction import STEPS_PER_SECOND
from evo_sched.core.decoder import Decoder, Effort, Genome, Genomes, Improvement
from evo_sched.core.primitives import StopFlag, stream
from evo_sched.search.generic import anneal
from evo_sched.search.members import Population
from evo_sched.search.run import Run

LONGEST_LEG = 0.8
"""Seconds after which the workers report back, for progress and checkpoints."""
_SLICE = 0.2


class Leg(NamedTuple):
    """A stretch of local search."""

    seconds: float
    cooled_from: float
    cooled_to: float

    def part(self, begin: float, end: float) -> "Leg":
        span = self.cooled_to - self.cooled_from
        return Leg(self.seconds * (end - begin), self.cooled_from + span * begin, self.cooled_from + span * end)


class _Climb(NamedTuple):
    best: Genome
    cost: float
    walker: Genome
    evaluations: int
    pace: float


class Climber:
    """Spreads local searches over the workers, and learns how many steps they make per second."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._pace = 0.0

    def climb(
        self, walkers: Genomes, leg: Leg, rng: np.random.Generator, guides: Sequence[Decoder] | None = None
    ) -> tuple[Population, Genomes]:
        """The best that each walker saw, and where it stands. `guides` replace the run's decoder, one per walker."""
        run = self._run
        decoders = guides or [run.decoder] * len(walkers)
        if not self._pace:
            self._pace = self._first_pace(decoders[0], walkers[0])
        pace, target = (None if run.counted else self._pace), (-np.inf if guides else run.target)
        seeds = rng.integers(1 << 62, size=len(walkers)).tolist()
        tasks = [(*task, leg, target, pace, run.clock.stop) for task in zip(decoders, walkers, seeds, strict=True)]
        climbs = run.workers.map(_climb, tasks, leg.seconds * len(tasks))
        self._pace = float(np.median([climb.pace for climb in climbs]))
        run.evaluations += sum(climb.evaluations for climb in climbs)
        bests = Population(np.array([climb.best for climb in climbs]), np.array([climb.cost for climb in climbs]))
        if not guides:
            run.offer(bests)
        return bests, np.array([climb.walker for climb in climbs])

    def settle(
        self, genomes: Genomes, leg: Leg, rng: np.random.Generator, guides: Sequence[Decoder] | None = None
    ) -> Population:
        """One whole local search per genome, in as many legs as it takes to report in time."""
        run = self._run
        wall = leg.seconds * -(-len(genomes) // run.workers.count)
        legs = 1 if run.counted else max(int(np.ceil(wall / LONGEST_LEG)), 1)
        bests, walkers = self.climb(genomes, leg.part(0, 1 / legs), rng, guides)
        for number in range(1, legs):
            run.pulse()
            if run.clock.reason:
                break
            found, walkers = self.climb(walkers, leg.part(number / legs, (number + 1) / legs), rng, guides)
            better = found.costs <= bests.costs
            bests.genomes[better], bests.costs[better] = found.genomes[better], found.costs[better]
        return bests

    def _first_pace(self, decoder: Decoder, genome: Genome) -> float:
        """A tiny search in this thread, so that compilation is over before any worker looks at its watch."""
        began = self._run.clock.elapsed
        _improve(decoder, genome, Effort(1e5, 1.0, 1.0, -np.inf, stream(0), self._run.clock.stop))
        return min(1e5 / max(self._run.clock.elapsed - began, 1e-9), STEPS_PER_SECOND / 4)


def _improve(decoder: Decoder, genome: Genome, effort: Effort) -> Improvement:
    return decoder.improve(genome, effort) or anneal(decoder, genome, effort)


def _climb(
    decoder: Decoder, walker: Genome, seed: int, leg: Leg, target: float, pace: float | None, stop: StopFlag
) -> _Climb:
    """Without a pace, one call with a fixed number of steps. With one, calls that add up to the leg's seconds."""
    seeds = np.random.default_rng(seed)
    best, best_cost, evaluations, done = walker, np.inf, 0, 0.0
    origin = time.perf_counter()
    while True:
        share = 1.0 if pace is None else min(1.0 - done, _SLICE / leg.seconds)
        part = leg.part(done, done + share)
        steps = max(part.seconds * (pace or STEPS_PER_SECOND), 1.0)
        began = time.perf_counter()
        effort = Effort(steps, float(part.cooled_from), float(part.cooled_to), target, stream(seeds), stop)
        found = _improve(decoder, walker, effort)
        walker = found.genome if found.walker is None else found.walker
        cost, now = decoder.cost(found.genome), time.perf_counter()
        evaluations += found.evaluations
        if cost <= best_cost:
            best, best_cost = found.genome, cost
        if pace is None:
            return _Climb(best, best_cost, walker, evaluations, STEPS_PER_SECOND)
        if best_cost <= target:
            stop[0] = 1
        if share > 0.3 or part.seconds >= _SLICE / 2:
            # A search that ends early would otherwise be credited with steps that it never made.
            pace = min(steps / (now - began), 30 * pace, 30 * STEPS_PER_SECOND)
        done = (now - origin) / leg.seconds
        if stop[0] or (1.0 - done) * leg.seconds < min(0.1 * leg.seconds, 0.003):
            return _Climb(best, best_cost, walker, evaluations, pace)
