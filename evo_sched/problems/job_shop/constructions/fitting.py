"""The constructions that a plain shop's structure allows. It is found in the tables, whatever file they came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from evo_sched.core.construction import STEPS_PER_SECOND, Allowance, Construction, growing
from evo_sched.core.decoder import Genome
from evo_sched.problems.job_shop.constructions import backtracking, passes, rolling, stages
from evo_sched.problems.job_shop.dispatching.facts import facts_of
from evo_sched.problems.job_shop.model import Model, Timetable
from evo_sched.problems.shared.pricing import Prices

CONSTRUCTIONS = {
    "stages": "An annealed order of jobs, for the makespan where all pass the same groups of identical machines.",
    "passes": "Forward and backward dispatching, for the makespan of large shops with nothing but fixed routes.",
    "rolling": "A rolling horizon, for sums of completion or tardiness in a shop that uses nothing of format 2.",
}
_SHARE_FOR_STAGES, _SHARE_FOR_PASSES = 0.6, 0.3
"""The tabu search has the rest, and gains more from it after the passes, which soon stop improving."""
_SHARE_FOR_BACKTRACKING = 0.75
"""Of the passes' time, at most. Where the bound is out of reach, it gives up long before."""
_SHARE_FOR_ROLLING, _FROZEN = 0.95, 0.99
"""The annealing of a whole order book can only polish what the windows leave."""
_SIZES_PER_SQUARED_JOB = 10
"""Of the annealing of stages, which gains nothing from more."""


@dataclass
class Constructions:
    model: Model
    prices: Prices
    is_makespan: bool
    genome: Callable[[Timetable], Genome]
    best_rule: Callable[[], Timetable]

    def fitting(self) -> dict[str, Construction]:
        data, found = self.model.data, {}
        if self.is_makespan and (staged := stages.stages_of(data)):
            # With one machine per stage the order of jobs never changes, which the tabu search does not suffer from.
            share = _SHARE_FOR_STAGES if staged.machines.max() > 1 else 0.0
            found["stages"] = Construction(partial(self._by_stages, staged), share)
        if self.is_makespan and passes.applies(data):
            share = _SHARE_FOR_PASSES if len(data.job) >= passes.FEWEST_OPERATIONS else 0.0
            found["passes"] = Construction(self._by_passes, share)
        if rolling.applies(self.prices):
            found["rolling"] = Construction(
                self._by_windows, _SHARE_FOR_ROLLING if rolling.pays(data) else 0.0, _FROZEN
            )
        return found

    def _by_stages(self, staged: stages.Stages, allowance: Allowance) -> Iterator[Genome]:
        data = self.model.data
        steps, largest = (
            stages.MOVES_PER_SIZE * stages.STEPS_PER_OPERATION * len(data.job),
            _SIZES_PER_SQUARED_JOB * len(data.release) ** 2,
        )
        return map(self.genome, growing(partial(stages.timetable_of, data, staged), steps, largest, allowance))

    def _by_passes(self, allowance: Allowance) -> Iterator[Genome]:
        data = self.model.data
        if backtracking.pays(data):
            most_steps = _SHARE_FOR_BACKTRACKING * allowance.seconds * STEPS_PER_SECOND
            if (table := backtracking.timetable_of(data, most_steps, allowance.clock.stop)) is not None:
                yield self.genome(table)
                return
        steps = 2 * passes.STEPS_PER_OPERATION * len(data.job)
        yield from map(self.genome, growing(partial(passes.timetable_of, data), steps, passes.MOST_PASSES, allowance))

    def _by_windows(self, allowance: Allowance) -> Iterator[Genome | None]:
        tables = rolling.sweep(self.model.data, self.prices, facts_of(self.model), self.best_rule(), allowance)
        return (None if table is None else self.genome(table) for table in tables)
