"""The dynamic shop of the papers on evolved rules (Holthaus and Rajendran 1997; Zhang, Mei, Nguyen and Zhang 2021)."""

import math
from typing import Any

import numpy as np

from evo_sched.errors import InputError
from evo_sched.reading.tables.document import Document

_LONGEST = 99
_WEIGHTS, _CHANCES = (1, 2, 4), (0.2, 0.6, 0.2)
_FLOW_TIMES_TO_WAIT = 6
"""Arrivals go on for so many flow times of a queue in the order of arrival. Few jobs take longer under any rule."""


def dynamic_shop(design: Any, rng: np.random.Generator) -> Document:
    """`operations` is the most that a job has."""
    if design.load >= 1:
        raise InputError(
            f"At a load of {design.load:g}, work arrives at least as fast as the shop can do it, and its queues grow "
            "without end. Use a load below 1."
        )
    most = min(design.operations, design.machines)
    fewest = min(2, most)
    work = (fewest + most) / 2 * (_LONGEST + 1) / 2
    spacing = work / design.machines / design.load
    flow_time = work * (1 + 2 / 3 * design.load / (1 - design.load))
    cooldown = min(math.ceil(_FLOW_TIMES_TO_WAIT * flow_time / spacing), design.warmup + design.jobs)
    jobs = []
    operations = []
    arrivals = rng.exponential(spacing, design.warmup + design.jobs + cooldown).cumsum().round()
    for number, release in enumerate(map(int, arrivals), 1):
        route = _route(f"J{number}", int(rng.integers(fewest, most + 1)), design, rng)
        due = release + design.due_factor * sum(row["time"] for row in route)
        weight = _WEIGHTS[np.searchsorted(np.cumsum(_CHANCES), rng.random())]
        jobs.append({"job": f"J{number}", "release": release, "due": round(due, 6), "weight": weight})
        operations += route
    return Document.of("job-shop", {"warmup": design.warmup, "cooldown": cooldown}, operations=operations, jobs=jobs)


def _route(job: str, length: int, design: Any, rng: np.random.Generator) -> list[dict[str, Any]]:
    if design.flexible:
        choices = [sorted(rng.permutation(design.machines)[: rng.integers(design.machines) + 1]) for _ in range(length)]
    else:
        choices = [[machine] for machine in rng.permutation(design.machines)[:length]]
    times = rng.integers(1, _LONGEST + 1, length).tolist()
    return [
        {"job": job, "step": step, "machine": "|".join(f"M{machine + 1}" for machine in machines), "time": time}
        for step, (machines, time) in enumerate(zip(choices, times, strict=True), 1)
    ]
