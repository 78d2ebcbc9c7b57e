"""One random key per job, decoded by first fit and Johnson's rule."""

import numpy as np

from evo_sched.core.decoder import Decoder, Effort, Genome, Genomes, Improvement
from evo_sched.core.jit import Floats, ints
from evo_sched.core.problem import Task
from evo_sched.core.schedule import Plan, Schedule
from evo_sched.encodings import RandomKeys
from evo_sched.problems.batch_flow import local_search, rules
from evo_sched.problems.batch_flow.batching import Batching, batches_for, makespans
from evo_sched.problems.batch_flow.instance import BatchInstance
from evo_sched.problems.batch_flow.packing_bounds import martello_toth
from evo_sched.problems.batch_flow.repacking import pool_for


class FirstFitDecoder(Decoder):
    def __init__(self, task: Task[BatchInstance]) -> None:
        self.batching = Batching(task.instance)
        self._oven = oven = self.batching.oven
        self.encoding = RandomKeys(len(oven.size))
        self.unit = self.batching.unit * task.objective.terms["makespan"]
        self.settling = 0.005 + 8e-7 * len(oven.size) ** 2
        families = np.split(oven.size, oven.family_start[1:-1])
        self._fewest = np.array([martello_toth(sizes, oven.capacity) for sizes in families])

    def evaluate(self, genomes: Genomes) -> Floats:
        costs = np.zeros(len(genomes))
        makespans(self._oven, np.ascontiguousarray(genomes), False, batches_for(self._oven), costs)
        return costs

    def schedule(self, genome: Genome) -> Schedule:
        return self.batching.plan(self.batching.first_fit(genome)).schedule

    def seeds(self) -> list[Genome]:
        return [self.batching.keys(rules.batches_by(rule, self.batching)) for rule in rules.RULES]

    def encode(self, plan: Plan) -> Genome:
        slots = {row["job"]: (row["start"], row["end"]) for row in plan.schedule if row["step"] == 1}
        facts = [(family, *slots[name]) for family, name in zip(self._oven.family, self.batching.names, strict=True)]
        return self.batching.keys(np.unique(facts, axis=0, return_inverse=True)[1].ravel())

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        oven = self._oven
        batches, kept = batches_for(oven), ints(2, len(genome))
        batches.of_job[:] = self.batching.first_fit(genome)
        hot = 0.05 * float(oven.batch_time.mean())
        evaluations = local_search.improve(oven, batches, self._fewest, pool_for(oven), kept, effort, hot)
        return Improvement(self.batching.keys(kept[0]), evaluations, self.batching.keys(batches.of_job))

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        """In each family: the first parent's early batches, then the other jobs as the second parent groups them."""
        cuts = rng.uniform(-0.3, 1.3, len(self._fewest)).clip(0.0, 1.0)[self._oven.family]
        return np.where(first >= cuts, first, second * cuts)
