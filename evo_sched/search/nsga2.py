"""NSGA-II (Deb et al. 2002) through DEAP, seeded by the rules. Some children get a local search.

A weighted sum reaches only the convex parts of a front. So where the problem can, the searches hold one objective under
a bound that varies and improve the others: the epsilon-constraint method (Haimes, Lasdon and Wismer 1971).
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from deap import tools

from evo_sched.model.decoder import Decoder, Genome
from evo_sched.model.params import Params, operator, real, whole
from evo_sched.runtime.jit import Floats
from evo_sched.search.descents import CoolingSpan
from evo_sched.search.front_decoder import FrontDecoder, final_front
from evo_sched.search.genetic import LARGEST_POPULATION, filled
from evo_sched.search.improving import Improver, calibrate
from evo_sched.search.local import COUNTED_EFFORT
from evo_sched.search.members import Population, members
from evo_sched.search.operators import CROSSOVER_HELP, MUTATION_HELP, toolbox_for, usual_operators
from evo_sched.search.run import Run

_SEARCHES_PER_GENERATION, _SHORT_SEARCHES_EACH, _SHORTNESS = 4, 3, 20
_FEWEST_TURNS = 100
_EVALUATIONS_PER_SEARCH = 20
"""With fewer left, the children get no more local searches."""
_FROM_A_CHILD, _FROM_AFAR = 0.6, 0.1
"""The chances that a search starts from two neighbours' child or from a random genome, and not from a member."""
_JUST_BELOW = 1e-6


class _Mix(NamedTuple):
    opening: float
    """The share of the budget for the first searches, at most."""
    bounded: float
    """The share of the later ones that work under a bound."""
    effort: float
    """In settling times."""
    has_short_searches: bool


_BY_WEIGHTS, _BY_A_SOFT_BOUND = _Mix(0.5, 0.0, 1.0, True), _Mix(0.5, 0.5, 1.0, True)
_BY_A_HARD_BOUND = _Mix(0.1, 0.9, 2.0, False)
"""Each of these searches ends at its own point of the front, so they fill it in by themselves."""


@dataclass(frozen=True)
class Nsga2Params(Params):
    population: int = whole(20, "Genomes kept. The front is kept apart.", 4, LARGEST_POPULATION, tune=(8, 60))
    effort: float | None = real(
        None, "Seconds of local search for a few genomes of each generation; 0 is none.", 0, 3600
    )
    reheat: float = real(0.3, "How much of the annealing run such a genome goes through.", 0, 1, tune=(0.05, 0.7))
    crossover: Any = operator(None, CROSSOVER_HELP)
    mutation: Any = operator(None, MUTATION_HELP)


class _Aim(NamedTuple):
    guide: Decoder
    start: Genome


