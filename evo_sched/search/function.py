"""The decoder behind `evolve`: a user's cost function of a genome."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from evo_sched.errors import InputError, quoted
from evo_sched.model.decoder import Decoder, Encoding, Genome, Genomes
from evo_sched.model.schedule import Schedule
from evo_sched.runtime.jit import Floats

Cost = Callable[[Genome], Any]
"""Gives a number to minimise, or two or three of them."""


class FunctionDecoder(Decoder):
    """A Numba function runs over whole populations in compiled code, on threads. Any other goes to processes."""

    def __init__(self, cost: Cost, encoding: Encoding, first: Genome) -> None:
        self._cost = cost
        self.encoding = encoding
        self._weights = np.zeros(0)
        self._name = getattr(cost, "__name__", type(cost).__name__)
        self.shape = self._one(first).shape
        if self.shape not in ((), (2,), (3,)):
            raise InputError(
                f"The function {self._name} must return a number, or two or three, not {self.shape} of them."
            )
        self._compiled = _over_rows(cost) if is_jitted(cost) and not self.shape else None
        self.releases_gil = self._compiled is not None
        self.settling = 0.005 + (1e-5 if self.releases_gil else 1e-4) * encoding.length**2

    def evaluate(self, genomes: Genomes) -> Floats:
        costs = self._compiled_costs(genomes)
        if costs is None:
            rows = [self._one(genome) for genome in genomes]
            if any(row.shape != self.shape for row in rows):
                raise InputError(f"The function {self._name} must always return the same number of values.")
            costs = np.array(rows)
        return costs @ self._weights if len(self._weights) else costs

    def schedule(self, genome: Genome) -> Schedule:
        raise InputError("A cost function gives no schedule.")

    def weighted(self, weights: Sequence[float]) -> "FunctionDecoder":
        guide = copy(self)
        guide._weights = np.array(weights)
        return guide

    def _compiled_costs(self, genomes: Genomes) -> Floats | None:
        """None also after a failure, which one call at a time then pins on its genome."""
        try:
            costs = self._compiled(genomes.copy()) if self._compiled else None
        except Exception:
            return None
        return costs if costs is not None and (costs > -np.inf).all() else None

    def _one(self, genome: Genome) -> Floats:
        try:
            value = self._cost(genome.copy())
        except Exception as error:
            raise InputError(
                f"The function {self._name} raised {type(error).__name__}: {error}\n{_shown(genome)}"
            ) from error
        costs = np.array(value if isinstance(value, tuple | list | np.ndarray) else [value]).squeeze()
        if costs.dtype.kind not in "biuf" or not (costs > -np.inf).all() or (costs.ndim and np.isinf(costs).any()):
            mend = "Return a number. With one objective, infinity marks a genome as infeasible."
            raise InputError(
                f"The function {self._name} returned {quoted(value).replace('nan', 'NaN')}. {mend}\n{_shown(genome)}"
            )
        return costs.astype(float)


def _shown(genome: Genome) -> str:
    return f"The genome was {np.array2string(genome, threshold=40, separator=', ')}."


def _over_rows(cost: Cost) -> Callable[[Genomes], Floats]:
    def costs(genomes: Genomes) -> Floats:
        found = np.empty(len(genomes))
        for row in range(len(genomes)):
            found[row] = cost(genomes[row])
        return found

    return numba.njit(nogil=True)(costs)
