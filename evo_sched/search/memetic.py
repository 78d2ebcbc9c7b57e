"""The default search: a population seeded by the rules, in which every child is improved by local search."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evo_sched.model.decoder import Decoder, Genome
from evo_sched.model.params import Params, operator, real, whole
from evo_sched.search.descents import CoolingSpan
from evo_sched.search.genetic import LARGEST_POPULATION, filled
from evo_sched.search.improving import Improver, calibrate
from evo_sched.search.local import COUNTED_EFFORT, LocalParams, LocalSearch
from evo_sched.search.members import Population
from evo_sched.search.opening import open_with_construction
from evo_sched.search.operators import CROSSOVER_HELP, MUTATION_HELP, SELECTION_HELP, toolbox_for
from evo_sched.search.run import Run, Strategy

_FEWEST_TURNS, _MOST_TURNS = 15, 400
_CHILD_SHARE = 0.35
"""Of a whole local search. A child starts near good schedules, so more children pay better than longer searches."""
_LEAST_REACH = 0.4
"""Of the distance that survivors keep. With few turns, parents that are far apart have no time to converge."""
_SHORTEST_GENERATION = 0.25
_COUNTED_POPULATION = 8


@dataclass(frozen=True)
class MemeticParams(Params):
    population: int | None = whole(None, "Genomes kept. Fitted to the budget.", 2, LARGEST_POPULATION, tune=(2, 40))
    effort: float | None = real(None, "Seconds of local search per child. Fitted to the instance.", 1e-9, 3600)
    patience: float = real(1.0, "Multiplies the fitted effort.", 0.01, 100, tune=(0.2, 5))
    diversity: float = real(0.7, "The distance kept at first, as a share of the founders'.", 0, 2, tune=(0.0, 1.4))
    reheat: float = real(0.75, "How much of the annealing run a child goes through.", 0, 1, tune=(0.3, 1.0))
    selection: Any = operator("selTournament", SELECTION_HELP)
    crossover: Any = operator(None, f"{CROSSOVER_HELP} By default the problem's own.")
    mutation: Any = operator(None, MUTATION_HELP)
    improve: Any = operator(None, "A local search of your own, in place of the problem's.")


def memetic(run: Run, params: MemeticParams) -> Strategy:
    """Size the search to its budget. Where that pays for only a few local searches, they share one long descent."""
    calibrate(run, run.decoder)
    if "effort" not in run.notes:
        open_with_construction(run)
        effort, size = _fitted(run, params)
        run.notes.update(effort=params.effort or effort, size=params.population or size)
    if not run.notes["size"]:
        return LocalSearch(run, LocalParams(), share=True)
    run.chosen_params.update(population=int(run.notes["size"]), effort=run.notes["effort"])
    return _Memetic(run, params)


def _fitted(run: Run, params: MemeticParams) -> tuple[float, int]:
    """The seconds per child, and the size of the population. That is 0 if chains are to run."""
    effort = _CHILD_SHARE * run.decoder.settling * params.patience
    if run.generations is not None or run.decoder.improves_in_one_go:
        return min(effort, COUNTED_EFFORT * params.patience), _COUNTED_POPULATION
    budget = run.seconds_left
    lanes = run.lanes
    if params.population or params.crossover:
        # Whoever names these wants generations, however short each local search must be.
        turns_wanted = 2 * params.population / lanes if params.population else _FEWEST_TURNS
        effort = min(max(effort, budget / _MOST_TURNS), budget / turns_wanted / (4 if run.counted else 1))
    else:
        effort = max(effort, budget / _MOST_TURNS)
    turns = budget / (params.effort or effort)
    run.notes["reach"] = min(max(turns / _MOST_TURNS, _LEAST_REACH), 1.0)
    size = lanes * max(round(min(0.75 * math.sqrt(turns * lanes), 30) / lanes), 1)
    return effort, max(size, 2) if round(turns, 6) >= _FEWEST_TURNS else 0


class _Memetic:
    def __init__(self, run: Run, params: MemeticParams) -> None:
        self._run = run
        self._params = params
        self._effort = run.notes["effort"]
        self._size = int(run.notes["size"])
        operators = {name: getattr(params, name) for name in ("selection", "crossover", "mutation")}
        self._toolbox = toolbox_for(run.decoder.encoding, **operators)
        self._improver = Improver(run)

    def first(self, rng: np.random.Generator) -> Population:
        run = self._run
        founders = filled(run, run.seeds(), self._size, rng)
        if not run.clock.reason and run.best_cost > run.target:
            founders = self._improver.settle(founders.genomes, CoolingSpan(self._effort, 0.0, 1.0), rng)
        spread = float(run.decoder.distances_among(founders.genomes)(0).mean())
        run.notes["spread"] = spread * run.notes.get("reach", 1.0)
        return founders

    def next(self, population: Population, rng: np.random.Generator) -> Population:
        run = self._run
        count, seconds = self._offspring()
        firsts, drawn = self._toolbox.select(population, 2 * count, rng).reshape(2, count)
        size = len(population.costs)
        strangers = (firsts + 1 + rng.integers(max(size - 1, 1), size=count)) % size
        mates = np.where(firsts == drawn, strangers, drawn)
        parents = zip(population.genomes[firsts], population.genomes[mates], strict=True)
        children = [self._child(first, second, rng) for first, second in parents]
        improved = self._improver.settle(np.array(children), CoolingSpan(seconds, 1.0 - self._params.reheat, 1.0), rng)
        radius = self._params.diversity * run.notes["spread"] * max(1.0 - run.progress / 0.9, 0.0)
        return survivors(improved.joined(population), self._size, radius, run.decoder)

    def _offspring(self) -> tuple[int, float]:
        """How many children the next generation has, and how many seconds each gets."""
        run = self._run
        if run.generations is not None or run.decoder.improves_in_one_go:
            return self._size, self._effort
        workers = run.lanes
        left = run.seconds_left
        turns = max(min(math.ceil(_SHORTEST_GENERATION / self._effort), self._size // workers), 1)
        # The last children take all the time that is left, so that their annealing ends cold.
        return turns * workers, self._effort if left > 1.5 * turns * self._effort else left / turns

    def _child(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        child = None if self._params.crossover else self._run.decoder.recombine(first, second, rng)
        if child is None:
            child = self._toolbox.mate(first[None], second[None], rng)[0]
        if self._params.mutation or np.array_equal(child, first) or np.array_equal(child, second):
            child = self._toolbox.mutate(child[None], rng)[0]
        return child


def survivors(candidates: Population, size: int, radius: float, decoder: Decoder) -> Population:
    """The best genomes that are further than `radius` from every better one, then the furthest of the rest.

    A radius that shrinks with the budget moves the search from exploring to converging (Segura et al. 2017).
    """
    distances_from = decoder.distances_among(candidates.genomes)
    nearest = np.full(len(candidates.costs), np.inf)
    chosen: list[int] = []
    for _ in range(min(size, len(nearest))):
        apart = np.flatnonzero(nearest > radius)
        row = int(apart[candidates.costs[apart].argmin()] if len(apart) else nearest.argmax())
        chosen.append(row)
        nearest = np.minimum(nearest, distances_from(row))
        nearest[row] = -1.0
    return candidates.take(chosen)
