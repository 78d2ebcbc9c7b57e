"""The two protocols between a problem and the search: encodings and decoders."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.model.construction import Construction
from evo_sched.model.effort import Effort
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.runtime.jit import Floats

Genome = NDArray[Any]
Genomes = NDArray[Any]
"""A population: one genome per row."""
Crossover = Callable[[Genomes, Genomes, np.random.Generator], Genomes]
Mutation = Callable[[Genomes, np.random.Generator], Genomes]
LEAST_SETTLING = 0.002
"""Seconds. A shorter local search would be mostly the cost of calling it."""


class Encoding(ABC):
    """A space of genomes with its operators. Operators take whole populations and never change their input."""

    length: int

    @abstractmethod
    def from_keys(self, keys: Floats) -> Genomes:
        """The genomes that rows of `length` numbers in [0, 1) stand for."""

    @abstractmethod
    def to_keys(self, genomes: Genomes) -> Floats:
        """The inverse of `from_keys`."""

    @abstractmethod
    def crossovers(self) -> Mapping[str, Crossover]:
        """Operators that give one child per pair of rows, the default first."""

    @abstractmethod
    def mutations(self) -> Mapping[str, Mutation]:
        """Operators that make one small change in every row, the default first."""

    @abstractmethod
    def distance(self, genome: Genome, others: Genomes) -> Floats:
        """How far each row is from the genome, from 0 (equal) to 1."""

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        """Of its genomes."""
        return self.sample(1, np.random.default_rng(0)).dtype

    def sample(self, count: int, rng: np.random.Generator) -> Genomes:
        return self.from_keys(rng.random((count, self.length)))

    def to_list(self, genome: Genome) -> list[Any]:
        """The genome as DEAP's operators get it. A list, because they swap slices, which in an array are views."""
        return genome.tolist()

    def from_list(self, genes: Sequence[Any]) -> Genome:
        """The inverse of `to_list`. Raises ValueError, with the reason, if an operator has made something else."""
        return np.array(genes)


class Improvement(NamedTuple):
    """What a local search returns."""

    genome: Genome
    """The best genome seen, never worse than the one given."""
    evaluations: int
    walker: Genome | None = None
    """Where the search stands, if it should go on from there rather than from its best."""
    cost: float | None = None
    """That of the best genome, if it is known."""


class Gene(NamedTuple):
    """What a position or an item of a genome stands for."""

    kind: str
    job: str | None = None
    step: int | None = None
    choices: tuple[str, ...] | None = None


class Pass(NamedTuple):
    """A kernel over a population with its work space, called as `kernel(genomes, results, *work)`."""

    kernel: Callable[..., None]
    work: tuple[Any, ...]
    gives: Encoding | None = None
    """The results are genomes of this encoding, or else costs."""

    def results_for(self, count: int) -> NDArray[Any]:
        return np.zeros(count) if self.gives is None else np.zeros((count, self.gives.length), self.gives.dtype)


def through(passes: Sequence[Pass], genomes: Genomes) -> NDArray[Any]:
    """The results of the last pass."""
    rows = np.ascontiguousarray(genomes)
    for each in passes:
        results = each.results_for(len(rows))
        each.kernel(rows, results, *each.work)
        rows = results
    return rows


class Decoder(ABC):
    """Joins an instance and an objective to an encoding. Every method may be called from several threads at once."""

    encoding: Encoding
    unit: Fraction = Fraction(1)
    """The objective's value per unit of cost."""
    settling: float = 0.01
    """Its convergence time: about how many seconds one local search takes to stop improving a new genome."""
    concluding: float = 0.0
    """The seconds to reserve for `conclude`, the final selection and evaluation after the search."""
    constructions: Mapping[str, Construction] = {}
    """Those of the problem's that fit the instance and the objective. The default search begins with the first."""
    encodes_without_loss: bool = False
    """Whether `encode` never costs more than its plan. A search that ends above its warm start then gives a warning."""
    keeps_to_evaluations: bool = False
    """Whether `improve` heeds `Effort.evaluations`. If not, the generic local search serves under such a budget."""
    improves_in_one_go: bool = False
    """Whether `improve` is a user's function that ends by itself, whatever steps it is given."""
    chosen_params: Mapping[str, Any] = {}
    """Its values for the parameters that were left to it."""
    releases_gil: bool = True
    """Whether threads can share the work. If not, it goes to processes, and the decoder must be picklable."""

    @abstractmethod
    def evaluate(self, genomes: Genomes) -> Floats:
        """The cost of each row."""

    @abstractmethod
    def schedule(self, genome: Genome) -> Schedule: ...

    def passes(self) -> list[Pass]:
        """`evaluate` in compiled code alone, if it can be had so, with a work space of its own."""
        return []

    def genes(self) -> list[Gene]:
        return [Gene("gene")] * self.encoding.length

    def insertions(self, partial: Genome, item: int) -> Floats:
        """The cost with the item at each place of a permutation that lacks some. Here, those follow at the end."""
        orders = with_item_at_each_place(partial, item)
        missing = np.setdiff1d(np.arange(self.encoding.length), orders[0])
        return self.evaluate(np.hstack([orders, np.tile(missing, (len(orders), 1))]))

    def outcomes(self, genome: Genome) -> list[Schedule]:
        """What an objective of the user's own is priced on: the schedule, or a few scenarios."""
        return [self.schedule(genome)]

    def excess(self, genome: Genome) -> float:
        """What such an objective must pay on top, where a genome can break a limit."""
        return 0.0

    def seeds(self) -> list[Genome]:
        """Genomes at least as good as the problem's rules."""
        return []

    def encode(self, plan: Plan) -> Genome | None:
        """A genome close to a feasible plan, for a warm start."""
        return None

    def improve(self, genome: Genome, effort: Effort) -> Improvement | None:
        """Local search. None leaves the work to the generic one, which only mutates and evaluates."""
        return None

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome | None:
        """A child for the memetic search. None leaves the work to the encoding's operators."""
        return None

    def distances_among(self, genomes: Genomes) -> Callable[[int], Floats]:
        """A function from a row to how unlike each row's schedule is to its own, from 0 to 1."""
        return lambda row: self.encoding.distance(genomes[row], genomes)

    def renewed(self, generation: int, progress: float) -> "Decoder":
        """Where costs are estimates from a random sample: a decoder with this generation's own sample."""
        return self

    def conclude(self, finalists: Genomes) -> Plan:
        """The plan that a search ends with, from its last genomes, the best first."""
        return self.plan(finalists[0])

    def cost(self, genome: Genome) -> float:
        return float(self.evaluate(genome[None])[0])

    def value(self, cost: float) -> float:
        return cost * self.unit.numerator / self.unit.denominator

    def plan(self, genome: Genome) -> Plan:
        return Plan(self.schedule(genome), self.value(self.cost(genome)))


def with_item_at_each_place(partial: Genome, item: int) -> Genomes:
    """Row k has the item at place k."""
    places = np.arange(len(partial) + 1)
    orders = np.append(partial, item)[places - (places > places[:, None])]
    orders[places, places] = item
    return orders


def values_of(decoder: Decoder, costs: Any) -> Floats:
    """`Decoder.value` for an array."""
    return np.asarray(decoder.value(costs))
