"""The decoder of a user's cost function."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import lru_cache
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from evo_sched.encodings.layout import Gate
from evo_sched.errors import InputError, quoted
from evo_sched.model.decoder import Decoder, Encoding, Genome, Genomes, Improvement, with_item_at_each_place
from evo_sched.model.effort import Effort
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.function import annealing
from evo_sched.runtime.jit import Floats, floats, zeros
from evo_sched.runtime.native import bind
from evo_sched.runtime.user_code import name_of

Cost = Callable[[Genome], Any]
"""Gives a number to minimise, or two or three of them."""
_STEPS_PER_MOVE, _STEPS_PER_GENE = 60, 5
_MOVES_TO_SETTLE = 300
"""Per squared gene."""


class FunctionDecoder(Decoder):
    """A Numba function is searched in compiled code, on threads. Any other goes to processes."""

    keeps_to_evaluations = True

    def __init__(self, cost: Cost, encoding: Encoding, shape: tuple[int, ...]) -> None:
        """`shape` is that of the function's values."""
        self._cost = cost
        self.encoding = encoding
        self.shape = shape
        self._weights = np.zeros(0)
        self._layout = Gate(encoding).layout
        self._adapter = _adapter_for(cost, shape, encoding.dtype) if is_jitted(cost) else None
        self.releases_gil = self._adapter is not None
        self._steps = float(_STEPS_PER_MOVE + _STEPS_PER_GENE * encoding.length)
        per_pair = 1e-9 * _MOVES_TO_SETTLE * self._steps if self.releases_gil else 1e-4
        self.settling = 0.005 + per_pair * encoding.length**2

    def evaluate(self, genomes: Genomes) -> Floats:
        costs = self._compiled_values(genomes)
        if costs is None:
            rows = [values_of(self._cost, genome) for genome in genomes]
            if any(row.shape != self.shape for row in rows):
                raise InputError(f"The function {name_of(self._cost)} must always return the same number of values.")
            costs = np.array(rows)
        return costs @ self._weights if len(self._weights) else costs

    def insertions(self, partial: Genome, item: int) -> Floats:
        """The function gets the orders as they are, short of some items."""
        return self.evaluate(with_item_at_each_place(partial, item))

    def improve(self, genome: Genome, effort: Effort) -> Improvement | None:
        if self._adapter is None or self._layout is None or (self.shape and self._weights.shape != self.shape):
            return None
        walk = annealing.walk_from(genome, self._layout, self._steps)
        moves, least = annealing.anneal(self._pricer(len(genome)), self._layout, walk, effort)
        if not least > -np.inf:
            values_of(self._cost, walk.best)
            raise InputError(f"The function {name_of(self._cost)} failed only once.\n{_shown(walk.best)}")
        return Improvement(walk.best, moves, walk.genome, least)

    def schedule(self, genome: Genome) -> Schedule:
        return [{"position": position, "gene": gene} for position, gene in enumerate(genome.tolist())]

    def plan(self, genome: Genome) -> Plan:
        return Plan(self.schedule(genome))

    def encode(self, plan: Plan) -> Genome:
        return np.array([row["gene"] for row in plan.schedule], self.encoding.dtype)

    def weighted(self, weights: Sequence[float] | Floats) -> "FunctionDecoder":
        """For a sum of its several values, or for a column of weights per sum."""
        guide = copy(self)
        guide._weights = np.array(weights, float)
        return guide

    def _pricer(self, length: int) -> annealing.Pricer:
        assert self._adapter is not None
        genome = zeros((length,), self.encoding.dtype)
        values = floats(max(self.shape, default=1))
        weights = self._weights if self._weights.shape == self.shape else np.ones(1)
        return annealing.Pricer(bind(self._adapter, genome, values), genome, values, weights)

    def _compiled_values(self, genomes: Genomes) -> Floats | None:
        """None also after a failure, which one call at a time then pins on its genome."""
        if self._adapter is None:
            return None
        pricer = self._pricer(genomes.shape[1])
        values = np.zeros((len(genomes), len(pricer.values)))
        annealing.price_rows(np.ascontiguousarray(genomes), values, pricer)
        is_sound = np.isfinite(values).all() if self.shape else (values > -np.inf).all()
        return values.reshape(len(genomes), *self.shape) if is_sound else None


def probe_for(encoding: Encoding) -> Genome:
    return encoding.sample(1, np.random.default_rng(0))[0]


def values_of(cost: Cost, genome: Genome) -> Floats:
    """One call of the function. A failure is reported with its genome."""
    name = name_of(cost)
    try:
        value = cost(genome.copy())
    except Exception as error:
        raise InputError(f"The function {name} raised {type(error).__name__}: {error}\n{_shown(genome)}") from error
    costs = np.array(value if isinstance(value, tuple | list | np.ndarray) else [value]).squeeze()
    if costs.dtype.kind not in "biuf" or not (costs > -np.inf).all() or (costs.ndim and np.isinf(costs).any()):
        mend = "Return a number. With one objective, infinity marks a genome as infeasible."
        returned = quoted(value).replace("nan", "NaN")
        raise InputError(f"The function {name} returned {returned}. {mend}\n{_shown(genome)}")
    if costs.shape not in ((), (2,), (3,)):
        raise InputError(f"The function {name} must return a number, or two or three, not {costs.shape} of them.")
    return costs.astype(float)


def _shown(genome: Genome) -> str:
    return f"The genome was {np.array2string(genome, threshold=40, separator=', ')}."


@lru_cache(maxsize=32)
def _adapter_for(cost: Cost, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Callable[..., None] | None:
    """A compiled function that writes the cost's values into an array. None if they are of a type that cannot be."""
    count = max(shape, default=1)

    def of_one(genome: Genome, values: Floats) -> None:
        try:
            values[0] = cost(genome)
        except Exception:
            values[0] = np.nan

    def of_several(genome: Genome, values: Floats) -> None:
        try:
            found = cost(genome)
            values[0] = found[0]
            values[1] = found[1]
            values[count - 1] = found[-1]
        except Exception:
            values[0] = np.nan

    try:
        return numba.njit((numba.from_dtype(dtype)[::1], numba.float64[::1]))(of_several if shape else of_one)
    except NumbaError:
        return None
