"""The decoder under chance. Another one makes plans on the means, and they cost what the simulator expects of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from evo_sched.formulas.params import RULE
from evo_sched.formulas.parsing import parse
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.job_shop.chance.estimates import counts_earliness, report, sample_size
from evo_sched.problems.job_shop.chance.following import following, planned_in
from evo_sched.problems.job_shop.chance.hedging import hedged, variation
from evo_sched.problems.job_shop.chance.model import chance_model_of
from evo_sched.problems.job_shop.chance.policies import ByPlan, ByRules, Policy, rules_in
from evo_sched.problems.job_shop.chance.routing import ROUTING_TERMS
from evo_sched.problems.job_shop.chance.runs import measure, outcomes_of, sample_in, schedule_of
from evo_sched.problems.job_shop.chance.side_by_side.search import SideBySide
from evo_sched.problems.job_shop.dispatching.priorities import RULES
from evo_sched.problems.job_shop.dispatching.terms import FOR_DUE_DATES, TERMS
from evo_sched.problems.job_shop.features import Feature
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.shared.scenarios import Purpose, Sample, Seeds, is_surely_less, scenarios, values_of
from evo_sched.runtime.jit import Floats


class DecoderMaker(Protocol):
    def __call__(self, task: Task[ShopInstance]) -> Decoder: ...


_SECONDS_PER_GENOME, _FEWEST_SCENARIOS, _MOST_SCENARIOS = 0.006, 16, 300
_FINALISTS = 4
_ON_THE_MEANS = (0.05, 0.3), (0.85, 0.3)
"""By the steps' variation: the share of the effort that goes to the hedged shop."""
_SETTLING = 6e-6
"""Seconds per square of the number of operations."""
_OUTCOMES = 6
"""Scenarios on which a Python function prices a plan."""
_HALTED = 1e30
_TIES = Feature.HOLDS | Feature.MAX_WAITS | Feature.PAST
"""Under these, a list is no guide to the plan that the decoder makes of it."""
_ROUTING = parse("queue_work + busy_for + setup + 2 * time", ROUTING_TERMS)
_FOR_FLOW = [parse(text, TERMS) for text in ("(2 * time + setup + next_queue + next_time) / weight",)]
_FOR_HAVING_A_PLAN = 0.02
"""The share by which a rule must do better. People can prepare for what a plan says."""
_HEATS = (0.05, 0.3)
"""Rules are raced on these shares of the scenarios."""
_GOING_ON = 4


