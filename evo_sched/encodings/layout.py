"""The built-in encodings as arrays, through which compiled code can check a genome and change it."""

from typing import Any, NamedTuple

import numpy as np

from evo_sched.encodings.choices import Choices
from evo_sched.encodings.mixed import Mixed
from evo_sched.encodings.permutation import Permutation
from evo_sched.encodings.random_keys import RandomKeys
from evo_sched.encodings.repetition import Repetition
from evo_sched.encodings.two_part import TwoPart
from evo_sched.errors import InputError, quoted
from evo_sched.model.decoder import Encoding, Genome, Genomes
from evo_sched.runtime.jit import Ints, ints, kernel, routine
from evo_sched.runtime.primitives import fill

KEYS, ORDER, CHOICES = range(3)
SOUND = -1
_KINDS = {RandomKeys: KEYS, Permutation: ORDER, Repetition: ORDER, Choices: CHOICES}
_RULES = {
    KEYS: "a key must be at least 0 and below 1",
    ORDER: "an order holds each of its items once",
    CHOICES: "a choice must be a whole number from 0 to below its count of alternatives",
}


class Layout(NamedTuple):
    """A genome is a row of segments."""

    kind: Ints
    start: Ints
    """By segment, and the genome's length after the last."""
    limit: Ints
    """By gene. In an order, these are its items. A choice stays below its limit."""
    spare: Ints
    """Work space, by item."""


def layout_of(encoding: Encoding) -> Layout | None:
    """None for an encoding of the user's own, even a subclass, which may have further rules."""
    parts = _flattened(encoding)
    if any(type(part) not in _KINDS for part in parts):
        return None
    limits = [part.counts if isinstance(part, Choices) else _items_of(part) for part in parts]
    limit = np.concatenate(limits)
    kinds = np.array([_KINDS[type(part)] for part in parts])
    items = max((int(own.max()) for own, kind in zip(limits, kinds, strict=True) if kind == ORDER), default=0)
    return Layout(kinds, np.cumsum([0, *map(len, limits)]), limit, ints(items + 1))


def _flattened(encoding: Encoding) -> list[Encoding]:
    if isinstance(encoding, Mixed) and type(encoding) in (Mixed, TwoPart):
        return [leaf for part in encoding.parts for leaf in _flattened(part)]
    return [encoding]


def _items_of(encoding: Encoding) -> Ints:
    return encoding.from_keys(np.zeros((1, encoding.length)))[0].astype(np.int64)


@routine
def first_fault(genome: Genome, layout: Layout) -> int:
    """The first position whose gene breaks the encoding, or SOUND."""
    left = layout.spare
    for segment, kind in enumerate(layout.kind):
        first, end = layout.start[segment], layout.start[segment + 1]
        if kind == ORDER:
            fill(left, 0)
            for position in range(first, end):
                left[layout.limit[position]] += 1
        for position in range(first, end):
            gene = genome[position]
            limit = 1 if kind == KEYS else len(left) if kind == ORDER else layout.limit[position]
            if not 0 <= gene < limit or (kind != KEYS and gene != int(gene)):
                return position
            if kind == ORDER:
                left[int(gene)] -= 1
                if left[int(gene)] < 0:
                    return position
    return SOUND


@kernel
def _first_faulty_row(genomes: Genomes, layout: Layout) -> tuple[int, int]:
    for row in range(len(genomes)):
        position = first_fault(genomes[row], layout)
        if position != SOUND:
            return row, position
    return SOUND, SOUND


class Gate:
    """Lets only genomes of an encoding pass, since kernels trust theirs."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self.layout = layout_of(encoding)
        self._repeats_items = any(isinstance(part, Repetition) for part in _flattened(encoding))

    def population(self, given: Any) -> Genomes:
        """A row per genome, in the encoding's own type. Raises InputError with the first fault."""
        length = self._encoding.length
        try:
            genomes = np.asarray(given)
        except ValueError:
            raise InputError(f"The genomes differ in length. Each must have {length} genes.") from None
        genomes = genomes.reshape(0, length) if genomes.shape == (0,) else genomes
        if genomes.dtype.kind not in "biuf":
            raise InputError(f"A genome is a row of numbers, not {quoted(given)}.")
        if genomes.ndim != 2 or genomes.shape[1] != length:
            raise InputError(f"A genome must have {length} genes, but these have the shape {genomes.shape}.")
        genomes = np.require(genomes, np.float64 if genomes.dtype.kind == "f" else np.int64, ("C", "W"))
        if self.layout is None:
            self._try_each(genomes)
        else:
            self._scan(genomes, self.layout._replace(spare=self.layout.spare.copy()))
        return genomes.astype(self._encoding.dtype, copy=False)

    def genome(self, given: Any) -> Genome:
        return self.population([given])[0]

    def _scan(self, genomes: Genomes, layout: Layout) -> None:
        row, position = _first_faulty_row(genomes, layout)
        if row != SOUND:
            rule = _RULES[int(layout.kind[np.searchsorted(layout.start, position, "right") - 1])]
            rule = rule.replace("once", "a fixed number of times") if self._repeats_items else rule
            raise InputError(f"Genome {row} has {genomes[row, position]} at position {position}, but {rule}.")

    def _try_each(self, genomes: Genomes) -> None:
        for row, genome in enumerate(genomes):
            try:
                if not np.array_equal(self._encoding.from_list(self._encoding.to_list(genome)), genome):
                    raise ValueError("it changes on its way through the encoding")
            except (ValueError, TypeError, IndexError) as error:
                raise InputError(f"Genome {row} is not of this encoding: {error}.") from None
