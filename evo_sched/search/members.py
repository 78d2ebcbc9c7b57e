"""A population as a matrix of genomes, and wrappers through which DEAP's selections see its rows."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from deap import base

from evo_sched.model.decoder import Genome, Genomes
from evo_sched.runtime.jit import Floats, Ints


class Population(NamedTuple):
    genomes: Genomes
    costs: Floats
    """One cost per genome, or one row of costs where there are several objectives."""

    def take(self, rows: Ints | list[int]) -> "Population":
        return Population(self.genomes[rows], self.costs[rows])

    def joined(self, other: "Population") -> "Population":
        return Population(np.concatenate([self.genomes, other.genomes]), np.concatenate([self.costs, other.costs]))

    def best(self, count: int) -> "Population":
        return self.take(np.argsort(self.costs, kind="stable")[:count])


class Fitness(base.Fitness):  # type: ignore[misc]
    """DEAP's fitness with weights per object. The classes of `deap.creator` are global, and runs would share them."""

    weights: tuple[float, ...] = (-1.0,)

    def __init__(self, values: tuple[float, ...] = (), weights: tuple[float, ...] = (-1.0,)) -> None:
        self.weights = weights
        super().__init__(values)

    def __deepcopy__(self, memo: Any) -> "Fitness":
        return Fitness(self.values, self.weights)


class Member:
    """One row of a population. It reads like its genome, for selections that look at the genes."""

    __slots__ = ("fitness", "genome", "row")

    def __init__(self, row: int, genome: Genome, fitness: Fitness) -> None:
        self.row = row
        self.genome = genome
        self.fitness = fitness

    def __len__(self) -> int:
        return len(self.genome)

    def __getitem__(self, place: Any) -> Any:
        return self.genome[place]


def members(population: Population, sign: float = -1.0) -> list[Member]:
    costs = population.costs.reshape(len(population.costs), -1)
    weights = _weights(sign, costs.shape[1])
    rows = enumerate(zip(population.genomes, costs.tolist(), strict=True))
    return [Member(row, genome, Fitness(tuple(values), weights)) for row, (genome, values) in rows]


def same_genome(first: Member, second: Member) -> bool:
    return np.array_equal(first.genome, second.genome)


@cache
def _weights(sign: float, count: int) -> tuple[float, ...]:
    return (sign,) * count
