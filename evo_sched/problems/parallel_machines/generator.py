"""Random instances after section 4.1 of Kang, Kim, Park and Shin (2007)."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from evo_sched.model.params import Params, choice, flag, real, whole
from evo_sched.reading.tables.document import Document

_BEST_AND_POOR = dict(
    zip("ABCDEFGHIJ", [(1, 2), (2, 3), (3, 1), (4, 5), (5, 4), (6, 7), (7, 6), (1, 5), (5, 1), (2, 6)], strict=True)
)
"""The paper's Table 4. A family is not bad on any other machine."""


@dataclass(frozen=True)
class Design(Params):
    jobs: int = whole(100, "Jobs.", 1, 200_000)
    families: int = whole(5, "Families.", 1, len(_BEST_AND_POOR))
    machines: int = whole(3, "Machines.", 1, 100)
    release_range: float = real(0.4, "The paper's R: releases span this share of the expected makespan.", 0, 100)
    span: str = choice(
        "stated", "Whether that makespan counts setups, as stated, or not, as in Table 5.", ("stated", "table-5")
    )
    rework: bool = flag(True, "Whether jobs can fail inspection.")


def generate(design: Design, rng: np.random.Generator) -> Document:
    families = list(_BEST_AND_POOR)[: design.families]
    count = design.jobs
    span = (350 if design.span == "stated" else 175) * count / design.machines
    time = rng.integers(150, 200, count, endpoint=True)
    release = rng.integers(0, round(design.release_range * span), count, endpoint=True)
    due = release + (2 * rng.uniform(-1, 4, count) * time).round().astype(int)
    columns = zip(rng.choice(families, count).tolist(), time.tolist(), release.tolist(), due.tolist(), strict=True)
    jobs = [
        {"job": f"J{n}", "family": f, "time": p, "release": r, "due": d} for n, (f, p, r, d) in enumerate(columns, 1)
    ]
    setups = [{"from": a, "to": b, "time": int(rng.integers(150, 201))} for a, b in permutations(families, 2)]
    numbers = range(1, design.machines + 1)
    rework = [
        {"family": family, "machine": f"M{number}", "probability": round(rng.uniform(*_risk(family, number)), 6)}
        for family in (families if design.rework else ())
        for number in numbers
    ]
    machines = [{"machine": f"M{number}"} for number in numbers]
    return Document.of("parallel-machines", {}, jobs=jobs, machines=machines, setups=setups, rework=rework)


def _risk(family: str, machine: int) -> tuple[float, float]:
    best, poor = _BEST_AND_POOR[family]
    return (0.0, 0.001) if machine == best else (0.2, 0.3) if machine == poor else (0.1, 0.2)
