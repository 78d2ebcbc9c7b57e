"""DEAP's operators, and users' own of the same shape, made safe for population matrices."""

import inspect
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from deap import tools

from evo_sched.errors import InputError
from evo_sched.model.decoder import Crossover, Encoding, Genome, Genomes, Mutation
from evo_sched.runtime.jit import Floats, Ints
from evo_sched.search.members import Population, members

Operator = Callable[..., Any]

_PREFIXES = {"selection": "sel", "crossover": "cx", "mutation": "mut"}
# These spin a wheel on raw fitness values: they ignore the weight's sign, and return nothing if all values are 0.
_WHEELS = (tools.selRoulette, tools.selStochasticUniversalSampling)
_USUAL_ARGUMENTS = {
    "tournsize": 2,
    "fitness_size": 2,
    "parsimony_size": 1.0,
    "fitness_first": True,
    "epsilon": 0.0,
    "alpha": 0.25,
    "eta": 20.0,
    "low": 0.0,
    "up": 1.0,
    "mu": 0.0,
    "sigma": 0.15,
}
_GLOBAL_RANDOM = threading.RLock()


def named(kind: str) -> dict[str, Operator]:
    return {name: getattr(tools, name) for name in dir(tools) if _is_operator(name, _PREFIXES[kind])}


def _is_operator(name: str, prefix: str) -> bool:
    return name.startswith(prefix) and name[len(prefix) :][:1].isupper()


def margins(costs: Floats) -> Floats:
    """The worst cost minus each one's own, or all ones where that would leave no share at all."""
    usable = np.isfinite(costs)
    shares = np.where(usable, costs[usable].max(initial=-np.inf) - np.where(usable, costs, 0.0), 0.0)
    return shares if shares.any() else np.ones(len(costs))


@contextmanager
def borrowed_random(rng: np.random.Generator) -> Iterator[None]:
    """Seed the global generators that DEAP draws from, one thread at a time, and hand them back as they were."""
    with _GLOBAL_RANDOM:
        states = random.getstate(), np.random.get_state()
        seed = int(rng.integers(1 << 32))
        random.seed(seed)
        np.random.seed(seed)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])


def selection(operator: Operator, encoding: Encoding) -> Callable[[Population, int, np.random.Generator], Ints]:
    choose = _completed(operator, 2, {})

    def select(population: Population, count: int, rng: np.random.Generator) -> Ints:
        if getattr(operator, "func", operator) in _WHEELS:
            crowd = members(population._replace(costs=margins(population.costs)), sign=1.0)
        else:
            crowd = members(population)
        with _guarded(operator, "selection", rng):
            rows = [member.row for member in choose(crowd, count)]
            if not rows:
                raise ValueError("it chose nobody")
        # Some selections return at most the population, and in the order of merit.
        return rng.permutation(np.resize(rows, count))

    return select


def crossover(operator: Operator, encoding: Encoding) -> Crossover:
    cross = _completed(operator, 2, {"indpb": 0.5})

    def child(first: Genome, second: Genome) -> Genome:
        return encoding.from_list(cross(encoding.to_list(first), encoding.to_list(second))[0])

    def mate(firsts: Genomes, seconds: Genomes, rng: np.random.Generator) -> Genomes:
        with _guarded(operator, "crossover", rng):
            return np.array(list(map(child, firsts, seconds)), firsts.dtype).reshape(firsts.shape)

    return mate


def mutation(operator: Operator, encoding: Encoding) -> Mutation:
    if getattr(operator, "func", operator) in (tools.mutFlipBit, tools.mutUniformInt):
        raise InputError(f"The mutation {_name(operator)} writes whole numbers, which suits neither keys nor orders.")
    change = _completed(operator, 1, {"indpb": min(2 / encoding.length, 0.5)})

    def mutate(genomes: Genomes, rng: np.random.Generator) -> Genomes:
        with _guarded(operator, "mutation", rng):
            mutants = [encoding.from_list(change(encoding.to_list(genome))[0]) for genome in genomes]
            return np.array(mutants, genomes.dtype).reshape(genomes.shape)

    return mutate


def _completed(operator: Operator, given: int, usual: dict[str, float]) -> Operator:
    """The operator with usual values for the arguments that DEAP leaves to a toolbox."""
    values = {**_USUAL_ARGUMENTS, **usual}
    rest = list(inspect.signature(operator).parameters.values())[given:]
    return partial(operator, **{p.name: values[p.name] for p in rest if p.default is p.empty and p.name in values})


@contextmanager
def _guarded(operator: Operator, kind: str, rng: np.random.Generator) -> Iterator[None]:
    try:
        with borrowed_random(rng):
            yield
    except Exception as error:
        reason = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise InputError(f"The {kind} {_name(operator)} does not work on these genomes: {reason}.") from error


def _name(operator: Operator) -> str:
    return getattr(getattr(operator, "func", operator), "__name__", type(operator).__name__)
