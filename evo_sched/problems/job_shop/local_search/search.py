"""The local search of any shop: which searches take turns in it, by the objective and by what binds."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from evo_sched.model.decoder import LEAST_SETTLING
from evo_sched.model.effort import Effort
from evo_sched.problems.job_shop.local_search import graph_search, list_annealing
from evo_sched.problems.job_shop.local_search.graph import Decisions
from evo_sched.problems.job_shop.local_search.graph_search import Outcome
from evo_sched.problems.job_shop.local_search.list_tuning import tuning_for
from evo_sched.problems.job_shop.local_search.network import (
    Network,
    has_batches,
    has_operators_to_spare,
    network_of,
    without_operators,
)
from evo_sched.problems.job_shop.local_search.operators import assign_operators
from evo_sched.problems.job_shop.local_search.waiting import latest_for, let_wait
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import ActivityList, PlantData, listing_for
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.problems.shared.thermostat import thermostat_for
from evo_sched.runtime.jit import ints
from evo_sched.runtime.primitives import NEVER

Stage = Callable[[Decisions, Effort], Outcome]
_ON_THE_GRAPH, _IN_A_WINDOW = (0.22, 0.04), (0.3, 0.07)
_AT_FIXTURES = (0.04, 0.005)
_ON_THE_LIST, _POLISHING = (0.2, 0.005), (0.1, 0.02)
"""The shares of the worsening moves to accept, at first and at last."""
_WHOLE_JOBS = 0.25
"""Of the moves on the graph. A window has none: it would put jobs off to its end, which only seems to be cheap."""
_CROWD = 20
"""Jobs."""
_SETTLING = 8e-7
"""Seconds per squared operation."""
_SMALL_SHOP, _SLOWEST = 200, 4.0
"""Beyond so many operations, an annealing takes longer than that, by up to the second figure."""
_SLOWNESS_OF_BATCHES = 30.0
"""A child inherits little of two parents' batches, so one long annealing does better than many short ones."""


def decisions_in(listing: ActivityList) -> Decisions:
    """Of a timed list."""
    slots = listing.slots
    order = listing.order[np.argsort(slots["start"][listing.order], kind="stable")]
    return Decisions(*(array.astype(np.int64) for array in (order, slots["option"], slots["copy"], slots["leader"])))


def listing_of(plant: PlantData, decisions: Decisions) -> ActivityList:
    """Untimed."""
    listing = listing_for(plant)
    listing.order[:] = decisions.order
    listing.choice[:] = decisions.option
    listing.batch[:] = decisions.leader
    return listing


def is_led_by_a_maximum(objective: ObjectiveWeights, machines: int) -> bool:
    """Whether delaying all work by a tick costs far more in one maximum than in all else."""
    heaviest = objective.leading_maximum[0]
    others = objective.maxima - heaviest + objective.by_jobs + objective.by_machine * machines
    return heaviest > 2 * others and objective.barrier == np.inf


def hangs_on_the_job_order(plant: PlantData, objective: ObjectiveWeights) -> bool:
    """Whether many jobs queue for fixtures, and their completions count. A hot walk then loses a good order of jobs."""
    is_crowded = len(objective.due) >= _CROWD and (plant.operations["fixture"] != NONE).any()
    return (
        bool(is_crowded and objective.completion.any() and not objective.tardiness.any())
        and not objective.maxima
        and objective.barrier == np.inf
    )


