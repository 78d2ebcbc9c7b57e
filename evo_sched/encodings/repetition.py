"""Permutations with repetition (Bierwirth 1995)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evo_sched.encodings.permutation import Permutation, inverse
from evo_sched.errors import InputError
from evo_sched.model.decoder import Crossover, Genome, Genomes
from evo_sched.runtime.jit import Floats, Ints


class Repetition(Permutation):
    """Genomes that hold item i `counts[i]` times, such as a job once for each of its operations.

    Operators for plain permutations would lose and double items. They are given each occurrence as an item of its own.
    """

    def __init__(self, counts: Sequence[int] | Ints) -> None:
        listed = np.asarray(counts)
        if listed.ndim != 1 or listed.dtype.kind not in "iu" or (listed < 0).any():
            raise InputError("counts must be a list of whole numbers, 0 or more.")
        super().__init__(int(listed.sum()))
        self._kinds = len(listed)
        self._items = np.repeat(np.arange(len(listed)), listed)

    def from_keys(self, keys: Floats) -> Genomes:
        return self._items[super().from_keys(keys)]

    def to_keys(self, genomes: Genomes) -> Floats:
        return super().to_keys(_occurrences(genomes))

    def crossovers(self) -> Mapping[str, Crossover]:
        return {"job-order": self._job_order, **{k: self._lifted(v) for k, v in super().crossovers().items()}}

    def distance(self, genome: Genome, others: Genomes) -> Floats:
        return super().distance(_occurrences(genome[None])[0], _occurrences(others))

    def to_list(self, genome: Genome) -> list[Any]:
        return _occurrences(genome[None])[0].tolist()

    def from_list(self, genes: Sequence[Any]) -> Genome:
        return self._items[super().from_list(genes)]

    def _lifted(self, cross: Crossover) -> Crossover:
        return lambda first, second, rng: self._items[cross(_occurrences(first), _occurrences(second), rng)]

    def _job_order(self, first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
        """JOX (Ono, Yamamura and Kobayashi 1996): some items keep their places, the others take the mate's order."""
        moves = rng.random((len(first), self._kinds)) < 0.5
        children = first.copy()
        children[np.take_along_axis(moves, first, axis=1)] = second[np.take_along_axis(moves, second, axis=1)]
        return children


def _occurrences(genomes: Genomes) -> Genomes:
    return inverse(np.argsort(genomes, axis=1, kind="stable"))
