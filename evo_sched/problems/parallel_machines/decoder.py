"""A permutation of the jobs, cut into one list per machine."""

import numpy as np

from evo_sched.encodings import Permutation
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement, Pass, through, with_item_at_each_place
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.parallel_machines import rules
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.model import model_of
from evo_sched.problems.parallel_machines.policy import LEAST_KEY, Weights, following, plain_policy
from evo_sched.problems.parallel_machines.policy_decoder import PolicyDecoder
from evo_sched.problems.parallel_machines.sequences import placements, price_orders, refresh_all, sequences_of
from evo_sched.problems.parallel_machines.sequencing import Placements, Sequencer, spliced
from evo_sched.problems.parallel_machines.simulator import log_of
from evo_sched.problems.parallel_machines.steady import SteadyDecoder
from evo_sched.problems.shared.recoding import Recoded
from evo_sched.runtime.jit import Floats

_ANY_SCENARIO = np.zeros(1, np.uint64)


def decoder_for(task: Task[ParallelInstance]) -> Decoder:
    if task.anchor is not None:
        return SteadyDecoder(task, task.anchor)
    return PolicyDecoder(task) if task.instance.rework else ListDecoder(task)


def lists_decoder_for(task: Task[ParallelInstance]) -> Decoder:
    return ListsUnderRework(task) if task.instance.rework else ListDecoder(task)


class ListDecoder(Decoder):
    encodes_without_loss = True
    keeps_to_evaluations = True

    def __init__(self, task: Task[ParallelInstance]) -> None:
        self._model = model_of(task.instance)
        self._sequencer = Sequencer(self._model, task.objective)
        self._jobs, self._machines = len(task.instance.time), len(task.instance.machines)
        self.encoding = Permutation(self._jobs + self._machines - 1)
        self.unit = self._sequencer.unit
        self.settling = self._sequencer.settling

    def evaluate(self, genomes: Genomes) -> Floats:
        return through(self.passes(), genomes)

    def passes(self) -> list[Pass]:
        return [Pass(price_orders, (self._sequencer.costing,))]

    def genes(self) -> list[Gene]:
        jobs = self._model.instance.jobs.names
        return [Gene("job", name) for name in jobs] + [Gene("next machine")] * (self._machines - 1)

    def insertions(self, partial: Genome, item: int) -> Floats:
        return self.evaluate(with_item_at_each_place(partial, item))

    def schedule(self, genome: Genome) -> Schedule:
        data = self._model.data
        return self._model.schedule(log_of(data, following(data, *self.placements(genome)), _ANY_SCENARIO))

    def seeds(self) -> list[Genome]:
        longest_first = plain_policy(self._model.data, LEAST_KEY, -self._model.data.time, Weights())
        policies = [
            *(rule(self._model) for rule in rules.RULES.values()),
            longest_first,
            *self._sequencer.textbook_policies(),
        ]
        return [self.genome(self._sequencer.played_by(policy, _ANY_SCENARIO)) for policy in policies]

    def encode(self, plan: Plan) -> Genome:
        return self.genome(self._model.placements(plan.schedule))

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        best, last, moves = self._sequencer.anneal(self.placements(genome), effort)
        return Improvement(self.genome(best), moves, self.genome(last))

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        return self.genome(spliced(self.placements(first), self.placements(second), rng))

    def placements(self, genome: Genome) -> Placements:
        is_job = genome < self._jobs
        machine = np.zeros(self._jobs, np.int64)
        machine[genome[is_job]] = np.cumsum(~is_job)[is_job]
        sequences = sequences_of(genome[is_job], machine, self._machines)
        refresh_all(self._sequencer.costing, sequences)
        return placements(sequences)

    def genome(self, placed: Placements) -> Genome:
        cuts = np.arange(1, self._machines)
        return np.lexsort((np.append(placed[0], np.full(len(cuts), -1.0)), np.append(placed[1], cuts)))


class ListsUnderRework(Recoded):
    """The same lists as a policy: each job is meant for its machine, and a failed one is placed by EDDR."""

    base: PolicyDecoder

    def __init__(self, task: Task[ParallelInstance]) -> None:
        self._lists = ListDecoder(task)
        super().__init__(PolicyDecoder(task), self._lists.encoding)

    def outward(self, genome: Genome) -> Genome:
        return self._lists.genome(self.base.placements(genome))

    def inward(self, genomes: Genomes) -> Genomes:
        return np.array([self.base.listed(self._lists.placements(genome)) for genome in genomes])

    def genes(self) -> list[Gene]:
        return self._lists.genes()