class Nsga2:
    def __init__(self, run: Run, params: Nsga2Params) -> None:
        self._run = run
        self._params = params
        self._improver = Improver(run)
        self._toolbox = toolbox_for(run.decoder.encoding, crossover=params.crossover, mutation=params.mutation)
        self._count = run.lanes * -(-_SEARCHES_PER_GENERATION // run.lanes)
        by_bound = _BY_A_HARD_BOUND if self._decoder.has_hard_bound else _BY_A_SOFT_BOUND
        self._mix = _BY_WEIGHTS if self._decoder.bounded is None else by_bound
        if params.effort != 0:
            calibrate(run, self._decoder.parts[0])
        run.chosen_params.update(usual_operators(run.decoder.encoding), effort=self._effort())

    @property
    def _decoder(self) -> FrontDecoder:
        assert isinstance(self._run.decoder, FrontDecoder)
        return self._run.decoder

    def first(self, rng: np.random.Generator) -> Population:
        """Long local searches from the best seeds, in evenly spread directions."""
        run = self._run
        seeds = run.seeds()
        founders = filled(run, seeds, max(self._params.population, len(seeds.costs) if seeds else 0), rng)
        if not self._may_search():
            return self._survivors(founders)
        if founders.costs.shape[1] == 2:
            directions = np.linspace([0.97, 0.03], [0.03, 0.97], self._count)
        else:
            directions = np.resize([*np.eye(3), np.ones(3)], (self._count, 3)) + 0.03
        seconds = self._effort()
        if run.generations is None:
            seconds = min(4 * run.decoder.settling, self._mix.opening * run.seconds_left * run.lanes / self._count)
        scale = _scale_of(final_front(run).costs, founders.costs)
        aims = [self._along(direction / scale) for direction in directions]
        return self._survivors(self._with_searches(founders, aims, CoolingSpan(seconds, 0.0, 1.0), rng))

    def next(self, population: Population, rng: np.random.Generator) -> Population:
        run = self._run
        size = len(population.costs)
        # Survivors stand by rank and crowding, so the lower of two rows wins Deb's tournament.
        firsts, mates = population.genomes[rng.integers(size, size=(2, 2, size)).min(axis=0)]
        found = population.joined(run.evaluate(self._toolbox.mutate(self._toolbox.mate(firsts, mates, rng), rng)))
        if self._may_search():
            aims = [self._drawn_aim(found, rng, is_long=True) for _ in range(self._count)]
            found = self._with_searches(found, aims, CoolingSpan(self._effort(), 1 - self._params.reheat, 1.0), rng)
        if self._may_search() and self._mix.has_short_searches:
            # Those searches push the front forward at a few points. Short, cold ones fill it in.
            aims = [self._drawn_aim(found, rng, is_long=False) for _ in range(_SHORT_SEARCHES_EACH * self._count)]
            found = self._with_searches(found, aims, CoolingSpan(self._effort() / _SHORTNESS, 1.0, 1.0), rng)
        return self._survivors(found)

    def _may_search(self) -> bool:
        run = self._run
        return (
            self._params.effort != 0
            and not run.clock.reason
            and run.evaluations_left > _EVALUATIONS_PER_SEARCH * self._count
        )

    def _effort(self) -> float:
        run = self._run
        if self._params.effort is not None:
            return self._params.effort
        most = COUNTED_EFFORT if run.generations is not None else run.whole_seconds / _FEWEST_TURNS
        return min(self._mix.effort * run.decoder.settling, most)

    def _along(self, weights: Floats) -> _Aim:
        """From the member of the front that is furthest in this direction."""
        front = final_front(self._run)
        return _Aim(self._decoder.guide(weights.tolist()), front.genomes[(front.costs @ weights).argmin()])

    def _drawn_aim(self, among: Population, rng: np.random.Generator, *, is_long: bool) -> _Aim:
        decoder = self._decoder
        front = final_front(self._run)
        scale = _scale_of(front.costs, among.costs)
        weights = (rng.multinomial(8, rng.dirichlet(np.ones(len(scale)))) / 8 + 0.01) / scale
        member = int(rng.integers(len(front.costs)))
        if decoder.bounded is None or rng.random() >= self._mix.bounded:
            return self._along(weights) if is_long else _Aim(decoder.guide(weights.tolist()), front.genomes[member])
        bound = _drawn_bound(front.costs[:, decoder.bounded], member, scale[decoder.bounded], rng)
        weights = 1 / scale if len(scale) == 2 else weights
        weights[decoder.bounded] = 2.0 ** rng.integers(1, 5) / scale[decoder.bounded]
        start = self._start_near(front, member, rng) if is_long else front.genomes[member]
        return _Aim(decoder.guide(weights.tolist(), bound), start)

    def _start_near(self, front: Population, member: int, rng: np.random.Generator) -> Genome:
        draw = rng.random()
        if draw < _FROM_AFAR and self._decoder.has_hard_bound:
            return self._decoder.encoding.sample(1, rng)[0]
        mate = front.genomes[np.clip(member + rng.choice([-2, -1, 1, 2]), 0, len(front.costs) - 1)]
        wants_child = draw > 1 - _FROM_A_CHILD and not self._params.crossover
        child = self._decoder.recombine(front.genomes[member], mate, rng) if wants_child else None
        return front.genomes[member] if child is None else child

    def _with_searches(
        self, among: Population, aims: list[_Aim], cooling: CoolingSpan, rng: np.random.Generator
    ) -> Population:
        starts = np.array([aim.start for aim in aims])
        improved = self._improver.settle(starts, cooling, rng, [aim.guide for aim in aims])
        return among.joined(self._run.evaluate(improved.genomes, whatever_the_time=True))

    def _survivors(self, candidates: Population) -> Population:
        distinct = candidates.take(np.sort(np.unique(candidates.costs, axis=0, return_index=True)[1]))
        crowd = members(distinct)
        fronts = tools.sortLogNondominated(crowd, self._params.population) if len(crowd) > 1 else [crowd]
        rows = []
        for front in fronts:
            tools.emo.assignCrowdingDist(front)
            rows += [member.row for member in sorted(front, key=lambda member: -member.fitness.crowding_dist)]
        return distinct.take(np.resize(rows, self._params.population))


def _scale_of(front: Floats, costs: Floats) -> Floats:
    """Each objective's range, as a power of two. That keeps the weightings few, and each needs a decoder of its own."""
    spans = np.ptp(front, axis=0)
    return 2.0 ** np.round(np.log2(np.where(spans > 0, spans, np.ptp(costs, axis=0)).clip(1e-9)))


def _drawn_bound(values: Floats, member: int, scale: float, rng: np.random.Generator) -> float:
    """The member's own value, or the loosest bound of the gap on either side of it. The last gap has no end."""
    own = float(values[member])
    side = rng.choice((-1, -1, 0, 1, 1))
    if side <= 0:
        return own + side * _JUST_BELOW * bool(own > values.min())
    above = values[values > own]
    return float(above.min()) - _JUST_BELOW if len(above) else own + scale * 2 ** rng.uniform(-3, 3)
