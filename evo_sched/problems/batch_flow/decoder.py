"""One random key per job, decoded by first fit and Johnson's rule."""

import numpy as np

from evo_sched.encodings import RandomKeys
from evo_sched.model.decoder import Decoder, Genome, Genomes, Improvement
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.batch_flow import local_search, rules
from evo_sched.problems.batch_flow.instance import BatchInstance
from evo_sched.problems.batch_flow.model import Model, batches_for, makespans
from evo_sched.problems.batch_flow.packing_bounds import martello_toth
from evo_sched.problems.batch_flow.repacking import pool_for
from evo_sched.runtime.jit import Floats, ints

_HOT = 0.05
"""Of a mean batch time. A move changes a batch's length by little, and a further batch is never worth it."""
_LEAST_SETTLING, _SETTLING = 0.005, 8e-7
"""Seconds, and seconds per squared job."""
_WHOLE_FAMILY = 0.3
"""A cut may fall so far outside the keys, so that many families come whole from one parent."""


class FirstFitDecoder(Decoder):
    encodes_without_loss = True

    def __init__(self, task: Task[BatchInstance]) -> None:
        self.model = Model(task.instance)
        self._data = data = self.model.data
        self.encoding = RandomKeys(len(data.size))
        self.unit = self.model.unit * task.objective.terms["makespan"]
        self.settling = _LEAST_SETTLING + _SETTLING * len(data.size) ** 2
        families = np.split(data.size, data.family_start[1:-1])
        self._fewest = np.array([martello_toth(sizes, data.capacity) for sizes in families])

    def evaluate(self, genomes: Genomes) -> Floats:
        costs = np.zeros(len(genomes))
        makespans(self._data, np.ascontiguousarray(genomes), False, batches_for(self._data), costs)
        return costs

    def schedule(self, genome: Genome) -> Schedule:
        return self.model.plan(self.model.first_fit(genome)).schedule

    def seeds(self) -> list[Genome]:
        return [self.model.keys(rules.batches_by(rule, self.model)) for rule in rules.RULES]

    def encode(self, plan: Plan) -> Genome:
        slots = {row["job"]: (row["start"], row["end"]) for row in plan.schedule if row["step"] == 1}
        facts = [(family, *slots[name]) for family, name in zip(self._data.family, self.model.names, strict=True)]
        return self.model.keys(np.unique(facts, axis=0, return_inverse=True)[1].ravel())

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        data = self._data
        batches = batches_for(data)
        kept = ints(2, len(genome))
        batches.of_job[:] = self.model.first_fit(genome)
        hot = _HOT * float(data.batch_time.mean())
        evaluations = local_search.improve(data, batches, self._fewest, pool_for(data), kept, effort, hot)
        return Improvement(self.model.keys(kept[0]), evaluations, self.model.keys(batches.of_job))

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        """In each family: the first parent's early batches, then the other jobs as the second parent groups them."""
        cuts = rng.uniform(-_WHOLE_FAMILY, 1 + _WHOLE_FAMILY, len(self._fewest)).clip(0.0, 1.0)[self._data.family]
        return np.where(first >= cuts, first, second * cuts)
