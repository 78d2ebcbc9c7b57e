"""The three first-fit rules of Koh, Koo and Kim (2008)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from evo_sched.encodings.random_keys import keys_for
from evo_sched.model.problem import Method, Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.batch_flow.instance import BatchInstance
from evo_sched.problems.batch_flow.model import Model
from evo_sched.runtime.jit import Ints

RULES: dict[str, tuple[str, Callable[[int, int], int]]] = {
    "lff-js": ("size", lambda size, time: size),
    "tff-js": ("second-machine time", lambda size, time: time),
    "pff-js": ("size times second-machine time", lambda size, time: size * time),
}


def batches_by(rule: str, model: Model) -> Ints:
    measures = list(map(RULES[rule][1], model.data.size.tolist(), model.data.time.tolist()))
    falling = sorted(range(len(measures)), key=lambda job: -measures[job])
    return model.first_fit(1.0 - keys_for(np.array(falling)), may_lengthen=True)


def _run(rule: str, task: Task[BatchInstance]) -> Plan:
    model = Model(task.instance)
    return model.plan(batches_by(rule, model))


METHODS = {
    rule: Method(f"First fit by falling {measure}, then Johnson's order.", partial(_run, rule))
    for rule, (measure, _) in RULES.items()
}
