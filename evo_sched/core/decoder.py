"""The two protocols between a problem and the search: encodings and decoders."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.core.construction import Construction
from evo_sched.core.jit import Floats, inline
from evo_sched.core.primitives import StopFlag, Stream, stopped, uniform
from evo_sched.core.schedule import Plan, Schedule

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

    def sample(self, count: int, rng: np.random.Generator) -> Genomes:
        return self.from_keys(rng.random((count, self.length)))

    def to_list(self, genome: Genome) -> list[Any]:
        """The genome as DEAP's operators get it. A list, because they swap slices, which in an array are views."""
        return genome.tolist()

    def from_list(self, genes: Sequence[Any]) -> Genome:
        """The inverse of `to_list`. Raises ValueError, with the reason, if an operator has made something else."""
        return np.array(genes)


class Effort(NamedTuple):
    """What one call of a local search may spend."""

    steps: float
    """Elementary steps of about a nanosecond. Work is counted, not timed, so that a seed fixes the result."""
    cooled_from: float
    cooled_to: float
    """The part of an annealing run that this call covers, where 0 is its hot start and 1 its frozen end."""
    target: float
    """A cost that cannot be beaten."""
    rng: Stream
    stop: StopFlag

    def stages(self, *turns: float) -> list[tuple[int, "Effort"]]:
        """For a search that changes its method at these points of the cooling: each stage's number and own effort."""
        begin = min(self.cooled_from, 0.999)
        end, parts = max(self.cooled_to, begin + 1e-9), []
        for stage, (low, high) in enumerate(pairwise((0.0, *turns, 1.0))):
            first, last = max(begin, low), min(end, high)
            if first < last:
                steps, since, until = self.steps * (last - first) / (end - begin), first - low, last - low
                part = self._replace(steps=steps, cooled_from=since / (high - low), cooled_to=until / (high - low))
                parts.append((stage, part))
        return parts


@inline
def goes_on(effort: Effort, spent: float, best: float) -> bool:
    return spent < effort.steps and best > effort.target and not stopped(effort.stop)


@inline
def temperature(effort: Effort, spent: float, hot: float, cold: float) -> float:
    """Geometric cooling."""
    cooled = effort.cooled_from + (effort.cooled_to - effort.cooled_from) * spent / effort.steps
    return hot * (cold / max(hot, 1e-300)) ** cooled


@inline
def allowance(rng: Stream, heat: float) -> float:
    """The Metropolis rule, drawn before a move is evaluated: how much worse the move may be."""
    return -heat * math.log(1.0 - uniform(rng))


class Improvement(NamedTuple):
    """What a local search returns."""

    genome: Genome
    """The best genome seen, never worse than the one given."""
    evaluations: int
    walker: Genome | None = None
    """Where the search stands, if it should go on from there rather than from its best."""


class Decoder(ABC):
    """Joins an instance and an objective to an encoding. Every method may be called from several threads at once."""

    encoding: Encoding
    unit: Fraction = Fraction(1)
    """The objective's value per unit of cost."""
    settling: float = 0.01
    """About how many seconds one local search needs to get all that it can from a new genome."""
    concluding: float = 0.0
    """About how many seconds `conclude` takes, which are set aside for it."""
    constructions: Mapping[str, Construction] = {}
    """Those of the problem's that fit the instance and the objective. The default search begins with the first."""
    releases_gil: bool = True
    """Whether threads can share the work. If not, it goes to processes, and the decoder must be picklable."""

    @abstractmethod
    def evaluate(self, genomes: Genomes) -> Floats:
        """The cost of each row."""

    @abstractmethod
    def schedule(self, genome: Genome) -> Schedule: ...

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
