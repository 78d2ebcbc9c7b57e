"""The interface of a scheduling problem, and the `Task` that its methods and its decoder get."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.baseline_plan import BaselinePlan
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.params import Params
from evo_sched.model.presentation import Presentation
from evo_sched.model.row_timing import RowTiming
from evo_sched.model.schedule import Plan, Schedule, Verdict
from evo_sched.model.simulation import Simulation
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.schema import Schema

if TYPE_CHECKING:
    from evo_sched.model.decoder import Decoder
    from evo_sched.runtime.timer import Timer
    from evo_sched.runtime.workers import Workers


InstanceT = TypeVar("InstanceT", bound=Instance)


@dataclass(frozen=True)
class Task(Generic[InstanceT]):
    """One request to solve an instance. `params` are those that the method or the decoder declared."""

    instance: InstanceT
    objective: Objective
    params: Any
    seed: int
    clock: "Timer"
    workers: "Workers"
    answers: int = 1
    """About how many schedules will be reported."""
    anchor: BaselinePlan | None = None
    """In rescheduling: the old plan, which the decoder is to keep close to."""
    encoding: str | None = None
    """The name of the encoding that was asked for."""


@dataclass(frozen=True)
class Method(Generic[InstanceT]):
    """A problem's own way to a schedule. A rule is one that takes no time to speak of."""

    summary: str
    run: Callable[[Task[InstanceT]], Plan]
    params: type[Params] = Params
    is_rule: bool = True


class Problem(ABC, Generic[InstanceT]):
    """A scheduling problem: its tables, rules, decoder, bound, checker and generator."""

    name: ClassVar[str]
    summary: ClassVar[str]
    schema: ClassVar[Schema]
    objectives: ClassVar[tuple[str, ...]]
    methods: Mapping[str, Method[InstanceT]] = {}
    encodings: Mapping[str, Callable[[Task[InstanceT]], "Decoder"]] = {}
    """Decoders that users can ask for by name, the usual one first. Every problem has `random-keys` besides."""
    constructions: ClassVar[Mapping[str, str]] = {}
    """The names and summaries of those that its decoder may offer."""
    classic_formulas: ClassVar[tuple[str, ...]] = ()
    """Known rules in the terms of its method `rule`. Learning starts from them."""
    classic_routings: ClassVar[tuple[str, ...]] = ()
    """The same for its parameter `routing`, if it has one."""
    layouts: ClassVar[tuple[Any, ...]] = ()
    """The public layouts that it is read from, each an `reading.layouts.Layout`."""
    decoder_params: ClassVar[type[Params]] = Params
    design: ClassVar[type[Params]] = Params
    """The generator's settings."""
    presentation: ClassVar[Presentation] = Presentation()
    has_operations: ClassVar[bool] = True
    """Whether a schedule's rows are operations. Those of a bare cost function are genes."""

    def schema_for(self, document: Document) -> Schema:
        """The schema for a raw document, where the columns depend on the data."""
        return self.schema

    @abstractmethod
    def build(self, document: Document) -> InstanceT:
        """The model of a cleaned document. Raises InputError for what single cells cannot show."""

    def objectives_for(self, instance: InstanceT) -> tuple[str, ...]:
        """The objectives that the instance has the data for, the default first."""
        return self.objectives

    @abstractmethod
    def decoder(self, task: Task[InstanceT]) -> "Decoder":
        """The decoder through which the search methods work."""

    def boundable(self, goals: Sequence[Objective]) -> str | None:
        """The one of a front's objectives that its decoders can hold within an `Objective.allowance`."""
        return None

    def joint_decoder(self, task: Task[InstanceT], goals: Sequence[Objective]) -> "Decoder | None":
        """One whose `evaluate` gives all these objectives' values at once, where that saves much."""
        return None

    def bound(self, task: Task[InstanceT]) -> Fraction | None:
        """A proven lower bound on the objective."""
        return None

    @abstractmethod
    def check(self, instance: InstanceT, schedule: Schedule) -> Verdict:
        """Verify a schedule and compute its metrics, with no help from the decoders."""

    def adopted(self, task: Task[InstanceT], plan: Plan) -> Plan:
        """A feasible plan by a method of the user's own, as it is to be priced."""
        return Plan(plan.schedule)

    def formula_pricer(self, task: Task[InstanceT]) -> Callable[[Any], float]:
        """For learning: from a formula to the objective's value under it. Several threads may call that at once."""
        raise InputError(f"{self.name} takes no priority formulas. `evo-sched list` shows which problems do.")

    def routing_pricer(self, task: Task[InstanceT]) -> Callable[[Any, Any], float]:
        """The same from a priority and a routing formula."""
        raise InputError(f"{self.name} takes no routing formulas.")

    def wants_routing(self, instance: InstanceT) -> bool:
        """Whether learning evolves a routing formula too, unless it is told."""
        return False

    def lessons(self, instance: InstanceT) -> list[InstanceT]:
        """For learning: the instance, or stretches of a long one, on which bad formulas show sooner."""
        return [instance]

    def quick_value(self, task: Task[InstanceT], method: str) -> float | None:
        """A rule's value without its schedule, where writing and checking that would take long."""
        return None

    def loads(self, instance: InstanceT) -> dict[str, float]:
        """For `inspect`: each machine's work, with an operation shared evenly among its alternatives."""
        return {}

    def misfits(self, instance: InstanceT, schedule: Schedule) -> list[str]:
        """The jobs that a method's schedule has not fitted into the instance's horizon."""
        return []

    def unkept_limits(self, instance: InstanceT, schedule: Schedule) -> dict[str, list[str]]:
        """For an infeasible schedule of a method: the other hard limits that it has failed to keep, with their jobs."""
        return {}

    def generate(self, design: Any, rng: np.random.Generator) -> Document:
        """A random instance."""
        raise InputError(f"{self.name} has no generator.")

    def size(self, instance: InstanceT) -> int:
        """About how many rows a schedule has. Time is set aside to check them."""
        return max(len(table.rows) for table in instance.document.tables.values())

    def steps(self, instance: InstanceT) -> dict[str, list[int]]:
        """For rescheduling: each job's steps in their order."""
        raise InputError(f"{self.name} cannot be rescheduled. Solve it again with the jobs that are left.")

    def timekeeper(self, instance: InstanceT) -> RowTiming:
        """Which resources the rows of a plan occupy, and when they pause."""
        return RowTiming(instance.document)

    def as_run(self, instance: InstanceT, rows: Schedule) -> InstanceT:
        """The instance as a plan's past amends it: by steps that are done, ran out of turn, or are partly made."""
        return instance

    def remainder(self, instance: InstanceT, started: Schedule, now: float) -> InstanceT:
        """For rescheduling: what is left to do from now on. The rows that have started are in time order."""
        raise InputError(f"{self.name} cannot be rescheduled. Solve it again with the jobs that are left.")

    def has_chance(self, instance: InstanceT) -> bool:
        """Whether what happens may differ from a plan. Reports then show each job's risk."""
        return False

    def on_the_means(self, instance: InstanceT) -> InstanceT:
        """For rescheduling: the instance without the chance that its decoders cannot weigh against moves."""
        return instance

    def simulate(
        self, instance: InstanceT, plan: Mapping[str, Any], count: int, seed: int, workers: "Workers"
    ) -> Simulation:
        """Run a stored plan on so many scenarios."""
        raise InputError(f"Nothing in {self.name} is left to chance, so there is nothing to simulate. Use check.")
