"""A problem's decoder behind another encoding, and the choice of a decoder by the encoding's name."""

from abc import abstractmethod
from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from evo_sched.encodings import Permutation, RandomKeys
from evo_sched.errors import InputError, quoted
from evo_sched.model.construction import BuildBudget, Construction
from evo_sched.model.decoder import Decoder, Encoding, Gene, Genome, Genomes, Improvement, Pass, through
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Problem, Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.runtime.jit import Floats, Ints, ints, kernel
from evo_sched.runtime.primitives import argsort

RANDOM_KEYS, PERMUTATION, TWO_PART = "random-keys", "permutation", "two-part"
_NAMES = {RandomKeys: RANDOM_KEYS, Permutation: PERMUTATION}


def decoder_of(problem: Problem[Any], task: Task[Any]) -> Decoder:
    # Only a problem's own decoder keeps close to an old plan.
    named = problem.encodings if task.anchor is None else {}
    if task.encoding and task.encoding in named:
        return named[task.encoding](task)
    return in_encoding(problem.decoder(task), task.encoding, f"This {problem.name} instance", list(named))


def in_encoding(own: Decoder, wanted: str | None, subject: str, others: list[str]) -> Decoder:
    """The decoder itself, or behind random keys. The last two arguments word a refusal."""
    name = _NAMES.get(type(own.encoding))
    if wanted in (None, name):
        return own
    if wanted == RANDOM_KEYS:
        return ByKeys(own)
    offered = dict.fromkeys([*others, *filter(None, [name]), RANDOM_KEYS])
    raise InputError(f"{subject} has no encoding {quoted(wanted)}. Choose from: {', '.join(offered)}.")


class Recoded(Decoder):
    """Translates genomes for a base decoder, whose rules and local search then serve this encoding too."""

    def __init__(self, base: Decoder, encoding: Encoding) -> None:
        self.base = base
        self.encoding = encoding
        for name in ("unit", "settling", "concluding", "keeps_to_evaluations", "releases_gil", "chosen_params"):
            setattr(self, name, getattr(base, name))
        self.constructions = {name: self._translated(each) for name, each in base.constructions.items()}

    @abstractmethod
    def outward(self, genome: Genome) -> Genome:
        """From a genome of the base."""

    def translation(self) -> Pass | None:
        """The kernel that gives the base's genomes. Without one, a subclass overrides `inward`."""
        return None

    def inward(self, genomes: Genomes) -> Genomes:
        translation = self.translation()
        assert translation is not None
        return through([translation], genomes)

    def inner(self, genome: Genome) -> Genome:
        return self.inward(genome[None])[0]

    def passes(self) -> list[Pass]:
        translation = self.translation()
        pricing = self.base.passes()
        return [translation, *pricing] if translation and pricing else []

    def evaluate(self, genomes: Genomes) -> Floats:
        return self.base.evaluate(self.inward(genomes))

    def value(self, cost: float) -> float:
        return self.base.value(cost)

    def schedule(self, genome: Genome) -> Schedule:
        return self.base.schedule(self.inner(genome))

    def outcomes(self, genome: Genome) -> list[Schedule]:
        return self.base.outcomes(self.inner(genome))

    def excess(self, genome: Genome) -> float:
        return self.base.excess(self.inner(genome))

    def plan(self, genome: Genome) -> Plan:
        return self.base.plan(self.inner(genome))

    def conclude(self, finalists: Genomes) -> Plan:
        return self.base.conclude(self.inward(finalists))

    def seeds(self) -> list[Genome]:
        return list(map(self.outward, self.base.seeds()))

    def encode(self, plan: Plan) -> Genome | None:
        genome = self.base.encode(plan)
        return None if genome is None else self.outward(genome)

    def improve(self, genome: Genome, effort: Effort) -> Improvement | None:
        found = self.base.improve(self.inner(genome), effort)
        if found is None:
            return None
        best = self.outward(found.genome)
        walker = None if found.walker is None else self.outward(found.walker)
        if self.is_faithful:
            return Improvement(best, found.evaluations, walker, found.cost)
        return Improvement(min(best, genome, key=self.cost), found.evaluations, walker)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome | None:
        child = self.base.recombine(self.inner(first), self.inner(second), rng)
        return None if child is None else self.outward(child)

    def distances_among(self, genomes: Genomes) -> Callable[[int], Floats]:
        return self.base.distances_among(self.inward(genomes))

    def renewed(self, generation: int, progress: float) -> Decoder:
        base = self.base.renewed(generation, progress)
        if base is self.base:
            return self
        fresh = copy(self)
        fresh.base = base
        return fresh

    @property
    def is_faithful(self) -> bool:
        """Whether `inward` undoes `outward`."""
        return False

    def _translated(self, construction: Construction) -> Construction:
        def build(budget: BuildBudget) -> Any:
            return (None if genome is None else self.outward(genome) for genome in construction.build(budget))

        return construction._replace(build=build)


class ByKeys(Recoded):
    """Random keys for any encoding (Bean 1994). The item with the least key comes first."""

    is_faithful = True

    def __init__(self, base: Decoder) -> None:
        super().__init__(base, RandomKeys(base.encoding.length))
        self.encodes_without_loss = base.encodes_without_loss

    def outward(self, genome: Genome) -> Genome:
        return self.base.encoding.to_keys(genome[None])[0]

    def translation(self) -> Pass | None:
        is_order = type(self.base.encoding) is Permutation
        return Pass(_by_rising_keys, (ints(self.encoding.length),), self.base.encoding) if is_order else None

    def inward(self, genomes: Genomes) -> Genomes:
        return super().inward(genomes) if self.translation() else self.base.encoding.from_keys(genomes)

    def genes(self) -> list[Gene]:
        return self.base.genes()


@kernel
def _by_rising_keys(genomes: Floats, orders: Ints, spare: Ints) -> None:
    for row in range(len(genomes)):
        argsort(genomes[row], orders[row], spare)
