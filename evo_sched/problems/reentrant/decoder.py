"""Random keys for the dispatcher, or for a fixed list, which is how a rule's or a planner's schedule gets in."""

import numpy as np

from evo_sched.core.decoder import Decoder, Effort, Genome, Genomes, Improvement
from evo_sched.core.jit import Floats
from evo_sched.core.problem import Task
from evo_sched.core.schedule import Plan, Schedule
from evo_sched.encodings.random_keys import RandomKeys, keys_for
from evo_sched.problems.reentrant import local_search
from evo_sched.problems.reentrant.dispatching import WEIGHTS, Genes, board_for
from evo_sched.problems.reentrant.fab import Line, Trace, in_route_order, trace_for
from evo_sched.problems.reentrant.instance import FabInstance
from evo_sched.problems.reentrant.listing import RULES
from evo_sched.problems.reentrant.rules import by_rule
from evo_sched.problems.reentrant.steady import SteadyDecoder

_AS_LISTED = 0.98


def decoder_for(task: Task[FabInstance]) -> Decoder:
    return MaskDecoder(task) if task.anchor is None else SteadyDecoder(task, task.anchor)


class MaskDecoder(Decoder):
    """Keys: weights, lots, affinities and operations for the dispatcher; ranks and machines of a list; which counts."""

    def __init__(self, task: Task[FabInstance]) -> None:
        self._line, self._clock = Line(task.instance, task.objective), task.clock
        self._fab, self.unit, state = self._line.fab, self._line.unit, self._line.state()
        self._machines, self._masks, count = len(state.free), len(state.where), len(self._fab.lot)
        self._cuts = np.cumsum(
            [len(WEIGHTS), len(self._fab.release), self._machines * self._masks, count, count, count]
        )
        self.encoding = RandomKeys(int(self._cuts[-1]) + 1)
        self.settling = 0.01 + 3e-7 * count**2
        # A list is priced to its end, so polishing pays only where that is near.
        self._turns = 0.45, 1 - min(max(60 / count, 0.02), 0.7)

    def evaluate(self, genomes: Genomes) -> Floats:
        return np.array([self._decode(genome)[1] for genome in genomes])

    def schedule(self, genome: Genome) -> Schedule:
        return self._line.schedule(self._decode(genome)[0])

    def seeds(self) -> list[Genome]:
        usual = np.full(self.encoding.length, 0.5)
        return [usual, *(self._listed(by_rule(self._line, name)[0], usual) for name in RULES)]

    def encode(self, plan: Plan) -> Genome:
        return self._listed(self._line.trace(plan.schedule), np.full(self.encoding.length, 0.5))

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        fab, walker, found, trials = self._fab, genome.copy(), [genome], 0
        board, genes = board_for(fab, self._masks), self._genes(walker)
        desk = local_search.desk_for(self._line, board.per_tick)
        for stage, part in effort.stages(*self._turns):
            if stage < 2:
                walker[-1] = 0.5
            if stage == 0:
                keys, best = walker[: self._cuts[2]], walker.copy()
                trials += local_search.tune_weights(fab, genes, board, desk, keys, best, part)
                walker[:] = best
            elif stage == 1:
                trials += local_search.sweep(fab, genes, board, desk, part)
            else:
                trace, listed = self._decode(walker)[0], trace_for(fab)
                desk.trace.order[:], desk.trace.machine[:] = trace.order, trace.machine
                trials += local_search.polish(fab, desk, listed, part)
                found.append(self._listed(listed, walker))
                walker[:] = self._listed(desk.trace, walker)
            found.append(walker.copy())
        return Improvement(min(reversed(found), key=self.cost), trials, walker)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        """The first parent's keys for the operations up to some time, and the second's from there on."""
        child, is_late = first.copy(), np.argsort(self._decode(first)[0].order) > rng.integers(len(self._fab.lot))
        child[self._cuts[2] : -1] = np.where(np.tile(is_late, 3), second[self._cuts[2] : -1], first[self._cuts[2] : -1])
        return child

    def _genes(self, genome: Genome) -> Genes:
        weights, lots, affinity, operations, *_ = np.split(genome, self._cuts)
        return Genes(weights, lots, affinity.reshape(self._machines, self._masks), operations)

    def _decode(self, genome: Genome) -> tuple[Trace, float]:
        line, trace = self._line, trace_for(self._fab)
        if genome[-1] < _AS_LISTED:
            genes, board = self._genes(np.ascontiguousarray(genome)), board_for(self._fab, self._masks)
            return trace, local_search.dispatched(self._fab, genes, board, line.state(), trace, line.origin)
        rank, machine = genome[self._cuts[3] : -1].reshape(2, -1)
        trace.order[:], trace.machine[:] = in_route_order(self._fab, np.argsort(rank)), machine * self._machines
        return trace, line.replay(trace)

    def _listed(self, trace: Trace, like: Genome) -> Genome:
        return np.concatenate(
            [like[: self._cuts[3]], keys_for(trace.order), (trace.machine + 0.5) / self._machines, [0.99]]
        )
