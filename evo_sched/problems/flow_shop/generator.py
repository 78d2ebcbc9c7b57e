"""Random instances after chapter 4 of Lee (1993)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.params import Params, flag, real, whole
from evo_sched.problems.flow_shop.instance import MOST_FACTORIES
from evo_sched.reading.cleaning import MOST_ROWS
from evo_sched.reading.tables.document import Document


@dataclass(frozen=True)
class Design(Params):
    jobs: int = whole(20, "Jobs.", 1, 10_000)
    machines: int = whole(3, "Machines.", 1, 100)
    min_time: int = whole(10, "The shortest time.", 0, 10**6)
    max_time: int = whole(30, "The longest time.", 0, 10**6)
    earliness_weight: float = real(1, "The penalty for earliness.", 0, 10**6)
    tardiness_weight: float = real(1, "The penalty for tardiness.", 0, 10**6)
    no_wait: bool = flag(False, "Whether jobs must go from machine to machine at once.")
    blocking: bool = flag(False, "Whether there is no room between the machines.")
    factories: int = whole(1, "Copies of the line.", 1, MOST_FACTORIES)
    max_setup: int = whole(0, "The longest setup between two jobs. With 0 there are none.", 0, 10**6)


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
    variant = {
        "no_wait": design.no_wait,
        "blocking": design.blocking,
        "factories": design.factories > 1 and design.factories,
    }
    settings = weights | {name: value for name, value in variant.items() if value}
    return Document.of("flow-shop", settings, operations=operations, setups=_setups(design, rng))


def _setups(design: Design, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Uniform, for every machine and pair of jobs (Ruiz, Maroto and Alcaraz 2005)."""
    if not design.max_setup:
        return []
    if design.machines * design.jobs**2 > MOST_ROWS:
        raise InputError(f"So many jobs and machines have more than the limit of {MOST_ROWS:,} setups.")
    times = rng.integers(1, design.max_setup, (design.machines, design.jobs, design.jobs), endpoint=True)
    return [
        {"from": f"J{ahead + 1}", "to": f"J{behind + 1}", "time": int(time), "machine": f"M{machine + 1}"}
        for (machine, ahead, behind), time in np.ndenumerate(times)
        if ahead != behind
    ]
