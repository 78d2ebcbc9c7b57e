"""The textbook's two-part genome, in front of the decoder that suits the shop."""

import numpy as np

from evo_sched.encodings.two_part import TwoPart
from evo_sched.model.decoder import Decoder, Gene, Genome, Pass
from evo_sched.model.problem import Task
from evo_sched.problems.job_shop.decoder import OrderDecoder, is_plain
from evo_sched.problems.job_shop.genomes import Items
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.list_decoder import PlantDecoder
from evo_sched.problems.job_shop.model import ProblemData, model_of
from evo_sched.problems.job_shop.plant.genomes import JOINS, Genes
from evo_sched.problems.job_shop.timelines.decoder import TimelineDecoder, TwoPartOnTimelines, needs_timelines
from evo_sched.problems.shared.recoding import Recoded
from evo_sched.runtime.jit import Floats, Ints, ints, kernel
from evo_sched.runtime.primitives import copy, fill


def two_part_decoder_for(task: Task[ShopInstance]) -> Decoder:
    if needs_timelines(task):
        return TwoPartOnTimelines(TimelineDecoder(task))
    return TwoPartDecoder(task.instance, OrderDecoder(task) if is_plain(task) else PlantDecoder(task))


class TwoPartDecoder(Recoded):
    """An assembly waits for its parts wherever it stands, and neighbours in the sequence share a batch if they can."""

    base: OrderDecoder | PlantDecoder

    def __init__(self, instance: ShopInstance, base: OrderDecoder | PlantDecoder) -> None:
        self._model = model_of(instance)
        self._data = data = self._model.data
        super().__init__(base, TwoPart(np.diff(data.first_operation), np.diff(data.first_option)))
        self.encodes_without_loss = isinstance(base, OrderDecoder) or not len(base.keys.batchable)

    def outward(self, genome: Genome) -> Genome:
        if isinstance(self.base, OrderDecoder):
            table = self.base.timetable(genome)
            order, option = table.order, table.option
        else:
            listing = self.base.listing(genome)
            order, option = listing.order, listing.slots["option"]
        return np.concatenate([self._data.job[order], option - self._data.first_option[:-1]])

    def translation(self) -> Pass:
        data = self._data
        if isinstance(self.base, OrderDecoder):
            return Pass(_as_items, (data, self.base.items), self.base.encoding)
        return Pass(_as_keys, (data, self.base.keys, ints(len(data.release))), self.base.encoding)

    def genes(self) -> list[Gene]:
        model = self._model
        operations = range(len(model.operations))
        return [
            *(model.gene("sequence", operation) for operation in operations),
            *(model.gene("machine", operation, model.choices(operation)) for operation in operations),
        ]


@kernel
def _as_items(genomes: Ints, results: Ints, data: ProblemData, items: Items) -> None:
    """The item of each chosen option changes places with its operation's first."""
    count = len(data.job)
    for row in range(len(genomes)):
        copy(genomes[row, :count], results[row])
        tail = results[row, count:]
        for item in range(len(tail)):
            tail[item] = len(data.release) + item
        first = 0
        while first < len(tail):
            operation = items.operation[first]
            chosen = first + genomes[row, count + operation]
            tail[first], tail[chosen] = tail[chosen], tail[first]
            first += data.first_option[operation + 1] - data.first_option[operation]


@kernel
def _as_keys(genomes: Ints, results: Floats, data: ProblemData, genes: Genes, upcoming: Ints) -> None:
    count = len(data.job)
    for row in range(len(genomes)):
        keys = results[row]
        copy(data.first_operation[:-1], upcoming)
        for place, job in enumerate(genomes[row, :count]):
            keys[upcoming[job]] = (place + 0.5) / count
            upcoming[job] += 1
        for gene, operation in enumerate(genes.flexible):
            choices = data.first_option[operation + 1] - data.first_option[operation]
            keys[count + gene] = 0.5 + (genomes[row, count + operation] + 0.5) / choices / 2
        fill(keys[count + len(genes.flexible) :], JOINS)
