"""Permutations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evo_sched.encodings.random_keys import LENGTH, random_segments, swap_mutation, two_places
from evo_sched.model.decoder import Crossover, Encoding, Genome, Genomes, Mutation
from evo_sched.runtime.jit import Flags, Floats


class Permutation(Encoding):
    """Genomes that hold each of 0, 1, ..., length - 1 once."""

    def __init__(self, length: int) -> None:
        self.length = LENGTH.accept("length", length)

    def from_keys(self, keys: Floats) -> Genomes:
        return np.argsort(keys, axis=1, kind="stable")

    def to_keys(self, genomes: Genomes) -> Floats:
        return (inverse(genomes) + 0.5) / self.length

    def crossovers(self) -> Mapping[str, Crossover]:
        return {"order": _order, "position": _position, "pmx": _partially_mapped}

    def mutations(self) -> Mapping[str, Mutation]:
        return {"insert": insert_mutation, "swap": swap_mutation, "reverse": reverse_mutation}

    def distance(self, genome: Genome, others: Genomes) -> Floats:
        """Spearman's footrule: how far the items stand from their places in the genome."""
        moved = np.abs(inverse(genome[None])[0][others] - np.arange(self.length)).sum(axis=1)
        return moved / max(self.length**2 // 2, 1)

    def from_list(self, genes: Sequence[Any]) -> Genome:
        if sorted(genes) != list(range(self.length)):
            raise ValueError("a permutation must keep every item exactly once")
        return np.array(genes, np.int64)


def inverse(genomes: Genomes) -> Genomes:
    """The place of each item, row by row."""
    places = np.empty_like(genomes)
    np.put_along_axis(places, genomes, np.arange(genomes.shape[1]), axis=1)
    return places


def insert_mutation(genomes: Genomes, rng: np.random.Generator) -> Genomes:
    source, target = (column[:, None] for column in two_places(genomes, rng))
    places = np.arange(genomes.shape[1])
    origin = places + ((source <= places) & (places < target)) - ((target < places) & (places <= source))
    return np.take_along_axis(genomes, np.where(places == target, source, origin), axis=1)


def reverse_mutation(genomes: Genomes, rng: np.random.Generator) -> Genomes:
    low, high = np.sort(two_places(genomes, rng), axis=0)[:, :, None]
    places = np.arange(genomes.shape[1])
    origin = np.where((low <= places) & (places <= high), low + high - places, places)
    return np.take_along_axis(genomes, origin, axis=1)


def _keeping(first: Genomes, second: Genomes, kept: Flags) -> Genomes:
    """The first parent's items stay at the kept places; the others follow the second parent's order."""
    taken = np.take_along_axis(kept, np.take_along_axis(inverse(first), second, axis=1), axis=1)
    children = first.copy()
    children[~kept] = second[~taken]
    return children


def _order(first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
    """Two-point order crossover (Murata, Ishibuchi and Tanaka 1996)."""
    return _keeping(first, second, ~random_segments(first.shape, rng))


def _position(first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
    """Position-based crossover (Syswerda 1991)."""
    return _keeping(first, second, rng.random(first.shape) < 0.5)


def _partially_mapped(first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
    """PMX (Goldberg and Lingle 1985)."""
    segment = random_segments(first.shape, rng)
    place_in_first = inverse(first)
    children = np.where(segment, first, second)
    rows, places = np.nonzero(~segment)
    while len(rows):
        twins = place_in_first[rows, children[rows, places]]
        clash = segment[rows, twins]
        rows = rows[clash]
        places = places[clash]
        children[rows, places] = second[rows, twins[clash]]
    return children
