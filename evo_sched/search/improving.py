"""Running local searches on several genomes in parallel, for a budget in seconds, steps or evaluations."""

import math
from collections.abc import Sequence

import numpy as np

from evo_sched.model.construction import STEPS_PER_SECOND
from evo_sched.model.decoder import Decoder, Genome, Genomes
from evo_sched.model.effort import Effort
from evo_sched.runtime.primitives import stream
from evo_sched.search import descents
from evo_sched.search.descents import CoolingSpan, Descent, Outcome, Pace
from evo_sched.search.members import Population
from evo_sched.search.run import STEPS_EACH, Run

LONGEST_SPAN = 0.8
"""Seconds after which the workers report back, for progress and checkpoints."""
_FIRST_STEPS = 1e5
_PILOT_SHARE, _LEAST_PILOT, _LARGEST_PILOT = 0.01, 8, 5000
"""Evaluations, for finding out how many steps one takes."""
_USUAL_STEPS_EACH = 200.0
_FIRST_REPORT, _REPORT_GROWTH = 2000, 0.4
"""A callback hears of the first evaluations, and then whenever they have grown by about this share."""
_DEAREST_REPORT = 0.005
"""Seconds. Where a call of the local search costs more than that, none is split for a callback's sake."""

Advance = tuple[Population, Genomes]
"""The best that each walker saw, and where it stands."""


def calibrate(run: Run, decoder: Decoder) -> None:
    """Under a budget in evaluations, note how many steps one takes. Methods can then plan in seconds as ever."""
    if run.most_evaluations is None or STEPS_EACH in run.notes:
        return
    run.notes[STEPS_EACH] = _USUAL_STEPS_EACH
    quota = min(int(_PILOT_SHARE * run.evaluations_left), _LARGEST_PILOT)
    if quota >= _LEAST_PILOT and run.generations is None and not decoder.improves_in_one_go:
        genome = decoder.encoding.sample(1, np.random.default_rng(run.seed))[0]
        pilot = descents.steps_per_evaluation(decoder, genome, quota, run.clock.stop)
        run.notes[STEPS_EACH] = pilot.pace
        run.evaluations += pilot.evaluations
        if decoder is run.decoder:
            run.offer(Population(pilot.best[None], np.array([pilot.cost])))


