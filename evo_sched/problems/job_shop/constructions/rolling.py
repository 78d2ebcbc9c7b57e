"""A rolling horizon for long order books.

A window is a small shop of its own: what is left of the jobs that are there, and the next to arrive. All workers search
it, the early part of the best schedule is fixed, and the window moves on.
"""

import math
from collections.abc import Iterator

import numpy as np

from evo_sched.model.construction import STEPS_PER_SECOND, BuildBudget
from evo_sched.model.effort import Effort
from evo_sched.problems.job_shop.constructions.window import Window, window_of
from evo_sched.problems.job_shop.dispatching.priorities import ATC, COVERT, EDD, FORMULA, LWKR, MOD, SRPT_SPT
from evo_sched.problems.job_shop.dispatching.priority_data import priority_data_of
from evo_sched.problems.job_shop.dispatching.terms import FOR_DUE_DATES
from evo_sched.problems.job_shop.local_search.graph import Decisions
from evo_sched.problems.job_shop.local_search.network import has_batches
from evo_sched.problems.job_shop.local_search.search import ShopSearch, decisions_in, listing_of
from evo_sched.problems.job_shop.plant.dispatching import Rule, dispatch
from evo_sched.problems.job_shop.plant.model import PlantModel
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Flags, Ints
from evo_sched.runtime.primitives import NEVER, StopFlag, stream

SHARE, FROZEN = 0.95, 0.99
"""Of the default search's time, and of the cooling after it, which can only polish what the windows leave."""
_SIZE, _STRIDE = 240, 120
"""Operations of the new jobs in a window, and of those by which it moves on. The rest are there to be made room for."""
_FEWEST_STEPS = 1e5
_SHORTEST_SHARED_TURN = 0.03
"""Seconds. In a shorter turn, handing out the work costs more than a second worker gains."""
_LARGEST, _LARGEST_WITH_BATCHES = 2000, 600
"""Operations. In an overloaded shop, the jobs that the guide ends last stay outside until there is room.

Batches are searched on the list, which is far slower than the graph.
"""
_FLOW_WEIGHT = 0.1
"""Of the mean weight, on every completion: machine time that a window wastes is missed by the jobs after it."""
_RULES = (*map(Rule, (ATC, COVERT, SRPT_SPT, MOD, EDD, LWKR)), *(Rule(FORMULA, formula=f) for f in FOR_DUE_DATES))
_CARRIED_SHARES = (0.3, 0.6, 0.85)
_SHORTEST_BOOK = 5
"""From the first arrival to the last, in jobs' mean work."""
_FEWEST_OPERATIONS, _FEWEST_JOBS = 900, 60
"""Below either, the whole shop is annealed in the time at hand, or every window would hold every job."""


def applies(objective: ObjectiveWeights) -> bool:
    """For sums over jobs. A maximum is decided at the end of the book, and gives a window nothing to go by."""
    return bool(objective.completion.any() or objective.tardiness.any()) and not objective.maxima


def pays(model: PlantModel) -> bool:
    """A shop whose jobs are all there at once has no later part that could wait."""
    data = model.base.data
    work = float(data.time.mean()) * len(data.job) / len(data.release)
    arrives_over_time = np.ptp(data.release) > _SHORTEST_BOOK * work
    return bool(arrives_over_time) and len(data.job) >= _FEWEST_OPERATIONS and len(data.release) >= _FEWEST_JOBS


