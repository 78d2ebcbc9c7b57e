"""One search from start to end: its generations, its best genome, its history and the reasons to stop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from deap import tools

from evo_sched.model.decoder import Decoder, Genome, Genomes
from evo_sched.model.result import Callback, Progress
from evo_sched.runtime.jit import Floats
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.search.members import Fitness, Member, Population, same_genome

# Nothing looks at the clock during a block of evaluations.
_BLOCK_SECONDS = 0.1


class Strategy(Protocol):
    """A search method. All that it carries from one generation to the next is the population and `Run.notes`."""

    def first(self, rng: np.random.Generator) -> Population: ...

    def next(self, population: Population, rng: np.random.Generator) -> Population: ...


@dataclass
class Run:
    decoder: Decoder
    clock: Timer
    workers: Workers
    seed: int = 0
    generations: int | None = None
    stagnation: int | None = None
    bound: Fraction | None = None
    starts: Sequence[Genome] = ()
    """Genomes of the caller's that the search starts from, beside the decoder's seeds."""
    callback: Callback | None = None
    keep: Callable[["Run"], None] | None = None
    """Called whenever the state is fit to be saved."""

    population: Population | None = None
    generation: int = 0
    improved_in: int = 0
    evaluations: int = 0
    notes: dict[str, float] = field(default_factory=dict)
    hall: Any = field(default_factory=lambda: tools.HallOfFame(1, similar=same_genome))
    logbook: Any = field(default_factory=tools.Logbook)
    _own_seeds: list[Genome] | None = None
    _seconds_each: float = _BLOCK_SECONDS

    @property
    def counted(self) -> bool:
        """Whether work is measured out in steps, which a seed repeats, rather than in seconds."""
        return self.generations is not None

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        if self.generations is not None:
            return self.generation / (self.generations + 1)
        return self.clock.progress

    @property
    def target(self) -> float:
        """The cost at which the bound is met."""
        return -math.inf if self.bound is None else float(self.bound / self.decoder.unit)

    @property
    def best(self) -> Genome:
        return self.hall[0].genome

    @property
    def best_cost(self) -> float:
        return self.hall[0].fitness.values[0] if self.hall else math.inf

    @property
    def improvements(self) -> list[Progress]:
        return [Progress(**line) for line in self.logbook]

    def evolve(self, strategy: Strategy) -> None:
        """Run generations until there is a reason to stop. Each has its own generator, so a run can be resumed."""
        try:
            if self.population is None:
                self._close_generation(strategy.first(self._rng()))
            while self.population is not None and not self._finished():
                self.generation += 1
                self._close_generation(strategy.next(self._renewed(self.population), self._rng()))
        except KeyboardInterrupt:
            # Ctrl-C also reaches worker processes and the compiler, which poll no flag.
            if not self.hall:
                raise
            self.clock.halt("interrupt")

    def evaluate(self, genomes: Genomes) -> Population:
        """Price the genomes. Those that a stop leaves no time for are dropped, but never the first."""
        parts: list[Floats] = []
        done = 0
        while done < len(genomes) and not (done and self.clock.reason):
            room = max(int(_BLOCK_SECONDS / self._seconds_each), 1) * (self.workers.count if self.evaluations else 1)
            parts.append(self._evaluate_block(genomes[done : done + room]))
            done += len(parts[-1])
        population = Population(genomes[:done], np.concatenate(parts))
        self.offer(population)
        return population

    def seeds(self) -> Population | None:
        """The genomes to start from, best first, without twins. All are priced, whatever the clock says."""
        if self._own_seeds is None:
            self._own_seeds = self.decoder.seeds()
        genomes = [*self.starts, *self._own_seeds]
        if not genomes:
            return None
        distinct = np.array(list({genome.tobytes(): genome for genome in genomes}.values()))
        first = self._evaluate_block(distinct[:1])
        rest = [self._evaluate_block(distinct[1:])] if len(distinct) > 1 else []
        seeds = Population(distinct, np.concatenate([first, *rest]))
        self.offer(seeds)
        return seeds if seeds.costs.ndim > 1 else seeds.best(len(distinct))

    def forgo_seeds(self) -> None:
        """Start from the caller's genomes alone."""
        self._own_seeds = []

    def offer(self, population: Population) -> None:
        """Remember the best genome, by the first objective if there are several."""
        costs = population.costs.reshape(len(population.costs), -1)[:, 0]
        row = int(costs.argmin())
        if costs[row] < self.best_cost or not self.hall:
            self.hall.update([Member(row, population.genomes[row], Fitness((float(costs[row]),)))])
            self.improved_in = self.generation
            self.logbook.record(**self._standing()._asdict())
            if self.best_cost <= self.target and not self.counted:
                self.clock.halt("bound")

    def pulse(self) -> None:
        """Save and report. A long generation calls this on its way."""
        if self.keep and self.hall and not (self.counted and self.clock.reason):
            self.keep(self)
        if self.callback and self.callback(self._standing()) is True:
            self.clock.halt("callback")

    def finalists(self) -> Genomes:
        """The best genome, then the last population by merit."""
        if self.population is None:
            return self.best[None]
        return np.concatenate([self.best[None], self.population.best(len(self.population.costs)).genomes])

    def _evaluate_block(self, genomes: Genomes) -> Floats:
        began = self.clock.elapsed
        expected = self._seconds_each * len(genomes)
        shares = min(self.workers.count if self.workers.pays(expected) else 1, len(genomes))
        tasks = [(share,) for share in np.array_split(genomes, shares)] if shares > 1 else [(genomes,)]
        costs = np.concatenate(self.workers.map(self.decoder.evaluate, tasks, expected))
        self._seconds_each = max((self.clock.elapsed - began) * shares / len(genomes), 1e-9)
        self.evaluations += len(genomes)
        return costs

    def _renewed(self, population: Population) -> Population:
        decoder = self.decoder.renewed(self.generation, self.progress)
        if decoder is self.decoder:
            return population
        self.decoder = decoder
        self.hall.clear()
        priced = self.evaluate(population.genomes)
        return priced if len(priced.costs) == len(population.costs) else population

    def _close_generation(self, population: Population) -> None:
        self.population = population
        self.pulse()

    def _finished(self) -> bool:
        if self.best_cost <= self.target:
            self.clock.reason = None if self.clock.reason == "time" else self.clock.reason
            self.clock.halt("bound")
        elif self.generations is not None and self.generation >= self.generations:
            self.clock.halt("generations")
        elif self.stagnation and self.generation - self.improved_in >= self.stagnation:
            self.clock.halt("stagnation")
        elif self.clock.remaining <= 0:
            self.clock.halt("time")
        return self.clock.reason is not None

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.generation])

    def _standing(self) -> Progress:
        value = self.decoder.value(self.best_cost)
        bound = None if self.bound is None else float(self.bound)
        return Progress(self.generation, round(self.clock.elapsed, 4), self.evaluations, value, bound)
