"""The decoder of the variants: one permutation of the jobs, and of the changes from one factory to the next."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import permutations

import numpy as np

from evo_sched.encodings import Permutation
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement, Pass, through, with_item_at_each_place
from evo_sched.model.effort import Effort
from evo_sched.model.objectives import Objective
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.flow_shop.variants import annealing, beam, insertion, rebuilding, tours
from evo_sched.problems.flow_shop.variants.line import BLOCKING, BUFFERED, NO_WAIT, price_orders
from evo_sched.problems.flow_shop.variants.model import line_model_of
from evo_sched.problems.shared.bounds import completion_bound
from evo_sched.problems.shared.objective_weights import bound_from, weights_for
from evo_sched.problems.shared.textbook_orders import textbook_orders
from evo_sched.problems.shared.thermostat import thermostat_for
from evo_sched.runtime.jit import Floats, Ints, ints, own
from evo_sched.runtime.primitives import stream

MOST_ENUMERATED = 8
_MOST_TAKEN, _MOST_TAKEN_UNBUFFERED, _LONGEST_STRING = 4, 7, 8
_HOT, _COLD = 0.1, 0.02
_HOT_FOR_TOURS, _COLD_FOR_TOURS = 0.15, 0.04
"""These four in mean times of an operation with its setup."""
_OF_THE_MEAN = 4.0
_SHARES = 0.05, 0.002
"""Of the worsening moves, to accept at first and at last."""
_SETTLING, _SETTLING_OF_TOURS = 2e-5, 2e-5
"""Seconds per squared job, and for the first per machine."""
_MOST_FITTED = 10**8
"""Squared jobs times machines."""


class LineDecoder(Decoder):
    keeps_to_evaluations = True
    encodes_without_loss = True
    chosen_params = {"decoder": "permutation"}

    def __init__(self, instance: FlowInstance, goal: Objective, by_rules: Callable[[], list[Ints]] = list) -> None:
        """`by_rules` gives the orders of the rules that know only the times."""
        self._by_rules = by_rules
        self._model = model = line_model_of(instance)
        self._line = line = model.line
        self._objective, self.unit = weights_for(goal, instance.jobs, model.tick)
        self.encoding = Permutation(model.length)
        is_one_line = line.kind == NO_WAIT and model.factories == 1
        self._is_tour = is_one_line and self._objective.is_makespan and 3 <= model.count <= tours.MOST_JOBS
        self.settling = model.count**2 * (_SETTLING_OF_TOURS if self._is_tour else _SETTLING * line.times.shape[1])
        self._usual_time = float(line.times.mean() + line.setups.mean())
        if line.kind == BLOCKING and model.factories == 1 and self._objective.is_makespan and not line.setups.any():
            self.constructions = {"beam": beam.construction_for(line.times)}

    def evaluate(self, genomes: Genomes) -> Floats:
        return through(self.passes(), genomes)

    def passes(self) -> list[Pass]:
        return [Pass(price_orders, (self._line, self._objective, ints(self._line.times.shape[1])))]

    def genes(self) -> list[Gene]:
        jobs = [Gene("job", name) for name in self._model.instance.jobs.names]
        return jobs + [Gene("next factory")] * (self._model.factories - 1)

    def insertions(self, partial: Genome, item: int) -> Floats:
        return self.evaluate(with_item_at_each_place(partial, item))

    def schedule(self, genome: Genome) -> Schedule:
        return self._model.schedule(genome)

    def encode(self, plan: Plan) -> Genome:
        return self._model.order_in(plan.schedule)

    def seeds(self) -> list[Genome]:
        times = self._line.times
        work = times.sum(axis=1)
        orders = [np.argsort(work, kind="stable"), np.argsort(self._objective.due, kind="stable")]
        orders += textbook_orders(self._objective, times[:, times.sum(axis=0).argmax()], work)
        is_small = times.size * len(times) <= _MOST_FITTED
        fitted = [self.dealt(orders[0], by_fit=True)] if is_small else []
        return [self.neh(), *fitted, *map(self.dealt, [*orders, *self._by_rules()])]

    def dealt(self, jobs: Ints, *, by_fit: bool = False) -> Genome:
        """The jobs in their order, each to the factory where it ends first."""
        sequences = self._empty()
        insertion.append_all(self._line, sequences, own(jobs), by_fit)
        return self._order_in(sequences.jobs, sequences.lengths)

    def neh(self) -> Genome:
        sequences = self._empty()
        insertion.insert_all(self._line, sequences, np.argsort(-self._line.times.sum(axis=1), kind="stable"), stream(0))
        return self._order_in(sequences.jobs, sequences.lengths)

    def enumerated(self) -> Genome:
        """The best of all orders."""
        orders = np.array(list(permutations(range(self._model.length))))
        return orders[self.evaluate(orders).argmin()]

    def bound(self) -> Fraction:
        """Each stage alone, with the factories' machines pooled. A tour is no shorter than the best assignment."""
        model = self._model
        if model.length <= MOST_ENUMERATED:
            return bound_from(self.cost(self.enumerated()), self.unit)
        times = self._line.times
        heads = times.cumsum(axis=1) - times
        tails = times.sum(axis=1, keepdims=True) - heads - times
        pooled = -(-np.sort(times, axis=0).cumsum(axis=0) // model.factories)
        ranked = (pooled + heads.min(axis=0) + tails.min(axis=0)).max(axis=1)
        makespan = self._distances.offset if self._is_tour else 0
        return bound_from(completion_bound(self._objective, times.sum(axis=1), ranked, makespan), self.unit)

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        if not self._objective.is_makespan:
            walk = annealing.walk_for(self._line, genome)
            thermostat = thermostat_for(*_SHARES, barrier=self._objective.barrier)
            moves = annealing.anneal(self._line, self._objective, walk, thermostat, effort)
            return Improvement(walk.best, moves, walk.order)
        in_spans = effort._replace(target=effort.target / self._objective.makespan)
        return self._shortened(genome, in_spans) if self._is_tour else self._rebuilt(genome, in_spans)

    def _shortened(self, genome: Genome, effort: Effort) -> Improvement:
        tour = tours.tour_for(genome)
        heats = _HOT_FOR_TOURS * self._usual_time, _COLD_FOR_TOURS * self._usual_time
        tried = tours.anneal(self._distances, tour, effort, *heats)
        return Improvement(tours.order_in(tour.best), tried, tours.order_in(tour.nodes))

    def _rebuilt(self, genome: Genome, effort: Effort) -> Improvement:
        sequences = insertion.sequences_for(self._line, self._model.sequences(genome))
        walker, best = rebuilding.kept_for(sequences), rebuilding.kept_for(sequences)
        most = _MOST_TAKEN if self._line.kind == BUFFERED else _MOST_TAKEN_UNBUFFERED
        taken = ints(max(int(min(most, self._model.count, effort.evaluations / (self._model.length + 1))), 1))
        of_the_mean = _OF_THE_MEAN * (self._model.factories > 1)
        scale = self._usual_time * max(of_the_mean / 1.5, 1.0)
        tuning = rebuilding.Tuning(_LONGEST_STRING, _HOT * scale, _COLD * scale, of_the_mean)
        priced = rebuilding.rebuild(self._line, sequences, walker, best, taken, tuning, effort)
        return Improvement(self._order_in(best.jobs, best.lengths), priced, self._order_in(walker.jobs, walker.lengths))

    @cached_property
    def _distances(self) -> tours.Distances:
        return tours.distances_of(self._line)

    def _empty(self) -> insertion.Sequences:
        return insertion.sequences_for(self._line, [ints(0)] * self._model.factories)

    def _order_in(self, jobs: Ints, counts: Ints) -> Genome:
        return self._model.joined(insertion.lists_in(jobs, counts))
