"""Random keys (Bean 1994)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evo_sched.model.decoder import Crossover, Encoding, Genome, Genomes, Mutation
from evo_sched.model.params import Spec
from evo_sched.runtime.jit import Flags, Floats, Ints

LAST_KEY = float(np.nextafter(1.0, 0.0))
LENGTH = Spec(int, 1, "Genes in a genome.", 1, 10**7)


class RandomKeys(Encoding):
    """Genomes of `length` numbers in [0, 1). Any mix of two genomes is a genome again."""

    def __init__(self, length: int) -> None:
        self.length = LENGTH.accept("length", length)

    def from_keys(self, keys: Floats) -> Genomes:
        return keys

    def to_keys(self, genomes: Genomes) -> Floats:
        return genomes

    def crossovers(self) -> Mapping[str, Crossover]:
        return {
            "uniform": uniform_crossover,
            "one-point": one_point_crossover,
            "two-point": two_point_crossover,
            "blend": _blend,
        }

    def mutations(self) -> Mapping[str, Mutation]:
        return {"reset": _reset, "gaussian": _gaussian, "swap": swap_mutation}

    def distance(self, genome: Genome, others: Genomes) -> Floats:
        return np.abs(others - genome).mean(axis=1)

    def from_list(self, genes: Sequence[Any]) -> Genome:
        keys = np.array(genes, np.float64)
        if keys.shape != (self.length,) or np.isnan(keys).any():
            raise ValueError(f"random keys must stay {self.length} numbers")
        return np.clip(keys, 0.0, LAST_KEY)


def keys_for(order: Ints) -> Floats:
    """Evenly spaced keys that rise along `order`."""
    keys = np.empty(len(order))
    keys[order] = (np.arange(len(order)) + 0.5) / len(order)
    return keys


def random_segments(shape: tuple[int, ...], rng: np.random.Generator) -> Flags:
    """One run of neighbouring genes per row."""
    ends = np.sort(rng.integers(shape[1], size=(shape[0], 2)), axis=1)
    places = np.arange(shape[1])
    return (ends[:, :1] <= places) & (places <= ends[:, 1:])


def two_places(genomes: Genomes, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Two genes per row, different wherever a row has two."""
    count, length = genomes.shape
    first = np.asarray(rng.integers(length, size=count))
    return first, (first + 1 + rng.integers(max(length - 1, 1), size=count)) % length


def uniform_crossover(first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
    return np.where(rng.integers(2, size=first.shape, dtype=np.bool_), first, second)


def swap_mutation(genomes: Genomes, rng: np.random.Generator) -> Genomes:
    rows = np.arange(len(genomes))
    here, there = two_places(genomes, rng)
    mutants = genomes.copy()
    mutants[rows, here] = genomes[rows, there]
    mutants[rows, there] = genomes[rows, here]
    return mutants


def one_point_crossover(first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
    cuts = 1 + rng.integers(max(first.shape[1] - 1, 1), size=(len(first), 1))
    return np.where(np.arange(first.shape[1]) < cuts, first, second)


def two_point_crossover(first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
    return np.where(random_segments(first.shape, rng), second, first)


def _blend(first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
    """BLX-0.25 (Eshelman and Schaffer 1993)."""
    return np.clip(first + rng.uniform(-0.25, 1.25, first.shape) * (second - first), 0.0, LAST_KEY)


def _reset(genomes: Genomes, rng: np.random.Generator) -> Genomes:
    count, length = genomes.shape
    mutants = genomes.copy()
    mutants[np.arange(count), rng.integers(length, size=count)] = rng.random(count)
    return mutants


def _gaussian(genomes: Genomes, rng: np.random.Generator) -> Genomes:
    count, length = genomes.shape
    mutants = genomes.copy()
    mutants[np.arange(count), rng.integers(length, size=count)] += rng.normal(0.0, 0.15, count)
    return np.clip(mutants, 0.0, LAST_KEY)
