"""The local search on timelines, and the quicker ones that go ahead of it where they fit."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from evo_sched.model.decoder import LEAST_SETTLING, Genome
from evo_sched.model.effort import Effort
from evo_sched.problems.job_shop.local_search.graph import Decisions
from evo_sched.problems.job_shop.local_search.search import ShopSearch, listing_of
from evo_sched.problems.job_shop.local_search.waiting import latest_for, let_wait
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import PlantData, plant_model_of
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.job_shop.timelines import annealing, blocking, moves, projects, rebuilding
from evo_sched.problems.job_shop.timelines.data import Choices
from evo_sched.problems.job_shop.timelines.genomes import sorter_for
from evo_sched.problems.job_shop.timelines.lists import Lists
from evo_sched.problems.job_shop.timelines.relaxation import relaxation_of
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, typical_loss
from evo_sched.problems.shared.thermostat import thermostat_for
from evo_sched.runtime.jit import Ints, floats, ints, own, zeros
from evo_sched.runtime.primitives import stream

_WHEN_TINY, _SHARES, _POLISHING, _STEADY = (0.2, 0.01), (0.04, 0.004), (0.01, 0.002), (0.02, 0.002)
_BY_WHOLE_JOBS, _AFTER_WHOLE_JOBS = (0.12, 0.015), (0.015, 0.002)
"""Of the worsening moves, to accept at first and at last."""
_CHANCES = {
    moves.PASS: 4.0,
    moves.PASS_WITH_JOB: 2.0,
    moves.SWAP_JOBS: 0.7,
    moves.OPTION: 1.5,
    moves.WAIT: 1.0,
    moves.JUST_IN_TIME: 4.0,
    moves.FLOOR: 0.1,
    moves.WITHIN_UNIT: 0.5,
}
_FOR_REBUILDING: dict[str, Any] = {
    "most_jobs": 8,
    "whole_jobs": 0.4,
    "interleaved": 0.4,
    "any_option": 0.1,
    "tight": 0.5,
}
_OF_THE_LIST, _SMALL, _LONGEST_JOB = 0.55, 200, 40
"""The list's share beside ruin and recreation, up to so many operations; and the latter's longest job."""
_LOOSE_GUIDE = 0.25
_PIECES_OF_A_JOB = 1.5
_TINY = 30
"""Operations. With so few, the search can afford the moves that seldom pay."""
_HOPE = 0.05
_PRESSURE = 0.5
"""Of the maxima's weight, for the mean completion."""
_EXCESS = 20.0
"""In typical losses."""
_SETTLING = 1e-4
"""Seconds per squared operation."""
_WHEN_WAITING = 0.4
"""Of that, where earliness counts. Parents' waits combine well, so many short searches do better."""
_FOR_PROJECTS = 0.07, 0.03
_SETTLING_OF_PROJECTS = 2e-4
_FOR_BLOCKING = blocking.Tuning(0.5, 0.1, 0.5)
"""Temperatures and noise, in mean times."""
_MOST_JOBS_TAKEN = 4
_SETTLING_OF_BLOCKING = 2e-4
_FAITHFUL, _SIMILAR, _RELATED = 1.002, 1.03, 1.1
"""What a schedule of the relaxation may lose in the shop itself, for its search to get most, half or any work."""
_PROBE = 2e4
"""Steps per operation, to find such a schedule."""


class Outcome(NamedTuple):
    best: Genome
    walker: Genome
    moves: int


Stage = Callable[[Genome, Effort], Outcome]


