"""Two decoders: a permutation of the jobs, and random keys that choose each job's side of a V."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from evo_sched.encodings import Permutation, RandomKeys
from evo_sched.errors import InputError
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement, Pass, with_item_at_each_place
from evo_sched.model.effort import Effort
from evo_sched.model.params import Params, choice
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.flow_shop import beam, iterated_greedy, local_search, rules, v_shape
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.flow_shop.model import Model, ProblemData, costs_of
from evo_sched.problems.flow_shop.variants.decoder import LineDecoder
from evo_sched.problems.shared.objective_weights import typical_loss
from evo_sched.problems.shared.recoding import ByKeys
from evo_sched.problems.shared.textbook_orders import textbook_orders
from evo_sched.runtime.jit import Floats, Ints, ints, own
from evo_sched.runtime.primitives import stream

_HOT, _COLD = 0.3, 0.05
"""In typical losses.

A move shifts many jobs by amounts that mostly cancel, so the heat grows with their number's root.
"""
_OF_A_MAXIMUM = 0.1
"""A maximum feels only the move's net shift of the last job."""
_HOT_FOR_SIDES, _COLD_FOR_PENALTIES = 0.5, 0.03
"""Around a due date, neighbours of nearly one length differ by little, so the walk ends colder."""
_LEAST_SPREAD = 0.3
"""In ticks, for an instance whose times are all alike."""
_SETTLING_FOR_MAKESPAN, _SETTLING, _SETTLING_FOR_SIDES = 3e-6, 8e-6, 2e-6
"""The seconds that a search needs per squared job, and but for the last per machine."""
_GREEDY_HEAT = 0.08
"""Of a mean time: twice the constant temperature of Ruiz and Stützle (2007), since it cools to half of theirs."""


@dataclass(frozen=True)
class DecoderParams(Params):
    decoder: str | None = choice(
        None, "By default v-shape for total-penalty on one machine.", ("permutation", "v-shape")
    )


def decoder_for(task: Task[FlowInstance]) -> Decoder:
    if task.params.decoder == "v-shape" and "total-penalty" not in task.objective.terms:
        raise InputError("The v-shape decoder is for the objective total-penalty.")
    if not task.instance.variant.is_plain:
        return order_decoder_for(task)
    model = Model(task.instance, task.objective)
    by_default = (
        model.data.backward and len(task.instance.machines) == 1 and not task.params.decoder and not model.is_mixed
    )
    return VShapeDecoder(model) if by_default or task.params.decoder == "v-shape" else OrderDecoder(model)


def _order_in(schedule: Schedule, instance: FlowInstance) -> Ints:
    moments: dict[str, list[tuple[float, float]]] = {name: [] for name in instance.jobs.names}
    for row in sorted(schedule, key=lambda row: row["step"]):
        moments[row["job"]].append((row["start"], row["end"]))
    listed = list(moments.values())
    return np.array(sorted(range(len(listed)), key=listed.__getitem__))


def _neh_makespan(data: ProblemData) -> float:
    return rules.makespan(data.times[rules.neh(data)])


def order_decoder_for(task: Task[FlowInstance]) -> Decoder:
    if not task.instance.variant.is_plain:
        return LineDecoder(task.instance, task.objective, partial(rules.orders_by_times, task.instance, task.objective))
    return OrderDecoder(Model(task.instance, task.objective))


def keys_decoder_for(task: Task[FlowInstance]) -> Decoder:
    return ByKeys(order_decoder_for(task))


