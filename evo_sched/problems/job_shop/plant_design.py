"""A random plant with every feature: products, quantities, people in two shifts, a furnace and assemblies."""

from collections import Counter
from typing import Any

import numpy as np

from evo_sched.reading.tables.document import Document

Row = dict[str, Any]
_HOUR, _DAY = 60, 1440
_FIRST_SHIFT = 6 * _HOUR
_PRODUCTS = 12
_FURNACE_ROOM = 80
_MACHINES: list[Row] = [
    {"machine": "Saw"},
    {"machine": "Lathe", "count": 3},
    {"machine": "Mill 1", "group": "Mill"},
    {"machine": "Mill 2", "group": "Mill"},
    {"machine": "Drill", "calendar": "early"},
    {"machine": "Furnace", "capacity": _FURNACE_ROOM, "calendar": "always"},
    {"machine": "Grinder"},
    {"machine": "Bench", "count": 2},
]
_OPERATORS = [
    {"operator": f"W{n}", "group": "machinist", "calendar": "early" if n < 3 else "late"} for n in range(1, 5)
]
_SHIFTS = [
    {"weekday": "Mon-Fri", "start": "6:00", "end": "22:00"},
    {"weekday": "Mon-Fri", "start": "6:00", "end": "14:00", "calendar": "early"},
    {"weekday": "Mon-Fri", "start": "14:00", "end": "22:00", "calendar": "late"},
]
_WEEKLY_HOURS = {
    "Saw": 80,
    "Lathe": 240,
    "Mill": 160,
    "Drill": 40,
    "Furnace": 168,
    "Grinder": 80,
    "Bench": 160,
    "machinist": 160,
}
_SLOWEST_PIECE = {"Saw": 2, "Lathe": 10, "Mill": 7, "Drill": 2, "Grinder": 3, "Bench": 4}
_TREATMENTS = {"anneal": 240, "harden": 360}
_FURNACE_FILL = 0.6
"""How full a batch is expected to be, for the furnace's load."""


def plant_with(count: int, load: float, rng: np.random.Generator) -> Document:
    routes = {f"P{n}": _route(f"P{n}", rng) for n in range(1, min(count, _PRODUCTS) + 1)}
    jobs: list[Row] = [
        {"job": f"J{n}", "product": f"P{rng.integers(len(routes)) + 1}", "quantity": int(rng.integers(5, 41))}
        for n in range(1, count + 1)
    ]
    _add_dates(jobs, _weeks_of_work(jobs, routes) / load, rng)
    for job in range(2, count):
        if rng.random() < 0.12 or job == 2:
            parts = rng.choice(range(max(job - 6, 0), job), 2, replace=False)
            jobs[job]["needs"] = "|".join(jobs[part]["job"] for part in sorted(parts))
            jobs[job]["due"] = max(jobs[job]["due"], *(jobs[part]["due"] + _DAY for part in parts))
    setups = [
        {"from": "anneal", "to": "harden", "time": 45, "machine": "Furnace", "cost": 30},
        {"from": "harden", "to": "*", "time": 60, "machine": "Furnace", "cost": 10},
    ]
    downtime = [
        {"machine": "Grinder", "start": 2 * _DAY + 2 * _HOUR, "end": 2 * _DAY + 6 * _HOUR},
        {"operator": "W1", "start": 3 * _DAY, "end": 3 * _DAY + 4 * _HOUR},
    ]
    settings = {"start": "2027-01-04 06:00", "time_unit": "minute", "clock": "elapsed", "due_time": "24:00"}
    return Document.of(
        "job-shop",
        settings | {"objective": "weighted-tardiness"},
        jobs=jobs,
        routes=[step for route in routes.values() for step in route],
        machines=_MACHINES,
        operators=_OPERATORS,
        setups=setups,
        downtime=downtime,
        shifts=_SHIFTS,
        holidays=[{"date": "2027-01-15"}],
    )


def _route(product: str, rng: np.random.Generator) -> list[Row]:
    cutting = rng.permutation(["Lathe", "Mill", "Drill"])[: rng.integers(2, 4)].tolist()
    treated = ["Furnace", "Grinder"] if rng.random() < 0.6 or product == "P1" else []
    steps = []
    for place, machine in enumerate(["Saw", *cutting, *treated, "Bench"], 1):
        step: Row = {"product": product, "step": 10 * place, "machine": machine}
        if machine == "Furnace":
            family = str(rng.choice(list(_TREATMENTS)))
            time = _TREATMENTS[family] + 30 * int(rng.integers(3))
            step |= {"time": time, "max_time": time + 45, "family": family, "delay": 120}
        else:
            step |= {"unit_time": int(rng.integers(_SLOWEST_PIECE[machine])) + 1, "family": f"{product}/{place}"}
            step |= {"setup_time": 10 * int(rng.integers(1, 5))}
        step |= {"operator": "machinist"} if machine in ("Mill", "Grinder") else {}
        steps.append(step | ({"fixture": "Vice"} if machine == "Mill" and rng.random() < 0.3 else {}))
    return steps


def _weeks_of_work(jobs: list[Row], routes: dict[str, list[Row]]) -> float:
    """For the busiest group."""
    minutes: Counter[str] = Counter()
    for job in jobs:
        for step in routes[job["product"]]:
            in_furnace = step.get("time", 0) * job["quantity"] / (_FURNACE_FILL * _FURNACE_ROOM)
            work = in_furnace + step.get("setup_time", 0) + step.get("unit_time", 0) * job["quantity"]
            minutes.update({step[kind]: work for kind in ("machine", "operator") if kind in step})
    return max(minutes[group] / (_HOUR * hours) for group, hours in _WEEKLY_HOURS.items())


def _add_dates(jobs: list[Row], weeks: float, rng: np.random.Generator) -> None:
    """Orders arrive at the start of a day, and are due at the end of one, two to five days later."""
    for job, day in zip(jobs, np.sort(rng.uniform(0, 7 * weeks, len(jobs))).astype(int).tolist(), strict=True):
        due = (day + int(rng.integers(2, 6))) * _DAY - _FIRST_SHIFT
        job |= {"release": day * _DAY, "due": due, "weight": int(rng.choice([1, 2, 2, 4]))}