class TimelineSearch:
    def __init__(self, lists: Lists, is_steady: bool) -> None:
        self._lists = lists
        self._model = model = lists.model
        self._objective = objective = lists.objective
        self._is_steady = is_steady
        self._usual_time = max(float(model.least_times.mean()), 1.0)
        is_makespan = objective.is_makespan and not is_steady
        self._project = projects.project_of(model) if is_makespan else None
        count = len(model.operations)
        self._shares = _STEADY if is_steady else _WHEN_TINY if count <= _TINY else _SHARES
        self._stages: dict[Stage, float] = {self._anneal: 1.0}
        settling = _SETTLING * count**2
        if self._project is not None:
            self._stages = {self._justify: 1.0}
            settling = _SETTLING_OF_PROJECTS * count**2
        elif is_makespan and blocking.applies(model):
            self._stages = {self._reinsert: 1.0}
            settling = _SETTLING_OF_BLOCKING * count**2
        elif count > _TINY and not is_steady:
            share = self._share_of_the_guide()
            own_stages = self._own_stages(is_guided=share > 0)
            parts = {self._follow_guide: share} | {stage: part * (1 - share) for stage, part in own_stages.items()}
            self._stages = {stage: part for stage, part in parts.items() if part}
            settling *= _WHEN_WAITING if objective.earliness.any() else 1.0
            if share > _LOOSE_GUIDE:
                self._shares = _POLISHING
                settling = self._guide.settling / share
            elif self._order_jobs in self._stages:
                self._shares = _AFTER_WHOLE_JOBS
        self.settling = LEAST_SETTLING + settling

    def _own_stages(self, *, is_guided: bool) -> dict[Stage, float]:
        """Only single steps on the list form batches, reorder a long job, and tune the waits for due dates.

        But a move on the list costs more as the shop grows.
        """
        steps = self._model.shop.steps
        has_long_jobs = np.bincount(self._model.job).max() > _LONGEST_JOB
        if steps["can_batch"].any() or has_long_jobs or (self._objective.earliness.any() and len(steps) <= _SMALL):
            return {self._anneal: 1.0}
        of_the_list = _OF_THE_LIST * min(_SMALL / len(steps), 1.0)
        return {self._anneal if is_guided else self._order_jobs: of_the_list, self._rebuild: 1 - of_the_list}

    def improve(self, start: Genome, effort: Effort) -> Outcome:
        stages = list(self._stages)
        found = [start]
        walker = start
        count = 0
        for number, part in effort.stages(*np.cumsum(list(self._stages.values()))[:-1].tolist()):
            outcome = stages[number](walker, part)
            found.append(outcome.best)
            walker = min(reversed(found), key=self._lists.cost) if part.cooled_to >= 1 else outcome.walker
            count += outcome.moves
        return Outcome(min(reversed(found), key=self._lists.cost), walker, count)

    def _order_jobs(self, start: Genome, effort: Effort) -> Outcome:
        """Whole jobs fill each other's gaps. That finds which of them to put off far sooner than single steps do."""
        lists = self._lists
        job = self._model.job
        choices, board = lists.decoded(start)
        if np.count_nonzero(np.diff(job[choices.order])) >= _PIECES_OF_A_JOB * len(self._model.instance.routes):
            middles = np.bincount(job, board.slots["start"][: len(job)]) / np.bincount(job)
            start = lists.genome(lists.by_ranks(middles[job]))
        return self._anneal(start, effort, by_jobs=True)

    def _anneal(self, start: Genome, effort: Effort, *, by_jobs: bool = False) -> Outcome:
        lists = self._lists
        choices, board = lists.decoded(start)
        costs, tried = floats(2, len(choices.order))
        walk = annealing.Walk(
            choices, choices.copy(), choices.copy(), own(board.slots), costs, tried, board.copy(), board
        )
        tuning = annealing.Tuning(*self._prices, 1.0 if len(choices.order) <= _TINY else _HOPE)
        thermostat = thermostat_for(*(_BY_WHOLE_JOBS if by_jobs else self._shares), barrier=self._objective.barrier)
        mover = self._own_mover()
        if by_jobs:
            mover = mover._replace(by_jobs=True, chances=mover.chances[: moves.SWAP_JOBS + 1])
        count = annealing.anneal(
            lists.shop, lists.genes, lists.pricer(), sorter_for(lists.genes), mover, tuning, walk, thermostat, effort
        )
        return Outcome(lists.genome(walk.best), lists.genome(walk.kept), count)

    def _rebuild(self, start: Genome, effort: Effort) -> Outcome:
        lists = self._lists
        choices, board = lists.decoded(start)
        steps = lists.shop.steps
        orders = len(board.left)
        ruin = rebuilding.Ruin(
            taken=ints(rebuilding.MOST_TAKEN),
            is_taken=ints(len(steps)),
            slots=zeros((rebuilding.MOST_TAKEN,), board.slots.dtype),
            depth=np.argsort(lists.genes.by_depth),
            first_of_order=np.searchsorted(steps["order"], np.arange(orders + 1)),
            projected=ints(orders),
            totals=own(board.totals),
            delays=floats(len(self._model.instance.routes)),
            best=own(board.slots),
        )
        tuning = rebuilding.Tuning(*self._prices, **_FOR_REBUILDING)
        thermostat = thermostat_for(*self._shares, barrier=self._objective.barrier)
        count = rebuilding.rebuild(
            lists.shop, lists.genes, lists.pricer(), self._own_mover(), tuning, ruin, choices, board, thermostat, effort
        )
        return Outcome(lists.as_it_lies(ruin.best), lists.as_it_lies(board.slots), count)

    @cached_property
    def _prices(self) -> tuple[float, float]:
        """Of a tick past a limit, and of a tick in any completion."""
        aim = self._objective.last_aim
        excess = _EXCESS * max(typical_loss(self._objective, self._usual_time) / self._usual_time, 1.0)
        return excess, 0.0 if aim.by_jobs else _PRESSURE * aim.maxima / len(aim.due)

    def _own_mover(self) -> moves.Mover:
        count = len(self._model.operations)
        return self._mover._replace(keys=floats(count), unit_keys=floats(count))

    @cached_property
    def _mover(self) -> moves.Mover:
        model = self._model
        count = len(model.operations)
        chances = _CHANCES | ({moves.FLOOR: 1.5} if count <= _TINY or self._is_steady else {})
        last_of_job = np.searchsorted(model.job, model.job, "right") - 1
        at_once = len(model.machines) + len(model.shop.sources) + len(model.operations) ** 0.5
        floors = self._lists.genes.usual_floor
        return moves.Mover(
            np.cumsum(list(chances.values())),
            at_once,
            model.job,
            last_of_job,
            floors,
            self._usual_time,
            False,
            floats(0),
            floats(0),
        )

    def _in_spans(self, effort: Effort) -> Effort:
        return effort._replace(target=effort.target / self._objective.makespan)

    def _justify(self, start: Genome, effort: Effort) -> Outcome:
        assert self._project is not None
        choices = self._lists.decoded(start)[0]
        walk = projects.walk_for(choices.order)
        heats = (share * self._usual_time for share in _FOR_PROJECTS)
        count = projects.anneal(self._project, walk, self._in_spans(effort), *heats)
        best, walker = (
            self._lists.genome(self._lists.by_ranks(np.argsort(order))) for order in (walk.best, walk.lists[0])
        )
        return Outcome(best, walker, count)

    def _reinsert(self, start: Genome, effort: Effort) -> Outcome:
        graph = blocking.graph_of(self._model, self._lists.decoded(start)[1].slots)
        walker, best = blocking.kept_for(graph), blocking.kept_for(graph)
        tuning = blocking.Tuning._make(share * self._usual_time for share in _FOR_BLOCKING)
        taken = ints(min(_MOST_JOBS_TAKEN, len(graph.is_in)))
        count = blocking.rebuild(graph, walker, best, taken, tuning, self._in_spans(effort))

        def genome_of(kept: blocking.Kept) -> Genome:
            choices = self._lists.by_ranks(kept.ends)
            return self._lists.genome(choices._replace(option=kept.option, floor=kept.ends))

        return Outcome(genome_of(best), genome_of(walker), count)

    def _follow_guide(self, start: Genome, effort: Effort) -> Outcome:
        outcome = self._guide.improve(
            self._relaxed(start), effort._replace(target=effort.target * self._objective.is_makespan)
        )
        best, walker = (self._lists.genome(self._tightened(decisions)[0]) for decisions in outcome[:2])
        return Outcome(best, walker, outcome.moves)

    @cached_property
    def _relaxation(self) -> tuple[PlantData, ObjectiveWeights]:
        relaxation = relaxation_of(self._model)
        return plant_model_of(relaxation.instance).plant, relaxation.objective(self._objective)

    @cached_property
    def _guide(self) -> ShopSearch:
        return ShopSearch(*self._relaxation)

    def _relaxed(self, genome: Genome) -> Decisions:
        """Members of a batch follow their leader."""
        model = self._model
        slots = self._lists.decoded(genome)[1].slots[: len(model.operations)]
        leader = np.where(slots["leader"] < len(slots), slots["leader"], np.arange(len(slots))).astype(np.int64)
        order = np.lexsort((slots["place"], slots["place"][leader], slots["start"]))
        return self._guide.timed(Decisions(order, slots["option"].astype(np.int64), np.full(len(order), NONE), leader))

    def _tightened(self, decisions: Decisions) -> tuple[Choices, Ints]:
        """The choices that come nearest to a schedule of the relaxation, and its ends."""
        plant, objective = self._relaxation
        listing = listing_of(plant, decisions)
        time_list(plant, objective, listing, len(listing.order))
        slots = listing.slots
        starts, ends = slots["start"], slots["end"]
        if objective.earliness.any():
            latest = latest_for(plant)
            let_wait(plant, objective, listing, latest)
            starts, ends = latest.start[slots["leader"]], latest.end[slots["leader"]]
        # The longest member leads a batch, and waits for the others.
        lengths = plant.options["time"][slots["option"]] * plant.operations["can_batch"]
        choices = self._lists.by_ranks(np.argsort(np.lexsort((np.argsort(listing.order), -lengths, ends, starts))))
        choices.option[:] = slots["option"]
        choices.floor[:] = np.minimum(choices.floor, ends)
        is_batched = np.bincount(slots["leader"], minlength=len(slots))[slots["leader"]] > 1
        choices.floor[is_batched] = slots["end"][is_batched]
        return choices, ends

    def _share_of_the_guide(self) -> float:
        """By how much later a good schedule of the relaxation ends its work under all the limits."""
        steps = self._model.shop.steps
        start = self._lists.genome(self._lists.by_ranks(self._model.heads))
        effort = Effort(min(_PROBE * len(steps), 1e8), 0.5, 1.0, -np.inf, stream(0), np.zeros(1, np.uint8))
        choices, relaxed = self._tightened(self._guide.improve(self._relaxed(start), effort).best)
        real = self._lists.decoded(self._lists.genome(choices))[1].slots["end"][: len(steps)]
        waits = self._objective.earliness.any()
        sums = [max(float(ends[steps["is_last"] > 0].sum() if waits else ends.sum()), 1.0) for ends in (real, relaxed)]
        ratio = max(sums) / min(sums)
        if ratio <= _SIMILAR:
            return 0.9 if ratio <= _FAITHFUL else 0.5
        return _LOOSE_GUIDE if waits or ratio <= _RELATED else 0.0