class ChanceDecoder(Decoder):
    """The search ends with a rule, not with a plan, where that surely does better and breaks no more limits."""

    def __init__(
        self, task: Task[ShopInstance], make: DecoderMaker, plan_of: Callable[[ByRules], Schedule | None]
    ) -> None:
        """`plan_of` gives a rule's feasible schedule at the planned times."""
        self._task = task
        self._base = base = make(task)
        self._plan_of = plan_of
        self._model = model = chance_model_of(task.instance)
        self._waits = counts_earliness(task.objective)
        self.encoding = base.encoding
        self.unit = base.unit
        self._guide = base if self._waits else make(replace(task, instance=hedged(task.instance)))
        self.keeps_to_evaluations = base.keeps_to_evaluations
        self._count = sample_size(task)
        fitted = min(max(int(_SECONDS_PER_GENOME / model.seconds_each), _FEWEST_SCENARIOS), _MOST_SCENARIOS)
        self._seeds = scenarios(task.seed, Purpose.SEARCH, fitted)
        self._given: list[tuple[Policy, Schedule]] = []
        self._has_lanes = not (self._waits or task.instance.features & _TIES)
        size = len(model.shop.steps)
        self._turn = float(np.interp(variation(task.instance), *_ON_THE_MEANS)) if self._has_lanes else 1.0
        self.constructions = {
            name: each._replace(share=each.share * self._turn) for name, each in self._guide.constructions.items()
        }
        self.settling = max(base.settling, _SETTLING * size**2 * self._has_lanes, 20 * fitted * model.seconds_each)
        runs = 2 * (_FINALISTS + 3 if task.answers == 1 else task.answers)
        self.concluding = base.concluding + runs * self._count * model.seconds_each / min(task.workers.count, 2)

    def evaluate(self, genomes: Genomes) -> Floats:
        return np.array([self._cost(genome) for genome in genomes])

    def schedule(self, genome: Genome) -> Schedule:
        return self._base.schedule(genome)

    def outcomes(self, genome: Genome) -> list[Schedule]:
        if self.excess(genome):
            return [self.schedule(genome)]
        policy = self._following(self.schedule(genome))
        return [schedule_of(self._model, policy, seed) for seed in self._seeds[:_OUTCOMES, None]]

    def plan(self, genome: Genome) -> Plan:
        schedule = self.schedule(genome)
        if self.excess(genome):
            return Plan(schedule)
        return report(self._task, self._following(schedule), schedule, self._count)

    def genes(self) -> list[Gene]:
        return self._base.genes()

    def excess(self, genome: Genome) -> float:
        return self._base.excess(genome)

    def seeds(self) -> list[Genome]:
        """Only the best on the means, since each is dear to price. The rules are raced now, while there is time."""
        seeds = self._guide.seeds()
        _ = self._best_rule
        return [seeds[row] for row in np.argsort(self._guide.evaluate(np.array(seeds)))[: 2 * _FINALISTS]]

    def encode(self, plan: Plan) -> Genome | None:
        rules = rules_in(plan.policy)
        self._given.append((rules or self._following(plan.schedule), plan.schedule))
        return self._base.encode(plan)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome | None:
        return self._base.recombine(first, second, rng)

    def distances_among(self, genomes: Genomes) -> Callable[[int], Floats]:
        return self._base.distances_among(genomes)

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        """First on the means, which is far quicker, and then on the scenarios."""
        found = [genome]
        walker = genome
        evaluations = 0
        for stage, part in effort._replace(target=-np.inf).stages(self._turn):
            if stage == 0 or self.excess(walker):
                made = (self._base if self.excess(walker) else self._guide).improve(walker, part) or Improvement(
                    walker, 0
                )
                found.append(made.genome)
                walker = made.genome if made.walker is None or part.cooled_to >= 1 else made.walker
                evaluations += made.evaluations
            else:
                rows, moves = self._side_by_side.improve(planned_in(self._model, self.schedule(walker)), part)
                encoded = self._base.encode(Plan(rows))
                walker = walker if encoded is None or self.excess(encoded) else encoded
                found.append(walker)
                evaluations += moves
        costs = self.evaluate(np.array(found))
        return Improvement(found[costs.argmin()], evaluations, walker, costs.min())

    def conclude(self, finalists: Genomes) -> Plan:
        """Choose on a second set of scenarios. What was given, and then a plan, only yield to what is surely better."""
        task = self._task
        distinct = {genome.tobytes(): genome for genome in finalists[: 2 * _FINALISTS] if not self.excess(genome)}
        schedules = [self.schedule(genome) for genome in list(distinct.values())[:_FINALISTS]]
        plans: list[tuple[Policy, Schedule]] = [(self._following(schedule), schedule) for schedule in schedules]
        if not plans and not self._given:
            return Plan(self.schedule(finalists[0]))
        count = max(self._count // 4, 10) if task.clock.reason == "interrupt" else self._count
        entrants = [*plans, *self._given[-1:]]
        seeds = scenarios(task.seed, Purpose.SELECTION, count)
        rule = self._best_rule
        *samples, of_the_rule = measure(self._model, [*(policy for policy, _ in entrants), rule], seeds, task.workers)
        values = [self._values(sample) for sample in samples]
        best = int(np.argmin([each.mean() for each in values]))
        task.clock.load("scipy.special")
        if self._given and not is_surely_less(values[best], values[-1], len(entrants)):
            best = -1
        is_safe = not is_surely_less(_broken(samples[best]), _broken(of_the_rule), 1)
        handicap = _FOR_HAVING_A_PLAN * abs(values[best].mean()) * (not isinstance(entrants[best][0], ByRules))
        is_better = is_surely_less(self._values(of_the_rule) + handicap, values[best], 1)
        if task.params.way == "any" and is_safe and is_better and (rows := self._plan_of(rule)):
            return report(task, rule, rows, count)
        return report(task, *entrants[best], count, rule)

    def _following(self, schedule: Schedule) -> ByPlan:
        return following(self._model, planned_in(self._model, schedule), waits=self._waits)

    def _cost(self, genome: Genome) -> float:
        if excess := self.excess(genome):
            return excess + self._base.cost(genome)
        return self._expected(self._following(self.schedule(genome)), self._seeds) / float(self.unit)

    def _values(self, sample: Sample) -> Floats:
        return values_of(self._task.objective, sample.metrics)

    def _expected(self, policy: Policy, seeds: Seeds) -> float:
        outcomes = outcomes_of(self._model, policy, seeds)
        return _HALTED if outcomes is None else float(self._values(sample_in(self._model, outcomes)).mean())

    @cached_property
    def _side_by_side(self) -> SideBySide:
        some_plan = planned_in(self._model, self.schedule(self._guide.seeds()[0]))
        return SideBySide(self._model, self._task.objective, self._task.seed, some_plan)

    @cached_property
    def _best_rule(self) -> ByRules:
        instance = self._task.instance
        formulas = [*_FOR_FLOW, *(FOR_DUE_DATES if instance.jobs.due_date_objectives else ())]
        rules = [*(ByRules(RULE, formula) for formula in formulas), *map(ByRules, RULES)]
        if Feature.ALTERNATIVES in instance.features:
            rules += [ByRules(RULE, formula, _ROUTING) for formula in formulas]
        for share in _HEATS:
            seeds = scenarios(self._task.seed, Purpose.SEARCH, max(int(share * self._count), 1))
            seconds = len(rules) * len(seeds) * self._model.seconds_each
            tasks: list[tuple[Any, ...]] = [(rule, seeds) for rule in rules]
            values = self._task.workers.map(self._expected, tasks, seconds)
            rules = [rules[row] for row in np.argsort(values, kind="stable")[:_GOING_ON]]
        return rules[0]


def _broken(sample: Sample) -> Floats:
    """The limits that it takes foresight to keep. A long run breaks the others under any policy."""
    none = np.zeros_like(sample.metrics["makespan"])
    return np.sum([sample.metrics.get(f"broken-{limit}", none) for limit in ("max-wait", "hold", "latest-end")], axis=0)