class OrderDecoder(Decoder):
    keeps_to_evaluations = True
    chosen_params = {"decoder": "permutation"}

    def __init__(self, model: Model) -> None:
        self._model = model
        self._data = model.data
        self.unit = model.unit
        count, machines = model.data.times.shape
        self.encoding = Permutation(count)
        # Under total-penalty, a plan of other hands may leave the last machine idle, which no order is timed to do.
        self.encodes_without_loss = not self._data.backward
        self._is_makespan = self._data.objective.is_makespan and not self._data.backward
        self.settling = (_SETTLING_FOR_MAKESPAN if self._is_makespan else _SETTLING) * count**2 * (machines + 2)
        if beam.applies(self._data) and not model.is_mixed:
            self.constructions = {"beam": beam.construction_for(self._data, partial(_neh_makespan, self._data))}

    def evaluate(self, genomes: Genomes) -> Floats:
        return self._model.costs(genomes)

    def passes(self) -> list[Pass]:
        return [] if self._model.is_mixed else [Pass(costs_of, (self._data, ints(self._data.times.shape[1])))]

    def genes(self) -> list[Gene]:
        return [Gene("job", name) for name in self._model.instance.jobs.names]

    def insertions(self, partial: Genome, item: int) -> Floats:
        if self._model.is_mixed:
            return super().insertions(partial, item)
        if not self._is_makespan:
            return self.evaluate(with_item_at_each_place(partial, item))
        spans = np.zeros(len(partial) + 1)
        tables = iterated_greedy.tables_for(self._data.times, False)
        iterated_greedy.makespans_by_place(self._data.times, partial, item, tables, spans)
        return spans * self._data.objective.makespan

    def schedule(self, genome: Genome) -> Schedule:
        return self._model.schedule(genome)

    def seeds(self) -> list[Genome]:
        data = self._data
        orders = [rule(data) for _, rule in rules.RULES.values()]
        if data.backward:
            return [*orders, VShapeDecoder(self._model).best_for_last_machine()]
        return [
            *orders,
            np.argsort(data.times.sum(axis=1), kind="stable"),
            np.argsort(data.objective.due, kind="stable"),
            *textbook_orders(data.objective, data.times[:, data.times.sum(axis=0).argmax()], data.times.sum(axis=1)),
        ]

    def encode(self, plan: Plan) -> Genome:
        return _order_in(plan.schedule, self._model.instance)

    def improve(self, genome: Genome, effort: Effort) -> Improvement | None:
        if self._model.is_mixed:
            return None
        data = self._data
        best = own(genome)
        cost = self.cost(genome)
        if self._is_makespan:
            walker = own(genome)
            tables = iterated_greedy.tables_for(data.times, True)
            hot = _GREEDY_HEAT * float(data.times.mean())
            moves = iterated_greedy.iterate(data.times, walker, int(cost), best, tables, effort, hot)
            return Improvement(best, moves, walker)
        walk = local_search.walk_for(data, genome)
        return Improvement(best, local_search.anneal(data, walk, cost, best, effort, self._temperatures()), walk.order)

    def _temperatures(self) -> tuple[float, float]:
        """Temperatures in proportion to what it costs to shift some jobs by a typical difference in times."""
        times, backward, objective, penalties = self._data
        if backward:
            rate = (penalties.earliness.mean() + penalties.tardiness.mean()) / 2 + penalties.wip + penalties.idle
            scale = float(rate * max(times.std(), _LEAST_SPREAD))
            return _HOT * scale * len(times) ** 0.5, _COLD_FOR_PENALTIES * scale
        scale = typical_loss(objective.last_aim, float(times.mean()), _OF_A_MAXIMUM)
        return _HOT * scale * len(times) ** 0.5, _COLD * scale


class VShapeDecoder(Decoder):
    keeps_to_evaluations = True
    chosen_params = {"decoder": "v-shape"}

    def __init__(self, model: Model) -> None:
        self._model = model
        self._data = model.data
        self.unit = model.unit
        count = len(model.data.times)
        self.encoding = RandomKeys(count)
        self._shape = v_shape.Shape(self._data, self._data.times[:, -1])
        self.settling = _SETTLING_FOR_SIDES * count**2

    def evaluate(self, genomes: Genomes) -> Floats:
        return self._model.costs(self._shape.orders(v_shape.sides_of(genomes)))

    def schedule(self, genome: Genome) -> Schedule:
        return self._model.schedule(self._shape.orders(v_shape.sides_of(genome)))

    def seeds(self) -> list[Genome]:
        return [self._keys(rule(self._data)) for _, rule in rules.RULES.values()]

    def encode(self, plan: Plan) -> Genome:
        return self._keys(_order_in(plan.schedule, self._model.instance))

    def improve(self, genome: Genome, effort: Effort) -> Improvement | None:
        if self._data.times.shape[1] > 1 or self._model.is_mixed:
            return None
        best, walker, moves = self._anneal(genome, effort)
        return Improvement(min(v_shape.keys_of(best), genome, key=self.cost), moves, v_shape.keys_of(walker))

    def best_for_last_machine(self) -> Ints:
        """A good V if the other machines are left aside."""
        effort = Effort(5e6, 0.5, 1.0, -np.inf, stream(0), np.zeros(1, np.uint8))
        return self._shape.orders(self._anneal(self._keys(rules.v_shape(self._data, 1)), effort)[0])

    def _anneal(self, genome: Genome, effort: Effort) -> tuple[Ints, Ints, int]:
        split = v_shape.split_for(self._data, v_shape.sides_of(genome))
        best = own(split.side)
        scale = float(split.time.mean() * split.weight.mean())
        temperatures = _HOT_FOR_SIDES * scale * len(best) ** 0.5, _COLD_FOR_PENALTIES * scale
        return best, split.side, v_shape.anneal_sides(split, best, effort, temperatures)

    def _keys(self, order: Ints) -> Genome:
        """The sides that the jobs have in this order. The first to reach the due date is the pivot."""
        starts, due_date = self._model.starts(order)
        pivot = min(int(np.searchsorted(starts[:, -1] + self._data.times[order, -1], due_date)), len(order) - 1)
        sides = np.where(np.argsort(order) < pivot, v_shape.EARLY, v_shape.LATE)
        sides[order[pivot]] = v_shape.PIVOT
        return v_shape.keys_of(sides)