class ShopSearch:
    def __init__(
        self, plant: PlantData, objective: ObjectiveWeights, *, is_window: bool = False, most_busy: int = NEVER
    ) -> None:
        """With `most_busy`, a maximum must lead the objective. The tabu search then keeps the busy time within it."""
        self._most_busy = most_busy
        usual = _AT_FIXTURES if hangs_on_the_job_order(plant, objective) else _ON_THE_GRAPH
        self._shares = _IN_A_WINDOW if is_window else usual
        self._whole_jobs = 0.0 if is_window else _WHOLE_JOBS
        self._plant = plant
        self._objective = objective
        self._network = network_of(plant)
        self.uses_tabu = is_led_by_a_maximum(objective, len(plant.first_family))
        self._stages = self._for_a_maximum() if self.uses_tabu else self._for_sums()
        count = len(plant.operations)
        slowness = 1.0 if self.uses_tabu else min(max(count / _SMALL_SHOP, 1.0), _SLOWEST)
        slowness = _SLOWNESS_OF_BATCHES if has_batches(plant) and not self.uses_tabu else slowness
        self.settling = LEAST_SETTLING + _SETTLING * slowness * count**2

    def _for_a_maximum(self) -> dict[Stage, float]:
        """The stages in their order, each with its part of the effort."""
        if self._most_busy < NEVER:
            return {self._tabu: 1.0}
        objective = self._objective
        has_lesser_terms = objective.leading_maximum[0] < objective.maxima + objective.by_jobs + objective.by_machine
        stages: dict[Stage, float] = {
            self._on_the_list: 1.5 * has_batches(self._plant),
            self._without_operators: 2.0 * has_operators_to_spare(self._network),
            self._tabu: 1.0,
            self._polish: 0.2 * has_lesser_terms,
        }
        return {stage: part for stage, part in stages.items() if part}

    def _for_sums(self) -> dict[Stage, float]:
        """Only the list forms batches, prices earliness, and moves what lies on no job's critical path."""
        objective = self._objective.last_aim
        if has_batches(self._plant) or objective.earliness.any() or not (objective.by_jobs or objective.maxima):
            return {self._on_the_list: 1.0}
        stages: dict[Stage, float] = {
            self._without_operators: 1.0 * has_operators_to_spare(self._network),
            self._on_the_list: 1.0 * (objective.by_machine > 0 and self._has_machine_time_to_save),
            self._anneal: 1.0,
        }
        return {stage: part for stage, part in stages.items() if part}

    @property
    def _has_machine_time_to_save(self) -> bool:
        has_setups = self._plant.setup_times.shape[1] > 1 or self._plant.options["setup_time"].any()
        return bool(has_setups or self._objective.busy)

    def improve(self, start: Decisions, effort: Effort) -> Outcome:
        """The best schedule is never worse than the start."""
        stages = list(self._stages)
        if stages in ([self._tabu], [self._anneal]):
            # Nothing is handed on, so a plain shop need not compile the list's timing.
            return stages[0](start, effort.stages()[0][1])
        found = [start]
        walker = start
        moves = 0
        parts = np.cumsum(list(self._stages.values()))
        for number, part in effort.stages(*(parts[:-1] / parts[-1]).tolist()):
            outcome = stages[number](walker, part)
            found.append(self.timed(outcome.best))
            walker = found[-1] if part.cooled_to >= 1 else self.timed(outcome.walker)
            moves += outcome.moves
        return Outcome(min(reversed(found), key=self.standing), walker, moves)

    def timed(self, decisions: Decisions) -> Decisions:
        """With the copies and batches that timing gives them."""
        listing = listing_of(self._plant, decisions)
        time_list(self._plant, self._objective, listing, len(listing.order))
        return decisions_in(listing)

    def standing(self, decisions: Decisions) -> tuple[float, float]:
        """The overrun, then the cost."""
        listing = listing_of(self._plant, decisions)
        cost, overrun = time_list(self._plant, self._objective, listing, len(decisions.order))
        if self._objective.earliness.any():
            cost += let_wait(self._plant, self._objective, listing, latest_for(self._plant))
        return overrun, cost

    def _tabu(self, start: Decisions, effort: Effort, network: Network | None = None) -> Outcome:
        return graph_search.tabu_search(network or self._network, self._objective, start, effort, self._most_busy)

    def _anneal(self, start: Decisions, effort: Effort, network: Network | None = None) -> Outcome:
        thermostat = thermostat_for(*self._shares, barrier=self._objective.barrier)
        return graph_search.anneal(
            network or self._network, self._objective, start, effort, thermostat, self._whole_jobs
        )

    def _polish(self, start: Decisions, effort: Effort) -> Outcome:
        """The lesser terms, which the tabu search does not see, while the maximum holds."""
        thermostat = thermostat_for(*_POLISHING, barrier=self._objective.leading_maximum[0])
        return graph_search.anneal(self._network, self._objective, start, effort, thermostat, self._whole_jobs)

    def _without_operators(self, start: Decisions, effort: Effort) -> Outcome:
        """An order of operators that rarely binds would forbid most moves. So they are assigned afterwards."""
        outcome = (self._tabu if self.uses_tabu else self._anneal)(start, effort, self._relaxation)
        return outcome._replace(best=self.staffed(outcome.best))

    def _on_the_list(self, start: Decisions, effort: Effort) -> Outcome:
        listing = listing_of(self._plant, start)
        time_list(self._plant, self._objective, listing, len(listing.order))
        thermostat = thermostat_for(*_ON_THE_LIST, barrier=self._objective.barrier)
        best, moves = list_annealing.anneal(self._plant, self._objective, listing, self._tuning, thermostat, effort)
        return Outcome(Decisions(best.order, best.choice, start.copy, best.batch), decisions_in(listing), moves)

    def staffed(self, decisions: Decisions) -> Decisions:
        listing = listing_of(self._plant, decisions)
        assign_operators(self._plant, listing, ints(len(self._plant.first_family)))
        return decisions_in(listing)

    @cached_property
    def _relaxation(self) -> Network:
        return without_operators(self._plant)

    @cached_property
    def _tuning(self) -> list_annealing.Tuning:
        return tuning_for(self._plant, self._objective)
