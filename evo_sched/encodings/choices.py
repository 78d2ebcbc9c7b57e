"""Genomes in which every gene picks one of its alternatives."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evo_sched.encodings.random_keys import LENGTH, one_point_crossover, two_point_crossover, uniform_crossover
from evo_sched.errors import InputError
from evo_sched.model.decoder import Crossover, Encoding, Genome, Genomes, Mutation
from evo_sched.runtime.jit import Floats, Ints


class Choices(Encoding):
    """Genomes whose gene i is a whole number from 0 to `counts[i]` - 1, such as a machine for each operation."""

    def __init__(self, counts: Sequence[int] | Ints) -> None:
        listed = np.asarray(counts)
        if listed.ndim != 1 or listed.dtype.kind not in "iu" or (listed < 1).any():
            raise InputError("counts must be a list of whole numbers, 1 or more.")
        self.length = LENGTH.accept("length", len(listed))
        self.counts = listed.astype(np.int64)

    def from_keys(self, keys: Floats) -> Genomes:
        return np.minimum((keys * self.counts).astype(np.int64), self.counts - 1)

    def to_keys(self, genomes: Genomes) -> Floats:
        return (genomes + 0.5) / self.counts

    def crossovers(self) -> Mapping[str, Crossover]:
        return {"uniform": uniform_crossover, "one-point": one_point_crossover, "two-point": two_point_crossover}

    def mutations(self) -> Mapping[str, Mutation]:
        return {"reassign": self._reassign}

    def distance(self, genome: Genome, others: Genomes) -> Floats:
        return (others != genome).mean(axis=1)

    def from_list(self, genes: Sequence[Any]) -> Genome:
        genome = np.array(genes)
        if genome.shape != (self.length,) or not ((genome >= 0) & (genome < self.counts) & (genome % 1 == 0)).all():
            raise ValueError("each gene must stay a whole number below its count of alternatives")
        return genome.astype(np.int64)

    def _reassign(self, genomes: Genomes, rng: np.random.Generator) -> Genomes:
        """One gene that has alternatives takes another."""
        mutants = genomes.copy()
        flexible = np.flatnonzero(self.counts > 1)
        if len(flexible):
            rows = np.arange(len(genomes))
            genes = rng.choice(flexible, len(genomes))
            mutants[rows, genes] = (genomes[rows, genes] + rng.integers(1, self.counts[genes])) % self.counts[genes]
        return mutants
