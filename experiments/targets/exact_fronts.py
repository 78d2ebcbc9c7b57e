"""Random flexible shops, and their exact fronts of makespan and busy time by CP-SAT."""

import hashlib
import json
import time
from collections import defaultdict
from itertools import groupby

import numpy as np
from platformdirs import user_cache_path

import evo_sched as es

Point = tuple[int, int]


def flexible_shop(jobs: int, steps: int, machines: int, rng: np.random.Generator) -> es.Instance:
    """Like Brandimarte's (1993): up to three machines per operation, each with a time of its own."""
    rows = [
        {"job": f"J{job}", "step": step + 1, "machine": f"M{machine}", "time": int(rng.integers(1, 21))}
        for job in range(jobs)
        for step in range(steps)
        for machine in rng.choice(machines, rng.integers(1, 4), replace=False)
    ]
    return es.build("job-shop", name=f"flexible-{jobs}x{steps}", operations=rows)


def exact_front(instance: es.Instance, seconds: float) -> list[Point] | None:
    """None if it is not proved in time. A proof is kept in the user's cache."""
    rows = instance.to_dict()["operations"]
    file = user_cache_path("evo-sched", appauthor=False, ensure_exists=True) / (
        f"front-{hashlib.sha256(repr(rows).encode()).hexdigest()[:16]}.json"
    )
    if not file.exists():
        if (points := proved_front(instance, seconds)) is None:
            return None
        file.write_text(json.dumps(points))
    return [tuple(point) for point in json.loads(file.read_text())]


def proved_front(instance: es.Instance, seconds: float) -> list[Point] | None:
    """The least busy time under a bound on the makespan that falls until nothing fits."""
    from ortools.sat.python import cp_model

    rows = instance.to_dict()["operations"]
    deadline = time.monotonic() + seconds
    least_busy: dict[int, int] = {}
    bound = sum(row["time"] for row in rows)
    while True:
        model, makespan, busy = _model(rows, bound)
        model.add(busy >= max(least_busy, default=0))
        model.minimize((bound + 1) * busy + makespan)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 8
        solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0.01)
        status = solver.solve(model)
        if status == cp_model.INFEASIBLE:
            return [(span, work) for work, span in least_busy.items()]
        if status != cp_model.OPTIMAL:
            return None
        least_busy[solver.value(busy)] = solver.value(makespan)
        bound = solver.value(makespan) - 1


def _model(rows: list[dict], bound: int) -> tuple:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    makespan = model.new_int_var(0, bound, "")
    intervals, loads = defaultdict(list), defaultdict(int)
    for _, route in groupby(rows, key=lambda row: row["job"]):
        ready = 0
        for _, options in groupby(route, key=lambda row: row["step"]):
            start = model.new_int_var(0, bound, "")
            model.add(start >= ready)
            chosen = [
                (model.new_bool_var(""), machine, row["time"])
                for row in options
                for machine in row["machine"].split("|")
            ]
            model.add_exactly_one(is_chosen for is_chosen, _, _ in chosen)
            for is_chosen, machine, length in chosen:
                intervals[machine].append(model.new_optional_fixed_size_interval_var(start, length, is_chosen, ""))
                loads[machine] += length * is_chosen
            ready = start + sum(length * is_chosen for is_chosen, _, length in chosen)
        model.add(makespan >= ready)
    for machine, own in intervals.items():
        model.add_no_overlap(own)
        model.add(loads[machine] <= makespan)
    return model, makespan, sum(loads.values())