def sweep(
    model: PlantModel, objective: ObjectiveWeights, guide: Decisions, budget: BuildBudget
) -> Iterator[Decisions | None]:
    """The guide is a rule's schedule. It ranks the jobs that wait, and orders all that no window has reached."""
    horizon = _Horizon(model, objective, guide)
    clock = budget.clock
    rng = np.random.default_rng(budget.seed)
    pace = STEPS_PER_SECOND / 4
    turns = horizon.turns_left
    while horizon.turns_left and not clock.reason and (budget.is_counted or clock.elapsed < budget.end):
        turn_began = clock.elapsed
        window = horizon.open()
        search = ShopSearch(window.plant, window.objective, is_window=True)
        start = horizon.best_start(window, search)
        began = clock.elapsed
        if budget.is_counted:
            seconds = budget.seconds / turns
        else:
            seconds = (budget.end - turn_began) / horizon.turns_left - (began - turn_began)
        steps = max(seconds * (STEPS_PER_SECOND if budget.is_counted else pace), _FEWEST_STEPS)
        variants = budget.variants if budget.is_counted or seconds > _SHORTEST_SHARED_TURN else 1
        tasks = [(search, start, steps, seed, clock.stop) for seed in rng.integers(1 << 62, size=variants).tolist()]
        best = min(budget.workers.map(_searched, tasks, seconds * variants), key=search.standing)
        pace = steps / max(clock.elapsed - began, 1e-6)
        horizon.close(window, best)
        yield None
    yield horizon.whole()


def _searched(search: ShopSearch, start: Decisions, steps: float, seed: int, stop: StopFlag) -> Decisions:
    return search.improve(start, Effort(steps, 0.0, 1.0, -np.inf, stream(seed), stop)).best


