"""One search from start to end: its generations, its best genome, its history and the reasons to stop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from deap import tools

from evo_sched.model.construction import STEPS_PER_SECOND
from evo_sched.model.decoder import Decoder, Genome, Genomes
from evo_sched.model.result import Callback, Progress
from evo_sched.runtime.jit import Floats
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.search.archive import merged
from evo_sched.search.members import Fitness, Member, Population, same_genome

# Nothing looks at the clock during a block of evaluations.
_BLOCK_SECONDS = 0.1
COUNTED_LANES = 2
"""How many local searches run side by side where work is counted, so that the number of workers makes no difference."""
LARGEST_FRONT = 200
STEPS_EACH = "steps per evaluation"
"""The note by which a budget in evaluations counts as seconds."""


class BudgetSpent(BaseException):
    """Ends a search from wherever it stands. It is no `Exception`, which a user's algorithm might catch."""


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
    most_evaluations: int | None = None
    largest_front: int = LARGEST_FRONT
    seconds_per_member: float = 0.0
    """What to reserve for verifying each member of a front."""
    members_reserved: int = 0

    population: Population | None = None
    generation: int = 0
    improved_in: int = 0
    evaluations: int = 0
    notes: dict[str, float] = field(default_factory=dict)
    front: Population | None = None
    """With several objectives: the best of all that was priced."""
    chosen_params: dict[str, Any] = field(default_factory=dict)
    """The method's values for the parameters that were left to it."""
    hall: Any = field(default_factory=lambda: tools.HallOfFame(1, similar=same_genome))
    logbook: Any = field(default_factory=tools.Logbook)
    _own_seeds: list[Genome] | None = None
    _seconds_each: float = _BLOCK_SECONDS

    @property
    def counted(self) -> bool:
        """Whether work is measured out in steps, which a seed repeats, rather than in seconds."""
        return self.generations is not None or self.most_evaluations is not None

    @property
    def lanes(self) -> int:
        """How many local searches to plan for side by side."""
        return COUNTED_LANES if self.counted else self.workers.count

    @property
    def evaluations_left(self) -> float:
        return math.inf if self.most_evaluations is None else self.most_evaluations - self.evaluations

    @property
    def seconds_left(self) -> float:
        """For each lane. Under a budget in evaluations, they stand for the steps that those take."""
        if self.most_evaluations is None:
            return max(self.clock.remaining, 1e-4)
        return self.whole_seconds * max(self.evaluations_left, 1) / self.most_evaluations

    @property
    def whole_seconds(self) -> float:
        if self.most_evaluations is None:
            return self.clock.limit
        return self.most_evaluations * self.notes[STEPS_EACH] / STEPS_PER_SECOND / self.lanes

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        if not self.counted:
            return self.clock.progress
        by_generations = 0.0 if self.generations is None else self.generation / (self.generations + 1)
        return max(by_generations, self.evaluations / (self.most_evaluations or math.inf))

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
            while self.population is not None and not self.is_finished():
                self.generation += 1
                self._close_generation(strategy.next(self._renewed(self.population), self._rng()))
        except BudgetSpent:
            self.is_finished()
        except KeyboardInterrupt:
            # Ctrl-C also reaches worker processes and the compiler, which poll no flag.
            if not self.hall:
                raise
            self.clock.halt("interrupt")

    def evaluate(self, genomes: Genomes, *, whatever_the_time: bool = False) -> Population:
        """Price the genomes. Those that a stop or the budget leaves no room for are dropped, but never the first."""
        genomes = self.affordable(genomes)
        parts: list[Floats] = []
        done = 0
        while done < len(genomes) and (whatever_the_time or not (done and self.clock.reason)):
            room = max(int(_BLOCK_SECONDS / self._seconds_each), 1) * (self.workers.count if self.evaluations else 1)
            parts.append(self._evaluate_block(genomes[done : done + room]))
            done += len(parts[-1])
        population = Population(genomes[:done], np.concatenate(parts))
        self.offer(population)
        return population

    def seeds(self) -> Population | None:
        """The genomes to start from, best first, without twins. They are priced whatever the clock says."""
        if self._own_seeds is None:
            self._own_seeds = self.decoder.seeds()
        genomes = [*self.starts, *self._own_seeds]
        if not genomes:
            return None
        distinct = self.affordable(np.array(list({genome.tobytes(): genome for genome in genomes}.values())))
        first = self._evaluate_block(distinct[:1])
        rest = [self._evaluate_block(distinct[1:])] if len(distinct) > 1 else []
        seeds = Population(distinct, np.concatenate([first, *rest]))
        self.offer(seeds)
        return seeds if seeds.costs.ndim > 1 else seeds.best(len(distinct))

    def affordable(self, genomes: Genomes) -> Genomes:
        """As many as the budget has evaluations for. With none left, the search ends here."""
        if self.evaluations_left < 1:
            raise BudgetSpent
        return genomes[: int(min(len(genomes), self.evaluations_left))]

    def forgo_seeds(self) -> None:
        """Start from the caller's genomes alone."""
        self._own_seeds = []

    def offer(self, population: Population) -> None:
        """Remember the best genome. With several objectives that is by the first, and the front is kept too."""
        if population.costs.ndim > 1:
            self._add_to_front(population)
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

    def _add_to_front(self, population: Population) -> None:
        self.front = merged(self.front, population, self.largest_front)
        if (more := len(self.front.costs) - self.members_reserved) > 0:
            self.clock.reserve(more * self.seconds_per_member)
            self.members_reserved += more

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
        if decoder is self.decoder or self.evaluations_left <= len(population.costs):
            return population
        self.decoder = decoder
        self.front = None
        self.hall.clear()
        priced = self.evaluate(population.genomes)
        return priced if len(priced.costs) == len(population.costs) else population

    def _close_generation(self, population: Population) -> None:
        self.population = population
        self.pulse()

    def is_finished(self) -> bool:
        """If so, the clock has the reason."""
        if self.best_cost <= self.target:
            self.clock.reason = None if self.clock.reason == "time" else self.clock.reason
            self.clock.halt("bound")
        elif self.evaluations_left < 1:
            self.clock.halt("evaluations")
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
