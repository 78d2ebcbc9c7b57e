"""Random instances. The default design is section 5 of Bae (2002), which leaves the due dates open."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.params import Params, choice, flag, real, whole
from evo_sched.problems.job_shop.dynamic_design import dynamic_shop
from evo_sched.problems.job_shop.mixed_design import mixed_shop
from evo_sched.problems.job_shop.plant_design import plant_with
from evo_sched.reading.tables.document import Document

_LONGEST = 99
_WEIGHTS = (1, 2, 2, 4)
_USUAL = {"jobs": 50, "fixtures": 5, "min_allowance": 2.0, "max_allowance": 6.0, "load": 0.85}
_BY_DESIGN: dict[str, dict[str, float]] = {
    "orders": {"fixtures": 0, "min_allowance": 1.3, "max_allowance": 2.5, "load": 0.95},
    "dynamic": {"jobs": 5000},
}


@dataclass(frozen=True)
class Design(Params):
    design: str = choice(
        "paper",
        "The paper's shop; an order book that arrives at it over time; a plant with shifts, people and a furnace; "
        "a mixed shop with waits, pools and stock; or the dynamic shop of the papers on evolved rules. "
        "A plant and a mixed shop mind only jobs and load.",
        ("paper", "orders", "plant", "mixed", "dynamic"),
    )
    jobs: int | None = whole(None, "Jobs: 50, and in a dynamic shop 5,000 that count.", 1, 10_000)
    operations: int = whole(10, "Operations per job. In a dynamic shop, the most.", 1, 100)
    machines: int = whole(10, "Machines.", 1, 1000)
    flexibility: float = real(0.3, "The share of operations that draw one to four machines.", 0, 1)
    revisits: float = real(0.1, "The chance that an operation may return to a machine of its job.", 0, 1)
    fixtures: int | None = whole(None, "Shared fixtures: 5, and none for orders.", 0, 1000)
    fixture_share: float = real(0.3, "The share of operations that need one.", 0, 1)
    min_allowance: float | None = real(
        None, "The tightest due date, in the job's work: 2, and 1.3 for orders.", 0, 10**4
    )
    max_allowance: float | None = real(None, "The loosest: 6, and 2.5 for orders.", 0, 10**4)
    load: float | None = real(
        None, "How much of the machines' hours arriving jobs ask for: 0.95 for orders, and else 0.85.", 0.05, 10
    )
    warmup: int = whole(1000, "In a dynamic shop: the jobs before those that count.", 0, 10_000)
    due_factor: float = real(1.5, "There, a job is due so many times its work after it arrives.", 0, 10**4)
    flexible: bool = flag(False, "There, whether an operation has any number of the machines.")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, usual in (_USUAL | _BY_DESIGN.get(self.design, {})).items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, usual)


def generate(design: Any, rng: np.random.Generator) -> Document:
    if design.design == "plant":
        return plant_with(design.jobs, design.load, rng)
    if design.design == "mixed":
        return mixed_shop(design.jobs, design.load, rng)
    if design.design == "dynamic":
        return dynamic_shop(design, rng)
    if design.min_allowance > design.max_allowance:
        raise InputError("min_allowance must not be above max_allowance.")
    operations = []
    jobs = []
    arrival = 0.0
    for job in range(1, design.jobs + 1):
        route = [
            _operation(design, int(machine), rng)
            for machine in np.resize(rng.permutation(design.machines), design.operations)
        ]
        operations += [{"job": f"J{job}", "step": step, **row} for step, row in enumerate(route, 1)]
        allowance = rng.uniform(design.min_allowance, design.max_allowance)
        jobs.append({"job": f"J{job}", "due": round(arrival) + round(allowance * sum(row["time"] for row in route))})
        if design.design == "orders":
            jobs[-1] |= {"release": round(arrival), "weight": int(rng.choice(_WEIGHTS))}
            arrival += rng.exponential(design.operations * (_LONGEST + 1) / 2 / design.machines / design.load)
    return Document.of("job-shop", {}, operations=operations, jobs=jobs)


def _operation(design: Design, machine: int, rng: np.random.Generator) -> dict[str, Any]:
    machines = [rng.integers(design.machines) if rng.random() < design.revisits else machine]
    if rng.random() < design.flexibility:
        machines += [other for other in rng.permutation(design.machines) if other != machines[0]][: rng.integers(4)]
    row = {
        "machine": "|".join(f"M{machine + 1}" for machine in sorted(machines)),
        "time": int(rng.integers(1, _LONGEST + 1)),
    }
    if design.fixtures and rng.random() < design.fixture_share:
        row["fixture"] = f"F{rng.integers(design.fixtures) + 1}"
    return row
