"""Two decoders: a permutation with repetition, and random keys for the dispatcher. Both improve on the graph."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from evo_sched.encodings import RandomKeys, Repetition
from evo_sched.encodings.random_keys import keys_for
from evo_sched.model.decoder import Decoder, Genome, Genomes, Improvement, Pass
from evo_sched.model.effort import Effort
from evo_sched.model.objectives import MAXIMA, SHOP_FLOOR, Objective
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.job_shop import genomes, rules
from evo_sched.problems.job_shop.constructions.selection import Constructions
from evo_sched.problems.job_shop.dispatching.priority_data import priority_data_of, queue_for
from evo_sched.problems.job_shop.features import OF_THE_PAPER
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.list_decoder import PlantDecoder
from evo_sched.problems.job_shop.local_search import unrelated
from evo_sched.problems.job_shop.local_search.graph import Decisions, decisions_of
from evo_sched.problems.job_shop.local_search.search import ShopSearch
from evo_sched.problems.job_shop.model import Timetable, time_in_order, timetable_for
from evo_sched.problems.job_shop.plant.model import plant_model_of
from evo_sched.problems.job_shop.steady import SteadyDecoder, on_pinned_machines
from evo_sched.problems.job_shop.timelines.decoder import TimelineDecoder, needs_timelines
from evo_sched.problems.shared.objective_weights import boundable_maximum, weights_for
from evo_sched.runtime.jit import Floats


def decoder_for(task: Task[ShopInstance]) -> Decoder:
    if needs_timelines(task):
        return TimelineDecoder(
            task if task.anchor is None else replace(task, instance=on_pinned_machines(task.instance, task.anchor))
        )
    if task.anchor is not None:
        return SteadyDecoder(task, task.anchor)
    if not is_plain(task):
        return PlantDecoder(task)
    return OrderDecoder(task) if task.params.decoder == "permutation" else KeysDecoder(task)


def keys_decoder_for(task: Task[ShopInstance]) -> Decoder:
    return TimelineDecoder(task) if needs_timelines(task) else PlantDecoder(task)


def boundable(goals: Sequence[Objective]) -> str | None:
    """Beside a maximum, bounding the busy time leaves the work to the tabu search, which is far the stronger."""
    names = {goal.name for goal in goals}
    return "busy-time" if len(names) == 2 and "busy-time" in names and names & set(MAXIMA) else boundable_maximum(goals)


def is_plain(task: Task[ShopInstance]) -> bool:
    """Whether a `Timetable` can time and price it."""
    return task.instance.has_only(OF_THE_PAPER) and not task.objective.terms.keys() & SHOP_FLOOR


class _ShopDecoder(Decoder):
    keeps_to_evaluations = True

    def __init__(self, task: Task[ShopInstance]) -> None:
        self._plant_model = plant_model_of(task.instance)
        self._model = self._plant_model.base
        self._data = data = self._model.data
        self._clock = task.clock
        self._objective, self.unit = weights_for(task.objective, task.instance.jobs, self._model.tick)
        self._search = ShopSearch(self._plant_model.plant, self._objective)
        self.settling = self._search.settling
        self._is_unrelated = (
            self._objective.is_makespan and task.instance.has_only(unrelated.HANDLES) and unrelated.applies(data)
        )
        if self._is_unrelated:
            self.settling = unrelated.SETTLING * len(data.job) ** 2
        self.constructions = Constructions(
            self._plant_model, self._objective, self._of_decisions, self._best_seed
        ).fitting()

    @abstractmethod
    def timetable(self, genome: Genome) -> Timetable: ...

    @abstractmethod
    def genome(self, table: Timetable) -> Genome:
        """A genome for a timed table."""

    def schedule(self, genome: Genome) -> Schedule:
        return self._model.schedule(self.timetable(genome))

    def seeds(self) -> list[Genome]:
        return list(self._seeds)

    @cached_property
    def _seeds(self) -> list[Genome]:
        return list(
            map(
                self.genome,
                rules.starting_points(self._model, self._objective, self._clock, "passes" in self.constructions),
            )
        )

    def encode(self, plan: Plan) -> Genome:
        return self._by_start(self._model.timetable(plan.schedule))

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        table = self.timetable(genome)
        if self._is_unrelated:
            walker, moves = unrelated.improve(
                self._data, table, effort._replace(target=effort.target / self._objective.makespan)
            )
            return Improvement(self._by_start(table), moves, self._by_start(walker))
        best, last, moves = self._search.improve(decisions_of(table), effort)
        return Improvement(min(self._of_decisions(best), genome, key=self.cost), moves, self._of_decisions(last))

    def _best_seed(self) -> Decisions:
        return decisions_of(self.timetable(min(self._seeds, key=self.cost)))

    def _of_decisions(self, decisions: Decisions) -> Genome:
        table = timetable_for(self._data)
        table.order[:] = decisions.order
        table.option[:] = decisions.option
        return self._by_start(table)

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        """Path relinking in one stride: a weighted mean of the parents' orders keeps all that they agree on."""
        child = self.timetable(first)
        mate = self.timetable(second)
        share = rng.uniform(0.3, 0.7)
        places = (1 - share) * np.argsort(child.order) + share * np.argsort(mate.order)
        child.order[:] = np.argsort(places, kind="stable")
        child.option[:] = np.where(rng.random(len(places)) < share, mate.option, child.option)
        return self._by_start(child)

    def _by_start(self, table: Timetable) -> Genome:
        """Time the table's order and options. In the order of starts, the first free copy of a fixture always does."""
        time_in_order(self._data, table)
        table.order[:] = table.order[np.argsort(table.start[table.order], kind="stable")]
        return self.genome(table)


