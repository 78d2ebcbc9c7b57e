"""Random keys that steer the dispatcher or, by their last key, give a fixed list, as for a warm start."""

import numpy as np

from evo_sched.encodings.random_keys import RandomKeys, keys_for
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.reentrant import local_search
from evo_sched.problems.reentrant.dispatching import WEIGHTS, Genes, queues_for
from evo_sched.problems.reentrant.instance import ReentrantInstance, steps
from evo_sched.problems.reentrant.model import Model, Trace, in_route_order, trace_for
from evo_sched.problems.reentrant.priority_rules import RULES
from evo_sched.problems.reentrant.rules import by_rule, by_textbook_orders
from evo_sched.problems.reentrant.steady import SteadyDecoder
from evo_sched.runtime.jit import Floats

_AS_LISTED = 0.98
"""From this value of the last key on, the list counts.

A random genome is nearly always dispatched, which is far better.
"""
_LEAST_SETTLING, _SETTLING = 0.01, 3e-7
"""Seconds, and seconds per squared operation."""
_FOR_WEIGHTS, _LEAST_POLISH, _MOST_POLISH = 0.45, 0.02, 0.7
"""Shares of a local search."""
_POLISHED = 60
"""Operations. A list of so many would be polished all the time."""


def decoder_for(task: Task[ReentrantInstance]) -> Decoder:
    return MaskDecoder(task) if task.anchor is None else SteadyDecoder(task, task.anchor)


class MaskDecoder(Decoder):
    """Keys: weights, lots, affinities and operations for the dispatcher; ranks and machines of a list; which counts."""

    encodes_without_loss = True
    keeps_to_evaluations = True

    def __init__(self, task: Task[ReentrantInstance]) -> None:
        self._model = Model(task.instance, task.objective)
        self._clock = task.clock
        self._data = self._model.data
        self.unit = self._model.unit
        state = self._model.state()
        self._machines = len(state.free)
        self._masks = len(state.where)
        count = len(self._data.lot)
        self._cuts = np.cumsum(
            [len(WEIGHTS), len(self._data.release), self._machines * self._masks, count, count, count]
        )
        self.encoding = RandomKeys(int(self._cuts[-1]) + 1)
        self.settling = _LEAST_SETTLING + _SETTLING * count**2
        # A list is priced to its end, so polishing pays only where that is near.
        self._turns = _FOR_WEIGHTS, 1 - min(max(_POLISHED / count, _LEAST_POLISH), _MOST_POLISH)

    def evaluate(self, genomes: Genomes) -> Floats:
        return np.array([self._decode(genome)[1] for genome in genomes])

    def genes(self) -> list[Gene]:
        instance = self._model.instance
        operations = [(lot, step) for lot, route in steps(instance).items() for step in route]
        return [
            *(Gene(f"weight: {name}") for name in WEIGHTS),
            *(Gene("priority", lot) for lot in instance.jobs.names),
            *[Gene("a machine's affinity for a mask")] * (self._machines * self._masks),
            *(Gene("priority", *operation) for operation in operations),
            *(Gene("place in the list", *operation) for operation in operations),
            *(Gene("machine in the list", *operation, tuple(instance.machines)) for operation in operations),
            Gene("mode", choices=("dispatched", "as listed")),
        ]

    def schedule(self, genome: Genome) -> Schedule:
        return self._model.schedule(self._decode(genome)[0])

    def seeds(self) -> list[Genome]:
        usual = np.full(self.encoding.length, 0.5)
        traces = [by_rule(self._model, name)[0] for name in RULES] + by_textbook_orders(self._model)
        return [usual, *(self._listed(trace, usual) for trace in traces)]

    def encode(self, plan: Plan) -> Genome:
        return self._listed(self._model.trace(plan.schedule), np.full(self.encoding.length, 0.5))

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        data = self._data
        walker = genome.copy()
        found = [genome]
        trials = 0
        queues = queues_for(data, self._masks)
        genes = self._genes(walker)
        workspace = local_search.workspace_for(self._model, queues.per_tick)
        for stage, part in effort.stages(*self._turns):
            if stage < 2:
                walker[-1] = 0.5
            if stage == 0:
                keys = walker[: self._cuts[2]]
                best = walker.copy()
                trials += local_search.tune_weights(data, genes, queues, workspace, keys, best, part)
                walker[:] = best
            elif stage == 1:
                trials += local_search.sweep(data, genes, queues, workspace, part)
            else:
                trace = self._decode(walker)[0]
                listed = trace_for(data)
                workspace.trace.order[:] = trace.order
                workspace.trace.machine[:] = trace.machine
                trials += local_search.polish(data, workspace, listed, part)
                found.append(self._listed(listed, walker))
                walker[:] = self._listed(workspace.trace, walker)
            found.append(walker.copy())
        return Improvement(min(reversed(found), key=self.cost), trials, walker)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        """The first parent's keys for the operations up to some time, and the second's from there on."""
        child = first.copy()
        is_late = np.argsort(self._decode(first)[0].order) > rng.integers(len(self._data.lot))
        child[self._cuts[2] : -1] = np.where(np.tile(is_late, 3), second[self._cuts[2] : -1], first[self._cuts[2] : -1])
        return child

    def _genes(self, genome: Genome) -> Genes:
        weights, lots, affinity, operations, *_ = np.split(genome, self._cuts)
        return Genes(weights, lots, affinity.reshape(self._machines, self._masks), operations)

    def _decode(self, genome: Genome) -> tuple[Trace, float]:
        model = self._model
        trace = trace_for(self._data)
        if genome[-1] < _AS_LISTED:
            genes = self._genes(np.ascontiguousarray(genome))
            queues = queues_for(self._data, self._masks)
            return trace, local_search.dispatched(self._data, genes, queues, model.state(), trace, model.origin)
        rank, machine = genome[self._cuts[3] : -1].reshape(2, -1)
        trace.order[:] = in_route_order(self._data, np.argsort(rank))
        trace.machine[:] = machine * self._machines
        return trace, model.replay(trace)

    def _listed(self, trace: Trace, like: Genome) -> Genome:
        return np.concatenate(
            [like[: self._cuts[3]], keys_for(trace.order), (trace.machine + 0.5) / self._machines, [0.99]]
        )
