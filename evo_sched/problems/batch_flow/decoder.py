"""One random key per job, or an order of the jobs, decoded by first fit and Johnson's rule."""

import numpy as np

from evo_sched.encodings import Permutation, RandomKeys
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement, Pass, through, with_item_at_each_place
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.batch_flow import local_search, rules
from evo_sched.problems.batch_flow.instance import BatchInstance
from evo_sched.problems.batch_flow.model import Model, batches_for, makespans
from evo_sched.problems.batch_flow.packing_bounds import martello_toth
from evo_sched.problems.batch_flow.repacking import pool_for
from evo_sched.problems.shared.recoding import Recoded
from evo_sched.runtime.jit import Floats, Ints, ints, kernel

_HOT = 0.05
"""Of a mean batch time. A move changes a batch's length by little, and a further batch is never worth it."""
_LEAST_SETTLING, _SETTLING = 0.005, 8e-7
"""Seconds, and seconds per squared job."""
_WHOLE_FAMILY = 0.3
"""A cut may fall so far outside the keys, so that many families come whole from one parent."""


class FirstFitDecoder(Decoder):
    encodes_without_loss = True
    keeps_to_evaluations = True

    def __init__(self, task: Task[BatchInstance]) -> None:
        self.model = Model(task.instance)
        self._data = data = self.model.data
        self.encoding = RandomKeys(len(data.size))
        self.unit = self.model.unit * task.objective.terms["makespan"]
        self.settling = _LEAST_SETTLING + _SETTLING * len(data.size) ** 2
        families = np.split(data.size, data.family_start[1:-1])
        self._fewest = np.array([martello_toth(sizes, data.capacity) for sizes in families])

    def evaluate(self, genomes: Genomes) -> Floats:
        return through(self.passes(), genomes)

    def passes(self) -> list[Pass]:
        return [Pass(makespans, (self._data, False, batches_for(self._data)))]

    def genes(self) -> list[Gene]:
        return [Gene("priority", name) for name in self.model.names]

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


class OrderDecoder(Recoded):
    """The order in which first fit takes the jobs."""

    encodes_without_loss = True

    def __init__(self, task: Task[BatchInstance]) -> None:
        base = FirstFitDecoder(task)
        super().__init__(base, Permutation(base.encoding.length))
        self._model = base.model

    def outward(self, genome: Genome) -> Genome:
        return np.argsort(-genome, kind="stable")

    def translation(self) -> Pass:
        return Pass(_falling_keys, (), self.base.encoding)

    def genes(self) -> list[Gene]:
        return [Gene("job", name) for name in self._model.names]

    def insertions(self, partial: Genome, item: int) -> Floats:
        jobs = np.sort(np.append(partial, item))
        data = self._model.data.of_jobs(jobs)
        keys = Pass(_falling_keys, (), RandomKeys(len(jobs)))
        orders = np.searchsorted(jobs, with_item_at_each_place(partial, item))
        return through([keys, Pass(makespans, (data, False, batches_for(data)))], orders)


@kernel
def _falling_keys(orders: Ints, keys: Floats) -> None:
    count = orders.shape[1]
    for row in range(len(orders)):
        for place in range(count):
            keys[row, orders[row, place]] = 1.0 - (place + 0.5) / count
