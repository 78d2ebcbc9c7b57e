"""Two decoders: a permutation of the jobs, and random keys that choose each job's side of a V."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from evo_sched.core.decoder import Decoder, Effort, Genome, Genomes, Improvement
from evo_sched.core.errors import InputError
from evo_sched.core.jit import Floats, Ints, own
from evo_sched.core.params import Params, choice
from evo_sched.core.primitives import stream
from evo_sched.core.problem import Task
from evo_sched.core.schedule import Plan, Schedule
from evo_sched.encodings import Permutation, RandomKeys
from evo_sched.problems.flow_shop import beam, iterated_greedy, local_search, rules, v_shape
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.flow_shop.timing import Line, Timing
from evo_sched.problems.shared.pricing import typical_loss

_HOT, _COLD = 0.3, 0.05
"""In typical losses.

A move shifts many jobs by amounts that mostly cancel, so the heat grows with their number's root.
"""
_OF_A_MAXIMUM = 0.1
"""A maximum feels only the move's net shift of the last job."""
_GREEDY_HEAT = 0.08
"""Of a mean time: twice the constant temperature of Ruiz and Stützle (2007), since it cools to half of theirs."""


@dataclass(frozen=True)
class DecoderParams(Params):
    decoder: str | None = choice(
        None, "By default v-shape for total-penalty on one machine.", ("permutation", "v-shape")
    )


def decoder_for(task: Task[FlowInstance]) -> Decoder:
    timing = Timing(task.instance, task.objective)
    if task.params.decoder == "v-shape" and not timing.line.backward:
        raise InputError("The v-shape decoder is for the objective total-penalty.")
    by_default = (
        timing.line.backward and len(task.instance.machines) == 1 and not task.params.decoder and not timing.is_mixed
    )
    return VShapeDecoder(timing) if by_default or task.params.decoder == "v-shape" else OrderDecoder(timing)


def _order_in(schedule: Schedule, instance: FlowInstance) -> Ints:
    moments: dict[str, list[tuple[float, float]]] = {name: [] for name in instance.jobs.names}
    for row in sorted(schedule, key=lambda row: row["step"]):
        moments[row["job"]].append((row["start"], row["end"]))
    listed = list(moments.values())
    return np.array(sorted(range(len(listed)), key=listed.__getitem__))


def _neh_makespan(line: Line) -> float:
    return rules.makespan(line.times[rules.neh(line)])


class OrderDecoder(Decoder):
    def __init__(self, timing: Timing) -> None:
        self._timing, self._line, self.unit = timing, timing.line, timing.unit
        count, machines = timing.line.times.shape
        self.encoding = Permutation(count)
        prices = self._line.prices
        others = prices.completion or prices.late_job or prices.lateness or prices.tardiness.any()
        self._is_makespan = not (self._line.backward or others)
        self.settling = (3e-6 if self._is_makespan else 8e-6) * count**2 * (machines + 2)
        if beam.applies(self._line) and not timing.is_mixed:
            self.constructions = {"beam": beam.construction_for(self._line, partial(_neh_makespan, self._line))}

    def evaluate(self, genomes: Genomes) -> Floats:
        return self._timing.costs(genomes)

    def schedule(self, genome: Genome) -> Schedule:
        return self._timing.schedule(genome)

    def seeds(self) -> list[Genome]:
        line = self._line
        orders = [rule(line) for _, rule in rules.RULES.values()]
        if line.backward:
            return [*orders, VShapeDecoder(self._timing).best_for_last_machine()]
        return [*orders, np.argsort(line.times.sum(axis=1), kind="stable"), np.argsort(line.prices.due, kind="stable")]

    def encode(self, plan: Plan) -> Genome:
        return _order_in(plan.schedule, self._timing.instance)

    def improve(self, genome: Genome, effort: Effort) -> Improvement | None:
        if self._timing.is_mixed:
            return None
        line, best, cost = self._line, own(genome), self.cost(genome)
        if self._is_makespan:
            walker, tables = own(genome), iterated_greedy.tables_for(line.times, True)
            hot = _GREEDY_HEAT * float(line.times.mean())
            moves = iterated_greedy.iterate(line.times, walker, int(cost), best, tables, effort, hot)
            return Improvement(best, moves, walker)
        walk = local_search.walk_for(line, genome)
        return Improvement(best, local_search.anneal(line, walk, cost, best, effort, self._heat()), walk.order)

    def _heat(self) -> tuple[float, float]:
        """Temperatures in proportion to what it costs to shift some jobs by a typical difference in times."""
        times, backward, prices, penalties = self._line
        if backward:
            rate = (penalties.earliness.mean() + penalties.tardiness.mean()) / 2 + penalties.wip + penalties.idle
            scale = float(rate * max(times.std(), 0.3))
            return _HOT * scale * len(times) ** 0.5, 0.03 * scale
        scale = typical_loss(prices, float(times.mean()), _OF_A_MAXIMUM)
        return _HOT * scale * len(times) ** 0.5, _COLD * scale


class VShapeDecoder(Decoder):
    def __init__(self, timing: Timing) -> None:
        self._timing, self._line, self.unit = timing, timing.line, timing.unit
        count = len(timing.line.times)
        self.encoding = RandomKeys(count)
        self._shape = v_shape.Shape(self._line, self._line.times[:, -1])
        self.settling = 2e-6 * count**2

    def evaluate(self, genomes: Genomes) -> Floats:
        return self._timing.costs(self._shape.orders(v_shape.sides_of(genomes)))

    def schedule(self, genome: Genome) -> Schedule:
        return self._timing.schedule(self._shape.orders(v_shape.sides_of(genome)))

    def seeds(self) -> list[Genome]:
        return [self._keys(rule(self._line)) for _, rule in rules.RULES.values()]

    def encode(self, plan: Plan) -> Genome:
        return self._keys(_order_in(plan.schedule, self._timing.instance))

    def improve(self, genome: Genome, effort: Effort) -> Improvement | None:
        if self._line.times.shape[1] > 1 or self._timing.is_mixed:
            return None
        best, walker, moves = self._anneal(genome, effort)
        return Improvement(min(v_shape.keys_of(best), genome, key=self.cost), moves, v_shape.keys_of(walker))

    def best_for_last_machine(self) -> Ints:
        """A good V if the other machines are left aside."""
        effort = Effort(5e6, 0.5, 1.0, -np.inf, stream(0), np.zeros(1, np.uint8))
        return self._shape.orders(self._anneal(self._keys(rules.v_shape(self._line, 1)), effort)[0])

    def _anneal(self, genome: Genome, effort: Effort) -> tuple[Ints, Ints, int]:
        split = v_shape.split_for(self._line, v_shape.sides_of(genome))
        best, scale = own(split.side), float(split.time.mean() * split.weight.mean())
        return (
            best,
            split.side,
            v_shape.anneal_sides(split, best, effort, (0.5 * scale * len(best) ** 0.5, 0.03 * scale)),
        )

    def _keys(self, order: Ints) -> Genome:
        """The sides that the jobs have in this order. The first to reach the due date is the pivot."""
        starts, due_date = self._timing.starts(order)
        pivot = min(int(np.searchsorted(starts[:, -1] + self._line.times[order, -1], due_date)), len(order) - 1)
        sides = np.where(np.argsort(order) < pivot, v_shape.EARLY, v_shape.LATE)
        sides[order[pivot]] = v_shape.PIVOT
        return v_shape.keys_of(sides)
