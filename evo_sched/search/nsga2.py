"""NSGA-II (Deb et al. 2002) through DEAP, seeded by the rules and helped by local search on weighted sums."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from deap import tools

from evo_sched.model.decoder import Decoder, Genome, Genomes
from evo_sched.model.params import Params, operator, real, whole
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.runtime.jit import Floats, Ints
from evo_sched.search.genetic import LARGEST_POPULATION, filled
from evo_sched.search.improving import CoolingSpan, Improver
from evo_sched.search.local import COUNTED_EFFORT
from evo_sched.search.members import Population, members
from evo_sched.search.operators import CROSSOVER_HELP, MUTATION_HELP, toolbox_for
from evo_sched.search.run import Run

_OPENING_SHARE = 0.5
_SEARCHES_PER_GENERATION = 4


class FrontDecoder(Decoder):
    """Costs are rows of objective values. `weighted` gives a decoder with the same encoding for a weighted sum."""

    def __init__(self, parts: Sequence[Decoder], weighted: Callable[[tuple[float, ...]], Decoder]) -> None:
        self.parts = parts
        self.weighted = weighted
        self.encoding = parts[0].encoding
        self.settling = parts[0].settling
        self.concluding = parts[0].concluding

    def evaluate(self, genomes: Genomes) -> Floats:
        return np.column_stack([part.evaluate(genomes) * part.value(1.0) for part in self.parts])

    def schedule(self, genome: Genome) -> Schedule:
        return self.parts[0].schedule(genome)

    def plan(self, genome: Genome) -> Plan:
        return self.parts[0].plan(genome)

    def seeds(self) -> list[Genome]:
        return self.parts[0].seeds()

    def encode(self, plan: Plan) -> Genome | None:
        return self.parts[0].encode(plan)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome | None:
        return self.parts[0].recombine(first, second, rng)

    def renewed(self, generation: int, progress: float) -> Decoder:
        parts = [part.renewed(generation, progress) for part in self.parts]
        return self if parts == self.parts else FrontDecoder(parts, self.weighted)


@dataclass(frozen=True)
class Nsga2Params(Params):
    population: int = whole(
        20, "Genomes kept, and so about the most on the front.", 4, LARGEST_POPULATION, tune=(8, 60)
    )
    effort: float | None = real(
        None, "Seconds of local search for a few genomes of each generation; 0 is none.", 0, 3600
    )
    reheat: float = real(0.3, "How much of the annealing run such a genome goes through.", 0, 1, tune=(0.05, 0.7))
    crossover: Any = operator(None, CROSSOVER_HELP)
    mutation: Any = operator(None, MUTATION_HELP)


class Nsga2:
    def __init__(self, run: Run, params: Nsga2Params) -> None:
        self._run = run
        self._params = params
        self._improver = Improver(run)
        self._toolbox = toolbox_for(run.decoder.encoding, crossover=params.crossover, mutation=params.mutation)
        self._count = (
            _SEARCHES_PER_GENERATION
            if run.counted
            else run.workers.count * -(-_SEARCHES_PER_GENERATION // run.workers.count)
        )

    def first(self, rng: np.random.Generator) -> Population:
        """Long local searches from the best seeds, in evenly spread directions."""
        run = self._run
        seeds = self._run.seeds()
        founders = filled(run, seeds, max(self._params.population, len(seeds.costs) if seeds else 0), rng)
        objectives = founders.costs.shape[1]
        if objectives == 2:
            directions = np.linspace([0.97, 0.03], [0.03, 0.97], self._count)
        else:
            directions = np.resize([*np.eye(3), np.ones(3)], (self._count, 3)) + 0.03
        seconds = min(4 * run.decoder.settling, _OPENING_SHARE * run.clock.remaining * run.workers.count / self._count)
        cooling = CoolingSpan(self._effort() if run.counted else max(seconds, 1e-4), 0.0, 1.0)
        return self._survivors(self._with_searches(founders, directions, cooling, rng))

    def next(self, population: Population, rng: np.random.Generator) -> Population:
        run = self._run
        size = len(population.costs)
        # Survivors stand by rank and crowding, so the lower of two rows wins Deb's tournament.
        firsts, mates = population.genomes[rng.integers(size, size=(2, 2, size)).min(axis=0)]
        children = self._toolbox.mutate(self._toolbox.mate(firsts, mates, rng), rng)
        for row in range(0 if self._params.crossover else min(self._count, size)):
            if (child := run.decoder.recombine(firsts[row], mates[row], rng)) is not None:
                children[row] = child
        found = population.joined(run.evaluate(children))
        grid = np.array([row for row in product(range(9), repeat=found.costs.shape[1]) if sum(row) == 8]) / 8 + 0.01
        cooling = CoolingSpan(self._effort(), 1 - self._params.reheat, 1.0)
        found = self._with_searches(found, rng.choice(grid, self._count), cooling, rng)
        # Those searches push the front forward at a few points. Short, cold ones in any direction fill it in.
        starts = found.genomes[rng.choice(non_dominated(found.costs), 3 * self._count)]
        found = self._with_searches(
            found, rng.choice(grid, len(starts)), CoolingSpan(cooling.seconds / 20, 1.0, 1.0), rng, starts
        )
        return self._survivors(found)

    def _effort(self) -> float:
        most = COUNTED_EFFORT if self._run.counted else self._run.clock.limit / 100
        return self._params.effort or min(self._run.decoder.settling, most)

    def _with_searches(
        self,
        among: Population,
        directions: Floats,
        cooling: CoolingSpan,
        rng: np.random.Generator,
        starts: Genomes | None = None,
    ) -> Population:
        """Add a local search in each direction, by default from the genome that is furthest along it."""
        run = self._run
        if self._params.effort == 0 or run.clock.reason:
            return among
        spans = np.ptp(among.costs[non_dominated(among.costs)], axis=0)
        scale = np.where(spans > 0, spans, np.ptp(among.costs, axis=0)).clip(1e-9)
        # Powers of two keep the different weightings few, and each needs a decoder of its own.
        weights = directions * 2.0 ** np.round(np.log2(scale.min() / scale)).clip(-30)
        guides = [run.decoder.weighted(tuple(row)) for row in weights.tolist()]  # type: ignore[attr-defined]
        if starts is None:
            starts = among.genomes[(among.costs @ weights.T).argmin(axis=0)]
        return among.joined(run.evaluate(self._improver.settle(starts, cooling, rng, guides).genomes))

    def _survivors(self, candidates: Population) -> Population:
        distinct = candidates.take(np.sort(np.unique(candidates.costs, axis=0, return_index=True)[1]))
        crowd = members(distinct)
        fronts = tools.sortLogNondominated(crowd, self._params.population) if len(crowd) > 1 else [crowd]
        rows = []
        for front in fronts:
            tools.emo.assignCrowdingDist(front)
            rows += [member.row for member in sorted(front, key=lambda member: -member.fitness.crowding_dist)]
        return distinct.take(np.resize(rows, self._params.population))


def non_dominated(costs: Floats) -> Ints:
    """The rows that no other equals or beats in every column, by rising costs. Of equal rows the first stays."""
    distinct, rows = np.unique(costs, axis=0, return_index=True)
    crowd = members(Population(distinct, distinct))
    front = tools.sortLogNondominated(crowd, len(crowd), first_front_only=True) if len(crowd) > 1 else crowd
    return rows[sorted(member.row for member in front)]


def final_front(run: Run) -> Population:
    """Crowding may have dropped what beat a rule, so the seeds take part once more."""
    found = [part for part in (run.population, run.seeds()) if part]
    everyone = found[0].joined(found[1]) if len(found) > 1 else found[0] if found else run.evaluate(run.best[None])
    return everyone.take(non_dominated(everyone.costs))
