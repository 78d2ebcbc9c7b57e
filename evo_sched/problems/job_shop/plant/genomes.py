"""Random keys to lists and back."""

from typing import NamedTuple

import numpy as np

from evo_sched.encodings.random_keys import keys_for
from evo_sched.model.decoder import Genome, Pass
from evo_sched.problems.job_shop.model import linked
from evo_sched.problems.job_shop.plant.model import SOONEST, ActivityList, PlantData, PlantModel
from evo_sched.problems.job_shop.plant.timing import cost_of, time_all
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel
from evo_sched.runtime.primitives import sort_by_unit_keys

JOINS, LEADS = 0.75, 0.25


class Genes(NamedTuple):
    """A genome has a key for every operation's place, and for some also one for the pair and one for the batch.

    A pair's key below one half leaves the operation to the pair on which it ends first. From one half on, a batch's key
    lets it join the operation before it.
    """

    flexible: Ints
    batchable: Ints
    by_depth: Ints
    """The operations, each after all that it waits for."""

    @classmethod
    def of(cls, model: PlantModel) -> "Genes":
        operations = model.plant.operations
        flexible = np.flatnonzero(operations["end_option"] - operations["first_option"] > 1)
        return cls(flexible, np.flatnonzero(operations["can_batch"]), np.argsort(model.depth))

    @property
    def length(self) -> int:
        return sum(map(len, self))


def genome_of(plant: PlantData, genes: Genes, listing: ActivityList) -> Genome:
    """For a listing's decisions."""
    flexible = plant.operations[genes.flexible]
    choice = listing.choice[genes.flexible]
    share = (choice - flexible["first_option"] + 0.5) / (flexible["end_option"] - flexible["first_option"])
    joins = np.zeros(len(listing.order), bool)
    numbers = listing.batch[listing.order]
    joins[listing.order[1:]] = numbers[1:] == numbers[:-1]
    pairs = np.where(choice < 0, 0.25, 0.5 + share / 2)
    batches = np.where(joins[genes.batchable], JOINS, LEADS)
    return np.concatenate([keys_for(listing.order), pairs, batches])


class Overrun(NamedTuple):
    """A schedule that runs past the horizon costs `least`, and `rate` for each tick, in place of its objective."""

    least: float
    rate: float


def pricing(
    plant: PlantData, objective: ObjectiveWeights, genes: Genes, overrun: Overrun, listing: ActivityList
) -> Pass:
    """It leaves the listing as the last row, timed."""
    count = len(listing.order)
    return Pass(_price_rows, (plant, objective, genes, overrun, listing, floats(count), ints(2, count)))


@inline
def _order(plant: PlantData, genes: Genes, keys: Floats, listing: ActivityList, ranks: Floats, spare: Ints) -> None:
    """A job's keys go to its steps in rising order, and an assembly's are raised to its parts'."""
    for operation in range(len(ranks)):
        place = operation
        while place and not plant.operations[place - 1].is_last and ranks[place - 1] > keys[operation]:
            ranks[place] = ranks[place - 1]
            place -= 1
        ranks[place] = keys[operation]
    for operation in genes.by_depth:
        for earlier in linked(plant.before, operation):
            ranks[operation] = max(ranks[operation], ranks[earlier])
    sort_by_unit_keys(genes.by_depth, ranks, listing.order, spare[0], spare[1])


@kernel
def _price_rows(
    genomes: Floats,
    costs: Floats,
    plant: PlantData,
    objective: ObjectiveWeights,
    genes: Genes,
    overrun: Overrun,
    listing: ActivityList,
    ranks: Floats,
    spare: Ints,
) -> None:
    count = len(listing.order)
    for row in range(len(genomes)):
        _order(plant, genes, genomes[row], listing, ranks, spare)
        for operation in range(count):
            listing.choice[operation] = SOONEST
            listing.batch[operation] = operation
        for gene, operation in enumerate(genes.flexible):
            facts = plant.operations[operation]
            key = genomes[row, count + gene]
            choices = facts.end_option - facts.first_option
            if key >= 0.5:
                listing.choice[operation] = facts.first_option + min(int((2 * key - 1) * choices), choices - 1)
        for gene, operation in enumerate(genes.batchable):
            if genomes[row, count + len(genes.flexible) + gene] >= 0.5:
                listing.batch[operation] = -1
        for place, operation in enumerate(listing.order):
            if listing.batch[operation] < 0:
                listing.batch[operation] = listing.batch[listing.order[place - 1]] if place else operation
        tally = time_all(plant, objective, listing, count)
        costs[row] = overrun.least + overrun.rate * tally.overrun if tally.overrun else cost_of(objective, tally)
