"""Planning a list per machine: all there is to do without rework, and the backbone of a policy with it."""

import numpy as np

from evo_sched.core.decoder import Effort
from evo_sched.core.jit import Floats, Ints, ints, own
from evo_sched.core.objectives import Objective
from evo_sched.problems.parallel_machines import dynasearch, local_search
from evo_sched.problems.parallel_machines.instance import HOPELESS
from evo_sched.problems.parallel_machines.lanes import Model, lanes_of, placements, refresh_all
from evo_sched.problems.parallel_machines.policy import Policy
from evo_sched.problems.parallel_machines.simulator import Seeds, log_of
from evo_sched.problems.parallel_machines.station import JOB, MACHINE, Hall, Station
from evo_sched.problems.shared.pricing import prices_for, typical_loss

Placements = tuple[Floats, Ints]
"""Each job's rank in time, and its machine."""

_NEIGHBOURS = 10
_HEAT, _GUIDED_HEAT = (1.5, 0.03), (0.2, 0.01)
"""First and last, in typical losses. Moves that the setups guide settle sooner, and need less heat."""
_OF_A_MAXIMUM = 0.125
"""Few moves touch the machine that ends last."""
_REWORKS_PER_MOVE = 0.02
"""Another machine changes a job's risk by a few per cent."""


class Sequencer:
    def __init__(self, hall: Hall, objective: Objective) -> None:
        self._station = station = hall.station
        prices, self.unit = prices_for(objective, hall.instance.jobs, hall.tick)
        reworks = station.risk / (1 - station.risk.clip(max=HOPELESS))
        typical_time = float(station.time.mean() + station.mean_setup.mean())
        self._scale = typical_loss(prices, typical_time, _OF_A_MAXIMUM) + _REWORKS_PER_MOVE * prices.rework
        penalty = prices.rework * reworks + 1e6 * self._scale * len(station.time) * (station.risk > HOPELESS)
        is_sum, has_stops = not (prices.makespan or prices.lateness), len(station.downtime.stops) > 0
        is_rigid = not has_stops and station.release.max() <= station.available.min()
        is_convex = is_sum and not prices.late_job and not has_stops
        self.model = Model(station, prices, 1 + reworks, penalty, _near(station), is_sum, is_convex, bool(is_rigid))
        is_bare = len(station.available) == 1 and not station.setups.any() and not station.risk.any()
        self._is_one_plain_list = is_bare and is_rigid and is_convex
        is_guided, is_plain = self.model.near.size > 0, is_rigid and not station.setups.any()
        self.settling = 0.002 + (4e-6 if is_plain else 7e-6 if is_guided else 24e-6) * len(station.time) ** 2
        hot, cold = _GUIDED_HEAT if is_guided else _HEAT
        self._heat = hot * self._scale, cold * self._scale

    def played_by(self, policy: Policy, seed: Seeds) -> Placements:
        """Where a policy puts each job's first attempt in one scenario."""
        log = log_of(self._station, policy, seed)
        firsts = np.unique(log[:, JOB], return_index=True)[1]
        return np.argsort(np.argsort(firsts)).astype(float), log[firsts, MACHINE]

    def anneal(self, start: Placements, effort: Effort) -> tuple[Placements, Placements, int]:
        """The best lists, the last ones, and the moves priced."""
        order, machines = own(np.argsort(start[0], kind="stable")), len(self._station.available)
        if self._is_one_plain_list:
            found = order.copy()
            moves = dynasearch.iterate(self.model, order, found, dynasearch.tables_for(len(order)), effort)
            return ((np.argsort(found).astype(float), start[1]),) * 2 + (moves,)
        lanes, best = (lanes_of(order, start[1], machines) for _ in range(2))
        refresh_all(self.model, lanes)
        moves = local_search.anneal(self.model, lanes, best, ints(len(order)), effort, self._heat)
        refresh_all(self.model, best)
        return placements(best), placements(lanes), moves


def _near(station: Station) -> Ints:
    """Each job's cheapest successors and predecessors, where nearly every job is a family of its own."""
    count = len(station.time)
    if not 20 < count < 3 * len(station.risk) or count > 2000:
        return ints(2, count, 0)
    setups = station.setups[np.ix_(station.family, station.family)] + np.diag(np.full(count, np.inf))
    return np.ascontiguousarray(np.argsort(np.array([setups, setups.T]), axis=2, kind="stable")[:, :, :_NEIGHBOURS])


def spliced(first: Placements, second: Placements, rng: np.random.Generator) -> Placements:
    """A stretch of time from the first parent, and the other jobs as the second has them."""
    count = len(first[0])
    low, high = np.sort(rng.uniform(-0.2, 1.2, 2)) * count
    is_kept = (low <= first[0]) & (first[0] < high)
    rank, others = first[0].copy(), np.flatnonzero(~is_kept)
    rank[others[np.argsort(second[0][others], kind="stable")]] = np.sort(first[0][others])
    return rank, np.where(is_kept, first[1], second[1])
