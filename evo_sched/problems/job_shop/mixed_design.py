"""A random shop with the limits of format 3: waits, holding, transfers, parallel steps, pools, stock and hard ends."""

from typing import Any

import numpy as np

from evo_sched.reading.tables.document import Document

Row = dict[str, Any]
_GROUPS = {"Cut": 2, "Form": 2, "Mix": 1, "Cure": 3, "Finish": 2, "Pack": 2}
_POOLS = {"Crew": 17, "Power": 170, "Setter": 2}
_MEAN_WORK = 190
"""Of an order, in minutes."""
_DELIVERIES = 4


def mixed_shop(count: int, load: float, rng: np.random.Generator) -> Document:
    spacing = _MEAN_WORK / sum(_GROUPS.values()) / load
    jobs = []
    operations = []
    for number in range(count):
        job: Row = {"job": f"J{number + 1}", "quantity": int(rng.integers(8, 25)), "release": round(number * spacing)}
        route = _route(job["job"], rng)
        work = job["quantity"] * sum(step["unit_time"] for step in route)
        job |= {"due": job["release"] + round(work * rng.uniform(1.2, 2.2)), "weight": int(rng.choice([1, 2, 2, 4]))}
        jobs.append(job | ({"latest_end": job["due"] + 2 * work} if number % 6 == 5 else {}))
        operations += route
    needed = 3 * sum(job["quantity"] for job in jobs)
    times = (round(part * count * spacing / _DELIVERIES) for part in range(_DELIVERIES))
    return Document.of(
        "job-shop",
        {"objective": "weighted-tardiness"},
        jobs=jobs,
        operations=operations,
        machines=[{"machine": name, "count": copies} for name, copies in _GROUPS.items()],
        pools=[{"pool": name, "capacity": capacity} for name, capacity in _POOLS.items()],
        stock=[{"material": "Resin", "quantity": needed // (_DELIVERIES - 1) + 1, "time": time} for time in times],
    )


def _route(job: str, rng: np.random.Generator) -> list[Row]:
    groups = rng.permutation(list(_GROUPS))[: rng.integers(4, 7)].tolist()
    has_branches = rng.random() < 0.4
    route = []
    for step, group in enumerate(groups, 1):
        uses = f"{rng.integers(1, 4)} Crew" + (f" + {10 * rng.integers(1, 6)} Power" if rng.random() < 0.6 else "")
        row: Row = {"job": job, "step": step, "machine": group, "unit_time": int(rng.integers(1, 5)), "uses": uses}
        row |= {"consumes": "3 Resin"} if step == 1 else {}
        row |= {"setup_time": 10 * int(rng.integers(1, 3)), "setup_uses": "Setter"} if rng.random() < 0.7 else {}
        if has_branches and step <= 4:
            row |= {3: {"after": "1"}, 4: {"after": "2|3"}}.get(step, {})
        elif step < len(groups):
            row |= _link(rng)
        route.append(row)
    return route


def _link(rng: np.random.Generator) -> Row:
    if rng.random() < 0.12:
        return {"transfer": 4}
    hold = {"hold": True} if rng.random() < 0.4 else {}
    return hold | ({"max_wait": int(rng.choice([0, 40]))} if rng.random() < 0.3 else {})
