"""A decoder as users' own code gets it: it checks what it is given, and speaks in the objective's values."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from evo_sched import problems
from evo_sched.checking import feasible_plan
from evo_sched.encodings import Permutation
from evo_sched.encodings.layout import Gate
from evo_sched.errors import InputError, quoted
from evo_sched.framework.critical import critical_rows
from evo_sched.loading.plans import PlanLike
from evo_sched.model.decoder import Decoder, Encoding, Gene, Genome, Genomes
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.params import SEED, Spec
from evo_sched.model.schedule import Schedule
from evo_sched.runtime import tally
from evo_sched.runtime.jit import Floats, Ints
from evo_sched.runtime.primitives import StopFlag
from evo_sched.runtime.timer import Timer
from evo_sched.search import descents
from evo_sched.search.front_decoder import FrontDecoder

if TYPE_CHECKING:
    import pandas as pd

USUAL_EVALUATIONS = 1000
_COUNT = Spec(int, 0, "", 0, 10**15)
_FIRST_STEPS_EACH = 100.0
_CRITICAL_COLUMNS = ["job", "step", "machine", "start", "end"]


class Subject(NamedTuple):
    instance: Instance
    goals: Sequence[Objective]


class OpenDecoder:
    """An instance and its objectives as genomes see them. `decoder` makes one.

    `encoding` is the space of genomes, with its operators. `genes` is a DataFrame that says what each position of a
    genome, or each item of a permutation, stands for. `cost` is `evaluate` for one genome, as a Numba function.
    """

    _usual_seed: int | None = 0

    def __init__(self, subject: Subject, decoder: Decoder) -> None:
        self._subject = subject
        self._decoder = decoder
        self._gate = Gate(decoder.encoding)

    @property
    def encoding(self) -> Encoding:
        return self._decoder.encoding

    @property
    def genes(self) -> "pd.DataFrame":
        return self._genes

    @property
    def cost(self) -> Any:
        return self._cost

    def sample(self, count: int, rng: np.random.Generator | int | None = None) -> Genomes:
        """Draw random genomes.

        Args:
            count: How many.
            rng: A generator of NumPy's, or a seed. In a search, its own by default.

        Returns:
            A row per genome.

        Raises:
            InputError: If the count is no whole number.

        Example:
            >>> import evo_sched as es
            >>> decoder = es.decoder(es.generate("flow-shop", jobs=4, machines=3), objective="makespan")
            >>> decoder.sample(3, 0).shape
            (3, 4)
        """
        return self.encoding.sample(_COUNT.accept("count", count), self._generator(rng))

    def seeds(self) -> Genomes:
        """Give the genomes of the problem's rules.

        Returns:
            A row per genome. A search puts that of its initial schedule first.

        Example:
            >>> import evo_sched as es
            >>> decoder = es.decoder(es.generate("flow-shop", jobs=4, machines=3), objective="makespan")
            >>> decoder.seeds().shape[1]
            4
        """
        return np.array(self._seeds(), self.encoding.dtype).reshape(-1, self.encoding.length)

    def evaluate(self, genomes: Any) -> Floats:
        """Price a population in one compiled call.

        Args:
            genomes: A row per genome. A single genome gives its value alone.

        Returns:
            The objective's value for each, or a column for each of several objectives.

        Raises:
            InputError: For a genome outside the encoding, with the reason.

        Example:
            >>> import evo_sched as es
            >>> decoder = es.decoder(es.generate("flow-shop", jobs=4, machines=3), objective="makespan")
            >>> decoder.evaluate([[0, 1, 2, 3], [0, 1, 2, 2]])
            Traceback (most recent call last):
            evo_sched.errors.InputError: Genome 1 has 2 at position 3, but an order holds each of its items once.
        """
        if hasattr(genomes, "__len__") and len(genomes) and np.isscalar(next(iter(genomes))):
            return self.evaluate([genomes])[0]
        rows = self._gate.population(genomes)
        if not len(rows):
            return np.zeros((0, len(self._subject.goals)) if self._is_for_fronts else 0)
        return self._values(self._priced(rows))

    def schedule(self, genome: Any) -> Schedule:
        """Decode a genome.

        Args:
            genome: One of the encoding.

        Returns:
            The rows of its schedule, as `check` takes them. Under rework, those of one scenario.

        Raises:
            InputError: For a genome outside the encoding.

        Example:
            >>> import evo_sched as es
            >>> decoder = es.decoder(es.generate("flow-shop", jobs=4, machines=3), objective="makespan")
            >>> decoder.schedule([2, 0, 1, 3])[0]["job"]
            'J3'
        """
        return self._decoder.schedule(self._gate.genome(genome))

    def encode(self, schedule: PlanLike) -> Genome:
        """Find a genome for a schedule.

        Args:
            schedule: A feasible one, in any form that `check` takes.

        Returns:
            A genome with that schedule's orders and machines, as far as the encoding holds them.

        Raises:
            InputError: If the schedule is infeasible, or the problem's decoder cannot encode.

        Example:
            >>> import evo_sched as es
            >>> decoder = es.decoder(es.generate("flow-shop", jobs=4, machines=3), objective="makespan")
            >>> decoder.encode(decoder.schedule([2, 0, 1, 3]))
            array([2, 0, 1, 3])
        """
        instance = self._subject.instance
        genome = self._decoder.encode(feasible_plan(instance, schedule, "The schedule")[0])
        if genome is None:
            raise InputError(f"The decoder of {instance.problem} has no way from a schedule to a genome.")
        return genome

    def improve(
        self,
        genome: Any,
        evaluations: int = USUAL_EVALUATIONS,
        seed: int | None = None,
        weights: Sequence[float] | None = None,
    ) -> Genome:
        """Run the problem's compiled local search.

        Args:
            genome: Where to start.
            evaluations: The most candidates to price, the start among them.
            seed: The seed of its moves. By default 0, and in a search a new one each time.
            weights: With several objectives: it improves their sum under these. By default they are drawn, and scaled
                by the genome's values.

        Returns:
            The best genome that it saw, which is never worse.

        Raises:
            InputError: For a genome outside the encoding, or weights that do not fit.

        Example:
            >>> import evo_sched as es
            >>> decoder = es.decoder(es.generate("flow-shop", jobs=4, machines=3), objective="makespan")
            >>> start = decoder.sample(1, 0)[0]
            >>> bool(decoder.evaluate(decoder.improve(start, evaluations=500)) <= decoder.evaluate(start))
            True
        """
        start = self._gate.genome(genome)
        quota = _COUNT.accept("evaluations", evaluations)
        rng = self._generator(self._usual_seed if seed is None else SEED.accept("seed", seed))
        guide = self._guide(start, weights, rng)
        return self._improved(guide, start, quota, rng) if quota else start.copy()

    def critical(self, genome: Any) -> "pd.DataFrame":
        """Find the operations that the value hangs on: all longest paths to the jobs that cost something.

        Args:
            genome: One of the encoding.

        Returns:
            Their `job`, `step`, `machine`, `start` and `end`, by start. The index numbers all operations job by job.

        Raises:
            InputError: For a genome outside the encoding, or a cost function, which has no operations.

        Example:
            >>> import evo_sched as es
            >>> decoder = es.decoder(es.generate("flow-shop", jobs=4, machines=3), objective="makespan")
            >>> bool(decoder.critical([2, 0, 1, 3]).end.max() == decoder.evaluate([2, 0, 1, 3]))
            True
        """
        import pandas as pd

        instance, goals = self._subject
        if not problems.named(instance.problem).has_operations:
            raise InputError(f"{instance.name} is a cost function, and has no operations.")
        rows = critical_rows(instance, goals, self._decoder.outcomes(self._gate.genome(genome))[0])
        columns = {name: np.array([row.get(name) for row in rows.values()]) for name in _CRITICAL_COLUMNS}
        return pd.DataFrame(columns, np.array(list(rows), np.int64))

    def insertions(self, partial: Any, item: int) -> Floats:
        """Price an item at each place of a permutation that lacks some. A makespan takes Taillard's (1990) shortcut.

        Args:
            partial: Some of the items, in their order.
            item: Another one.

        Returns:
            The value with the item before place 0, 1 and so on, and at the end. The other items do not count.

        Raises:
            InputError: If the encoding is no permutation, or an item is unknown or stands twice.

        Example:
            >>> import evo_sched as es
            >>> decoder = es.decoder(es.generate("flow-shop", jobs=4, machines=3), objective="makespan")
            >>> bool(decoder.insertions([2, 0, 3], 1)[2] == decoder.evaluate([2, 0, 1, 3]))
            True
        """
        if type(self.encoding) is not Permutation:
            raise InputError("insertions needs the encoding permutation.")
        items = np.asarray([*partial, item])
        length = self.encoding.length
        is_known = items.dtype.kind in "iu" and items.ndim == 1 and 0 <= items.min() <= items.max() < length
        if not is_known or np.bincount(items).max() > 1:
            raise InputError(f"insertions takes different items from 0 to {length - 1}, not {quoted(items.tolist())}.")
        return self._values(self._inserted(items[:-1].astype(np.int64), int(item)))

    def __repr__(self) -> str:
        names = ",".join(goal.name for goal in self._subject.goals)
        return f"<{type(self).__name__} of {self._subject.instance.name!r} for {names}, {self.encoding.length} genes>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_cost"}

    # A search overrides the next six, to count and to remember.

    def _generator(self, rng: np.random.Generator | int | None) -> np.random.Generator:
        return np.random.default_rng(rng)

    def _seeds(self) -> list[Genome]:
        return self._decoder.seeds()

    def _priced(self, genomes: Genomes) -> Floats:
        tally.count(len(genomes))
        return self._decoder.evaluate(genomes)

    def _inserted(self, partial: Ints, item: int) -> Floats:
        tally.count(len(partial) + 1)
        return self._decoder.insertions(partial, item)

    def _improved(self, guide: Decoder, genome: Genome, quota: int, rng: np.random.Generator) -> Genome:
        with Timer() as clock:
            found = self._descend(guide, genome, quota, rng, clock.stop, -math.inf)
        if clock.reason:
            raise KeyboardInterrupt
        tally.count(found.evaluations)
        return found.best

    @cached_property
    def _cost(self) -> Any:
        from evo_sched.framework.compiled_cost import compiled_cost

        return compiled_cost(self._decoder, self._one_value, self._is_for_fronts, None)

    def _descend(
        self, guide: Decoder, genome: Genome, quota: int, rng: np.random.Generator, stop: StopFlag, target: float
    ) -> descents.Outcome:
        cooling = descents.CoolingSpan(1.0, 0.0, 1.0)
        descent = descents.Descent(guide, genome, int(rng.integers(1 << 62)), cooling, target, stop, quota)
        if guide.improves_in_one_go:
            return descents.for_steps(descent)
        return descents.for_evaluations(descent, _FIRST_STEPS_EACH, probes=True)

    def _guide(self, genome: Genome, weights: Sequence[float] | None, rng: np.random.Generator) -> Decoder:
        decoder = self._decoder
        count = len(self._subject.goals)
        if weights is not None:
            given = [Spec(float, 0.0, "", 0, 1e300).accept("A weight", weight) for weight in weights]
            if len(given) != count or not any(given):
                raise InputError(f"weights must be {count} numbers, not all 0, one for each objective.")
        if not isinstance(decoder, FrontDecoder):
            return decoder
        if weights is None:
            given = (rng.dirichlet(np.ones(count)) / np.abs(self._priced(genome[None])[0]).clip(1e-9)).tolist()
        return decoder.guide(given)

    def _one_value(self, genome: Genome) -> Any:
        return self._values(self._priced(self._gate.genome(genome)[None]))[0]

    def _values(self, costs: Any) -> Any:
        return self._decoder.value(costs)

    @property
    def _is_for_fronts(self) -> bool:
        return len(self._subject.goals) > 1

    @cached_property
    def _genes(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._decoder.genes(), columns=Gene._fields).astype({"step": "Int64"})
