"""Local search alone: chains that run side by side and cool over the whole budget."""

from dataclasses import dataclass

import numpy as np

from evo_sched.model.params import Params, real, whole
from evo_sched.search.descents import CoolingSpan
from evo_sched.search.improving import Improver, calibrate
from evo_sched.search.members import Population
from evo_sched.search.run import Run

COUNTED_EFFORT = 0.03
"""The most seconds' worth of steps that one local search gets under a generation budget, unless told otherwise."""
_SHARING_FROM = 0.65
"""While chains are hot, their costs say little about where they will end."""


@dataclass(frozen=True)
class LocalParams(Params):
    chains: int | None = whole(None, "Searches side by side: one per worker, or 2 where work is counted.", 1, 256)
    effort: float | None = real(None, "Seconds of local search per chain and generation.", 1e-9, 60)


class LocalSearch:
    """Every chain starts from the best seed. With `share`, the worse half joins the better late in the cooling."""

    def __init__(self, run: Run, params: LocalParams, share: bool = False) -> None:
        self._run = run
        self._params = params
        self._share = share
        self._chains = params.chains or run.lanes
        calibrate(run, run.decoder)
        run.chosen_params["chains"] = self._chains
        self._improver = Improver(run)

    def first(self, rng: np.random.Generator) -> Population:
        run = self._run
        return self.starting_at(run.seeds() or run.evaluate(run.decoder.encoding.sample(self._chains, rng)))

    def starting_at(self, seeds: Population) -> Population:
        self._run.notes["began"] = self._run.progress
        return seeds.best(1).take([0] * self._chains)

    def next(self, population: Population, rng: np.random.Generator) -> Population:
        cooling = self._cooling()
        bests, walkers = self._improver.advance(population.genomes, cooling, rng)
        chains = Population(walkers, bests.costs)
        if not self._share or cooling.cooled_to < _SHARING_FROM:
            return chains
        ranked = np.argsort(bests.costs, kind="stable")
        return chains.take(np.resize(ranked[: (len(ranked) + 1) // 2], len(ranked)))

    def _cooling(self) -> CoolingSpan:
        run = self._run
        if run.generations is not None:
            effort = run.chosen_params["effort"] = self._params.effort or COUNTED_EFFORT
            whole_run = CoolingSpan(effort * run.generations, 0.0, 1.0)
            return whole_run.part((run.generation - 1) / run.generations, run.generation / run.generations)
        turns = self._chains / run.lanes if run.counted else -(-self._chains // run.lanes)
        left = run.seconds_left
        effort = run.chosen_params["effort"] = self._params.effort or min(0.3, run.whole_seconds / 8)
        wall = min(effort * turns, left)
        cooled = (run.progress - run.notes["began"]) / max(1.0 - run.notes["began"], 1e-9)
        cooled += run.notes.get("cooled", 0.0) * (1.0 - cooled)
        return CoolingSpan(wall / turns, cooled, cooled + (1.0 - cooled) * wall / left)
