"""Optimising each machine's sequence. Under rework it goes by expected times, and its result becomes a policy."""

import numpy as np

from evo_sched.model.decoder import LEAST_SETTLING
from evo_sched.model.effort import Effort
from evo_sched.model.objectives import Objective
from evo_sched.problems.parallel_machines import dynasearch, local_search
from evo_sched.problems.parallel_machines.instance import HOPELESS
from evo_sched.problems.parallel_machines.model import JOB, MACHINE, Model, ProblemData
from evo_sched.problems.parallel_machines.policy import LEAST_KEY, Policy, Weights, plain_policy
from evo_sched.problems.parallel_machines.sequences import Costing, placements, refresh_all, sequences_of
from evo_sched.problems.parallel_machines.simulator import log_of
from evo_sched.problems.shared.objective_weights import typical_loss, weights_for
from evo_sched.problems.shared.scenarios import Seeds
from evo_sched.problems.shared.textbook_orders import textbook_orders
from evo_sched.runtime.jit import Floats, Ints, ints, own

Placements = tuple[Floats, Ints]
"""Each job's rank in time, and its machine."""

_NEIGHBOURS = 10
_SETTLING, _SETTLING_IF_GUIDED, _SETTLING_IF_PLAIN = 24e-6, 7e-6, 4e-6
"""The seconds that an annealing needs, per squared job."""
_HEAT, _GUIDED_HEAT = (1.5, 0.03), (0.2, 0.01)
"""First and last, in typical losses. Moves that the setups guide settle sooner, and need less heat."""
_OF_A_MAXIMUM = 0.125
"""Few moves touch the machine that ends last."""
_REWORKS_PER_MOVE = 0.02
"""Another machine changes a job's risk by a few per cent."""


class Sequencer:
    def __init__(self, model: Model, goal: Objective) -> None:
        self._data = data = model.data
        objective, self.unit = weights_for(goal, model.instance.jobs, model.tick)
        reworks = data.risk / (1 - data.risk.clip(max=HOPELESS))
        typical_time = float(data.time.mean() + data.mean_setup.mean())
        loss, scale = (
            typical_loss(weights, typical_time, _OF_A_MAXIMUM) + _REWORKS_PER_MOVE * weights.rework
            for weights in (objective, objective.last_aim)
        )
        penalty = objective.rework * reworks + 1e6 * loss * len(data.time) * (data.risk > HOPELESS)
        is_sum = not objective.maxima
        has_stops = len(data.downtime.stops) > 0
        is_rigid = not has_stops and data.release.max() <= data.available.min()
        is_convex = is_sum and not objective.late_job and not has_stops
        self.costing = Costing(data, objective, 1 + reworks, penalty, _near(data), is_sum, is_convex, bool(is_rigid))
        is_alone = len(data.available) == 1 and not data.setups.any() and not data.risk.any()
        self._is_one_plain_list = is_alone and is_rigid and is_convex
        is_guided = self.costing.near.size > 0
        is_unhindered = is_rigid and not data.setups.any()
        self.settling = (
            LEAST_SETTLING
            + (_SETTLING_IF_PLAIN if is_unhindered else _SETTLING_IF_GUIDED if is_guided else _SETTLING)
            * len(data.time) ** 2
        )
        hot, cold = _GUIDED_HEAT if is_guided else _HEAT
        self._temperatures = hot * scale, cold * scale

    def textbook_policies(self) -> list[Policy]:
        data = self._data
        length = data.time + data.mean_setup[data.family]
        orders = textbook_orders(self.costing.objective, length / len(data.available), length)
        return [plain_policy(data, LEAST_KEY, np.argsort(order), Weights()) for order in orders]

    def played_by(self, policy: Policy, seed: Seeds) -> Placements:
        """Where a policy puts each job's first attempt in one scenario."""
        log = log_of(self._data, policy, seed)
        firsts = np.unique(log[:, JOB], return_index=True)[1]
        return np.argsort(np.argsort(firsts)).astype(float), log[firsts, MACHINE]

    def anneal(self, start: Placements, effort: Effort) -> tuple[Placements, Placements, int]:
        """The best lists, the last ones, and the moves priced."""
        order = own(np.argsort(start[0], kind="stable"))
        machines = len(self._data.available)
        if self._is_one_plain_list:
            found = order.copy()
            moves = dynasearch.iterate(self.costing, order, found, dynasearch.tables_for(len(order)), effort)
            return ((np.argsort(found).astype(float), start[1]),) * 2 + (moves,)
        sequences, best = (sequences_of(order, start[1], machines) for _ in range(2))
        refresh_all(self.costing, sequences)
        moves = local_search.anneal(self.costing, sequences, best, ints(len(order)), effort, self._temperatures)
        refresh_all(self.costing, best)
        return placements(best), placements(sequences), moves


def _near(data: ProblemData) -> Ints:
    """Each job's cheapest successors and predecessors, where nearly every job is a family of its own."""
    count = len(data.time)
    if not 20 < count < 3 * len(data.risk) or count > 2000:
        return ints(2, count, 0)
    setups = data.setups[np.ix_(data.family, data.family)] + np.diag(np.full(count, np.inf))
    return np.ascontiguousarray(np.argsort(np.array([setups, setups.T]), axis=2, kind="stable")[:, :, :_NEIGHBOURS])


def spliced(first: Placements, second: Placements, rng: np.random.Generator) -> Placements:
    """A stretch of time from the first parent, and the other jobs as the second has them."""
    count = len(first[0])
    low, high = np.sort(rng.uniform(-0.2, 1.2, 2)) * count
    is_kept = (low <= first[0]) & (first[0] < high)
    rank = first[0].copy()
    others = np.flatnonzero(~is_kept)
    rank[others[np.argsort(second[0][others], kind="stable")]] = np.sort(first[0][others])
    return rank, np.where(is_kept, first[1], second[1])