class OrderDecoder(_ShopDecoder):
    """Each job stands once for each of its operations. Further items stand for options, and the first of them wins."""

    encodes_without_loss = True

    def __init__(self, task: Task[ShopInstance]) -> None:
        super().__init__(task)
        data = self._data
        choices = np.diff(self._data.first_option)
        self._options = np.flatnonzero(np.repeat(choices > 1, choices))
        owner = np.repeat(np.arange(len(choices)), choices)[self._options]
        self.items = genomes.Items(self._options, owner)
        self.encoding = Repetition([*np.diff(data.first_operation), *[1] * len(self._options)])

    def evaluate(self, rows: Genomes) -> Floats:
        return self._decode(rows)[0]

    def timetable(self, genome: Genome) -> Timetable:
        return self._decode(genome[None])[1]

    def passes(self) -> list[Pass]:
        return [Pass(genomes.price_orders, (self._data, self._objective, self.items, timetable_for(self._data)))]

    def genome(self, table: Timetable) -> Genome:
        unused_last = np.argsort(table.option[self.items.operation] != self._options, kind="stable")
        return np.concatenate([self._data.job[table.order], len(self._data.release) + unused_last])

    def distances_among(self, rows: Genomes) -> Callable[[int], Floats]:
        """How far the operations have moved in the order, and how many have changed machines."""
        tables = [self.timetable(row) for row in rows]
        places = np.argsort([table.order for table in tables])
        options = np.array([table.option for table in tables])

        def distances_from(row: int) -> Floats:
            moved = np.abs(places - places[row]).mean(axis=1) / places.shape[1]
            return moved + 0.1 * (options != options[row]).mean(axis=1)

        return distances_from

    def _decode(self, rows: Genomes) -> tuple[Floats, Timetable]:
        costs = np.zeros(len(rows))
        table = timetable_for(self._data)
        genomes.price_orders(np.ascontiguousarray(rows), costs, self._data, self._objective, self.items, table)
        return costs, table


class KeysDecoder(_ShopDecoder):
    """A priority for each operation, a choice of machine for each that has one, and the delay parameter."""

    def __init__(self, task: Task[ShopInstance]) -> None:
        super().__init__(task)
        self._choices = np.diff(self._data.first_option)
        self._flexible = np.flatnonzero(self._choices > 1)
        self.encoding = RandomKeys(len(self._choices) + len(self._flexible) + 1)

    def evaluate(self, rows: Genomes) -> Floats:
        return self._decode(rows)[0]

    def timetable(self, genome: Genome) -> Timetable:
        return self._decode(genome[None])[1]

    def genome(self, table: Timetable) -> Genome:
        """Non-delay if that gives the same starts, as it does for a rule. Otherwise active."""
        chosen = (table.option - self._data.first_option[:-1] + 0.5) / self._choices
        keys = np.concatenate([keys_for(table.order), 0.5 + chosen[self._flexible] / 2, [0.0]])
        keys[-1] = 0.0 if np.array_equal(self.timetable(keys).start, table.start) else genomes.ACTIVE
        return keys

    def _decode(self, rows: Genomes) -> tuple[Floats, Timetable]:
        data = self._data
        costs = np.zeros(len(rows))
        table = timetable_for(self._data)
        work = priority_data_of(self._model), queue_for(data), table
        genomes.price_keys(data, self._objective, np.ascontiguousarray(rows), *work, table.option.copy(), costs)
        return costs, table
