"""A run of the simulator that stops at every decision, for a learner to make it."""

import numpy as np
from numpy.typing import NDArray

from evo_sched.formulas.program import Program
from evo_sched.model.objectives import Objective
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.chance import world as w
from evo_sched.problems.job_shop.chance.model import chance_model_of
from evo_sched.problems.job_shop.chance.policies import ByRules
from evo_sched.problems.job_shop.chance.runs import dispatcher_for, halted, outcomes_for, sample_in, space_for
from evo_sched.problems.job_shop.chance.simulator import ASK, STUCK, play
from evo_sched.problems.job_shop.dispatching.terms import READY, TERMS
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, total_cost, weights_for
from evo_sched.problems.shared.scenarios import Seeds, values_of
from evo_sched.runtime.direct import bound
from evo_sched.runtime.jit import Ints, floats, ints, kernel


@kernel
def _cost_so_far(
    objective: ObjectiveWeights, clock: Records, visits: Records, lasts: Ints, totals: Ints, ends: Ints
) -> float:
    """As if all open orders ended now. That of earliness is only known at the end."""
    now = clock[0].now
    for order in range(len(ends)):
        ends[order] = objective.arrival[order] * (objective.completion[order] > 0)
    for order, operation in lasts:
        visit = visits[operation]
        ends[order] = max(ends[order], min(visit.end, now) if visit.attempts and not visit.is_waiting else now)
    by_machines = objective.setup * totals[w.SETUPS] + objective.setup_cost * totals[w.COINS]
    return total_cost(objective, ends) + by_machines


class Episodes:
    """One after another, in the same work space. `count` is the number of candidates, and 0 at an episode's end."""

    def __init__(self, instance: ShopInstance, objective: Objective) -> None:
        self.instance = instance
        self._goal = objective
        self._model = model = chance_model_of(instance)
        world, self._view = space_for(model)
        self._world = world._replace(log=np.zeros(2 * len(model.shop.steps), w.ATTEMPT))
        self._outcomes = outcomes_for(world, 1)
        self.most_candidates = len(model.chains.data.release)
        self._terms = floats(len(TERMS), self.most_candidates)
        program = Program(np.arange(len(TERMS)), np.zeros((0, 5), np.int64), self._terms, 0, model.unit)
        dispatcher = dispatcher_for(model, ByRules("fcfs"))
        self._dispatcher = dispatcher._replace(rule=ASK, facts=dispatcher.facts._replace(program=program))
        weights, unit = weights_for(objective, model.orders, model.tick, model.base.coin)
        self._unit = float(unit)
        lasts = np.flatnonzero(model.shop.steps["is_last"])
        lasts = np.column_stack([model.shop.steps["order"][lasts], lasts])
        floor = world.floor
        self._cost = bound(
            _cost_so_far, weights, floor.clock, floor.visits, lasts, world.totals, ints(len(model.orders))
        )
        self._scenario = np.zeros(1, np.uint64)
        self._decisions = 0
        self.count = 0
        self._bind()

    def begin(self, scenario: Seeds) -> None:
        self._scenario[:] = scenario
        self._decisions = 0
        self._play(NONE)

    def decide(self, row: int) -> None:
        # Each decision leads to one attempt.
        self._decisions += 1
        if self._decisions == len(log := self._world.log):
            self._world = self._world._replace(log=np.resize(log, 2 * len(log)))
            self._bind()
        self._play(self._view.queue.rivals[row])

    def candidates(self, most: int) -> NDArray[np.float64]:
        """A row of terms for each. Of too many, those that have waited longest come first, and the rest is left out."""
        terms = self._terms[:, : self.count]
        if self.count > most:
            order = np.argsort(terms[READY], kind="stable")
            terms[:] = terms[:, order]
            self._view.queue.rivals[: self.count] = self._view.queue.rivals[order]
        return terms[:, :most].T

    @property
    def value(self) -> float:
        """Of the objective, so far."""
        if not self.count:
            return float(values_of(self._goal, sample_in(self._model, self._outcomes).metrics)[0])
        return self._unit * self._cost()

    @property
    def schedule(self) -> Schedule:
        log = self._world.log[: self._world.floor.clock["logged"][0]]
        return self._model.schedule(log, with_attempts=self.instance.has_chance)

    def _bind(self) -> None:
        model = self._model
        state = self._world, self._view, self._scenario, self._outcomes
        self._go_on = bound(play, model.shop, model.odds, self._dispatcher, model.fresh, *state, last=NONE)

    def _play(self, choice: int) -> None:
        self.count = self._go_on(choice)
        if self.count == STUCK:
            raise halted(self._model)
