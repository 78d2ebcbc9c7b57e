"""The two plain genetic algorithms: no local search, one compiled call per generation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evo_sched.model.params import Params, operator, real, whole
from evo_sched.search.members import Population
from evo_sched.search.operators import CROSSOVER_HELP, MUTATION_HELP, SELECTION_HELP, toolbox_for, usual_operators
from evo_sched.search.run import Run

LARGEST_POPULATION = 10_000


def filled(run: Run, seeds: Population | None, size: int, rng: np.random.Generator) -> Population:
    """A population of the first seeds and as many random genomes as are missing."""
    if seeds is None:
        return run.evaluate(run.decoder.encoding.sample(size, rng))
    if len(seeds.costs) >= size:
        return seeds.take(np.arange(size))
    return seeds.joined(run.evaluate(run.decoder.encoding.sample(size - len(seeds.costs), rng)))


@dataclass(frozen=True)
class GaParams(Params):
    population: int = whole(100, "Genomes per generation.", 2, LARGEST_POPULATION, tune=(10, 300))
    elite: int = whole(2, "The best genomes, which survive unchanged.", 0, LARGEST_POPULATION, tune=(1, 8))
    crossover_rate: float = real(0.8, "The share of children made by crossover.", 0, 1, tune=(0.2, 1))
    mutation_rate: float = real(0.2, "The share of children that mutate.", 0, 1, tune=(0.05, 1))
    selection: Any = operator("roulette", SELECTION_HELP, tune=("roulette", "tournament"))
    crossover: Any = operator(None, CROSSOVER_HELP)
    mutation: Any = operator(None, MUTATION_HELP)


class Genetic:
    """The generational algorithm of Koh, Koo and Kim (2008). It starts from random genomes, not from the rules."""

    def __init__(self, run: Run, params: GaParams) -> None:
        self._run = run
        self._params = params
        operators = {name: getattr(params, name) for name in ("selection", "crossover", "mutation")}
        self._toolbox = toolbox_for(run.decoder.encoding, **operators)
        run.chosen_params.update(usual_operators(run.decoder.encoding))

    def first(self, rng: np.random.Generator) -> Population:
        given = self._run.evaluate(np.array(self._run.starts)) if len(self._run.starts) else None
        return filled(self._run, given, self._params.population, rng)

    def next(self, population: Population, rng: np.random.Generator) -> Population:
        params = self._params
        toolbox = self._toolbox
        elite = min(params.elite, params.population - 1)
        count = params.population - elite
        children, mates = population.genomes[toolbox.select(population, 2 * count, rng).reshape(2, count)]
        crossed = rng.random(count) < params.crossover_rate
        mutated = rng.random(count) < params.mutation_rate
        children[crossed] = toolbox.mate(children[crossed], mates[crossed], rng)
        children[mutated] = toolbox.mutate(children[mutated], rng)
        return population.best(elite).joined(self._run.evaluate(children))


@dataclass(frozen=True)
class BrkgaParams(Params):
    population: int = whole(200, "Genomes per generation.", 3, LARGEST_POPULATION, tune=(20, 500))
    elite_share: float = real(0.2, "The share that survives and parents every child.", 0, 0.9, tune=(0.05, 0.35))
    mutant_share: float = real(0.1, "The share that is replaced by random genomes.", 0, 0.9, tune=(0.01, 0.3))
    bias: float = real(0.7, "The chance that a key comes from the elite parent.", 0.5, 1, tune=(0.5, 0.95))


class BiasedRandomKeys:
    """BRKGA (Gonçalves and Resende 2011), seeded by the rules. Other encodings take part through their keys."""

    def __init__(self, run: Run, params: BrkgaParams) -> None:
        self._run = run
        self._params = params

    def first(self, rng: np.random.Generator) -> Population:
        return filled(self._run, self._run.seeds(), self._params.population, rng)

    def next(self, population: Population, rng: np.random.Generator) -> Population:
        params = self._params
        encoding = self._run.decoder.encoding
        size = len(population.costs)
        elite = min(max(round(size * params.elite_share), 1), size - 1)
        mutants = min(round(size * params.mutant_share), size - elite - 1)
        count = size - elite - mutants
        ranked = np.argsort(population.costs, kind="stable")
        keys = encoding.to_keys(population.genomes)
        favoured = ranked[rng.integers(elite, size=count)]
        other = ranked[rng.integers(elite, size, size=count)]
        # One random byte per key is a tenth of the cost of one random float.
        coins = np.frombuffer(rng.bytes(count * encoding.length), np.uint8).reshape(count, -1)
        parents = other[:, None] + (coins < round(params.bias * 256)) * (favoured - other)[:, None]
        children = keys.take(parents * encoding.length + np.arange(encoding.length))
        newcomers = np.concatenate([encoding.from_keys(children), encoding.sample(mutants, rng)])
        return population.take(ranked[:elite]).joined(self._run.evaluate(newcomers))
