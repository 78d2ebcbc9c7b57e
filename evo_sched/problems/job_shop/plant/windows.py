"""A long order book, a window at a time: a rolling horizon.

A window is a stretch of the list. It is annealed, its first part is fixed, and a rule lists the next operations behind
it.
"""

import math
from collections.abc import Iterator

import numpy as np

from evo_sched.model.construction import STEPS_PER_SECOND, BuildBudget
from evo_sched.model.effort import Effort
from evo_sched.problems.job_shop.dispatching.priority_data import priority_data_of
from evo_sched.problems.job_shop.plant import annealing
from evo_sched.problems.job_shop.plant.dispatching import Rule, dispatch
from evo_sched.problems.job_shop.plant.model import ActivityList, PlantData, PlantModel
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.primitives import StopFlag, stream

_FEWEST_OPERATIONS, _FEWEST_JOBS = 700, 40
"""Below either, the whole list is annealed in the time at hand, or every window would cut every job."""
_SIZE, _STRIDE = 300, 100
"""Operations in a window, and those fixed per turn. So each is annealed about three times."""
_RELISTED = 0.3
"""The last part of a window, which the rule lists again."""
_FEWEST_STEPS = 1e6
"""Per turn. With less, laying out a window takes far longer than annealing it."""
_SHORTEST_SHARED_TURN = 0.1
"""Seconds. In a shorter turn, handing out the work costs more than a second worker gains."""
_HEAT = 0.1
"""Of the whole list's. A window has a fraction of a second, too little to cool from where whole jobs trade places."""
_FLOW_WEIGHT = 0.05
"""Of the mean weight, on every operation's end: machine time that a window wastes is missed by the jobs after it."""
_FLOW_FACTOR = 2.0
"""The time that a job's remaining work is expected to take, with its waits, over that work."""


def pay(model: PlantModel) -> bool:
    return len(model.plant.operations) > _FEWEST_OPERATIONS and len(model.base.data.release) >= _FEWEST_JOBS


class Windows:
    def __init__(self, model: PlantModel, prices: ObjectiveWeights, tuning: annealing.Tuning, rule: Rule) -> None:
        self._model, self._plant, self._prices, self._rule = model, model.plant, prices, rule
        self._tuning = tuning._replace(flow_weight=_FLOW_WEIGHT * prices.tardiness.mean(), hot=_HEAT * tuning.hot)
        self._count = len(model.plant.operations)
        self._turns = math.ceil(max(self._count - _SIZE, 0) / _STRIDE) + 1

    def roll(self, listing: ActivityList, budget: BuildBudget) -> Iterator[ActivityList | None]:
        """One whole sweep from a timed listing, in which the best of the workers' windows is taken at every turn."""
        clock, rng, listed = budget.clock, np.random.default_rng(budget.seed), self._count
        end, pace = budget.end, STEPS_PER_SECOND / 4
        for turn in range(self._turns):
            began = clock.elapsed
            seconds = budget.seconds / self._turns if budget.is_counted else (end - began) / (self._turns - turn)
            if clock.reason or seconds < 0:
                break
            window, listed = self._open(listing, turn, listed)
            if not window:
                continue
            steps = max(seconds * (STEPS_PER_SECOND if budget.is_counted else pace), _FEWEST_STEPS)
            variants = budget.variants if budget.is_counted or seconds > _SHORTEST_SHARED_TURN else 1
            cut_off, seeds = self._cut_off(listing, window), rng.integers(1 << 62, size=variants).tolist()
            tasks = [(*cut_off, listing, window, self._tuning, steps, seed, clock.stop) for seed in seeds]
            _, best = min(budget.workers.map(_annealed, tasks, seconds * variants), key=lambda found: found[0])
            listing, listed = self._close(best, window)
            pace = steps / max(clock.elapsed - began, 1e-6)
            yield None
        dispatch(self._model, self._rule, listing, listed, self._count)
        yield listing

    def sweep(self, listing: ActivityList, effort: Effort) -> tuple[ActivityList, int]:
        """As a local search, whose cooling says where the window stands. Returns the moves priced too."""
        moves, listed = 0, self._count
        for turn, part in effort.stages(*(np.arange(1, self._turns) / self._turns).tolist()):
            if effort.stop[0]:
                break
            window, listed = self._open(listing, turn, listed)
            if not window:
                continue
            plant, prices = self._cut_off(listing, window)
            best, made = annealing.anneal(plant, prices, listing, window, self._tuning, part._replace(target=-np.inf))
            moves, listed = moves + made, window.stop
            if part.cooled_to >= 1:
                listing, listed = self._close(best, window)
        dispatch(self._model, self._rule, listing, listed, self._count)
        return listing, moves

    def _open(self, listing: ActivityList, turn: int, listed: int) -> tuple[range, int]:
        """The turn's window, which the rule fills up, and how many places are listed then."""
        end = min(turn * _STRIDE + _SIZE, self._count)
        if listed < end:
            listed = dispatch(self._model, self._rule, listing, listed, end)
        return range(*(_batch_end(listing, place, listed) for place in (turn * _STRIDE, end))), listed

    def _close(self, best: ActivityList, window: range) -> tuple[ActivityList, int]:
        """The timed listing, and how many of its places are kept."""
        listing = self._by_start(best, window)
        if window.stop == self._count:
            return listing, window.stop
        # What was put off to the very end competes anew with the next arrivals.
        return listing, _batch_end(listing, window.stop - int(_RELISTED * len(window)), window.stop)

    def _cut_off(self, listing: ActivityList, window: range) -> tuple[PlantData, ObjectiveWeights]:
        """A job that goes on after the window is priced at its last step there, and due early enough for the rest."""
        data, facts, operations = (
            self._model.base.data,
            priority_data_of(self._model.base),
            self._plant.operations.copy(),
        )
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

    def _by_start(self, listing: ActivityList, window: range) -> ActivityList:
        time_list(self._plant, self._prices, listing, window.stop)
        order = listing.order[window.start : window.stop]
        order[:] = order[np.argsort(listing.slots["start"][order], kind="stable")]
        time_list(self._plant, self._prices, listing, window.stop)
        return listing


def _annealed(
    plant: PlantData,
    prices: ObjectiveWeights,
    start: ActivityList,
    window: range,
    tuning: annealing.Tuning,
    steps: float,
    seed: int,
    stop: StopFlag,
) -> tuple[tuple[float, float], ActivityList]:
    """The best listing seen, behind its overrun and its cost."""
    effort = Effort(steps, 0.0, 1.0, -np.inf, stream(seed), stop)
    best, _ = annealing.anneal(plant, prices, start.copy(), window, tuning, effort)
    cost, overrun = time_list(plant, prices, best, window.stop)
    return (overrun, cost), best


def _batch_end(listing: ActivityList, place: int, listed: int) -> int:
    """The first place from this one on that is not in the middle of a batch."""
    while place < listed and listing.slots["leader"][listing.order[place]] != listing.order[place]:
        place += 1
    return min(place, listed)
