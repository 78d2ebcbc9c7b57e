"""Random instances after chapter 4 of Lee (1993)."""

from dataclasses import dataclass

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.params import Params, real, whole
from evo_sched.reading.tables.document import Document


@dataclass(frozen=True)
class Design(Params):
    jobs: int = whole(20, "Jobs.", 1, 10_000)
    machines: int = whole(3, "Machines.", 1, 100)
    min_time: int = whole(10, "The shortest time.", 0, 10**6)
    max_time: int = whole(30, "The longest time.", 0, 10**6)
    earliness_weight: float = real(1, "The penalty for earliness.", 0, 10**6)
    tardiness_weight: float = real(1, "The penalty for tardiness.", 0, 10**6)


def generate(design: Design, rng: np.random.Generator) -> Document:
    if design.min_time > design.max_time:
        raise InputError("min_time must not be above max_time.")
    times = rng.integers(design.min_time, design.max_time, (design.jobs, design.machines), endpoint=True)
    operations = [
        {"job": f"J{job}", "machine": f"M{machine}", "time": time}
        for job, row in enumerate(times.tolist(), 1)
        for machine, time in enumerate(row, 1)
    ]
    weights = {"earliness_weight": design.earliness_weight, "tardiness_weight": design.tardiness_weight}
    return Document.of("flow-shop", weights, operations=operations)
