"""A cost function as an instance of a problem, so that `solve`, studies and tuning take it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evo_sched.encodings.layout import Gate
from evo_sched.errors import InputError, quoted
from evo_sched.model.decoder import Decoder, Encoding
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Problem, Task
from evo_sched.model.schedule import Schedule, Verdict
from evo_sched.problems.function.decoder import Cost, FunctionDecoder, probe_for, values_of
from evo_sched.problems.shared.recoding import in_encoding
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.schema import Schema
from evo_sched.runtime.fingerprint import Fingerprint
from evo_sched.runtime.user_code import Function, name_of


@dataclass(frozen=True, eq=False, repr=False)
class FunctionInstance(Instance):
    cost: Cost
    encoding: Encoding
    objectives: tuple[str, ...]
    improve: Function | None = None

    def to_dict(self) -> dict[str, Any]:
        """Code is never stored, so this has only a digest of it."""
        return super().to_dict() | {"code": Fingerprint((self.cost, self.encoding, self.improve)).digest}


def problem(cost: Cost, encoding: Encoding, *, name: str | None = None, improve: Function | None = None) -> Instance:
    """Make an instance of a cost function, which `solve`, `decoder`, studies and tuning take like any other.

    Args:
        cost: From a genome to a number, the objective `cost`; or to two or three, which are `cost-1` and so on.
            A Numba function is searched in compiled code. Infinity marks a genome as infeasible.
        encoding: The space of genomes, from `evo_sched.encodings`.
        name: The instance's name. By default the function's.
        improve: A local search of your own, as the parameter `improve` of `memetic` takes it.

    Returns:
        The `Instance`. Its results have a `genome`, and a row for each gene in place of a schedule.

    Raises:
        InputError: If `cost` raises, or returns something else. It is tried on one genome.

    Example:
        >>> import evo_sched as es
        >>> from evo_sched.encodings import Permutation
        >>> instance = es.problem(lambda order: order @ [1, 2, 3, 4], Permutation(4), name="ranks")
        >>> es.solve(instance, evaluations=500, workers=1).genome
        array([3, 2, 1, 0])
    """
    if not callable(cost) or not isinstance(encoding, Encoding):
        raise InputError(f"problem needs a function and an encoding such as Permutation(10), not {quoted(encoding)}.")
    if not (improve is None or callable(improve)):
        raise InputError(f"improve must be a function, not {quoted(improve)}.")
    count = values_of(cost, probe_for(encoding)).size
    objectives = ("cost",) if count == 1 else tuple(f"cost-{number}" for number in range(1, count + 1))
    document = Document({}, {"objective": ",".join(objectives)}, FunctionProblem.name, str(name or name_of(cost)))
    return FunctionInstance(document, cost, encoding, objectives, improve)


class FunctionProblem(Problem[FunctionInstance]):
    name = "function"
    summary = "A cost function of a genome."
    schema = Schema(())
    objectives = ("cost",)
    has_operations = False

    def build(self, document: Document) -> FunctionInstance:
        raise InputError(f"{document.source}: a cost function cannot be read. Make it with evo_sched.problem.")

    def objectives_for(self, instance: FunctionInstance) -> tuple[str, ...]:
        return instance.objectives

    def decoder(self, task: Task[FunctionInstance]) -> Decoder:
        instance = task.instance
        weights = _weights_of(task.objective, instance)
        if len(weights) > 1:
            return FunctionDecoder(instance.cost, instance.encoding, (len(weights),)).weighted(weights)
        decoder = FunctionDecoder(instance.cost, instance.encoding, ())
        decoder.unit = task.objective.terms["cost"]
        return decoder

    def joint_decoder(self, task: Task[FunctionInstance], goals: Sequence[Objective]) -> Decoder | None:
        instance = task.instance
        if len(instance.objectives) == 1:
            return None
        columns = np.transpose([_weights_of(goal, instance) for goal in goals])
        joint = FunctionDecoder(instance.cost, instance.encoding, (len(columns),)).weighted(columns)
        return in_encoding(joint, task.encoding, instance.name, [])

    def check(self, instance: FunctionInstance, schedule: Schedule) -> Verdict:
        """The function prices the genome once more."""
        try:
            genome = Gate(instance.encoding).genome([row.get("gene") for row in schedule])
        except InputError as error:
            return Verdict([str(error)])
        values = values_of(instance.cost, genome).reshape(-1).tolist()
        return Verdict([], dict(zip(instance.objectives, values, strict=True)))

    def size(self, instance: FunctionInstance) -> int:
        return instance.encoding.length


def _weights_of(goal: Objective, instance: FunctionInstance) -> list[float]:
    if goal.functions:
        raise InputError(f"{instance.name} has no schedule for an objective to price. Put that into its cost.")
    return [float(goal.terms.get(name, 0)) for name in instance.objectives]