class Improver:
    """Spreads local searches over the workers, and learns how many steps they make per second or per evaluation."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._pace: Pace | None = None
        self._evaluations_per_second = 0.0

    def advance(
        self, walkers: Genomes, cooling: CoolingSpan, rng: np.random.Generator, guides: Sequence[Decoder] | None = None
    ) -> Advance:
        """`guides` replace the run's decoder, one per walker. The budget may leave room for only the first walkers."""
        run = self._run
        walkers = run.affordable(walkers)
        decoders = guides or [run.decoder] * len(walkers)
        if self._pace is None and not run.counted and not decoders[0].improves_in_one_go:
            self._pace = self._first_pace(decoders[0], walkers[0])
        if self._would_keep_the_callback_waiting(len(walkers), cooling) and not guides:
            return self._in_halves(walkers, cooling, rng)
        target = -np.inf if guides else run.target
        # A guide's best is priced once more, by all objectives.
        quota = max(run.evaluations_left // len(walkers) - bool(guides), 1) if run.most_evaluations else math.inf
        seeds = rng.integers(1 << 62, size=len(walkers)).tolist()
        orders = zip(decoders, walkers, seeds, strict=False)
        outcomes = self._spread([Descent(*order, cooling, target, run.clock.stop, quota) for order in orders])
        run.evaluations += sum(each.evaluations for each in outcomes)
        bests = Population(np.array([each.best for each in outcomes]), np.array([each.cost for each in outcomes]))
        if not guides:
            run.offer(bests)
        return bests, np.array([each.walker for each in outcomes])

    def settle(
        self, genomes: Genomes, cooling: CoolingSpan, rng: np.random.Generator, guides: Sequence[Decoder] | None = None
    ) -> Population:
        """One whole local search per genome, in as many spans as it takes to report in time."""
        run = self._run
        wall = cooling.seconds * -(-len(genomes) // run.workers.count)
        is_whole = run.counted or run.decoder.improves_in_one_go
        spans = 1 if is_whole else max(int(np.ceil(wall / LONGEST_SPAN)), 1)
        bests, walkers = self.advance(genomes, cooling.part(0, 1 / spans), rng, guides)
        for number in range(1, spans):
            run.pulse()
            if run.clock.reason:
                break
            found, walkers = self.advance(walkers, cooling.part(number / spans, (number + 1) / spans), rng, guides)
            bests = _better_of(bests, found)
        return bests

    def _spread(self, orders: list[Descent]) -> list[Outcome]:
        run = self._run
        seconds = orders[0].cooling.seconds
        if orders[0].decoder.improves_in_one_go:
            return [descents.for_steps(order) for order in orders]
        if run.generations is not None:
            return run.workers.map(descents.for_steps, [(order,) for order in orders], seconds * len(orders))
        if self._pace is None:
            steps_each = run.notes[STEPS_EACH]
            quota = min(math.ceil(seconds * STEPS_PER_SECOND / steps_each) + 1, orders[0].quota)
            tasks = [(order._replace(quota=quota), steps_each) for order in orders]
            outcomes = run.workers.map(descents.for_evaluations, tasks, seconds * len(orders))
            # The last quotas are too small to tell.
            if quota > _LEAST_PILOT**2:
                run.notes[STEPS_EACH] = float(np.median([each.pace for each in outcomes]))
            return outcomes
        outcomes = run.workers.map(
            descents.for_seconds, [(order, self._pace) for order in orders], seconds * len(orders)
        )
        self._pace = self._pace._replace(steps_per_second=float(np.median([each.pace for each in outcomes])))
        self._evaluations_per_second = float(np.mean([each.evaluations for each in outcomes])) / seconds
        return outcomes

    def _would_keep_the_callback_waiting(self, count: int, cooling: CoolingSpan) -> bool:
        """Counted work is never split, since a callback must not change what a seed gives."""
        run = self._run
        if run.callback is None or self._pace is None or self._pace.overhead > _DEAREST_REPORT or run.clock.reason:
            return False
        expected = count * cooling.seconds * self._evaluations_per_second
        return expected > max(_FIRST_REPORT, _REPORT_GROWTH * run.evaluations)

    def _in_halves(self, walkers: Genomes, cooling: CoolingSpan, rng: np.random.Generator) -> Advance:
        """First by walkers, then by the cooling, with a report in between."""
        run = self._run
        half = run.workers.count * -(-len(walkers) // (2 * run.workers.count))
        if half < len(walkers):
            bests, moved = self.advance(walkers[:half], cooling, rng)
            run.pulse()
            others, others_moved = self.advance(walkers[half:], cooling, rng)
            return bests.joined(others), np.concatenate([moved, others_moved])
        bests, moved = self.advance(walkers, cooling.part(0.0, 0.5), rng)
        run.pulse()
        if run.clock.reason:
            return bests, moved
        later, moved = self.advance(moved, cooling.part(0.5, 1.0), rng)
        return _better_of(bests, later), moved

    def _first_pace(self, decoder: Decoder, genome: Genome) -> Pace:
        """Tiny searches in this thread, so that compilation is over before any worker looks at its watch."""
        clock = self._run.clock

        def timed(steps: float) -> tuple[float, int]:
            began = clock.elapsed
            found = descents.improved(decoder, genome, Effort(steps, 0.0, 1.0, -np.inf, stream(0), clock.stop))
            self._run.evaluations += found.evaluations + 1
            return max(clock.elapsed - began, 1e-9), found.evaluations

        seconds, evaluations = timed(_FIRST_STEPS)
        overhead = min(timed(1.0)[0], seconds)
        pace = Pace(min(_FIRST_STEPS / max(seconds - overhead, seconds / 100), STEPS_PER_SECOND / 4), overhead)
        self._evaluations_per_second = evaluations * pace.steps_per_second / _FIRST_STEPS
        return pace


def _better_of(earlier: Population, later: Population) -> Population:
    is_better = later.costs <= earlier.costs
    return Population(
        np.where(is_better[:, None], later.genomes, earlier.genomes), np.minimum(earlier.costs, later.costs)
    )
