"""Which constructive heuristics apply to a shop, judged by its data, and the share of time that each gets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from evo_sched.model.construction import STEPS_PER_SECOND, BuildBudget, Construction, growing
from evo_sched.model.decoder import Genome
from evo_sched.model.effort import Effort
from evo_sched.problems.job_shop.constructions import backtracking, job_order, passes, rolling, slopes, stages
from evo_sched.problems.job_shop.local_search.graph import Decisions, decisions_of
from evo_sched.problems.job_shop.local_search.search import ShopSearch, hangs_on_the_job_order, is_led_by_a_maximum
from evo_sched.problems.job_shop.model import Timetable
from evo_sched.problems.job_shop.plant.model import PlantModel
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.primitives import StopFlag, stream

CONSTRUCTIONS = {
    "stages": "An annealed order of jobs, for the makespan where all pass the same groups of identical machines.",
    "passes": "Forward and backward dispatching, for the makespan of large shops with nothing but fixed routes.",
    "slopes": "Johnson's and Palmer's orders and a short tabu search, for the makespan where routes flow one way.",
    "rolling": "A rolling horizon, for sums of completion or tardiness.",
    "job-order": "An annealed priority order of whole jobs, for sums of completion or flow times.",
}
_SHARE_FOR_STAGES, _SHARE_FOR_PASSES = 0.6, 0.3
"""The tabu search has the rest, and gains more from it after the passes, which soon stop improving."""
_SHARE_FOR_BACKTRACKING = 0.75
"""Of the passes' time, at most. Where the bound is out of reach, it gives up long before."""
_SHARE_FOR_SLOPES, _SLOPE_VARIANTS = 0.04, 8
"""Enough to get ahead of the rules, and to found most of the population."""
_TABU_STEPS_PER_SECOND = 4e8
"""Its steps are slower than the usual ones, and the slopes look at no clock."""
_SIZES_PER_SQUARED_JOB = 10
"""Of the annealing of stages, which gains nothing from more."""
_MOST_JOB_ORDERS = 10**7


@dataclass
class Constructions:
    model: PlantModel
    objective: ObjectiveWeights
    of_decisions: Callable[[Decisions], Genome]
    best_rule: Callable[[], Decisions]

    def fitting(self) -> dict[str, Construction]:
        data = self.model.base.data
        found = {}
        is_makespan = (
            is_led_by_a_maximum(self.objective, len(data.available)) and not self.objective.leading_maximum[1].any()
        )
        if is_makespan and self.model.instance.has_only(stages.HANDLES) and (staged := stages.stages_of(data)):
            # With one machine per stage the order of jobs never changes, which the tabu search does not suffer from.
            share = _SHARE_FOR_STAGES if staged.machines.max() > 1 else 0.0
            found["stages"] = Construction(partial(self._by_stages, staged), share)
        if is_makespan and self.model.instance.has_only(passes.HANDLES):
            share = _SHARE_FOR_PASSES if len(data.job) >= passes.FEWEST_OPERATIONS else 0.0
            found["passes"] = Construction(self._by_passes, share)
        if is_makespan and slopes.applies(data):
            share = _SHARE_FOR_SLOPES if slopes.pays(data) else 0.0
            found["slopes"] = Construction(self._by_slopes, share, kept=_SLOPE_VARIANTS)
        if rolling.applies(self.objective):
            share = rolling.SHARE if rolling.pays(self.model) else 0.0
            found["rolling"] = Construction(self._by_windows, share, rolling.FROZEN)
        if job_order.applies(self.objective) and self.model.instance.has_only(job_order.HANDLES):
            is_small = len(data.job) * len(data.release) < job_order.LARGEST
            pays = is_small and hangs_on_the_job_order(self.model.plant, self.objective)
            found["job-order"] = Construction(self._by_job_order, job_order.SHARE if pays else 0.0)
        return found

    def _by_stages(self, staged: stages.Stages, budget: BuildBudget) -> Iterator[Genome]:
        data = self.model.base.data
        steps = stages.MOVES_PER_SIZE * stages.STEPS_PER_OPERATION * len(data.job)
        largest = _SIZES_PER_SQUARED_JOB * len(data.release) ** 2
        return map(self._genome, growing(partial(stages.timetable_of, data, staged), steps, largest, budget))

    def _by_passes(self, budget: BuildBudget) -> Iterator[Genome]:
        data = self.model.base.data
        if backtracking.pays(data):
            most_steps = _SHARE_FOR_BACKTRACKING * budget.seconds * STEPS_PER_SECOND
            if (table := backtracking.timetable_of(data, most_steps, budget.clock.stop)) is not None:
                yield self._genome(table)
                return
        steps = 2 * passes.STEPS_PER_OPERATION * len(data.job)
        yield from map(self._genome, growing(partial(passes.timetable_of, data), steps, passes.MOST_PASSES, budget))

    def _by_slopes(self, budget: BuildBudget) -> Iterator[Genome]:
        seeds = np.random.default_rng(budget.seed).integers(1 << 62, size=_SLOPE_VARIANTS).tolist()
        seconds = budget.seconds * min(budget.variants / _SLOPE_VARIANTS, 1.0)
        steps = seconds * _TABU_STEPS_PER_SECOND
        stop = budget.clock.stop
        search = ShopSearch(self.model.plant, self.objective)
        tasks = [(self.model, search, variant, steps, seed, stop) for variant, seed in enumerate(seeds)]
        return map(self.of_decisions, budget.workers.map(_tightened_slope, tasks, seconds * len(tasks)))

    def _by_windows(self, budget: BuildBudget) -> Iterator[Genome | None]:
        found = rolling.sweep(self.model, self.objective, self.best_rule(), budget)
        return (None if decisions is None else self.of_decisions(decisions) for decisions in found)

    def _by_job_order(self, budget: BuildBudget) -> Iterator[Genome]:
        data = self.model.base.data
        by_last_start = np.argsort(np.argsort(self.best_rule().order)[data.first_operation[1:] - 1])
        build = partial(job_order.timetable_of, self.model.base, self.objective, by_last_start)
        return map(self._genome, growing(build, job_order.steps_per_order(data), _MOST_JOB_ORDERS, budget))

    def _genome(self, table: Timetable) -> Genome:
        return self.of_decisions(decisions_of(table))


def _tightened_slope(
    model: PlantModel, search: ShopSearch, variant: int, steps: float, seed: int, stop: StopFlag
) -> Decisions:
    table = slopes.timetable_of(model.base.data, variant, np.random.default_rng(seed))
    start = search.staffed(decisions_of(table))
    return search.improve(start, Effort(steps, 0.0, 1.0, -np.inf, stream(seed), stop)).best
