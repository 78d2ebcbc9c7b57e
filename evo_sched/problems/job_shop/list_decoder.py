"""The decoder for shops with any feature: random keys for an activity list."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.encodings import RandomKeys
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement, Pass, through
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.job_shop.constructions.selection import Constructions
from evo_sched.problems.job_shop.dispatching.priorities import ATC, COVERT, EDD, FORMULA, LWKR, MDD, MOPNR, MWKR, RULES
from evo_sched.problems.job_shop.dispatching.terms import FOR_DUE_DATES
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.local_search.graph import Decisions
from evo_sched.problems.job_shop.local_search.list_tuning import tuning_for
from evo_sched.problems.job_shop.local_search.search import ShopSearch, decisions_in, listing_of
from evo_sched.problems.job_shop.plant import genomes
from evo_sched.problems.job_shop.plant.dispatching import Rule, by_rule
from evo_sched.problems.job_shop.plant.model import ActivityList, PlantModel, listing_for, plant_model_of
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.job_shop.rules import textbook_ranks
from evo_sched.problems.shared.objective_weights import weights_for
from evo_sched.runtime.jit import Floats
from evo_sched.runtime.primitives import NEVER

_BEYOND_ANY_OBJECTIVE = 1e15
"""Per tick past the horizon."""
_HUGE = 10**6
"""Options times jobs."""
_MINDING_TIMES = [Rule(number, 1.0) for number in (MWKR, EDD, ATC, COVERT)]
_FAVOURING_SHORT_TIMES = [
    Rule(number, time_weight) for time_weight in (4.0, 30.0) for number in (MWKR, MOPNR, EDD, LWKR)
]
_CHECKING_SECONDS_PER_ROW = 6e-5
"""What calendars and operators add to the usual check."""


def _unless_stopped(model: PlantModel, rule: Rule, stop: Any) -> ActivityList | None:
    return None if stop[0] else by_rule(model, rule)


class PlantDecoder(Decoder):
    encodes_without_loss = True
    keeps_to_evaluations = True

    def __init__(self, task: Task[ShopInstance]) -> None:
        self._model = model = plant_model_of(task.instance)
        self._plant = model.plant
        self._clock = task.clock
        self._workers = task.workers
        self._objective, self.unit = weights_for(task.objective, task.instance.jobs, model.base.tick, model.coin)
        self.keys = genomes.Genes.of(model)
        self._tuning = tuning_for(model.plant, self._objective)
        name, allowed = task.objective.allowance or (None, 0.0)
        self._most_busy = math.floor(allowed * MICRO / model.base.tick + 1e-9) if name == "busy-time" else NEVER
        self._search = ShopSearch(model.plant, self._objective, most_busy=self._most_busy)
        self.encoding = RandomKeys(self.keys.length)
        self.settling = self._search.settling
        self.concluding = _CHECKING_SECONDS_PER_ROW * len(model.plant.operations) * task.answers
        if task.anchor is None:
            self.constructions = Constructions(model, self._objective, self._of_decisions, self._best_seed).fitting()

    def __getstate__(self) -> dict[str, object]:
        """A worker process gets no pool."""
        return self.__dict__ | {"_workers": None, "_clock": None}

    def evaluate(self, rows: Genomes) -> Floats:
        costs = through(self.passes(), rows)
        if self._most_busy < NEVER:
            busy = np.array([self.listing(row).slots["length"].sum() for row in rows])
            costs += _BEYOND_ANY_OBJECTIVE * (busy - self._most_busy).clip(0)
        return costs

    def passes(self) -> list[Pass]:
        return [self._pricing(listing_for(self._plant))]

    def genes(self) -> list[Gene]:
        base = self._model.base
        return [
            *(base.gene("priority", operation) for operation in range(len(base.operations))),
            *(
                base.gene("machine", operation, ("soonest", *base.choices(operation)))
                for operation in self.keys.flexible
            ),
            *(base.gene("batch", operation, ("leads", "joins")) for operation in self.keys.batchable),
        ]

    def schedule(self, genome: Genome) -> Schedule:
        return self._model.schedule(self._sorted(self.listing(genome)))

    def plan(self, genome: Genome) -> Plan:
        listing = self._sorted(self.listing(genome))
        return Plan(self._model.schedule(listing), self.value(self._time(listing)[0]))

    def excess(self, genome: Genome) -> float:
        has_horizon = self._model.instance.horizon is not None
        return _BEYOND_ANY_OBJECTIVE * self._time(self.listing(genome))[1] if has_horizon else 0.0

    def listing(self, genome: Genome) -> ActivityList:
        listing = listing_for(self._plant)
        through([self._pricing(listing)], genome[None])
        return listing

    def genome(self, listing: ActivityList) -> Genome:
        return genomes.genome_of(self._plant, self.keys, listing)

    def seeds(self) -> list[Genome]:
        return [*self._by_rules.values(), *self._by_textbook_orders]

    def encode(self, plan: Plan) -> Genome:
        return self.genome(self._model.listing(plan.schedule))

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        best, walker, moves = self._search.improve(decisions_in(self.listing(genome)), effort)
        return Improvement(
            min(self.genome(listing_of(self._plant, best)), genome, key=self.cost),
            moves,
            self.genome(listing_of(self._plant, walker)),
        )

    def _best_seed(self) -> Decisions:
        return decisions_in(self.listing(min(self.seeds(), key=self.cost)))

    def _of_decisions(self, decisions: Decisions) -> Genome:
        return self.genome(listing_of(self._plant, self._search.timed(decisions)))

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        """A weighted mean of the parents' orders keeps all that they agree on. The batches are the first parent's."""
        child = self.listing(first)
        mate = self.listing(second)
        share = rng.uniform(0.3, 0.7)
        own_places = np.argsort(child.order)
        leaders = child.slots["leader"]
        places = (1 - share) * own_places + share * np.argsort(mate.order)
        places = (np.bincount(leaders, places) / np.bincount(leaders).clip(1))[leaders]
        from_mate = (rng.random(len(places)) < share) & (self._plant.operations["can_batch"] == 0)
        child.choice[:] = np.where(from_mate, mate.slots["option"], child.slots["option"])
        child.order[:] = np.lexsort((own_places, places))
        child.batch[:] = leaders
        return self.genome(self._sorted(self.listing(self.genome(child))))

    def distances_among(self, rows: Genomes) -> Callable[[int], Floats]:
        """How far the operations have moved in time, and how many have changed machines."""
        slots = [self.listing(row).slots for row in rows]
        places = np.argsort(np.argsort([slot["start"] for slot in slots], kind="stable"))
        machines = self._plant.options["machine"][np.array([slot["option"] for slot in slots])]

        def distances_from(row: int) -> Floats:
            moved = np.abs(places - places[row]).mean(axis=1) / places.shape[1]
            return moved + 0.1 * (machines != machines[row]).mean(axis=1)

        return distances_from

    @cached_property
    def _by_rules(self) -> dict[Rule, Genome]:
        """Every rule, and some that also mind what the paper's choice of machine ignores: times and setups."""
        first = Rule(MDD)
        began = self._clock.elapsed
        found = {first: self.genome(by_rule(self._model, first))}
        rules = [Rule(number) for number in range(len(RULES)) if number != MDD]
        if len(self.keys.flexible):
            rules += _MINDING_TIMES + _FAVOURING_SHORT_TIMES if self._search.uses_tabu else _MINDING_TIMES
        if self._model.instance.jobs.due_date_objectives:
            rules = [
                Rule(FORMULA, time_weight, formula) for formula in FOR_DUE_DATES for time_weight in (0.0, 1.0)
            ] + rules
        seconds = (self._clock.elapsed - began) * len(rules)
        # The rules of a huge shop take longer than a stop may be kept waiting.
        stop = self._clock.stop if self._is_huge else [False]
        listings = self._workers.map(_unless_stopped, [(self._model, rule, stop) for rule in rules], seconds)
        return found | {rule: self.genome(listing) for rule, listing in zip(rules, listings, strict=True) if listing}

    @cached_property
    def _by_textbook_orders(self) -> list[Genome]:
        ranks = textbook_ranks(self._model.base, self._objective)
        return [self.genome(by_rule(self._model, Rule(EDD), due=due)) for due in ranks if not self._is_cut_short]

    @property
    def _is_cut_short(self) -> bool:
        return self._is_huge and bool(self._clock.reason)

    @property
    def _is_huge(self) -> bool:
        return len(self._plant.options) * len(self._objective.due) > _HUGE

    def _time(self, listing: ActivityList) -> tuple[float, float]:
        return time_list(self._plant, self._objective, listing, len(listing.order))

    def _sorted(self, listing: ActivityList) -> ActivityList:
        """The same timed schedule, listed by start."""
        listing.order[:] = listing.order[np.argsort(listing.slots["start"][listing.order], kind="stable")]
        listing.choice[:] = listing.slots["option"]
        listing.batch[:] = listing.slots["leader"]
        return listing

    def _pricing(self, listing: ActivityList) -> Pass:
        """Whatever runs past the horizon costs more than any schedule within it."""
        overrun = genomes.Overrun(self._dearest, float(self._tuning.overrun))
        return genomes.pricing(self._plant, self._objective, self.keys, overrun, listing)

    @cached_property
    def _dearest(self) -> float:
        plant = self._plant
        objective = self._objective
        if self._model.instance.horizon is None:
            return 0.0
        late = (plant.horizon - objective.due).clip(0).astype(float)
        count = len(plant.operations)
        by_jobs = (
            objective.tardiness @ late + len(late) * objective.late_job + objective.completion.sum() * plant.horizon
        )
        by_machines = (objective.setup + objective.busy) * plant.horizon * len(plant.first_family)
        by_setups = objective.setup_cost * count * max(int(plant.setup_costs.max()), 0)
        return 2 * float(by_jobs + by_machines + by_setups + objective.maxima * max(plant.horizon, late.max()))
