"""The decoder for shops that need timelines, their rules, and the two-part genome in front of them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from evo_sched.encodings import RandomKeys
from evo_sched.encodings.two_part import TwoPart
from evo_sched.model.baseline_plan import BaselinePlan
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement, Pass, through
from evo_sched.model.effort import Effort
from evo_sched.model.objectives import EARLINESS
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.job_shop.dispatching.priorities import ATC, COVERT, EDD, FCFS, FORMULA, MDD, MWKR, RULES
from evo_sched.problems.job_shop.dispatching.priority_data import priority_data_of
from evo_sched.problems.job_shop.dispatching.terms import FOR_DUE_DATES
from evo_sched.problems.job_shop.features import OF_THE_GRAPH
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.model import model_of
from evo_sched.problems.job_shop.plant.dispatching import Rule
from evo_sched.problems.job_shop.timelines.board import EXCESS
from evo_sched.problems.job_shop.timelines.dispatching import by_rule
from evo_sched.problems.job_shop.timelines.genomes import INFEASIBLE
from evo_sched.problems.job_shop.timelines.lists import Lists
from evo_sched.problems.job_shop.timelines.model import timeline_model_of
from evo_sched.problems.job_shop.timelines.relaxation import relaxation_of
from evo_sched.problems.job_shop.timelines.search import TimelineSearch
from evo_sched.problems.shared.move_penalties import NO_OLD_PLACES, loss_for, old_places_of
from evo_sched.problems.shared.objective_weights import weights_for
from evo_sched.problems.shared.recoding import Recoded
from evo_sched.runtime.jit import Floats, Ints

_CHECKING_SECONDS_PER_ROW = 1.2e-4
_MANY = 2000
"""Operations. With more, the rules go in the order of their promise, for as long as there is time."""
_PROMISING = (MDD, ATC, COVERT, EDD, MWKR, FCFS)
_FOR_RULES = 0.5
"""Of the time limit."""


def needs_timelines(task: Task[ShopInstance]) -> bool:
    return not task.instance.has_only(OF_THE_GRAPH) or any(name in task.objective.terms for name in EARLINESS)


class TimelineDecoder(Decoder):
    """With an old plan, every moved operation has its price, and pins are limits."""

    keeps_to_evaluations = True

    def __init__(self, task: Task[ShopInstance]) -> None:
        self.model = model = timeline_model_of(task.instance)
        self._clock = task.clock
        self._workers = task.workers
        self._anchor = task.anchor
        objective, self.unit = weights_for(task.objective, task.instance.jobs.orders, model.tick, model.coin)
        old_places = NO_OLD_PLACES
        if task.anchor is not None:
            loss = loss_for(objective, float(model.least_times.mean()))
            old_places = old_places_of(task.anchor, model.keys, list(model.machines), model.tick, loss)
        self.lists = Lists(model, objective, old_places)
        self.encoding = RandomKeys(self.lists.genes.length)
        self.concluding = _CHECKING_SECONDS_PER_ROW * len(model.operations) * task.answers

    def __getstate__(self) -> dict[str, object]:
        """A worker process gets no pool."""
        return self.__dict__ | {"_workers": None, "_clock": None}

    @cached_property
    def _search(self) -> TimelineSearch:
        return TimelineSearch(self.lists, self._anchor is not None)

    @cached_property
    def settling(self) -> float:  # type: ignore[override]
        return self._search.settling

    def evaluate(self, genomes: Genomes) -> Floats:
        return through(self.passes(), genomes)

    def passes(self) -> list[Pass]:
        return [self.lists.pricing()]

    def genes(self) -> list[Gene]:
        genes = self.lists.genes
        everything = range(len(self.model.operations))
        return [
            *(self.gene("priority", operation) for operation in everything),
            *(self.gene("machine", operation, ("soonest", *self.choices(operation))) for operation in genes.flexible),
            *(self.gene("floor", operation) for operation in everything),
            *(self.gene("wait", operation) for operation in genes.waiting),
        ]

    def gene(self, kind: str, operation: int, choices: tuple[str, ...] | None = None) -> Gene:
        return Gene(kind, *self.model.keys[operation], choices)

    def choices(self, operation: int) -> tuple[str, ...]:
        return tuple(" with ".join(filter(None, each[:2])) for each in self.model.operations[operation].options)

    def schedule(self, genome: Genome) -> Schedule:
        return self.model.schedule(self.lists.decoded(genome)[1])

    def plan(self, genome: Genome) -> Plan:
        cost = self.cost(genome)
        return Plan(self.schedule(genome), self.value(cost) if cost < INFEASIBLE and self._anchor is None else None)

    def excess(self, genome: Genome) -> float:
        return INFEASIBLE * self.lists.decoded(genome)[1].totals[EXCESS]

    def encode(self, plan: Plan) -> Genome:
        if self._anchor is None:
            return self.lists.encoded(plan.schedule)
        return min(
            (self.lists.encoded(plan.schedule, ends) for ends in (None, self._old_ends(self._anchor))), key=self.cost
        )

    def _old_ends(self, anchor: BaselinePlan) -> Ints:
        instance = self.model.instance
        ends = np.zeros(len(self.model.keys), np.int64)
        for number, (key, operation) in enumerate(zip(self.model.keys, self.model.operations, strict=True)):
            if (place := anchor.get(key)) is not None:
                option = next(
                    (each for each in operation.options if each.machine == place.machine), operation.options[0]
                )
                ends[number] = (
                    instance.hours_of(*option[:2], option.uses).after(place.start, option.time) // self.model.tick
                )
        return ends

    def by_rule(self, rule: Rule, *, stops: bool = False, **constants: Any) -> Genome | None:
        """None if it is stopped."""
        lists = self.lists
        stop = self._clock.stop if stops else np.zeros(1, np.uint8)
        choices = by_rule(self.model, lists.genes, lists.empty.copy(), rule, stop, **constants)
        return choices and lists.genome(choices)

    def seeds(self) -> list[Genome]:
        return self._seeds

    @cached_property
    def _seeds(self) -> list[Genome]:
        """Lists that need no dispatcher, then the rules. Where earliness counts, each also waits for the due dates."""
        lists = self.lists
        steps = lists.shop.steps
        facts = priority_data_of(model_of(relaxation_of(self.model).instance))
        by_due_date = facts.due[relaxation_of(self.model).chain]
        is_hard = steps["latest_end"] < steps["latest_end"].max()
        static = (facts.operation_due, by_due_date, np.where(is_hard, steps["latest_end"] - 2.0**62, by_due_date))
        found = [lists.genome(lists.by_ranks(ranks)) for ranks in static]
        rules = [Rule(number) for number in dict.fromkeys([*_PROMISING, *range(len(RULES))])]
        if self.model.instance.jobs.due_date_objectives:
            rules[1:1] = [Rule(FORMULA, formula=formula) for formula in FOR_DUE_DATES]
        for rule in rules:
            is_large = len(steps) > _MANY
            if is_large and self._clock.elapsed > _FOR_RULES * self._clock.limit:
                break
            if (genome := self.by_rule(rule, stops=is_large)) is not None:
                found.append(genome)
        if not lists.genes.usual_floor.any():
            return found
        return [
            *found,
            *(lists.genome(lists.decoded(genome)[0]._replace(floor=lists.genes.usual_floor)) for genome in found),
        ]

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        best, walker, moves = self._search.improve(genome, effort)
        return Improvement(best, moves, walker)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        """One parent's list, with a stretch of it in the other's order and choices (Hartmann 1998)."""
        child, board = self.lists.decoded(first)
        mate, other = self.lists.decoded(second)
        count = len(child.order)
        ranks = np.argsort(np.argsort(board.slots["start"][:count], kind="stable"))
        begin, end = np.sort(rng.integers(count + 1, size=2))
        by_mate = np.argsort(other.slots["start"][:count], kind="stable")
        taken = by_mate[ranks[by_mate] >= begin][: end - begin]
        ranks = ranks + count * (ranks >= begin)
        ranks[taken] = begin + np.arange(len(taken))
        for own, theirs in zip(child[1:], mate[1:], strict=True):
            own[taken] = theirs[taken]
        return self.lists.genome(child._replace(order=self.lists.by_ranks(ranks).order))

    def distances_among(self, genomes: Genomes) -> Callable[[int], Floats]:
        """How far the operations have moved in time."""
        count = len(self.model.operations)
        starts = [self.lists.decoded(genome)[1].slots["start"][:count] for genome in genomes]
        places = np.argsort(np.argsort(starts, kind="stable"))
        return lambda row: np.abs(places - places[row]).mean(axis=1) / count


class TwoPartOnTimelines(Recoded):
    """A job's kth place in the sequence is for its kth step. Work waits only for due dates."""

    base: TimelineDecoder

    def __init__(self, base: TimelineDecoder) -> None:
        steps = base.lists.shop.steps
        self._first = steps["first_option"].astype(np.int64)
        self._counts = steps["end_option"] - self._first
        super().__init__(base, TwoPart(np.bincount(base.model.job), self._counts))

    def outward(self, genome: Genome) -> Genome:
        choices, board = self.base.lists.decoded(genome)
        return np.concatenate(
            [self.base.model.job[choices.order], board.slots["option"][: len(self._first)] - self._first]
        )

    def inward(self, genomes: Genomes) -> Genomes:
        count = len(self._first)
        genes = self.base.lists.genes
        keys = np.full((len(genomes), genes.length), 0.25)
        keys[:, :count] = (np.argsort(genomes[:, :count], kind="stable") + 0.5) / count
        shares = (genomes[:, count + genes.flexible] + 0.5) / self._counts[genes.flexible]
        keys[:, count : count + len(genes.flexible)] = 0.5 + shares / 2
        return keys

    def genes(self) -> list[Gene]:
        base = self.base
        operations = range(len(self._first))
        return [
            *(base.gene("sequence", operation) for operation in operations),
            *(base.gene("machine", operation, base.choices(operation)) for operation in operations),
        ]
