"""Random instances after section 7 of Koh, Koo and Kim (2008)."""

import math
from dataclasses import dataclass

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.params import Params, real, whole
from evo_sched.reading.tables.document import Document


@dataclass(frozen=True)
class Design(Params):
    jobs: int = whole(50, "Jobs.", 1, 100_000)
    families: int = whole(4, "Families, of equal size.", 1, 10_000)
    min_size: float = real(0.01, "The smallest size, in an oven of capacity 1.", 0.01, 1)
    max_size: float = real(0.99, "The largest size.", 0.01, 1)
    time_share: float = real(0.5, "The second machine's mean time as a share of the mean batch time.", 0.2, 100)


def generate(design: Design, rng: np.random.Generator) -> Document:
    if design.min_size > design.max_size:
        raise InputError("min_size must not be above max_size.")
    families = min(design.families, design.jobs)
    family = np.minimum(np.arange(design.jobs) // (design.jobs // families), families - 1)
    batch_time = (10 * np.arange(1, families + 1) + rng.integers(1, 10, families))[family]
    size = rng.integers(round(100 * design.min_size), round(100 * design.max_size), design.jobs, endpoint=True)
    mean_time = batch_time.mean() * design.time_share
    time = rng.integers(math.floor(mean_time / 2) + 1, math.ceil(1.5 * mean_time), design.jobs)
    columns = zip(family.tolist(), size.tolist(), batch_time.tolist(), time.tolist(), strict=True)
    jobs = [
        {"job": f"J{number}", "family": f"F{f + 1}", "size": s / 100, "batch_time": p, "time": q}
        for number, (f, s, p, q) in enumerate(columns, 1)
    ]
    return Document.of("batch-flow", {}, jobs=jobs)
