"""A long order book, a window at a time: a rolling horizon.

A window is a stretch of the list. It is annealed, its first part is fixed, and a rule lists the next operations behind
it. The annealing's progress says where the window stands, so one sweep is one search.
"""

import numpy as np

from evo_sched.core.decoder import Effort
from evo_sched.problems.job_shop.dispatching.facts import facts_of
from evo_sched.problems.job_shop.plant import annealing
from evo_sched.problems.job_shop.plant.dispatching import Rule, dispatch
from evo_sched.problems.job_shop.plant.model import Listing, PlantData, PlantModel
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.shared.pricing import Prices

_FEWEST_OPERATIONS, _FEWEST_JOBS = 700, 40
"""Below either, the whole list is annealed in the time at hand, or every window would cut every job."""
_SIZE = 300
"""Operations. A third of them is fixed per turn, so each is annealed about three times."""
_RELISTED = 0.3
_HEAT = 0.1
"""Of the whole list's. A window has a fraction of a second, too little to cool from where whole jobs trade places."""
_FLOW_WEIGHT = 0.05
"""Of the mean weight, on every operation's end: machine time that a window wastes is missed by the jobs after it."""
_FLOW_FACTOR = 2.0
"""The time that a job's remaining work is expected to take, with its waits, over that work."""


def pay(model: PlantModel, prices: Prices) -> bool:
    """For sums over jobs. A maximum is decided at the end of the list, and gives a window nothing to go by."""
    is_by_job = (prices.completion or prices.tardiness.any()) and not (prices.makespan or prices.lateness)
    return bool(is_by_job) and len(model.plant.operations) > _FEWEST_OPERATIONS and len(prices.due) >= _FEWEST_JOBS


class Windows:
    def __init__(self, model: PlantModel, prices: Prices, tuning: annealing.Tuning, rule: Rule) -> None:
        self._model, self._plant, self._prices, self._rule = model, model.plant, prices, rule
        self._tuning = tuning._replace(flow_weight=_FLOW_WEIGHT * prices.tardiness.mean(), hot=_HEAT * tuning.hot)
        self._count, self._size = len(model.plant.operations), _SIZE
        self._stride = _SIZE // 3
        self._turns = -(-(self._count - self._size) // self._stride) + 1

    def sweep(self, listing: Listing, effort: Effort) -> tuple[Listing, int]:
        """From a timed listing to another, with the moves priced."""
        moves, listed = 0, self._count
        for turn, part in effort.stages(*(np.arange(1, self._turns) / self._turns).tolist()):
            if effort.stop[0]:
                break
            end = min(turn * self._stride + self._size, self._count)
            if listed < end:
                listed = dispatch(self._model, self._rule, listing, listed, end)
            window = range(*(_batch_end(listing, place, listed) for place in (turn * self._stride, end)))
            if not window:
                continue
            plant, prices = self._cut_off(listing, window)
            best, made = annealing.anneal(plant, prices, listing, window, self._tuning, part._replace(target=-np.inf))
            moves, listed = moves + made, window.stop
            if part.cooled_to >= 1:
                listing = self._by_start(best, window)
                if listed < self._count:
                    # What was put off to the very end competes anew with the next arrivals.
                    listed = _batch_end(listing, listed - int(_RELISTED * len(window)), listed)
        dispatch(self._model, self._rule, listing, listed, self._count)
        return listing, moves

    def _cut_off(self, listing: Listing, window: range) -> tuple[PlantData, Prices]:
        """A job that goes on after the window is priced at its last step there, and due early enough for the rest."""
        data, facts, operations = self._model.base.data, facts_of(self._model.base), self._plant.operations.copy()
        is_listed = np.zeros(self._count + 1, bool)
        is_listed[listing.order[: window.stop]] = True
        operations["is_priced"] = is_listed[:-1] & (~is_listed[1:] | (operations["is_last"] > 0))
        operations["flow_weight"] = 1 + operations["is_priced"]
        priced = np.flatnonzero(operations["is_priced"])
        jobs, due, rates = data.job[priced], self._prices.due.copy(), self._prices.tardiness.copy()
        is_awaited = np.zeros(len(due), bool)
        is_awaited[data.parts.other[~is_listed[data.first_operation[:-1]].repeat(np.diff(data.parts.first))]] = True
        due[is_awaited] = np.minimum(due, facts.due)[is_awaited]
        np.maximum.at(rates, data.parts.other, rates.repeat(np.diff(data.parts.first)) * is_awaited[data.parts.other])
        due[jobs] -= (_FLOW_FACTOR * facts.later_work[priced]).astype(np.int64)
        return self._plant._replace(operations=operations), self._prices._replace(due=due, tardiness=rates)

    def _by_start(self, listing: Listing, window: range) -> Listing:
        time_list(self._plant, self._prices, listing, window.stop)
        order = listing.order[window.start : window.stop]
        order[:] = order[np.argsort(listing.slots["start"][order], kind="stable")]
        time_list(self._plant, self._prices, listing, window.stop)
        return listing


def _batch_end(listing: Listing, place: int, listed: int) -> int:
    """The first place from this one on that is not in the middle of a batch."""
    while place < listed and listing.slots["leader"][listing.order[place]] != listing.order[place]:
        place += 1
    return min(place, listed)
