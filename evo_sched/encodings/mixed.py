"""Several encodings side by side in one genome."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.decoder import Crossover, Encoding, Genome, Genomes, Mutation
from evo_sched.runtime.jit import Floats


class Mixed(Encoding):
    """Genomes that are one of each part, end to end. They are floats if any part's are; `split` takes them apart.

    An operator's name is that of a part's operator. In a crossover, the parts without that name use their default.
    """

    def __init__(self, *parts: Encoding) -> None:
        if not parts or not all(isinstance(part, Encoding) for part in parts):
            raise InputError("Mixed joins encodings, as in Mixed(Permutation(10), RandomKeys(3)).")
        self.parts = parts
        self.length = sum(part.length for part in parts)
        ends = np.cumsum([part.length for part in parts]).tolist()
        self.spans = [slice(end - part.length, end) for part, end in zip(parts, ends, strict=True)]

    def split(self, genomes: Genomes) -> list[Genomes]:
        """Of one genome or of a population: each part's genes, in that part's own type."""
        pairs = zip(self.parts, self.spans, strict=True)
        return [np.asarray(genomes)[..., span].astype(part.dtype) for part, span in pairs]

    def from_keys(self, keys: Floats) -> Genomes:
        return np.hstack([part.from_keys(keys[:, span]) for part, span in zip(self.parts, self.spans, strict=True)])

    def to_keys(self, genomes: Genomes) -> Floats:
        return np.hstack([part.to_keys(own) for part, own in zip(self.parts, self.split(genomes), strict=True)])

    def crossovers(self) -> Mapping[str, Crossover]:
        return {name: partial(self._cross, name) for part in self.parts for name in part.crossovers()}

    def mutations(self) -> Mapping[str, Mutation]:
        names = (name for part in self.parts for name in part.mutations())
        return {"any-part": partial(self._mutate, None)} | {name: partial(self._mutate, name) for name in names}

    def distance(self, genome: Genome, others: Genomes) -> Floats:
        triples = zip(self.parts, self.split(genome), self.split(others), strict=True)
        return np.mean([part.distance(own, theirs) for part, own, theirs in triples], axis=0)

    def to_list(self, genome: Genome) -> list[Any]:
        return [gene for part, own in zip(self.parts, self.split(genome), strict=True) for gene in part.to_list(own)]

    def from_list(self, genes: Sequence[Any]) -> Genome:
        if len(genes) != self.length:
            raise ValueError(f"a genome must stay {self.length} genes long")
        return np.concatenate([part.from_list(genes[span]) for part, span in zip(self.parts, self.spans, strict=True)])

    def _cross(self, name: str, first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
        triples = zip(self.parts, self.split(first), self.split(second), strict=True)
        return np.hstack([_named(part.crossovers(), name)(one, other, rng) for part, one, other in triples])

    def _mutate(self, name: str | None, genomes: Genomes, rng: np.random.Generator) -> Genomes:
        """Each row changes in one of the parts that have the operator."""
        numbers = [number for number, part in enumerate(self.parts) if name is None or name in part.mutations()]
        drawn = rng.choice(numbers, len(genomes))
        pieces = self.split(genomes)
        for number in numbers:
            mutate = _named(self.parts[number].mutations(), name)
            pieces[number][drawn == number] = mutate(pieces[number][drawn == number], rng)
        return np.hstack(pieces)


def _named(operators: Mapping[str, Any], name: str | None) -> Any:
    return operators.get(name or "") or next(iter(operators.values()))
