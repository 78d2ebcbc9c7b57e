"""A decoder for several objectives at once, and the guides through which local searches work on them."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np

from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, values_of
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.runtime.jit import Floats
from evo_sched.search.archive import non_dominated
from evo_sched.search.members import Population
from evo_sched.search.run import Run

GuideMaker = Callable[[tuple[float, ...], float | None], Decoder]
_GUIDES_KEPT = 256
_LEAST_WEIGHT = 1e-9


class FrontDecoder(Decoder):
    """Costs are rows of objective values."""

    def __init__(self, count: int, make: GuideMaker, bounded: int | None, is_soft: bool, joint: Decoder | None) -> None:
        """`bounded` is the objective that guides can hold under a bound, by a penalty if that `is_soft`.

        `joint` prices all objectives in one call.
        """
        self._make = lru_cache(maxsize=_GUIDES_KEPT)(make)
        self.bounded = bounded
        self.has_hard_bound = bounded is not None and not is_soft
        self._joint = joint
        self.parts = [self.guide(row) for row in np.eye(count).tolist()]
        first = self.parts[0]
        self.encoding = first.encoding
        self.settling = first.settling
        self.concluding = first.concluding
        self.releases_gil = first.releases_gil
        self.chosen_params = first.chosen_params

    def __getstate__(self) -> dict[str, Any]:
        """A worker process only evaluates."""
        return vars(self) | {"_make": None}

    def guide(self, weights: Sequence[float], bound: float | None = None) -> Decoder:
        """For a weighted sum, in the same encoding. The bounded objective then counts only above the bound."""
        shares = (weight / max(weights) for weight in weights)
        return self._make(tuple(share and float(f"{max(share, _LEAST_WEIGHT):.2g}") for share in shares), bound)

    def evaluate(self, genomes: Genomes) -> Floats:
        if self._joint:
            return self._joint.evaluate(genomes)
        return np.column_stack([values_of(part, part.evaluate(genomes)) for part in self.parts])

    def insertions(self, partial: Genome, item: int) -> Floats:
        return np.column_stack([values_of(part, part.insertions(partial, item)) for part in self.parts])

    def genes(self) -> list[Gene]:
        return self.parts[0].genes()

    def schedule(self, genome: Genome) -> Schedule:
        return self.parts[0].schedule(genome)

    def outcomes(self, genome: Genome) -> list[Schedule]:
        return self.parts[0].outcomes(genome)

    def plan(self, genome: Genome) -> Plan:
        return self.parts[0].plan(genome)

    def seeds(self) -> list[Genome]:
        return self.parts[0].seeds()

    def encode(self, plan: Plan) -> Genome | None:
        return self.parts[0].encode(plan)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome | None:
        return self.parts[0].recombine(first, second, rng)

    def renewed(self, generation: int, progress: float) -> Decoder:
        parts = [part.renewed(generation, progress) for part in self.parts]
        if parts == self.parts:
            return self
        fresh = copy(self)
        fresh._make = self._make
        fresh.parts = parts
        return fresh


def final_front(run: Run) -> Population:
    """By rising costs."""
    assert run.front is not None
    return run.front.take(non_dominated(run.front.costs))
