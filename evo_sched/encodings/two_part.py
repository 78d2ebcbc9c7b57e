"""The two-part genome of the flexible job shop."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from evo_sched.encodings.choices import Choices
from evo_sched.encodings.mixed import Mixed
from evo_sched.encodings.random_keys import uniform_crossover
from evo_sched.encodings.repetition import Repetition
from evo_sched.model.decoder import Crossover, Genomes
from evo_sched.runtime.jit import Flags, Ints

_Subsets = Callable[[int, np.random.Generator], Flags]


class TwoPart(Mixed):
    """A sequence in which each job stands once per operation, then a choice of machine for each operation."""

    def __init__(self, steps: Ints, choices: Ints) -> None:
        super().__init__(Repetition(steps), Choices(choices))
        self._jobs = len(steps)

    def crossovers(self) -> Mapping[str, Crossover]:
        """`pox` and `jox` cross the machines uniformly too. `uniform` leaves the sequence to the first parent."""
        return {
            "pox": partial(self._keeping_jobs, self._proper_subsets),
            "jox": partial(self._keeping_jobs, self._any_subsets),
            "uniform": partial(self._keeping_jobs, self._all_jobs),
        }

    def _keeping_jobs(self, draw: _Subsets, first: Genomes, second: Genomes, rng: np.random.Generator) -> Genomes:
        """Some jobs keep their places in the first parent, and the others fill the gaps in the second's order."""
        sequence, machines = self.split(first)
        mates_sequence, mates_machines = self.split(second)
        moves = ~draw(len(first), rng)
        moving = mates_sequence[np.take_along_axis(moves, mates_sequence, axis=1)]
        sequence[np.take_along_axis(moves, sequence, axis=1)] = moving
        return np.hstack([sequence, uniform_crossover(machines, mates_machines, rng)])

    def _proper_subsets(self, count: int, rng: np.random.Generator) -> Flags:
        """POX splits the jobs into two sets of any size, neither of them empty."""
        sizes = rng.integers(1, max(self._jobs, 2), size=(count, 1))
        return rng.random((count, self._jobs)).argsort(axis=1) < sizes

    def _any_subsets(self, count: int, rng: np.random.Generator) -> Flags:
        """JOX tosses a coin for each job."""
        return rng.random((count, self._jobs)) < 0.5

    def _all_jobs(self, count: int, rng: np.random.Generator) -> Flags:
        return np.ones((count, self._jobs), bool)