class _Horizon:
    """The whole shop's list, of which the first places are fixed."""

    def __init__(self, model: PlantModel, objective: ObjectiveWeights, guide: Decisions) -> None:
        self._model = model
        self._objective = objective
        self._listing = listing_of(model.plant, guide)
        time_list(model.plant, objective, self._listing, len(guide.order))
        self._moments = self._listing.slots["start"].copy()
        """By operation: its start in the last window that held it, or in the guide."""
        self._fixed = 0
        self._carried = guide.order[:0]
        """What the last window has not fixed, in its order."""
        self._is_left = np.ones(len(guide.order), bool)
        data = model.base.data
        self._guide_ends = self._listing.slots["end"][data.first_operation[1:] - 1]
        self._arrivals = _arrivals(model)
        self._moments_of_arrival = np.sort(self._arrivals)
        per_job = len(guide.order) / len(self._arrivals)
        self._ahead, self._stride = (max(round(operations / per_job), 2) for operations in (_SIZE, _STRIDE))
        self._largest = _LARGEST_WITH_BATCHES if has_batches(model.plant) else _LARGEST
        self._now = -1

    @property
    def turns_left(self) -> int:
        """About."""
        left = len(self._is_left) - self._fixed
        return left and max(math.ceil((left - _SIZE) / _STRIDE), 0) + 1

    def open(self) -> Window:
        job_of = self._model.base.data.job
        left = np.bincount(job_of, self._is_left)
        known = np.flatnonzero((left > 0) & (self._arrivals <= self._arrival_after(self._ahead)))
        known = known[np.lexsort((np.argsort(self._model.base.parts_first)[known], self._guide_ends[known]))]
        is_admitted = left == 0
        is_admitted[known[left[known].cumsum() - left[known] < self._largest]] = True
        operations = np.flatnonzero(is_admitted[job_of] & self._is_left)
        self._carried = self._carried[is_admitted[job_of[self._carried]]]
        time_list(self._model.plant, self._objective, self._listing, self._fixed)
        return window_of(self._model.plant, self._weights(is_admitted), self._listing, operations)

    def _arrival_after(self, jobs: int) -> int:
        """Of the last of so many jobs from now on, or of all that there are."""
        place = int(np.searchsorted(self._moments_of_arrival, self._now, side="right")) + jobs
        return int(self._moments_of_arrival[min(place, len(self._arrivals)) - 1])

    def best_start(self, window: Window, search: ShopSearch) -> Decisions:
        """Of the rules' schedules, the last window's, and those in which the best rule goes on from part of that."""

        def by_rule(rule: Rule, kept: Ints) -> Decisions:
            trial = self._listing.copy()
            begin = self._fixed + len(kept)
            trial.order[self._fixed : begin] = kept
            time_list(self._model.plant, self._objective, trial, begin)
            end = dispatch(self._model, rule, trial, begin, self._fixed + len(window.operations), window.jobs)
            return search.timed(window.narrowed(trial.order[self._fixed : end], trial))

        by_rules = {rule: by_rule(rule, self._carried[:0]) for rule in _RULES}
        best_rule = min(by_rules, key=lambda rule: search.standing(by_rules[rule]))
        mixed = [by_rule(best_rule, self._carried[: int(share * len(self._carried))]) for share in _CARRIED_SHARES]
        unchanged = search.timed(window.narrowed(self._in_order(window.operations), self._listing))
        return min([unchanged, *mixed, by_rules[best_rule]], key=search.standing)

    def close(self, window: Window, best: Decisions) -> None:
        """Fix what starts before the next jobs have arrived, and in a full window at least a stride."""
        timed = listing_of(window.plant, best)
        time_list(window.plant, window.objective, timed, len(best.order))
        starts = timed.slots["start"]
        listing = self._listing
        self._moments[window.operations] = starts
        listing.choice[window.operations] = window.options[best.option]
        listing.batch[window.operations] = window.operations[best.leader]
        until = self._arrival_after(self._stride)
        if len(best.order) == len(self._is_left) - self._fixed:
            until = NEVER
        elif len(best.order) >= self._largest or until <= self._now:
            until = max(until, starts[best.order[min(_STRIDE, len(starts) - 1)]] + 1)
        self._now = until
        taken = window.operations[best.order[starts[best.order] < until]]
        listing.order[self._fixed : self._fixed + len(taken)] = taken
        self._carried = window.operations[best.order[len(taken) :]]
        self._is_left[taken] = False
        self._fixed += len(taken)

    def whole(self) -> Decisions:
        self._listing.order[self._fixed :] = self._in_order(np.flatnonzero(self._is_left))
        time_list(self._model.plant, self._objective, self._listing, len(self._is_left))
        return decisions_in(self._listing)

    def _in_order(self, operations: Ints) -> Ints:
        """By their moments, as far as routes and assemblies allow."""
        return operations[_in_precedence(self._model, operations, self._moments[operations])]

    def _weights(self, is_admitted: Flags) -> ObjectiveWeights:
        """A part whose assembly is not in the window is due when that must begin, and weighs as much."""
        objective = self._objective
        parts = self._model.base.data.parts
        assemblies = np.repeat(np.arange(len(is_admitted)), np.diff(parts.first))
        awaited = parts.other[~is_admitted[assemblies]]
        due = objective.due.copy()
        tardiness = objective.tardiness.copy()
        due[awaited] = np.minimum(due, priority_data_of(self._model.base).due)[awaited]
        np.maximum.at(tardiness, awaited, objective.tardiness[assemblies[~is_admitted[assemblies]]])
        flow_weight = 0.0 if is_admitted.all() else _FLOW_WEIGHT * objective.tardiness.mean()
        return objective._replace(due=due, tardiness=tardiness, completion=objective.completion + flow_weight)


def _in_precedence(model: PlantModel, operations: Ints, moments: Ints) -> Ints:
    """Only a part that a window has put off can lie behind its assembly, which then follows it."""
    first, earlier = model.plant.before
    raised = dict(zip(operations.tolist(), moments.tolist(), strict=True))
    for operation in (
        operations[np.argsort(model.depth[operations])].tolist() if len(model.base.data.parts.other) else ()
    ):
        for other in earlier[first[operation] : first[operation + 1]].tolist():
            raised[operation] = max(raised[operation], raised.get(other, 0))
    return np.lexsort((model.depth[operations], list(raised.values())))


def _arrivals(model: PlantModel) -> Ints:
    """When each job is released, and all its parts are."""
    arrivals = model.base.data.release.copy()
    for job in model.base.parts_first if len(model.base.data.parts.other) else ():
        arrivals[job] = arrivals[model.instance.parts[job]].max(initial=arrivals[job])
    return arrivals
